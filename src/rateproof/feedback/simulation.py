"""`feedback simulate`: a rule on a history of claims."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from rateproof.common.errors import InputError, warn
from rateproof.common.results import Result
from rateproof.feedback.outlooks import MAX_PERIODS, Outlook, assumed, make_plan, or_taylors
from rateproof.feedback.recursion import Adaptive, run
from rateproof.feedback.rules import Rule, Scheme, as_rule
from rateproof.tables import Column, Table, TableLike, read_table
from rateproof.tables.samples import load_sample

_COLUMNS = (
    Column("period", "integer"),
    Column("claims"),
    Column("expected", optional=True),
    Column("target", optional=True),
)


@dataclass(frozen=True, eq=False, repr=False)
class Simulation(Result):
    """One row for each period of a history."""

    def plot(self) -> Any:
        """Draw premiums against claims, and the fund against its target."""
        from rateproof.feedback.path_plots import plot_history

        return plot_history(self.table, self.summary["net_share"])


def simulate(
    data: TableLike = None,
    rule: Rule | str = "slow",
    scheme: Scheme | None = None,
    outlook: Outlook | None = None,
    *,
    adaptive: bool | Adaptive = False,
    max_rise: float | None = None,
    max_fall: float | None = None,
    columns: Mapping[str, str] | None = None,
) -> Simulation:
    """Run a rule on a history of claims.

    Parameters
    ----------
    data
        A table with ``period`` and ``claims``, and optionally ``expected`` and ``target``, which
        take the place of the `outlook`'s. Without it, the claims of Taylor's Table 1.
    adaptive
        Revise the level and escalation of expected claims from the claims known at the time.
    max_rise, max_fall
        Caps on the premium's change from one period to the next, 0.15 for 15%.

    Examples
    --------
    >>> simulate(scheme=Scheme(timing="mid")).table["premium"][:4].round(1).tolist()
    [140.0, 156.8, 170.7, 195.9]
    """
    rule, scheme, outlook = as_rule(rule), scheme or Scheme(), outlook or Outlook()
    if data is None:
        data, outlook = load_sample("taylor_tables").query("table == 1"), or_taylors(outlook)
    table = read_table(data, _COLUMNS, columns)
    history = _in_order(table)
    plan = make_plan(history, len(history), outlook, adaptive, max_rise, max_fall)
    claims = history["claims"].to_numpy()
    if adaptive:
        if "expected" in table:
            table.require("expected", table.numbers("expected") > 0, "--adaptive needs it above 0")
        if (claims <= 0).any():
            warn("Claims of zero or less are paid, but left out of the adaptive fit.")
    periods = [np.hstack(period) for period in run(rule, scheme, plan, claims[:, None], 1)]
    expected, base, premium, fund = np.array(periods).T
    rows = pd.DataFrame(
        {
            "period": history["period"].to_numpy(),
            "claims": claims,
            "expected": expected,
            "base_premium": base,
            "premium": premium,
            "target": plan.target[1:],
            "fund": fund,
        }
    )
    in_debt = rows["period"][fund < 0]
    summary = {
        "final_fund": float(fund[-1]),
        "final_target": float(plan.target[-1]),
        "least_fund": float(fund.min()),
        "first_deficit": int(in_debt.iloc[0]) if len(in_debt) else None,
        **assumed(rule, scheme, plan, fund),
    }
    return Simulation(rows, summary)


def _in_order(table: Table) -> pd.DataFrame:
    if len(table) > MAX_PERIODS:
        raise InputError(
            f"{table.source} has {len(table):,} periods; the limit is {MAX_PERIODS:,}."
        )
    periods = table.frame["period"].to_numpy()
    order = np.argsort(periods, kind="stable")
    for before in np.flatnonzero(np.diff(periods[order]) != 1)[:1]:
        earlier, later = periods[order[before]], periods[order[before + 1]]
        problem = (
            f"period {later} appears twice. Give each period one row."
            if earlier == later
            else f"there is a gap: period {later} follows {earlier}. Add period {earlier + 1}."
        )
        raise table.error(order[before + 1], "period", problem)
    return table.frame.iloc[order]
