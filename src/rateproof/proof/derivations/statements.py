"""Sort the statements of a typed definition: its head, abbreviations, recurrences and tables."""

from dataclasses import replace
from itertools import islice

import sympy as sp

from rateproof.common.errors import InputError
from rateproof.proof.language.syntax import Syntax

_EXAMPLE = '"f(x, y) = x**(1/3) + y/2"'
_MOST_PARTS = 5_000


class Statements:
    """A definition's statements by kind, with its abbreviations written out."""

    def __init__(self, tree: Syntax) -> None:
        self.first: dict[str, tuple[Syntax, int]] = {}
        self.recurrences: list[tuple[Syntax, Syntax, tuple[Syntax, ...]]] = []
        self.gradient_indices: list[str] = []
        self._short: dict[str, Syntax] = {}
        self._words = {part.word for part in tree.walk()}
        self._ranks = {p.word: len(p.parts) - 1 for p in tree.walk() if p.kind == "subscript"}
        heads = []
        for statement in tree.parts if tree.kind == "sequence" else (tree,):
            equation, *ranges = statement.parts if statement.kind == "for" else (statement,)
            if equation.kind != "equation" or len(equation.parts) != 2:
                raise InputError(f"A definition has one =, as in {_EXAMPLE}.")
            left, right = equation.parts
            is_extra = tree.kind == "sequence"
            if is_extra and left.kind == "name" and not ranges and left.word not in self._short:
                self._short[left.word] = right
            elif is_extra and left.kind == "subscript" and left.parts[0].kind == "name":
                self.recurrences.append((left, right, tuple(ranges)))
            elif is_extra and left.kind == "call" and left.word == "first":
                self._read_first(left, right)
            else:
                heads.append((left, right, ranges))
        if len(heads) != 1:
            place = (heads[1][0] if heads else tree).place
            raise place.error(f"one statement names the function and its arguments: {_EXAMPLE}.")
        left, body, ranges = heads[0]
        self.head, *self.indices = left.parts if left.kind == "subscript" else (left,)
        if self.head.kind != "call":
            message = f"a definition starts with a name and its arguments: {_EXAMPLE}."
            raise self.head.place.error(message)
        self._body, self.ranges = self._written_out(body), list(map(self._written_out, ranges))
        self.recurrences = [
            (self._written_out(left), self._written_out(right), tuple(map(self._written_out, own)))
            for left, right, own in self.recurrences
        ]
        self.defined = [*self._short, *(left.word for left, _, _ in self.recurrences)]
        self._shape: tuple[int, int] | None = None

    def _read_first(self, left: Syntax, right: Syntax) -> None:
        number = right.parts[0] if right.kind == "negative" else right
        if [part.kind for part in left.parts] != ["name"] or not number.word.isdecimal():
            raise left.place.error("state a table's first subscript as in first(q) = 20.")
        self.first[left.parts[0].word] = left, int(number.word) * (1 if number is right else -1)

    def _written_out(self, node: Syntax, open_: tuple[str, ...] = ()) -> Syntax:
        if node.kind == "name" and node.word in self._short:
            if node.word in open_:
                raise node.place.error(f"{node.word} is defined by itself.")
            return self._written_out(self._short[node.word], (*open_, node.word))
        node = replace(node, parts=tuple(self._written_out(part, open_) for part in node.parts))
        if self._short and any(islice(node.walk(), _MOST_PARTS, None)):
            raise node.place.error(f"written out, this has more than {_MOST_PARTS:,} parts.")
        return node

    def results(self) -> list[Syntax]:
        """A gradient has a result for each variable. A Jacobian by scalars is one matrix."""
        body = self._body
        if body.kind != "call" or body.word not in ("gradient", "jacobian"):
            return list(body.parts if body.kind == "list" else (body,))
        formulas, *names = body.parts or (body,)
        names = [own for name in names for own in (name.parts if name.kind == "list" else (name,))]
        if not names or any(name.kind != "name" for name in names):
            raise body.place.error(f"write {body.word}(formula, x, y), with the names to vary.")
        rows = formulas.parts if formulas.kind == "list" else (formulas,)
        variables = list(map(self._variable, names))
        if body.word == "jacobian" and not self.gradient_indices:
            self._shape = len(rows), len(variables)
        return [Syntax("call", body.place, "diff", (row, x)) for row in rows for x in variables]

    def _variable(self, name: Syntax) -> Syntax:
        """An array varies by an entry, whose subscripts become the result's last axes."""
        subscripts = []
        for _ in range(self._ranks.get(name.word, 0)):
            word = f"j{len(self.gradient_indices) + 1}"
            while word in self._words:
                word += "_"
            self.gradient_indices.append(word)
            subscripts.append(Syntax("name", name.place, word))
        return replace(name, kind="subscript", parts=(name, *subscripts)) if subscripts else name

    def arranged(self, results: list[sp.Expr]) -> sp.Basic:
        if self._shape:
            return sp.ImmutableMatrix(*self._shape, results)
        return sp.Tuple(*results) if results[1:] or self._body.kind == "list" else results[0]
