"""Hachemeister's model: each risk has its own line in time, drawn towards the line of all.

Time is counted from the portfolio's centre of gravity, which keeps the equations well conditioned.
"""

from dataclasses import dataclass

import numpy as np

from rateproof.common.errors import InputError, warn
from rateproof.credibility.cells import Array, ClassCells
from rateproof.credibility.histories import Histories
from rateproof.credibility.one_class import fit_alone
from rateproof.generated import credibility as formulas

_MAX_STEPS = 2_000
_TOLERANCE = 1e-10
#: Residuals below this share of the rates are rounding alone.
_ROUNDING = 1e-12


@dataclass(frozen=True)
class Lines:
    """Each line is a level at the `centre` and a slope. `own` is NaN for fewer than two periods."""

    centre: float
    collective: Array
    within: float
    between: Array
    own: Array
    credible: Array
    credibility: Array


def fit_lines(
    cells: ClassCells, times: Array, estimator: str, within: str, intercept: str, source: str
) -> Lines:
    exposure, claims = cells.exposure, cells.claims
    centre = float(np.average(times, weights=exposure.sum(axis=0)))
    design = np.column_stack([np.ones(len(times)), times - centre])
    information = np.einsum("rt,ti,tj->rij", exposure, design, design)
    periods = np.count_nonzero(exposure, axis=1)
    if (has_line := periods > 1).sum() < 2 or periods.max() < 3:
        raise InputError(
            f"{source}: a regression needs two risks with two periods each, and one with three."
        )
    sums, moments = claims @ design, information[has_line]
    own = np.full((len(exposure), 2), np.nan)
    own[has_line] = np.column_stack(
        formulas.own_line(moments[:, 0, 0], moments[:, 0, 1], moments[:, 1, 1], *sums[has_line].T)
    )
    variance = _within(
        exposure[periods > 2], claims[periods > 2], own[periods > 2] @ design.T, within
    )

    if intercept == "centre":
        collective, between, factors = _apart(own[has_line], moments, variance, estimator)
    else:
        collective, between, factors = _together(own[has_line], moments, variance)
    credible = np.tile(collective, (len(own), 1))
    credible[has_line] += _times(factors, own[has_line] - collective)
    credibility = np.zeros((len(own), 2, 2))
    credibility[has_line] = factors
    # One period gives no line, but still says something of the level there.
    if (single := periods == 1).any():
        pull = np.linalg.pinv(variance * np.eye(2) + information[single] @ between)
        credible[single] += _times(between @ pull, sums[single] - information[single] @ collective)
        credibility[single] = between @ pull @ information[single]
    return Lines(centre, collective, variance, between, own, credible, credibility)


def _times(matrices: Array, vectors: Array) -> Array:
    return np.einsum("rij,rj->ri", matrices, vectors)


def _within(exposure: Array, claims: Array, fitted: Array, within: str) -> float:
    rates = formulas.adjusted_rate(exposure, claims, np.ones(exposure.shape[1]))
    squares = (exposure * (rates - fitted) ** 2).sum(axis=1)
    squares[squares <= (exposure * (_ROUNDING * rates) ** 2).sum(axis=1)] = 0
    # A slope costs one more degree of freedom than a mean, as one period less would.
    periods = np.count_nonzero(exposure, axis=1) - 1
    estimate = formulas.within_mean if within == "mean" else formulas.within_pooled
    return float(estimate(squares, periods))


def _apart(own: Array, information: Array, within: float, estimator: str) -> tuple[Array, ...]:
    """Bühlmann and Gisler's way: the level at the centre and the slope each get one factor."""
    risks = np.arange(len(own))
    fits = [
        fit_alone(
            Histories(f" in their {name}s", risks, information[:, at, at], own[:, at], within),
            estimator,
        )
        for at, name in enumerate(("level", "slope"))
    ]
    factors = np.column_stack([fit.credibility for fit in fits])[:, :, None] * np.eye(2)
    return np.array([f.collective for f in fits]), np.diag([f.between for f in fits]), factors


def _together(own: Array, information: Array, within: float) -> tuple[Array, ...]:
    """Iterate the matrix of covariances between levels and slopes, from full credibility."""
    factors = np.tile(np.eye(2), (len(own), 1, 1))
    collective, noise = own.mean(axis=0), within * np.linalg.inv(information)
    if not within:
        return collective, np.cov(own.T), factors
    scale = np.sqrt(own.var(axis=0) + noise.diagonal(axis1=1, axis2=2).mean(axis=0))
    lines = own
    for _ in range(_MAX_STEPS):
        gaps = own - collective
        between = _times(factors, gaps).T @ gaps / (len(own) - 1)
        between = _as_covariance(between / np.outer(scale, scale)) * np.outer(scale, scale)
        precision = np.linalg.inv(between + noise)
        factors = between @ precision
        collective = np.linalg.solve(precision.sum(axis=0), _times(precision, own).sum(axis=0))
        lines, before = collective + _times(factors, own - collective), lines
        if (np.abs(lines - before) <= _TOLERANCE * scale).all():
            break
    else:
        warn(
            f"The lines' variances have not settled in {_MAX_STEPS:,} steps; the last are used. "
            "--intercept centre needs no such iteration."
        )
    return collective, between, factors


def _as_covariance(matrix: Array) -> Array:
    """The nearest symmetric matrix without a negative variance in any direction."""
    sizes, directions = np.linalg.eigh((matrix + matrix.T) / 2)
    return (directions * np.maximum(sizes, 0)) @ directions.T
