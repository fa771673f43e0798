"""Estimate the covariance matrix between risks, and mend it where it is no covariance matrix."""

import numpy as np

from rateproof.credibility.cells import Array
from rateproof.credibility.joint import Portfolio

MAX_ROUNDS = 1_000
_TOLERANCE = 1e-11
#: (A.14) can never revive an eigenvalue of 0, so during the iteration none falls below this.
_FLOOR = 1e-7


def estimate_between(portfolio: Portfolio, estimator: str) -> tuple[Array, int, bool]:
    """Return the matrix, how many of its eigenvalues were set to 0, and whether it settled."""
    if estimator == "unbiased":
        scaled, has_settled, least = portfolio.unbiased() / portfolio.units, True, 0.0
    else:
        (scaled, has_settled), least = _limit(portfolio), 2 * _FLOOR
    values, vectors = np.linalg.eigh(scaled)
    if (is_lost := values <= least).any():
        scaled = _symmetric((vectors * np.where(is_lost, 0, values)) @ vectors.T)
    return scaled * portfolio.units, int(is_lost.sum()), has_settled


def _limit(portfolio: Portfolio) -> tuple[Array, bool]:
    """Iterate (A.14), symmetrised at each step, leaping ahead after every second step.

    The leap is the squared extrapolation known as SQUAREM. It leaves the limit as it is.
    """

    def step(scaled: Array) -> Array:
        return _floored(portfolio.step(scaled * portfolio.units) / portfolio.units)

    current, reach = np.eye(len(portfolio.within)), 1.0
    for _ in range(MAX_ROUNDS):
        first = step(current)
        change = first - current
        if np.abs(change).max() <= _TOLERANCE * max(1, np.abs(first).max()):
            return first, True
        bend = step(first) - first - change
        length = np.linalg.norm(change) / max(np.linalg.norm(bend), 1e-300)
        length, reach = np.clip(length, 1, reach), reach * 2 if length > reach else reach
        current = step(_floored(current + 2 * length * change + length**2 * bend))
    return current, False


def _floored(matrix: Array) -> Array:
    values, vectors = np.linalg.eigh(_symmetric(matrix))
    return _symmetric((vectors * np.maximum(values, _FLOOR)) @ vectors.T)


def _symmetric(matrix: Array) -> Array:
    return (matrix + matrix.T) / 2
