"""The numbers that a plan consists of. `plan_file` checks them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rateproof.experience.bands import edges_reached
from rateproof.experience.curves import Curve, Floats, Steps
from rateproof.generated import experience as forms

_ROUNDING_ERROR = 1e-12
#: 10,000 × 1.085 is the band edge 10,850, but such a product can fall a last bit short of it.
PRODUCT_SLACK = 1 + 4 * np.finfo(float).eps


@dataclass(frozen=True)
class Band:
    """The ratios from this credibility up to the next band's. `retrospective` may be left open."""

    credibility_from: float
    permissible: float
    insurance_charge: float
    retrospective: float | None = None


@dataclass(frozen=True)
class Terms:
    name: str
    curve: Curve
    bands: tuple[Band, ...]
    claim_expense_factor: float
    #: The user's money for one unit of the curve's incomes.
    income_scale: float = 1.0

    def credibility(self, income: ArrayLike) -> Floats:
        if self.income_scale != 1:
            income = np.asarray(income) * (PRODUCT_SLACK / self.income_scale)
        found = self.curve(income)
        if isinstance(self.curve, Steps):
            return found
        # A curve through 0.4 can compute to a last bit less, which must not cost the group a band.
        edges = np.array([band.credibility_from for band in self.bands])
        return np.maximum(found, edges.take(self.band_of(found + _ROUNDING_ERROR)))

    def band_of(self, credibility: ArrayLike) -> NDArray[np.intp]:
        """Where each credibility's ratios are in the arrays below."""
        return edges_reached([band.credibility_from for band in self.bands[1:]], credibility)

    @property
    def permissible(self) -> Floats:
        return np.array([band.permissible for band in self.bands])

    @property
    def insurance_charge(self) -> Floats:
        return np.array([band.insurance_charge for band in self.bands])

    @property
    def implied_retrospective(self) -> Floats:
        return forms.retrospective_ratio(
            self.permissible, self.claim_expense_factor, self.insurance_charge
        )

    @property
    def retrospective(self) -> Floats:
        stated = np.array([band.retrospective for band in self.bands], dtype=float)
        return np.where(np.isnan(stated), self.implied_retrospective, stated)
