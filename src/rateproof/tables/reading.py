"""The one reader: from a file or a data frame to checked columns."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pandas.arrays import ArrowStringArray

from rateproof.common.errors import InputError, warn
from rateproof.tables import labels
from rateproof.tables.columns import Column, Floats, Mask, Table, quoted
from rateproof.tables.conditions import conditions_of, matching_rows
from rateproof.tables.delimited import read_delimited
from rateproof.tables.files import OpenFile, TableFile, TableLike, is_file, open_file
from rateproof.tables.frames import from_frame, from_parquet
from rateproof.tables.grids import Grid, data_rows, rows_named, short_rows, shown_rows
from rateproof.tables.headers import Request
from rateproof.tables.layouts import Layout
from rateproof.tables.numbers import MISSING, parse_numbers
from rateproof.tables.overlaps import without_overlaps
from rateproof.tables.periods import read_periods
from rateproof.tables.sheet_xml import UNCALCULATED
from rateproof.tables.texts import (
    Texts,
    as_texts,
    is_empty,
    matches,
    spell,
    stored_numbers,
    trimmed,
)
from rateproof.tables.totals import is_sum_of_the_rest, may_be_total, without_totals

_ERROR = r"^#(N/A|[A-Z/0]+[!?])$"
_LARGEST_WHOLE = 2**53


@dataclass(frozen=True)
class _Origin:
    """What a file tells about its cells beyond their text."""

    options: TableFile
    delimiter: str | None = None
    margin: Mapping[str, Texts] = field(default_factory=dict)
    stored: Mapping[str, Floats] = field(default_factory=dict)


def read_table(
    source: TableLike,
    wanted: Sequence[Column],
    columns: Mapping[str, str] | None = None,
    *,
    adding: Sequence[str] = (),
    merges: bool = True,
) -> Table:
    """Read the `wanted` columns; `columns` maps their names to the user's headers.

    `adding` names the amounts that the caller adds up over rows, the exposure first. The rows are
    then searched for anything that would count twice. A caller that refuses rows with the same
    labels says so by `merges`.
    """
    return read_request(source, Request(wanted, columns, adding, merges=merges))


def read_request(source: TableLike, request: Request) -> Table:
    if is_file(source):
        return read_file(open_file(source), request)
    table = checked(from_frame(source, request), request)
    # A result may keep these columns, and must not change when its user edits the input.
    return replace(table, frame=table.frame.copy())


def read_file(file: OpenFile, request: Request) -> Table:
    if file.format == "parquet":
        return recorded(checked(from_parquet(file, request), request, file.options), file)
    if file.format == "text":
        return recorded(_from_grid(read_delimited(file, request), request, file), file)
    from rateproof.tables.workbooks import read_workbook

    return recorded(_from_grid(read_workbook(file, request), request, file), file)


def recorded(table: Table, file: OpenFile) -> Table:
    table = replace(table, record=file.record)
    table.note_used()
    return table


def checked(table: Table, request: Request, options: TableFile | None = None) -> Table:
    """Convert and check typed cells. Those of a file come with its `options`."""
    return _converted(table, request, _Origin(options) if options else None)


def _from_grid(grid: Grid, request: Request, file: OpenFile) -> Table:
    def are_same(one: int, other: int) -> bool:
        return bool(grid.columns[one].equals(grid.columns[other]))

    options, headers = file.options, request.full_headers(grid.headers, grid.above)
    layout = Layout(headers, request.parts(headers, grid.source, are_same, grid.above))
    if not len(grid.row_numbers):
        raise InputError(f"{grid.source} has no rows.")
    names = [name for name in layout.parts[0] if request.wanted[name].kind == "label"]
    keys = [at for name in names for at in layout.places(name)]
    kept = data_rows(grid, keys, [at for at in layout.places() if at not in keys])
    file.record.rows_read = int(np.count_nonzero(kept))
    kept = matching_rows(
        request.applying(conditions_of(options.where), headers),
        headers,
        lambda at: pd.Series(_array(grid.columns[at])),
        shown_rows(grid, kept, options.hidden),
        grid.source,
    )
    is_whole = kept.all()

    def column(at: int) -> Any:
        return _array(grid.columns[at]) if is_whole else _array(grid.columns[at])[kept]

    is_filled = (
        isinstance(cells, np.ndarray) or not is_empty(cells).all() for cells in grid.columns
    )
    first = next((at for at, filled in enumerate(is_filled) if filled), 0)
    has_margin = first not in keys and len(layout.parts) == 1
    has_margin &= not isinstance(grid.columns[first], np.ndarray)
    stored = grid.stored
    origin = _Origin(
        options,
        grid.delimiter,
        {headers[first]: as_texts(column(first))} if has_margin else {},
        layout.stored(lambda at: stored[at][kept]) if stored else {},
    )
    rows = grid.row_numbers if is_whole else grid.row_numbers[kept]
    table = _converted(layout.table(column, grid.source, rows), request, origin)
    if len(short := short_rows(grid, table.row_numbers)):
        warn(
            f"{grid.source} has fewer cells than headers in {rows_named(short)}. "
            "The missing cells are taken to be the last ones, and empty."
        )
    return table


def _is_whole_numbers(cells: "pd.Series[Any]", column: Column) -> bool:
    """Such a column can neither name a total nor leave its name out."""
    return column.kind != "label" and cells.dtype.kind in "iuf" and not cells.hasnans


def _array(cells: Any) -> Any:
    return cells if isinstance(cells, np.ndarray) else ArrowStringArray(cells)


def _converted(table: Table, request: Request, origin: _Origin | None) -> Table:
    if not len(table):
        raise InputError(f"{table.source} has no rows.")
    wanted = [column for name, column in request.wanted.items() if name in table]
    values, blanks = _numbers(table, [c.name for c in wanted if c.kind != "label"], origin)
    for name in (column.name for column in wanted if column.kind == "year"):
        if np.isnan(values[name]).any():
            values[name] = _written_years(table.frame[name], values[name])
    names = [column.name for column in wanted if column.kind == "label"]
    distinct = {}
    for name in names:
        values[name], blanks[name], distinct[table.headers[name]] = _labels(table, name, origin)
    amounts = [values[column.name] for column in wanted if column.kind == "number"]
    if origin is None:
        _refuse_last_total(table, [values[name] for name in names], amounts)
    elif request.minds_totals:
        keys = {
            table.headers[column.name]: as_texts(values[column.name])
            if column.kind == "label"
            else labels.spelled(table.frame[column.name])
            for column in wanted
            if column.kind != "number" and not _is_whole_numbers(table.frame[column.name], column)
        }
        kept = without_totals(table, keys, origin.margin, amounts, origin.options.totals, distinct)
        if not kept.any():
            raise InputError(f"{table.source} has no rows but totals.")
        if not kept.all():
            table = table.only(kept)
            values, blanks = ({k: v[kept] for k, v in part.items()} for part in (values, blanks))
    for column in wanted:
        values[column.name] = _valid(table, column, values[column.name], blanks[column.name])
    columns = {name: values[name] if name in values else table.frame[name] for name in table.frame}
    table = replace(table, frame=pd.DataFrame(columns, copy=False))
    return without_overlaps(table, request, origin.options if origin else None)


def _labels(table: Table, name: str, origin: _Origin | None) -> tuple[Any, Mask, Texts | None]:
    """A column's labels, which of them are blank, and for a file a column with each of them."""
    try:
        if origin is None:
            return *labels.frame_labels(table.frame[name]), None
        texts = labels.spelled(table.frame[name])
    except TypeError:
        raise table.error(0, name, "a label must be a single value, such as text.") from None
    # Labels that hardly repeat are quicker to look through than to tell apart.
    typed = texts if len(texts[:1000].unique()) == 1000 else texts.unique()
    tidy = trimmed(typed)
    if origin.stored and matches(tidy, _ERROR).any():
        raise _not_a_value(table, name, int(matches(texts, _ERROR).argmax()), "a label is needed")
    tidy = labels.file_labels(labels.from_text_file(tidy) if origin.delimiter else tidy)
    if not tidy.equals(typed):
        texts = tidy if typed is texts else tidy.take(pc.index_in(texts, typed))
    if alike := labels.look_alikes(tidy):
        warn(
            f"{table.source}, column '{table.headers[name]}': {' and '.join(map(quoted, alike))} "
            "are read as different labels. If they are one, spell them alike."
        )
    return texts.to_pandas().array, is_empty(texts), typed


