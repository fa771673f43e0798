"""Find the band of each value. A band includes its lower edge and stops short of the next one."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

_CELLS = 4_096
_BLOCK = 16_384


def edges_reached(edges: Sequence[float], values: ArrayLike) -> NDArray[np.intp]:
    """Count the rising `edges` at or below each value. Both must be finite and not negative.

    This is `numpy.searchsorted`, whose branching would take most of a large book's time. So a grid
    of equal cells leaves one edge to compare with. The result is exact, because rounding cannot
    put a larger number into an earlier cell.
    """
    bounds, values = np.asarray(edges, dtype=float), np.asarray(values, dtype=float)
    if values.ndim != 1 or values.size < _CELLS or not bounds.size or bounds[-1] < 1e-300:
        return np.searchsorted(bounds, values, side="right")

    def cell_of(numbers: NDArray[np.float64]) -> NDArray[np.intp]:
        return (np.minimum(numbers, bounds[-1]) * (_CELLS / bounds[-1])).astype(np.intp)

    cells = cell_of(bounds)
    if not np.diff(cells).all():  # two edges share a cell
        return np.searchsorted(bounds, values, side="right")
    passed = np.searchsorted(cells, np.arange(cells[-1] + 1))
    next_edge = bounds[passed]
    counts = np.empty(values.size, dtype=np.intp)
    for start in range(0, values.size, _BLOCK):
        block = slice(start, start + _BLOCK)
        cell = cell_of(values[block])
        np.add(passed.take(cell), values[block] >= next_edge.take(cell), out=counts[block])
    return counts
