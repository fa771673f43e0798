"""What every command's Python function returns."""

from dataclasses import dataclass
from html import escape
from typing import Any

import numpy as np
import pandas as pd

from rateproof.common.errors import InputError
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


def readable(value: Any) -> str:
    """Format a value for people: six significant digits, and every digit before the point."""
    if isinstance(value, str):
        return value
    if isinstance(value, dict):
        return ", ".join(f"{key}: {_nested(item)}" for key, item in value.items())
    if isinstance(value, list | tuple | np.ndarray):
        return ", ".join(map(_nested, value)) or "none"
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if value is None or pd.isna(value):
        return "-"
    if isinstance(value, float | np.floating):
        return f"{value:,.0f}" if 1e5 <= abs(float(value)) < 1e15 else f"{value + 0.0:,.6g}"
    return str(value)


def readable_column(values: "pd.Series[Any]") -> list[str]:
    """Format a column so that its decimal points line up."""
    if not pd.api.types.is_float_dtype(values):
        return [readable(value) for value in values.tolist()]
    numbers = values.to_numpy(dtype=float, na_value=np.nan)
    finite = numbers[np.isfinite(numbers)]
    largest = np.abs(finite).max(initial=0.0)
    if not 1e-4 <= largest < 1e15:
        return [readable(value) for value in numbers]
    # Values below this are rounding noise, which must not set the number of decimals.
    smallest = np.abs(finite[np.abs(finite) > largest * 1e-9]).min()
    most = int(max(5 - np.floor(np.log10(largest)), min(1 - np.floor(np.log10(smallest)), 4), 0))
    decimals = next((n for n in range(most) if (finite.round(n) == finite).all()), most)
    cells = list(map(f"{{:z,.{decimals}f}}".format, numbers.tolist()))
    for position in np.flatnonzero(~np.isfinite(numbers)):
        cells[position] = readable(numbers[position])
    return cells


def _nested(value: Any) -> str:
    text = readable(value)
    return f"[{text}]" if isinstance(value, dict | list | tuple | np.ndarray) else text
