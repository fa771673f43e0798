"""Forecast the normalised claims of similar tariffs."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from rateproof.common.errors import InputError, warn
from rateproof.common.presentation import Presentation
from rateproof.common.results import Result
from rateproof.tables import TableLike
from rateproof.tariffs import words
from rateproof.tariffs.bayes import BayesFit
from rateproof.tariffs.fits import Fit
from rateproof.tariffs.portfolio import Portfolio, read_portfolio
from rateproof.tariffs.priors import Priors
from rateproof.tariffs.settings import Settings, choose_settings, choose_years

# A line says little this far from its data: more likely the year was mistyped.
_FAR_YEARS = 30


@dataclass(frozen=True, eq=False, repr=False)
class Forecast(Result):
    """Forecasts of similar tariffs, in the units of the claims.

    Attributes
    ----------
    table
        One row for each tariff and forecast year: `level`, `trend`, `forecast`, `low` and `high`,
        with `numerical_error` for a Bayesian fit and standard errors for the others.
    summary
        The settings, and the parameters that the tariffs share.
    """

    _fit: Fit

    @cached_property
    def parameters(self) -> pd.DataFrame:
        """Every parameter's posterior summary, or its estimate and standard error.

        `tariff` is None for a parameter that all tariffs share.
        """
        return self._fit.parameters(self.summary["coverage"])

    def presentation(self) -> Presentation:
        return words.of_forecast(self)

    def plot(self, tariffs: Sequence[object] | None = None) -> Any:
        """Draw the line, band, observations and forecasts of `tariffs`, or of the first twelve."""
        from rateproof.tariffs import plots

        return plots.draw_lines(self._fit, self.table, self.summary["coverage"], tariffs)

    def plot_priors(self, tariffs: Sequence[object] | None = None) -> Any:
        """Draw each parameter's prior against its posterior, and return the axes."""
        if not isinstance(self._fit, BayesFit):
            raise InputError("Only the method bayes has priors to draw.")
        from rateproof.tariffs import prior_plots

        return prior_plots.draw_priors(self._fit, tariffs)


def forecast(
    data: TableLike | None = None,
    *,
    method: str = "bayes",
    level: str | None = None,
    trend: str | None = None,
    years: int | Iterable[int] | None = None,
    coverage: float = 0.8,
    preset: str | None = None,
    persistence: float | None = None,
    chronic_share: float | None = None,
    volatility_growth: float | None = None,
    priors: Priors | None = None,
    current_year: int | None = None,
    scale: float | None = None,
    tolerance: float | None = None,
    profile: TableLike | None = None,
    columns: Mapping[str, str] | None = None,
) -> Forecast:
    """Forecast tariffs whose claims grow at a similar rate, after Piontkowski (2025).

    A tariff's expected normalised claim is ``level * (1 + trend * t)``, with ``t`` counted from the
    current year. Its errors shrink with the number insured and are correlated between years.

    Parameters
    ----------
    data
        A table with `tariff`, `year`, `insured` and the normalised `claim`, empty where unobserved.
        With an age profile it has `age` and the total `claims` in place of `claim`. Without a
        table, nine simulated tariffs.
    method
        ``"bayes"``; ``"gls"`` for maximum likelihood with one trend; or ``"separate"`` for each
        tariff's own regression.
    level
        The levels' prior: ``"uniform"`` (the default), ``"lognormal"`` or ``"hierarchical"``.
    trend
        ``"hierarchical"`` (the default) for similar trends, or ``"pooled"`` for a single one.
    years
        The years to forecast, past or future. By default the one after the current year.
    coverage
        The probability of the interval from `low` to `high`.
    preset
        A key of `PRESETS`, such as ``"dental-male"``, for the next two parameters.
    persistence
        The paper's rho: the yearly decay of the correlation. By default 0.6.
    chronic_share
        The paper's lambda: the correlation that never decays. By default 0.25.
    volatility_growth
        The paper's iota: the yearly growth of the errors' standard deviation. By default 0.
    priors
        Priors to use in place of the paper's.
    current_year
        The year with ``t = 0``. By default the one after the last observed.
    scale
        What claims are divided by to meet the priors. By default their median; 1 turns it off.
    tolerance
        The numerical error allowed, as a share of an interval's width. By default 0.002.
    profile
        An age profile: a table with `age`, `factor` and optionally `tariff`.
    columns
        Maps the names above to the headers of `data`.

    Returns
    -------
    Forecast

    Examples
    --------
    >>> result = forecast(trend="pooled")
    >>> result.table[["tariff", "year", "forecast", "low", "high"]].round(2).tail(2)
      tariff  year  forecast   low  high
    7     T8  2021      1.18  1.00  1.35
    8     T9  2021      2.09  1.75  2.43
    """
    settings = choose_settings(
        method=method,
        level=level,
        trend=trend,
        preset=preset,
        persistence=persistence,
        chronic_share=chronic_share,
        volatility_growth=volatility_growth,
        priors=priors,
        current_year=current_year,
        scale=scale,
        coverage=coverage,
        tolerance=tolerance,
    )
    return forecast_portfolio(read_portfolio(data, profile, columns), settings, years)


def forecast_portfolio(
    portfolio: Portfolio, settings: Settings, years: int | Iterable[int] | None
) -> Forecast:
    current_year = settings.current_year_of(portfolio)
    chosen = choose_years(years, current_year)
    _warn_of_far_years(portfolio, [current_year, *chosen])
    fit = settings.fit(portfolio)
    by_tariff, by_year, found = fit.predict(chosen, settings.coverage)
    own = {name: values.repeat(len(chosen)) for name, values in by_tariff.items()}
    table = {
        "tariff": portfolio.labels.repeat(len(chosen)),
        "level": own.pop("level"),
        "trend": own.pop("trend"),
        "year": np.tile(chosen, len(portfolio.labels)),
        **{name: values.T.ravel() for name, values in by_year.items()},
        **own,
    }
    frame = fit.histories.frame
    summary: dict[str, Any] = {"method": settings.method}
    if settings.method == "bayes":
        summary |= {"level_model": settings.level, "trend_model": settings.trend}
    summary |= {"current_year": current_year, "coverage": settings.coverage, "scale": frame.scale}
    if settings.method != "separate":
        summary |= {"min_insured": frame.least_insured, **settings.noise.summary}
    return Forecast(pd.DataFrame(table), summary | found, fit)


def _warn_of_far_years(portfolio: Portfolio, years: list[int]) -> None:
    observed = portfolio.year[portfolio.observed]
    first, last = int(observed.min()), int(observed.max())
    if far := [year for year in years if not first - _FAR_YEARS <= year <= last + _FAR_YEARS]:
        warn(f"The year {far[0]} is far from the observed years, {first} to {last}. Check it.")
