"""A function of a large t as its leading terms, and a bound on what they leave out.

This one kind of number gives limits, and the tails of series and of improper integrals.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cmp_to_key, reduce
from typing import Any

from flint import acb, arb, arb_series, fmpq

from rateproof.proof.evaluator import arithmetic as ar
from rateproof.proof.evaluator import scales
from rateproof.proof.evaluator.arithmetic import HALF, ONE, ZERO, Number, Undefined
from rateproof.proof.evaluator.scales import UNIT, VARIABLE, Scale

_TERMS = 7
_SLACKS = (ONE, fmpq(1, 4), fmpq(1, 50))

Term = tuple[Scale, Any]


@dataclass(frozen=True, eq=False)
class Frame:
    """Bounds hold from `start` on; without one, only rates are kept. `spend` counts the work."""

    start: arb | None
    is_whole: bool
    spend: Callable[[int], None]

    @property
    def variable(self) -> "Expansion":
        return Expansion(self, [(VARIABLE, ONE)], None)

    def size(self, terms: Iterable[Term], scale: Scale) -> arb:
        """A bound on the terms together, in units of `scale`."""
        if self.start is None:
            return arb(0)
        bounds = (abs(c) * scales.highest(scales.over(s, scale), self.start) for s, c in terms)
        return sum(bounds, arb(0)).upper()

    def gather(self, terms: Iterable[Term], errors: Iterable[Term] = ()) -> Number:
        """Add up like terms, and move those that an error hides into it."""
        order = cmp_to_key(scales.compare)
        kept: list[Term] = []
        for scale, factor in sorted(terms, key=lambda term: order(term[0]), reverse=True):
            self.spend(12)
            if kept and not scales.compare(scale, kept[-1][0]):
                factor = scales.sum_or_zero(kept.pop()[1], factor)
            kept.append((scale, factor))
        kept = [term for term in kept if not scales.is_nought(term[1])]
        kept, hidden = kept[:_TERMS], [*errors, *kept[_TERMS:]]
        if not hidden:
            is_constant = all(scale == UNIT for scale, _ in kept)
            return (kept[0][1] if kept else ZERO) if is_constant else Expansion(self, kept, None)
        largest = max((scale for scale, _ in hidden), key=order)
        while kept and scales.compare(kept[-1][0], largest) <= 0:
            hidden.append(kept.pop())
        return Expansion(self, kept, (largest, self.size(hidden, largest)))


class Expansion(ar.Extended):
    """The sum of `terms`, largest first, give or take the `error`."""

    rank = 1

    def __init__(self, frame: Frame, terms: list[Term], error: Term | None) -> None:
        self.frame, self.terms, self.errors = frame, terms, [error] if error else []

    @property
    def is_whole(self) -> bool:
        is_plain = all(scales.power_of(s) in (0, 1) and ar.is_whole(c) for s, c in self.terms)
        return self.frame.is_whole and is_plain and not self.errors

    def add(self, other: Number) -> Number:
        other = self._like(other)
        return self.frame.gather(self.terms + other.terms, self.errors + other.errors)

    def multiply(self, other: Number) -> Number:
        other = self._like(other)

        def products(firsts: list[Term], seconds: list[Term]) -> list[Term]:
            return [(scales.times(s, t), a * b) for s, a in firsts for t, b in seconds]

        errors = products(self.errors, other._envelope()) + products(other.errors, self._envelope())
        return self.frame.gather(products(self.terms, other.terms), errors)

    def power(self, exponent: Number) -> Number:
        if ar.is_whole(exponent) and 0 < exponent <= _TERMS:
            return reduce(ar.multiply, [self] * int(exponent))
        scale, factor, rest = self._factored()
        front = self._single(scales.raised(scale, _real(exponent)), ar.power(factor, exponent))
        return ar.multiply(front, _taylor(lambda x: (x.log() * arb(exponent)).exp(), ONE, rest))

    def power_of_negative(self, base: Number) -> Number:
        if not self.is_whole:
            return super().power_of_negative(base)
        return self._blurred(ar.power(ar.negate(base), self))

    def sign(self) -> int | None:
        if not self.terms:
            return None
        (scale, factor), *rest = self.terms + self.errors
        return ar.sign(factor) if abs(factor) > self.frame.size(rest, scale) else None

    def apply(self, function: str) -> Number:
        if function == "log":
            return self._log()
        growing = [term for term in self.terms if scales.growth(term[0]) > 0]
        if function in ("sin", "cos") and (growing or self._is_vague()):
            return self._blurred(ONE)
        if self._is_vague():
            raise Undefined("a value that does not settle")
        constant = sum((c for s, c in self.terms if s == UNIT), ZERO)
        small = self.frame.gather((t for t in self.terms if scales.growth(t[0]) < 0), self.errors)
        if function == "exp":
            front = self._single(tuple(growing), ar.apply("exp", constant))
            return ar.multiply(front, _taylor(lambda x: x.exp(), ZERO, small))
        if growing:
            return self._at_infinity(function)
        if function == "gamma" and constant == 0:
            return ar.divide(ar.apply("gamma", self.add(ONE)), self)
        if function.startswith("polygamma"):
            raise Undefined("a slope of gamma in a limit")
        ar.apply(function, constant)
        return _taylor(lambda x: getattr(x, function)(), constant, small)

    def _is_vague(self) -> bool:
        return any(scales.growth(scale) >= 0 for scale, _ in self.errors)

    def _like(self, other: Number) -> "Expansion":
        if type(other) is not Expansion:
            return Expansion(self.frame, [(UNIT, _real(other))], None)
        if other.frame is not self.frame:
            raise Undefined("one limit or infinite range that moves with another")
        return other

    def _single(self, scale: Scale, factor: Number) -> Number:
        return self.frame.gather([(scale, factor)])

    def _envelope(self) -> list[Term]:
        """One term that bounds the whole."""
        everything = self.terms + self.errors
        return [(everything[0][0], self.frame.size(everything, everything[0][0]))]

    def _blurred(self, number: Number) -> Number:
        """Anything no larger than `number`."""
        return self.frame.gather([], self._like(number)._envelope())

    def _factored(self) -> tuple[Scale, Any, Number]:
        """The scale, the factor and the h in scale·factor·(1 + h)."""
        if not self.sign():
            raise Undefined("a value that may come to zero")
        (scale, factor), *rest = self.terms
        terms, errors = (
            [(scales.over(s, scale), c / factor) for s, c in part] for part in (rest, self.errors)
        )
        return scale, factor, self.frame.gather(terms, errors)

    def _log(self) -> Number:
        scale, factor, rest = self._factored()
        if any(base is None for base, _ in scale):
            raise Undefined("a logarithm of a logarithm in a limit")
        front = self.frame.gather([*scale, (UNIT, ar.apply("log", factor))])
        return ar.add(front, _taylor(lambda x: x.log(), ONE, rest))

    def _at_infinity(self, function: str) -> Number:
        side = ar.certain_sign(self)
        if function == "erf":
            return ar.subtract(ONE, self.apply("erfc"))
        if function == "erfc" and side < 0:
            return ar.subtract(fmpq(2), ar.apply("erfc", ar.negate(self)))
        if side < 0 or function.startswith("polygamma"):
            raise Undefined(f"{function} in this limit")
        if function == "gamma":
            return ar.apply("exp", self.apply("lgamma"))
        # Both series are enveloping: the rest is smaller than the first term left out.
        if function == "erfc":
            bell = ar.divide(ar.apply("exp", ar.negate(self.multiply(self))), arb.const_sqrt_pi())
            return ar.multiply(bell, self._odd_powers([ONE, -HALF, fmpq(3, 4)], fmpq(15, 8)))
        *factors, last = (fmpq.bernoulli(2 * k) / (2 * k * (2 * k - 1)) for k in range(1, 5))
        main = ar.subtract(ar.multiply(self.add(-HALF), self._log()), self)
        return ar.add(ar.add(main, (2 * arb.pi()).log() / 2), self._odd_powers(factors, last))

    def _odd_powers(self, factors: list[fmpq], bound: fmpq) -> Number:
        """Each factor over the next odd power, from the first."""
        term = self.power(-ONE)
        square, total = ar.multiply(term, term), ZERO
        for factor in factors:
            total, term = ar.add(total, ar.multiply(factor, term)), ar.multiply(term, square)
        return ar.add(total, self._blurred(ar.multiply(bound, term)))


def limit_of(number: Number) -> Number:
    if type(number) is not Expansion:
        return number
    if number._is_vague() or any(scales.growth(scale) > 0 for scale, _ in number.terms):
        raise Undefined("a limit that is infinite or does not exist")
    return sum((factor for scale, factor in number.terms if scale == UNIT), ZERO)


class Divergent(Undefined):
    pass


def tail_of(number: Number, frame: Frame) -> Number:
    """The sum over all whole t from the frame's start on, or the integral from there."""
    start, found = frame.start, frame.variable._like(number)
    if ar.is_zero(number):
        return ZERO

    def of_power(p: Any) -> arb:
        return arb(-p).zeta(start) if frame.is_whole else arb(start) ** (p + 1) / (-p - 1)

    if found.terms and scales.growth(scales.times(found.terms[0][0], VARIABLE)) >= 0:
        raise Divergent("a sum or an integral that diverges")
    total = arb(0)
    for place, (scale, factor) in enumerate(found.terms + found.errors):
        if (p := scales.power_of(scale)) is not None and p < -1:
            piece = factor * of_power(p)
        elif frame.is_whole and (rate := scales.rate_of(scale)) is not None and rate < 0:
            piece = factor * (rate * arb(start)).exp() / -rate.expm1()
        else:
            steeper = ((e, scales.times(scale, scales.raised(VARIABLE, 1 + e))) for e in _SLACKS)
            slack, rest = next((pair for pair in steeper if scales.growth(pair[1]) < 0), (0, UNIT))
            if not slack:
                raise Divergent("a sum or an integral that is not seen to converge")
            piece = factor * scales.highest(rest, arb(start)) * of_power(-1 - slack)
        is_geometric = frame.is_whole and scales.rate_of(scale) is not None
        is_exact = (is_geometric or (p is not None and p < -1)) and place < len(found.terms)
        total += piece if is_exact else arb(0, piece.abs_upper())
    if not total.is_finite():
        raise Undefined("a tail with no bound")
    return total


def _real(number: Number) -> Number:
    if type(number) is acb:
        raise Undefined("a limit or an infinite range that moves with an integral's variable")
    return number


def _taylor(function: Callable[[Any], Any], centre: Any, small: Number) -> Number:
    """function(centre + small), with Lagrange's remainder."""

    def factors(at: arb) -> list[arb]:
        try:
            found = function(arb_series([at, 1], prec=_TERMS + 1)).coeffs()
        except (ValueError, ZeroDivisionError):
            raise Undefined("no series at this point") from None
        return [*found, *[arb(0)] * (_TERMS + 1 - len(found))]

    series = factors(arb(centre))
    if type(small) is not Expansion:
        return series[0]
    ((scale, bound),), frame = small._envelope(), small.frame
    last = factors(centre + arb(0, frame.size([(scale, bound)], UNIT)))[_TERMS]
    total = frame.gather([], [(UNIT, last.abs_upper())])
    for factor in reversed(series[:_TERMS]):
        total = ar.add(ar.multiply(total, small), factor)
    return total
