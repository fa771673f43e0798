"""The cost of pooling risks, and what a proxy saves: de Jong and Ferris (2006), sections 5 to 9."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from rateproof.common.presentation import Presentation
from rateproof.common.results import Result
from rateproof.generated import selection as formulas
from rateproof.selection import words
from rateproof.selection.loading_cells import Cells, Floats, Moments, read_cells
from rateproof.tables import TableLike

# A loading this close to 0 may be rounding alone, so no ratio is taken to its loss.
_NO_SELECTION = 1e-13
_PROXY_SUMMARY = ("proxy_loading", "proxy_loss", "proxy_saving", "proxy_reduction")


@dataclass(frozen=True, eq=False, repr=False)
class Loading(Result):
    """What adverse selection costs a pool. `table` is `proxies` if there are any, else `groups`.

    Attributes
    ----------
    groups
        Each group's `fair`, `solidarity` and `selection` parts of the break-even premium.
    proxies
        Each class of the proxy, with its own loading and premium. None without a proxy.
    """

    groups: pd.DataFrame
    proxies: pd.DataFrame | None

    def presentation(self) -> Presentation:
        return words.of_loading(self.summary)

    def plot(self) -> Any:
        """Draw what selection adds to the premium, beside who buys or what the proxy does."""
        from rateproof.selection.loading_plots import plot_loading

        return plot_loading(self.groups, self.proxies, self.summary)

    def plot_two_groups(self) -> Any:
        """Draw the paper's Figure 1, with this pool on it if it has two groups."""
        from rateproof.selection.loading_plots import plot_two_groups

        return plot_two_groups(self.groups, self.summary)


def loading(data: TableLike = None, *, columns: Mapping[str, str] | None = None) -> Loading:
    """Find the loading at which a pool breaks even when all pay one premium.

    Parameters
    ----------
    data
        One row for each group or person, with the expected `cost` per unit of cover and the
        `demand`, the cover bought per person. Optional columns: `share`, which is normalised;
        `proxy`, a class that may be rated on; and `group`, a label. By default, Table 1 of de Jong
        and Ferris (2006).
    columns
        Your headers for these columns, where they differ.

    Returns
    -------
    Loading
        The summary has the `loss` per person at the mean cost, the `loading` that removes it, the
        `break_even` premium and its parts for the lowest risk. `proxy_loading` is the one loading
        on the classes' mean costs that breaks even, and `proxy_saving` the fall in the loss.

    Examples
    --------
    >>> pool = pd.DataFrame({"share": [80, 20], "cost": [1.0, 1.5], "demand": [100, 200]})
    >>> round(loading(pool).summary["loading"], 4)
    0.0606
    >>> loading().summary["proxy_saving"]
    -0.5
    """
    cells = read_cells(data, columns)
    pool = cells.moments.merged()
    summary = _pool_summary(pool, cells.lowest_cost)
    summary.update(dict.fromkeys(_PROXY_SUMMARY))
    groups = _groups(cells, summary)
    if "proxy" not in cells.labels:
        return Loading(groups, summary, groups, None)

    codes, labels = pd.factorize(cells.labels["proxy"])
    classes = cells.moments.merged(codes)
    within = classes.share @ classes.covariance
    # Were everyone like their class's mean, only the selection between classes would be left.
    rated = Moments.of_rows(classes.share, classes.demand, classes.cost).merged()
    income, saving = rated.claims[0], float(rated.covariance[0])
    has_selection = abs(summary["loading"]) > _NO_SELECTION
    summary |= {
        "proxy_loading": float(formulas.aggregate_loading(within=within, income=income)),
        "proxy_loss": float(within),
        "proxy_saving": saving,
        "proxy_reduction": saving / summary["loss"] if has_selection else None,
    }
    proxies = _proxies(labels, classes, pool, income)
    return Loading(proxies, summary, groups, proxies)


def _pool_summary(pool: Moments, lowest_cost: float) -> dict[str, Any]:
    values = {
        "mean_cost": pool.cost,
        "mean_demand": pool.demand,
        "loss": pool.covariance,
        "loading": _own_loading(pool),
        "break_even": _own_premium(pool),
        "fair": np.array([lowest_cost]),
        "solidarity": formulas.solidarity_part(mean_cost=pool.cost, cost=lowest_cost),
        "selection": formulas.selection_part(covariance=pool.covariance, demand=pool.demand),
    }
    return {name: value.item() for name, value in values.items()}


def _groups(cells: Cells, summary: dict[str, Any]) -> pd.DataFrame:
    moments = cells.moments
    return cells.labels.assign(
        share=moments.share,
        demand=moments.demand,
        fair=moments.cost,
        solidarity=formulas.solidarity_part(mean_cost=summary["mean_cost"], cost=moments.cost),
        selection=summary["selection"],
        loss=_loss(moments, summary["mean_cost"]),
    )


def _proxies(labels: "pd.Index", classes: Moments, pool: Moments, income: float) -> pd.DataFrame:
    # A class's own premium saves all its loss at the pooled premium but the covariance within it.
    between = replace(classes, covariance=np.zeros_like(classes.covariance))
    return pd.DataFrame(
        {
            "proxy": labels,
            "share": classes.share,
            "demand": classes.demand,
            "cost": classes.cost,
            "loss": classes.covariance,
            "saving": _loss(between, pool.cost[0]),
            "loading": _own_loading(classes),
            "break_even": _own_premium(classes),
            "aggregate_premium": formulas.aggregate_premium(
                cost=classes.cost, claims=pool.claims[0], income=income
            ),
        }
    )


def _loss(cells: Moments, premium: float) -> Floats:
    return formulas.expected_loss(
        covariance=cells.covariance, demand=cells.demand, cost=cells.cost, premium=premium
    )


def _own_loading(cells: Moments) -> Floats:
    demand = _where_bought(cells)
    return formulas.covariance_loading(covariance=cells.covariance, demand=demand, cost=cells.cost)


def _own_premium(cells: Moments) -> Floats:
    return formulas.break_even_premium(claims=cells.claims, demand=_where_bought(cells))


def _where_bought(cells: Moments) -> Floats:
    """Where nobody buys, every premium breaks even, so none is reported."""
    return np.where(cells.demand > 0, cells.demand, np.nan)
