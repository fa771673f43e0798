"""Forecasts of tariffs, put in words."""

from rateproof.common.presentation import Presentation, counted, formats
from rateproof.common.results import Result, readable

_FORMATS = formats(change="change", percent="coverage share_covered largest_change share")
_DERIVATIONS = {
    "bayes": ("correlation_matrix", "level_integral", "trend_integral", "forecast_variance"),
    "gls": ("correlation_matrix", "profile_likelihood", "standard_errors", "conditional_forecast"),
    "separate": ("separate_line",),
}


def _presented(title: str, answer: list[str], result: Result) -> Presentation:
    names = ("line", *_DERIVATIONS.get(result.summary["method"], ()))
    return Presentation(title, answer, _FORMATS, [f"tariffs.{name}" for name in names])


def of_forecast(result: Result) -> Presentation:
    year = result.table["year"].max()
    rows = result.table[result.table["year"] == year].reset_index(drop=True)
    known = rows.dropna(subset="forecast")
    answer = []
    if len(known):
        low, high = (
            known.loc[at] for at in (known["forecast"].idxmin(), known["forecast"].idxmax())
        )
        answer.append(
            f"For {year}, the claims of {counted(len(known), 'tariff')} are forecast at between "
            f"{low['forecast']:,.4g} ({low['tariff']}) and "
            f"{high['forecast']:,.4g} ({high['tariff']})."
        )
    if (widths := (known["high"] - known["low"]).dropna() / 2).size:
        answer.append(
            f"The {result.summary['coverage']:.0%} intervals reach between {widths.min():,.2g} and "
            f"{widths.max():,.2g} to either side."
        )
    if isinstance(trend := result.summary.get("trend"), float):
        answer.append(f"The trend that the tariffs share is {trend:+,.3g} a year.")
    return _presented("Forecast of tariffs", answer, result)


def of_sensitivity(result: Result) -> Presentation:
    changes = {
        k: v for k, v in result.summary["largest_change"].items() if v is not None and v == v
    }
    ranked = sorted(changes, key=changes.__getitem__, reverse=True)
    answer = [
        f"The variant '{name}' moves a forecast by up to {readable(changes[name], 'percent')}."
        for name in ranked[:3]
    ]
    return _presented("Sensitivity of the forecasts", answer, result)


def of_backtest(result: Result) -> Presentation:
    summary = result.summary
    answer = [
        f"Of {counted(summary['held_out'], 'claim')} held out, "
        f"{readable(summary['share_covered'], 'percent')} fell within the "
        f"{summary['coverage']:.0%} intervals.",
        f"The mean absolute error is {readable(summary['mean_absolute_error'])}, against "
        f"{readable(summary['separate_error'])} for a separate line through each tariff.",
    ]
    return _presented("Backtest of the forecasts", answer, result)


def of_calibration(result: Result) -> Presentation:
    summary = result.summary
    found = ", ".join(f"{name} = {readable(summary[name])}" for name in ("rho", "lambda", "iota"))
    answer = [
        f"The persons' claims give {found}.",
        f"The threshold for outliers is passed by {counted(summary['outliers'], 'claim')}.",
    ]
    names = ("normalised_claim", "error_size", "correlation_matrix")
    return Presentation(
        "Calibration from persons", answer, _FORMATS, [f"tariffs.{n}" for n in names]
    )
