"""Make one sum of several sums, or of a product's logarithms, so that their terms can cancel."""

from collections.abc import Iterator, Sequence

import sympy as sp

from rateproof.codegen.stability.differences import Rewriter
from rateproof.codegen.stability.nodes import (
    Below,
    Expm1,
    Test,
)
from rateproof.codegen.stability.overlaps import (
    is_plain,
    replaced,
    sums_in,
    term_at,
    totals_in,
)
from rateproof.codegen.stability.parts import parts_of
from rateproof.codegen.stability.places import (
    troubles,
)
from rateproof.codegen.stability.regions import Region, evaluated
from rateproof.codegen.trees import (
    depends,
    factors_of,
    fresh,
    over,
    times,
)


def merged(part: sp.Expr, indices: Sequence[sp.Basic]) -> tuple[sp.Expr, Test] | None:
    """As in Sum(c[k]) - Sum(c[k]*v^k) = Sum(c[k]*(1 - v^k)), or n - Sum(p) = Sum(1 - p).

    The test is for an empty sum, which would hide a pole or a missing value moved into it.
    """
    index = fresh(sp.Symbol("k"), part, *indices)
    terms = list(_products_in(part)) if part.is_Add else []
    ranges = (f.limits[0][1:] for factors in terms for f in factors if is_plain(f, indices))
    for low, high in dict.fromkeys(ranges):
        inside, others = [], []
        for factors in terms:
            own = [f for f in factors if is_plain(f, indices) and f.limits[0][1:] == (low, high)]
            outer = times(*(factor for factor in factors if factor not in own))
            if len(own) == 1 and not depends(outer, *indices):
                inside.append(times(outer, term_at(own[0], index)))
            else:
                others.append(times(*factors))
        length = high - low + 1
        is_mean = all(_has_divisor(term, length) for term in inside)
        for term in list(others) if inside else ():
            share = evaluated(times(term, sp.Pow(length, -1, evaluate=False)))
            is_multiple = not share.free_symbols & length.free_symbols
            if not share.has(sp.Sum, *indices) and (is_mean or is_multiple):
                inside.append(share)
                others.remove(term)
        if len(inside) > 1 and _is_improved(term := sp.Add(*inside, evaluate=False)):
            total = over(sp.Sum, term, (index, low, high))
            return sp.Add(total, *others, evaluate=False), Below(sp.S.Zero, length)
    return None


def by_logarithms(part: sp.Expr) -> sp.Expr | None:
    """With each product as the exponential of a sum, if expm1 or a logarithm then takes that up."""
    products = [total for total in totals_in(part) if isinstance(total, sp.Product)]
    if not products:
        return None
    first, *others = products
    logs = [over(sp.Sum, sp.log(own.function, evaluate=False), *own.limits) for own in products]
    pieces = {own: sp.exp(log, evaluate=False) for own, log in zip(products, logs, strict=True)}
    if [own.limits[0][1:] for own in others] == [first.limits[0][1:]]:  # they may be nearly equal
        index = fresh(first.limits[0][0], part)
        ratio = times(term_at(others[0], index), sp.Pow(term_at(first, index), -1, evaluate=False))
        gap = over(sp.Sum, sp.log(ratio, evaluate=False), (index, *first.limits[0][1:]))
        if evaluated(replaced(part, {others[0]: first})) == 0:
            logs, pieces = [gap], {others[0]: times(first, sp.exp(gap, evaluate=False))}
    form = replaced(part, pieces)
    region = Region(form, may_shift=False)
    names = list(map(region.name, logs))
    readers = {type(own) for own in parts_of(Rewriter()(region.formula)) if own.has(*names)}
    return form if (Expm1 in readers if part.is_Add else sp.exp not in readers) else None


def _has_divisor(term: sp.Expr, divisor: sp.Expr) -> bool:
    return any(f.is_Pow and f.args == (divisor, -1) for f in factors_of(term))


def _products_in(node: sp.Expr, outer: Sequence[sp.Expr] = ()) -> Iterator[list[sp.Expr]]:
    """The factors of each term, with any brackets around sums multiplied out."""
    if node.is_Add:
        for term in node.args:
            yield from _products_in(term, outer)
        return
    factors = [*outer, *factors_of(node)]
    brackets = [factor for factor in factors_of(node) if factor.is_Add and sums_in(factor)]
    if len(brackets) == 1:
        yield from _products_in(brackets[0], [f for f in factors if f is not brackets[0]])
    else:
        yield factors


def _is_improved(term: sp.Expr) -> bool:
    """Whether the rewrites can do anything for the cancellation in a term."""
    region = Region(by_logarithms(term) or term, may_shift=False)
    if not region.formula.is_Add or region.formula.has(sp.zoo, sp.nan):
        return False
    better = Rewriter()(region.formula)
    if len(sp.Add.make_args(better)) < len(region.formula.args):
        return True
    return any(better in trouble.cancelling for trouble in troubles(better))
