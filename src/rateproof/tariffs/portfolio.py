"""Read tariffs' histories: normalised claims, or claims and insured by age."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rateproof.common.errors import InputError, warn
from rateproof.generated.tariffs import normalised_claim
from rateproof.tables import Column, Table, TableLike, read_table
from rateproof.tables.overlaps import told_apart
from rateproof.tables.samples import load_sample
from rateproof.tariffs.ages import AGE_COLUMNS, age_factors

Floats = NDArray[np.float64]

MAX_TARIFFS = 100_000
MAX_YEAR = 9_999
# Each tariff has a square matrix of the longest history.
_MAX_CELLS = 50_000_000

_COLUMNS = (
    Column("tariff", "label"),
    Column("year", "year"),
    Column("insured", blanks=True),
    Column("claim", optional=True, blanks=True),
    Column("claims", optional=True, blanks=True),
    *AGE_COLUMNS,
)


@dataclass(frozen=True)
class Portfolio:
    """One row for each tariff and year with insured, sorted. `tariff` counts into `labels`."""

    labels: pd.Index
    tariff: NDArray[np.int64]
    year: NDArray[np.int64]
    insured: Floats
    claim: Floats  # NaN where unobserved

    @property
    def observed(self) -> NDArray[np.bool_]:
        return ~np.isnan(self.claim)

    @property
    def counts(self) -> NDArray[np.int64]:
        """Each tariff's number of observed years."""
        return np.bincount(self.tariff[self.observed], minlength=len(self.labels))

    def insured_in(self, year: int) -> Floats:
        """Each tariff's last known exposure up to `year`, or failing that its first."""
        size = len(self.labels)
        first = np.searchsorted(self.tariff, np.arange(size))
        known = np.bincount(self.tariff[self.year <= year], minlength=size)
        return self.insured[first + np.maximum(known - 1, 0)]

    def hiding(self, rows: NDArray[np.bool_]) -> "Portfolio":
        """The portfolio without the claims of `rows`, less the tariffs that have no others."""
        masked = replace(self, claim=np.where(rows, np.nan, self.claim))
        stays = masked.counts > 0
        kept = stays[self.tariff]
        codes = (np.cumsum(stays) - 1)[self.tariff[kept]]
        return Portfolio(
            self.labels[stays], codes, self.year[kept], self.insured[kept], masked.claim[kept]
        )

    def named(self, chosen: NDArray[Any]) -> str:
        return list_labels(self.labels[chosen])


def list_labels(labels: Any, most: int = 5) -> str:
    shown = ", ".join(f"'{label}'" for label in labels[:most])
    more = f" and {len(labels) - most:,} more" if len(labels) > most else ""
    return f"tariff{'s' * (len(labels) > 1)} {shown}{more}"


def read_years(table: Table) -> NDArray[np.int64]:
    years = table.frame["year"].to_numpy(dtype=np.int64)
    table.require("year", np.abs(years) <= MAX_YEAR, "a year has at most four digits")
    return years


