"""A solved scheme in floats: as a python-control system, and over many values of its parameters."""

from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from rateproof.codegen import numba, numpy
from rateproof.common.errors import InputError
from rateproof.feedback.dominance import dominant_on_grid
from rateproof.proof.derivations.records import ClosedForm
from rateproof.schemes.linear import Row
from rateproof.schemes.parameters import symbol
from rateproof.schemes.ratios import Ratio
from rateproof.schemes.solutions import Solution

if TYPE_CHECKING:
    import control

Floats = NDArray[np.float64]
_MAX_WORK = 4e8  # points times the square of the order: under a minute
_NEAR = 1e-3  # in floats, a root on the circle among others close by can seem this far inside
_BLOCK = 256


@lru_cache(maxsize=128)
def compiled(formula: sp.Basic, *symbols: sp.Symbol, backend: str = "numpy") -> Callable[..., Any]:
    """Generated code. The symbols' names, such as ``F[t-1]``, need not be Python's."""
    arguments = {f"x{place}": name for place, name in enumerate(symbols)}
    form = ClosedForm("formula", formula, arguments, verdict="defined")
    return numba.to_function(form) if backend == "numba" else numpy.to_function(form, exact=False)


def over(solution: Solution, ratios: Sequence[Ratio], values: Mapping[str, Floats]) -> Floats:
    """Each ratio at arrays of values, along a new first axis."""
    formulas = sp.Tuple(*map(solution.field.expression, ratios))
    with np.errstate(all="ignore"):
        found = compiled(formulas, *map(symbol, values))(*values.values())
    return np.array(found, dtype=float, ndmin=1 + next(iter(values.values())).ndim)


def dominant_map(solution: Solution, axes: Mapping[str, Floats]) -> Floats:
    """The dominant root, with the first of two parameters across and the second up."""
    terms = solution.linear.characteristic
    solution.equations.require_values("a map", solution.field.names_in(*terms) - set(axes))
    values = dict(zip(axes, np.meshgrid(*axes.values()), strict=True))
    if len(terms) ** 2 * np.prod([len(axis) for axis in axes.values()]) > _MAX_WORK:
        most = int(_MAX_WORK**0.5 / len(terms))
        raise InputError(f"For lags this long the map is limited to {most} points a side.")
    grid = over(solution, terms, values)
    undefined = ~(np.abs(grid) < 1e30).all(axis=0)
    grid[1:, undefined] = 0
    dominant = dominant_on_grid(grid)
    near = (dominant < 1) & (dominant > 1 - _NEAR)
    dominant[near] = np.where(_touch_circle(grid[:, near]), 1, dominant[near])
    return np.where(undefined, np.nan, dominant)


def _touch_circle(polynomials: Floats) -> NDArray[np.bool_]:
    """For each column, whether rounding its coefficients could put a root on the unit circle."""
    order = len(polynomials) - 1
    rounding = 1e-14 * np.abs(polynomials).sum(axis=0)
    signs = (-1) ** np.arange(order + 1)
    found = np.minimum(abs(polynomials.sum(axis=0)), abs(signs @ polynomials)) <= rounding
    rest = np.flatnonzero(~found) if order > 1 else np.arange(0)
    for first in range(0, len(rest), _BLOCK):
        block = rest[first : first + _BLOCK]
        companions = np.tile(np.eye(order, k=-1), (len(block), 1, 1))
        companions[:, 0] = -polynomials[1:, block].T
        nearest = np.exp(1j * np.angle(np.linalg.eigvals(companions))).T
        values = np.polynomial.polynomial.polyval(nearest, polynomials[::-1, block], tensor=False)
        found[block] = abs(values).min(axis=0) <= rounding[block]
    return found


def state_space(solution: Solution) -> "control.StateSpace":
    """From each noise to each variable, as gaps from the steady state."""
    import control

    linear, inputs = solution.linear, solution.linear.input_names
    if not inputs:
        raise InputError(
            "Nothing drives the scheme about a steady state. Add noise to an equation."
        )

    def weights(row: Row) -> list[Ratio]:
        means = linear.mean_row(row)
        return [
            *(means.get(x, linear.field.zero) for x in linear.states),
            *linear.inputs(row).values(),
        ]

    ratios = [weights(row) for row in (*linear.states.values(), *linear.variables.values())]
    needed = solution.field.names_in(*(ratio for row in ratios for ratio in row))
    solution.equations.require_values("its responses", needed)
    matrix = np.array([[solution.point.value(x) for x in row] for row in ratios], dtype=float)
    order = len(linear.states)
    names = [
        "_".join(f"{x.entry.name}_lag_{x.entry.lag}" for x in state)
        for state in solution.first_order.states
    ]
    return control.ss(
        matrix[:order, :order],
        matrix[:order, order:],
        matrix[order:, :order],
        matrix[order:, order:],
        dt=1,
        inputs=inputs,
        outputs=list(linear.variables),
        states=[x if names.count(x) == 1 else f"{x}_{place}" for place, x in enumerate(names)],
    )
