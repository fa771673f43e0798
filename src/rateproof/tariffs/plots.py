"""Draw forecasts, their sensitivity, a back-test and the error model."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator, PercentFormatter

from rateproof.common.errors import InputError
from rateproof.common.plotting import COLOURS, figure_of, new_axes, plain
from rateproof.tariffs.fits import Fit

_USUAL_TARIFFS = 12
_MOST_TARIFFS = 60
_MOST_NAMED = 40
_BLUE, _RED, _GREY = COLOURS[0], COLOURS[1], COLOURS[-1]


def choose_tariffs(labels: pd.Index, wanted: Sequence[object] | None) -> list[int]:
    """The positions of the tariffs to draw."""
    if wanted is None:
        return list(range(min(len(labels), _USUAL_TARIFFS)))
    positions = {str(label): position for position, label in enumerate(labels)}
    names = [str(label) for label in ([wanted] if isinstance(wanted, str) else wanted)]
    if unknown := [name for name in names if name not in positions]:
        raise InputError(f"There is no tariff '{unknown[0]}' to draw.")
    if not 0 < len(names) <= _MOST_TARIFFS:
        raise InputError(f"Choose 1 to {_MOST_TARIFFS} tariffs to draw, not {len(names):,}.")
    return [positions[name] for name in names]


def panel_grid(count: int) -> Any:
    """A flat array of `count` small panels."""
    columns = min(count, 3 if count <= 9 else 4)
    rows = -(-count // columns)
    size = (max(3.2 * columns, 7.5), 2.3 * rows + 0.9)
    axes = new_axes(rows, columns, size=size, squeeze=False).ravel()
    for spare in axes[count:]:
        spare.remove()
    return axes[:count]


def finish_grid(axes: Any, shown: int, tariffs: int) -> Any:
    """Add one legend for all panels, and say so if tariffs are left out."""
    figure = figure_of(axes)
    handles = {
        label: handle
        for panel in axes
        for handle, label in zip(*panel.get_legend_handles_labels(), strict=True)
    }
    figure.legend(handles.values(), handles, loc="outside lower center", ncols=4, frameon=False)
    if shown < tariffs:
        figure.suptitle(f"{shown} of {tariffs:,} tariffs")
    return axes


def draw_lines(
    fit: Fit, table: pd.DataFrame, coverage: float, tariffs: Sequence[object] | None
) -> Any:
    portfolio, current_year = fit.histories.portfolio, fit.histories.frame.current_year
    chosen = choose_tariffs(portfolio.labels, tariffs)
    shown = np.append(portfolio.year[portfolio.observed], table["year"])
    years = np.linspace(shown.min() - 0.3, shown.max() + 0.3, 15)
    each, share = len(table) // len(portfolio.labels), f"{100 * coverage:g}%"
    axes = panel_grid(len(chosen))
    for panel, tariff in zip(axes, chosen, strict=True):
        line, low, high = fit.band(tariff, years - current_year, coverage)
        panel.plot(years, line, color=_BLUE, label="expected claim")
        panel.fill_between(years, low, high, color=_BLUE, alpha=0.18, lw=0, label=f"{share} band")
        own = portfolio.tariff == tariff
        panel.plot(portfolio.year[own], portfolio.claim[own], "ko", ms=4, label="observed")
        rows = table.iloc[tariff * each : (tariff + 1) * each]
        panel.vlines(rows["year"], rows["low"], rows["high"], color=_RED)
        panel.plot(rows["year"], rows["forecast"], "^", color=_RED, label=f"forecast, {share}")
        panel.set_title(plain(portfolio.labels[tariff]), fontsize="medium")
        panel.set_xlim(years[0], years[-1])
        _whole_years(panel)
    figure_of(axes).supylabel("normalised claim", fontsize="medium")
    return finish_grid(axes, len(chosen), len(portfolio.labels))


def draw_sensitivity(table: pd.DataFrame) -> Any:
    changed = table[table["variant"] != "base"]
    rows, variants = pd.factorize(changed["variant"])
    axes = new_axes(size=(8, 4.2))
    axes.axvline(0, color=_GREY, lw=0.8)
    axes.plot(changed["change"], rows, "o", alpha=0.6)
    axes.set_xscale("symlog", linthresh=0.01)
    axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    axes.set_yticks(range(len(variants)), variants)
    axes.invert_yaxis()
    axes.set_xlabel("change in each tariff's forecast (logarithmic beyond 1%)")
    return axes


def draw_backtest(table: pd.DataFrame, coverage: float) -> Any:
    axes, places = new_axes(size=(8, 4.2)), np.arange(len(table))
    low, high, observed = (table[name] - table["forecast"] for name in ("low", "high", "observed"))
    axes.axhline(0, color=_GREY, lw=0.8)
    axes.vlines(places, low, high, alpha=0.4, lw=4, label=f"{100 * coverage:g}% interval")
    axes.plot(places, observed, "ko", ms=4, label="claim held out")
    if len(table) <= _MOST_NAMED:
        names = map("{} {}".format, map(plain, table["tariff"]), table["year"])
        axes.set_xticks(places, list(names), rotation=90)
    else:
        axes.set_xlabel("row of the table")
    axes.set_ylabel("difference from the forecast")
    figure_of(axes).legend(loc="outside upper center", ncols=2, frameon=False)
    return axes


def draw_calibration(years: pd.DataFrame, pairs: pd.DataFrame) -> Any:
    axes = sizes, links = new_axes(1, 2)
    groups = years.groupby("tariff", sort=False)
    for tariff, own in groups:
        (dots,) = sizes.plot(own["year"], own["sd_per_person"], "o", label=plain(tariff))
        sizes.plot(own["year"], own["fitted"], color=dots.get_color())
    if 1 < groups.ngroups <= len(COLOURS):
        sizes.legend(frameon=False)
    sizes.set(xlabel="year", ylabel="standard deviation per person", title="σ(1 + ιt)")
    links.plot(pairs["lag"], pairs["correlation"], "o", alpha=0.5, label="bootstrap")
    links.plot(pairs.groupby("lag")["fitted"].first(), label="fitted")
    links.set(xlabel="years apart", ylabel="correlation", title=r"$(1-\lambda)\rho^{lag}+\lambda$")
    links.legend(frameon=False)
    for panel in axes:
        _whole_years(panel)
    return axes


def _whole_years(panel: Any) -> None:
    panel.xaxis.set_major_locator(MaxNLocator(5, integer=True))
    panel.ticklabel_format(useOffset=False)
