"""The laws of powers and logarithms, applied case by case.

They hold for positive numbers. So a claim is split by the signs of the factors under its powers and
logarithms, and by its branches. The solver discards the cases in which it is not defined.
"""

from collections.abc import Mapping
from typing import NamedTuple

import sympy as sp

from rateproof.proof.algebras.binders import RANGED
from rateproof.proof.algebras.scalars import solver

_MAX_CASES = 100

#: For each factor its sign, and for each condition whether it holds.
_Case = Mapping[sp.Basic, int]


class _Split(Exception):
    """Its argument is a factor or a condition that the case leaves open."""


class _OutOfReach(Exception):
    pass


class _Polar(NamedTuple):
    """The number ``sign * exp(size)``."""

    sign: sp.Expr
    size: sp.Expr


def evaluated(node: sp.Basic) -> sp.Basic:
    """As SymPy would have built it, which has the same value wherever `node` is defined."""
    if not node.args or isinstance(node, (*RANGED, sp.Indexed, sp.Limit, sp.Derivative)):
        return node
    parts = map(evaluated, node.args)
    return node.func(*parts, evaluate=False) if node.is_Relational else node.func(*parts)


def vanishes(gap: sp.Expr, assumptions: tuple[sp.Basic, ...]) -> bool:
    """Whether `gap` is zero under the assumptions, which say where it is defined."""
    waiting: list[_Case] = [{}]
    for _ in range(_MAX_CASES):
        if not waiting:
            return True
        case = waiting.pop()
        known = (*assumptions, *(_stated(*item) for item in case.items()))
        if case and solver.is_impossible(known):
            continue
        try:
            if not _Rewriting(case).vanishes(gap, known):
                return False
        except _Split as split:
            (subject,) = split.args
            answers = (0, -1, 1) if isinstance(subject, sp.Expr) else (0, 1)
            waiting += [{**case, subject: answer} for answer in answers]
        except _OutOfReach:
            return False
    return False


def _stated(subject: sp.Basic, answer: int) -> sp.Basic:
    if isinstance(subject, sp.Expr):
        return {0: sp.Eq, 1: sp.Gt, -1: sp.Lt}[answer](subject, 0, evaluate=False)
    return subject if answer else sp.Not(subject)


