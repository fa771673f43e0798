"""`rateproof export`."""

import json as json_format
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Literal

from cyclopts import Parameter

from rateproof.common.errors import InputError

_WHOLE = "NAME=N with a whole number N"


def command(
    what: str,
    /,
    *,
    to: Literal["numpy", "numba", "c", "r", "excel", "latex"] | None = None,
    output: Annotated[Path | None, Parameter(name=["--output", "-o"])] = None,
    only: list[str] | None = None,
    first: list[str] | None = None,
    size: list[str] | None = None,
    example: list[str] | None = None,
    policies: int | None = None,
    time_limit: float = 60,
    json: bool = False,
) -> None:
    """Write closed forms as NumPy, Numba, C, R, Excel or LaTeX.

    Parameters
    ----------
    what
        A definition such as "f(x, y) = x**(1/3) + y/2", an id, a topic, or a .py file, which is run
        as code.
    to
        The target. Without it, the one that the output's name ends in, or else numpy.
    output
        The file to write. Without it the text is printed; Excel needs it.
    only
        Export just the closed form of this name. Repeatable.
    first
        NAME=N says that the table NAME starts at the subscript N, such as an age. Repeatable.
    size
        NAME=N gives a workbook's arrays N entries along the size NAME. Repeatable.
    example
        NAME=VALUE fills a workbook's input; an array takes a comma list. Repeatable.
    policies
        Give a workbook this many rows, one for each policy, with a column for each scalar argument.
    time_limit
        Seconds after which a single claim is undecided.
    json
        Print one JSON object, with the text and a row for each closed form.
    """
    from rateproof.api.exporting import Book, target_of, write

    target = target_of(to, output)
    if target == "excel" and output is None:
        raise InputError("A workbook cannot be printed. Add -o PATH.xlsx.")
    examples = _pairs("--example", example, _numbers, "NAME=VALUE with a number or a comma list")
    book = Book(_pairs("--size", size, int, _WHOLE), examples, policies)
    starts = _pairs("--first", first, int, _WHOLE)
    exported = write(what, target, output, only or (), starts, book, time_limit)
    text = exported.content if isinstance(exported.content, str) else None
    if json:
        summary = {"target": target, "path": output and str(output), "text": text}
        rows = [
            {
                "name": f.name,
                "source": f.source,
                "verdict": f.verdict,
                "accuracy": f.accuracy or None,
            }
            for f in exported.forms
        ]
        print(json_format.dumps({"summary": summary, "rows": rows}))
    elif output is None:
        print(text, end="")
    else:
        print(f"Wrote {output}.", file=sys.stderr)


def _numbers(text: str) -> float | list[float]:
    return list(map(float, text.split(","))) if "," in text else float(text)


def _pairs(
    option: str, pairs: list[str] | None, read: Callable[[str], Any], wanted: str
) -> dict[str, Any]:
    values = {}
    for pair in pairs or ():
        name, _, text = pair.partition("=")
        try:
            values[name.strip()] = read(text)
        except ValueError:
            raise InputError(f"{option} takes {wanted}, not '{pair}'.") from None
    return values
