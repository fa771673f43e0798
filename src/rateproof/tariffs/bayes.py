"""The Bayesian fit in the user's units: forecasts, warnings and summaries of the parameters."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from rateproof.common.errors import warn
from rateproof.generated.tariffs import expected_claim
from rateproof.tariffs.fits import interval_shares, parameter_rows
from rateproof.tariffs.histories import Histories
from rateproof.tariffs.mixtures import weighted_quantiles
from rateproof.tariffs.portfolio import Floats
from rateproof.tariffs.posterior import Block, Estimates, Posterior, converge, locate
from rateproof.tariffs.priors import Priors

# Quantiles of bare nodes need more of them than forecasts, which the noise smooths. Many
# tariffs pin down what they share, and then fewer will do.
_SUMMARY_NODES = (1024, 8192)
_SUMMARY_NODES_IN_ALL = 2**18
_PRESSING_SHARE = 0.1
_FAR_IN_THE_TAIL = 3.0
_STATISTICS = ("mean", "sd", "low", "median", "high")


class BayesFit:
    """A posterior, refined until the forecasts asked for meet the tolerance."""

    def __init__(
        self, histories: Histories, level: str, trend: str, priors: Priors, tolerance: float
    ) -> None:
        self.histories, self.level, self.trend, self.priors = histories, level, trend, priors
        self._tolerance = tolerance
        self._posterior = locate(histories, level, trend, priors)

    def predict(
        self, years: Sequence[int], coverage: float
    ) -> tuple[dict[str, Floats], dict[str, Floats], dict[str, Any]]:
        outlooks = [self.histories.outlook(year) for year in years]
        if all(outlook.observed.all() for outlook in outlooks):
            # Known claims have no error to steer by, yet levels and trends must be right.
            outlooks.append(self.histories.outlook(int(self.histories.portfolio.year.max()) + 1))
        posterior, found, converged = converge(self._posterior, outlooks, coverage, self._tolerance)
        self._posterior = posterior
        scale, shared = self.histories.frame.scale, self._shared_values(posterior)
        summary = {name: float(values @ posterior.weights) for name, values in shared.items()}
        summary |= {
            "numerical_error": scale * float(found.error.max()),
            "converged": converged,
            "nodes": posterior.size,
        }
        self._warn_of_priors(found, summary["sigma2"] / scale**2)
        if not converged:
            warn(
                f"The integration has not converged on {posterior.size:,} nodes: forecasts may be "
                f"off by {summary['numerical_error']:.2g} or more. Check the scale, and that the "
                "priors suit the claims, or allow a wider tolerance."
            )
        names = ("forecast", "low", "high", "numerical_error")
        values = scale * np.array([found.forecast, found.low, found.high, found.error])
        by_year = dict(zip(names, values[:, : len(years)], strict=True))
        return {"level": scale * found.level, "trend": found.trend}, by_year, summary

    def band(self, tariff: int, times: Floats, coverage: float) -> Floats:
        levels, trends, weights = self.own_sample(tariff)
        lines = (expected_claim(levels, trends, time) for time in times)
        shares = interval_shares(coverage)
        return np.array([[x @ weights, *weighted_quantiles(x, weights, shares)] for x in lines]).T

    def parameters(self, coverage: float) -> pd.DataFrame:
        shares = np.insert(interval_shares(coverage), 1, 0.5)

        def describe(values: Floats, weights: Floats) -> list[float]:
            mean = float(values @ weights)
            sd = float(np.sqrt((values - mean) ** 2 @ weights))
            return [mean, sd, *weighted_quantiles(values, weights, shares)]

        def rows(name: str, labels: pd.Index | None, figures: list[list[float]]) -> pd.DataFrame:
            columns = dict(zip(_STATISTICS, np.transpose(figures), strict=True))
            return parameter_rows(name, labels, **columns)

        own: dict[str, list[list[float]]] = {"level": [], "trend": []}
        for block in self._detailed.blocks():
            for levels, trends, weights in zip(*self._samples(block), strict=True):
                own["level"].append(describe(levels, weights))
                if self.trend == "hierarchical":
                    own["trend"].append(describe(trends, weights))
        shared, weights = self.shared_sample()
        labels = self.histories.portfolio.labels
        parts = [rows(name, labels, figures) for name, figures in own.items() if figures]
        parts += [rows(name, None, [describe(values, weights)]) for name, values in shared.items()]
        return pd.concat(parts, ignore_index=True)

    def shared_sample(self) -> tuple[dict[str, Floats], Floats]:
        """The shared parameters at every node, and the nodes' weights."""
        return self._shared_values(self._detailed), self._detailed.weights

    def own_sample(self, tariff: int) -> Floats:
        """A tariff's level and trend at every node, and the nodes' weights, as three rows."""
        return self._samples(self._detailed.block(slice(tariff, tariff + 1)))[:, 0]

    @cached_property
    def _detailed(self) -> Posterior:
        posterior = self._posterior
        wanted = np.clip(_SUMMARY_NODES_IN_ALL // len(self.histories.counts), *_SUMMARY_NODES)
        while not (posterior.at_limit or (posterior.size >= wanted and posterior.resolved)):
            posterior = posterior.refined()
        return posterior

    def _samples(self, block: Block) -> Floats:
        """Levels, trends and weights by tariff. Normal scores spread a trend about its mean."""
        levels = block.levels.values
        count, tariffs, size = levels.shape
        golden = (0.5 + np.arange(count * size) * (np.sqrt(5) - 1) / 2) % 1
        trends = block.trend + np.sqrt(block.trend_variance) * ndtri(golden).reshape(count, 1, size)
        weights = block.levels.weights * self._detailed.weights
        parts = np.broadcast_arrays(self.histories.frame.scale * levels, trends, weights)
        return np.array(parts).swapaxes(1, 2).reshape(3, tariffs, -1)

    def _shared_values(self, posterior: Posterior) -> dict[str, Floats]:
        shared, scale = posterior.shared, self.histories.frame.scale
        values = {"trend": shared.trend}
        if self.trend == "hierarchical":
            values["trend_spread"] = np.asarray(shared.trend_spread)
        if self.level == "hierarchical":
            values["median_level"] = scale * np.exp(shared.log_level)
            values["level_spread"] = np.asarray(shared.level_spread)
        return values | {"sigma2": (scale * shared.noise) ** 2}

    def _warn_of_priors(self, found: Estimates, variance: float) -> None:
        priors, scale, named = (
            self.priors,
            self.histories.frame.scale,
            self.histories.portfolio.named,
        )
        if (pressing := found.outside > _PRESSING_SHARE).any():
            worst_first = np.argsort(-found.outside, kind="stable")[: pressing.sum()]
            warn(
                f"The level presses on its prior's bounds in {named(worst_first)}. The bounds are "
                f"{scale * priors.level_min:.4g} to {scale * priors.level_max:.4g} in your units; "
                "they distort such a forecast and can widen all intervals. Widen the priors "
                "level_min and level_max, check the scale, or fit such a tariff apart."
            )
        if self.level != "uniform":
            usual = np.abs(self.histories.lines.mean_claim)
            if self.level == "hierarchical":
                usual = np.full_like(usual, np.median(usual))
            distance = np.abs(np.log(usual + 1e-300) - priors.level_log_mean)
            if (far := distance > _FAR_IN_THE_TAIL * priors.level_log_sd + 0.5).any():
                warn(
                    f"The claims of {named(far)} lie far in the tail of the level's prior, which "
                    "pulls the forecast away from them. Check the scale, or change the priors "
                    "level_log_mean and level_log_sd."
                )
        if variance > _FAR_IN_THE_TAIL * priors.variance_scale:
            warn(
                "The claims scatter far more than the prior of the variance allows, so the "
                "intervals are too narrow. Check the scale, or raise the prior variance_scale."
            )
