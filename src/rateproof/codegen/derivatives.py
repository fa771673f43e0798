"""Take derivatives: through sums, products, kinks and recurrences, by names and by entries.

SymPy's own rules capture indices, divide by a power's base, and move conditions out of sums.
"""

from collections.abc import Sequence
from typing import NamedTuple

import sympy as sp

from rateproof.codegen.layout import linear
from rateproof.codegen.stability.nodes import AtMost, Below, Every, Masked, Prefer, Same, Test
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
from rateproof.common.errors import InputError
from rateproof.proof.derivations.closed_forms import Equation
from rateproof.proof.language.printing import formula_text

_KINKS = (sp.Abs, sp.Min, sp.Max, sp.Piecewise)
_STEPS = (sp.floor, sp.ceiling, sp.sign, sp.Heaviside, sp.KroneckerDelta)


class _Term(NamedTuple):
    """Part of a derivative by an entry: `value` where the subscripts meet the tests, else 0."""

    value: sp.Expr
    tests: tuple[Test, ...] = ()


class Differentiator:
    """`sequences` maps the derivative of each recurrence that was needed to that recurrence."""

    def __init__(self, equations: Sequence[Equation]) -> None:
        self.sequences: dict[sp.IndexedBase, sp.IndexedBase] = {}
        self._equations = list(equations)
        self._side = 1

    def equations(self) -> list[Equation]:
        done: list[Equation] = []
        while len(done) < len(self._equations):
            equation = self._equations[len(done)]
            done.append(equation._replace(value=self.expanded(equation.value)))
        return done

    def expanded(self, node: sp.Basic) -> sp.Basic:
        """At a kink this is the mean of the two one-sided derivatives, which may well agree."""
        if not node.has(sp.Derivative):
            return node
        if isinstance(node, sp.MatrixBase):
            return sp.ImmutableMatrix(*node.shape, list(map(self.expanded, node)))
        if not isinstance(node, sp.Derivative):
            return rebuilt(node, list(map(self.expanded, node.args)))
        reads = [e.value for e in self._equations if node.has(e.array)]
        sides = []
        for self._side in (1, -1)[: 1 + sp.Tuple(node, *reads).has(*_KINKS)]:
            sides.append(self._one_sided(node))
        return sides[0] if len(sides) == 1 else times(sp.S.Half, sp.Add(*sides, evaluate=False))

    def _one_sided(self, node: sp.Basic) -> sp.Basic:
        if not node.has(sp.Derivative):
            return node
        if not isinstance(node, sp.Derivative):
            return rebuilt(node, list(map(self._one_sided, node.args)))
        formula = self._one_sided(node.expr)
        for variable in node.variables:
            if not isinstance(variable, sp.Symbol | sp.Indexed):
                raise InputError(f"Derivative is not supported, in {formula_text(node)}.")
            formula = self._slope(formula, variable)
        return formula

    def _slope(self, node: sp.Expr, x: sp.Expr) -> sp.Expr:
        return sp.Add(*(Masked(Every(*tests), value, 0) for value, tests in self._terms(node, x)))

    def _terms(self, node: sp.Expr, x: sp.Expr) -> list[_Term]:
        merged: dict[tuple[Test, ...], sp.Expr] = {}
        for value, tests in self._raw_terms(node, x):
            merged[tests] = merged.get(tests, sp.S.Zero) + value
        return [_Term(value, tests) for tests, value in merged.items() if value != 0]

    def _scaled(self, factor: sp.Expr, node: sp.Expr, x: sp.Expr) -> list[_Term]:
        return [_Term(factor * value, tests) for value, tests in self._terms(node, x)]

    def _raw_terms(self, node: sp.Expr, x: sp.Expr) -> list[_Term]:
        if node == x:
            return [_Term(sp.S.One)]
        sought = x.base if isinstance(x, sp.Indexed) else x
        if isinstance(node, _STEPS) or not node.has(sought, *(e.array for e in self._equations)):
            return []
        match node:
            case sp.Indexed() if node.base == sought:
                pairs = zip(node.indices, x.indices, strict=True)
                return [_Term(sp.S.One, tuple(Same(a, b) for a, b in pairs if a != b))]
            case sp.Indexed():
                return self._of_sequence(node, x)
            case sp.Add():
                return [term for part in node.args for term in self._terms(part, x)]
            case sp.Mul():
                others = (
                    sp.Mul(*node.args[:k], *node.args[k + 1 :]) for k in range(len(node.args))
                )
                pairs = zip(others, node.args, strict=True)
                return [term for rest, part in pairs for term in self._scaled(rest, part, x)]
            case sp.Pow(base=base, exp=power):
                by_base = self._scaled(power * base ** (power - 1), base, x)
                return by_base + self._scaled(node * sp.log(base, evaluate=False), power, x)
            case sp.Sum() | sp.Product():
                return self._of_total(node, x)
            case Masked(args=[test, value, _]):
                tests = test.args if isinstance(test, Every) else (test,)
                return [_Term(term.value, (*term.tests, *tests)) for term in self._terms(value, x)]
            case sp.Abs(args=[u]):
                return self._terms(cases((u, sp.Ge(u, 0, evaluate=False)), (-u, True)), x)
            case sp.Max(args=[u, *rest]) | sp.Min(args=[u, *rest]):
                v = node.func(*rest, evaluate=False) if rest[1:] else rest[0]
                order = sp.Ge if isinstance(node, sp.Max) else sp.Le
                return self._terms(cases((u, order(u, v, evaluate=False)), (v, True)), x)
            case sp.Piecewise():
                pieces = ((self._slope(v, x), self._just_beside(c, x)) for v, c in node.args)
                return [_Term(cases(*pieces))]
            case sp.polygamma(args=[order, u]):
                return self._scaled(sp.polygamma(order + 1, u, evaluate=False), u, x)
            case sp.Function():
                names = [sp.Dummy(real=True) for _ in node.args]
                slopes = (node.func(*names).diff(name) for name in names)
                values = dict(zip(names, node.args, strict=True))
                pairs = zip(slopes, node.args, strict=True)
                return [t for s, u in pairs for t in self._scaled(substituted(s, values), u, x)]
        raise InputError(f"{type(node).__name__} has no derivative here, in {formula_text(node)}.")

    def _just_beside(self, condition: sp.Basic, x: sp.Expr) -> sp.Basic:
        """A condition as it is on one side of x: where its sides are level, their slopes decide."""
        if not isinstance(condition, sp.Rel):
            return rebuilt(condition, [self._just_beside(part, x) for part in condition.args])
        gain = self._side * (self._slope(condition.lhs, x) - self._slope(condition.rhs, x))
        if gain == 0:
            return condition
        if gain.is_Number and not isinstance(condition, sp.Eq | sp.Ne):
            sign = condition.rel_op[0] + "=" * bool(condition.func(gain, 0))
            return sp.Rel(*condition.args, sign, evaluate=False)
        level, apart = (kind(*condition.args, evaluate=False) for kind in (sp.Eq, sp.Ne))
        moving = sp.And(level, condition.func(gain, 0, evaluate=False), evaluate=False)
        return sp.Or(sp.And(apart, condition, evaluate=False), moving, evaluate=False)

    def _of_sequence(self, node: sp.Indexed, x: sp.Expr) -> list[_Term]:
        own = [equation for equation in self._equations if equation.array == node.base]
        if not own:
            return []
        if isinstance(x, sp.Indexed):
            raise InputError(f"the recurrence {node.base} has derivatives by scalars only.")
        slope = sp.IndexedBase(f"d{node.base}_d{x}{'_left' * (self._side < 0)}")
        if slope not in self.sequences:
            self.sequences[slope] = self.sequences.get(node.base, node.base)
            for equation in own:
                value = self._slope(self._one_sided(equation.value), x)
                self._equations.append(equation._replace(array=slope, value=value))
        return [_Term(slope[node.indices])]

    def _of_total(self, node: sp.Expr, x: sp.Expr) -> list[_Term]:
        *inner, (index, low, high) = node.limits
        term = over(type(node), node.function, *inner) if inner else node.function
        k = fresh(index, node, x)
        summand = substituted(term, {index: k})
        terms = self._terms(summand, x)
        if isinstance(node, sp.Product):  # the other factors, without dividing by one that may be 0
            others = (
                over(sp.Product, term, (index, *ends)) for ends in ((low, k - 1), (k + 1, high))
            )
            rest = sp.Mul(*others)
            terms = [_Term(rest * value, tests) for value, tests in terms]
        return [_summed(own, k, low, high) for own in terms]


