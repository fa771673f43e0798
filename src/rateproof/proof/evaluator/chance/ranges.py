"""Integrate or sum over the range of a variable that has a density."""

from collections.abc import Callable
from functools import partial

from flint import arb, fmpq

from rateproof.proof.evaluator import arithmetic as ar
from rateproof.proof.evaluator import integrals, series
from rateproof.proof.evaluator.arithmetic import ZERO, Number, Undefined
from rateproof.proof.evaluator.chance import kernels
from rateproof.proof.evaluator.chance.forms import (
    Axis,
    Form,
    NoForm,
    Term,
    Turns,
    is_power,
    terms_of,
)
from rateproof.proof.evaluator.chance.kernels import End, total
from rateproof.proof.evaluator.state import State
from rateproof.proof.language.tree import MOMENTS, Node, infinite_sign, named

_MAX_TERMS = 400


def known(number: Number) -> Node:
    """A node that stands for a number already worked out."""
    return Node("known", value=lambda: number)


def integral(state: State, node: Node) -> Number:
    """A probability changes its branch at each outcome's own point, which a form finds."""
    if node.args[0].has(*MOMENTS):
        low, high = node.args[2:]
        is_finite = not (infinite_sign(low) or infinite_sign(high))
        turn = state.compare(high, low) if is_finite else infinite_sign(high) - infinite_sign(low)
        if turn and turn > 0:
            return over_density(state, node)
    return integrals.integral(state, node)


def over_density(state: State, node: Node) -> Number:
    """By the closed forms of `kernels`; or else as any other integral or series."""
    low, high = (None if infinite_sign(end) else state.value(end) for end in node.args[2:])
    if node.op == "Sum" and type(high) in ar.PLAIN:
        return series.repeated(state, node)
    spread = Range(state, node)
    plainly = partial(spread.summed if node.op == "Sum" else spread.integrated, low, high)
    attempts: list[Callable[[], Number]] = [plainly]
    if ar.is_zero(low) and high is None and node.op == "Integral" and node.has("log"):
        attempts.append(partial(spread.integrated, None, None, is_logarithmic=True))
        attempts.append(spread.by_powers)
    for attempt in attempts:
        try:
            return attempt()
        except NoForm as failure:
            if failure.depth != spread.depth:
                raise
    for name in sorted(node.names):
        if type(outer := ar.without_slopes(state.bound.get(name))) is Form:
            raise NoForm(outer.axis.depth)
    return series.repeated(state, node) if node.op == "Sum" else integrals.integral(state, node)


class Range:
    def __init__(self, state: State, node: Node) -> None:
        self.state, self.body, self.variable = state, node.args[0], node.args[1].value
        self.depth = state.deeper()

    def at(self, point: Number) -> Number:
        with self.state.binding(self.variable, point):
            return self.state.value(self.body)

    def termwise(self, form: Number, axis: Axis, rule: Callable[[Term], Number]) -> Number:
        return ar.linearly(lambda part: total(map(rule, terms_of(part, axis))), form)

    def integrated(self, low: End, high: End, *, is_logarithmic: bool = False) -> Number:
        axis = Axis(self.depth, low, high, False, self.state.spend)
        try:
            x = ar.apply("exp", axis.variable) if is_logarithmic else axis.variable
            form = ar.multiply(self.at(x), x) if is_logarithmic else self.at(x)
            return self.termwise(form, axis, lambda term: kernels.integral(term, axis))
        except Turns as turns:
            point = self._own(turns)
        pieces = ((low, point), (point, high))
        return total(self.integrated(*x, is_logarithmic=is_logarithmic) for x in pieces)

    def by_powers(self) -> Number:
        """From 0 on, for a first factor that comes to powers only once it is worked out."""
        state, axis = self.state, Axis(self.depth, ZERO, None, False, self.state.spend)
        if self.body.op != "mul":
            raise NoForm(self.depth)
        first, *others = self.body.args
        try:
            with state.binding(self.variable, axis.variable):
                form = state.value(first)
        except Turns as turns:
            self._own(turns)
            raise NoForm(self.depth) from None

        def of_power(term: Term) -> Number:
            if not is_power(term):
                raise NoForm(self.depth)
            power = Node("pow", (named(self.variable), known(term.degree)))
            self.body = Node("mul", (known(term.scale), power, *others))
            return self.integrated(None, None, is_logarithmic=True)

        return self.termwise(form, axis, of_power)

    def summed(self, low: Number, size: End) -> Number:
        axis = Axis(self.depth, low, None, True, self.state.spend)
        try:
            form = self.at(axis.variable)
            return self.termwise(form, axis, lambda term: kernels.series(term, axis, size))
        except Turns as turns:
            point = self._own(turns)
        if type(point) is Form:
            raise NoForm(point.axis.depth)
        if type(point) not in (fmpq, arb) or (last := ar.floor(point)) > _MAX_TERMS:
            raise Undefined("a cut too far along a series")
        head = total(self.at(fmpq(x)) for x in range(int(low), int(last) + 1))
        return ar.add(head, self.summed(last + 1, size))

    def _own(self, turns: Turns) -> Number:
        if turns.depth != self.depth:
            raise turns
        # A cut that moves with a derivative's variable adds to the slope, which a form cannot tell.
        if any(type(x) is ar.Dual for x in self.state.bound.values()):
            raise NoForm(self.depth)
        return turns.point
