"""Separate regressions, and the generalised least squares fit of a common trend."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from rateproof.common.errors import InputError, warn
from rateproof.generated import tariffs as forms
from rateproof.tariffs.fits import parameter_rows
from rateproof.tariffs.histories import Histories, Lines
from rateproof.tariffs.portfolio import Floats


class SeparateFit:
    """Each tariff's own least squares line, with a constant variance of its own."""

    def __init__(self, histories: Histories) -> None:
        self.histories = histories
        counts, named = histories.counts, histories.portfolio.named
        if (counts == 1).any():
            warn(f"One year gives no line of its own: no forecast for {named(counts == 1)}.")
        if (counts == 2).any():
            warn(
                f"A line through two years has no residuals: no interval for {named(counts == 2)}."
            )
        self._lines = Lines(*(np.where(counts > 1, values, np.nan) for values in histories.lines))
        self._freedom = np.where(counts > 2, counts - 2, np.nan)
        self._noise = np.sqrt(histories.residuals / self._freedom)

    def predict(
        self, years: Sequence[int], coverage: float
    ) -> tuple[dict[str, Floats], dict[str, Floats], dict[str, Any]]:
        frame = self.histories.frame
        forecasts = []
        for year in years:
            line, variance = forms.separate_line(*self._lines, year - frame.current_year)
            ends = _interval(line, self._noise * np.sqrt(variance + 1), self._freedom, coverage)
            outlook = self.histories.outlook(year)
            forecasts.append(np.where(outlook.observed, outlook.carried, ends))
        return self._by_tariff(), _by_year(forecasts, frame.scale), {}

    def band(self, tariff: int, times: Floats, coverage: float) -> Floats:
        own = Lines._make(values[tariff] for values in self._lines)
        line, variance = forms.separate_line(*own, times)
        error = self._noise[tariff] * np.sqrt(variance)
        return self.histories.frame.scale * _interval(line, error, self._freedom[tariff], coverage)

    def parameters(self, coverage: float) -> pd.DataFrame:
        labels, found = self.histories.portfolio.labels, self._by_tariff()
        rows = [
            _estimates(name, labels, found[name], found[f"{name}_se"], self._freedom, coverage)
            for name in ("level", "trend")
        ]
        rows.append(parameter_rows("sigma", labels, estimate=found["sigma"]))
        return pd.concat(rows, ignore_index=True)

    def _by_tariff(self) -> dict[str, Floats]:
        scale = self.histories.frame.scale
        level, variance = forms.separate_line(*self._lines, 0.0)
        trend = self._lines.slope / np.where(level == 0, np.nan, level)
        _, information = forms.trend_evidence(*self._lines, trend)
        return {
            "level": scale * level,
            "trend": trend,
            "level_se": scale * self._noise * np.sqrt(variance),
            "trend_se": self._noise / np.sqrt(information),
            "sigma": scale * self._noise,
        }


