"""Read the risk groups and the options that `spiral` and `sweep` share."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from rateproof.common.errors import InputError, require_number
from rateproof.selection.demand import Demand, Floats
from rateproof.selection.market import Market
from rateproof.tables import Column, Table, TableLike, read_table

MAX_GROUPS = 1_000_000
MAX_GAMMA = 1e6
_COLUMNS = (
    Column("share"),
    Column("cost"),
    Column("demand", optional=True),
    Column("gamma", optional=True),
    Column("group", "label", optional=True),
)
# Section 11.2 of de Jong and Ferris (2006).
_EXAMPLE = {"group": ["low risk", "high risk"], "share": [0.95, 0.05], "cost": [0.1, 0.4]}


@dataclass(frozen=True, eq=False)
class RiskGroups:
    """The groups in the input's order, with shares that add up to 1."""

    labels: "pd.Series"
    share: Floats
    cost: Floats
    fair_demand: Floats
    gamma: Floats | None

    @property
    def buying(self) -> np.ndarray:
        return (self.share > 0) & (self.fair_demand > 0)

    def market(self, gamma: float, loading: float, demand: Demand) -> Market:
        """The market of those who buy. `gamma` multiplies the groups' own, if they have any."""
        buying = self.buying
        own = np.ones(buying.sum()) if self.gamma is None else self.gamma[buying]
        log_weight = np.log(self.share[buying]) + np.log(self.fair_demand[buying])
        return Market(log_weight, self.cost[buying], gamma * own, loading, demand)


def read_groups(data: TableLike, columns: Mapping[str, str] | None, demand: Demand) -> RiskGroups:
    source = pd.DataFrame(_EXAMPLE) if data is None else data
    table = read_table(source, _COLUMNS, columns, adding=("share",))
    if len(table) > MAX_GROUPS:
        raise InputError(
            f"{table.source} has {len(table):,} rows, and the limit is {MAX_GROUPS:,}. "
            "Add up the shares of groups with like costs."
        )
    share, cost = table.numbers("share"), table.numbers("cost")
    table.require("share", share >= 0, "a share cannot be negative")
    table.require("cost", cost > 0, "a cost must be above 0")
    table.require("cost", (cost > 1e-100) & (cost < 1e100), "costs must lie in 1e-100 to 1e100")
    if not share.any():
        raise table.error(0, "share", "every share is 0. Give at least one group a positive share.")
    fair_demand = np.ones(len(table))
    if "demand" in table:
        fair_demand = table.numbers("demand")
        table.require("demand", fair_demand >= 0, "demand cannot be negative")
        if not fair_demand[share > 0].any():
            raise table.error(
                0, "demand", "nobody buys. Give a group that has a share some demand."
            )
    labels = table.frame["group"] if "group" in table else pd.Series(range(1, len(table) + 1))
    share = share / share.max()  # so that the total cannot overflow
    return RiskGroups(labels, share / share.sum(), cost, fair_demand, _gammas(table, demand))


def _gammas(table: Table, demand: Demand) -> Floats | None:
    if "gamma" not in table:
        return None
    if not demand.uses_gamma:
        raise table.error(
            0, "gamma", "the demand formula has no gamma. Use it there, or drop the column."
        )
    gamma = table.numbers("gamma")
    rule = f"gamma must be above 0 and at most {MAX_GAMMA:,.0f}"
    table.require("gamma", (gamma > 0) & (gamma <= MAX_GAMMA), rule)
    return gamma


def require_gamma(gamma: object) -> float:
    return require_number("gamma", gamma, above=0, at_most=MAX_GAMMA)


def require_loading(loading: object) -> float:
    return require_number("The expense loading", loading, above=-1, at_most=100)
