"""Sections 10, 12.1 and 12.3 of de Jong and Ferris: means that are weighted by demand."""

from sympy import And, Eq, Expr, IndexedBase, Sum, symbols

from rateproof.proof import Derivation, derivation

from ._notation import PAPER

g, t = symbols("g t", integer=True)
n, years = symbols("n T", integer=True, positive=True)
share, bought = IndexedBase("p", positive=True), IndexedBase("r", positive=True)
cost = IndexedBase("mu", real=True)

LETTERS = "Group g of n has the share p[g] of people, the expected cost μ[g] and the demand r[g]."


def cover(term: Expr) -> Expr:
    return Sum(share[g] * bought[g] * term, (g, 1, n))


@derivation("selection.equilibrium_exists", source=f"{PAPER}, section 10")
def equilibrium_exists(d: Derivation) -> None:
    """The insurer cannot gain at the least cost or lose at the greatest, whatever the demand.

    If demand is continuous in the premium, so is the loss. By the intermediate value theorem an
    equilibrium (11) then lies between the two costs.
    """
    d.note(LETTERS)
    premium, low, high = symbols("pi a b", real=True)
    d.assume(cost[g] >= low, "Costs lie between a", over=(g, 1, n))
    d.assume(cost[g] <= high, "and b", over=(g, 1, n))
    loss = d.define("The loss at the premium π", cover(cost[g] - premium))
    d.prove(loss, cover(1) * (cover(cost[g]) / cover(1) - premium), "It is 0 just at (11)")
    d.prove(loss.subs(premium, low) >= 0, "At π = a")
    d.prove(loss.subs(premium, high) <= 0, "At π = b")


@derivation("selection.annuitant_mortality", source=f"{PAPER}, (15)")
def annuitant_mortality(d: Derivation) -> None:
    """The death probabilities (15) are a distribution, and value any annuity at the buyers' cost.

    A life of group g dies in year t with the chance f[g, t], having drawn payments worth a[t].
    """
    d.note(LETTERS)
    f, a = IndexedBase("f", real=True), IndexedBase("a", real=True)
    weighted = d.define("(15)", cover(f[g, t]) / cover(1))
    own_cost = d.define("The cost μ[g]", Sum(a[t] * f[g, t], (t, 1, years)))
    d.prove(Sum(a[t] * weighted, (t, 1, years)), cover(own_cost) / cover(1), "The annuity on (15)")
    d.assume(Eq(Sum(f[g, t], (t, 1, years)), 1), "Every life ends in some year", over=(g, 1, n))
    d.prove(Sum(weighted, (t, 1, years)), 1, "So does every unit of cover")


@derivation("selection.unisex_premium", source=f"{PAPER}, section 12.3")
def unisex_premium(d: Derivation) -> None:
    """The unisex premium averages the sexes' loaded costs by demand, so men pay for women.

    At that premium, men buy the cover R_0 at the mean cost c_0, and women R_1 at c_1. κ is the
    insurer's loading.
    """
    R_0, R_1, c_0, c_1 = symbols("R_0 R_1 c_0 c_1", positive=True)
    loading, premium = symbols("kappa", nonnegative=True), symbols("pi", real=True)
    men, women = ((1 + loading) * own for own in (c_0, c_1))
    found = d.solve(R_0 * (premium - men) + R_1 * (premium - women), premium, "Breaking even")
    female = d.define("The women's share of cover", R_1 / (R_0 + R_1))
    d.prove(found, (1 + loading) * ((1 - female) * c_0 + female * c_1), "The paper's equation")
    d.assume(c_0 < c_1, "Women's annuities cost more")
    d.prove(And(men < found, found < women), "Men pay more than their loaded cost, and women less")
