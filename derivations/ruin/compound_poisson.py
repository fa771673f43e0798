"""A year's claims as a compound Poisson sum, and ruin when each claim is exponential."""

from sympy import Gt, IndexedBase, Le, Lt, Piecewise, Sum, Symbol, exp, symbols

from rateproof.proof import Derivation, E, P, Random, Var, derivation, follows, iid, independent

SOURCE = "The Cramér-Lundberg model"

i, t = Symbol("i"), Symbol("t")
N, X = Random("N"), IndexedBase(Random("X"))  # the number of claims in a year, and their sizes
S = Sum(X[i], (i, 1, N))
lam, beta = symbols("lambda beta", positive=True)  # claims a year, and one over their mean size
c, u = symbols("c u", positive=True)  # the premium of a year, and the opening surplus


@derivation("ruin.moments", source=SOURCE)
def moments(d: Derivation) -> None:
    """The moments of a compound Poisson sum, for claims of any distribution."""
    d.assume(follows(N, "Poisson", lam))
    d.assume(iid(X))
    d.assume(independent(N, X))
    d.prove(E(S), lam * E(X[1]), "The mean")
    d.prove(Var(S), lam * E(X[1] ** 2), "The variance")
    d.prove(E((S - E(S)) ** 3), lam * E(X[1] ** 3), "The third central moment")
    d.prove(E(exp(t * S)), exp(lam * (E(exp(t * X[1])) - 1)), "The generating function")


@derivation("ruin.exponential", source=SOURCE)
def exponential(d: Derivation) -> None:
    """The chance that the surplus ever falls below zero, if claims are exponential.

    With the adjustment coefficient R, exp(-R*surplus) is a martingale. Stopping it at ruin proposes
    the formula; that step is not proved here. The formula is then proved to solve the equation that
    conditioning on the first claim gives.
    """
    d.use(moments)
    d.assume(follows(X, "Exponential", beta))
    d.assume(Gt(c * beta, lam), "The premium exceeds the expected claims")
    R, y = symbols("R y", positive=True)
    d.assume(Lt(R, beta))
    growth = lam / (beta - R) - c
    d.prove(E(exp(R * (S - c))), exp(R * growth), "A year multiplies exp(-R*surplus) by")
    adjustment = d.solve(growth, R, "That is 1 at the adjustment coefficient")
    deficit = beta / (beta - R)
    d.prove(
        E(exp(R * (X[1] - y)), given=Gt(X[1], y)),
        deficit,
        "The deficit at ruin does not depend on the surplus y before it",
    )
    ruin = lam / (c * beta) * exp(-(beta - lam / c) * u)
    d.prove((exp(-R * u) / deficit).subs(R, adjustment), ruin, "The probability of ruin")
    later = E(Piecewise((ruin.subs(u, u - X[1]), Le(X[1], u)), (0, True)))
    d.prove(
        c * ruin.diff(u),
        lam * (ruin - later - P(Gt(X[1], u))),
        "A first claim brings ruin at once, or leaves a smaller surplus",
    )
    d.prove(ruin.subs(u, 0), E(S) / c, "Without a surplus, it is the loss ratio")
    d.prove(Lt(ruin, exp(-adjustment * u)), "Lundberg's bound")
    d.generate(
        "ruin_probability",
        ruin,
        "For exponential claims, with a premium above their expected total.",
        surplus=u,
        premium=c,
        frequency=lam,
        rate=beta,
    )
