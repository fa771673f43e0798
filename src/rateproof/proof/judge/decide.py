"""Give a claim its verdict. No other code does.

The evaluator searches for a counterexample, an algebra looks for a proof, and the whole search
follows every proof.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import sympy as sp
from sympy.polys.polyerrors import BasePolynomialError

from rateproof.common.timelimit import OutOfTime, within
from rateproof.proof.algebras.calculus import proving as calculus
from rateproof.proof.algebras.distributions import proving as distributions
from rateproof.proof.algebras.goals import Goal, GoalWriter, Proof, Untreatable, goal_of
from rateproof.proof.algebras.matrices import proving as matrices
from rateproof.proof.algebras.moments import proving as moments
from rateproof.proof.algebras.scalars import proving as scalars
from rateproof.proof.algebras.scalars.normal import Cut
from rateproof.proof.algebras.series import proving as series
from rateproof.proof.algebras.sums import proving as sums
from rateproof.proof.algebras.sums.scope import has_sums
from rateproof.proof.evaluator.arithmetic import Unsupported
from rateproof.proof.evaluator.search import Found, Search
from rateproof.proof.judge import conditions, hints, screening
from rateproof.proof.language.claims import Claim, Decision, InternalError, Step
from rateproof.proof.language.laws import Law
from rateproof.proof.language.moments import Moment
from rateproof.proof.language.to_sympy import text_of
from rateproof.proof.language.tree import Node, conjuncts

DEFAULT_TIME_LIMIT = 60.0
# As when it must order numbers that are not real. That is no proof, and the search goes on.
_SYMPY_GIVES_UP = (TypeError, ValueError, ArithmeticError, NotImplementedError, BasePolynomialError)
_DEFINITION = Step(
    "The sides are the same as they were read, so this is a definition, not a result."
)

Rule = Callable[[Goal], Proof | None]


@dataclass(frozen=True)
class Algebra:
    """`quick` runs after a glance for counterexamples, and `slow` only after the whole search."""

    name: str
    applies: Callable[[Goal], bool]
    quick: Rule | None = None
    slow: Rule | None = None


def _is_certain(goal: Goal) -> bool:
    """Whether the goal is about numbers alone."""
    return not goal.atoms(Moment, Law, sp.MatrixExpr)


def _has_calculus(goal: Goal) -> bool:
    return _is_certain(goal) and not series.applies(goal)


ALGEBRAS = (
    Algebra("the rules of matrices", matrices.applies, None, matrices.prove),
    Algebra("the rules of moments", moments.applies, moments.prove, moments.prove_harder),
    Algebra(
        "independence and densities",
        distributions.applies,
        distributions.prove,
        distributions.prove_harder,
    ),
    Algebra("linearity of sums", lambda x: _is_certain(x) and has_sums(x), sums.prove),
    Algebra("algebra and real arithmetic", _is_certain, scalars.prove),
    Algebra("calculus", _has_calculus, calculus.prove),
    Algebra(
        "telescoping and induction",
        lambda x: _is_certain(x) and series.applies(x),
        None,
        series.prove,
    ),
    Algebra("sums term by term", lambda x: _is_certain(x) and has_sums(x), None, sums.prove_harder),
    Algebra("the laws of powers", _is_certain, None, scalars.prove_harder),
    Algebra("tangents and derivatives", _is_certain, None, calculus.prove_harder),
)


def decide(claim: Claim, time_limit: float = DEFAULT_TIME_LIMIT) -> Decision:
    """Prove or refute `claim`, or call it undecided after `time_limit` seconds."""
    trials = [_Trial(replace(claim, statement=part)) for part in conjuncts(claim.statement)]
    try:
        return within(time_limit, lambda: _decide(trials))
    except OutOfTime:
        reason = f"The time limit of {time_limit:g} seconds was reached."
        return replace(_undecided(reason, *_so_far(trials)), is_out_of_time=True)
    except Unsupported as unsupported:
        return _undecided(f"The evaluator cannot confirm a claim with {unsupported}.")
    except (RecursionError, MemoryError):
        return _undecided("The claim grew too large to work on.", *_so_far(trials))


def survives_a_glance(claim: Claim) -> bool:
    """A quick sieve, which spares deciding what is plainly false."""
    try:
        Search(claim).glance()
    except (Found, Unsupported):
        return False
    return True


def _decide(trials: list["_Trial"]) -> Decision:
    """Each part of a list or a chain has its own domain, and so its own trial."""
    for trial in trials:
        if objection := next(screening.objections(trial.claim), None):
            return _undecided(objection)
    decisions = []
    try:
        for trial in trials:
            trial.search.glance()
        for trial in trials:
            decisions.append(trial.decide())
    except Found as found:
        clashes = screening.namesakes(trial.claim)
        notes = [
            Step(f"{name} names two symbols that were declared differently.") for name in clashes
        ]
        if len(trials) > 1:
            notes.append(Step(f"The part that fails is {text_of(trial.claim.statement)}."))
        return Decision("refuted", tuple(notes), found.counterexample)
    if failure := next((each for each in decisions if each.verdict != "proved"), None):
        return failure
    steps = [step for each in decisions for step in each.steps]
    count = min(trial.search.borne_out for trial in trials)
    agreement = Step(f"A separate evaluator agrees on {count} instance{'s' * (count > 1)}.")
    by_part = tuple(
        (*trial.claim.implied, *each.conditions)
        for trial, each in zip(trials, decisions, strict=True)
    )
    needed = tuple(dict.fromkeys(text for each in by_part for text in each))
    return Decision("proved", (*steps, agreement), conditions=needed, by_part=by_part)


class _Trial:
    """The stages of one decision, from the cheapest. A search may raise `Found`."""

    def __init__(self, claim: Claim) -> None:
        self.claim, self.search, self.writer = claim, Search(claim), GoalWriter()
        self.tried: list[str] = []

    @cached_property
    def goal(self) -> Goal:
        return goal_of(self.claim, self.writer)

    def decide(self) -> Decision:
        try:
            _ = self.goal  # written here, where a failure has its answer
        except _SYMPY_GIVES_UP as failure:
            self.search.whole()
            return _undecided(f"SymPy cannot work with this claim: {failure}.")
        if (sides := self.claim.statement).op == "==" and sides.args[0] == sides.args[1]:
            if not self.search.borne_out:
                self.search.whole()
            return self._concluded(Proof((_DEFINITION,)))
        proof = self._by("quick")
        if proof is None:
            self.search.whole()
            if self.search.borne_out and not self._is_arithmetic:
                proof = self._by("slow")
        return self._without_proof() if proof is None else self._guarded(proof)

    def _by(self, effort: str) -> Proof | None:
        goals = [self.goal]
        # A random premise picks outcomes, which is not what assuming it does.
        if self.claim.statement.op == "implies" and not self.claim.statement.args[0].is_random:
            premise, conclusion = self.goal.statement.args
            goals.append(replace(self.goal, statement=conclusion).given(*sp.And.make_args(premise)))
        for goal, algebra in product(goals, ALGEBRAS):
            if (rule := getattr(algebra, effort)) and algebra.applies(goal):
                self.tried.append(algebra.name)
                try:
                    if proof := rule(goal):
                        return proof
                except (Untreatable, Cut, RecursionError, *_SYMPY_GIVES_UP):
                    continue
        return None

    def _guarded(self, proof: Proof) -> Decision:
        try:
            self.search.whole()
        except Found as found:
            # Where a proof asks for convergence, it says nothing of a series that vanishes outside.
            if proof.conditions or self.claim.statement.has("rounded"):
                raise
            statement = text_of(self.claim.statement)
            raise InternalError(
                f"{statement} was given a proof, but {found.counterexample}."
            ) from None
        for edge in hints.edges(self.claim, proof.conditions, self.writer):
            Search(edge).glance()
        return self._concluded(proof)

    @property
    def _is_arithmetic(self) -> bool:
        return not Node("list", self.claim.parts).names and self.search.is_certain

    def _concluded(self, proof: Proof) -> Decision:
        if not self.search.borne_out or self.search.is_doubted:
            return self._without_proof(has_proof=True)
        found = conditions.conditions_of(self.goal, proof.conditions)
        return Decision("proved", proof.steps, conditions=conditions.in_words(self.goal, found))

    def _without_proof(self, *, has_proof: bool = False) -> Decision:
        self.search.closely()
        if self._is_arithmetic:
            return Decision("proved", (Step("It has no names, and exact bounds settle it."),))
        if self.search.is_doubted:
            return _undecided(
                "No proof was found. It fails on an instance that meets the assumptions only as "
                "far as they could be tried. State an array's range with `for`, and give a "
                "function by a formula wherever the claim uses it."
            )
        if not self.search.borne_out:
            reason = "No values were found that meet the assumptions and bear the claim out."
            obstacle = [f"One obstacle: {self.search.obstacle}."] * bool(self.search.obstacle)
            return _undecided(reason, *obstacle, *["So its proof does not count."] * has_proof)
        missing = hints.missing_assumption(self.claim, self._is_provable)
        return _undecided("No proof was found, and no counterexample.", *_so_far([self]), *missing)

    def _is_provable(self, claim: Claim) -> bool:
        return bool(_Trial(claim)._by("quick"))


def _so_far(trials: list[_Trial]) -> Iterator[str]:
    for trial in [each for each in trials if each.tried][-1:]:
        yield f"Tried: {'; '.join(dict.fromkeys(trial.tried))}."
        count = trial.search.borne_out
        yield f"It held on {count} instance{'s' * (count != 1)}, and failed on none."


def _undecided(*reasons: str) -> Decision:
    return Decision("undecided", tuple(map(Step, reasons)))
