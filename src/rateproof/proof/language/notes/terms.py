"""A formula as a note prints it: numbers keep their digits, and symbols their scripts.

| `op` | `args` | `text` |
|---|---|---|
| number | | Its digits, with % after them for a percentage |
| exact | | A fraction in brackets, which the note did not print |
| name | | The name |
| symbol, life, annuity | What stands in its scripts | A pattern for its name, as `{}_p_{}` |
| call, apply | Arguments | A function of the language, or one of the note |
| add, neg, mul, div, pow, oo | Operands | |
| Sum, Product, Integral | Body, variable, low, high | |
| Limit | Body, variable, point | Its side |
| diff | Body, variable | |
| moment | Operands, then a `list` of what is given | E, Var, Cov or P |
| relation | Two sides | Its sign |
| and, list | Parts | |
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

SCRIPTED = ("symbol", "life", "annuity")
BINDERS = ("Sum", "Product", "Integral", "Limit")


class Unread(Exception):
    """Notation that is unknown or ambiguous. The message says why, and how to write it."""


@dataclass(frozen=True)
class Term:
    op: str
    args: tuple["Term", ...] = ()
    text: str = ""

    def walk(self) -> Iterator["Term"]:
        yield self
        for part in self.args:
            yield from part.walk()

    def having(self, *ops: str) -> list["Term"]:
        return [part for part in self.walk() if part.op in ops]

    def with_args(self, args: Any) -> "Term":
        return replace(self, args=tuple(args))

    @property
    def names(self) -> set[str]:
        """The free names, those in scripts included."""
        if self.op in BINDERS:
            body, variable, *ends = self.args
            return (body.names - {variable.text}).union(*(end.names for end in ends))
        own = {self.text} if self.op == "name" else set()
        return own.union(*(part.names for part in self.args))

    @property
    def unknowns(self) -> set[str]:
        """The free names outside scripts, and the stems of symbols and functions."""
        if self.op in SCRIPTED:
            return {self.stem}
        if self.op in BINDERS:
            body, variable, *ends = self.args
            return (body.unknowns - {variable.text}).union(*(end.unknowns for end in ends))
        own = {self.text} if self.op in ("name", "apply") else set()
        return own.union(*(part.unknowns for part in self.args))

    @property
    def stem(self) -> str:
        """Its name without what stands in its scripts."""
        return self.text.replace("_{}", "").replace("{}", "")

    @property
    def value(self) -> Fraction:
        return Fraction(self.text.removesuffix("%")) / (100 if self.text.endswith("%") else 1)

    @property
    def is_whole(self) -> bool:
        return self.op == "number" and self.text.isdigit()

    def __add__(self, other: "Term") -> "Term":
        return Term("add", (self, other))

    def __sub__(self, other: "Term") -> "Term":
        return Term("add", (self, -other))

    def __neg__(self) -> "Term":
        return Term("neg", (self,))

    def __mul__(self, other: "Term") -> "Term":
        return Term("mul", (self, other))

    def __truediv__(self, other: "Term") -> "Term":
        return Term("div", (self, other))

    def __pow__(self, other: "Term") -> "Term":
        return Term("pow", (self, other))


def name(text: str) -> Term:
    return Term("name", text=text)


def number(text: str | int) -> Term:
    return Term("number", text=str(text))


def call(function: str, *arguments: Term) -> Term:
    return Term("call", arguments, function)


ZERO, ONE, INFINITY = number(0), number(1), Term("oo")


def put_in(term: Term, values: Mapping[str, Term]) -> Term:
    """Replace free names, all at once and without capture."""
    if term.op == "name":
        return values.get(term.text, term)
    if term.op == "diff" and (moved := term.args[1].text) in values and values[moved].op != "name":
        return put_in(Term("Limit", (term, term.args[1], term.args[1])), values)
    if term.op not in BINDERS:
        return term.with_args(put_in(part, values) for part in term.args)
    inner = {old: new for old, new in values.items() if old in term.args[0].names}
    inner.pop(term.args[1].text, None)
    body, variable, *ends = rebound(term, set().union(*(new.names for new in inner.values()))).args
    return term.with_args([put_in(body, inner), variable, *(put_in(end, values) for end in ends)])


def rebound(binder: Term, taken: set[str]) -> Term:
    """The same sum, product, integral or limit, over a variable that is not `taken`."""
    body, variable, *ends = binder.args
    fresh = variable.text
    while fresh in taken or (fresh != variable.text and fresh in body.names):
        fresh += "_"
    if fresh == variable.text:
        return binder
    return binder.with_args([put_in(body, {variable.text: name(fresh)}), name(fresh), *ends])
