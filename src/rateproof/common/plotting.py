"""The look that all plots share. Import this inside `plot()`: Matplotlib is slow to load."""

import warnings
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure

from rateproof.common.errors import warn
from rateproof.common.printable import printable

# Okabe and Ito's palette, which stays distinct under colour blindness.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555")


def new_axes(
    rows: int = 1, columns: int = 1, *, size: tuple[float, float] | None = None, **options: Any
) -> Any:
    """Return the axes of a new figure, as `matplotlib.pyplot.subplots` shapes them."""
    size = size or (2.4 + 4.2 * columns, 1.2 + 3.0 * rows)
    _, axes = plt.subplots(rows, columns, figsize=size, layout="constrained", **options)
    for panel in np.ravel(axes):
        panel.set_prop_cycle(color=COLOURS)
        panel.spines[["top", "right"]].set_visible(False)
        panel.grid(alpha=0.25)
        panel.set_axisbelow(True)
    return axes


def plain(label: object) -> str:
    """Keep a user's label as text: Matplotlib typesets `$...$` and hides a leading underscore."""
    text = printable(str(label), keep="\n").replace("$", r"\$")
    return f" {text}" if text.startswith("_") else text


def shortened(label: str, most: int) -> str:
    """Cut the middle out of a long label: its ends are what tells it from others."""
    return label if len(label) <= most else f"{label[: most // 2 - 1]}…{label[-(most // 2) :]}"


def figure_of(axes: Any) -> Figure:
    return np.ravel(axes)[0].figure


def save_figure(figure: Figure, target: Any, **options: Any) -> None:
    with warnings.catch_warnings(record=True) as caught:
        figure.savefig(target, **options)
    # Matplotlib warns once for each letter that its font lacks.
    lacking = "The plot's font lacks some letters of the labels; they show as boxes."
    messages = (str(warning.message) for warning in caught)
    for message in dict.fromkeys(lacking if "Glyph" in text else text for text in messages):
        warn(message)
