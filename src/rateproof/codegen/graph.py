"""Build nodes so that equal arrays are one node, whatever their indices were called."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial, reduce
from itertools import combinations
from typing import Any, NamedTuple

from rateproof.codegen.program import Affine, Node, Operand, Scan, Span


@dataclass(frozen=True, eq=False)
class Axis:
    """One index of a formula."""

    span: Span


class Value(NamedTuple):
    """A node with the index that runs along each of its axes."""

    node: Node
    axes: tuple[Axis, ...]


class Factor(NamedTuple):
    value: Value
    divides: bool = False


class Graph:
    def __init__(self) -> None:
        self._nodes: dict[tuple[Any, ...], Node] = {}
        self._unavoidable: set[Node] = set()

    def leaf(self, operation: str, value: Any = None, axes: Sequence[Axis] = ()) -> Value:
        return self._make(operation, (), tuple(axes), value)

    def number(self, value: int | Fraction) -> Value:
        return self.leaf("number", Fraction(value))

    def whole(self, count: Affine) -> Value:
        terms = [(factor, self.leaf("size", name)) for name, factor in count.terms]
        if count.constant or not terms:
            terms.append((count.constant, self.number(1)))
        return self.add(
            (factor < 0, self.multiply([Factor(self.number(abs(factor))), Factor(value)]))
            for factor, value in terms
        )

    def apply(self, operation: str, *values: Value, of: Any = None) -> Value:
        if operation == "negative" and values[0].node.operation == "number":
            return self.number(-values[0].node.value)
        if operation == "abs" and values[0].node.operation == "number":
            return self.number(abs(values[0].node.value))
        return self._make(operation, values, _axes_of(values), of)

    def add(self, terms: Iterable[tuple[bool, Value]], *, in_order: bool = False) -> Value:
        """Add values, or subtract those marked True. Small arrays meet first, unless `in_order`."""
        ordered = list(terms)
        if not in_order:
            ordered.sort(key=lambda term: (len(term[1].axes), term[0], *_order(term[1])))
        negated, total = ordered[0]
        for subtract, value in ordered[1:]:
            if negated and not subtract:
                negated, total = False, self.apply("-", value, total)
            else:
                total = self.apply("+" if negated == subtract else "-", total, value)
        return self.apply("negative", total) if negated else total

    def multiply(self, factors: Iterable[Factor]) -> Value:
        one = self.number(1)
        ordered = sorted(factors, key=lambda factor: _order(factor.value))
        times = partial(self.apply, "*")
        above = [value for value, divides in ordered if not divides and value != one]
        product = reduce(times, above) if above else one
        # One division for each divisor: their product could overflow where the quotient does not.
        for value, divides in ordered:
            if divides and value != one:
                product = self.apply("/", product, value)
        return product

    def contract(self, factors: Sequence[Factor], bound: Sequence[Axis]) -> Value:
        """Sum a product over `bound`, one index at a time, keeping the partial sums small.

        Among equals, a partial sum that some other sum cannot do without is preferred.
        """
        factors, bound = list(factors), list(bound)
        while bound:
            choices = {axis: self._sum_over(axis, factors) for axis in bound}
            axis, total = min(
                choices.items(),
                key=lambda choice: (len(choice[1].axes), choice[1].node not in self._unavoidable),
            )
            if len(bound) == 1:
                self._unavoidable.add(total.node)
            bound.remove(axis)
            factors = [factor for factor in factors if axis not in factor.value.axes]
            factors.append(Factor(total))
        return self.multiply(factors)

    def product_over(self, axis: Axis, value: Value) -> Value:
        if axis not in value.axes:
            return self.apply("power", value, self.whole(axis.span.length))
        return self._reduce("product", axis, [value])

    def largest_over(self, axis: Axis, value: Value) -> Value:
        return self._reduce("largest", axis, [value]) if axis in value.axes else value

    def scan(self, axis: Axis, inner: Axis, backward: bool, parts: Mapping[str, Value]) -> Value:
        """A value along `axis`, from `parts` that run along `inner`."""
        values = [
            Value(node, tuple(axis if own is inner else own for own in axes))
            for node, axes in parts.values()
        ]
        others = (other for other in _axes_of(values) if other is not axis)
        scan = Scan(tuple(parts), backward, inner.span)
        return self._make("scan", values, (*others, axis), scan)

    def _sum_over(self, axis: Axis, factors: Sequence[Factor]) -> Value:
        """The sum of the factors that vary with `axis`, gathered into at most two operands."""
        alike: dict[frozenset[Axis], list[Factor]] = {}
        for factor in sorted(factors, key=lambda factor: _order(factor.value)):
            if axis in factor.value.axes:
                alike.setdefault(frozenset(factor.value.axes), []).append(factor)
        groups = list(alike.values())
        if not groups:
            return self.whole(axis.span.length)
        while len(groups) > 2:
            first, second = min(
                combinations(range(len(groups)), 2),
                key=lambda pair: len(_axes_of(f.value for k in pair for f in groups[k])),
            )
            groups[first] += groups.pop(second)
        if len(groups) == 1 and len(above := [f for f in groups[0] if not f.divides]) > 1:
            groups[0].remove(above[-1])
            groups.append([above[-1]])
        return self._reduce("sum", axis, [self.multiply(group) for group in groups])

    def _reduce(self, operation: str, axis: Axis, values: Sequence[Value]) -> Value:
        kept = tuple(other for other in _axes_of(values) if other is not axis)
        return self._make(operation, values, kept, axis.span, axis)

    def _make(
        self,
        operation: str,
        values: Sequence[Value],
        axes: tuple[Axis, ...],
        value: Any = None,
        *reduced: Axis,
    ) -> Value:
        position = (*axes, *reduced).index
        operands = tuple(Operand(node, tuple(map(position, own))) for node, own in values)
        key = (operation, operands, tuple(axis.span for axis in axes), value)
        if key not in self._nodes:
            self._nodes[key] = Node(*key, serial=len(self._nodes))
        return Value(self._nodes[key], axes)


def _order(value: Value) -> tuple[int, bool, int]:
    """An order for operands that commute, which owes nothing to the names of indices."""
    return len(value.axes), value.node.operation != "number", value.node.serial


def _axes_of(values: Iterable[Value]) -> tuple[Axis, ...]:
    """The largest operand sets the order, so that it is not transposed."""
    largest_first = sorted(values, key=lambda value: -len(value.axes))
    return tuple(dict.fromkeys(axis for value in largest_first for axis in value.axes))
