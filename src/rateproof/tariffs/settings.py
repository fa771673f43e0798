"""Check the options of a fit, and run the method that they choose."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from rateproof.common.errors import InputError, require_choice, require_number, require_whole, warn
from rateproof.tariffs.bayes import BayesFit
from rateproof.tariffs.fits import Fit
from rateproof.tariffs.frequentist import CommonTrendFit, SeparateFit
from rateproof.tariffs.histories import Frame, Histories
from rateproof.tariffs.noise import INDEPENDENT, Noise, choose_noise
from rateproof.tariffs.portfolio import MAX_YEAR, Portfolio
from rateproof.tariffs.priors import LEVELS, TRENDS, Priors, require_all_used

METHODS = ("bayes", "gls", "separate")
_TOLERANCE = 0.002
_MAX_FORECAST_YEARS = 200


@dataclass(frozen=True)
class Settings:
    """Checked options; `rateproof.tariffs.forecast` describes them."""

    method: str
    level: str
    trend: str
    noise: Noise
    priors: Priors
    current_year: int | None
    scale: float | None
    coverage: float
    tolerance: float

    def fit(self, portfolio: Portfolio) -> Fit:
        current_year = self.current_year_of(portfolio)
        if self.method == "separate":
            frame = Frame(current_year, self._scale_of(portfolio), None)
            return SeparateFit(Histories(portfolio, INDEPENDENT, frame))
        frame = Frame(current_year, self._scale_of(portfolio), float(portfolio.insured.min()))
        histories = Histories(portfolio, self.noise, frame)
        if self.method == "gls":
            return CommonTrendFit(histories)
        return BayesFit(histories, self.level, self.trend, self.priors, self.tolerance)

    def current_year_of(self, portfolio: Portfolio) -> int:
        if self.current_year is None:
            return int(portfolio.year[portfolio.observed].max()) + 1
        return self.current_year

    def _scale_of(self, portfolio: Portfolio) -> float:
        sizes = np.abs(portfolio.claim[portfolio.observed])
        if self.scale is not None:
            if sizes.max() > 1e12 * self.scale:
                raise InputError(f"A scale of {self.scale:g} is far too small for these claims.")
            return self.scale
        # Years without claims are data, but half of them would leave a median of zero.
        if not sizes.any():
            raise InputError("Every claim is zero, so there is no level to forecast.")
        return float(np.median(sizes)) or float(np.median(sizes[sizes > 0]))


def choose_settings(
    *,
    method: str = "bayes",
    level: str | None = None,
    trend: str | None = None,
    preset: str | None = None,
    persistence: float | None = None,
    chronic_share: float | None = None,
    volatility_growth: float | None = None,
    priors: Priors | None = None,
    current_year: int | None = None,
    scale: float | None = None,
    coverage: float = 0.8,
    tolerance: float | None = None,
) -> Settings:
    require_choice("method", method, METHODS)
    if not isinstance(priors, Priors | None):
        raise InputError(f"priors must be a rateproof.tariffs.Priors, not {priors!r}.")
    correlation = (preset, persistence, chronic_share, volatility_growth)
    noise = choose_noise(*correlation)
    if method != "bayes":
        pooled = None if (method, trend) == ("gls", "pooled") else trend
        bayesian = {"level": level, "trend": pooled, "priors": priors, "tolerance": tolerance}
        if given := [name for name, value in bayesian.items() if value is not None]:
            raise InputError(
                f"Only the method bayes uses {' and '.join(given)}; {method} does not."
            )
    if method == "separate" and any(value is not None for value in correlation):
        warn("Separate regressions take years as independent and alike: no rho, lambda or iota.")
    level = require_choice("level", LEVELS[0] if level is None else level, LEVELS)
    trend = require_choice("trend", TRENDS[0] if trend is None else trend, TRENDS)
    priors = priors or Priors()
    require_all_used(priors, level=level, trend=trend)
    return Settings(
        method,
        level,
        trend,
        noise,
        priors,
        None if current_year is None else require_year("current_year", current_year),
        None if scale is None else require_number("scale", scale, above=0, below=1e100),
        require_number("coverage", coverage, at_least=0.01, at_most=0.9999),
        require_number(
            "tolerance", _TOLERANCE if tolerance is None else tolerance, above=0, below=1
        ),
    )


def require_year(name: str, year: int) -> int:
    return require_whole(name, year, at_least=-MAX_YEAR, at_most=MAX_YEAR)


def choose_years(years: int | Iterable[int] | None, current_year: int) -> list[int]:
    if years is None:
        return [current_year + 1]
    listed = years if isinstance(years, Iterable) and not isinstance(years, str) else [years]
    chosen = sorted({require_year("A forecast year", year) for year in listed})
    if not 0 < len(chosen) <= _MAX_FORECAST_YEARS:
        raise InputError(f"Give 1 to {_MAX_FORECAST_YEARS} forecast years, not {len(chosen):,}.")
    return chosen
