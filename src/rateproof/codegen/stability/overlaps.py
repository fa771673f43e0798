"""Write sums and products that share terms by what they share, so that it can cancel exactly."""

from collections.abc import Callable, Iterator, Sequence
from itertools import permutations

import sympy as sp

from rateproof.codegen.stability.nodes import Fails, Masked, Smaller
from rateproof.codegen.stability.regions import Region, smooth_kind
from rateproof.codegen.trees import cases, depends, fresh, over, rebuilt, substituted

_MOST_EXTRA_TERMS = 3
Certain = Callable[[sp.Expr], bool]


def separated(node: sp.Expr, is_certain: Certain) -> sp.Expr:
    """`is_certain` says if a whole number is never negative."""
    for part in smooth_parts(node):
        may_cancel = part.is_Add or isinstance(part, sp.log)
        if may_cancel and (pieces := _by_the_shorter(totals_in(part), is_certain)):
            return separated(replaced(node, {part: replaced(part, pieces)}), is_certain)
    return node


def totals_in(node: sp.Expr) -> list[sp.Expr]:
    parts = dict.fromkeys(smooth_parts(node))
    return [part for part in parts if type(part) in (sp.Sum, sp.Product) and len(part.limits) == 1]


def sums_in(node: sp.Expr) -> list[sp.Sum]:
    return [total for total in totals_in(node) if isinstance(total, sp.Sum)]


def is_plain(node: sp.Expr, indices: Sequence[sp.Basic]) -> bool:
    """A sum whose term may change without turning a running total into a grid."""
    is_sum = type(node) is sp.Sum and len(node.limits) == 1
    return is_sum and not depends(term_at(node, sp.Dummy()), *indices)


def smooth_parts(node: sp.Expr) -> Iterator[sp.Expr]:
    for part in node.args if smooth_kind(node) else ():
        yield from smooth_parts(part)
    yield node


def replaced(node: sp.Expr, pieces: dict[sp.Expr, sp.Expr]) -> sp.Expr:
    """Unlike `substituted`, this enters no sum, so equal sums keep equal indices."""
    if node in pieces or not smooth_kind(node):
        return pieces.get(node, node)
    return rebuilt(node, [replaced(part, pieces) for part in node.args])


def term_at(total: sp.Expr, place: sp.Expr) -> sp.Expr:
    return substituted(total.function, {total.limits[0][0]: place})


def _by_the_shorter(totals: list[sp.Expr], is_certain: Certain) -> dict[sp.Expr, sp.Expr]:
    """A sum to t as the sum to t - 1 and one more term, where both occur."""
    for short, long in permutations(totals, 2):
        (index, low, high), (_, first, last) = short.limits[0], long.limits[0]
        gaps, anywhere = (low - first, last - high), fresh(index, short, long)
        if (
            type(short) is type(long)
            and all(gap.is_Integer and gap >= 0 for gap in gaps)
            and 0 < sum(gaps) <= _MOST_EXTRA_TERMS
            and term_at(short, anywhere) == term_at(long, anywhere)
            and is_certain(high - low + 1)
        ):
            places = [first + k for k in range(gaps[0])] + [last - k for k in range(gaps[1])]
            join = sp.Add if isinstance(long, sp.Sum) else sp.Mul
            return {long: join(short, *(term_at(long, at) for at in places), evaluate=False)}
    return {}


def without_own_term(part: sp.Expr, index: sp.Basic, is_certain: Certain) -> sp.Expr | None:
    """With a sum as one term and the others, if `part` is 0 without those, as 1 - w[i]/Sum(w)."""
    own = {
        total: term_at(total, index)
        for total in totals_in(part)
        if isinstance(total, sp.Sum)
        and not depends(total, index)
        and is_certain(index - total.limits[0][1])
        and is_certain(total.limits[0][2] - index)
    }
    if not own or not depends(part, index):
        return None
    alone = Region(replaced(part, own)).formula
    if alone.replace(sp.log, lambda u: u.exp if isinstance(u, sp.exp) else sp.log(u)) != 0:
        return None
    return replaced(part, {t: sp.Add(_others(t, x), x, evaluate=False) for t, x in own.items()})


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
