"""The Bühlmann-Straub premium, from the model of one risk that is observed for n years."""

from sympy import Eq, Expr, IndexedBase, Le, Rational, Sum, Symbol, symbols

from rateproof.proof import (
    Derivation,
    E,
    Random,
    Var,
    derivation,
    independent,
    minimise,
    substitute,
)

SOURCE = "Bühlmann and Straub 1970"

i, j = symbols("i j")  # years
n = Symbol("n", positive=True, integer=True)
X, w = IndexedBase(Random("X")), IndexedBase("w", positive=True)  # a year's rate and exposure
mu, s2 = Random("mu"), Random("s2", positive=True)  # the risk's own mean and variance, unknown
m = Symbol("m")  # the collective mean
a, v = symbols("a v", positive=True)  # the variances between and within risks
c, g = Symbol("c"), IndexedBase("g")  # a linear predictor's constant and weights


def total(term: Expr) -> Expr:
    return Sum(term, (i, 1, n))


@derivation("buhlmann.error", source=SOURCE)
def error(d: Derivation) -> Expr:
    """The mean squared error of any linear predictor of a risk's own mean."""
    risk, years = [mu, s2], (i, 1, n)
    d.assume(independent(X, given=risk), "Given the risk, its years are independent")
    d.assume(Eq(E(X[i], given=risk), mu), "They have the risk's own mean", over=years)
    d.assume(Eq(Var(X[i], given=risk), s2 / w[i]), "Exposure lowers their variance", over=years)
    d.assume(Eq(E(mu), m))
    d.assume(Eq(Var(mu), a))
    d.assume(Eq(E(s2), v))
    rest = 1 - total(g[i])
    found = (m * rest - c) ** 2 + a * rest**2 + v * total(g[i] ** 2 / w[i])
    d.prove(E((mu - c - total(g[i] * X[i])) ** 2), found, "A squared bias, and two variances")
    return found


@derivation("buhlmann.premium", source=SOURCE)
def premium(d: Derivation) -> None:
    """The best linear predictor blends the risk's weighted mean with the collective mean."""
    squared_error = d.use(error)
    Z, multiplier = symbols("Z kappa")
    spread = Rational(1, 2) * total(g[i] ** 2 / w[i])
    weights = minimise(d, spread, g[j], {multiplier: Eq(total(g[i]), Z)}).solution
    left = (m * (1 - Z) - c) ** 2 + a * (1 - Z) ** 2 + v * Z**2 / total(w[i])
    d.prove(substitute(squared_error, {g[j]: weights}), left, "With the best weights of total Z")
    constant, factor = d.solve([left.diff(c), left.diff(Z)], [c, Z], "The least of that is at")
    credibility = total(w[i]) / (total(w[i]) + v / a)
    d.prove(factor, credibility, "The credibility factor")

    best = {c: constant, g[j]: weights.subs(Z, factor)}
    least = a * (1 - credibility)
    d.prove(substitute(squared_error, best), least, "The least error")
    excess = (m * (1 - total(g[i])) - c) ** 2 + a * (total(g[i]) - credibility) ** 2
    excess += v * total((g[i] - credibility * w[i] / total(w[i]).subs(i, j)) ** 2 / w[i])
    d.prove(squared_error, least + excess, "Any other predictor adds three squares to it")
    d.prove(Le(least, least + excess, evaluate=False), "So none does better")

    blend = credibility * total(w[i] * X[i]) / total(w[i]) + (1 - credibility) * m
    d.prove(substitute(c + total(g[i] * X[i]), best), blend, "The premium")
    d.generate(
        "premium",
        blend,
        "The best linear predictor.",
        rates=X,
        exposure=w,
        collective=m,
        within=v,
        between=a,
    )
