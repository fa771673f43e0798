"""Move a cancellation between sums into their terms, where the other rewrites can reach it.

That takes more passes over the arrays, so it is the careful form, and the sums as they were typed
are the fast one.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import sympy as sp
from flint import arb

from rateproof.codegen.precise import Point, precision
from rateproof.codegen.stability import rules
from rateproof.codegen.stability.differences import Rewriter, parts_of
from rateproof.codegen.stability.guards import stable
from rateproof.codegen.stability.moments import centred
from rateproof.codegen.stability.nodes import (
    Below,
    Every,
    Expm1,
    Finite,
    Mend,
    NoLarger,
    Prefer,
    Smaller,
    Test,
)
from rateproof.codegen.stability.overlaps import (
    Certain,
    replaced,
    separated,
    smooth_parts,
    term_at,
    totals_in,
    without_own_term,
)
from rateproof.codegen.stability.places import (
    BITS,
    STEP_BITS,
    inner_points,
    linear_places,
    order_of,
    troubles,
)
from rateproof.codegen.stability.regions import Region, smooth_kind
from rateproof.codegen.trees import (
    cases,
    depends,
    factors_of,
    fresh,
    over,
    rebuilt,
    substituted,
    times,
)

#: The fast form holds while a difference is this share of its terms, or of each product's factor.
_SHARE, _SHARE_OF_A_FACTOR = sp.Rational(1, 64), sp.Rational(1, 4096)


class _Zero(NamedTuple):
    """A `divisor` is 0 where `name` equals `value`."""

    divisor: sp.Expr
    name: sp.Symbol
    value: sp.Expr


def stable_with_sums(
    node: sp.Expr, indices: Sequence[sp.Basic], is_certain: Certain, *, is_term: bool
) -> sp.Expr:
    """`indices` are those in force, and `is_certain` says if a whole number is never negative."""
    node = separated(node, is_certain)
    if is_term and node.is_Mul:
        node = rebuilt(node, [_apart(f, node, indices, is_certain) for f in node.args])
    fast = stable(node, is_term)
    if not smooth_kind(node) or not totals_in(node):
        return fast
    regrouping = Regrouping(node, indices, is_certain, is_term)
    if not regrouping.forms:
        return fast
    tests = [Finite(fast)] * regrouping.divides
    for part, share in regrouping.cancelling.items():
        # Of the terms that cancel at least two are large, so the dearest need not be looked at.
        terms = sorted(part.args, key=lambda term: (depends(term, *indices), sp.count_ops(term)))
        for term in terms[:-1] if part.is_Add else [sp.S.One]:
            test = Smaller if share == _SHARE else NoLarger  # an empty product is exact
            tests.append(test(times(share, stable(term, is_term)), stable(part, is_term)))
    careful = fast
    for form, applies in regrouping.forms:
        careful = Prefer(Every(applies, Finite(stable(form))), stable(form), careful)
    return Mend(Every(*tests), fast, careful)


def _apart(
    factor: sp.Expr, term: sp.Expr, indices: Sequence[sp.Basic], certain: Certain
) -> sp.Expr:
    """A factor with fewer indices than its term is mended alone, so that the sum can factorise."""
    is_smaller = any(depends(term, index) and not depends(factor, index) for index in indices)
    if is_smaller and smooth_kind(factor) and Regrouping(factor, indices, certain, True).forms:
        return cases((factor, True))
    return factor


class Regrouping:
    """`forms` equal the formula, and keep their digits where the parts `cancelling` are small.

    Each comes with the test of where it may be used. The last that may be is the best.
    """

    def __init__(
        self, node: sp.Expr, indices: Sequence[sp.Basic], is_certain: Certain, is_term: bool
    ) -> None:
        self._indices, self._is_certain = indices, is_certain
        # Inside a sum, taking its own term out of another sum would stop it from factorising.
        self._owners = () if is_term else indices
        self._index = fresh(sp.Symbol("k"), node, *indices)
        self._conditions: list[Test] = []
        self.cancelling: dict[sp.Expr, sp.Expr] = {}
        self.divides = False
        joined = self._joined(node)
        self.forms = [(joined, Every(*self._conditions))] * (joined != node)
        for zero in _zeros_of_divisors(node, indices):
            if self._expands(joined, zero, node):
                self.divides = True
                return
        # A logarithm of sums can cancel where a name is 0, though nothing is divided by it.
        logs = (part for part in smooth_parts(node) if isinstance(part, sp.log) and _sums_in(part))
        names = {name for log in logs for name in log.free_symbols if name.is_Symbol}
        for name in sorted(names, key=str) if joined == node else ():
            if not name.is_integer and self._expands(node, _Zero(name, name, sp.S.Zero), node):
                self.forms *= bool(self.cancelling)
                return

    def _joined(self, part: sp.Expr) -> sp.Expr:
        if not smooth_kind(part):
            return part
        new = rebuilt(part, list(map(self._joined, part.args)))
        if not (new.is_Add or isinstance(new, sp.log)):
            return new
        ways = (without_own_term(new, index, self._is_certain) for index in self._owners)
        better = next(filter(None, ways), None) or self._merged(new) or centred(new, self._indices)
        if better is not None:
            self.cancelling[part] = _SHARE
        elif (better := _by_logarithms(new)) is not None:
            products = (own.limits[0] for own in totals_in(new) if isinstance(own, sp.Product))
            self.cancelling[part] = _SHARE_OF_A_FACTOR * sum(b - a + 1 for _, a, b in products)
        return new if better is None else better

    def _is_plain(self, node: sp.Expr) -> bool:
        """A sum whose term may change without turning a running total into a grid."""
        is_sum = type(node) is sp.Sum and len(node.limits) == 1
        return is_sum and not depends(term_at(node, self._index), *self._indices)

    def _merged(self, part: sp.Expr) -> sp.Expr | None:
        """As in Sum(c[k]) - Sum(c[k]*v^k) = Sum(c[k]*(1 - v^k)), or n - Sum(p) = Sum(1 - p)."""
        terms = list(_products_in(part)) if part.is_Add else []
        ranges = (f.limits[0][1:] for factors in terms for f in factors if self._is_plain(f))
        for low, high in dict.fromkeys(ranges):
            inside, others = [], []
            for factors in terms:
                own = [f for f in factors if self._is_plain(f) and f.limits[0][1:] == (low, high)]
                outer = times(*(factor for factor in factors if factor not in own))
                if len(own) == 1 and not depends(outer, *self._indices):
                    inside.append(times(outer, term_at(own[0], self._index)))
                else:
                    others.append(times(*factors))
            length = high - low + 1
            is_mean = all(_has_divisor(term, length) for term in inside)
            for term in list(others) if inside else ():
                share = _evaluated(times(term, sp.Pow(length, -1, evaluate=False)))
                is_multiple = not share.free_symbols & length.free_symbols
                if not share.has(sp.Sum, *self._indices) and (is_mean or is_multiple):
                    inside.append(share)
                    others.remove(term)
            if len(inside) > 1 and _is_improved(term := sp.Add(*inside, evaluate=False)):
                self._conditions.append(Below(sp.S.Zero, length))
                total = over(sp.Sum, term, (self._index, low, high))
                return sp.Add(total, *others, evaluate=False)
        return None

    def _expands(self, joined: sp.Expr, zero: _Zero, node: sp.Expr) -> bool:
        """Add a form in which each sum is its value at a zero, plus divisor^order times a sum."""
        at_zero = {
            total: self._at(total, zero, node)
            for total in _sums_in(node)
            if depends(total.function, zero.name)
        }
        vanishing = [part for part in _may_cancel(node) if part.has(*at_zero)]
        vanishing = [
            part
            for part in vanishing
            if _evaluated(substituted(replaced(part, at_zero), {zero.name: zero.value})) == 0
        ]
        pieces, conditions = {}, list(self._conditions)
        for total in _sums_in(joined):
            if not depends(total.function, zero.name):
                continue
            term, there = term_at(total, self._index), self._at(total, zero, node)
            first = _evaluated(substituted(term, {zero.name: zero.value}))
            gap = term if first == 0 else sp.Add(term, times(-1, first), evaluate=False)
            is_needed = first == 0 or (
                self._is_plain(total) and any(p.has(total) for p in vanishing)
            )
            if is_needed and (order := _order_at(zero, gap)):
                power = sp.Pow(zero.divisor, order, evaluate=False)
                rest = times(gap, sp.Pow(zero.divisor, -order, evaluate=False))
                slope = over(sp.Sum, rest, (self._index, *total.limits[0][1:]))
                pieces[total] = sp.Add(there, times(power, slope), evaluate=False)
                if first != 0:  # far from the zero, these two parts would cancel
                    conditions.append(NoLarger(times(2, power, slope), stable(there)))
                    conditions.append(Below(sp.S.Zero, total.limits[0][2] - total.limits[0][1] + 1))
        if pieces:
            self.cancelling |= dict.fromkeys(vanishing, _SHARE)
            self.forms.append((replaced(joined, pieces), Every(*conditions)))
        return bool(pieces)

    def _at(self, total: sp.Sum, zero: _Zero, node: sp.Expr) -> sp.Expr:
        """A sum at the zero. One that the formula has already is used, so that it can cancel."""
        _, low, high = total.limits[0]
        term = _evaluated(substituted(term_at(total, self._index), {zero.name: zero.value}))
        if not depends(term, self._index):
            return term * (high - low + 1)
        for other in filter(self._is_plain, _sums_in(node)):
            if (
                other.limits[0][1:] == (low, high)
                and _evaluated(term_at(other, self._index)) == term
            ):
                return other
        return over(sp.Sum, term, (self._index, low, high))


def _sums_in(node: sp.Expr) -> list[sp.Sum]:
    return [total for total in totals_in(node) if isinstance(total, sp.Sum)]


def _by_logarithms(part: sp.Expr) -> sp.Expr | None:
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
        if _evaluated(replaced(part, {others[0]: first})) == 0:
            logs, pieces = [gap], {others[0]: times(first, sp.exp(gap, evaluate=False))}
    form = replaced(part, pieces)
    region = Region(form, may_shift=False)
    names = list(map(region.name, logs))
    readers = {type(own) for own in parts_of(Rewriter()(region.formula)) if own.has(*names)}
    return form if (Expm1 in readers if part.is_Add else sp.exp not in readers) else None


def _evaluated(node: sp.Expr) -> sp.Expr:
    region = Region(node, may_shift=False)
    return region.restored(region.formula)


def _has_divisor(term: sp.Expr, divisor: sp.Expr) -> bool:
    return any(f.is_Pow and f.args == (divisor, -1) for f in factors_of(term))


def _products_in(node: sp.Expr, outer: Sequence[sp.Expr] = ()) -> Iterator[list[sp.Expr]]:
    """The factors of each term, with any brackets around sums multiplied out."""
    if node.is_Add:
        for term in node.args:
            yield from _products_in(term, outer)
        return
    factors = [*outer, *factors_of(node)]
    brackets = [factor for factor in factors_of(node) if factor.is_Add and _sums_in(factor)]
    if len(brackets) == 1:
        yield from _products_in(brackets[0], [f for f in factors if f is not brackets[0]])
    else:
        yield factors


def _is_improved(term: sp.Expr) -> bool:
    """Whether the rewrites can do anything for the cancellation in a term."""
    region = Region(_by_logarithms(term) or term, may_shift=False)
    if not region.formula.is_Add or region.formula.has(sp.zoo, sp.nan):
        return False
    better = Rewriter()(region.formula)
    if len(sp.Add.make_args(better)) < len(region.formula.args):
        return True
    return any(better in trouble.cancelling for trouble in troubles(better))


def _may_cancel(node: sp.Expr) -> Iterator[sp.Expr]:
    """The parts whose digits are lost near their zeros. A power's base must not be near 1."""
    for part in dict.fromkeys(smooth_parts(node)):
        if part.is_Add or isinstance(part, sp.log):
            yield part
        elif part.is_Pow and not part.exp.is_number:
            yield sp.Add(part.base, -1, evaluate=False)


def _zeros_of_divisors(node: sp.Expr, indices: Sequence[sp.Basic]) -> Iterator[_Zero]:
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
                yield _Zero(divisor, name, value)
                break


def _order_at(zero: _Zero, gap: sp.Expr) -> int:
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
