"""Each scheme's unit costs, and which options it takes."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rateproof.common.errors import InputError, warn
from rateproof.equalisation.criteria import Criterion, PairWeights, ProductWeights, least_arbitrage
from rateproof.equalisation.labels import select
from rateproof.equalisation.market import Array, Market
from rateproof.equalisation.rates import Rates
from rateproof.equalisation.treatments import usage_criterion
from rateproof.equalisation.weights import close_funds, market_weights, pair_weights
from rateproof.generated import equalisation as formulas
from rateproof.tables import TableLike
from rateproof.tables.texts import spell

_OPTIONS = {
    "market": ("weights",),
    "pairwise": ("weights", "closed"),
    "australian-1989": ("pooled_class",),
    "full": (),
    "none": (),
    "mixed": ("weights", "closed", "treatments", "usage_weight"),
    "usage": ("closed", "treatments"),
    "regression": ("factor", "pool_threshold", "pool_share"),
    "all": ("pooled_class",),
}
SCHEMES = tuple(_OPTIONS)


@dataclass(frozen=True)
class Options:
    """What only some schemes take. None means that it was not given."""

    pooled_class: list[Any] | None
    weights: TableLike | None
    closed: list[Any] | None
    treatments: TableLike | None
    usage_weight: float | None
    factor: list[str] | None = None
    pool_threshold: float | None = None
    pool_share: float | None = None

    def require_fit(self, scheme: str) -> None:
        for name in (field.name for field in fields(self)):
            if getattr(self, name) is not None and name not in _OPTIONS[scheme]:
                takers = " or ".join(key for key, taken in _OPTIONS.items() if name in taken)
                option = f"--{name.replace('_', '-')}"
                raise InputError(f"{option} is for --scheme {takers}, not {scheme}.")
        if "treatments" in _OPTIONS[scheme] and self.treatments is None:
            raise InputError(f"--scheme {scheme} needs a table of treatments: --treatments FILE.")


def unit_costs(market: Market, scheme: str, rates: Rates, options: Options) -> Array:
    persons, average = market.persons, market.average
    match scheme:
        case "market" if options.weights is None:
            return formulas.market_unit_cost(persons, rates.values, average)
        case "market" if options.weights is not None:
            weights = market_weights(options.weights, market, rates)
            return formulas.weighted_market_unit_cost(weights, persons, rates.values, average)
        case "australian-1989":
            pooled = _is_pooled(market, options.pooled_class or [])
            return formulas.australian_unit_cost(market.fund_persons, market.benefits, pooled)
        case "full":
            return np.full(len(persons), average)
        case "none":
            return formulas.own_cost(persons, market.benefits)
    return _between_pairs(market, scheme, rates, options)


def costliest_class(market: Market) -> Any:
    """The class that the Australian scheme pools unless told otherwise, as it did the elderly."""
    class_costs = formulas.own_cost(market.persons.T, market.benefits.T)
    label = market.classes["class"].iloc[int(np.argmax(class_costs))]
    warn(
        f"The Australian scheme pools the costliest class, '{spell(label)}'. "
        "--pooled-class picks others."
    )
    return label


def _is_pooled(market: Market, pooled: list[Any]) -> NDArray[np.bool_]:
    select("--pooled-class", pooled, market.table.frame["class"].unique(), "class")
    return market.classes["class"].map(spell).isin(list(map(spell, pooled))).to_numpy()


def _between_pairs(market: Market, scheme: str, rates: Rates, options: Options) -> Array:
    criteria: list[Criterion] = []
    factors = None
    if scheme != "usage":
        own = None if options.weights is None else pair_weights(options.weights, market, rates)
        if isinstance(own, PairWeights):
            criteria.append(own)
        else:
            criteria.append(ProductWeights(market.persons, rates.values))
            factors = own
    if options.treatments is not None:
        weight = 1.0 if options.usage_weight is None else options.usage_weight
        usage = usage_criterion(options.treatments, market, weight)
        criteria += [usage] if weight else []
    if options.closed:
        factors = close_funds(options.closed, market, factors)
    return least_arbitrage(market, criteria, factors)