def _numbers(
    table: Table, names: list[str], origin: _Origin | None
) -> tuple[dict[str, Any], dict[str, Mask]]:
    """Each column's values, with NaN where there is no number, and which cells are blank."""
    values: dict[str, Any] = {}
    texts = {}
    for name in names:
        cells = table.frame[name]
        if cells.dtype.kind in "iufb":
            values[name] = _floats(cells)
            continue
        if isinstance(cells.dtype, pd.StringDtype) or (origin and origin.stored):
            texts[name] = trimmed(cells.array)
            values[name] = origin.stored.get(name) if origin else None
        else:
            objects = cells.tolist()
            texts[name] = trimmed([spell(cell) for cell in objects])
            values[name] = stored_numbers(objects)
        if values[name] is not None:
            texts[name] = as_texts(pc.if_else(np.isnan(values[name]), texts[name], ""))
    if texts:
        marks = (origin.options.decimal, origin.delimiter) if origin else (None, None)
        for name, parsed in parse_numbers(table, texts, *marks).items():
            stored = values[name]
            values[name] = parsed.copy() if stored is None else np.fmax(stored, parsed)
    blanks = {name: np.isnan(values[name]) for name in names}
    for name, cells in texts.items():
        if blanks[name].any():
            blanks[name] &= matches(cells, MISSING)
    return values, blanks


