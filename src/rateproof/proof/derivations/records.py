"""What running a derivation leaves behind: its steps, findings and closed forms."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar, Literal

import sympy as sp

from rateproof.proof.derivations.closed_forms import ClosedForm
from rateproof.proof.language.claims import Decision, Step
from rateproof.proof.language.printing import declared_kinds

Kind = Literal["result", "misprint", "figure"]

# A derivation is only as good as its weakest finding.
_WEAKEST_FIRST = (
    "undecided",
    "refuted",
    "differs",
    "needs-data",
    "checked",
    "proved",
    "reproduced",
)
# A reading is shown for its range. Its formula stands among the assumptions already.
_LONG_DEFINITION = re.compile(r"^(\w+\[[^]]*\] =) (?:(?! for ).){16,}(?= for )")
_NATURES = {
    "proved": "proofs",
    "refuted": "refutations",
    "checked": "spot_checks",
    "undecided": "open_claims",
}


@dataclass(frozen=True)
class Finding:
    """A claim, its verdict, and the verdict that the derivation declared for it."""

    text: str
    statement: sp.Basic
    decision: Decision
    expected: str

    @property
    def verdict(self) -> str:
        return self.decision.verdict

    @property
    def is_definition(self) -> bool:
        """Whether its sides are the same as written, so that it holds and proves nothing."""
        pairs = sp.And.make_args(self.statement)
        return all(isinstance(pair, sp.Eq) and pair.lhs == pair.rhs for pair in pairs)

    @property
    def nature(self) -> str:
        """What a count of claims should call it."""
        return "definitions" if self.is_definition else _NATURES[self.verdict]


@dataclass(frozen=True)
class Figure:
    """Printed numbers beside ours. `computed` is None where the data are not public."""

    text: str
    labels: tuple[str, ...]
    printed: tuple[float, ...]
    computed: tuple[float, ...] | None
    tolerance: float
    expected: str
    note: str = ""

    nature: ClassVar[str] = "figures"

    @property
    def gaps(self) -> tuple[float, ...]:
        return tuple(
            ours - theirs for ours, theirs in zip(self.computed or (), self.printed, strict=False)
        )

    @property
    def verdict(self) -> str:
        if self.computed is None:
            return "needs-data"
        return "reproduced" if all(map(self.is_within, self.gaps)) else "differs"

    def is_within(self, gap: float) -> bool:
        # A number exactly half a digit away must not fail through binary rounding.
        return abs(gap) <= self.tolerance * (1 + 1e-9)


@dataclass
class Record:
    """One derivation, after it has run."""

    id: str
    source: str
    title: str
    description: str
    assumptions: list[Step] = field(default_factory=list)
    entries: list[Step | Finding | Figure] = field(default_factory=list)
    offered: list[ClosedForm] = field(default_factory=list)
    uses: list["Record"] = field(default_factory=list)
    #: Each solution that fits, with the conditions under which it does.
    solutions: dict[sp.Expr, tuple[str, ...]] = field(default_factory=dict)
    defined: list[sp.Basic] = field(default_factory=list)
    is_misprint: bool = False
    value: Any = None
    time_limit: float = math.inf
    #: How far each assumption about a family or a function was taken to reach.
    readings: list[str] = field(default_factory=list)
    views: ClassVar[dict[str, Callable[["Record"], str]]] = {}

    @cached_property
    def forms(self) -> list[ClosedForm]:
        """The closed forms on offer, each with its own verdict, which takes time to find."""
        from rateproof.proof.derivations.support import form_verdict

        return [
            replace(
                form,
                text=form.text or self.title,
                source=self.source,
                assumptions=tuple(step.math for step in self.assumptions),
                verdict=verdict,
                conditions=conditions,
            )
            for form in self.offered
            for verdict, conditions in [form_verdict(form.expression, self)]
        ]

    @property
    def conditions(self) -> list[str]:
        """Where its claims and solutions apply, beyond the assumptions."""
        claimed = (x.decision.conditions for x in self.outcomes if isinstance(x, Finding))
        found = (text for each in (*self.solutions.values(), *claimed) for text in each)
        return list(dict.fromkeys(found))

    @property
    def topic(self) -> str:
        return self.id.partition(".")[0]

    @property
    def outcomes(self) -> list[Finding | Figure]:
        return [entry for entry in self.entries if not isinstance(entry, Step)]

    @property
    def declarations(self) -> list[Step]:
        """The assumptions that are carried by the symbols of the claims, or were taken as meant."""
        claims = [entry.statement for entry in self.entries if isinstance(entry, Finding)]
        briefly = "; ".join(_LONG_DEFINITION.sub(r"\1 ...", text) for text in self.readings)
        readings = [f"read as: {briefly}"] * bool(briefly)
        return [Step(text) for text in (*declared_kinds(claims), *readings)]

    @property
    def kind(self) -> Kind:
        if self.is_misprint:
            return "misprint"
        return "figure" if any(isinstance(entry, Figure) for entry in self.entries) else "result"

    @property
    def verdict(self) -> str:
        """The weakest verdict. Nothing claimed, or anything resting on a failure, is undecided."""
        verdicts = [outcome.verdict for outcome in self.outcomes]
        if not all(used.as_declared for used in self.uses) and "refuted" not in verdicts:
            return "undecided"
        return self._weakest(verdicts + ["proved"] * bool(self.solutions))

    @property
    def expected(self) -> str:
        return self._weakest([outcome.expected for outcome in self.outcomes] or ["proved"])

    @property
    def as_declared(self) -> bool:
        return (
            self.verdict == self.expected
            and all(outcome.verdict == outcome.expected for outcome in self.outcomes)
            and all(used.as_declared for used in self.uses)
        )

    def _weakest(self, verdicts: list[str]) -> str:
        weakest = min(verdicts, key=_WEAKEST_FIRST.index, default="undecided")
        if self.kind == "figure" and weakest in ("proved", "checked"):
            return "reproduced"
        if weakest == "proved" and any(used.expected == "checked" for used in self.uses):
            return "checked"
        return weakest

    def __repr__(self) -> str:
        return self.views["text"](self)

    def _repr_html_(self) -> str:
        return self.views["html"](self)
