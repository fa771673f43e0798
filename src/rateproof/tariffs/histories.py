"""Reduce each tariff's correlated history to the few numbers that every fit needs."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rateproof.common.errors import InputError
from rateproof.generated.tariffs import error_correlation, error_size
from rateproof.tariffs.noise import Noise
from rateproof.tariffs.portfolio import Floats, Portfolio

_BLOCK = 15_000


class Lines(NamedTuple):
    """Each tariff's own generalised least squares line, in the order the closed forms take."""

    mean_weight: Floats
    slope_weight: Floats
    mean_time: Floats
    mean_claim: Floats
    slope: Floats

    def slices(self, values_each: int) -> Iterator[slice]:
        """The tariffs, in groups whose values fit in the processor's cache."""
        step = max(_BLOCK // values_each, 1)
        return (slice(start, start + step) for start in range(0, len(self.slope), step))

    def columns(self, chosen: slice) -> "Lines":
        """The chosen tariffs, one to a row, to broadcast against a last axis of nodes."""
        return Lines(*(values[chosen, None] for values in self))


class Outlook(NamedTuple):
    """A year's claim is carried + level·(ones + trend·times), with the variance noise²·unknown."""

    carried: Floats
    ones: Floats
    times: Floats
    unknown: Floats

    @property
    def observed(self) -> NDArray[np.bool_]:
        return (self.unknown == 0) & (self.ones == 0) & (self.times == 0)

    def columns(self, chosen: slice) -> "Outlook":
        return Outlook(*(values[chosen, None] for values in self))


@dataclass(frozen=True)
class Frame:
    """The origin of time and the units of claims and exposure.

    Without `least_insured`, every year has the same variance whatever its exposure.
    """

    current_year: int
    scale: float
    least_insured: float | None


class Histories:
    """The observed years of every tariff, rescaled and made uncorrelated.

    Shorter histories are padded with independent zeros, which add nothing to any sum.
    """

    def __init__(self, portfolio: Portfolio, noise: Noise, frame: Frame) -> None:
        self.portfolio, self.noise, self.frame = portfolio, noise, frame
        self.counts = portfolio.counts
        self._filled = np.arange(self.counts.max()) < self.counts[:, None]
        observed = portfolio.observed
        times = (portfolio.year[observed] - frame.current_year).astype(float)
        sizes = self._error_sizes(portfolio.insured[observed], times)
        self._times = self._padded(times)
        self._claims = self._padded(portfolio.claim[observed] / frame.scale)
        self._factor = self._correlation_factor()
        self._log_sizes = float(np.log(sizes).sum())
        plain = np.stack([self._filled, self._times, self._claims], axis=-1)
        self._white = np.linalg.solve(self._factor, plain * self._padded(1 / sizes)[..., None])
        self.lines, self.residuals = fit_lines(self._white, self.counts)

    @property
    def log_determinant(self) -> float:
        """Of all the errors' covariance, for a noise of 1."""
        return 2 * (self._log_sizes + float(np.log(self._factor.diagonal(0, 1, 2)).sum()))

    def outlook(self, year: int) -> Outlook:
        """What the past residuals say of `year`; see tariffs.conditional_forecast."""
        time = float(year - self.frame.current_year)
        size = self._error_sizes(self.portfolio.insured_in(year), np.array([time]))
        links = self._correlation(self._times - time) * self._filled
        loadings = np.linalg.solve(self._factor, links[..., None])
        ones, times, carried = size * (loadings * self._white).sum(axis=1).T
        unknown = size**2 * np.maximum(1 - (loadings**2).sum(axis=(1, 2)), 0)
        # An observed year is known exactly, which rounding would blur.
        hits = self._filled & (self._times == time)
        unseen = ~hits.any(axis=1)
        carried = np.where(unseen, carried, (self._claims * hits).sum(axis=1))
        return Outlook(carried, (1 - ones) * unseen, (time - times) * unseen, unknown * unseen)

    def _padded(self, values: Floats) -> Floats:
        padded = np.zeros(self._filled.shape)
        padded[self._filled] = values
        return padded

    def _correlation(self, lags: Floats) -> Floats:
        return error_correlation(self.noise.persistence, self.noise.chronic_share, np.abs(lags))

    def _correlation_factor(self) -> Floats:
        correlation = self._correlation(self._times[:, :, None] - self._times[:, None, :])
        both = self._filled[:, :, None] & self._filled[:, None, :]
        if (1 - self.noise.persistence) * (1 - self.noise.chronic_share) < 1e-10:
            raise InputError("rho and lambda are too close to 1 to tell years apart. Lower them.")
        return np.linalg.cholesky(np.where(both, correlation, np.eye(both.shape[1])))

    def _error_sizes(self, insured: Floats, times: Floats) -> Floats:
        growth, least = self.noise.volatility_growth, self.frame.least_insured
        worst = times.min() if growth > 0 else times.max()
        if 1 + growth * worst <= 1e-12:
            raise InputError(
                f"1 + iota·t must be above 0, but iota (volatility_growth) = {growth:g} makes it "
                f"{1 + growth * worst:z.3g} in {self.frame.current_year + worst:.0f}, where "
                f"t = {worst:.0f}. Choose iota {'below' if growth > 0 else 'above'} "
                f"{-1 / worst:.4g}."
            )
        return np.ones_like(insured) if least is None else error_size(insured, least, growth, times)


def fit_lines(white: Floats, counts: NDArray[Any]) -> tuple[Lines, Floats]:
    """Each tariff's line and its sum of squared residuals, as in tariffs.history.

    `white` runs over tariff, year and the three whitened columns: ones, times and claims.
    """
    ones, times, claims = np.moveaxis(white, -1, 0)
    mean_weight, mean_time, times = _project(times, ones)
    _, mean_claim, claims = _project(claims, ones)
    slope_weight, slope, claims = _project(claims, times * (counts > 1)[:, None])
    residuals = (claims**2).sum(axis=1) * (counts > 2)
    return Lines(mean_weight, slope_weight, mean_time, mean_claim, slope), residuals


def _project(values: Floats, onto: Floats) -> tuple[Floats, Floats, Floats]:
    """Regress each row of `values` on that of `onto`: the weight, coefficient and remainder."""
    weight = (onto**2).sum(axis=1)
    coefficient = (values * onto).sum(axis=1) / np.where(weight > 0, weight, 1)
    return weight, coefficient, values - coefficient[:, None] * onto
