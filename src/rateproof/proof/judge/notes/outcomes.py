"""What is said of one step, in plain values that can cross between processes."""

from dataclasses import dataclass
from typing import Any

from rateproof.common import isolation
from rateproof.common.errors import InputError
from rateproof.proof.judge.decide import decide
from rateproof.proof.language.typed import Question, parse_claim

# The prover stops itself at the limit unless it is inside C. After this it is stopped.
_GRACE_SECONDS = 1.0


@dataclass(frozen=True)
class Outcome:
    """`counterexample`, `left` and `right` are kept where a step fails without being refuted."""

    verdict: str
    reading: str | None = None
    reason: str = ""
    counterexample: dict[str, Any] | None = None
    left: str | None = None
    right: str | None = None
    conditions: tuple[str, ...] = ()

    @property
    def holds(self) -> bool:
        return self.verdict in ("proved", "checked")


def isolated(work: Any, *arguments: Any, time_limit: float) -> Outcome:
    """Return ``work(*arguments, time_limit)`` from a process that can be stopped."""
    function = f"{work.__module__}:{work.__name__}"
    try:
        return isolation.call(function, (*arguments, time_limit), time_limit + _GRACE_SECONDS)
    except isolation.Stopped:
        return Outcome(
            "undecided", reason=f"It was stopped at the limit of {time_limit:g} seconds."
        )
    except InputError as error:
        return Outcome("unread", reason=plain_reason(error))
    except Exception as fault:  # one step must not cost the verdicts on all the others
        problem = str(fault).partition("\n")[0]
        return Outcome(
            "undecided", reason=f"A fault in rateproof: {type(fault).__name__}: {problem}"
        )


def plain_reason(error: InputError) -> str:
    """Without the place, which lies in the reading and not in the note."""
    problem = str(error).partition("\n")[0]
    return problem.partition(": ")[2] if problem.startswith("At character") else problem


def settle(question: Question, time_limit: float) -> Outcome:
    decision = decide(parse_claim(question).claim, time_limit)
    if found := decision.counterexample:
        return Outcome("refuted", None, "", dict(found.values), found.left, found.right)
    reason = decision.steps[0].text if decision.verdict == "undecided" and decision.steps else ""
    return Outcome(decision.verdict, reason=reason, conditions=decision.conditions)
