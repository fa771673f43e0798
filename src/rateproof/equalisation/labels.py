"""Number the labels of a table, and find them again from options and other tables."""

import math
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rateproof.common.errors import InputError, warn
from rateproof.tables import Table
from rateproof.tables.periods import read_periods
from rateproof.tables.texts import listed, spell

Codes = NDArray[np.intp]


def as_list(labels: Hashable | Iterable[Hashable] | None) -> list[Any]:
    if labels is None:
        return []
    return list(labels) if pd.api.types.is_list_like(labels) else [labels]  # type: ignore[arg-type]


def number_rows(frame: pd.DataFrame) -> tuple[Codes, pd.DataFrame]:
    """Return each row's code, and the distinct rows in the order in which they first appear."""
    codes = np.zeros(len(frame), dtype=np.intp)
    for _, column in frame.items():
        own, distinct = pd.factorize(column)
        codes = pd.factorize(codes * len(distinct) + own)[0]
    is_new = np.diff(np.maximum.accumulate(codes), prepend=-1) > 0
    return codes, frame[is_new].reset_index(drop=True)


def look_up(table: Table, names: Sequence[str], known: pd.DataFrame) -> Codes:
    """Where each row's labels under `names` stand in `known`; -1 where they are not there."""
    places = {tuple(map(spell, row)): at for at, row in enumerate(known.itertuples(index=False))}
    codes, distinct = number_rows(table.frame[list(names)])
    found = [places.get(tuple(map(spell, row)), -1) for row in distinct.itertuples(index=False)]
    return np.array(found, dtype=np.intp)[codes]


def select(option: str, wanted: list[Any], labels: Iterable[Any], kind: str) -> NDArray[np.bool_]:
    """Mark the `labels` that an option names."""
    spellings = list(map(spell, labels))
    chosen = set(map(spell, wanted))
    if unknown := sorted(chosen - set(spellings)):
        raise InputError(
            f"{option} names '{unknown[0]}', but the market has no such {kind}. "
            f"It has {listed(dict.fromkeys(spellings))}."
        )
    return np.array([spelling in chosen for spelling in spellings])


def rows_of_year(table: Table, year: Any) -> tuple[NDArray[np.bool_], Any]:
    """Mark the rows of `year`, or else of the latest year, and return that year's label."""
    codes, years = pd.factorize(table.frame["year"])
    numbers = [_as_number(label) for label in years]
    if year is None:
        periods = read_periods(years)
        if periods.doubt:
            raise InputError(
                f"{table.source} has the years {listed(years)}. Choose one with --year."
            )
        year = years[periods.order[-1]]
        if len(years) > 1:
            warn(
                f"{table.source} has {len(years)} years; using {spell(year)}. --year picks another."
            )
    is_chosen = np.array(
        [
            spell(y) == spell(year) or n == _as_number(year)
            for y, n in zip(years, numbers, strict=True)
        ]
    )
    if not is_chosen.any():
        raise InputError(
            f"{table.source} has no year {spell(year)}. Its years are {listed(years)}."
        )
    return is_chosen[codes], years[int(np.argmax(is_chosen))]


def _as_number(label: Any) -> float:
    try:
        return float(label)
    except (TypeError, ValueError):
        return math.nan
