"""Integrate out each tariff's own level and trend, given the shared parameters.

The trend goes in closed form. The level takes a few nodes, centred on prior times likelihood for
each tariff and each value of the shared parameters. Arrays run over (level node, tariff, node).
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr, ndtr

from rateproof.generated import tariffs as forms
from rateproof.tariffs.histories import Lines
from rateproof.tariffs.lattice import logistic_nodes
from rateproof.tariffs.portfolio import Floats
from rateproof.tariffs.priors import Priors
from rateproof.tariffs.shared import Shared, positive_part


class Centre(NamedTuple):
    """The normal curve that matches a level's likelihood, and where that puts the nodes."""

    mean: Floats
    sd: Floats
    position: Floats
    width: Floats


@dataclass(frozen=True)
class UniformLevel:
    """A uniform prior. Nodes are placed in the level's log odds, where it has no bounds."""

    low: float
    high: float

    def centre(self, mean: Floats, sd: Floats, _: Shared, steps: int) -> Centre:
        above = positive_part(np.minimum(mean, self.high) - self.low, sd)
        below = positive_part(self.high - np.maximum(mean, self.low), sd)
        up, down = above / (above + below), below / (above + below)
        precision = ((self.high - self.low) * up * down / sd) ** 2 + up**2 + down**2
        return Centre(mean, sd, np.log(above / below), 1 / np.sqrt(precision))

    def level(self, position: Floats) -> Floats:
        return self.low + (self.high - self.low) / (1 + np.exp(-position))

    def log_prior(self, position: Floats, _: Shared) -> Floats:
        distance = np.abs(position)
        return -distance - 2 * np.log1p(np.exp(-distance))

    def log_share(self, mean: Floats, sd: Floats) -> Floats:
        """The log of a normal's mass between the bounds, accurate when it lies far outside."""
        beyond, half = np.abs(mean - (self.low + self.high) / 2), (self.high - self.low) / 2
        near, far = log_ndtr((half - beyond) / sd), log_ndtr((-half - beyond) / sd)
        return near + np.log(-np.expm1(far - near))

    def outside(self, centre: Centre) -> Floats:
        """The share of the likelihood that the bounds cut off."""
        mean, sd = centre.mean, centre.sd
        return ndtr((self.low - mean) / sd) + ndtr((mean - self.high) / sd)


class LognormalLevel:
    """A lognormal prior, fixed or hierarchical. Nodes are placed in the log of the level."""

    def centre(self, mean: Floats, sd: Floats, shared: Shared, steps: int) -> Centre:
        level = positive_part(mean, sd)
        firmness = 1 / shared.level_spread**2
        precision = (level / sd) ** 2 + firmness
        position = np.log(level) + firmness * (shared.log_level - np.log(level)) / precision
        for _ in range(steps):
            level = np.exp(position)
            pull = (mean - level) * level / sd**2
            precision = (level / sd) ** 2 + np.maximum(-pull, 0) + firmness
            step = (pull + firmness * (shared.log_level - position)) / precision
            position = position + np.clip(step, -1, 1)
        return Centre(mean, sd, position, 1 / np.sqrt(precision))

    def level(self, position: Floats) -> Floats:
        return np.exp(np.minimum(position, 70))

    def log_prior(self, position: Floats, shared: Shared) -> Floats:
        scores = (position - shared.log_level) / shared.level_spread
        return -(scores**2) / 2 - np.log(shared.level_spread)


class Levels(NamedTuple):
    """Level nodes with weights that sum to 1, and each tariff's log marginal likelihood."""

    values: Floats
    weights: Floats
    log_evidence: Floats
    centre: Centre


@dataclass(frozen=True)
class LevelRule:
    """A trapezoidal rule of `size` nodes, after `steps` steps towards the peak."""

    prior: UniformLevel | LognormalLevel
    own_trends: bool
    size: int = 8
    steps: int = 2

    @classmethod
    def for_model(cls, level: str, trend: str, priors: Priors) -> "LevelRule":
        bounded = UniformLevel(priors.level_min, priors.level_max)
        return cls(bounded if level == "uniform" else LognormalLevel(), trend == "hierarchical")

    def log_evidence(
        self, lines: Lines, shared: Shared, shift: Floats
    ) -> tuple[Floats, Levels | None]:
        """Each tariff's log marginal likelihood, with the level nodes if it took any."""
        if isinstance(self.prior, UniformLevel) and not self.own_trends:
            mean, weight, misfit = forms.level_given_trend(*lines, shared.trend)
            share = self.prior.log_share(mean, shared.noise / np.sqrt(weight))
            return forms.log_level_integral(weight, misfit, shared.noise) + share, None
        levels = self.integrate(lines, shared, shift)
        return levels.log_evidence, levels

    def integrate(self, lines: Lines, shared: Shared, shift: Floats) -> Levels:
        """Each node has its own `shift` in (0, 1), so the rule's errors cancel between them."""
        centre = self._centre(lines, shared)
        shares = (np.arange(self.size)[:, None, None] + shift) / self.size
        standard, log_slope = logistic_nodes(shares, 0.53 * np.sqrt(self.size))
        positions = centre.position + centre.width * standard
        levels = self.prior.level(positions)
        if self.own_trends:
            logs = forms.log_trend_integral(
                *lines, levels, shared.trend, shared.trend_spread, shared.noise
            )
        else:
            logs = forms.line_misfit(*lines, levels, shared.trend) / (-2 * shared.noise**2)
        logs = logs + self.prior.log_prior(positions, shared) + log_slope
        peak = logs.max(axis=0)
        weights = np.exp(np.maximum(logs - peak, -200))
        total = weights.sum(axis=0)
        return Levels(levels, weights / total, peak + np.log(total * centre.width), centre)

    def trends(self, lines: Lines, shared: Shared, levels: Floats) -> tuple[Floats, Floats]:
        """The mean and variance of each tariff's trend, given its level."""
        if not self.own_trends:
            return shared.trend, np.zeros(1)
        mean, variance = forms.trend_given_level(
            *lines, levels, shared.trend, shared.trend_spread, shared.noise
        )
        return mean, variance

    def _centre(self, lines: Lines, shared: Shared) -> Centre:
        mean, weight, _ = forms.level_given_trend(*lines, shared.trend)
        centre = self.prior.centre(mean, shared.noise / np.sqrt(weight), shared, self.steps)
        for _ in range(self.steps * self.own_trends):
            level = self.prior.level(centre.position)
            trend, _ = self.trends(lines, shared, level)
            mean, variance = forms.level_step(
                *lines, level, trend, shared.trend_spread, shared.noise
            )
            centre = self.prior.centre(mean, np.sqrt(variance), shared, self.steps)
        return centre
