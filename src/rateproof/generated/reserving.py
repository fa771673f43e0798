"""Generated from derivations/reserving. Do not edit: run `make generate`."""

from typing import Any

from numpy.typing import ArrayLike, NDArray

from rateproof.runtime import (
    _dot,
    _elementwise,
    _fit,
    _in_blocks,
    _with_arrays,
)

# Exact number objects, such as fractions, are welcome too.
Numbers = ArrayLike | Any


def development_factor(before: Numbers, after: Numbers) -> NDArray[Any]:
    """The chain-ladder factor.

    development_factor = Sum(D[j], (j, 1, n))/Sum(C[j], (j, 1, n))

    Arguments: before is C[1..n]; after is D[1..n].
    Assumptions: positive: C; positive integer: n; independent(D | C); E(D[i] | C) = f*C[i] for i in
    1..n; Var(D[i] | C) = sigma2*C[i] for i in 1..n; n >= 2.
    Source: Mack 1993.
    Verdict: a definition, which its derivation states and does not need to prove.
    """

    def formula(before: Any, after: Any, number: Any, batch: Any) -> list[Any]:
        n = before.shape[0]
        _fit("after", after.shape, "n", n)
        t1 = before.sum(axis=0)
        t2 = after.sum(axis=0)
        return [t2 / t1]

    _results = _with_arrays(
        formula,
        {"before": 1, "after": 1},
        (before, after),
        (0,),
        exact=True,
        together=True,
    )
    return _results[0]


def variance_parameter(before: Numbers, after: Numbers) -> NDArray[Any]:
    """Mack's estimator.

    variance_parameter = Sum((-Sum(D[j], (j, 1, n))/Sum(C[j], (j, 1, n)) + D[i]/C[i])**2*C[i], (i,
    1, n))/(n - 1)

    Arguments: before is C[1..n]; after is D[1..n].
    Assumptions: positive: C; positive integer: n; independent(D | C); E(D[i] | C) = f*C[i] for i in
    1..n; Var(D[i] | C) = sigma2*C[i] for i in 1..n; n >= 2.
    Source: Mack 1993.
    Verdict: a definition, which its derivation states and does not need to prove.
    """

    def formula(before: Any, after: Any, number: Any, batch: Any) -> list[Any]:
        n = before.shape[0]
        _fit("after", after.shape, "n", n)
        t1 = before.sum(axis=0)
        t2 = after.sum(axis=0)
        t3 = _dot(before, (after / before - t2 / t1)**2)
        return [t3 / (number(n) - 1)]

    _results = _with_arrays(
        formula,
        {"before": 1, "after": 1},
        (before, after),
        (0,),
        exact=True,
        together=True,
    )
    return _results[0]


def factor_variance(before: Numbers, parameter: Numbers) -> NDArray[Any]:
    """Of the factor.

    factor_variance = sigma2/Sum(C[j], (j, 1, n))

    Arguments: before is C[1..n]; parameter is sigma2.
    Assumptions: positive: C, sigma2; positive integer: n; independent(D | C); E(D[i] | C) = f*C[i]
    for i in 1..n; Var(D[i] | C) = sigma2*C[i] for i in 1..n; n >= 2.
    Conditions: the moments exist.
    Source: Mack 1993.
    Verdict: proved.
    """

    def formula(before: Any, parameter: Any, number: Any, batch: Any) -> list[Any]:
        t1 = before.sum(axis=0)
        return [parameter / t1]

    _results = _with_arrays(
        formula,
        {"before": 1, "parameter": 0},
        (before, parameter),
        (0,),
        exact=True,
        together=True,
    )
    return _results[0]


def next_squared_error(
    squared_error: Numbers,
    mean: Numbers,
    forecast: Numbers,
    factor: Numbers,
    parameter: Numbers,
    factor_variance: Numbers,
) -> NDArray[Any]:
    """Mack's estimator puts estimates in for the factor, the parameter and the mean.

    next_squared_error = f**2*mse + forecast**2*u + mean*sigma2

    Arguments: squared_error is mse; mean; forecast; factor is f; parameter is sigma2;
    factor_variance is u.
    Assumptions: positive: f, forecast, mean, mse, sigma2, u; E(D | C, F) = C*f; Var(D | C, F) =
    C*sigma2; independent(C, F); E(F) = f; Var(F) = u.
    Conditions: the moments exist.
    Source: Mack 1993.
    Verdict: proved.
    """

    def formula(
        squared_error: Any,
        mean: Any,
        forecast: Any,
        factor: Any,
        parameter: Any,
        factor_variance: Any,
        number: Any,
    ) -> list[Any]:
        return [mean * parameter + squared_error * factor**2 + factor_variance * forecast**2]

    _results = _elementwise(
        formula,
        (squared_error, mean, forecast, factor, parameter, factor_variance),
        _in_blocks,
        exact=True,
    )
    return _results[0]
