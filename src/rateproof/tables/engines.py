"""Sum a Polars, DuckDB or Dask frame on its own engine, or a Parquet file a batch at a time."""

from collections.abc import Iterator
from dataclasses import replace
from functools import reduce
from itertools import chain, pairwise
from operator import and_
from typing import Any

import narwhals as nw
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from rateproof.common.errors import InputError
from rateproof.common.progress import track
from rateproof.tables.aggregation import ROW, Aggregation
from rateproof.tables.columns import Table, quoted
from rateproof.tables.conditions import Condition, conditions_of, no_rows_left, place_of
from rateproof.tables.files import OpenFile, TableFile
from rateproof.tables.frames import (
    FRAME,
    collect_frame,
    collect_parquet,
    collected,
    foreign_frame,
    headers_of,
)
from rateproof.tables.frames import parquet as open_parquet
from rateproof.tables.headers import Request
from rateproof.tables.overlaps import SAMPLE, review_sample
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
    whole, frame = frame, plan.renamed(frame)
    if frame.implementation.is_polars():
        frame = nw.from_native(frame.to_native().lazy().with_row_index(ROW, offset=1))
    cells = plan.cells(_parts(frame, plan, request, FRAME))
    _refuse_totals(_raw(cells, plan, FRAME), plan)
    summed = _table(cells, plan, request, FRAME)
    if others := _other_labels(schema, plan):
        tests = [
            nw.col(header) == nw.lit(label) for header, label in _one_cell(cells, plan).items()
        ]
        sample = (whole.filter(*tests) if tests else whole).select(
            *{*plan.headers.values()}, *others
        )
        review_sample(_sample(collected(sample.head(SAMPLE)), plan, others, FRAME), request, None)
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
    summed = recorded(_table(cells, plan, request, file.name, file.options), file)
    if others := _other_labels(schema, plan):
        tested = (header for header, _ in tests)
        sample = _rows_of(file, _one_cell(cells, plan), {*plan.headers.values(), *others, *tested})
        for header, condition in tests:
            sample = sample[condition.holds(sample[header])]
        if len(sample):
            review_sample(_sample(sample, plan, others, file.name), request, file.options)
    return summed


def _other_labels(schema: Any, plan: Aggregation) -> list[str]:
    """The unused columns that could tell rows apart. Only they cost a second look at the data."""
    return [
        header
        for header, kind in schema.items()
        if header not in plan.headers.values() and not (kind.is_float() or kind.is_nested())
    ]


def _one_cell(cells: pd.DataFrame, plan: Aggregation) -> dict[str, Any]:
    """The labels, by header, of the cell whose rows stand for all; none if all are few."""
    if cells["rows"].sum() <= SAMPLE:
        return {}
    fitting = cells["rows"].where(cells["rows"] <= SAMPLE, 0).to_numpy()
    cell = cells.iloc[[int(fitting.argmax())]]
    return {plan.headers[name]: cell[name].tolist()[0] for name in plan.labels}


def _rows_of(file: OpenFile, cell: dict[str, Any], headers: set[str]) -> pd.DataFrame:
    tests = [pc.field(header) == label for header, label in cell.items()]
    with open_parquet(file) as dataset:
        wanted = {"columns": sorted(headers), "filter": reduce(and_, tests) if tests else None}
        pieces, size = [], 0
        for part in _stretches(dataset):
            pieces.append(part.to_table(dataset.schema, **wanted))
            if (size := size + len(pieces[-1])) >= SAMPLE:
                break
    return pa.concat_tables(pieces).to_pandas(ignore_metadata=True)


def _sample(rows: pd.DataFrame, plan: Aggregation, others: list[str], source: str) -> Table:
    frame = pd.DataFrame({name: rows[header].array for name, header in plan.headers.items()})
    table = _raw(frame.astype(dict.fromkeys(plan.numbers, float)), plan, source)
    return replace(table, others={header: rows[header].array for header in others})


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
    return checked(_raw(cells, plan, source), request, options)


def _raw(cells: pd.DataFrame, plan: Aggregation, source: str) -> Table:
    rows = np.asarray(cells.get(ROW, np.zeros(len(cells))), dtype=np.int64)
    frame = cells.drop(columns=ROW, errors="ignore")
    return Table(frame, source, plan.headers, rows, keys=tuple(plan.labels))


def _refuse_totals(table: Table, plan: Aggregation) -> None:
    amounts = [table.numbers(name) for name in plan.numbers if name not in plan.means]
    for name in plan.labels:
        rows = is_total(table.frame[name])
        if rows.any() and is_sum_of_the_rest(rows, amounts):
            at = int(rows.argmax())
            label = quoted(table.frame[name].iloc[at])
            raise table.error(at, name, f"{label} is the total of the other rows. Leave it out.")
