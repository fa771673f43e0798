"""Plots of premiums and funds over time."""

from typing import Any

import pandas as pd
from matplotlib.ticker import MaxNLocator

from rateproof.common.plotting import COLOURS, new_axes


def plot_history(rows: pd.DataFrame, net_share: float) -> Any:
    axes = flows, funds = _two_panels("Premiums and claims", "Fund")
    period = rows["period"]
    flows.plot(period, rows["premium"] * net_share, label="Net premium")
    flows.plot(period, rows["claims"], ".", label="Claims")
    flows.plot(period, rows["expected"], "--", color="grey", label="Expected claims")
    funds.plot(period, rows["fund"], label="Fund")
    funds.plot(period, rows["target"], "--", color="grey", label="Target")
    funds.axhline(0, color="black", linewidth=0.8)
    for panel in axes:
        panel.legend()
    return axes


def plot_fans(rows: pd.DataFrame, summary: dict[str, Any]) -> Any:
    ruin = f"{summary['ruin_probability']:.1%} ± {summary['ruin_standard_error']:.1%}"
    axes = _two_panels("Premium", f"Fund: ruin on {ruin} of paths")
    period = rows["period"]
    for panel, amount in zip(axes, ("premium", "fund"), strict=True):
        for low, high, shade in ((5, 95, 0.15), (25, 75, 0.3)):
            band = rows[f"{amount}_q{low:02}"], rows[f"{amount}_q{high}"]
            label = f"Middle {high - low}%"
            panel.fill_between(period, *band, color=COLOURS[0], alpha=shade, lw=0, label=label)
        panel.plot(period, rows[f"{amount}_q50"], label="Median")
    axes[1].plot(period, rows["target"], "--", color="grey", label="Target")
    axes[1].axhline(0, color="black", linewidth=0.8)
    for panel in axes:
        panel.legend()
    return axes


def _two_panels(*titles: str) -> Any:
    axes = new_axes(1, 2)
    for panel, title in zip(axes, titles, strict=True):
        panel.set(title=title, xlabel="Period")
        panel.xaxis.set_major_locator(MaxNLocator(integer=True))
    return axes
