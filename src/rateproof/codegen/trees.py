"""Build and change SymPy trees without letting SymPy evaluate them."""

from collections.abc import Mapping, Sequence
from typing import Any

import sympy as sp
from sympy.functions.elementary.piecewise import ExprCondPair

_UNEVALUATED = (sp.Add, sp.Mul, sp.Pow, sp.Rel, sp.core.function.Application)


def over(kind: type, term: sp.Expr, *limits: Sequence[sp.Expr]) -> Any:
    """A sum or product. Their constructors evaluate the term, and move conditions outside."""
    total = sp.Expr.__new__(kind, term, *(sp.Tuple(*limit) for limit in limits))
    total.is_commutative = True
    return total


def cases(*pairs: tuple[Any, Any]) -> sp.Expr:
    made = (sp.Basic.__new__(ExprCondPair, *map(sp.sympify, pair)) for pair in pairs)
    return sp.Expr.__new__(sp.Piecewise, *made)


def rebuilt(node: sp.Basic, parts: Sequence[sp.Basic]) -> Any:
    if all(new is old for new, old in zip(parts, node.args, strict=True)):
        return node
    if isinstance(node, sp.Sum | sp.Product):
        return over(type(node), *parts)
    if isinstance(node, sp.Piecewise):
        return cases(*(pair.args for pair in parts))
    if isinstance(node, ExprCondPair):
        return sp.Basic.__new__(ExprCondPair, *parts)
    if isinstance(node, sp.Indexed):
        return parts[0][tuple(map(whole, parts[1:]))]
    if isinstance(node, (*_UNEVALUATED, sp.Derivative)):
        return node.func(*parts, evaluate=False)
    return node.func(*parts)


def whole(node: sp.Expr) -> sp.Expr:
    """A limit or a subscript in SymPy's usual form."""
    return node.func(*map(whole, node.args)) if node.is_Add or node.is_Mul else node


def substituted(node: sp.Basic, values: Mapping[Any, Any]) -> Any:
    """Replace free parts. An index that would capture a name in a value is renamed first."""
    done: dict[sp.Basic, sp.Basic] = {}

    def visit(part: sp.Basic) -> sp.Basic:
        if part in values:
            return sp.sympify(values[part])
        if not part.args or isinstance(part, sp.IndexedBase):
            return part
        if part not in done:
            is_total = isinstance(part, sp.Sum | sp.Product)
            done[part] = total(part) if is_total else rebuilt(part, list(map(visit, part.args)))
        return done[part]

    def total(part: Any) -> sp.Basic:
        inner = dict(values)
        limits: list[tuple[sp.Expr, ...]] = []
        for index, low, high in reversed(part.limits):
            ends = [whole(substituted(end, inner)) for end in (low, high)]
            inner.pop(index, None)
            if any(sp.sympify(value).has(index) for value in inner.values()):
                inner[index] = index = fresh(index, part, *inner.values())
            limits.insert(0, (index, *ends))
        return over(type(part), substituted(part.function, inner), *limits)

    return visit(node)


def fresh(index: sp.Basic, *around: Any) -> sp.Symbol:
    """An index named like `index`, which none of the formulas `around` uses."""
    taken = {str(name) for formula in around for name in sp.sympify(formula).atoms(sp.Symbol)}
    name = str(index)
    while name in taken:
        name += "_"
    return sp.Symbol(name, integer=True)


def depends(node: sp.Basic, *names: sp.Basic) -> bool:
    """Whether one of the names is free in the node."""
    if isinstance(node, sp.Sum | sp.Product):
        for index, low, high in reversed(node.limits):
            if depends(low, *names) or depends(high, *names):
                return True
            names = tuple(name for name in names if name != index)
        return depends(node.function, *names)
    return node in names or any(depends(part, *names) for part in node.args)


def factors_of(node: sp.Expr) -> list[sp.Expr]:
    return [factor for part in node.args for factor in factors_of(part)] if node.is_Mul else [node]


def times(*factors: sp.Expr) -> sp.Expr:
    return sp.Mul(*(factor for factor in factors if factor != 1), evaluate=False)
