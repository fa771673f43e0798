"""Credibility premiums from a table of exposures and claims."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from rateproof.common.errors import InputError, require_choice, require_number, warn
from rateproof.common.presentation import Presentation
from rateproof.common.results import Result
from rateproof.credibility import models, words
from rateproof.credibility.cells import Array, Cells, read_cells
from rateproof.credibility.example import simulated_market
from rateproof.credibility.fitting import fit
from rateproof.credibility.histories import WITHIN, Histories, summarise
from rateproof.credibility.trends import find_base, fit_trend
from rateproof.tables import TableLike
from rateproof.tables.periods import read_periods
from rateproof.tables.texts import listed


@dataclass(frozen=True, eq=False, repr=False)
class Credibility(Result):
    """Credibility premiums, with a row for each risk and class.

    Attributes
    ----------
    trend
        A row for each period and a column for each class. A premium times its entry is the premium
        of that period. It is 1 throughout if no trend was fitted, and otherwise NaN where a class
        has no exposure.
    """

    trend: pd.DataFrame

    def presentation(self) -> Presentation:
        return words.of_credibility(self)

    def plot(self) -> Any:
        """Draw how far each risk's own mean is pulled in, and return an array of axes."""
        from rateproof.credibility.plots import draw_premiums

        return draw_premiums(self.table, self.trend.columns, self.summary)


def estimate(
    data: TableLike | None = None,
    *,
    estimator: Literal["iterative", "unbiased", "ohlsson"] = "iterative",
    within: Literal["pooled", "mean"] | None = None,
    trend: bool = False,
    base_period: Hashable | None = None,
    model: Literal["buhlmann-straub", "hierarchical", "regression"] | None = None,
    levels: str | Sequence[str] | None = None,
    intercept: Literal["origin", "centre"] | None = None,
    ahead: float | None = None,
    columns: Mapping[str, str] | None = None,
) -> Credibility:
    """Blend each risk's own experience with that of all risks.

    Parameters
    ----------
    data
        A table with `risk`, `period`, and `claims` or `rate`; optionally `exposure` and `class`.
        Repeated rows are summed. Without it, a simulated market of twelve insurers is used.
    estimator
        For the variance between risks: the limit of Neuhaus's (A.14), or the unbiased estimator.
        In a hierarchy that is Bühlmann and Gisler's, and Ohlsson's is a third.
    within
        For the variance within risks: pool all degrees of freedom, or take the mean of the risks'
        variances as in (A.13). By default they are pooled, except in a regression.
    trend
        Whether to take out each class's market trend first.
    base_period
        With a trend, the period at whose level premiums are stated; the latest unless given.
    model
        Bühlmann and Straub's unless given, or the hierarchical one if there are `levels`.
    levels
        Your headers of the levels above the risks, widest first; `sector` unless given.
    intercept
        For a regression: Hachemeister's full matrix (``"origin"``, the default), or one factor each
        for the slope and for the level at the ``"centre"`` of time.
    ahead
        For a regression: the number of periods after the latest to price; 1 unless given.
    columns
        Your header for each column that is named otherwise.

    Returns
    -------
    Credibility
        Its summary's `collective`, `within` and `between` are numbers for one class. For several
        they are two lists and a matrix, in the order of the summary's `classes`.

    Examples
    --------
    >>> import pandas as pd
    >>> history = pd.DataFrame(
    ...     {"risk": list("aabb"), "period": [1, 2, 1, 2], "exposure": 10, "rate": [1, 3, 5, 7]}
    ... )
    >>> estimate(history).table["premium"].round(2).tolist()
    [2.25, 5.75]
    """
    require_choice("estimator", estimator, ("iterative", "unbiased", "ohlsson"))
    levels = [levels] if isinstance(levels, str) else list(map(str, levels or ()))
    model = model or ("hierarchical" if levels else "buhlmann-straub")
    _require_fit(
        model, estimator, trend, {"level": levels or None, "intercept": intercept, "ahead": ahead}
    )
    within = within or ("mean" if model == "regression" else "pooled")
    require_choice("within", within, tuple(WITHIN))
    if not isinstance(trend, bool | np.bool_):
        raise InputError(f"trend must be True or False, not {trend!r}.")
    if base_period is not None and not trend:
        raise InputError("--base-period needs --trend: without one, all periods have one level.")
    cells = read_cells(
        simulated_market() if data is None else data,
        columns,
        levels or ["sector"] * (model == "hierarchical"),
    )
    _require_two_risks(cells)
    labels = pd.Index([one.label for one in cells.classes], name="class", tupleize_cols=False)
    if model != "buhlmann-straub":
        models.require_one_class(cells, model)
    if model == "regression":
        steps = (
            1.0 if ahead is None else require_number("--ahead", ahead, at_least=-1e6, at_most=1e6)
        )
        table, summary = models.regression(cells, estimator, within, intercept or "origin", steps)
        _warn_of_negatives(table)
        return Credibility(table, summary, _trend_table(cells, labels, [None]))

    base = find_base(cells, base_period) if trend else None
    trends = [None if base is None else fit_trend(cells, one, base) for one in cells.classes]
    histories = [
        summarise(one, factors, within, cells.source)
        for one, factors in zip(cells.classes, trends, strict=True)
    ]
    if model == "hierarchical":
        table, summary = models.hierarchical(cells, histories[0], estimator)
    else:
        table, summary = _by_classes(cells, labels, histories, estimator)
    _warn_of_negatives(table)
    by_period = _trend_table(cells, labels, trends)
    if base is not None:
        summary["base_period"] = cells.periods.tolist()[base]
        summary["trend"] = {str(period): _by_class(row) for period, row in by_period.iterrows()}
    return Credibility(table, summary, by_period)


