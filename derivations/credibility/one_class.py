"""With one class the estimator is that of Bühlmann and Straub."""

from sympy import Eq, Expr, IndexedBase, Rational, Symbol

from rateproof.proof import Derivation, derivation, minimise, substitute

from ._notation import SOURCE, Lambda, Phi, X, eta, i, j, k, lam, n, own, phi, total, x, y
from .estimator import g, squared_error

N, mean, Z = Symbol("N", nonnegative=True), Symbol("thetahat"), Symbol("Z")
factor = N * lam / (N * lam + phi)


def precision(risk: Symbol) -> Expr:
    """One over the variance of a risk's own mean."""
    return 1 / (lam + phi / n[risk])


COLLECTIVE = total(precision(j) * own[j], j) / total(precision(j), j)


@derivation("credibility.buhlmann_straub", source=f"{SOURCE}, (A.7) to (A.11) with one class")
def buhlmann_straub(d: Derivation) -> None:
    """With one class, least squares gives the Bühlmann-Straub premium, for any number of risks.

    Levels vary between risks with the variance lambda. Risk i's own mean has the precision p[i].
    The level of risk k is estimated with the weights g[i].
    """
    p, mu = IndexedBase("p", positive=True), Symbol("mu")
    error = total(g[i] ** 2 / p[i], i) - 2 * lam * g[k] + lam
    one_class = {g[i, x]: g[i], n[i, x]: n[i], Lambda[x, y]: lam, Phi[x]: phi, X: 1}
    d.prove(
        substitute(d.use(squared_error), one_class),
        substitute(error, {p[i]: precision(i)}),
        "The mean squared error, with one class",
    )
    best = minimise(d, Rational(1, 2) * error, g[j], {mu: Eq(total(g[i], i), 1)})
    weighted = total(p[j] * own[j], j) / total(p[j], j)
    premium = eta + Z * (mean - eta)
    d.prove(
        total(best.solution * own[j], j),
        substitute(premium, {eta: weighted, Z: lam * p[k], mean: own[k]}),
        "The premium blends the risk's own mean with a mean of all, by the factor Z = lambda p[k]",
    )
    d.prove(lam * precision(k), factor.subs(N, n[k]), "The credibility factor")
    d.prove(
        weighted,
        total(lam * p[j] * own[j], j) / total(lam * p[j], j),
        "The mean of all is weighted by credibility, (A.11)",
    )
    by_factor = factor.subs(N, n[j])
    d.prove(COLLECTIVE, total(by_factor * own[j], j) / total(by_factor, j), "The same in exposures")
    d.prove(premium, Z * mean + (1 - Z) * eta, "The premium in its usual form")
    least = d.define("The least mean squared error", lam * (1 - Z) + (1 - Z) ** 2 / total(p[j], j))
    d.prove(substitute(error, {g[j]: best.solution}), substitute(least, {Z: lam * p[k]}))

    d.generate("credibility_factor", factor, "Z.", exposure=N, within=phi, between=lam)
    d.generate(
        "collective_mean",
        COLLECTIVE,
        "The mean weighted by credibility; by exposure if the variance between risks is 0.",
        exposure=n,
        means=own,
        within=phi,
        between=lam,
    )
    d.generate(
        "premium", premium, "The Bühlmann-Straub premium.", credibility=Z, mean=mean, collective=eta
    )


@derivation("credibility.balance_one_class", source=f"{SOURCE}, (A.11) with one class")
def balance(d: Derivation) -> None:
    """With one class, premiums raise the claims only if they are drawn towards (A.11).

    Any other centre eta, such as the mean weighted by exposure, leaves a surplus or a deficit.
    """
    raised = total(n[i] * (own[i] + phi / n[i] * precision(i) * (eta - own[i])), i)
    d.prove(1 - factor.subs(N, n[i]), phi / n[i] * precision(i), "The weight that goes to eta")
    d.prove(
        raised - total(n[i] * own[i], i),
        phi * total(precision(j), j) * (eta - COLLECTIVE),
        "The surplus is a positive multiple of eta's distance from (A.11)",
    )
