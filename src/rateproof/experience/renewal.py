"""Prospective rating: each group's modification and new premium."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from rateproof.common.errors import InputError, as_number, require_number, warn
from rateproof.common.presentation import Presentation
from rateproof.common.results import Result
from rateproof.experience import words
from rateproof.experience.book import read_book, require_each_group_once
from rateproof.experience.curves import Floats
from rateproof.experience.history import history_of, weigh_years
from rateproof.experience.kormes import warn_of_old_dollars
from rateproof.experience.plan import PlanLike, terms_of
from rateproof.experience.pooling import pool
from rateproof.experience.terms import PRODUCT_SLACK, Terms
from rateproof.experience.worksheets import renewal_worksheet
from rateproof.generated import experience as forms
from rateproof.tables import Column, TableLike

_EXAMPLE = {
    "group": ["A", "B", "C"],
    "premium": [7_000, 35_000, 120_000],
    "claims": [4_000, 34_000, 80_000],
}
_EXAMPLE_PROJECTION = 1.092
_USUAL_MONTHS = 18


@dataclass(frozen=True, eq=False, repr=False)
class Renewal(Result):
    """The result of `rate`: one row for each group, and the whole book in `summary`."""

    _terms: Terms
    _by_year: pd.DataFrame | None = None

    def presentation(self) -> Presentation:
        return words.of_renewal(self)

    def worksheet(self, group: Hashable) -> Result:
        """Lines 1 to 9 of Kormes's worksheet for one group."""
        return renewal_worksheet(self, self._by_year, group)

    def plot(self) -> Any:
        """Draw the credibility curves, with the groups on them, and return the axes."""
        from rateproof.experience.plots import credibility_curves

        return credibility_curves(self._terms, self.table)


def rate(
    data: TableLike = None,
    *,
    projection: float | None = None,
    trend: float | None = None,
    months: float | None = None,
    rate_level: float | Literal["indicated"] = 1.0,
    plan: PlanLike = None,
    income_scale: float | None = None,
    year_weights: Sequence[float] | None = None,
    large_claims: TableLike = None,
    pooling_limit: float | None = None,
    pooling_charge: float | None = None,
    max_rise: float | None = None,
    max_fall: float | None = None,
    columns: Mapping[str, str] | None = None,
) -> Renewal:
    """Renew a book of groups on their experience, by Kormes (1968), section 3.

    Parameters
    ----------
    data
        A table or its path, with ``group``, ``premium`` and ``claims``, one row for each group.
        Without one, the paper's three groups and its projection of 1.092.
    projection
        The factor that carries claims to the period of the new rates.
    trend, months
        In place of `projection`: a yearly trend, such as 0.06, compounded over the months between
        the midpoints of the two periods (18 unless given). With neither, claims are not
        projected and a warning says so.
    rate_level
        A factor that moves every premium before it is rated, or ``"indicated"`` for the one that
        the whole book's experience calls for.
    plan
        A `Plan`, or the path of a plan file. Without one, the paper's plan.
    income_scale
        Your money for one unit of the plan's incomes. Kormes's are dollars of 1968.
    year_weights
        Rate on several years, from a ``year`` column: a weight for each of the latest, oldest
        first. Premiums must be at today's rates. Earlier claims are carried forward by `trend`.
    large_claims, pooling_limit
        A table with ``group`` and ``claims``, and optionally ``year`` and ``claimant``; and the
        amount above which each claimant's claims are pooled.
    pooling_charge
        The share of premium that stands for pooled claims. By default, the book's own.
    max_rise, max_fall
        Caps on the change in a group's premium, such as 0.15 for 15%.
    columns
        Maps the column names above to your own headers.

    Returns
    -------
    Renewal
        Its rows hold ``credibility``, ``modification``, ``new_premium`` and each step to them.
        ``overall_change`` in the summary is the change in the book's total premium.

    Examples
    --------
    >>> rate().table["modification"].round(4).tolist()
    [0.9781, 1.0615, 0.7761]
    """
    terms = terms_of(plan, income_scale)
    if data is None:
        data = pd.DataFrame(_EXAMPLE)
        if projection is None and trend is None:
            projection = _EXAMPLE_PROJECTION
    factor = _projection(projection, trend, months)
    level = _stated_level(rate_level)
    book = read_book(data, columns, *[Column("year", "label")] * (year_weights is not None))
    years = None if year_weights is None else weigh_years(book, year_weights)
    if years is None:
        mend = "A renewal takes one row for each group, or one a year with --year-weights."
        require_each_group_once(book, mend)
    used = np.ones(len(book), dtype=bool) if years is None else years.used
    pooling = pool(book, used, large_claims, pooling_limit, pooling_charge)
    history = history_of(book, years, pooling, 0.0 if trend is None else as_number(trend))
    premium, claims = history.premium, history.claims
    if income_scale is None:
        warn_of_old_dollars(terms, premium)
    if projection is None and trend is None:
        warn(
            "Claims are not projected. Give a projection or a trend; a projection of 1 means none."
        )

    credibility, permissible = _look_up(terms, history.income)
    whole = _whole_book(terms, premium, claims, factor, permissible)
    if level is None:
        level = 1 + whole["indicated_change"]
        if level <= 0:
            raise InputError("A book without claims indicates no premium. State a rate level.")
    rated = premium
    if level != 1:
        rated = premium * level
        credibility, permissible = _look_up(terms, history.income * level * PRODUCT_SLACK)
    projected, loss_ratio, modification, new_premium = forms.renewal(
        rated, claims, factor, permissible, credibility
    )

    rows: dict[str, Any] = {
        "group": history.groups,
        "premium": premium if years else book.frame["premium"],
        **({"rated_premium": rated} if level != 1 else {}),
        **history.columns,
        **({} if years else {"claims": book.frame["claims"]}),
        "projected_claims": projected,
        "loss_ratio": loss_ratio,
        "permissible": permissible,
        "credibility": credibility,
    }
    if "income" in rows:
        rows["income"] = history.income * level
    summary: dict[str, Any] = {"plan": terms.name, "groups": len(premium), "projection": factor}
    if income_scale is not None:
        summary["income_scale"] = terms.income_scale
    if year_weights is not None:
        summary["year_weights"] = list(map(as_number, year_weights))
    if pooling:
        summary |= {"pooling_limit": pooling.limit, "pooling_rate": pooling.charge}
    summary |= {**whole, "rate_level": level}
    if max_rise is not None or max_fall is not None:
        capped = _capped(premium, new_premium, max_rise, max_fall)
        summary["capped_groups"] = int(np.count_nonzero(capped != new_premium))
        summary["uncapped_change"] = float(new_premium.sum()) / whole["premium"] - 1
        rows["uncapped_modification"] = modification
        modification = np.where(capped == new_premium, modification, capped / rated)
        new_premium = capped
    change = new_premium / premium
    change -= 1
    rows |= {"modification": modification, "new_premium": new_premium, "change": change}
    new_total = float(new_premium.sum())
    summary |= {"new_premium": new_total, "overall_change": new_total / whole["premium"] - 1}
    return Renewal(pd.DataFrame(rows, copy=False), summary, terms, history.by_year)


