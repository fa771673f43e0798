"""What a feedback rule would have done with the US Social Security trust funds' real costs."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import pandas as pd

from rateproof import feedback
from rateproof.common.plotting import new_axes
from rateproof.common.results import Result
from rateproof.report.studies import Study
from rateproof.tables.samples import load_sample

_INTEREST = 0.06
_ESCALATION = 0.08
_DELAY = 2


@dataclass(frozen=True, eq=False, repr=False)
class _Hindsight(Result):
    def plot(self) -> Any:
        axes = income, fund = new_axes(1, 2)
        rows = self.table.set_index("year")
        shares = rows.div(rows["cost"], axis=0)
        income.plot(shares["premium"], label="The rule's premium")
        income.plot(shares["actual_income"], label="Actual income, with interest")
        income.set(title="Income as a multiple of the year's cost", xlabel="Year")
        fund.plot(shares["fund"], label="The rule's fund")
        fund.plot(shares["actual_fund"], label="Actual fund")
        fund.plot(shares["target"], "--", color="grey", label="Target")
        fund.set(
            title="Fund, in years of cost", xlabel="Year", ylim=(min(0, shares["fund"].min()), None)
        )
        for panel in axes:
            panel.legend()
        return axes


def replay(history: pd.DataFrame) -> Result:
    """Run the slow rule from the end of the first year, on forecasts that could have been made."""
    cost = history["cost"]
    years_ahead = cost.index.to_series().clip(upper=_DELAY)
    expected = cost.shift(_DELAY).fillna(cost[0]) * (1 + _ESCALATION) ** years_ahead
    claims = pd.DataFrame(
        {"period": history["year"], "claims": cost, "expected": expected, "target": expected}
    )
    opening = history["fund_end"][0]
    outlook = feedback.Outlook(target=cost[0], opening_fund=opening, load_target=True)
    scheme = feedback.Scheme(_INTEREST, net_share=1, timing="mid", growth=_ESCALATION)
    result = feedback.simulate(claims[1:], "slow", scheme, outlook)
    actual = history.rename(columns={"income": "actual_income", "fund_end": "actual_fund"})
    table = actual.merge(result.table, left_on="year", right_on="period")
    columns = ["year", "cost", "premium", "actual_income", "target", "fund", "actual_fund"]
    return _Hindsight(table[columns], result.summary | {"escalation": _ESCALATION})


def studies() -> Iterator[Study]:
    result = replay(load_sample("us_oasdi_trust_fund"))
    rule, actual = (result.table[name] / result.table["cost"] for name in ("fund", "actual_fund"))
    yield Study(
        "the US Social Security trust funds, 1957-2007",
        "The costs are real: the operations of the OASDI trust funds as the US Social Security "
        "Administration reports them, in millions of dollars. Taylor's slow rule takes over from "
        "the actual fund at the end of 1957.\n\n"
        f"The rest is assumed. Interest is {_INTEREST:.0%} a year, with cash flows at mid-year and "
        f"no expense loading. Each year's cost is forecast as the cost {_DELAY} years before, with "
        f"escalation of {_ESCALATION:.0%} a year. The target fund is one year's forecast cost, and "
        "the base premium pays for its growth. The two rates are round numbers chosen with "
        "hindsight, so this illustrates the rule and does not judge policy.\n\n"
        f"The rule's fund stays between {rule.min():.2f} and {rule.max():.2f} years of cost, and "
        f"ends at {rule.iloc[-1]:.2f}. The actual fund fell to {actual.min():.2f} in "
        f"{result.table['year'][actual.idxmin()]} and ends at {actual.iloc[-1]:.2f}. Actual income "
        "includes interest, which the rule's premium does not.",
        result,
    )
