"""The parameters that all tariffs share, in coordinates that make their posterior nearly normal.

The variance and the spreads between tariffs are measured by the normal scores of their priors,
which tame both the half-Cauchy's tail and the mass near zero. The common trend and level are
measured from where a linearised model puts them for those spreads, which takes out the funnel.
"""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.special import erf, erfinv, log_ndtr, ndtr, ndtri, ndtri_exp

from rateproof.generated import tariffs as forms
from rateproof.tariffs.histories import Histories
from rateproof.tariffs.portfolio import Floats
from rateproof.tariffs.priors import Priors

# Claims that lie exactly on their lines would drive the variance to zero, where its posterior has
# no finite mass. Every claim is therefore taken to be uncertain by at least this share.
_ROUNDING = 1e-7
_TREND_SPREADS = np.array([1e-6, 4e-4, 0.002, 0.005, 0.02, 0.05, 0.15, 0.5])
_LEVEL_SPREADS = np.array([0.02, 0.15, 1.0, 2.5])

# Some tariffs' estimates of a common value, summed: precision times estimate, and precision.
_Votes = tuple[Floats, Floats]


class Shared(NamedTuple):
    """The shared parameters at each node. Those that a model fixes are plain numbers."""

    noise: Floats
    trend: Floats
    trend_spread: Floats | float
    log_level: Floats | float
    level_spread: Floats | float


class Coordinates:
    """Maps points to shared parameters, for one model and portfolio."""

    def __init__(self, histories: Histories, level: str, trend: str, priors: Priors) -> None:
        self.priors = priors
        self.own_trends, self.drawn_levels = trend == "hierarchical", level == "hierarchical"
        self.dimensions = 2 + self.own_trends + 2 * self.drawn_levels
        lines = self._lines = histories.lines
        self._observations = int(histories.counts.sum())
        floor = _ROUNDING**2 * float(lines.mean_weight @ np.maximum(lines.mean_claim**2, 1e-6))
        self._residual = float(histories.residuals.sum()) + floor
        self._freedom = max(self._observations - len(histories.counts) - 1, 1)

        # A few Gauss-Newton steps from no trend, which keeps even a long history's line positive.
        self._trend = 0.0
        for step in range(4):
            misfits = forms.level_given_trend(*lines, self._trend)[2]
            self._trend_score, self._trend_information = forms.trend_evidence(*lines, self._trend)
            self._variance = (self._residual + misfits.sum()) / self._freedom
            if step < 3:
                caution = self._variance / priors.trend_sd**2
                pull = self._trend_score.sum() + caution * (priors.trend_mean - self._trend)
                self._trend += pull / (self._trend_information.sum() + caution)
        spare = int(np.maximum(histories.counts - 2, 0).sum())
        self._own_variance = self._residual / spare if spare else self._variance

    def starts(self) -> Floats:
        """Points to search from. Misfit can be noise or spread, so there may be several peaks."""
        priors = self.priors
        variances = np.array([self._variance, self._own_variance, priors.variance_scale])
        choices = [list(_half_normal_score(variances / priors.variance_scale)), [0.0]]
        if self.own_trends:
            choices.append([0.0, *_half_cauchy_score(_TREND_SPREADS / priors.trend_spread)])
        if self.drawn_levels:
            choices += [[0.0], [0.0, *_half_normal_score(_LEVEL_SPREADS / priors.level_spread)]]
        return np.array(list(product(*choices))).T

    def widths(self, point: Floats) -> Floats:
        """A guess at the posterior's standard deviations around `point`."""
        wider = _half_normal_score(_half_normal(point[:1]) * (1 + np.sqrt(2 / self._freedom)))
        return np.append(np.clip(wider - point[0], 1e-6, 1), np.ones(self.dimensions - 1))

    def place(self, points: Floats) -> tuple[Shared, Floats]:
        """The parameters at `points`, and the terms of the log density that no tariff owns."""
        priors = self.priors
        variance = priors.variance_scale * _half_normal(np.maximum(points[0], -30))
        deviance = (
            points[0] ** 2 + self._observations * np.log(variance) + self._residual / variance
        )
        trend_spread: Floats | float = 0.0
        if self.own_trends:
            trend_spread = priors.trend_spread * _half_cauchy(points[2])
            deviance += points[2] ** 2
        votes = self._trend_votes(variance, trend_spread)
        trend, terms = _common_value(points[1], votes, priors.trend_mean, priors.trend_sd)
        log_prior = priors.level_log_mean, priors.level_log_sd
        shared = Shared(np.sqrt(variance), trend, trend_spread, *log_prior)
        if self.drawn_levels:
            # Any smaller, and a level's nodes would be closer than rounding can tell apart.
            spread = np.maximum(priors.level_spread * _half_normal(points[-1]), 1e-11)
            votes = self._level_votes(shared, spread)
            log_level, level_terms = _common_value(points[-2], votes, *log_prior)
            shared = shared._replace(log_level=log_level, level_spread=spread)
            deviance += level_terms + points[-1] ** 2
        return shared, -(deviance + terms) / 2

    def _trend_votes(self, variance: Floats, spread: Floats | float) -> Iterator[_Votes]:
        for chosen in self._lines.slices(len(variance)):
            information = self._trend_information[chosen]
            trust = 1 / (variance + spread**2 * information[:, None])
            score = self._trend_score[chosen] + information * self._trend
            yield score @ trust, information @ trust

    def _level_votes(self, shared: Shared, spread: Floats) -> Iterator[_Votes]:
        noise, common, trend_spread = shared[:3]
        for chosen in self._lines.slices(len(spread)):
            lines = self._lines.columns(chosen)
            level, weight, _ = forms.level_given_trend(*lines, common)
            variance = noise**2 / weight
            if self.own_trends:
                trend, _ = forms.trend_given_level(*lines, level, common, trend_spread, noise)
                level, variance = forms.level_step(*lines, level, trend, trend_spread, noise)
            level = positive_part(level, np.sqrt(variance))
            trust = 1 / (variance / level**2 + spread**2)
            yield (trust * np.log(level)).sum(axis=0), trust.sum(axis=0)


