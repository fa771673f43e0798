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
from rateproof.tables.files import OpenFile
from rateproof.tables.headers import Request, fold

FRAME = "the table"


def from_frame(source: Any, request: Request) -> Table:
    if isinstance(source, Mapping):
        try:
            source = pd.DataFrame(source)
        except ValueError as error:
            raise InputError(f"The columns do not make a table: {error}.") from None
    if isinstance(source, pd.DataFrame):
        return _from_pandas(source, request)
    frame = foreign_frame(source)
    return collect_frame(frame, headers_of(frame.collect_schema().names(), request, FRAME))


def collect_frame(frame: Any, headers: Mapping[str, str]) -> Table:
    return _numbered(collected(frame.select(*dict.fromkeys(headers.values()))), headers, FRAME)


def from_parquet(file: OpenFile, request: Request) -> Table:
    with parquet(file) as dataset:
        headers = headers_of(dataset.schema.names, request, file.name)
        return collect_parquet(dataset, headers, file.name)


def collect_parquet(dataset: Any, headers: Mapping[str, str], source: str) -> Table:
    cells = dataset.to_table(columns=list(dict.fromkeys(headers.values())))
    return _numbered(cells.to_pandas(ignore_metadata=True), headers, source)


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


def _numbered(cells: pd.DataFrame, headers: Mapping[str, str], source: str) -> Table:
    frame = pd.DataFrame({name: cells[header] for name, header in headers.items()}, copy=False)
    return Table(frame, source, headers, np.arange(1, len(frame) + 1))


def _from_pandas(source: pd.DataFrame, request: Request) -> Table:
    names = [str(name[-1] or name[0] if type(name) is tuple else name) for name in source.columns]
    levels = [
        level
        for level, name in enumerate(source.index.names)
        if name is not None and fold(name) not in map(fold, names)
    ]
    width = len(names)
    names += [str(source.index.names[level]) for level in levels]
    places = request.match(names, FRAME)
    columns = {
        name: source.iloc[:, at]
        if at < width
        else source.index.get_level_values(levels[at - width])
        for name, at in places.items()
    }
    frame = pd.DataFrame({name: cells.array for name, cells in columns.items()}, copy=False)
    headers = {name: names[at] for name, at in places.items()}
    table = Table(frame, FRAME, headers, np.arange(1, len(frame) + 1), source.index)
    # Empty rows come along when pandas reads a sheet. One column shows whether there are any.
    probe = min(columns.values(), key=lambda cells: cells.dtype.kind not in "iuf")
    if pd.isna(probe.array).any():
        is_filled = (cells.notna().any(axis=1).to_numpy() for cells in (source, frame))
        return table.only(np.logical_or(*is_filled))
    return table
