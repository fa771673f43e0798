"""Reduce people to cells of weighted moments, which are all that a loading depends on."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rateproof.common.errors import InputError
from rateproof.tables import Column, Summing, Table, TableLike, read_sums

Floats = NDArray[np.float64]
Codes = NDArray[np.intp]

MAX_ROWS = 200_000_000
# Products of a share, a demand and a cost then stay within the range of a float.
_SMALLEST, _LARGEST = 1e-100, 1e100
_COLUMNS = (
    Column("cost"),
    Column("demand"),
    Column("share", optional=True),
    Column("proxy", "label", optional=True),
    Column("group", "label", optional=True),
)
_SUMMING = Summing(
    "share",
    means=("demand", "cost"),
    not_negative=("demand",),
    positive=("cost",),
    pair=("demand", "cost"),
    needs=("share", "group"),
)
# Table 1 of de Jong and Ferris (2006).
_EXAMPLE = {
    "group": ["unhealthy", "healthy", "unhealthy", "healthy"],
    "proxy": ["male", "male", "female", "female"],
    "cost": [10, 14, 12, 16],
    "demand": [2, 4, 1, 3],
}


@dataclass(frozen=True, eq=False)
class Moments:
    """Each cell's share of the people, and its means per person.

    `covariance` is that of demand and cost within the cell, and `claims` the mean of their product.
    Either gives the other, but only by a subtraction that can cancel every digit.
    """

    share: Floats
    demand: Floats
    cost: Floats
    claims: Floats
    covariance: Floats

    @classmethod
    def of_rows(cls, share: Floats, demand: Floats, cost: Floats) -> "Moments":
        return cls(share, demand, cost, demand * cost, np.broadcast_to(0.0, share.shape))

    def merged(self, codes: Codes | None = None) -> "Moments":
        """Merge the cells that share a code, or all of them. Codes count from 0, without gaps."""
        codes = np.zeros(self.share.size, np.intp) if codes is None else codes
        share = _totals(codes, self.share)
        weight = self._weights(codes, share)

        def centred(values: Floats) -> tuple[Floats, Floats]:
            # The second pass recovers what the first lost to rounding.
            means = _totals(codes, weight * values)
            deviations = values - means[codes]
            correction = _totals(codes, weight * deviations)
            deviations -= correction[codes]
            return means + correction, deviations

        (demand, extra_demand), (cost, extra_cost) = centred(self.demand), centred(self.cost)
        covariance = _totals(codes, weight * (self.covariance + extra_demand * extra_cost))
        return Moments(share, demand, cost, centred(self.claims)[0], covariance)

    def _weights(self, codes: Codes, totals: Floats) -> Floats:
        """Each cell's part of its merged cell. Where all have no share, they count equally."""
        if totals.all():
            return self.share / totals[codes]
        share = np.where(totals[codes] > 0, self.share, 1.0)
        return share / _totals(codes, share)[codes]


@dataclass(frozen=True, eq=False)
class Cells:
    """One cell for each pair of group and proxy that occurs, in the order of the input.

    `lowest_cost` is that of the cheapest group that has a share. Where the rows are people without
    a group, each is a risk of their own.
    """

    labels: pd.DataFrame
    moments: Moments
    lowest_cost: float


def read_cells(data: TableLike, columns: Mapping[str, str] | None) -> Cells:
    table = read_sums(_EXAMPLE if data is None else data, _COLUMNS, columns, _SUMMING)
    if len(table) > MAX_ROWS:
        raise InputError(
            f"{table.source} has {len(table):,} rows, and the limit is {MAX_ROWS:,}. "
            "Give like people one row, with their number as its share."
        )
    rows = _checked_rows(table)
    labels = table.frame[[name for name in ("group", "proxy") if name in table]]
    if "group" not in table and "share" in table:
        labels = labels.assign(group=np.arange(1, len(table) + 1))[["group", *labels]]
    codes = np.zeros(len(table), np.intp)
    for _, column in labels.items():
        own, distinct = pd.factorize(column)
        codes = pd.factorize(codes * len(distinct) + own)[0] if codes.any() else own
    # Codes are numbered as they first appear, so each new maximum starts a cell.
    first = np.searchsorted(np.maximum.accumulate(codes), np.arange(codes.max() + 1))
    moments = rows.merged(codes)
    if "group" in labels:
        costs = moments.cost[moments.share > 0]
    else:
        costs = table.numbers("least_cost" if "rows" in table else "cost")
    labels = labels.iloc[first].reset_index(drop=True)
    if "group" not in labels:
        labels.insert(0, "group", "all")
    return Cells(labels, moments, float(costs.min()))


def _totals(codes: Codes, values: Floats) -> Floats:
    return np.asarray(np.bincount(codes, values), dtype=np.float64)


def _checked_rows(table: Table) -> Moments:
    cost, demand = table.numbers("cost"), table.numbers("demand")
    table.require("cost", cost > 0, "an expected cost must be above 0")
    table.require("demand", demand >= 0, "demand cannot be negative")
    for name, values in (("cost", cost), ("demand", demand)):
        in_range = (values == 0) | ((values >= _SMALLEST) & (values <= _LARGEST))
        table.require(name, in_range, f"it must lie between {_SMALLEST:g} and {_LARGEST:g}")
    counts = table.numbers("rows") if "rows" in table else np.ones(len(table))
    share = table.numbers("share") if "share" in table else counts
    if "share" in table:
        table.require("share", share >= 0, "a share cannot be negative")
        if not share.any():
            raise table.error(0, "share", "every share is 0. Give some row a positive share.")
        is_zero, share = share == 0, share / share.max()  # so that the total cannot overflow
        table.require("share", is_zero | (share >= _SMALLEST), "it is too small beside the largest")
    if not demand[share > 0].any():
        raise table.error(0, "demand", "nobody buys. Give some row that has a share a demand.")
    if "rows" in table:  # an engine has summed the people already
        return Moments(
            share / share.sum(), demand, cost, table.numbers("product"), table.numbers("covariance")
        )
    return Moments.of_rows(share / share.sum(), demand, cost)
