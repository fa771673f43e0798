"""The adverse selection spiral of de Jong and Ferris (2006), sections 10 and 11."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from rateproof.common.errors import InputError, require_number, warn
from rateproof.common.presentation import Presentation
from rateproof.common.results import Result
from rateproof.generated import selection as formulas
from rateproof.selection import words
from rateproof.selection.demand import Demand, DemandLike, Floats, as_demand
from rateproof.selection.market import Equilibrium, Market
from rateproof.selection.spiral_input import (
    RiskGroups,
    read_groups,
    require_gamma,
    require_loading,
)
from rateproof.tables import TableLike

# The value at which the paper's two groups have the three equilibria that it prints.
_EXAMPLE_GAMMA = 1.35
# Below this logarithm of demand, rounding the premium alone would swamp a ratio of demands.
_NOBODY = -1e6
_COVER = ["demand", "loss_coverage", "demand_ratio", "loss_coverage_ratio"]


@dataclass(frozen=True, eq=False, repr=False)
class Spiral(Result):
    """The equilibria of a pooled market, and the way to one of them.

    Attributes
    ----------
    path
        The spiral, step by step: `premium`, the `break_even` premium that follows it, and cover.
    groups
        Each group's demand under full classification and where the spiral settles.
    """

    path: pd.DataFrame
    groups: pd.DataFrame
    _market: Market = field(kw_only=True)

    def presentation(self) -> Presentation:
        return words.of_spiral(self.summary)

    def plot(self) -> Any:
        """Draw the cost curve, its equilibria and the spiral, as in the paper's Figure 2."""
        from rateproof.selection.spiral_plots import plot_spirals

        return plot_spirals([(self._market, self.path["premium"].to_numpy(), "")])[0]


def spiral(
    data: TableLike = None,
    *,
    gamma: float | None = None,
    demand: DemandLike = "exponential",
    loading: float = 0.0,
    start: float | None = None,
    columns: Mapping[str, str] | None = None,
) -> Spiral:
    """Find every premium at which a pool breaks even, when demand responds to the premium.

    Parameters
    ----------
    data
        One row for each risk group: `share`, `cost` per unit of cover, and optionally `demand` at
        the fair premium, `gamma` and a `group` label. Without it, the paper's two groups.
    gamma
        The elasticity of demand at the fair premium, unless the table has a `gamma` column.
    demand
        ``"exponential"``, the paper's curve; ``"iso-elastic"``; or a function of
        ``(premium, cost)`` or ``(premium, cost, gamma)``, which multiplies the `demand` column.
    loading
        Expenses and profit as a share of claims.
    start
        The spiral's first premium. By default, the population's mean cost with the loading.
    columns
        Your headers, by the column names above.

    Returns
    -------
    Spiral
        One row for each equilibrium, rising: `premium`, `stable`, `kind`, the cost curve's `slope`,
        `demand` and `loss_coverage` per person, and their ratios to full risk classification.

    Examples
    --------
    >>> result = spiral(gamma=1.35)
    >>> result.table[["premium", "stable"]].round(4)
       premium  stable
    0   0.1657    True
    1   0.2617   False
    2   0.3551    True
    >>> round(spiral(gamma=1.35, start=0.3).summary["settles_at"], 4)
    0.3551
    """
    curve, loading = as_demand(demand), require_loading(loading)
    groups = read_groups(data, columns, curve)
    gamma = _common_gamma(gamma, groups, curve, is_example=data is None)
    market = groups.market(gamma or 1.0, loading, curve)
    if start is None:
        start = pooled_premium(groups, loading)
    start = require_number("The starting premium", start, above=0, at_most=1e150)

    equilibria = _find_and_warn(market)
    path = market.path(start)
    limit = market.limit(path, equilibria)
    if equilibria and limit is None:
        warn(f"From a premium of {start:.6g} the spiral does not settle at an equilibrium.")

    classified = _log_cover(market, market.fair_premiums)
    if classified[0] <= _NOBODY:
        warn("Nobody buys even under full classification, so the ratios to it are left empty.")
    summary = {
        "equilibria": len(equilibria),
        "gamma": gamma,
        "demand_curve": curve.name,
        "loading": loading,
        "mean_cost": float(groups.share @ groups.cost),
        "start": start,
        "settles_at": limit,
        "classified_demand": float(np.exp(classified[0])),
        "classified_loss_coverage": float(np.exp(classified[1])),
    }
    steps = {"step": range(len(path)), "premium": path, "break_even": market.break_even(path)}
    return Spiral(
        pd.DataFrame(equilibrium_columns(market, equilibria)),
        summary,
        pd.DataFrame(steps | _cover(market, path)),
        _group_table(groups, market, limit),
        _market=market,
    )


