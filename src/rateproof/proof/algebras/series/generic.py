"""The names in which an identity need only be shown for general values.

If both sides are continuous in a name, and the assumptions leave room around each of its values,
then an identity that holds on a dense set holds everywhere. So a proof may divide by anything that
is analytic in such names and is not zero for all their values.
"""

from collections.abc import Iterator

import sympy as sp
from sympy.core.function import AppliedUndef

from rateproof.proof.algebras.binders import rebuilt
from rateproof.proof.algebras.goals import Goal
from rateproof.proof.algebras.scalars.context import evident_signs
from rateproof.proof.algebras.scalars.kernels import Log, Power, Reciprocal
from rateproof.proof.language.functions import ForAll

_JUMPS = (sp.Piecewise, sp.sign, sp.floor, sp.ceiling, sp.KroneckerDelta, sp.Abs, sp.Min, sp.Max)


def real_names(node: sp.Basic) -> set[sp.Symbol]:
    """The symbols and the labels of arrays that are not whole numbers."""
    return {x for x in node.free_symbols if isinstance(x, sp.Symbol) and not x.is_integer}


def general_names(goal: Goal) -> frozenset[sp.Symbol]:
    statement = goal.statement
    if not isinstance(statement, sp.Eq) or statement.has(sp.Integral, sp.Limit, sp.oo):
        return frozenset()
    tied = {name for each in goal.assumptions if not is_open(each) for name in real_names(each)}
    rough = {name for part in goal.parts for node in _rough(part) for name in real_names(node)}
    allowed = (x for x in real_names(statement) if x.is_positive or evident_signs(x) == {-1, 0, 1})
    return frozenset(x for x in allowed if not (x.is_rational or x.is_irrational)) - tied - rough


def is_open(fact: sp.Basic) -> bool:
    """Whether it holds all around any real values at which it holds."""
    if not real_names(fact):
        return True
    if isinstance(fact, ForAll):
        return is_open(fact.args[0]) and not sp.Tuple(*fact.args[2:]).has(sp.oo, -sp.oo)
    if isinstance(fact, sp.Implies):
        return not real_names(fact.args[0]) and is_open(fact.args[1])
    if isinstance(fact, sp.And | sp.Or):
        return all(map(is_open, fact.args)) or (
            isinstance(fact, sp.Or) and any(map(_is_evident, fact.args))
        )
    return isinstance(fact, sp.Ne | sp.Lt | sp.Gt) or _is_evident(fact)


def _is_evident(fact: sp.Basic) -> bool:
    return isinstance(fact, sp.Ge | sp.Le) and evident_signs(fact.gts - fact.lts) == {1}


def _rough(node: sp.Basic) -> Iterator[sp.Basic]:
    if isinstance(node, _JUMPS) or _is_root(node):
        yield node.args[0] if _is_root(node) else node
    for part in node.args:
        yield from _rough(part)


def _is_root(node: sp.Basic) -> bool:
    is_power = isinstance(node, sp.Pow | Power) and not node.args[1].is_integer
    return is_power and evident_signs(node.args[0]) != {1}


def witnesses(factor: sp.Expr, names: frozenset[sp.Symbol]) -> Iterator[dict[sp.Expr, sp.Expr]]:
    """Values for the general names, if `factor` is analytic in them."""
    present = sorted(real_names(factor) & names, key=str)
    blunt = (*_rough(factor), *factor.atoms(Reciprocal, Log, AppliedUndef))
    if not present or any(real_names(node) & names for node in blunt):
        return
    for start in (2, 11):
        yield {x: sp.prime(start + 2 * place) / sp.S(2) for place, x in enumerate(present)}


def at_witness(node: sp.Basic, values: dict[sp.Expr, sp.Expr]) -> sp.Basic:
    """Every entry of an array takes that array's one value."""
    if isinstance(node, sp.Indexed):
        return values.get(node.base.label, node)
    return (
        values.get(node, node)
        if not node.args
        else rebuilt(node, (at_witness(x, values) for x in node.args))
    )
