"""Decide statements of real arithmetic with the Z3 solver: inequalities, cases and radicals.

Whatever is not polynomial becomes an unknown, with true facts about it. That only admits more
counterexamples, so "none exists" is a proof, while one that is found is merely a lead for the
evaluator to confirm.
"""

import math
import operator
from collections.abc import Iterable
from contextlib import suppress
from fractions import Fraction
from functools import reduce
from itertools import combinations
from typing import Any

import sympy as sp
import z3
from sympy.core.evalf import PrecisionExhausted
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational

from rateproof.common import timelimit
from rateproof.proof.language.claims import Claim

# A budget of solver steps, unlike one of seconds, gives the same verdict on a slow machine.
_STEP_BUDGET = 5_000_000
_SIDE_BUDGET = 200_000
_MAX_DEGREE = 64
_MAX_BITS = 14_000  # numbers reach Z3 as text, and Python prints no longer integers
_RELATIONS = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_DECLARED_SIGNS = {
    "positive": ">",
    "negative": "<",
    "nonnegative": ">=",
    "nonpositive": "<=",
    "nonzero": "!=",
}


class _Untranslatable(Exception):
    pass


def search(claim: Claim, seconds: float) -> tuple[bool, dict[sp.Symbol, Fraction] | None]:
    """Return whether the claim is proved, and otherwise values that may refute it."""
    translation = _Translation()
    try:
        goal = translation.statement(claim.statement)
        facts = [translation.statement(assumption) for assumption in claim.assumptions]
    except _Untranslatable:
        return False, None
    model, outcome = translation.solve([z3.Not(goal), *facts], seconds)
    return outcome == z3.unsat, model


def is_impossible(statements: Iterable[sp.Basic]) -> bool:
    """Whether a short search shows that no values define and meet all of `statements`."""
    translation = _Translation()
    try:
        facts = [translation.statement(statement) for statement in statements]
    except _Untranslatable:
        return False
    return translation.solve(facts, math.inf, _SIDE_BUDGET)[1] == z3.unsat


def satisfying_values(claim: Claim, seconds: float) -> dict[sp.Symbol, Fraction] | None:
    """Values that meet the assumptions, for when they are too tight for random draws."""
    translation = _Translation()
    try:
        facts = [translation.statement(part) for part in claim.parts]
    except _Untranslatable:
        return None
    return translation.solve(facts, seconds)[0]


