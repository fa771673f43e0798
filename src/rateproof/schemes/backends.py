"""Drawing noise and describing paths, which is most of a simulation's work."""

from collections.abc import Callable, Generator
from concurrent.futures import ThreadPoolExecutor
from importlib.util import find_spec
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rateproof.common.errors import InputError
from rateproof.feedback.sampling import Percentiles

Floats = NDArray[np.float64]
#: The mean and variance, and the values at the percentiles' ranks.
Description = tuple[tuple[float, float], Floats]

_WORTH_A_THREAD = 20_000


class Backend(NamedTuple):
    draw: Callable[[np.random.Generator, float, int], Floats]
    describe: Callable[[Floats, Percentiles], Description]

    def draws(
        self, random: np.random.Generator, spreads: list[float], paths: int, periods: int
    ) -> Generator[list[Floats], None, None]:
        """Each period's noise. A second thread draws it while the period before is worked out."""

        def one_period() -> list[Floats]:
            return [self.draw(random, spread, paths) for spread in spreads]

        if paths < _WORTH_A_THREAD:
            yield from (one_period() for _ in range(periods))
            return
        with ThreadPoolExecutor(1) as thread:
            coming = thread.submit(one_period)
            for _ in range(periods - 1):
                drawn, coming = coming.result(), thread.submit(one_period)
                yield drawn
            yield coming.result()


def backend_named(name: str) -> Backend:
    if name == "numpy":
        return Backend(_draw, _describe)
    if find_spec("numba") is None:
        raise InputError('The back end numba needs its extra: pip install "rateproof[numba]".')
    from rateproof.schemes import numba_loops

    def describe(values: Floats, percentiles: Percentiles) -> Description:
        mean, variance, near, ranks = numba_loops.narrowed(values, percentiles.ranks)
        if not len(near):
            return _describe(values, percentiles)
        near.sort()
        return (mean, variance), near[ranks]

    return Backend(numba_loops.draw, describe)


def _draw(random: np.random.Generator, spread: float, paths: int) -> Floats:
    drawn = random.standard_normal(paths)
    drawn *= spread
    return drawn


def _describe(values: Floats, percentiles: Percentiles) -> Description:
    gaps = values.copy()
    ranked = percentiles.ranked_in_place(gaps)
    # Gaps from the median lose no digits to a large mean, and are exactly 0 without noise.
    middle = ranked[len(ranked) // 2, 0]
    gaps -= middle
    gap = gaps.sum() / len(gaps)
    return (middle + gap, np.einsum("i,i", gaps, gaps) / len(gaps) - gap * gap), ranked
