"""Generated from derivations/ruin. Do not edit: run `make generate`."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rateproof.runtime import (
    _elementwise,
    _in_blocks,
)


def ruin_probability(
    surplus: ArrayLike,
    premium: ArrayLike,
    frequency: ArrayLike,
    rate: ArrayLike,
) -> NDArray[Any]:
    """For exponential claims, with a premium above their expected total.

    ruin_probability = lambda*exp(u*(-beta + lambda/c))/(beta*c)

    Arguments: surplus is u; premium is c; frequency is lambda; rate is beta.
    Assumptions: positive: beta, c, lambda, u; N ~ Poisson(lambda); iid(X); independent(N, X); X ~
    Exponential(beta); beta*c > lambda; R < beta.
    Source: The Cramér-Lundberg model.
    Verdict: proved.
    """

    def formula(surplus: Any, premium: Any, frequency: Any, rate: Any) -> list[Any]:
        return [frequency * np.exp(surplus * (frequency / premium - rate)) / premium / rate]

    _results = _elementwise(formula, (surplus, premium, frequency, rate), _in_blocks)
    return _results[0]
