"""Read a history of claims: its periods in order, and its rates of interest."""

import numpy as np
import pandas as pd

from rateproof.common.errors import InputError, warn
from rateproof.feedback.outlooks import MAX_PERIODS
from rateproof.tables import Column, Table
from rateproof.tables.periods import Periods, read_periods

COLUMNS = (
    Column("period", "label"),
    Column("claims"),
    Column("expected", optional=True),
    Column("target", optional=True),
    Column("interest", optional=True, blanks=True),
)
_FORMATTED = "-?[0-9]{1,3}([.,' \u00a0\u202f]?[0-9]{3})*([.,]00?)?"


def has_rates(table: Table) -> bool:
    """Whether there is a column of interest that holds rates. It may hold amounts instead."""
    if "interest" not in table or np.isnan(rates := table.numbers("interest")).all():
        return False
    if (typical := np.nanmedian(np.abs(rates))) >= 1:
        warn(
            f"The column '{table.headers['interest']}' holds numbers near {typical:,.6g}, which "
            "are no rates, so --interest is used instead. Write 5% as 0.05 or as 5%."
        )
        return False
    table.require("interest", (rates > -1) & (rates <= 10), "a rate such as 0.05 is needed")
    return True


def in_order(table: Table) -> pd.DataFrame:
    """The rows, earliest first. Whole numbers come back as such, and other labels as typed."""
    if len(table) > MAX_PERIODS:
        raise InputError(
            f"{table.source} has {len(table):,} periods; the limit is {MAX_PERIODS:,}."
        )
    labels = table.frame["period"]
    # A spreadsheet may have formatted whole numbers, as in 2,021 or 7,00.
    if labels.astype(str).str.fullmatch(_FORMATTED).all():
        labels = labels.astype(str).str.replace(r"[.,]00?$|[^-\d]", "", regex=True)
    periods = read_periods(labels)
    if periods.doubt:
        warn(periods.doubt)
    order, times, frame = periods.order, periods.times, table.frame
    is_whole = (pd.to_numeric(labels.astype(str), errors="coerce") == times.round()).all()
    steps = np.diff(times[order]) / _step(periods)
    for before in np.flatnonzero(~np.isclose(steps, 1, rtol=0.1))[:1]:
        earlier, later = labels.iloc[order[before]], labels.iloc[order[before + 1]]
        missing = f"period {times[order[before]] + 1:.0f}" if is_whole else "those between"
        problem = (
            f"there is a gap: period {later} follows {earlier}. Add {missing}."
            if steps[before]
            else f"period {later} appears twice. Give each period one row."
        )
        raise table.error(order[before + 1], "period", problem)
    if is_whole:
        frame = frame.assign(period=times.astype(np.int64))
    return frame.iloc[order]


def _step(periods: Periods) -> float:
    """Dates may stand for weeks, quarters or years, and decimals for parts of a year."""
    shortest = np.diff(np.unique(periods.times)).min(initial=np.inf)
    is_stride = {"month": shortest in (3, 6, 12), "day": True, "number": shortest < 1}
    return shortest if is_stride.get(periods.unit) and np.isfinite(shortest) else 1
