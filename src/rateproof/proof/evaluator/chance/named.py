"""Moments of variables with named distributions, by their densities and Bayes's rule.

Given its parents, such a variable is independent of all but its descendants, short of one `tie`.
A moment is written as integrals and sums over them, in each outcome of the other variables' table.
"""

import random
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace

from flint import fmpq

from rateproof.proof.evaluator import arithmetic as ar
from rateproof.proof.evaluator.arithmetic import Number, Undefined
from rateproof.proof.evaluator.chance import compounds
from rateproof.proof.evaluator.chance.compounds import Compound
from rateproof.proof.evaluator.chance.kernels import total
from rateproof.proof.evaluator.chance.ranges import known, over_density
from rateproof.proof.evaluator.chance.units import (
    LONG,
    at_each,
    entry,
    has_long_sum,
    indices_of,
    units_in,
)
from rateproof.proof.evaluator.moments import cells_of
from rateproof.proof.evaluator.state import State
from rateproof.proof.language import tree
from rateproof.proof.language.distributions import density_of
from rateproof.proof.language.tree import MOMENTS, Name, Node

_NO_WINDOW = range(0)


@dataclass(frozen=True)
class Tie:
    """A factor on the joint density of `variables` that leaves each one's own as it is."""

    variables: tuple[Node, ...]
    factor: Node
    #: The one with a table, if there is one.
    others: tuple[Node, ...]


