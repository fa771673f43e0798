"""The annuity study by quadrature, against de Jong and Ferris's 100,000 simulated lives."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import brentq, minimize_scalar
from scipy.special import ndtri

from benchmarks.harness import Figure, Scaling, Work, best_times, scaling
from rateproof.selection import Annuity, annuity, spiral, sweep
from rateproof.selection.mortality import MissingTables, Mortality, example_tables, read_mortality
from rateproof.selection.unisex import price_annuities

LIVES = 100_000
_RUNS = 5
FASTER = "annuity study, times faster than 100,000 simulated lives"


def simulated_study(mortality: Mortality, scores: np.ndarray) -> dict[str, Any]:
    """The paper's method on lives with these normal scores, with the results of its Table 3.

    It is vectorised over lives, and stops its searches well inside its sampling error.
    """
    frailty = np.exp(0.25 + np.sqrt(0.2) * scores)
    sexes = [_fit(frailty, mortality.population[n], mortality.annuitants[n]) for n in (0, 1)]

    def loss(premium: float, *market: tuple[np.ndarray, float]) -> float:
        return sum(_demand(premium, cost, gamma) @ (1.1 * cost - premium) for cost, gamma in market)

    markets = (sexes[:1], sexes[1:], sexes)
    premiums = [brentq(loss, 12, 20, args=tuple(market), xtol=1e-6) for market in markets]
    sales = [
        (demand.mean(), demand @ cost / demand.sum())
        for premium, market in zip(premiums, markets, strict=True)
        for cost, gamma in market
        for demand in [_demand(premium, cost, gamma)]
    ]
    return {"premiums": np.array(premiums), "sales": sales}


def _demand(premium: float, cost: np.ndarray, gamma: float) -> np.ndarray:
    return np.exp(1 - (premium / cost) ** gamma)


def _fit(
    frailty: np.ndarray, population: np.ndarray, annuitants: np.ndarray
) -> tuple[np.ndarray, float]:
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


def _against_simulation(tables: pd.DataFrame) -> Iterator[Figure]:
    mortality = read_mortality(tables)

    def integrate() -> Annuity:
        return price_annuities(mortality, np.array([0.5, 0.5]), 0.03, 0.1, 0.2)

    def simulate(seed: int = 0) -> np.ndarray:
        scores = np.random.default_rng(seed).standard_normal(LIVES)
        return simulated_study(mortality, scores)["premiums"]

    # A single run of a few milliseconds would mostly time the cache that the simulation emptied.
    ours, whole, theirs = best_times(
        lambda: [integrate() for _ in range(_RUNS)],
        lambda: [annuity(tables) for _ in range(_RUNS)],
        simulate,
        repeat=9,
    )
    ours, whole = ours / _RUNS, whole / _RUNS
    detail = f"{ours:.3g} s against {theirs:.3g} s, both from checked tables"
    yield Figure(FASTER, theirs / ours, at_least=30, detail=detail)
    yield Figure(
        "the same, charging only the quadrature for reading and checking the tables",
        theirs / whole,
        detail=f"{whole:.3g} s",
    )

    # A million evenly spaced quantiles have no sampling error, and use no quadrature of ours.
    quantiles = ndtri((np.arange(10 * LIVES) + 0.5) / (10 * LIVES))
    reference = simulated_study(mortality, quantiles)["premiums"]
    result = integrate()
    premiums = np.append(result.table["premium"], result.summary["unisex_premium"])
    error = np.abs(premiums - reference).max()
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
