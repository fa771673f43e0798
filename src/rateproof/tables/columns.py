"""The columns that a command asks for, and the checked table that it gets."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from rateproof.common.errors import InputError

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]

_LONGEST_SHOWN = 60


@dataclass(frozen=True)
class Column:
    """A column that a command reads.

    A label from a file is text, as typed; one from a data frame keeps its type. A number is a
    finite float. `blanks` lets cells be empty, which a number reads as NaN.
    """

    name: str
    kind: Literal["label", "number", "integer"] = "number"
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
    """

    frame: pd.DataFrame
    source: str
    headers: Mapping[str, str]
    row_numbers: NDArray[np.int64]
    index: "pd.Index[Any] | None" = None
    keys: tuple[str, ...] = ()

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
        )

    def place(self, position: int) -> str:
        """The words that name the source and the row at `position`."""
        if self.row_numbers[position]:
            return f"{self.source}, row {self.row_numbers[position]}"
        labels = (f"{key} {quoted(self.frame[key].iloc[position])}" for key in self.keys)
        return f"{self.source}, a row{' with ' * bool(self.keys)}{' and '.join(labels)}"

    def error(self, position: int, column: str, problem: str) -> InputError:
        """An error that names the file, the row at `position` and the column."""
        message = f"{self.place(position)}, column '{self.headers[column]}': {problem}"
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
