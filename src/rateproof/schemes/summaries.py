"""A study's rows, and the entries of its summary."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from rateproof.common.errors import InputError, warn
from rateproof.schemes import proofs, wording
from rateproof.schemes.ranges import Range
from rateproof.schemes.ratios import Ratio
from rateproof.schemes.solutions import Solution, as_float
from rateproof.schemes.tuning import Tuning


def rows(solution: Solution) -> pd.DataFrame:
    def text(formula: Ratio | None) -> str | None:
        return None if formula is None else wording.text(solution.field.expression(formula))

    runs = solution.long_run.values()
    table = pd.DataFrame(
        {
            "variable": list(solution.long_run),
            "mean": [as_float(run.mean) for run in runs],
            "variance": [as_float(run.variance) for run in runs],
        }
    )
    table["sd"] = np.sqrt(table["variance"])
    if solution.equations.unset:
        table["mean_formula"] = [text(run.mean_formula) for run in runs]
        table["variance_formula"] = [text(run.variance_formula) for run in runs]
    return table


def of_solution(solution: Solution) -> dict[str, Any]:
    transfers = {
        f"{noise} to {name}": wording.transfer_text(solution.field, transfer)
        for (noise, name), transfer in solution.transfers.items()
    }
    summary = {**wording.stability_summary(solution), "transfer_functions": transfers}
    if solution.lacks_steady_state:
        summary["steady_state"] = wording.STEADY_STATES[solution.drifts]
        linear = solution.linear
        if lost := [name for name in linear.noise.slopes if name not in linear.input_names]:
            warn(
                f"There is no {'steady state' if solution.drifts else 'single steady state'}, so "
                f"no transfer function from {', '.join(lost)}, which multiplies a variable. "
                "Run the equations with --paths 10000."
            )
    if names := [name for name, run in solution.long_run.items() if run.gaps]:
        summary["note"] = (
            f"The variance of {', '.join(names)} is that from any fixed start: "
            "noise does not drive what keeps the mean from settling."
        )
    wording.warn_of_rounding(solution)
    if solution.equations.unset:
        summary["unset"] = list(solution.equations.unset)
    if proofs.assumes_normality(solution.linear):
        summary["assumes"] = "normal noise"
    return summary


def of_tuning(tuning: Tuning, minimise: str | None, limits: Mapping[str, float]) -> dict[str, Any]:
    name = tuning.name
    # A running total or a random walk is never stable, yet need not touch what is minimised.
    judged = tuning.seen_by(minimise, *limits) if minimise and not tuning.mean_square else tuning
    best = judged.best(minimise, limits) if minimise else None
    summary: dict[str, Any] = {"vary": name}
    for kind, words, ranges in (
        ("stable", "stable_if", tuning.stable),
        ("mean_square", "mean_square_stable_if", tuning.mean_square),
    ):
        low, high = _main_range(ranges, (tuning.value, best))
        summary |= {
            f"min_{kind}": low,
            f"max_{kind}": high,
            words: wording.ranges_text(name, ranges),
        }
    if not tuning.is_exact:
        summary["scanned"] = ends = tuning.scanned[[0, -1]].tolist()
        warn(
            f"{name} stands inside a function, so its ranges come from a scan of {ends[0]:g} to "
            f"{ends[1]:g}. They end with the scan, and a narrow one may be missed; --span sets it."
        )
    if not tuning.mean_square:
        settled = wording.ranges_text(name, judged.mean_square)
        warn(
            f"No value of {name} makes the whole scheme stable"
            f"{' in mean square' * bool(tuning.stable)}."
            + f" The variance of {minimise} alone settles: {settled}."
            * bool(judged.mean_square)
        )
    elif max(len(tuning.stable), len(tuning.mean_square)) > 1:
        warn(f"{name} has several stable ranges. min_ and max_ give one; stable_if gives all.")
    if minimise:
        summary |= {"minimise": minimise, **({"limits": limits} if limits else {}), "best": best}
    if best is not None:
        summary["best_variances"] = judged.variances_at(best)
    return summary


def _main_range(ranges: Sequence[Range], marks: Sequence[float | None]) -> tuple[Any, Any]:
    """The range that holds the first of the `marks` that any does, or else the widest."""
    spans = [(low.value, high.value) for low, high in ranges]
    holding = [span for x in marks if x is not None for span in spans if span[0] < x < span[1]]
    widest = max(spans, key=lambda span: span[1] - span[0], default=(math.inf, math.inf))
    low, high = (end if math.isfinite(end) else None for end in (*holding, widest)[0])
    return low, high


def of_map(grid: pd.DataFrame) -> dict[str, Any]:
    dominant = grid.iloc[:, 2]
    if dominant.isna().all():
        raise InputError("The equations are undefined all over the map. Choose other ranges.")
    *fastest, least = grid.loc[dominant.idxmin()].tolist()
    return {
        "stable_share": float((dominant < 1 - 1e-12).mean()),
        "least_dominant": least,
        "fastest": dict(zip(grid.columns, fastest, strict=False)),
    }
