"""Risks within sectors: each level repeats Bühlmann and Straub's model on the one below."""

from sympy import IndexedBase, symbols

from rateproof.proof import Derivation, derivation, substitute

from ._notation import I, i, j, lam, n, phi, total
from .between_variance import mean_products, w


@derivation("credibility.hierarchy", source="Jewell's hierarchical model")
def hierarchy(d: Derivation) -> None:
    """A sector counts as one risk, whose exposure is the sum of its risks' credibilities.

    About their sector's level, the risks' own means have the variances lambda + phi/n[i].
    """
    Z = IndexedBase("Z", positive=True)
    factor = n[i] * lam / (n[i] * lam + phi)
    d.prove(lam + phi / n[i], lam / factor, "That variance is lambda over the credibility Z[i]")
    d.prove(
        total((Z[i] / total(Z[j], j)) ** 2 * lam / Z[i], i),
        lam / total(Z[i], i),
        "So the mean weighted by credibility scatters as a risk's does, with lambda for phi",
    )

    S, count, N, Q = symbols("S m N Q", positive=True)
    expected = substitute(d.use(mean_products), {w[i]: n[i], IndexedBase("c")[i]: lam + phi / n[i]})
    excess = d.define("The excess of the sum of squares S of m risks", S - (count - 1) * phi)
    spread = d.define("The spread, from the totals of exposure and of its square", N - Q / N)
    sums = {S: expected, count: I, N: total(n[i], i), Q: total(n[i] ** 2, i)}
    d.prove(
        substitute(excess, sums),
        lam * substitute(spread, sums),
        "In each sector, the mean excess is lambda times the spread",
    )
    d.generate(
        "between_terms",
        (excess, spread),
        "The numerator and the denominator of one sector's estimate of the variance between risks.",
        squares=S,
        count=count,
        within=phi,
        exposure=N,
        squared_exposure=Q,
    )
