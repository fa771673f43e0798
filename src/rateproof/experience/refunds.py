"""Retrospective rating: refunds and carry-overs, chained through each group's years."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from rateproof.common.errors import warn
from rateproof.common.presentation import Presentation
from rateproof.common.results import Result
from rateproof.experience import words
from rateproof.experience.book import read_book, require_each_group_once
from rateproof.experience.curves import Floats
from rateproof.experience.kormes import warn_of_old_dollars
from rateproof.experience.plan import PlanLike, terms_of
from rateproof.experience.terms import Terms
from rateproof.experience.worksheets import refund_worksheet
from rateproof.experience.years import Chains, Rows, chain_years
from rateproof.generated import experience as forms
from rateproof.tables import Column, Table, TableLike

_EXAMPLE = {
    "group": ["A", "B", "C"],
    "premium": [6_846, 37_135, 93_120],
    "claims": [5_000, 30_000, 85_000],
    "credibility": [0.07, 0.38, 1.0],
}
_OPTIONAL = (Column("year", "year", optional=True), Column("credibility", optional=True))
# A stated retrospective ratio may be the implied one rounded to three decimals, as Kormes's are.
_ROUNDING = 0.0005 + 1e-12


@dataclass(frozen=True, eq=False, repr=False)
class Refunds(Result):
    """The result of `refund`: one row for each group and year, and the totals in `summary`."""

    _terms: Terms

    def presentation(self) -> Presentation:
        return words.of_refunds(self)

    def worksheet(self, group: Hashable) -> Result:
        """Kormes's worksheet for one group, from line 9 on, for each of its years in order."""
        return refund_worksheet(self, self._terms, group)

    def plot(self) -> Any:
        """Draw refunds and carry-overs against the charges, and return the axes."""
        from rateproof.experience.plots import refund_curves

        return refund_curves(self.table)


def refund(
    data: TableLike = None,
    *,
    plan: PlanLike = None,
    income_scale: float | None = None,
    columns: Mapping[str, str] | None = None,
) -> Refunds:
    """Settle a book's refunds and carry-overs, by Kormes (1968), section 4, with (8.1) mended.

    Parameters
    ----------
    data
        A table or its path, with ``group``, ``premium`` and ``claims``. With ``year``, each
        carry-over is charged to the group's next year; rows may come in any order.
        ``credibility`` is the one with which the year's rates were set, as in the paper; without
        that column it is read from the plan at the row's premium. Without `data`, the paper's
        three groups.
    plan
        A `Plan`, or the path of a plan file. Without one, the paper's plan.
    income_scale
        Your money for one unit of the plan's incomes. Kormes's are dollars of 1968.
    columns
        Maps the column names above to your own headers.

    Returns
    -------
    Refunds
        Its rows, in the order given, hold ``refund``, ``carry_over`` and each step to them.

    Examples
    --------
    >>> refund().table["refund"].round().tolist()
    [472.0, 2893.0, 1752.0]
    """
    terms = terms_of(plan, income_scale)
    book = read_book(pd.DataFrame(_EXAMPLE) if data is None else data, columns, *_OPTIONAL)
    premium, claims = book.numbers("premium"), book.numbers("claims")
    if "credibility" in book:
        credibility = book.numbers("credibility").copy()
        is_share = (credibility >= 0) & (credibility <= 1)
        book.require("credibility", is_share, "a credibility lies between 0 and 1; 38% is 0.38")
    else:
        credibility = terms.credibility(premium)
        if income_scale is None:
            warn_of_old_dollars(terms, premium)
    retrospective = terms.retrospective.take(terms.band_of(credibility))
    chains = chain_years(book) if "year" in book else None
    if chains is None:
        require_each_group_once(book, "To chain several years of a group, add a year column.")
    _warn_of_overridden_ratios(terms)

    def settle(rows: Rows | slice, carried_in: Floats) -> tuple[Floats, ...]:
        share, ratio = credibility[rows], retrospective[rows]
        charges, expected, allowance = forms.charges(
            premium[rows], claims[rows], carried_in, terms.claim_expense_factor, ratio, share
        )
        return charges, expected, allowance, *forms.refund(charges, expected, share)

    carried_in = _carry_forward(chains, settle) if chains else np.zeros(len(book))
    charges, expected, allowance, refunds, carry_over = settle(slice(None), carried_in)
    closing = carry_over[chains.order[~chains.continues]] if chains else carry_over
    if chains:
        _warn_of_gaps(book, chains, carry_over)

    table = {
        "group": book.frame["group"],
        "year": book.frame["year"] if "year" in book else _no_years(len(book)),
        "premium": book.frame["premium"],
        "claims": book.frame["claims"],
        "credibility": credibility,
        "retrospective": retrospective,
        "carried_in": carried_in,
        "charges": charges,
        "expected_charges": expected,
        "full_allowance": allowance,
        "refund": refunds,
        "carry_over": carry_over,
    }
    summary = {
        "plan": terms.name,
        "groups": closing.size,
        "credibility_from": "column" if "credibility" in book else "premium",
        "premium": float(premium.sum()),
        "claims": float(claims.sum()),
        "refund": float(refunds.sum()),
        "closing_carry_over": float(closing.sum()),
    }
    return Refunds(pd.DataFrame(table, copy=False), summary, terms)


def _carry_forward(chains: Chains, settle: Callable[[Rows, Floats], tuple[Floats, ...]]) -> Floats:
    """What each row inherits. A pass hands on one year's carry-overs, for all groups at once."""
    carried_in = np.zeros(chains.order.size)
    places = chains.openings
    owed = np.zeros(places.size)
    while places.size:
        owed = settle(chains.order[places], owed)[-1]
        places = places + 1
        carried_in[chains.order[places]] = owed
        going_on = chains.continues[places]
        places, owed = places[going_on], owed[going_on]
    return carried_in


def _no_years(size: int) -> pd.arrays.IntegerArray:
    return pd.arrays.IntegerArray(np.zeros(size, np.int64), mask=np.ones(size, bool))


def _warn_of_gaps(book: Table, chains: Chains, carry_over: Floats) -> None:
    gaps = np.flatnonzero(chains.skips_a_year)
    gaps = gaps[carry_over[chains.order[gaps]] > 0]
    if gaps.size:
        years = book.frame["year"].array
        before, after = chains.order[gaps[0]], chains.order[gaps[0] + 1]
        others = f" The book has {gaps.size:,} such gaps." if gaps.size > 1 else ""
        warn(
            f"Group '{book.frame['group'].iloc[before]}' has no row between {years[before]} and "
            f"{years[after]}, so its carry-over is charged to {years[after]}.{others}"
        )


def _warn_of_overridden_ratios(terms: Terms) -> None:
    """An edit to a charge would otherwise pass without effect, and without a word."""
    stated, implied = terms.retrospective, terms.implied_retrospective
    if (entries := np.flatnonzero(np.abs(stated - implied) > _ROUNDING)).size:
        first = entries[0]
        warn(
            f"The plan's loss_ratios entry {first + 1} states retrospective = {stated[first]:g}, "
            f"but its other figures give {implied[first]:.6g}. Stated ratios are used "
            f"({entries.size} of {stated.size} differ); delete them to have them computed."
        )