def _summed(term: _Term, k: sp.Symbol, low: sp.Expr, high: sp.Expr) -> _Term:
    """A test that fixes the index leaves one term, and one that bounds it moves a limit."""
    inside = [test for test in term.tests if depends(test, k)]
    outside = tuple(test for test in term.tests if test not in inside)
    for test in inside:
        left, right = test.args
        slope = linear(right - left)[1].get(k, 0)
        if abs(slope) != 1:
            continue
        edge, others = k - (right - left) * slope, [own for own in inside if own != test]
        if isinstance(test, Same):
            tests = (substituted(own, {k: edge}) for own in others)
            ends = AtMost(low, edge), AtMost(edge, high)
            return _Term(substituted(term.value, {k: edge}), (*outside, *tests, *ends))
        for known in (own for own in outside if isinstance(own, AtMost)):
            spare = (edge - low if slope > 0 else high - edge) - (known.args[1] - known.args[0])
            if spare.is_Integer and spare >= 0:
                ends = (edge, high) if slope > 0 else (low, edge)
                return _summed(_Term(term.value, (*outside, *others)), k, *ends)
    return _Term(over(sp.Sum, Masked(Every(*inside), term.value, 0), (k, low, high)), outside)


def defined_at_zero(node: sp.Expr) -> sp.Expr:
    """The product rule's a*x^(a - 1) and x^a*log(x), made 0 where they are 0 times infinity."""
    if not node.is_Mul:
        return node
    factors = factors_of(node)
    for place, power in enumerate(factors):
        if not power.is_Pow or power.exp.is_number or power.base.as_coeff_Add()[0]:
            continue
        base, exponent = power.args
        for position, other in enumerate(factors):
            gaps = [exponent - other, exponent + other] if not other.is_number else []
            if any(gap.is_Integer and gap < 0 for gap in gaps):
                safe = Prefer(Same(other, sp.S.Zero), 0, factors[place].exp)
                factors[place] = sp.Pow(base, safe, evaluate=False)
            elif isinstance(other, sp.log) and other.args[0] == base:
                vanishes = Every(Same(base, sp.S.Zero), Below(sp.S.Zero, exponent))
                factors[position] = sp.log(Prefer(vanishes, 1, base), evaluate=False)
    return node if factors == factors_of(node) else times(*factors)
