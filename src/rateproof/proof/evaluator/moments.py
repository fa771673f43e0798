"""Moments and probabilities on a finite distribution, from their definitions."""

from collections.abc import Hashable
from functools import reduce

from flint import fmpq

from rateproof.proof.evaluator import arithmetic as ar
from rateproof.proof.evaluator.arithmetic import ONE, ZERO, Number, Undefined
from rateproof.proof.evaluator.state import State
from rateproof.proof.language.tree import Node, is_statement


def moment(state: State, node: Node) -> Number:
    if state.named and state.named.is_involved(node):
        return state.named.moment(node)
    found = state.remembered(node, None, lambda: _in_each_outcome(state, node))[state.outcome]
    if found is None:
        raise Undefined("a condition that has probability 0")
    return found


def cells_of(state: State, given: tuple[Node, ...]) -> list[list[int]]:
    """The sets of outcomes that the variables `given` cannot tell apart."""
    columns = [labels_of(state, x) for part in given for x in state.members(part)]
    if not columns:
        return [list(range(len(state.space.probabilities)))]
    cells: dict[tuple[Hashable, ...], list[int]] = {}
    for outcome, labels in enumerate(zip(*columns, strict=True)):
        cells.setdefault(labels, []).append(outcome)
    return list(cells.values())


def labels_of(state: State, variable: Node) -> list[Hashable]:
    """Balls count as one value if they are one object, and as two if they do not overlap."""
    column = state.in_each_outcome(variable, state.value)
    if all(type(number) is fmpq for number in column):
        return list(map(ar.label, column))
    distinct = list({id(x): x for x in column}.values())
    gaps = (ar.subtract(a, b) for k, a in enumerate(distinct) for b in distinct[:k])
    if not all(map(ar.sign, gaps)):
        raise Undefined("conditions that cannot be compared exactly")
    return list(map(id, column))


def _in_each_outcome(state: State, node: Node) -> list[Number | None]:
    *operands, given = node.args
    events = [part for part in given.args if is_statement(part)]
    inside = [ONE] * len(state.space.probabilities)
    if events:
        inside = state.in_each_outcome(Node("and", tuple(events)), lambda x: _happens(state, x))
    found: list[Number | None] = [None] * len(inside)
    outer = state.outcome
    try:
        for cell in cells_of(state, tuple(x for x in given.args if x not in events)):
            if outcomes := [outcome for outcome in cell if inside[outcome]]:
                value = _within(state, node.op, operands, outcomes)
                for outcome in cell:
                    found[outcome] = value
    finally:
        state.outcome = outer
    return found


def _within(state: State, op: str, operands: list[Node], outcomes: list[int]) -> Number:
    chances = [state.space.probabilities[outcome] for outcome in outcomes]
    scale = 1 / sum(chances, ZERO)

    def mean(column: list[Number]) -> Number:
        return ar.multiply(scale, reduce(ar.add, map(ar.multiply, chances, column)))

    evaluate = (lambda x: _happens(state, x)) if op == "P" else state.value
    columns = [[evaluate(operand) for state.outcome in outcomes] for operand in operands]
    if op in ("E", "P"):
        return mean(columns[0])
    centres = list(map(mean, columns))
    deviations = [[ar.subtract(x, c) for x in xs] for xs, c in zip(columns, centres, strict=True)]
    return mean(list(map(ar.multiply, deviations[0], deviations[-1])))


def _happens(state: State, event: Node) -> fmpq:
    if not isinstance(truth := state.truth(event), bool):
        raise Undefined("too close to the edge of an event to tell")
    return ONE if truth else ZERO
