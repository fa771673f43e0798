"""What a claim's indices range over, and which of its assumptions define or mirror an array.

This is the meaning of a claim, so the evaluator and the rewriting both read it.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, TypeAlias

import sympy as sp

from rateproof.proof.evaluator.instance import Unsupported
from rateproof.proof.language.claims import Claim

#: The first and last value of an index.
Limits = tuple[sp.Expr, sp.Expr]
#: A symbol, or an array with its number of indices.
Variable: TypeAlias = sp.Symbol | tuple[sp.IndexedBase, int]

_Axis = tuple[Variable, int]


@dataclass(frozen=True)
class Assumption:
    """A condition that holds for every value of its `indices`: within limits, or without any."""

    condition: sp.Basic
    indices: Mapping[sp.Symbol, Limits | None]


@dataclass
class Scope:
    """A claim's whole numbers by role, and its assumptions by kind."""

    sizes: set[sp.Symbol] = field(default_factory=set)
    whole: set[Variable] = field(default_factory=set)
    free_indices: dict[sp.Symbol, set[Limits]] = field(default_factory=dict)
    definitions: dict[Variable, Assumption] = field(default_factory=dict)
    symmetries: dict[Variable, list[Assumption]] = field(default_factory=dict)
    conditions: list[Assumption] = field(default_factory=list)


def has_sums(claim: Claim) -> bool:
    """Whether the claim has a sum, or an array with a symbolic index."""
    return bool(claim.atoms(sp.Sum)) or any(
        not index.is_Integer for entry in claim.atoms(sp.Indexed) for index in entry.indices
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


@lru_cache(maxsize=16)
def scope_of(claim: Claim) -> Scope:
    scope = Scope()
    assumed = [part for whole in claim.assumptions for part in conjuncts(whole)]
    for part in claim.parts:
        _find_whole_numbers(part, scope)
    axes = _axis_limits(claim, assumed, scope.sizes)

    for index, used in _free_axes(claim.statement, scope.sizes).items():
        scope.free_indices[index] = {limits for axis in used if (limits := axes.get(axis))}
    for condition in assumed:
        if stated := _stated_limits(condition, assumed, scope):
            scope.free_indices.setdefault(stated[0], set()).add(stated[1])
        indices = {
            index: _only({axes[axis] for axis in used if axis in axes})
            for index, used in _free_axes(condition, scope.sizes).items()
        }
        _classify(Assumption(condition, indices), scope)
    for derivative in claim.atoms(sp.Derivative):
        _require_plain_derivative(derivative, scope)
    return scope


def conjuncts(statement: sp.Basic) -> tuple[sp.Basic, ...]:
    return statement.args if isinstance(statement, sp.And) else (statement,)


def mirror_of(symmetry: Assumption) -> tuple[int, tuple[int, ...]]:
    """Return the sign and the order of indices that give the right side from the left."""
    sign, entry = symmetry.condition.rhs.as_coeff_Mul()
    return int(sign), tuple(map(symmetry.condition.lhs.indices.index, entry.indices))


def _find_whole_numbers(part: sp.Basic, scope: Scope) -> None:
    for node, bound in occurrences(part):
        counted: list[sp.Basic] = []
        if isinstance(node, sp.Sum | sp.Product):
            outer = set(bound)
            for index, low, high in reversed(node.limits):
                scope.whole |= (free_variables(low) | free_variables(high)) - outer
                scope.sizes |= {
                    term
                    for term, factor in high.as_coefficients_dict().items()
                    if isinstance(term, sp.Symbol) and factor > 0 and term not in outer
                }
                outer.add(index)
        elif isinstance(node, sp.Indexed | sp.KroneckerDelta):
            counted = list(node.indices)
        for index in counted:
            scope.whole |= free_variables(index) - set(bound)


def _subscripts(part: sp.Basic) -> Iterator[tuple[_Axis, sp.Expr, Mapping[sp.Symbol, Limits]]]:
    for node, bound in occurrences(part):
        if isinstance(node, sp.Indexed):
            for position, index in enumerate(node.indices):
                yield (variable_of(node), position), index, bound


def _free_axes(part: sp.Basic, sizes: set[sp.Symbol]) -> dict[sp.Symbol, set[_Axis]]:
    """The free indices of `part`, each with the axes that it subscripts."""
    found: dict[sp.Symbol, set[_Axis]] = defaultdict(set)
    for axis, index, bound in _subscripts(part):
        if isinstance(index, sp.Indexed):
            continue
        for name in sorted(free_variables(index) - sizes - set(bound), key=str):
            if isinstance(name, sp.Symbol):
                found[name].add(axis)
    return found


def _axis_limits(
    claim: Claim, assumed: list[sp.Basic], sizes: set[sp.Symbol]
) -> dict[_Axis, Limits | None]:
    """The limits that all sums give an axis, or None where the claim reaches beyond one range."""
    summed: dict[_Axis, set[Limits | None]] = defaultdict(set)
    fixed: dict[_Axis, set[sp.Expr]] = defaultdict(set)
    for part in claim.parts:
        for axis, index, bound in _subscripts(part):
            if index in bound:
                is_ragged = any(free_variables(end) & set(bound) for end in bound[index])
                summed[axis].add(None if is_ragged else bound[index])
            elif index.is_Integer or index in sizes:
                fixed[axis].add(index)
            elif not isinstance(index, sp.Symbol):
                summed[axis].add(None)

    def checked(axis: _Axis, limits: Limits | None) -> Limits | None:
        return limits if limits and fixed[axis] <= set(limits) else None

    axes = {axis: checked(axis, _only(found)) for axis, found in summed.items()}
    # An array that is never summed takes its length from those that an assumption ties it to.
    ties = [used for condition in assumed for used in _free_axes(condition, sizes).values()]
    while tie := next((t for t in ties if t & set(axes) and t - set(axes)), None):
        limits = _only({axes[axis] for axis in tie if axis in axes})
        axes |= {axis: checked(axis, limits) for axis in tie - set(axes)}
    return axes


def _only(found: set[Any]) -> Any:
    return next(iter(found)) if len(found) == 1 else None


def _stated_limits(
    condition: sp.Basic, assumed: list[sp.Basic], scope: Scope
) -> tuple[sp.Symbol, Limits] | None:
    """Read ``k <= n`` as the range of an index that is known to be positive."""
    if not isinstance(condition, sp.Le | sp.Ge):
        return None
    index, size = condition.lts, condition.gts
    if index not in scope.whole - scope.sizes or size not in scope.sizes:
        return None
    from_one = any(isinstance(c, sp.Le | sp.Ge) and (c.lts, c.gts) == (1, index) for c in assumed)
    return (index, (sp.S.One, size)) if index.is_positive or from_one else None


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


def _require_plain_derivative(derivative: sp.Derivative, scope: Scope) -> None:
    """A defined name may be meant to move with its inputs or to stay fixed, so take no side."""
    moving = {variable_of(variable) for variable, _ in derivative.variable_count}
    for name in free_variables(derivative.expr) & set(scope.definitions):
        if moving & _inputs(scope.definitions[name].condition.rhs, scope):
            defined = scope.definitions[name].condition.lhs
            raise Unsupported(f"a derivative through the definition of {defined}; write it out")
