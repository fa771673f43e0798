"""Resample a tariff's persons, and fit the error model to what the resamples show."""

from typing import Any

import numpy as np
import pandas as pd

from rateproof.common.errors import InputError, warn
from rateproof.generated.tariffs import (
    error_correlation,
    expected_claim,
    level_given_trend,
    normalised_claim,
)
from rateproof.tariffs.frequentist import best_common_trend
from rateproof.tariffs.histories import fit_lines
from rateproof.tariffs.portfolio import Floats

_BLOCK = 2**21
_NEARLY_ONE = 0.999


def bootstrap_tariff(
    rows: pd.DataFrame, resamples: int, seed: int
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """One tariff's table of years, and its table of pairs of years."""
    # Sorted as text, so that neither the order of rows nor the form of the file moves the draws.
    person, persons = pd.factorize(rows["person"].astype(str), sort=True)
    column, years = pd.factorize(rows["year"].to_numpy(), sort=True)
    amounts = np.zeros((len(persons), 2, len(years)))
    amounts[person, :, column] = rows[["claims", "standard"]].to_numpy()
    draws = _resample(amounts, resamples, np.random.default_rng(seed))
    claim = normalised_claim(*amounts.sum(axis=0))

    # A year with one person, or with equal claims, shows no variance but that of rounding.
    variance = draws.var().where(draws.std() > 1e-12 * np.abs(claim)).to_numpy()
    insured = np.bincount(column, rows["insured"])
    tariff = rows["tariff"].iloc[0]
    by_year = {
        "tariff": tariff,
        "year": years,
        "insured": insured,
        "claim": claim,
        "variance": variance,
        "sd_per_person": np.sqrt(insured * variance),
    }
    first, second = np.triu_indices(len(years), 1)
    varies = np.isfinite(variance[first] + variance[second])
    by_pair = {
        "tariff": tariff,
        "year": years[first],
        "lag": years[second] - years[first],
        "insured": np.sqrt(insured[first] * insured[second]),
        "correlation": np.where(varies, draws.corr().to_numpy()[first, second], np.nan),
    }
    return pd.DataFrame(by_year), pd.DataFrame(by_pair)


def _resample(amounts: Floats, resamples: int, rng: np.random.Generator) -> pd.DataFrame:
    """Normalised claims by resample and year; missing where a resample has nobody that year."""
    size = len(amounts)
    flat, step = amounts.reshape(size, -1), max(_BLOCK // size, 1)
    totals = []
    for start in range(0, resamples, step):
        picks = rng.integers(size, size=(min(step, resamples - start), size))
        counts = np.array([np.bincount(pick, minlength=size) for pick in picks], dtype=float)
        totals.append(counts @ flat)
    claims, standard = np.split(np.concatenate(totals), 2, axis=1)
    return pd.DataFrame(normalised_claim(claims, np.where(standard > 0, standard, np.nan)))


def fit_volatility(years: pd.DataFrame, current_year: int) -> tuple[float, Any]:
    """Fit sd_per_person = sigma·(1 + iota·t), weighted by insured.

    Each tariff has its own sigma, so that tariffs which come or go do not pass for a trend.
    """
    tariff = pd.factorize(years["tariff"])[0]
    times = years["year"].to_numpy(dtype=float) - current_year
    sizes = years["sd_per_person"].to_numpy()
    root = np.sqrt(years["insured"].to_numpy()) * np.isfinite(sizes)
    position = years.groupby(tariff).cumcount().to_numpy()
    weighted = np.zeros((tariff.max() + 1, position.max() + 1, 3))
    weighted[tariff, position] = np.c_[root, root * times, root * np.nan_to_num(sizes)]
    lines, _ = fit_lines(weighted, np.bincount(tariff, root > 0))
    try:
        growth = best_common_trend(lines)
    except InputError:
        warn("iota needs a tariff whose claims vary between persons in two years or more.")
        return np.nan, np.nan
    with np.errstate(invalid="ignore"):  # a tariff without any variance has no line
        levels = level_given_trend(*lines, growth)[0]
    if (1 + growth * times).min() <= 0:
        warn(f"iota = {growth:.3g} leaves 1 + iota·t at or below 0 in some year. Do not use it.")
    return growth, expected_claim(levels[tariff], growth, times)


def fit_correlation(pairs: pd.DataFrame) -> tuple[float, float, Any]:
    """Fit rho and lambda to the correlations by least squares, weighted by insured."""
    from scipy.optimize import least_squares

    known = pairs.dropna(subset="correlation")
    lags, lag = np.unique(known["lag"].to_numpy(), return_inverse=True)
    if len(lags) < 2:
        warn("rho and lambda need correlations at two lags, and so three years of one tariff.")
        return np.nan, np.nan, np.nan
    weights = np.bincount(lag, known["insured"])
    means = np.bincount(lag, known["insured"] * known["correlation"]) / weights
    roots = np.sqrt(weights / weights.sum())

    def residuals(shares: Floats) -> Floats:
        return roots * (error_correlation(shares[0], shares[1], lags) - means)

    grid = np.stack(np.meshgrid(*[np.linspace(0.01, 0.99, 50)] * 2)).reshape(2, -1)
    start = grid[:, (residuals(grid[..., None]) ** 2).sum(axis=1).argmin()]
    fit = least_squares(residuals, start, bounds=(0, _NEARLY_ONE), method="dogbox", gtol=1e-14)
    if fit.x.max() >= _NEARLY_ONE:
        warn("The correlations hardly decay, so rho or lambda has stopped at its bound.")
    persistence, chronic_share = fit.x.tolist()
    fitted = error_correlation(persistence, chronic_share, pairs["lag"].to_numpy())
    return persistence, chronic_share, fitted
