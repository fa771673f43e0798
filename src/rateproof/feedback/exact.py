"""Exact numbers, so that a root on the unit circle is never mistaken for one just inside it."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

#: A `Fraction` or a `Surd`.
Exact = Any


@dataclass(frozen=True, eq=False)
class Surd:
    """The irrational number ``rational + coefficient * sqrt(square)``, for mid-year interest."""

    rational: Fraction
    coefficient: Fraction
    square: Fraction

    def __add__(self, other: Exact) -> Exact:
        a, b = self._parts(other)
        return self._new(self.rational + a, self.coefficient + b)

    def __mul__(self, other: Exact) -> Exact:
        a, b = self._parts(other)
        return self._new(
            self.rational * a + self.coefficient * b * self.square,
            self.rational * b + self.coefficient * a,
        )

    def __pow__(self, exponent: int) -> Exact:
        base = self if exponent >= 0 else self._inverse()
        return math.prod([base] * abs(int(exponent)), start=Fraction(1))

    def __neg__(self) -> Exact:
        return self * -1

    def __sub__(self, other: Exact) -> Exact:
        return self + -other

    def __rsub__(self, other: Exact) -> Exact:
        return -self + other

    def __truediv__(self, other: Exact) -> Exact:
        return self * (Fraction(1) / other)

    def __rtruediv__(self, other: Exact) -> Exact:
        return self._inverse() * other

    def __float__(self) -> float:
        return float(as_fraction(self, 40))

    def __repr__(self) -> str:
        return repr(float(self))

    __radd__ = __add__
    __rmul__ = __mul__

    def _inverse(self) -> Exact:
        norm = self.rational**2 - self.coefficient**2 * self.square
        return self._new(self.rational / norm, -self.coefficient / norm)

    def _parts(self, other: Exact) -> tuple[Fraction, Fraction]:
        if not isinstance(other, Surd):
            return Fraction(other), Fraction(0)
        if other.square != self.square:
            raise TypeError("These surds have different square roots.")
        return other.rational, other.coefficient

    def _new(self, rational: Fraction, coefficient: Fraction) -> Exact:
        return Surd(rational, coefficient, self.square) if coefficient else rational


def exact(number: Any) -> Exact:
    """Read a float as the decimal that it prints as: 0.1 is one tenth."""
    return number if isinstance(number, Fraction | Surd) else Fraction(repr(float(number)))


def square_root(number: Fraction) -> Exact:
    root = Fraction(math.isqrt(number.numerator), math.isqrt(number.denominator))
    return root if root**2 == number else Surd(Fraction(0), Fraction(1), number)


def is_positive(number: Exact) -> bool:
    if not isinstance(number, Surd):
        return bool(number > 0)
    rational_prevails = number.rational**2 > number.coefficient**2 * number.square
    return (number.rational if rational_prevails else number.coefficient) > 0


def as_fraction(number: Exact, digits: int) -> Fraction:
    """A fraction itself, and a surd with its square root cut at `digits` decimals."""
    if not isinstance(number, Surd):
        return Fraction(number)
    root = Fraction(math.isqrt(int(number.square * 100**digits)), 10**digits)
    return number.rational + number.coefficient * root
