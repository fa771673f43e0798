"""Integrate against a smooth density in a few dimensions. Nothing here knows of tariffs.

The nodes are a rank-1 lattice, spread over all of space by the logistic quantile function. Its
heavy tails make the integrand fade towards the faces of the unit cube, so the integrand is smooth
and periodic there, which is where lattice rules converge fastest.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
#: Takes points as columns, and gives the log of the density at each, less any constant.
LogDensity = Callable[[Floats], Floats]

MAX_NODES = 2**16
# Chosen component by component for a small worst-case error at every size from 2**6 to 2**16.
_GENERATOR = np.array([1, 9065, 57569, 1651, 52729, 32049])
# By dimension: the size that is usually enough, and the logistic's scale in standard deviations.
_DESIGNS = {2: (128, 1.1), 3: (512, 1.05), 4: (1024, 0.9), 5: (2048, 0.85)}
_NEWTON_STEPS = 60
_STRIDES = 2.0 ** np.arange(-5, 4)
_PROBE = 0.5


@dataclass(frozen=True)
class Ellipsoid:
    """Where a density's mass lies: a centre and the Cholesky factor of a covariance."""

    centre: Floats
    axes: Floats

    def at(self, standard: Floats) -> Floats:
        return self.centre[:, None] + self.axes @ standard


@dataclass(frozen=True)
class Rule:
    """Nodes for a standard ellipsoid, the logs of their volumes, and one spare coordinate."""

    standard: Floats
    log_volume: Floats
    shift: Floats

    @cached_property
    def wave(self) -> NDArray[np.complex128]:
        """One period in the spare coordinate, to measure how much an integrand varies with it."""
        return np.exp(2j * np.pi * self.shift)


def usual_size(dimensions: int) -> int:
    return _DESIGNS[dimensions][0]


def logistic_nodes(shares: Floats, width: float) -> tuple[Floats, Floats]:
    """Carry points of (0, 1) onto the whole line. Gives them and the log of the map's slope."""
    below, above = np.log(shares), np.log1p(-shares)
    return width * (below - above), np.log(width) - below - above


@cache
def lattice_rule(dimensions: int, size: int) -> Rule:
    generator = _GENERATOR[: dimensions + 1, None]
    # The offsets break the lattice's symmetry, which could hide an error from `error_probes`.
    offsets = np.floor(size * (0.618034 * np.arange(dimensions + 1) % 1))[:, None]
    cube = ((generator * np.arange(size) + offsets) % size + 0.5) / size
    standard, log_slopes = logistic_nodes(cube[:-1], _DESIGNS[dimensions][1])
    return Rule(standard, log_slopes.sum(axis=0), cube[-1])


def error_probes(rule: Rule, weights: Floats) -> Floats:
    """Three complex weightings that measure a centred integrand's error, as six real columns.

    Every second node is a lattice of its own, as is every fourth. The first probe is the gap
    between the halves. They can agree by chance, so the second compares the quarters. The third is
    the variation with the spare coordinate, which the lattice mostly averages out.
    """
    quarters = np.tile([1, 1j, -1, -1j], len(weights) // 4)
    probes = weights * np.array([2 * quarters**2, quarters, rule.wave / 2])
    return np.vstack([probes.real, probes.imag]).T


def refit(ellipsoid: Ellipsoid, standard: Floats, weights: Floats) -> Ellipsoid:
    """Move onto the weighted nodes' mean and covariance, as far as their number warrants."""
    mean = standard @ weights
    deviations = standard - mean[:, None]
    doubt = min(len(mean) * float(weights @ weights), 1)
    covariance = (1 - doubt) * (deviations * weights) @ deviations.T + doubt * np.eye(len(mean))
    centre = ellipsoid.centre + ellipsoid.axes @ mean
    return Ellipsoid(centre, ellipsoid.axes @ np.linalg.cholesky(covariance))


def find_peak(log_density: LogDensity, start: Ellipsoid) -> Ellipsoid:
    """Laplace's approximation, by Newton's method with differences at the density's own scale."""
    found = start
    for _ in range(_NEWTON_STEPS):
        values = log_density(found.at(_stencil(len(start.centre))))
        if not np.isfinite(values).all():
            found = Ellipsoid(found.centre, found.axes / 4)
            continue
        gradient, curvature = _differences(values, len(start.centre))
        strengths, directions = np.linalg.eigh(curvature)
        fits = strengths[0] > 1 / 4 and strengths[-1] < 4
        # Where the density is flat or convex, widen only step by step, and still go uphill.
        inverse = (directions / np.clip(np.abs(strengths), 1 / 4, 1e8)) @ directions.T
        step = inverse @ gradient
        arrived = gradient @ step < 0.5
        if not arrived:
            heights = log_density(found.at(step[:, None] * _STRIDES))
            arrived = heights.max() <= values[0]
            step = step * (0 if arrived else _STRIDES[heights.argmax()])
        centre = found.centre + found.axes @ step
        found = Ellipsoid(centre, found.axes @ np.linalg.cholesky(inverse))
        if arrived and fits:
            break
    return found


@cache
def _stencil(dimensions: int) -> Floats:
    """The centre, a step along each axis and each diagonal, and the same steps backwards."""
    axes = np.eye(dimensions)
    steps = np.array([*axes, *(first + second for first, second in combinations(axes, 2))])
    return _PROBE * np.vstack([np.zeros(dimensions), steps, -steps]).T


def _differences(values: Floats, dimensions: int) -> tuple[Floats, Floats]:
    """The gradient and minus the Hessian, from the values on the stencil."""
    ahead, behind = (values[1:] - values[0]).reshape(2, -1)
    bends = -(ahead + behind) / _PROBE**2
    curvature = np.diag(bends[:dimensions])
    for bend, (i, j) in zip(bends[dimensions:], combinations(range(dimensions), 2), strict=True):
        curvature[i, j] = curvature[j, i] = (bend - bends[i] - bends[j]) / 2
    return (ahead - behind)[:dimensions] / (2 * _PROBE), curvature
