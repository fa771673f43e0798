"""Take the wanted columns out of a table's own, and stack a wide layout's side by side ones."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rateproof.tables.columns import Floats, Table
from rateproof.tables.headers import Part


@dataclass(frozen=True)
class Layout:
    """Where the wanted columns are. A row of the source gives one row for each of the `parts`."""

    headers: Sequence[str]
    parts: Sequence[Part]

    def places(self, name: str | None = None) -> list[int]:
        """The source's columns that hold `name`, or anything wanted."""
        found = (at for part in self.parts for key, at in part.items() if name in (key, None))
        return list(dict.fromkeys(at for at in found if isinstance(at, int)))

    def table(
        self,
        column: Callable[[int], Any],
        source: str,
        row_numbers: NDArray[np.int64],
        index: "pd.Index[Any] | None" = None,
    ) -> Table:
        """`column` gives the array at a position among the headers, or None if it is not read."""
        used, count = self.places(), len(self.parts)
        others: dict[str, Any] = {}
        for at, header in enumerate(self.headers):
            if at not in used and (own_cells := column(at)) is not None:
                name = header if header and header not in others else f"{header}#{at + 1}"
                others[name] = own_cells if count == 1 else own_cells.repeat(count)
        cells, headers, spread = {}, {}, {}
        for name in self.parts[0]:
            places = [part[name] for part in self.parts]
            own = [self.headers[at] if isinstance(at, int) else name for at in places]
            headers[name] = own[0]
            if count == 1 and isinstance(places[0], int):
                cells[name] = column(places[0])
                continue
            if len(set(own)) > 1:
                spread[name] = np.tile(np.array(own, dtype=object), len(row_numbers))
            pieces = [
                pd.Series(column(at) if isinstance(at, int) else [at] * len(row_numbers))
                for at in places
            ]
            order = np.arange(count * len(row_numbers)).reshape(count, -1).T.ravel()
            cells[name] = pd.concat(pieces).array.take(order)
        if count > 1:
            row_numbers = row_numbers.repeat(count)
            index = None if index is None else index.repeat(count)
        frame = pd.DataFrame(cells, copy=False)
        return Table(frame, source, headers, row_numbers, index, others=others, spread=spread)

    def stored(self, column: Callable[[int], Floats]) -> dict[str, Floats]:
        """A workbook's numbers, in the order of the table's rows."""
        blank = np.full(len(column(0)), np.nan)
        return {
            name: np.column_stack(
                [
                    column(at) if isinstance(at, int) else blank
                    for at in (p[name] for p in self.parts)
                ]
            ).ravel()
            for name in self.parts[0]
        }
