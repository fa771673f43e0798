"""Irrational constants as balls: a midpoint, and a radius that covers the rounding."""

from collections.abc import Mapping
from decimal import Context
from fractions import Fraction
from functools import lru_cache
from typing import Any

import flint
import sympy as sp

Ball = Any  # a flint.arb
Polynomial = Any  # a flint.fmpq_mpoly
Powers = tuple[int, ...]

# Midpoints are better than their radius says, so a ball that is clear of 0 has this many digits.
_SPARE = 25
# Where a fraction must stand in for a ball. No verdict of stability rests on one.
_FRACTION_DIGITS = 60


def precision(digits: int) -> Any:
    """The context in which to compute with balls of so many digits."""
    return flint.ctx.workdps(digits + 2 * _SPARE)


@lru_cache(maxsize=4096)
def enclosed(part: sp.Expr, values: frozenset[tuple[sp.Symbol, sp.Rational]], digits: int) -> Ball:
    """A `ValueError` if the part is no finite real number at those values."""

    def estimate(places: int) -> Ball:
        rough = {name: sp.Float(value, places + 10) for name, value in values}
        try:
            value = sp.N(sp.S(part.xreplace(rough)), places)
        except TypeError:  # a condition on what is no real number
            value = sp.nan
        if not (value.is_Number and value.is_finite and abs(value) < 1e300):
            raise ValueError(f"{part} is undefined.")
        is_negative, mantissa, exponent, _ = sp.Float(value, places)._mpf_
        return flint.arb((int(-mantissa if is_negative else mantissa), int(exponent)))

    with precision(digits):
        # The two differ by more than rounding where the part cancels within itself.
        coarse, fine = estimate(digits + _SPARE), estimate(digits + 2 * _SPARE)
        radius = abs(fine) / 10**digits + abs(fine - coarse) * 10**_SPARE
        return fine + flint.arb(0, 1) * radius


def coefficients(polynomial: Polynomial, balls: Mapping[int, Ball]) -> dict[Powers, Ball]:
    """With `balls` for the generators at those places; without any that cannot be told from 0."""
    totals: dict[Powers, Ball] = {}
    for powers, weight in polynomial.terms():
        term = flint.arb(weight)
        for place, ball in balls.items():
            if powers[place]:
                term *= _power(ball, int(powers[place]))
        key = others(powers, balls)
        totals[key] = totals.get(key, 0) + term
    return {key: total for key, total in totals.items() if not total.contains(0)}


def others(powers: Powers, balls: Mapping[int, Ball]) -> Powers:
    return tuple(0 if place in balls else int(power) for place, power in enumerate(powers))


def as_fraction(ball: Ball) -> Fraction:
    """The midpoint as a decimal, so that constants which come to 1 or 0.9 give just that."""
    if ball.contains(0) or abs(ball) < flint.arb(10) ** -330:
        return Fraction(0)
    mantissa, exponent = map(int, ball.mid().man_exp())
    middle = mantissa * Fraction(2) ** exponent
    return Fraction(Context(prec=_FRACTION_DIGITS).divide(middle.numerator, middle.denominator))


def _power(ball: Ball, exponent: int) -> Ball:
    # Arb's power of a ball about 0 may be NaN.
    return flint.arb(0, 1) * ball.abs_upper() ** exponent if ball.contains(0) else ball**exponent
