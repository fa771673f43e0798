"""The evaluator's numbers: exact fractions, rigorous intervals, and duals for derivatives.

A value stays a `Fraction` for as long as it is rational. After that it is an interval that is sure
to contain it, so two values that are found to differ really do.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import mpmath
from mpmath.ctx_iv import MPIntervalContext

DIGITS = 120
_MAX_BITS = 200_000
_MAX_PRINTED_BITS = 14_000  # Python prints no longer integers
_MAX_EXPONENT = 10**6
_MAX_ARGUMENT = 10**15

intervals = MPIntervalContext()
intervals.dps = DIGITS
_floats = mpmath.MPContext()
_floats.dps = DIGITS + 20

#: A `Fraction`, an mpmath interval or a `Dual`.
Number = Any


class Undefined(ArithmeticError):
    """The expression has no real value here, or none that the intervals can vouch for."""


class Unsupported(Exception):
    """The evaluator does not know this kind of expression, so nothing with it can be proved."""


@contextmanager
def precision(digits: int) -> Iterator[None]:
    """Narrow the intervals. They stay rigorous if another thread does so meanwhile."""
    try:
        intervals.dps, _floats.dps = digits, digits + 20
        yield
    finally:
        intervals.dps, _floats.dps = DIGITS, DIGITS + 20


@dataclass(frozen=True)
class Dual:
    """A value with its slope. Each derivative being taken has its own `depth`, so they nest."""

    value: Number
    slope: Number
    depth: int


def split(number: Number, depth: int) -> tuple[Number, Number]:
    """Return the value and the slope for the derivative at `depth`."""
    if isinstance(number, Dual) and number.depth == depth:
        return number.value, number.slope
    return number, Fraction(0)


def enclose(number: Number) -> Number:
    if isinstance(number, Fraction):
        return intervals.mpf(number.numerator) / number.denominator
    return number


def bounded(number: Number) -> Number:
    """An interval in place of a fraction so long that one operation on it would take seconds."""
    return enclose(number) if isinstance(number, Fraction) and _bits(number) > _MAX_BITS else number


def add(first: Number, second: Number) -> Number:
    if isinstance(first, Fraction) and isinstance(second, Fraction):
        return first + second
    if depth := _depth(first, second):
        (a, da), (b, db) = split(first, depth), split(second, depth)
        return Dual(add(a, b), add(da, db), depth)
    return enclose(first) + enclose(second)


def multiply(first: Number, second: Number) -> Number:
    if isinstance(first, Fraction) and isinstance(second, Fraction):
        return first * second
    if depth := _depth(first, second):
        (a, da), (b, db) = split(first, depth), split(second, depth)
        return Dual(multiply(a, b), add(multiply(a, db), multiply(da, b)), depth)
    product = enclose(first) * enclose(second)
    return Fraction(0) if product.a == product.b == 0 else product


def negate(number: Number) -> Number:
    return multiply(Fraction(-1), number)


def subtract(first: Number, second: Number) -> Number:
    return add(first, negate(second))


def divide(first: Number, second: Number) -> Number:
    return multiply(first, power(second, Fraction(-1)))


def sign(number: Number) -> int | None:
    """Return -1, 0 or 1, or None for an interval that straddles zero."""
    if isinstance(number, Dual):
        inner = sign(number.value)
        if inner == 0:
            raise Undefined("a derivative at a kink")
        return inner
    if isinstance(number, Fraction):
        return (number > 0) - (number < 0)
    return 1 if number.a > 0 else -1 if number.b < 0 else 0 if number.a == number.b else None


def certain_sign(number: Number) -> int:
    found = sign(number)
    if found is None:
        raise Undefined("too close to zero to tell")
    return found


def absolute(number: Number) -> Number:
    if isinstance(number, Dual):
        return multiply(Fraction(certain_sign(number)), number)
    return abs(number)


def larger(first: Number, second: Number) -> Number:
    gap = subtract(first, second)
    if (found := sign(gap)) is None:
        return multiply(add(add(first, second), absolute(gap)), Fraction(1, 2))
    return first if found > 0 else second


def floor(number: Number) -> Fraction:
    if isinstance(number, Dual):
        certain_sign(subtract(number, whole := floor(number.value)))
        return whole
    if isinstance(number, Fraction):
        return Fraction(math.floor(number))
    low, high = (_floats.floor(_floats.make_mpf(end)) for end in _moderate(number)._mpi_)
    if low != high:
        raise Undefined("too close to a whole number to tell")
    return Fraction(int(low))


def power(base: Number, exponent: Number) -> Number:
    """A real power. A negative base needs a whole exponent, and 0**0 is 1."""
    if not isinstance(exponent, Fraction):
        if not isinstance(base, Dual) and sign(base) == 0 and certain_sign(exponent) > 0:
            return Fraction(0)
        return exp(multiply(exponent, log(base)))
    if exponent == 0:
        return Fraction(1)
    if isinstance(base, Dual):
        slope = multiply(exponent, power(base.value, exponent - 1))
        return Dual(power(base.value, exponent), multiply(slope, base.slope), base.depth)
    if exponent < 0 and not sign(base):
        raise Undefined("division by zero")
    if abs(exponent) > _MAX_EXPONENT:
        raise Undefined("a number too large to evaluate")
    if exponent.denominator == 1:
        if isinstance(base, Fraction) and _bits(base) * abs(exponent) < _MAX_BITS:
            return base**exponent.numerator
        return enclose(base) ** exponent.numerator
    if certain_sign(base) == 0:
        return Fraction(0)
    if sign(base) == -1:
        raise Undefined("a negative number to a power that is not whole")
    root = _exact_root(base, exponent.denominator)
    if root is not None:
        return power(root, Fraction(exponent.numerator))
    return exp(multiply(exponent, log(base)))


def exp(number: Number) -> Number:
    if isinstance(number, Dual):
        return _chain(exp, exp, number)
    if sign(number) == 0:
        return Fraction(1)
    return intervals.exp(_moderate(number))


def log(number: Number) -> Number:
    if isinstance(number, Dual):
        return _chain(log, lambda x: power(x, Fraction(-1)), number)
    if certain_sign(number) <= 0:
        raise Undefined("the logarithm of a number that is not positive")
    return (
        Fraction(0) if sign(subtract(number, Fraction(1))) == 0 else intervals.log(enclose(number))
    )


def sin(number: Number) -> Number:
    if isinstance(number, Dual):
        return _chain(sin, cos, number)
    return intervals.sin(_moderate(number))


def cos(number: Number) -> Number:
    if isinstance(number, Dual):
        return _chain(cos, lambda x: negate(sin(x)), number)
    return intervals.cos(_moderate(number))


def erf(number: Number) -> Number:
    if isinstance(number, Dual):
        scale = 2 / intervals.sqrt(intervals.pi)
        return _chain(erf, lambda x: multiply(scale, exp(negate(multiply(x, x)))), number)
    # erf rises, so its values at the ends, with a margin for rounding, enclose it.
    digits = intervals.dps
    ends = [_floats.erf(_floats.make_mpf(end)) for end in enclose(number)._mpi_]
    return intervals.mpf(ends) + intervals.mpf([-1, 1]) / 10 ** min(digits, _floats.dps - 20)


def show(number: Number, digits: int | None = None) -> str:
    """A fraction exactly, and anything else as a decimal. With `digits`, a long fraction too."""
    if isinstance(number, Fraction) and _bits(number) < (256 if digits else _MAX_PRINTED_BITS):
        return str(number)
    return mpmath.nstr(_floats.make_mpf(enclose(number).mid._mpi_[0]), digits or 12)


def _moderate(number: Number) -> Number:
    if abs(enclose(number)).b > _MAX_ARGUMENT:
        raise Undefined("a number too large to evaluate")
    return enclose(number)


def _chain(
    function: Callable[[Number], Number], derivative: Callable[[Number], Number], at: Dual
) -> Dual:
    return Dual(function(at.value), multiply(derivative(at.value), at.slope), at.depth)


def _depth(*numbers: Number) -> int:
    return max((number.depth for number in numbers if isinstance(number, Dual)), default=0)


def _bits(number: Fraction) -> int:
    return max(number.numerator.bit_length(), number.denominator.bit_length())


def _exact_root(base: Number, degree: int) -> Fraction | None:
    if not isinstance(base, Fraction) or base < 0 or _bits(base) > 1000 or degree > 1000:
        return None
    top, bottom = (
        math.isqrt(part) if degree == 2 else round(part ** (1 / degree))
        for part in base.as_integer_ratio()
    )
    return Fraction(top, bottom) if Fraction(top, bottom) ** degree == base else None
