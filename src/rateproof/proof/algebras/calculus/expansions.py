"""A formula near a point as its leading terms, with symbols for coefficients.

The variable is written through a t that tends to infinity. A scale is exp(c1*b1 + c2*b2 + ...),
held as its pairs (b, c); each b is a scale that tends to infinity, or None for log(log(t)).
"""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import reduce
from typing import Any

import sympy as sp

from rateproof.proof.algebras.goals import Untreatable, equal, relation
from rateproof.proof.algebras.scalars import rational
from rateproof.proof.algebras.scalars.kernels import Log
from rateproof.proof.algebras.scalars.normal import Normaliser
from rateproof.proof.algebras.scalars.rational import tidy

Scale = frozenset[tuple[Any, sp.Expr]]

UNIT: Scale = frozenset()
LOGARITHM: Scale = frozenset([(None, sp.S.One)])
LARGE: Scale = frozenset([(LOGARITHM, sp.S.One)])
_MAX_TERMS = 60


class Vague(Exception):
    """What was left out may matter, so more terms are needed."""


class Outside(Exception):
    """A logarithm or a root has no value on this side of the point."""


@dataclass(frozen=True)
class Expansion:
    """The sum of the `terms`, and of amounts that are at most multiples of the `errors`."""

    terms: dict[Scale, sp.Expr]
    errors: frozenset[Scale] = frozenset()


def times(*scales: Scale) -> Scale:
    rates: dict[Any, sp.Expr] = defaultdict(lambda: sp.S.Zero)
    for base, rate in (pair for scale in scales for pair in scale):
        rates[base] += rate
    return frozenset(
        (base, tidy(rate)) for base, rate in rates.items() if not rational.is_zero(rate)
    )


def raised(scale: Scale, exponent: Any) -> Scale:
    return times(frozenset((base, rate * exponent) for base, rate in scale))


def _name(base: Any) -> str:
    return "" if base is None else str(sorted((_name(b), str(c)) for b, c in base))


