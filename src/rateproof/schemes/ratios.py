"""Exact rational functions, and sparse linear equations in them. FLINT does the polynomials."""

import math
from collections.abc import Hashable, Iterable, Mapping
from fractions import Fraction
from functools import reduce
from itertools import dropwhile
from typing import Any, TypeVar

import flint
import sympy as sp

from rateproof.schemes import enclosures
from rateproof.schemes.enclosures import Ball, Polynomial, precision
from rateproof.schemes.zeros import Zeros

_Key = TypeVar("_Key", bound=Hashable)

# A formula with more terms is of no use to anyone, and soon takes minutes.
_MAX_TERMS = 4_000
_SHORT = 30  # terms that SymPy multiplies out at once


class TooLarge(Exception):
    """A formula has outgrown `_MAX_TERMS`."""


class Ratio:
    """A quotient of polynomials in lowest terms, with a monic denominator.

    A sum that is among the `zeros` is 0, so nothing is divided by a 0 in disguise.
    """

    __slots__ = ("bottom", "top", "zeros")

    def __init__(self, top: Polynomial, bottom: Polynomial, zeros: Zeros) -> None:
        if not bottom.is_one():
            if bottom.is_zero():
                raise ZeroDivisionError
            common = top.gcd(bottom) * bottom.leading_coefficient()
            top, bottom = top / common, bottom / common
        if len(top) + len(bottom) > _MAX_TERMS:
            raise TooLarge
        self.top, self.bottom, self.zeros = top, bottom, zeros

    def __add__(self, other: "Ratio") -> "Ratio":
        if self.bottom == other.bottom:
            top, bottom = self.top + other.top, self.bottom
        else:
            common = self.bottom.gcd(other.bottom)
            mine, theirs = self.bottom / common, other.bottom / common
            top, bottom = self.top * theirs + other.top * mine, self.bottom * theirs
        return Ratio(top * 0 if self and other and top in self.zeros else top, bottom, self.zeros)

    def __neg__(self) -> "Ratio":
        return Ratio(-self.top, self.bottom, self.zeros)

    def __sub__(self, other: "Ratio") -> "Ratio":
        return self + -other

    def __mul__(self, other: "Ratio") -> "Ratio":
        return Ratio(self.top * other.top, self.bottom * other.bottom, self.zeros)

    def __truediv__(self, other: "Ratio") -> "Ratio":
        return Ratio(self.top * other.bottom, self.bottom * other.top, self.zeros)

    def __bool__(self) -> bool:
        return not self.top.is_zero()

    def __len__(self) -> int:
        return len(self.top) + len(self.bottom)


