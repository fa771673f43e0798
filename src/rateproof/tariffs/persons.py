"""Estimate rho, lambda and iota from persons' claims: Piontkowski (2025), appendices A and B."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from rateproof.common.errors import InputError, require_number, require_whole, warn
from rateproof.common.presentation import Presentation
from rateproof.common.results import Result
from rateproof.tables import Column, TableLike, read_table
from rateproof.tariffs import words
from rateproof.tariffs.ages import AGE_COLUMNS, age_factors
from rateproof.tariffs.bootstrap import bootstrap_tariff, fit_correlation, fit_volatility
from rateproof.tariffs.portfolio import read_years
from rateproof.tariffs.simulation import simulate_persons

_COLUMNS = (
    Column("person", "label"),
    Column("year", "year"),
    Column("claims"),
    Column("tariff", "label", optional=True),
    Column("insured", optional=True),
    *AGE_COLUMNS,
)
_OUTLIER_MULTIPLE = 10
_MAX_DRAWS = 10**11
_MAX_YEARS = 200


@dataclass(frozen=True, eq=False, repr=False)
class Calibration(Result):
    """The observation error of normalised claims, as person-level claims show it.

    Attributes
    ----------
    table
        For each tariff and year: `insured`, the normalised `claim`, its bootstrap `variance`, and
        the `sd_per_person`, observed and `fitted`. `forecast` can read it as it is.
    summary
        `rho`, `lambda` and `iota`, and how they were found.
    correlations
        For each tariff and pair of years: the `lag`, and the `correlation`, observed and `fitted`.
    outliers
        The claims above the threshold, largest first, with their `share` of that year's claims.
    """

    correlations: pd.DataFrame
    outliers: pd.DataFrame

    def presentation(self) -> Presentation:
        return words.of_calibration(self)

    def plot(self) -> Any:
        """Draw the standard deviations and correlations with their fits, and return the axes."""
        from rateproof.tariffs import plots

        return plots.draw_calibration(self.table, self.correlations)


def calibrate(
    data: TableLike | None = None,
    *,
    profile: TableLike | None = None,
    resamples: int = 5000,
    seed: int = 0,
    outlier_threshold: float | None = None,
    drop_outliers: bool = False,
    current_year: int | None = None,
    columns: Mapping[str, str] | None = None,
) -> Calibration:
    """Bootstrap the variance and correlations of normalised claims, and fit rho, lambda and iota.

    Each tariff's persons are resampled with all their years.

    Parameters
    ----------
    data
        One row for each `person` and `year` insured, with their `claims`, zero included. Optional
        are `tariff`, `age`, and `insured`, the share of the year. Without it, simulated persons.
    profile
        An age profile, as for `forecast`. Without one, all ages count alike.
    resamples, seed
        The number of resamples, and the seed that draws them.
    outlier_threshold
        A year's claims above this are listed. By default ten times the 99th percentile of the
        claims above zero.
    drop_outliers
        Leave out every year of the persons listed.
    current_year
        The year that iota is relative to. By default the one after the last.
    columns
        Maps the names above to the headers of `data`.

    Examples
    --------
    >>> summary = calibrate(resamples=1000).summary
    >>> round(summary["rho"], 1), round(summary["iota"], 2)
    (0.6, 0.04)
    """
    resamples = require_whole("resamples", resamples, at_least=20, at_most=1_000_000)
    seed = require_whole("seed", seed, at_least=0)
    rows = _read_persons(simulate_persons() if data is None else data, profile, columns)
    if current_year is None:
        current_year = int(rows["year"].max()) + 1
    current_year = require_whole("current_year", current_year, at_least=-9999, at_most=10_000)
    if len(rows) * resamples > _MAX_DRAWS or rows["year"].nunique() > _MAX_YEARS:
        raise InputError(
            f"The limits are {_MAX_YEARS} years, and {_MAX_DRAWS:,} for rows × resamples. "
            "Use fewer resamples, or a sample of the persons."
        )
    threshold, outliers = _find_outliers(rows, outlier_threshold)
    if drop_outliers:
        keys = ["tariff", "person"]
        listed = pd.MultiIndex.from_frame(rows[keys]).isin(pd.MultiIndex.from_frame(outliers[keys]))
        rows = rows[~listed]
        if rows.empty:
            raise InputError("Every person is an outlier. Raise the outlier threshold.")
    elif len(outliers):
        warn(
            f"Outliers above {threshold:,.6g} ({len(outliers):,} of them) can dominate these "
            "estimates. Look at their list, and compare with a run that drops them."
        )

    parts = [
        bootstrap_tariff(own, resamples, seed) for _, own in rows.groupby("tariff", sort=False)
    ]
    years, pairs = (pd.concat(tables, ignore_index=True) for tables in zip(*parts, strict=True))
    growth, years["fitted"] = fit_volatility(years, current_year)
    persistence, chronic_share, pairs["fitted"] = fit_correlation(pairs)
    summary = {
        "rho": persistence,
        "lambda": chronic_share,
        "iota": growth,
        "current_year": current_year,
        "resamples": resamples,
        "outlier_threshold": threshold,
        "outliers": len(outliers),
        "outliers_dropped": bool(drop_outliers),
    }
    return Calibration(years, summary, pairs, outliers)


def _read_persons(
    data: TableLike, profile: TableLike | None, columns: Mapping[str, str] | None
) -> pd.DataFrame:
    table = read_table(data, _COLUMNS, columns)
    factors = age_factors(table, profile)
    insured = table.numbers("insured") if "insured" in table else np.ones(len(table))
    claims = table.numbers("claims")
    table.require("claims", np.abs(claims) < 1e100, "an amount must be below 1e100")
    if "insured" in table:
        table.require("insured", (insured >= 0) & (insured <= 1), "a share of a year is 0 to 1")
        table.require("insured", (insured > 0) | (claims == 0), "claims need a share above 0")
    rows = pd.DataFrame(
        {
            "tariff": table.frame["tariff"] if "tariff" in table else "all",
            "person": table.frame["person"],
            "year": read_years(table),
            "claims": claims,
            "insured": insured,
            "standard": insured if factors is None else insured * factors,
        }
    )
    repeated = rows.duplicated(["tariff", "person", "year"])
    table.require("year", ~repeated, "this person has that year already. Add up their claims")
    if not claims.any():
        raise InputError(f"{table.source} has no claims, so there is nothing to estimate.")
    return rows[insured > 0]


def _find_outliers(rows: pd.DataFrame, threshold: float | None) -> tuple[float, pd.DataFrame]:
    if threshold is None:
        sizes = np.abs(rows["claims"].to_numpy())
        threshold = _OUTLIER_MULTIPLE * np.quantile(sizes[sizes > 0], 0.99, method="lower")
    threshold = require_number("outlier_threshold", threshold, above=0)
    totals = rows.groupby(["tariff", "year"], sort=False)["claims"].transform("sum")
    listed = rows[["tariff", "person", "year", "claims"]].assign(share=rows["claims"] / totals)
    listed = listed[listed["claims"] > threshold]
    return threshold, listed.sort_values(
        "claims", ascending=False, kind="stable", ignore_index=True
    )
