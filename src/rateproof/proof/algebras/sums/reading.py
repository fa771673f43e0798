"""Read SymPy expressions into canonical form, under a claim's assumptions."""

from collections.abc import Mapping
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import sympy as sp
from sympy.core.relational import Relational
from sympy.functions.elementary.piecewise import ExprCondPair
from sympy.logic.boolalg import BooleanAtom, BooleanFunction

from rateproof.proof.algebras.goals import Untreatable
from rateproof.proof.algebras.sums.calculus import derivative_with_deltas
from rateproof.proof.algebras.sums.canonical import Mirror, covers
from rateproof.proof.algebras.sums.scope import (
    Assumption,
    Limits,
    Scope,
    free_variables,
    mirror_of,
    variable_of,
)
from rateproof.proof.algebras.sums.summation import Rule, Summation
from rateproof.proof.algebras.sums.terms import (
    ENDLESS,
    Call,
    Name,
    Polynomial,
    Span,
    Total,
    inverse,
    is_positive,
    times,
)

_MAX_WRITTEN_OUT = 12

Bindings = Mapping[sp.Symbol, Polynomial]


class Fact(NamedTuple):
    """An assumption in canonical form. It holds for every value of its `indices`."""

    indices: tuple[Name, ...]
    condition: Polynomial


