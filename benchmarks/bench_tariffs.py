"""Small tariffs: quadrature against NumPyro's NUTS, growth with size, and coverage."""

import json
import warnings
from collections.abc import Iterator
from functools import partial
from importlib.util import find_spec
from itertools import count
from pathlib import Path

import numpy as np

from benchmarks.harness import Figure, Scaling, Work, best_times, scaling
from rateproof import RateproofWarning, tariffs
from rateproof.tables.samples import load_sample
from rateproof.tariffs.simulation import simulate_from_prior, simulate_persons, simulate_portfolio

_REFERENCE = Path(__file__).parents[1] / "tests" / "tariffs" / "simulated_reference.json"
_ENDS = ["forecast", "low", "high"]
_PORTFOLIOS = 300
# The paper's four variants, and how many times faster than NUTS each should be.
_TARGETS = {
    ("lognormal", "pooled"): 100,
    ("uniform", "pooled"): 100,
    ("uniform", "hierarchical"): 50,
    ("hierarchical", "hierarchical"): 8,
}


def measure() -> Iterator[Figure | Scaling]:
    for level, trend in _TARGETS:
        yield from _against_nuts(level, trend)
    for level, trend in _TARGETS:
        yield scaling(f"tariffs, {_name(level, trend)}", 100, partial(_forecast, level, trend))
    yield scaling("persons, 5,000 resamples", 4000, _calibration)
    for level, trend in _TARGETS:
        yield coverage(level, trend)


def coverage(level: str, trend: str) -> Figure:
    """The share of next year's claims inside the 80% intervals, on portfolios from the prior."""
    rng, shares = np.random.default_rng(0), []
    with warnings.catch_warnings(action="ignore", category=RateproofWarning):
        for _ in range(_PORTFOLIOS):
            data, claims = simulate_from_prior(rng, level, trend)
            table = tariffs.forecast(data, level=level, trend=trend, scale=1).table
            shares.append(100 * ((table["low"] < claims) & (claims < table["high"])).mean())
    error = np.std(shares, ddof=1) / np.sqrt(_PORTFOLIOS)
    return Figure(
        f"coverage in per cent, {_name(level, trend)}",
        float(np.mean(shares)),
        detail=f"standard error {error:.2f}, over {_PORTFOLIOS} portfolios of 9 tariffs",
    )


def _against_nuts(level: str, trend: str) -> Iterator[Figure]:
    """Our time runs from the data frame to the result; that of NUTS leaves out all preparation."""
    name, target = _name(level, trend), _TARGETS[level, trend]
    if find_spec("numpyro") is None:
        yield Figure(f"speed against NUTS, {name}", None, detail="install rateproof[bench]")
        return
    from benchmarks._nuts import sampler

    data = load_sample("tariffs_simulated")
    ours = partial(tariffs.forecast, data, level=level, trend=trend, scale=1)
    nuts, seeds, runs = sampler(data, level, trend), count(), []
    (their_time,) = best_times(lambda: runs.append(nuts(next(seeds))), repeat=3)
    (our_time,) = best_times(ours, repeat=20)
    detail = f"{1000 * our_time:.1f} ms against {their_time:.2f} s"
    yield Figure(f"speed against NUTS, {name}", their_time / our_time, target, detail=detail)

    reference = json.loads(_REFERENCE.read_text())["posterior"][f"a_{level}_b_{trend}"]
    expected = np.array([reference[end] for end in _ENDS])
    our_error = np.abs(ours().table[_ENDS].to_numpy().T - expected).max()
    their_error = min(np.abs(run - expected).max() for run in runs)
    detail = f"{our_error:.4f} against {their_error:.4f}, its best of {len(runs)} runs"
    yield Figure(f"error against NUTS, {name}", our_error / their_error, at_most=1, detail=detail)


def _forecast(level: str, trend: str, size: int) -> Work:
    rng = np.random.default_rng(0)
    levels, trends = rng.uniform(0.8, 2, size), rng.normal(0.04, 0.005, size)
    data, _ = simulate_portfolio(rng, levels, trends, np.geomspace(1e6, 80, size).round(), 0.1)
    return partial(tariffs.forecast, data, level=level, trend=trend)


def _calibration(persons: int) -> Work:
    return partial(tariffs.calibrate, simulate_persons(persons))


def _name(level: str, trend: str) -> str:
    return f"{level} level, {trend} trend"
