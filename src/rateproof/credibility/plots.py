"""Draw how credibility pulls each risk's own mean towards the collective."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from rateproof.common.plotting import COLOURS, new_axes, plain

if TYPE_CHECKING:
    from rateproof.credibility.estimation import Credibility

_MAX_PANELS = 6
_MAX_FEW = 30
_MAX_LETTERS = 60
_MAX_DRAWN = 2_000


def draw_premiums(result: "Credibility") -> Any:
    """A panel for each class, or for those with the most exposure."""
    table, classes = result.table, result.trend.columns
    codes = (
        classes.get_indexer(pd.Index(table["class"]))
        if len(classes) > 1
        else np.zeros(len(table), int)
    )
    sizes = np.bincount(codes, table["exposure"], len(classes))
    largest = np.argsort(-sizes, kind="stable")[:_MAX_PANELS]
    shown = np.sort(largest[sizes[largest] > 0])
    rows = 1 if len(shown) <= 3 else 2
    panels = np.ravel(new_axes(rows, -(-len(shown) // rows)))
    for spare in panels[len(shown) :]:
        spare.remove()
    collective = np.ravel(result.summary["collective"])
    for panel, at in zip(panels, shown, strict=False):
        _draw_class(panel, table[(codes == at) & (table["exposure"] > 0)], collective[at])
        panel.set_title("" if classes[at] is None else plain(classes[at]))
    figure = panels[0].figure
    figure.legend(
        *panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False
    )
    title = "Credibility pulls the smaller risks towards the collective"
    if len(shown) < len(classes):
        title += f" (the largest {len(shown)} of {len(classes)} classes)"
    figure.suptitle(title)
    return panels[: len(shown)]


def _draw_class(panel: Any, risks: pd.DataFrame, collective: float) -> None:
    label = "Exposure in all periods"
    if len(risks) > _MAX_DRAWN:
        label += f" ({_MAX_DRAWN:,} of {len(risks):,} risks, at random)"
        risks = risks.sample(_MAX_DRAWN, random_state=0)
    exposure, observed, premium = risks["exposure"], risks["observed"], risks["premium"]
    size = 28 if len(risks) <= _MAX_FEW else 7
    panel.vlines(exposure, observed, premium, color="0.75", linewidth=0.8, zorder=1)
    panel.scatter(
        exposure, observed, size, facecolor="white", edgecolor=COLOURS[1], label="Own mean"
    )
    panel.scatter(exposure, premium, size, color=COLOURS[0], label="Premium")
    panel.axhline(collective, color=COLOURS[-1], linestyle="--", linewidth=1, label="Collective")
    if len(risks) > _MAX_FEW or risks["risk"].astype(str).str.len().sum() > _MAX_LETTERS:
        risks = risks.loc[list({observed.idxmin(), observed.idxmax()})]  # all names would collide
    for name, *point in risks[["risk", "exposure", "observed"]].itertuples(index=False):
        panel.annotate(plain(name), point, xytext=(5, 2), textcoords="offset points", size=8)
    panel.set(xscale="log", xlabel=label, ylabel="Claims per unit of exposure")
    panel.margins(x=0.1)
