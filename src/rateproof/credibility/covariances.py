"""Estimate the covariance matrix between risks, and mend it where it is no covariance matrix."""

from collections.abc import Callable, Iterator
from itertools import islice

import numpy as np

from rateproof.common.errors import warn
from rateproof.credibility.cells import Array
from rateproof.credibility.joint import Portfolio

MAX_LEAPS = 150
MAX_STEPS = 1_000

# These are in the portfolio's units, in which a variance is about 1 at most.
_TOLERANCE = 1e-10
_DIVERGED = 1e9
#: (A.14) can never revive an eigenvalue of 0, so during the iteration none falls below this.
_FLOOR = 1e-7

Step = Callable[[Array], Array]
#: A matrix, and what one step makes of it.
Trials = Iterator[tuple[Array, Array]]


def estimate_between(portfolio: Portfolio, estimator: str) -> tuple[Array, str]:
    """Return the matrix, and the estimator that gave it."""
    risks, classes = portfolio.exposure.shape
    if risks <= classes:
        warn(
            f"{risks} risks are too few to estimate how {classes} classes vary together, so the "
            "premiums follow the risks' own means too closely. Merge classes."
        )
    if estimator == "iterative":
        if (limit := _limit(portfolio)) is not None:
            return _mended(limit, 2 * _FLOOR) * portfolio.units, estimator
        warn(
            "The iteration for the covariance between risks does not converge, so the unbiased "
            "estimator is used. That happens when risks are few or hardly differ, and their "
            "exposures are very uneven across the classes. Merging classes may help."
        )
    return _mended(portfolio.unbiased() / portfolio.units, 0) * portfolio.units, "unbiased"


def _mended(matrix: Array, least: float) -> Array:
    """Set the eigenvalues up to `least` to 0, and say so."""
    values, vectors = np.linalg.eigh(matrix)
    if not (is_lost := values <= least).any():
        return matrix
    outcome = (
        "Every credibility is 0."
        if is_lost.all()
        else "Some classes are thus taken to move together, or not to differ between risks."
    )
    warn(
        "The estimated covariance between risks is not positive definite: "
        f"{is_lost.sum()} of its {len(values)} eigenvalues had to be set to 0. {outcome}"
    )
    return _symmetric((vectors * np.where(is_lost, 0, values)) @ vectors.T)


def _limit(portfolio: Portfolio) -> Array | None:
    """The limit of (A.14), symmetrised at each step, or None if it has none."""

    def step(scaled: Array) -> Array:
        return _floored(portfolio.step(scaled * portfolio.units) / portfolio.units)

    start = np.eye(len(portfolio.within))
    # Leaps are far quicker, but now and then miss a limit that plain steps reach.
    for trials in (islice(_leaps(step, start), MAX_LEAPS), islice(_steps(step, start), MAX_STEPS)):
        try:
            for before, after in trials:
                if not (size := np.abs(after).max()) < _DIVERGED:
                    break
                if np.abs(after - before).max() <= _TOLERANCE * max(1, size):
                    return after
        except np.linalg.LinAlgError:
            continue  # a diverging matrix has swamped the variance within risks
    return None


def _steps(step: Step, current: Array) -> Trials:
    while True:
        yield current, (current := step(current))


def _leaps(step: Step, current: Array) -> Trials:
    """Extrapolate from every two steps (SQUAREM), less boldly whenever the steps have grown."""
    reach, last = 1.0, np.inf
    while True:
        first = step(current)
        yield current, first
        change = first - current
        bend = step(first) - first - change
        if (size := float(np.linalg.norm(change))) > last:
            reach = max(1, reach / 4)
        wanted, last = size / max(float(np.linalg.norm(bend)), 1e-300), size
        length = min(max(wanted, 1), reach)
        if wanted > reach:
            reach *= 2
        current = step(_floored(current + 2 * length * change + length**2 * bend))


def _floored(matrix: Array) -> Array:
    values, vectors = np.linalg.eigh(_symmetric(matrix))
    return _symmetric((vectors * np.maximum(values, _FLOOR)) @ vectors.T)


def _symmetric(matrix: Array) -> Array:
    return (matrix + matrix.T) / 2
