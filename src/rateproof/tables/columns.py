"""The columns that a command asks for, and the checked table that it gets."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from rateproof.common.errors import InputError
from rateproof.common.runs import Input

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]

_LONGEST_SHOWN = 60


@dataclass(frozen=True)
class Column:
    """A column that a command reads.

    A label from a file is text, as typed; one from a data frame keeps its type. A number is a
    finite float. `blanks` lets cells be empty, which a number reads as NaN. A year is an integer,
    or a fiscal year such as 2019/20, which counts as the one in which it starts.
    """

    name: str
    kind: Literal["label", "number", "integer", "year"] = "number"
    optional: bool = False
    blanks: bool = False


@dataclass(frozen=True)
class Table:
    """Checked columns under their standard names, and where each row came from.

    Attributes
    ----------
    row_numbers
        A text file's lines, a sheet's rows, or a frame's rows counted from 1. Some engines keep no
        order of rows; there they are 0, and the columns in `keys` say which rows are meant.
    index
        The index of a pandas frame, which is what its user sees.
    others
        The columns that were not asked for, by header. They show what tells rows apart.
    spread
        For a column that was stacked from several, the header of each cell.
    record
        The file's entry in the record of the run.
    """

    frame: pd.DataFrame
    source: str
    headers: Mapping[str, str]
    row_numbers: NDArray[np.int64]
    index: "pd.Index[Any] | None" = None
    keys: tuple[str, ...] = ()
    others: Mapping[str, Any] = field(default_factory=dict)
    spread: Mapping[str, NDArray[np.object_]] = field(default_factory=dict)
    record: Input | None = None

    def __contains__(self, name: str) -> bool:
        return name in self.frame.columns

    def __len__(self) -> int:
        return len(self.frame)

    def numbers(self, name: str) -> Floats:
        return self.frame[name].to_numpy(dtype=float)

    def only(self, kept: Mask) -> "Table":
        return replace(
            self,
            frame=self.frame[kept].reset_index(drop=True),
            row_numbers=self.row_numbers[kept],
            index=None if self.index is None else self.index[kept],
            others={header: cells[kept] for header, cells in self.others.items()},
            spread={name: headers[kept] for name, headers in self.spread.items()},
        )

    def note_used(self, rows: Any = slice(None)) -> None:
        """Enter in the run's record how many of the file's rows stand behind these `rows`."""
        if self.record is None:
            return
        numbers = self.row_numbers[rows]
        used = len(np.unique(numbers)) if self.spread else len(numbers)
        self.record.rows_used = int(self.numbers("rows")[rows].sum()) if "rows" in self else used

    def place(self, position: int) -> str:
        """The words that name the source and the row at `position`."""
        if self.row_numbers[position]:
            return f"{self.source}, row {self.row_numbers[position]}"
        labels = (f"{key} {quoted(self.frame[key].iloc[position])}" for key in self.keys)
        return f"{self.source}, a row{' with ' * bool(self.keys)}{' and '.join(labels)}"

    def error(self, position: int, column: str, problem: str) -> InputError:
        """An error that names the file, the row at `position` and the column."""
        header = self.spread[column][position] if column in self.spread else self.headers[column]
        message = f"{self.place(position)}, column '{header}': {problem}"
        if self.index is not None:
            message += f" (The row's index is {self.index[position]}.)"
        return InputError(message)

    def require(self, column: str, valid: ArrayLike, rule: str) -> None:
        """Raise at the first row that is not `valid`; `rule` says what the value must be."""
        valid = np.asarray(valid, dtype=bool)
        if not valid.all():
            position = int(valid.argmin())
            value = self.frame[column].iloc[position]
            shown = f"{value:.12g}" if isinstance(value, float) else quoted(value)
            raise self.error(position, column, f"found {shown}, but {rule}.")


def quoted(cell: object) -> str:
    """A cell's text for a message, on one line and cut short if it is long."""
    text = str(cell).replace("\n", r"\n")
    return f"'{text[:_LONGEST_SHOWN]}{'...' * (len(text) > _LONGEST_SHOWN)}'"