def positive_part(mean: Floats, sd: Floats) -> Floats:
    """`mean` where it is many `sd` above zero, and else a typical positive value of its normal."""
    return sd * np.exp(np.arcsinh(mean / (2 * sd)))


def _common_value(
    scores: Floats, votes: Iterator[_Votes], prior_mean: float, prior_sd: float
) -> tuple[Floats, Floats]:
    """Place a common trend or log level. Also gives -2 log of its prior times the map's slope.

    The credibility-weighted centre and width only place the nodes: a poor guess costs nodes, and
    does not bias the result.
    """
    precision = np.full_like(scores, 1 / prior_sd**2)
    pull = precision * prior_mean
    for more_pull, more_precision in votes:
        pull, precision = pull + more_pull, precision + more_precision
    value = pull / precision + scores / np.sqrt(precision)
    return value, ((value - prior_mean) / prior_sd) ** 2 + np.log(precision)


def _half_cauchy(scores: Floats) -> Floats:
    """The standard half-Cauchy quantiles at normal scores, accurate in both tails."""
    scores = np.clip(scores, -12, 8)
    return np.sin(np.pi / 2 * ndtr(scores)) / np.sin(np.pi / 2 * ndtr(-scores))


def _half_normal(scores: Floats) -> Floats:
    lower = np.sqrt(2) * erfinv(ndtr(np.minimum(scores, 0)))
    return np.where(scores < 0, lower, -ndtri_exp(log_ndtr(-scores) - np.log(2)))


def _half_cauchy_score(quantiles: Floats) -> Floats:
    return -ndtri(2 / np.pi * np.arctan(1 / quantiles))


def _half_normal_score(quantiles: Floats) -> Floats:
    lower = ndtri(erf(np.minimum(quantiles, 1) / np.sqrt(2)))
    return np.where(quantiles < 1, lower, -ndtri_exp(np.log(2) + log_ndtr(-quantiles)))
