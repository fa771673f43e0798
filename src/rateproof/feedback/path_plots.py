"""Plots of premiums and funds over time."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator
from numpy.typing import ArrayLike, NDArray

from rateproof.common.plotting import COLOURS, new_axes, plain

# Matplotlib overflows as it lays out an axis that reaches near the largest float.
_LARGEST_DRAWN = 1e150


def drawable(values: ArrayLike) -> NDArray[np.float64]:
    """The values, without those that an unstable path has taken beyond any axis."""
    numbers = np.asarray(values, dtype=float)
    return np.where(np.abs(numbers) < _LARGEST_DRAWN, numbers, np.nan)


def plot_history(rows: pd.DataFrame, net_share: float) -> Any:
    axes = flows, funds = period_panels(["Premiums and claims", "Fund"])
    period = rows["period"]
    if not pd.api.types.is_integer_dtype(period):
        labels = dict(enumerate(map(plain, period)))
        period = np.arange(len(rows))
        for panel in axes:
            panel.xaxis.set_major_locator(MaxNLocator(5, integer=True))
            panel.xaxis.set_major_formatter(FuncFormatter(lambda at, _: labels.get(at, "")))
    flows.plot(period, drawable(rows["premium"] * net_share), label="Net premium")
    flows.plot(period, drawable(rows["claims"]), ".", label="Claims")
    flows.plot(period, drawable(rows["expected"]), "--", color="grey", label="Expected claims")
    funds.plot(period, drawable(rows["fund"]), label="Fund")
    _finish(axes, period, rows["target"])
    return axes


def plot_fans(rows: pd.DataFrame, summary: dict[str, Any]) -> Any:
    ruin = f"{summary['ruin_probability']:.1%} ± {summary['ruin_standard_error']:.1%}"
    axes = period_panels(["Premium", f"Fund: ruin on {ruin} of paths"])
    for panel, amount in zip(axes, ("premium", "fund"), strict=True):
        draw_fan(panel, rows, f"{amount}_")
    _finish(axes, rows["period"], rows["target"])
    return axes


def draw_fan(axes: Axes, rows: pd.DataFrame, prefix: str = "") -> None:
    for low, high, shade in ((5, 95, 0.15), (25, 75, 0.3)):
        bottom, top = (drawable(rows[f"{prefix}q{level:02}"]) for level in (low, high))
        label = f"Middle {high - low}%"
        axes.fill_between(
            rows["period"], bottom, top, color=COLOURS[0], alpha=shade, lw=0, label=label
        )
    axes.plot(rows["period"], drawable(rows[f"{prefix}q50"]), label="Median")


def panel_grid(count: int, height: float = 3.6) -> Any:
    """`count` axes, in rows of up to three."""
    columns = 2 if count == 4 else min(count, 3)
    rows = -(-count // columns)
    size = (2.4 + 4.0 * columns, 0.6 + height * rows)
    axes = new_axes(rows, columns, size=size, squeeze=False).ravel()
    for spare in axes[count:]:
        spare.remove()
    return axes[:count]


def period_panels(titles: Sequence[str]) -> Any:
    axes = panel_grid(len(titles))
    for panel, title in zip(axes, titles, strict=True):
        panel.set(title=title, xlabel="Period")
        panel.xaxis.set_major_locator(MaxNLocator(integer=True))
    return axes


def _finish(axes: Any, period: ArrayLike, target: ArrayLike) -> None:
    axes[1].plot(period, drawable(target), "--", color="grey", label="Target")
    axes[1].axhline(0, color="black", linewidth=0.8)
    for panel in axes:
        panel.legend()
