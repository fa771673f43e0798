"""From the central death rates that some offices publish to chances of dying."""

from sympy import Eq, symbols

from rateproof.proof import Derivation, derivation


@derivation("selection.central_rate", source="The life table, with deaths spread evenly")
def central_rate(d: Derivation) -> None:
    """The chance of dying within a year follows from the deaths per year lived."""
    m, q = symbols("m q", nonnegative=True)
    d.assume(m <= 2, "Those who die live half of the year, so the central rate m is at most 2")
    lived = d.define("If the share q dies, the years lived per person are", 1 - q / 2)
    chance = d.solve(Eq(q, m * lived), q, "The deaths are m for each year lived, which gives")
    d.prove(chance <= 1, "It is a chance")
    d.prove(chance <= m, "Reading m as q overstates mortality")
    d.generate("chance_of_dying", chance, "The chance q(x) from m(x).", central_rate=m)
