"""The drawing rates that a scheme works with: observed, given or estimated by credibility."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rateproof.common.errors import InputError
from rateproof.equalisation.labels import number_rows
from rateproof.equalisation.market import Array, Market, fund_name, has_history, refuse_orphans
from rateproof.tables.texts import spell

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
    """The estimate (A.20): from all years with a trend, at the level of the year in hand."""
    from rateproof.credibility import estimate

    table = market.table
    if not has_history(table):
        raise InputError(
            f"--rates credibility needs a year column with at least two years, which "
            f"{table.source} does not have."
        )
    table.note_used()
    persons, benefits = table.numbers("persons"), table.numbers("benefits")
    funds = list(market.funds.columns)
    places = number_rows(table.frame[[*funds, "class", "year"]])[0]
    is_orphan = (np.bincount(places, persons) == 0) & (np.bincount(places, benefits) != 0)
    refuse_orphans(table, np.flatnonzero(is_orphan[places]))

    history = pd.DataFrame(
        {
            "risk": _spelt(table.frame[funds]),
            "class": _spelt(table.frame[["class"]]),
            "period": _spelt(table.frame[["year"]]),
            "exposure": persons,
            "claims": benefits,
        }
    )
    year = spell(market.year)
    try:
        fitted = estimate(history, trend=True, base_period=year)
    except InputError as error:
        raise InputError(
            f"The credibility rates of {table.source} cannot be estimated; --rates observed does "
            f"without them. The cause: {str(error).removeprefix('the table: ')}"
        ) from None
    premiums = fitted.table.pivot(index="risk", columns="class", values="premium")
    rates = premiums * fitted.trend.loc[year]
    return rates.reindex(index=_spelt(market.funds), columns=_spelt(market.classes)).to_numpy(float)


def _spelt(labels: pd.DataFrame) -> NDArray[np.object_]:
    """Each row's labels as one name, which the estimator's messages can show."""
    codes, distinct = number_rows(labels)
    return np.array(list(map(fund_name, distinct.itertuples(index=False))), dtype=object)[codes]
