"""What every benchmark measures with, and the two kinds of line that it reports."""

import signal
import time
import tracemalloc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from rateproof.common.timelimit import OutOfTime

Work = Callable[[], object]


@dataclass(frozen=True)
class Figure:
    """A measured figure and its target. `value` is None when a peer is not installed."""

    name: str
    value: float | None
    at_least: float | None = None
    at_most: float | None = None
    detail: str = ""

    def __str__(self) -> str:
        if self.value is None:
            return f"skipped  {self.name}: {self.detail}"
        if self.at_least is not None:
            met, target = self.value >= self.at_least, f" (target ≥ {self.at_least:g})"
        elif self.at_most is not None:
            met, target = self.value <= self.at_most, f" (target ≤ {self.at_most:g})"
        else:
            met, target = True, ""
        status = "SHORT" if not met else "met" if target else ""
        value = f"{self.value:,.0f}" if self.value >= 1000 else f"{self.value:.4g}"
        return f"{status:8} {self.name}: {value}{target}  {self.detail}".rstrip()


@dataclass(frozen=True)
class Scaling:
    """Time and peak memory at the usual size and at ten times it."""

    name: str
    sizes: tuple[int, int]
    seconds: tuple[float, ...]
    megabytes: tuple[float, ...]

    def __str__(self) -> str:
        runs = zip(self.sizes, self.seconds, self.megabytes, strict=True)
        return f"{'':8} {self.name}: " + "; ".join(
            f"{size:,} in {seconds:.3g} s and {memory:.3g} MB" for size, seconds, memory in runs
        )


def best_times(*works: Work, repeat: int = 5) -> list[float]:
    """The best time of each, taken in turns so that a busy moment hits all alike."""
    best = [float("inf")] * len(works)
    for _ in range(repeat):
        for position, work in enumerate(works):
            start = time.perf_counter()
            work()
            best[position] = min(best[position], time.perf_counter() - start)
    return best


@contextmanager
def processor_limit(seconds: float) -> Iterator[None]:
    """Raise `OutOfTime` after so much processor time, so that a busy machine decides as much."""

    def stop(*_: object) -> None:
        raise OutOfTime

    signal.signal(signal.SIGPROF, stop)
    signal.setitimer(signal.ITIMER_PROF, seconds, 0.5)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)


def peak_megabytes(work: Work) -> float:
    """The peak of what Python and NumPy allocate during `work`, beyond what existed before."""
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def scaling(name: str, usual: int, prepare: Callable[[int], Work]) -> Scaling:
    """Measure the work that `prepare(size)` returns. Preparing it is not counted."""
    works = [prepare(usual), prepare(10 * usual)]
    seconds = tuple(best_times(*works, repeat=2))
    return Scaling(name, (usual, 10 * usual), seconds, tuple(map(peak_megabytes, works)))