def read_portfolio(
    data: TableLike | None, profile: TableLike | None, columns: Mapping[str, str] | None
) -> Portfolio:
    if data is None and profile is not None:
        raise InputError("An age profile needs a table of claims and insured by age. Give one.")
    table = read_table(
        load_sample("tariffs_simulated") if data is None else data,
        _COLUMNS,
        columns,
        adding=("insured",),
        merges=False,
    )
    factors = age_factors(table, profile)
    name = _claims_column(table, by_age=factors is not None)
    tariff, labels = pd.factorize(table.frame["tariff"])
    year, insured, amount = read_years(table), table.numbers("insured"), table.numbers(name)
    unobserved = np.isnan(amount)
    table.require("insured", ~(insured < 0), "the number of insured may not be negative")
    if (missing := np.isnan(insured) & ~unobserved).any():
        raise table.error(int(missing.argmax()), "insured", "a year with claims needs its insured.")
    table.require(name, ~(np.abs(amount) > 1e100), "an amount must be below 1e100")
    idle = ~(insured > 0)

    _, first, cell = np.unique(
        tariff * (2 * MAX_YEAR + 1) + year, return_index=True, return_inverse=True
    )
    if factors is None:
        once = first[cell] == np.arange(len(cell))
        if not once.all():
            at = int(once.argmin())
            problem = f"this tariff has the year {year[at]} already. Keep one row for each."
            raise table.error(at, "year", problem + told_apart(table, first[cell[at]], at))
        if (lost := idle & (np.abs(amount) > 0)).any():
            warn(f"A claim with no insured carries no weight. {lost.sum():,} such were left out.")
        exposure, claim = insured[first], amount[first]
    else:
        table.require(name, ~(idle & (np.abs(amount) > 0)), "an age without insured has no claims")
        exposure, claim = _add_up_ages(table, cell, np.where(idle, 0, insured), amount, factors)

    kept = exposure > 0
    portfolio = Portfolio(
        labels, tariff[first][kept], year[first][kept], exposure[kept], claim[kept]
    )
    _check(portfolio, table, name)
    return portfolio


def _claims_column(table: Table, by_age: bool) -> str:
    if by_age and "claims" not in table:
        raise InputError(
            f"With an age profile, {table.source} needs a column 'claims': the total for each "
            "tariff, year and age. Name it with --column claims=HEADER."
        )
    if not by_age and "claim" not in table:
        raise InputError(
            f"{table.source} has no column 'claim', the normalised claim. Name it with --column "
            "claim=HEADER. For total claims by age, give a column 'claims' and an age profile."
        )
    return "claims" if by_age else "claim"


def _add_up_ages(
    table: Table, cell: NDArray[np.int64], insured: Floats, claims: Floats, factors: Floats
) -> tuple[Floats, Floats]:
    """Each tariff-year's insured and normalised claim."""
    if "age" in table:
        repeated = pd.MultiIndex.from_arrays([cell, table.frame["age"]]).duplicated()
        table.require("age", ~repeated, "this tariff and year have that age already")
    filled = (insured > 0) & ~np.isnan(claims)
    observed = np.bincount(cell, filled) > 0
    if (gaps := observed[cell] & (insured > 0) & ~filled).any():
        problem = "other ages of this tariff and year have claims. Write 0 if this one had none."
        raise table.error(int(gaps.argmax()), "claims", problem)
    claim = np.full(len(observed), np.nan)
    claim[observed] = normalised_claim(
        np.bincount(cell, np.nan_to_num(claims))[observed],
        np.bincount(cell, insured * factors)[observed],
    )
    return np.asarray(np.bincount(cell, insured), dtype=float), claim


def _check(portfolio: Portfolio, table: Table, column: str) -> None:
    counts = portfolio.counts
    if not counts.all():
        raise InputError(
            f"{table.source}, column '{table.headers[column]}': no observations for "
            f"{portfolio.named(counts == 0)}. Every tariff needs a year with a claim and insured "
            "above 0. Add one, or remove the tariff."
        )
    if len(counts) > MAX_TARIFFS or len(counts) * int(counts.max()) ** 2 > _MAX_CELLS:
        raise InputError(
            f"{table.source} has {len(counts):,} tariffs and up to {counts.max():,} years. The "
            f"limits are {MAX_TARIFFS:,} tariffs, and {_MAX_CELLS:,} for tariffs × years²."
        )
    if portfolio.insured.max() > 1e15 * portfolio.insured.min():
        raise InputError(
            f"{table.source}, column '{table.headers['insured']}': the numbers differ by a factor "
            "above 1e15. Check the least and the greatest."
        )
    # The model's errors are normal, so a negative claim is possible, but more often it is a slip.
    if (negative := portfolio.claim < 0).any():
        labels = portfolio.labels[np.unique(portfolio.tariff[negative])]
        warn(f"Negative claims in {list_labels(labels)} are used as they stand.")
