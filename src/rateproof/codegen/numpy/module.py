"""Closed forms as a NumPy module, in a file or in memory."""

from collections.abc import Callable, Sequence
from typing import Any

from rateproof.codegen import python
from rateproof.codegen.conversion import Dialect
from rateproof.codegen.lowering import lower
from rateproof.codegen.numpy.function import Function
from rateproof.codegen.printing import one_line, require_distinct
from rateproof.codegen.program import Program
from rateproof.proof.derivations.closed_forms import ClosedForm

DIALECT = Dialect(powers="multiplied", widens=True)


def module_source(forms: Sequence[ClosedForm], header: str, *, portable: bool = False) -> str:
    """A module with one function for each form.

    A `portable` module needs nothing but NumPy and computes in floating point. Otherwise it imports
    its helpers from rateproof, and a rational form keeps number objects, such as fractions, exact.
    """
    if not forms:
        return f'"""{python.escaped(one_line(header))}"""\n'
    require_distinct(forms)
    names = python.function_names(forms)
    parts = [Function(lower(form, DIALECT), portable).source(names[form.name]) for form in forms]
    return python.module(parts, header, portable=portable)


def to_function(form: ClosedForm, *, exact: bool = True) -> Callable[..., Any]:
    """Compile a closed form in memory, from the same source that would be written to a file."""
    return compile_program(lower(form, DIALECT), exact=exact)


def compile_program(program: Program, *, exact: bool = True) -> Callable[..., Any]:
    (name,) = python.function_names([program.form]).values()
    source = python.module([Function(program, not exact).source(name)], "", portable=False)
    return python.executed(source, name)
