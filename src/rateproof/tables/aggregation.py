"""The group-by that an engine runs through Narwhals, and the table that its results make.

Engines skip nulls, and a sum hides a negative. So one pass also counts the values and finds the
least, and only if those show something does a second pass look for the row.
"""

from collections.abc import Mapping
from functools import reduce
from operator import or_
from typing import Any

import narwhals as nw
import numpy as np
import pandas as pd

from rateproof.tables.frames import collected
from rateproof.tables.headers import Request
from rateproof.tables.summing import Summing

#: The column of row numbers, on the engines that keep rows in order.
ROW = "row_number"


class Aggregation:
    """Sums by label over frames whose columns have the user's `headers`."""

    def __init__(self, request: Request, headers: Mapping[str, str], how: Summing) -> None:
        self.headers, self.how = headers, how
        self.labels = [name for name in headers if request.wanted[name].kind == "label"]
        self.numbers = [name for name in headers if name not in self.labels]
        self.gaps = [name for name in self.numbers if request.wanted[name].blanks]
        self.means = [name for name in how.means if name in headers]
        self.signed = [n for n in (how.weight, *how.not_negative, *how.positive) if n in headers]
        self.is_weighted = how.weight in headers
        self._origin: list[float] = []

    def applies(self, schema: Mapping[str, Any]) -> bool:
        """Numbers that are held as text need the reader, which sees all rows."""
        needs = self.how.needs
        if needs and needs[0] in self.headers and needs[1] not in self.headers:
            return False
        types = (schema[self.headers[name]] for name in self.numbers)
        return all(kind.is_numeric() or kind == nw.Boolean for kind in types)

    def renamed(self, frame: Any) -> Any:
        return frame.select(
            *(nw.col(self.headers[name]).alias(name) for name in self.labels),
            *(nw.col(self.headers[name]).cast(nw.Float64).alias(name) for name in self.numbers),
        )

    def parts(self, frame: Any, *, with_gaps: bool = False) -> pd.DataFrame:
        """Sum a renamed frame. `with_gaps` keeps rows apart by which of their cells are empty."""
        keys = list(self.labels)
        if with_gaps:
            keys += [f"no_{name}" for name in self.gaps]
            frame = frame.with_columns(**{f"no_{name}": _is_blank(name) for name in self.gaps})
        terms = self._terms(frame)
        figures = {"rows": nw.len()}
        figures |= {f"sum_{name}": nw.col(name).sum() for name in [*self.numbers, *terms]}
        figures |= {f"count_{name}": nw.col(name).count() for name in self.numbers}
        least = [*self.signed, *[ROW] * (ROW in frame.collect_schema().names())]
        figures |= {f"min_{name}": nw.col(name).min() for name in least}
        frame = frame.with_columns(**terms) if terms else frame
        return collected(frame.group_by(keys).agg(**figures) if keys else frame.select(**figures))

    def is_regular(self, parts: pd.DataFrame) -> bool:
        """Whether every cell behind the sums was a finite number of the right sign."""
        return all(
            (parts[f"count_{name}"] == parts["rows"]).all()
            and np.isfinite(parts[f"sum_{name}"].to_numpy(float, na_value=np.nan)).all()
            for name in self.numbers
        ) and all(self.has_sign(name, parts[f"min_{name}"]).all() for name in self.signed)

    def has_sign(self, name: str, values: Any) -> Any:
        return values > 0 if name in self.how.positive else values >= 0

    def first_fault(self, frame: Any) -> pd.DataFrame:
        """A row that cannot be summed, if there is one."""
        faults = [
            nw.col(name).abs() == np.inf if name in self.gaps else _is_not_finite(name)
            for name in self.numbers
        ]
        faults += [~self.has_sign(name, nw.col(name)) & ~_is_blank(name) for name in self.signed]
        is_faulty = reduce(or_, (fault.fill_null(False) for fault in faults))
        return _first(frame.filter(is_faulty))

    def cells(self, parts: pd.DataFrame) -> pd.DataFrame:
        """Merge the parts into totals and means under the columns' standard names."""
        flags = [f"no_{name}" for name in self.gaps if f"no_{name}" in parts]
        parts = parts.assign(**{flag: parts[flag].eq(True) for flag in flags}, everything=0)
        groups = parts.groupby(
            [*self.labels, *flags, "everything"], dropna=False, observed=True, sort=False
        )
        sums = groups[["rows", *parts.filter(regex="^sum_")]].sum().astype(float)
        sums = sums.join(groups[list(parts.filter(regex="^min_"))].min()).reset_index()
        weight = sums[f"sum_{self.how.weight}" if self.is_weighted else "rows"]

        def mean(name: str) -> "pd.Series[float]":
            alike = sums[f"sum_{name}"] / sums["rows"]
            return (sums.get(f"sum_weighted_{name}", np.nan) / weight).fillna(alike)

        cells = sums[[*self.labels, "rows"]].assign(**{ROW: sums.get(f"min_{ROW}", 0)})
        for name in self.numbers:
            values = mean(name) if name in self.means else sums[f"sum_{name}"]
            cells[name] = values.mask(sums[f"no_{name}"]) if f"no_{name}" in sums else values
        for name in self.signed:
            cells[f"least_{name}"] = sums[f"min_{name}"]
        if self.how.pair:
            cells["product"] = mean("product")
            covariance = mean("joint") - mean("first") * mean("second")
            cells["covariance"] = covariance.where(sums["rows"] > 1, 0.0)
        return _in_order(cells, self.labels)

    def _terms(self, frame: Any) -> dict[str, Any]:
        """The columns, beyond the numbers themselves, whose sums give the means."""
        terms = {}
        if self.how.pair:
            first, second = map(nw.col, self.how.pair)
            # Measured from a row of the data, a small covariance does not drown in large means.
            self._origin = self._origin or self._typical(frame, self.how.pair)
            terms = {"first": first - self._origin[0], "second": second - self._origin[1]}
            terms |= {"joint": terms["first"] * terms["second"], "product": first * second}
        if self.is_weighted:
            weighted = {name: nw.col(name) for name in self.means} | terms
            terms |= {f"weighted_{n}": nw.col(self.how.weight) * t for n, t in weighted.items()}
        return terms

    @staticmethod
    def _typical(frame: Any, names: tuple[str, str]) -> list[float]:
        sample = _first(frame.select(*names), 1001).astype(float)
        middle = sample.quantile(interpolation="lower") if len(sample) else pd.Series([0.0, 0.0])
        return [value if np.isfinite(value) else 0.0 for value in middle.tolist()]


def _first(frame: Any, count: int = 1) -> pd.DataFrame:
    return collected(frame.head(count))


def _is_blank(name: str) -> Any:
    return nw.col(name).is_null() | nw.col(name).is_nan().fill_null(False)


def _is_not_finite(name: str) -> Any:
    return _is_blank(name) | (nw.col(name).abs() == np.inf)


def _in_order(cells: pd.DataFrame, labels: list[str]) -> pd.DataFrame:
    """In the order of first appearance, or of the labels where the engine keeps no order."""
    for name in labels:
        if isinstance(cells[name].dtype, pd.CategoricalDtype) and not cells[name].cat.ordered:
            cells[name] = cells[name].astype(object).infer_objects()
    return cells.sort_values([ROW, *labels], ignore_index=True)
