"""`rateproof export`."""

import json as json_format
import sys
from pathlib import Path
from typing import Annotated, Literal

from cyclopts import Parameter

from rateproof.common.errors import InputError


def command(
    what: str,
    /,
    *,
    to: Literal["numpy", "c", "r", "excel", "latex"] | None = None,
    output: Annotated[Path | None, Parameter(name=["--output", "-o"])] = None,
    only: list[str] | None = None,
    size: list[str] | None = None,
    time_limit: float = 60,
    json: bool = False,
) -> None:
    """Write closed forms as NumPy, C, R, Excel or LaTeX.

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
    size
        NAME=N gives a workbook's arrays N entries along the size NAME. Repeatable.
    time_limit
        Seconds after which a single claim is undecided.
    json
        Print one JSON object, with the text and a row for each closed form.
    """
    from rateproof.api.exporting import target_of, write

    target = target_of(to, output)
    if target == "excel" and output is None:
        raise InputError("A workbook cannot be printed. Add -o PATH.xlsx.")
    exported = write(what, target, output, only or (), _sizes(size or []), time_limit)
    text = exported.content if isinstance(exported.content, str) else None
    if json:
        summary = {"target": target, "path": output and str(output), "text": text}
        rows = [{"name": f.name, "source": f.source, "verdict": f.verdict} for f in exported.forms]
        print(json_format.dumps({"summary": summary, "rows": rows}))
    elif output is None:
        print(text, end="")
    else:
        print(f"Wrote {output}.", file=sys.stderr)


def _sizes(pairs: list[str]) -> dict[str, int]:
    sizes = {}
    for pair in pairs:
        name, _, number = pair.partition("=")
        try:
            sizes[name.strip()] = int(number)
        except ValueError:
            raise InputError(f"--size takes NAME=N with a whole number N, not '{pair}'.") from None
    return sizes
