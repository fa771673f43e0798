"""Bring the wanted columns of any data frame, or of a Parquet file, into pandas."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from rateproof.common.errors import InputError
from rateproof.tables.columns import Table
from rateproof.tables.conditions import conditions_of, matching_rows, place_of
from rateproof.tables.files import OpenFile
from rateproof.tables.headers import Request, fold
from rateproof.tables.layouts import Layout

FRAME = "the table"


def from_frame(source: Any, request: Request) -> Table:
    if isinstance(source, Mapping):
        try:
            source = pd.DataFrame(source)
        except ValueError as error:
            raise InputError(f"The columns do not make a table: {error}.") from None
    if isinstance(source, pd.DataFrame):
        return _from_pandas(source, request)
    return collect_frame(foreign_frame(source), request)


def collect_frame(frame: Any, request: Request) -> Table:
    """The wanted columns, and those others that could be labels."""
    schema = frame.collect_schema()
    layout = Layout(schema.names(), request.parts(schema.names(), FRAME))
    places, has_exposure = layout.places(), _has_exposure(layout, request)
    names = [
        name
        for at, (name, kind) in enumerate(schema.items())
        if at in places or not (kind.is_nested() or (kind.is_float() and has_exposure))
    ]
    return _laid_out(layout, collected(frame.select(*names)), FRAME)


def from_parquet(file: OpenFile, request: Request) -> Table:
    with parquet(file) as dataset:
        return collect_parquet(dataset, request, file)


def collect_parquet(dataset: Any, request: Request, file: OpenFile) -> Table:
    headers, conditions = dataset.schema.names, conditions_of(file.options.where)
    layout = Layout(headers, request.parts(headers, file.name))
    places = [*layout.places(), *(place_of(each, headers, file.name) for each in conditions)]
    has_exposure = _has_exposure(layout, request)
    names = [
        field.name
        for at, field in enumerate(dataset.schema)
        if at in places
        or not (
            pa.types.is_nested(field.type) or (pa.types.is_floating(field.type) and has_exposure)
        )
    ]
    cells = dataset.to_table(columns=names).to_pandas(ignore_metadata=True)
    file.record.rows_read = len(cells)
    table = _laid_out(layout, cells, file.name)
    if not conditions:
        return table
    rows = np.ones(len(cells), dtype=bool)
    kept = matching_rows(conditions, headers, lambda at: cells[headers[at]], rows, file.name)
    return table.only(kept.repeat(len(layout.parts)))


@contextmanager
def parquet(file: OpenFile, coded: tuple[str, ...] = ()) -> Iterator[Any]:
    """Open a file or a folder as an Arrow dataset, which keeps the `coded` columns as codes."""
    from pyarrow import dataset, parquet

    try:
        if isinstance(file.content, Path):
            form = dataset.ParquetFileFormat(dictionary_columns=coded)
            yield dataset.dataset(file.content, format=form, partitioning="hive")
        else:
            yield dataset.dataset(parquet.read_table(pa.BufferReader(file.content)))
    except (pa.ArrowException, OSError) as error:
        reason = str(error).partition("\n")[0].rpartition("': ")[2].rstrip(".")
        raise InputError(f"{file.name} cannot be read as Parquet: {reason}.") from None


def foreign_frame(source: Any) -> Any:
    """Wrap the frame of another engine for Narwhals."""
    import narwhals as nw

    frame = nw.from_native(source, pass_through=True)
    if not isinstance(frame, nw.DataFrame | nw.LazyFrame):
        raise InputError(
            "A table is a path, a TableFile or a pandas, Polars, DuckDB or Dask frame, "
            f"not {type(source).__name__}."
        )
    return frame


def collected(frame: Any) -> pd.DataFrame:
    eager = frame.collect() if hasattr(frame, "collect") else frame
    return eager.to_pandas().reset_index(drop=True)


def headers_of(names: list[str], request: Request, source: str) -> dict[str, str]:
    return {name: names[at] for name, at in request.match(names, source).items()}


def _has_exposure(layout: Layout, request: Request) -> bool:
    """Without it, a model looks among the other figures for one that was meant to be it."""
    return not request.adding or request.adding[0] in layout.parts[0]


def _laid_out(layout: Layout, cells: pd.DataFrame, source: str) -> Table:
    def column(at: int) -> Any:
        return cells[layout.headers[at]].array if layout.headers[at] in cells else None

    return layout.table(column, source, np.arange(1, len(cells) + 1))


def _from_pandas(source: pd.DataFrame, request: Request) -> Table:
    names = [str(name[-1] or name[0] if type(name) is tuple else name) for name in source.columns]
    levels = [
        level
        for level, name in enumerate(source.index.names)
        if name is not None and fold(name) not in map(fold, names)
    ]
    width = len(names)
    names += [str(source.index.names[level]) for level in levels]

    def column(at: int) -> Any:
        if at < width:
            return source.iloc[:, at].array
        return source.index.get_level_values(levels[at - width]).array

    parts = request.parts(names, FRAME, lambda one, other: column(one).equals(column(other)))
    table = Layout(names, parts).table(column, FRAME, np.arange(1, len(source) + 1), source.index)
    # Empty rows come along when pandas reads a sheet. One column shows whether there are any.
    probe = min(
        (cells for _, cells in table.frame.items()), key=lambda c: c.dtype.kind not in "iuf"
    )
    if pd.isna(probe.array).any():
        is_filled = source.notna().any(axis=1).to_numpy().repeat(len(parts))
        if len(parts) == 1:
            is_filled = is_filled | table.frame.notna().any(axis=1).to_numpy()
        return table.only(is_filled)
    return table
