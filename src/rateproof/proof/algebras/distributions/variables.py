"""On which random variables a formula depends. A whole array counts as one."""

from collections.abc import Collection
from functools import lru_cache
from typing import Any

import sympy as sp

from rateproof.proof.algebras.binders import RANGED, depends, opened
from rateproof.proof.language.moments import Moment, Random, is_random

Given = frozenset[Any]
NOTHING: Given = frozenset()


def is_variable(node: sp.Basic) -> bool:
    if isinstance(node, sp.Indexed):
        return is_random(node.base) and not any(map(is_random, node.indices))
    return isinstance(node, Random | sp.IndexedBase) and is_random(node)


@lru_cache(maxsize=8192)
def variables(node: sp.Basic) -> Given:
    if not is_random(node):
        return NOTHING
    if is_variable(node):
        return frozenset([node])
    if isinstance(node, Moment):
        return NOTHING.union(*(variables(x) for x in node.given if isinstance(x, sp.Expr)))
    if not isinstance(node, RANGED):
        return NOTHING.union(*map(variables, node.args))
    body, index, low, high = opened(node)
    inside = (x.base if x.is_Indexed and depends(x, index) else x for x in variables(body))
    return frozenset(inside) | variables(low) | variables(high)


def variables_of(parts: Collection[Any]) -> Given:
    return NOTHING.union(*map(variables, parts))


def is_among(variable: sp.Expr, group: Collection[Any]) -> bool:
    return variable in group or (variable.is_Indexed and variable.base in group)


def is_known(node: sp.Basic, given: Given) -> bool:
    """Whether `node` is plainly a function of what is given."""
    if node in given or all(is_among(x, given) for x in variables(node)):
        return True
    if isinstance(node, Moment):
        return all(is_known(x, given) for x in node.given)
    if is_variable(node) or isinstance(node, RANGED):
        return False
    if node.is_Add and any(x.is_Add and is_known(node - x, NOTHING) for x in given):
        return True
    return all(is_known(part, given) for part in node.args)