def _require_fit(model: str, estimator: str, trend: bool, options: Mapping[str, Any]) -> None:
    require_choice("model", model, ("buhlmann-straub", "hierarchical", "regression"))
    for name, value in options.items():
        owner = "hierarchical" if name == "level" else "regression"
        if value is not None and model != owner:
            raise InputError(f"--{name} is for --model {owner}, not {model}.")
    if estimator == "ohlsson" and model != "hierarchical":
        raise InputError("--estimator ohlsson is for --model hierarchical.")
    if model == "regression":
        intercept = require_choice(
            "intercept", options["intercept"] or "origin", ("origin", "centre")
        )
        if trend is True:
            raise InputError("A regression fits each risk's own trend. Leave --trend out.")
        if estimator == "unbiased" and intercept == "origin":
            raise InputError("In a regression, --estimator unbiased needs --intercept centre.")


def _by_classes(
    cells: Cells, labels: pd.Index, histories: list[Histories], estimator: str
) -> models.Estimates:
    fitted = fit(cells, histories, estimator)
    table = pd.DataFrame(
        {"risk": cells.risks[fitted.risks], "class": labels[fitted.classes], **fitted.rows}
    )
    return table, {
        **({"classes": labels.tolist()} if len(labels) > 1 else {}),
        "collective": _by_class(fitted.collective),
        "within": _by_class([own.within for own in histories]),
        "between": _by_class(fitted.between),
        "estimator": fitted.estimator,
    }


def _warn_of_negatives(table: pd.DataFrame) -> None:
    if (is_negative := table["premium"].to_numpy() < 0).any():
        warn(
            f"A premium is negative for risk {listed(table['risk'][is_negative].unique())}. The "
            "estimator is linear and does not prevent that; check these before using them."
        )


def _by_class(values: Any) -> Any:
    """Lists for several classes, and a plain number for one."""
    return np.squeeze(np.asarray(values)).tolist()


def _require_two_risks(cells: Cells) -> None:
    is_held = np.zeros(len(cells.risks), dtype=bool)
    for one in cells.classes:
        is_held[one.risks] |= one.exposure.any(axis=1)
    if is_held.sum() < 2:
        found = f"only risk {cells.risks[is_held][0]}" if is_held.any() else "no risk"
        raise InputError(
            f"{cells.source}: {found} has exposure. Credibility needs at least two to compare."
        )


def _trend_table(cells: Cells, classes: pd.Index, trends: list[Array | None]) -> pd.DataFrame:
    flat = np.ones(len(cells.periods))
    values = np.column_stack([flat if factors is None else factors for factors in trends])
    return pd.DataFrame(values, cells.periods.rename("period"), classes).iloc[
        read_periods(cells.periods).order
    ]
