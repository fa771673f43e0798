"""Substitute into sums without capturing an index."""

from collections.abc import Callable, Collection, Iterable, Mapping
from itertools import count
from typing import Any

import sympy as sp

from rateproof.common.errors import InputError
from rateproof.proof.algebras.sums.scope import free_variables, variable_of
from rateproof.proof.language.floats import exact


def substitute(expression: Any, replacements: Mapping[Any, Any]) -> Any:
    """Replace symbols and arrays, all at once, renaming any bound index that would be captured.

    A key such as ``a[i]``, whose indices are distinct symbols, stands for every entry of ``a``.

    Examples
    --------
    >>> from sympy import IndexedBase, Sum, symbols
    >>> a, b = IndexedBase("a"), IndexedBase("b")
    >>> i, k, n = symbols("i k n")
    >>> substitute(Sum(a[i], (i, 1, n)), {a[k]: 2 * b[k]})
    Sum(2*b[i], (i, 1, n))
    >>> substitute(Sum(a[i] * b[k], (i, 1, n)), {k: i})
    Sum(a[i_1]*b[i], (i_1, 1, n))
    """
    formulas = {key: exact(value) for key, value in replacements.items()}
    for key in formulas:
        indices = getattr(key, "indices", ())
        is_general = len({i for i in indices if isinstance(i, sp.Symbol)}) == len(indices)
        if not isinstance(key, sp.Symbol | sp.Indexed) or not is_general:
            raise InputError(f"Cannot replace {key}. Give a symbol, or an entry such as a[i, j].")
    patterns = {variable_of(key): key for key in formulas if isinstance(key, sp.Indexed)}

    def entry(found: sp.Indexed) -> sp.Expr:
        pattern = patterns.get(variable_of(found))
        if pattern is None:
            return found
        places = dict(zip(pattern.indices, found.indices, strict=True))
        return replace_free(formulas[pattern], places)

    incoming = [free_variables(v) - set(getattr(k, "indices", ())) for k, v in formulas.items()]
    symbols = {key: value for key, value in formulas.items() if isinstance(key, sp.Symbol)}
    return _replace(exact(expression), symbols, entry, frozenset().union(*incoming))


def replace_free(expression: sp.Basic, replacements: Mapping[sp.Expr, sp.Expr]) -> Any:
    """Replace just these symbols and entries, wherever no sum has bound them."""
    incoming = frozenset().union(*map(free_variables, replacements.values()))
    return _replace(expression, replacements, lambda entry: entry, incoming)


def unused_symbol(like: sp.Symbol, expressions: Iterable[Any]) -> sp.Symbol:
    """A symbol of the same kind, with a name that none of `expressions` has."""
    taken = {s.name for e in expressions if isinstance(e, sp.Basic) for s in e.atoms(sp.Symbol)}
    names = (f"{like.name}_{serial}" if serial else like.name for serial in count())
    return sp.Symbol(next(name for name in names if name not in taken), **like.assumptions0)


def rebuild(node: sp.Basic, parts: Iterable[sp.Basic]) -> sp.Basic:
    """`node` with new arguments. A relation stays one, whatever SymPy makes of its sides."""
    parts = tuple(parts)
    if parts == node.args:
        return node
    return node.func(*parts, evaluate=False) if node.is_Relational else node.func(*parts)


def _replace(
    node: sp.Basic,
    replacements: Mapping[sp.Expr, sp.Expr],
    entry: Callable[[sp.Indexed], sp.Expr],
    incoming: Collection[Any],
) -> Any:
    def walk(part: sp.Basic) -> Any:
        return _replace(part, replacements, entry, incoming)

    if node in replacements:
        return replacements[node]
    if isinstance(node, sp.Indexed):
        return entry(node.base[tuple(map(walk, node.indices))])
    if isinstance(node, sp.Derivative):
        variables = [(walk(variable), order) for variable, order in node.variable_count]
        moving = {variable_of(variable) for variable in node.variables}
        if moving != {variable_of(v) for v, _ in variables} or not moving.isdisjoint(incoming):
            raise InputError(f"Differentiate before substituting into {node}.")
        return sp.Derivative(walk(node.expr), *variables)
    if not isinstance(node, sp.Sum | sp.Product):
        return rebuild(node, map(walk, node.args))

    *inner, (index, low, high) = node.limits
    body = node.func(node.function, *inner) if inner else node.function
    visible = {key: v for key, v in replacements.items() if index not in free_variables(key)}
    if index in incoming:
        renamed = unused_symbol(index, [node, *incoming, *replacements, *replacements.values()])
        attempt = _replace(replace_free(body, {index: renamed}), visible, entry, incoming)
        # The old name is kept wherever nothing with that name has come in.
        if index in free_variables(attempt):
            return node.func(attempt, (renamed, walk(low), walk(high)))
        return node.func(replace_free(attempt, {renamed: index}), (index, walk(low), walk(high)))
    return node.func(_replace(body, visible, entry, incoming), (index, walk(low), walk(high)))
