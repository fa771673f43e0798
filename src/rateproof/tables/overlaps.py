"""Before rows are added up, look at what tells them apart, so that nothing counts twice.

A total beside its parts stops the command. Years and versions may really add up, so they get a
warning. Members, and parts such as two sexes, pass without a word.
"""

import shlex
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from rateproof.common.errors import InputError, warn
from rateproof.tables.columns import Floats, Mask, Table, quoted
from rateproof.tables.conditions import where_option
from rateproof.tables.files import TableFile
from rateproof.tables.grids import rows_named
from rateproof.tables.headers import Request, fold
from rateproof.tables.labels import spelled
from rateproof.tables.periods import read_periods
from rateproof.tables.subtotals import Codes, Subtotal, find_subtotal, says_total
from rateproof.tables.texts import listed, spell, trimmed
from rateproof.tables.versions import Coded, find_versions

#: Of a longer table, only some whole groups of rows are compared.
SAMPLE = 20_000
_MOST_LABELS = 2_000


def without_overlaps(table: Table, request: Request, options: TableFile | None) -> Table:
    """`options` are those of a file. The user of a data frame has none, but can edit it."""
    if not request.adding or len(table) < 2:
        return table
    choice = options.totals if options else None
    telling = _telling(table, request)
    while choice != "keep" and (found := _first_total(table, request, telling)):
        header, cells, keys, total = found
        if choice != "drop":
            _report(table, header, total, options)
            break
        is_total = _beside_parts(table, cells, keys, total.label)
        rows = rows_named(np.unique(table.row_numbers[is_total]))
        warn(f"{table.source}: left out {rows} as totals.")
        table = table.only(~is_total)
        telling = _telling(table, request)
    if request.merges:
        _warn_of_versions(table, request, telling, options)
        _warn_of_copies(table, request)
    return table


def review_sample(sample: Table, request: Request, options: TableFile | None) -> None:
    """The same for some rows of a table that an engine has summed, from which none can be cut."""
    telling = _telling(sample, request)
    for header, _, _, total in _totals_in_others(sample, request, telling):
        if not options or options.totals != "keep":
            _report(sample, header, total, options, may_drop=False)
        break
    _warn_of_versions(sample, request, telling, options)


def told_apart(table: Table, one: int, other: int) -> str:
    """For a command that takes a row only once: a sentence on what two rows differ in."""
    for header, cells in table.others.items():
        first, second = spell(cells[one]), spell(cells[other])
        if first != second and not all(
            "." in x and x.replace(".", "", 1).isdigit() for x in (first, second)
        ):
            choice = f"; {where_option(header, second)} keeps one" if table.record else ""
            return f" The rows differ in '{header}' ({quoted(first)} and {quoted(second)}){choice}."
    return ""


#: Some rows, their groups, and the unused columns that tell apart rows of one group.
_Telling = tuple[Codes, Codes, dict[str, Coded]]
#: A column's header and cells, the columns that group its rows, and the total found in it.
_Found = tuple[str, Any, list[str], Subtotal]


def _first_total(table: Table, request: Request, telling: _Telling) -> _Found | None:
    found = [*_totals_in_keys(table, request), *_totals_in_others(table, request, telling)]
    return max(found, key=lambda each: each[-1].is_sure, default=None)


def _totals_in_keys(table: Table, request: Request) -> Iterator[_Found]:
    keys = _keys(table, request)
    exposure = next((name for name in request.adding if name in table), None)
    for name in keys:
        cells, rest = table.frame[name].array, [key for key in keys if key != name]
        if len(table) > SAMPLE:
            # A total is the largest of its rows, so one look clears most long tables.
            largest = int(table.numbers(exposure).argmax()) if exposure else -1
            if not says_total(spell(cells[largest])):
                continue
        rows = np.arange(len(table))
        if total := _total_among(
            table, request, rows, _coded(cells), _groups(table, rest, rows), True
        ):
            is_last = not rest and total.position == len(table) - 1  # the reader has spoken of it
            if total.is_sure or says_total(total.label) or not is_last:
                yield table.headers[name], cells, rest, total


def _totals_in_others(table: Table, request: Request, telling: _Telling) -> Iterator[_Found]:
    rows, groups, others = telling
    for header, column in others.items():
        if len(column.labels) <= _MOST_LABELS and (
            total := _total_among(table, request, rows, column, groups, False)
        ):
            yield header, table.others[header], _keys(table, request), total


def _total_among(
    table: Table, request: Request, rows: Codes, column: Coded, groups: Codes, is_key: bool
) -> Subtotal | None:
    if len(column.labels) < 2:
        return None
    with np.errstate(all="ignore"):  # amounts out of range are the model's to refuse
        amounts = _amounts(table, request, rows)
        total = find_subtotal(column.codes, column.labels, groups, amounts, is_key=is_key)
    return total and Subtotal(total.label, total.is_sure, int(rows[total.position]))


def _report(
    table: Table, header: str, total: Subtotal, options: TableFile | None, may_drop: bool = True
) -> None:
    label = quoted(total.label) if total.label else "the empty cell"
    found = f"{table.place(total.position)}, column '{header}': {label}"
    mend = "Leave such rows out."
    if options:
        drop = "--totals drop" if may_drop else where_option(header, total.label, is_negated=True)
        mend = f"Leave such rows out with {drop}, or read them as data with --totals keep."
    if total.is_sure:
        raise InputError(f"{found} is the total of other rows, which would count twice. {mend}")
    warn(f"{found} may be a total of other rows, but is read as data. {mend}")


