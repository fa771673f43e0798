"""The cells under a file's header, and the rows among them that are not data."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from rateproof.common.errors import InputError, warn
from rateproof.tables.columns import Floats, Mask, quoted
from rateproof.tables.headers import SEARCHED_ROWS, fold
from rateproof.tables.texts import Texts, is_empty

_NOTE = re.compile(
    r"(?i)(sources?|notes?|n\.?b\.?|quellen?|bron|fuente|fonte|kilde|källa)\s*\d*\s*:"
    r"|```|#\s|©|\(\d+ rows?( affected)?\)"
)
_FOOTNOTE = re.compile(r"[*†‡#¹²³]|[(\[]?\w[)\]]\s|.*:\s|(\S+\s+){4}")


@dataclass(frozen=True)
class Grid:
    """Trimmed cells, column by column. There may be more columns than headers.

    Attributes
    ----------
    stored
        For a workbook, each column's cells that hold numbers.
    widths
        For a text file with rows of unequal length, the number of cells in each.
    above
        The rows above the header.
    hidden
        The numbers of the rows that a workbook hides.
    is_plain
        Whether every row is data, and the wanted numbers' columns are floats already.
    """

    source: str
    headers: list[str]
    columns: list[Texts]
    row_numbers: NDArray[np.int64]
    stored: list[Floats] | None = None
    delimiter: str | None = None
    widths: NDArray[np.int64] | None = None
    above: Sequence[Sequence[str]] = ()
    hidden: Sequence[int] = ()
    is_plain: bool = False

    def row(self, position: int) -> list[str]:
        return [column[position].as_py() for column in self.columns]

    def filled(self, position: int) -> list[str]:
        return [cell for cell in self.row(position) if cell]


def data_rows(grid: Grid, labels: list[int], numbers: list[int]) -> Mask:
    """Mark the rows of data, given the places of the label and number columns.

    Any other row that holds something is named in a warning.
    """
    if grid.is_plain:
        return np.ones(len(grid.row_numbers), dtype=bool)
    is_data = ~np.logical_and.reduce([is_empty(column) for column in grid.columns])
    for what, rows in (
        ("notes", _notes(grid, is_data, numbers)),
        ("units", _units(grid, is_data, labels, numbers)),
        ("the header again", _repeated_headers(grid, labels + numbers)),
    ):
        if len(rows):
            is_data[rows] = False
            first = quoted(", ".join(grid.filled(rows[0])))
            warn(
                f"{grid.source}: left out {rows_named(grid.row_numbers[rows])} as {what}: {first}."
            )
    if grid.widths is not None:
        _check_widths(grid, grid.widths, is_data)
    return is_data


def shown_rows(grid: Grid, is_data: Mask, choice: str | None) -> Mask:
    """The rows of data without those that a workbook hides, unless the `choice` is to keep them."""
    if not grid.hidden or choice == "keep":
        return is_data
    is_hidden = is_data & np.isin(grid.row_numbers, grid.hidden)
    if is_hidden.any() and choice is None:
        warn(
            f"{grid.source}: left out the hidden {rows_named(grid.row_numbers[is_hidden])}. "
            "--hidden keep counts such rows, and --hidden drop confirms this."
        )
    return is_data & ~is_hidden


def rows_named(numbers: Any) -> str:
    more = f" and {len(numbers) - 5:,} more" if len(numbers) > 5 else ""
    return f"row{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers[:5]))}{more}"


def _notes(grid: Grid, is_filled: Mask, numbers: list[int]) -> list[int]:
    """The text under the table. A last row that merely lacks its numbers is not a note."""
    filled = np.flatnonzero(is_filled)
    start = len(filled)
    for at in range(len(filled) - 1, max(len(filled) - SEARCHED_ROWS, 0), -1):
        row, cells = grid.row(filled[at]), grid.filled(filled[at])
        is_marked = bool(_NOTE.match(cells[0]))
        figures = sum(_is_figure(row[column]) for column in numbers)
        if figures and not (is_marked and figures < len(numbers)):
            break
        is_apart = grid.row_numbers[filled[at]] > grid.row_numbers[filled[at - 1]] + 1
        is_prose = len(cells) == 1 or not any(map(_is_figure, cells))
        if is_marked or (len(cells) == 1 and _FOOTNOTE.match(cells[0])) or (is_apart and is_prose):
            start = at
    return list(filled[start:])


def _is_figure(cell: str) -> bool:
    return bool(re.search(r"\d", cell)) and sum(map(str.isalpha, cell)) <= 3


def _units(grid: Grid, is_filled: Mask, labels: list[int], numbers: list[int]) -> list[int]:
    """A first row without digits, which has no labels or has everything in brackets."""
    first = int(is_filled.argmax())
    row, cells = grid.row(first), grid.filled(first)
    if not cells or any(re.search(r"\d", row[column]) for column in numbers):
        return []
    is_unlabelled = labels and not any(row[column].strip("-–—") for column in labels)
    return [first] if is_unlabelled or all(cell[0] in "([" for cell in cells) else []


def _repeated_headers(grid: Grid, places: list[int]) -> list[int]:
    # Lengths alone rule out most rows.
    candidates = np.arange(len(grid.row_numbers))
    for column in places:
        lengths = pc.binary_length(grid.columns[column]).to_numpy()[candidates]
        candidates = candidates[lengths == len(grid.headers[column].encode())]
    for column in places:
        cells = grid.columns[column].take(candidates).dictionary_encode()
        header = fold(grid.headers[column])
        is_header = np.array([fold(cell) == header for cell in cells.dictionary.to_pylist()], bool)
        candidates = candidates[is_header[cells.indices.to_numpy()]]
    return list(candidates)


def _check_widths(grid: Grid, widths: NDArray[np.int64], is_data: Mask) -> None:
    """A delimiter too many or too few shifts the cells after it into the wrong columns."""
    width = len(grid.headers)
    is_long = is_data & (widths > width)
    # Empty cells beyond the header are harmless, unless a shift could have pushed them there.
    if is_long[is_data].all() or not is_empty(grid.columns[width - 1])[is_data].any():
        is_long &= np.logical_or.reduce([~is_empty(column) for column in grid.columns[width:]])
    if is_long.any():
        at = int(is_long.argmax())
        raise InputError(
            f"{grid.source}, row {grid.row_numbers[at]}: found {widths[at]} cells under {width} "
            f"headers. Put quotes around a cell that holds {grid.delimiter!r}, or add a header."
        )


def short_rows(grid: Grid, row_numbers: NDArray[np.int64]) -> NDArray[np.int64]:
    """Those of the rows that end before the last header."""
    if grid.widths is None:
        return grid.row_numbers[:0]
    named = max(at for at, header in enumerate(grid.headers) if header) + 1
    short = grid.row_numbers[grid.widths < named]
    return short[np.isin(short, row_numbers)]
