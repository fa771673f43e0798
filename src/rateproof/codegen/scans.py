"""Find the recurrence in a sum or product whose limit moves with an index.

If the range gains one term when the index t takes a step, and each old term changes by one factor
that is the same for all, then y[t] = factor*y[before t] + new term. That takes linear time, and
divides by nothing: a reserve stays right where a discount factor or a survival chance is 0.
"""

from collections.abc import Callable
from contextlib import suppress
from itertools import permutations
from typing import NamedTuple

import sympy as sp

from rateproof.codegen.layout import Ranges, extremes, linear
from rateproof.codegen.stability.nodes import AtMost, Every, Masked
from rateproof.codegen.trees import depends, factors_of, over, substituted, times, whole


class Run(NamedTuple):
    """`outside` times a scan along `index`, whose `parts` are a term, a factor and a start."""

    index: sp.Basic
    backward: bool
    parts: dict[str, sp.Expr]
    outside: sp.Expr


class _NoRecurrence(Exception):
    pass


def neutral(node: sp.Expr) -> int:
    return int(isinstance(node, sp.Product))


def found(
    node: sp.Expr, ranges: Ranges, is_certain: Callable[[sp.Expr], bool]
) -> tuple[list[Run], Run | None]:
    """The runs that add up to `node`, or none, and one for where two of them cancel.

    `is_certain` says if a number is never negative.
    """
    ((_, low, high),) = node.limits
    for index in reversed(list(ranges)):
        for moving, fixed, is_upper in ((high, low, True), (low, high, False)):
            slope = linear(moving)[1].get(index, 0)
            if abs(slope) == 1 and not depends(fixed, index) and not moving.has(sp.Indexed):
                step = slope if is_upper else -slope
                search = _Search(node, ranges, index, step, is_upper)
                with suppress(_NoRecurrence):
                    runs = search.runs(is_certain)
                    with suppress(_NoRecurrence):
                        return runs, search.gains() if len(runs) == 2 else None
                    return runs, None
    return [], None


