"""Read a table and sum it by risk, period and class. The model sees nothing but these sums."""

import re
import shlex
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rateproof.common.errors import InputError, warn
from rateproof.credibility.labels import Codes, number
from rateproof.tables import Column, Summing, Table, TableLike, read_sums
from rateproof.tables.headers import fold
from rateproof.tables.subtotals import says_total
from rateproof.tables.texts import listed, spell

Array = NDArray[np.float64]

MAX_CELLS = 100_000_000
MAX_CLASSES = 1_000
#: Squares of amounts, and products of those, must stay within the range of a float.
_SMALLEST, _LARGEST = 1e-50, 1e50

_COLUMNS = (
    Column("risk", "label"),
    Column("period", "label"),
    Column("exposure", optional=True, blanks=True),
    Column("claims", optional=True, blanks=True),
    Column("rate", optional=True, blanks=True),
    Column("class", "label", optional=True),
)


_SUMMING = Summing("exposure", means=("rate",), needs=("risk", "exposure"))


@dataclass(frozen=True)
class ClassCells:
    """One class's sums, with a row for each of the `risks` listed in it and a column a period."""

    label: Any
    risks: Codes
    exposure: Array
    claims: Array

    @property
    def place(self) -> str:
        """The words that name this class in a message."""
        return "" if self.label is None else f" in class {self.label}"


@dataclass(frozen=True)
class Cells:
    """The sums of all classes. Labels stand in the order in which they first appear.

    In a hierarchy, `nodes` has each risk's labels from the widest level down to its own.
    """

    source: str
    risks: pd.Index
    periods: pd.Index
    classes: list[ClassCells]
    nodes: pd.DataFrame | None = None


def read_cells(
    data: TableLike, columns: Mapping[str, str] | None, levels: Sequence[str] = ()
) -> Cells:
    """`levels` are the user's headers of the levels above the risks."""
    named = {f"level{n}": header for n, header in enumerate(levels, 1)}
    wanted = [*_wanted(columns or {}), *(Column(name, "label") for name in named)]
    table = read_sums(data, wanted, {**(columns or {}), **named}, _SUMMING)
    nodes = None
    if levels:
        table, nodes = _nested(table, list(named))
    if "exposure" not in table and ("claims" in table or "rate" in table):
        table = _with_equal_weights(table)
    return replace(_sum_rows(table, *_amounts(table)), nodes=nodes)


def _nested(table: Table, levels: list[str]) -> tuple[Table, pd.DataFrame]:
    """Name each risk by its whole path, since sectors may number their risks alike."""
    paths = table.frame[[*levels, "risk"]]
    codes = paths.groupby(list(paths), sort=False, observed=True).ngroup().to_numpy()
    nodes = paths.drop_duplicates(ignore_index=True)
    names = [
        " / ".join(spell(x).replace("/", "//") for x in row)
        for row in nodes.itertuples(index=False)
    ]
    headers = [table.headers[name] for name in levels]
    if len({*headers, table.headers["risk"]}) <= len(headers):
        raise InputError("Each --level needs a column of its own, apart from the risk's.")
    taken = ("risk", "class", "exposure", "observed", "credibility", "premium")
    nodes.columns = pd.Index([*(f"{h}_level" if h in taken else h for h in headers), "risk"])
    frame = table.frame.assign(risk=np.array(names, dtype=object)[codes])
    return replace(table, frame=frame), nodes


def _with_equal_weights(table: Table) -> Table:
    """Bühlmann's model: each period of a risk has the exposure 1, however many rows it has."""
    for header, cells in table.others.items():
        is_figure = re.fullmatch(r"[\d.,' ]+", spell(cells[0])) and not header.startswith("#")
        if is_figure and not says_total(header) and fold(header) not in ("id", "unnamed: 0"):
            warn(
                f"{table.source} has no column 'exposure', so all periods weigh the same. If "
                f"'{header}' is the exposure, add --column {shlex.quote(f'exposure={header}')}."
            )
            break
    name = "claims" if "claims" in table else "rate"
    is_given = pd.Series(~np.isnan(table.numbers(name)))
    labels = [table.frame[key] for key in ("risk", "period", "class") if key in table]
    rows = is_given.groupby(labels, observed=True).transform("sum").to_numpy()
    frame = table.frame.assign(exposure=is_given / np.maximum(rows, 1))
    return replace(table, frame=frame, headers={**table.headers, "exposure": "exposure"})


def _wanted(columns: Mapping[str, str]) -> list[Column]:
    """Once the user has named the claims or the rate, the other is not looked for."""
    amounts = {"claims", "rate"}
    named = amounts & {str(name).strip().lower() for name in columns}
    if named == amounts:
        raise InputError("Name a column for claims or for rate, not for both.")
    return [column for column in _COLUMNS if not named or column.name not in amounts - named]


