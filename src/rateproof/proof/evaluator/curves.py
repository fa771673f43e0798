"""Polynomials times exponentials in an integral's variable, which are integrated term by term."""

from functools import reduce
from typing import NamedTuple

from flint import fmpq

from rateproof.proof.evaluator import arithmetic as ar
from rateproof.proof.evaluator.arithmetic import ONE, ZERO, Number, Undefined

_MAX_TERMS = 200


class NoCurve(Exception):
    """The integrand is of another kind. Its argument is the depth of the variable."""


class _Term(NamedTuple):
    """``factor * t**degree * exp(rate*t)``."""

    factor: Number
    degree: int
    rate: Number


class Curve(ar.Extended):
    def __init__(self, terms: list[_Term], depth: int) -> None:
        self.depth, self.rank = depth, 1 + depth
        alike: dict[object, _Term] = {}
        for term in terms:
            key = term.degree, ar.label(term.rate)
            earlier = alike[key].factor if key in alike else ZERO
            alike[key] = term._replace(factor=ar.add(earlier, term.factor))
        self.terms = [term for term in alike.values() if not ar.is_zero(term.factor)]
        if len(self.terms) > _MAX_TERMS:
            raise NoCurve(depth)

    @staticmethod
    def variable(depth: int) -> "Curve":
        return Curve([_Term(ONE, 1, ZERO)], depth)

    def add(self, other: Number) -> Number:
        return self._with(self.terms + _terms(other, self.depth))

    def multiply(self, other: Number) -> Number:
        return self._with(
            [
                _Term(ar.multiply(a.factor, b.factor), a.degree + b.degree, _sum(a.rate, b.rate))
                for a in self.terms
                for b in _terms(other, self.depth)
            ]
        )

    def power(self, exponent: Number) -> Number:
        if ar.is_whole(exponent) and 0 < exponent <= 50:
            return reduce(ar.multiply, [self] * int(exponent))
        (factor, degree, rate), *others = self.terms
        if degree or others:
            raise NoCurve(self.depth)
        return self._with([_Term(ar.power(factor, exponent), 0, ar.multiply(rate, exponent))])

    def apply(self, function: str) -> Number:
        if function != "exp":
            raise NoCurve(self.depth)
        start, rate = (coefficient(self, self.depth, degree) for degree in (0, 1))
        return self._with([_Term(ar.apply("exp", start), 0, rate)])

    def sign(self) -> int | None:
        (factor, degree, _), *others = self.terms
        if degree or others:
            raise NoCurve(self.depth)
        return ar.sign(factor)

    def _with(self, terms: list[_Term]) -> Number:
        curve = Curve(terms, self.depth)
        if all(term.degree == 0 and ar.is_zero(term.rate) for term in curve.terms):
            return curve.terms[0].factor if curve.terms else ZERO
        return curve


def coefficient(line: Number, depth: int, degree: int) -> Number:
    """The intercept or the slope of a straight line."""

    def of_part(part: Number) -> Number:
        terms = _terms(part, depth)
        if any(term.degree > 1 or not ar.is_zero(term.rate) for term in terms):
            raise NoCurve(depth)
        return next((term.factor for term in terms if term.degree == degree), ZERO)

    return ar.linearly(of_part, line)


def primitive(curve: Number, depth: int, at: Number, direction: int = 0) -> Number:
    """A primitive's value at a point, or at infinity in a `direction`."""

    def of_part(part: Number) -> Number:
        return reduce(ar.add, (_primitive(t, at, direction) for t in _terms(part, depth)), ZERO)

    return ar.linearly(of_part, curve)


def _terms(number: Number, depth: int) -> list[_Term]:
    if type(number) is Curve and number.depth == depth:
        return number.terms
    return [] if ar.is_zero(number) else [_Term(number, 0, ZERO)]


def _sum(first: Number, second: Number) -> Number:
    """A ball stays the same object where it can, so that like terms are seen to be."""
    return first if ar.is_zero(second) else second if ar.is_zero(first) else ar.add(first, second)


def _primitive(term: _Term, at: Number, direction: int) -> Number:
    factor, degree, rate = term
    side = ar.certain_sign(rate)
    if direction:
        if side != -direction:
            raise Undefined("an integral that diverges")
        return ZERO
    if side == 0:
        return ar.multiply(factor, ar.divide(ar.power(at, degree + ONE), degree + ONE))
    polynomial = ZERO
    for k in map(fmpq, range(degree + 1)):  # by parts
        polynomial = ar.divide(ar.subtract(ar.power(at, k), ar.multiply(k, polynomial)), rate)
    return ar.multiply(ar.multiply(factor, polynomial), ar.apply("exp", ar.multiply(rate, at)))
