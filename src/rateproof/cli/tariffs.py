"""`rateproof tariffs`."""

from typing import Annotated, Any, Literal

from cyclopts import App, Parameter

from rateproof.cli.options import File, Output, Reading, number_list
from rateproof.cli.tariffs_options import Model
from rateproof.common.errors import InputError

command = App(name="tariffs")

_Profile = Annotated[
    str | None, Parameter(help="An age profile: a table with age, factor and optionally tariff.")
]
_Years = Annotated[
    str | None,
    Parameter(
        name=["--year", "--years"],
        help="The year to forecast, or a comma list. Default: the one after the current year.",
    ),
]
_Drawn = Annotated[
    list[str] | None, Parameter(help="A tariff for --plot. Repeatable. Default: the first twelve.")
]


@command.default
def forecast(
    file: File = None,
    /,
    *,
    years: _Years = None,
    profile: _Profile = None,
    draw: _Drawn = None,
    model: Model | None = None,
    reading: Reading | None = None,
    output: Output | None = None,
) -> None:
    """Forecast the claims of small tariffs that share a trend.

    Parameters
    ----------
    file
        A table with tariff, year, insured and the normalised claim, empty where unobserved. With
        --profile it has age and the total claims in place of claim.
    """
    from rateproof import tariffs

    _require_plot(draw, output)
    options = {"years": number_list("--year", years), **(model or Model()).options}
    result = tariffs.forecast(**_inputs(file, profile, reading), **options)
    shown = result.view(result.table, lambda: result.plot(draw))
    (output or Output()).emit(shown, file, profile)


@command.command(sort_key=1)
def parameters(
    file: File = None,
    /,
    *,
    profile: _Profile = None,
    draw: _Drawn = None,
    model: Model | None = None,
    reading: Reading | None = None,
    output: Output | None = None,
) -> None:
    """Summarise every parameter. --plot draws priors against posteriors.

    Parameters
    ----------
    file
        A table as for a forecast.
    """
    from rateproof import tariffs

    _require_plot(draw, output)
    result = tariffs.forecast(**_inputs(file, profile, reading), **(model or Model()).options)
    shown = result.view(result.parameters, lambda: result.plot_priors(draw))
    (output or Output()).emit(shown, file, profile)


@command.command(sort_key=2)
def sensitivity(
    file: File = None,
    /,
    *,
    years: _Years = None,
    profile: _Profile = None,
    model: Model | None = None,
    reading: Reading | None = None,
    output: Output | None = None,
) -> None:
    """Refit under other models, correlations and priors.

    Parameters
    ----------
    file
        A table as for a forecast.
    """
    from rateproof import tariffs

    options = {"years": number_list("--year", years), **(model or Model()).options}
    result = tariffs.sensitivity(**_inputs(file, profile, reading), **options)
    (output or Output()).emit(result, file, profile)


@command.command(sort_key=3)
def backtest(
    file: File = None,
    /,
    *,
    holdout: int = 1,
    end: Literal["last", "first"] = "last",
    profile: _Profile = None,
    model: Model | None = None,
    reading: Reading | None = None,
    output: Output | None = None,
) -> None:
    """Hold out some years, and set their claims beside the forecasts.

    Parameters
    ----------
    file
        A table as for a forecast.
    holdout
        The number of observed years to hold out.
    end
        The end of the history to take them from.
    """
    from rateproof import tariffs

    options = {"holdout": holdout, "end": end, **(model or Model()).options}
    result = tariffs.backtest(**_inputs(file, profile, reading), **options)
    (output or Output()).emit(result, file, profile)


@command.command(sort_key=4)
def calibrate(
    file: File = None,
    /,
    *,
    rows: Literal["years", "correlations", "outliers"] = "years",
    profile: _Profile = None,
    resamples: int = 5000,
    seed: int = 0,
    outlier_threshold: float | None = None,
    drop_outliers: bool = False,
    current_year: int | None = None,
    reading: Reading | None = None,
    output: Output | None = None,
) -> None:
    """Estimate rho, lambda and iota from person-level claims, by the bootstrap.

    Parameters
    ----------
    file
        A table with person, year and claims; optionally tariff, age and insured (a year's share).
    rows
        The table to give: each year's variance, the correlations, or the outliers.
    resamples
        How often to resample the persons.
    seed
        Seeds the resampling.
    outlier_threshold
        List claims above this. Default: ten times the 99th percentile of claims above zero.
    drop_outliers
        Leave out the persons listed.
    current_year
        The year that iota is relative to. Default: the one after the last.
    """
    from rateproof import tariffs

    result = tariffs.calibrate(
        **_inputs(file, profile, reading, "4,000 simulated persons"),
        resamples=resamples,
        seed=seed,
        outlier_threshold=outlier_threshold,
        drop_outliers=drop_outliers,
        current_year=current_year,
    )
    table = result.table if rows == "years" else getattr(result, rows)
    (output or Output()).emit(result.view(table), file, profile)


@command.command(sort_key=5)
def presets(*, output: Output | None = None) -> None:
    """List the correlations by cover and sex of Piontkowski (2025), Table 2."""
    import pandas as pd

    from rateproof.common.results import Result
    from rateproof.tariffs import PRESETS

    rows = [(name, *values) for name, values in PRESETS.items()]
    (output or Output()).emit(Result(pd.DataFrame(rows, columns=["preset", "rho", "lambda"]), {}))


def _inputs(
    file: str | None,
    profile: str | None,
    reading: Reading | None,
    example: str = "nine simulated tariffs",
) -> dict[str, Any]:
    reading = reading or Reading()
    return {"data": reading.open(file, example), "profile": profile, "columns": reading.columns}


def _require_plot(draw: list[str] | None, output: Output | None) -> None:
    if draw and not (output and output.plot):
        raise InputError("--draw chooses the tariffs of a plot. Add --plot PATH.")
