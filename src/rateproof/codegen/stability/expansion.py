"""Divide a formula's zeros and poles at one place out of it, exactly.

Each part f is written f0 + h*df, where h is the distance from the place, by the chain rule for
divided differences (Reps and Rall, 2003). Where f0 is proved to be 0, h is a factor, and cancels
by hand. The result equals the formula, is defined at the place, and near it cancels no more.
"""

from functools import cache
from typing import NamedTuple

import sympy as sp

from rateproof.codegen.precise import Point, precision
from rateproof.codegen.stability import rules
from rateproof.codegen.stability.nodes import (
    Below,
    Expm1,
    ExpRest,
    Finite,
    Gamma,
    Kept,
    Log,
    Log1p,
    LogGamma,
    LogRest,
    Mend,
    OverArgument,
    Prefer,
    Remainder,
    Sliver,
    Test,
    spelt_out,
)
from rateproof.codegen.stability.parts import log_argument, parts_of
from rateproof.codegen.stability.places import Trouble
from rateproof.proof.judge.decide import decide
from rateproof.proof.language.from_sympy import claim_from

_LARGEST_FORM = 3_000
_SLOPES_AT_ZERO = {sp.sin: sp.S.One, sp.erf: 2 / sp.sqrt(sp.pi)}


class Unexpandable(Exception):
    """The formula has no series at the place, or one that is out of reach."""


class Factored(NamedTuple):
    """h^order * rest, where rest is neither 0 nor infinite at the place, logarithms apart."""

    order: int
    rest: sp.Expr


