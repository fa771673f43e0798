"""Plots of a typed scheme. Each takes plain numbers."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Circle
from matplotlib.ticker import MaxNLocator

from rateproof.common.plotting import COLOURS, plain
from rateproof.feedback.path_plots import draw_fan, drawable, period_panels

#: Values of the varied parameter to point out, by their labels.
Marks = Mapping[str, float]


def draw_roots(
    axes: Axes, roots: np.ndarray | None, name: str, locus: tuple[np.ndarray, np.ndarray] | None
) -> None:
    axes.add_patch(Circle((0, 0), 1, fill=False, color="grey"))
    if locus is not None and locus[1].size:
        values, moving = locus
        shades = np.repeat(values, moving.shape[1])
        dots = axes.scatter(moving.real.ravel(), moving.imag.ravel(), 4, shades, linewidths=0)
        axes.figure.colorbar(dots, ax=axes, label=plain(name))
    reach = 1.3
    if roots is not None:
        axes.plot(roots.real, roots.imag, "x", color=COLOURS[1], mew=2, label="As set")
        reach = max(reach, 1.15 * np.abs(roots).max(initial=0))
        axes.legend(fontsize="small", loc="lower left")
    axes.set(xlim=(-reach, reach), ylim=(-reach, reach))
    axes.set_aspect("equal", anchor="E")
    axes.set(xlabel="Real", ylabel="Imaginary", title="Roots" if locus is None else "Root locus")


def draw_steps(axes: Axes, system: Any, noise: str, dominant: float) -> None:
    import control

    periods = 5 / -np.log(max(dominant, 0.1)) if dominant < 1 else 30
    count = int(np.clip(periods + system.nstates, 15, 300))
    inputs = np.outer([name == noise for name in system.input_labels], np.ones(count))
    with np.errstate(all="ignore"):
        response = control.forced_response(system, np.arange(count), inputs, squeeze=False)
    for name, values in zip(system.output_labels, response.outputs, strict=True):
        style = ".-" if count < 60 else "-"
        axes.plot(np.arange(1, count + 1), drawable(values), style, label=plain(name))
    axes.axhline(0, color="grey", linewidth=0.8)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(title=f"Per unit more of {plain(noise)}, for good", xlabel="Period", ylabel="Gap")
    axes.legend(fontsize="small")


def draw_variance(axes: Axes, curves: pd.DataFrame, names: Sequence[str], marks: Marks) -> None:
    (name,) = names
    values, variances = curves.iloc[:, 0], curves[f"variance_{name}"]
    # Break the line between ranges.
    is_jump = values.diff() > 20 * values.diff().rolling(3, min_periods=1).median().shift()
    axes.plot(values, variances.mask(is_jump), color="grey")
    top = _mark(axes, values, values, variances, marks)[1]
    axes.set(xlabel=plain(values.name), ylabel=f"Variance of {plain(name)}")
    ceiling = max(1.5 * top, 4 * variances.min()) or variances.median()
    shown = values[variances <= ceiling]
    if margin := 0.1 * (shown.max() - shown.min()):
        axes.set(xlim=(shown.min() - margin, shown.max() + margin), ylim=(0, ceiling or None))
    axes.set(title="Long-run variance")


def draw_frontier(axes: Axes, curves: pd.DataFrame, names: Sequence[str], marks: Marks) -> None:
    across, up = (curves[f"variance_{name}"] for name in names)
    ordered = up[across.sort_values().index]
    efficient = (ordered <= ordered.cummin()).sort_index()
    axes.plot(across, up, ":", color="grey", label=f"Other values of {plain(curves.columns[0])}")
    axes.plot(across.where(efficient), up.where(efficient), lw=2, label="Efficient")
    tops = _mark(axes, curves.iloc[:, 0], across, up, marks)
    right, top = (
        1.6 * max(marked, each[efficient].quantile(0.8))
        for marked, each in zip(tops, (across, up), strict=True)
    )
    axes.set(xlim=(0, right or None), ylim=(0, top or None), title="The efficient frontier")
    axes.set(xlabel=f"Variance of {plain(names[0])}", ylabel=f"Variance of {plain(names[1])}")


def plot_paths(rows: pd.DataFrame, levels: Sequence[tuple[str, float, str]]) -> Any:
    """A fan chart for each variable, with `levels` as (variable, level, label)."""
    groups = dict(iter(rows.groupby("variable", sort=False)))
    axes = period_panels([plain(name) for name in groups])
    for panel, (name, own) in zip(axes, groups.items(), strict=True):
        draw_fan(panel, own)
        for place, (_, level, label) in enumerate(x for x in levels if x[0] == name):
            panel.axhline(level, ls="--", color=COLOURS[1 + place % 6], label=plain(label))
        panel.legend(fontsize="small")
    return axes


def _mark(
    axes: Axes, values: "pd.Series[float]", across: Any, up: Any, marks: Marks
) -> tuple[float, float]:
    """Draw the marks that are on the curve, and return how far they reach."""
    right = top = 0.0
    for (label, value), shape, colour in zip(marks.items(), "o*", COLOURS[1:], strict=False):
        for at in np.flatnonzero(values == value):
            text = f"{label}: {plain(values.name)} = {value:.4g}"
            axes.plot(
                across[at], up[at], shape, color=colour, ms=6 + 6 * (shape == "*"), label=text
            )
            right, top = max(right, across[at]), max(top, up[at])
    if axes.get_legend_handles_labels()[0]:
        axes.legend(fontsize="small")
    return right, top
