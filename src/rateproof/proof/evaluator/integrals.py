"""Integrals: term by term where that is possible, and otherwise by Arb's rigorous quadrature."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import combinations
from typing import NamedTuple

from flint import acb, arb, fmpq

from rateproof.proof.evaluator import arithmetic as ar
from rateproof.proof.evaluator import curves
from rateproof.proof.evaluator.arithmetic import HALF, ONE, ZERO, Dual, Number, Undefined
from rateproof.proof.evaluator.expansions import Divergent, Frame, tail_of
from rateproof.proof.evaluator.state import Pair, State
from rateproof.proof.language import tree
from rateproof.proof.language.tree import Node

_TOLERANCE = 2.0**-60
_MAX_EVALUATIONS = 6_000
_TAIL_STARTS = (32, 512, 10**5, 10**12, 10**40)

_Function = Callable[[Number], Number]


class _End(NamedTuple):
    """A point, or infinity in a `direction`."""

    point: Number
    direction: int = 0


def integral(state: State, node: Node) -> Number:
    low, high = (
        _End(ZERO, side) if (side := tree.infinite_sign(end)) else _End(state.value(end))
        for end in node.args[2:]
    )
    integrand = _Integrand(state, node)
    pairs = list(dict.fromkeys(_compared(node.args[0], node.args[1].value)))
    is_plain = not (pairs or low.direction or high.direction)
    if is_plain or (order := _order(low, high)) > 0:
        return integrand.by_pieces(low, high, pairs, {})
    return ar.negate(integrand.by_pieces(high, low, pairs, {})) if order else ZERO


class _Integrand:
    def __init__(self, state: State, node: Node) -> None:
        self.state, self.body, self.variable = state, node.args[0], node.args[1].value
        self.depth = state.deeper()

    def at(self, point: Number, signs: dict[Pair, int], node: Node | None = None) -> Number:
        with self.state.binding(self.variable, point, signs):
            return self.state.value(node or self.body)

    def by_pieces(self, low: _End, high: _End, pairs: list[Pair], signs: dict[Pair, int]) -> Number:
        """Cut the range where a branch changes along a straight line, and fix it on each piece."""
        if not pairs:
            return self._whole(low, high, signs)
        pair, *others = pairs
        try:
            gap = self.at(curves.Curve.variable(self.depth), signs, pair[0] - pair[1])
            start, slope = (curves.coefficient(gap, self.depth, degree) for degree in (0, 1))
            side, root = ar.certain_sign(slope), _End(ar.negate(ar.divide(start, slope)))
            after_low, before_high = _order(low, root) > 0, _order(root, high) > 0
        except (curves.NoCurve, Undefined) as failure:
            self._own(failure)
            return self.by_pieces(low, high, others, signs)
        before, after = ({**signs, pair: turn * side} for turn in (-1, 1))
        if not (after_low and before_high):
            return self.by_pieces(low, high, others, before if after_low else after)
        return ar.add(
            self.by_pieces(low, root, others, before), self.by_pieces(root, high, others, after)
        )

    def _own(self, failure: Exception) -> None:
        """An outer integral's variable is for that integral to deal with."""
        if isinstance(failure, curves.NoCurve) and failure.args[0] != self.depth:
            raise failure

    def _whole(self, low: _End, high: _End, signs: dict[Pair, int]) -> Number:
        try:
            curve = self.at(curves.Curve.variable(self.depth), signs)
            return ar.subtract(*(curves.primitive(curve, self.depth, *end) for end in (high, low)))
        except curves.NoCurve as failure:
            self._own(failure)

        def function(point: Number) -> Number:
            return self.at(point, signs)

        if low.direction and high.direction:
            return ar.add(*(self._outwards(function, ZERO, fmpq(side)) for side in (1, -1)))
        if low.direction or high.direction:
            start, side = (high.point, -ONE) if low.direction else (low.point, ONE)
            return self._outwards(function, start, side)
        middle = ar.multiply(HALF, ar.subtract(high.point, low.point))
        halves = (
            self._from(function, low.point, middle),
            self._from(function, high.point, ar.negate(middle)),
        )
        return ar.subtract(*halves)

    def _outwards(self, function: _Function, start: Number, side: fmpq) -> Number:
        near = ar.multiply(side, self._from(function, start, side))
        return ar.add(near, self._from_one(lambda t: function(ar.add(start, ar.multiply(side, t)))))

    def _from(self, function: _Function, start: Number, length: Number) -> Number:
        """The integral over a `length` from `start`, where the integrand may be singular."""

        def scaled(share: Number) -> Number:
            return ar.multiply(length, function(ar.add(start, ar.multiply(length, share))))

        with suppress(Undefined):
            scaled(acb(arb(0, 1e-20), arb(0, 1e-20)))
            return self._quadrature(scaled, arb(1))

        def stretched(u: Number) -> Number:
            return ar.multiply(share := ar.apply("exp", ar.negate(u)), scaled(share))

        return self._from_one(
            lambda t: ar.divide(scaled(ar.power(t, -ONE)), ar.multiply(t, t)), stretched
        )

    def _from_one(self, function: _Function, stretched: _Function | None = None) -> Number:
        """The integral from 1 to infinity: a bounded tail, and the rest on a logarithmic scale."""
        found = None
        for start in map(arb, _TAIL_STARTS):
            frame = Frame(start, False, self.state.spend)
            try:
                tail = ar.linearly(lambda x, f=frame: tail_of(x, f), function(frame.variable))  # type: ignore[misc]
            except Divergent:
                raise
            except Undefined:
                continue
            found = start, tail
            if all(arb(part).rad() < _TOLERANCE / 1000 for part in _parts(tail)):
                break
        if found is None:
            raise Undefined("an integral whose end cannot be bounded")

        def plainly(u: Number) -> Number:
            return ar.multiply(t := ar.apply("exp", u), function(t))

        return ar.add(self._quadrature(stretched or plainly, found[0].log()), found[1])

    def _quadrature(self, function: _Function, end: arb) -> Number:
        """From 0 to `end`, for the value and for each slope in turn."""
        sample = function(end * fmpq(6180, 10007))
        for part in _parts(sample):
            if type(part) is curves.Curve:
                raise curves.NoCurve(part.depth)
        if type(sample) is Dual:
            value, slope = (
                self._quadrature(lambda x, k=k: ar.split(function(x), sample.depth)[k], end)  # type: ignore[misc]
                for k in (0, 1)
            )
            return Dual(value, slope, sample.depth)
        is_real = [True]

        def integrand(x: acb, is_analytic: bool) -> acb:
            is_on_axis = not is_analytic and x.imag.is_zero()
            try:
                found = function(x.real if is_on_axis else x)
            except Undefined:
                return acb.pi() / 0
            if type(found) not in ar.PLAIN:
                raise Undefined("an integral that moves with a limit")
            is_real[0] &= not (is_on_axis and type(found) is acb)
            return acb(found)

        if type(sample) not in ar.PLAIN:
            raise Undefined("an integral that moves with a limit")
        # A long range on the logarithmic scale has nearly all its weight at the start.
        sizes = (abs(integrand(acb(x), False)).mid() for x in (end * fmpq(6180, 10007), HALF))
        scale = min(max([1e-30, *(float(size) for size in sizes if size.is_finite())]), 1.0)
        with self.state.integrating():
            total = _guarded(integrand, end, scale * _TOLERANCE)
        if not total.is_finite():
            raise Undefined("an integral with no finite bound")
        return total.real if is_real[0] else total


