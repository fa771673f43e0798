"""Write sums and products that share terms by what they share, so that it can cancel exactly."""

from collections.abc import Callable, Iterator, Sequence
from itertools import permutations

import sympy as sp

from rateproof.codegen.stability.nodes import Fails, Masked, Smaller
from rateproof.codegen.stability.regions import Region, smooth_kind
from rateproof.codegen.trees import cases, depends, fresh, over, rebuilt, substituted

_MOST_EXTRA_TERMS = 3
_Certain = Callable[[sp.Expr], bool]


def separated(node: sp.Expr, indices: Sequence[sp.Basic], is_certain: _Certain) -> sp.Expr:
    """`indices` are those in force, and `is_certain` says if a whole number is never negative."""
    for part in _smooth_parts(node):
        if not (part.is_Add or isinstance(part, sp.log)):
            continue
        below = dict.fromkeys(_smooth_parts(part))
        totals = [t for t in below if type(t) in (sp.Sum, sp.Product) and len(t.limits) == 1]
        ways = (_without_own_term(part, totals, index, is_certain) for index in indices)
        if pieces := _by_the_shorter(totals, is_certain) or next(filter(None, ways), {}):
            better = _replaced(node, {part: _replaced(part, pieces)})
            return separated(better, indices, is_certain)
    return node


def _smooth_parts(node: sp.Expr) -> Iterator[sp.Expr]:
    for part in node.args if smooth_kind(node) else ():
        yield from _smooth_parts(part)
    yield node


def _replaced(node: sp.Expr, pieces: dict[sp.Expr, sp.Expr]) -> sp.Expr:
    """Unlike `substituted`, this enters no sum, so equal sums keep equal indices."""
    if node in pieces or not smooth_kind(node):
        return pieces.get(node, node)
    return rebuilt(node, [_replaced(part, pieces) for part in node.args])


def _term_at(total: sp.Expr, place: sp.Expr) -> sp.Expr:
    return substituted(total.function, {total.limits[0][0]: place})


def _by_the_shorter(totals: list[sp.Expr], is_certain: _Certain) -> dict[sp.Expr, sp.Expr]:
    """A sum to t as the sum to t - 1 and one more term, where both occur."""
    for short, long in permutations(totals, 2):
        (index, low, high), (_, first, last) = short.limits[0], long.limits[0]
        gaps, anywhere = (low - first, last - high), fresh(index, short, long)
        if (
            type(short) is type(long)
            and all(gap.is_Integer and gap >= 0 for gap in gaps)
            and 0 < sum(gaps) <= _MOST_EXTRA_TERMS
            and _term_at(short, anywhere) == _term_at(long, anywhere)
            and is_certain(high - low + 1)
        ):
            places = [first + k for k in range(gaps[0])] + [last - k for k in range(gaps[1])]
            join = sp.Add if isinstance(long, sp.Sum) else sp.Mul
            return {long: join(short, *(_term_at(long, at) for at in places), evaluate=False)}
    return {}


def _without_own_term(
    part: sp.Expr, totals: list[sp.Expr], index: sp.Basic, is_certain: _Certain
) -> dict[sp.Expr, sp.Expr]:
    """A sum as one term and the others, if `part` would be 0 without them, as 1 - w[i]/Sum(w)."""
    own = {
        total: _term_at(total, index)
        for total in totals
        # A sum of exponentials must stay whole, to be scaled by its largest term.
        if isinstance(total, sp.Sum)
        and not (depends(total, index) or total.has(sp.exp))
        and is_certain(index - total.limits[0][1])
        and is_certain(total.limits[0][2] - index)
    }
    if not own or not depends(part, index) or Region(_replaced(part, own)).formula != 0:
        return {}
    return {t: sp.Add(_others(t, term), term, evaluate=False) for t, term in own.items()}


def _others(total: sp.Expr, term: sp.Expr) -> sp.Expr:
    """A sum less one term. If that term is nearly all of it, it is taken only from itself."""
    (index, *ends), other = total.limits[0], fresh(total.limits[0][0], total, term)
    each = substituted(total.function, {index: other})
    is_most = Smaller(sp.Mul(sp.Rational(3, 4), total, evaluate=False), each)
    most, rest = (
        over(sp.Sum, Masked(test, each, 0), (other, *ends)) for test in (is_most, Fails(is_most))
    )
    return _sealed(rest, _sealed(most, sp.Mul(-1, term, evaluate=False)))


def _sealed(*terms: sp.Expr) -> sp.Expr:
    """A sum that no rewriting of what stands around it can open."""
    return cases((sp.Add(*terms, evaluate=False), True))
