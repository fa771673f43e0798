"""What one class's cells say by themselves: each risk's own mean, and the variance within risks."""

from dataclasses import dataclass

import numpy as np

from rateproof.common.errors import InputError, warn
from rateproof.credibility.cells import Array, ClassCells
from rateproof.credibility.labels import Codes
from rateproof.generated import credibility as formulas

WITHIN = {"pooled": formulas.within_pooled, "mean": formulas.within_mean}

#: Rates that differ by less than this share of their size differ by rounding alone.
_ROUNDING = 1e-13


@dataclass(frozen=True)
class Histories:
    """The `risks` that have exposure in one class, with their totals over the periods.

    `within` is NaN where the class has too few cells to tell, and does not need it.
    """

    place: str
    risks: Codes
    exposure: Array
    means: Array
    within: float

    @property
    def has_variation(self) -> bool:
        """Whether there are risks to compare, and any difference among their rates."""
        return len(self.risks) > 1 and (
            self.within > 0 or np.ptp(self.means) > _ROUNDING * np.abs(self.means).max()
        )


def summarise(cells: ClassCells, trend: Array | None, within: str, source: str) -> Histories:
    exposure, claims, risks = cells.exposure, cells.claims, cells.risks
    if trend is None:
        trend = np.ones(exposure.shape[1])
    elif not (is_used := trend > 0).all():
        exposure, claims, trend = exposure[:, is_used], claims[:, is_used], trend[is_used]
    periods = np.count_nonzero(exposure, axis=1)
    if not (is_held := periods > 0).all():
        exposure, claims, risks, periods = (a[is_held] for a in (exposure, claims, risks, periods))
    if not len(risks):
        warn(f"There is no exposure{cells.place}, so there are no premiums for it.")
        return Histories(cells.place, risks, np.empty(0), np.empty(0), np.nan)

    rates = formulas.adjusted_rate(exposure, claims, trend)
    totals, means = exposure.sum(axis=1), formulas.own_mean(exposure, rates)
    variance = np.nan
    if (is_repeated := periods > 1).any():
        squares = formulas.squares_within(exposure, rates)
        squares[squares <= totals * (_ROUNDING * means) ** 2] = 0
        variance = float(WITHIN[within](squares[is_repeated], periods[is_repeated]))
    histories = Histories(cells.place, risks, totals, means, variance)
    if np.isnan(variance) and histories.has_variation:
        raise InputError(
            f"{source}: no risk has experience{cells.place} in two periods, so chance cannot be "
            "told from real differences. Add periods"
            + (", or merge classes." if cells.place else ".")
        )
    return histories
