"""Read typed formulas into SymPy, for code generation."""

from collections.abc import Mapping

import sympy as sp

from rateproof.proof.language.reading import Reader
from rateproof.proof.language.syntax import Syntax, read
from rateproof.proof.language.to_sympy import Writer
from rateproof.proof.language.tree import Node, occurrences
from rateproof.proof.language.wholes import with_wholes


def parse_formula(text: str, symbols: Mapping[str, sp.Basic] | None = None) -> sp.Expr:
    """Read a formula such as ``"exp(-x^2) / Sum(w[i], (i, 1, n))"``.

    A name is a real symbol or array, unless `symbols` gives another. A name in an upper limit or a
    subscript is a positive integer. The result is unevaluated; `doit` gives SymPy's usual form.

    Examples
    --------
    >>> parse_formula("0.1*lambda + sqrt(x)^2")
    lambda/10 + (sqrt(x))**2
    """
    return Formulas(read(text), symbols=symbols).expressions[0]


class Formulas:
    """Typed formulas in which a name has one meaning throughout.

    Attributes
    ----------
    expressions
        Each of `parts` in SymPy.
    first_use
        Where each free name first stands.
    """

    def __init__(self, *parts: Syntax, symbols: Mapping[str, sp.Basic] | None = None) -> None:
        self._reader = Reader(Syntax("list", parts[0].place, "", parts), has_chance=False)
        (whole,) = with_wholes(
            [Node("list", tuple(map(self._reader.formula, parts)))], from_one=True
        )
        self.first_use = self._reader.first_use
        self._names = {name.text: name for name in whole.names}
        self._writer = Writer(symbols)
        for word, symbol in (symbols or {}).items():
            is_array = self._reader.is_array(word)
            if word in self.first_use and is_array != isinstance(symbol, sp.IndexedBase):
                problem = "no array here, so it takes no" if is_array else "an array, so it needs a"
                raise self.first_use[word].place.error(f"{word} is {problem} subscript.")
        for node, _ in occurrences(whole):
            if node.op == "diff" and node.args[1].value.has("integer"):
                word = node.args[1].value.text
                raise self.first_use[word].place.error(f"{word} is whole, so it has no derivative.")
        self.expressions: list[sp.Expr] = list(map(self._writer.write, whole.args))

    def symbol(self, word: str) -> sp.Basic:
        """The symbol or array that `word` stands for, also if no formula uses it."""
        name = self._names.get(word) or self._reader.name(word)
        return (self._writer.array if self._reader.is_array(word) else self._writer.symbol)(name)
