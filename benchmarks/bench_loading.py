"""`selection loading` on one row per person."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from benchmarks.harness import Scaling, Work, scaling
from rateproof.selection import loading


def _people(size: int) -> Work:
    rng = np.random.default_rng(0)
    frailty = rng.lognormal(0, 0.5, size)
    people = pd.DataFrame(
        {
            "cost": 0.01 * frailty,
            "demand": 1e5 * frailty * rng.lognormal(0, 1, size),
            "group": rng.integers(50, size=size),
            "proxy": rng.integers(20, size=size),
        }
    )
    return lambda: loading(people)


def measure() -> Iterator[Scaling]:
    yield scaling("selection loading, people in 1,000 cells", 500_000, _people)
