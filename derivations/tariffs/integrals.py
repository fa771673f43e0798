"""What can be integrated out of the Bayesian models, so that no sampler is needed."""

from typing import Any

from sympy import Derivative, Matrix, Symbol, erf, exp, log, pi, sqrt, symbols

from rateproof.proof import Derivation, derivation

from ._notation import HISTORY, MISFIT, Gbar, a, b, q, s, sigma, tbar, w
from .least_squares import level_given_trend

beta = Symbol("beta", real=True)
sigma_b = Symbol("sigma_b", positive=True)
_PRIOR = {"common_trend": beta, "trend_spread": sigma_b, "noise": sigma}


@derivation("tariffs.level_integral", source="Piontkowski 2025, section 4.1")
def level_integral(d: Derivation) -> None:
    """The integral of the likelihood over the level, under the uniform prior.

    By tariffs.level_given_trend the misfit is R + W(a - ahat)², with the best level ahat, its
    weight W and the least misfit R. The prior is constant between its bounds, so the integral is
    the antiderivative's rise between them, over their distance.
    """
    d.use(level_given_trend)
    best, R = symbols("ahat R", real=True)
    W = Symbol("W", positive=True)
    likelihood = d.define(
        "The part of the likelihood that depends on the level",
        exp(-(R + W * (a - best) ** 2) / (2 * sigma**2)),
    )
    normal = d.define(
        "The normal distribution function with mean ahat and variance σ²/W",
        (1 + erf(sqrt(W / 2) * (a - best) / sigma)) / 2,
    )
    whole = log(2 * pi * sigma**2 / W) / 2 - R / (2 * sigma**2)
    d.prove(Derivative(exp(whole) * normal, a), likelihood, "An antiderivative")
    peak = log(likelihood.subs(a, best))
    d.prove(whole, peak + log(sigma * sqrt(2 * pi / W)), "Its first factor is height times width")
    d.generate(
        "log_level_integral",
        whole,
        "The log of the likelihood's integral over all levels. Bounds keep a normal share of it.",
        weight=W,
        misfit=R,
        noise=sigma,
    )


@derivation("tariffs.trend_integral", source="Piontkowski 2025, section 4.2")
def trend_integral(d: Derivation) -> tuple[Any, Any]:
    """The integral over a tariff's own trend, given its level, under the hierarchical prior.

    The trend is normal with mean β and standard deviation σ_b. The results hold for every prior
    of the level, and stay finite as σ_b goes to zero, where a sampler struggles.
    """
    exponent = d.define(
        "Likelihood times prior is exp(-X/2)/(σ_b √(2π)), where X is",
        MISFIT / sigma**2 + (b - beta) ** 2 / sigma_b**2,
    )
    found = d.solve(exponent.diff(b), b, "X is least at")
    gain = sigma_b**2 * a**2 * (w * tbar**2 + q) / sigma**2
    pull = a * (w * tbar * (Gbar - a * (1 + beta * tbar)) + q * (s - a * beta)) / sigma**2
    mean, variance = beta + sigma_b**2 * pull / (1 + gain), sigma_b**2 / (1 + gain)
    d.prove(found, mean, "The trend's posterior mean")
    own = sigma_b**2 * a**2 * w * q * (Gbar - tbar * s - a) ** 2 / sigma**2
    least = (MISFIT.subs(b, beta) + own) / (sigma**2 * (1 + gain))
    d.prove(exponent, least + (b - mean) ** 2 / variance, "So the trend is normal given the level")
    d.prove(variance, 2 / exponent.diff(b, 2), "The trend's posterior variance")

    R, m = symbols("R m", real=True)
    g = Symbol("g", nonnegative=True)
    d.note("Write R for the least X, m for the mean and σ_b²/(1 + g) for the variance.")
    whole = -(R + log(1 + g)) / 2
    d.prove(
        Derivative(exp(whole) * erf(sqrt((1 + g) / 2) * (b - m) / sigma_b) / 2, b),
        exp(-(R + (1 + g) * (b - m) ** 2 / sigma_b**2) / 2) / (sigma_b * sqrt(2 * pi)),
        "An antiderivative. As erf rises by 2, its first factor is the integral",
    )
    integral = whole.subs({R: least, g: gain})
    d.prove(log(variance / sigma_b**2) / 2 - least / 2, integral, "It is height times width")
    d.generate(
        "trend_given_level",
        (mean, variance),
        "The posterior mean and variance of a tariff's own trend, given its level.",
        **HISTORY,
        level=a,
        **_PRIOR,
    )
    d.generate(
        "log_trend_integral",
        integral,
        "The log likelihood of a level, with the tariff's own trend integrated out.",
        **HISTORY,
        level=a,
        **_PRIOR,
    )
    return mean, variance


@derivation("tariffs.level_step", source="Piontkowski 2025, section 4.2")
def level_step(d: Derivation) -> None:
    """The Gauss-Newton step that centres the quadrature nodes of a level.

    The fit is linearised at a level a and at the trend b that is best for that level.
    """
    fit = Matrix([a * (1 + b * tbar), a * b])
    gradients = fit.jacobian([a, b])
    curvature = d.define(
        "The information on (a, b), from the history and the trend's prior",
        gradients.T * Matrix([[w, 0], [0, q]]) * gradients / sigma**2
        + Matrix([[0, 0], [0, 1 / sigma_b**2]]),
    )
    weight = w * (1 + b * tbar) ** 2 + q * b**2
    variance = (
        sigma**2
        * (sigma**2 + sigma_b**2 * a**2 * (w * tbar**2 + q))
        / (sigma**2 * weight + sigma_b**2 * a**2 * w * q)
    )
    d.prove(curvature[1, 1] / curvature.det("berkowitz"), variance, "The variance of the level")
    pull = w * (1 + b * tbar) * (Gbar - fit[0]) + q * b * (s - fit[1])
    d.prove(-Derivative(MISFIT, a) / 2, pull, "The pull on the level; that on the trend is zero")
    stepped = a + variance * pull / sigma**2
    d.prove(stepped, a - variance * Derivative(MISFIT, a) / (2 * sigma**2), "The step")
    d.generate(
        "level_step",
        (stepped, variance),
        "The mean and variance of the normal curve that matches a level's likelihood.",
        **HISTORY,
        level=a,
        trend=b,
        trend_spread=sigma_b,
        noise=sigma,
    )
