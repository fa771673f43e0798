"""Closed forms: the formulas that code is generated from, and the reading of typed ones."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import NamedTuple

import sympy as sp

from rateproof.proof.derivations.statements import Statements
from rateproof.proof.language.formulas import Formulas
from rateproof.proof.language.syntax import Syntax, read

_RECURRENCE = "V[k+1] = 2*V[k] for k in 0..n-1"


class Equation(NamedTuple):
    """``array[counter + shift] = value`` for the subscripts `first` to `last`, or for one alone."""

    array: sp.IndexedBase
    value: sp.Expr
    first: sp.Expr
    last: sp.Expr
    counter: sp.Symbol | None = None
    shift: int = 0


@dataclass(frozen=True)
class ClosedForm:
    """A formula to generate code from.

    `arguments` maps each parameter's name, in order, to its symbol or array. `expression` is one
    formula, a matrix, or a `Tuple` of several results. `indices` names the free indices in the
    order of the results' axes. A typed definition has the `verdict` "defined", a formula that its
    derivation only defines has "definition", and one that no claim states has "unclaimed".
    `conditions` say where its proof applies.

    `equations` are the recurrences that the expression reads. `ranges` has (index, first, last) for
    each free index whose values are stated, and `first` the first subscript of tables, by name.
    `accuracy` says what a measurement of its code found.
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
    equations: tuple[Equation, ...] = ()
    ranges: tuple[sp.Tuple, ...] = ()
    first: Mapping[str, int] = field(default_factory=dict)
    accuracy: str = ""

    @property
    def is_typed(self) -> bool:
        """Whether someone typed this as a definition, which is then its `text`."""
        return self.verdict == "defined"


def _under(formula: Syntax, ranges: tuple[Syntax, ...]) -> Syntax:
    """A sum binds an index just as `for` does."""
    return Syntax("call", formula.place, "Sum", (formula, *ranges)) if ranges else formula


def _equation(
    typed: tuple[Syntax, Syntax, tuple[Syntax, ...]], left: sp.Expr, right: sp.Expr
) -> Equation:
    target, _, ranges = typed
    if len(target.parts) != 2 or len(ranges) > 1:
        raise target.place.error(
            f"a recurrence has one subscript and one range, as in {_RECURRENCE}. "
            "Give the arguments a leading axis to run it for many policies."
        )
    if not ranges:
        return Equation(left.base, right, left.indices[0], left.indices[0])
    (index, low, high), entry = left.limits[-1], left.function
    if not (shift := entry.indices[0] - index).is_Integer:
        raise target.place.error(f"the subscript must be {index} plus a number: {_RECURRENCE}.")
    value = right.function
    if right.limits[:-1]:
        value = sp.Expr.__new__(type(right), *right.args[:-1])
        value.is_commutative = True
    return Equation(entry.base, value, low + shift, high + shift, index, int(shift))


def parse_definition(text: str) -> ClosedForm:
    """Read ``f(x, y) = ...``, or ``f(x)[i, j] = ...`` to state the order of a result's axes.

    Further statements, after ``;``, are abbreviations such as ``v = 1/(1 + i)``, recurrences, and
    the first subscripts of tables, as in ``first(q) = 20``.

    Examples
    --------
    >>> form = parse_definition("mean(x, w) = Sum(w[i]*x[i], (i, 1, n))/Sum(w[i], (i, 1, n))")
    >>> form.name, list(form.arguments)
    ('mean', ['x', 'w'])
    """
    statements = Statements(read(text))
    head, indices, bodies = statements.head, statements.indices, statements.results()
    listed: list[str] = []
    for part in (*head.parts, *indices):
        if part.kind != "name":
            raise part.place.error("only plain names can stand here.")
        if part.word in listed or part.word in statements.defined:
            raise part.place.error(f"{part.word} is listed twice.")
        listed.append(part.word)
    ranged = [_under(side, ranges) for *sides, ranges in statements.recurrences for side in sides]
    ends = [_under(Syntax("number", head.place, "1"), (own,)) for own in statements.ranges]
    formulas = Formulas(*bodies, *ranged, *ends)
    read_ = iter(formulas.expressions)
    expression = statements.arranged(list(islice(read_, len(bodies))))
    equations = [_equation(own, next(read_), next(read_)) for own in statements.recurrences]
    free = free_names(expression)
    for index in (*indices, *(own.parts[0] for own in statements.ranges)):
        if index.word not in free:
            raise index.place.error(f"{index.word} is no free index of the formula.")
    ranges = tuple(sp.Tuple(free[str(k)], *own) for k, *own in (end.limits[0] for end in read_))
    listed += [*statements.defined, *(str(index) for index, _, _ in ranges)]
    for symbol in inputs_of(sp.Tuple(*formulas.expressions)):
        if str(symbol) not in listed:
            place = formulas.first_use[str(symbol)].place
            hint = " Every name is a plain symbol." if str(symbol) in ("pi", "e", "E") else ""
            raise place.error(f"{symbol} is not among the arguments of {head.word}.{hint}")
    arguments = {part.word: formulas.symbol(part.word) for part in head.parts}
    for name, (part, _) in statements.first.items():
        if not isinstance(arguments.get(name), sp.IndexedBase):
            raise part.place.error(f"{name} is no array among the arguments of {head.word}.")
    form = ClosedForm(head.word, expression, arguments, text, verdict="defined")
    stated = tuple(index.word for index in indices) or tuple(str(own[0]) for own in ranges)
    first = {name: subscript for name, (_, subscript) in statements.first.items()}
    stated += tuple(statements.gradient_indices)
    return replace(form, indices=stated, equations=tuple(equations), ranges=ranges, first=first)


def free_names(expression: sp.Basic) -> dict[str, sp.Basic]:
    """SymPy leaves out the subscript of an entry that a derivative is taken by."""
    variables = (x for slope in expression.atoms(sp.Derivative) for x in slope.variables)
    return {str(name): name for own in (*variables, expression) for name in own.free_symbols}


def inputs_of(expression: sp.Basic) -> list[sp.Basic]:
    """The symbols and arrays that a formula needs, by name. Sizes and indices come from shapes."""
    entries = expression.atoms(sp.Indexed)
    arrays = {entry.base for entry in entries}
    implied = {array.label for array in arrays}
    implied |= {name for array in arrays for name in sp.Tuple(*array.shape or ()).free_symbols}
    implied |= _in_subscripts(expression)
    for total in expression.atoms(sp.Sum, sp.Product):
        running = _in_subscripts(total)
        inner = (
            own for own in sp.preorder_traversal(total) if isinstance(own, sp.Sum | sp.Product)
        )
        for own in reversed(list(inner)):
            for index, _, high in own.limits:
                if index in running:
                    running |= high.free_symbols
                    implied |= high.free_symbols if own is total else set()
    symbols = {name for name in expression.free_symbols if not isinstance(name, sp.Indexed)}
    return sorted(arrays | (symbols - implied), key=str)


def _in_subscripts(expression: sp.Basic) -> set[sp.Basic]:
    subscripts = (at for entry in expression.atoms(sp.Indexed) for at in entry.indices)
    return {name for subscript in subscripts for name in subscript.free_symbols}
