"""Read the mortality tables of two sexes, or load the paper's from `pymort`."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from rateproof.common.errors import InputError, require_whole, warn
from rateproof.selection.demand import Floats
from rateproof.tables import Column, Table, TableLike, read_table

MAX_AGE = 200
_COLUMNS = (
    Column("sex", "label"),
    Column("age", "integer"),
    Column("population_q", blanks=True),
    Column("annuitant_q", blanks=True),
)
_FEMALE = {"f", "female", "females", "w", "woman", "women"}
_MALE = {"m", "male", "males", "man", "men"}
# The Society of Actuaries' ids of English Life Table 15, and of IFA92 and IMA92.
_EXAMPLE_IDS = {"female": (1704, 2373), "male": (1705, 2371)}
_EXAMPLE_AGES = range(65, 101)


class MissingTables(InputError):
    """The optional package that holds the built-in example's tables is not installed."""


@dataclass(frozen=True, eq=False)
class Mortality:
    """The chance of being alive at each payment: one row for each sex, in the input's order.

    `female` is the row of the females, or None if the labels do not tell.
    """

    labels: list[Any]
    female: int | None
    ages: np.ndarray
    population: Floats
    annuitants: Floats


def example_tables() -> pd.DataFrame:
    """UK mortality of 1990-92 from age 65, when the annuitants are selected."""
    try:
        from pymort import MortXML
    except ImportError:
        raise MissingTables(
            "The built-in example takes its mortality tables from pymort. Install it with "
            "`pip install pymort`, or give a file of your own tables."
        ) from None
    return _load_example(MortXML).copy()


@cache
def _load_example(reader: Any) -> pd.DataFrame:
    parts = []
    for sex, ids in _EXAMPLE_IDS.items():
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)  # pymort's use of importlib
            (population,), (select, ultimate) = (reader.from_id(id).Tables for id in ids)
        first, *later = _EXAMPLE_AGES
        rates = {
            "population_q": population.Values["vals"].loc[_EXAMPLE_AGES].to_numpy(),
            "annuitant_q": [select.Values["vals"].loc[first], *ultimate.Values["vals"].loc[later]],
        }
        parts.append(pd.DataFrame({"sex": sex, "age": _EXAMPLE_AGES, **rates}))
    return pd.concat(parts, ignore_index=True)


def read_mortality(
    data: TableLike,
    columns: Mapping[str, str] | None = None,
    start_age: int | None = None,
    end_age: int | None = None,
    female: object = None,
) -> Mortality:
    table = read_table(example_tables() if data is None else data, _COLUMNS, columns)
    age = table.numbers("age")
    table.require("age", (age >= 0) & (age <= MAX_AGE), f"an age must be from 0 to {MAX_AGE}")
    sex, found = table.frame["sex"].factorize()
    labels = found.tolist()
    if len(labels) == 1:
        raise table.error(0, "sex", f"every row is '{labels[0]}'. Add the other sex's table.")
    if len(labels) > 2:
        commonest = np.argsort(-np.bincount(sex), kind="stable")[:2]
        rule = "the two sexes are " + " and ".join(f"'{labels[n]}'" for n in commonest)
        table.require("sex", np.isin(sex, commonest), rule)

    first = _age("The start age", start_age, age.min())
    last = _age("The end age", end_age, age.max())
    if first >= last:
        raise InputError(f"The annuity must end after it starts, not run from {first} to {last}.")
    rows = np.array([_rows_by_age(table, age, sex == n, labels[n], first, last) for n in (0, 1)])
    population, annuitants = (_survival(table, column.name, rows) for column in _COLUMNS[2:])
    if start_age is None and first < 40:
        warn(f"The annuity starts at the table's first age, {first}. Set it with --start-age.")
    ages = np.arange(first, last + 1)
    return Mortality(labels, _female_row(table, labels, female), ages, population, annuitants)


def _age(name: str, given: int | None, default: float) -> int:
    return require_whole(name, default if given is None else given, at_least=0, at_most=MAX_AGE)


def _rows_by_age(
    table: Table, age: Floats, own: np.ndarray, label: object, first: int, last: int
) -> np.ndarray:
    """The rows of one sex from `first` to the age before `last`, whose rate is not needed."""
    rows = np.flatnonzero(own)
    rows = rows[np.argsort(age[rows], kind="stable")]
    if (repeats := rows[1:][np.diff(age[rows]) == 0]).size:
        problem = f"'{label}' has age {age[repeats[0]]:.0f} twice. Keep one row for each age."
        raise table.error(int(repeats[0]), "age", problem)
    inside = rows[(age[rows] >= first) & (age[rows] < last)]
    if inside.size < last - first:
        missing = np.setdiff1d(np.arange(first, last), age[inside])[0]
        beside = rows[min(np.searchsorted(age[rows], missing), rows.size - 1)]
        raise table.error(
            int(beside),
            "age",
            f"there is a gap in the ages: '{label}' has no age {missing}, and the annuity runs "
            f"from {first} to {last}. Add the row, or set --start-age and --end-age.",
        )
    return inside


def _survival(table: Table, column: str, rows: np.ndarray) -> Floats:
    rates = table.numbers(column)
    table.require(column, ~((rates < 0) | (rates > 1)), "a death rate must be from 0 to 1")
    if (blank := rows[np.isnan(rates[rows])]).size:
        problem = "the cell is empty. Fill it in, or set --start-age and --end-age."
        raise table.error(int(blank[0]), column, problem)
    return np.hstack([np.ones((2, 1)), np.cumprod(1 - rates[rows], axis=1)])


def _female_row(table: Table, labels: list[Any], female: object) -> int | None:
    words = [str(label).strip().casefold() for label in labels]
    if female is not None:
        if str(female) not in map(str, labels):
            raise InputError(
                f"The female label '{female}' is neither '{labels[0]}' nor '{labels[1]}'."
            )
        return int(str(female) == str(labels[1]))
    votes = {n for n in (0, 1) if words[n] in _FEMALE or words[1 - n] in _MALE}
    if len(votes) == 2:
        problem = f"'{labels[0]}' and '{labels[1]}' are the same sex. Give a table for each sex."
        raise table.error(0, "sex", problem)
    return votes.pop() if votes else None