class CommonTrendFit:
    """Maximum likelihood with one trend. As in R's gnls, standard errors divide by n - p."""

    def __init__(self, histories: Histories) -> None:
        self.histories = histories
        self.trend = best_common_trend(histories.lines)
        self._levels, _, misfits = forms.level_given_trend(*histories.lines, self.trend)
        self._information = forms.trend_evidence(*histories.lines, self.trend)[1].sum()
        self._misfit = float(histories.residuals.sum() + misfits.sum())
        freedom = int(histories.counts.sum()) - len(histories.counts) - 1
        if not freedom:
            warn("There are as many parameters as observations, so there are no standard errors.")
        self._freedom = freedom or np.nan
        self._noise = np.sqrt(self._misfit / self._freedom)

    def predict(
        self, years: Sequence[int], coverage: float
    ) -> tuple[dict[str, Floats], dict[str, Floats], dict[str, Any]]:
        forecasts = []
        for outlook in map(self.histories.outlook, years):
            carried, ones, times, unknown = outlook
            mean = forms.conditional_forecast(carried, ones, times, self._levels, self.trend)
            variance = self._variance(slice(None), ones, times) + self._noise**2 * unknown
            ends = _interval(mean, np.sqrt(variance), self._freedom, coverage)
            forecasts.append(np.where(outlook.observed, carried, ends))
        return self._by_tariff(), _by_year(forecasts, self.histories.frame.scale), self._summary()

    def band(self, tariff: int, times: Floats, coverage: float) -> Floats:
        line = forms.expected_claim(self._levels[tariff], self.trend, times)
        error = np.sqrt(self._variance(tariff, 1.0, times))
        return self.histories.frame.scale * _interval(line, error, self._freedom, coverage)

    def parameters(self, coverage: float) -> pd.DataFrame:
        labels, found, shared = self.histories.portfolio.labels, self._by_tariff(), self._summary()
        rows = [
            _estimates("level", labels, found["level"], found["level_se"], self._freedom, coverage),
            _estimates("trend", None, self.trend, shared["trend_se"], self._freedom, coverage),
            parameter_rows("sigma", None, estimate=shared["sigma"]),
        ]
        return pd.concat(rows, ignore_index=True)

    def _variance(self, chosen: int | slice, ones: Floats | float, times: Floats | float) -> Floats:
        design = Lines._make(values[chosen] for values in self.histories.lines)[:3]
        return forms.line_variance(
            *design, self._levels[chosen], self.trend, self._information, self._noise, ones, times
        )

    def _by_tariff(self) -> dict[str, Floats]:
        scale = self.histories.frame.scale
        return {
            "level": scale * self._levels,
            "trend": np.full_like(self._levels, self.trend),
            "level_se": scale * np.sqrt(self._variance(slice(None), 1.0, 0.0)),
            "trend_se": np.full_like(self._levels, self._noise / np.sqrt(self._information)),
        }

    def _summary(self) -> dict[str, Any]:
        scale, count = self.histories.frame.scale, int(self.histories.counts.sum())
        with np.errstate(divide="ignore"):  # an exact fit has an infinite likelihood
            likelihood = float(forms.profile_likelihood(self._misfit * scale**2, count))
        return {
            "trend": self.trend,
            "trend_se": float(self._noise / np.sqrt(self._information)),
            "sigma": float(scale * self._noise),
            "sigma_ml": float(scale * np.sqrt(self._misfit / count)),
            "degrees_of_freedom": count - len(self._levels) - 1,
            "log_likelihood": likelihood - self.histories.log_determinant / 2,
        }


def best_common_trend(lines: Lines) -> float:
    """Minimise the misfit over all trends: a scan, as it may have several dips, then a root."""
    from scipy.optimize import brentq

    telling = (lines.slope_weight > 0) & ((lines.mean_claim != 0) | (lines.slope != 0))
    if not telling.any():
        raise InputError(
            "No tariff has claims in two years, so the data say nothing of the trend. "
            "Add years, or use the method bayes, whose prior supplies it."
        )
    lines = Lines(*(values[telling] for values in lines))

    def score(trend: float) -> float:
        return float(forms.trend_evidence(*lines, trend)[0].sum())

    # The scan is even in the angle of the line where the data are, whatever the current year.
    slopes = np.tan(np.linspace(-np.pi / 2, np.pi / 2, 401)[1:-1] + 1e-3) / 10
    trends = slopes / (1 - slopes * np.average(lines.mean_time, weights=lines.mean_weight))
    trends = np.sort(np.append(trends, [-1e9, 1e9]))
    scores = np.array([score(trend) for trend in trends])
    dips = np.flatnonzero((scores[:-1] > 0) & (scores[1:] <= 0))
    found = [brentq(score, trends[dip], trends[dip + 1], xtol=1e-16, maxiter=500) for dip in dips]
    best = min([*found, 1e9], key=lambda trend: forms.level_given_trend(*lines, trend)[2].sum())
    if abs(best) > 1e6:
        raise InputError(
            "The best common line is zero in the current year, so it has no relative trend. "
            "Choose another current year, or use the method bayes."
        )
    return float(best)


def _interval(mean: Any, error: Any, freedom: Any, coverage: float) -> Floats:
    half = stdtrit(freedom, (1 + coverage) / 2) * error
    return np.array([mean, mean - half, mean + half])


def _by_year(forecasts: list[Floats], scale: float) -> dict[str, Floats]:
    return dict(zip(("forecast", "low", "high"), scale * np.stack(forecasts, axis=1), strict=True))


def _estimates(
    name: str, labels: pd.Index | None, estimate: Any, error: Any, freedom: Any, coverage: float
) -> pd.DataFrame:
    _, low, high = _interval(estimate, error, freedom, coverage)
    return parameter_rows(name, labels, estimate=estimate, se=error, low=low, high=high)