class Reader:
    def __init__(self, scope: Scope) -> None:
        self.scope = scope
        self.algebra = Summation()
        self._read: dict[Any, Polynomial] = {}
        for variable, symmetries in scope.symmetries.items():
            for symmetry in symmetries:
                limits = (symmetry.indices[index] for index in symmetry.condition.lhs.indices)
                spans = tuple(ends and self.span(ends, {}) for ends in limits)
                self.algebra.mirrors[variable].append(Mirror(*mirror_of(symmetry), spans))
        for assumption in scope.conditions:
            if isinstance(assumption.condition, sp.Eq) and assumption.condition.has(sp.Sum):
                self._add_rule(assumption)

    @cached_property
    def facts(self) -> list[Fact]:
        """The assumptions that reading does not already use up, as far as they can be read."""
        facts = []
        for assumption in self.scope.conditions:
            try:
                indices, bindings = self._quantify(assumption)
                facts.append(Fact(indices, self.read(assumption.condition, bindings)))
            except Untreatable:
                continue
        return facts

    def read(self, node: sp.Basic, bindings: Bindings | None = None) -> Polynomial:
        if node.is_Rational:
            return Polynomial.of(Fraction(node.p, node.q))
        free = free_variables(node)
        bindings = {name: value for name, value in (bindings or {}).items() if name in free}
        key = node, frozenset(bindings.items())
        if key not in self._read:
            self._read[key] = self._convert(node, bindings)
        return self._read[key]

    def span(self, limits: Limits, bindings: Bindings) -> Span:
        for end in limits:
            if not free_variables(end).isdisjoint(bindings) or end.has(sp.Indexed, sp.Sum):
                raise Untreatable("a limit that depends on an index")
        span = Span(*(ENDLESS if end == sp.oo else self._limit(end) for end in limits))
        if not all(c.denominator == 1 for end in span for c in end.terms.values()):
            raise Untreatable("a limit that need not be whole")
        return span

    def _limit(self, end: sp.Expr) -> Polynomial:
        if not end.is_polynomial() or end.atoms(sp.Symbol) & set(self.scope.free_indices):
            raise Untreatable("a limit that is no polynomial in sizes")
        return self.read(end)

    def _convert(self, node: sp.Basic, bindings: Bindings) -> Polynomial:
        def parts() -> list[Polynomial]:
            return [self.read(part, bindings) for part in node.args]

        match node:
            case sp.Indexed():
                indices = [self.read(index, bindings) for index in node.indices]
                defined = self._defined(node, indices)
                return self.algebra.entry(node.base, indices) if defined is None else defined
            case sp.Symbol() if node in bindings:
                return bindings[node]
            case sp.Symbol() if node.is_commutative:
                defined = self._defined(node, [])
                return Polynomial.of(self._name(node)) if defined is None else defined
            case sp.Add():
                return Polynomial.sum(parts())
            case sp.Mul():
                return Polynomial.product(parts())
            case sp.Pow() if node.exp.is_Integer:
                return self.algebra.power(self.read(node.base, bindings), int(node.exp))
            case sp.Sum():
                return self._sum(node.function, node.limits, bindings)
            case sp.Derivative():
                if any(variable_of(x) in {*self.scope.whole, *bindings} for x in node.variables):
                    raise Untreatable("a derivative by an index or a size")
                return self.read(derivative_with_deltas(node), bindings)
            case sp.NumberSymbol() | BooleanAtom():
                return Polynomial.of(Call(node))
            case sp.Pow() | sp.Min() | sp.Max() | sp.Function() | Relational() | BooleanFunction():
                return self.algebra.call(node.func, parts())
            case ExprCondPair():
                return self.algebra.call(sp.Tuple, parts())
        raise Untreatable(type(node).__name__)

    def _name(self, symbol: sp.Symbol) -> Name:
        ranges = sorted(self.scope.free_indices.get(symbol, ()), key=str)
        spans = tuple(self.span(limits, {}) for limits in ranges)
        is_size = bool(symbol.is_integer and symbol.is_positive)
        return Name(self.algebra.label(symbol), symbol, spans, is_size=is_size)

    def _defined(self, node: sp.Expr, indices: list[Polynomial]) -> Polynomial | None:
        definition = self.scope.definitions.get(variable_of(node))
        if definition is None:
            return None
        bindings = dict(zip(getattr(definition.condition.lhs, "indices", ()), indices, strict=True))
        for index, limits in definition.indices.items():
            if not covers(limits and self.span(limits, {}), bindings[index]):
                return None
        return self.read(definition.condition.rhs, bindings)

    def _sum(self, body: sp.Expr, limits: tuple[sp.Tuple, ...], bindings: Bindings) -> Polynomial:
        if not limits:
            return self.read(body, bindings)
        symbol, low, high = limits[-1]
        if high.is_infinite:
            raise Untreatable("an infinite series")
        span = self.span((low, high), bindings)

        def term(position: Polynomial) -> Polynomial:
            return self._sum(body, limits[:-1], {**bindings, symbol: position})

        if low.is_Integer and high.is_Integer and -1 <= high - low < _MAX_WRITTEN_OUT:
            return Polynomial.sum(term(Polynomial.of(place)) for place in range(low, high + 1))
        index = self.algebra.fresh(span)
        return self.algebra.sum_over(index, term(Polynomial.of(index)))

    def _quantify(self, assumption: Assumption) -> tuple[tuple[Name, ...], Bindings]:
        names = tuple(
            self.algebra.fresh(limits and self.span(limits, {}))
            for limits in assumption.indices.values()
        )
        return names, dict(zip(assumption.indices, map(Polynomial.of, names), strict=True))

    def _add_rule(self, assumption: Assumption) -> None:
        """Solve an equality for its largest sum, preferring the left side, and use it from now."""
        try:
            indices, bindings = self._quantify(assumption)
            left, right = (self.read(side, bindings) for side in assumption.condition.args)
        except Untreatable:
            return
        gap = left - right
        everywhere = list(gap.descendants())
        candidates = [
            (monomial in left.terms, len(atom.indices), len(atom.body), atom, monomial)
            for monomial in gap.terms
            for atom, exponent in monomial
            if isinstance(atom, Total)
            and exponent == 1
            and atom.names >= set(indices)
            and everywhere.count(atom) == 1
            and sum(atom in dict(other) for other in gap.terms) == 1
            and is_positive(times(monomial, ((atom, -1),)))
        ]
        if candidates:
            *_, total, monomial = max(candidates)
            factor = Polynomial({times(monomial, inverse(((total, 1),))): gap.terms[monomial]})
            others = Polynomial({monomial: gap.terms[monomial]}) - gap
            self.algebra.rules.append(Rule(indices, total, others * self.algebra.power(factor, -1)))
            self._read.clear()
