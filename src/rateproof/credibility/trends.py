"""The trend (A.12): each period's market rate, against that of a base period."""

import re
from typing import Any

import numpy as np
import pandas as pd

from rateproof.common.errors import InputError, warn
from rateproof.credibility.cells import Array, Cells, ClassCells
from rateproof.credibility.labels import Codes
from rateproof.generated import credibility as formulas
from rateproof.tables.texts import listed


def in_order(periods: pd.Index) -> Codes:
    """The periods' positions, earliest first. Text is sorted with its digits read as numbers."""
    if (times := _times(periods)) is not None:
        return np.argsort(times, kind="stable")
    keys = [
        [
            int(part) if at % 2 else part
            for at, part in enumerate(re.split(r"(\d{1,18})", str(label)))
        ]
        for label in periods
    ]
    return np.array(sorted(range(len(keys)), key=keys.__getitem__))


def find_base(cells: Cells, wanted: Any) -> int:
    """The position of the `wanted` period, or else of the latest one with exposure."""
    periods = cells.periods
    if wanted is not None:
        for at, label in enumerate(periods):
            if label == wanted or str(label) == str(wanted):
                return at
        raise InputError(f"{cells.source} has no period {wanted}. It has {listed(periods)}.")
    order = in_order(periods)
    is_used = np.any([each.exposure.any(axis=0) for each in cells.classes], axis=0)
    latest = int(order[is_used[order]][-1])
    if _times(periods) is None and not all(re.match(r"\d{4}(\D|$)", str(p)) for p in periods):
        warn(
            f"The periods are no numbers, so {periods[latest]} is taken as the latest and premiums "
            "are at its level. --base-period picks another."
        )
    return latest


def fit_trend(cells: Cells, one: ClassCells, base: int) -> Array:
    """One class's trend by period: NaN without exposure, and 0 without claims."""
    rates = formulas.market_rate(one.exposure, one.claims)
    is_held, periods = one.exposure.any(axis=0), cells.periods
    if not one.claims.any():
        return np.where(is_held, 1.0, np.nan)
    if (is_refund := (rates <= 0) & one.claims.any(axis=0)).any():
        raise InputError(
            f"{cells.source}: the claims{one.place} do not add up to more than 0 in period "
            f"{listed(periods[is_refund])}, so they have no trend. Mend them, or fit no trend."
        )
    if (is_free := is_held & (rates == 0)).any():
        warn(
            f"There are no claims{one.place} in period {listed(periods[is_free])}. The trend is 0 "
            "there, so it says nothing about the risks. Without a trend it counts as experience."
        )
    if rates[base] == 0:
        order = in_order(periods)
        other = order[rates[order] > 0][-1]
        warn(
            f"Period {periods[base]} has no claims{one.place}, so these premiums are at the level "
            f"of period {periods[other]}."
        )
        base = other
    return np.where(is_held, formulas.trend(rates, rates[base]), np.nan)


def _times(periods: pd.Index) -> Any:
    """Numbers that order the periods, or None where they are mere text."""
    if isinstance(periods, pd.CategoricalIndex) and periods.ordered:
        return periods.codes
    if isinstance(periods, pd.DatetimeIndex | pd.PeriodIndex):
        return periods.asi8
    numbers = pd.to_numeric(periods.astype(str), errors="coerce").to_numpy(dtype=float)
    return numbers if np.isfinite(numbers).all() else None
