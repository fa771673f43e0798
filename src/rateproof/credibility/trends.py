"""The trend (A.12): each period's market rate, against that of a base period."""

from typing import Any

import numpy as np

from rateproof.common.errors import InputError, warn
from rateproof.credibility.cells import Array, Cells, ClassCells
from rateproof.generated import credibility as formulas
from rateproof.tables.periods import read_periods
from rateproof.tables.texts import listed


def find_base(cells: Cells, wanted: Any) -> int:
    """The position of the `wanted` period, or else of the latest one with exposure."""
    periods = cells.periods
    if wanted is not None:
        for at, label in enumerate(periods):
            if label == wanted or str(label) == str(wanted):
                return at
        raise InputError(f"{cells.source} has no period {wanted}. It has {listed(periods)}.")
    times = read_periods(periods)
    is_used = np.any([each.exposure.any(axis=0) for each in cells.classes], axis=0)
    latest = int(times.order[is_used[times.order]][-1])
    if times.doubt:
        warn(
            f"{times.doubt} So {periods[latest]} is taken as the latest and premiums are at its "
            "level. --base-period picks another."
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
        order = read_periods(periods).order
        other = order[rates[order] > 0][-1]
        warn(
            f"Period {periods[base]} has no claims{one.place}, so these premiums are at the level "
            f"of period {periods[other]}."
        )
        base = other
    return np.where(is_held, formulas.trend(rates, rates[base]), np.nan)
