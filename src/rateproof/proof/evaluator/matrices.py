"""Matrices at the sizes of an instance, entry by entry."""

from collections.abc import Iterator
from functools import reduce

from flint import fmpq

from rateproof.proof.evaluator import arithmetic as ar
from rateproof.proof.evaluator.arithmetic import ONE, ZERO, Number, Undefined, Unsupported
from rateproof.proof.evaluator.state import State
from rateproof.proof.language.shapes import shape_of
from rateproof.proof.language.tree import Node, number

Rows = list[list[Number]]
_LARGEST = 30


def size_of(state: State, node: Node) -> tuple[int, int]:
    rows, columns = (state.whole(side) for side in shape_of(node) or (number(1),) * 2)
    if not (1 <= rows <= _LARGEST and 1 <= columns <= _LARGEST):
        raise Undefined("a matrix without entries, or with too many")
    return rows, columns


def entrywise(state: State, equality: Node) -> Iterator[Node]:
    """An equality of matrices as equalities of numbers."""
    rows, columns = size_of(state, equality.args[0])
    if equality.op != "==" or size_of(state, equality.args[1]) != (rows, columns):
        raise Unsupported("a comparison of matrices that is no equality of one shape")
    for row in range(rows):
        for column in range(columns):
            yield equality.with_args(_cell(side, row, column) for side in equality.args)


def _cell(node: Node, row: int, column: int) -> Node:
    """A named matrix is an array, so an assumption can be solved for its entries."""
    if node.op == "transpose":
        return _cell(node.args[0], column, row)
    if node.op == "matrix":
        return Node("entry", (number(row + 1), number(column + 1)), node.value)
    return Node("cell", (node,), (row, column)) if shape_of(node) else node


def written_out(state: State, node: Node) -> Node:
    """One step from a cell, a trace or a determinant towards entries, for the solver."""
    (inner,), size = node.args, size_of(state, node.args[0])[0]
    if node.op == "trace":
        return Node("add", tuple(_cell(inner, k, k) for k in range(size)))
    if node.op == "det":
        return _minor(inner, list(range(size)), list(range(size)))
    row, column = node.value
    parts = [part for part in inner.args if shape_of(part)]
    if inner.op == "Identity":
        return number(int(row == column))
    if inner.op == "inverse":
        others = ([k for k in range(size) if k != left_out] for left_out in (column, row))
        cofactor = number((-1) ** (row + column)) * _minor(parts[0], *others)
        return cofactor * Node("inv", (Node("det", inner.args),))
    if inner.op == "pow":
        raise Undefined("a power of a matrix")
    if len(parts) == 1 or inner.op == "add":
        return inner.with_args(_cell(part, row, column) for part in inner.args)
    rest = Node("mul", tuple(parts[1:]))
    terms = (
        _cell(parts[0], row, k) * _cell(rest, k, column) for k in range(size_of(state, rest)[0])
    )
    return Node("mul", (*(x for x in inner.args if not shape_of(x)), Node("add", tuple(terms))))


def _minor(node: Node, rows: list[int], columns: list[int]) -> Node:
    terms = (
        number((-1) ** k)
        * _cell(node, rows[0], x)
        * _minor(node, rows[1:], columns[:k] + columns[k + 1 :])
        for k, x in enumerate(columns)
    )
    return Node("add", tuple(terms)) if rows else number(1)


def cell(state: State, node: Node) -> Number:
    return rows_of(state, node.args[0])[node.value[0]][node.value[1]]


def trace(state: State, node: Node) -> Number:
    return reduce(ar.add, (row[k] for k, row in enumerate(rows_of(state, node.args[0]))))


def determinant(state: State, node: Node) -> Number:
    """By minors, which needs no pivot and so is also right where the matrix is singular."""
    rows = rows_of(state, node.args[0])
    minors: dict[frozenset[int], Number] = {frozenset(): ONE}
    for row in rows:
        larger: dict[frozenset[int], Number] = {}
        state.spend(len(minors) * len(row))
        for used, minor in minors.items():
            for column in set(range(len(row))) - used:
                turn = fmpq((-1) ** sum(other > column for other in used))
                term = ar.multiply(turn, ar.multiply(minor, row[column]))
                larger[used | {column}] = ar.add(larger.get(used | {column}, ZERO), term)
        minors = larger
    return minors.popitem()[1]


def rows_of(state: State, node: Node) -> Rows:
    outcome = state.outcome if node.is_random else None
    return state.remembered(node, outcome, lambda: _worked_out(state, node))


def _worked_out(state: State, node: Node) -> Rows:
    height, width = size_of(state, node)
    state.spend(height * width * max(height, width) // 2)
    if node.op == "matrix":
        return [[state.value(_cell(node, i, j)) for j in range(width)] for i in range(height)]
    if node.op == "Identity":
        return _identity(height)
    parts = [rows_of(state, part) for part in node.args if shape_of(part)]
    numbers = [state.value(part) for part in node.args if not shape_of(part)]
    match node.op:
        case "transpose":
            return list(map(list, zip(*parts[0], strict=True)))
        case "inverse":
            return _inverse(parts[0])
        case "add":
            lines = (zip(*rows, strict=True) for rows in zip(*parts, strict=True))
            return [[reduce(ar.add, terms) for terms in line] for line in lines]
        case "pow":
            if not ar.is_whole(count := numbers[0]) or abs(count) > _LARGEST:
                raise Undefined("a power of a matrix that is not a small whole number")
            base = parts[0] if count >= 0 else _inverse(parts[0])
            return reduce(_product, [base] * abs(int(count)), _identity(height))
    scale = reduce(ar.multiply, numbers, -ONE if node.op == "neg" else ONE)
    return [[ar.multiply(scale, x) for x in row] for row in reduce(_product, parts)]


def _identity(size: int) -> Rows:
    return [[ONE if i == j else ZERO for j in range(size)] for i in range(size)]


def _product(first: Rows, second: Rows) -> Rows:
    columns = list(zip(*second, strict=True))
    return [[reduce(ar.add, map(ar.multiply, row, x)) for x in columns] for row in first]


def _inverse(matrix: Rows) -> Rows:
    size = len(matrix)
    rows = [[*row, *unit] for row, unit in zip(matrix, _identity(size), strict=True)]
    for k in range(size):
        found = (i for i in range(k, size) if ar.sign(ar.without_slopes(rows[i][k])))
        if (best := next(found, None)) is None:
            raise Undefined("the inverse of a singular matrix")
        rows[k], rows[best] = rows[best], rows[k]
        scale = ar.power(rows[k][k], -ONE)
        pivot = [ar.multiply(scale, x) for x in rows[k]]
        rows = [
            [ar.subtract(x, ar.multiply(row[k], p)) for x, p in zip(row, pivot, strict=True)]
            for row in rows
        ]
        rows[k] = pivot
    return [row[size:] for row in rows]
