"""Plots of a rule itself: its roots, its responses, and its place among other rules."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Circle
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from rateproof.common.plotting import COLOURS, new_axes, plain
from rateproof.common.results import Result
from rateproof.feedback.answers import stability_words
from rateproof.feedback.optimum import Frontier
from rateproof.feedback.path_plots import drawable
from rateproof.feedback.responses import loop_parts
from rateproof.feedback.rules import TAYLOR_RULES, Rule, Scheme, floats
from rateproof.feedback.systems import system
from rateproof.feedback.variability import deviations_of


def plot_analysis(analysis: Result, rule: Rule, scheme: Scheme) -> Any:
    axes = new_axes(1, 3, size=(13, 4.4))
    _draw_locus(axes[0], analysis, rule, scheme)
    _draw_responses(axes[1], axes[2], analysis, rule, scheme)
    return axes


def plot_design(design: Result, rule: Rule, frontier: Frontier, current: Rule | None) -> Any:
    axes = new_axes(2, 2, size=(10.5, 8.4))
    _draw_locus(axes[0, 1], design, rule, frontier.scheme)
    _draw_responses(axes[1, 0], axes[1, 1], design, rule, frontier.scheme)
    rules = {f"Taylor's {name} rule": other for name, other in TAYLOR_RULES.items()}
    rules = {"This design": rule} | ({"Your rule": current} if current else {}) | rules
    _draw_frontier(axes[0, 0], frontier, rules)
    return axes


def plot_comparison(rules: Mapping[str, Rule], scheme: Scheme) -> Any:
    axes = new_axes(1, 2)
    for name, rule in rules.items():
        for panel, values in zip(axes, claims_response(rule, scheme, np.eye(30)[0]), strict=True):
            panel.plot(np.arange(1, 31), values, ".-", label=plain(name))
    for panel, amount in zip(axes, ("Fund", "Premium"), strict=True):
        panel.set(title=f"{amount} after one unit of extra claims", xlabel="Period")
        panel.set(ylabel="Gap, deflated" if scheme.growth else "Gap")
    axes[0].legend()
    return axes


def plot_limits(limits: Result, gains: NDArray[Any], moduli: NDArray[Any], radius: float) -> Axes:
    axes = new_axes()
    axes.plot(gains, moduli)
    axes.axhline(radius, color="grey", linestyle="--", label=f"Edge of stability, {radius:g}")
    for position, (low, high) in enumerate(limits.table.to_numpy()):
        label = None if position else "Stable gains"
        axes.axvspan(low, high, color=COLOURS[2], alpha=0.15, label=label)
    fastest = limits.summary["fastest_gain"]
    axes.plot(fastest, limits.summary["fastest_root"], "o", label=f"Fastest gain, {fastest:.4g}")
    axes.set(xlabel="Fund gain", ylabel="Dominant root", title="How fast a gap dies away")
    axes.legend()
    return axes


def plot_map(grid: pd.DataFrame, radius: float, own: tuple[float, float]) -> Axes:
    axes = new_axes(size=(7, 5.4))
    names = [name.capitalize().replace("_", " gain at lag ") for name in grid.columns[:2]]
    draw_map(axes, grid, radius, own, names)
    return axes


def draw_map(
    axes: Axes, grid: pd.DataFrame, radius: float, own: Sequence[Any], names: Sequence[str]
) -> None:
    side = round(len(grid) ** 0.5)
    x, y, dominant = (grid.iloc[:, at].to_numpy().reshape(side, side) for at in range(3))
    lowest = min(np.nanmin(dominant), 0.9 * radius)
    levels = np.array(MaxNLocator(12).tick_values(lowest, radius))
    filled = axes.contourf(
        x, y, dominant, [*levels[levels < radius - 1e-9], radius], cmap="viridis"
    )
    if np.nanmin(dominant) < radius < np.nanmax(dominant):
        axes.contour(x, y, dominant, [radius], colors="black")
    axes.figure.colorbar(filled, label="Dominant root")
    axes.xaxis.set_major_locator(MaxNLocator(6))
    if None not in own:
        axes.plot(*own, "o", color=COLOURS[1], markeredgecolor="white", label="As set")
        axes.legend()
    axes.set(xlabel=plain(names[0]), ylabel=plain(names[1]), title="White is unstable")


def claims_response(rule: Rule, scheme: Scheme, claims: NDArray[Any]) -> NDArray[Any]:
    """The fund's and the premium's gaps, deflated, by python-control."""
    import control

    with np.errstate(over="ignore", invalid="ignore"):
        response = control.forced_response(system(rule, scheme), inputs=[claims, 0 * claims])
    return drawable(response.outputs)


def _draw_responses(shock: Axes, step: Axes, analysis: Result, rule: Rule, scheme: Scheme) -> None:
    settled = analysis.summary["settling_time"] or 0
    periods = np.arange(1, min(max(20, 2 * settled, 3 * len(analysis.table)), 300) + 1)
    for axes, claims, title in (
        (shock, periods == 1, "One unit of extra claims, once"),
        (step, periods > 0, "One unit of extra claims, for good"),
    ):
        response = claims_response(rule, scheme, claims.astype(float))
        for values, name in zip(response, ("Fund", "Premium"), strict=True):
            axes.plot(periods, values, ".-" if len(periods) < 80 else "-", label=name)
        axes.axhline(0, color="grey", linewidth=0.8)
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes.set(title=title, xlabel="Period", ylabel="Gap, deflated" if scheme.growth else "Gap")
        axes.legend()


def _draw_locus(axes: Axes, analysis: Result, rule: Rule, scheme: Scheme) -> None:
    import control

    without, added = map(floats, loop_parts(rule, scheme))
    if any(added):
        # Left to choose its own gains, python-control does not finish on a long delay.
        gains = np.linspace(0, 2, 801 if len(added) < 20 else 81) ** 2
        loci = control.root_locus_map(control.tf(added, without, dt=1), gains).loci
        axes.plot(
            loci.real.ravel(), loci.imag.ravel(), ".", markersize=1.2, label="Fund gains × 0 to 4"
        )
    radius = 1 + scheme.growth
    axes.add_patch(Circle((0, 0), 1, fill=False, color="grey", label="Unit circle"))
    if radius != 1:
        axes.add_patch(
            Circle((0, 0), radius, fill=False, ls="--", color="grey", label="1 + growth")
        )
    roots = analysis.table
    axes.plot(roots["real"], roots["imag"], "x", color=COLOURS[1], mew=2, label="The rule's roots")
    reach = 1.15 * max(1, radius, analysis.summary["dominant"])
    verdict = stability_words(analysis.summary["stable"], analysis.summary["relatively_stable"])
    axes.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal", xlabel="Real")
    axes.set(ylabel="Imaginary", title=f"Root locus: {verdict}")
    axes.legend(fontsize="small", loc="lower left")


def _draw_frontier(axes: Axes, frontier: Frontier, rules: Mapping[str, Rule]) -> None:
    def place(rule: Rule) -> tuple[float, float]:
        found = deviations_of(rule, frontier.scheme)
        return found["fund_sd"], found["premium_change_sd"]

    marks = {name: place(rule) for name, rule in rules.items()}
    risks = [risk for risk, _ in marks.values() if np.isfinite(risk)]
    curve = frontier.curve(1.3 * max(risks, default=0))
    action = ", integral action" if frontier.integral else ""
    axes.plot(*curve.T, color="grey", label=f"Best possible at delay {frontier.delay}{action}")
    for (name, mark), shape in zip(marks.items(), "*Dos", strict=False):
        label = name if np.isfinite(mark[0]) else f"{name} (unstable)"
        axes.plot(*mark, shape, markersize=12 if shape == "*" else 6, label=label)
    axes.set(xlabel="Standard deviation of the fund", yscale="log", title="The efficient frontier")
    axes.set(ylabel="Standard deviation of the premium's change")
    axes.yaxis.set_major_formatter("{x:g}")
    axes.legend(fontsize="small")
