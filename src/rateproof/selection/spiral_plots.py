"""Figures 2 and 3 of de Jong and Ferris (2006), for any market."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from rateproof.common.plotting import COLOURS, new_axes
from rateproof.selection.demand import Floats
from rateproof.selection.market import Market

_CURVE, _SPIRAL, _GREY = COLOURS[0], COLOURS[1], COLOURS[-1]
# Premiums that span more than this factor go on logarithmic axes.
_WIDE = 50


def plot_spirals(panels: Sequence[tuple[Market, Floats, str]]) -> Any:
    """One panel for each market, with its spiral and a title."""
    rows = 1 if len(panels) < 4 else 2
    columns = -(-len(panels) // rows)
    axes = new_axes(rows, columns, size=(2.4 + 3.8 * columns, 1.4 + 3.3 * rows), squeeze=False)
    axes = axes.ravel()
    for panel, (market, path, title) in zip(axes, panels, strict=False):
        _draw_spiral(panel, market, path)
        panel.set_title(title)
    for spare in axes[len(panels) :]:
        spare.remove()
    legend: dict[str, Any] = {}
    for panel in axes[: len(panels)]:
        handles, labels = panel.get_legend_handles_labels()
        legend |= dict(zip(labels, handles, strict=True))
    axes[0].figure.legend(
        legend.values(),
        legend,
        loc="outside lower center",
        ncols=3 * min(columns, 2),
        frameon=False,
    )
    return axes[: len(panels)]


def _draw_spiral(axes: Any, market: Market, path: Floats) -> None:
    low, high = min(market.bounds[0], path.min()), max(market.bounds[1], path.max())
    equilibria = market.equilibria()
    marked = [found.premium for found in equilibria]
    margin = 1.08 if market.demand.built_in or low == high else 1
    premiums = np.union1d(np.geomspace(low / margin, high * margin, 400), marked)
    axes.plot(premiums, premiums, color=_GREY, linewidth=1, label="Premium")
    axes.plot(premiums, market.break_even(premiums), color=_CURVE, label="Cost curve")

    corners = np.repeat(path, 2)
    axes.plot(corners[:-1], corners[1:], color=_SPIRAL, linewidth=1, label="Spiral")
    axes.plot(path[0], path[0], "s", color=_SPIRAL, markersize=4, label="Start")
    for stable, label, fill in ((True, "Stable", "black"), (False, "Unstable", "white")):
        if points := [found.premium for found in equilibria if found.stable == stable]:
            axes.plot(points, points, "o", color="black", markerfacecolor=fill, label=label)
    axes.set(xlabel="Premium", ylabel="Break-even premium")
    if high > _WIDE * low:
        axes.set(xscale="log", yscale="log")


def plot_branches(traced: pd.DataFrame, folds: Sequence[Mapping[str, float]], name: str) -> Any:
    """The equilibrium premiums against gamma: solid where stable, dashed where not."""
    axes = new_axes()
    for stable, label, colour, style in (
        (True, "Stable", _CURVE, "solid"),
        (False, "Unstable", _SPIRAL, "dashed"),
    ):
        if lines := _branches(traced, stable):
            broken = np.array([point for line in lines for point in (*line, (np.nan, np.nan))])
            axes.plot(*broken.T, color=colour, linestyle=style, label=label)
    if folds:
        points = [fold[name] for fold in folds], [fold["premium"] for fold in folds]
        axes.plot(*points, "o", color="black", markersize=4, label="Fold")
    if traced["premium"].max() > _WIDE * traced["premium"].min():
        axes.set_yscale("log")
    axes.set(
        xlabel="Responsiveness of demand, γ" if name == "gamma" else "Factor on each group's γ",
        ylabel="Equilibrium premium",
    )
    if len(traced):
        axes.legend(frameon=False)
    return axes


def _branches(traced: pd.DataFrame, stable: bool) -> list[list[tuple[float, float]]]:
    """Join equilibria of equal rank. Where their number changes, at a fold, new lines begin."""
    slices = [list(part.itertuples(index=False)) for _, part in traced.groupby("gamma")]
    lines: list[list[tuple[float, float]]] = []
    growing: dict[int, list[tuple[float, float]]] = {}
    for before, after in pairwise(slices):
        continued = {}
        pairs = zip(before, after, strict=True) if len(before) == len(after) else ()
        for rank, (first, second) in enumerate(pairs):
            if second.stable == stable:
                if rank not in growing:
                    growing[rank] = [(first.gamma, first.premium)]
                    lines.append(growing[rank])
                growing[rank].append((second.gamma, second.premium))
                continued[rank] = growing[rank]
        growing = continued
    return lines
