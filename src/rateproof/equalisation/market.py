"""Read one year of a market into arrays of funds by classes.

A fund is whatever has one unit cost: an insurer, or under partial community rating one insurer's
rating cell. Section 7's equations are those of section 4 for such funds.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rateproof.common.errors import InputError, warn
from rateproof.equalisation.labels import Codes, look_up, number_rows, rows_of_year
from rateproof.generated import equalisation as formulas
from rateproof.tables import Column, Summing, Table, TableLike, read_sums
from rateproof.tables.texts import listed, spell

Array = NDArray[np.float64]

MAX_ENTRIES = 50_000_000

_COLUMNS = (
    Column("insurer", "label"),
    Column("class", "label"),
    Column("persons"),
    Column("benefits"),
    Column("year", "label", optional=True),
    Column("cell", "label", optional=True),
    Column("rate", optional=True, blanks=True),
)


@dataclass(frozen=True)
class Market:
    """The arrays cover the funds and classes that have persons in the year.

    Attributes
    ----------
    table
        Every row that was read, of all years.
    listed_funds
        The labels of the year's funds, those without persons included.
    is_active
        Which of them have persons.
    given_rates
        The `rate` column, with NaN where there is none.
    """

    table: Table
    year: Any
    listed_funds: pd.DataFrame
    is_active: NDArray[np.bool_]
    classes: pd.DataFrame
    persons: Array
    benefits: Array
    given_rates: Array | None

    @cached_property
    def funds(self) -> pd.DataFrame:
        return self.listed_funds[self.is_active].reset_index(drop=True)

    @cached_property
    def fund_persons(self) -> Array:
        return self.persons.sum(axis=1)

    @cached_property
    def average(self) -> float:
        return float(formulas.average_cost(self.persons, self.benefits))

    @cached_property
    def observed_rates(self) -> Array:
        return formulas.observed_rates(self.persons, self.benefits)

    def names(self, which: Any) -> str:
        """The funds that `which` picks, for a message."""
        return listed(map(fund_name, self.funds.iloc[which].itertuples(index=False)))

    def find(self, other: Table, names: Sequence[str], among: pd.DataFrame) -> Codes:
        """Where the rows of another table stand `among` the funds or classes.

        -1 marks a label without persons in this year. One that the market never has is an error.
        """
        everywhere = number_rows(self.table.frame[list(among.columns)])[1]
        other.require(
            names[0],
            look_up(other, names, everywhere) >= 0,
            f"the market has no such {' and '.join(among.columns)}",
        )
        return look_up(other, names, among)


def read_market(data: TableLike, year: Any, columns: Mapping[str, str] | None) -> Market:
    table = read_sums(data, _COLUMNS, columns, Summing("persons", means=("rate",)))
    persons = table.numbers("persons")
    if (negative := np.flatnonzero(persons < 0)).size:
        insurer = spell(table.frame["insurer"].iloc[negative[0]])
        table.require("persons", persons >= 0, f"insurer {insurer} cannot have negative persons")

    rows: Any = slice(None)
    if _has_years(table):
        rows, year = rows_of_year(table, year)
    elif year is not None:
        raise InputError(f"--year needs a year column, which {table.source} does not have.")
    table.note_used(rows)
    frame = table.frame[rows]
    fund_codes, funds = number_rows(frame[_fund_columns(table)])
    class_codes, classes = number_rows(frame[["class"]])
    grid = Grid(fund_codes, class_codes, (len(funds), len(classes)))
    persons = persons[rows]
    held, paid = grid.add(persons), grid.add(table.numbers("benefits")[rows])
    positions = np.arange(len(table))[rows]

    refuse_orphans(table, positions[grid.at_rows((held == 0) & (paid != 0))])
    if not held.any():
        raise InputError(
            f"{table.source} has no persons{f' in {spell(year)}' * (year is not None)}."
        )
    if (recovering := (paid < 0).any(axis=1)).any():
        insurers = listed(funds["insurer"][recovering].unique())
        warn(f"The benefits of insurer {insurers} are negative in a class; they are used as given.")

    rates = _given_rates(table, positions, grid, held) if "rate" in table else None
    is_active, is_used = held.sum(axis=1) > 0, held.sum(axis=0) > 0
    kept: Any = ... if is_active.all() and is_used.all() else np.ix_(is_active, is_used)
    return Market(
        table,
        year,
        funds,
        is_active,
        classes[is_used].reset_index(drop=True),
        held[kept],
        paid[kept],
        None if rates is None else rates[kept],
    )


class Grid:
    """The place of each of a table's rows in an array."""

    def __init__(self, first: Codes, second: Codes, shape: tuple[int, int]) -> None:
        if shape[0] * shape[1] > MAX_ENTRIES:
            raise InputError(
                f"{shape[0]:,} insurers by {shape[1]:,} classes or treatments are more than the "
                f"{MAX_ENTRIES:,} that can be treated. Check the columns, or merge classes."
            )
        self.shape, self.places = shape, first * shape[1] + second

    def add(self, values: Any) -> Array:
        """Add up the rows that share a place."""
        size = self.shape[0] * self.shape[1]
        return np.bincount(self.places, values, size).astype(float, copy=False).reshape(self.shape)

    def at_rows(self, array: NDArray[Any]) -> NDArray[Any]:
        return array.ravel()[self.places]


def refuse_orphans(table: Table, positions: Codes) -> None:
    """Name the first of the rows whose place has benefits and no persons."""
    if positions.size:
        insurer, risk_class = map(spell, table.frame[["insurer", "class"]].iloc[positions[0]])
        raise table.error(
            positions[0],
            "persons",
            f"insurer {insurer} has benefits but no persons in class {risk_class}. "
            "Give the persons, or move the benefits to the class that they belong to.",
        )


def has_history(table: Table) -> bool:
    return _has_years(table) and table.frame["year"].nunique() > 1


def _has_years(table: Table) -> bool:
    """A header `year` that was given to another column, such as the class, is not the year."""
    headers = list(table.headers.values())
    return "year" in table and headers.count(table.headers["year"]) == 1


def _fund_columns(table: Table) -> list[str]:
    return ["insurer", "cell"] if "cell" in table else ["insurer"]


def fund_name(labels: Sequence[Any]) -> str:
    return spell(labels[0]) + "".join(f" (cell {spell(cell)})" for cell in labels[1:])


def _given_rates(table: Table, positions: Codes, grid: Grid, held: Array) -> Array | None:
    """The mean of each place's rates, by persons where it has any."""
    rates, persons = table.numbers("rate")[positions], table.numbers("persons")[positions]
    is_blank = np.isnan(rates)
    if is_blank.all():
        return None
    is_valid = np.ones(len(table), dtype=bool)
    is_valid[positions] = ~is_blank | (persons == 0)
    if not is_valid.all():
        raise table.error(int(np.argmin(is_valid)), "rate", "a row with persons needs a rate.")
    shares = np.where(grid.at_rows(held) > 0, persons, ~is_blank)
    counted = grid.add(shares)
    mean = formulas.observed_rates(counted, grid.add(shares * np.nan_to_num(rates)))
    mean[counted == 0] = np.nan
    return mean
