"""Sums of products of powers, exponentials and gammas in one variable, as densities are.

A form's coefficients are any numbers, forms in an outer variable included. It knows its variable's
range, and asks for a cut where its sign turns inside it.
"""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from functools import reduce
from itertools import permutations
from typing import NamedTuple

from flint import fmpq

from rateproof.proof.evaluator import arithmetic as ar
from rateproof.proof.evaluator.arithmetic import ONE, ZERO, BelowZero, Number

_MAX_TERMS = 200
_MAX_DEGREE = 30


@dataclass(frozen=True, eq=False)
class Axis:
    """A variable's range, with None for an infinite end. A whole one includes its ends."""

    depth: int
    low: Number | None
    high: Number | None
    is_whole: bool
    spend: Callable[[int], None]

    @property
    def variable(self) -> "Form":
        return Form(self, [Term(ONE, degree=ONE)])


class NoForm(Exception):
    """A formula is of another kind in the variable at this `depth`."""

    def __init__(self, depth: int) -> None:
        self.depth = depth


class Turns(Exception):
    """A sign changes at `point`, inside the range of the variable at this `depth`."""

    def __init__(self, depth: int, point: Number) -> None:
        self.depth, self.point = depth, point


class Factor(NamedTuple):
    """``turn*x + shift``, or gamma or erfc of that, to a `power`."""

    turn: Number
    shift: Number
    power: Number


class Term(NamedTuple):
    """``scale * x**degree * ratio**x * exp(rate*x + square*x**2)``, times its factors."""

    scale: Number
    degree: Number = ZERO
    ratio: Number = ONE
    rate: Number = ZERO
    square: Number = ZERO
    lines: tuple[Factor, ...] = ()
    gammas: tuple[Factor, ...] = ()
    erfcs: tuple[Factor, ...] = ()

    @property
    def has_factors(self) -> bool:
        return bool(self.lines or self.gammas or self.erfcs)


_CONSTANT = Term(ONE)