class Field:
    """The rational functions of `z` and of all that `expressions` are rational in.

    Those generators are the parameters, and parts such as ``sqrt(J)`` or ``exp(1/200)``. Where
    numbers are needed, such parts are enclosed to so many `digits`.
    """

    def __init__(self, z: sp.Symbol, expressions: Iterable[sp.Expr], digits: int) -> None:
        found = {part for expression in expressions for part in _generators(expression)}
        self.generators: list[sp.Expr] = [z, *sp.ordered(found)]
        names = tuple(f"x{place}" for place in range(len(self.generators)))
        self._context = flint.fmpq_mpoly_ctx.get(names, "lex")
        self.digits, self.zeros = digits, Zeros(self.generators, digits, self.expanded)
        self.zero, self.one, self.z = self.number(0), self.number(1), self.of(z)

    def number(self, value: Any) -> Ratio:
        constant = self._context.constant(flint.fmpq(value.numerator, value.denominator))
        return self.whole(constant)

    def whole(self, polynomial: Polynomial) -> Ratio:
        return Ratio(polynomial, self._context.constant(1), self.zeros)

    def of(self, expression: sp.Expr) -> Ratio:
        if expression.is_Rational:
            return self.number(Fraction(expression.p, expression.q))
        if expression.is_Add:
            return sum(map(self.of, expression.args), self.zero)
        if expression.is_Mul:
            return reduce(Ratio.__mul__, map(self.of, expression.args))
        if expression.is_Pow and expression.exp.is_Integer:
            base, power = self.of(expression.base), int(expression.exp)
            if base and math.comb(abs(power) + len(base) - 2, len(base) - 2) > 100 * _MAX_TERMS:
                raise TooLarge
            top, bottom = (base.top, base.bottom)[:: 1 if power > 0 else -1]
            return Ratio(top ** abs(power), bottom ** abs(power), self.zeros)
        generator = self._context.gen(self.generators.index(expression))
        return self.zero if generator in self.zeros else self.whole(generator)

    def plain(self, ratio: Ratio) -> Ratio:
        """As a fraction, if it is one in disguise as ``exp(d)*exp(-d)`` is."""
        if len(ratio) > _SHORT or all(x.is_Symbol for x in self.used_by(ratio.top, ratio.bottom)):
            return ratio
        value = self.expanded(ratio.top) / self.expanded(ratio.bottom)
        return self.of(value) if value.is_Rational else ratio

    def expression(self, ratio: Ratio) -> sp.Expr:
        """In SymPy, factored."""
        scale, parts = sp.S.One, []
        for polynomial, sign in ((ratio.top, 1), (ratio.bottom, -1)):
            constant, factors = polynomial.factor()
            scale *= _rational(constant) ** sign
            parts += [self.expanded(factor) ** (sign * power) for factor, power in factors]
        return sp.Mul(scale, *parts)

    def expanded(self, polynomial: Polynomial) -> sp.Expr:
        return sp.Add(
            *(
                sp.Mul(_rational(weight), *map(sp.Pow, self.generators, map(int, powers)))
                for powers, weight in polynomial.terms()
            )
        )

    def used_by(self, *polynomials: Polynomial) -> list[sp.Expr]:
        degrees = zip(*(polynomial.degrees() for polynomial in polynomials), strict=True)
        return [x for x, powers in zip(self.generators, degrees, strict=True) if max(powers) > 0]

    def names_in(self, *ratios: Ratio) -> set[str]:
        """The parameters on which the ratios depend."""
        parts = [part for ratio in (self.one, *ratios) for part in (ratio.top, ratio.bottom)]
        symbols = {name for generator in self.used_by(*parts) for name in generator.free_symbols}
        return set(map(str, symbols - {self.generators[0]}))

    def by_power_of_z(self, ratio: Ratio) -> list[Ratio]:
        """The coefficients of a polynomial in z, from the highest power."""
        terms: list[dict[Any, Any]] = [{} for _ in range(ratio.top.degrees()[0] + 1)]
        for (power, *others), weight in ratio.top.terms():
            terms[power][(0, *others)] = weight
        tops = map(self._context.from_dict, terms[::-1])
        found = [self.zero if x in self.zeros else Ratio(x, ratio.bottom, self.zeros) for x in tops]
        return list(dropwhile(lambda term: not term, found))

    def point(self, values: Mapping[sp.Symbol, Fraction]) -> "Point":
        """The generators that are numbers at these values. A `ValueError` if one is undefined."""
        exact = {name: _rational(value) for name, value in values.items()}
        numbers, balls = {}, {}
        for place, generator in enumerate(self.generators):
            if generator in exact:
                numbers[place] = flint.fmpq(exact[generator].p, exact[generator].q)
            elif generator.free_symbols <= exact.keys():
                own = frozenset((name, exact[name]) for name in generator.free_symbols)
                balls[place] = enclosures.enclosed(generator, own, self.digits)
        return Point(numbers, balls, self.digits)


