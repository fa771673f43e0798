"""`rateproof experience`."""

from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from cyclopts import App, Parameter

from rateproof.cli.destinations import PAGE_SUFFIXES
from rateproof.cli.options import File, Output, Reading, check_destination, number_list
from rateproof.common.errors import InputError

if TYPE_CHECKING:
    from rateproof.experience import Refunds, Renewal

command = App(name="experience", help="Renew and refund experience-rated groups.")

_EXAMPLE = "the three groups of Kormes (1968)"
_IncomeScale = Annotated[
    float | None,
    Parameter(help="Your money for one unit of the plan's incomes. Kormes's are dollars of 1968."),
]


@command.command(sort_key=1)
def rate(
    file: File = None,
    /,
    *,
    projection: float | None = None,
    trend: float | None = None,
    months: float | None = None,
    rate_level: str = "1",
    plan: Path | None = None,
    income_scale: _IncomeScale = None,
    year_weights: str | None = None,
    large_claims: str | None = None,
    pooling_limit: float | None = None,
    pooling_charge: float | None = None,
    max_rise: float | None = None,
    max_fall: float | None = None,
    worksheet: str | None = None,
    reading: Reading | None = None,
    output: Output | None = None,
) -> None:
    """Set each group's modification and new premium.

    Parameters
    ----------
    file
        A table with group, premium and claims: one row for each group.
    projection
        The factor that carries claims to the period of the new rates, such as 1.092.
    trend
        In place of --projection: the yearly trend in claims, such as 6%.
    months
        The months over which --trend compounds, midpoint to midpoint; 18 unless given.
    rate_level
        A factor that moves every premium before it is rated, such as 1.05; or `indicated` for
        the one that the whole book's experience calls for.
    plan
        A TOML plan file. Without one, the paper's plan.
    year_weights
        Rate on several years, from a year column: their weights, oldest first, as 1,2,3.
    large_claims
        A table with group and claims, one row for each large claim; optionally year and claimant.
    pooling_limit
        The amount above which each of the large claims is pooled.
    pooling_charge
        The share of premium that stands for pooled claims; the book's own unless given.
    max_rise
        A cap on the rise in a group's premium, such as 15%.
    max_fall
        A cap on its fall.
    worksheet
        Show this group's line-by-line worksheet in place of the book.
    """
    from rateproof import experience

    reading = reading or Reading()
    level: Any = rate_level  # a number or a word, which the model checks
    result = experience.rate(
        reading.open(file, _EXAMPLE),
        projection=projection,
        trend=trend,
        months=months,
        rate_level=level,
        plan=plan,
        income_scale=income_scale,
        year_weights=number_list("--year-weights", year_weights),
        large_claims=reading.beside(large_claims),
        pooling_limit=pooling_limit,
        pooling_charge=pooling_charge,
        max_rise=max_rise,
        max_fall=max_fall,
        columns=reading.columns,
    )
    _emit(result, worksheet, output or Output(), file, plan, large_claims)


@command.command(sort_key=2)
def refund(
    file: File = None,
    /,
    *,
    plan: Path | None = None,
    income_scale: _IncomeScale = None,
    worksheet: str | None = None,
    reading: Reading | None = None,
    output: Output | None = None,
) -> None:
    """Settle refunds and carry-overs, chained through each group's years.

    Parameters
    ----------
    file
        A table with group, premium and claims. Optional: year, and the credibility with which
        the year's rates were set, which is otherwise read from the plan at the row's premium.
    plan
        A TOML plan file. Without one, the paper's plan.
    worksheet
        Show this group's line-by-line worksheet in place of the book.
    """
    from rateproof import experience

    reading = reading or Reading()
    result = experience.refund(
        reading.open(file, _EXAMPLE), plan=plan, income_scale=income_scale, columns=reading.columns
    )
    _emit(result, worksheet, output or Output(), file, plan)


@command.command(name="plan", sort_key=3)
def dump_plan(
    file: Path | None = None,
    /,
    *,
    json: bool = False,
    output: Annotated[Path | None, Parameter(name=["--output", "-o"])] = None,
    plot: Path | None = None,
) -> None:
    """Print the paper's plan as TOML to start your own from, or check and draw yours.

    Parameters
    ----------
    file
        A TOML plan file. Without one, the paper's plan.
    json
        Print one JSON object: the loss ratios as rows, and the other keys as the summary.
    output
        Write the plan to a .toml file, or a page about it to an .html file.
    plot
        Draw the credibility curves to a .png, .svg or .pdf file.
    """
    from rateproof.experience import Plan
    from rateproof.experience.plan import PlanResult
    from rateproof.tables.writing import replacing

    check_destination(output, (".toml", *PAGE_SUFFIXES), [file])
    plan = Plan(file)
    is_toml = output is not None and output.suffix.lower() == ".toml"
    with ExitStack() as files:
        if output and is_toml:
            scratch = files.enter_context(replacing(output))
            scratch.write_text(plan.to_toml(), encoding="utf-8", newline="\n")
        text = "" if output or plot else plan.to_toml().removesuffix("\n")
        shown = Output(json=json, output=None if is_toml else output, plot=plot)
        shown.emit(PlanResult.of(plan), file, text=text)


def _emit(
    result: "Renewal | Refunds", group: str | None, output: Output, *inputs: str | Path | None
) -> None:
    if group is not None and output.plot:
        raise InputError("A worksheet has no plot. Give --worksheet or --plot, not both.")
    output.emit(result if group is None else result.worksheet(group), *inputs)
