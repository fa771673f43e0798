"""Prove a claim about real numbers: by its normal form case by case, or by real arithmetic."""

from functools import cache, lru_cache

import sympy as sp

from rateproof.proof.algebras import binders
from rateproof.proof.algebras.goals import Goal, Proof, Untreatable
from rateproof.proof.algebras.scalars import kinks, laws, solver
from rateproof.proof.algebras.scalars.cases import by_cases, compared
from rateproof.proof.algebras.scalars.context import Context
from rateproof.proof.algebras.scalars.domain import with_domain
from rateproof.proof.algebras.scalars.normal import Normaliser, negation
from rateproof.proof.language.claims import Step
from rateproof.proof.language.functions import ForAll

_FEW_CASES = 16


def prove(goal: Goal) -> Proof | None:
    goal = with_domain(goal)
    return by_normal_form(_with_slopes(goal), _FEW_CASES) or _by_solver(_with_slopes(goal))


def prove_harder(goal: Goal) -> Proof | None:
    """Also by the signs of the factors under powers and logarithms."""
    if not isinstance(goal.statement, sp.Eq):
        return None
    is_smooth = goal.statement.has(sp.Derivative) and not goal.statement.has(*kinks.JUMPS)
    ready = _with_slopes(with_domain(goal), trust_roots=is_smooth)
    if proof := by_normal_form(ready):
        return proof
    gap = laws.evaluated(ready.statement.lhs) - laws.evaluated(ready.statement.rhs)
    if laws.vanishes(gap, tuple(x for x in ready.assumptions if not isinstance(x, ForAll))):
        return Proof((Step("For each sign of the factors under its powers, this cancels:", gap),))
    return None


def follows(goal: Goal) -> bool:
    """For another algebra, which has steps of its own to show."""
    goal = _with_slopes(with_domain(goal))
    if isinstance(goal.statement, sp.Eq) and by_normal_form(goal, 1):
        return True
    if _by_solver(goal):
        return True
    has_functions = goal.statement.has(
        sp.exp, sp.log, sp.sin, sp.cos, sp.erf, sp.erfc, sp.gamma
    ) or any(not power.exp.is_Integer for power in goal.statement.atoms(sp.Pow))
    return has_functions and bool(by_normal_form(goal, _FEW_CASES) or prove_harder(goal))


def by_normal_form(goal: Goal, most_cases: int = 80) -> Proof | None:
    def attempt(case: Goal) -> list[Step] | None:
        normaliser = Normaliser(Context(case.assumptions), may_split=most_cases > 1)
        normaliser.read_facts()
        return compared(normaliser, case.statement)

    return by_cases(goal, attempt, most_cases)


def _by_solver(goal: Goal) -> Proof | None:
    if not Context(goal.assumptions).implies(goal.statement, solver.FULL_BUDGET):
        return None
    return Proof(
        (Step("By real arithmetic, no values meet the assumptions and", negation(goal.statement)),)
    )


@lru_cache(maxsize=16)
def _with_slopes(goal: Goal, *, trust_roots: bool = False) -> Goal:
    """Carry out the derivatives of formulas without sums or integrals, kinks included."""

    @cache
    def rewrite(node: sp.Basic) -> sp.Basic:
        if not node.has(sp.Derivative) or isinstance(node, (*binders.RANGED, sp.Limit, ForAll)):
            return node
        if not isinstance(node, sp.Derivative):
            return binders.rebuilt(node, map(rewrite, node.args))
        result = rewrite(node.expr)
        if result.has(*binders.RANGED, sp.Limit, sp.Derivative) or not all(
            x.is_Symbol for x in node.variables
        ):
            return node
        try:
            for variable in node.variables:
                result = kinks.derivative(laws.evaluated(result), variable, trust_roots=trust_roots)
        except Untreatable:
            return node
        return result

    statement, *assumptions = map(rewrite, goal.parts)
    return Goal(statement, tuple(assumptions))
