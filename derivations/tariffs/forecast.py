"""The forecast, which carries on the part of the past residuals that persists."""

from sympy import Eq, IndexedBase, Matrix, Symbol, symbols

from rateproof.proof import Cov, Derivation, E, Random, Var, derivation

from ._notation import a, b, claims, i, ones, sigma, t, times, total

K, u, v = symbols("K u v", real=True)


@derivation("tariffs.conditional_forecast", source="Piontkowski 2025, section 4.2")
def conditional_forecast(d: Derivation) -> None:
    """The forecast for time t, conditional on the correlated residuals of any number of years.

    The history is whitened as in tariffs.history. In units of σ², the error at t has the variance V
    and the covariance m[i] with the i-th whitened residual. Errors are jointly normal, so their
    best linear predictor is the conditional mean, and its mean square error the variance.
    """
    h, m = IndexedBase("h", real=True), IndexedBase("m", real=True)
    V = Symbol("V", positive=True)
    error = d.define(
        "The mean square error of weighting the residuals by h",
        V - 2 * total(h[i] * m[i]) + total(h[i] ** 2),
    )
    d.prove(
        error,
        V - total(m[i] ** 2) + total((h[i] - m[i]) ** 2),
        "It is least for h = m, which leaves the first two terms unknown",
    )
    residual = claims[i] - a * (ones[i] + b * times[i])
    mean = d.define("The conditional mean", a * (1 + b * t) + total(m[i] * residual))
    parts = {
        K: d.define("The claims carried on, K", total(m[i] * claims[i])),
        u: d.define("What remains of the level, u", 1 - total(m[i] * ones[i])),
        v: d.define("What remains of the trend, v", t - total(m[i] * times[i])),
    }
    forecast = K + a * (u + b * v)
    for name, part in parts.items():
        d.assume(Eq(name, part))
    d.prove(mean, forecast, "It is K + a(u + bv)")
    d.generate(
        "conditional_forecast",
        forecast,
        "A year's expected claim, given the level, the trend and the past residuals.",
        carried=K,
        ones=u,
        times=v,
        level=a,
        trend=b,
    )


@derivation("tariffs.conditional_density", source="Piontkowski 2025, listing C.1")
def conditional_density(d: Derivation) -> None:
    """For two observed years, the listing's joint normal density gives that same forecast.

    The listing samples the unobserved year. Here the errors x and y are observed and f is not, and
    LL' is their covariance in units of σ². The last row of L holds m.
    """
    x, y, f, c, m1, m2 = symbols("x y f c m_1 m_2", real=True)
    p1, p2, p3 = symbols("p_1:4", positive=True)
    factor = d.define("L", Matrix([[p1, 0, 0], [c, p2, 0], [m1, m2, p3]]))
    covariance, errors = factor * factor.T, Matrix([x, y, f])
    exponent = (errors.T * covariance.adjugate() * errors)[0].expand() / covariance.det().expand()
    white = factor[:2, :2].inv() * errors[:2, :]
    peak = d.solve(exponent.diff(f), f, "Given x and y, the density peaks at")
    d.prove(peak, m1 * white[0] + m2 * white[1], "The mean")
    d.prove(2 / exponent.diff(f, 2), covariance[2, 2] - m1**2 - m2**2, "The variance")


@derivation("tariffs.forecast_variance", source="Piontkowski 2025, section 4.2")
def forecast_variance(d: Derivation) -> None:
    """The forecast's mean and variance when the tariff's own trend B is uncertain.

    ε is the part of the year's error that the past leaves unknown, in units of σ.
    """
    B, epsilon = Random("B"), Random("epsilon")
    d.assume(Eq(E(epsilon), 0))
    d.assume(Eq(Cov(B, epsilon), 0))
    claim = d.define("The year's claim", K + a * (u + B * v) + sigma * epsilon)
    d.prove(E(claim), K + a * (u + E(B) * v), "The mean")
    r, V = symbols("r V", nonnegative=True)
    variance = sigma**2 * r + (a * v) ** 2 * V
    d.prove(Var(claim), variance.subs({r: Var(epsilon), V: Var(B)}), "The variance")
    d.generate(
        "forecast_variance",
        variance,
        "The variance of a year's claim, given the level and the past residuals.",
        unknown=r,
        times=v,
        level=a,
        trend_variance=V,
        noise=sigma,
    )
