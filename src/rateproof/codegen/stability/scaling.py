"""Compute a formula whose parts overflow or underflow though it does not.

Each part is held as a moderate number times exp(scale). That gives log-sum-exp, the logistic's
tails, Mills's ratio, and loggamma for a ratio of gammas, whatever else stands around them.
"""

from typing import NamedTuple

import sympy as sp

from rateproof.codegen.stability import rules
from rateproof.codegen.stability.differences import Rewriter
from rateproof.codegen.stability.gammas import log_of_product
from rateproof.codegen.stability.nodes import (
    FAR_TAIL,
    Below,
    Every,
    Expm1,
    Fails,
    Finite,
    Gamma,
    Kept,
    Known,
    Larger,
    Log,
    Log1p,
    LogGamma,
    Ordinary,
    Prefer,
    Same,
    Smaller,
    Tail,
    Test,
    Whole,
)
from rateproof.codegen.stability.parts import log_argument, parts_of

_ZERO, _ONE = sp.S.Zero, sp.S.One


class Scaled(NamedTuple):
    number: sp.Expr
    scale: sp.Expr = _ZERO

    @property
    def value(self) -> sp.Expr:
        return self.number * sp.exp(self.scale, evaluate=self.scale == 0)


def is_extreme(node: sp.Expr) -> bool:
    """Whether a part can overflow or underflow at moderate arguments."""
    if node.is_number and not isinstance(node, Gamma):
        return False
    if node.is_Pow:
        return not node.exp.is_number or bool(abs(node.exp) > 16) or is_extreme(node.base)
    if node.is_Add or node.is_Mul:
        return any(map(is_extreme, node.args))
    return isinstance(node, sp.exp | Expm1 | Gamma | Tail)


def range_tests(formula: sp.Expr, *, is_term: bool) -> list[Test]:
    """What must hold for the formula to need no scaling. None if its extremes cannot offset.

    In the term of a sum, a product of plain powers is not tested, so that it can factorise.
    """
    tests: list[Test] = []
    parts = parts_of(formula)
    tails = [part for part in parts if isinstance(part, Tail)]
    for part in parts:
        extremes = [a for a in part.args if isinstance(a, sp.Expr) and is_extreme(a)]
        bases = [extreme.as_base_exp()[0] for extreme in extremes]
        if part.is_Mul and any(isinstance(base, Gamma) for base in bases):
            tests += map(Ordinary, [part, *(e for e in extremes if not e.has(Gamma))])
        elif part.is_Add and (logs := [t for t in part.args if _log_gamma_of(t) is not None]):
            tests += (Smaller(term / 256, part) for term in logs)
        elif not extremes or (is_term and part.is_Mul and all(map(_is_plain, extremes))):
            continue
        elif part.is_Mul and len(extremes) > 1:
            # If the others only shrink a factor, its underflow shows in the product.
            can_hide = sum(not _shrinks(e) for e in extremes) > 1
            hidden = (e for e in extremes if can_hide and not _is_bounded_below(e))
            tests += map(Ordinary, [part, *hidden])
        elif isinstance(part, sp.log | Log):
            tests.append(Ordinary(part.args[0]))
        elif isinstance(part, Log1p):
            tests.append(Smaller(part, sp.Integer(1000)))
        elif part.is_Pow and is_extreme(part.base) and not part.exp.is_Integer:
            tests.append(Ordinary(part.base))
        elif part.is_Add and len(tails) == 1 and part.has(Tail) and _has_two(extremes):
            tests.append(Below(tails[0].args[0], sp.Integer(FAR_TAIL)))
    return tests


def _has_two(extremes: list[sp.Expr]) -> bool:
    """Two extreme terms, or one that is the ratio of two."""
    return sum(is_extreme(f) for own in extremes for f in sp.Mul.make_args(own)) > 1


def _is_plain(factor: sp.Expr) -> bool:
    divides = factor.is_Pow and factor.exp.is_negative and is_extreme(factor.base)
    return not (divides or factor.has(Tail))