class Point:
    """Numbers for some of a field's generators, by place: exact ones, and balls of `digits`."""

    def __init__(self, numbers: Mapping[int, Any], balls: Mapping[int, Ball], digits: int) -> None:
        self._numbers, self._balls, self.digits = dict(numbers), dict(balls), digits
        self.is_exact = not balls
        fractions = {place: enclosures.as_fraction(ball) for place, ball in balls.items()}
        self._rounded = {at: flint.fmpq(x.numerator, x.denominator) for at, x in fractions.items()}

    def __call__(self, ratio: Ratio) -> Ratio:
        """With fractions for the balls. A coefficient that cannot be told from 0 stays 0."""
        there = self._exactly(ratio)
        if not self.rounds(there):
            return there
        return Ratio(self._round(there.top), self._round(there.bottom), ratio.zeros)

    def rounds(self, *ratios: Ratio) -> bool:
        """Whether any of the ratios holds a generator that is known only as a ball."""
        degrees = (x.degrees() for ratio in ratios for x in (ratio.top, ratio.bottom))
        return not self.is_exact and any(x[place] > 0 for x in degrees for place in self._balls)

    def value(self, ratio: Ratio) -> Fraction | None:
        """The number, unless it depends on a parameter that has none."""
        there = self._exactly(ratio)
        if self.rounds(there):
            return None if (ball := self.ball(there)) is None else enclosures.as_fraction(ball)
        if not (there.top.is_constant() and there.bottom.is_constant()):
            return None
        number = there.top.leading_coefficient() if there else flint.fmpq(0)
        return Fraction(int(number.p), int(number.q))

    def ball(self, ratio: Ratio) -> Ball | None:
        """The `value`, with its rounding."""
        there = self._exactly(ratio)
        with precision(self.digits):
            top, bottom = (
                enclosures.coefficients(x, self._balls) for x in (there.top, there.bottom)
            )
            if not bottom:
                raise ZeroDivisionError
            if top and any(map(any, (*top, *bottom))):
                return None
            return sum(top.values()) / sum(bottom.values()) if top else flint.arb(0)

    def _exactly(self, ratio: Ratio) -> Ratio:
        return Ratio(ratio.top.subs(self._numbers), ratio.bottom.subs(self._numbers), ratio.zeros)

    def _round(self, polynomial: Polynomial) -> Polynomial:
        with precision(self.digits):
            kept = enclosures.coefficients(polynomial, self._balls)
        terms = {x: y for x, y in polynomial.terms() if enclosures.others(x, self._balls) in kept}
        return polynomial.context().from_dict(terms).subs(self._rounded)


def add_to(row: dict[_Key, Ratio], key: _Key, term: Ratio) -> None:
    """Add to an entry of a sparse row, which holds no zeros."""
    if total := row.pop(key) + term if key in row else term:
        row[key] = total


def solve(
    rows: Mapping[_Key, Mapping[Any, Ratio]], one: Ratio
) -> tuple[dict[_Key, dict[Any, Ratio]], Ratio] | None:
    """Solve equations that each sum to 0, one for each unknown; None if they are singular.

    A key of a row that is not a key of `rows` is a known. Returns each unknown as a sum of knowns,
    and the determinant up to its sign.
    """
    left = {place: dict(row) for place, row in enumerate(rows.values())}
    holders: dict[Any, set[int]] = {key: set() for key in rows}
    for place, row in left.items():
        for key in row.keys() & holders.keys():
            holders[key].add(place)
    steps, determinant = [], one
    while left:
        # Short rows, small entries and rare unknowns first: most rows only pass a lag on.
        place = min(left, key=lambda at: (len(left[at]), sum(map(len, left[at].values()))))
        row = left.pop(place)
        if not (unknowns := [key for key in row if key in holders]):
            return None
        chosen = min(unknowns, key=lambda key: (len(row[key]), len(holders[key])))
        for key in unknowns:
            holders[key].discard(place)
        pivot = row.pop(chosen)
        determinant *= pivot
        row = {key: -term / pivot for key, term in row.items()}
        for other in holders.pop(chosen):
            weight = left[other].pop(chosen)
            for key, term in row.items():
                add_to(left[other], key, weight * term)
                if key in holders:
                    (holders[key].add if key in left[other] else holders[key].discard)(other)
        steps.append((chosen, row))
    solution: dict[_Key, dict[Any, Ratio]] = {}
    for chosen, row in reversed(steps):
        solution[chosen] = {}
        for key, weight in row.items():
            for known, term in solution.get(key, {key: one}).items():
                add_to(solution[chosen], known, weight * term)
    return solution, determinant


def _rational(number: Any) -> sp.Rational:
    return sp.Rational(int(number.numerator), int(number.denominator))


def _generators(expression: sp.Expr) -> set[sp.Expr]:
    if expression.is_Add or expression.is_Mul or (expression.is_Pow and expression.exp.is_Integer):
        return {part for argument in expression.args for part in _generators(argument)}
    return set() if expression.is_Rational else {expression}
