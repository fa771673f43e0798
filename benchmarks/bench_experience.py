"""A million groups: the public functions on a DataFrame, against hand-written NumPy.

The baselines do the same job. They check the amounts, refuse a repeated group, and return the
figures that explain each result. They are handed ready arrays and build no table.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from benchmarks.harness import Figure, Scaling, best_times, scaling
from rateproof import experience

Arrays = dict[str, NDArray[Any]]

GROUPS = 1_000_000
PROJECTION = 1.092
_PLAN = experience.Plan().to_dict()
_STEPS, _BANDS = pd.DataFrame(_PLAN["credibility"]["bands"]), pd.DataFrame(_PLAN["loss_ratios"])
INCOMES = _STEPS["income_from"].to_numpy()
# Everything is tabulated by income band, so that the baselines search only once.
CREDIBILITY = np.r_[0.0, _STEPS["credibility"]]
_BAND = np.searchsorted(_BANDS["credibility_from"], CREDIBILITY, side="right") - 1
PERMISSIBLE = _BANDS["permissible"].to_numpy()[_BAND]
RETROSPECTIVE = _BANDS["retrospective"].to_numpy()[_BAND]


def make_book(groups: int, *, years: int = 1, text: bool = False) -> pd.DataFrame:
    """Rows in random order, with premiums that spread over all the bands."""
    rng = np.random.default_rng(0)
    rows = rng.permutation(groups * years)
    premium = rng.lognormal(np.log(30_000), 1.0, rows.size)
    claims = premium * rng.gamma(8, 0.11, rows.size)
    book = pd.DataFrame({"group": rows // years, "premium": premium, "claims": claims})
    if years > 1:
        book["year"] = 2020 + rows % years
    if text:
        book["group"] = "G" + book["group"].astype(str)
    return book


def check(book: Arrays, keys: NDArray[Any] | None) -> None:
    premium, claims = book["premium"], book["claims"]
    if not (
        0 < premium.min() <= premium.max() < np.inf and 0 <= claims.min() <= claims.max() < np.inf
    ):
        raise ValueError("bad amount")
    if keys is None:
        return
    # For text, a set is several times faster than sorting.
    if len(set(keys)) < keys.size if keys.dtype == object else not np.diff(np.sort(keys)).all():
        raise ValueError("repeated group")


def rate_by_hand(book: Arrays, *, checks: bool = True) -> dict[str, Any]:
    if checks:
        check(book, book["group"])
    premium = book["premium"]
    band = np.searchsorted(INCOMES, premium, side="right")
    credibility, permissible = CREDIBILITY[band], PERMISSIBLE[band]
    projected = book["claims"] * PROJECTION
    loss_ratio = projected / premium
    modification = 1 + (loss_ratio - permissible) * credibility / permissible
    new_premium = premium * modification
    return {
        "projected_claims": projected,
        "loss_ratio": loss_ratio,
        "permissible": permissible,
        "credibility": credibility,
        "modification": modification,
        "new_premium": new_premium,
        "overall_change": new_premium.sum() / premium.sum() - 1,
    }


def _settle(charges: NDArray[Any], expected: NDArray[Any], credibility: NDArray[Any]) -> Arrays:
    allowance = expected * (1 - credibility)
    saved = expected - charges
    beyond = expected - allowance + (allowance - charges) * credibility
    return {
        "charges": charges,
        "expected_charges": expected,
        "full_allowance": allowance,
        "refund": np.maximum(np.minimum(saved, beyond), 0),
        "carry_over": np.maximum(-saved, 0) * credibility,
    }


def refund_by_hand(book: Arrays) -> Arrays:
    chained = "year" in book
    check(book, None if chained else book["group"])
    band = np.searchsorted(INCOMES, book["premium"], side="right")
    credibility = CREDIBILITY[band]
    charges, expected = book["claims"] * 1.03, book["premium"] * RETROSPECTIVE[band]
    if chained:
        keys = book["group"] * 10_000 + book["year"]
        order = np.argsort(keys)
        if not np.diff(keys[order]).all():
            raise ValueError("repeated group and year")
        continues = np.r_[np.diff(book["group"][order]) == 0, False]
        places = np.flatnonzero(continues & ~np.r_[False, continues[:-1]])
        while places.size:
            rows = order[places]
            debt = np.maximum(charges[rows] - expected[rows], 0) * credibility[rows]
            charges[order[places + 1]] += debt
            places = places[continues[places + 1]] + 1
    return _settle(charges, expected, credibility)


def compare(
    name: str,
    book: pd.DataFrame,
    ours: Callable[[pd.DataFrame], Any],
    by_hand: Callable[[Arrays], dict[str, Any]],
    at_most: float | None = 2,
) -> Figure:
    arrays = {str(column): book[column].to_numpy() for column in book}
    result = ours(book)
    for key, expected in by_hand(arrays).items():
        found = result.table[key] if key in result.table else result.summary[key]
        np.testing.assert_allclose(found, expected, rtol=1e-9, atol=1e-7)
    mine, theirs = best_times(partial(ours, book), partial(by_hand, arrays))
    detail = f"{mine * 1e3:.0f} ms against {theirs * 1e3:.0f} ms"
    return Figure(f"{name}, time over NumPy's", mine / theirs, at_most=at_most, detail=detail)


def measure() -> Iterator[Figure | Scaling]:
    rate = partial(experience.rate, projection=PROJECTION)
    for labels, text in (("numbered", False), ("named", True)):
        book, groups = make_book(GROUPS, text=text), f"a million {labels} groups"
        yield compare(f"rate, {groups}", book, rate, rate_by_hand)
        yield compare(f"refund, {groups}", book, experience.refund, refund_by_hand)
        bare = partial(rate_by_hand, checks=False)
        yield compare(f"rate, {groups}, NumPy checking nothing", book, rate, bare, at_most=None)
    chained = make_book(GROUPS, years=3)
    yield compare(
        "refund, a million groups over 3 years", chained, experience.refund, refund_by_hand
    )
    yield scaling("experience rate, groups", 100_000, lambda size: partial(rate, make_book(size)))
    yield scaling(
        "experience refund, groups over 3 years",
        100_000,
        lambda size: partial(experience.refund, make_book(size, years=3)),
    )
