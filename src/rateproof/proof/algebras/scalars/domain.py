"""Where an expression is defined, which SymPy forgets as it turns ``sqrt(x)**2`` into ``x``."""

from collections.abc import Iterable

import sympy as sp

#: A relation, and the expression that stands in it to zero.
Condition = tuple[type, sp.Expr]

# What is inside these need not be defined at the values outside.
_CLOSED = (sp.Piecewise, sp.Sum, sp.Product, sp.Integral, sp.Subs, sp.Indexed)


def conditions(parts: Iterable[sp.Basic]) -> list[Condition]:
    """Conditions that are met wherever all of `parts` are defined. There may be more."""
    found: dict[Condition, None] = {}
    seen: set[sp.Basic] = set()
    waiting = list(parts)
    while waiting:
        node = waiting.pop()
        if node in seen or isinstance(node, _CLOSED):
            continue
        seen.add(node)
        waiting += node.args
        if isinstance(node, sp.log):
            found[sp.Gt, node.args[0]] = None
        elif node.is_Pow and node.exp.is_Rational:
            if not node.exp.is_Integer:
                found[sp.Gt if node.exp < 0 else sp.Ge, node.base] = None
            elif node.exp < 0:
                found[sp.Ne, node.base] = None
    return list(found)
