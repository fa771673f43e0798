"""What an algebra is asked, and what it answers."""

from dataclasses import dataclass
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from rateproof.proof.algebras import binders
from rateproof.proof.language.claims import Claim, Step
from rateproof.proof.language.moments import Random
from rateproof.proof.language.to_sympy import Writer
from rateproof.proof.language.tree import Name

#: An invisible mark keeps two names of one spelling apart.
MARK = "\N{ZERO WIDTH SPACE}"


class Untreatable(Exception):
    """An algebra has no sound rule for this expression, so it proves nothing about it."""


@dataclass(frozen=True)
class Goal:
    """A claim in SymPy. Every name is real, and an assumption on a family is a `ForAll`."""

    statement: sp.Basic
    assumptions: tuple[sp.Basic, ...] = ()

    @property
    def parts(self) -> tuple[sp.Basic, ...]:
        return (self.statement, *self.assumptions)

    def atoms(self, *kinds: type) -> set[Any]:
        return set().union(*(part.atoms(*kinds) for part in self.parts))

    def given(self, *more: sp.Basic) -> "Goal":
        return Goal(self.statement, tuple(dict.fromkeys((*self.assumptions, *more))))


@dataclass(frozen=True)
class Proof:
    """The steps, and the conditions of convergence that they need."""

    steps: tuple[Step, ...]
    conditions: tuple[sp.Basic, ...] = ()


class GoalWriter(Writer):
    """Gives each name a real symbol of its own, and builds sums and cases that never rewrite."""

    classes = binders.CLASSES

    def __init__(self) -> None:
        super().__init__()
        self.names: dict[sp.Symbol, Name] = {}
        self._spelt: dict[Name, sp.Symbol] = {}

    def symbol(self, name: Name) -> sp.Symbol:
        if name not in self._spelt:
            kind, text = Random if name.is_random else sp.Symbol, name.text
            facts = {**dict(name.facts), "real": True}
            while kind(text, **facts) in self.names:
                text += MARK
            self._spelt[name] = kind(text, **facts)
            self.names[self._spelt[name]] = name
        return self._spelt[name]

    def function(self, name: Name) -> Any:
        return sp.Function(self.symbol(name).name, **{**dict(name.facts), "real": True})

    def restored(self, node: sp.Basic) -> sp.Basic:
        """In the user's own symbols and SymPy's own classes."""
        label = node.label if isinstance(node, sp.IndexedBase) else node
        if label in self.names and self.names[label].origin is not None:
            return self.names[label].origin
        if not node.args or isinstance(node, sp.IndexedBase):
            return node
        parts = list(map(self.restored, node.args))
        if isinstance(node, AppliedUndef):
            functions = (
                x.origin for x in self._spelt if x.origin and node.func == self.function(x)
            )
            return next(functions, node.func)(*parts)
        return Writer.classes.get(type(node).__name__, node.func)(*parts)


def goal_of(claim: Claim, writer: GoalWriter | None = None) -> Goal:
    statement, *assumptions = map((writer or GoalWriter()).write, claim.parts)
    return Goal(statement, tuple(assumptions))


def relation(kind: Any, left: Any, right: Any = 0) -> sp.Basic:
    """A relation that SymPy does not try to settle."""
    return sp.Basic.__new__(kind, sp.S(left), sp.S(right))


def equal(left: Any, right: Any = 0) -> sp.Basic:
    return relation(sp.Eq, left, right)
