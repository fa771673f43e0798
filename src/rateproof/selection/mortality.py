"""Read the mortality tables of two sexes, or load the paper's from `pymort`."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from rateproof.common.errors import InputError, require_whole, warn
from rateproof.selection.demand import Floats
from rateproof.selection.life_table_layouts import ANNUITANTS, POPULATION, sex_of
from rateproof.selection.life_tables import (
    MAX_AGE,
    LifeTable,
    Units,
    read_life_table,
    require_conditions_met,
)
from rateproof.tables import Table, TableFile, TableLike
from rateproof.tables.conditions import conditions_of
from rateproof.tables.headers import fold
from rateproof.tables.overlaps import told_apart
from rateproof.tables.texts import spell

#: A table that ends with more of the annuitants alive than this is too short to price on.
_MOST_ALIVE = 0.2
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


@dataclass(frozen=True)
class _Rates:
    """The `rows` of a table that hold one sex's rates in the column `name`."""

    table: Table
    name: str
    label: Any
    rows: np.ndarray

    @property
    def ages(self) -> Floats:
        return self.table.numbers("age")[self.rows]


def read_mortality(
    data: TableLike,
    columns: Mapping[str, str] | None = None,
    start_age: int | None = None,
    end_age: int | None = None,
    female: object = None,
    *,
    population: TableLike | Sequence[TableLike] = None,
    annuitants: TableLike | Sequence[TableLike] = None,
    units: Units | None = None,
) -> Mortality:
    """Read both rates from `data`, or each from its own table or tables."""
    units = units or Units()
    if population is None and annuitants is None:
        source = example_tables() if data is None else data
        table = read_life_table(source, (POPULATION, ANNUITANTS), columns, units).table
        general, bought = (_by_sex([table], name) for name in (POPULATION, ANNUITANTS))
        everything = [*general, *bought]
        lowest, highest = min(r.ages.min() for r in general), max(r.ages.max() for r in general)
    else:
        if data is not None or population is None or annuitants is None:
            raise InputError("Give one FILE with both rates, or --population and --annuitants.")
        general, bought = _read_apart(population, annuitants, columns or {}, units)
        everything = [*general, *bought]
        filled = [r.ages[~np.isnan(r.table.numbers(r.name)[r.rows])] for r in everything]
        for rates, ages in zip(everything, filled, strict=True):
            if not ages.size:
                problem = f"there is no rate for '{rates.label}' at any age. Fill them in."
                raise rates.table.error(int(rates.rows[0]), rates.name, problem)
        lowest = max(ages.min() for ages in filled)
        if start_age is None:
            _warn_of_late_start(everything, [ages.min() for ages in filled])
        highest = min(rates.ages.max() for rates in everything)

    first, last = _age("The start age", start_age, lowest), _age("The end age", end_age, highest)
    if first >= last:
        raise InputError(f"The annuity must end after it starts, not run from {first} to {last}.")
    rows = [_rows_by_age(rates, first, last) for rates in everything]
    alive = np.array([_survival(*pair) for pair in zip(everything, rows, strict=True)])
    for rates in everything:
        same = [own for r, own in zip(everything, rows, strict=True) if r.table is rates.table]
        rates.table.note_used(np.unique(np.concatenate(same)))
    if start_age is None and first < 40:
        warn(f"The annuity starts at the table's first age, {first}. Set it with --start-age.")
    if end_age is None and (left := alive[2:, -1].max()) > _MOST_ALIVE:
        shortest = min(everything, key=lambda rates: rates.ages.max()).table.source
        warn(
            f"{shortest} stops at age {last}, when {left:.0%} of a sex's annuitants are still "
            f"alive. Nothing is paid after {last}, so these premiums are too low for a life "
            f"annuity. Add the higher ages, or confirm a temporary annuity with --end-age {last}."
        )
    labels = [rates.label for rates in general]
    female_row = _female_row(general[0].table, labels, female)
    return Mortality(labels, female_row, np.arange(first, last + 1), alive[:2], alive[2:])


def _warn_of_late_start(everything: Sequence[_Rates], starts: Sequence[float]) -> None:
    """Two tables may start at different ages, but the two sexes of one table hardly do."""
    at = int(np.argmax(starts))
    if starts[at] > min(starts[:2] if at < 2 else starts[2:]):
        late = everything[at]
        warn(
            f"{late.table.source} has no rate for '{late.label}' before age {starts[at]:.0f}, so "
            f"the annuity starts there. --start-age {starts[at]:.0f} confirms it."
        )


