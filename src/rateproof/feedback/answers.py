"""Each result in words, with the formats of its numbers and the derivations behind it."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from rateproof.common.presentation import Presentation, counted, formats
from rateproof.common.results import readable
from rateproof.feedback.rules import Scheme

Summary = Mapping[str, Any]

_ROOTS = ("feedback.transfer", "feedback.characteristic")
_PREMIUM = ("feedback.transfer", "feedback.premium_formula")


def stability_words(stable: bool, relatively_stable: bool) -> str:
    if stable == relatively_stable:
        return "stable" if stable else "unstable"
    return "stable, but not relative to growth" if stable else "stable relative to growth only"


def of_analysis(summary: Summary, scheme: Scheme) -> Presentation:
    return Presentation("Analysis of a premium rule", _findings(summary), {}, _formulas(scheme))


def of_design(summary: Summary, scheme: Scheme) -> Presentation:
    answer = [f"The rule is: {summary['formula']}", *_findings(summary)]
    return Presentation("Design of a premium rule", answer, {}, _formulas(scheme))


def of_limits(summary: Summary, delay: int) -> Presentation:
    answer = [f"At a delay of {delay}, no gain is stable."]
    if summary["min_gain"] is not None:
        answer = [
            f"At a delay of {delay}, the stable gains lie between {summary['min_gain']:.4g} and "
            f"{summary['max_gain']:.4g}.",
            f"A gap dies away fastest at {summary['fastest_gain']:.4g}.",
        ]
    return Presentation("Stable gains", answer, {}, _ROOTS)


def of_map(summary: Summary) -> Presentation:
    gains = (f"{name[8:]} = {x:.4g}" for name, x in summary.items() if name.startswith("fastest_"))
    answer = [
        f"{summary['stable_share']:.1%} of the map is stable.",
        f"The dominant root is least, {summary['least_dominant']:.4g}, at {' and '.join(gains)}.",
    ]
    return Presentation("Map of two gains", answer, formats(percent="stable_share"), _ROOTS)


def of_comparison(table: pd.DataFrame, scheme: Scheme) -> Presentation:
    rules = table.set_index("measure")
    answer = [f"{name}: {' '.join(_findings(rules[name].to_dict())[:2])}" for name in rules]
    return Presentation("Premium rules side by side", answer, {}, _formulas(scheme))


def of_history(summary: Summary, periods: int) -> Presentation:
    first = summary["first_deficit"]
    answer = [
        f"After {counted(periods, 'period')} the fund is {readable(summary['final_fund'])}, "
        f"against a target of {readable(summary['final_target'])}.",
        "It is never in debt." if first is None else f"It is first in debt in period {first}.",
    ]
    return Presentation("A premium rule on past claims", answer, {}, _PREMIUM)


def of_paths(summary: Summary, periods: int) -> Presentation:
    answer = [
        f"Within {counted(periods, 'period')} the fund goes into debt on "
        f"{readable(summary['ruin_probability'], 'percent')} of "
        f"{counted(summary['paths'], 'path')}."
    ]
    shares = "ruined ruin_probability ruin_standard_error negative_premium_probability"
    kinds = formats(percent=f"{shares} premium_growth_sd")
    return Presentation("A premium rule on random claims", answer, kinds, _PREMIUM)


def _findings(summary: Summary) -> list[str]:
    verdict = stability_words(summary["stable"], summary["relatively_stable"])
    found = [f"The rule is {verdict}: its largest root has modulus {summary['dominant']:.4g}."]
    if summary["mean_square_stable"]:
        found.append(
            f"Per unit of the claims' standard deviation, the fund's is {summary['fund_sd']:.4g} "
            f"and that of the net premium's change {summary['premium_change_sd']:.4g}."
        )
    elif summary["relatively_stable"]:
        found.append("Random interest makes its variances grow for ever.")
    return found


def _formulas(scheme: Scheme) -> list[str]:
    further = {
        "feedback.relative_stability": scheme.growth,
        "feedback.autocorrelated_claims": scheme.autocorrelation,
        "feedback.random_interest": scheme.interest_sd,
    }
    return [*_ROOTS, *(id for id, is_used in further.items() if is_used)]
