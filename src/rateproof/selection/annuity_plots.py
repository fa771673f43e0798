"""Figure 4 of de Jong and Ferris (2006), for any mortality tables."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from rateproof.common.plotting import COLOURS, new_axes, plain


def plot_deaths(deaths: pd.DataFrame, gammas: Mapping[Any, float]) -> Any:
    """One panel for each sex: when the population, the annuitants and the model's buyers die."""
    axes = new_axes(1, 2, sharey=True)
    for panel, (sex, gamma) in zip(axes, gammas.items(), strict=True):
        own = deaths[deaths["sex"] == sex]
        panel.plot(own["age"], own["population"], color=COLOURS[-1], label="Population")
        panel.plot(own["age"], own["annuitants"], color=COLOURS[0], label="Annuitants")
        panel.plot(own["age"], own["fitted"], ":", color=COLOURS[1], linewidth=2, label="Fitted")
        panel.set(title=f"{plain(sex)}, γ = {gamma:.3g}", xlabel="Age")
    axes[0].set_ylabel(f"Chance of dying at this age, seen from {deaths['age'].min()}")
    axes[0].set_ylim(bottom=0)
    axes[0].legend(frameon=False)
    return axes
