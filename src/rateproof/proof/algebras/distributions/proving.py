"""Prove a claim about random variables: reduce its moments by the laws, and hand on the rest."""

from collections.abc import Iterator
from contextlib import suppress

import sympy as sp

from rateproof.proof.algebras.binders import RANGED, put
from rateproof.proof.algebras.calculus import proving as calculus
from rateproof.proof.algebras.distributions import events, independence, named, posteriors, tails
from rateproof.proof.algebras.distributions.reducing import MeanRule, Reducer
from rateproof.proof.algebras.goals import Goal, Proof, Untreatable
from rateproof.proof.algebras.moments import assumed
from rateproof.proof.algebras.moments import proving as moments
from rateproof.proof.algebras.scalars import proving as scalars
from rateproof.proof.algebras.scalars.cases import Divergent, by_cases
from rateproof.proof.algebras.scalars.definitions import declared_sign
from rateproof.proof.algebras.scalars.domain import with_domain
from rateproof.proof.algebras.scalars.normal import Cut, Split
from rateproof.proof.algebras.series import proving as series
from rateproof.proof.algebras.sums import proving as sums
from rateproof.proof.algebras.sums.scope import has_sums
from rateproof.proof.language.claims import Step
from rateproof.proof.language.functions import ForAll
from rateproof.proof.language.laws import Law
from rateproof.proof.language.moments import Moment, Random, is_random

RULES: tuple[MeanRule, ...] = (
    independence.by_conditioning_on_denominator,
    independence.out_of_sum,
    independence.by_equal_subscripts,
    independence.by_factors,
    independence.by_product,
    independence.without_idle_conditions,
    named.by_generating_function,
    named.by_density,
    independence.by_first_entries,
    independence.by_assumed_moment,
    independence.by_assumed_covariance,
    independence.by_conditioning,
    posteriors.by_bayes,
    named.by_level,
)
_MOST_CASES = 24


def applies(goal: Goal) -> bool:
    """A claim with neither laws, events nor sums is for the algebra of moments alone."""
    is_plain = all(map(moments.is_plain, goal.parts)) and not goal.atoms(*RANGED, ForAll)
    return bool(goal.atoms(Random, Moment)) and not is_plain


def prove(goal: Goal) -> Proof | None:
    return _prove(goal, tries_hard=False)


def prove_harder(goal: Goal) -> Proof | None:
    return _prove(goal, tries_hard=True)


def is_sure(goal: Goal, condition: sp.Basic) -> bool:
    """Whether the distributions plainly show a condition on a probability or a variable."""
    reducer = Reducer(goal, RULES)
    with suppress(Untreatable, Cut, Split, Divergent):
        if not condition.has(Moment):
            wholes = (x for x in condition.atoms(sp.floor) if named.is_whole(reducer, x.args[0]))
            return reducer.implies(put(condition, {x: x.args[0] for x in wholes}))
        found = reducer.reduce(condition)
        is_closed = not found.has(Moment, *RANGED)
        return is_closed and reducer.implies(reducer.calculus.statement(found))
    return False


def _prove(goal: Goal, *, tries_hard: bool) -> Proof | None:
    conditions: list[sp.Basic] = []

    def attempt(case: Goal) -> list[Step] | None:
        case = Goal(case.statement, tuple(map(_unwrapped, case.assumptions)))
        reducer = Reducer(case, RULES)
        bounds = (tails.bounds_by_variance, tails.strict_excesses) if tries_hard else ()
        known = (lemma for bound in bounds for lemma in bound(case.statement))
        lemmas = [x for x in known if not reducer.model.is_named(sp.Tuple(*x.math.atoms(Random)))]
        ranges = tails.ranges_of_chances(case.statement) if tries_hard else ()
        case = case.given(*ranges, *(lemma.math for lemma in lemmas))
        try:
            statement = reducer.reduce(case.statement)
        except Cut:
            return None
        # One step may recur under another index of the same name.
        steps = [*lemmas, *{(x.text, str(x.math)): x for x in reducer.steps}.values()]
        steps += [Step("The claim is then", events.shown(statement))] * bool(reducer.steps)
        rest = Goal(statement, (*_assumptions(case, reducer), *reducer.supports))
        for proof in filter(None, _proofs(rest, tries_hard=tries_hard)):
            conditions.extend(proof.conditions)
            shown = (
                x if x.math is None else Step(x.text, events.shown(x.math)) for x in proof.steps
            )
            return [*steps, *shown]
        return None

    goal = with_domain(_with_definitions(goal))
    wrapped = Goal(goal.statement, tuple(map(_wrapped, goal.assumptions)))
    proof = by_cases(wrapped, attempt, _MOST_CASES)
    return proof and Proof(proof.steps, tuple(dict.fromkeys((*proof.conditions, *conditions))))


def _wrapped(assumption: sp.Basic) -> sp.Basic:
    """E(X) = m gives a mean its value, and is not to be taken for a definition of m."""
    is_mean = isinstance(assumption, sp.Eq) and any(isinstance(x, Moment) for x in assumption.args)
    return sp.Implies(sp.true, assumption, evaluate=False) if is_mean else assumption


def _unwrapped(assumption: sp.Basic) -> sp.Basic:
    is_wrapped = isinstance(assumption, sp.Implies) and assumption.args[0] == sp.true
    return assumption.args[1] if is_wrapped else assumption


def _with_definitions(goal: Goal) -> Goal:
    """A variable that is defined by others gives way to them, unless a law is about it."""
    stated = sp.Tuple(*goal.atoms(Law)).free_symbols
    for name, formula in assumed.definitions(goal).items():
        if is_random(name) and name not in stated:
            signs = declared_sign(name, formula)
            statement, *assumptions = (put(x, {name: formula}) for x in goal.parts)
            goal = Goal(statement, (*assumptions, *signs))
    return goal


def _assumptions(goal: Goal, reducer: Reducer) -> Iterator[sp.Basic]:
    """Each in the terms of the reduced claim. One that would take further cases stays as it is."""
    for assumption in (x for x in goal.assumptions if not x.has(Law)):
        found = assumption
        with suppress(Untreatable, Cut, Split):
            found = reducer.reduce(assumption) if assumption.has(Moment) else assumption
        yield found


def _proofs(goal: Goal, *, tries_hard: bool) -> Iterator[Proof | None]:
    attempts = []
    if not goal.statement.has(Moment):
        plain = Goal(goal.statement, tuple(x for x in goal.assumptions if not x.has(Moment)))
        quick = [*[sums.prove] * has_sums(plain), scalars.prove, calculus.prove]
        slow = [series.prove, scalars.prove_harder, calculus.prove_harder]
        attempts += [(rule, plain) for rule in (slow if tries_hard else quick)]
    if goal.atoms(Moment):
        rules = [moments.prove, *[moments.prove_harder] * tries_hard]
        attempts += [(rule, goal) for rule in rules]
    for rule, each in attempts:
        with suppress(Untreatable):
            yield rule(each)
