"""The posterior of the Bayesian models, by quadrature that refines itself."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rateproof.common.errors import InputError
from rateproof.generated.tariffs import conditional_forecast, forecast_variance
from rateproof.tariffs import lattice
from rateproof.tariffs.histories import Histories, Lines, Outlook
from rateproof.tariffs.levels import LevelRule, Levels, UniformLevel
from rateproof.tariffs.mixtures import Mixture
from rateproof.tariffs.portfolio import Floats
from rateproof.tariffs.priors import Priors
from rateproof.tariffs.shared import Coordinates, Shared

_KEPT = 2**22  # level nodes in all, up to which they are kept rather than computed twice
_BUDGET = 2**25  # level nodes in all, beyond which refining stops
_MAX_LEVEL_NODES = 64
_LEAST_EFFECTIVE_NODES = 25
_MANY_TARIFFS = 100


class Block(NamedTuple):
    """Some tariffs' own parameters at every node."""

    chosen: slice
    levels: Levels
    trend: Floats
    trend_variance: Floats


class Estimates(NamedTuple):
    """Posterior means by tariff, and forecasts by (year, tariff), in rescaled units."""

    level: Floats
    trend: Floats
    outside: Floats  # the share of a level's likelihood beyond the prior's bounds
    forecast: Floats
    low: Floats
    high: Floats
    error: Floats
    level_error: Floats  # the part of the error that more level nodes would remove

    def worst(self, errors: Floats) -> float:
        """The largest of `errors`, as a share of its interval's width."""
        widths = self.high - self.low
        return float((errors / np.where(widths > 0, widths, np.inf)).max())


class _Nodes(NamedTuple):
    shared: Shared
    weights: Floats
    kept: list[Levels]


@dataclass(frozen=True, eq=False)
class Posterior:
    """The posterior on `size` nodes, which are spread over an ellipsoid."""

    lines: Lines
    coordinates: Coordinates
    level_rule: LevelRule
    ellipsoid: lattice.Ellipsoid
    size: int

    @property
    def rule(self) -> lattice.Rule:
        return lattice.lattice_rule(self.coordinates.dimensions, self.size)

    @property
    def shared(self) -> Shared:
        return self._nodes.shared

    @property
    def weights(self) -> Floats:
        return self._nodes.weights

    @property
    def resolved(self) -> bool:
        """Whether enough nodes carry weight for an estimate of the error to mean anything."""
        return bool(self.weights @ self.weights * _LEAST_EFFECTIVE_NODES < 1)

    @property
    def at_limit(self) -> bool:
        usual = lattice.usual_size(self.coordinates.dimensions)
        return self.size >= lattice.MAX_NODES or (2 * self._work > _BUDGET and self.size > usual)

    def refined(self, levels_too: bool = False) -> "Posterior":
        """Twice the nodes, centred anew; of level nodes too, if the density feels their shift."""
        level_rule = self.level_rule
        ripple = np.abs(self.weights @ self.rule.wave)
        if (levels_too or ripple > 0.1) and level_rule.size < _MAX_LEVEL_NODES:
            level_rule = replace(level_rule, size=level_rule.size * 2, steps=level_rule.steps + 2)
        ellipsoid = lattice.refit(self.ellipsoid, self.rule.standard, self.weights)
        return replace(self, level_rule=level_rule, ellipsoid=ellipsoid, size=2 * self.size)

    def block(self, chosen: slice, levels: Levels | None = None) -> Block:
        lines = self.lines.columns(chosen)
        if levels is None:
            with np.errstate(over="ignore"):
                levels = self.level_rule.integrate(lines, self.shared, self.rule.shift)
        return Block(chosen, levels, *self.level_rule.trends(lines, self.shared, levels.values))

    def blocks(self) -> Iterator[Block]:
        slices = self.lines.slices(self.size * self.level_rule.size)
        kept = self._nodes.kept
        return map(self.block, slices, kept) if kept else map(self.block, slices)

    def estimate(self, outlooks: Sequence[Outlook], coverage: float) -> Estimates:
        probes = lattice.error_probes(self.rule, self.weights)
        parts = []
        for block in self.blocks():
            years = [self._forecast(block, outlook, coverage, probes) for outlook in outlooks]
            parts.append((*self._means(block), *np.swapaxes(years, 0, 1)))
        return Estimates(*(np.concatenate(part, axis=-1) for part in zip(*parts, strict=True)))

    @property
    def _work(self) -> int:
        return self.size * self.level_rule.size * len(self.lines.slope)

    @cached_property
    def _nodes(self) -> _Nodes:
        points = self.ellipsoid.at(self.rule.standard)
        kept: list[Levels] | None = [] if self._work <= _KEPT else None
        shared, logs = _evaluate(
            self.lines, self.coordinates, self.level_rule, points, self.rule.shift, kept
        )
        finite = np.isfinite(logs)
        if not finite.any():
            raise InputError("The priors leave these claims no chance. Check them and the scale.")
        logs = logs + self.rule.log_volume
        weights = np.exp(logs - logs.max())
        if not finite.all():
            # Nodes that overflowed have no weight, but their values would still spoil the sums.
            stand_in = np.where(finite, np.arange(self.size), weights.argmax())
            shared = Shared._make(x[stand_in] if isinstance(x, np.ndarray) else x for x in shared)
            kept = None
        return _Nodes(shared, weights / weights.sum(), kept or [])

    def _means(self, block: Block) -> tuple[Floats, Floats, Floats]:
        inner, prior = block.levels.weights, self.level_rule.prior
        level = (inner * block.levels.values).sum(axis=0) @ self.weights
        trend = np.full_like(level, self.shared.trend @ self.weights)
        if self.level_rule.own_trends:
            trend = (inner * block.trend).sum(axis=0) @ self.weights
        if isinstance(prior, UniformLevel):
            return level, trend, prior.outside(block.levels.centre) @ self.weights
        return level, trend, np.zeros_like(level)

    def _forecast(self, block: Block, outlook: Outlook, coverage: float, probes: Floats) -> Floats:
        carried, ones, times, unknown = outlook.columns(block.chosen)
        levels, noise = block.levels.values, self.shared.noise
        variance = forecast_variance(unknown, times, levels, block.trend_variance, noise)
        mixture = Mixture(
            conditional_forecast(carried, ones, times, levels, block.trend),
            np.maximum(variance, 1e-24 * (1 + carried**2)),  # an observed year has none
            block.levels.weights,
            self.weights,
        )
        low, low_moves = mixture.quantile((1 - coverage) / 2)
        high, high_moves = mixture.quantile((1 + coverage) / 2)
        parts = np.stack([mixture.mean_moves, low_moves, high_moves]) @ probes
        errors = np.hypot(parts[..., :3], parts[..., 3:]).max(axis=0)
        found = np.array([mixture.mean, low, high, errors.max(axis=1), errors[:, -1]])
        known = np.outer([1, 1, 1, 0, 0], carried)
        return np.where(outlook.observed[block.chosen], known, found)


