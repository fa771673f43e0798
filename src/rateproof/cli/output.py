"""Print a result, and write its files."""

import json
import os
import re
import unicodedata
import warnings
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import pandas as pd

from rateproof.cli.destinations import (
    OUTPUT_SUFFIXES,
    PAGE_SUFFIXES,
    PLOT_SUFFIXES,
    check_destination,
    say,
)
from rateproof.common.presentation import Format
from rateproof.common.printable import printable
from rateproof.common.results import Result, readable, readable_column
from rateproof.common.runs import current_run, note_input
from rateproof.tables.formats import json_rows, plain_value
from rateproof.tables.writing import replacing, write_directly

__all__ = ["as_json", "as_text", "check_destination", "emit", "json_object", "save_plot"]

#: Of more rows than this that also go to a file, only the first few are printed.
_MAX_PRINTED, _FIRST_FEW = 1_000, 20


def emit(
    result: Result,
    inputs: Sequence[str | Path | None],
    text: str | None,
    *,
    is_json: bool,
    path: Path | None,
    plot: Path | None,
) -> None:
    check_destination(path, OUTPUT_SUFFIXES, inputs)
    check_destination(plot, PLOT_SUFFIXES, inputs)
    note_files(inputs)
    is_cut = path and not is_json and text is None and len(result.table) > _MAX_PRINTED
    with ExitStack() as files:  # neither file is replaced until both are complete
        if plot:
            save_plot(result, files.enter_context(replacing(plot)))
        if path:
            _write(result, files.enter_context(replacing(path)))
        if is_json:
            text = as_json(result)
        elif text is None:
            text = as_text(result.view(result.table.head(_FIRST_FEW)) if is_cut else result)
    if text:
        print(text)
    if path and path.suffix.lower() in PAGE_SUFFIXES:
        say(f"Wrote {path}." + f" These are the first {_FIRST_FEW} rows." * bool(is_cut))
    elif is_cut:
        say(f"These are the first {_FIRST_FEW} of {len(result.table):,} rows in {path}.")


def note_files(inputs: Iterable[str | Path | None]) -> None:
    """Enter the files that are no tables, such as plans and derivations, in the run's record."""
    run = current_run()
    for name in (re.sub(r"(?<=\.py):[\w.]+$", "", str(name)) for name in inputs if name):
        is_new = run and all(name != known.name for known in run.inputs)
        if is_new and os.path.isfile(os.path.expanduser(name)):
            note_input(name, Path(name).expanduser())


def _write(result: Result, path: Path) -> None:
    run = current_run()
    if path.suffix.lower() in PAGE_SUFFIXES:
        from rateproof.report.result_page import result_page

        path.write_text(result_page(result, run), encoding="utf-8")
    else:
        write_directly(result.table, path, result.summary, result.presentation().formats, run)


def save_plot(subject: Any, path: Path) -> None:
    """Draw anything that has a `plot()` to a file."""
    from rateproof.common.plotting import figure_of, save_figure

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        figure = figure_of(subject.plot())
    save_figure(figure, path, dpi=130)


def as_json(result: Result) -> str:
    return json_object(result.summary, json_rows(result.table))


def json_object(summary: dict[str, Any], rows: str) -> str:
    """The one object that `--json` prints, from `rows` that are JSON already."""
    run = current_run()
    record = f', "run": {json.dumps(run.to_dict())}' if run else ""
    return f'{{"summary": {json.dumps(plain_value(summary))}, "rows": {rows}{record}}}'


def as_text(result: Result) -> str:
    formats = result.presentation().formats
    columns = [
        _aligned(str(name), values, formats.get(str(name))) for name, values in result.table.items()
    ]
    rows = ["  ".join(row).rstrip() for row in zip(*columns, strict=True)]
    width = max(map(len, result.summary), default=0)
    summary = [
        printable(f"{name if position == 0 else '':{width}}  {line}")
        for name, value in result.summary.items()
        for position, line in enumerate(_lines(value, formats.get(name)))
    ]
    return "\n\n".join(
        "\n".join(part) for part in (rows[: len(result.table) and None], summary) if part
    )


def _lines(value: Any, kind: Format | None) -> list[str]:
    """A mapping too long for one line gets a line for each entry."""
    text = readable(value, kind)
    is_long = isinstance(value, dict) and len(text) > 70
    return [readable({key: item}, kind) for key, item in value.items()] if is_long else [text]


def _aligned(name: str, values: "pd.Series[Any]", kind: Format | None) -> list[str]:
    cells = [name, *readable_column(values, kind)]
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
