"""Chapter 5: the reserve that a policy needs, year by year."""

from sympy import Eq, IndexedBase, Sum, Symbol

from rateproof.proof import Derivation, derivation

from ._notation import alive, annuity_from, discount, i, k, n, q, t, v
from .premiums import POLICY, benefits_from, death, maturity, premium

SOURCE = "Reserves"
V = IndexedBase("V")
YEAR = Eq((V[k - 1] + premium) * (1 + i), q[k] * death + (1 - q[k]) * V[k])


def assume_each_year_balances(d: Derivation) -> None:
    text = "Reserve and premium, with interest, pay for deaths and for the survivors' reserves"
    d.assume(YEAR, text, over=(k, 1, n))


@derivation("contingencies.prospective_reserve", source=SOURCE)
def prospective_reserve(d: Derivation) -> None:
    """The reserve V[t] is the value of the benefits to come, less that of the premiums to come."""
    assume_each_year_balances(d)
    d.assume(Eq(V[n], maturity), "At the end it must pay the sum M")
    d.assume(t >= 0, "t is any time in the term")
    d.assume(t <= n, "up to its end")
    reserve = benefits_from(t) - premium * annuity_from(t)
    d.prove(V[t], reserve, "Working back from the end")
    d.generate(
        "reserve[t]", reserve, "The reserve at the end of each year.", **POLICY, premium=premium
    )


@derivation("contingencies.retrospective_reserve", source=SOURCE)
def retrospective_reserve(d: Derivation) -> None:
    """The survivors' reserves are also what past premiums have left after past claims."""
    assume_each_year_balances(d)
    d.assume(Eq(V[0], 0), "The policy starts with nothing")
    d.prove(
        v**n * alive(n) * V[n],
        Sum(v ** (k - 1) * alive(k - 1) * (premium - v * q[k] * death), (k, 1, n)),
        "After any number n of years, valued at the start",
    )


@derivation("contingencies.premium_parts", source=SOURCE)
def premium_parts(d: Derivation) -> None:
    """Each premium is part saving, and part insurance of the sum at risk."""
    before, after, rate = (Symbol(name, real=True) for name in ("V_0", "V_1", "q"))
    year = YEAR.xreplace({V[k - 1]: before, V[k]: after, q[k]: rate})
    found = d.solve(year, premium, "In a year that takes the reserve from V_0 to V_1")
    saving = d.define("The savings premium", v * after - before)
    risk = v * rate * (death - after)
    d.prove(found - saving, risk, "The rest insures what the reserve lacks of the sum S")
    d.generate(
        "premium_parts",
        (saving, risk),
        "The savings premium and the risk premium.",
        opening_reserve=before,
        closing_reserve=after,
        death_rate=rate,
        interest=i,
        death_benefit=death,
    )


@derivation("contingencies.endowment_reserve", source=SOURCE)
def endowment_reserve(d: Derivation) -> None:
    """Under the net premium, an endowment insurance's reserve follows from two annuities."""
    first, now = Symbol("a_0", positive=True), Symbol("a_t", positive=True)
    reserve = d.define(
        "By contingencies.insurances, with the annuity a_t for the years left, it is",
        1 - discount * now - premium * now,
    )
    net = d.solve(reserve.subs(now, first), premium, "It is 0 at the start if")
    d.prove(net, 1 / first - discount, "The net premium")
    d.prove(reserve.subs(premium, net), 1 - now / first, "The reserve")
