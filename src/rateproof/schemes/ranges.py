"""Ranges of a parameter, with ends that are a polynomial's roots or are found by a scan."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import flint
import numpy as np
import sympy as sp

_SHORT = 10**12  # beyond this, the square root of an exact edge is slow to simplify
#: Rounded constants can move a root at 0 this far.
_NEAR_ZERO = 1e-25


class Edge(NamedTuple):
    """An end of a range. It is `exact` where it is rational or a quadratic's root."""

    value: float
    exact: sp.Expr | None = None


Range = tuple[Edge, Edge]


def real_roots(polynomial: flint.fmpz_poly, is_rational: bool, is_rounded: bool) -> list[Edge]:
    """Of an irreducible polynomial; with their exact forms where those are short.

    Rounding may have pushed a double root off the real line, or a root off 0.
    """
    terms = [int(term) for term in polynomial.coeffs()]
    if len(terms) == 2:
        root = sp.Rational(-terms[0], terms[1])
        if is_rounded and abs(root) < _NEAR_ZERO:
            root = sp.S.Zero
        return [Edge(float(root), root if is_rational else None)]
    with flint.ctx.workprec(100):
        roots: list[Any] = polynomial.complex_roots()
        values = sorted(float(root.real) for root, _ in roots if root.imag.is_zero())
    if is_rounded and max(map(abs, terms)) >= _SHORT:
        found = [0j if abs(x) < _NEAR_ZERO else x for x in (complex(root) for root, _ in roots)]
        return [Edge(x.real) for x in found if abs(x.imag) <= 1e-12 * abs(x)]
    if len(terms) == 3 and values and is_rational and max(map(abs, terms)) < _SHORT:
        middle = sp.Rational(-terms[1], 2 * terms[2])
        half = sp.sqrt(middle**2 - sp.Rational(terms[0], terms[2]))
        return [Edge(values[0], middle - half), Edge(values[1], middle + half)]
    return list(map(Edge, values))


def between(low: float, high: float) -> float:
    """A value with few digits, well inside a stretch."""
    if math.isinf(low) or math.isinf(high):
        end, step = (high, -1) if math.isinf(low) else (low, 1)
        return 0.0 if math.isinf(end) else float(round(end + 2 * step * max(1, abs(end))))
    return round((low + high) / 2, 1 - math.floor(math.log10(high - low)))


def just_inside(low: float, high: float) -> tuple[float, float]:
    low, high = max(low, -1e15), min(high, 1e15)
    return low + 1e-13 * (abs(low) or 1), high - 1e-13 * (abs(high) or 1)


def scan(holds: Callable[[float], bool], grid: np.ndarray) -> list[Range]:
    def edge(inside: float, outside: float) -> Edge:
        for _ in range(55):
            middle = (inside + outside) / 2
            inside, outside = (middle, outside) if holds(middle) else (inside, middle)
        return Edge(round(inside, 15))

    values = grid.tolist()
    changes = np.flatnonzero(np.diff([False, *map(holds, values), False]))
    return [
        (
            edge(values[first], values[first - 1]) if first else Edge(values[0]),
            edge(values[after - 1], values[after]) if after < len(values) else Edge(values[-1]),
        )
        for first, after in changes.reshape(-1, 2)
    ]
