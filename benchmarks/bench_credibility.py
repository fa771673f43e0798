"""`credibility` against `cm` of R's actuar, on the same portfolio held in memory by each."""

import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from benchmarks.harness import Figure, Scaling, Work, best_times, scaling
from rateproof.credibility import estimate

RISKS, YEARS = 100_000, 10

# actuar gets the wide table that it wants; rateproof starts from one row for each risk and year.
_ACTUAR = f"""
if (!requireNamespace("actuar", quietly = TRUE)) quit(status = 3)
paths <- commandArgs(trailingOnly = TRUE)
cells <- matrix(readBin(paths[1], "double", {2 * RISKS * YEARS}), {RISKS}, byrow = TRUE)
wide <- data.frame(risk = seq_len({RISKS}), cells)
run <- function() predict(actuar::cm(
  ~risk, wide, ratios = 2:{YEARS + 1}, weights = {YEARS + 2}:{2 * YEARS + 1}, method = paths[3]
))
writeBin(as.vector(run()), paths[2])
cat(min(replicate(5, system.time(run())[["elapsed"]])))
"""


def _portfolio(risks: int, classes: int = 1) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    shape = (risks, YEARS, classes)
    exposure = rng.lognormal(3, 1, (risks, 1, 1)) * rng.uniform(0.5, 1.5, shape)
    levels = 100 + rng.normal(0, 8, (risks, 1, 1)) + rng.normal(0, 6, (risks, 1, classes))
    rates = rng.gamma(exposure / 2, 2 * levels / exposure)
    labels = dict(zip(("risk", "period", "class"), np.indices(shape).reshape(3, -1), strict=True))
    table = pd.DataFrame({**labels, "exposure": exposure.ravel(), "rate": rates.ravel()})
    return table if classes > 1 else table.drop(columns="class")


def _actuar(table: pd.DataFrame, estimator: str) -> tuple[float, np.ndarray] | None:
    """actuar's best time and its premiums, or None if it is not installed."""
    if not shutil.which("Rscript"):
        return None
    with tempfile.TemporaryDirectory() as folder:
        script, cells, premiums = (Path(folder, name) for name in ("cm.R", "cells", "premiums"))
        script.write_text(_ACTUAR, encoding="utf-8")
        wide = [table[name].to_numpy().reshape(RISKS, YEARS) for name in ("rate", "exposure")]
        np.hstack(wide).tofile(cells)
        command = ["Rscript", str(script), str(cells), str(premiums), estimator]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        if done.returncode == 3:
            return None
        done.check_returncode()
        return float(done.stdout), np.fromfile(premiums)


def _against_actuar(
    table: pd.DataFrame, estimator: Literal["iterative", "unbiased"], method: str
) -> Figure:
    name = f"credibility, {estimator}, {RISKS:,} risks × {YEARS} years: times faster than actuar"
    work = partial(estimate, table, estimator=estimator)
    ours = theirs = np.inf
    for _ in range(3):  # in turns, so that a busy moment hits both alike
        if (peer := _actuar(table, method)) is None:
            return Figure(name, None, detail="needs R with actuar")
        seconds, premiums = peer
        theirs, ours = min(theirs, seconds), min(ours, *best_times(work))
    gap = np.abs(work().table["premium"].to_numpy() / premiums - 1).max()
    detail = f"{ours:.3f} s against {theirs:.3f} s; premiums agree to {gap:.0e}"
    return Figure(name, theirs / ours, at_least=3, detail=detail)


def _work(classes: int, risks: int) -> Work:
    return partial(estimate, _portfolio(risks, classes), trend=True)


def measure() -> Iterator[Figure | Scaling]:
    table = _portfolio(RISKS)
    yield _against_actuar(table, "iterative", "iterative")
    yield _against_actuar(table, "unbiased", "Buhlmann-Gisler")
    yield scaling("credibility with trend, risks × 10 years", RISKS, partial(_work, 1))
    yield scaling("credibility with trend, risks × 10 years × 4 classes", 5_000, partial(_work, 4))
