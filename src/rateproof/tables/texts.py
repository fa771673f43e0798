"""Columns of text, held in Arrow so that a million cells are handled at once."""

import datetime
from collections.abc import Iterable, Sequence
from decimal import Decimal
from itertools import islice
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from rateproof.tables.columns import Floats, Mask

#: An Arrow array of large strings, in one piece and without nulls.
Texts: TypeAlias = Any

_MAX_LISTED = 6


def as_texts(cells: Any) -> Texts:
    if not isinstance(cells, pa.Array | pa.ChunkedArray):
        cells = pa.array(cells, pa.large_string(), from_pandas=True)
    if isinstance(cells, pa.ChunkedArray):
        cells = cells.chunk(0) if cells.num_chunks == 1 else cells.combine_chunks()
    cells = cells.cast(pa.large_string())
    return cells.fill_null("") if cells.null_count else cells


def as_bytes(texts: Texts) -> tuple[NDArray[np.int8], NDArray[np.int64]]:
    """All cells' bytes, and the bounds of the cells among them. Bytes beyond ASCII are negative.

    A look at these is many times quicker than any search cell by cell.
    """
    _, offsets, content = texts.buffers()
    if not len(texts) or not content:
        return np.zeros(0, np.int8), np.zeros(len(texts) + 1, np.int64)
    bounds = np.frombuffer(offsets, np.int64)[texts.offset : texts.offset + len(texts) + 1]
    letters = np.frombuffer(content, np.int8)[bounds[0] : bounds[-1]]
    return letters, bounds - bounds[0] if bounds[0] else bounds


def has_byte(texts: Texts, letter: str) -> bool:
    return bool((as_bytes(texts)[0] == ord(letter)).any())


def trimmed(cells: Any) -> Texts:
    texts = as_texts(cells)
    has_space = as_bytes(texts)[0].min(initial=127) <= ord(" ")
    return pc.utf8_trim_whitespace(texts) if has_space else texts


def is_empty(texts: Texts) -> Mask:
    bounds = as_bytes(texts)[1]
    return np.asarray(bounds[1:] == bounds[:-1])


def matches(texts: Texts, pattern: str) -> Mask:
    return np.asarray(pc.match_substring_regex(texts, pattern).to_numpy(zero_copy_only=False))


def joined(parts: Sequence[Texts | str], between: str = "") -> Texts:
    """Join cell to cell. A plain string stands in every row."""
    pieces = [
        pa.scalar(p, pa.large_string()) if isinstance(p, str) else p for p in [*parts, between]
    ]
    return pc.binary_join_element_wise(*pieces)


def spell(cell: Any) -> str:
    """A typed cell as a spreadsheet shows it: 7 and not 7.0, and a day without its midnight."""
    if isinstance(cell, str):
        return cell
    if isinstance(cell, bool | np.bool_):
        return "TRUE" if cell else "FALSE"
    if isinstance(cell, float | np.floating):
        is_whole = cell.is_integer() and -1e18 < cell < 1e18
        return str(int(cell)) if is_whole else "" if cell != cell else str(cell)
    if cell is None or cell is pd.NA or cell is pd.NaT:
        return ""
    if isinstance(cell, datetime.datetime):
        return str(cell).removesuffix(" 00:00:00")
    return cell.decode(errors="backslashreplace") if isinstance(cell, bytes) else str(cell)


def stored_numbers(cells: Sequence[Any]) -> Floats:
    """The cells that hold numbers, which need no parsing. NaN stands for all others."""
    return np.array([cell if type(cell) is float else _stored(cell) for cell in cells], dtype=float)


def _stored(cell: Any) -> float:
    is_number = isinstance(cell, int | float | Decimal | np.integer | np.floating)
    return float(str(cell)) if is_number and not isinstance(cell, bool) else np.nan


def listed(labels: Iterable[Any]) -> str:
    """The first few labels, for a message."""
    names = list(map(spell, islice(labels, _MAX_LISTED + 1)))
    return ", ".join(names[:_MAX_LISTED]) + " and more" * (len(names) > _MAX_LISTED)
