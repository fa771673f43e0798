"""Read a user's own weights of arbitrage, and close funds to each other (Remark 4.5)."""

from typing import Any

import numpy as np

from rateproof.common.errors import InputError, warn
from rateproof.equalisation.criteria import PairWeights, equal_factors
from rateproof.equalisation.labels import Codes, number_rows, select
from rateproof.equalisation.market import MAX_ENTRIES, Array, Grid, Market
from rateproof.equalisation.rates import Rates
from rateproof.tables import Column, Table, TableLike, read_table
from rateproof.tables.texts import spell

_COLUMNS = (
    Column("insurer", "label"),
    *(Column(name, "label", optional=True) for name in ("cell", "other", "other_cell", "class")),
    Column("weight", optional=True),
    Column("factor", optional=True),
)


def market_weights(source: TableLike, market: Market, rates: Rates) -> Array:
    """The weights of Theorem 3.1, by fund and class. What is not listed has none."""
    table = _read(source, market, {"insurer", "class", "weight"}, set(), "the market scheme")
    funds = market.find(table, list(market.funds.columns), market.funds)
    classes = market.find(table, ["class"], market.classes)
    rows = (funds >= 0) & (classes >= 0)
    _require_rates(table, rows, rates, funds, classes)
    grid = Grid(funds[rows], classes[rows], market.persons.shape)
    weights = grid.add(table.numbers("weight")[rows])
    if not (has_weight := weights.any(axis=1)).all():
        raise InputError(
            f"{table.source} gives insurer {market.names(~has_weight)} no weight, so nothing ties "
            "its unit cost to the market. Give every insurer a positive weight in some class."
        )
    return weights


def pair_weights(source: TableLike, market: Market, rates: Rates) -> PairWeights | Array:
    """A criterion from a `weight` column, or factors on the usual weights from a `factor` one."""
    table = _read(
        source,
        market,
        {"insurer", "other"},
        {"class", "weight", "factor"},
        "a scheme between pairs",
    )
    if ("weight" in table) == ("factor" in table) or ("factor" in table and "class" in table):
        raise InputError(
            f"{table.source} needs either a weight column, with or without a class column, or a "
            "factor column without one."
        )
    own, others = ["insurer", "cell"], ["other", "other_cell"]
    width = len(market.funds.columns)
    first = market.find(table, own[:width], market.funds)
    second = market.find(table, others[:width], market.funds)
    classes = np.zeros(len(table), dtype=np.intp)
    if "class" in table:
        classes = market.find(table, ["class"], market.classes)
    rows = (first >= 0) & (second >= 0) & (classes >= 0) & (first != second)
    column = "weight" if "weight" in table else "factor"
    values = table.numbers(column)
    _require_symmetry(
        table, column, rows, (np.minimum(first, second), np.maximum(first, second), classes)
    )

    if column == "factor":
        factors = equal_factors(market)
        factors[first[rows], second[rows]] = factors[second[rows], first[rows]] = values[rows]
        return factors

    funds, class_count = market.persons.shape
    if funds**2 * class_count > MAX_ENTRIES:
        raise InputError(
            f"Weights for each pair of {funds:,} insurers in {class_count:,} classes are more than "
            f"the {MAX_ENTRIES:,} that can be treated. Give a factor column instead."
        )
    weights = np.zeros((funds, funds, class_count if "class" in table else 1))
    for one, other in ((first, second), (second, first)):
        weights[one[rows], other[rows], classes[rows]] = values[rows]
        if "class" in table:
            _require_rates(table, rows, rates, one, classes)
    return PairWeights(weights * (rates.is_known[:, None] & rates.is_known), rates.values)


def close_funds(closed: list[Any], market: Market, factors: Array | None) -> Array:
    """Take away the weight between any two of the `closed` insurers."""
    select("--closed", closed, market.table.frame["insurer"].unique(), "insurer")
    insurers = market.funds["insurer"].map(spell).to_numpy(dtype=object)
    codes = number_rows(market.funds[["insurer"]])[0]
    places = np.flatnonzero(np.isin(insurers, list(map(spell, closed))))
    if len(set(codes[places])) < 2:
        warn("--closed only separates closed funds from each other, so it needs at least two.")
    factors = equal_factors(market) if factors is None else factors
    factors[np.ix_(places, places)] *= codes[places, None] == codes[places]
    return factors


def _read(
    source: TableLike, market: Market, needed: set[str], allowed: set[str], use: str
) -> Table:
    table = read_table(source, _COLUMNS)
    if "cell" in market.funds:
        needed = needed | {"cell"} | ({"other_cell"} if "other" in needed else set())
    found = set(table.frame.columns)
    if found - needed - allowed:
        raise InputError(
            f"{table.source} has the column '{min(found - needed - allowed)}', which has no "
            f"meaning for {use} in this market. Remove it, or choose another --scheme."
        )
    if needed - found:
        raise InputError(f"{table.source} needs the column '{min(needed - found)}' for {use}.")
    for column in found & {"weight", "factor"}:
        table.require(column, table.numbers(column) >= 0, f"a {column} cannot be negative")
    return table


def _require_rates(table: Table, rows: Any, rates: Rates, funds: Codes, classes: Codes) -> None:
    table.require(
        "weight",
        ~rows | (table.numbers("weight") == 0) | rates.is_known[funds, classes],
        "an insurer in this row has nobody in this class, and so no rate to compare; "
        "set the weight to 0, or use --rates given or credibility",
    )


def _require_symmetry(table: Table, column: str, rows: Any, keys: tuple[Codes, ...]) -> None:
    values = table.frame[column]
    earliest = values.groupby(list(keys)).transform("first")
    table.require(
        column,
        ~rows | np.isclose(values, earliest, rtol=1e-9, atol=0),
        f"an earlier row gives this pair another {column}; a pair has one, in both directions",
    )
