"""Demand curves, held as logarithms so that steep demand cannot underflow."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rateproof.common.errors import InputError, require_choice
from rateproof.generated import selection as formulas

Floats = NDArray[np.float64]
#: A function of the premium, a group's cost and its gamma, which broadcasts.
Curve = Callable[[Any, Any, Any], Floats]

# Central differences are most accurate near the cube root of the machine's precision.
_STEP = 2e-6


@dataclass(frozen=True)
class Demand:
    """The logarithm of a demand curve, and its elasticity.

    A `built_in` curve is known to be smooth and positive. A user's own may jump or reach zero.
    """

    name: str
    logarithm: Curve
    elasticity: Curve
    built_in: bool = True
    uses_gamma: bool = True


EXPONENTIAL = Demand("exponential", formulas.log_demand, formulas.demand_elasticity)
ISO_ELASTIC = Demand("iso-elastic", formulas.log_iso_elastic_demand, formulas.iso_elasticity)
BUILT_IN = {demand.name: demand for demand in (EXPONENTIAL, ISO_ELASTIC)}

DemandLike = str | Callable[..., Any] | Demand


def as_demand(demand: DemandLike) -> Demand:
    """Resolve a curve's name, or a function of `premium`, `cost` and optionally `gamma`."""
    if isinstance(demand, Demand):
        return demand
    if not callable(demand):
        return BUILT_IN[require_choice("demand", str(demand), BUILT_IN)]
    function, count = demand, _argument_count(demand)

    def logarithm(premium: Any, cost: Any, gamma: Any) -> Floats:
        arguments = np.broadcast_arrays(premium, cost, gamma)[:count]
        try:
            values = function(*arguments)
        except (TypeError, ValueError):  # written for one number at a time
            values = np.vectorize(function, otypes=[float])(*arguments)
        return np.log(np.asarray(values, dtype=float))

    return from_logarithm("own formula", logarithm, uses_gamma=count == 3)


def from_logarithm(name: str, logarithm: Curve, *, uses_gamma: bool) -> Demand:
    """A user's demand curve, checked wherever it is evaluated."""

    def checked(premium: Any, cost: Any, gamma: Any) -> Floats:
        premium, cost, gamma = np.broadcast_arrays(premium, cost, gamma)
        values = np.broadcast_to(logarithm(premium, cost, gamma), premium.shape)
        if (invalid := ~(values < np.inf)).any():
            raise InputError(
                f"Demand is negative, infinite or undefined at premium {premium[invalid][0]:.6g} "
                f"and cost {cost[invalid][0]:.6g}. It must be a finite number, zero or more; "
                "cut a falling line off with Max(0, ...)."
            )
        return values

    def elasticity(premium: Any, cost: Any, gamma: Any) -> Floats:
        # Unchecked, since a step may leave the range in which the formula is defined.
        below, at, above = (
            logarithm(premium * np.exp(step), cost, gamma) for step in (-_STEP, 0, _STEP)
        )
        central, left, right = (below - above) / 2, below - at, at - above
        one_sided = np.where(np.isfinite(left), left, right)
        found = np.where(np.isfinite(central), central, one_sided) / _STEP
        return np.broadcast_arrays(found, premium, cost)[0]

    return Demand(name, checked, elasticity, built_in=False, uses_gamma=uses_gamma)


def _argument_count(function: Callable[..., Any]) -> int:
    try:
        signature = inspect.signature(function)
    except ValueError:
        raise InputError("Wrap demand as `lambda premium, cost: ...`.") from None
    parameters = list(signature.parameters.values())
    # A third parameter with a default is the user's own constant, unless it is called gamma.
    own_constant = (
        len(parameters) > 2
        and parameters[2].default is not inspect.Parameter.empty
        and parameters[2].name != "gamma"
    )
    in_order = all(
        parameter.name == expected or parameter.name not in ("premium", "cost", "gamma")
        for parameter, expected in zip(parameters, ("premium", "cost", "gamma"), strict=False)
    )
    for count in ((2,) if own_constant else (3, 2)) if in_order else ():
        try:
            signature.bind(*range(count))
        except TypeError:
            continue
        return count
    raise InputError(
        f"demand must take (premium, cost) or (premium, cost, gamma), not {signature}."
    )