def _capped(premium: Floats, new: Floats, max_rise: float | None, max_fall: float | None) -> Floats:
    fall = 1 if max_fall is None else require_number("--max-fall", max_fall, at_least=0, at_most=1)
    highest = np.maximum(premium, new)
    if max_rise is not None:
        rise = require_number("--max-rise", max_rise, at_least=0, at_most=1e6)
        if rise > 1:
            warn(f"--max-rise {rise:g} allows a rise of {rise:.0%}. For 15%, give 15% or 0.15.")
        highest = premium * (1 + rise)
    return forms.capped(new, premium * (1 - fall), highest)


def _look_up(terms: Terms, income: Floats) -> tuple[Floats, Floats]:
    credibility = terms.credibility(income)
    return credibility, terms.permissible.take(terms.band_of(credibility))


def _whole_book(
    terms: Terms, premium: Floats, claims: Floats, projection: float, permissible: Floats
) -> dict[str, float]:
    """Rate all groups as one.

    Expenses follow the size of each group, not of the book, so the permissible loss ratio is the
    groups' own average. Otherwise a book of small groups, each on target, would indicate a cut.
    """
    total = float(premium.sum())
    average = float(premium @ permissible) / total
    _, loss_ratio, modification, _ = forms.renewal(
        total, claims.sum(), projection, average, terms.credibility(total)
    )
    return {
        "premium": total,
        "loss_ratio": float(loss_ratio),
        "permissible": average,
        "indicated_change": float(modification) - 1,
    }


def _projection(projection: float | None, trend: float | None, months: float | None) -> float:
    if trend is None:
        if months is not None:
            raise InputError("months needs a trend to apply to, such as 0.06 for 6% a year.")
        return 1.0 if projection is None else _factor("projection", projection)
    if projection is not None:
        raise InputError("Give either a projection or a trend, not both.")
    trend = require_number("trend (6% a year is 0.06)", trend, above=-1, at_most=100)
    months = _USUAL_MONTHS if months is None else months
    months = require_number("months", months, at_least=0, at_most=1200)
    if trend >= 1:
        warn(f"A trend of {trend:g} is {trend:.0%} a year. For 6%, give 0.06.")
    factor = float(forms.projection(trend, months))
    return require_number("The projection from this trend", factor, at_least=1e-6, at_most=1e6)


def _stated_level(rate_level: float | str) -> float | None:
    if rate_level == "indicated":
        return None
    return _factor("The rate level (a factor, or 'indicated')", rate_level)


def _factor(name: str, value: float | str) -> float:
    factor = require_number(name, value, above=0, at_least=1e-6, at_most=1e6)
    if not 0.5 <= factor <= 2:
        warn(f"{name} is {factor:g}, a change of {factor - 1:+.0%}. For a rise of 5%, give 1.05.")
    return factor
