"""Simulated portfolios and persons, for the examples and for checking the methods."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from rateproof.generated.tariffs import error_correlation, error_size, expected_claim
from rateproof.tariffs.priors import Priors

_CURRENT_YEAR = 2020
_PERSISTENCE, _CHRONIC_SHARE = 0.6, 0.25


def simulate_portfolio(
    rng: np.random.Generator,
    levels: ArrayLike,
    trends: ArrayLike,
    insured: ArrayLike,
    noise: float,
    history: int = 5,
) -> tuple[pd.DataFrame, np.ndarray]:
    """A table observed for `history` years before 2020, and the claims that 2021 then brings."""
    levels, trends, insured = (x[:, None] for x in np.broadcast_arrays(levels, trends, insured))
    times = np.append(np.arange(-history, 0), 1)
    factor = np.linalg.cholesky(_correlation(times))
    errors = rng.normal(size=(len(levels), len(times))) @ factor.T
    sizes = noise * error_size(insured, insured.min(), 0.0, times)
    claims = expected_claim(levels, trends, times) + sizes * errors
    table = {
        "tariff": np.repeat([f"T{number + 1}" for number in range(len(levels))], history),
        "year": np.tile(_CURRENT_YEAR + times[:-1], len(levels)),
        "insured": insured.repeat(history),
        "claim": claims[:, :-1].ravel(),
    }
    return pd.DataFrame(table), claims[:, -1]


def simulate_from_prior(
    rng: np.random.Generator, level: str, trend: str, tariffs: int = 9
) -> tuple[pd.DataFrame, np.ndarray]:
    """As `simulate_portfolio`, with 80 to 8,000 insured and all else from the paper's priors."""
    priors = Priors()
    if level == "uniform":
        levels = rng.uniform(priors.level_min, priors.level_max, tariffs)
    elif level == "lognormal":
        levels = rng.lognormal(priors.level_log_mean, priors.level_log_sd, tariffs)
    else:
        log_median = rng.normal(priors.level_log_mean, priors.level_log_sd)
        levels = rng.lognormal(log_median, abs(rng.normal(0, priors.level_spread)), tariffs)
    spread = abs(priors.trend_spread * rng.standard_cauchy()) * (trend == "hierarchical")
    trends = rng.normal(rng.normal(priors.trend_mean, priors.trend_sd), spread, tariffs)
    noise = np.sqrt(abs(rng.normal(0, priors.variance_scale)))
    return simulate_portfolio(rng, levels, trends, np.geomspace(8000, 80, tariffs).round(), noise)


def simulate_persons(persons: int = 4000, years: int = 8, seed: int = 0) -> pd.DataFrame:
    """Skewed claims with rho 0.6, lambda 0.25 and iota 0.04.

    Claims are scaled sums of squared normals, so the normals have the root of their correlation.
    """
    times = np.arange(-years, 0)
    factor = np.linalg.cholesky(np.sqrt(_correlation(times)))
    normals = np.random.default_rng(seed).normal(size=(2, persons, years)) @ factor.T
    claims = (normals**2).mean(axis=0) * expected_claim(2000.0, 0.04, times)
    table = {
        "person": np.repeat(np.arange(1, persons + 1), years),
        "year": np.tile(_CURRENT_YEAR + times, persons),
        "claims": claims.ravel().round(2),
    }
    return pd.DataFrame(table)


def _correlation(times: np.ndarray) -> np.ndarray:
    return error_correlation(_PERSISTENCE, _CHRONIC_SHARE, np.abs(times[:, None] - times))