def _guarded(integrand: Callable[[acb, bool], acb], end: arb, tolerance: float) -> acb:
    """Arb's integrator swallows exceptions, so they are carried round it."""
    raised: list[BaseException] = []

    def safe(x: acb, is_analytic: bool) -> acb:
        try:
            return acb(0) if raised else integrand(x, is_analytic)
        except BaseException as error:
            raised.append(error)
            return acb(0)

    total = acb.integral(
        safe,
        0,
        end,
        rel_tol=_TOLERANCE,
        abs_tol=tolerance,
        eval_limit=_MAX_EVALUATIONS,
        deg_limit=60,
    )
    if raised:
        raise raised[0]
    return total


def _order(first: _End, second: _End) -> int:
    if first.direction or second.direction:
        return second.direction - first.direction
    return ar.certain_sign(ar.subtract(second.point, first.point))


def _parts(number: Number) -> list[Number]:
    return _parts(number.value) + _parts(number.slope) if type(number) is Dual else [number]


def _compared(node: Node, variable: tree.Name) -> Iterator[Pair]:
    """The pairs whose order picks a branch, innermost first."""
    if variable not in node.names or node.op in (*tree.BINDERS, *tree.MOMENTS):
        return
    for part in node.args:
        yield from _compared(part, variable)
    if node.op in ("Abs", "sign"):
        yield node.args[0], tree.ZERO
    elif node.op in ("Min", "Max", *tree.RELATIONS):
        yield from combinations(node.args, 2)
