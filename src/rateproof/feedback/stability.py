"""Schur and Cohn's recursion: stability, exactly or in bulk, and long-run variances."""

from collections.abc import Iterator
from decimal import Decimal, localcontext
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rateproof.feedback.exact import Exact, as_fraction, is_positive
from rateproof.feedback.responses import Series, deflate, padded

# Above this degree exact fractions grow slow, and intervals are tried first.
_EXACT_DEGREE = 12


def is_stable(polynomial: Series, radius: Fraction = Fraction(1)) -> bool:
    """Whether every root is strictly inside `radius`. The answer is exact."""
    scaled = deflate(polynomial, radius)
    if len(scaled) > _EXACT_DEGREE + 1:
        decided = _is_stable_by_intervals(scaled)
        if decided is not None:
            return decided
    return all(is_positive(1 - row[-1] * row[-1]) for row in _rows(scaled))


def long_run_sd(numerator: Series, denominator: Series) -> float:
    """The output's standard deviation per unit of white noise. The denominator must be stable."""
    length = max(len(numerator), len(denominator))
    with localcontext(prec=_digits(length)):
        rest = [_decimal(term, _digits(length)) for term in padded(numerator, length)]
        below = [_decimal(term, _digits(length)) for term in padded(denominator, length)]
        variance, scale = Decimal(0), Decimal(1)
        # Each row, reversed, is orthogonal to those after it, so their shares of the variance add.
        for row in _rows(below):
            share = rest[-1]
            variance += share * share / scale
            rest = [term - share * other for term, other in zip(rest[:-1], row[::-1], strict=False)]
            scale *= 1 - row[-1] * row[-1]
        return float((variance + rest[0] * rest[0] / scale).sqrt())


def are_inside(
    coefficients: NDArray[np.float64], radius: float | NDArray[np.float64]
) -> NDArray[np.bool_]:
    """`is_stable` in floats, for each column's monic polynomial."""
    with np.errstate(all="ignore"):
        row, shrink = coefficients.copy(), np.ones(coefficients.shape[1])
        inverse = 1 / np.asarray(radius)
        for terms in row[1:]:
            shrink *= inverse
            terms *= np.minimum(shrink, 1e300)  # or a term of 0 would turn into NaN
        inside = np.ones(row.shape[1], dtype=bool)
        while len(row) > 1:
            last = row[-1] / row[0]
            inside &= np.abs(last) < 1
            row = row[:-1] - last * row[:0:-1]
    return inside


def _rows(monic: list[Any]) -> Iterator[list[Any]]:
    """The monic rows of the table. All roots are inside when every row ends within (-1, 1)."""
    while len(monic) > 1:
        yield monic
        last = monic[-1]
        scale = 1 / (1 - last * last)
        monic = [(a - last * b) * scale for a, b in zip(monic[:-1], monic[::-1], strict=False)]


def _is_stable_by_intervals(monic: Series) -> bool | None:
    from mpmath.ctx_iv import MPIntervalContext

    intervals = MPIntervalContext()
    intervals.dps = _digits(len(monic))

    def enclose(term: Exact) -> Any:
        if isinstance(term, Fraction):
            return intervals.mpf(term.numerator) / term.denominator
        return enclose(term.rational) + enclose(term.coefficient) * enclose(term.square) ** 0.5

    for row in _rows([enclose(term) for term in monic]):
        inside = abs(row[-1]) < 1  # None when the interval reaches across 1
        if not inside:
            return inside
    return True


def _digits(length: int) -> int:
    return 80 + 2 * length


def _decimal(term: Exact, digits: int) -> Decimal:
    fraction = as_fraction(term, digits)
    return Decimal(fraction.numerator) / fraction.denominator
