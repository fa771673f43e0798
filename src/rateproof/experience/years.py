"""Link each row of a book to the same group's next year."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rateproof.experience.book import first_repeat
from rateproof.tables import Table
from rateproof.tables.overlaps import told_apart

Rows = NDArray[np.intp]

_LAST_YEAR = 9_999
# Keys of different groups lie further apart than any two years do.
_GROUP_STRIDE = 2 * (_LAST_YEAR + 1)
_LARGEST_CODE = 2**62 // _GROUP_STRIDE


@dataclass(frozen=True)
class Chains:
    """The book's rows in `order` of group and year. The flags follow that order."""

    order: Rows
    continues: NDArray[np.bool_]
    skips_a_year: NDArray[np.bool_]

    @property
    def openings(self) -> Rows:
        """The places in `order` where a group with several years begins."""
        return np.flatnonzero(self.continues & ~np.roll(self.continues, 1))


def chain_years(book: Table) -> Chains:
    years = book.frame["year"].to_numpy(dtype=np.int64)
    book.require("year", (years >= 0) & (years <= _LAST_YEAR), f"years run from 0 to {_LAST_YEAR}")
    keys = _codes(book.frame["group"]) * _GROUP_STRIDE + years
    order = np.argsort(keys)
    steps = np.append(np.diff(keys[order]), _GROUP_STRIDE)
    if not steps.all():
        first, repeat = first_repeat(pd.Series(keys))
        raise book.error(
            repeat,
            "year",
            f"group '{book.frame['group'].iloc[repeat]}' already has the year {years[repeat]} on "
            f"row {book.row_numbers[first]}. Add the two rows together, or remove one."
            + told_apart(book, first, repeat),
        )
    continues = steps <= _LAST_YEAR
    return Chains(order, continues, continues & (steps > 1))


def _codes(groups: pd.Series) -> NDArray[np.int64]:
    if pd.api.types.is_integer_dtype(groups) and 0 <= groups.min() <= groups.max() < _LARGEST_CODE:
        return groups.to_numpy(dtype=np.int64)
    return pd.factorize(groups)[0].astype(np.int64, copy=False)