def _warn_of_versions(
    table: Table, request: Request, telling: _Telling, options: TableFile | None
) -> None:
    rows, groups, others = telling
    given = (options and options.sum_over) or ()
    meant = {fold(header) for header in ([given] if isinstance(given, str) else given)}
    others = {header: column for header, column in others.items() if fold(header) not in meant}
    amounts = _amounts(table, request, rows) if others else []
    if not others or not (found := find_versions(others, groups, amounts[0] if amounts else None)):
        return
    header, likeness = found
    labels = others[header].labels
    labels = [labels[at] for at in read_periods(labels).order]
    exposure = next((table.headers[name] for name in request.adding if name in table), "")
    mend = "Keep the rows of one, or drop that column if the sum is meant."
    if options:
        mend = (
            f"{where_option(header, labels[-1])} keeps one; --sum-over {shlex.quote(header)} "
            "confirms the sum."
        )
    repeated = f", though each repeats {likeness} '{exposure}'" if likeness else ""
    warn(
        f"{table.source}: rows that differ in '{header}' ({listed(labels)}) are added up"
        f"{repeated}. {mend}"
    )


def _warn_of_copies(table: Table, request: Request) -> None:
    """Rows pasted twice, in a table that otherwise has one row for each cell.

    Members may well be alike, but then they are single persons, or many to a cell.
    """
    keys, exposure = _keys(table, request), request.adding[0]
    if len(table) > SAMPLE or len(keys) < 2 or exposure not in table:
        return
    groups = _groups(table, keys, np.arange(len(table)))
    if np.bincount(groups).max() != 2:
        return
    later = np.flatnonzero(pd.Series(groups).duplicated())
    earlier = np.unique(groups, return_index=True)[1][groups[later]]
    columns = [*(table.frame[name].array for name in table.frame), *table.others.values()]
    if (table.numbers(exposure)[later] > 1).all() and all(
        pd.Series(cells.take(later)).equals(pd.Series(cells.take(earlier))) for cells in columns
    ):
        first = rows_named(table.row_numbers[earlier[:1]])
        more = f", and {len(later) - 1:,} more are copies too" * (len(later) > 1)
        warn(
            f"{table.place(int(later[0]))} is a copy of {first}{more}. Copies are added up. "
            "Remove them, or merge the rows if both count."
        )


def _keys(table: Table, request: Request) -> list[str]:
    return [name for name, c in request.wanted.items() if name in table and c.kind != "number"]


def _amounts(table: Table, request: Request, rows: Codes) -> list[Floats]:
    """What a total adds up: the amounts, and each rate times the exposure."""
    amounts = [table.numbers(name)[rows] for name in request.adding if name in table]
    if request.adding[0] in table:
        amounts += [amounts[0] * table.numbers(n)[rows] for n in request.means if n in table]
    return [np.nan_to_num(values) for values in amounts]


def _telling(table: Table, request: Request) -> _Telling:
    others = {header: cells for header, cells in table.others.items() if _may_label(cells)}
    if not others:
        return np.zeros(0, np.intp), np.zeros(0, np.intp), {}
    keys = _keys(table, request)
    rows = _whole_groups(table, keys)
    groups = _groups(table, keys, rows)
    if groups.max(initial=-1) + 1 == len(rows):
        return rows, groups, {}
    coded = {header: _coded(cells.take(rows)) for header, cells in others.items()}
    return rows, groups, {h: c for h, c in coded.items() if c.cells(groups) > groups.max() + 1}


def _may_label(cells: Any) -> bool:
    first = cells[: min(len(cells), 100)]
    if cells.dtype.kind == "f":
        return not (np.nan_to_num(first.to_numpy(float, na_value=0), posinf=0, neginf=0) % 1).any()
    return cells.dtype != object or all(map(pd.api.types.is_scalar, first))


def _whole_groups(table: Table, keys: list[str]) -> Codes:
    """All rows of a few groups. Only if one group alone is too long is it thinned."""
    rows = np.arange(len(table))
    for name in keys:
        if len(rows) <= SAMPLE:
            break
        cells = table.frame[name] if len(rows) == len(table) else table.frame[name].take(rows)
        early = cells.iloc[:SAMPLE].unique()
        few = early[: len(early) * SAMPLE // len(rows)]
        rows = rows[
            (cells.isin(few) if len(few) > 1 else cells == early[0]).to_numpy(bool, na_value=False)
        ]
    if len(rows) > 5 * SAMPLE:
        return np.sort(np.random.default_rng(0).choice(rows, SAMPLE, replace=False))
    return rows


def _groups(table: Table, keys: list[str], rows: Codes) -> Codes:
    groups = np.zeros(len(rows), dtype=np.intp)
    for name in keys:
        codes, distinct = pd.factorize(table.frame[name].array.take(rows), use_na_sentinel=False)
        groups = pd.factorize(groups * len(distinct) + codes)[0]
    return groups


def _coded(cells: Any) -> Coded:
    coded = trimmed(spelled(pd.Series(cells, copy=False))).dictionary_encode()
    return Coded(coded.indices.to_numpy().astype(np.intp), coded.dictionary.to_pylist())


def _beside_parts(table: Table, cells: Any, keys: list[str], label: str) -> Mask:
    """The rows with the label. A total that is alone in its group is all there is, and stays."""
    column, groups = _coded(cells), _groups(table, keys, np.arange(len(table)))
    own = column.codes == column.labels.index(label)
    return own & (np.bincount(groups, ~own) > 0)[groups]
