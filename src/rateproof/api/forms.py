"""Find the closed forms that `export` and `lambdify` are asked for, and measure their digits."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import sympy as sp
from sympy.core.function import AppliedUndef

from rateproof.api.catalogue import TOPICS, Target, find, mathematics
from rateproof.codegen.accuracy import measure
from rateproof.codegen.conversion import Dialect
from rateproof.codegen.lowering import lower
from rateproof.codegen.program import Affine, Program
from rateproof.common.errors import InputError, require_number, require_whole, warn
from rateproof.common.progress import track
from rateproof.proof.derivations.closed_forms import ClosedForm, inputs_of, parse_definition
from rateproof.proof.derivations.derivation import Recipe
from rateproof.proof.derivations.loader import run
from rateproof.proof.derivations.records import Record
from rateproof.proof.language.floats import exact
from rateproof.proof.language.printing import formula_text

Source: TypeAlias = Target | Recipe | Record | sp.Basic | sp.MatrixBase | tuple[Any, Any]


def is_given(what: Source) -> bool:
    """Whether `what` is a formula itself, typed or in SymPy, and names no derivation."""
    if not isinstance(what, str):
        return isinstance(what, sp.Basic | sp.MatrixBase | tuple)
    return not (what.endswith(".py") or ".py:" in what or re.fullmatch(r"[\w.-]+", what))


def records_of(what: Any, time_limit: float, *, whole: bool) -> list[Record]:
    time_limit = require_number("The time limit", time_limit, above=0)
    if isinstance(what, Recipe | Record):
        return [run(what, time_limit) if isinstance(what, Recipe) else what]
    if not isinstance(what, str) and not hasattr(what, "__fspath__"):
        raise InputError(f"Give a definition, an id or SymPy objects, not a {type(what).__name__}.")
    # Replaying a topic's printed figures takes time and gives no closed form.
    recipes = mathematics(str(what)) if what in TOPICS and not whole else find([what])
    return [run(recipe, time_limit) for recipe in track(recipes, "Deriving")]


def closed_forms(
    what: Source, only: Sequence[str], first: Mapping[Any, int], time_limit: float
) -> list[ClosedForm]:
    if is_given(what):
        forms = [parse_definition(what) if isinstance(what, str) else _from_sympy(what)]
    else:
        forms = [form for own in records_of(what, time_limit, whole=False) for form in own.forms]
    forms = _chosen(forms, only, what.id if isinstance(what, Recipe | Record) else str(what))
    warn_of_unproved(forms)
    starts = {
        str(k): require_whole(f"The first subscript of {k}", at, at_least=-(10**9))
        for k, at in first.items()
    }
    tables = [
        {n for n, own in f.arguments.items() if isinstance(own, sp.IndexedBase)} for f in forms
    ]
    if strange := starts.keys() - set().union(*tables):
        raise InputError(f"{min(strange)} is no array among the arguments.")
    return [
        replace(form, first={**form.first, **{n: at for n, at in starts.items() if n in own}})
        for form, own in zip(forms, tables, strict=True)
    ]


def warn_of_unproved(forms: Iterable[ClosedForm]) -> None:
    if unproved := [f.name for f in forms if f.verdict not in ("proved", "defined", "definition")]:
        warn(f"Not proved, as the export's header says: {', '.join(unproved)}.")


def measured(forms: Sequence[ClosedForm], dialect: Dialect) -> list[ClosedForm]:
    """The forms with their accuracy stated, and a warning for each that is poor somewhere."""
    stated = []
    for form in forms:
        program = lower(form, dialect)
        accuracy = measure(program, widens=dialect.widens)
        if accuracy.regions:
            warn(f"{form.name} loses digits, down to {accuracy.digits:.1f}. {accuracy.warning}")
        _warn_of_guessed_ends(program)
        stated.append(replace(form, accuracy=str(accuracy)))
    return stated


def _warn_of_guessed_ends(program: Program) -> None:
    for table in sorted(set(program.tables) - program.form.first.keys()):
        start = program.spans_of(table)[0].first.text()
        warn(f"{table} is taken to start at {start}. State it, as in first({table}) = {start}.")
    spans = [span for parameter in program.parameters for span in parameter.spans]
    typed = set(map(str, program.form.expression.free_symbols)) if program.form.is_typed else ()
    for size in (size for size in program.sizes if size.name in typed):
        # With q[1..n-1] alone, a table of n entries would silently give a term of n + 1.
        own = {span for span in spans if size.name in dict(span.length.terms)}
        if size.offset > 0 and len(own) == 1 and own.pop().first == Affine(1):
            warn(
                f"{size.name} is taken to be the length of {size.array} plus {size.offset}, as the "
                f"formula reads no further. Make {size.name} an argument to have that checked."
            )


def _from_sympy(what: Any) -> ClosedForm:
    """From (arguments, formula), a Lambda, Eq(f(x, y), formula), or a formula alone."""
    name, listed = "f", None
    if isinstance(what, tuple):
        if len(what) != 2:
            raise InputError("Give SymPy objects as a pair: (arguments, formula).")
        listed, what = what
    elif isinstance(what, sp.Lambda):
        listed, what = what.variables, what.expr
    elif isinstance(what, sp.Eq) and isinstance(what.lhs, AppliedUndef):
        name, listed, what = what.lhs.name, what.lhs.args, what.rhs
    try:
        expression = exact(what)
    except sp.SympifyError:
        raise InputError(f"The formula must be a SymPy object, not {what!r}.") from None
    needed = inputs_of(expression)
    if listed is None:
        listed = needed
    elif isinstance(listed, str):
        listed = listed.replace(",", " ").split()
    elif isinstance(listed, sp.Basic) and not isinstance(listed, sp.Tuple | sp.MatrixBase):
        listed = [listed]
    by_name = {str(own): own for own in (*expression.free_symbols, *needed)}
    arguments: dict[str, sp.Basic] = {}
    for own in sp.flatten(listed):
        symbol = by_name.get(own, sp.Symbol(own)) if isinstance(own, str) else own
        if not isinstance(symbol, sp.Symbol | sp.IndexedBase) or symbol in arguments.values():
            raise InputError(
                f"Each argument must be a Symbol or IndexedBase of its own, not {own}."
            )
        word = symbol.name
        while word in arguments:
            word += "_"
        arguments[word] = symbol
    if missing := [str(symbol) for symbol in needed if symbol not in arguments.values()]:
        raise InputError(f"The formula uses {', '.join(missing)}, which its arguments leave out.")
    text = f"{name}({', '.join(arguments)}) = {formula_text(expression)}"
    return ClosedForm(name, expression, arguments, text, verdict="defined")


def _chosen(forms: list[ClosedForm], only: Sequence[str], what: str) -> list[ClosedForm]:
    names = [form.name for form in forms]
    if not forms:
        raise InputError(
            f"{what} has no closed form. A derivation offers one with d.generate(name, formula); "
            "the target latex writes a whole derivation without."
        )
    if missing := [name for name in only if name not in names]:
        raise InputError(f"{what} has no closed form {missing[0]}. It has {', '.join(names)}.")
    return [form for form in forms if not only or form.name in only]
