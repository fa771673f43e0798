"""How long the command takes to start, and to verify everything."""

import subprocess
import sys
from collections.abc import Iterator
from functools import partial

from benchmarks.harness import Figure, best_times


def python(*arguments: str) -> None:
    subprocess.run([sys.executable, *arguments], check=True, capture_output=True)


def measure() -> Iterator[Figure]:
    ours, imports = best_times(
        partial(python, "-m", "rateproof", "--help"), partial(python, "-c", "import numpy, pandas")
    )
    detail = f"{ours:.2f} s against {imports:.2f} s"
    yield Figure(
        "--help, over importing NumPy and pandas", ours / imports, at_most=1, detail=detail
    )
    (seconds,) = best_times(partial(python, "-m", "rateproof", "verify"), repeat=1)
    yield Figure("a full verify, seconds", seconds, at_most=60)
