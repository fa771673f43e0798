"""What every command's Python function returns."""

from collections.abc import Callable
from dataclasses import dataclass
from html import escape
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rateproof.common.errors import InputError
from rateproof.common.presentation import Format, Presentation, decimals_of, is_figure, template_of
from rateproof.common.printable import printable


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A table of rows and the scalar results that go with it.

    Attributes
    ----------
    table
        The rows, labelled as the input was.
    summary
        The scalar results, by name.
    """

    table: pd.DataFrame
    summary: dict[str, Any]

    def plot(self) -> Any:
        """Draw the result and return its Matplotlib axes."""
        raise InputError("This result has no plot.")

    def presentation(self) -> Presentation:
        """The answer in words, the formats of the numbers, and the formulas that were used."""
        return Presentation()

    @property
    def has_plot(self) -> bool:
        return type(self).plot is not Result.plot

    def view(self, table: pd.DataFrame, draw: Callable[[], Any] | None = None) -> "View":
        """The same result, showing another of its tables and perhaps another plot."""
        return View(table, self.summary, self, draw)

    def __repr__(self) -> str:
        lines = [printable(f"{name}: {readable(value)}") for name, value in self.summary.items()]
        return "\n".join([repr(self.table), *lines] if len(self.table) else lines)

    def _repr_html_(self) -> str:
        summary = "".join(
            f"<tr><th>{escape(name)}</th><td>{escape(readable(value))}</td></tr>"
            for name, value in self.summary.items()
        )
        rows = self.table.to_html(index=False, max_rows=60) if len(self.table) else ""
        # The classes stop notebooks from typesetting labels that hold dollar signs.
        return f'<div class="tex2jax_ignore mathjax_ignore"><table>{summary}</table>{rows}</div>'


@dataclass(frozen=True, eq=False, repr=False)
class View(Result):
    """One of the tables of a `whole` result."""

    whole: Result
    draw: Callable[[], Any] | None

    def plot(self) -> Any:
        return (self.draw or self.whole.plot)()

    def presentation(self) -> Presentation:
        return self.whole.presentation()

    @property
    def has_plot(self) -> bool:
        return self.draw is not None or self.whole.has_plot


def readable(value: Any, kind: Format | None = None) -> str:
    """Format a value for people: as its `kind`, or to six digits and all before the point."""
    if kind and is_figure(value) and (decimals := decimals_of(kind, abs(value))) is not None:
        return template_of(kind, decimals).format(value)
    if isinstance(value, str):
        return value
    if isinstance(value, dict):
        return ", ".join(f"{key}: {_nested(item, kind)}" for key, item in value.items())
    if isinstance(value, list | tuple | np.ndarray):
        return ", ".join(_nested(item, kind) for item in value) or "none"
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if value is None or pd.isna(value):
        return "-"
    if isinstance(value, float | np.floating):
        return f"{value:,.0f}" if 1e5 <= abs(float(value)) < 1e15 else f"{value + 0.0:,.6g}"
    return str(value)


def readable_column(values: "pd.Series[Any]", kind: Format | None = None) -> list[str]:
    """Format a column so that its decimal points line up."""
    if not pd.api.types.is_float_dtype(values):
        return [readable(value) for value in values.tolist()]
    numbers = values.to_numpy(dtype=float, na_value=np.nan)
    kind, decimals = column_format(numbers, kind)
    if decimals is None:
        return [readable(value) for value in numbers]
    cells = list(map(template_of(kind, decimals).format, numbers.tolist()))
    for position in np.flatnonzero(~np.isfinite(numbers)):
        cells[position] = readable(numbers[position])
    return cells


def column_format(numbers: NDArray[np.float64], kind: Format | None) -> tuple[Format, int | None]:
    """A column's format and decimals. None is for numbers that need an exponent."""
    finite = numbers[np.isfinite(numbers)]
    largest = np.abs(finite).max(initial=0.0)
    if kind and (decimals := decimals_of(kind, largest)) is not None:
        return kind, 0 if kind == "money" and (finite.round() == finite).all() else decimals
    if not 1e-4 <= largest < 1e15:
        return "money", None
    # Values below this are rounding noise, which must not set the number of decimals.
    smallest = np.abs(finite[np.abs(finite) > largest * 1e-9]).min()
    most = int(max(5 - np.floor(np.log10(largest)), min(1 - np.floor(np.log10(smallest)), 4), 0))
    return "money", next((n for n in range(most) if (finite.round(n) == finite).all()), most)


def _nested(value: Any, kind: Format | None) -> str:
    text = readable(value, kind)
    return f"[{text}]" if isinstance(value, dict | list | tuple | np.ndarray) else text
