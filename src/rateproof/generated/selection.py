"""Generated from derivations/selection. Do not edit: run `make generate`."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray


def _arrays(*values: ArrayLike) -> tuple[Any, ...]:
    """Broadcast as floats. Arrays of objects, such as fractions, keep their exact arithmetic."""
    arrays = map(np.asarray, values)
    return np.broadcast_arrays(*(a if a.dtype == object else a.astype(float) for a in arrays))


def demand_elasticity(premium: Any, cost: Any, gamma: Any) -> NDArray[Any]:
    """The elasticity of the demand curve (13).

    gamma*(premium/cost)**gamma

    de Jong and Ferris 2006, (13): proved.
    """
    (premium, cost, gamma,) = _arrays(premium, cost, gamma)
    return _arrays(gamma*(premium/cost)**gamma, premium)[0]


def log_demand(premium: Any, cost: Any, gamma: Any) -> NDArray[Any]:
    """The logarithm of demand (13) over fair-premium demand.

    1 - (premium/cost)**gamma

    de Jong and Ferris 2006, (13): proved.
    """
    (premium, cost, gamma,) = _arrays(premium, cost, gamma)
    return _arrays(1 - (premium/cost)**gamma, premium)[0]


def iso_elasticity(premium: Any, cost: Any, gamma: Any) -> NDArray[Any]:
    """The elasticity of iso-elastic demand.

    gamma

    Beyond de Jong and Ferris 2006, section 11.1: proved.
    """
    (premium, cost, gamma,) = _arrays(premium, cost, gamma)
    return _arrays(gamma, premium)[0]


def log_iso_elastic_demand(premium: Any, cost: Any, gamma: Any) -> NDArray[Any]:
    """The logarithm of iso-elastic demand over fair-premium demand.

    -gamma*log(premium/cost)

    Beyond de Jong and Ferris 2006, section 11.1: proved.
    """
    (premium, cost, gamma,) = _arrays(premium, cost, gamma)
    return _arrays(-gamma*np.log(premium/cost), premium)[0]


def desertion_rate(cost: Any, other_cost: Any, gamma: Any) -> NDArray[Any]:
    """The percentage of one group that leaves for each per cent of the other.

    (other_cost/cost)**gamma

    de Jong and Ferris 2006, section 11.1: proved.
    """
    (cost, other_cost, gamma,) = _arrays(cost, other_cost, gamma)
    return _arrays((other_cost/cost)**gamma, cost)[0]


def frail_survival(alive: Any, frailty: Any, standard_rate: Any) -> NDArray[Any]:
    """The chance that a life with the given frailty is alive a year later.

    alive*Max(0, -frailty*standard_rate + 1)

    de Jong and Ferris 2006, section 12.1: proved.
    """
    (alive, frailty, standard_rate,) = _arrays(alive, frailty, standard_rate)
    return _arrays(alive*np.maximum(0, -frailty*standard_rate + 1), alive)[0]


def standard_death_rate(deaths: Any, frailty_alive: Any, capped_alive: Any) -> NDArray[Any]:
    """The standard rate that reproduces the population's deaths.

    (-capped_alive + deaths)/frailty_alive

    de Jong and Ferris 2006, (14): proved.
    """
    (deaths, frailty_alive, capped_alive,) = _arrays(deaths, frailty_alive, capped_alive)
    return _arrays((-capped_alive + deaths)/frailty_alive, deaths)[0]


def next_premium(claims: Any, demand: Any, loading: Any) -> NDArray[Any]:
    """x

    (claims*loading + claims)/demand

    de Jong and Ferris 2006, (12) and section 12.2: proved.
    """
    (claims, demand, loading,) = _arrays(claims, demand, loading)
    return _arrays((claims*loading + claims)/demand, claims)[0]


def cost_curve_slope(covariance: Any, premium: Any, loading: Any) -> NDArray[Any]:
    """x

    covariance*(-loading - 1)/premium

    de Jong and Ferris 2006, (12) and section 12.2: proved.
    """
    (covariance, premium, loading,) = _arrays(covariance, premium, loading)
    return _arrays(covariance*(-loading - 1)/premium, covariance)[0]
