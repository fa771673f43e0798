"""The frequentist fit of a common trend, which the paper leaves to R's nlme."""

from typing import Any

from sympy import Derivative, Eq, Matrix, Symbol, hessian, log, pi, symbols

from rateproof.proof import Cov, Derivation, E, Random, Var, derivation

from ._notation import (
    HISTORY,
    MISFIT,
    Gbar,
    a,
    b,
    claims,
    i,
    ones,
    q,
    s,
    sigma,
    t,
    tbar,
    times,
    total,
    w,
)


@derivation("tariffs.history", source="Piontkowski 2025, section 3")
def history(d: Derivation) -> None:
    """A history of any length bears on level and trend through five numbers only.

    Let LL' be the history's covariance in units of σ². The vectors e, τ and z are the ones, the
    times and the observed claims, each multiplied by the inverse of L. The likelihood is then
    proportional to exp(-Q/2σ²), with Q the sum of squares below.
    """
    form = d.define("Q", total((claims[i] - a * (ones[i] + b * times[i])) ** 2))
    T, U, Z = symbols("T U Z", real=True)
    sums = {
        w: total(ones[i] ** 2),
        tbar: total(ones[i] * times[i]) / total(ones[i] ** 2),
        Gbar: total(ones[i] * claims[i]) / total(ones[i] ** 2),
        T: total(times[i] ** 2),
        U: total(times[i] * claims[i]),
        Z: total(claims[i] ** 2),
    }
    for name, value in sums.items():
        d.note("Write", Eq(name, value, evaluate=False))
    expanded = Z - 2 * a * (w * Gbar + b * U) + a**2 * (w + 2 * b * w * tbar + b**2 * T)
    d.prove(form, expanded.xreplace(sums), "Q in these sums")
    d.assume(Eq(T, q + w * tbar**2), "This defines q, the spread of the times")
    d.assume(Eq(U, q * s + w * tbar * Gbar), "This defines the slope s, which is free if q = 0")
    d.prove(expanded, Z - w * Gbar**2 - q * s**2 + MISFIT, "Q is a constant plus two squares")


@derivation("tariffs.separate_line", source="Piontkowski 2025, section 2")
def separate_line(d: Derivation) -> None:
    """A tariff's own regression line a + Bt, and its sampling variance in units of σ².

    The history enters through the five numbers of tariffs.history: the weighted means tbar and
    Gbar of time and claim, the slope s, and the weights w and q of that mean and that slope.
    """
    B = Symbol("B", real=True)
    d.assume(q > 0, "There are at least two years")
    misfit = d.define("The misfit", MISFIT.subs(b, B / a).expand())
    level, slope = d.solve([misfit.diff(a), misfit.diff(B)], [a, B], "It is least at")
    line = Gbar + s * (t - tbar)
    d.prove(level + slope * t, line, "The line")
    gradient = Matrix([[1, t]])
    variance = 1 / w + (t - tbar) ** 2 / q
    d.prove((gradient * (hessian(misfit, (a, B)) / 2).inv() * gradient.T)[0], variance, "Variance")
    d.generate(
        "separate_line",
        (line, variance),
        "A tariff's own regression line, and its sampling variance for a noise of 1.",
        **HISTORY,
        time=t,
    )


@derivation("tariffs.level_given_trend", source="Piontkowski 2025, section 3")
def level_given_trend(d: Derivation) -> tuple[Any, Any, Any]:
    """The generalised least squares level of a tariff, given the trend.

    By tariffs.history, the two squares of the misfit are all that depends on level and trend.
    """
    misfit = d.define("The misfit of the line a(1 + bt)", MISFIT)
    found = d.solve(misfit.diff(a), a, "It is stationary at")
    weight = d.define("The weight of the level", w * (1 + b * tbar) ** 2 + q * b**2)
    level = (w * (1 + b * tbar) * Gbar + q * b * s) / weight
    d.prove(found, level, "The level")
    least = w * q * ((1 + b * tbar) * s - b * Gbar) ** 2 / weight
    d.prove(misfit.subs(a, level), least, "The misfit that it leaves")
    d.prove(misfit, least + weight * (a - level) ** 2, "Every other level fits worse")
    d.generate(
        "line_misfit", misfit, "The misfit of a line to a history.", **HISTORY, level=a, trend=b
    )
    d.generate(
        "level_given_trend",
        (level, weight, least),
        "The best level for a trend, its weight, and the misfit that it leaves.",
        **HISTORY,
        trend=b,
    )
    return level, weight, least


