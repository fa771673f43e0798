"""Decide a typed claim and put the outcome in plain words, which can cross between processes."""

from collections.abc import Sequence
from typing import Any

from rateproof.proof.derivations.records import Finding, Record
from rateproof.proof.judge.decide import decide
from rateproof.proof.language.claims import Counterexample, Decision, Step
from rateproof.proof.language.printing import formula_text
from rateproof.proof.language.typed import parse_claim

#: A claim, its positive names, its random names and its assumptions, as `parse_claim` takes them.
Question = tuple[str, Sequence[str], Sequence[str] | None, Sequence[str]]


def describe(question: Question) -> tuple[list[str], tuple[str, ...]]:
    """What a claim assumes, and the doubts about how it was read."""
    typed = parse_claim(*question)
    return [*typed.declarations, *map(str.strip, question[3])], typed.doubts


def judge(question: Question, time_limit: float) -> tuple[dict[str, Any], list[str]]:
    """The verdict with any counterexample, and the steps."""
    decision = decide(parse_claim(*question).claim, time_limit)
    outcome: dict[str, Any] = {"verdict": decision.verdict}
    if found := decision.counterexample:
        outcome |= {"counterexample": dict(found.values), "left": found.left, "right": found.right}
    steps = [
        step.text if step.math is None else f"{step.text} {formula_text(step.math)}"
        for step in decision.steps
    ]
    return outcome, steps


def as_record(question: Question, summary: dict[str, Any], steps: Sequence[str]) -> Record:
    """A decided claim as a derivation of one finding, for typesetting."""
    typed = parse_claim(*question)
    found = None
    if summary["counterexample"] is not None:
        found = Counterexample(summary["counterexample"], summary["left"], summary["right"])
    decision = Decision(summary["verdict"], tuple(map(Step, steps)), found)
    record = Record("check", "", "Claim", "")
    record.assumptions += [
        Step(line) for line in typed.declarations if line.startswith(("random", "constant"))
    ]
    record.assumptions += [Step("", condition) for condition in typed.claim.assumptions]
    record.entries.append(Finding("", typed.claim.statement, decision, decision.verdict))
    return record
