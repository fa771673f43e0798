"""Generated from derivations/credibility. Do not edit: run `make generate`."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rateproof.runtime import (
    _divisor,
    _dot,
    _elementwise,
    _finite,
    _fit,
    _in_blocks,
    _known,
    _margin,
    _with_arrays,
)

# Exact number objects, such as fractions, are welcome too.
Numbers = ArrayLike | Any


def market_rate(exposure: Numbers, claims: Numbers) -> NDArray[Any]:
    """All risks' claims per unit of exposure, and 0 for a period without exposure.

    market_rate[t] = Piecewise((Sum(B[i, t], (i, 1, I))/Sum(n[i, t], (i, 1, I)), Sum(n[i, t], (i, 1,
    I)) > 0), (0, True))

    Arguments: exposure is n[1..I, 1..n_t]; claims is B[1..I, 1..n_t].
    Assumptions: nonnegative: n; positive integer: I.
    Conditions: Sum(n[i, t], (i, 1, I)) != 0.
    Source: Neuhaus 1995, (A.9) and (A.12).
    Verdict: a definition, which its derivation states and does not need to prove.
    """

    def formula(exposure: Any, claims: Any, number: Any) -> list[Any]:
        size_I = exposure.shape[0]
        n_t = exposure.shape[1]
        _fit("claims", claims.shape, "I, n_t", size_I, n_t)
        with np.errstate(all="ignore"):  # a branch that is not taken may be undefined
            t1 = _margin(exposure, axis=0)
            t2 = _margin(claims, axis=0)
            return [np.where(t1 > 0, t2 / _divisor(t1), np.where(t1 <= 0, number(0), np.nan))]

    _results = _with_arrays(
        formula,
        {"exposure": 2, "claims": 2},
        (exposure, claims),
        (1,),
        exact=True,
    )
    return _results[0]


def trend(rate: Numbers, base_rate: Numbers) -> NDArray[Any]:
    """(A.12).

    trend = m/b

    Arguments: rate is m; base_rate is b.
    Assumptions: positive: b.
    Source: Neuhaus 1995, (A.9) and (A.12).
    Verdict: a definition, which its derivation states and does not need to prove.
    """

    def formula(rate: Any, base_rate: Any, number: Any) -> list[Any]:
        return [rate / base_rate]

    _results = _elementwise(formula, (rate, base_rate), _in_blocks, exact=True)
    return _results[0]


def adjusted_rate(exposure: Numbers, claims: Numbers, trend: Numbers) -> NDArray[Any]:
    """Claims per unit of exposure without the trend, and 0 where there is no exposure.

    adjusted_rate[i, t] = Piecewise((B[i, t]/(T[t]*n[i, t]), n[i, t] > 0), (0, True))

    Arguments: exposure is n[1..n_i, 1..n_t]; claims is B[1..n_i, 1..n_t]; trend is T[1..n_t].
    Assumptions: nonnegative: n; positive: T.
    Conditions: n[i, t] != 0.
    Source: Neuhaus 1995, (A.9) and (A.12).
    Verdict: a definition, which its derivation states and does not need to prove.
    """

    def formula(exposure: Any, claims: Any, trend: Any, number: Any) -> list[Any]:
        n_i = exposure.shape[0]
        n_t = exposure.shape[1]
        _fit("claims", claims.shape, "n_i, n_t", n_i, n_t)
        _fit("trend", trend.shape, "n_t", n_t)
        with np.errstate(all="ignore"):  # a branch that is not taken may be undefined
            return [
                np.where(exposure > 0, claims / _divisor(trend) / _divisor(exposure), np.where(exposure <= 0, number(0), np.nan)),
            ]

    _results = _with_arrays(
        formula,
        {"exposure": 2, "claims": 2, "trend": 1},
        (exposure, claims, trend),
        (2,),
        split=("exposure", "claims"),
        exact=True,
    )
    return _results[0]


def own_mean(exposure: Numbers, rates: Numbers) -> NDArray[Any]:
    """Each risk's mean rate, weighted by exposure.

    own_mean[i] = Sum(n[i, t]*r[i, t], (t, 1, tau))/Sum(n[i, t], (t, 1, tau))

    Arguments: exposure is n[1..n_i, 1..tau]; rates is r[1..n_i, 1..tau].
    Assumptions: nonnegative: n; positive integer: tau.
    Source: Neuhaus 1995, (A.8).
    Verdict: a definition, which its derivation states and does not need to prove.
    """

    def formula(exposure: Any, rates: Any, number: Any) -> list[Any]:
        n_i = exposure.shape[0]
        tau = exposure.shape[1]
        _fit("rates", rates.shape, "n_i, tau", n_i, tau)
        t1 = _margin(exposure, axis=1)
        t2 = np.einsum("ab,ab->a", exposure, rates)
        return [t2 / t1]

    _results = _with_arrays(
        formula,
        {"exposure": 2, "rates": 2},
        (exposure, rates),
        (1,),
        split=("exposure", "rates"),
        exact=True,
    )
    return _results[0]


def squares_within(exposure: Numbers, rates: Numbers) -> NDArray[Any]:
    """Each risk's weighted sum of squares about its own mean.

    squares_within[i] = Sum((r[i, t] - Sum(n[i, s]*r[i, s], (s, 1, tau))/Sum(n[i, t], (t, 1,
    tau)))**2*n[i, t], (t, 1, tau))

    Arguments: exposure is n[1..n_i, 1..tau]; rates is r[1..n_i, 1..tau].
    Assumptions: nonnegative: n; positive integer: tau.
    Source: Neuhaus 1995, (A.13).
    Verdict: a definition, which its derivation states and does not need to prove.
    """

    def formula(exposure: Any, rates: Any, number: Any) -> list[Any]:
        n_i = exposure.shape[0]
        tau = exposure.shape[1]
        _fit("rates", rates.shape, "n_i, tau", n_i, tau)
        t1 = _margin(exposure, axis=1)
        t2 = np.einsum("ab,ab->a", exposure, rates)
        t3 = np.einsum("ab,ab->a", exposure, (rates - t2[:, None] / t1[:, None])**2)
        return [t3]

    _results = _with_arrays(
        formula,
        {"exposure": 2, "rates": 2},
        (exposure, rates),
        (1,),
        split=("exposure", "rates"),
        exact=True,
    )
    return _results[0]


def within_mean(squares: Numbers, periods: Numbers) -> NDArray[Any]:
    """The mean of the risks' variances.

    within_mean = Sum(S[i]/(tau[i] - 1), (i, 1, I))/I

    Arguments: squares is S[1..I]; periods is tau[1..I].
    Assumptions: positive: tau; positive integer: I.
    Source: Neuhaus 1995, (A.13).
    Verdict: a definition, which its derivation states and does not need to prove.
    """

    def formula(squares: Any, periods: Any, number: Any, batch: Any) -> list[Any]:
        size_I = squares.shape[0]
        _fit("periods", periods.shape, "I", size_I)
        t1 = (squares / (periods - 1)).sum(axis=0)
        return [t1 / number(size_I)]

    _results = _with_arrays(
        formula,
        {"squares": 1, "periods": 1},
        (squares, periods),
        (0,),
        exact=True,
        together=True,
    )
    return _results[0]


def within_pooled(squares: Numbers, periods: Numbers) -> NDArray[Any]:
    """The pooled variance.

    within_pooled = Sum(S[i], (i, 1, I))/Sum(tau[i] - 1, (i, 1, I))

    Arguments: squares is S[1..I]; periods is tau[1..I].
    Assumptions: positive: tau; positive integer: I.
    Source: Neuhaus 1995, (A.13).
    Verdict: a definition, which its derivation states and does not need to prove.
    """

    def formula(squares: Any, periods: Any, number: Any, batch: Any) -> list[Any]:
        size_I = squares.shape[0]
        _fit("periods", periods.shape, "I", size_I)
        t1 = (periods - 1).sum(axis=0)
        t2 = squares.sum(axis=0)
        return [t2 / t1]

    _results = _with_arrays(
        formula,
        {"squares": 1, "periods": 1},
        (squares, periods),
        (0,),
        exact=True,
        together=True,
    )
    return _results[0]


def collective_matrix(precision: Numbers) -> NDArray[Any]:
    """The matrix of the equations for eta.

    collective_matrix[x, y] = Sum(P[i, x, y], (i, 1, I))

    Arguments: precision is P[1..I, 1..n_x, 1..n_y].
    Assumptions: positive integer: I.
    Source: Neuhaus 1995, (A.7), (A.10) and (A.11).
    Verdict: a definition, which its derivation states and does not need to prove.
    """

    def formula(precision: Any, number: Any) -> list[Any]:
        t1 = precision.sum(axis=0)
        return [t1]

    _results = _with_arrays(formula, {"precision": 3}, (precision,), (2,), exact=True)
    return _results[0]


def collective_target(precision: Numbers, means: Numbers) -> NDArray[Any]:
    """The right side of the equations for eta.

    collective_target[x] = Sum(P[i, x, y]*thetahat[i, y], (y, 1, X), (i, 1, I))

    Arguments: precision is P[1..I, 1..n_x, 1..X]; means is thetahat[1..I, 1..X].
    Assumptions: positive integer: I, X.
    Source: Neuhaus 1995, (A.7), (A.10) and (A.11).
    Verdict: a definition, which its derivation states and does not need to prove.
    """

    def formula(precision: Any, means: Any, number: Any) -> list[Any]:
        size_I = precision.shape[0]
        X = precision.shape[2]
        _fit("means", means.shape, "I, X", size_I, X)
        t1 = np.einsum("ac,abc->ab", means, precision)
        t2 = _margin(t1, axis=0)
        return [t2]

    _results = _with_arrays(
        formula,
        {"precision": 3, "means": 2},
        (precision, means),
        (1,),
        exact=True,
    )
    return _results[0]


def own_weight(between: Numbers, precision: Numbers) -> NDArray[Any]:
    """The diagonal of each risk's credibility matrix.

    own_weight[i, x] = Sum(Lambda[x, v]*P[i, v, x], (v, 1, X))

    Arguments: between is Lambda[1..n_x, 1..X]; precision is P[1..n_i, 1..X, 1..n_x].
    Assumptions: positive integer: X.
    Source: Neuhaus 1995, (A.7), (A.10) and (A.11).
    Verdict: a definition, which its derivation states and does not need to prove.
    """

    def formula(between: Any, precision: Any, number: Any) -> list[Any]:
        n_x = between.shape[0]
        X = between.shape[1]
        n_i = precision.shape[0]
        _fit("precision", precision.shape, "n_i, X, n_x", n_i, X, n_x)
        t1 = np.einsum("bc,acb->ab", between, precision)
        return [t1]

    _results = _with_arrays(
        formula,
        {"between": 2, "precision": 3},
        (between, precision),
        (2,),
        split=("precision",),
        exact=True,
    )
    return _results[0]


def premiums(
    between: Numbers,
    precision: Numbers,
    means: Numbers,
    collective: Numbers,
) -> NDArray[Any]:
    """The credibility estimates (A.7).

    premiums[i, x] = eta[x] + Sum(Lambda[x, y]*Sum((-eta[y_1] + thetahat[i, y_1])*P[i, y, y_1],
    (y_1, 1, X)), (y, 1, X))

    Arguments: between is Lambda[1..X, 1..X]; precision is P[1..n_i, 1..X, 1..X]; means is
    thetahat[1..n_i, 1..X]; collective is eta[1..X].
    Assumptions: positive integer: X.
    Conditions: 1 <= x <= X.
    Source: Neuhaus 1995, (A.7), (A.10) and (A.11).
    Verdict: proved.
    """

    def formula(
        between: Any,
        precision: Any,
        means: Any,
        collective: Any,
        number: Any,
    ) -> list[Any]:
        X = between.shape[0]
        n_i = precision.shape[0]
        _fit("between", between.shape, "X, X", X, X)
        _fit("precision", precision.shape, "n_i, X, X", n_i, X, X)
        _fit("means", means.shape, "n_i, X", n_i, X)
        _fit("collective", collective.shape, "X", X)
        t1 = np.einsum("ac,abc->ab", means - collective, precision)
        t2 = between @ t1.T
        return [collective + t2.T]

    _results = _with_arrays(
        formula,
        {"between": 2, "precision": 3, "means": 2, "collective": 1},
        (between, precision, means, collective),
        (2,),
        split=("precision", "means"),
        exact=True,
    )
    return _results[0]


def credibility_factor(exposure: Numbers, within: Numbers, between: Numbers) -> NDArray[Any]:
    """Z.

    credibility_factor = N*lambda/(N*lambda + phi)

    Arguments: exposure is N; within is phi; between is lambda.
    Assumptions: nonnegative: N; positive: lambda, phi; k >= 1; k <= I.
    Source: Neuhaus 1995, (A.7) to (A.11) with one class.
    Verdict: proved.
    """

    def formula(exposure: Any, within: Any, between: Any, number: Any) -> list[Any]:
        t1 = exposure * between
        return [t1 / (within + t1)]

    _results = _elementwise(formula, (exposure, within, between), _in_blocks, exact=True)
    return _results[0]


def collective_mean(
    exposure: Numbers,
    means: Numbers,
    within: Numbers,
    between: Numbers,
) -> NDArray[Any]:
    """The mean weighted by credibility; by exposure if the variance between risks is 0.

    collective_mean = Sum(thetahat[j]/(lambda + phi/n[j]), (j, 1, I))/Sum(1/(lambda + phi/n[j]), (j,
    1, I))

    Arguments: exposure is n[1..I]; means is thetahat[1..I]; within is phi; between is lambda.
    Assumptions: positive: lambda, n, phi; positive integer: I; k >= 1; k <= I.
    Source: Neuhaus 1995, (A.7) to (A.11) with one class.
    Verdict: proved.
    """

    def formula(
        exposure: Any,
        means: Any,
        within: Any,
        between: Any,
        number: Any,
        batch: Any,
    ) -> list[Any]:
        size_I = exposure.shape[0]
        _fit("means", means.shape, "I", size_I)
        with np.errstate(all="ignore"):  # a branch that is not taken may be undefined
            t1 = exposure == 0
            t2 = _known(between)
            t3 = between + within / _divisor(exposure)
            t4 = np.where(t1, np.where(t2, np.where(_finite(1 / _divisor(within)), number(0), np.nan), np.nan), 1 / _divisor(t3)).sum(axis=0)
            t5 = np.where(t1, np.where(t2, np.where(_finite(means / _divisor(within)), number(0), np.nan), np.nan), means / _divisor(t3)).sum(axis=0)
            return [t5 / t4]

    _results = _with_arrays(
        formula,
        {"exposure": 1, "means": 1, "within": 0, "between": 0},
        (exposure, means, within, between),
        (0,),
        exact=True,
        together=True,
    )
    return _results[0]


def premium(credibility: Numbers, mean: Numbers, collective: Numbers) -> NDArray[Any]:
    """The Bühlmann-Straub premium.

    premium = Z*(-eta + thetahat) + eta

    Arguments: credibility is Z; mean is thetahat; collective is eta.
    Assumptions: k >= 1; k <= I.
    Source: Neuhaus 1995, (A.7) to (A.11) with one class.
    Verdict: proved.
    """

    def formula(credibility: Any, mean: Any, collective: Any, number: Any) -> list[Any]:
        return [collective + credibility * (mean - collective)]

    _results = _elementwise(formula, (credibility, mean, collective), _in_blocks, exact=True)
    return _results[0]


def between_unbiased(exposure: Numbers, means: Numbers, within: Numbers) -> NDArray[Any]:
    """The unbiased estimator of the variance between risks. It may be negative.

    between_unbiased = (-phi*(I - 1) + Sum((thetahat[i] - Sum(n[j]*thetahat[j], (j, 1, I))/Sum(n[j],
    (j, 1, I)))**2*n[i], (i, 1, I)))/(Sum(n[i], (i, 1, I)) - Sum(n[i]**2, (i, 1, I))/Sum(n[i], (i,
    1, I)))

    Arguments: exposure is n[1..I]; means is thetahat[1..I]; within is phi.
    Assumptions: positive: n, phi; positive integer: I.
    Source: Bühlmann and Straub's estimator, by moments.
    Verdict: a definition, which its derivation states and does not need to prove.
    """

    def formula(exposure: Any, means: Any, within: Any, number: Any, batch: Any) -> list[Any]:
        size_I = exposure.shape[0]
        _fit("means", means.shape, "I", size_I)
        with np.errstate(all="ignore"):  # a branch that is not taken may be undefined
            t1 = exposure.sum(axis=0)
            t2 = (exposure**2).sum(axis=0)
            t3 = _dot(exposure, means)
            t4 = _dot(exposure, (means - t3 / _divisor(t1))**2)
            t5 = t4 - within * (number(size_I) - 1)
            t6 = np.where(t1 == 0, np.where(_finite(-(t5 / _divisor(t2))), number(0), np.nan), t5 / _divisor(t1 - t2 / _divisor(t1)))
            return [t6[()]]

    _results = _with_arrays(
        formula,
        {"exposure": 1, "means": 1, "within": 0},
        (exposure, means, within),
        (0,),
        exact=True,
        together=True,
    )
    return _results[0]


def covariance_unbiased(weights: Numbers, first: Numbers, second: Numbers) -> NDArray[Any]:
    """The unbiased estimator of the covariance between the levels in two classes.

    covariance_unbiased = Sum((psi[i] - Sum(psi[j]*w[j], (j, 1, I))/Sum(w[j], (j, 1,
    I)))*(thetahat[i] - Sum(thetahat[j]*w[j], (j, 1, I))/Sum(w[j], (j, 1, I)))*w[i], (i, 1,
    I))/(Sum(w[i], (i, 1, I)) - Sum(w[i]**2, (i, 1, I))/Sum(w[i], (i, 1, I)))

    Arguments: weights is w[1..I]; first is thetahat[1..I]; second is psi[1..I].
    Assumptions: positive: w; positive integer: I.
    Source: Bühlmann and Straub's estimator, by moments.
    Verdict: a definition, which its derivation states and does not need to prove.
    """

    def formula(weights: Any, first: Any, second: Any, number: Any, batch: Any) -> list[Any]:
        size_I = weights.shape[0]
        _fit("first", first.shape, "I", size_I)
        _fit("second", second.shape, "I", size_I)
        with np.errstate(all="ignore"):  # a branch that is not taken may be undefined
            t1 = weights.sum(axis=0)
            t2 = _dot(weights, second)
            t3 = _dot(weights, first)
            t4 = _dot(weights * (second - t2 / _divisor(t1)), first - t3 / _divisor(t1))
            t5 = (weights**2).sum(axis=0)
            t6 = np.where(t1 == 0, np.where(_finite(-(t4 / _divisor(t5))), number(0), np.nan), t4 / _divisor(t1 - t5 / _divisor(t1)))
            return [t6[()]]

    _results = _with_arrays(
        formula,
        {"weights": 1, "first": 1, "second": 1},
        (weights, first, second),
        (0,),
        exact=True,
        together=True,
    )
    return _results[0]


def dispersion(
    exposure: Numbers,
    means: Numbers,
    within: Numbers,
    between: Numbers,
    collective: Numbers,
) -> tuple[NDArray[Any], NDArray[Any]]:
    """The factor by which (A.14) multiplies the variance between risks, and its slope.

    result 1 = Sum((-eta + thetahat[i])**2/(lambda + phi/n[i]), (i, 1, I))/(I - 1)
    result 2 = -Sum((-eta + thetahat[i])**2/(lambda + phi/n[i])**2, (i, 1, I))/(I - 1)

    Arguments: exposure is n[1..I]; means is thetahat[1..I]; within is phi; between is lambda;
    collective is eta.
    Assumptions: positive: lambda, n, phi; positive integer: I.
    Conditions: I != 1.
    Source: Neuhaus 1995, (A.14) with one class.
    Verdict: proved.
    """

    def formula(
        exposure: Any,
        means: Any,
        within: Any,
        between: Any,
        collective: Any,
        number: Any,
        batch: Any,
    ) -> list[Any]:
        size_I = exposure.shape[0]
        _fit("means", means.shape, "I", size_I)
        with np.errstate(all="ignore"):  # a branch that is not taken may be undefined
            t1 = number(size_I) - 1
            t2 = exposure == 0
            t3 = _known(between)
            t4 = means - collective
            t5 = t4**2
            t6 = between + within / _divisor(exposure)
            t7 = np.where(t2, np.where(t3, np.where(_finite(t5 / _divisor(within)), number(0), np.nan), np.nan), t5 / _divisor(t6)).sum(axis=0)
            t8 = np.where(t2, np.where(t3, np.where(_finite((t4 / _divisor(within))**2), number(0), np.nan), np.nan), (t4 / _divisor(t6))**2)
            t9 = t8.sum(axis=0)
            return [t7 / t1, -(t9 / t1)]

    _results = _with_arrays(
        formula,
        {"exposure": 1, "means": 1, "within": 0, "between": 0, "collective": 0},
        (exposure, means, within, between, collective),
        (0, 0),
        exact=True,
        together=True,
    )
    return _results[0], _results[1]


def between_step(
    between: Numbers,
    precision: Numbers,
    residuals: Numbers,
    risks: Numbers,
) -> NDArray[Any]:
    """One step of (A.14). Residuals and precisions are 0 where a risk lacks a class.

    between_step[x, y] = Sum(Lambda[x, v]*Sum(r[i, y]*Sum(P[i, v, z]*r[i, z], (z, 1, X)), (i, 1,
    I)), (v, 1, X))/(m[y] - 1)

    Arguments: between is Lambda[1..n_x, 1..X]; precision is P[1..I, 1..X, 1..X]; residuals is
    r[1..I, 1..X]; risks is m[1..X].
    Assumptions: positive: m; positive integer: I, X.
    Source: Neuhaus 1995, (A.14).
    Verdict: a definition, which its derivation states and does not need to prove.
    """

    def formula(between: Any, precision: Any, residuals: Any, risks: Any, number: Any) -> list[Any]:
        X = between.shape[1]
        size_I = precision.shape[0]
        _fit("precision", precision.shape, "I, X, X", size_I, X, X)
        _fit("residuals", residuals.shape, "I, X", size_I, X)
        _fit("risks", risks.shape, "X", X)
        t1 = np.einsum("ac,abc->ab", residuals, precision)
        t2 = residuals.T @ t1
        t3 = between @ t2.T
        return [t3 / (risks - 1)]

    _results = _with_arrays(
        formula,
        {"between": 2, "precision": 3, "residuals": 2, "risks": 1},
        (between, precision, residuals, risks),
        (2,),
        split=("between",),
        exact=True,
    )
    return _results[0]


def between_terms(
    squares: Numbers,
    count: Numbers,
    within: Numbers,
    exposure: Numbers,
    squared_exposure: Numbers,
) -> tuple[NDArray[Any], NDArray[Any]]:
    """The numerator and the denominator of one sector's estimate of the variance between risks.

    result 1 = S - phi*(m - 1)
    result 2 = N - Q/N

    Arguments: squares is S; count is m; within is phi; exposure is N; squared_exposure is Q.
    Assumptions: positive: N, Q, S, m, phi.
    Source: Jewell's hierarchical model.
    Verdict: a definition, which its derivation states and does not need to prove.
    """

    def formula(
        squares: Any,
        count: Any,
        within: Any,
        exposure: Any,
        squared_exposure: Any,
        number: Any,
    ) -> list[Any]:
        return [squares - within * (count - 1), exposure - squared_exposure / exposure]

    _results = _elementwise(
        formula,
        (squares, count, within, exposure, squared_exposure),
        _in_blocks,
        exact=True,
    )
    return _results[0], _results[1]


def own_line(
    exposure: Numbers,
    exposure_time: Numbers,
    exposure_time_squared: Numbers,
    claims: Numbers,
    claims_time: Numbers,
) -> tuple[NDArray[Any], NDArray[Any]]:
    """A line's level at time 0 and its slope, from sums of exposure and claims times time.

    result 1 = (-S_1*T_1 + S_2*T_0)/(S_0*S_2 - S_1**2)
    result 2 = (S_0*T_1 - S_1*T_0)/(S_0*S_2 - S_1**2)

    Arguments: exposure is S_0; exposure_time is S_1; exposure_time_squared is S_2; claims is T_0;
    claims_time is T_1.
    Assumptions: positive: S_0, S_2; S_0*S_2 > S_1**2.
    Source: Hachemeister's regression model.
    Verdict: proved.
    """

    def formula(
        exposure: Any,
        exposure_time: Any,
        exposure_time_squared: Any,
        claims: Any,
        claims_time: Any,
        number: Any,
    ) -> list[Any]:
        t1 = exposure * exposure_time_squared - exposure_time**2
        return [
            (exposure_time_squared * claims - exposure_time * claims_time) / t1,
            (exposure * claims_time - exposure_time * claims) / t1,
        ]

    _results = _elementwise(
        formula,
        (exposure, exposure_time, exposure_time_squared, claims, claims_time),
        _in_blocks,
        exact=True,
    )
    return _results[0], _results[1]
