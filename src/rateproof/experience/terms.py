"""The numbers that a plan consists of. `plan_file` checks them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rateproof.experience.curves import Curve, Floats
from rateproof.generated import experience as forms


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

    def band_of(self, credibility: ArrayLike) -> NDArray[np.intp]:
        """Where each credibility's ratios are in the arrays below."""
        edges = [band.credibility_from for band in self.bands[1:]]
        return np.searchsorted(edges, credibility, side="right")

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