def _written_years(cells: "pd.Series[Any]", numbers: Floats) -> Floats:
    """Fiscal years, or dates that are whole years apart. Anything else stays the `numbers`."""
    codes, distinct = pd.factorize(cells, use_na_sentinel=False)
    is_dated = np.array([bool(re.search(r"\d", spell(label))) for label in distinct])
    periods, years = read_periods(distinct[is_dated]), np.full(len(distinct), np.nan)
    if periods.unit == "year":
        years[is_dated] = periods.times
    elif periods.unit == "month" and not np.ptp(periods.times % 12):
        years[is_dated] = (periods.times - 1) // 12
    return numbers if np.isnan(years).all() else years[codes]


def _floats(cells: "pd.Series[Any]") -> Floats:
    if cells.dtype.kind == "f" and cells.dtype.itemsize < 8:
        # Widened bit for bit, a single-precision 0.65 would become 0.64999998.
        digits = pa.array(cells.to_numpy(np.float32, na_value=np.nan)).cast(pa.string())
        return np.array(digits.cast(pa.float64()))
    if isinstance(cells.dtype, np.dtype):
        return np.asarray(cells.array, dtype=float)
    return cells.to_numpy(dtype=float, na_value=np.nan, copy=True)


def _refuse_last_total(table: Table, keys: list[Any], amounts: list[Floats]) -> None:
    """A frame's user can remove a row but has no option to keep it, so only a sure case stops."""
    names = [cells[-1] for cells in (*keys, table.index) if cells is not None]
    name = next(filter(may_be_total, names), None)
    if name and is_sum_of_the_rest(np.arange(len(table)) == len(table) - 1, amounts):
        raise InputError(
            f"{table.place(len(table) - 1)} ({quoted(name)}) is the total of the other rows. "
            "Leave it out."
        )


def _valid(table: Table, column: Column, values: Any, is_blank: Mask) -> Any:
    name = column.name
    if not column.blanks and is_blank.any():
        position = int(is_blank.argmax())
        if column.kind != "label" and spell(table.frame[name].iloc[position]).strip():
            raise _not_a_value(table, name, position, "a number is needed")
        mend = "Fill it in" if column.kind == "label" else "Write the number, 0 if there is none"
        raise table.error(position, name, f"the cell may not be empty. {mend}, or remove the row.")
    if column.kind == "label":
        return values
    if not (is_valid := np.isfinite(values) | is_blank).all():
        raise _not_a_value(table, name, int(is_valid.argmin()), "a number is needed")
    if column.kind == "number":
        return values
    is_whole = (np.trunc(values) == values) & (np.abs(values) <= _LARGEST_WHOLE)
    table.require(name, is_whole, "a whole number is needed")
    return values.astype(np.int64)


def _not_a_value(table: Table, name: str, position: int, rule: str) -> InputError:
    cell = spell(table.frame[name].iloc[position])
    if cell == UNCALCULATED:
        problem = "the formula has no saved value. Recalculate the workbook and save it again."
    elif cell in ("-", "–", "—"):
        problem = f"found '{cell}', but {rule}. Write 0 if that is meant."
    else:
        problem = f"found {quoted(cell)}, but {rule}."
    return table.error(position, name, problem)
