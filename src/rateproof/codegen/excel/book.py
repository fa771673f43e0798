"""A workbook with a sheet for each closed form."""

import io
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any

import numpy as np
import xlsxwriter

from rateproof.codegen.conversion import Dialect
from rateproof.codegen.excel.policies import by_policy
from rateproof.codegen.excel.sheet import Sheet
from rateproof.codegen.excel.styles import STYLES
from rateproof.codegen.printing import one_line, require_distinct
from rateproof.common.errors import InputError
from rateproof.proof.derivations.closed_forms import ClosedForm

DIALECT = Dialect(undefined="error", calls=False)


def workbook(
    forms: Sequence[ClosedForm],
    header: str,
    sizes: Mapping[str, int],
    examples: Mapping[str, Any] | None = None,
    policies: int | None = None,
) -> bytes:
    """`sizes` sets the lengths of the arrays, and `examples` the inputs, both by name.

    With `policies`, each scalar argument becomes a column of that many rows. A form without any
    gives each policy its own vectors instead.
    """
    require_distinct(forms)
    plans = [by_policy(form, DIALECT, policies) for form in forms]
    examples = {name: _numbers(name, value) for name, value in (examples or {}).items()}
    _require_known("size", sizes, [name for program, *_ in plans for name in program.wholes])
    _require_known("argument", examples, [name for form in forms for name in form.arguments])
    content = io.BytesIO()
    book = xlsxwriter.Workbook(content, {"in_memory": True})
    # A fixed date makes the same forms give the same file.
    book.set_properties({"comments": one_line(header), "created": datetime(2000, 1, 1)})
    styles = {name: book.add_format(style) for name, style in STYLES.items()}
    taken = {"history"}  # Excel keeps this name for itself
    for number, (program, rows, implied) in enumerate(plans, 1):
        title = program.form.name[:31]
        if title.lower() in taken:
            title = f"{title[:26]} {number}"
        taken.add(title.lower())
        sheet = Sheet(
            book.add_worksheet(title), styles, program, rows, {**implied, **sizes}, examples
        )
        for name, cells in sheet.write().items():
            scope = f"'{title}'!" * (len(forms) > 1)
            book.define_name(f"{scope}{name}", f"='{title}'!{cells}")
    book.close()
    return content.getvalue()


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