class Form(ar.Extended):
    def __init__(self, axis: Axis, terms: list[Term]) -> None:
        self.axis, self.terms, self.rank = axis, terms, 1 + axis.depth
        #: The base and the exponent, if this is a whole power that was multiplied out.
        self.as_power: tuple[Form, Number] | None = None

    def add(self, other: Number) -> Number:
        return self._with(self.terms + terms_of(other, self.axis))

    def multiply(self, other: Number) -> Number:
        others = terms_of(other, self.axis)
        return self._with(x for a in self.terms for b in others for x in _plain(_times(a, b)))

    def power(self, exponent: Number) -> Number:
        if is_count(exponent):
            found = reduce(ar.multiply, [self] * int(exponent))
            if exponent > 1 and type(found) is Form and found.axis is self.axis:
                found.as_power = self, exponent
            return found
        is_whole = ar.is_whole(exponent)
        if self.as_power and (is_whole or self.as_power[0].sign() == 1):
            return self.as_power[0].power(ar.multiply(self.as_power[1], exponent))
        if not is_whole and self.sign() != 1:
            raise BelowZero("a negative number to a power that is not whole")
        term = self.terms[0]
        if len(self.terms) > 1 or term[1:] == Term(ONE, ONE)[1:]:
            start, slope = self._line()
            turn = fmpq(ar.certain_sign(self) * ar.certain_sign(slope))
            scale = ar.multiply(turn, slope)
            term = _with_line(scale, Factor(turn, ar.divide(start, scale), ONE))
        elif not (is_whole or ar.is_zero(term.degree)) and self.axis.variable.sign() != 1:
            raise NoForm(self.axis.depth)
        elif ar.is_whole(term.degree) and not ar.is_zero(term.degree):
            self.axis.variable.sign()  # the range is cut at a pole
        return self._with(_plain(_raised(term, exponent)))

    def as_exponent(self, base: Number) -> Number | None:
        if not self.axis.is_whole or ar.rank(base) >= self.rank:
            return None
        start, slope = self._line()
        return self._with([Term(ar.power(base, start), ratio=ar.power(base, slope))])

    def apply(self, function: str) -> Number:
        if function == "exp":
            start, rate, square = self._coefficients(2)
            term = Term(ar.apply("exp", start), rate=rate, square=square)
            if self.axis.is_whole:
                term = term._replace(ratio=ar.apply("exp", rate), rate=ZERO)
            return self._with([term])
        (term, *others) = self.terms
        if function == "log" and not others and _is(term._replace(rate=ZERO), _CONSTANT):
            return self._with([Term(ar.apply("log", term.scale)), Term(term.rate, ONE)])
        if function == "erfc" and not self.axis.is_whole:
            shift, turn = self._line()
            return self._with([Term(ONE, erfcs=(Factor(turn, shift, ONE),))])
        if function == "gamma" and self.axis.is_whole:
            shift, turn = self._line()
            if type(turn) is fmpq and abs(turn) == 1:
                return self._with([Term(ONE, gammas=(Factor(turn, shift, ONE),))])
        raise NoForm(self.axis.depth)

    def sign(self) -> int | None:
        if any(term.gammas for term in self.terms):
            raise NoForm(self.axis.depth)
        if len(self.terms) == 1:
            (term,) = self.terms
            if ar.certain_sign(term.ratio) <= 0:
                raise NoForm(self.axis.depth)
            side = 1 if ar.is_zero(term.degree) else self._side_of(ZERO)
            is_odd = ar.is_whole(term.degree) and int(term.degree) % 2
            return ar.certain_sign(term.scale) * (side if is_odd else 1)
        for constant, term in permutations(self.terms) if len(self.terms) == 2 else ():
            if _is(constant, _CONSTANT):
                return self._sign_beside(constant.scale, term)
        raise NoForm(self.axis.depth)

    def _sign_beside(self, constant: Number, term: Term) -> int:
        """The sign of a constant and one term that is monotone."""
        level, side = ar.negate(ar.divide(constant, term.scale)), ar.certain_sign(term.scale)
        if _is(term, Term(ONE, ONE)):
            return side * self._side_of(level)
        if _is(term._replace(rate=ZERO), _CONSTANT):
            if ar.certain_sign(level) < 0:
                return side
            root = ar.divide(ar.apply("log", level), term.rate)
            return side * ar.certain_sign(term.rate) * self._side_of(root)
        if not is_power(term):
            raise NoForm(self.axis.depth)
        if self._side_of(ZERO) < 0:
            if not ar.is_whole(term.degree):
                raise NoForm(self.axis.depth)
            turn = -1 if int(term.degree) % 2 else 1
            side, level, direction = side * turn, ar.multiply(fmpq(turn), level), -ONE
        else:
            direction = ONE
        if ar.certain_sign(level) < 0:
            return side
        root = ar.multiply(direction, ar.power(level, ar.divide(ONE, term.degree)))
        return side * ar.certain_sign(term.degree) * int(direction) * self._side_of(root)

    def _side_of(self, point: Number) -> int:
        """1 if the whole range lies above `point`, and −1 if below."""
        axis = self.axis
        for end, side in ((axis.low, 1), (axis.high, -1)):
            if end is not None:
                found = 0 if _key(end) == _key(point) else ar.sign(ar.subtract(end, point))
                if found is None and not _key(end, by_ball=True) == _key(point, by_ball=True):
                    raise ar.Undefined("too close to the end of a range to tell")
                if found == side or (not found and not axis.is_whole):
                    return side
        raise Turns(axis.depth, point)

    def _line(self) -> list[Number]:
        return self._coefficients(1)

    def _coefficients(self, highest: int) -> list[Number]:
        found = [ZERO] * (highest + 1)
        for term in self.terms:
            is_low = ar.is_whole(term.degree) and 0 <= term.degree <= highest
            if not (is_low and is_power(term)):
                raise NoForm(self.axis.depth)
            found[int(term.degree)] = term.scale
        return found

    def _with(self, terms: Iterable[Term]) -> Number:
        alike: dict[Hashable, Term] = {}
        for term in terms:
            self.axis.spend(8)
            if (key := _shape(term)) in alike:
                term = term._replace(scale=ar.add(alike[key].scale, term.scale))
            alike[key] = term
        kept = [term for term in alike.values() if not ar.is_zero(term.scale)]
        if len(kept) > _MAX_TERMS:
            raise NoForm(self.axis.depth)
        if all(_is(term, _CONSTANT) for term in kept):
            return kept[0].scale if kept else ZERO
        return Form(self.axis, kept)


def terms_of(number: Number, axis: Axis) -> list[Term]:
    if type(number) is Form and number.axis.depth == axis.depth:
        return number.terms
    return [] if ar.is_zero(number) else [Term(number)]


