"""Hand a claim about moments of sums to the algebra of sums.

By linearity each sum leaves its expectation. What stays inside, such as E(X[i] X[j]), is then an
entry of an unknown array.
"""

from itertools import groupby, permutations, product
from math import factorial, prod
from typing import Any

import sympy as sp
from sympy.core.relational import Relational

from rateproof.proof.algebras.binders import Sum
from rateproof.proof.algebras.goals import Goal
from rateproof.proof.algebras.moments.atoms import OutOfReach
from rateproof.proof.algebras.moments.opening import by_linearity
from rateproof.proof.algebras.series import proving as series
from rateproof.proof.algebras.sums import proving as sums
from rateproof.proof.algebras.sums.scope import has_sums
from rateproof.proof.language.claims import Step
from rateproof.proof.language.functions import ForAll
from rateproof.proof.language.moments import Expectation, Moment, is_random

_MAX_ORDERS = 24
_TOWER_ROUNDS = 2

#: A summand with the limits of its sums, innermost first.
_Summand = tuple[sp.Expr, tuple[sp.Tuple, ...]]
#: An expression without its subscripts, and those subscripts in order.
_Pattern = tuple[Any, tuple[sp.Expr, ...]]


def reduce(goal: Goal) -> list[Step] | None:
    """Return the steps of a proof for every distribution and size, or None."""
    if not has_sums(goal):
        return None
    statement, *assumptions = map(_sums_outside, goal.parts)
    arrays = _Arrays(Goal(statement, tuple(assumptions)))
    plain = Goal(arrays.write(statement), tuple(map(arrays.write, assumptions)))
    if sums.prove(plain) is None and not (plain.atoms(sp.Product) and series.prove(plain)):
        return None
    return [
        Step("Take each sum out of its moment:", statement),
        Step("The moments are entries of arrays, and the algebra of sums shows the rest."),
    ]


def _rebuilt(node: sp.Basic, parts: list[sp.Basic]) -> sp.Basic:
    return node.func(*parts, **({"evaluate": False} if isinstance(node, Relational) else {}))


def _sums_outside(node: sp.Basic) -> sp.Basic:
    if not node.has(Moment):
        return node
    if not isinstance(node, Moment):
        return _rebuilt(node, [_sums_outside(part) for part in node.args])

    def mean(integrand: sp.Expr) -> sp.Expr:
        terms = []
        for body, limits in _summands(integrand):
            term = by_linearity(Expectation(body, node.args[-1]), tower_rounds=_TOWER_ROUNDS)
            terms.append(Sum(term, *limits) if limits else term)
        return sp.Add(*terms)

    operands = [_sums_outside(operand) for operand in node.operands]
    if isinstance(node, Expectation):
        return mean(operands[0])
    return mean(operands[0] * operands[-1]) - mean(operands[0]) * mean(operands[-1])


def _summands(node: sp.Expr) -> list[_Summand]:
    """Multiply out the random sums in `node`, each with an index of its own."""
    if not node.has(sp.Sum) or not is_random(node):
        return [(node, ())]
    if node.is_Add:
        return [summand for term in node.args for summand in _summands(term)]
    if isinstance(node, sp.Sum):
        *inner, (index, low, high) = node.limits
        if is_random(low) or is_random(high) or high.is_infinite:
            raise OutOfReach
        fresh = sp.Dummy(index.name, **index.assumptions0)
        body = (Sum(node.function, *inner) if inner else node.function).xreplace({index: fresh})
        return [(term, (*limits, sp.Tuple(fresh, low, high))) for term, limits in _summands(body)]
    if (factors := _repeated_factors(node)) == [node]:
        return [(node, ())]
    return [
        (sp.Mul(*(body for body, _ in choice)), sum((limits for _, limits in choice), ()))
        for choice in product(*map(_summands, factors))
    ]


def _repeated_factors(node: sp.Expr) -> list[sp.Expr]:
    return [
        each
        for f in sp.Mul.make_args(node)
        for each in ([f.base] * int(f.exp) if f.is_Pow and f.exp.is_Integer and f.exp > 0 else [f])
    ]


class _Arrays:
    """Writes each expectation as an entry of the array that belongs to its pattern."""

    def __init__(self, goal: Goal) -> None:
        self._bases: dict[Any, sp.Symbol] = {}
        # An entry would hide its dependence on these.
        self._moving = {
            name.base.label if isinstance(name, sp.Indexed) else name
            for binder in goal.atoms(sp.Sum, sp.Product, sp.Derivative)
            for name in getattr(binder, "_wrt_variables", None) or binder.variables
        } | {family.args[1] for family in goal.atoms(ForAll)}

    def write(self, node: sp.Basic) -> sp.Basic:
        if not node.has(Moment):
            return node
        if not isinstance(node, Moment):
            return _rebuilt(node, [self.write(part) for part in node.args])
        if not isinstance(node, Expectation):
            raise OutOfReach
        factors = sorted(map(self._pattern, _repeated_factors(node.operands[0])), key=_order)
        given, last = self._pattern(node.args[-1])
        key = tuple(shape for shape, _ in factors), given
        name = self._bases.setdefault(key, sp.Symbol(f"moment {len(self._bases)}", real=True))
        if not last and not any(subscripts for _, subscripts in factors):
            return name
        # Like factors commute. The mean over their orders lets the sums see that symmetry.
        alike = [[s for _, s in run] for _, run in groupby(factors, key=lambda factor: factor[0])]
        if prod(factorial(len(run)) for run in alike) > _MAX_ORDERS:
            raise OutOfReach
        entries = [
            sp.IndexedBase(name)[(*(i for run in order for each in run for i in each), *last)]
            for order in product(*map(permutations, alike))
        ]
        return sp.Add(*entries) / len(entries)

    def _pattern(self, node: sp.Basic) -> _Pattern:
        if isinstance(node, sp.Indexed):
            if any(is_random(index) or index.has(Moment) for index in node.indices):
                raise OutOfReach
            return (self._pattern(node.base.label)[0], len(node.indices)), tuple(node.indices)
        if node in self._moving or isinstance(
            node, sp.Sum | sp.Product | sp.Derivative | sp.Integral | sp.Limit
        ):
            raise OutOfReach
        if not node.args:
            return node, ()
        parts = [self._pattern(part) for part in node.args]
        if node.is_Add or node.is_Mul:
            parts.sort(key=_order)
        return (node.func, *(shape for shape, _ in parts)), sum((s for _, s in parts), ())


def _order(pattern: _Pattern) -> str:
    return str(pattern[0])
