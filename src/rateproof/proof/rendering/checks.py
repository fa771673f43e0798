"""Decide a typed claim and put the outcome in plain words, which can cross between processes."""

from collections.abc import Mapping, Sequence
from typing import Any

from rateproof.proof.derivations.records import Finding, Record
from rateproof.proof.judge.decide import decide
from rateproof.proof.language.claims import Counterexample, Decision, Step
from rateproof.proof.language.printing import typed_text
from rateproof.proof.language.to_sympy import as_written
from rateproof.proof.language.typed import Question, parse_claim

#: The fields of a `Question`. The asking process need not load SymPy to make them.
Asked = Mapping[str, Any]


def describe(asked: Asked) -> tuple[list[str], tuple[str, ...]]:
    """What a claim assumes, and the doubts about how it was read."""
    typed = parse_claim(Question(**asked))
    claim = typed.claim
    readings = [f"read as: {x}" for x in dict.fromkeys((*claim.readings, *claim.implied))]
    return [*typed.declarations, *map(str.strip, asked["assume"]), *readings], typed.doubts


def judge(asked: Asked, time_limit: float) -> tuple[dict[str, Any], list[str]]:
    """The verdict with its conditions or its counterexample, and the steps."""
    decision = decide(parse_claim(Question(**asked)).claim, time_limit)
    return outcome_of(decision), list(map(step_text, decision.steps))


def outcome_of(decision: Decision) -> dict[str, Any]:
    outcome: dict[str, Any] = {"verdict": decision.verdict, "conditions": list(decision.conditions)}
    if found := decision.counterexample:
        outcome |= {"counterexample": dict(found.values), "left": found.left, "right": found.right}
    return outcome


def step_text(step: Step) -> str:
    return step.text if step.math is None else f"{step.text} {typed_text(step.math)}".strip()


def as_record(asked: Asked, summary: dict[str, Any], steps: Sequence[str]) -> Record:
    """A decided claim as a derivation of one finding, for typesetting."""
    typed = parse_claim(Question(**asked))
    found = None
    if summary["counterexample"] is not None:
        found = Counterexample(summary["counterexample"], summary["left"], summary["right"])
    conditions = tuple(summary["conditions"])
    decision = Decision(summary["verdict"], tuple(map(Step, steps)), found, conditions)
    record = Record("check", "", "Claim", "")
    record.assumptions += [
        Step(line) for line in typed.declarations if line.startswith(("random", "constant"))
    ]
    record.assumptions += [Step("", as_written(part)) for part in typed.claim.assumptions]
    statement = as_written(typed.claim.statement)
    record.entries.append(Finding("", statement, decision, decision.verdict))
    return record
