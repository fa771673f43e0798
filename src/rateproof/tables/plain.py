"""The quick way through a long text file: Arrow reads bare numbers straight from the bytes.

Whatever could be read otherwise by the full reader, such as a note, a currency or an unsettled
decimal mark, makes this give up, so the result is always the same.
"""

import re
from collections.abc import Collection
from typing import Any

import numpy as np
import pyarrow as pa

from rateproof.tables.texts import as_texts, matches

_BLOCK = 1 << 20
#: Only a decimal mark is followed by other than three digits.
_PROOF = re.compile(r"[-+]?\d*([.,])(\d{1,2}|\d{4,})")


def plain_columns(
    content: Any,
    start: int,
    delimiter: str,
    top: list[list[str]],
    numbers: Collection[int],
    decimal: str | None,
) -> list[Any] | None:
    """Floats for the columns of `numbers`, and untrimmed texts for the others; or None.

    The rows begin at the byte `start`. `top` has the cells of the header and of the first rows.
    """
    from pyarrow import csv

    end = len(content)
    while end > start and content[end - 1] in b"\r\n":
        end -= 1
    is_ascii, has_quotes = (
        np.frombuffer(content, np.int8).min() >= 0,
        content.find(b'"', start) >= 0,
    )
    marks = [b"\0", b"\x1a", *[b"\xef\xbb\xbf"] * int(not is_ascii)]
    if any(content.find(mark, start) >= 0 for mark in marks):
        return None
    mark = _decimal_mark(top[1:], numbers, delimiter, decimal)
    kind = pa.float64() if mark else pa.int64()
    types = {str(at): kind if at in numbers else pa.large_string() for at in range(len(top[0]))}
    try:
        table = csv.read_csv(
            pa.BufferReader(pa.py_buffer(content)[start:end]),
            csv.ReadOptions(column_names=list(types), block_size=_BLOCK),
            csv.ParseOptions(
                delimiter=delimiter,
                quote_char='"' if has_quotes else False,
                ignore_empty_lines=False,
            ),
            csv.ConvertOptions(
                check_utf8=not is_ascii,
                column_types=types,
                null_values=[""],
                decimal_point=mark or ".",
            ),
        )
        columns = [
            cells.cast(pa.float64()).to_numpy() if at in numbers else as_texts(cells)
            for at, cells in enumerate(table.columns)
        ]
    except pa.ArrowInvalid:
        return None
    if not mark and any(content.find(prefix, start) >= 0 for prefix in (b"0x", b"0X")):
        return None
    if has_quotes and any(_is_misquoted(c) for at, c in enumerate(columns) if at not in numbers):
        return None
    for at in numbers:
        if np.count_nonzero(np.isfinite(columns[at])) + table.column(at).null_count < len(table):
            return None
    # A row without any number may be empty, or a note.
    if all(table.column(at).null_count for at in numbers):
        is_bare = np.logical_and.reduce([np.isnan(columns[at]) for at in numbers])
        return None if is_bare.any() else columns
    return columns


def _decimal_mark(
    rows: list[list[str]], numbers: Collection[int], delimiter: str, decimal: str | None
) -> str | None:
    """None if the first rows do not settle it. Only whole numbers can then be read."""
    if decimal or delimiter == ",":
        return "," if decimal == "comma" else "."
    cells = (row[at].strip() for row in rows for at in numbers if at < len(row))
    return next((found[1] for cell in cells if (found := _PROOF.fullmatch(cell))), None)


def _is_misquoted(texts: Any) -> bool:
    """A line break would shift the rows' numbers, and a quote that is left did not quote."""
    letters = np.frombuffer(texts.buffers()[2] or b"", np.uint8)
    if (letters == ord("\n")).any() or (letters == ord("\r")).any():
        return True
    return bool((letters == ord('"')).any() and matches(texts, r'^\s*"').any())
