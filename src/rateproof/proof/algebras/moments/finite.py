"""Evaluate a claim about moments on one finite distribution, from the definitions.

Like the evaluator that it extends, this shares no code with the rewriting.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from fractions import Fraction
from functools import reduce
from typing import Any

import sympy as sp

from rateproof.proof.evaluator import arithmetic as ar
from rateproof.proof.evaluator.arithmetic import Number
from rateproof.proof.evaluator.instance import Instance, Unsupported
from rateproof.proof.language.claims import Counterexample
from rateproof.proof.language.moments import Expectation, Moment, Random, is_random


class FiniteInstance(Instance):
    """A joint distribution on a few outcomes. A statement holds if it does in each of them.

    Parameters
    ----------
    probabilities
        One for each outcome, all positive.
    draw
        Gives a value for a constant.
    draw_column
        Gives a random variable's value in each outcome.
    """

    def __init__(
        self,
        probabilities: Sequence[Fraction],
        draw: Callable[[sp.Expr], Number],
        draw_column: Callable[[sp.Expr], list[Number]],
    ) -> None:
        super().__init__(draw)
        self.probabilities = list(probabilities)
        self.draw_column = draw_column
        self.columns: dict[Any, list[Number]] = {}
        # Definitions that gave their name its value. Intervals alone cannot confirm an equality.
        self.by_construction: frozenset[sp.Basic] = frozenset()
        self.is_admissible = True
        # What a counterexample must still meet when outcomes are dropped from it.
        self.assumptions: tuple[sp.Basic, ...] = ()
        self._outcome: int | None = None
        self._moments: dict[Moment, list[Number]] = {}

    def start_from(self, other: "FiniteInstance") -> None:
        """Take over what `other` has drawn so far."""
        self.probabilities, self.by_construction = other.probabilities, other.by_construction
        self.columns, self.values = dict(other.columns), dict(other.values)
        self._functions, self._moments = dict(other._functions), dict(other._moments)

    def column(self, node: sp.Basic) -> list[Number]:
        """The value of `node` in each outcome."""
        return self._in_each_outcome(node, self.value)

    def forget(self) -> None:
        """Drop the moments worked out so far, after a value or a probability was changed."""
        self._moments = {}

    def value(self, node: sp.Basic) -> Number:
        if isinstance(node.base.label if isinstance(node, sp.Indexed) else node, Random):
            key = self.key(node)
            if key not in self.columns:
                self.columns[key] = self.draw_column(node)
            return self.columns[key][self._outcome or 0]
        return super().value(node)

    def special_value(self, node: sp.Basic) -> Number:
        if isinstance(node, Moment):
            if node not in self._moments:
                self._moments[node] = self._moment(node)
            return self._moments[node][self._outcome or 0]
        if isinstance(node, sp.Derivative | sp.Sum | sp.Product) and any(
            map(is_random, node.variables)
        ):
            raise Unsupported(f"a random variable as the variable of {node}")
        return super().special_value(node)

    def holds(self, statement: sp.Basic) -> bool | None:
        if self._outcome is not None:
            return super().holds(statement)
        if not self.is_admissible:
            raise ar.Undefined("a size or an index is out of range")
        truths = self._in_each_outcome(statement, super().holds)
        if False in truths:
            return False
        return None if None in truths and statement not in self.by_construction else True

    def holds_in(self, outcome: int, statement: sp.Basic) -> bool | None:
        with self._at(outcome):
            return self.holds(statement)

    @contextmanager
    def binding(self, key: Any, number: Number) -> Iterator[None]:
        outer, self._moments = self._moments, {}
        try:
            with super().binding(key, number):
                yield
        finally:
            self._moments = outer

    def describe(self) -> dict[str, Any]:
        described = super().describe()
        outcomes = self._distinct_outcomes()
        chances = (sum(self.probabilities[k] for k in alike) for alike in outcomes)
        described["P(outcome)"] = list(map(ar.show, chances))
        for key in sorted(self.columns, key=str):
            name = str(key[0][key[1]] if isinstance(key, tuple) else key)
            described[name] = [ar.show(self.columns[key][alike[0]]) for alike in outcomes]
        return described

    def counterexample(self, statement: sp.Basic) -> Counterexample:
        for smaller in map(self._without, range(len(self.probabilities))):
            with suppress(ar.Undefined):
                is_allowed = smaller.probabilities and all(map(smaller.holds, self.assumptions))
                if is_allowed and smaller.holds(statement) is False:
                    return smaller.counterexample(statement)
        outcome = self._in_each_outcome(statement, super().holds).index(False)
        with self._at(outcome):
            found = super().counterexample(statement)
        if not is_random(statement):
            return found
        place = next(n for n, alike in enumerate(self._distinct_outcomes(), 1) if outcome in alike)
        return replace(found, values={**found.values, "failing outcome": str(place)})

    def _without(self, outcome: int) -> "FiniteInstance":
        def rest(column: list[Number]) -> list[Number]:
            return column[:outcome] + column[outcome + 1 :]

        chances = [p / (1 - self.probabilities[outcome]) for p in rest(self.probabilities)]
        smaller = FiniteInstance(chances, self.draw, lambda name: rest(self.draw_column(name)))
        smaller.columns = {key: rest(column) for key, column in self.columns.items()}
        smaller.values, smaller._functions = dict(self.values), dict(self._functions)
        smaller.assumptions = self.assumptions
        return smaller

    def _distinct_outcomes(self) -> list[list[int]]:
        """The outcomes, with those in which every variable agrees put together."""
        alike: dict[tuple[str, ...], list[int]] = {}
        for outcome in range(len(self.probabilities)):
            row = tuple(repr(column[outcome]) for column in self.columns.values())
            alike.setdefault(row, []).append(outcome)
        return list(alike.values())

    @contextmanager
    def _at(self, outcome: int) -> Iterator[None]:
        outer, self._outcome = self._outcome, outcome
        try:
            yield
        finally:
            self._outcome = outer

    def _in_each_outcome(self, node: sp.Basic, evaluate: Callable[[sp.Basic], Any]) -> list[Any]:
        outer, found, size = self._outcome, [], len(self.probabilities)
        try:
            for outcome in range(size if is_random(node) else 1):
                self._outcome = outcome
                found.append(evaluate(node))
        finally:
            self._outcome = outer
        return found * (size // len(found))

    def _moment(self, node: Moment) -> list[Number]:
        cells = self._cells(node.given)
        columns = [self.column(operand) for operand in node.operands]
        if isinstance(node, Expectation):
            return self._means(columns[0], cells)
        deviations = [list(map(ar.subtract, each, self._means(each, cells))) for each in columns]
        return self._means(list(map(ar.multiply, deviations[0], deviations[-1])), cells)

    def _cells(self, given: tuple[sp.Expr, ...]) -> list[list[int]]:
        """The sets of outcomes that the conditions cannot tell apart."""
        columns = [self.column(condition) for condition in given]
        cells: dict[tuple[tuple[int, int], ...], list[int]] = {}
        for outcome in range(len(self.probabilities)):
            seen = [column[outcome] for column in columns]
            if not all(isinstance(number, Fraction) for number in seen):
                raise ar.Undefined("conditions that cannot be compared exactly")
            cells.setdefault(tuple(map(Fraction.as_integer_ratio, seen)), []).append(outcome)
        return list(cells.values())

    def _means(self, column: list[Number], cells: list[list[int]]) -> list[Number]:
        means = list(column)
        for cell in (cell for cell in cells if len(cell) > 1):
            total = reduce(ar.add, (ar.multiply(self.probabilities[k], column[k]) for k in cell))
            mean = ar.multiply(total, Fraction(1) / sum(self.probabilities[k] for k in cell))
            for outcome in cell:
                means[outcome] = mean
        return means
