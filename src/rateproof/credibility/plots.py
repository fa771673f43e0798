"""Draw how far each risk's own experience is believed, and the premium that follows."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from rateproof.common.plotting import COLOURS, new_axes, plain, shortened

_MAX_PANELS = 6
_MAX_ROWS = 24
_BLUE, _RED, *_, _GREY = COLOURS


def draw_premiums(table: pd.DataFrame, classes: pd.Index, summary: Mapping[str, Any]) -> Any:
    """A panel for each class, or for those with the most exposure."""
    is_one = len(classes) == 1
    codes = np.zeros(len(table), int) if is_one else classes.get_indexer(pd.Index(table["class"]))
    sizes = np.bincount(codes, table["exposure"], len(classes))
    largest = np.argsort(-sizes, kind="stable")[:_MAX_PANELS]
    shown = np.sort(largest[sizes[largest] > 0])
    parts = [table[(codes == at) & (table["exposure"] > 0)] for at in shown]
    columns = min(len(shown), 2)
    rows = -(-len(shown) // columns)
    height = 1.2 + 0.25 * min(max(5, *map(len, parts)), _MAX_ROWS)
    panels = np.ravel(new_axes(rows, columns, size=(2.4 + 4.4 * columns, 0.7 + rows * height)))
    for spare in panels[len(shown) :]:
        spare.remove()
    collective = np.ravel(summary["collective"])
    for panel, at, risks in zip(panels, shown, parts, strict=False):
        _draw_class(panel, risks, collective[at], list(summary.get("between_levels", ())))
        name = "" if classes[at] is None else plain(classes[at])
        part = f"{_MAX_ROWS} of {len(risks):,} risks, of all sizes" * (len(risks) > _MAX_ROWS)
        panel.set_title(": ".join(filter(None, (name, part))), size=10)
    figure = panels[0].figure
    handles = panels[0].get_legend_handles_labels()
    figure.legend(*handles, loc="outside lower center", ncols=4, frameon=False)
    title = "How far each risk's own experience is believed"
    if len(shown) < len(classes):
        title += f" (the largest {len(shown)} of {len(classes)} classes)"
    figure.suptitle(title)
    return panels[: len(shown)]


def _draw_class(panel: Any, risks: pd.DataFrame, collective: float, levels: list[str]) -> None:
    """A row for each risk, largest first: its own mean, and the premium to which that is pulled."""
    risks = risks.sort_values("exposure", ascending=False, kind="stable")
    risks = risks.iloc[np.unique(np.linspace(0, len(risks) - 1, _MAX_ROWS).round().astype(int))]
    if levels:
        risks = risks.sort_values(f"{levels[-1]}_premium", kind="stable")
    rows, observed, premium = np.arange(len(risks)), risks["observed"], risks["premium"]
    panel.axvline(collective, color=_GREY, linestyle="--", linewidth=1, label="Collective")
    if levels:
        above = risks[f"{levels[-1]}_premium"]
        panel.scatter(
            above, rows, 150, marker="|", color=COLOURS[2], label=plain(f"Its {levels[-1]}")
        )
    panel.hlines(rows, observed, premium, color=_RED, linewidth=1.5, alpha=0.5)
    panel.scatter(
        observed, rows, 48, facecolor="white", edgecolor=_RED, zorder=3, label="Own experience"
    )
    panel.scatter(premium, rows, 26, color=_BLUE, zorder=4, label="Premium")
    names = (" / ".join(map(str, row)) for row in risks[[*levels, "risk"]].itertuples(index=False))
    panel.set_yticks(rows, [plain(shortened(name, 24)) for name in names])
    panel.set(xlabel="Claims per unit of exposure", ylim=(len(risks) - 0.4, -0.6))
    panel.locator_params(axis="x", nbins=6)
    believed = panel.secondary_yaxis("right")
    believed.set_yticks(rows, [f"{share:.0%}" for share in risks["credibility"]])
    believed.set_ylabel("Credibility")
    believed.spines["right"].set_visible(False)
    believed.tick_params(length=0)
