"""Print a result, and write its files."""

import json
import math
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from rateproof.errors import InputError
from rateproof.results import Result, readable, readable_column
from rateproof.tables.writing import replacing, write_table

if TYPE_CHECKING:
    from rateproof.cli.options import Output


def emit(result: Result, output: "Output", inputs: Iterable[str | Path | None]) -> None:
    inputs = list(inputs)
    check_destination(output.output, (".csv", ".xlsx"), inputs)
    check_destination(output.plot, (".png", ".svg", ".pdf"), inputs)
    if output.plot:
        from rateproof.plotting import figure_of

        figure = figure_of(result.plot())
        with replacing(output.plot) as scratch:
            figure.savefig(scratch, dpi=130)
    if output.output:
        write_table(result.table, output.output)
    print(as_json(result) if output.json else as_text(result))


def check_destination(
    path: Path | None, suffixes: tuple[str, ...], inputs: Iterable[str | Path | None]
) -> None:
    if path is None:
        return
    if suffixes and path.suffix.lower() not in suffixes:
        raise InputError(f"{path} must end in {' or '.join(suffixes)}.")
    if path.exists() and any(
        name and Path(name).exists() and path.samefile(name) for name in inputs
    ):
        raise InputError(f"{path} is an input of this command. Choose another name for the output.")


def as_json(result: Result) -> str:
    rows = result.table.to_dict("records")
    return json.dumps(_jsonable({"summary": result.summary, "rows": rows}), allow_nan=False)


def as_text(result: Result) -> str:
    columns = []
    for name, values in result.table.items():
        cells = [str(name), *readable_column(values)]
        align = str.rjust if pd.api.types.is_numeric_dtype(values) else str.ljust
        width = max(map(len, cells))
        columns.append([align(cell, width) for cell in cells])
    rows = ["  ".join(row).rstrip() for row in zip(*columns, strict=True)]
    width = max(map(len, result.summary), default=0)
    summary = [f"{name:{width}}  {readable(value)}" for name, value in result.summary.items()]
    return "\n\n".join(
        "\n".join(part) for part in (rows[: len(result.table) and None], summary) if part
    )


def _jsonable(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(key): _jsonable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_jsonable(item) for item in value]
    if value is pd.NA or (isinstance(value, float) and not math.isfinite(value)):
        return None
    return value
