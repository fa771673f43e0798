"""How long the command takes to start, and to verify everything."""

import os
import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks.harness import Figure, best_times

_FILES = Path(__file__).parents[1] / "tests" / "tables" / "cases"
_MODELS = {
    "equalise": "market.csv",
    "equalise --scheme pairwise": "market.csv",
    "credibility": "history.csv",
    "experience rate": "book.csv",
    "experience refund": "book.csv",
    "selection loading": "pool.csv",
    "selection spiral --gamma 1": "pool.csv",
    "selection annuity": "mortality.csv",
    "tariffs": "../../../src/rateproof/data/tariffs_simulated.csv",
    "feedback simulate --rule slow --expected 100 --target 250": "claims.csv",
}


def python(*arguments: str) -> None:
    """An installed package has its bytecode, so a checkout must be allowed to keep it too."""
    settings = {key: value for key, value in os.environ.items() if key != "PYTHONDONTWRITEBYTECODE"}
    subprocess.run([sys.executable, *arguments], check=True, capture_output=True, env=settings)


def measure() -> Iterator[Figure]:
    ours, imports = best_times(
        partial(python, "-m", "rateproof", "--help"), partial(python, "-c", "import numpy, pandas")
    )
    detail = f"{ours:.2f} s against {imports:.2f} s"
    yield Figure(
        "--help, over importing NumPy and pandas", ours / imports, at_most=1, detail=detail
    )
    for command, file in _MODELS.items():
        run = partial(python, "-m", "rateproof", *command.split(), str(_FILES / file))
        ours, imports = best_times(run, partial(python, "-c", "import numpy, pandas"), repeat=7)
        detail = f"{ours:.2f} s against {imports:.2f} s"
        title = f"{command} on a small file, over importing NumPy and pandas"
        yield Figure(title, ours / imports, at_most=1.5, detail=detail)
    (seconds,) = best_times(partial(python, "-m", "rateproof", "verify"), repeat=1)
    yield Figure("a full verify, seconds", seconds, at_most=60)
