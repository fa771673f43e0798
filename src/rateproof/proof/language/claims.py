"""A claim, and what deciding it gives."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

from rateproof.proof.language.tree import Name, Node
from rateproof.proof.language.wholes import roles_in

Verdict = Literal["proved", "checked", "refuted", "undecided"]


class InternalError(RuntimeError):
    """An algebra and the evaluator disagree. This is a bug in rateproof, never a verdict."""


@dataclass(frozen=True)
class Claim:
    """A statement about all real values that meet the assumptions and at which it is defined.

    Everything that it rests on is spelt out: whole numbers are declared, and an assumption about a
    family has its range. `readings` say in words what was taken for granted to get there.
    `implied` has the readings that count as conditions, such as the limits that a free index took
    from the claim's sums. Of a `partial` function only some values are given, and no counterexample
    may rest on a stand-in for the rest.
    """

    statement: Node
    assumptions: tuple[Node, ...] = ()
    readings: tuple[str, ...] = ()
    implied: tuple[str, ...] = ()
    partial: frozenset[Name] = frozenset()

    @property
    def parts(self) -> tuple[Node, ...]:
        return (self.statement, *self.assumptions)

    @cached_property
    def counting(self) -> frozenset[Name]:
        """The constants that stand in a limit, a subscript or a shape."""
        scalars = {node.value for part in self.parts for node in part.walk() if node.op == "name"}
        return frozenset(x for x in roles_in(*self.parts).whole & scalars if not x.is_random)


@dataclass(frozen=True)
class Step:
    """One line of a derivation: some words, and the SymPy formula that they introduce."""

    text: str
    math: Any = None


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
    """`conditions` say where the claim is defined, and so where its verdict applies.

    `by_part` has the same for each part of a list.
    """

    verdict: Verdict
    steps: tuple[Step, ...] = ()
    counterexample: Counterexample | None = None
    conditions: tuple[str, ...] = ()
    by_part: tuple[tuple[str, ...], ...] = field(default=(), repr=False, compare=False)
    is_out_of_time: bool = field(default=False, repr=False, compare=False)


def _plain(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key}: {_plain(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_plain, value)) + "]"
    return str(value)
