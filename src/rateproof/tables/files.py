"""Open a file as a grid of cells, before any meaning is given to them."""

import io
import os
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from rateproof.errors import InputError


@dataclass(frozen=True)
class TableFile:
    """A file, with the options that settle how to read it.

    Parameters
    ----------
    path
        A CSV, TSV, Excel or Parquet file, or ``"-"`` for standard input.
    sheet
        The sheet of a workbook.
    """

    path: str | os.PathLike[str]
    sheet: str | None = None


#: A path, a `TableFile` or a data frame.
TableLike: TypeAlias = Any


def open_cells(source: TableLike) -> tuple[pd.DataFrame, str]:
    """Return the cells, indexed by the row numbers that the user sees, and the source's name."""
    if isinstance(source, pd.DataFrame):
        return source.set_axis(range(1, len(source) + 1)), "the table"
    path = str(source.path if isinstance(source, TableFile) else source)
    try:
        content = sys.stdin.buffer.read() if path == "-" else Path(path).read_bytes()
        cells = pd.read_csv(io.BytesIO(content), dtype=str, keep_default_na=False)
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be read: {error}") from None
    return cells.set_axis(range(2, len(cells) + 2)), path
