"""The annuity study by quadrature, against de Jong and Ferris's 100,000 simulated lives."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import brentq, minimize_scalar
from scipy.special import ndtri

from benchmarks.harness import Figure, Scaling, Work, best_times, scaling
from rateproof.selection import annuity, spiral, sweep
from rateproof.selection.mortality import MissingTables, example_tables

LIVES = 100_000
FASTER = "annuity study, times faster than 100,000 simulated lives"


def simulated_study(tables: pd.DataFrame, scores: np.ndarray) -> np.ndarray:
    """The paper's method on lives with these normal scores: both premiums, then the unisex one.

    It is vectorised over lives, and stops its searches at a precision that suits its sampling error.
    """
    frailty = np.exp(0.25 + np.sqrt(0.2) * scores)
    sexes = [_simulated_sex(own, frailty) for _, own in tables.groupby("sex", sort=False)]

    def loss(premium: float, *market: tuple[np.ndarray, float]) -> float:
        return sum(_demand(premium, cost, gamma) @ (1.1 * cost - premium) for cost, gamma in market)

    markets = (sexes[:1], sexes[1:], sexes)
    return np.array([brentq(loss, 12, 20, args=tuple(market), xtol=1e-6) for market in markets])


def _demand(premium: float, cost: np.ndarray, gamma: float) -> np.ndarray:
    return np.exp(1 - (premium / cost) ** gamma)


def _simulated_sex(table: pd.DataFrame, frailty: np.ndarray) -> tuple[np.ndarray, float]:
    population, annuitants = (
        np.append(1, np.cumprod(1 - table[name].to_numpy()[:-1]))
        for name in ("population_q", "annuitant_q")
    )
    survival = np.ones((population.size, frailty.size))
    for year, deaths in enumerate(-np.diff(population)):
        rate = deaths * frailty.size / (frailty @ survival[year])
        survival[year + 1] = survival[year] * np.maximum(0, 1 - rate * frailty)
    discount = 1.03 ** -np.arange(population.size)
    cost, paid = discount @ survival, 1.1 * discount @ annuitants

    def distance(gamma: float) -> Any:
        demand = _demand(paid, cost, gamma)
        return np.abs(survival @ demand / demand.sum() - annuitants).max()

    return cost, minimize_scalar(distance, bounds=(1, 10), options={"xatol": 1e-5}).x


def _premiums(tables: pd.DataFrame) -> np.ndarray:
    result = annuity(tables)
    return np.append(result.table["premium"], result.summary["unisex_premium"])


def _against_simulation(tables: pd.DataFrame) -> Iterator[Figure]:
    def simulate(seed: int = 0) -> np.ndarray:
        return simulated_study(tables, np.random.default_rng(seed).standard_normal(LIVES))

    ours, theirs = best_times(lambda: _premiums(tables), simulate, repeat=9)
    yield Figure(FASTER, theirs / ours, at_least=30, detail=f"{ours:.3g} s against {theirs:.3g} s")

    # A million evenly spaced quantiles have no sampling error, and share no code with the model.
    reference = simulated_study(tables, ndtri((np.arange(10 * LIVES) + 0.5) / (10 * LIVES)))
    error = np.abs(_premiums(tables) - reference).max()
    sampled = np.median([np.abs(simulate(seed) - reference).max() for seed in range(9)])
    yield Figure(
        "annuity premiums, times more accurate than 100,000 simulated lives",
        sampled / error,
        at_least=1,
        detail=f"largest error {error:.1g} against a median of {sampled:.1g} over 9 seeds",
    )


def _pool(groups: int) -> pd.DataFrame:
    cost = np.random.default_rng(0).lognormal(0, 0.8, groups)
    return pd.DataFrame({"share": 1 / cost, "cost": cost})


def _spiral(groups: int) -> Work:
    pool = _pool(groups)
    return lambda: spiral(pool, gamma=1.2)


def _sweep(groups: int) -> Work:
    pool = _pool(groups)
    return lambda: sweep(pool)


def _annuity(ages: int) -> Work:
    rates = np.geomspace(0.1 / ages, 0.3, ages)
    tables = pd.concat(
        pd.DataFrame({"sex": sex, "age": range(ages), "population_q": level * rates})
        for sex, level in (("female", 1), ("male", 1.4))
    )
    tables["annuitant_q"] = 0.8 * tables["population_q"]
    return lambda: annuity(tables, start_age=0)


def measure() -> Iterator[Figure | Scaling]:
    try:
        yield from _against_simulation(example_tables())
    except MissingTables:
        yield Figure(FASTER, None, detail="pymort is not installed")
    yield scaling("selection annuity, ages", 12, _annuity)
    yield scaling("selection spiral, groups", 10_000, _spiral)
    yield scaling("selection sweep, groups", 50, _sweep)
