"""Sum a Polars, DuckDB or Dask frame on its own engine, or a Parquet file a batch at a time."""

from collections.abc import Iterator
from itertools import chain, pairwise
from typing import Any

import narwhals as nw
import numpy as np
import pandas as pd
import pyarrow as pa

from rateproof.common.errors import InputError
from rateproof.common.progress import track
from rateproof.tables.aggregation import ROW, Aggregation
from rateproof.tables.columns import Table, quoted
from rateproof.tables.conditions import Condition, conditions_of, no_rows_left, place_of
from rateproof.tables.files import OpenFile, TableFile
from rateproof.tables.frames import FRAME, collect_frame, collect_parquet, foreign_frame, headers_of
from rateproof.tables.frames import parquet as open_parquet
from rateproof.tables.headers import Request
from rateproof.tables.reading import checked, recorded
from rateproof.tables.summing import Summing
from rateproof.tables.totals import is_sum_of_the_rest, is_total

#: Parquet is summed in batches of this many rows. A file with fewer is simply read.
BATCH = 1 << 19


def sum_frame(source: Any, request: Request, how: Summing) -> Table:
    frame = foreign_frame(source)
    schema = frame.collect_schema()
    if not (plan := _plan(schema, request, how, FRAME)):
        return checked(collect_frame(frame, request), request)
    frame = plan.renamed(frame)
    if frame.implementation.is_polars():
        frame = nw.from_native(frame.to_native().lazy().with_row_index(ROW, offset=1))
    summed = _table(plan.cells(_parts(frame, plan, request, FRAME)), plan, request, FRAME)
    _refuse_totals(summed, plan)
    return summed


def sum_parquet(file: OpenFile, request: Request, how: Summing) -> Table:
    with open_parquet(file) as dataset:
        schema = nw.from_native(dataset.schema.empty_table()).schema
        size = file.record.rows_read = dataset.count_rows()
        if size <= BATCH or not (plan := _plan(schema, request, how, file.name)):
            table = collect_parquet(dataset, request, file)
            return recorded(checked(table, request, file.options), file)
    names = schema.names()
    conditions = conditions_of(file.options.where)
    tests = [(names[place_of(each, names, file.name)], each) for each in conditions]
    with open_parquet(file, coded=tuple(plan.headers[name] for name in plan.labels)) as dataset:
        batches = track(_batches(dataset, plan, tests), "Summing", total=size // BATCH)
        parts = [_parts(batch, plan, request, file.name) for batch in batches if len(batch)]
    if not parts:
        raise no_rows_left(conditions, file.name)
    cells = plan.cells(pd.concat(parts, ignore_index=True))
    return recorded(_table(cells, plan, request, file.name, file.options), file)


def _plan(schema: Any, request: Request, how: Summing, source: str) -> Aggregation | None:
    """How the engine sums, or None for a table that the reader must see row by row."""
    names = schema.names()
    if request.is_wide(names):
        return None
    plan = Aggregation(request, headers_of(names, request, source), how)
    return plan if plan.applies(schema) else None


def _batches(dataset: Any, plan: Aggregation, tests: list[tuple[str, Condition]]) -> Iterator[Any]:
    """Renamed frames of about `BATCH` rows, however small the file's row groups are."""
    columns = list(dict.fromkeys([*plan.headers.values(), *(header for header, _ in tests)]))
    scans = (
        part.scanner(dataset.schema, columns, batch_size=BATCH).scan_batches()
        for part in _stretches(dataset)
    )
    # Pairing starts each scan early, so that it is decoded while the one before is summed.
    reader = (read.record_batch for scan, _ in pairwise(chain(scans, [()])) for read in scan)
    waiting: list[pa.RecordBatch] = []
    start = end = 1

    def gathered() -> Any:
        whole = pa.Table.from_batches(waiting)
        table = plan.renamed(nw.from_native(whole)).to_native().unify_dictionaries()
        table = table.append_column(ROW, pa.array(np.arange(start, end)))
        if tests:
            met = [condition.holds(whole[header].to_pandas()) for header, condition in tests]
            table = table.filter(np.logical_and.reduce(met))
        return nw.from_native(table)

    for batch in reader:
        waiting.append(batch)
        end += len(batch)
        if end - start >= BATCH:
            yield gathered()
            waiting, start = [], end
    if end > start:
        yield gathered()


def _stretches(dataset: Any) -> Iterator[Any]:
    """One batch's row groups at a time. Given more, Arrow decodes far ahead of the summing."""
    for file in dataset.get_fragments():
        rows = np.array([group.num_rows for group in file.row_groups], dtype=np.int64)
        stretch = (rows.cumsum() - rows) // BATCH
        for number in np.unique(stretch):
            yield file.subset(row_group_ids=np.flatnonzero(stretch == number).tolist())


def _parts(frame: Any, plan: Aggregation, request: Request, source: str) -> pd.DataFrame:
    parts = plan.parts(frame)
    if not parts["rows"].sum():
        raise InputError(f"{source} has no rows.")
    if plan.is_regular(parts):
        return parts
    if len(fault := plan.first_fault(frame)):
        row = _table(fault, plan, request, source)
        for name in plan.signed:
            rule = "it must be above 0" if name in plan.how.positive else "it cannot be negative"
            values = row.numbers(name)
            row.require(name, np.isnan(values) | plan.has_sign(name, values), rule)
    return plan.parts(frame, with_gaps=True)


def _table(
    cells: pd.DataFrame,
    plan: Aggregation,
    request: Request,
    source: str,
    options: TableFile | None = None,
) -> Table:
    """Give the cells the checks that rows get."""
    rows = np.asarray(cells.get(ROW, np.zeros(len(cells))), dtype=np.int64)
    frame = cells.drop(columns=ROW, errors="ignore")
    raw = Table(frame, source, plan.headers, rows, keys=tuple(plan.labels))
    return checked(raw, request, options)


def _refuse_totals(table: Table, plan: Aggregation) -> None:
    amounts = [table.numbers(name) for name in plan.numbers if name not in plan.means]
    for name in plan.labels:
        rows = is_total(table.frame[name])
        if rows.any() and is_sum_of_the_rest(rows, amounts):
            at = int(rows.argmax())
            label = quoted(table.frame[name].iloc[at])
            raise table.error(at, name, f"{label} is the total of the other rows. Leave it out.")
