"""Seeded draws, and the percentiles of many paths."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from rateproof.common.errors import require_whole

LEVELS = (5, 25, 50, 75, 95)
NAMES = tuple(f"q{level:02}" for level in LEVELS)
_WORTH_PARTITIONS = 20_000


def generator(seed: int) -> np.random.Generator:
    # Drawing is a third of the work, and SFC64 is NumPy's quickest generator.
    return np.random.Generator(np.random.SFC64(require_whole("The seed", seed, at_least=0)))


class Percentiles:
    """As `np.percentile`, but several times quicker, by the calls that NumPy vectorises."""

    def __init__(self, paths: int) -> None:
        self._places = np.array(LEVELS) / 100 * (paths - 1)
        #: For each level, the ranks on either side of it.
        self.ranks = np.column_stack([np.floor(self._places), np.ceil(self._places)]).astype(int)

    def ranked(self, values: NDArray[np.float64]) -> NDArray[np.float64]:
        """The values at the `ranks`; none if some path has no value."""
        return self.ranked_in_place(values.copy())

    def ranked_in_place(self, scratch: NDArray[np.float64]) -> NDArray[np.float64]:
        if np.isnan(scratch.max()):
            return np.full(self.ranks.shape, np.nan)
        # Ties, as of paths that sit on a floor, make a sort quicker and a partition slower.
        if len(scratch) < _WORTH_PARTITIONS or not np.diff(np.sort(scratch[:200])).all():
            scratch.sort()
            return scratch[self.ranks]
        # The median first, then the quartiles within its halves, and so on.
        cuts = [0, *(self.ranks[:, 0] + 1).tolist(), len(scratch)]
        for low, middle, high in ((0, 3, 6), (0, 2, 3), (0, 1, 2), (3, 4, 6), (4, 5, 6)):
            scratch[cuts[low] : cuts[high]].partition(cuts[middle] - cuts[low])
        pieces = [scratch[start:end] for start, end in pairwise(cuts)]
        return np.array([(below.max(), above.min()) for below, above in pairwise(pieces)])

    def between(self, ranked: NDArray[np.float64]) -> NDArray[np.float64]:
        low, high = ranked[..., 0], ranked[..., 1]
        return low + (high - low) * (self._places % 1)
