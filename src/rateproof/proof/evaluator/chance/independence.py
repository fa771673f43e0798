"""Confirm independence on an instance, from its definition."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from math import prod

from flint import fmpq

from rateproof.proof.evaluator.arithmetic import ZERO
from rateproof.proof.evaluator.moments import cells_of, labels_of
from rateproof.proof.evaluator.state import State
from rateproof.proof.language.tree import Node


def holds_in_table(
    state: State, groups: Sequence[Sequence[Node]], given: Sequence[Node], *, is_alike: bool
) -> bool:
    """Whether the joint chances are the products of the groups' own; and those, if asked, equal."""
    columns = [
        list(zip(*(labels_of(state, part) for part in group), strict=True))
        for group in groups
        if group
    ]
    for cell in cells_of(state, tuple(given)) if len(columns) > 1 else ():
        joint = _chances(state, cell, list(zip(*columns, strict=True)))
        own = [_chances(state, cell, column) for column in columns]
        if is_alike and any(each != own[0] for each in own):
            return False
        for values, chance in joint.items():
            if chance != prod(each[x] for each, x in zip(own, values, strict=True)):  # type: ignore[call-overload]
                return False
    return True


def _chances(state: State, cell: list[int], column: Sequence[Hashable]) -> dict[Hashable, fmpq]:
    chances = state.space.probabilities
    whole = sum((chances[k] for k in cell), ZERO)
    found: dict[Hashable, fmpq] = defaultdict(fmpq)
    for outcome in cell:
        found[column[outcome]] += chances[outcome] / whole
    return found
