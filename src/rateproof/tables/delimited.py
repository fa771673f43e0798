"""Split a text file into cells. The delimiter is the one under which the headers appear."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice, zip_longest
from typing import Any

import numpy as np
import pyarrow as pa

from rateproof.common.errors import InputError
from rateproof.tables.aligned import ANY_GAPS, WIDE_GAPS, cells_of, cells_under
from rateproof.tables.encodings import decode
from rateproof.tables.files import OpenFile
from rateproof.tables.grids import Grid
from rateproof.tables.headers import SEARCHED_ROWS, Request
from rateproof.tables.plain import plain_columns
from rateproof.tables.texts import Texts, trimmed

_DELIMITERS = ",;\t|"
_NAMES = {"tab": "\t", r"\t": "\t", "comma": ",", "semicolon": ";", "space": " "}
_SEP_LINE = re.compile(r'"?sep=(.)"?[,;\t ]*\n', re.IGNORECASE)
_TOP = 1 << 20
_LONG = 1 << 17

#: A row's first line, the line after its last, and its cells. Lines count from 0.
Record = tuple[int, int, list[str]]


@dataclass(frozen=True)
class _Head:
    """A file's first `lines`, their `rows` from the header on, and the rows `above` it."""

    lines: list[str]
    delimiter: str
    rows: list[Record]
    above: list[list[str]]
    is_complete: bool

    @property
    def headers(self) -> list[str]:
        return [header.strip() for header in self.rows[0][2]]

    @property
    def start(self) -> int:
        """The line after the header."""
        return self.rows[0][1]


def read_delimited(file: OpenFile, request: Request) -> Grid:
    if len(file.content) > _LONG and (grid := _read_plain(file, request)):
        return grid
    text = decode(file.content[:], file.options.encoding, file.name)
    if not text or text.isspace():
        raise InputError(f"{file.name} is empty.")
    head = _head(file, text, request)
    lines, delimiter, headers, start = head.lines, head.delimiter, head.headers, head.start
    above = head.above
    if not head.is_complete:
        request.parts(headers, file.name)

    body = text[sum(len(line) + 1 for line in lines[:start]) :].rstrip("\n")
    if delimiter in (WIDE_GAPS, ANY_GAPS):
        aligned = cells_under(lines[start - 1], body.split("\n"), delimiter)
        records = [(at, at + 1, cells) for at, cells in enumerate(aligned)]
        delimiter = " "
    elif columns := _regular_columns(body, delimiter, len(headers)):
        rows = np.arange(len(columns[0])) + start + 1
        return Grid(file.name, headers, columns, rows, delimiter=delimiter, above=above)
    else:
        records = list(_records(body.split("\n"), delimiter, file.name, start))
    padded = zip_longest(headers, *(cells for *_, cells in records), fillvalue="")
    return Grid(
        file.name,
        headers,
        [trimmed(column[1:]) for column in padded],
        np.array([first for first, *_ in records]) + start + 1,
        delimiter=delimiter,
        widths=np.array([len(cells) for *_, cells in records]),
        above=above,
    )


def _read_plain(file: OpenFile, request: Request) -> Grid | None:
    """A long file in UTF-8 whose numbers are bare, without turning it into one text first."""
    lines = file.content[:_LONG].split(b"\n", SEARCHED_ROWS)[:-1]
    try:
        text = b"\n".join(lines).decode("utf-8-sig").replace("\r\n", "\n").removesuffix("\r")
    except UnicodeDecodeError:
        return None
    if file.options.encoding or not text.strip() or re.search("[\0-\x08\r\ufeff]", text):
        return None
    head = _head(file, text, request)
    numbers, delimiter = request.numbers_among(head.headers), head.delimiter
    if not head.is_complete or not numbers or delimiter not in set(_DELIMITERS):
        return None
    start = sum(len(line) + 1 for line in lines[: head.start])
    top = [cells for *_, cells in head.rows]
    columns = plain_columns(file.content, start, delimiter, top, numbers, file.options.decimal)
    if not columns:
        return None
    rows = np.arange(head.start + 1, head.start + 1 + len(columns[0]))
    return Grid(
        file.name, head.headers, columns, rows, delimiter=delimiter, above=head.above, is_plain=True
    )


