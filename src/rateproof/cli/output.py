"""Print a result, and write its files."""

import json
import unicodedata
import warnings
from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import pandas as pd

from rateproof.cli.options import PLOT_SUFFIXES, TABLE_SUFFIXES, Output, check_destination, say
from rateproof.common.errors import warn
from rateproof.common.printable import printable
from rateproof.common.results import Result, readable, readable_column
from rateproof.tables.formats import json_rows, plain_value
from rateproof.tables.writing import replacing, write_directly

__all__ = ["as_json", "as_text", "check_destination", "emit", "save_plot"]

#: Of more rows than this that also go to a file, only the first few are printed.
_MAX_PRINTED, _FIRST_FEW = 1_000, 20


def emit(result: Result, output: Output, inputs: Iterable[str | Path | None]) -> None:
    inputs = list(inputs)
    check_destination(output.output, TABLE_SUFFIXES, inputs)
    check_destination(output.plot, PLOT_SUFFIXES, inputs)
    shown = result
    if output.output and not output.json and len(result.table) > _MAX_PRINTED:
        shown = Result(result.table.head(_FIRST_FEW), result.summary)
    text = as_json(shown) if output.json else as_text(shown)
    with ExitStack() as files:  # neither file is replaced until both are complete
        if output.plot:
            save_plot(result, files.enter_context(replacing(output.plot)))
        if output.output:
            scratch = files.enter_context(replacing(output.output))
            write_directly(result.table, scratch, result.summary)
    print(text)
    if shown is not result:
        say(f"These are the first {_FIRST_FEW} of {len(result.table):,} rows in {output.output}.")


def save_plot(subject: Any, path: Path) -> None:
    """Draw anything that has a `plot()` to a file."""
    from rateproof.common.plotting import figure_of

    with warnings.catch_warnings(record=True) as caught:
        figure_of(subject.plot()).savefig(path, dpi=130)
    # Matplotlib warns once for each letter that its font lacks.
    lacking = "The plot's font lacks some letters of the labels; they show as boxes."
    messages = (str(warning.message) for warning in caught)
    for message in dict.fromkeys(lacking if "Glyph" in text else text for text in messages):
        warn(message)


def as_json(result: Result) -> str:
    summary = json.dumps(plain_value(result.summary))
    return f'{{"summary": {summary}, "rows": {json_rows(result.table)}}}'


def as_text(result: Result) -> str:
    columns = [_aligned(str(name), values) for name, values in result.table.items()]
    rows = ["  ".join(row).rstrip() for row in zip(*columns, strict=True)]
    width = max(map(len, result.summary), default=0)
    summary = [
        printable(f"{name if position == 0 else '':{width}}  {line}")
        for name, value in result.summary.items()
        for position, line in enumerate(_lines(value))
    ]
    return "\n\n".join(
        "\n".join(part) for part in (rows[: len(result.table) and None], summary) if part
    )


def _lines(value: Any) -> list[str]:
    """A mapping too long for one line gets a line for each entry."""
    text = readable(value)
    is_long = isinstance(value, dict) and len(text) > 70
    return [readable({key: item}) for key, item in value.items()] if is_long else [text]


def _aligned(name: str, values: "pd.Series[Any]") -> list[str]:
    cells = [name, *readable_column(values)]
    align = str.rjust if pd.api.types.is_numeric_dtype(values) else str.ljust
    whole = "".join(cells)
    if whole.isascii() and whole.isprintable():
        width = max(map(len, cells))
        return [align(cell, width) for cell in cells]
    cells = list(map(printable, cells))
    widths = [sum(map(_columns_taken, cell)) for cell in cells]
    width = max(widths)
    return [align(c, width + len(c) - own) for c, own in zip(cells, widths, strict=True)]


def _columns_taken(letter: str) -> int:
    if unicodedata.category(letter) in ("Mn", "Me", "Cf"):
        return 0
    return 2 if unicodedata.east_asian_width(letter) in "WF" else 1
