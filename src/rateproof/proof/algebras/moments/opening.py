"""Bring a claim's moments into the open: take derivatives, write out short sums, expand."""

import sympy as sp
from sympy.core.relational import Relational

from rateproof.proof.algebras.moments.atoms import Atoms, OutOfReach, as_real
from rateproof.proof.algebras.moments.relations import Relations
from rateproof.proof.language.moments import Moment, is_random

_MAX_WRITTEN_TERMS = 64


def by_linearity(expression: sp.Expr, *, tower_rounds: int = 0) -> sp.Expr:
    """Write every moment through plain expectations, with what is known taken out."""
    atoms = Atoms()
    relations = Relations(atoms)
    try:
        converted = atoms.convert(opened(expression))
    except OutOfReach:
        return expression
    for _ in range(tower_rounds):
        relations.extend()
    names = {as_real(name): name for name in expression.atoms(sp.Symbol)}
    return atoms.restore(converted.xreplace(relations.eliminated)).xreplace(names)


def opened(node: sp.Basic) -> sp.Basic:
    """Take derivatives and write out short sums, before any assumption is put in."""
    if isinstance(node, sp.Integral | sp.Limit):
        return node
    if isinstance(node, sp.Piecewise) and any(map(_may_be_undefined, node.atoms(Moment))):
        raise OutOfReach  # such a moment need not exist where its branch is not taken
    if isinstance(node, sp.Sum | sp.Product):
        return _written_out(node)
    if not node.has(sp.Derivative, sp.Sum, sp.Product, sp.Piecewise):
        return node
    parts = [opened(part) for part in node.args]
    if isinstance(node, sp.Derivative):
        return _derivative(parts[0], node)
    return node.func(*parts, **({"evaluate": False} if isinstance(node, Relational) else {}))


def _derivative(function: sp.Expr, node: sp.Derivative) -> sp.Expr:
    if function.has(sp.Sum, sp.Product, sp.Integral) or not all(
        isinstance(name, sp.Symbol) and not is_random(name) and count.is_Integer
        for name, count in node.variable_count
    ):
        return node
    if any(entry.has(*node._wrt_variables) for entry in function.atoms(sp.Indexed)):
        return node
    return function.diff(*node.variable_count)


def _written_out(node: sp.Sum | sp.Product) -> sp.Expr:
    *inner, (index, low, high) = node.limits
    if not (low.is_Integer and high.is_Integer and 0 <= high - low < _MAX_WRITTEN_TERMS):
        return node
    body = node.func(node.function, *inner) if inner else node.function
    if any(index in binder.variables for binder in body.atoms(sp.Sum, sp.Product, sp.Derivative)):
        return node
    terms = (opened(body.xreplace({index: sp.Integer(k)})) for k in range(low, high + 1))
    return sp.Add(*terms) if isinstance(node, sp.Sum) else sp.Mul(*terms)


def _may_be_undefined(moment: Moment) -> bool:
    powers = moment.atoms(sp.Pow)
    return moment.has(sp.log, sp.Piecewise, sp.factorial, sp.Derivative) or any(
        not power.base.is_positive and not (power.exp.is_Integer and power.exp > 0)
        for power in powers
    )
