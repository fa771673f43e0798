"""How far to trust a forecast: its sensitivity to the assumptions, and a hold-out back-test."""

import warnings
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from rateproof.common.errors import (
    InputError,
    RateproofWarning,
    require_choice,
    require_whole,
    warn,
)
from rateproof.common.presentation import Presentation
from rateproof.common.results import Result
from rateproof.tables import TableLike
from rateproof.tariffs import words
from rateproof.tariffs.forecasting import forecast_portfolio
from rateproof.tariffs.portfolio import Portfolio, read_portfolio
from rateproof.tariffs.settings import Settings, choose_settings

_SHOWN = ["tariff", "level", "trend", "year", "forecast", "low", "high"]
_MODELS = (("lognormal", "pooled"), ("uniform", "pooled"), ("uniform", "hierarchical"))


@dataclass(frozen=True, eq=False, repr=False)
class Sensitivity(Result):
    """One row for each `variant`, tariff and year. `change` is relative to the base forecast."""

    def presentation(self) -> Presentation:
        return words.of_sensitivity(self)

    def plot(self) -> Any:
        """Draw each variant's changes, and return the axes."""
        from rateproof.tariffs import plots

        return plots.draw_sensitivity(self.table)


@dataclass(frozen=True, eq=False, repr=False)
class Backtest(Result):
    """One row for each claim held out, beside its forecast and that of a separate regression."""

    def presentation(self) -> Presentation:
        return words.of_backtest(self)

    def plot(self) -> Any:
        """Draw the claims held out against their intervals, and return the axes."""
        from rateproof.tariffs import plots

        return plots.draw_backtest(self.table, self.summary["coverage"])


def sensitivity(
    data: TableLike | None = None,
    *,
    years: int | Iterable[int] | None = None,
    profile: TableLike | None = None,
    columns: Mapping[str, str] | None = None,
    **options: Any,
) -> Sensitivity:
    """Refit under the other models and assumptions of Piontkowski (2025), section 4.3.

    The assumptions move from yours by the paper's steps: rho and lambda up by 0.1 (at most half way
    to 1), iota up by 0.04, the variance's prior 1.5 times as wide, the trend's prior mean up by
    0.02, and the priors of the trend and its spread 5/3 and 2 times as wide.

    Parameters
    ----------
    data, years, profile, columns, **options
        As for `forecast`. They set the base fit, which is Bayesian.

    Examples
    --------
    >>> changes = sensitivity().summary["largest_change"]
    >>> round(changes["separate"], 2), round(changes["trend mean+"], 3)
    (0.4, 0.002)
    """
    base = choose_settings(**options)
    if base.method != "bayes":
        raise InputError("The sensitivity table varies the priors, so it needs the method bayes.")
    portfolio = read_portfolio(data, profile, columns)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", RateproofWarning)
        first = forecast_portfolio(portfolio, base, years)
        chosen = first.table["year"].unique().tolist()
        tables = {"base": first.table[_SHOWN]}
        converged = first.summary["converged"]
        for name, settings in _variants(base):
            try:
                result = forecast_portfolio(portfolio, settings, chosen)
            except InputError as error:
                warn(f"The variant '{name}' is left out. {error}")
                continue
            tables[name] = result.table[_SHOWN]
            converged &= result.summary.get("converged", True)
    for message, category in dict.fromkeys((str(x.message), x.category) for x in caught):
        warnings.warn(message, category, stacklevel=2)

    table = pd.concat(tables, names=["variant"]).reset_index(level=0).reset_index(drop=True)
    table["change"] = table["forecast"] / np.tile(first.table["forecast"], len(tables)) - 1
    largest = table["change"].abs().groupby(table["variant"], sort=False).max().drop("base")
    summary = first.summary | {"converged": converged, "largest_change": largest.to_dict()}
    return Sensitivity(table, summary)