@derivation("tariffs.profile_likelihood", source="Piontkowski 2025, section 3")
def profile_likelihood(d: Derivation) -> None:
    """The profile likelihood of the common trend.

    R is the misfit left by the best levels, summed over the tariffs, and n counts observations.
    """
    level, weight, least = d.use(level_given_trend)
    R, n, v = symbols("R n v", positive=True)
    likelihood = d.define(
        "The log likelihood at the best levels, with v for the variance and less a constant",
        -n * log(2 * pi * v) / 2 - R / (2 * v),
    )
    variance = d.solve(likelihood.diff(v), v, "It is stationary at")
    d.prove(Derivative(likelihood, v), n * (variance - v) / (2 * v**2), "That is its maximum")
    profile = -n * (log(2 * pi * R / n) + 1) / 2
    d.prove(likelihood.subs(v, variance), profile, "The profile likelihood")
    d.prove(Derivative(profile, R), -n / (2 * R), "It falls with R, so the best trend minimises R")

    score = level * w * q * ((1 + b * tbar) * s - b * Gbar) / weight
    d.prove(-Derivative(least, b) / 2, score, "Each tariff's pull on the trend")
    curvature = _curvature()
    left_over = curvature[1, 1] - curvature[0, 1] ** 2 / curvature[0, 0]
    information = a**2 * w * q / weight
    d.prove(left_over, information, "Its information on the trend once the level is estimated")
    at_best = information.subs(a, level)
    d.prove(left_over.subs(a, level), at_best, "The same at the best level")
    d.generate(
        "profile_likelihood",
        profile,
        "The log likelihood at the best levels and variance, less the covariances' determinants.",
        misfit=R,
        observations=n,
    )
    d.generate(
        "trend_evidence",
        (score, at_best),
        "A tariff's score for the trend and its information on it, for a variance of 1.",
        **HISTORY,
        trend=b,
    )


@derivation("tariffs.standard_errors", source="Piontkowski 2025, section 3")
def standard_errors(d: Derivation) -> None:
    """The variance of a(u + bv), for any u and v, in the linearised common-trend fit.

    The other tariffs bear on this one only through their information J on the trend. The level
    has u = 1 and v = 0; the line at time t has u = 1 and v = t.
    """
    u, v = symbols("u v", real=True)
    J, I = symbols("J I", positive=True)
    weight = w * (1 + b * tbar) ** 2 + q * b**2
    d.assume(Eq(J, I - a**2 * w * q / weight), "I is the information of all tariffs")
    curvature = d.define("The information on (a, b)", _curvature() + Matrix([[0, 0], [0, J]]))
    gradient = Matrix([a * (u + b * v)]).jacobian([a, b])
    found = (
        sigma**2 * (gradient * curvature.adjugate() * gradient.T)[0] / curvature.det("berkowitz")
    )
    drift = a * (v - (u + b * v) * (w * tbar * (1 + b * tbar) + q * b) / weight)
    variance = sigma**2 * ((u + b * v) ** 2 / weight + drift**2 / I)
    d.prove(found, variance, "The variance with the trend known, plus what the trend adds")
    d.generate(
        "line_variance",
        variance,
        "The sampling variance of level * (ones + trend * times).",
        mean_weight=w,
        slope_weight=q,
        mean_time=tbar,
        level=a,
        trend=b,
        information=I,
        noise=sigma,
        ones=u,
        times=v,
    )


@derivation("tariffs.random_effects", source="Piontkowski 2025, section 3")
def random_effects(d: Derivation) -> None:
    """Given its level, a tariff's best linear trend is a credibility blend, and the Bayesian mode.

    Trends vary between tariffs about β with the standard deviation σ_b. This is the prediction of
    the frequentist model with random effects, at known a, β, σ and σ_b.
    """
    beta, Z = symbols("beta Z", real=True)
    spread, noise = symbols("sigma_b v", positive=True)
    own = d.solve(MISFIT.diff(b), b, "The tariff's own estimate of its trend")
    sampling = d.define("Its sampling variance v", 2 * sigma**2 / MISFIT.diff(b, 2))
    B, error = Random("B"), Random("epsilon")
    d.assume(Eq(E(B), beta), "B is the true trend")
    d.assume(Eq(Var(B), spread**2))
    d.assume(Eq(E(error), 0), "ε is the own estimate's error")
    d.assume(Eq(Var(error), noise))
    d.assume(Eq(Cov(B, error), 0))
    best = spread**2 / (spread**2 + noise)
    d.prove(
        E((beta + Z * (B + error - beta) - B) ** 2),
        best * noise + (spread**2 + noise) * (Z - best) ** 2,
        "The mean squared error of giving that estimate the weight Z, least where the square is 0",
    )
    blend = d.define("The prediction", beta + best.subs(noise, sampling) * (own - beta))
    posterior = MISFIT / sigma**2 + (b - beta) ** 2 / spread**2
    d.prove(posterior.diff(b).subs(b, blend), 0, "It is where tariffs.trend_integral peaks")


def _curvature() -> Matrix:
    """Gauss and Newton's information on (a, b): the weighted squares of the fit's gradients."""
    gradients = Matrix([a * (1 + b * tbar), a * b]).jacobian([a, b])
    return gradients.T * Matrix([[w, 0], [0, q]]) * gradients
