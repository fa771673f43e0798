"""Limits and infinite series, with the cases in which they converge."""

from functools import reduce

import sympy as sp
from sympy.core.function import AppliedUndef

from rateproof.proof.algebras.binders import RANGED, At, Sum, depends, fresh, opened, put
from rateproof.proof.algebras.calculus.expansions import (
    LARGE,
    LOGARITHM,
    UNIT,
    Calculator,
    Expansion,
    Outside,
    Vague,
    raised,
)
from rateproof.proof.algebras.calculus.slopes import Slopes
from rateproof.proof.algebras.goals import Untreatable, relation
from rateproof.proof.algebras.scalars import rational
from rateproof.proof.algebras.scalars.cases import Divergent
from rateproof.proof.algebras.scalars.kernels import Log, Power, Reciprocal, RGamma
from rateproof.proof.algebras.scalars.normal import Cut
from rateproof.proof.algebras.series.totals import index_for, sealed
from rateproof.proof.language.functions import Phi, phi

_ORDERS = (2, 4, 7)
#: A rate below any that a formula can grow at, for what tends to zero at no known rate.
_SLOWLY = raised(LOGARITHM, -sp.Dummy("slowly", positive=True))


class Limits(Slopes):
    def convert(self, node: sp.Expr) -> sp.Expr:
        if not isinstance(node, sp.Limit):
            return super().convert(node)
        body, variable, point, side = node.args
        # A claim is made only where its limit exists, so either side in the domain gives it.
        for turn in {"+": [1], "-": [-1]}.get(str(side), [1, -1]):
            try:
                value = self.limit(body, variable, self.end(point), turn)
            except Outside:
                continue
            self.note("By the leading terms near the point", node, value)
            return value
        raise Untreatable("a limit outside the domain")

    def limit(self, body: sp.Expr, variable: sp.Symbol, point: sp.Expr, turn: int) -> sp.Expr:
        if variable.is_integer and not point.is_infinite:
            raise Untreatable("a whole number that tends to a finite point")
        x = fresh(variable)
        for order in _ORDERS:
            approach = _Approach(self, order, x, point, turn)
            try:
                return approach.value(put(body, {variable: x}))
            except Vague:
                if approach.oscillates:
                    raise Divergent from None
        raise Untreatable("a limit that the first terms do not settle")

    def require(self, convergence: sp.Basic) -> None:
        for condition in sp.And.make_args(convergence):
            if (found := self.decide(self.statement(condition))) is None:
                raise Untreatable("convergence that depends on a bound variable")
            if not found:
                raise Divergent

    def ends(self, primitive: sp.Expr, k: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr:
        if high != sp.oo:
            return super().ends(primitive, k, low, high)
        try:
            return self.limit(primitive, k, high, 1) - self.at(primitive, k, low)
        except Outside:
            raise Untreatable("a term without a value") from None

    def summed(
        self, term: sp.Expr, k: sp.Symbol, low: sp.Expr, high: sp.Expr, passes: int = 3
    ) -> sp.Expr:
        if high != sp.oo:
            return super().summed(term, k, low, high, passes)
        families, rest = self.families(term, k, low, high)
        if rest == 0:
            closed = [self.closed(family, k, low, high) for family in families]
            if None not in closed:
                return sp.Add(*closed)
        return self._whole_series(term, k, low)

    def _whole_series(self, term: sp.Expr, k: sp.Symbol, low: sp.Expr) -> sp.Expr:
        """Its parts need not converge, so only factors and first terms leave it."""
        outside, inside = rational.apart_from(rational.factored(term), k)
        if not all(
            self.is_nonzero(x) or self.decide(relation(sp.Ne, x))
            for x, _ in rational.factors(outside)[1]
        ):
            return (
                sp.S.Zero
                if self.context.shows(sp.Eq, outside)
                else Sum(sealed(term), (k, low, sp.oo))
            )
        own, (turn, offset) = index_for(inside), self.alignment(inside, k)
        offset = offset if turn > 0 else 0
        with self.quietly(), self.assuming(relation(sp.Ge, own, low + offset), variable=own):
            more, moved = rational.apart_from(
                rational.factored(self.at(inside, k, own - offset)), own
            )
        head = self.total(Sum, sealed(moved), own, sp.S.One, rational.tidy(low + offset - 1))
        return outside * more * (Sum(sealed(moved), (own, 1, sp.oo)) - head)


class _Approach(Calculator):
    """Expands formulas in `x` as it tends to `point`, from above if `turn` is 1."""

    def __init__(self, limits: Limits, order: int, x: sp.Symbol, point: sp.Expr, turn: int) -> None:
        super().__init__(limits, order)
        self.limits, self.x, self.point, self.turn = limits, x, point, turn
        self.oscillates = False

    def value(self, node: sp.Expr) -> sp.Expr:
        found = self.of(node)
        for scale in found.terms:
            self.growth(scale)
        if any(self.growth(scale) > 0 for scale in found.terms):
            try:
                if self.growth(self.leading(found, is_aside=True)[0]) > 0:
                    raise Divergent
            except Vague:
                if found.errors:
                    raise
        return self.parts(found)[1]

    def of(self, node: sp.Expr) -> Expansion:
        if not depends(node, self.x):
            return self.constant(self.limits.form(node))
        if node == self.x:
            if self.point.is_infinite:
                return self.constant(sp.sign(self.point), LARGE)
            return self.add(self.constant(self.point), self.constant(self.turn, raised(LARGE, -1)))
        if node.is_Add:
            return self.add(*map(self.of, node.args))
        if node.is_Mul:
            return reduce(self.multiply, map(self.of, node.args))
        if isinstance(node, sp.Pow | Power | Reciprocal):
            return self._power(node.args[0], node.args[1] if node.args[1:] else -sp.S.One)
        if isinstance(node, sp.exp | sp.log | Log):
            return (self.exp if isinstance(node, sp.exp) else self.log)(self.of(node.args[0]))
        if isinstance(node, sp.Abs | sp.Min | sp.Max | sp.Piecewise | sp.sign):
            return self.of(self._branch(node))
        if isinstance(node, (*RANGED, sp.Limit, sp.Derivative, At, AppliedUndef)):
            return self._compound(node)
        if (plainer := _plainer(node)) is not None:
            return self.of(plainer)
        if not isinstance(node, sp.erf | sp.sin | sp.cos | sp.gamma):
            raise Untreatable(f"a limit of {type(node).__name__}")
        return self._function(node)

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> Expansion:
        if not depends(exponent, self.x):
            return self.power(self.of(base), rational.tidy(self.limits.form(exponent)))
        if base == sp.E:
            return self.exp(self.of(exponent))
        side = self._sign(base)
        if side == 0 and self._sign(exponent) > 0:
            return self.constant(0)
        if side <= 0 and not (side and exponent.is_integer):
            raise Outside
        found = self.exp(self.multiply(self.of(exponent), self.log(self.of(side * base))))
        self.oscillates |= side < 0
        return found if side > 0 else self.blurred(found)

    def _sign(self, node: sp.Expr) -> int:
        found = self.of(node)
        if set(found.terms) <= {UNIT} and not found.errors:
            return self.sign(found.terms.get(UNIT, sp.S.Zero))
        return self.sign(self.leading(found)[1])

    def _branch(self, node: sp.Expr) -> sp.Expr:
        if isinstance(node, sp.Abs | sp.sign):
            return self._sign(node.args[0]) * (
                node.args[0] if isinstance(node, sp.Abs) else sp.S.One
            )
        if isinstance(node, sp.Piecewise):
            for value, condition in node.args:
                tests = {
                    x: x.func(self._sign(x.lhs - x.rhs), 0)
                    for x in sp.ordered(condition.atoms(sp.Rel))
                }
                if condition.xreplace(tests) == sp.true:
                    return value
            raise Outside
        turn = 1 if isinstance(node, sp.Max) else -1
        return reduce(lambda a, b: a if turn * self._sign(a - b) >= 0 else b, node.args)

    def _function(self, node: sp.Expr) -> Expansion:
        inner = self.of(z := node.args[0])
        big, centre, small = self.parts(inner)
        if not big.terms:
            if isinstance(node, sp.gamma) and self.sign(centre) == 0:
                return self.of(sp.gamma(z + 1, evaluate=False) / z)
            y = sp.Dummy(real=True)
            return self._taylor(node.func(y), y, centre, small)
        if isinstance(node, sp.sin | sp.cos):
            self.oscillates = True
            return self.blurred(self.constant(1))
        side = self._sign(z)
        if isinstance(node, sp.erf):
            rest = self.series(
                lambda k: sp.factorial2(2 * k - 1) / sp.S(-2) ** k, self.power(inner, sp.S(-2))
            )
            tail = self.of(sp.exp(-(z**2), evaluate=False) * Reciprocal(z) / sp.sqrt(sp.pi))
            return self.add(self.constant(side), self.scaled(self.multiply(tail, rest), -1))
        if side < 0:
            raise Untreatable("gamma far below zero")
        stirling = self.series(
            lambda k: sp.bernoulli(k + 1) / (k * (k + 1)) if k % 2 else 0,
            self.power(inner, -sp.S.One),
        )
        return self.exp(
            self.add(self.of((z - sp.S.Half) * Log(z) - z + Log(2 * sp.pi) / 2), stirling)
        )

    def _taylor(
        self, function: sp.Expr, y: sp.Symbol, centre: sp.Expr, small: Expansion
    ) -> Expansion:
        slopes = [function]
        with self.limits.quietly(), self.limits.assuming(relation(sp.Eq, y, centre), variable=y):
            for _ in range(self.order):
                slopes.append(self.limits.slope(slopes[-1], y))
        return self.series(lambda k: self.limits.at(slopes[k], y, centre) / sp.factorial(k), small)

    def _compound(self, node: sp.Expr) -> Expansion:
        """Its closed form where it has one; else its Taylor series, or its total to infinity."""
        x, limits = self.x, self.limits
        if not self.point.is_infinite and not node.has(sp.oo, -sp.oo, sp.Limit):
            try:
                return self._taylor(
                    node, x, self.point, self.constant(self.turn, raised(LARGE, -1))
                )
            except Untreatable:
                pass
        facts = [
            relation(sp.Gt, sp.sign(self.point) * x, 0)
            if self.point.is_infinite
            else relation(sp.Gt, self.turn * (x - self.point))
        ]
        while True:
            try:
                with limits.assuming(*facts, variable=x):
                    found = limits.form(node)
                break
            except Cut as cut:
                if cut.variable != x:
                    raise
                if len(facts) > 8 or not (side := self._sign(x - cut.point)):
                    raise Untreatable("a case that does not settle") from None
                facts.append(relation(sp.Gt, side * (x - cut.point)))
        if not any(depends(atom, x) for atom in found.atoms(*RANGED, AppliedUndef)):
            return self.of(found)
        if not isinstance(node, sp.Sum | sp.Integral) or self.point != sp.oo:
            raise Untreatable("a limit of what has no closed form")
        body, variable, low, high = opened(node)
        if depends(sp.Tuple(put(body, {variable: fresh(variable)}), low), x) or depends(
            high - x, x
        ):
            raise Untreatable("a limit of what has no closed form")
        total = limits.form(node.func(body, (variable, low, sp.oo)))
        if total.has(sp.oo):
            raise Untreatable("a total that is not known to converge")
        return self.gather([(UNIT, total)], [_SLOWLY])


def _plainer(node: sp.Expr) -> sp.Expr | None:
    """The same through exp, log, erf and gamma."""
    if not node.args or not isinstance(node.args[0], sp.Expr):
        return None
    x, y = node.args[0], node.args[-1]

    def gamma(z: sp.Expr) -> sp.Expr:
        return sp.gamma(z, evaluate=False)

    match node:
        case Phi() | phi() | sp.erfc():
            return node.rewrite(sp.exp if isinstance(node, phi) else sp.erf, deep=False)
        case sp.tan():
            return sp.sin(x) * Reciprocal(sp.cos(x))
        case sp.factorial():
            return gamma(x + 1)
        case RGamma() | sp.loggamma():
            return (Reciprocal if isinstance(node, RGamma) else Log)(gamma(x))
        case sp.beta():
            return gamma(x) * gamma(y) * RGamma(x + y)
        case sp.binomial():
            return gamma(x + 1) * RGamma(y + 1) * RGamma(x - y + 1)
    return {"expm1": sp.exp(x, evaluate=False) - 1, "log1p": Log(1 + x)}.get(type(node).__name__)