def _is_bounded_below(factor: sp.Expr) -> bool:
    base = factor.base if factor.is_Pow and factor.exp.is_number else factor
    return isinstance(base, Expm1) or (base.is_Add and not all(map(is_extreme, base.args)))


def _shrinks(factor: sp.Expr) -> bool:
    return bool(factor.is_Pow and factor.exp.is_negative and isinstance(factor.base - 1, sp.exp))


def _log_gamma_of(term: sp.Expr) -> sp.Expr | None:
    factor, rest = term.as_coeff_Mul()
    return rest.args[0] if isinstance(rest, LogGamma) and factor.is_Integer else None


def scaled_form(formula: sp.Expr, rewriter: Rewriter) -> sp.Expr:
    tails = [part.args[0] for part in parts_of(formula) if isinstance(part, Tail)]
    scaler = _Scaler(rewriter, is_exact=formula.has(Tail, Gamma))
    if len(tails) != 1:
        return scaler.value(formula)
    far = _Scaler(rewriter, is_exact=True, is_far=True).value(formula)
    near = _Scaler(rewriter, is_exact=True, is_far=False).value(formula)
    return Prefer(Below(tails[0], sp.Integer(FAR_TAIL)), near, far)


class _Scaler:
    """Scales that are `is_exact` cancel as formulas. Others cancel as the same rounded number."""

    def __init__(self, rewriter: Rewriter, is_exact: bool, is_far: bool | None = None) -> None:
        self._log, self._is_far = rewriter.log, is_far
        self._rewriter = rewriter
        self._kept = (lambda scale: scale) if is_exact else Kept

    def value(self, node: sp.Expr) -> sp.Expr:
        return self._scaled(node).value

    def _scaled(self, node: sp.Expr) -> Scaled:
        if not node.args or isinstance(node, Prefer):
            return Scaled(node)
        match node:
            case sp.Add():
                return self._sum(node)
            case sp.Mul() | Gamma():
                return self._product(node)
            case sp.exp(args=[u]):
                return Scaled(_ONE, self._kept(self.value(u)))
            case Expm1(args=[u]):
                return self._expm1(self._scaled(u))
            case sp.Pow(exp=power) if power.is_number and abs(power) <= 16:
                number, scale = self._scaled(node.base)
                return Scaled(number**power, scale * power)
            case sp.Pow():
                return Scaled(_ONE, self.value(node.exp) * Kept(self._log_of(node.base)))
            case Tail(args=[z]) if self._is_far is not False:
                far = Scaled(rules.FAR_TAIL(z), -(z**2) / 2)
                near = Below(z, sp.Integer(FAR_TAIL))
                either = Scaled(Prefer(near, node, far.number), Prefer(near, 0, far.scale))
                return far if self._is_far else either
            case sp.log(args=[u]):
                return Scaled(self._log_of(u))
            case Log(args=[u, z]):
                return Scaled(Prefer(Smaller(z, sp.S.Half), Log1p(z), self._log_of(u)))
            case Log1p(args=[z]) if is_extreme(z):
                small, large = self._scaled(z), Below(sp.Integer(40), self._scaled(z).scale)
                value = Prefer(large, rules.LARGE_LOG1P(*small), Log1p(small.value))
                return Scaled(_unless_zero(small.number, 0, value))
        return Scaled(node.func(*map(self.value, node.args)))

    def _expm1(self, exponent: Scaled) -> Scaled:
        u = Kept(exponent.value)
        number, scale = Prefer(Below(_ZERO, u), rules.LARGE_EXPM1(u), Expm1(u)), Larger(u, 0)
        if exponent.scale == 0:
            return Scaled(number, scale)
        is_tiny = Smaller(u, sp.Rational(1, 10**20))  # expm1(u) is then u, which may underflow
        return Scaled(
            Prefer(is_tiny, exponent.number, number), Prefer(is_tiny, exponent.scale, scale)
        )

    def _log_of(self, node: sp.Expr) -> sp.Expr:
        number, scale = self._scaled(node)
        return self._log(node) if scale == 0 else rules.LOG_SCALED(number, scale)

    def _sum(self, node: sp.Add) -> Scaled:
        gammas = {z: t.as_coeff_Mul()[0] for t in node.args if (z := _log_gamma_of(t)) is not None}
        if gammas:
            powers, others = [], []
            for term in (term for term in node.args if _log_gamma_of(term) is None):
                logs = [f for f in sp.Mul.make_args(term) if isinstance(f, sp.log | Log | Log1p)]
                if len(logs) == 1:
                    powers.append((log_argument(logs[0]), term / logs[0]))
                else:
                    others.append(term)
            return Scaled(log_of_product(gammas, powers, sp.Add(*others), self._rewriter))
        groups: dict[sp.Expr, sp.Expr] = {}
        for number, scale in map(self._scaled, node.args):
            same = next((known for known in groups if _cancels(known - scale)), scale)
            groups[same] = groups.get(same, _ZERO) + number
        if len(groups) == 1:
            return Scaled(*next(iter(groups.items()))[::-1])
        scales = [_unless_zero(n, -(10**300), Kept(s)) for s, n in groups.items()]
        top, pairs = Larger(*scales), zip(scales, groups.values(), strict=True)
        return Scaled(sp.Add(*(n * rules.SHIFTED(s, top) for s, n in pairs)), top)

    def _product(self, node: sp.Expr) -> Scaled:
        factors = [factor.as_base_exp() for factor in sp.Mul.make_args(node)]
        gammas = {b.args[0]: e for b, e in factors if isinstance(b, Gamma) and e.is_Integer}
        if not gammas:
            numbers, scales = zip(*map(self._scaled, node.args), strict=True)
            total = sp.Add(*scales)
            return Scaled(sp.Mul(*numbers), _ZERO if _cancels(total) else total)
        others = [(b, e) for b, e in factors if not (isinstance(b, Gamma) and e.is_Integer)]
        powers = [(b, e) for b, e in others if b != sp.E and not e.is_number]
        plain = [self._scaled(b**e) for b, e in others if (b, e) not in powers]
        number, linear = sp.Mul(*(p.number for p in plain)), sp.Add(*(p.scale for p in plain))
        scale = log_of_product(gammas, powers, linear, self._rewriter)
        # A base of 0 or less has no logarithm, and one over a pole of gamma is 0.
        logs = sp.Add(*(e * rules.LOG_OF_GAMMA(z).args[0] for z, e in gammas.items()), linear)
        logs += sp.Add(*(e * sp.log(Prefer(Same(b, _ZERO), 1, Larger(b, -b))) for b, e in powers))
        signs = (Prefer(Below(b, _ZERO), -1, Prefer(Same(b, _ZERO), 0, 1)) ** e for b, e in powers)
        positive = Every(*(Below(_ZERO, z) for z in gammas))
        holds, otherwise = Every(Known(scale), positive), Prefer(positive, sp.Mul(*signs), sp.nan)
        finite = [*map(Finite, gammas), *(Below(_ZERO, z) for z, e in gammas.items() if e > 0)]
        for z in (z for z, e in gammas.items() if e < 0):
            pole = Every(Below(z, sp.S.Half), Whole(z), *finite)
            otherwise = Prefer(pole, 0, otherwise)
        spare = Prefer(Every(positive, Fails(Same(otherwise, _ZERO))), logs, 0)
        return Scaled(number * Prefer(holds, 1, otherwise), Prefer(holds, scale, spare))


def _unless_zero(number: sp.Expr, instead: int, value: sp.Expr) -> sp.Expr:
    """A term with a weight of 0 must not set a scale, however large its exponent."""
    weight = sp.Mul(*(factor for factor in sp.Mul.make_args(number) if not factor.has(Prefer)))
    return value if weight.is_number else Prefer(Same(Kept(weight), _ZERO), instead, value)


def _cancels(total: sp.Expr) -> bool:
    return total == 0 or (not total.has(Prefer, Larger) and sp.expand(total) == 0)
