"""What renewals need beyond Kormes's plan: pooled large claims, several years, and caps."""

from sympy import Abs, Eq, Expr, IndexedBase, Max, Min, Sum, symbols

from rateproof.proof import Derivation, derivation, differentiate

SOURCE = "Rating practice"


@derivation("experience.pooling", source=SOURCE)
def pooling(d: Derivation) -> None:
    """Large claims are cut at a limit, and a charge on premiums pays for what is cut off."""
    x, L = symbols("x L", nonnegative=True)
    excess = d.define("A claim x counts up to the limit L. The pool takes the rest", x - Min(x, L))
    d.prove(excess, Max(x - L, 0), "The form that is computed")
    d.generate("excess", Max(x - L, 0), "The part of a claim above the limit.", claim=x, limit=L)

    g, c = symbols("g c")
    n = symbols("n", positive=True, integer=True)
    I, X, U = IndexedBase("I", positive=True), IndexedBase("X"), IndexedBase("U")

    def total(term: Expr) -> Expr:
        return Sum(term, (g, 1, n))

    rated = d.define(
        "Group g's claims X[g] lose their excess U[g], and gain the share c of its income I[g]",
        X[g] - U[g] + c * I[g],
    )
    charge = total(U[g]) / total(I[g])
    found = d.solve(Eq(total(rated), total(X[g])), c, "The book's claims stay the same if")
    d.prove(found, charge, "The charge is the excess per unit of income")
    d.generate("pooling_charge", charge, "The balancing charge.", excess=U, premium=I)


@derivation("experience.weighted_years", source=SOURCE)
def weighted_years(d: Derivation) -> None:
    """The loss ratio of several years is the one nearest to theirs, by weighted least squares."""
    t, R = symbols("t R")
    n = symbols("n", positive=True, integer=True)
    w, I, X = IndexedBase("w", positive=True), IndexedBase("I", positive=True), IndexedBase("X")
    misfit = d.define(
        "Year t has the income I[t] and the trended claims X[t]. Its weight is w[t] I[t]",
        Sum(w[t] * I[t] * (X[t] / I[t] - R) ** 2, (t, 1, n)),
    )
    income, claims = (Sum(w[t] * amount[t], (t, 1, n)) for amount in (I, X))
    d.prove(
        differentiate(misfit, R),
        2 * income * (R - claims / income),
        "The misfit falls until R is the weighted claims over the weighted income, and then rises",
    )
    C, P, now, m = symbols("C P I_0 m", positive=True)
    restated = d.solve(Eq(m / now, C / P), m, "On the latest income, that ratio makes claims of")
    d.generate(
        "restated_claims",
        restated,
        "The claims that several years' loss ratio gives on the latest premium.",
        weighted_claims=C,
        weighted_premium=P,
        premium=now,
    )


@derivation("experience.caps", source=SOURCE)
def caps(d: Derivation) -> None:
    """A capped premium is the allowed one that is nearest to the premium indicated."""
    N, low, high, other = symbols("N a b y", nonnegative=True)
    d.assume(low <= other, "The caps allow any premium y from a")
    d.assume(other <= high, "up to b")
    capped = d.define("The indicated premium N is capped at", Min(Max(N, low), high))
    d.prove(low <= capped, "It respects the cap on a fall")
    d.prove(capped <= high, "and the cap on a rise")
    d.prove(Abs(capped - N) <= Abs(other - N), "No allowed premium is nearer")
    d.generate("capped", capped, "A premium within its caps.", premium=N, lowest=low, highest=high)