def _read_apart(
    population: Any, annuitants: Any, columns: Mapping[str, str], units: Units
) -> tuple[list[_Rates], list[_Rates]]:
    """Each sex's rates of the population, and of the annuitants in the same order."""
    found, read, conditions = [], list[LifeTable](), set[str]()
    for name, other, given in (
        (POPULATION, ANNUITANTS, population),
        (ANNUITANTS, POPULATION, annuitants),
    ):
        sources = given if isinstance(given, list | tuple) else [given]
        own = {key: header for key, header in columns.items() if fold(key) != fold(other)}
        tables = [read_life_table(source, (name,), own, units) for source in sources]
        found.append(_by_sex([each.table for each in tables], name))
        read += tables
        wheres = (source.where for source in sources if isinstance(source, TableFile))
        conditions |= {each.header for where in wheres for each in conditions_of(where)}
    require_conditions_met(conditions, read)
    general, bought = found
    general.sort(key=lambda rates: sex_of(rates.label) != "F")  # whichever order the files have
    order = [sex_of(rates.label) or spell(rates.label) for rates in general]
    by_sex = {sex_of(rates.label) or spell(rates.label): rates for rates in bought}
    if set(order) != set(by_sex):
        ours, theirs = (" and ".join(f"'{r.label}'" for r in pair) for pair in found)
        raise InputError(
            f"The population's sexes are {ours}, but the annuitants' are {theirs}. "
            "Label them alike."
        )
    return general, [by_sex[sex] for sex in order]


def _by_sex(tables: Sequence[Table], name: str) -> list[_Rates]:
    found = []
    for table in tables:
        codes, labels = table.frame["sex"].factorize()
        if len(labels) > 2:
            commonest = np.argsort(-np.bincount(codes), kind="stable")[:2]
            rule = "the two sexes are " + " and ".join(f"'{labels[n]}'" for n in commonest)
            table.require("sex", np.isin(codes, commonest), rule)
        found += [
            _Rates(table, name, label, np.flatnonzero(codes == code))
            for code, label in enumerate(labels.tolist())
        ]
    if not found or len(found) > 2:
        raise InputError(f"Give the {name} of two sexes, once each; not {len(found)} tables.")
    if len(found) == 1:
        problem = f"every row is '{found[0].label}'. Add the other sex's table."
        raise found[0].table.error(0, "sex", problem)
    return found


def _age(name: str, given: int | None, default: float) -> int:
    return require_whole(name, default if given is None else given, at_least=0, at_most=MAX_AGE)


def _rows_by_age(rates: _Rates, first: int, last: int) -> np.ndarray:
    """The rows of one sex from `first` to the age before `last`, whose rate is not needed."""
    table, label, age = rates.table, rates.label, rates.table.numbers("age")
    rows = rates.rows[np.argsort(rates.ages, kind="stable")]
    if (repeats := np.flatnonzero(np.diff(age[rows]) == 0)).size:
        same = rows[age[rows] == age[rows[repeats[0]]]]
        problem = f"'{label}' has age {age[same[0]]:.0f} twice. Keep one row for each age."
        raise table.error(int(same[1]), "age", problem + told_apart(table, same[0], same[-1]))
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


def _survival(rates: _Rates, rows: np.ndarray) -> Floats:
    chances = rates.table.numbers(rates.name)[rows]
    if (blank := rows[np.isnan(chances)]).size:
        problem = "the cell is empty. Fill it in, or set --start-age and --end-age."
        raise rates.table.error(int(blank[0]), rates.name, problem)
    return np.r_[1, np.cumprod(1 - chances)]


def _female_row(table: Table, labels: list[Any], female: object) -> int | None:
    if female is not None:
        if str(female) not in map(str, labels):
            raise InputError(
                f"The female label '{female}' is neither '{labels[0]}' nor '{labels[1]}'."
            )
        return int(str(female) == str(labels[1]))
    votes = {n for n in (0, 1) if sex_of(labels[n]) == "F" or sex_of(labels[1 - n]) == "M"}
    if len(votes) == 2:
        problem = f"'{labels[0]}' and '{labels[1]}' are the same sex. Give a table for each sex."
        raise table.error(0, "sex", problem)
    return votes.pop() if votes else None