def is_count(number: Number) -> bool:
    return ar.is_whole(number) and 0 <= number <= _MAX_DEGREE


def is_power(term: Term) -> bool:
    return _is(term._replace(degree=ZERO), _CONSTANT)


def _key(number: Number, *, by_ball: bool = False) -> Hashable:
    """Equal only for equal numbers; or `by_ball`, for balls that came of the same steps."""
    if type(number) is Form:
        return number.axis.depth, frozenset((_key(t.scale), _shape(t)) for t in number.terms)
    if by_ball and type(number) in ar.PLAIN and type(number) is not fmpq:
        return number.repr()
    return ar.label(number)


def _shape(term: Term) -> Hashable:
    factors = (frozenset(tuple(map(_key, x)) for x in each) for each in term[5:])
    return (*map(_key, term[1:5]), *factors)


def _is(term: Term, like: Term) -> bool:
    """Whether two plain terms are alike but for their scales."""
    return not term.has_factors and all(
        type(x) is fmpq and x == y for x, y in zip(term[1:5], like[1:5], strict=True)
    )


def _with_line(scale: Number, line: Factor) -> Term:
    if line.turn == 1 and ar.is_zero(line.shift):
        return Term(scale, line.power)
    return Term(scale, lines=(line,))


def _times(a: Term, b: Term) -> Term:
    def plus(x: Number, y: Number) -> Number:
        """A ball stays the same object where it can, so that like terms are seen to be."""
        return x if ar.is_zero(y) else y if ar.is_zero(x) else ar.add(x, y)

    def joined(*factors: Factor) -> tuple[Factor, ...]:
        alike: dict[Hashable, Factor] = {}
        for factor in factors:
            if (key := (_key(factor.turn), _key(factor.shift))) in alike:
                factor = factor._replace(power=plus(alike[key].power, factor.power))
            alike[key] = factor
        return tuple(factor for factor in alike.values() if not ar.is_zero(factor.power))

    ratio = a.ratio if b.ratio is ONE else b.ratio if a.ratio is ONE else None
    return Term(
        ar.multiply(a.scale, b.scale),
        plus(a.degree, b.degree),
        ar.multiply(a.ratio, b.ratio) if ratio is None else ratio,
        plus(a.rate, b.rate),
        plus(a.square, b.square),
        joined(*a.lines, *b.lines),
        joined(*a.gammas, *b.gammas),
        joined(*a.erfcs, *b.erfcs),
    )


def _raised(term: Term, exponent: Number) -> Term:
    def each(factors: tuple[Factor, ...]) -> tuple[Factor, ...]:
        return tuple(x._replace(power=ar.multiply(x.power, exponent)) for x in factors)

    return Term(
        ar.power(term.scale, exponent),
        ar.multiply(term.degree, exponent),
        ONE if term.ratio is ONE else ar.power(term.ratio, exponent),
        ar.multiply(term.rate, exponent),
        ar.multiply(term.square, exponent),
        each(term.lines),
        each(term.gammas),
        each(term.erfcs),
    )


def _plain(term: Term) -> list[Term]:
    """Gammas that are a whole number apart cancel, and whole powers of lines are multiplied out."""
    for top, bottom in permutations(term.gammas, 2):
        gap = ar.subtract(top.shift, bottom.shift)
        if top.turn == bottom.turn and is_count(gap) and top.power > 0 > bottom.power:
            swap = (top._replace(power=-ONE), bottom._replace(power=ONE))
            terms = [_times(term, Term(ONE, gammas=swap))]
            for k in range(int(gap)):
                terms = _times_line(terms, top.turn, ar.add(bottom.shift, fmpq(k)))
            return [x for each in terms for x in _plain(each)]
    for line in term.lines:
        if is_count(line.power):
            terms = [term._replace(lines=tuple(x for x in term.lines if x is not line))]
            for _ in range(int(line.power)):
                terms = _times_line(terms, line.turn, line.shift)
            return [x for each in terms for x in _plain(each)]
    return [term]


def _times_line(terms: list[Term], turn: fmpq, shift: Number) -> list[Term]:
    if len(terms) > _MAX_TERMS:
        raise ar.Undefined("a polynomial of too high a degree")
    return [_times(term, part) for term in terms for part in (Term(turn, ONE), Term(shift))]