def locate(histories: Histories, level: str, trend: str, priors: Priors) -> Posterior:
    """Find the posterior's peak, and lay the first nodes around it."""
    coordinates = Coordinates(histories, level, trend, priors)
    level_rule = LevelRule.for_model(level, trend, priors)

    def log_density(points: Floats) -> Floats:
        return _evaluate(histories.lines, coordinates, level_rule, points, np.full(1, 0.5))[1]

    starts = coordinates.starts()
    start = starts[:, log_density(starts).argmax()]
    guess = lattice.Ellipsoid(start, np.diag(coordinates.widths(start)))
    size = lattice.usual_size(len(start))
    if len(histories.counts) >= _MANY_TARIFFS:  # they pin down what they share
        size = max(size // 4, min(size, 256))
    peak = lattice.find_peak(log_density, guess)
    return Posterior(histories.lines, coordinates, level_rule, peak, size)


def converge(
    posterior: Posterior, outlooks: Sequence[Outlook], coverage: float, tolerance: float
) -> tuple[Posterior, Estimates, bool]:
    """Refine until no error exceeds `tolerance` of its interval's width, and say if it did."""
    while True:
        levels_too = False
        if posterior.resolved or posterior.at_limit:
            found = posterior.estimate(outlooks, coverage)
            converged = posterior.resolved and found.worst(found.error) <= tolerance
            if converged or posterior.at_limit:
                return posterior, found, converged
            levels_too = found.worst(found.level_error) > 0.7 * found.worst(found.error)
        posterior = posterior.refined(levels_too)


def _evaluate(
    lines: Lines,
    coordinates: Coordinates,
    level_rule: LevelRule,
    points: Floats,
    shift: Floats,
    kept: list[Levels] | None = None,
) -> tuple[Shared, Floats]:
    """The shared parameters and their log posterior density. Level nodes are added to `kept`."""
    with np.errstate(all="ignore"):  # far out in the tails, where the density is zero
        shared, logs = coordinates.place(points)
        for chosen in lines.slices(points.shape[1] * level_rule.size):
            evidence, levels = level_rule.log_evidence(lines.columns(chosen), shared, shift)
            logs = logs + evidence.sum(axis=0)
            if kept is not None and levels is not None:
                kept.append(levels)
    return shared, np.where(np.isfinite(logs), logs, -np.inf)