class Calculator:
    """Arithmetic on expansions, to `order` terms of each series."""

    def __init__(self, normaliser: Normaliser, order: int) -> None:
        self.normaliser, self.order = normaliser, order

    def sign(self, value: sp.Expr, *, is_aside: bool = False) -> int:
        value = _without_logarithms(value, self.normaliser)
        if rational.is_zero(value):
            return 0
        if found := self.normaliser.context.sign(value):
            return found
        for sign, kind in ((-1, sp.Lt), (1, sp.Gt)):
            truth = self.normaliser.decide(relation(kind, tidy(value)), is_aside=is_aside)
            if truth is None:
                raise Untreatable("a sign that depends on a bound variable")
            if truth:
                return sign
        return 0

    def growth(self, scale: Scale) -> int:
        """1 if it tends to infinity, −1 if to zero, and 0 if it is 1."""
        pairs = sorted(scale, key=lambda pair: _name(pair[0]))
        while pairs:
            fastest = reduce(lambda a, b: a if self._is_faster(a[0], b[0]) else b, pairs)
            if found := self.sign(fastest[1]):
                return found
            pairs.remove(fastest)
        return 0

    def _is_faster(self, first: Any, second: Any) -> bool:
        if first is None or second is None:
            return second is None
        if not (found := self.growth(times(first, raised(second, -1)))):
            raise Untreatable("one rate in two spellings")
        return found > 0

    def _is_hidden(self, scale: Scale, error: Scale) -> bool:
        """A quick test, which makes no cases."""
        ratio = times(scale, raised(error, -1))
        return (
            all(rate.is_Rational for _, rate in ratio)
            and all(b in (None, LOGARITHM) for b, _ in ratio)
            and self.growth(ratio) <= 0
        )

    def gather(
        self, terms: Iterable[tuple[Scale, sp.Expr]], errors: Iterable[Scale] = ()
    ) -> Expansion:
        found: dict[Scale, sp.Expr] = defaultdict(lambda: sp.S.Zero)
        for scale, factor in terms:
            found[scale] += factor
        errors = set(errors)
        kept = frozenset(e for e in errors if not any(self._is_hidden(e, x) for x in errors - {e}))
        visible = (s for s in found if not any(self._is_hidden(s, error) for error in kept))
        result = {s: tidy(found[s]) for s in visible if not rational.is_zero(found[s])}
        if len(result) + len(kept) > _MAX_TERMS:
            raise Untreatable("too many terms")
        return Expansion(result, kept)

    def constant(self, value: Any, scale: Scale = UNIT) -> Expansion:
        return self.gather([(scale, sp.S(value))])

    def add(self, *parts: Expansion) -> Expansion:
        return self.gather(
            (t for x in parts for t in x.terms.items()), (e for x in parts for e in x.errors)
        )

    def multiply(self, first: Expansion, second: Expansion) -> Expansion:
        terms = (
            (times(s, t), a * b) for s, a in first.terms.items() for t, b in second.terms.items()
        )
        errors = [times(e, s) for e in first.errors for s in (*second.terms, *second.errors)]
        return self.gather(
            terms, [*errors, *(times(e, s) for e in second.errors for s in first.terms)]
        )

    def scaled(self, part: Expansion, factor: Any) -> Expansion:
        return self.multiply(part, self.constant(factor))

    def blurred(self, part: Expansion) -> Expansion:
        return self.gather([], [*part.terms, *part.errors])

    def leading(
        self, part: Expansion, *, is_aside: bool = False
    ) -> tuple[Scale, sp.Expr, Expansion]:
        """The scale, the factor and the h in scale·factor·(1 + h), where h tends to zero."""
        terms = dict(sorted(part.terms.items(), key=lambda term: _name(term[0])))
        while terms:
            top = reduce(lambda a, b: a if self._is_faster(a, b) else b, terms)
            factor = terms.pop(top)
            if self.normaliser.decide(relation(sp.Ne, factor), is_aside=is_aside):
                errors = [times(error, raised(top, -1)) for error in part.errors]
                if any(self.growth(error) >= 0 for error in errors):
                    break
                rest = ((times(s, raised(top, -1)), c / factor) for s, c in terms.items())
                return top, factor, self.gather(rest, errors)
            if not self.normaliser.context.implies(equal(factor)):
                raise Untreatable("a coefficient that may vanish")
        raise Vague

    def parts(self, part: Expansion) -> tuple[Expansion, sp.Expr, Expansion]:
        """What grows, what is constant and what tends to zero."""
        growths = {scale: self.growth(scale) for scale in sorted(part.terms, key=_name)}
        if any(self.growth(error) >= 0 for error in sorted(part.errors, key=_name)):
            raise Vague
        big, same, small = (
            {s: c for s, c in part.terms.items() if growths[s] == k} for k in (1, 0, -1)
        )
        return Expansion(big), sp.Add(*same.values()), Expansion(small, part.errors)

    def series(self, coefficient: Callable[[int], Any], small: Expansion) -> Expansion:
        """Taylor's series in something that tends to zero."""
        total = self.gather([], [UNIT])
        for k in reversed(range(self.order if small.terms or small.errors else 1)):
            total = self.add(self.multiply(total, small), self.constant(coefficient(k)))
        return total

    def power(self, base: Expansion, exponent: sp.Expr) -> Expansion:
        if exponent.is_Integer and 0 <= exponent <= 12:
            return reduce(self.multiply, [base] * int(exponent), self.constant(1))
        scale, factor, rest = self.leading(base)
        if not exponent.is_integer and self.sign(factor) < 0:
            raise Outside
        front = self.constant(self.normaliser.power(factor, exponent), raised(scale, exponent))
        return self.multiply(
            front,
            self.series(
                lambda k: sp.ff(exponent, k).expand(func=True) / sp.factorial(k) if k else 1, rest
            ),
        )

    def exp(self, exponent: Expansion) -> Expansion:
        big, constant, small = self.parts(exponent)
        front = self.constant(self.normaliser.exp(constant), frozenset(big.terms.items()))
        return self.multiply(front, self.series(lambda k: 1 / sp.factorial(k), small))

    def log(self, part: Expansion) -> Expansion:
        scale, factor, rest = self.leading(part)
        if self.sign(factor) < 0:
            raise Outside
        if any(base is None for base, _ in scale):
            raise Untreatable("a logarithm of a logarithm")
        front = self.gather([*scale, (UNIT, self.normaliser.log(factor))])
        return self.add(
            front, self.series(lambda k: sp.Rational((-1) ** (k + 1), k) if k else 0, rest)
        )


def _without_logarithms(value: sp.Expr, normaliser: Normaliser) -> sp.Expr:
    """log(a) − log(b) has the sign of a − b."""
    parts = rational.terms(value)
    if not parts or not all(
        isinstance(x, Log) and normaliser.context.shows(sp.Gt, x.args[0]) for x, _ in parts
    ):
        return value
    scale = sp.ilcm(1, *(count.q for _, count in parts))
    above, below = (
        sp.Mul(*(x.args[0] ** (turn * c * scale) for x, c in parts if turn * c > 0))
        for turn in (1, -1)
    )
    return tidy(above - below)
