"""`feedback simulate`: a rule on a history of claims."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from rateproof.common.errors import warn
from rateproof.common.presentation import Presentation
from rateproof.common.results import Result
from rateproof.feedback import answers
from rateproof.feedback.histories import COLUMNS, has_rates, in_order
from rateproof.feedback.learning import Adaptive, Floats
from rateproof.feedback.outlooks import (
    Outlook,
    as_outlook,
    assumed,
    make_plan,
    or_taylors,
)
from rateproof.feedback.recursion import LEAST_MEASURE, Plan, run
from rateproof.feedback.rules import RuleLike, Scheme, as_rule, as_scheme
from rateproof.tables import TableLike, read_table
from rateproof.tables.samples import load_sample


@dataclass(frozen=True, eq=False, repr=False)
class Simulation(Result):
    """One row for each period of a history."""

    def presentation(self) -> Presentation:
        return answers.of_history(self.summary, len(self.table))

    def plot(self) -> Any:
        """Draw premiums against claims, and the fund against its target."""
        from rateproof.feedback.path_plots import plot_history

        return plot_history(self.table, self.summary["net_share"])


def simulate(
    data: TableLike = None,
    rule: RuleLike = "slow",
    scheme: Scheme | None = None,
    outlook: Outlook | None = None,
    *,
    adaptive: bool | Adaptive = False,
    max_rise: float | None = None,
    max_fall: float | None = None,
    min_premium: float | None = None,
    columns: Mapping[str, str] | None = None,
) -> Simulation:
    """Run a rule on a history of claims.

    Parameters
    ----------
    data
        A table with ``period`` and ``claims``, and optionally ``expected``, ``target`` and
        ``interest``, which take the place of the `outlook`'s and the `scheme`'s. Without it, the
        claims of Taylor's Table 1.
    adaptive
        Revise the level and escalation of expected claims from the claims known at the time.
    max_rise, max_fall
        Caps on the premium's change from one period to the next, 0.15 for 15%. A rise is
        measured against a quarter of the base premium if the last premium was less.
    min_premium
        A floor under the premium, which prevails over the caps.

    Examples
    --------
    >>> simulate(scheme=Scheme(timing="mid")).table["premium"][:4].round(1).tolist()
    [140.0, 156.8, 170.7, 195.9]
    """
    rule, scheme, outlook = as_rule(rule), as_scheme(scheme), as_outlook(outlook)
    if data is None:
        data, outlook = load_sample("taylor_tables").query("table == 1"), or_taylors(outlook)
    table = read_table(data, COLUMNS, columns)
    history = in_order(table)
    if scheme.autocorrelation or scheme.interest_sd:
        warn("A history has its own claims and interest; only --paths draws them at random.")
        scheme = replace(scheme, autocorrelation=0, interest_sd=0)
    if has_rates(table):
        if scheme.interest != Scheme().interest:
            warn("The table's 'interest' column is used, not --interest.")
        scheme = replace(scheme, interest=float(f"{table.numbers('interest').mean():.15g}"))
    else:
        history = history.drop(columns="interest", errors="ignore")
    plan = make_plan(history, len(history), outlook, adaptive, max_rise, max_fall, min_premium)
    claims = history["claims"].to_numpy()
    if adaptive and "expected" in table:
        table.require("expected", table.numbers("expected") > 0, "--adaptive needs it above 0")
    periods = list(run(rule, scheme, plan, claims[:, None], 1))
    expected, base, premium, fund, wanted = np.array([np.hstack(p[:5]) for p in periods]).T
    if periods[-1].lumpy:
        warn(
            "The claims are lumpy, so the adaptive fit follows their mean and not their "
            "logarithms, and learns more slowly."
        )
    rows = pd.DataFrame(
        {
            "period": history["period"].array,
            "claims": claims,
            "expected": expected,
            "base_premium": base,
            "premium": premium,
            "target": plan.target[1:],
            "fund": fund,
        }
    )
    if plan.interest is not None:
        rows["interest"] = plan.interest
    _warn_of_premiums(rows, wanted, plan)
    in_debt = rows["period"][fund < 0]
    summary = {
        "final_fund": float(fund[-1]),
        "final_target": float(plan.target[-1]),
        "least_fund": float(fund.min()),
        "first_deficit": next(iter(in_debt.tolist()), None),
        "capped_periods": int(np.count_nonzero((premium < wanted) | (premium > wanted))),
        **assumed(rule, scheme, plan, fund),
    }
    return Simulation(rows, summary)


def _warn_of_premiums(rows: pd.DataFrame, wanted: Floats, plan: Plan) -> None:
    def when(happens: "pd.Series[bool]") -> str:
        return (
            f"in {happens.sum()} of {len(rows)} periods, first in {rows['period'][happens].iloc[0]}"
        )

    premium, previous = rows["premium"], rows["premium"].shift()
    # With no expected claims at all, the run is one of gaps, which may have either sign.
    if plan.expected.any() and (negative := premium < 0).any():
        warn(f"The premium is negative {when(negative)}. --min-premium 0 sets a floor.")
    if plan.max_rise is None:
        return
    beyond = premium > (previous + plan.max_rise * previous.abs()) + 1e-9 * premium.abs()
    if (freed := beyond & (premium != plan.min_premium)).any():
        warn(
            f"The premium rises by more than {100 * plan.max_rise:g}% {when(freed)}. A premium "
            f"near 0 could never recover, so the cap is on at least {LEAST_MEASURE:.0%} of the "
            "base premium. --min-premium keeps it from falling so low."
        )
    if ((held := premium < wanted) & (rows["fund"] < 0)).any():
        warn(
            f"The fund is in debt while --max-rise holds the premium down, as it does {when(held)}."
        )
