"""The costs of adverse selection, put in words."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from rateproof.common.presentation import Presentation, counted, formats
from rateproof.common.results import readable


def _ids(*names: str) -> list[str]:
    return [f"selection.{name}" for name in names]


def of_loading(summary: Mapping[str, Any]) -> Presentation:
    answer = [
        f"Selection changes the premium by {readable(summary['loading'], 'change')}: the pool "
        f"breaks even at {readable(summary['break_even'])}, where the mean cost is "
        f"{readable(summary['mean_cost'])}.",
        f"The lowest risks cost {readable(summary['fair'])}. They pay "
        f"{readable(summary['solidarity'])} more for solidarity, and "
        f"{readable(summary['selection'])} for selection.",
    ]
    ids = _ids("loading", "premium_parts")
    if (rated := summary["proxy_loading"]) is not None:
        gap = rated - summary["loading"]
        effect = "leaves" if abs(gap) < 1e-12 else "raises" if gap > 0 else "lowers"
        where = "at" if effect == "leaves" else "to"
        answer.append(
            f"Rating on the proxy {effect} the loading {where} {readable(rated, 'change')}."
        )
        ids += _ids("proxy_decomposition", "aggregate_loading")
    shown = formats(change="loading proxy_loading", percent="share proxy_reduction")
    return Presentation("The loading for adverse selection", answer, shown, ids)


def of_spiral(summary: Mapping[str, Any]) -> Presentation:
    start, end = readable(summary["start"]), summary["settles_at"]
    answer = [
        f"From {start}, the premium does not settle."
        if end is None
        else f"From {start}, the premium settles at {readable(end)}, a change of "
        f"{readable(end / summary['start'] - 1, 'change')}.",
        f"The pool has {counted(summary['equilibria'], 'equilibrium', 'equilibria')}, and its "
        f"population's mean cost is {readable(summary['mean_cost'])}.",
    ]
    return Presentation("The premium spiral", answer, _SPIRAL, _ids("spiral_step", "stability"))


def of_sweep(table: pd.DataFrame, summary: Mapping[str, Any]) -> Presentation:
    name = str(table.columns[0])
    folds = " and ".join(readable(next(iter(fold.values()))) for fold in summary["folds"])
    answer = [
        f"Equilibria appear or vanish where {name} is {folds}."
        if folds
        else f"No equilibrium appears or vanishes over these values of {name}."
    ]
    if len(table):
        low, high = map(readable, table["premium"].agg(["min", "max"]))
        answer.append(f"The equilibrium premiums run from {low} to {high}.")
    return Presentation(
        "Equilibria as demand varies", answer, _SPIRAL, _ids("spiral_step", "stability")
    )


def of_annuity(table: pd.DataFrame, summary: Mapping[str, Any]) -> Presentation:
    own = " and ".join(f"{row.premium:,.2f} for '{row.sex}'" for row in table.itertuples())
    answer = [
        f"A unisex annuity of 1 a year from age {summary['start_age']} costs "
        f"{summary['unisex_premium']:,.2f}, against {own} when priced by sex.",
        f"That is {readable(summary['unisex_premium'] / summary['average_premium'] - 1, 'change')} "
        f"on the average premium, and demand changes by "
        f"{readable(summary['demand_change'], 'change')}.",
        f"The last payment is at age {summary['end_age']}.",
    ]
    shown = formats(change="demand_change", percent="female_weight")
    ids = _ids("frailty_survival", "frailty_calibration", "demand_curve", "spiral_step")
    return Presentation("Annuities under unisex pricing", answer, shown, ids)


_SPIRAL = formats(percent="loading share demand_ratio loss_coverage_ratio")
