"""The criteria between pairs of funds, and the unit costs that minimise a sum of them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rateproof.common.errors import InputError
from rateproof.equalisation.market import Array, Market
from rateproof.equalisation.network import levels
from rateproof.generated import equalisation as formulas

MAX_LINKED = 10_000


@dataclass(frozen=True)
class ProductWeights:
    """Differences in `values`, weighted as in (5.3) by the product of two funds' exposures.

    The columns are classes, or treatments within classes. Each has some exposure.
    """

    exposures: Array
    values: Array

    def joined(self, other: "ProductWeights") -> "ProductWeights":
        return ProductWeights(
            np.hstack([self.exposures, other.exposures]), np.hstack([self.values, other.values])
        )

    def system(self, factors: Array) -> tuple[Array, Array]:
        return (
            formulas.scaled_links(factors, self.exposures),
            formulas.scaled_pull(factors, self.exposures, self.values),
        )


@dataclass(frozen=True)
class PairWeights:
    """Differences in `values`, with a weight of its own for each pair of funds and each class."""

    weights: Array
    values: Array

    def system(self, factors: Array) -> tuple[Array, Array]:
        weights = self.weights * factors[:, :, None]
        return formulas.pair_links(weights), formulas.pair_pull(weights, self.values)


Criterion = ProductWeights | PairWeights


def least_arbitrage(market: Market, criteria: Sequence[Criterion], factors: Array | None) -> Array:
    """The balanced unit costs. `factors` scale each pair's weights in every criterion."""
    products = [criterion for criterion in criteria if isinstance(criterion, ProductWeights)]
    if factors is None and len(products) == len(criteria):
        joined = products[0] if len(products) == 1 else products[0].joined(products[1])
        funds, columns = joined.exposures.shape
        if columns < funds and joined.exposures.any(axis=1).all():
            return _balanced(market, _through_columns(market, joined))
    factors = equal_factors(market) if factors is None else factors
    links, pull = criteria[0].system(factors)
    for criterion in criteria[1:]:
        more_links, more_pull = criterion.system(factors)
        links, pull = links + more_links, pull + more_pull
    return _balanced(market, levels(links, pull, market.names))


def equal_factors(market: Market) -> Array:
    """1 for each pair of different funds."""
    count = len(market.funds)
    _require_size(count, "insurers with weights for each pair")
    factors = np.ones((count, count))
    np.fill_diagonal(factors, 0)
    return factors


def _through_columns(market: Market, criterion: ProductWeights) -> Array:
    """Solve for one unknown a column, which needs no array of pairs of funds."""
    exposures, values = criterion.exposures, criterion.values
    _require_size(exposures.shape[1], "classes and treatments")
    means = levels(
        formulas.class_links(exposures),
        formulas.class_pull(exposures, values),
        lambda columns: market.names(exposures[:, columns].any(axis=1)),
    )
    return formulas.unit_cost_from_classes(exposures, values, means)


def _balanced(market: Market, unit_cost: Array) -> Array:
    return formulas.balanced_unit_cost(unit_cost, market.fund_persons, market.average)


def _require_size(count: int, what: str) -> None:
    if count > MAX_LINKED:
        raise InputError(f"At most {MAX_LINKED:,} {what} can be treated, not {count:,}.")