def _amounts(table: Table) -> tuple[Array, Array]:
    """Each row's exposure and claims. A row that gives neither is a missing period."""
    if "claims" not in table and "rate" not in table:
        raise InputError(
            f"{table.source} has no column 'claims' or 'rate'. Name one with --column "
            "claims=HEADER for total amounts, or --column rate=HEADER for amounts per exposure."
        )
    name = "claims" if "claims" in table else "rate"
    exposure, amounts = table.numbers("exposure"), table.numbers(name)
    # Four reductions clear the usual table, which is then spared a dozen passes.
    ranges = ((exposure, _SMALLEST), (amounts, -_LARGEST))
    if not all(least < values.min() <= values.max() < _LARGEST for values, least in ranges):
        exposure, amounts = _checked(table, name)
    if name == "rate":
        return exposure, amounts * exposure
    if "rate" in table:
        gaps = np.abs(table.numbers("rate") * exposure - amounts)
        if (gaps > 0.01 * np.abs(amounts)).any():
            warn(
                f"In {table.source}, rate is not claims divided by exposure. The claims are used; "
                f"--column rate={table.headers['rate']} uses the rates."
            )
    return exposure, amounts


def _checked(table: Table, name: str) -> tuple[Array, Array]:
    exposure, amounts = table.numbers("exposure"), table.numbers(name)
    table.require("exposure", ~(exposure < 0), "exposure cannot be negative")
    for column, gaps, problem in (
        (name, np.isnan(amounts) & (exposure > 0), "Write 0 if there were no claims"),
        ("exposure", np.isnan(exposure) & (np.abs(amounts) > 0), "Give the exposure"),
    ):
        if gaps.any():
            mend = f"{problem}, or leave both exposure and {name} empty for a missing period."
            raise table.error(int(gaps.argmax()), column, f"the cell is empty. {mend}")
    exposure, amounts = np.nan_to_num(exposure), np.nan_to_num(amounts)
    is_valid = (exposure == 0) | ((exposure > _SMALLEST) & (exposure < _LARGEST))
    table.require("exposure", is_valid, f"it must be 0 or between {_SMALLEST} and {_LARGEST}")
    table.require(name, np.abs(amounts) < _LARGEST, f"its size must be below {_LARGEST}")
    return exposure, amounts


def _sum_rows(table: Table, exposure: Array, claims: Array) -> Cells:
    everywhere, risks, periods = _places(table)
    classes, room = [], MAX_CELLS
    for label, rows in _rows_by_class(table):
        places, members = everywhere, np.arange(len(risks))
        if label is not None:
            period_codes, risk_codes = np.divmod(everywhere[rows], len(risks))
            own_codes, members = pd.factorize(risk_codes)
            places = period_codes * len(members) + own_codes
        size = len(members) * len(periods)
        if (room := room - size) < 0:
            raise InputError(
                f"{table.source} has {len(risks):,} risks and {len(periods):,} periods, which make "
                f"more than the {MAX_CELLS:,} cells that can be treated. Use longer periods."
            )
        held, paid = (np.bincount(places, values[rows], size) for values in (exposure, claims))
        grids = (a.astype(float, copy=False).reshape(len(periods), -1).T for a in (held, paid))
        cells = ClassCells(label, members, *grids)
        if not held.all() and (orphans := (held == 0) & (paid != 0)).any():
            row = np.arange(len(table))[rows][(orphans[places] & (claims[rows] != 0)).argmax()]
            period, risk = divmod(everywhere[row], len(risks))
            raise table.error(
                row,
                "exposure",
                f"risk {risks[risk]} has claims but no exposure{cells.place} in period "
                f"{periods[period]}. Give the exposure, or move the claims.",
            )
        classes.append(cells)
    if negative := [r for c in classes if c.claims.min() < 0 for r in c.risks[c.claims.min(1) < 0]]:
        names = listed(risks[np.unique(negative)])
        warn(f"The claims of risk {names} are negative in a period; they are used as given.")
    return Cells(table.source, risks, periods, classes)


def _places(table: Table) -> tuple[Codes, pd.Index, pd.Index]:
    """Each row's place in a grid of periods by risks, and the labels of the risks and periods.

    With each period's risks side by side in memory, sums over periods are several times faster.
    """
    places, periods = number(table.frame["period"])
    risk_codes, risks = number(table.frame["risk"])
    places *= len(risks)
    places += risk_codes
    return places, risks, periods


def _rows_by_class(table: Table) -> Iterable[tuple[Any, Any]]:
    if "class" not in table:
        return [(None, slice(None))]
    codes, labels = number(table.frame["class"])
    if len(labels) > MAX_CLASSES:
        raise InputError(
            f"{table.source} has {len(labels):,} classes, and at most {MAX_CLASSES:,} can be "
            f"treated. Check the column '{table.headers['class']}', or merge classes."
        )
    order = np.argsort(codes.astype(np.int16), kind="stable")
    return zip(labels, np.split(order, np.bincount(codes).cumsum()[:-1]), strict=True)