def _variants(base: Settings) -> Iterator[tuple[str, Settings]]:
    noise, priors = base.noise, base.priors
    yield "separate", replace(base, method="separate")
    for level, trend in _MODELS:
        if (level, trend) != (base.level, base.trend):
            yield f"{level} level, {trend} trend", replace(base, level=level, trend=trend)

    def raised(share: float) -> float:
        return share + min(0.1, (1 - share) / 2)

    errors = {
        "rho+, lambda+": replace(
            noise, persistence=raised(noise.persistence), chronic_share=raised(noise.chronic_share)
        ),
        "iota+": replace(noise, volatility_growth=noise.volatility_growth + 0.04),
    }
    beliefs = {
        "variance prior+": replace(priors, variance_scale=1.5 * priors.variance_scale),
        "trend mean+": replace(priors, trend_mean=priors.trend_mean + 0.02),
        "trend spreads+": replace(
            priors, trend_sd=priors.trend_sd * 5 / 3, trend_spread=2 * priors.trend_spread
        ),
    }
    yield from ((name, replace(base, noise=changed)) for name, changed in errors.items())
    yield from ((name, replace(base, priors=changed)) for name, changed in beliefs.items())


def backtest(
    data: TableLike | None = None,
    *,
    holdout: int = 1,
    end: str = "last",
    profile: TableLike | None = None,
    columns: Mapping[str, str] | None = None,
    **options: Any,
) -> Backtest:
    """Fit without some years' claims, and set the forecasts for those years beside them.

    Parameters
    ----------
    data, profile, columns, **options
        As for `forecast`. The current year stays that of the whole table; the scale comes from
        the claims that are kept.
    holdout
        The number of observed years to hold out.
    end
        Hold out the ``"last"`` years, or the ``"first"`` as Piontkowski (2025) does.

    Examples
    --------
    >>> summary = backtest(holdout=2).summary
    >>> summary["held_out"], round(summary["share_covered"], 2)
    (18, 0.83)
    """
    settings = choose_settings(**options)
    holdout = require_whole("holdout", holdout, at_least=1)
    require_choice("end", end, ("last", "first"))
    whole = read_portfolio(data, profile, columns)
    settings = replace(settings, current_year=settings.current_year_of(whole))
    observed = np.unique(whole.year[whole.observed])
    if holdout >= len(observed):
        raise InputError(f"holdout must be below the number of observed years, {len(observed)}.")
    years = observed[-holdout:] if end == "last" else observed[:holdout]
    hidden = whole.observed & np.isin(whole.year, years)
    kept = whole.hiding(hidden)
    if (dropped := ~whole.labels.isin(kept.labels)).any():
        warn(f"No other years remain for {whole.named(dropped)}, which the back-test leaves out.")

    result = forecast_portfolio(kept, settings, years)
    table = result.table[["tariff", "year", "forecast", "low", "high"]].copy()
    claims = np.full((len(whole.labels), holdout), np.nan)
    claims[whole.tariff[hidden], np.searchsorted(years, whole.year[hidden])] = whole.claim[hidden]
    table.insert(2, "observed", claims[~dropped].ravel())
    table["error"] = table["forecast"] - table["observed"]
    inside = table["observed"].between(table["low"], table["high"])
    table["covered"] = inside.astype("boolean").mask(table["low"].isna())
    table["separate"] = _separate_forecasts(kept, settings, years)
    table = table.dropna(subset="observed").reset_index(drop=True)
    if table.empty:
        raise InputError("No tariff has claims both in the years held out and in the others.")
    return Backtest(table, result.summary | _scores(table))


def _separate_forecasts(portfolio: Portfolio, settings: Settings, years: Iterable[int]) -> Any:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RateproofWarning)  # a missing yardstick shows as empty
        result = forecast_portfolio(portfolio, replace(settings, method="separate"), years)
    return result.table["forecast"]


def _scores(table: pd.DataFrame) -> dict[str, Any]:
    """`separate_error` is missing unless it covers the same claims as the model's error."""
    return {
        "held_out": len(table),
        "share_covered": float(table["covered"].astype(float).mean()),
        "mean_error": float(table["error"].mean()),
        "mean_absolute_error": float(table["error"].abs().mean()),
        "separate_error": float((table["separate"] - table["observed"]).abs().mean(skipna=False)),
    }
