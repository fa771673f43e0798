"""Turn a book's rows into the one year's premium and claims on which each group is rated."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from rateproof.common.errors import InputError, require_number, warn
from rateproof.experience.book import first_repeat
from rateproof.experience.curves import Floats
from rateproof.experience.pooling import Pooling
from rateproof.generated import experience as forms
from rateproof.tables import Table
from rateproof.tables.columns import Mask
from rateproof.tables.overlaps import told_apart
from rateproof.tables.periods import read_periods
from rateproof.tables.texts import listed


@dataclass(frozen=True)
class Years:
    """For each row of a book: its weight, at most 1, and the years from it to the latest."""

    weights: Floats
    lags: Floats
    groups: np.ndarray

    @property
    def used(self) -> Mask:
        return (self.weights > 0) | (self.lags == 0)


@dataclass(frozen=True)
class History:
    """Each group's latest `premium`, the `claims` to rate it on, and the `income` behind them.

    `columns` show the steps from the claims as given, and `by_year` those of each year.
    """

    groups: pd.Series
    premium: Floats
    claims: Floats
    income: Floats
    columns: dict[str, Floats]
    by_year: pd.DataFrame | None = None


def weigh_years(book: Table, year_weights: Sequence[float]) -> Years:
    """Give the weights, oldest first, to the book's latest years."""
    if not pd.api.types.is_list_like(year_weights) or not len(year_weights):
        raise InputError("--year-weights takes a weight for each year, oldest first, as 1,2,3.")
    given = np.array([require_number("A year's weight", w, at_least=0) for w in year_weights])
    if not given[-1]:
        raise InputError("The latest year needs a weight above 0. --where can leave it out.")
    codes, labels = pd.factorize(book.frame["year"])
    periods = read_periods(labels)
    if periods.doubt:
        raise InputError(f"{book.source}: {periods.doubt} Write the years as numbers.")
    if len(given) > len(labels):
        raise InputError(
            f"--year-weights has {len(given)} weights, but {book.source} has only the years "
            f"{listed(labels[periods.order])}."
        )
    groups, names = pd.factorize(book.frame["group"])
    if (keys := pd.Series(groups * len(labels) + codes)).duplicated().any():
        first, repeat = first_repeat(keys)
        problem = f"group '{names[groups[repeat]]}' has this year on row {book.row_numbers[first]}."
        raise book.error(repeat, "year", f"{problem} Keep one.{told_apart(book, first, repeat)}")

    weights = np.zeros(len(labels))
    weights[periods.order[-len(given) :]] = given / given.max()
    lags = ((periods.times.max() - periods.times) / periods.per_year)[codes]
    is_current = np.bincount(groups, lags == 0) > 0
    if not is_current.all():
        warn(
            f"Group {listed(names[~is_current])} has no row for {labels[periods.order[-1]]}, and "
            "so is not renewed."
        )
    return Years(weights[codes] * is_current[groups], lags, groups)


def history_of(book: Table, years: Years | None, pooling: Pooling | None, trend: float) -> History:
    premium, claims = book.numbers("premium"), book.numbers("claims")
    steps, rated = {"claims": claims}, claims
    if pooling:
        steps |= {"excess": pooling.excess, "pooling_charge": pooling.charge * premium}
        rated = np.maximum(claims - pooling.excess, 0) + steps["pooling_charge"]
    if years is None:
        steps |= {"rated_claims": rated} if pooling else {}
        return History(book.frame["group"], premium, rated, premium, steps)

    book.note_used(years.used)
    latest = np.flatnonzero(years.lags == 0)

    def total(values: Floats | Mask) -> Floats:
        return np.bincount(years.groups, values)[years.groups[latest]]

    trended = rated * forms.projection(trend, 12 * years.lags)
    income = total(years.weights * premium)
    restated = forms.restated_claims(total(years.weights * trended), income, premium[latest])
    columns: dict[str, Any] = {"years": total(years.used).astype(np.int64), "income": income}
    columns |= {name: total(values * years.used) for name, values in steps.items()}
    by_year = book.frame[["group", "year", "premium"]].assign(
        **steps, trended=trended, weight=years.weights, lag=years.lags
    )
    return History(
        book.frame["group"].iloc[latest].reset_index(drop=True),
        premium[latest],
        restated,
        income,
        columns | {"rated_claims": restated},
        by_year[years.used].sort_values("lag", ascending=False, kind="stable"),
    )
