"""Revise the forecast of claims as they come in."""

from dataclasses import astuple, dataclass

import numpy as np
from numpy.typing import NDArray

from rateproof.common.errors import require_number
from rateproof.generated import feedback as formulas

Floats = NDArray[np.float64]

# Claims are lumpy once they change by this factor against the forecast, from a period to the next.
_JUMP = 2
# Below this share of the forecast, a period counts as empty.
_EMPTY = 0.25


@dataclass(frozen=True)
class Adaptive:
    """How far the forecast of claims is trusted, when it is revised as claims come in.

    Parameters
    ----------
    level_sd, escalation_sd
        Prior standard deviations of the forecast's relative error at period 0, and of its drift
        in each period.
    noise_sd
        The relative standard deviation of one period's claims. For lumpy claims it is estimated,
        and this is its least value.
    """

    level_sd: float = 0.02
    escalation_sd: float = 0.02
    noise_sd: float = 0.1

    def __post_init__(self) -> None:
        for name in ("level_sd", "escalation_sd", "noise_sd"):
            number = require_number(name, getattr(self, name), at_least=1e-9, at_most=1e3)
            object.__setattr__(self, name, number)


class Learner:
    """A log-linear fit to claims over their forecast, from those `delay` or more periods old.

    Smooth claims are fitted by their logarithms. That estimates the geometric mean, which for lumpy
    claims is far below the mean, or 0. So a path that turns out `lumpy` takes the logarithm's
    tangent at the current fit instead, as a gamma regression does, and measures its own noise.
    """

    def __init__(self, prior: Adaptive, delay: int, paths: int) -> None:
        self.prior, self.delay = prior, delay
        self.lumpy = np.zeros(paths, dtype=bool)
        self._unreported: list[Floats] = []
        self._count = 0
        self._times = np.zeros(2)
        self._logarithms, self._tangents = np.zeros((2, 2, paths))
        self._scatter = np.zeros(paths)
        self._last, self._fit = np.ones((2, paths))

    def observe(self, ratio: Floats) -> None:
        self._unreported.append(ratio)

    def correction(self, period: int) -> Floats:
        """The factor by which to revise the forecast for `period`."""
        if len(self._unreported) == self.delay:
            self._report(self._unreported.pop(0))
        level_sd, escalation_sd, noise_sd = astuple(self.prior)
        errors = self._logarithms
        if self.lumpy.any():
            errors = np.where(self.lumpy, self._tangents, errors)
            noise_sd = np.maximum(noise_sd, self.lumpy * np.sqrt(self._scatter / self._count))
        self._fit = formulas.claims_correction(
            period,
            self._count,
            self._times[0],
            self._times[1],
            errors[0],
            errors[1],
            level_sd,
            escalation_sd,
            noise_sd,
        )
        return self._fit

    def _report(self, ratio: Floats) -> None:
        self._count = time = self._count + 1
        self._times += time, time**2
        self.lumpy |= (ratio > _JUMP * self._last) | (ratio < self._last / _JUMP)
        miss = ratio / self._fit - 1
        for totals, error in (
            (self._logarithms, np.log(ratio, out=np.zeros_like(ratio), where=~self.lumpy)),
            (self._tangents, np.log(self._fit) + miss),
        ):
            totals[0] += error
            totals[1] += error * time
        # Changes measure noise without mistaking a wrong level for it, but miss a run of blanks.
        change = (ratio - self._last) / self._fit
        self._scatter += np.where(miss < _EMPTY - 1, miss**2, change**2 / 2)
        self._last = ratio