class Named:
    """`laws` are by variable, or by array where all entries have the same one."""

    def __init__(self, state: State, laws: dict[Node, Node], rng: random.Random) -> None:
        self.state, self.laws, self.rng = state, laws, rng
        self.names = frozenset(subject.value for subject in laws)
        self.tie: Tie | None = None
        #: For each array with a table whose entries are assumed iid, what they are so given.
        self.iid: dict[Name, tuple[Node, ...]] = {}
        #: The values taken outside any moment, by variable and outcome.
        self.points: dict[tuple[Node, int], Number] = {}
        self._shares: dict[Node, fmpq] = {}
        self._scalars: dict[Name, Node] = {}
        self._compounds: dict[Name, Compound] = {}
        #: How many first terms of a long sum stand apart, since the integrand names their entries.
        self._skipped = 0

    def law(self, unit: Node) -> Node:
        unit = self._scalars.get(unit.value, unit)
        found = self.laws.get(unit) or self.laws.get(Node("array", value=unit.value))
        if found is None:
            raise Undefined("an entry that has no distribution")
        return found

    def is_named(self, unit: Node) -> bool:
        return unit.value in self.names or unit.value in self._scalars

    def is_involved(self, node: Node) -> bool:
        is_named = any(x in self.names or x in self._scalars for x in node.names)
        return is_named or has_long_sum(node)

    def parents(self, unit: Node) -> list[Node]:
        if unit.value in self._compounds:
            return self.free(Node("list", self._compounds[unit.value].parents))
        return self.free(self.law(unit).args[-1]) if self.is_named(unit) else []

    def free(self, node: Node) -> list[Node]:
        """The single variables on which `node` depends."""
        return list(units_in(self.state, self.opened(node), _NO_WINDOW, is_free=True))

    def ancestry(self, units: Iterable[Node], short_of: Sequence[Node] = ()) -> list[Node]:
        """The variables and their ancestors, parents first."""
        found: dict[Node, None] = {}

        def visit(unit: Node, path: tuple[Node, ...]) -> None:
            if unit in path:
                raise Undefined("distributions that are given each other")
            if unit not in found and unit not in short_of:
                for parent in self.parents(unit):
                    visit(parent, (*path, unit))
                found[unit] = None

        for unit in units:
            visit(unit, ())
        return list(found)

    def point(self, node: Node) -> Number:
        """A value that the variable takes, off the round numbers at which a claim may jump."""
        state, (unit,) = self.state, self.free(node)
        if unit.value in state.bound:
            return state.bound[unit.value]
        share = self._shares.setdefault(unit, fmpq(self.rng.randrange(1, 1009), 1009))
        density = density_of(self.law(unit), unit)
        low, high = (None if tree.infinite_sign(x) else state.value(x) for x in density[1:3])
        if density.is_discrete:
            found = ar.floor(share * (5 if high is None else high + 1))
        else:
            length = fmpq(5) if high is None else ar.subtract(high, low)
            found = ar.add(fmpq(-2) if low is None else low, ar.multiply(share, length))
        with state.binding(unit.value, found):
            if ar.certain_sign(state.value(density.formula)) <= 0:
                raise Undefined("a value that has no chance")
        self.points[unit, state.outcome] = found
        return found

    def moment(self, node: Node) -> Number:
        state = self.state
        node = node.with_args([*node.args[:-1], self._opened_given(node.args[-1])])
        outcome = state.outcome if node.is_random else None
        return state.remembered(node, outcome, lambda: self._moment(node))

    def opened(self, node: Node) -> Node:
        """With each entry that has a density as a name of its own, and sums of them written out."""
        state = self.state
        if node.op in MOMENTS:
            return node.with_args([*node.args[:-1], self._opened_given(node.args[-1])])
        if not self.is_involved(node):
            return node
        if node.op == "entry" and node.value in self.names:
            if any(index.is_random and self.is_involved(index) for index in node.args):
                raise Undefined("a subscript that has a named distribution")
            return self._scalar(entry(node.value, list(map(state.whole, node.args))))
        if node.op in ("Sum", "Product") and any(
            x.op == "entry" and x.value.is_random for x in node.walk()
        ):
            return self._opened_sum(node)
        return node.with_args(map(self.opened, node.args))

    def _opened_given(self, given: Node) -> Node:
        parts = (x for part in given.args for x in self.state.members(part))
        return given.with_args(x if tree.is_statement(x) else self.opened(x) for x in parts)

    def _opened_sum(self, node: Node) -> Node:
        ends = node.args[2:]
        if not any(map(self.is_involved, ends)):
            first, last = map(self.state.whole, ends)
            if last < first - 1:
                raise Undefined("a range that runs backwards")
            if last - first < LONG:
                fixed = node.with_args([*node.args[:2], tree.number(first), tree.number(last)])
                terms = map(self.opened, at_each(self.state, fixed, _NO_WINDOW))
                op, start = ("add", tree.ZERO) if node.op == "Sum" else ("mul", tree.ONE)
                return Node(op, (start, *terms))
        compound = compounds.of(node, self._parents_of_all, self._skipped)
        name = next((x for x, each in self._compounds.items() if each == compound), None)
        name = name or Name(f"sum {len(self._compounds)}", is_random=True)
        self._compounds[name] = compound
        found = tree.named(name)
        for place in map(tree.number, range(1, self._skipped + 1)):
            term = tree.substituted(node.args[0], {node.args[1].value: place})
            term = term if node.op == "Sum" else Node("log", (term,))
            found += self.opened(_where(Node("<=", (place, ends[1])), term))
        return found if node.op == "Sum" else Node("exp", (found,))

    def _parents_of_all(self, array: Name) -> tuple[Node, ...]:
        """Given these, the array's entries are independent and have one distribution."""
        whole = Node("array", value=array)
        tied = self.tie.factor.names if self.tie else ()
        if array in self.iid:
            return self.iid[array]
        if whole not in self.laws or any(self._source(x) == array for x in tied):
            raise Undefined("a long sum of terms that are not alike")
        return self.laws[whole].args[-1].args

    def _source(self, name: Name) -> Name:
        return self._scalars[name].value if name in self._scalars else name

    def _scalar(self, unit: Node) -> Node:
        name = replace(unit.value, text=f"{unit.value}{list(indices_of(unit))}")
        self._scalars[name] = unit
        return tree.named(name)

    def _moment(self, node: Node) -> Number:
        state, (*operands, given) = self.state, node.args
        events = [x for x in given.args if tree.is_statement(x)]
        fixed = [x for x in given.args if x.op == "name" and self.is_named(x)]
        tabled = [x for x in given.args if x not in events + fixed and not self.is_involved(x)]
        for part in (x for x in given.args if x not in events + fixed + tabled):
            if not all(self._is_discrete(unit) for unit in self._plain_units(part)):
                raise Undefined("a condition on a formula of continuous variables")
            events.append(Node("==", (part, known(state.value(part)))))
        cell = next(x for x in cells_of(state, tuple(tabled)) if state.outcome in x)
        with ExitStack() as stack:
            for unit, value in [(unit, state.value(unit)) for unit in fixed]:
                stack.enter_context(state.binding(unit.value, value))
            is_settled = not events and all(
                x in fixed + tabled for unit in fixed for x in self.parents(unit)
            )
            weighed = [] if is_settled and not self.tie else fixed

            def weigh(integrand: Node) -> Number:
                if events:
                    integrand = _where(Node("and", tuple(events)), integrand)
                return self._over_outcomes(integrand, cell, fixed, weighed)

            whole = weigh(tree.ONE)
            if node.op == "P":
                return ar.divide(weigh(_where(operands[0], tree.ONE)), whole)
            means = [ar.divide(weigh(operand), whole) for operand in operands]
            if node.op == "E":
                return means[0]
            mean = ar.divide(weigh(operands[0] * operands[-1]), whole)
            return ar.subtract(mean, ar.multiply(means[0], means[-1]))

    def _plain_units(self, node: Node) -> Iterator[Node]:
        for unit in self.free(node):
            if unit.value in self._compounds:
                raise Undefined("a condition on a sum of random length")
            yield unit

    def _is_discrete(self, unit: Node) -> bool:
        return not self.is_named(unit) or density_of(self.law(unit), unit).is_discrete

    def _over_outcomes(
        self, integrand: Node, cell: list[int], fixed: list[Node], weighed: list[Node]
    ) -> Number:
        state, outer = self.state, self.state.outcome
        integrand, skipped = self._with_constants(integrand), self._skipped
        tied = self.tie.others if self.tie else ()
        around = Node("list", (integrand, *tied, *(self._scalars.get(x.value, x) for x in fixed)))
        entries = (x for x in around.walk() if x.op == "entry" and x.value.is_random)
        places = [int(x.args[0].value) for x in entries if x.args[0].op == "number"]
        self._skipped = min(max([0, *places]), LONG)
        try:
            return total(
                ar.multiply(
                    state.space.probabilities[outcome],
                    state.value(self._integrals(self.opened(integrand), fixed, weighed)),
                )
                for outcome in cell
                for state.outcome in [outcome]
            )
        finally:
            state.outcome, self._skipped = outer, skipped

    def _with_constants(self, node: Node) -> Node:
        """Inner moments that are plain numbers are worked out once."""
        if node.op in MOMENTS and not node.is_random:
            return known(self.state.value(node))
        if node.op in (*MOMENTS, *tree.BINDERS, "diff") or not node.has(*MOMENTS):
            return node
        return node.with_args(map(self._with_constants, node.args))

    def _integrals(self, integrand: Node, fixed: list[Node], weighed: list[Node]) -> Node:
        own = units_in(self.state, integrand, _NO_WINDOW, is_free=True)
        units = self.ancestry([*own, *weighed], [x for x in fixed if x not in weighed])
        if self.tie and all(x in units for x in self.tie.variables):
            tie, self.tie = self.tie, None  # the chances in the factor are the same without it
            try:
                integrand = integrand * self._with_constants(tie.factor)
            finally:
                self.tie = tie
            units = self.ancestry([*units, *self.free(self.tie.factor)])
        self._require_apart([*units, *fixed])
        if sums := {x: self._compounds[x.value] for x in units if x.value in self._compounds}:
            integrand = compounds.around(integrand, sums)
        for unit in reversed(units):
            if self.is_named(unit):
                law = self.law(unit)
                density = density_of(law.with_args(map(self._parameter, law.args)), unit)
                integrand = integrand * density.formula
                if unit not in fixed:
                    op = "Sum" if density.is_discrete else "Integral"
                    integrand = Node(op, (integrand, unit, density.low, density.high), over_density)
                elif self.parents(unit):
                    integrand = _where(_inside(unit, density.low, density.high), integrand)
        return integrand

    def _parameter(self, node: Node) -> Node:
        return node if node.op in ("array", "given") else self.opened(node)

    def _require_apart(self, units: list[Node]) -> None:
        """A long sum is known only beside variables that are independent of its terms."""
        sums = [self._compounds[x.value] for x in units if x.value in self._compounds]
        arrays = {array for compound in sums for array in compound.arrays}
        given = {x for array in arrays - self.names for x in self.iid[array]}
        for unit in (self._scalars.get(x.value, x) for x in units if sums):
            if unit.value in arrays:
                is_apart = 1 <= indices_of(unit)[0] <= sums[0].skipped
            else:
                is_own = unit.value in self.names or unit.value in self._compounds
                is_apart = is_own or unit in given or arrays <= self.names
            if not is_apart:
                raise Undefined("a long sum beside variables that may depend on its terms")


def _where(event: Node, value: Node) -> Node:
    return Node("Piecewise", (value, event, tree.ZERO, tree.TRUE))


def _inside(unit: Node, low: Node, high: Node) -> Node:
    ends = ((low, unit), (unit, high))
    tests = (Node("<=", pair) for pair in ends if not any(map(tree.infinite_sign, pair)))
    return Node("and", (tree.TRUE, *tests))
