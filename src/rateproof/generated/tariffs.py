"""Generated from derivations/tariffs. Do not edit: run `make generate`."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rateproof.runtime import (
    _divisor,
    _elementwise,
    _finite,
    _in_blocks,
    _known,
    _power,
    _replayed,
)

# Exact number objects, such as fractions, are welcome too.
Numbers = ArrayLike | Any


def normalised_claim(claims: Numbers, weighted_insured: Numbers) -> NDArray[Any]:
    """Total claims for each insured, with the insured weighted by the age profile.

    normalised_claim = S/N

    Arguments: claims is S; weighted_insured is N.
    Assumptions: positive: N.
    Source: Piontkowski 2025, section 2.
    Verdict: proved.
    """

    def formula(claims: Any, weighted_insured: Any, number: Any) -> list[Any]:
        return [claims / weighted_insured]

    _results = _elementwise(formula, (claims, weighted_insured), _in_blocks, exact=True)
    return _results[0]


def expected_claim(level: Numbers, trend: Numbers, time: Numbers) -> NDArray[Any]:
    """The line of a tariff.

    expected_claim = a*(b*t + 1)

    Arguments: level is a; trend is b; time is t.
    Assumptions: none beyond real values.
    Source: Piontkowski 2025, definition 3.1.
    Verdict: a definition, which its derivation states and does not need to prove.
    """

    def formula(level: Any, trend: Any, time: Any, number: Any) -> list[Any]:
        return [level * (1 + trend * time)]

    _results = _elementwise(formula, (level, trend, time), _in_blocks, exact=True)
    return _results[0]


def error_size(
    insured: ArrayLike,
    least_insured: ArrayLike,
    volatility_growth: ArrayLike,
    time: ArrayLike,
) -> NDArray[Any]:
    """The standard deviation of a year's normalised claim, in units of the noise.

    error_size = sqrt(l_min)*(iota*t + 1)/sqrt(l)

    Arguments: insured is l; least_insured is l_min; volatility_growth is iota; time is t.
    Assumptions: positive: l, l_min; iota*t + 1 > 0.
    Source: Piontkowski 2025, listing C.1.
    Verdict: proved.
    """

    def formula(insured: Any, least_insured: Any, volatility_growth: Any, time: Any) -> list[Any]:
        return [np.sqrt(least_insured) * (1 + volatility_growth * time) / np.sqrt(insured)]

    _results = _elementwise(formula, (insured, least_insured, volatility_growth, time), _in_blocks)
    return _results[0]


def error_correlation(persistence: Numbers, chronic_share: Numbers, lag: Numbers) -> NDArray[Any]:
    """The correlation of two years that are `lag` apart.

    error_correlation = lambda + rho**Delta*(1 - lambda)

    Arguments: persistence is rho; chronic_share is lambda; lag is Delta.
    Assumptions: nonnegative: lambda, rho; nonnegative integer: Delta; rho < 1; lambda < 1.
    Source: Piontkowski 2025, section 3.
    Verdict: a definition, which its derivation states and does not need to prove.
    """

    def formula(persistence: Any, chronic_share: Any, lag: Any, number: Any) -> list[Any]:
        return [chronic_share + _power(persistence, lag) * (1 - chronic_share)]

    _results = _elementwise(formula, (persistence, chronic_share, lag), _in_blocks, exact=True)
    return _results[0]


def separate_line(
    mean_weight: Numbers,
    slope_weight: Numbers,
    mean_time: Numbers,
    mean_claim: Numbers,
    slope: Numbers,
    time: Numbers,
) -> tuple[NDArray[Any], NDArray[Any]]:
    """A tariff's own regression line, and its sampling variance for a noise of 1.

    result 1 = Gbar + s*(t - tbar)
    result 2 = 1/w + (t - tbar)**2/q

    Arguments: mean_weight is w; slope_weight is q; mean_time is tbar; mean_claim is Gbar; slope is
    s; time is t.
    Assumptions: nonnegative: q; positive: w; q > 0.
    Source: Piontkowski 2025, section 2.
    Verdict: proved.
    """

    def formula(
        mean_weight: Any,
        slope_weight: Any,
        mean_time: Any,
        mean_claim: Any,
        slope: Any,
        time: Any,
        number: Any,
    ) -> list[Any]:
        t1 = time - mean_time
        return [mean_claim + slope * t1, 1 / mean_weight + t1**2 / slope_weight]

    _results = _elementwise(
        formula,
        (mean_weight, slope_weight, mean_time, mean_claim, slope, time),
        _in_blocks,
        exact=True,
    )
    return _results[0], _results[1]


def line_misfit(
    mean_weight: Numbers,
    slope_weight: Numbers,
    mean_time: Numbers,
    mean_claim: Numbers,
    slope: Numbers,
    level: Numbers,
    trend: Numbers,
) -> NDArray[Any]:
    """The misfit of a line to a history.

    line_misfit = q*(-a*b + s)**2 + w*(Gbar - a*(b*tbar + 1))**2

    Arguments: mean_weight is w; slope_weight is q; mean_time is tbar; mean_claim is Gbar; slope is
    s; level is a; trend is b.
    Assumptions: nonnegative: q; positive: w.
    Conditions: b^2*q + b^2*tbar^2*w + 2*b*tbar*w + w != 0.
    Source: Piontkowski 2025, section 3.
    Verdict: proved.
    """

    def formula(
        mean_weight: Any,
        slope_weight: Any,
        mean_time: Any,
        mean_claim: Any,
        slope: Any,
        level: Any,
        trend: Any,
        number: Any,
    ) -> list[Any]:
        t1 = slope_weight * (slope - level * trend)**2 + mean_weight * (mean_claim - level * (1 + mean_time * trend))**2
        return [t1]

    _results = _elementwise(
        formula,
        (mean_weight, slope_weight, mean_time, mean_claim, slope, level, trend),
        _in_blocks,
        exact=True,
    )
    return _results[0]


def level_given_trend(
    mean_weight: Numbers,
    slope_weight: Numbers,
    mean_time: Numbers,
    mean_claim: Numbers,
    slope: Numbers,
    trend: Numbers,
) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
    """The best level for a trend, its weight, and the misfit that it leaves.

    result 1 = (Gbar*w*(b*tbar + 1) + b*q*s)/(b**2*q + w*(b*tbar + 1)**2)
    result 2 = b**2*q + w*(b*tbar + 1)**2
    result 3 = q*w*(-Gbar*b + s*(b*tbar + 1))**2/(b**2*q + w*(b*tbar + 1)**2)

    Arguments: mean_weight is w; slope_weight is q; mean_time is tbar; mean_claim is Gbar; slope is
    s; trend is b.
    Assumptions: nonnegative: q; positive: w.
    Conditions: b^2*q + b^2*tbar^2*w + 2*b*tbar*w + w != 0.
    Source: Piontkowski 2025, section 3.
    Verdict: a definition, which its derivation states and does not need to prove.
    """

    def formula(
        mean_weight: Any,
        slope_weight: Any,
        mean_time: Any,
        mean_claim: Any,
        slope: Any,
        trend: Any,
        number: Any,
    ) -> list[Any]:
        t1 = 1 + mean_time * trend
        t2 = slope_weight * trend**2 + mean_weight * t1**2
        return [
            (mean_weight * mean_claim * t1 + slope_weight * slope * trend) / t2,
            t2,
            mean_weight * slope_weight * (slope * t1 - mean_claim * trend)**2 / t2,
        ]

    _results = _elementwise(
        formula,
        (mean_weight, slope_weight, mean_time, mean_claim, slope, trend),
        _replayed,
        exact=True,
    )
    return _results[0], _results[1], _results[2]


def profile_likelihood(misfit: ArrayLike, observations: ArrayLike) -> NDArray[Any]:
    """The log likelihood at the best levels and variance, less the covariances' determinants.

    profile_likelihood = -n*(log(2*pi*R/n) + 1)/2

    Arguments: misfit is R; observations is n.
    Assumptions: positive: R, n.
    Source: Piontkowski 2025, section 3.
    Verdict: proved.
    """

    def formula(misfit: Any, observations: Any) -> list[Any]:
        t1 = -(observations * (1 + np.log(2 * np.pi * (misfit / observations))) / 2)
        return [
            np.where(observations == 0, np.where(_known(misfit), np.float64(0), np.nan), t1),
        ]

    _results = _elementwise(formula, (misfit, observations), _in_blocks, quiet=True)
    return _results[0]


def trend_evidence(
    mean_weight: Numbers,
    slope_weight: Numbers,
    mean_time: Numbers,
    mean_claim: Numbers,
    slope: Numbers,
    trend: Numbers,
) -> tuple[NDArray[Any], NDArray[Any]]:
    """A tariff's score for the trend and its information on it, for a variance of 1.

    result 1 = q*w*(-Gbar*b + s*(b*tbar + 1))*(Gbar*w*(b*tbar + 1) + b*q*s)/(b**2*q + w*(b*tbar +
    1)**2)**2
    result 2 = q*w*(Gbar*w*(b*tbar + 1) + b*q*s)**2/(b**2*q + w*(b*tbar + 1)**2)**3

    Arguments: mean_weight is w; slope_weight is q; mean_time is tbar; mean_claim is Gbar; slope is
    s; trend is b.
    Assumptions: nonnegative: q; positive: w.
    Conditions: b^2*q + b^2*tbar^2*w + 2*b*tbar*w + w != 0.
    Source: Piontkowski 2025, section 3.
    Verdict: proved.
    """

    def formula(
        mean_weight: Any,
        slope_weight: Any,
        mean_time: Any,
        mean_claim: Any,
        slope: Any,
        trend: Any,
        number: Any,
    ) -> list[Any]:
        t1 = 1 + mean_time * trend
        t2 = slope_weight * trend**2 + mean_weight * t1**2
        t3 = t2**2
        t4 = mean_weight * mean_claim * t1 + slope_weight * slope * trend
        t5 = mean_weight * slope_weight
        return [t5 * (slope * t1 - mean_claim * trend) * t4 / t3, t5 * t4**2 / (t3 * t2)]

    _results = _elementwise(
        formula,
        (mean_weight, slope_weight, mean_time, mean_claim, slope, trend),
        _replayed,
        exact=True,
    )
    return _results[0], _results[1]


def line_variance(
    mean_weight: Numbers,
    slope_weight: Numbers,
    mean_time: Numbers,
    level: Numbers,
    trend: Numbers,
    information: Numbers,
    noise: Numbers,
    ones: Numbers,
    times: Numbers,
) -> NDArray[Any]:
    """The sampling variance of level * (ones + trend * times).

    line_variance = sigma**2*((b*v + u)**2/(b**2*q + w*(b*tbar + 1)**2) + a**2*(v - (b*q +
    tbar*w*(b*tbar + 1))*(b*v + u)/(b**2*q + w*(b*tbar + 1)**2))**2/I)

    Arguments: mean_weight is w; slope_weight is q; mean_time is tbar; level is a; trend is b;
    information is I; noise is sigma; ones is u; times is v.
    Assumptions: nonnegative: q; positive: I, sigma, w; J = I - a**2*q*w/(b**2*q + w*(b*tbar +
    1)**2).
    Conditions: b^2*q + b^2*tbar^2*w + 2*b*tbar*w + w != 0.
    Source: Piontkowski 2025, section 3.
    Verdict: proved.
    """

    def formula(
        mean_weight: Any,
        slope_weight: Any,
        mean_time: Any,
        level: Any,
        trend: Any,
        information: Any,
        noise: Any,
        ones: Any,
        times: Any,
        number: Any,
    ) -> list[Any]:
        t1 = ones + trend * times
        t2 = 1 + mean_time * trend
        t3 = slope_weight * trend**2 + mean_weight * t2**2
        t4 = (times - t1 * (slope_weight * trend + mean_weight * mean_time * t2) / t3)**2
        t5 = noise**2 * (t1**2 / t3 + level**2 * t4 / information)
        return [t5]

    _results = _elementwise(
        formula,
        (mean_weight, slope_weight, mean_time, level, trend, information, noise, ones, times),
        _replayed,
        exact=True,
    )
    return _results[0]


def log_level_integral(weight: ArrayLike, misfit: ArrayLike, noise: ArrayLike) -> NDArray[Any]:
    """The log of the likelihood's integral over all levels. Bounds keep a normal share of it.

    log_level_integral = -R/(2*sigma**2) + log(2*pi*sigma**2/W)/2

    Arguments: weight is W; misfit is R; noise is sigma.
    Assumptions: positive: W, sigma.
    Source: Piontkowski 2025, section 4.1.
    Verdict: proved.
    """

    def formula(weight: Any, misfit: Any, noise: Any) -> list[Any]:
        t1 = noise**2
        return [(np.log(2 * np.pi * (t1 / weight)) - misfit / t1) / 2]

    _results = _elementwise(formula, (weight, misfit, noise), _in_blocks)
    return _results[0]


def trend_given_level(
    mean_weight: Numbers,
    slope_weight: Numbers,
    mean_time: Numbers,
    mean_claim: Numbers,
    slope: Numbers,
    level: Numbers,
    common_trend: Numbers,
    trend_spread: Numbers,
    noise: Numbers,
) -> tuple[NDArray[Any], NDArray[Any]]:
    """The posterior mean and variance of a tariff's own trend, given its level.

    result 1 = a*sigma_b**2*(q*(-a*beta + s) + tbar*w*(Gbar - a*(beta*tbar +
    1)))/(sigma**2*(a**2*sigma_b**2*(q + tbar**2*w)/sigma**2 + 1)) + beta
    result 2 = sigma_b**2/(a**2*sigma_b**2*(q + tbar**2*w)/sigma**2 + 1)

    Arguments: mean_weight is w; slope_weight is q; mean_time is tbar; mean_claim is Gbar; slope is
    s; level is a; common_trend is beta; trend_spread is sigma_b; noise is sigma.
    Assumptions: nonnegative: q; positive: sigma, sigma_b, w.
    Source: Piontkowski 2025, section 4.2.
    Verdict: proved.
    """

    def formula(
        mean_weight: Any,
        slope_weight: Any,
        mean_time: Any,
        mean_claim: Any,
        slope: Any,
        level: Any,
        common_trend: Any,
        trend_spread: Any,
        noise: Any,
        number: Any,
    ) -> list[Any]:
        t1 = noise == 0
        t2 = trend_spread**2
        t3 = noise**2
        t4 = level**2
        t5 = slope_weight + mean_weight * mean_time**2
        t6 = t2 * t4 * t5
        t7 = slope_weight * (slope - level * common_trend) + mean_weight * mean_time * (mean_claim - level * (1 + mean_time * common_trend))
        t8 = level * t2 * t7
        t9 = 1 + t6 / _divisor(t3)
        t10 = np.where(t1, np.where(_known(trend_spread), np.where(_finite(1 / _divisor(t4) / _divisor(t5)), number(0), np.nan), np.nan), t2 / _divisor(t9))
        return [
            np.where(t1, common_trend + t8 / _divisor(t3 + t6), common_trend + t8 / _divisor(t3) / _divisor(t9)),
            t10,
        ]

    _results = _elementwise(
        formula,
        (mean_weight, slope_weight, mean_time, mean_claim, slope, level, common_trend, trend_spread, noise),
        _in_blocks,
        exact=True,
        quiet=True,
    )
    return _results[0], _results[1]


def log_trend_integral(
    mean_weight: ArrayLike,
    slope_weight: ArrayLike,
    mean_time: ArrayLike,
    mean_claim: ArrayLike,
    slope: ArrayLike,
    level: ArrayLike,
    common_trend: ArrayLike,
    trend_spread: ArrayLike,
    noise: ArrayLike,
) -> NDArray[Any]:
    """The log likelihood of a level, with the tariff's own trend integrated out.

    log_trend_integral = -log(a**2*sigma_b**2*(q + tbar**2*w)/sigma**2 + 1)/2 -
    (a**2*q*sigma_b**2*w*(Gbar - a - s*tbar)**2/sigma**2 + q*(-a*beta + s)**2 + w*(Gbar -
    a*(beta*tbar + 1))**2)/(2*sigma**2*(a**2*sigma_b**2*(q + tbar**2*w)/sigma**2 + 1))

    Arguments: mean_weight is w; slope_weight is q; mean_time is tbar; mean_claim is Gbar; slope is
    s; level is a; common_trend is beta; trend_spread is sigma_b; noise is sigma.
    Assumptions: nonnegative: q; positive: sigma, sigma_b, w.
    Source: Piontkowski 2025, section 4.2.
    Verdict: proved.
    """

    def formula(
        mean_weight: Any,
        slope_weight: Any,
        mean_time: Any,
        mean_claim: Any,
        slope: Any,
        level: Any,
        common_trend: Any,
        trend_spread: Any,
        noise: Any,
    ) -> list[Any]:
        t1 = level**2
        t2 = noise**2
        t3 = trend_spread**2
        t4 = t1 * t3 * (slope_weight + mean_weight * mean_time**2) / t2
        t5 = mean_weight * slope_weight * t1 * t3 * (mean_claim - level - mean_time * slope)**2
        t6 = slope_weight * (slope - level * common_trend)**2 + mean_weight * (mean_claim - level * (1 + mean_time * common_trend))**2
        t7 = -(np.log1p(t4) + (t6 + t5 / t2) / t2 / (1 + t4))
        return [t7 / 2]

    _results = _elementwise(
        formula,
        (mean_weight, slope_weight, mean_time, mean_claim, slope, level, common_trend, trend_spread, noise),
        _replayed,
    )
    return _results[0]


def level_step(
    mean_weight: Numbers,
    slope_weight: Numbers,
    mean_time: Numbers,
    mean_claim: Numbers,
    slope: Numbers,
    level: Numbers,
    trend: Numbers,
    trend_spread: Numbers,
    noise: Numbers,
) -> tuple[NDArray[Any], NDArray[Any]]:
    """The mean and variance of the normal curve that matches a level's likelihood.

    result 1 = a + (a**2*sigma_b**2*(q + tbar**2*w) + sigma**2)*(b*q*(-a*b + s) + w*(Gbar -
    a*(b*tbar + 1))*(b*tbar + 1))/(a**2*q*sigma_b**2*w + sigma**2*(b**2*q + w*(b*tbar + 1)**2))
    result 2 = sigma**2*(a**2*sigma_b**2*(q + tbar**2*w) + sigma**2)/(a**2*q*sigma_b**2*w +
    sigma**2*(b**2*q + w*(b*tbar + 1)**2))

    Arguments: mean_weight is w; slope_weight is q; mean_time is tbar; mean_claim is Gbar; slope is
    s; level is a; trend is b; trend_spread is sigma_b; noise is sigma.
    Assumptions: nonnegative: q; positive: sigma, sigma_b, w.
    Conditions: a^2*q*sigma_b^2*w + b^2*q*sigma^2 + b^2*sigma^2*tbar^2*w + 2*b*sigma^2*tbar*w +
    sigma^2*w != 0.
    Source: Piontkowski 2025, section 4.2.
    Verdict: proved.
    """

    def formula(
        mean_weight: Any,
        slope_weight: Any,
        mean_time: Any,
        mean_claim: Any,
        slope: Any,
        level: Any,
        trend: Any,
        trend_spread: Any,
        noise: Any,
        number: Any,
    ) -> list[Any]:
        t1 = noise**2
        t2 = 1 + mean_time * trend
        t3 = level**2
        t4 = trend_spread**2
        t5 = t1 * (slope_weight * trend**2 + mean_weight * t2**2) + mean_weight * slope_weight * t3 * t4
        t6 = t1 + t3 * t4 * (slope_weight + mean_weight * mean_time**2)
        t7 = slope_weight * trend * (slope - level * trend) + mean_weight * t2 * (mean_claim - level * t2)
        return [level + t6 * t7 / t5, t1 * t6 / t5]

    _results = _elementwise(
        formula,
        (mean_weight, slope_weight, mean_time, mean_claim, slope, level, trend, trend_spread, noise),
        _replayed,
        exact=True,
    )
    return _results[0], _results[1]


def conditional_forecast(
    carried: Numbers,
    ones: Numbers,
    times: Numbers,
    level: Numbers,
    trend: Numbers,
) -> NDArray[Any]:
    """A year's expected claim, given the level, the trend and the past residuals.

    conditional_forecast = K + a*(b*v + u)

    Arguments: carried is K; ones is u; times is v; level is a; trend is b.
    Assumptions: K = Sum(m[i]*z[i], (i, 1, n)); u = 1 - Sum(e[i]*m[i], (i, 1, n)); v = t -
    Sum(m[i]*tau[i], (i, 1, n)).
    Source: Piontkowski 2025, section 4.2.
    Verdict: proved.
    """

    def formula(
        carried: Any,
        ones: Any,
        times: Any,
        level: Any,
        trend: Any,
        number: Any,
    ) -> list[Any]:
        return [carried + level * (ones + times * trend)]

    _results = _elementwise(formula, (carried, ones, times, level, trend), _in_blocks, exact=True)
    return _results[0]


def forecast_variance(
    unknown: Numbers,
    times: Numbers,
    level: Numbers,
    trend_variance: Numbers,
    noise: Numbers,
) -> NDArray[Any]:
    """The variance of a year's claim, given the level and the past residuals.

    forecast_variance = V*a**2*v**2 + r*sigma**2

    Arguments: unknown is r; times is v; level is a; trend_variance is V; noise is sigma.
    Assumptions: nonnegative: V, r; positive: sigma; E(epsilon) = 0; Cov(B, epsilon) = 0.
    Conditions: the moments exist.
    Source: Piontkowski 2025, section 4.2.
    Verdict: proved.
    """

    def formula(
        unknown: Any,
        times: Any,
        level: Any,
        trend_variance: Any,
        noise: Any,
        number: Any,
    ) -> list[Any]:
        return [unknown * noise**2 + trend_variance * level**2 * times**2]

    _results = _elementwise(
        formula,
        (unknown, times, level, trend_variance, noise),
        _in_blocks,
        exact=True,
    )
    return _results[0]
