"""Write each sum as its value at a divisor's zero, plus a power of the divisor times a sum."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import sympy as sp
from flint import arb

from rateproof.codegen.precise import Point, precision
from rateproof.codegen.stability import rules
from rateproof.codegen.stability.guards import stable
from rateproof.codegen.stability.nodes import (
    Below,
    Every,
    NoLarger,
    Test,
)
from rateproof.codegen.stability.overlaps import (
    is_plain,
    replaced,
    smooth_parts,
    sums_in,
    term_at,
)
from rateproof.codegen.stability.places import (
    BITS,
    STEP_BITS,
    inner_points,
    linear_places,
    order_of,
)
from rateproof.codegen.stability.regions import Region, evaluated
from rateproof.codegen.trees import (
    depends,
    factors_of,
    fresh,
    over,
    substituted,
    times,
)


class Zero(NamedTuple):
    """A `divisor` is 0 where `name` equals `value`."""

    divisor: sp.Expr
    name: sp.Symbol
    value: sp.Expr


class Expanded(NamedTuple):
    """The `form` keeps its digits where it `applies`, though the parts `vanishing` cancel there."""

    form: sp.Expr
    applies: Test
    vanishing: list[sp.Expr]


def expanded(
    joined: sp.Expr, node: sp.Expr, zero: Zero, indices: Sequence[sp.Basic]
) -> Expanded | None:
    """`node` is the formula as typed, and `joined` the same with its sums merged."""
    index = fresh(sp.Symbol("k"), node, joined, *indices)
    at_zero = {
        total: _at(total, zero, node, index, indices)
        for total in sums_in(node)
        if depends(total.function, zero.name)
    }
    vanishing = [part for part in _may_cancel(node) if part.has(*at_zero)]
    vanishing = [
        part
        for part in vanishing
        if evaluated(substituted(replaced(part, at_zero), {zero.name: zero.value})) == 0
    ]
    pieces = {}
    conditions: list[Test] = []
    for total in sums_in(joined):
        if not depends(total.function, zero.name):
            continue
        term, there = term_at(total, index), _at(total, zero, node, index, indices)
        first = evaluated(substituted(term, {zero.name: zero.value}))
        gap = term if first == 0 else sp.Add(term, times(-1, first), evaluate=False)
        is_needed = first == 0 or (
            is_plain(total, indices) and any(p.has(total) for p in vanishing)
        )
        if is_needed and (order := _order_at(zero, gap)):
            power = sp.Pow(zero.divisor, order, evaluate=False)
            rest = times(gap, sp.Pow(zero.divisor, -order, evaluate=False))
            slope = over(sp.Sum, rest, (index, *total.limits[0][1:]))
            pieces[total] = sp.Add(there, times(power, slope), evaluate=False)
            if first != 0:  # far from the zero, these two parts would cancel
                conditions.append(NoLarger(times(2, power, slope), stable(there)))
                conditions.append(Below(sp.S.Zero, total.limits[0][2] - total.limits[0][1] + 1))
    return Expanded(replaced(joined, pieces), Every(*conditions), vanishing) if pieces else None


def _at(
    total: sp.Sum, zero: Zero, node: sp.Expr, index: sp.Symbol, indices: Sequence[sp.Basic]
) -> sp.Expr:
    """A sum at the zero. One that the formula has already is used, so that it can cancel."""
    _, low, high = total.limits[0]
    term = evaluated(substituted(term_at(total, index), {zero.name: zero.value}))
    if not depends(term, index):
        return term * (high - low + 1)
    for other in (own for own in sums_in(node) if is_plain(own, indices)):
        if other.limits[0][1:] == (low, high) and evaluated(term_at(other, index)) == term:
            return other
    return over(sp.Sum, term, (index, low, high))


def _may_cancel(node: sp.Expr) -> Iterator[sp.Expr]:
    """The parts whose digits are lost near their zeros. A power's base must not be near 1."""
    for part in dict.fromkeys(smooth_parts(node)):
        if part.is_Add or isinstance(part, sp.log):
            yield part
        elif part.is_Pow and not part.exp.is_number:
            yield sp.Add(part.base, -1, evaluate=False)


def zeros_of_divisors(node: sp.Expr, indices: Sequence[sp.Basic]) -> Iterator[Zero]:
    powers = (part for part in smooth_parts(node) if part.is_Pow and part.exp.is_negative)
    factors = (factor for power in powers for factor in factors_of(power.base))
    for divisor in dict.fromkeys(f.base if f.is_Pow and f.exp.is_Integer else f for f in factors):
        if divisor.has(sp.Sum, sp.Product, sp.Indexed, *indices):
            continue
        region = Region(divisor)
        plain = region.formula
        roots = [(place.name, place.value) for place in linear_places(plain)]
        roots += [(n, sp.S.Zero) for n in region.names if plain.xreplace({n: sp.S.Zero}) == 0]
        for name, value in ((region.restored(n), region.restored(v)) for n, v in roots):
            if name.is_Symbol and not name.is_integer:
                yield Zero(divisor, name, value)
                break


def _order_at(zero: Zero, gap: sp.Expr) -> int:
    """The order of a term's zero, or 0 if it has none that the rewrites can divide out."""
    step = sp.Dummy(real=True)
    region = Region(substituted(gap, {zero.name: zero.value + step}), may_shift=False)
    if any(region.restored(name).has(step) for name in region.names if name != region.name(step)):
        return 0
    with precision(BITS):
        for values in inner_points(region.formula)[:1]:
            near = Point({**values, region.name(step): arb(2) ** -STEP_BITS})
            order = order_of(near.value(region.formula))
            return order if 0 < order <= rules.DEEPEST else 0
    return 0
