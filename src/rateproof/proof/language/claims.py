"""A claim, and what deciding it gives."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

import sympy as sp

Verdict = Literal["proved", "checked", "refuted", "undecided"]


class InternalError(RuntimeError):
    """The rewriting and the evaluator disagree. This is a bug in rateproof, never a verdict."""


@dataclass(frozen=True)
class Claim:
    """A statement about all real values that meet the assumptions and at which it is defined."""

    statement: sp.Basic
    assumptions: tuple[sp.Basic, ...] = ()

    @property
    def parts(self) -> tuple[sp.Basic, ...]:
        return (self.statement, *self.assumptions)

    def atoms(self, *kinds: type) -> set[Any]:
        return set().union(*(part.atoms(*kinds) for part in self.parts))


@dataclass(frozen=True)
class Step:
    """One line of a derivation: some words, and the mathematics that they introduce."""

    text: str
    math: sp.Basic | None = None


@dataclass(frozen=True)
class Counterexample:
    """Values that a reader can put into a claim, and what its two sides then come to.

    `values` maps a name to an exact number as text, or to nested lists and dicts of them.
    """

    values: Mapping[str, Any]
    left: str | None = None
    right: str | None = None

    def __str__(self) -> str:
        given = ", ".join(f"{name} = {_plain(value)}" for name, value in self.values.items())
        outcome = (
            "the statement is false"
            if self.left is None
            else f"the left side is {self.left} and the right side is {self.right}"
        )
        return f"at {given}, {outcome}" if given else outcome


@dataclass(frozen=True)
class Decision:
    verdict: Verdict
    steps: tuple[Step, ...] = ()
    counterexample: Counterexample | None = None
    conditions: tuple[str, ...] = ()


def _plain(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key}: {_plain(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_plain, value)) + "]"
    return str(value)