class Expansion:
    def __init__(self, trouble: Trouble) -> None:
        self._place, self._values = trouble.place, trouble.values
        self._name, self.cancelling = trouble.place.name, trouble.cancelling
        #: What the forms hold under: that a name is positive, if a proof needed that.
        self.conditions: list[Test] = []
        self._h = self._name if trouble.place.value == 0 else sp.Symbol("h")
        self._unbounded = sp.Symbol("unbounded")
        self._factored = cache(self._factor)
        self._at = cache(self._value_at)
        self._slope = cache(self._divided_difference)

    def nearby(self, formula: sp.Expr) -> sp.Expr:
        """If the whole has no series, as under a root, the parts that cancel may have."""
        try:
            order, rest = self._factored(formula)
        except Unexpandable:
            if formula in self.cancelling or not formula.has(*self.cancelling):
                raise
            return formula.xreplace({part: self.nearby(part) for part in self.cancelling})
        return (self._h**order * rest).xreplace({self._h: self._place.distance})

    def limit(self, formula: sp.Expr) -> sp.Expr:
        """Where two places meet there may be no limit, so a 0 needs its other factor finite."""
        order, rest = self._factored(formula)
        value = self._at(rest)
        if order < 0 or (order == 0 and value.has(self._unbounded)):
            raise Unexpandable
        if order == 0:
            return self.nearby(formula) if formula.is_rational_function() else value
        value = value.xreplace({self._unbounded: sp.S.One})
        are_moderate = not any(part.is_Pow and part.exp.is_negative for part in parts_of(value))
        return sp.S.Zero if are_moderate else Prefer(Finite(value), 0, sp.nan)

    def _varies(self, node: sp.Expr) -> bool:
        return node.has(self._name, self._h)

    def _regular(self, node: sp.Expr) -> sp.Expr:
        order, rest = self._factored(node)
        if order < 0 or self._at(rest).has(self._unbounded) > (order > 0):
            raise Unexpandable
        return self._h**order * rest

    def _factor(self, node: sp.Expr) -> Factored:
        if node == self._h:
            return Factored(1, sp.S.One)
        if not node.args or not self._varies(node):
            return Factored(0, node)
        match node:
            case sp.Add():
                return self._factor_sum(node)
            case sp.Mul():
                orders, rests = zip(*map(self._factored, node.args), strict=True)
                return Factored(sum(orders), sp.Mul(*rests))
            case sp.Pow(exp=sp.Integer() as power):
                order, rest = self._factored(node.base)
                return Factored(order * int(power), rest**power)
            case sp.Pow() if self._factored(node.exp).order < 0:
                return Factored(0, sp.exp(self._regular(node.exp * sp.log(node.base))))
            case sp.Pow() if self._factored(node.base).order:
                raise Unexpandable
            case sp.log() | Log() | Log1p():
                return self._factor_log(node)
            case Mend(args=[_, _, thin]) if thin.has(Sliver) and self._factored(thin).order:
                return self._factored(thin)
            case Kept(args=[inner]):
                return self._factored(inner)
            case Prefer():
                raise Unexpandable
        if len(node.args) == 1 and (inner := self._factored(node.args[0])).order > 0:
            small = self._regular(node.args[0])
            if isinstance(node, Expm1):
                return Factored(inner.order, inner.rest * ExpRest(1, small))
            if type(node) in _SLOPES_AT_ZERO:
                ratio = OverArgument(node.func(small), small, _SLOPES_AT_ZERO[type(node)])
                return Factored(inner.order, inner.rest * ratio)
        return Factored(0, node.func(*map(self._regular, node.args)))

    def _factor_sum(self, node: sp.Add) -> Factored:
        terms = list(map(self._factored, node.args))
        least = min(term.order for term in terms)
        total = sp.Add(*(self._h ** (order - least) * rest for order, rest in terms))
        for lost in range(rules.DEEPEST + 1):
            if self._at(total) != 0:
                return Factored(least + lost, total)
            total = self._slope(total)
            if sum(1 for _ in sp.preorder_traversal(total)) > _LARGEST_FORM:
                break
        raise Unexpandable

    def _factor_log(self, node: sp.Expr) -> Factored:
        whole = log_argument(node)
        order, rest = self._factored(whole)
        if order:
            return Factored(0, sp.log(self._h**order * rest, evaluate=False))
        if self._settled(self._at(rest), 1) != 1:
            return Factored(0, node.func(*map(self._regular, node.args)))
        order, rest = self._factored(whole - 1 if isinstance(node, sp.log) else node.args[-1])
        return Factored(order, rest * LogRest(1, self._h**order * rest))

    def _value_at(self, node: sp.Expr) -> sp.Expr:
        if node == self._h:
            return sp.S.Zero
        if node == self._name:
            return self._place.value
        if not self._varies(node):
            return node
        if isinstance(node, sp.log) and self._factored(node.args[0]).order:
            return self._unbounded
        parts = list(map(self._at, node.args))
        if isinstance(node, sp.log | Log) or (node.is_Pow and not node.exp.is_Integer):
            parts[0] = self._settled(parts[0], 1)
        value = node.func(*parts)
        if value.has(sp.zoo, sp.nan, sp.oo, sp.I):
            raise Unexpandable
        return self._settled(value, 0) if node.is_Add else value

    def _settled(self, value: sp.Expr, number: int) -> sp.Expr:
        """`number`, if the value is proved to be that. Evaluation says whether to try."""
        if value.is_Atom or value.has(self._unbounded):
            return value
        with precision(300):
            gap = Point(self._values).value(value) - number
            if not gap.is_finite():
                raise Unexpandable
            if not gap.contains(0):
                return value
        if not _is_proved(value - number, ()):
            powers = (p for p in parts_of(value) if p.is_Pow and not p.exp.is_Integer)
            bases = tuple(dict.fromkeys(power.base for power in powers if power.base.is_Symbol))
            if not (bases and _is_proved(value - number, bases)):
                raise Unexpandable
            self.conditions += (Below(sp.S.Zero, base) for base in bases)
        return sp.Integer(number)

    def _divided_difference(self, node: sp.Expr) -> sp.Expr:
        at, slope, h = self._at, self._slope, self._h
        if node == h:
            return sp.S.One
        if node == self._name:
            return 1 / self._place.distance.diff(node)
        if not self._varies(node):
            return sp.S.Zero
        match node:
            case sp.Add():
                return sp.Add(*map(slope, node.args))
            case sp.Mul():
                # A factor that is 0 at the place comes first, and spares the slope of the others.
                first, *others = sorted(node.args, key=lambda f: (self._varies(f), at(f) != 0))
                rest = sp.Mul(*others)
                rest_slope = slope(rest) if at(first) != 0 else sp.S.Zero
                return rules.PRODUCT_SLOPE(at(first), slope(first), rest, rest_slope, h)
            case sp.Pow(base=u, exp=sp.Integer() as power) if 1 < power <= 8:
                rest = u ** (power - 1)
                return rules.PRODUCT_SLOPE(at(u), slope(u), rest, slope(rest), h)
            case sp.Pow(base=u, exp=sp.Integer() as power) if -8 <= power < 0:
                return slope(u**-power) * rules.RECIPROCAL_SLOPE(u**-power, at(u) ** -power, h)
            case sp.Pow(base=u, exp=sp.S.Half):
                return slope(u) * rules.ROOT_SLOPE(u, at(u), h)
            case sp.Pow(base=u) if at(u) != 0:
                return at(node) * rules.EXP_SLOPE(0, slope(node.exp * sp.log(u)), h)
            case sp.exp(args=[u]) | Expm1(args=[u]):
                return sp.exp(at(u)) * rules.EXP_SLOPE(at(u), slope(u), h)
            case sp.log() | Log() | Log1p() if not at(node).has(self._unbounded):
                u = log_argument(node)
                return rules.LOG_SLOPE(self._settled(at(u), 1), slope(node.args[-1]), h)
            case Gamma(args=[u]):
                return at(node) * rules.EXP_SLOPE(0, slope(LogGamma(u)), h)
            case LogGamma(args=[u]):
                return rules.LOG_GAMMA_SLOPE(at(u), slope(u), h)
            case Remainder(args=[k, z]) if at(z) != 0:
                return slope(node.meaning())
            case Remainder(args=[k, z]) if k <= rules.DEEPEST:
                return slope(z) * rules.REMAINDER_SLOPES[type(node), int(k)](z)
        raise Unexpandable


@cache
def _is_proved(zero: sp.Expr, positive: tuple[sp.Symbol, ...]) -> bool:
    claim = spelt_out(zero)
    names = {name: sp.Symbol(name.name, real=True) for name in claim.free_symbols}
    claim = claim.xreplace(names | {name: sp.Symbol(name.name, positive=True) for name in positive})
    return claim == 0 or decide(claim_from(sp.Eq(claim, 0, evaluate=False)), 10).verdict == "proved"
