"""Decide linear comparisons of whole numbers by elimination, far sooner than the solver would.

Most side conditions of a proof about sums are of this kind: that a range runs forwards, say.
"""

import math
from collections.abc import Iterable
from functools import lru_cache
from itertools import product

import sympy as sp

#: Whole coefficients, with the constant under 1. It says that the sum is not negative.
_Row = frozenset[tuple[sp.Expr, int]]
#: The ways in which a comparison can hold, each as rows.
Ways = tuple[tuple[_Row, ...], ...]

_MOST_CASES, _MOST_ROWS = 16, 200
_ONE = sp.S.One


@lru_cache(maxsize=16384)
def ways_of(statement: sp.Basic) -> Ways | None:
    """None unless it compares linear forms in whole numbers."""
    if not statement.is_Relational or (gap := _linear(statement.lhs - statement.rhs)) is None:
        return None
    at_least, at_most = (_row(gap, turn, 0) for turn in (1, -1))
    above, below = (_row(gap, turn, 1) for turn in (1, -1))
    return {
        "==": ((at_least, at_most),),
        "!=": ((above,), (below,)),
        ">": ((above,),),
        ">=": ((at_least,),),
        "<": ((below,),),
        "<=": ((at_most,),),
    }[statement.rel_op]


def is_impossible(comparisons: Iterable[Ways]) -> bool:
    """If there are too many cases, the last comparisons are left out."""
    kept, cases = [], 1
    for ways in comparisons:
        if cases * len(ways) <= _MOST_CASES:
            kept.append(ways)
            cases *= len(ways)
    return all(_is_empty(frozenset(row for way in x for row in way)) for x in product(*kept))


def _linear(node: sp.Expr) -> dict[sp.Expr, int] | None:
    if node.is_Integer:
        return {_ONE: int(node)}
    if isinstance(node, sp.Symbol):
        return {node: 1} if node.is_integer else None
    if not (node.is_Add or node.is_Mul):
        return None
    total: dict[sp.Expr, int] = {} if node.is_Add else {_ONE: 1}
    for part in map(_linear, node.args):
        if part is None:
            return None
        if node.is_Add:
            total |= {name: total.get(name, 0) + count for name, count in part.items()}
            continue
        constant, other = (part, total) if set(part) == {_ONE} else (total, part)
        if set(constant) != {_ONE}:
            return None
        total = {name: constant[_ONE] * count for name, count in other.items()}
    return total


def _row(form: dict[sp.Expr, int], turn: int, least: int) -> _Row:
    """turn·form ≥ least, divided through and rounded as whole numbers allow."""
    counts = {name: turn * count for name, count in form.items() if count and name is not _ONE}
    common = math.gcd(*counts.values()) or 1
    constant = (turn * form.get(_ONE, 0) - least) // common
    return frozenset([(_ONE, constant), *((name, x // common) for name, x in counts.items())])


@lru_cache(maxsize=16384)
def _is_empty(rows: frozenset[_Row]) -> bool:
    """By Fourier and Motzkin's elimination, with each name's declared sign."""
    names = sorted({name for row in rows for name, _ in row} - {_ONE}, key=sp.default_sort_key)
    left = set(rows)
    for name in names:
        facts = {
            (1, 1): "positive",
            (1, 0): "nonnegative",
            (-1, 1): "negative",
            (-1, 0): "nonpositive",
        }
        left |= {_row({name: 1}, *x) for x, fact in facts.items() if name.assumptions0.get(fact)}
    for name in names:
        forms = list(map(dict, left))
        left = {frozenset(form.items()) for form in forms if name not in form}
        for lower, upper in product(
            *([x for x in forms if turn * x.get(name, 0) > 0] for turn in (1, -1))
        ):
            both = {
                x: lower.get(x, 0) * -upper[name] + upper.get(x, 0) * lower[name]
                for x in lower | upper
            }
            left.add(_row(both, 1, 0))
        if len(left) > _MOST_ROWS:
            return False
    return any(dict(row)[_ONE] < 0 for row in left)
