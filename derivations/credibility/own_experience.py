"""What one class's data say by themselves: trend, each risk's mean, and the variance within."""

from sympy import Eq, Expr, IndexedBase, Piecewise, Rational, Symbol

from rateproof.proof import Derivation, E, derivation, minimise, substitute

from ._notation import (
    SOURCE,
    I,
    Moments,
    Y,
    delta,
    i,
    mean_of,
    n,
    periods,
    phi,
    s,
    t,
    total,
)

B, T, rate = IndexedBase("B"), IndexedBase("T", positive=True), IndexedBase("r")
held = IndexedBase("n", nonnegative=True)  # exposure, where a period may have none


@derivation("credibility.trend", source=f"{SOURCE}, (A.9) and (A.12)")
def trend(d: Derivation) -> None:
    """Dividing by the trend gives every period the market rate of the base period.

    Risk i has exposure n[i, t] and claims B[i, t] in period t. As Phi and T are diagonal, each
    class is treated by itself here.
    """
    base = Symbol("b", positive=True)
    market = d.define("The market's rate in period t", total(B[i, t], i) / total(held[i, t], i))
    adjusted = d.define("A risk's rate without the trend T, (A.9)", B[i, t] / (held[i, t] * T[t]))
    level = total(held[i, t] * adjusted, i) / total(held[i, t], i)
    found = d.solve(Eq(level, base), T[t], "Their mean is the base period's market rate b if")
    d.prove(found, market / base, "(A.12)")

    d.generate(
        "market_rate",
        Piecewise((market, total(held[i, t], i) > 0), (0, True)),
        "All risks' claims per unit of exposure, and 0 for a period without exposure.",
        exposure=held,
        claims=B,
    )
    level_now = Symbol("m")
    d.generate("trend", found.subs(market, level_now), "(A.12).", rate=level_now, base_rate=base)
    d.generate(
        "adjusted_rate[i, t]",
        Piecewise((adjusted, held[i, t] > 0), (0, True)),
        "Claims per unit of exposure without the trend, and 0 where there is no exposure.",
        exposure=held,
        claims=B,
        trend=T,
    )


@derivation("credibility.own_mean", source=f"{SOURCE}, (A.8)")
def own_mean(d: Derivation) -> None:
    """Of all unbiased means of a risk's rates, the one weighted by exposure varies least.

    By (A.3) and (A.4) the rate r[t] of period t scatters about the risk's level with variance
    phi / n[t], and the periods are uncorrelated.
    """
    g, mu = IndexedBase("g"), Symbol("mu")
    variance = d.define("The variance with weights g", total(g[t] ** 2 * phi / n[t], t))
    best = minimise(d, Rational(1, 2) * variance, g[s], {mu: Eq(total(g[t], t), 1)})
    weighted = total(n[t] * rate[t], t) / total(n[t], t)
    d.prove(total(best.solution * rate[s], s), weighted, "(A.8)")
    d.prove(substitute(variance, {g[s]: best.solution}), phi / total(n[t], t), "Its variance")
    d.generate(
        "own_mean",
        d.define("For risk i", substitute(weighted, {n[t]: held[i, t], rate[t]: rate[i, t]})),
        "Each risk's mean rate, weighted by exposure.",
        exposure=held,
        rates=rate,
    )


@derivation("credibility.within", source=f"{SOURCE}, (A.13)")
def within(d: Derivation) -> None:
    """The estimator (A.13) of the variance within risks is unbiased, and so is the pooled one.

    One risk has the rates Y[t] in the tau periods in which it has exposure. They share the risk's
    level, whose square has the mean m. The trend is taken as known, as in the paper.
    """
    m = Symbol("m")
    exposure = total(n[t], t)
    squares = total(n[t] * (Y[t] - total(n[s] * Y[s], s) / exposure) ** 2, t)

    def opened(moment: Moments) -> Expr:
        return total(n[t] * moment(t, t), t) - total(n[s] * n[t] * moment(s, t), s, t) / exposure

    mean = mean_of(
        d,
        squares,
        opened,
        of=lambda a, b: E(Y[a] * Y[b]),
        model=lambda a, b: m + delta(a, b) * phi / n[a],
    )
    d.prove(mean, (periods - 1) * phi, "Each period but one adds phi, whatever its exposure")

    S, tau = IndexedBase("S"), IndexedBase("tau", positive=True)
    averaged = d.define(
        "(A.13), in the risks' sums of squares S", total(S[i] / (tau[i] - 1), i) / I
    )
    pooled = d.define("Pooling the degrees of freedom", total(S[i], i) / total(tau[i] - 1, i))
    expected = {S[i]: substitute((periods - 1) * phi, {periods: tau[i]})}
    d.prove(substitute(averaged, expected), phi, "(A.13) is linear in S, so its mean is phi")
    d.prove(substitute(pooled, expected), phi, "So is the mean of the pooled estimator")
    alike = {tau[i]: periods}
    d.prove(substitute(averaged, alike), substitute(pooled, alike), "On equal histories they agree")

    d.generate(
        "squares_within",
        d.define("S[i] is", substitute(squares, {n[t]: held[i, t], Y[t]: rate[i, t]})),
        "Each risk's weighted sum of squares about its own mean.",
        exposure=held,
        rates=rate,
    )
    d.generate("within_mean", averaged, "The mean of the risks' variances.", squares=S, periods=tau)
    d.generate("within_pooled", pooled, "The pooled variance.", squares=S, periods=tau)
