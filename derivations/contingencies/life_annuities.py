"""Chapter 3: payments that depend on a life."""

from sympy import Eq, Expr, IndexedBase, Sum

from rateproof.proof import Derivation, derivation

from ._notation import (
    LIFE,
    alive,
    annuity_from,
    discount,
    insurance_from,
    k,
    maturity_from,
    n,
    q,
    t,
    v,
)

SOURCE = "Life annuities and insurances"


def expected(on_death: Expr, on_survival: Expr) -> Expr:
    """The mean of a present value that is `on_death` if the life ends in year k."""
    return Sum(on_death * alive(k - 1) * q[k], (k, 1, n)) + on_survival * alive(n)


@derivation("contingencies.survival", source=SOURCE)
def survival(d: Derivation) -> None:
    """The chance of survival is a product, and each life dies in one year or outlives them all.

    q[k] is the chance that a life which starts year k dies in it.
    """
    d.prove(expected(1, 1), 1, "The chances of death in each year, and of survival, add up to 1")
    S = IndexedBase("S")
    d.assume(Eq(S[0], 1), "S[k] is the chance of being alive after k years")
    d.assume(Eq(S[k], S[k - 1] - q[k] * S[k - 1]), "Each year takes its deaths", over=(k, 1, n))
    d.prove(S[n], alive(n), "After n years")
    d.generate("survival", alive(n), "The chance of outliving all the years.", death_rates=q)


@derivation("contingencies.life_annuity", source=SOURCE)
def life_annuity(d: Derivation) -> Expr:
    """A life annuity is the mean of annuities certain, or each payment times its chance.

    It pays 1 at the start of each of n years, while the life lasts. For a whole life, let the table
    run to a year in which q is 1.
    """
    certain = d.define("A life that ends in year k draws k payments, worth", (1 - v**k) / discount)
    d.prove(expected(certain, certain.subs(k, n)), annuity_from(0), "Their mean")
    d.generate(
        "life_annuity", annuity_from(0), "The value of 1 at the start of each year alive.", **LIFE
    )
    return annuity_from(0)


@derivation("contingencies.insurances", source=SOURCE)
def insurances(d: Derivation) -> None:
    """An endowment insurance is worth 1, less the interest in advance while it is outstanding."""
    term = d.define("A term insurance pays 1 at the end of the year of death", insurance_from(0))
    pure = d.define("A pure endowment pays 1 on survival", maturity_from(0))
    endowment = 1 - discount * d.use(life_annuity)
    d.prove(term + pure, endowment, "An endowment insurance is both")
    d.generate("term_insurance", term, "The value of 1 at the end of the year of death.", **LIFE)
    d.generate("pure_endowment", pure, "The value of 1 on survival.", **LIFE)
    d.generate("endowment_insurance", endowment, "The value of 1 on death or survival.", **LIFE)


@derivation("contingencies.annuity_recursion", source=SOURCE)
def annuity_recursion(d: Derivation) -> None:
    """A table of annuities is built backwards: one payment now, and the rest if the life lasts."""
    d.assume(t >= 0, "t is any time before the end of the term")
    d.assume(t < n)
    d.prove(annuity_from(t), 1 + v * (1 - q[t + 1]) * annuity_from(t + 1), "The annuity")
    d.prove(
        insurance_from(t),
        v * (q[t + 1] + (1 - q[t + 1]) * insurance_from(t + 1)),
        "Likewise the term insurance",
    )
