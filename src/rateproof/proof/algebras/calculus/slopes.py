"""Our own derivative. It refuses a formula that it cannot show to be smooth at the place."""

from functools import cache
from typing import Any

import sympy as sp
from sympy.codegen.cfunctions import expm1, log1p
from sympy.core.function import AppliedUndef

from rateproof.proof.algebras.binders import At, Integral, Sum, depends, fresh, opened, put
from rateproof.proof.algebras.goals import Untreatable, equal, relation
from rateproof.proof.algebras.scalars import rational
from rateproof.proof.algebras.scalars.context import Context
from rateproof.proof.algebras.scalars.kernels import Log, Power, Reciprocal, RGamma
from rateproof.proof.algebras.scalars.normal import Split, negation
from rateproof.proof.algebras.series import generic
from rateproof.proof.algebras.series.telescoping import Telescoping
from rateproof.proof.language.functions import Phi, phi

_ENTIRE = (sp.exp, expm1, sp.sin, sp.cos, sp.erf, sp.erfc, Phi, phi)


class Slopes(Telescoping):
    _unclosed: tuple[sp.Expr, ...] = ()

    def convert(self, node: sp.Expr) -> sp.Expr:
        if isinstance(node, sp.Derivative):
            return self.form(self._worked_out(node))
        if isinstance(node, At):
            return self.form(self._at_point(node))
        return super().convert(node)

    def _worked_out(self, node: sp.Derivative) -> sp.Expr:
        result = node.expr
        for variable in node.variables:
            if not variable.is_Symbol or isinstance(variable, sp.Indexed):
                raise Untreatable("a derivative by an entry")
            result = self.slope(result, variable)
        self.note("Differentiate:", node, self.form(result))
        return result

    def _at_point(self, node: At) -> sp.Expr:
        body, variable, point = node.args
        own = sp.Dummy(variable.name, real=True)
        with self.assuming(equal(own, self.form(point)), variable=own):
            return put(self.form(body.xreplace({variable: own})), {own: point})

    def slope(self, node: sp.Expr, x: sp.Symbol) -> sp.Expr:
        """The derivative, not yet in normal form."""
        if not depends(node, x):
            return sp.S.Zero
        if node == x:
            return sp.S.One
        if node.is_Add:
            return sp.Add(*(self.slope(term, x) for term in node.args))
        if node.is_Mul:
            parts = node.args
            return sp.Add(
                *(
                    sp.Mul(*parts[:n], self.slope(f, x), *parts[n + 1 :])
                    for n, f in enumerate(parts)
                )
            )
        if isinstance(node, sp.Pow | Power | Reciprocal):
            return self._of_power(node.args[0], node.args[1] if node.args[1:] else -sp.S.One, x)
        if isinstance(node, sp.Derivative):
            return self.slope(self._worked_out(node), x)
        if isinstance(node, AppliedUndef):
            return sp.Add(
                *(partial(node, n) * self.slope(part, x) for n, part in enumerate(node.args))
            )
        if isinstance(node, sp.Abs | sp.Min | sp.Max | sp.Piecewise | sp.sign):
            return self.slope(self._branch_nearby(node, x), x)
        if isinstance(node, sp.Sum | sp.Product | sp.Integral) and not node.has(sp.oo, -sp.oo):
            try:
                return self._of_range(node, x)
            except Untreatable:
                pass
        if isinstance(node, sp.Sum | sp.Product | sp.Integral | sp.Limit | At):
            return self._of_closed_form(node, x)
        return self._of_function(node, x)

    def _need(self, kind: type, value: sp.Expr) -> None:
        value = self.form(value)
        if (
            kind is sp.Ne
            and all(self.is_nonzero(f) for f, _ in rational.factors(value)[1])
            and value != 0
        ):
            return
        if not self.decide(relation(kind, value), may_cut=False):
            raise Untreatable("a formula that may not be smooth")

    def _of_power(self, base: sp.Expr, exponent: sp.Expr, x: sp.Symbol) -> sp.Expr:
        if base == sp.E:
            return Power(base, exponent) * self.slope(exponent, x)
        if not exponent.is_integer or depends(exponent, x):
            self._need(sp.Gt, base)
        elif not self.context.shows(sp.Ge, exponent):
            self._need(sp.Ne, base)
        found = (
            exponent * Power(base, exponent - 1) * self.slope(base, x)
            if exponent != 1
            else self.slope(base, x)
        )
        if depends(exponent, x):
            found += Power(base, exponent) * Log(base) * self.slope(exponent, x)
        return found

    def _of_function(self, node: sp.Expr, x: sp.Symbol) -> sp.Expr:
        inner = node.args[0]
        if isinstance(node, sp.log | Log | log1p):
            self._need(sp.Gt, value := inner + int(isinstance(node, log1p)))
            return self.slope(inner, x) * Reciprocal(value)
        if isinstance(node, sp.tan):
            self._need(sp.Ne, sp.cos(inner))
            return self.slope(inner, x) * Reciprocal(sp.cos(inner)) ** 2
        if isinstance(node, sp.gamma | sp.loggamma | RGamma):
            self._need(sp.Gt, inner)
            scale = (
                1 if isinstance(node, sp.loggamma) else -node if isinstance(node, RGamma) else node
            )
            return scale * _digamma(inner) * self.slope(inner, x)
        if not isinstance(node, _ENTIRE):
            raise Untreatable(f"the derivative of {type(node).__name__}")
        y = sp.Dummy(real=True)
        return put(node.func(y).diff(y), {y: inner}) * self.slope(inner, x)

    def _branch_nearby(self, node: sp.Expr, x: sp.Symbol) -> sp.Expr:
        """The branch that is taken all around the place, and not only at it."""
        if isinstance(node, sp.Piecewise):
            for test in (test for _, condition in node.args for test in condition.atoms(sp.Rel)):
                if depends(test, x):
                    self.slope(test.lhs - test.rhs, x)
                    self._need(sp.Ne, test.lhs - test.rhs)
            for value, condition in node.args:
                if (found := self._truth(condition)) is not False:
                    if found:
                        return value
                    break
            raise Untreatable("a branch that is not settled")
        best, *others = (
            node.args if isinstance(node, sp.Min | sp.Max) else (node.args[0], -node.args[0])
        )
        for other in others:
            self.slope(best - other, x)
            self._need(sp.Ne, best - other)
            if (is_above := self.decide(relation(sp.Gt, self.form(best - other)))) is None:
                raise Untreatable("a branch that is not settled")
            if isinstance(node, sp.sign):
                return sp.S(1 if is_above else -1)
            best = best if is_above != isinstance(node, sp.Min) else other
        return best

    def _of_range(self, node: sp.Expr, x: sp.Symbol) -> sp.Expr:
        body, variable, low, high = opened(node)
        own, low_form, high_form = fresh(variable), self.form(low), self.form(high)
        body = put(body, {variable: own})
        if isinstance(node, sp.Integral):
            ends = next(
                (
                    [relation(sp.Ge, own, a), relation(sp.Le, own, b)]
                    for a, b in ((low_form, high_form), (high_form, low_form))
                    if self.context.shows(sp.Le, a, b)
                ),
                [],
            )
            with self.quietly(), self.assuming(*ends, variable=own):
                self.slope(
                    body, own
                )  # Leibniz's rule needs the integrand smooth on the closed range
                inside = self.slope(body, x)
            moving = (
                turn * put(body, {own: end}) * self.slope(end, x)
                for turn, end in ((1, high), (-1, low))
            )
            return sp.Add(*moving) + (0 if inside == 0 else Integral(inside, (own, low, high)))
        if depends(sp.Tuple(low, high), x):
            raise Untreatable("a limit that moves")
        with self.assuming(*self.within(own, low_form, high_form), variable=own):
            inside = self.slope(body, x)
            if isinstance(node, sp.Product):
                self._need(sp.Ne, body)
                return node * Sum(inside * Reciprocal(body), (own, low, high))
        return Sum(inside, (own, low, high))

    def _of_closed_form(self, node: sp.Expr, x: sp.Symbol) -> sp.Expr:
        """Work it out from the facts that hold all around the place, and differentiate that."""
        if len(self._unclosed) > 1 or node in self._unclosed:
            raise Untreatable("a derivative that cannot pass under its sum or integral")
        self.form(node)
        facts = (f for f in self.context.facts if generic.is_open(f) or not depends(f, x))
        nearby = type(self)(Context(facts), may_split=self.may_split)
        nearby.bound = self.bound
        try:
            found = nearby.form(node)
        except Split as split:
            if any(map(self.context.implies, (split.condition, negation(split.condition)))):
                raise Untreatable("a derivative at the edge of a case") from None
            raise
        self.steps += [step for step in nearby.steps if step not in self.steps]
        outer, self._unclosed = self._unclosed, (*self._unclosed, node)
        try:
            return self.slope(found, x)
        finally:
            self._unclosed = outer


def partial(call: AppliedUndef, place: int) -> sp.Expr:
    """The derivative of an unknown function by one argument, as a function of its own."""
    root, orders = origin(call)
    return derived(root, (*orders[:place], orders[place] + 1, *orders[place + 1 :]))(*call.args)


def origin(call: AppliedUndef) -> tuple[Any, tuple[int, ...]]:
    """The user's function, and how often `call` has it differentiated by each argument."""
    return getattr(call.func, "lineage", (call.func, (0,) * len(call.args)))


@cache
def derived(root: Any, orders: tuple[int, ...]) -> Any:
    if not any(orders):
        return root
    marks = (
        "'" * orders[0]
        if len(orders) == 1
        else "'" + "".join(str(n + 1) * k for n, k in enumerate(orders))
    )
    return sp.Function(root.__name__ + marks, real=True, lineage=(root, orders))


_digamma = sp.Function("digamma\N{ZERO WIDTH SPACE}", real=True)
