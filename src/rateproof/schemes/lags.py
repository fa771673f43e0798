"""One equation's periods: which variable or noise it takes at which lag."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from difflib import get_close_matches
from typing import NamedTuple

import sympy as sp

from rateproof.feedback.rules import MAX_LAG
from rateproof.proof.language.reading import FUNCTIONS
from rateproof.proof.language.syntax import Syntax
from rateproof.schemes.parameters import TIME, as_written, evaluated, symbol
from rateproof.schemes.statements import Statement

_MAX_TERMS = 2_000


class Entry(NamedTuple):
    """A variable or a noise, `lag` periods ago."""

    name: str
    lag: int

    def __str__(self) -> str:
        return f"{self.name}[t-{self.lag}]" if self.lag else f"{self.name}[t]"

    @property
    def symbol(self) -> sp.Symbol:
        return symbol(str(self))


@dataclass(frozen=True, eq=False)
class Equation:
    """One variable's equation. In `tree` and `formula` an entry such as ``F[t-1]`` is a name."""

    statement: Statement
    tree: Syntax
    formula: sp.Expr
    entries: Mapping[Entry, Syntax]


def read_equation(
    statement: Statement,
    values: Mapping[sp.Symbol, sp.Expr],
    known: Collection[str],
    freed: Mapping[str, str],
) -> Equation:
    """`known` are the variables and the noise. ``F[t+1] = ...`` is moved back to the period t.

    `freed` tells of each parameter that an option keeps from having a value, how it does so.
    """
    return _Lags(statement, values, known, freed).equation()


class _Lags:
    """Rewrites one equation: sums over lags are written out, and each entry becomes a name."""

    def __init__(
        self,
        statement: Statement,
        values: Mapping[sp.Symbol, sp.Expr],
        known: Collection[str],
        freed: Mapping[str, str],
    ) -> None:
        self._freed = freed
        self._statement, self._values, self._known = statement, values, known
        self._entries: dict[Entry, Syntax] = {}
        self._terms = 0
        self._lead = self._offset(statement.tree.parts[0], {})

    def equation(self) -> Equation:
        tree = self._rewritten(self._statement.tree.parts[1], {})
        formula = as_written(tree, self._statement.origin)
        if self._lead:
            formula = formula.xreplace({TIME: TIME - self._lead})
        return Equation(self._statement, tree, formula, self._entries)

    def _rewritten(self, node: Syntax, bound: Mapping[str, int]) -> Syntax:
        if node.kind == "name" and node.word in bound:
            number = Syntax("number", node.place, str(abs(bound[node.word])))
            return (
                number if bound[node.word] >= 0 else Syntax("negative", node.place, "", (number,))
            )
        if node.kind == "subscript":
            return self._entry(node, bound)
        if node.kind == "call" and node.word in self._known and node.word not in FUNCTIONS:
            raise self._statement.error(node, f"a period takes square brackets: {node.word}[t-1].")
        has_entries = any(part.kind == "subscript" for part in node.walk())
        if node.kind == "call" and node.word in ("Sum", "Product") and has_entries:
            return self._written_out(node, bound)
        return replace(node, parts=tuple(self._rewritten(part, bound) for part in node.parts))

    def _entry(self, node: Syntax, bound: Mapping[str, int]) -> Syntax:
        name = node.word
        if name not in self._known:
            by_case = {known.lower(): known for known in self._known}
            nearest = get_close_matches(name.lower(), by_case, 1)
            mend = f"Did you mean {by_case[nearest[0]]}? If not, add" if nearest else "Add"
            problem = (
                f"{name} is undefined. {mend} an equation {name}[t] = ..., or --noise {name}=SD."
            )
            if symbol(name) in self._values:
                problem = f"{name} is a constant, so it takes no period."
            raise self._statement.error(node, problem)
        entry = Entry(name, self._lead - self._offset(node, bound))
        if entry.lag < 0:
            raise self._statement.error(
                node, f"this looks ahead: {name} of a later period is not known yet."
            )
        if entry.lag > MAX_LAG:
            raise self._statement.error(node, f"a lag may be {MAX_LAG} at most, not {entry.lag}.")
        self._entries.setdefault(entry, node)
        return Syntax("name", node.place, str(entry))

    def _offset(self, node: Syntax, bound: Mapping[str, int]) -> int:
        if len(node.parts) != 2 or node.parts[0].kind != "name":
            raise self._statement.error(node, f"write one period, as {node.word}[t-1].")
        period = self._value(node.parts[1], bound)
        if not period.has(TIME) or (offset := sp.expand(period - TIME)).has(TIME):
            problem = "a period is t or a fixed step from it, as t-1. For a start, use --start."
            raise self._statement.error(node.parts[1], problem)
        return self._whole(node.parts[1], offset, "a lag")

    def _written_out(self, node: Syntax, bound: Mapping[str, int]) -> Syntax:
        *inner, limits = node.parts
        if not inner or limits.kind != "list" or len(limits.parts) != 3:
            raise self._statement.error(node, f"write {node.word}(F[t-j], (j, 1, 3)).")
        index, *ends = limits.parts
        low, high = (self._whole(end, self._value(end, bound), "a limit") for end in ends)
        self._terms += max(high - low + 1, 0)
        if self._terms > _MAX_TERMS:
            raise self._statement.error(node, f"sums may have {_MAX_TERMS:,} terms in all.")
        body = inner[0] if len(inner) == 1 else replace(node, parts=tuple(inner))
        terms = [self._rewritten(body, {**bound, index.word: at}) for at in range(low, high + 1)]
        kind, sign, empty = ("sum", "+", "0") if node.word == "Sum" else ("product", "*", "1")
        if len(terms) < 2:
            return terms[0] if terms else Syntax("number", node.place, empty)
        return Syntax(kind, node.place, "", tuple(terms), (sign,) * (len(terms) - 1))

    def _value(self, node: Syntax, bound: Mapping[str, int]) -> sp.Expr:
        for part in node.walk():
            if part.kind == "subscript":
                raise self._statement.error(part, "a lag or a limit cannot change over time.")
        indices = {symbol(name): sp.Integer(at) for name, at in bound.items()}
        return evaluated(as_written(node, self._statement.origin), {**self._values, **indices})

    def _whole(self, node: Syntax, value: sp.Expr, what: str) -> int:
        if not value.is_Integer:
            names = sorted(map(str, value.free_symbols - {TIME}))
            for name in names:
                if name in self._freed:
                    raise self._statement.error(
                        node,
                        f"{what} cannot be {self._freed[name]}: {name} decides which periods the "
                        "equations use. Run the study once for each of its values.",
                    )
            mend = f" Fix it with --set {names[0]}=N." if names else ""
            raise self._statement.error(node, f"{what} must be a fixed whole number.{mend}")
        return int(value)
