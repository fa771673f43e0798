"""The rows and columns of typed matrix formulas. A 1×1 matrix may stand where a number does."""

from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise

from rateproof.proof.language.syntax import Syntax
from rateproof.proof.language.tree import ONE, RELATIONS, ZERO, Node, linear

OPERATIONS = ("transpose", "inverse", "trace", "det", "Identity")

Shape = tuple[Node, Node]


@lru_cache(maxsize=4096)
def shape_of(node: Node) -> Shape | None:
    """None for a number."""
    if not node.has("matrix", "Identity"):
        return None
    if node.op in ("matrix", "Identity"):
        return node.args[0], node.args[-1]
    if node.op not in ("add", "mul", "neg", "pow", "inverse", "transpose"):
        return None
    found = [shape for part in node.args if (shape := shape_of(part))]
    if not found:
        return None
    return found[0][::-1] if node.op == "transpose" else (found[0][0], found[-1][1])


def is_between_matrices(statement: Node) -> bool:
    return (
        statement.op in RELATIONS
        and statement.has("matrix", "Identity")
        and any(map(shape_of, statement.args))
    )


def scalar(place: Syntax, node: Node) -> Node:
    if (shape := shape_of(node)) is None:
        return node
    if shape != (ONE, ONE):
        raise place.place.error("expected a number here, not a matrix.")
    return Node("trace", (node,))


def alike(place: Syntax, terms: Sequence[Node]) -> tuple[Node, ...]:
    """`terms`, if they can be added."""
    shapes = [shape_of(term) for term in terms]
    if None in shapes:
        if any(shape not in (None, (ONE, ONE)) for shape in shapes):
            raise place.place.error("a number and a matrix do not add up. Use Identity(n).")
        return tuple(scalar(place, term) for term in terms)
    if not all(all(map(_same, shape or (), shapes[0] or ())) for shape in shapes):
        raise place.place.error("these matrices have different shapes.")
    return tuple(terms)


def relation(place: Syntax, sign: str, left: Node, right: Node) -> Node:
    if sign != "==":
        return Node(sign, (scalar(place, left), scalar(place, right)))
    if shape_of(left) and right == ZERO:
        right = ZERO * left
    if shape_of(right) and left == ZERO:
        left = ZERO * right
    return Node(sign, alike(place, (left, right)))


def product(place: Syntax, signed: Sequence[tuple[str, Node]]) -> Node:
    factors = [Node("inv", (scalar(place, f),)) if sign == "/" else f for sign, f in signed]
    if not _fits(factors):
        factors = [scalar(place, f) if shape_of(f) == (ONE, ONE) else f for f in factors]
    if not _fits(factors):
        raise place.place.error("the columns of one matrix must match the rows of the next.")
    return Node("mul", tuple(factors))


def power(place: Syntax, base: Node, exponent: Node) -> Node:
    exponent = scalar(place, exponent)
    form = linear(exponent)
    constant = form.get(None, Fraction(0)) if form is not None and set(form) <= {None} else None
    if base == ZERO and constant is not None and constant < 0:
        raise place.place.error("this divides by zero.")
    if (shape := shape_of(base)) in (None, (ONE, ONE)):
        return Node("pow", (scalar(place, base), exponent))
    if shape is None or not _same(*shape) or constant is None or constant.denominator != 1:
        raise place.place.error("only a square matrix has powers, and only by a whole number.")
    return Node("pow", (base, exponent))


def operation(place: Syntax, operand: Node) -> Node:
    if place.word != "Identity":
        if (shape := shape_of(operand)) is None:
            raise place.place.error(f'{place.word} takes a matrix. Declare one: --matrix "A[n,m]".')
        if place.word != "transpose" and not _same(*shape):
            raise place.place.error(f"{place.word} takes a square matrix.")
    return Node(place.word, (operand,))


def is_fraction(node: Node) -> bool:
    """Whether arithmetic on plain numbers comes to no whole number."""
    value = _constant(node)
    return value is not None and value.denominator != 1


def _constant(node: Node) -> Fraction | None:
    if node.op == "inv":
        inner = _constant(node.args[0])
        return 1 / inner if inner else None
    parts = [_constant(part) for part in node.args]
    if None in parts:
        return None
    form = linear(node.with_args(Node("number", value=part) for part in parts))
    return None if form is None else form.get(None, Fraction(0))


def _fits(factors: Sequence[Node]) -> bool:
    shapes = [shape for factor in factors if (shape := shape_of(factor))]
    return all(_same(first[1], second[0]) for first, second in pairwise(shapes))


def _same(first: Node, second: Node) -> bool:
    return first == second or linear(first - second) == {}
