"""The modulus of the largest root, for many polynomials at once, in floats.

Coefficients run along the first axis, from the highest power, and the first is 1.
"""

from itertools import product
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rateproof.feedback.stability import are_inside

Floats = NDArray[np.float64]

_BLOCK = 8192  # fits the processor's cache
_EIGENVALUE_DEGREE = 12  # beyond it, bisection is the quicker
_STRIDE = 12  # of a grid's points, along each axis, one in so many is solved from scratch
_TOLERANCE = 1e-9


def dominant_moduli(polynomials: ArrayLike) -> Floats:
    coefficients = np.asarray(polynomials, dtype=float)
    flat = _without_zero_roots(coefficients.reshape(len(coefficients), -1))
    degree = len(flat) - 1
    method = _cubic if degree <= 3 else _by_eigenvalues if degree <= _EIGENVALUE_DEGREE else _bisect
    with np.errstate(all="ignore"):
        found = [method(flat[:, at : at + _BLOCK]) for at in range(0, flat.shape[1], _BLOCK)]
    return np.concatenate(found).reshape(coefficients.shape[1:])


def dominant_on_grid(grid: Floats) -> Floats:
    """`dominant_moduli` for polynomials that change smoothly along two further axes.

    Each point refines the largest roots of a near one, and Schur and Cohn's test confirms that no
    root is larger. The few points where that fails are solved from scratch.
    """
    grid = _without_zero_roots(grid)
    if len(grid) <= 4:
        return dominant_moduli(grid)
    shape, flat = grid.shape[1:], grid.reshape(len(grid), -1)
    coarse = [np.minimum(np.arange(0, side + _STRIDE, _STRIDE), side - 1) for side in shape]
    seeds = _leading_factors(grid[:, coarse[0]][:, :, coarse[1]].reshape(len(grid), -1))
    # Along each axis, the nearest coarse point and the one on the other side.
    sides = []
    for side in shape:
        before, rest = np.divmod(np.arange(side), _STRIDE)
        sides.append((before + (2 * rest > _STRIDE), before + (2 * rest <= _STRIDE)))
    found = np.empty(flat.shape[1])
    with np.errstate(all="ignore"):
        nearest = (sides[0][0][:, None] * len(coarse[1]) + sides[1][0]).ravel()
        for at in range(0, len(found), _BLOCK):
            block = slice(at, at + _BLOCK)
            found[block] = _refined(flat[:, block], seeds.take(nearest[block], axis=1), 4)
        for up, across in list(product(*sides))[::-1]:
            if len(open_ := np.flatnonzero(np.isnan(found))) < 50:
                break
            row, column = np.divmod(open_, shape[1])
            near = up[row] * len(coarse[1]) + across[column]
            found[open_] = _refined(flat.take(open_, axis=1), seeds.take(near, axis=1), 8)
    if len(open_ := np.flatnonzero(np.isnan(found))):
        found[open_] = dominant_moduli(flat[:, open_])
    return found.reshape(shape)


def _without_zero_roots(coefficients: Floats) -> Floats:
    while len(coefficients) > 1 and not coefficients[-1].any():
        coefficients = coefficients[:-1]
    return coefficients


def _quadratic(linear: Floats, constant: Floats) -> Floats:
    half = np.abs(linear) / 2
    gap = half * half - constant
    return np.where(gap < 0, np.sqrt(np.abs(constant)), half + np.sqrt(np.abs(gap)))


def _cubic(coefficients: Floats) -> Floats:
    """Viète's trigonometric form where all roots are real, and Cardano's where one is."""
    a, b, c = np.pad(coefficients[1:], ((0, 4 - len(coefficients)), (0, 0)))
    if len(coefficients) < 4:
        return _quadratic(a, b)
    shift = a / 3
    q = shift * shift - b / 3
    r = shift * (shift * shift - b / 2) + c / 2
    gap = r * r - q * q * q
    first = np.copysign(np.cbrt(np.abs(r) + np.sqrt(np.abs(gap))), -r)
    second = q / first
    total, apart = first + second, first - second
    middle = total / 2 + shift
    found = np.maximum(np.abs(total - shift), np.sqrt(middle * middle + 0.75 * apart * apart))
    if len(real := np.flatnonzero(gap <= 0)):
        size, shift = np.sqrt(q[real]), shift[real]
        angle = np.arccos(np.clip(np.nan_to_num(r[real] / (size * size * size)), -1, 1)) / 3
        cosine = np.cos(angle)
        highest = size * (cosine + np.sqrt(3 - 3 * cosine * cosine)) - shift
        found[real] = np.maximum(np.abs(2 * size * cosine + shift), np.abs(highest))
    return found


def _roots(coefficients: Floats) -> NDArray[np.complex128]:
    degree = len(coefficients) - 1
    companions = np.tile(np.eye(degree, k=-1), (coefficients.shape[1], 1, 1))
    companions[:, 0] = -coefficients[1:].T
    return np.linalg.eigvals(companions).astype(complex)


def _by_eigenvalues(coefficients: Floats) -> Floats:
    return np.abs(_roots(coefficients)).max(axis=1)


def _leading_factors(coefficients: Floats) -> Floats:
    """The sum and the negated product of the largest root and its partner.

    That is its conjugate, or the nearest real root, with which it may merge; or else 0.
    """
    roots = _roots(coefficients)
    each, first = np.arange(len(roots)), np.abs(roots).argmax(axis=1)
    largest = roots[each, first]
    distance = np.where(roots.imag == 0, np.abs(roots - largest[:, None]), np.inf)
    distance[each, first] = np.inf
    nearest = np.where(np.isfinite(distance.min(axis=1)), roots[each, distance.argmin(axis=1)], 0)
    partner = np.where(largest.imag == 0, nearest, largest.conj())
    return np.array([(largest + partner).real, -(largest * partner).real])


def _refined(coefficients: Floats, seeds: Floats, steps: int) -> Floats:
    """Bairstow's steps towards a factor z² − uz − v; NaN unless it holds the largest root."""
    u, v = seeds
    # An odd degree gains a root at 0, so that a lone real root has a partner.
    terms = [*coefficients[1:], *[0.0] * (len(coefficients) % 2 == 0)]
    for _ in range(steps):
        quotient = _divided(terms, u, v)
        b, c = quotient[-2:], _divided(quotient[1:-1], u, v)[-3:]
        determinant = c[1] * c[1] - c[0] * c[2]
        du, dv = (
            (b[1] * c[0] - b[0] * c[1]) / determinant,
            (b[0] * c[2] - b[1] * c[1]) / determinant,
        )
        u, v = u + du, v + dv
    modulus = _quadratic(u, -v)
    # The error after a step is about its square.
    settled = np.abs(du) * modulus + np.abs(dv) < 1e-6 * modulus * modulus
    confirmed = settled & are_inside(coefficients, modulus * (1 + _TOLERANCE))
    return np.where(confirmed, modulus, np.nan)


def _divided(terms: list[Any], u: Floats, v: Floats) -> list[Any]:
    """Synthetic division by z² − uz − v, of the polynomial with these terms after its first, 1."""
    row = [1.0, terms[0] + u]
    row.append(terms[1] + u * row[1] + v)
    for term in terms[2:]:
        row.append(term + u * row[-1] + v * row[-2])
    return row


def _bisect(coefficients: Floats) -> Floats:
    powers = 1 / np.arange(1, len(coefficients))[:, None]
    high = 2 * (np.abs(coefficients[1:]) ** powers).max(axis=0)  # Fujiwara's bound
    step = high / 2
    for _ in range(45):
        high -= step * are_inside(coefficients, high - step)
        step /= 2
    return high
