"""Plots of a pool's loading, and Figure 1 of de Jong and Ferris (2006)."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.ticker import PercentFormatter

from rateproof.common.plotting import COLOURS, new_axes, plain, shortened
from rateproof.common.results import readable
from rateproof.generated import selection as formulas

_MOST_BARS = 16
_LONGEST_LABEL = 24
_BLUE, _RED, _GREEN, *_, _PALE, _GREY = COLOURS
_LEGEND = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.17), "frameon": False, "ncols": 2}


def plot_loading(
    groups: pd.DataFrame, proxies: pd.DataFrame | None, summary: dict[str, Any]
) -> Any:
    """The answer, and beside it the cause or what the proxy does to it."""
    left, right = axes = new_axes(1, 2, size=(10.4, 4.6))
    _draw_steps(left, summary)
    if proxies is None:
        _draw_buyers(right, groups, summary)
    else:
        _draw_proxies(right, proxies, summary)
    return axes


def _draw_steps(axes: Any, summary: dict[str, Any]) -> None:
    """From the lowest risks' own cost, step by step, to the premium that they pay."""
    steps = {
        "Lowest\nrisks' cost": (0, summary["fair"], _BLUE, ""),
        "Solidarity": (summary["fair"], summary["solidarity"], _GREEN, "+"),
        "Selection": (summary["mean_cost"], summary["selection"], _RED, "+"),
        "Break-even\npremium": (0, summary["break_even"], _GREY, ""),
    }
    for name, (start, size, colour, sign) in steps.items():
        axes.bar(name, size, 0.6, bottom=start, color=colour)
        text = f"{size:{sign},.0f}" if abs(size) >= 1e3 else f"{size:{sign}z.4g}"
        top = (name, max(start, start + size))
        axes.annotate(text, top, xytext=(0, 3), textcoords="offset points", ha="center")
    levels = [summary[name] for name in ("fair", "mean_cost", "break_even")]
    axes.hlines(levels, np.arange(3) + 0.3, np.arange(3) + 0.7, color=_GREY, linewidth=0.8)
    title = f"Selection changes the premium by {readable(summary['loading'], 'change')}"
    axes.set(title=title, ylabel="Per unit of cover", ylim=(0, 1.12 * max(levels)))
    axes.grid(False, axis="x")


def _draw_buyers(axes: Any, groups: pd.DataFrame, summary: dict[str, Any]) -> None:
    """The cause: the costlier groups hold more of the cover than of the people."""
    shown = _largest(groups).sort_values("fair", kind="stable")
    rows, cover = np.arange(len(shown)), shown["share"] * shown["demand"] / summary["mean_demand"]
    for offset, shares, colour, label in (
        (-0.2, shown["share"], _BLUE, "Share of the people"),
        (0.2, cover, _RED, "Share of the cover bought"),
    ):
        bars = axes.barh(rows + offset, shares, 0.38, color=colour, label=label)
        if len(shown) <= _MOST_BARS / 2:
            axes.bar_label(bars, fmt="{:.1%}", padding=3)
    names = shown["group"] if "group" in shown else ["everyone"] * len(shown)
    labels = [
        f"{_label(name)} (cost {cost:,.4g})"
        for name, cost in zip(names, shown["fair"], strict=True)
    ]
    _label_rows(axes, labels, "Who buys the cover", len(shown), len(groups))
    axes.legend(**_LEGEND)


def _draw_proxies(axes: Any, proxies: pd.DataFrame, summary: dict[str, Any]) -> None:
    shown = _largest(proxies)
    before, after = summary["loading"], summary["proxy_loading"]
    loadings = np.nan_to_num([before, after, *shown["loading"]])
    bars = axes.barh(
        range(len(loadings)), loadings, 0.6, color=[_GREY, _RED, *[_PALE] * len(shown)]
    )
    axes.bar_label(bars, fmt="{:+z.1%}", padding=3)
    axes.axvline(before, color=_GREY, linestyle="--", linewidth=0.8)
    effect = (
        "does not change"
        if abs(after - before) < 1e-12
        else "raises"
        if after > before
        else "lowers"
    )
    labels = ["One premium for all", "Rated on the proxy"]
    labels += [f"within {_label(name)}" for name in shown["proxy"]]
    _label_rows(axes, labels, f"The proxy {effect} the loading", len(shown), len(proxies))
    axes.set_xlabel("Loading for selection")


def plot_two_groups(groups: pd.DataFrame, summary: dict[str, Any]) -> Any:
    axes = new_axes(size=(6.6, 4.8))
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
    return axes


def _largest(table: pd.DataFrame) -> pd.DataFrame:
    return table.nlargest(_MOST_BARS, "share").sort_index()


def _label(name: object) -> str:
    return plain(shortened(str(name), _LONGEST_LABEL))


def _label_rows(axes: Any, labels: list[str], title: str, shown: int, total: int) -> None:
    axes.set_yticks(range(len(labels)), labels)
    if total > shown:
        title += f"\n(the {shown} largest of {total:,})"
    axes.set(title=title, ylim=(len(labels) - 0.4, -0.6))
    axes.margins(x=0.18)
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.grid(False, axis="y")
