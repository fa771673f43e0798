"""A workbook with a sheet for each closed form."""

import io
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np
import sympy as sp
import xlsxwriter

from rateproof.codegen.conversion import Dialect
from rateproof.codegen.excel.sheet import Sheet
from rateproof.codegen.lowering import lower
from rateproof.codegen.printing import one_line, require_distinct
from rateproof.codegen.program import Program
from rateproof.codegen.trees import fresh, substituted
from rateproof.common.errors import InputError
from rateproof.proof.derivations.closed_forms import ClosedForm

DIALECT = Dialect(undefined="error", calls=False)
_NUMBER = {"num_format": "#,##0.000000"}
_BOX = {"border": 1, "border_color": "#D9D9D9"}
_STYLES: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 14},
    "words": {"text_wrap": True, "valign": "top"},
    "warning": {"bold": True, "font_color": "#C00000", "valign": "top"},
    "section": {"bold": True, "font_size": 12},
    "header": {"bold": True, "align": "right", "bottom": 1, "text_wrap": True},
    "index": {"font_color": "#595959", "align": "right"},
    "note": {"font_color": "#595959", "indent": 1},
    "name": {"font_color": "#595959", "align": "right", "shrink": True},
    "label": {"text_wrap": True},
    "input": {
        "bg_color": "#FFF2CC",
        "font_color": "#0000FF",
        "num_format": "[>=1000]#,##0.00;General",
        **_BOX,
    },
    "result": {"bg_color": "#E2EFDA", "bold": True, **_BOX, **_NUMBER},
    "step": _NUMBER,
    "large": {"num_format": "#,##0.00"},
    "extreme": {"num_format": "0.00000E+00"},
    "check": {},
}


def workbook(
    forms: Sequence[ClosedForm],
    header: str,
    sizes: Mapping[str, int],
    examples: Mapping[str, Any] | None = None,
    policies: int | None = None,
) -> bytes:
    """`sizes` sets the lengths of the arrays, and `examples` the inputs, both by name.

    With `policies`, each scalar argument becomes a column of that many rows.
    """
    require_distinct(forms)
    programs = [lower(_by_policy(form) if policies else form, DIALECT) for form in forms]
    examples = {name: _numbers(name, value) for name, value in (examples or {}).items()}
    _require_known("size", sizes, [name for program in programs for name in program.wholes])
    _require_known("argument", examples, [name for form in forms for name in form.arguments])
    content = io.BytesIO()
    book = xlsxwriter.Workbook(content, {"in_memory": True})
    # A fixed date makes the same forms give the same file.
    book.set_properties({"comments": one_line(header), "created": datetime(2000, 1, 1)})
    styles = {name: book.add_format(style) for name, style in _STYLES.items()}
    taken = {"history"}  # Excel keeps this name for itself
    for number, (form, program) in enumerate(zip(forms, programs, strict=True), 1):
        title = program.form.name[:31]
        if title.lower() in taken:
            title = f"{title[:26]} {number}"
        taken.add(title.lower())
        rows = (
            s.name
            for s in program.sizes
            if s.array in program.form.arguments.keys() - _arrays(form)
        )
        wanted = _sizes(program, {**dict.fromkeys(rows, policies or 0), **sizes}, examples)
        sheet = Sheet(book.add_worksheet(title), styles, program, wanted, examples)
        for name, cells in sheet.write().items():
            scope = f"'{title}'!" * (len(programs) > 1)
            book.define_name(f"{scope}{name}", f"='{title}'!{cells}")
    book.close()
    return content.getvalue()


def _arrays(form: ClosedForm) -> set[str]:
    return {name for name, symbol in form.arguments.items() if isinstance(symbol, sp.IndexedBase)}


def _by_policy(form: ClosedForm) -> ClosedForm:
    """The same form, with a subscript for the policy on each scalar argument."""
    scalars = {name: own for name, own in form.arguments.items() if name not in _arrays(form)}
    if not scalars or form.equations:
        why = "runs a recurrence down its rows" if form.equations else "has no scalar argument"
        raise InputError(f"{form.name} {why}, so it cannot have a row for each policy.")
    policy = fresh(sp.Symbol("policy"), form.expression)
    arrays = {name: sp.IndexedBase(own.name, **own.assumptions0) for name, own in scalars.items()}
    entries = {scalars[name]: array[policy] for name, array in arrays.items()}
    indices = dict.fromkeys(index for output in lower(form).outputs for index in output.indices)
    return replace(
        form,
        expression=substituted(form.expression, entries),
        arguments={**form.arguments, **arrays},
        assumptions=tuple(own.xreplace(entries) for own in form.assumptions),
        indices=(policy.name, *indices),
    )


def _require_known(kind: str, given: Mapping[str, Any], names: Sequence[str]) -> None:
    if strange := given.keys() - set(names):
        known = ", ".join(dict.fromkeys(names)) or "none"
        raise InputError(f"{min(strange)} is no {kind} here. The {kind}s are: {known}.")


def _numbers(name: str, value: Any) -> Any:
    try:
        numbers = np.asarray(value, float)
    except (TypeError, ValueError):
        numbers = np.array(np.nan)
    if not numbers.size or not np.isfinite(numbers).all():
        raise InputError(f"The example for {name} must be a number or an array of numbers.")
    return numbers


def _sizes(
    program: Program, wanted: Mapping[str, int], examples: Mapping[str, Any]
) -> dict[str, int]:
    """An example array sets its own sizes, and an example for a limit sets that."""
    sizes = dict(wanted)
    for parameter in (own for own in program.parameters if own.name in examples):
        name, value = parameter.name, examples[parameter.name]
        if value.ndim not in (0, len(parameter.spans)):
            kind = f"have {len(parameter.spans)} axes" if parameter.spans else "be one number"
            raise InputError(f"The example for {name} must {kind}.")
        if parameter.is_whole:
            if value != int(value):
                raise InputError(f"The example for {name} must be a whole number.")
            sizes[name] = int(value)
        for span, length in zip(parameter.spans, value.shape, strict=False):
            match span.length.terms:
                case [(str(size), 1)]:
                    sizes.setdefault(size, length - span.length.constant)
    return sizes
