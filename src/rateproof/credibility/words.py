"""Credibility premiums, put in words."""

from collections.abc import Iterator

from rateproof.common.presentation import Presentation, counted, formats
from rateproof.common.results import Result, readable


def of_credibility(result: Result) -> Presentation:
    summary, names = result.summary, list(map(str, result.table.columns))
    shown = formats(percent="credibility", money="observed premium collective")
    shown |= {name: "money" for name in names if name.endswith("_premium")}
    shown |= {name: "percent" for name in names if name.endswith("_credibility")}
    ids = ["own_mean", "within", f"between_{summary['estimator']}", "buhlmann_straub"]
    if summary.get("model") == "regression":
        apart = ids[2:] if summary["intercept"] == "centre" else []
        ids = ["own_line", "credible_line", *apart]
    elif summary.get("model") == "hierarchical":
        ids = [*ids[:2], "buhlmann_straub", "hierarchy"]
    elif "classes" in summary:
        ids += ["between_matrix", "least_squares", "matrices"]
    ids = ["trend"] * ("trend" in summary) + ids
    return Presentation(
        "Credibility premiums", list(_answer(result)), shown, [f"credibility.{id}" for id in ids]
    )


def _answer(result: Result) -> Iterator[str]:
    summary, table = result.summary, result.table
    low, high = (readable(value, "money") for value in table["premium"].agg(["min", "max"]))
    if "classes" in summary:
        who = f"{counted(table['risk'].nunique(), 'risk')} in {len(summary['classes'])} classes"
        yield f"The premiums of {who} run from {low} to {high} for a unit of exposure."
    else:
        yield (
            f"The premiums of {counted(len(table), 'risk')} run from {low} to {high} for a unit of "
            f"exposure, about a collective premium of {readable(summary['collective'], 'money')}."
        )
    held = table.loc[table["exposure"] > 0, "credibility"]
    least, most = (readable(value, "percent") for value in held.agg(["min", "max"]))
    if held.max() > 0:
        yield f"A risk's own experience counts for between {least} and {most} of its premium."
    else:
        yield "The risks differ no more than by chance, so their own experience is not used."
    if "base_period" in summary:
        yield f"Premiums are at the level of claims in {summary['base_period']}."
    if "collective_slope" in summary:
        yield (
            f"Premiums are for {summary['ahead']:g} period{'s' * (summary['ahead'] != 1)} after "
            f"{summary['latest_period']}. The collective line moves by "
            f"{summary['collective_slope']:+,.4g} in a period."
        )
