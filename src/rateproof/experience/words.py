"""Renewals and refunds, put in words."""

from collections.abc import Iterator
from typing import Any

from rateproof.common.presentation import Presentation, counted, formats
from rateproof.common.results import Result, readable

_FORMATS = formats(
    change="change overall_change indicated_change uncapped_change",
    percent="loss_ratio permissible credibility retrospective pooling_rate",
    money="premium rated_premium claims projected_claims new_premium income excess pooling_charge "
    "rated_claims pooling_limit carried_in charges expected_charges full_allowance refund "
    "carry_over closing_carry_over",
)


def of_renewal(renewal: Result) -> Presentation:
    summary = renewal.summary
    used = {"pooling_limit": "pooling", "year_weights": "weighted_years", "capped_groups": "caps"}
    names = ["projection", "modification", *(id for key, id in used.items() if key in summary)]
    ids = [f"experience.{name}" for name in names]

    def chart() -> Any:
        from rateproof.experience.plots import changes

        return changes(renewal.table, summary["overall_change"])

    title = "Renewal of experience-rated groups"
    return Presentation(title, list(_renewal(renewal)), _FORMATS, ids, [chart])


def _renewal(renewal: Result) -> Iterator[str]:
    summary, table = renewal.summary, renewal.table
    before, after = (readable(summary[name], "money") for name in ("premium", "new_premium"))
    yield (
        f"The premiums of {counted(len(table), 'group')} change by "
        f"{readable(summary['overall_change'], 'change')} in all, from {before} to {after}."
    )
    if len(table) > 1:
        low, high = (table.iloc[at] for at in (table["change"].argmin(), table["change"].argmax()))
        yield (
            f"The changes run from {readable(low['change'], 'change')} for {low['group']} to "
            f"{readable(high['change'], 'change')} for {high['group']}."
        )
    yield (
        f"The projected loss ratio is {readable(summary['loss_ratio'], 'percent')}, where the plan "
        f"'{summary['plan']}' permits {readable(summary['permissible'], 'percent')}."
    )
    if "pooling_limit" in summary:
        yield (
            f"Claims above {readable(summary['pooling_limit'], 'money')} are pooled, for a charge "
            f"of {readable(summary['pooling_rate'], 'percent')} of premium."
        )
    if "capped_groups" in summary:
        yield (
            f"The caps hold back {counted(summary['capped_groups'], 'group')}. Without them the "
            f"change would be {readable(summary['uncapped_change'], 'change')}."
        )


def of_refunds(refunds: Result) -> Presentation:
    summary, table = refunds.summary, refunds.table
    paid = table.loc[table["refund"] > 0, "group"].nunique()
    answer = [
        f"Refunds of {readable(summary['refund'], 'money')} are due to {paid:,} of "
        f"{counted(summary['groups'], 'group')}.",
        f"That is {readable(summary['refund'] / summary['premium'], 'percent')} of the premiums. "
        f"Losses of {readable(summary['closing_carry_over'], 'money')} are carried forward.",
    ]
    ids = [f"experience.{name}" for name in ("retrospective_ratio", "charges", "refund")]
    return Presentation("Refunds of experience-rated groups", answer, _FORMATS, ids)


def of_worksheet(sheet: Result, whole: Result) -> Presentation:
    group, amounts = sheet.summary["group"], sheet.table.groupby("item")["amount"]
    last = amounts.last()
    if "New premium" in last:
        before, after = last["Premium income"], last["New premium"]
        answer = (
            f"The premium of {group} changes by {readable(after / before - 1, 'change')}, from "
            f"{readable(before, 'money')} to {readable(after, 'money')}."
        )
    else:
        answer = (
            f"{group} is refunded {readable(amounts.sum()['Refund'], 'money')}, and carries "
            f"{readable(last['Carry-over'], 'money')} forward."
        )
    return Presentation(f"Worksheet of {group}", [answer], {}, whole.presentation().formulas)


def of_plan(plan: Result) -> Presentation:
    low, high = (
        readable(ratio, "percent") for ratio in plan.table["permissible"].agg(["min", "max"])
    )
    answer = [f"The plan '{plan.summary['name']}' permits loss ratios from {low} to {high}."]
    shares = formats(percent="credibility_from permissible insurance_charge retrospective")
    return Presentation(
        "Experience rating plan", answer, shares, ["experience.retrospective_ratio"]
    )
