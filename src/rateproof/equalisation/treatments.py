"""Read the episodes and benefits of each treatment, for section 6's usage criterion."""

import numpy as np

from rateproof.common.errors import InputError
from rateproof.equalisation.criteria import ProductWeights
from rateproof.equalisation.labels import number_rows, rows_of_year
from rateproof.equalisation.market import Grid, Market
from rateproof.generated import equalisation as formulas
from rateproof.tables import Column, TableLike, read_table
from rateproof.tables.texts import spell


def usage_criterion(source: TableLike, market: Market, weight: float) -> ProductWeights:
    """Differences in the benefit per episode, weighted by episodes as (5.3) weights by persons."""
    names = list(market.funds.columns)
    labels = (Column(name, "label") for name in (*names, "class", "treatment"))
    year = Column("year", "label", optional=True)
    amounts = ("episodes", "benefits")
    table = read_table(source, [*labels, *map(Column, amounts), year], adding=amounts)
    episodes, benefits = table.numbers("episodes"), table.numbers("benefits")
    table.require("episodes", episodes >= 0, "episodes cannot be negative")

    rows = np.ones(len(table), dtype=bool)
    if "year" in table:
        if market.year is None and table.frame["year"].nunique() > 1:
            raise InputError(
                f"{table.source} has several years, but the market has no year column."
            )
        rows = rows_of_year(table, market.year)[0]
    table.note_used(rows)
    funds = market.find(table, names, market.funds)
    is_unused = ~rows | ((episodes == 0) & (benefits == 0))
    table.require("insurer", is_unused | (funds >= 0), "it has treatments and no persons")
    market.find(table, ["class"], market.classes)

    positions = np.flatnonzero(~is_unused)
    columns, distinct = number_rows(table.frame[["class", "treatment"]].iloc[positions])
    grid = Grid(funds[positions], columns, (len(market.funds), len(distinct)))
    counts, paid = grid.add(episodes[positions]), grid.add(benefits[positions])
    if (orphans := positions[grid.at_rows((counts == 0) & (paid != 0))]).size:
        insurer, treatment = map(spell, table.frame[["insurer", "treatment"]].iloc[orphans[0]])
        raise table.error(
            orphans[0],
            "episodes",
            f"insurer {insurer} has benefits but no episodes of {treatment}.",
        )
    if not counts.any():
        raise InputError(f"{table.source} has no episodes.")
    is_used = counts.any(axis=0)
    counts, paid = counts[:, is_used], paid[:, is_used]
    return ProductWeights(weight * counts, formulas.observed_rates(counts, paid))
