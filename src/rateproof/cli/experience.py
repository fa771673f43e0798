"""`rateproof experience`."""

import json as jsonlib
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from cyclopts import App, Parameter

from rateproof.cli.options import PLOT_SUFFIXES, File, Output, Reading, check_destination
from rateproof.common.errors import InputError

if TYPE_CHECKING:
    from rateproof.experience import Refunds, Renewal

command = App(name="experience", help="Renew and refund experience-rated groups.")

_EXAMPLE = "the three groups of Kormes (1968)"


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
        In place of --projection: the yearly trend in claims, such as 0.06.
    months
        The months over which --trend compounds, midpoint to midpoint; 18 unless given.
    rate_level
        A factor that moves every premium before it is rated, such as 1.05; or `indicated` for
        the one that the whole book's experience calls for.
    plan
        A TOML plan file. Without one, the paper's plan.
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
        columns=reading.columns,
    )
    _emit(result, worksheet, output or Output(), file, plan)


@command.command(sort_key=2)
def refund(
    file: File = None,
    /,
    *,
    plan: Path | None = None,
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
    result = experience.refund(reading.open(file, _EXAMPLE), plan=plan, columns=reading.columns)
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
        Write the plan to a .toml file.
    plot
        Draw the credibility curves to a .png, .svg or .pdf file.
    """
    from rateproof.cli.output import save_plot
    from rateproof.experience import Plan
    from rateproof.tables.writing import replacing

    check_destination(output, (".toml",), [file])
    check_destination(plot, PLOT_SUFFIXES, [file])
    plan = Plan(file)
    with ExitStack() as files:
        if plot:
            save_plot(plan, files.enter_context(replacing(plot)))
        if output:
            scratch = files.enter_context(replacing(output))
            scratch.write_text(plan.to_toml(), encoding="utf-8", newline="\n")
    if json:
        summary = plan.to_dict()
        print(jsonlib.dumps({"summary": summary, "rows": summary.pop("loss_ratios")}))
    elif not output and not plot:
        print(plan.to_toml(), end="")


def _emit(
    result: "Renewal | Refunds", group: str | None, output: Output, *inputs: str | Path | None
) -> None:
    if group is not None and output.plot:
        raise InputError("A worksheet has no plot. Give --worksheet or --plot, not both.")
    output.emit(result if group is None else result.worksheet(group), *inputs)
