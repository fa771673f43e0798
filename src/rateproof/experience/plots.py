"""The changes in premiums, the credibility curves, and refunds against charges."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.ticker import PercentFormatter

from rateproof.common.plotting import COLOURS, new_axes, plain, shortened
from rateproof.common.results import readable
from rateproof.experience.curves import Blend, Curve, Logistic, Steps, nearest_logistic
from rateproof.experience.kormes import kormes_terms
from rateproof.experience.terms import Terms
from rateproof.generated import experience as forms

KORMES_BLEND_CONSTANT = 80_000  # from the paper's figure
_MOST_DOTS = 2_000
_MOST_LABELS = 12
_MOST_BARS = 30
_WIDEST_CHARGES = 3.0


def changes(groups: pd.DataFrame, overall: float) -> Any:
    """A bar for each group, or for a large book a histogram."""
    if len(groups) > _MOST_BARS:
        axes = new_axes()
        axes.hist(groups["change"], bins=40)
        axes.set_ylabel("Groups")
    else:
        axes = new_axes(size=(6.6, 1.7 + 0.28 * len(groups)))
        groups = groups.sort_values("change")
        change = groups["change"]
        names = [plain(shortened(str(name), 24)) for name in groups["group"]]
        colours = [COLOURS[int(each > 0)] for each in change]
        bars = axes.barh(range(len(change)), change, color=colours)
        axes.bar_label(bars, [readable(each, "change") for each in change], padding=3)
        axes.set_yticks(range(len(change)), names)
        axes.use_sticky_edges = False
        axes.margins(x=0.2)
    axes.axvline(overall, color=COLOURS[-1], linestyle="--", zorder=0.9)
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.set_title("How the groups' premiums change")
    axes.set_xlabel(f"Change (dashed: the whole book, {readable(overall, 'change')})")
    return axes


def credibility_curves(terms: Terms, groups: pd.DataFrame | None = None) -> Any:
    axes = new_axes()
    right = 1.5 * _levels_off_at(terms.curve) * terms.income_scale
    incomes = np.linspace(0, right, 3_000)
    axes.plot(incomes, terms.credibility(incomes), label="The plan", linewidth=2)
    for label, curve in _comparisons(terms.curve).items():
        axes.plot(incomes, curve(incomes / terms.income_scale), "--", label=label, linewidth=1.2)
    if groups is not None:
        income = groups[
            next(name for name in ("income", "rated_premium", "premium") if name in groups)
        ]
        _mark(axes, groups["group"], income, groups["credibility"], right)
    axes.xaxis.set_major_formatter("{x:,.12g}")
    axes.locator_params(axis="x", nbins=6)
    axes.set(xlabel="Premium income", ylabel="Credibility", xlim=(0, right), ylim=(-0.02, 1.08))
    axes.set_title(f"Credibility: {plain(terms.name)}")
    axes.legend(loc="lower right")
    return axes


def refund_curves(table: pd.DataFrame) -> Any:
    axes = new_axes()
    expected = table["expected_charges"]
    charges = table["charges"] / expected
    right = float(np.clip(1.1 * charges.max(), 1.5, _WIDEST_CHARGES))
    grid = np.linspace(0, right, 1_000)
    for credibility in np.unique(np.quantile(table["credibility"], [0, 0.5, 1], method="nearest")):
        paid, carried = forms.refund(grid, 1.0, credibility)
        axes.plot(grid, paid - carried, label=f"Credibility {credibility:.2g}")
    _mark(axes, table["group"], charges, (table["refund"] - table["carry_over"]) / expected, right)
    axes.set(
        title="Refund (+) or carry-over (−)",
        xlabel="Actual charges / expected charges",
        ylabel="Share of expected charges",
        xlim=(0, right),
    )
    axes.legend(loc="upper right")
    return axes


def _comparisons(curve: Curve) -> dict[str, Curve]:
    if isinstance(curve, Blend):
        return {"Before blending": curve.inner}
    if isinstance(curve, Steps) and curve == kormes_terms().curve:
        return {
            "Nearest logistic, capped at 1": nearest_logistic(curve),
            f"Blend, K = {KORMES_BLEND_CONSTANT:,}": Blend(curve, KORMES_BLEND_CONSTANT),
        }
    return {}


def _levels_off_at(curve: Curve) -> float:
    if isinstance(curve, Blend):
        return _levels_off_at(curve.inner)
    if isinstance(curve, Logistic):
        nearly_flat = max(4 + curve.intercept, 1) / -curve.slope
        return curve.full_at or max(nearly_flat, curve.starts_at)
    return curve.incomes[-1] or 1.0


def _mark(axes: Any, labels: pd.Series, x: pd.Series, y: pd.Series, right: float) -> None:
    """Dot the groups; the legend owns up to any that are left out."""
    inside = np.flatnonzero(x <= right)
    shown = inside[:: inside.size // _MOST_DOTS + 1]
    name = "Groups" if shown.size == len(x) else f"Groups ({shown.size:,} of {len(x):,} rows)"
    few = shown.size <= _MOST_LABELS
    axes.scatter(x.iloc[shown], y.iloc[shown], s=22 if few else 5, c="black", zorder=3, label=name)
    for row in shown if few else ():
        point = (x.iloc[row], y.iloc[row])
        axes.annotate(plain(labels.iloc[row]), point, xytext=(-8, 5), textcoords="offset points")
