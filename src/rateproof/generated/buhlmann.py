"""Generated from derivations/buhlmann. Do not edit: run `make generate`."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rateproof.runtime import (
    _divisor,
    _dot,
    _fit,
    _with_arrays,
)

# Exact number objects, such as fractions, are welcome too.
Numbers = ArrayLike | Any


def premium(
    rates: Numbers,
    exposure: Numbers,
    collective: Numbers,
    within: Numbers,
    between: Numbers,
) -> NDArray[Any]:
    """The best linear predictor.

    premium = m*(1 - Sum(w[i], (i, 1, n))/(Sum(w[i], (i, 1, n)) + v/a)) + Sum(X[i]*w[i], (i, 1,
    n))/(Sum(w[i], (i, 1, n)) + v/a)

    Arguments: rates is X[1..n]; exposure is w[1..n]; collective is m; within is v; between is a.
    Assumptions: positive: a, v, w; positive integer: n; independent(X | mu, s2); E(X[i] | mu, s2) =
    mu for i in 1..n; Var(X[i] | mu, s2) = s2/w[i] for i in 1..n; E(mu) = m; Var(mu) = a; E(s2) = v.
    Source: Bühlmann and Straub 1970.
    Verdict: proved.
    """

    def formula(
        rates: Any,
        exposure: Any,
        collective: Any,
        within: Any,
        between: Any,
        number: Any,
        batch: Any,
    ) -> list[Any]:
        n = rates.shape[0]
        _fit("exposure", exposure.shape, "n", n)
        with np.errstate(all="ignore"):  # a branch that is not taken may be undefined
            t1 = exposure.sum(axis=0)
            t2 = within + between * t1
            t3 = collective * within
            t4 = _dot(exposure, rates)
            t5 = t1 + within / _divisor(between)
            t6 = np.where(between == 0, t3 / _divisor(t2) + between * t4 / _divisor(t2), t4 / _divisor(t5) + t3 / _divisor(between) / _divisor(t5))
            return [t6[()]]

    _results = _with_arrays(
        formula,
        {"rates": 1, "exposure": 1, "collective": 0, "within": 0, "between": 0},
        (rates, exposure, collective, within, between),
        (0,),
        exact=True,
        together=True,
    )
    return _results[0]
