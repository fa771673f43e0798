"""The loops of the Numba back end. They are compiled on first use, and kept."""

import numpy as np
from numba import njit
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ranks = NDArray[np.int64]

_BINS = 4096
# By Cantelli's inequality, the 5th to 95th percentiles are within so many standard deviations.
_REACH = 4.5


@njit(cache=True, nogil=True)
def draw(random: np.random.Generator, spread: float, paths: int) -> Floats:
    drawn = np.empty(paths)
    for path in range(paths):
        drawn[path] = random.standard_normal() * spread
    return drawn


@njit(cache=True, nogil=True, fastmath={"reassoc", "contract"})
def _total(values: Floats, centre: float, power: int) -> float:
    total = 0.0
    for path in range(len(values)):
        gap = values[path] - centre
        total += gap * gap if power == 2 else gap
    return total


@njit(cache=True, nogil=True)
def narrowed(values: Floats, ranks: Ranks) -> tuple[float, float, Floats, Ranks]:
    """The mean and variance; the few values near the `ranks`; and those ranks among the few.

    A histogram finds the bins that hold the ranks, so only they need sorting. No values come back
    if there is no finite spread to make bins of.
    """
    size = len(values)
    mean = _total(values, 0.0, 1) / size
    variance = _total(values, mean, 2) / size
    if not 1e-20 * mean * mean + 1e-290 < variance < np.inf:
        return mean, variance, np.empty(0), ranks
    scale = _BINS / (2 * _REACH * np.sqrt(variance))
    bins = np.empty(size, np.uint16)
    for path in range(size):
        place = (values[path] - mean) * scale + _BINS / 2
        bins[path] = np.int32(min(max(place, 0.0), _BINS - 1.0))
    # Four counts side by side, or paths that sit on one floor would each wait for the last.
    lanes = np.zeros((4, _BINS), np.int32)
    for path in range(size):
        lanes[path & 3, bins[path]] += 1
    counts = lanes[0] + lanes[1] + lanes[2] + lanes[3]

    ends = np.cumsum(counts)
    holders = np.searchsorted(ends, ranks.ravel(), side="right")
    is_near = np.zeros(_BINS, np.bool_)
    is_near[holders] = True
    among, kept = ranks.ravel() - ends[holders], 0
    for at in range(_BINS):
        if is_near[at]:
            kept += counts[at]
            for each in range(len(holders)):
                among[each] += kept * (holders[each] == at)
    near, filled = np.empty(kept + 1), np.uint64(0)
    for path in range(size):  # without a branch, which could not be predicted
        near[filled] = values[path]
        filled += np.uint64(is_near[bins[path]])
    return mean, variance, near[:kept], among.reshape(ranks.shape)
