"""Run compiled kernels on all cores.

The kernels release the GIL, so plain threads do. Unlike Numba's own pools, they survive a fork
and calls from several threads.
"""

import math
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import Any

import numpy as np

from rateproof.runtime.arguments import _floats, _masked
from rateproof.runtime.batches import _Batch
from rateproof.runtime.operations import _flagged


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """A forked process has none of its parent's threads, and so gets its own."""
    return ThreadPoolExecutor(os.cpu_count())


def _on_cores(work: Callable[[slice], None], count: int, entries: int) -> None:
    """Share `count` rows among the cores, if their `entries` repay waking a thread."""
    usable = getattr(os, "sched_getaffinity", None)
    cores = len(usable(0)) if usable else os.cpu_count() or 1
    cores = min(int(os.environ.get("NUMBA_NUM_THREADS", cores)), count, entries // 100_000)
    if cores < 2:
        work(slice(None))
        return
    # Each thread takes the next share, so one that wakes late or runs slowly holds up no other.
    parts = min(4 * cores, count)
    shares = iter([slice(count * k // parts, count * (k + 1) // parts) for k in range(parts)])

    def take() -> None:
        for share in shares:
            work(share)

    others = [_pool(os.getpid()).submit(take) for _ in range(cores - 1)]
    take()
    for other in others:
        if not other.cancel():
            other.result()


def _watching(kernel: Callable[..., None]) -> Callable[..., None]:
    """The same kernel, which raises if a step has left the range of floats."""

    def watched(*arrays: Any) -> None:
        heard: list[str] = []
        # Raising at once would also strike in the compiler, at the first call.
        with np.errstate(
            all="ignore", over="call", under="call", call=lambda k, _: heard.append(k)
        ):
            _flagged(kernel, *arrays)
        if heard:
            raise FloatingPointError(heard[0])

    return watched


def _run_elementwise(kernel: Callable[..., None], arguments: tuple[Any, ...], count: int) -> Any:
    values = _floats(arguments)
    shape = np.broadcast_shapes(*{value.shape for value in values})
    full = (v if v.shape in ((), shape) else np.broadcast_to(v, shape) for v in values)
    flat = [value.ravel() if value.ndim else value for value in full]
    size = math.prod(shape)
    results = [np.empty(size) for _ in range(count)]

    def work(rows: slice) -> None:
        kernel(*(value[rows] if value.ndim else value for value in (*flat, *results)))

    _on_cores(work, size, size)
    return _masked([result.reshape(shape)[()] for result in results], arguments, aligned=True)


def _run_with_arrays(
    kernel: Callable[..., None],
    shapes: Callable[..., list[tuple[Any, ...]]],
    ranks: dict[str, int],
    arguments: tuple[Any, ...],
    results: tuple[int, ...],
    *,
    wholes: tuple[str, ...] = (),
    split: tuple[str, ...] = (),
) -> list[Any]:
    """`shapes` checks the arguments, given with the batch last, and returns the results' shapes."""
    batch = _Batch(ranks, _floats(arguments), wholes)
    if batch.missing.all():
        return _masked(
            [np.full(batch.shape, np.nan)[()] for _ in results], arguments, aligned=False
        )
    values = list(map(np.ascontiguousarray, batch.values))
    stacks = []
    for shape in shapes(*(np.moveaxis(value, 0, -1) for value in values)):
        if any(np.ptp(length) for length in shape):
            raise ValueError("The policies' results differ in length. Call once for each.")
        stacks.append(np.empty((batch.count, *(np.max(length) for length in shape))))
    arrays = [*values, *stacks]
    is_split = [name in split for name in ranks] + [True] * len(stacks)
    entries = max(array.size for array in arrays)

    def policies(rows: slice) -> None:
        kernel(*(array if len(array) == 1 else array[rows] for array in arrays))

    def first_axis(rows: slice) -> None:
        kernel(*(a[:, rows] if cut else a for a, cut in zip(arrays, is_split, strict=True)))

    if split and batch.count == 1:
        _on_cores(first_axis, stacks[0].shape[1], max(entries, 20 * stacks[0].shape[1]))
    else:
        _on_cores(policies, batch.count, max(entries, 20 * batch.count))
    return _masked(batch.finished(stacks), arguments, aligned=False)


def _require_known(results: list[Any]) -> None:
    """A quick kernel gives NaN where it would lose digits. NumPy then takes the call over."""
    if any(np.isnan(np.asarray(result)).any() for result in results):
        raise FloatingPointError
