"""Closed forms: the formulas that code is generated from, and the reading of typed ones."""

from collections.abc import Mapping
from dataclasses import dataclass

import sympy as sp

from rateproof.common.errors import InputError
from rateproof.proof.language.formulas import Formulas
from rateproof.proof.language.syntax import read

_EXAMPLE = '"f(x, y) = x**(1/3) + y/2"'


@dataclass(frozen=True)
class ClosedForm:
    """A formula to generate code from.

    `arguments` maps each parameter's name, in order, to its symbol or array. `expression` is one
    formula, a matrix, or a `Tuple` of several results. `indices` names the free indices in the
    order of the results' axes. A typed definition has the `verdict` "defined", a formula that its
    derivation only defines has "definition", and one that no claim states has "unclaimed".
    `conditions` say where its proof applies.
    """

    name: str
    expression: sp.Basic
    arguments: Mapping[str, sp.Basic]
    text: str = ""
    source: str = ""
    assumptions: tuple[sp.Basic, ...] = ()
    verdict: str = "undecided"
    indices: tuple[str, ...] = ()
    conditions: tuple[str, ...] = ()

    @property
    def is_typed(self) -> bool:
        """Whether someone typed this as a definition, which is then its `text`."""
        return self.verdict == "defined"


def parse_definition(text: str) -> ClosedForm:
    """Read ``f(x, y) = ...``, or ``f(x)[i, j] = ...`` to state the order of a result's axes.

    Examples
    --------
    >>> form = parse_definition("mean(x, w) = Sum(w[i]*x[i], (i, 1, n))/Sum(w[i], (i, 1, n))")
    >>> form.name, list(form.arguments)
    ('mean', ['x', 'w'])
    """
    tree = read(text)
    if tree.kind != "equation" or len(tree.parts) != 2:
        raise InputError(f"A definition has one =, as in {_EXAMPLE}.")
    head, body = tree.parts
    head, *indices = head.parts if head.kind == "subscript" else (head,)
    if head.kind != "call":
        raise head.place.error(f"a definition starts with a name and its arguments: {_EXAMPLE}.")
    listed: list[str] = []
    for part in (*head.parts, *indices):
        if part.kind != "name":
            raise part.place.error("only plain names can stand here.")
        if part.word in listed:
            raise part.place.error(f"{part.word} is listed twice.")
        listed.append(part.word)
    formulas = Formulas(*(body.parts if body.kind == "list" else (body,)))
    results = formulas.expressions
    expression = sp.Tuple(*results) if body.kind == "list" else results[0]
    free = {str(symbol) for symbol in expression.free_symbols}
    for index in indices:
        if index.word not in free:
            raise index.place.error(f"{index.word} is no free index of the formula.")
    for symbol in inputs_of(expression):
        if str(symbol) not in listed:
            place = formulas.first_use[str(symbol)].place
            hint = " Every name is a plain symbol." if str(symbol) in ("pi", "e", "E") else ""
            raise place.error(f"{symbol} is not among the arguments of {head.word}.{hint}")
    arguments = {part.word: formulas.symbol(part.word) for part in head.parts}
    stated = tuple(index.word for index in indices)
    return ClosedForm(head.word, expression, arguments, text, verdict="defined", indices=stated)


def inputs_of(expression: sp.Basic) -> list[sp.Basic]:
    """The symbols and arrays that a formula needs, by name. Sizes and indices come from shapes."""
    entries = expression.atoms(sp.Indexed)
    arrays = {entry.base for entry in entries}
    implied = {array.label for array in arrays}
    implied |= {name for array in arrays for name in sp.Tuple(*array.shape or ()).free_symbols}
    implied |= _in_subscripts(expression)
    for total in expression.atoms(sp.Sum, sp.Product):
        running = _in_subscripts(total)
        for index, _, high in total.limits:
            if index in running:
                running |= high.free_symbols
                implied |= high.free_symbols
    symbols = {name for name in expression.free_symbols if not isinstance(name, sp.Indexed)}
    return sorted(arrays | (symbols - implied), key=str)


def _in_subscripts(expression: sp.Basic) -> set[sp.Basic]:
    subscripts = (at for entry in expression.atoms(sp.Indexed) for at in entry.indices)
    return {name for subscript in subscripts for name in subscript.free_symbols}
