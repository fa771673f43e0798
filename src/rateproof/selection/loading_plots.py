"""Plots of a pool's loading, and Figure 1 of de Jong and Ferris (2006)."""

from typing import Any

import numpy as np
import pandas as pd

from rateproof.common.plotting import COLOURS, new_axes, plain
from rateproof.generated import selection as formulas

_MOST_BARS = 16
_LONGEST_LABEL = 24
_BLUE, _RED, _GREEN, *_, _GREY = COLOURS
_LEGEND = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.17), "frameon": False, "ncols": 2}


def plot_loading(
    groups: pd.DataFrame, proxies: pd.DataFrame | None, summary: dict[str, Any]
) -> Any:
    left, right = axes = new_axes(1, 2, size=(11, 5))
    _draw_parts(left, groups, summary)
    if proxies is None:
        _draw_figure_1(right, groups, summary)
    else:
        _draw_proxies(right, proxies, summary)
    return axes


def _draw_parts(axes: Any, groups: pd.DataFrame, summary: dict[str, Any]) -> None:
    """Each row steps from the group's own cost to the mean cost, and on to the premium."""
    shown = _largest(groups)
    rows = np.arange(len(shown))
    steps = (
        ("fair", 0.0, _BLUE),
        ("solidarity", shown["fair"], _GREEN),
        ("selection", summary["mean_cost"], _RED),
    )
    for offset, (part, start, colour) in zip((-0.26, 0, 0.26), steps, strict=True):
        axes.barh(rows + offset, shown[part], 0.26, left=start, color=colour, label=part)
    axes.axvline(summary["break_even"], color=_GREY, linestyle="--", label="break-even premium")
    axes.set_xlim(0, 1.05 * max(shown["fair"].max(), summary["mean_cost"], summary["break_even"]))
    _label_rows(axes, shown, len(groups), "Parts of the pooled premium")


def _draw_proxies(axes: Any, proxies: pd.DataFrame, summary: dict[str, Any]) -> None:
    shown = _largest(proxies)
    rows = np.arange(len(shown))
    marks = (
        ("cost", "o", _BLUE, "class's mean cost"),
        ("break_even", "s", _RED, "with its own loading"),
        ("aggregate_premium", "D", _GREEN, "with the aggregate loading"),
    )
    for offset, (column, marker, colour, label) in zip((-0.15, 0, 0.15), marks, strict=True):
        axes.plot(shown[column], rows + offset, marker, color=colour, label=label)
    axes.axvline(summary["break_even"], color=_GREY, linestyle="--", label="without the proxy")
    _label_rows(axes, shown, len(proxies), "Premiums when rating on the proxy")


def _draw_figure_1(axes: Any, groups: pd.DataFrame, summary: dict[str, Any]) -> None:
    share = np.linspace(0, 1, 201) ** 2  # the upper curves turn sharply near 0
    curves = formulas.extra_cost_borne(share=share[:, None], extra_demand=np.arange(101))
    axes.plot(share, curves, color=_GREY, linewidth=0.4, alpha=0.4)
    for extra, colour in ((0, _GREEN), (1, _BLUE), (100, _RED)):
        label = f"high risks buy {extra + 1} times as much" if extra else "equal demand"
        axes.plot(share, curves[:, extra], color=colour, label=label)
    present = groups[groups["share"] > 0].sort_values("fair")
    if len(present) == 2 and (gap := np.ptp(present["fair"].to_numpy())):
        borne = (summary["solidarity"] + summary["selection"]) / gap
        axes.plot(present["share"].iloc[1], borne, "o", color="black", label="this pool")
    axes.set(
        title="With two groups, what the low risks bear",
        xlabel="Share of high risks",
        ylabel="Fraction of the high risks' extra cost",
        xlim=(0, 1),
        ylim=(0, 1.02),
    )
    axes.legend(**_LEGEND)


def _largest(table: pd.DataFrame) -> pd.DataFrame:
    return table.nlargest(_MOST_BARS, "share").sort_index()


def _label_rows(axes: Any, shown: pd.DataFrame, total: int, title: str) -> None:
    columns = [shown[name].astype(str) for name in ("group", "proxy") if name in shown]
    labels = [", ".join(parts) for parts in zip(*columns, strict=True)]
    short = [x if len(x) <= _LONGEST_LABEL else f"{x[: _LONGEST_LABEL - 1]}…" for x in labels]
    axes.set_yticks(range(len(shown)), list(map(plain, short)))
    if total > len(shown):
        title += f"\n(the {len(shown)} largest of {total:,})"
    axes.set(title=title, xlabel="Per unit of cover", ylim=(len(shown) - 0.5, -0.5))
    axes.legend(**_LEGEND)
