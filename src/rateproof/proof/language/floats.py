"""Read Python's floats as the numbers that were meant."""

import math
from fractions import Fraction
from typing import Any

import sympy as sp

from rateproof.proof.language.tree import last_bit

# A few operations on short decimals move the result by no more than this many last bits.
_SLACK_BITS = 4
_SHORT_DIGITS = 13
_SMALL_DENOMINATOR = 10_000
_BRIEF_DIGITS, _COARSEST_GRAIN = 6, 1e-10


def exact(expression: Any, *, keep_rounded: bool = False) -> Any:
    """Convert to SymPy, reading each float as the decimal or small fraction that it stands for.

    A float that stands for neither is read as it prints, or with `keep_rounded` stays a float.
    """
    if isinstance(expression, list | tuple):
        return sp.Tuple(*(exact(item, keep_rounded=keep_rounded) for item in expression))
    if isinstance(expression, sp.MatrixBase):
        expression = expression.as_immutable()
    converted = sp.sympify(expression, strict=True)
    readings = {value: read_float(value) for value in converted.atoms(sp.Float)}
    return converted.xreplace(
        {
            value: sp.Rational(number)
            for value, (number, is_rounded) in readings.items()
            if not (is_rounded and keep_rounded)
        }
    )


def read_float(value: sp.Float) -> tuple[Fraction, bool]:
    """The number, and whether its last digits are likely to be rounding."""
    double = float(value)
    if not math.isfinite(double) or sp.Rational(double) != sp.Rational(value):
        return Fraction(str(value)), False
    short = Fraction(f"{double:.{_SHORT_DIGITS}g}")
    for meant in (short, Fraction(double).limit_denominator(_SMALL_DENOMINATOR)):
        if abs(meant - Fraction(double)) <= _SLACK_BITS * math.ulp(double):
            return meant, False
    # A difference keeps the rounding of its operands, which fell in the last bit that is set.
    brief, grain = Fraction(f"{double:.{_BRIEF_DIGITS}g}"), last_bit(double)
    if abs(brief - Fraction(double)) < grain <= _COARSEST_GRAIN * abs(double):
        return brief, False
    return Fraction(repr(double)), True