class _Translation:
    def __init__(self) -> None:
        self.context = z3.Context()
        self.unknowns: dict[sp.Basic, Any] = {}
        self.facts: list[Any] = []
        self.rising: dict[type, list[tuple[Any, Any, Any]]] = {sp.exp: [], sp.log: [], sp.erf: []}
        # A Piecewise branch needs to be defined only where it is taken.
        self.reached = z3.BoolVal(True, self.context)

    def solve(
        self, goals: list[Any], seconds: float, budget: int = _STEP_BUDGET
    ) -> tuple[dict[sp.Symbol, Fraction] | None, Any]:
        solver = z3.SolverFor("QF_NRA", ctx=self.context)
        milliseconds = 1000 * min(seconds, timelimit.remaining())
        solver.set(rlimit=budget, timeout=int(max(1, min(milliseconds, 2**31))))
        solver.add(*goals, *self.facts)
        for calls in self.rising.values():
            for (x, fx, has_x), (y, fy, has_y) in combinations(calls, 2):
                ordered = z3.And((x < y) == (fx < fy), (x == y) == (fx == fy))
                solver.add(z3.Implies(z3.And(has_x, has_y), ordered))
        outcome = solver.check()
        if outcome != z3.sat:
            return None, outcome
        model = solver.model()
        return {
            symbol: _fraction(model.eval(unknown, model_completion=True))
            for symbol, unknown in self.unknowns.items()
            if isinstance(symbol, sp.Symbol)
        }, outcome

    def statement(self, node: sp.Basic) -> Any:
        if isinstance(node, sp.logic.boolalg.BooleanAtom):
            return z3.BoolVal(bool(node), self.context)
        if isinstance(node, Relational):
            return _RELATIONS[node.rel_op](self.term(node.lhs), self.term(node.rhs))
        connectives = {sp.And: z3.And, sp.Or: z3.Or, sp.Not: z3.Not, sp.Implies: z3.Implies}
        if type(node) in connectives:
            return connectives[type(node)](*map(self.statement, node.args))
        if isinstance(node, sp.Equivalent):
            first, *others = map(self.statement, node.args)
            return z3.And(*(first == other for other in others))
        raise _Untranslatable

    def term(self, node: sp.Basic) -> Any:
        if not isinstance(node, sp.Expr) or node in (sp.I, sp.nan, sp.zoo, sp.oo, -sp.oo):
            raise _Untranslatable
        if node.is_Rational:
            if max(abs(node.p), node.q).bit_length() > _MAX_BITS:
                raise _Untranslatable
            return z3.RatVal(node.p, node.q, self.context)
        if node.is_Add or node.is_Mul:
            return reduce(operator.add if node.is_Add else operator.mul, map(self.term, node.args))
        if node.is_Pow:
            return self._power(node)
        if isinstance(node, sp.Abs):
            inner = self.term(node.args[0])
            return z3.If(inner >= 0, inner, -inner)
        if isinstance(node, sp.sign):
            inner, one = self.term(node.args[0]), self.term(sp.S.One)
            return z3.If(inner > 0, one, z3.If(inner < 0, -one, 0 * one))
        if isinstance(node, sp.Min | sp.Max):
            prefers = operator.le if isinstance(node, sp.Min) else operator.ge
            return reduce(lambda a, b: z3.If(prefers(a, b), a, b), map(self.term, node.args))
        if isinstance(node, sp.Piecewise):
            return self._branches(node.args)
        if type(node) in self.rising and len(node.args) == 1:
            return self._rising_function(node)
        if isinstance(node, sp.erfc):
            return 1 - self.term(sp.erf(node.args[0]))
        if isinstance(node, sp.sin | sp.cos):
            self._require(z3.And(self._unknown(node) >= -1, self._unknown(node) <= 1))
        if isinstance(node, sp.floor | sp.ceiling):
            excess = self.term(node.args[0]) - self._unknown(node)
            excess = excess if isinstance(node, sp.floor) else -excess
            self._require(z3.And(excess >= 0, excess < 1))
        return self._unknown(node)

    def _require(self, condition: Any) -> None:
        self.facts.append(z3.Implies(self.reached, condition))

    def _unknown(self, node: sp.Expr) -> Any:
        if node not in self.unknowns:
            self.unknowns[node] = z3.Real(f"v{len(self.unknowns)}", self.context)
        unknown = self.unknowns[node]
        if node.is_number and not node.is_Pow and (ends := _enclosure(node)):
            self._require(z3.And(unknown > self.term(ends[0]), unknown < self.term(ends[1])))
        # Only declared signs are trusted; SymPy's guesses about sums and functions are not.
        if isinstance(node, sp.Symbol | sp.Indexed | AppliedUndef):
            for fact, relation in _DECLARED_SIGNS.items():
                if getattr(node, f"is_{fact}"):
                    self.facts.append(_RELATIONS[relation](unknown, 0))
                    break
            if node.is_integer:
                self.facts.append(z3.Or(unknown <= -1, unknown == 0, unknown == 1, unknown >= 2))
        return unknown

    def _branches(self, pieces: tuple[Any, ...]) -> Any:
        if not pieces:
            self._require(z3.BoolVal(False, self.context))
            return self.term(sp.S.Zero)
        outer = self.reached
        condition = self.statement(pieces[0].cond)
        self.reached = z3.And(outer, condition)
        taken = self.term(pieces[0].expr)
        self.reached = z3.And(outer, z3.Not(condition))
        otherwise = self._branches(pieces[1:])
        self.reached = outer
        return z3.If(condition, taken, otherwise)

    def _power(self, node: sp.Pow) -> Any:
        base, exponent = self.term(node.base), node.exp
        if not exponent.is_Rational or max(abs(exponent.p), exponent.q) > _MAX_DEGREE:
            result, power = self._unknown(node), self.term(exponent)
            rises = (base - 1) * power
            ordered = z3.And(result > 0, (result > 1) == (rises > 0), (result < 1) == (rises < 0))
            self._require(z3.Implies(base > 0, ordered))
            at_zero = z3.And(power >= 0, z3.If(power == 0, result == 1, result == 0))
            self._require(z3.Implies(base == 0, at_zero))
            if exponent.is_Rational and not exponent.is_Integer:
                self._require(base >= 0)
            return result
        if exponent.q > 1:
            root = self._unknown(sp.Pow(node.base, sp.Rational(1, exponent.q), evaluate=False))
            self._require(z3.And(root >= 0, z3.Product([root] * exponent.q) == base))
            base = root
        if exponent < 0:
            self._require(base != 0)
            base = 1 / base
        return z3.Product([base] * abs(exponent.p)) if exponent else self.term(sp.S.One)

    def _rising_function(self, node: sp.Function) -> Any:
        x, y = self.term(node.args[0]), self._unknown(node)
        if isinstance(node, sp.exp):
            self._require(z3.And(y > 0, z3.If(x == 0, y == 1, z3.And(y > 1 + x, y * (1 - x) < 1))))
        elif isinstance(node, sp.log):
            self._require(z3.And(x > 0, z3.If(x == 1, y == 0, z3.And(y < x - 1, x * y > x - 1))))
        else:
            self._require(z3.And(y > -1, y < 1, (x > 0) == (y > 0), (x < 0) == (y < 0)))
        self.rising[type(node)].append((x, y, self.reached))
        return y


def _enclosure(number: sp.Expr) -> tuple[sp.Rational, sp.Rational] | None:
    with suppress(PrecisionExhausted):
        if (near := number.evalf(30, strict=True)).is_Float and abs(near) < 1e30:
            below = sp.floor(near * 10**15)
            margin = 1 + abs(below) // 10**20
            return (below - margin) / 10**15, (below + 1 + margin) / 10**15
    return None


def _fraction(value: Any) -> Fraction:
    rational = value.approx(40) if z3.is_algebraic_value(value) else value
    return rational.as_fraction()