def _head(file: OpenFile, text: str, request: Request) -> _Head:
    lines = text[:_TOP].split("\n")[:SEARCHED_ROWS]
    tops = {delimiter: _top(lines, delimiter) for delimiter in _delimiters(file, text)}
    found = {d: request.header_row(cells for *_, cells in top) for d, top in tops.items()}
    delimiter = max(found, key=found.__getitem__)
    if not found[delimiter].is_complete and file.options.delimiter is None:
        for gaps in (WIDE_GAPS, ANY_GAPS):
            tops[gaps] = [(at, at + 1, cells_of(line, gaps)) for at, line in enumerate(lines)]
            found[gaps] = request.header_row(cells for *_, cells in tops[gaps])
            is_likelier = found[gaps].is_complete or (
                found[delimiter].width < 3 and found[gaps][:3] > found[delimiter][:3]
            )
            if is_likelier and not found[delimiter].is_complete:
                delimiter = gaps
    position, is_complete = found[delimiter].position, found[delimiter].is_complete
    above = [cells for *_, cells in tops[delimiter][:position]]
    return _Head(lines, delimiter, tops[delimiter][position:], above, is_complete)


def _delimiters(file: OpenFile, text: str) -> str:
    if (given := file.options.delimiter) is not None:
        delimiter = _NAMES.get(given, given)
        if len(delimiter) != 1 or delimiter in '"\r\n':
            raise InputError(f"--delimiter takes one character or the word tab, not '{given}'.")
        return delimiter
    declared = _SEP_LINE.match(text)
    return (
        declared[1]
        if declared and declared[1] != '"'
        else "".join(d for d in _DELIMITERS if text.find(d, 0, _TOP) >= 0) or ","
    )


def _top(lines: list[str], delimiter: str) -> list[Record]:
    """The rows that may be the header. A title's stray quote must not swallow the next line."""
    top = []
    for first, line in enumerate(lines):
        record: Record = (first, first + 1, line.split(delimiter))
        with suppress(InputError):
            _, length, cells = next(_records(lines[first:], delimiter, "", 0))
            record = (first, first + length, cells)
        top.append(record)
    return top


def _regular_columns(body: str, delimiter: str, width: int) -> list[Texts] | None:
    """Parse with Arrow, ten times as fast, if each line is one row of the header's width."""
    if len(body) < 1 << 14 or not delimiter.isascii() or delimiter == " ":
        return None
    if '"' in body and (body.count('"') % 2 or f'{delimiter} "' in body):
        return None
    from pyarrow import csv as arrow

    names = [str(position) for position in range(width)]
    try:
        table = arrow.read_csv(
            io.BytesIO(body.encode()),
            arrow.ReadOptions(column_names=names),
            arrow.ParseOptions(
                delimiter=delimiter, ignore_empty_lines=False, newlines_in_values=True
            ),
            arrow.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string())),
        )
    except pa.ArrowInvalid:
        return None
    is_regular = table.num_rows == body.count("\n") + 1
    return [trimmed(column) for column in table.columns] if is_regular else None


def _records(lines: list[str], delimiter: str, name: str, offset: int) -> Iterator[Record]:
    def parse(part: Iterator[str], strict: bool) -> Any:
        ended = (line + "\n" for line in part)
        return csv.reader(ended, delimiter=delimiter, skipinitialspace=True, strict=strict)

    reader, first = parse(iter(lines), strict=False), 0
    try:
        for cells in reader:
            end = reader.line_num
            if end > first + 1 or (cells and cells[-1].endswith("\n")):
                # A quote that was never closed would otherwise swallow rows in silence.
                list(islice(parse(iter(lines[first:end]), strict=True), 1))
            yield first, end, cells
            first = end
    except csv.Error:
        raise InputError(
            f'{name}, row {offset + first + 1}: a quote (") opens a cell and does not close it. '
            "Close or remove it."
        ) from None