class _Search:
    """The range grows at its `is_upper` end when `t` moves by `step`."""

    def __init__(
        self, node: sp.Expr, ranges: Ranges, t: sp.Basic, step: int, is_upper: bool
    ) -> None:
        self.node, self.t, self.step = node, t, step
        self.k, low, high = node.limits[0]
        self.edge, fixed = (high, low) if is_upper else (low, high)
        self.t0 = ranges[t][0 if step > 0 else 1]
        # The other limit may hold another index, or an entry. It then masks the terms.
        hull = extremes(fixed, ranges)[0 if is_upper else 1]
        self.inside = AtMost(fixed, self.k) if is_upper else AtMost(self.k, fixed)
        self.is_masked = hull != fixed
        first = whole(substituted(self.edge, {t: self.t0}))
        self.opening = (hull, first) if is_upper else (first, hull)

    def runs(self, is_certain: Callable[[sp.Expr], bool]) -> list[Run]:
        length = self.opening[1] - self.opening[0] + 1
        if length.is_Integer and length < 0:
            self.is_masked, self.opening = True, (sp.S.One, sp.S.Zero)
        elif not is_certain(length):
            raise _NoRecurrence
        if isinstance(self.node, sp.Sum):
            return self._sums(self.node.function)
        if depends(self.node.function, self.t):
            raise _NoRecurrence
        return [self._run(self.node.function, sp.S.One, sp.S.One)]

    def _sums(self, term: sp.Expr) -> list[Run]:
        factors = factors_of(term)
        outside = [f for f in factors if depends(f, self.t) and not depends(f, self.k)]
        mixed = [f for f in factors if f.is_Add and depends(f, self.t) and depends(f, self.k)]
        if len(mixed) == 1 and self._needs_splitting(mixed[0]):
            others = [factor for factor in factors if factor is not mixed[0]]
            return [run for part in mixed[0].args for run in self._sums(times(part, *others))]
        inner = times(*(factor for factor in factors if factor not in outside))
        factor = self._ratio(inner)
        if depends(factor, self.k) or (self.is_masked and depends(factor, self.t)):
            raise _NoRecurrence
        return [self._run(inner, factor, times(*outside))]

    def _needs_splitting(self, terms: sp.Add) -> bool:
        """Terms that grow alike stay together, where their difference can keep its digits."""
        with suppress(_NoRecurrence):
            self._ratio(terms)
            return False
        return terms.has(sp.Pow, sp.exp, sp.Product)

    def gains(self) -> Run:
        """Terms c[k]*(r^(t - k) - 1), as the running total of what their sum gains at each step.

        That is the new term and r - 1 times the old c[k]*r^(t - k), which do not cancel near r = 1.
        """
        factors, t, k = factors_of(self.node.function), self.t, self.k
        inner = [factor for factor in factors if depends(factor, k) or not depends(factor, t)]
        match [factor for factor in inner if depends(factor, t)]:
            case [sp.Add(args=[one, other]) as pair] if not self.is_masked:
                moving, steady = (one, other) if depends(one, t) else (other, one)
            case _:
                raise _NoRecurrence
        if depends(steady, t) or depends(ratio := self._ratio(moving), k):
            raise _NoRecurrence
        run = self._run(times(*inner), sp.S.One, times(*(f for f in factors if f not in inner)))
        _, low, high = self.node.limits[0]
        old = (low, whole(high - 1)) if self.edge == high else (whole(low + 1), high)
        weights = [factor for factor in inner if factor is not pair and depends(factor, k)]
        before = over(sp.Sum, times(*weights, substituted(moving, {t: t - self.step})), (k, *old))
        rate = times(*(f for f in inner if not depends(f, k)), sp.Add(ratio, -1, evaluate=False))
        run.parts["term"] = sp.Add(run.parts["term"], times(rate, before), evaluate=False)
        if "start" not in run.parts and depends(ratio, t):
            run.parts["start"] = self._start(times(*inner))
        return run

    def _start(self, term: sp.Expr) -> sp.Expr:
        return over(type(self.node), substituted(term, {self.t: self.t0}), (self.k, *self.opening))

    def _run(self, term: sp.Expr, factor: sp.Expr, outside: sp.Expr) -> Run:
        node, t = self.node, self.t
        if self.is_masked:
            term = Masked(Every(self.inside), term, neutral(node))
        parts = {
            "factor" if neutral(node) else "term": _folded(substituted(term, {self.k: self.edge}))
        }
        if factor != 1:
            parts["factor"] = factor
        if self.opening[0] != self.opening[1] or depends(factor, t):
            parts["start"] = self._start(term)
        return Run(t, self.step < 0, parts, outside)

    def _ratio(self, node: sp.Expr) -> sp.Expr:
        """A factor over what it was one step before."""
        if not depends(node, self.t):
            return sp.S.One
        match node:
            case sp.Mul():
                return times(*map(self._ratio, node.args))
            case sp.Pow(exp=sp.Integer()):
                return sp.Pow(self._ratio(node.base), node.exp, evaluate=False)
            case sp.Pow() if not depends(node.base, self.t):
                return sp.Pow(node.base, self._increment(node.exp), evaluate=False)
            case sp.exp():
                return sp.exp(self._increment(node.exp), evaluate=False)
            case sp.Product():
                return self._new_term(node)
            case sp.Add() if len(ratios := set(map(self._ratio, node.args))) == 1:
                return ratios.pop()
        raise _NoRecurrence

    def _increment(self, node: sp.Expr) -> sp.Expr:
        varying = [part for part in node.args if depends(part, self.t)]
        if node == self.t:
            return sp.Integer(self.step)
        if node.is_Add:
            return sp.Add(*map(self._increment, varying))
        if node.is_Mul and len(varying) == 1:
            return sp.Mul(*(self._increment(p) if p in varying else p for p in node.args))
        if isinstance(node, sp.Sum):
            return self._new_term(node)
        raise _NoRecurrence

    def _new_term(self, node: sp.Expr) -> sp.Expr:
        """What an inner sum or product gains, if its range lies between t and the outer index."""
        if len(node.limits) > 1:
            raise _NoRecurrence
        ((index, low, high),) = node.limits
        shortest = whole(substituted(high - low + 1, {self.k: self.edge}))
        gains = [linear(end)[1].get(self.t, 0) * self.step for end in (low, high)]
        if depends(node.function, self.t) or gains not in ([-1, 0], [0, 1]):
            raise _NoRecurrence
        if not shortest.is_Integer or shortest < 0:
            raise _NoRecurrence
        return substituted(node.function, {index: low if gains[0] else high})


def with_powers_inside(term: sp.Expr, index: sp.Basic, first: sp.Expr) -> sp.Expr:
    """v^k*Product(p[j], (j, 1, k)) as Product(v*p[j], (j, 1, k)), which is one running product."""
    factors = factors_of(term)
    for power, product in permutations(factors, 2):
        if not (power.is_Pow and isinstance(product, sp.Product) and len(product.limits) == 1):
            continue
        ((inner, low, high),) = product.limits
        count = high - low + 1
        for slope in (
            (1, -1) if depends(count, index) and not depends(power.base, index, inner) else ()
        ):
            spare = whole(power.exp) - slope * count
            least = count.subs(index, first)
            grows = (count - index).is_Integer and least.is_Integer and least >= 0
            if grows and spare.is_Integer and spare * slope >= 0:
                each = times(sp.Pow(power.base, slope, evaluate=False), product.function)
                others = (own for own in factors if own is not power and own is not product)
                joined = over(sp.Product, each, *product.limits)
                return times(_folded(sp.Pow(power.base, spare, evaluate=False)), joined, *others)
    return term


def _folded(term: sp.Expr) -> sp.Expr:
    """Without the powers that have become v^0, and with v for v^1."""
    if term.is_Mul:
        return times(*map(_folded, term.args))
    if term.is_Pow and (exponent := whole(term.exp)).is_Integer:
        return sp.Pow(_folded(term.base), exponent, evaluate=exponent in (0, 1))
    return term
