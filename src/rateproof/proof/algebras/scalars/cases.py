"""Run a proof case by case, and compare the two sides in each."""

from collections.abc import Callable
from dataclasses import dataclass, field

import sympy as sp

from rateproof.proof.algebras.binders import RANGED
from rateproof.proof.algebras.goals import Goal, Proof, Untreatable, relation
from rateproof.proof.algebras.scalars import rational, solver
from rateproof.proof.algebras.scalars.context import Context
from rateproof.proof.algebras.scalars.definitions import assumed_zeros, eliminated, put_in
from rateproof.proof.algebras.scalars.kernels import restored
from rateproof.proof.algebras.scalars.naming import tangent_used
from rateproof.proof.algebras.scalars.normal import Normaliser, Split, negation, shown_form
from rateproof.proof.language.claims import Step

_MAX_CASES = 80
_MAX_SHOWN = 150
_KINKS = (sp.Abs, sp.Min, sp.Max, sp.Piecewise)
_WORDS = {
    ">": "positive",
    ">=": "not negative",
    "<": "negative",
    "<=": "not positive",
    "!=": "not zero",
}

#: Gives the steps that prove a goal in one case, or None. It may raise `Split` or `Divergent`.
Attempt = Callable[[Goal], list[Step] | None]


class Divergent(Exception):
    """In this case a sum, an integral or a limit does not converge, so the claim says nothing."""


@dataclass
class _Cases:
    goal: Goal
    attempt: Attempt
    left: int
    steps: list[Step] = field(default_factory=list)
    divergent: list[list[sp.Basic]] = field(default_factory=list)
    is_met: bool = False

    def explore(self, path: list[Split]) -> bool:
        self.left -= 1
        facts = [split.condition for split in path]
        if self.left < 0:
            return False
        goal, steps = put_in(self.goal.given(*facts))
        if path and Context(goal.assumptions).is_impossible():
            return True
        try:
            found = self.attempt(goal)
        except Split as split:
            other = Split(negation(split.condition), is_aside=split.is_aside)
            return all(self.explore([*path, each]) for each in (split, other))
        except Divergent:
            self.divergent.append([split.condition for split in path if not split.is_aside])
            return True
        except Untreatable:
            return False
        if path:
            self.steps.append(Step("In the case", restored(sp.And(*facts, evaluate=False))))
        self.steps += [*steps, *(found or ())]
        self.is_met = True
        return found is not None


def by_cases(goal: Goal, attempt: Attempt, most: int = _MAX_CASES) -> Proof | None:
    cases = _Cases(goal, attempt, most)
    if not cases.explore([]) or not cases.is_met or [] in cases.divergent:
        return None
    return Proof(tuple(cases.steps), _convergence(goal, cases.divergent))


def _convergence(goal: Goal, divergent: list[list[sp.Basic]]) -> tuple[sp.Basic, ...]:
    """What rules the divergent cases out: as plain comparisons, where those say the same."""
    if not divergent:
        return ()
    exact = [sp.Or(*map(negation, path), evaluate=False) for path in divergent]
    outside, inside = Context(goal.assumptions), Context((*goal.assumptions, *exact))
    tests = dict.fromkeys(x.args for path in divergent for x in path if x.is_Relational)
    kinds = (sp.Gt, sp.Lt, sp.Ge, sp.Le, sp.Ne)
    plain = [
        next((x for kind in kinds if inside.implies(x := relation(kind, *sides))), None)
        for sides in tests
    ]
    simple = [each for each in plain if each is not None]
    is_same = all(map(outside.given(*simple).implies, exact))
    return tuple(simple if is_same else exact)


def compared(
    normaliser: Normaliser, statement: sp.Basic, budget: int = solver.SIDE_BUDGET
) -> list[Step] | None:
    """The steps by which `statement` follows from its normal form, or None."""
    if not statement.is_Relational:
        normal = normaliser.statement(statement)
        return (
            [Step("By real arithmetic", restored(normal))]
            if normaliser.context.implies(normal, budget)
            else None
        )
    left, right = map(normaliser.form, statement.args)
    if rational.is_zero(left - right):
        if statement.rel_op not in ("==", "<=", ">="):
            return None
        rule = (
            "Over a common denominator"
            if statement.has(sp.Pow) and rational.top_and_bottom(left)[1] != 1
            else "Multiplied out"
        )
        if left.atoms(sp.Function):
            rule = "By the laws of powers, logarithms and the functions"
        return [Step(f"{rule}, both sides come to", shown_form(left))]
    return gap_shown(normaliser, statement.func, left - right, budget)


def gap_shown(
    normaliser: Normaliser, kind: type, gap: sp.Expr, budget: int = solver.SIDE_BUDGET
) -> list[Step] | None:
    """The steps by which a difference in normal form stands in this relation to zero."""
    context, wanted = normaliser.context, relation(kind, gap)
    zeros = assumed_zeros(normaliser, gap) if kind is sp.Eq else []
    if zeros and rational.is_zero(eliminated(gap, zeros, normaliser.is_nonzero)):
        return [Step("The assumed equalities leave nothing of the difference", shown_form(gap))]
    if kind is not sp.Eq and (steps := _by_factors(context, kind, gap)):
        return [*tangent_used(context, wanted), *steps]
    if kind is sp.Eq and not gap.has(*_KINKS):
        totals = (atom for atom in rational.atoms(gap) if isinstance(atom, RANGED))
        if any(not any(fact.has(total) for fact in context.facts) for total in totals):
            return None  # nothing is known that could make this total cancel
    if sp.count_ops(gap) < 4 * _MAX_SHOWN and context.implies(wanted, budget):
        last = Step("By real arithmetic under the assumptions", relation(kind, shown_form(gap)))
        return [*tangent_used(context, wanted), last]
    return None


def _by_factors(context: Context, kind: type, gap: sp.Expr) -> list[Step] | None:
    scale, parts = rational.factors(gap)
    signs, reasons = {int(sp.sign(scale))}, []
    for factor, count in parts:
        tests = (sp.Ne,) if count % 2 == 0 else (sp.Gt, sp.Lt, sp.Ge, sp.Le)
        found = next((x for test in tests if context.implies(x := relation(test, factor))), None)
        if found is None and count % 2:
            return None
        own = {">": {1}, "<": {-1}, ">=": {0, 1}, "<=": {-1, 0}, "!=": {1}, "": {0, 1}}[
            found.rel_op if found is not None else ""
        ]
        signs = {a * b for a in signs for b in own if b or count > 0}
        reasons += [restored(found)] if found is not None and count % 2 else []
    wanted = relation(kind, rational.factored(gap))
    if not all(kind(sign, 0) for sign in signs):
        return None
    if len(parts) == 1 and parts[0][1] == 1:
        return [Step("By real arithmetic under the assumptions", restored(wanted))]
    steps = [Step("The difference of the sides factors as", restored(wanted.lhs))]
    words = f"so it is {_WORDS[wanted.rel_op]}"
    if not reasons:
        return [*steps, Step(f"No square is negative, {words}.")]
    return [
        *steps,
        Step(f"Its factors have known signs, {words}:", sp.And(*reasons, evaluate=False)),
    ]
