"""Read a comparison as a lower or an upper end for one name."""

from collections.abc import Iterator
from typing import NamedTuple

from rateproof.proof.language import tree
from rateproof.proof.language.tree import Name, Node, named


class End(NamedTuple):
    place: Node
    is_upper: bool
    is_strict: bool


def ends_of(name: Name, comparison: Node) -> Iterator[End]:
    """Where `name` stands alone on one side, or the sides are linear. An equality gives both."""
    if comparison.op not in tree.RELATIONS or comparison.op == "!=":
        return
    op, (left, right) = comparison.op, comparison.args
    if right == named(name):
        op, left, right = tree.MIRRORED[op], right, left
    if left != named(name) or name in right.names:
        form = tree.linear(left - right) or {}
        if not (slope := form.pop(name, 0)):
            return
        op = op if slope > 0 else tree.MIRRORED[op]
        right = tree.from_linear({other: -c / slope for other, c in form.items()})
    for is_upper in (False, True) if op == "==" else ("<" in op,):
        yield End(right, is_upper, "=" not in op)
