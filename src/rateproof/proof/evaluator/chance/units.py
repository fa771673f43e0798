"""The single random variables of a claim at known sizes: its names, and its arrays' entries."""

from collections.abc import Iterator, Sequence
from functools import lru_cache

from rateproof.proof.evaluator.arithmetic import Undefined
from rateproof.proof.evaluator.state import State
from rateproof.proof.language import tree
from rateproof.proof.language.tree import MOMENTS, Name, Node

#: A sum of more terms than this is taken by its generating function.
LONG = 6
_MAX_RANGE = 40


def largest_count(attempt: int) -> int:
    """The bound on a count that has a table. The first tables are the smallest."""
    return min(1 + attempt // 3, 3)


def entry(array: Name, indices: Sequence[int]) -> Node:
    return Node("entry", tuple(map(tree.number, indices)), array)


def indices_of(unit: Node) -> tuple[int, ...]:
    return tuple(int(index.value) for index in unit.args)


def at_each(state: State, node: Node, window: range) -> Iterator[Node]:
    """The body of a sum or a family at each index, or in the `window` where no limit says."""
    body, index, low, high = node.args
    first = window.start if tree.infinite_sign(low) or low.is_random else state.whole(low)
    stop = window.stop if tree.infinite_sign(high) or high.is_random else state.whole(high) + 1
    if _is_long(node):
        stop = window.stop
    if stop - first > _MAX_RANGE:
        raise Undefined("too many random variables")
    state.spend(stop - first)
    for position in range(first, stop):
        yield tree.substituted(body, {index.value: tree.number(position)})


def written_out(state: State, assumption: Node, window: range) -> Iterator[Node]:
    if assumption.op == "for":
        for each in at_each(state, assumption, window):
            yield from written_out(state, each, window)
    elif assumption.op == "implies" and not assumption.args[0].is_random:
        if state.truth(assumption.args[0]) is not False:
            yield from written_out(state, assumption.args[1], window)
    else:
        yield assumption


def units_in(state: State, node: Node, window: range, *, is_free: bool = False) -> Iterator[Node]:
    """With `is_free`, only those on which the value depends, and not those averaged over."""
    if not any(name.is_random for name in node.names):
        return
    parts: Sequence[Node] = node.args
    if node.op == "name":
        yield node
    elif node.op == "entry" and node.value.is_random and any(x.is_random for x in node.args):
        yield from (entry(node.value, [k] * len(node.args)) for k in window)
    elif node.op == "entry" and node.value.is_random:
        yield entry(node.value, list(map(state.whole, node.args)))
    elif node.op in ("Sum", "Product", "for") and _has_entries(node):
        parts = [*node.args[2:], *at_each(state, node, window)]
    elif node.op in MOMENTS and is_free:
        parts = [x for x in node.args[-1].args if not tree.is_statement(x)]
    for part in parts:
        yield from units_in(state, part, window, is_free=is_free)


@lru_cache(maxsize=4096)
def has_long_sum(node: Node) -> bool:
    return _is_long(node) or any(map(has_long_sum, node.args))


def _is_long(node: Node) -> bool:
    is_counted = node.op in ("Sum", "Product") and node.args[2] == tree.ONE and _has_entries(node)
    return is_counted and node.args[3].op == "number" and node.args[3].value > LONG


def _has_entries(node: Node) -> bool:
    return any(part.op == "entry" and part.value.is_random for part in node.walk())
