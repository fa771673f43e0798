"""Find a command's columns in a table and check their values."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from rateproof.errors import InputError
from rateproof.tables.files import TableLike, open_cells


@dataclass(frozen=True)
class Column:
    """A column that a command reads.

    A label from a file is text, exactly as typed; one from a data frame keeps its type. A number
    is a finite float. `blanks` lets cells be empty, which a number reads as NaN.
    """

    name: str
    kind: Literal["label", "number", "integer"] = "number"
    optional: bool = False
    blanks: bool = False


@dataclass(frozen=True)
class Table:
    """Checked columns under their standard names, and where each row came from."""

    frame: pd.DataFrame
    source: str
    headers: Mapping[str, str]
    row_numbers: NDArray[np.int64]

    def __contains__(self, name: str) -> bool:
        return name in self.frame.columns

    def __len__(self) -> int:
        return len(self.frame)

    def numbers(self, name: str) -> NDArray[np.float64]:
        return self.frame[name].to_numpy(dtype=float)

    def error(self, position: int, column: str, problem: str) -> InputError:
        """An error that names the file, the row at `position` and the column."""
        place = f"row {self.row_numbers[position]}, column '{self.headers[column]}'"
        return InputError(f"{self.source}, {place}: {problem}")

    def require(self, column: str, valid: ArrayLike, rule: str) -> None:
        """Raise at the first row that is not `valid`; `rule` says what the value must be."""
        invalid = np.flatnonzero(~np.asarray(valid, dtype=bool))
        if invalid.size:
            value = self.frame[column].iloc[invalid[0]]
            shown = f"{value:.12g}" if isinstance(value, float) else f"'{value}'"
            raise self.error(int(invalid[0]), column, f"found {shown}, but {rule}.")


def read_table(
    source: TableLike, wanted: Sequence[Column], columns: Mapping[str, str] | None = None
) -> Table:
    """Read the `wanted` columns; `columns` maps their names to the user's headers."""
    cells, name = open_cells(source)
    found = {str(header).strip().lower(): header for header in cells.columns}
    headers = {}
    for column in wanted:
        header = (columns or {}).get(column.name, column.name).strip().lower()
        if header in found:
            headers[column.name] = found[header]
        elif not column.optional or column.name in (columns or {}):
            raise InputError(
                f"{name} has no column '{header}'. Its headers are {', '.join(found)}. "
                f"Name the right one with --column {column.name}=HEADER."
            )
    if cells.empty:
        raise InputError(f"{name} has no rows.")
    raw = pd.DataFrame({key: cells[header].array for key, header in headers.items()}, copy=False)
    table = Table(raw, name, headers, cells.index.to_numpy())
    # Converting makes the one copy that keeps the user's own frame safe from the models.
    checked = {column.name: _convert(table, column) for column in wanted if column.name in table}
    return replace(table, frame=pd.DataFrame(checked, copy=False))


def _convert(table: Table, column: Column) -> Any:
    cells = table.frame[column.name]
    # Each pandas operation has a fixed cost, which would outweigh a small model's whole fit.
    numeric = cells.dtype.kind in "iuf"
    blank = pd.isna(cells.array) if numeric else (cells.isna() | (cells == "")).to_numpy(dtype=bool)
    table.require(column.name, ~blank | column.blanks, "the cell may not be empty")
    if column.kind == "label":
        return cells.copy()
    parsed = cells if numeric else pd.to_numeric(cells.mask(blank), errors="coerce")
    numbers = parsed.to_numpy(dtype=float, na_value=np.nan, copy=True)
    table.require(column.name, np.isfinite(numbers) | blank, "a number is needed")
    if column.kind == "number":
        return numbers
    table.require(column.name, numbers % 1 == 0, "a whole number is needed")
    return numbers.astype(np.int64)
