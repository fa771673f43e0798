"""The drawing rates that a scheme works with: observed, given or estimated by credibility."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rateproof.equalisation.market import Array, Market
from rateproof.errors import InputError

RATES = ("observed", "credibility", "given")


@dataclass(frozen=True)
class Rates:
    """Rates by fund and class. Where one is not known, its value is 0 and must get no weight."""

    source: str
    values: Array
    is_known: NDArray[np.bool_]


def drawing_rates(market: Market, source: str) -> Rates:
    if source == "observed":
        return Rates(source, market.observed_rates, market.persons > 0)
    values = market.given_rates if source == "given" else _credibility_rates(market)
    if values is None:
        raise InputError(
            f"--rates given needs a rate column with values, which {market.table.source} does not "
            "have. Name it with --column rate=HEADER."
        )
    return Rates(source, np.nan_to_num(values), ~np.isnan(values))


def _credibility_rates(market: Market) -> Array:
    raise NotImplementedError
