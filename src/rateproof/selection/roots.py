"""Find every zero of a function on an interval of positive numbers.

A scan misses two zeros that lie between its points. Here the function is interpolated piecewise,
and each piece is halved until its Chebyshev series shows that it keeps its sign, or is monotone,
or is exact to rounding. In the last case the series gives the turning points. Between neighbouring
edges and turning points there is then at most one zero, however close two zeros are.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

from rateproof.common.errors import InputError

Floats = NDArray[np.float64]

_DEGREE = 16
_NODES = chebyshev.chebpts2(_DEGREE + 1)
_IS_EDGE = np.abs(_NODES) == 1
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, _DEGREE)).T
_TO_SLOPE = chebyshev.chebder(np.eye(_DEGREE + 1)).T
_MAX_STEPS = 500
_EPSILON = float(np.finfo(float).eps)

# These four are relative to the argument, so that no result depends on its unit.
_ZERO = 16 * _EPSILON
_EXACT = 1e-13
_NARROWEST = 1e-11
_WIDE = 1e-3
# How far a series must stay from zero, in multiples of its own error.
_MARGIN = 1000
_MAX_PIECES = 200_000


@dataclass(frozen=True)
class Root:
    """A zero, with the function's sign on either side. Equal signs mark a tangency.

    `flat` is the range, if there is a wide one, over which the function cannot be told from zero.
    """

    value: float
    before: int
    after: int
    flat: tuple[float, float] | None = None


def all_roots(
    function: Callable[[Floats], Floats], low: float, high: float, pieces: int
) -> list[Root]:
    """Every zero or change of sign in [low, high], rising.

    `function` has the unit of its argument, is positive below `low` and negative above `high`, and
    is NaN where it is undefined. The search starts from `pieces` pieces.
    """
    points, values = _landmarks(function, low, high, pieces)
    signs = np.where(np.abs(values) <= _ZERO * points, 0, np.sign(values))
    signs = np.concatenate([[1], signs, [-1]])
    points = np.concatenate([[low], points, [high]])

    roots = []
    nonzero = np.flatnonzero(signs != 0)
    eventful = (np.diff(nonzero) > 1) | (signs[nonzero[1:]] * signs[nonzero[:-1]] < 0)
    for left, right in zip(nonzero[:-1][eventful], nonzero[1:][eventful], strict=True):
        before, after = signs[left], signs[right]
        if right > left + 1:
            nearest = left + 1 + np.abs(values[left : right - 1]).argmin()
            first, last = float(points[left + 1]), float(points[right - 1])
            flat = (first, last) if last > (1 + _WIDE) * first else None
            sides = int(np.nan_to_num(before, nan=1)), int(np.nan_to_num(after, nan=-1))
            roots.append(Root(float(points[nearest]), *sides, flat))
        elif points[left] < points[right]:
            value = _crossing(function, points[[left, right]], values[[left - 1, right - 1]])
            roots.append(Root(value, int(before), int(after)))
    return roots


def _crossing(function: Callable[[Floats], Floats], ends: Floats, values: Floats) -> float:
    """Chandrupatla's method. Loading SciPy's solvers would take longer than a whole command."""
    (a, b), (at_a, at_b), step = map(float, ends), map(float, values), 0.5
    for _ in range(_MAX_STEPS):
        point = a + step * (b - a)
        value = float(function(np.array([point]))[0])
        # The zero stays between a and b, and c is the point that was given up.
        if (value > 0) == (at_a > 0):
            c, at_c = a, at_a
        else:
            c, at_c, b, at_b = b, at_b, a, at_a
        a, at_a = point, value
        best = a if abs(at_a) < abs(at_b) else b
        if not value or abs(b - a) <= 4 * _EPSILON * best:
            break
        least, step = 2 * _EPSILON * best / abs(b - a), 0.5
        place, height = (a - b) / (c - b), (at_a - at_b) / (at_c - at_b)
        if height * height < place and (1 - height) * (1 - height) < 1 - place:
            step = at_a / (at_b - at_a) * (at_c / (at_b - at_c))
            step += (c - a) / (b - a) * (at_a / (at_c - at_a)) * (at_b / (at_c - at_b))
        step = min(max(step, least), 1 - least)
    return best


def _landmarks(
    function: Callable[[Floats], Floats], low: float, high: float, pieces: int
) -> tuple[Floats, Floats]:
    """Rising points with at most one zero between neighbours, and the function's values there."""
    edges = np.exp(np.linspace(np.log(low), np.log(high), pieces + 1)).clip(low, high)
    edges[0], edges[-1] = low, high
    left, right = edges[:-1], edges[1:]
    points, heights, turns = [], [], []
    while left.size:
        pieces += left.size
        if pieces > _MAX_PIECES:
            raise InputError(
                "The cost curve is too rough to search: demand must be smooth between a limited "
                "number of kinks and jumps."
            )
        half = (right - left) / 2
        nodes = (left + half)[:, None] + half[:, None] * _NODES
        nodes[:, 0], nodes[:, -1] = left, right
        values = function(nodes.ravel()).reshape(nodes.shape)

        series = (values / right[:, None]) @ _TO_SERIES
        slope = series @ _TO_SLOPE
        error = np.abs(series[:, -3:]).max(axis=1)
        monotone = _clearance(slope) > _MARGIN * _DEGREE**2 * error
        simple = monotone | (_clearance(series) > _MARGIN * error)
        # Elsewhere, inner nodes near a zero could show rounding noise as further zeros.
        kept = _IS_EDGE | monotone[:, None]
        points.append(nodes[kept])
        heights.append(values[kept])
        exact = ~simple & (error <= _EXACT)
        turns += [left[n] + half[n] * (1 + _zeros_inside(slope[n])) for n in np.flatnonzero(exact)]

        split = ~(simple | exact | np.isnan(values).all(axis=1) | (half < _NARROWEST * right))
        middle = (left + half)[split]
        left, right = np.concatenate([left[split], middle]), np.concatenate([middle, right[split]])

    if turns and (turning := np.concatenate(turns)).size:
        points.append(turning)
        heights.append(function(turning))
    ordered, first = np.unique(np.concatenate(points), return_index=True)
    return ordered, np.concatenate(heights)[first]


def _clearance(series: Floats) -> Floats:
    """A lower bound on the size of each series, if it is positive."""
    return np.abs(series[:, 0]) - np.abs(series[:, 1:]).sum(axis=1)


def _zeros_inside(series: Floats) -> Floats:
    found = chebyshev.chebroots(chebyshev.chebtrim(series, _EPSILON * np.abs(series).max()))
    # Rounding can push two real zeros off the axis, and a spare landmark does no harm.
    return found.real[(np.abs(found.imag) < 1e-3) & (np.abs(found.real) < 1)]
