"""Transfers, put in words."""

from collections.abc import Iterator

from rateproof.common.presentation import Presentation, counted, formats
from rateproof.common.results import Result, readable

_FORMATS = formats(
    percent="r_squared cumming payment_r_squared payment_cumming pool_share",
    money="own_cost unit_cost transfer insurer_transfer benefit_component profile_component "
    "pool_component average transferred pooled pool_threshold effect",
)
_DERIVATIONS = {
    "market": ("market", "composition"),
    "pairwise": ("pairwise_matrix",),
    "australian-1989": ("australian",),
    "mixed": ("pairwise_matrix",),
    "usage": ("pairwise_matrix",),
}


def of_transfers(result: Result) -> Presentation:
    summary = result.summary
    names = ["empirical_rates", *_DERIVATIONS.get(summary["scheme"], ()), "decomposition"]
    if summary["scheme"] == "regression":
        names = ["regression", *["high_cost_pool"] * ("pooled" in summary), "measures_of_fit"]
    ids = [f"equalisation.{name}" for name in (*names, "residual_arbitrage")]
    if summary.get("rates") == "credibility":
        ids += ["credibility.trend", "credibility.least_squares"]
    return Presentation("Risk equalisation", list(_transfers(result)), _FORMATS, ids)


def _transfers(result: Result) -> Iterator[str]:
    summary = result.summary
    net = result.table.groupby("insurer", sort=False, observed=True)["transfer"].sum()
    noise = 1e-12 * abs(summary["average"]) * result.table["persons"].sum()
    payers, receivers = int((net > noise).sum()), int((net < -noise).sum())
    setting = f"Under the scheme '{summary['scheme']}'"
    setting += f" in {summary['year']}" if "year" in summary else ""
    if payers and receivers:
        yield (
            f"{setting}, {readable(summary['transferred'], 'money')} moves from "
            f"{counted(payers, 'insurer')} to {counted(receivers, 'other')}."
        )
        yield (
            f"{net.idxmax()} pays the most, {readable(net.max(), 'money')}, and {net.idxmin()} "
            f"receives the most, {readable(-net.min(), 'money')}."
        )
    else:
        yield f"{setting}, no money moves between insurers."
    own, after = (
        " to ".join(readable(cost, "money") for cost in result.table[name].agg(["min", "max"]))
        for name in ("own_cost", "unit_cost")
    )
    yield f"The cost per person runs from {own} before the transfers, and from {after} after them."
    if summary.get("r_squared") is not None:
        yield (
            f"Over {counted(summary['fitted_rows'], 'row')}, the fit on "
            f"{', '.join(summary['factors'])} has an R² of "
            f"{readable(summary['r_squared'], 'percent')} and a Cumming's measure of "
            f"{readable(summary['cumming'], 'percent')}."
        )
    if "pooled" in summary:
        yield f"The pool for high costs pays {readable(summary['pooled'], 'money')}."


def of_comparison(result: Result) -> Presentation:
    left, moved = result.summary["residual_arbitrage"], result.summary["transferred"]
    best = min(left, key=left.get)
    answer = [
        f"Of {len(left)} schemes, '{best}' leaves the least arbitrage: {readable(left[best])} for "
        f"each person, against {readable(left['none'])} without equalisation.",
        f"It moves {readable(moved[best], 'money')} between insurers.",
    ]
    names = ("market", "pairwise_matrix", "australian", "residual_arbitrage")
    shown = _FORMATS | formats(money=" ".join(left))
    return Presentation(
        "Equalisation schemes compared", answer, shown, [f"equalisation.{n}" for n in names]
    )
