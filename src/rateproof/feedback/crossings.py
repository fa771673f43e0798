"""The values of a parameter at which a root crosses a circle. Only there can stability change."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
_Curve = Callable[[Any], Any]


def linear_crossings(fixed: ArrayLike, varied: ArrayLike, radius: float) -> Floats:
    """Every t, sorted, at which the series `fixed + t * varied` has a root of modulus `radius`."""
    first, second = _on_circle(fixed, radius), _on_circle(varied, radius)
    degree = max(np.size(fixed), np.size(varied))
    angles = _zeros(
        lambda angle: (first(angle) * second(angle).conj()).imag / np.sin(angle), degree
    )
    # Where the varied part vanishes, only an infinite t would put a root.
    angles = angles[np.abs(second(angles)) > 1e-11 * np.abs(second(np.linspace(0, 3, 7))).max()]
    return _distinct((-first(angles) / second(angles)).real)


def quadratic_crossings(
    fixed: ArrayLike, linear: ArrayLike, square: ArrayLike, radius: float
) -> Floats:
    """As `linear_crossings` for `fixed + t * linear + t**2 * square`, with some spare values."""
    parts = [_on_circle(series, radius) for series in (square, linear, fixed)]

    def resultant(angle: Floats) -> Floats:
        # It vanishes where the real and the imaginary part share a root t.
        a, b, c = (part(angle) for part in parts)
        ab, ac, bc = ((x * y.conj()).imag / np.sin(angle) for x, y in ((a, b), (a, c), (b, c)))
        return ac**2 - ab * bc

    angles = _zeros(resultant, 2 * max(map(np.size, (fixed, linear, square))))
    roots = np.concatenate([np.roots([part(angle) for part in parts]) for angle in angles])
    return _distinct(roots.real[np.abs(roots.imag) < 1e-4])


def stable_range_around(
    start: float, crossings: Floats, is_stable: Callable[[float], bool], floor: float = -np.inf
) -> tuple[float, float]:
    """The stretch around a stable `start` that is stable throughout."""

    def first_failing(ahead: list[float], end: float) -> float:
        beyond = ahead[-1] + 2 * np.sign(end) if ahead and np.isinf(end) else end
        for near, far in pairwise([*ahead, beyond]):
            if not is_stable((near + far) / 2):
                return near
        return end

    def edge(ahead: list[float], end: float) -> float:
        # Clustered roots can hide a crossing from floats, so the exact test has the last word.
        found = first_failing(ahead, end)
        inside, outside = start, start + np.clip(found - start, -1e9, 1e9) * (1 - 1e-6)
        if is_stable(outside):
            return found
        while abs(outside - inside) > 1e-12 * max(1, abs(inside)):
            middle = (inside + outside) / 2
            inside, outside = (middle, outside) if is_stable(middle) else (inside, middle)
        return float(inside)

    below = crossings[(crossings < start) & (crossings > floor)][::-1]
    return edge(below.tolist(), floor), edge(crossings[crossings > start].tolist(), np.inf)


def _on_circle(series: ArrayLike, radius: float) -> Callable[[ArrayLike], NDArray[np.complex128]]:
    highest_first = np.asarray(series, dtype=float)[::-1]
    return lambda angle: np.polyval(highest_first, np.exp(-1j * np.asarray(angle)) / radius)


def _zeros(curve: _Curve, degree: int) -> Floats:
    """0, π and the angles between at which a polynomial in cos(angle) vanishes."""
    terms: Any = chebyshev.chebinterpolate(lambda x: curve(np.arccos(x)), degree)
    terms = chebyshev.chebtrim(terms, 1e-14 * np.abs(terms).max())
    roots = chebyshev.chebroots(terms)
    cosines = roots.real[(np.abs(roots.imag) < 1e-6) & (np.abs(roots.real) < 1)]
    angles = np.arccos(cosines)
    with np.errstate(all="ignore"):
        for _ in range(3):  # Newton's steps, kept only where they help
            slope = (curve(angles + 1e-7) - curve(angles - 1e-7)) / 2e-7
            moved = angles - curve(angles) / slope
            better = (np.abs(moved - angles) < 1e-3) & (
                np.abs(curve(moved)) < np.abs(curve(angles))
            )
            angles = np.where(better, moved, angles)
    return np.concatenate([[0, np.pi], angles])


def _distinct(values: Floats) -> Floats:
    values = np.sort(values[np.isfinite(values)])
    return values[np.diff(values, prepend=-np.inf) > 1e-13 * np.abs(values)]
