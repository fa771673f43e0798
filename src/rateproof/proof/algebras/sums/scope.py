"""What a goal's indices range over, and which of its assumptions define or mirror an array."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import product
from typing import TypeAlias

import sympy as sp

from rateproof.proof.algebras.goals import Goal
from rateproof.proof.language.families import Scope as ClaimScope
from rateproof.proof.language.from_sympy import tree_of
from rateproof.proof.language.functions import ForAll
from rateproof.proof.language.to_sympy import as_written

#: The first and last value of an index.
Limits = tuple[sp.Expr, sp.Expr]
#: A symbol, or an array with its number of indices.
Variable: TypeAlias = sp.Symbol | tuple[sp.IndexedBase, int]


@dataclass(frozen=True)
class Assumption:
    """A condition that holds for every value of its `indices`: within limits, or without any."""

    condition: sp.Basic
    indices: Mapping[sp.Symbol, Limits | None]


@dataclass
class Scope:
    """A claim's whole numbers by role, and its assumptions by kind."""

    whole: set[Variable] = field(default_factory=set)
    free_indices: dict[sp.Symbol, set[Limits]] = field(default_factory=dict)
    definitions: dict[Variable, Assumption] = field(default_factory=dict)
    symmetries: dict[Variable, list[Assumption]] = field(default_factory=dict)
    conditions: list[Assumption] = field(default_factory=list)


def has_sums(goal: Goal) -> bool:
    """Whether the claim has a sum, or an array with a symbolic index."""
    return bool(goal.atoms(sp.Sum)) or any(
        not index.is_Integer for entry in goal.atoms(sp.Indexed) for index in entry.indices
    )


def variable_of(node: sp.Expr) -> Variable:
    return (node.base, len(node.indices)) if isinstance(node, sp.Indexed) else node


def occurrences(
    node: sp.Basic, bound: Mapping[sp.Symbol, Limits] | None = None
) -> Iterator[tuple[sp.Basic, Mapping[sp.Symbol, Limits]]]:
    """Yield every subexpression, with the indices that are bound at its place."""
    bound = bound or {}
    yield node, bound
    if isinstance(node, sp.Sum | sp.Product):
        for index, low, high in reversed(node.limits):
            yield from occurrences(low, bound)
            yield from occurrences(high, bound)
            bound = {**bound, index: (low, high)}
        yield from occurrences(node.function, bound)
    else:
        for part in node.indices if isinstance(node, sp.Indexed) else node.args:
            yield from occurrences(part, bound)


@lru_cache(maxsize=4096)
def free_variables(node: sp.Basic) -> frozenset[Variable]:
    """The arrays and unbound symbols in `node`. SymPy's `free_symbols` mixes in labels."""
    return frozenset(
        variable_of(part)
        for part, bound in occurrences(node)
        if isinstance(part, sp.Symbol | sp.Indexed) and part not in bound
    )


def free_ranges(*expressions: sp.Basic) -> dict[sp.Symbol, set[Limits]]:
    """The range of each free index in users' own formulas: that of the sums over its axis."""
    found = ClaimScope(tree_of(sp.Tuple(*expressions))).free_ranges()
    return {
        index.origin: {(as_written(low), as_written(high)) for low, high in ranges}
        for index, ranges in found.items()
    }


@lru_cache(maxsize=16)
def scope_of(goal: Goal) -> Scope:
    scope = Scope()
    for part in goal.parts:
        _find_whole_numbers(part, scope)
    assumed = [part for whole in goal.assumptions for part in conjuncts(whole)]
    ends = [(x.lts, x.gts) for x in assumed if isinstance(x, sp.Le | sp.Ge)]
    subscripts = sp.Tuple(*(x.indices for x in goal.statement.atoms(sp.Indexed, sp.KroneckerDelta)))
    limits = sp.Tuple(*(x[1:] for total in goal.atoms(sp.Sum, sp.Product) for x in total.limits))
    indices = {x for x in subscripts.free_symbols - limits.free_symbols if x.is_integer}
    for index in indices:
        lows = [low for low, x in ends if x == index] or [sp.S.One] * bool(index.is_positive)
        highs = [high for x, high in ends if x == index]
        pairs = (pair for pair in product(lows, highs) if _is_plain(sp.Tuple(*pair), indices))
        scope.free_indices[index] = set(pairs)
    for condition in assumed:
        _classify(_unwrapped(condition), scope)
    return scope


def _is_plain(ends: sp.Tuple, indices: set[sp.Symbol]) -> bool:
    is_whole = all(end.is_integer or end == sp.oo for end in ends)
    return is_whole and not ends.has(sp.Indexed, sp.Function, sp.Min, sp.Max, sp.Sum, *indices)


def _unwrapped(condition: sp.Basic) -> Assumption:
    """A range that the algebra cannot hold becomes a premise."""
    indices: dict[sp.Symbol, Limits | None] = {}
    premises = []
    while isinstance(condition, ForAll):
        condition, index, low, high = condition.args
        is_plain = _is_plain(sp.Tuple(low, high), set(indices))
        indices[index] = (low, high) if is_plain else None
        pairs = () if is_plain else ((low, index), (index, high))
        premises += [sp.Le(*x, evaluate=False) for x in pairs if not any(y.is_infinite for y in x)]
    if premises:
        condition = sp.Implies(sp.And(*premises, evaluate=False), condition, evaluate=False)
    return Assumption(condition, indices)


def conjuncts(statement: sp.Basic) -> tuple[sp.Basic, ...]:
    return statement.args if isinstance(statement, sp.And) else (statement,)


def mirror_of(symmetry: Assumption) -> tuple[int, tuple[int, ...]]:
    """Return the sign and the order of indices that give the right side from the left."""
    sign, entry = symmetry.condition.rhs.as_coeff_Mul()
    return int(sign), tuple(map(symmetry.condition.lhs.indices.index, entry.indices))


def _find_whole_numbers(part: sp.Basic, scope: Scope) -> None:
    for node, bound in occurrences(part):
        if isinstance(node, sp.Sum | sp.Product):
            counted = [end for limits in node.limits for end in limits[1:]]
        else:
            counted = list(node.indices) if isinstance(node, sp.Indexed | sp.KroneckerDelta) else []
        for index in counted:
            scope.whole |= free_variables(index) - set(bound)


def _classify(assumption: Assumption, scope: Scope) -> None:
    condition = assumption.condition
    if isinstance(condition, sp.Eq) and isinstance(condition.lhs, sp.Symbol | sp.Indexed):
        variable = variable_of(condition.lhs)
        indices = getattr(condition.lhs, "indices", ())
        is_general = len(indices) == len(assumption.indices) and set(indices) == set(
            assumption.indices
        )
        if is_general and variable not in scope.definitions and variable not in scope.whole:
            sign, other = condition.rhs.as_coeff_Mul()
            if indices and abs(sign) == 1 and variable_of(other) == variable:
                if set(other.indices) == set(indices):
                    scope.symmetries.setdefault(variable, []).append(assumption)
                    return
            elif variable not in {*_inputs(condition.rhs, scope), *scope.symmetries}:
                scope.definitions[variable] = assumption
                return
    scope.conditions.append(assumption)


def _inputs(formula: sp.Basic, scope: Scope) -> set[Variable]:
    """Everything that `formula` depends on, directly or through definitions."""
    direct = free_variables(formula)
    through = (scope.definitions[name].condition.rhs for name in direct & set(scope.definitions))
    return set(direct).union(*(_inputs(definition, scope) for definition in through))
