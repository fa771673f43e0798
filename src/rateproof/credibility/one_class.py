"""Bühlmann-Straub: the variance between risks and the premiums of a class that stands alone."""

from dataclasses import dataclass

import numpy as np

from rateproof.common.errors import warn
from rateproof.credibility.cells import Array
from rateproof.credibility.histories import Histories
from rateproof.generated import credibility as formulas

_MAX_STEPS = 200
_TOLERANCE = 1e-13


@dataclass(frozen=True)
class ClassFit:
    """A class's structure, and an entry for each risk that has exposure in it."""

    collective: float
    between: float
    credibility: Array
    premiums: Array


def fit_alone(own: Histories, estimator: str) -> ClassFit:
    if not own.has_variation:
        return _without_variation(own)
    between = float(formulas.between_unbiased(own.exposure, own.means, own.within))
    if between <= 0:
        # The iteration has a positive limit only if this estimate is positive.
        warn(
            f"The variance between risks{own.place} is estimated at {between:.6g} and set to 0: "
            "they differ no more than chance would make them. Every credibility is 0."
        )
        between = 0.0
    elif estimator == "iterative":
        between = _limit(own, between)
    collective = float(formulas.collective_mean(own.exposure, own.means, own.within, between))
    credibility = formulas.credibility_factor(own.exposure, own.within, between)
    premiums = formulas.premium(credibility, own.means, collective)
    return ClassFit(collective, between, credibility, premiums)


def _without_variation(own: Histories) -> ClassFit:
    count = len(own.risks)
    if count == 1:
        warn(f"Only one risk has exposure{own.place}, so its mean is the premium for all.")
    elif count:
        warn(f"All rates{own.place} are equal, so no variance is left and every credibility is 0.")
    collective = float(own.means[0]) if count else np.nan
    return ClassFit(
        collective, 0.0 if count else np.nan, np.zeros(count), np.full(count, collective)
    )


def _limit(own: Histories, start: float) -> float:
    """The limit of (A.14), where the factor that it applies is 1.

    Plain iteration crawls when the limit is near 0. The factor's reciprocal is concave and nearly
    straight, so Newton's method on it needs a few steps, and never overshoots from below.
    """
    between = start
    for _ in range(_MAX_STEPS):
        structure = own.exposure, own.means, own.within, between
        factor, slope = formulas.dispersion(*structure, formulas.collective_mean(*structure))
        if abs(factor - 1) <= _TOLERANCE:
            break
        step = float(factor * (1 - factor) / slope)
        if abs(step) <= _TOLERANCE * between:
            break
        between = max(between + step, between / 16)
    else:
        warn(
            f"The variance between risks{own.place} has not settled in {_MAX_STEPS} steps; the "
            "last is used. --estimator unbiased needs no iteration."
        )
    return between