def pooled_premium(groups: RiskGroups, loading: float) -> float:
    """The premium of an insurer that expects no selection, from which the spiral starts."""
    return float(
        formulas.next_premium(claims=groups.share @ groups.cost, demand=1, loading=loading)
    )


def equilibrium_columns(market: Market, equilibria: list[Equilibrium]) -> dict[str, np.ndarray]:
    premiums = np.array([found.premium for found in equilibria])
    return {
        "premium": premiums,
        "stable": np.array([found.stable for found in equilibria], dtype=bool),
        "kind": np.array([found.kind for found in equilibria], dtype=str),
        "slope": np.array([found.slope for found in equilibria]),
        **_cover(market, premiums),
    }


def _common_gamma(
    gamma: float | None, groups: RiskGroups, demand: Demand, *, is_example: bool
) -> float | None:
    if gamma is not None and groups.gamma is not None:
        raise InputError("gamma is given both as a column and as an option. Drop one of them.")
    if gamma is not None and not demand.uses_gamma:
        raise InputError("gamma is given, but the demand formula does not use it.")
    if gamma is not None:
        return require_gamma(gamma)
    if groups.gamma is not None or not demand.uses_gamma:
        return None
    if is_example:
        return _EXAMPLE_GAMMA
    warn("No gamma was given, so it is taken as 1. Set it with --gamma or a gamma column.")
    return 1.0


def _find_and_warn(market: Market) -> list[Equilibrium]:
    equilibria = []
    for root in market.crossings():
        if market.is_jump(root):
            warn(
                f"The cost curve jumps over the premium at {root.value:.6g}: no equilibrium there."
            )
            continue
        if root.flat:
            low, high = root.flat
            warn(f"Every premium from about {low:.4g} to {high:.4g} breaks even; one is listed.")
        equilibria.append(market.classify(root))
    if not equilibria:
        warn("There is no equilibrium: no premium at which anybody buys breaks even.")
    return equilibria


def _log_cover(market: Market, premium: float | Floats) -> Floats:
    """The logarithms of demand E(r) and loss coverage E(r·μ), at one premium or one per group."""
    logs = market.log_demand(premium) + market.log_weight
    top = logs.max()
    if top == -np.inf:
        return np.array([top, top])
    scaled = np.exp(logs - top)
    return top + np.log([scaled.sum(), scaled @ market.cost])


def _cover(market: Market, premiums: Floats) -> dict[str, Floats]:
    pooled = np.array([_log_cover(market, premium) for premium in premiums]).reshape(-1, 2)
    with np.errstate(over="ignore", invalid="ignore"):
        classified = _log_cover(market, market.fair_premiums)
        ratios = pooled - np.where(classified > _NOBODY, classified, np.nan)
        return dict(zip(_COVER, np.exp(np.hstack([pooled, ratios])).T, strict=True))


def _group_table(groups: RiskGroups, market: Market, premium: float | None) -> pd.DataFrame:
    def per_person(premiums: float | Floats) -> Floats:
        relative = np.zeros(groups.cost.size)
        with np.errstate(over="ignore"):
            relative[groups.buying] = np.exp(market.log_demand(premiums))
        return np.where(groups.share > 0, groups.fair_demand * relative, np.nan)

    return pd.DataFrame(
        {
            "group": groups.labels.array,
            "share": groups.share,
            "cost": groups.cost,
            "classified_demand": per_person(market.fair_premiums),
            "demand": np.nan if premium is None else per_person(premium),
        }
    )
