"""Seeded draws, and the percentiles of many paths."""

import numpy as np
from numpy.typing import NDArray

from rateproof.common.errors import require_whole

LEVELS = (5, 25, 50, 75, 95)
NAMES = tuple(f"q{level:02}" for level in LEVELS)


def generator(seed: int) -> np.random.Generator:
    # Drawing is a third of the work, and SFC64 is NumPy's quickest generator.
    return np.random.Generator(np.random.SFC64(require_whole("The seed", seed, at_least=0)))


class Percentiles:
    """As `np.percentile`, whose partitions are several times slower than one vectorised sort."""

    def __init__(self, paths: int) -> None:
        self._places = np.array(LEVELS) / 100 * (paths - 1)
        #: For each level, the ranks on either side of it.
        self.ranks = np.column_stack([np.floor(self._places), np.ceil(self._places)]).astype(int)

    def ranked(self, values: NDArray[np.float64]) -> NDArray[np.float64]:
        return self.of_sorted(np.sort(values))

    def of_sorted(self, ordered: NDArray[np.float64]) -> NDArray[np.float64]:
        """The values at the `ranks`; none if some path has no value."""
        return np.full(self.ranks.shape, np.nan) if np.isnan(ordered[-1]) else ordered[self.ranks]

    def between(self, ranked: NDArray[np.float64]) -> NDArray[np.float64]:
        low, high = ranked[..., 0], ranked[..., 1]
        return low + (high - low) * (self._places % 1)
