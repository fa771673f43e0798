"""Write a formula as a rational function of kernels, by the laws of powers, logarithms and gamma.

Each law is used only where the context shows that it applies. Where that takes a case, `Split` asks
for one; where no case can be made, the part stays a kernel.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import reduce
from itertools import product
from typing import Any

import sympy as sp
from sympy.codegen.cfunctions import expm1, log1p
from sympy.core.function import AppliedUndef

from rateproof.proof.algebras import binders
from rateproof.proof.algebras.binders import depends
from rateproof.proof.algebras.goals import Untreatable, equal, relation
from rateproof.proof.algebras.scalars import rational
from rateproof.proof.algebras.scalars.context import Context
from rateproof.proof.algebras.scalars.kernels import Log, Power, Reciprocal, RGamma, restored
from rateproof.proof.algebras.scalars.rational import tidy
from rateproof.proof.language.claims import Step
from rateproof.proof.language.functions import Phi, phi

_MAX_FACTORS = 400
_MAX_MULTIPLE = 12
_SEALED = (*binders.RANGED, sp.Limit, sp.Derivative, sp.Subs, binders.At)


class Split(Exception):
    """The proof needs the cases in which `condition` holds and fails.

    One that `is_aside` only spares a rare case, and is left out of the conditions of convergence.
    """

    def __init__(self, condition: sp.Basic, *, is_aside: bool = False) -> None:
        self.condition, self.is_aside = condition, is_aside


class Cut(Exception):
    """The range of a bound `variable` is to be cut at `point`."""

    def __init__(self, variable: sp.Symbol, point: sp.Expr) -> None:
        self.variable, self.point = variable, point


class Normaliser:
    def __init__(self, context: Context, *, may_split: bool = True) -> None:
        self.context, self.may_split = context, may_split
        self.steps: list[Step] = []
        #: The variables of the sums and integrals that enclose the present place, innermost last.
        self.bound: tuple[sp.Symbol, ...] = ()
        self._forms: dict[sp.Expr, sp.Expr] = {}

    def read_facts(self) -> None:
        """Learn the facts about powers, logarithms and totals in normal form too."""
        kinds = (sp.Function, sp.Pow, *binders.RANGED)
        for fact in self.context.facts:
            found = (x for x in fact.atoms(*kinds) if not (x.is_Pow and x.exp.is_Integer))
            if fact.is_Relational and next(found, None) is not None:
                try:
                    with self.quietly():
                        self.context = self.context.given(self.statement(fact))
                except Untreatable:
                    continue
        self._forms = {}

    @contextmanager
    def assuming(self, *facts: sp.Basic, variable: sp.Symbol | None = None) -> Iterator[None]:
        outer = self.context, self.bound, self._forms
        self.context, self._forms = self.context.given(*facts), {}
        self.bound += () if variable is None else (variable,)
        try:
            yield
        finally:
            self.context, self.bound, self._forms = outer

    @contextmanager
    def quietly(self) -> Iterator[None]:
        """Make no cases, and show no steps."""
        outer, self.may_split, self.steps, self._forms = (
            (self.may_split, self.steps, self._forms),
            False,
            [],
            {},
        )
        try:
            yield
        finally:
            self.may_split, self.steps, self._forms = outer

    def note(self, rule: str, before: sp.Basic, after: sp.Expr | None = None) -> None:
        shown = restored(before) if after is None else equal(restored(before), shown_form(after))
        rule += ":" * (rule.startswith("By ") and after is not None)
        if (step := Step(rule, shown)) not in self.steps:
            self.steps.append(step)

    def decide(
        self, condition: sp.Basic, *, is_aside: bool = False, may_cut: bool = True
    ) -> bool | None:
        """The truth of `condition` in this case, or None where no case can be made of it."""
        if self.context.implies(condition):
            return True
        if self.context.implies(negation(condition)):
            return False
        inside = [variable for variable in self.bound if depends(condition, variable)]
        if self.may_split and not inside:
            raise Split(condition, is_aside=is_aside)
        if (
            self.may_split
            and may_cut
            and (point := self.cut_point(condition, inside[-1])) is not None
        ):
            raise Cut(inside[-1], point)
        return None

    def cut_point(self, condition: sp.Basic, variable: sp.Symbol) -> sp.Expr | None:
        """Where `condition` turns along the range of `variable`."""
        return None

    def is_nonzero(self, factor: sp.Expr) -> bool:
        return self.context.shows(sp.Ne, factor)

    def statement(self, node: sp.Basic) -> sp.Basic:
        if node.is_Relational:
            return relation(node.func, *map(self.form, node.args))
        return binders.rebuilt(node, map(self.statement, node.args))

    def form(self, node: sp.Expr) -> sp.Expr:
        if node.is_Rational or node.is_Symbol or node == sp.pi:
            return node
        if node not in self._forms:
            found = self.convert(node)
            self._forms[node] = found
        return self._forms[node]

    def convert(self, node: sp.Expr) -> sp.Expr:
        """An algebra with further rules extends this."""
        if node.is_Add or node.is_Mul:
            return node.func(*map(self.form, node.args))
        if isinstance(node, sp.Indexed):
            return node.base[tuple(tidy(self.form(index)) for index in node.indices)]
        if isinstance(node, sp.Piecewise):
            return self._branch(node)
        if node == sp.E or (isinstance(node, sp.Pow | Power) and node.args[0] == sp.E):
            return self.exp(self.form(node.args[1]) if node.args else sp.S.One)
        if isinstance(node, _SEALED) or not isinstance(node, sp.Pow | sp.core.function.Application):
            if node.is_Atom or node.is_Matrix:
                raise Untreatable("not a real number")
            return node
        return self._function(node, *map(self.form, node.args))

    def _function(self, node: sp.Expr, *parts: sp.Expr) -> sp.Expr:
        x, y = parts[0], parts[-1]
        match node:
            case sp.Pow() | Power():
                return self.power(x, y)
            case sp.exp() | expm1():
                return self.exp(x) - int(isinstance(node, expm1))
            case sp.log() | Log() | log1p():
                return self.log(x + int(isinstance(node, log1p)))
            case Reciprocal():
                return self.reciprocal(x)
            case sp.erf() | sp.erfc():
                found = _erf(x)
                return 1 - found if isinstance(node, sp.erfc) else found
            case Phi():
                return (1 + _erf(x * self.power(sp.S(2), -sp.S.Half))) / 2
            case phi():
                return self.exp(-(x**2) / 2) * self.power(2 * sp.pi, -sp.S.Half)
            case sp.sin() | sp.cos() | sp.tan():
                sine, cosine = self._sine_and_cosine(x)
                return (
                    cosine
                    if isinstance(node, sp.cos)
                    else sine
                    if isinstance(node, sp.sin)
                    else sine * self.reciprocal(cosine)
                )
            case RGamma():
                return self.rgamma(x)
            case sp.gamma() | sp.factorial():
                return self.gamma(x + int(isinstance(node, sp.factorial)))
            case sp.loggamma():
                return self.log(self.gamma(x))
            case sp.beta():
                return self.gamma(x) * self.gamma(y) * self.rgamma(x + y)
            case sp.binomial():
                return self._binomial(tidy(x), tidy(y))
            case sp.Max() | sp.Min():
                return reduce(lambda a, b: self._extreme(node.func, a, b), map(tidy, parts))
            case sp.Abs() | sp.sign():
                return self._by_sign(node.func, tidy(x))
            case sp.KroneckerDelta():
                return self._branch(binders.Piecewise((1, equal(x, y)), (0, True)))
            case sp.floor() | sp.ceiling() if tidy(x).is_integer or tidy(x).is_Rational:
                return node.func(tidy(x))
        return node.func(
            *map(tidy, parts), **({} if isinstance(node, AppliedUndef) else {"evaluate": False})
        )

    def reciprocal(self, value: sp.Expr) -> sp.Expr:
        scale, parts = rational.factors(value)
        if scale == 0:
            raise Untreatable("a division by zero")
        result = 1 / scale
        for factor, count in parts:
            if isinstance(factor, Reciprocal) and count > 0:
                result *= factor.args[0] ** count
            elif (
                count < 0
                or self.is_nonzero(factor)
                or self.decide(relation(sp.Ne, factor), may_cut=False)
            ):
                result *= factor**-count
            elif self.context.shows(sp.Eq, factor):
                raise Untreatable("a division by zero")
            else:
                result *= Reciprocal(factor) ** count
        return result

    def power(self, base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
        exponent = tidy(exponent)
        if exponent.is_Integer:
            return base**exponent if exponent >= 0 else self.reciprocal(base) ** -exponent
        if rational.is_zero(base):
            return self._power_of_zero(exponent)
        if all(c.is_Integer and term.is_integer for term, c in rational.terms(exponent)):
            return self._whole_power(base, exponent)
        if self.decide(relation(sp.Gt, base := tidy(base)), may_cut=False):
            return self.exp(exponent * self.log(base))
        if self.decide(equal(base), may_cut=False):
            return self._power_of_zero(exponent)
        if self.context.shows(sp.Lt, base):  # so the exponent is whole wherever this is defined
            shift, rest = exponent.as_coeff_Add()
            shift, rest = (shift, rest) if shift.is_Integer else (0, exponent)
            parity = Power(-1, -rest if rest.could_extract_minus_sign() else rest)
            return (-1) ** shift * parity * self.exp(exponent * self.log(-base))
        return Power(base, exponent)

    def _power_of_zero(self, exponent: sp.Expr) -> sp.Expr:
        if self.decide(relation(sp.Gt, exponent)):
            return sp.S.Zero
        return sp.S.One if self.decide(relation(sp.Ge, exponent)) else Power(0, exponent)

    def _whole_power(self, base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
        scale, parts = rational.factors(base)
        result, turns = self.exp(exponent * self.log(abs(scale))), int(bool(scale < 0))
        for factor, count in parts:
            if sign := self.context.sign(factor):
                result *= self.exp(count * exponent * self.log(sign * factor))
                turns += count * (sign < 0)
            elif count < 0 or self.is_nonzero(factor):
                result *= _split_power(factor, count * exponent)
            else:
                result *= self._power_of_any(factor, exponent) ** count
        return result * _split_power(sp.S.NegativeOne, exponent) ** (turns % 2)

    def _power_of_any(self, base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
        """A whole power of what may be zero."""
        shift, rest = exponent.as_coeff_Add()
        if shift >= 0 and all(
            c > 0 and self.context.shows(sp.Ge, x) for x, c in rational.terms(rest)
        ):
            return _split_power(base, exponent)
        is_zero = self.decide(equal(base), may_cut=False)
        return self._power_of_zero(exponent) if is_zero else Power(base, exponent)

    def exp(self, exponent: sp.Expr) -> sp.Expr:
        result = sp.S.One
        for term, count in rational.terms(exponent):
            logarithms = [x for x in sp.Mul.make_args(term) if isinstance(x, Log)]
            if logarithms and self.context.shows(sp.Gt, base := logarithms[0].args[0]):
                rest = term / logarithms[0]
                whole = base ** (count // 1) * Power(base, 1) ** (count % 1)
                result *= whole if rest == 1 else Power(base, rest) ** count
            else:
                result *= Power(sp.E, term) ** count
        return result

    def log(self, value: sp.Expr) -> sp.Expr:
        scale, parts = rational.factors(value)
        if scale == 0:
            raise Untreatable("the logarithm of zero")
        primes = (
            sp.factorrat(abs(scale), limit=10**4)
            if scale.p.bit_length() + scale.q.bit_length() < 600
            else {abs(scale): 1}
        )
        result, rest = sp.Add(*(k * Log(prime) for prime, k in primes.items())), sp.sign(scale)
        is_positive = None
        for factor, count in parts:
            if not (sign := self.context.sign(factor)) and len(parts) + (abs(count) > 1) > 1:
                is_positive = is_positive or self.context.shows(sp.Gt, value)
                found = self.decide(relation(sp.Gt, factor), may_cut=False) if is_positive else None
                sign = 1 if found else self.context.sign(factor)
            if sign:
                result, rest = (
                    result + count * self._log_of_factor(sign * factor),
                    rest * sign ** abs(count),
                )
            else:
                rest *= factor**count
        if rest != 1 and not self.context.shows(sp.Gt, rest):
            return Log(tidy(value))
        return result if rest == 1 else result + Log(tidy(rest))

    def _log_of_factor(self, factor: sp.Expr) -> sp.Expr:
        """For an irreducible factor that is positive."""
        atom, count = factor.args if factor.is_Pow else (factor, 1)
        if isinstance(atom, Power) and (
            atom.args[0] == sp.E or self.context.shows(sp.Gt, atom.args[0])
        ):
            return count * atom.args[1] * (1 if atom.args[0] == sp.E else self.log(atom.args[0]))
        return Log(tidy(factor))

    def rgamma(self, point: sp.Expr) -> sp.Expr:
        point = tidy(point)
        if point.is_Rational and abs(point) < _MAX_FACTORS:
            if point.is_Integer:
                return 1 / sp.factorial(point - 1) if point > 0 else sp.S.Zero
            start = point % 1
            known = self.power(sp.pi, -sp.S.Half) if start == sp.S.Half else RGamma(start)
            return known / sp.rf(start, point - start)
        return sp.S.Zero if point.is_integer and self.context.shows(sp.Le, point) else RGamma(point)

    def gamma(self, point: sp.Expr) -> sp.Expr:
        return self.reciprocal(self.rgamma(point))

    def _binomial(self, top: sp.Expr, bottom: sp.Expr) -> sp.Expr:
        if bottom.is_Integer and bottom < _MAX_FACTORS:
            return (
                sp.Mul(*((top - k) / (k + 1) for k in range(bottom))) if bottom >= 0 else sp.S.Zero
            )
        if bottom.is_integer and self.context.shows(sp.Lt, bottom):
            return sp.S.Zero
        above = self.rgamma(top + 1)
        if above != 0 and (self.is_nonzero(above) or self.decide(relation(sp.Gt, top, -1))):
            return self.reciprocal(above) * self.rgamma(bottom + 1) * self.rgamma(top - bottom + 1)
        if (
            bottom.is_integer
            and self.context.shows(sp.Lt, top)
            and self.decide(relation(sp.Ge, bottom))
        ):
            return self.power(sp.S.NegativeOne, bottom) * self._binomial(
                tidy(bottom - top - 1), bottom
            )
        return sp.binomial(top, bottom, evaluate=False)

    def _sine_and_cosine(self, angle: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        sine, cosine = sp.S.Zero, sp.S.One
        for term, count in rational.terms(angle):
            part, times = (
                (term / count.q, count.p)
                if term != sp.pi and abs(count.p) <= _MAX_MULTIPLE
                else (term * count, 1)
            )
            s, c = (
                x if x.has(sp.sin, sp.cos) else self.form(x) for x in (sp.sin(part), sp.cos(part))
            )
            for _ in range(abs(times)):
                turned = s if times > 0 else -s
                sine, cosine = sine * c + cosine * turned, cosine * c - sine * turned
        return sine, cosine

    def multiple_angles(self, expression: sp.Expr) -> Iterator[sp.Expr]:
        """Forms that vanish: the sine or cosine of an angle, by those of a fraction of it."""
        waves = [atom for atom in rational.atoms(expression) if isinstance(atom, sp.sin | sp.cos)]
        for wave, angle in product(waves, dict.fromkeys(wave.args[0] for wave in waves)):
            if (times := tidy(wave.args[0] / angle)).is_Integer and 1 < times <= _MAX_MULTIPLE:
                unit = sp.Dummy(real=True)
                yield wave - self.form(wave.func(times * unit)).xreplace({unit: angle})

    def _extreme(self, kind: Any, first: sp.Expr, second: sp.Expr) -> sp.Expr:
        larger, smaller = (first, second) if kind is sp.Max else (second, first)
        if self.context.shows(sp.Le, first, second):
            return smaller
        found = self.decide(relation(sp.Ge, first, second))
        return (
            kind(first, second, evaluate=False) if found is None else larger if found else smaller
        )

    def _by_sign(self, kind: Any, value: sp.Expr) -> sp.Expr:
        if kind is sp.sign:
            cases = (1, relation(sp.Gt, value)), (-1, relation(sp.Lt, value)), (0, True)
            return self._branch(binders.Piecewise(*cases))
        if self.context.shows(sp.Le, value):
            return -value
        if self.decide(relation(sp.Ge, value)):
            return value
        return sp.Abs(-value if value.could_extract_minus_sign() else value, evaluate=False)

    def _branch(self, cases: sp.Piecewise) -> sp.Expr:
        for place, (value, condition) in enumerate(cases.args):
            if (found := self._truth(condition)) is None:
                with self.quietly():
                    pieces = ((self.form(v), self.statement(c)) for v, c in cases.args[place:])
                    return binders.Piecewise(*pieces)
            if found:
                return self.form(value)
        raise Untreatable("no branch applies")

    def _truth(self, condition: sp.Basic) -> bool | None:
        if not isinstance(condition, sp.And | sp.Or):
            return self.decide(self.statement(condition))
        found = []
        for part in condition.args:
            found.append(self._truth(part))
            if found[-1] is isinstance(condition, sp.Or):
                return found[-1]
        return None if None in found else found[-1]


def _erf(value: sp.Expr) -> sp.Expr:
    """It is odd, and SymPy's choice between a value and its negative depends on the spelling."""
    turn = sp.sign(rational.factors(value)[0])
    return turn * sp.erf(tidy(turn * value), evaluate=False)


def _split_power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    parts = rational.terms(exponent)
    return sp.Mul(*((base if term == 1 else Power(base, term)) ** count for term, count in parts))


def negation(condition: sp.Basic) -> sp.Basic:
    if condition.is_Relational:
        return relation(condition.negated.func, *condition.args)
    return sp.Not(condition, evaluate=not condition.args)


def shown_form(value: sp.Expr) -> sp.Expr:
    """The shortest of a few spellings, in the usual notation."""
    try:
        spellings = [rational.factored(value), tidy(value), value]
    except Untreatable:
        spellings = [value]
    return min(map(restored, spellings), key=sp.count_ops)
