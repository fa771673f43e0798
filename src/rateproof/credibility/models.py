"""Lay out the estimates of the hierarchical and the regression model as rows and a summary."""

from typing import Any

import numpy as np
import pandas as pd

from rateproof.common.errors import InputError
from rateproof.credibility.cells import Cells
from rateproof.credibility.hierarchy import fit_hierarchy
from rateproof.credibility.histories import Histories
from rateproof.credibility.regression import fit_lines
from rateproof.tables.periods import read_periods
from rateproof.tables.texts import listed

Estimates = tuple[pd.DataFrame, dict[str, Any]]


def require_one_class(cells: Cells, model: str) -> None:
    if len(cells.classes) > 1:
        raise InputError(
            f"{cells.source} has the classes {listed(one.label for one in cells.classes)}, but the "
            f"{model} model takes one. Choose it with --where."
        )


def hierarchical(cells: Cells, own: Histories, estimator: str) -> Estimates:
    assert cells.nodes is not None
    fitted = fit_hierarchy(own, cells.nodes, estimator)
    exposure, observed = np.zeros(len(cells.risks)), np.full(len(cells.risks), np.nan)
    exposure[own.risks], observed[own.risks] = own.exposure, own.means
    rows = {
        "class": cells.classes[0].label,
        "exposure": exposure,
        "observed": observed,
        "credibility": fitted.credibility["risk"],
        "premium": fitted.premiums["risk"],
    }
    levels = list(fitted.between)[:-1]
    for name in levels:
        rows[f"{name}_credibility"] = fitted.credibility[name]
        rows[f"{name}_premium"] = fitted.premiums[name]
    summary = {
        "model": "hierarchical",
        "collective": fitted.collective,
        "within": own.within,
        "between": fitted.between["risk"],
        "between_levels": {name: fitted.between[name] for name in levels},
        "estimator": estimator,
    }
    return cells.nodes.assign(**rows), summary


def regression(
    cells: Cells, estimator: str, within: str, intercept: str, ahead: float
) -> Estimates:
    periods, (one,) = read_periods(cells.periods), cells.classes
    if periods.doubt or len(np.unique(periods.times)) < len(periods.times):
        doubt = periods.doubt or "Two labels stand for the same period."
        raise InputError(f"{cells.source}: {doubt} A regression needs their times; number them.")
    lines = fit_lines(one, periods.steps, estimator, within, intercept, cells.source)
    latest = int(np.where(one.exposure.any(axis=0), periods.steps, -1).argmax())
    target = np.array([1, periods.steps[latest] + ahead - lines.centre])
    places = np.argsort(one.risks)
    rows = {
        "exposure": one.exposure.sum(axis=1),
        "observed": lines.own @ target,
        "credibility": lines.credibility[:, 0, 0],
        "premium": lines.credible @ target,
        "observed_slope": lines.own[:, 1],
        "slope_credibility": lines.credibility[:, 1, 1],
        "slope": lines.credible[:, 1],
    }
    table = pd.DataFrame(
        {"risk": cells.risks, "class": one.label} | {k: v[places] for k, v in rows.items()}
    )
    summary = {
        "model": "regression",
        "collective": float(lines.collective @ target),
        "collective_slope": float(lines.collective[1]),
        "within": lines.within,
        "between": lines.between.tolist(),
        "estimator": estimator,
        "intercept": intercept,
        "centre": lines.centre + 1,
        "latest_period": cells.periods.tolist()[latest],
        "ahead": ahead,
    }
    return table, summary
