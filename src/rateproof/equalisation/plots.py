"""Who pays whom and why, and how the schemes compare."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.ticker import EngFormatter

from rateproof.common.plotting import COLOURS, new_axes, plain, shortened
from rateproof.equalisation.market import fund_name

_MAX_BARS = 30
_MAX_LABEL = 32
_PAYS, _RECEIVES, _PROFILE, _BENEFIT = COLOURS[1], COLOURS[0], COLOURS[2], COLOURS[4]


def draw_transfers(table: pd.DataFrame, summary: Mapping[str, Any]) -> Any:
    active = table[table["persons"] > 0]
    shown = active.loc[active["transfer"].abs().nlargest(_MAX_BARS).index].sort_values("transfer")
    places = np.arange(len(shown))
    axes = new_axes(1, 2, size=(10.8, 2.2 + 0.3 * max(len(shown), 6)), sharey=True)
    who, why = axes

    for label, colour, sign in (("Pays in", _PAYS, 1), ("Receives", _RECEIVES, -1)):
        side = (np.sign(shown["transfer"]) == sign).to_numpy()
        if side.any():
            who.barh(places[side], shown["transfer"][side], color=colour, label=label)
    labels = shown[[name for name in ("insurer", "cell") if name in shown]].itertuples(index=False)
    who.set_yticks(places, [plain(shortened(fund_name(label), _MAX_LABEL)) for label in labels])
    who.xaxis.set_major_formatter(
        EngFormatter(sep="") if summary["transferred"] >= 1e4 else "{x:g}"
    )
    who.set(title="Who pays", xlabel="Transfer into the pool", ylabel="Insurer")

    colours = {"profile": _PROFILE, "benefit": _BENEFIT, "pool": COLOURS[3]}
    parts = {name: colour for name, colour in colours.items() if f"{name}_component" in shown}
    height = 0.8 / len(parts)
    for position, (name, colour) in enumerate(parts.items()):
        offset, label = 0.4 - height * (position + 0.5), f"{name.capitalize()} component"
        why.barh(places + offset, shown[f"{name}_component"], height, color=colour, label=label)
    received = shown["own_cost"] - shown["unit_cost"]
    why.plot(received, places, "D", color="black", markersize=4, label="Received from the pool")
    why.set(title="Why", xlabel="Cost per person above the market's average")

    for panel in axes:
        panel.axvline(0, color="black", linewidth=0.8)
        panel.grid(False, axis="y")
    part = f": the {len(shown)} largest of {len(active):,}" if len(shown) < len(active) else ""
    who.figure.suptitle(f"Transfers under the scheme '{summary['scheme']}'{part}")
    who.figure.legend(loc="outside lower center", ncols=6, frameon=False)
    return axes


def draw_comparison(summary: Mapping[str, Any]) -> Any:
    axes = new_axes(1, 2, sharey=True)
    titles = {"residual_arbitrage": "Arbitrage that remains", "transferred": "Money that moves"}
    for panel, (key, title), colour in zip(axes, titles.items(), COLOURS, strict=False):
        bars = panel.barh(list(summary[key]), list(summary[key].values()), color=colour)
        panel.bar_label(bars, fmt=lambda x: f"{x:,.0f}" if x >= 1e4 else f"{x:.5g}", padding=3)
        panel.margins(x=0.25)
        panel.grid(False, axis="y")
        panel.set_title(title)
    axes[0].invert_yaxis()
    axes[0].set_xlabel(f"Per person, against the {summary['measured_against']} rates")
    axes[1].set_xlabel("Total paid into the pool")
    axes[1].xaxis.set_major_formatter(EngFormatter(sep=""))
    return axes
