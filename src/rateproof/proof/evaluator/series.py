"""Sums and products, finite or not, and limits."""

from contextlib import suppress

from flint import arb, fmpq

from rateproof.proof.evaluator import arithmetic as ar
from rateproof.proof.evaluator import scales
from rateproof.proof.evaluator.arithmetic import ONE, ZERO, Number, Undefined, Unsupported
from rateproof.proof.evaluator.expansions import Divergent, Expansion, Frame, limit_of, tail_of
from rateproof.proof.evaluator.state import State
from rateproof.proof.language.tree import Node, infinite_sign

_MAX_TERMS = 10_000
_HEADS = (40, 160, 640, 2560)
_TOLERANCE = 1e-18
_EXACT_BITS = 1_000


def repeated(state: State, node: Node) -> Number:
    low, high = node.args[2:]
    if infinite_sign(low):
        raise Unsupported("a sum or a product from -oo")
    first = state.whole(low)
    if infinite_sign(high):
        if node.op == "Product":
            raise Unsupported("an infinite product")
        return _infinite_sum(state, node, first)
    if type(end := state.value(high)) is Expansion:
        return _up_to_large(state, node, first, end)
    if not ar.is_whole(end):
        raise Undefined("a limit that is not a whole number")
    # Conventions for a range that runs backwards differ, so no verdict rests on one.
    if not -1 <= end - first < _MAX_TERMS:
        raise Undefined("a range that runs backwards or is too long")
    return _fold(state, node, range(first, int(end) + 1))


def limit(state: State, node: Node) -> Number:
    body, variable, point = node.args
    name, frame = variable.value, Frame(None, variable.value.has("integer"), state.spend)
    if direction := infinite_sign(point):
        paths = [ar.multiply(fmpq(direction), frame.variable)]
    elif frame.is_whole:
        raise Undefined("a whole number that tends to a finite point")
    else:
        centre = state.value(point)
        sides = {"+": [1], "-": [-1]}.get(node.value, [1, -1])
        if name.has("positive") and ar.is_zero(centre) and not node.value:
            sides = [1]
        paths = [ar.add(centre, ar.divide(fmpq(side), frame.variable)) for side in sides]
    near = []
    for path in paths:
        # A limit is taken within the domain, so one side of a logarithm or a root will do.
        with suppress(ar.BelowZero), state.binding(name, path):
            near.append(state.value(body))
    found = [ar.linearly(limit_of, each) for each in near]
    if not found or ar.sign(ar.without_slopes(ar.subtract(found[0], found[-1]))):
        raise Undefined("a limit that does not exist")
    return found[0]


def _fold(state: State, node: Node, positions: range, bits: int = 200_000) -> Number:
    combine, total = (ar.add, ZERO) if node.op == "Sum" else (ar.multiply, ONE)
    for term in state.along(node.args[1].value, positions, node.args[0]):
        total = ar.bounded(combine(total, term), bits)
    return total


def _infinite_sum(state: State, node: Node, first: int) -> Number:
    """The first terms one by one, and a bound on all the others."""
    found, head, done = None, ZERO, first
    for start in (max(first, 0) + count for count in _HEADS):
        frame = Frame(arb(start), True, state.spend)
        try:
            with state.binding(node.args[1].value, frame.variable):
                term = state.value(node.args[0])
            tail = ar.linearly(lambda x, f=frame: tail_of(x, f), term)  # type: ignore[misc]
        except Divergent:
            raise
        except Undefined:
            continue
        head, done = ar.add(head, _fold(state, node, range(done, start), _EXACT_BITS)), start
        found = ar.add(head, tail)
        with suppress(TypeError):
            ball = arb(ar.without_slopes(found))
            if ball.rad() < _TOLERANCE * abs(ball):
                break
    if found is None:
        raise Undefined("a series whose tail cannot be bounded")
    return found


def _up_to_large(state: State, node: Node, first: int, end: Expansion) -> Number:
    """A sum or product up to a variable that tends to infinity."""
    frame = end.frame
    if not end.is_whole or ar.certain_sign(end) < 0 or scales.growth(end.terms[0][0]) <= 0:
        raise Undefined("a limit that is not a large whole number")
    # This leaves the terms between here and any start of a frame to be added one by one.
    own = Frame(arb(start := max(first, 0) + _HEADS[0] // 2), True, state.spend)
    if frame.start is not None and ar.certain_sign(ar.subtract(end, fmpq(start))) < 0:
        raise Undefined("a limit that is not yet large")
    with state.binding(node.args[1].value, own.variable):
        term = state.value(node.args[0])
    if type(term) in ar.PLAIN:
        head, count = _fold(state, node, range(first, start)), ar.subtract(end, fmpq(start - 1))
        if node.op == "Sum":
            return ar.add(head, ar.multiply(term, count))
        return ar.multiply(head, ar.power(term, count))
    if node.op == "Product" or frame.start is not None:
        raise Undefined("a sum or a product inside an infinite one")
    # The terms left out come to something that tends to zero, at a rate that is not known.
    slowly = scales.raised(scales.LOGARITHM, fmpq(-1, 10**9))
    return ar.add(_infinite_sum(state, node, first), frame.gather([], [(slowly, ONE)]))
