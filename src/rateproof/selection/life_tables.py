"""Read one life table: its ages as they are written, and its death rates as chances."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from rateproof.common.errors import InputError, warn
from rateproof.generated import selection as formulas
from rateproof.selection.demand import Floats
from rateproof.selection.life_table_layouts import LifeTableRequest, sex_of
from rateproof.tables import Table, TableLike
from rateproof.tables.reading import read_request
from rateproof.tables.texts import spell

MAX_AGE = 200

_AGE = re.compile(
    r"(?i)(?:age |y|y_ge|[≥>]=? ?)?(?P<age>\d+)(?:[.,]0+)?(?: ?(?:-|–|to|bis unter) ?(?P<end>\d+))?"
    r" ?(?:y|years?|yrs?|jahre?|ans?|jaar|años?|anni)? ?"
    r"(?:\+|(?:and|or|&|und|et|of|y|e) ?"
    r"(?:over|older|above|more|up|mehr|älter|plus|ouder|más|oltre))?"
    r"\W*"
)
_INFANT = re.compile(r"(?i)y_lt1|(<|under|less than|unter) ?1( years?| jahr)?")
_PER = re.compile(r"(?i)(?:per|pour|je|x|×) ?1[ ,.]?(0+(?:[ ,.]?000)?)\b|(‰|per mille|promille)")


@dataclass(frozen=True)
class Units:
    """How rates are stated: `per` so many lives, and as chances q(x) or `central` rates m(x)."""

    per: float | None = None
    central: bool = False


@dataclass(frozen=True)
class LifeTable:
    """A table whose `age` is a number and whose rates are chances, or NaN."""

    table: Table
    conditions_met: set[str]


def read_life_table(
    source: TableLike, rates: Sequence[str], columns: Mapping[str, str] | None, units: Units
) -> LifeTable:
    request = LifeTableRequest(rates, columns)
    table = read_request(source, request)
    codes, labels = table.frame["sex"].factorize()
    is_both = np.array([sex_of(label) == "both" for label in labels])
    if len(labels) - is_both.sum() == 2:
        table = table.only(~is_both[codes])
    chances = {name: _chances(table, name, request, units) for name in rates}
    frame = table.frame.assign(age=_ages(table), **chances)
    return LifeTable(replace(table, frame=frame), request.conditions_met)


def _ages(table: Table) -> Floats:
    """Read 65, 110+, "100 and over", "65 years", Y65, and 65-66 for the year between birthdays."""
    codes, labels = pd.factorize(table.frame["age"])
    ages = np.full(len(labels), np.nan)
    for at, text in enumerate(spell(label).strip() for label in labels):
        if _INFANT.fullmatch(text):
            ages[at] = 0
        elif found := _AGE.fullmatch(text):
            ages[at] = int(found["age"])
            if found["end"] and int(found["end"]) > ages[at] + 1:
                table.require("age", codes != at, "a row for each single year of age is needed")
        elif re.fullmatch(r"-\d+", text):
            ages[at] = -1
    table.require("age", ~np.isnan(ages[codes]), "a whole number is needed, such as 65 or 110+")
    table.require(
        "age", ((ages >= 0) & (ages <= MAX_AGE))[codes], f"an age must be from 0 to {MAX_AGE}"
    )
    return ages[codes]


def _chances(table: Table, name: str, request: LifeTableRequest, units: Units) -> Floats:
    rates = table.numbers(name)
    is_central = name in request.central or (
        units.central and name == request.rates[0] == "population_q"
    )
    per = units.per
    if per is None and np.nanmax(rates, initial=0) > 1:
        per = _stated_per(table.headers[name]) or _stated_per(request.titles)
    elif per is not None and len(request.rates) == 1 and np.nanmax(rates, initial=0) <= 1 < per:
        warn(f"The rates of {table.source} are all at most 1, so --per is not applied to them.")
        per = None
    rates = rates / (per or 1)
    table.require(name, ~(rates < 0), "a death rate must be from 0 to 1")
    # The Human Mortality Database's files of m(x) have this title, and no other mark.
    says_central = bool(re.search(r"(?i)death rates \((period|cohort)|central", request.titles))
    if (
        not is_central
        and says_central
        and name == "population_q"
        and "q" not in table.headers[name]
    ):
        if (rates > 1).any():
            mend = "Add --central if these are central rates m(x), as the title says"
            table.require(name, ~(rates > 1), f"a chance of dying is at most 1. {mend}")
        warn(
            f"The title of {table.source} speaks of central death rates m(x), but they are read as "
            "chances q(x). --central converts them."
        )
    is_many = np.count_nonzero(rates > 1) > 0.3 * len(rates)
    if is_central and not is_many:
        return formulas.chance_of_dying(np.minimum(rates, 2))
    mend = _likely_per(np.nanmax(rates, initial=0)) if per is None else "Check --per"
    table.require(name, ~(rates > 1), f"a death rate must be from 0 to 1. {mend}")
    return rates


def _likely_per(largest: float) -> str:
    if largest > 1000:
        return "For rates per 100,000 add --per 100000"
    return "For rates per mille add --per 1000" + ", for percentages --per 100" * int(
        largest <= 100
    )


def _stated_per(text: str) -> float | None:
    if found := _PER.search(text):
        return 1000.0 if found[2] else float("1" + re.sub(r"\D", "", found[1]))
    return 1000.0 if re.search(r"(?i)1,?000 ?q", text) else None


def require_conditions_met(headers: set[str], tables: Sequence[LifeTable]) -> None:
    """`--where` applies to each of several tables that has its column. One at least must."""
    if unmet := headers.difference(*(each.conditions_met for each in tables)):
        raise InputError(f"No table has the column '{min(unmet)}' that --where names.")