class _Rewriting:
    """Writes an expression, in one case, as a rational function of unrelated unknowns."""

    def __init__(self, case: _Case) -> None:
        self._case = case
        self._logarithms: dict[sp.Expr, sp.Dummy] = {}  # by positive factor
        self._exponentials: dict[sp.Expr, sp.Dummy] = {}  # by exponent
        self._parities: dict[sp.Expr, sp.Dummy] = {}  # (-1)**exponent, by exponent

    def vanishes(self, gap: sp.Expr, known: tuple[sp.Basic, ...]) -> bool:
        rest = self._reduced(self._value(gap))
        if rest == 0 or not (self._case or known):
            return rest == 0
        units = (
            sp.Eq(unit, 1) | (sp.Eq(unit, -1) & sp.Ne(exponent, 0))
            for exponent, unit in self._parities.items()
        )
        return solver.is_impossible((sp.Ne(rest, 0, evaluate=False), *known, *units))

    def _value(self, node: sp.Expr) -> sp.Expr:
        if node.is_Add or node.is_Mul or (node.is_Pow and node.exp.is_Integer):
            return node.func(*map(self._value, node.args))
        if isinstance(node, sp.log):
            return self._polar(node.args[0]).size
        if isinstance(node, sp.Pow | sp.exp | sp.Abs) or node == sp.E:
            sign, size = self._polar(node)
            return sign * self._exponential(size)
        if isinstance(node, sp.Piecewise | sp.Min | sp.Max):
            return self._value(self._branch(node))
        return node

    def _branch(self, node: sp.Expr) -> sp.Expr:
        if isinstance(node, sp.Piecewise):
            for branch, condition in node.args:
                if condition == sp.true or self._answer(condition):
                    return branch
            raise _OutOfReach
        beats, (best, *others) = (sp.Ge if isinstance(node, sp.Max) else sp.Le), node.args
        for other in others:
            best = best if self._answer(beats(best, other, evaluate=False)) else other
        return best

    def _answer(self, subject: sp.Basic) -> int:
        if subject not in self._case:
            raise _Split(subject)
        return self._case[subject]

    def _polar(self, node: sp.Expr) -> _Polar:
        if isinstance(node, sp.exp) or node == sp.E:
            return _Polar(sp.S.One, self._value(node.as_base_exp()[1]))
        if isinstance(node, sp.Abs):
            sign, size = self._polar(node.args[0])
            return _Polar(abs(sign), size)
        if isinstance(node, sp.Piecewise | sp.Min | sp.Max):
            return self._polar(self._branch(node))
        if node.is_Mul:
            signs, sizes = zip(*map(self._polar, node.args), strict=True)
            return _Polar(sp.Mul(*signs), sp.Add(*sizes))
        if node.is_Pow:
            sign, size = self._polar(node.base)
            return _Polar(self._raised(sign, node.exp), self._value(node.exp) * size)
        if node.is_Rational:
            primes = sp.factorrat(abs(node), limit=10**4) if node else {}
            return _Polar(sp.sign(node), sum(k * self._log(sp.S(p)) for p, k in primes.items()))
        # Factoring would split a power of a negative number into powers that are not real.
        is_plain = all(p.exp.is_Integer or p.base.is_positive for p in node.atoms(sp.Pow))
        if node.is_Add and is_plain and not (factored := sp.factor(node)).is_Add:
            return self._polar(factored)
        sign = 1 if node.is_Symbol and node.is_positive else self._answer(node)
        return _Polar(sp.S(sign), self._log(sign * node) if sign else sp.S.Zero)

    def _raised(self, sign: sp.Expr, exponent: sp.Expr) -> sp.Expr:
        """A power of a sign. Where it is defined, a negative base has a whole exponent."""
        if sign in (0, 1) or exponent.is_Integer:
            return sign**exponent
        if exponent.is_Rational and not sign.is_number:
            return abs(sign)
        if exponent.is_Rational or sign != -1:
            raise _OutOfReach
        shift, rest = exponent.as_coeff_Add()
        if not shift.is_Integer:
            shift, rest = sp.S.Zero, exponent
        if rest.is_even:
            return sign**shift
        rest = -rest if rest.could_extract_minus_sign() else rest
        return sign**shift * self._parities.setdefault(rest, sp.Dummy(real=True))

    def _log(self, factor: sp.Expr) -> sp.Dummy:
        return self._logarithms.setdefault(factor, sp.Dummy(real=True))

    def _exponential(self, exponent: sp.Expr) -> sp.Expr:
        result = sp.S.One
        for term in sp.Add.make_args(sp.expand(sp.cancel(exponent))):
            multiple, rest = term.as_coeff_Mul(rational=True)
            result *= self._exponentials.setdefault(rest, sp.Dummy(positive=True)) ** multiple
        return result

    def _reduced(self, gap: sp.Expr) -> sp.Expr:
        """The numerator of `gap`, with whole powers of exp(log(f)) turned back into f."""
        while True:
            gap = sp.expand(sp.numer(sp.together(gap)))
            logarithms = self._logarithms.items()
            factors = {self._exponentials.get(size): factor for factor, size in logarithms}
            whole = {}
            for term in sp.Add.make_args(gap):
                for power in sp.Mul.make_args(term):
                    base, exponent = power.as_base_exp()
                    if base in factors and exponent >= 1:
                        whole[power] = self._value(factors[base]) ** (exponent // 1)
                        whole[power] *= base ** (exponent % 1)
            if not whole:
                return gap
            terms = map(sp.Mul.make_args, sp.Add.make_args(gap))
            gap = sp.Add(*(sp.Mul(*(whole.get(part, part) for part in term)) for term in terms))
