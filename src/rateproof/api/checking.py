"""`check`: decide a typed claim."""

import time
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from rateproof.common import isolation
from rateproof.common.errors import InputError, require_number, warn
from rateproof.common.folding import folded
from rateproof.common.presentation import Presentation
from rateproof.common.results import Result, readable

if TYPE_CHECKING:
    from rateproof.proof.rendering.checks import Asked

_JUDGING = "rateproof.proof.rendering.checks"
_READING_SECONDS = 30
# The prover stops itself at the limit unless it is inside C. After this it is stopped.
_GRACE_SECONDS = 0.5


@dataclass(frozen=True, eq=False, repr=False)
class Check(Result):
    """A claim's verdict. The `table` has one row for each step."""

    _question: "Asked"

    @property
    def verdict(self) -> str:
        """``"proved"``, ``"refuted"`` or ``"undecided"``."""
        return self.summary["verdict"]

    @property
    def counterexample(self) -> dict[str, Any] | None:
        """For a refuted claim, each name's exact value as text, or nested lists of them."""
        return self.summary["counterexample"]

    @property
    def conditions(self) -> list[str]:
        """Where a proved claim applies, beyond its assumptions: ``["v != 1"]``, say."""
        return self.summary["conditions"]

    def __bool__(self) -> bool:
        return self.verdict == "proved"

    def __repr__(self) -> str:
        return self.text()

    def text(self, *, steps: bool = False) -> str:
        """The verdict as the terminal shows it. A long proof is folded, unless `steps` is set."""
        summary, values = self.summary, self.counterexample or {}
        found = [f"{name} = {_bracketed(value)}" for name, value in values.items()]
        found += [f"{side} side: {summary[side]}" for side in ("left", "right") if summary[side]]
        sections = {
            "Assumptions": summary["assumptions"],
            "Conditions": self.conditions,
            "Steps" if self else "Notes": (list if steps else folded)(list(self.table["text"])),
            "Counterexample": found,
        }
        lines = [f"{self.verdict}: {summary['claim']}"]
        for title, items in sections.items():
            lines += [title, *(f"  {item}" for item in items)] if items else []
        return "\n".join(lines)

    def presentation(self) -> Presentation:
        answer = [f"{self.verdict.capitalize()}: {self.summary['claim']}"]
        answer += [f"Only where {'; '.join(self.conditions)}."] * bool(self.conditions)
        return Presentation("A claim", answer, formulas=[self._record()])

    def _repr_html_(self) -> str:
        return str(self._record()._repr_html_())

    def _record(self) -> Any:
        from rateproof.proof.rendering.checks import as_record

        return as_record(self._question, self.summary, list(self.table["text"]))


def check(
    claim: str,
    *,
    positive: str | Iterable[str] = (),
    random: str | Iterable[str] | None = None,
    assume: str | Iterable[str] = (),
    integer: str | Iterable[str] = (),
    function: str | Iterable[str] = (),
    matrix: str | Iterable[str] = (),
    time_limit: float = 20,
) -> Check:
    """Prove or refute a claim about numbers, series, integrals, matrices or random variables.

    The claim is about all real values that meet the assumptions and at which both sides are
    defined. Its text is parsed, never executed.

    Parameters
    ----------
    claim
        An equality such as ``"Var(X) = E(X^2) - E(X)^2"``, or an inequality.
    positive
        The names that are positive, as a list or as ``"a,b"``.
    random
        The random variables. Other names are then constants, unless a moment is conditioned on
        them. Without it, every name inside `E`, `Var` or `Cov` is random.
    assume
        One condition or several, such as ``"x < 1"`` or ``"X ~ Gamma(a, b)"``. One about a family
        has a range: ``"V[k+1] = 2*V[k] for k in 0..n-1"``.
    integer
        The names that are whole numbers.
    function
        The names that stand for any smooth function.
    matrix
        One matrix or several, each with its rows and columns: ``"A[n,m]"``.
    time_limit
        Seconds after which the claim is ``undecided``.

    Returns
    -------
    Check
        True only if the claim is proved. Its `summary` has the `verdict`, its `conditions`, the
        `counterexample` with the `left` and `right` side there, the `claim` and the `assumptions`.

    Examples
    --------
    >>> check("log(x*y) = log(x) + log(y)").verdict
    'proved'
    >>> check("x^2 > 0").counterexample
    {'x': '0'}
    """
    time_limit = require_number("The time limit", time_limit, above=0)
    if not isinstance(claim, str):
        raise InputError(f"A claim must be text, not {type(claim).__name__}.")
    listed = None if random is None else _names("random", random) or None
    question = {
        "claim": claim,
        "positive": _names("positive", positive),
        "random": listed,
        "assume": _texts("assume", assume),
        "integer": _names("integer", integer),
        "function": _names("function", function),
        "matrix": _texts("matrix", matrix),
    }
    try:
        assumptions, doubts = isolation.call(f"{_JUDGING}:describe", (question,), _READING_SECONDS)
    except isolation.Stopped:
        raise InputError("The claim is too large to read. Split it into smaller ones.") from None
    for doubt in doubts:
        warn(doubt)
    outcome, steps = _judge(question, time_limit)
    blank: dict[str, Any] = dict.fromkeys(["verdict", "counterexample", "left", "right"]) | {
        "conditions": []
    }
    summary = blank | outcome | {"claim": claim.strip(), "assumptions": assumptions}
    return Check(pd.DataFrame({"step": range(1, len(steps) + 1), "text": steps}), summary, question)


def _judge(question: "Asked", time_limit: float) -> tuple[dict[str, Any], list[str]]:
    start = time.monotonic()
    try:
        hard_limit = time_limit + _GRACE_SECONDS
        return isolation.call(f"{_JUDGING}:judge", (question, time_limit), hard_limit)
    except isolation.Stopped:
        if time.monotonic() - start < time_limit:
            return {"verdict": "undecided"}, ["The prover stopped, probably for lack of memory."]
        return {"verdict": "undecided"}, [f"The time limit of {time_limit:g} seconds was reached."]


def _texts(option: str, given: str | Iterable[str]) -> list[str]:
    items = [given] if isinstance(given, str) or not isinstance(given, Iterable) else list(given)
    for item in items:
        if not isinstance(item, str):
            raise InputError(f"{option} takes text, not {item!r}.")
    return items


def _names(option: str, given: str | Iterable[str]) -> list[str]:
    names = " ".join(_texts(option, given)).replace(",", " ").split()
    for name in names:
        if not name.isidentifier():
            raise InputError(
                f"{option} takes plain names between commas, not '{name}'. Name an array without "
                "its subscript, and state any other condition with assume."
            )
    return names


def _bracketed(value: Any) -> str:
    return f"[{readable(value)}]" if isinstance(value, list) else str(value)
