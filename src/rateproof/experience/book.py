"""Read a book of groups, with the checks that renewals and refunds share."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from rateproof.tables import Column, Table, TableLike, read_table
from rateproof.tables.overlaps import told_apart

# Wide enough for any currency and unit, and narrow enough that no ratio or total overflows.
_SMALLEST_PREMIUM = 1e-30
_LARGEST_AMOUNT = 1e30
_COLUMNS = (Column("group", "label"), Column("premium"), Column("claims"))


def read_book(data: TableLike, columns: Mapping[str, str] | None, *more: Column) -> Table:
    book = read_table(data, (*_COLUMNS, *more), columns, adding=("premium", "claims"), merges=False)
    premium, claims = book.numbers("premium"), book.numbers("claims")
    if premium.min() < _SMALLEST_PREMIUM or claims.min() < 0:
        book.require("premium", premium > 0, "a premium must be above 0. Mend or remove the row")
        book.require("premium", premium >= _SMALLEST_PREMIUM, f"the least is {_SMALLEST_PREMIUM:g}")
        book.require("claims", claims >= 0, "claims cannot be negative")
    for name, amounts in (("premium", premium), ("claims", claims)):
        book.require(name, amounts <= _LARGEST_AMOUNT, f"the most is {_LARGEST_AMOUNT:g}")
    return book


def require_each_group_once(book: Table, mend: str) -> None:
    groups = book.frame["group"]
    if not _all_differ(groups):
        first, repeat = first_repeat(groups)
        problem = f"group '{groups.iloc[repeat]}' is already on row {book.row_numbers[first]}."
        raise book.error(repeat, "group", f"{problem} {mend}{told_apart(book, first, repeat)}")


def first_repeat(keys: pd.Series) -> tuple[int, int]:
    """The positions of the first key to appear twice."""
    repeat = int(keys.duplicated().argmax())
    return int(keys.isin([keys.iloc[repeat]]).argmax()), repeat


def _all_differ(labels: pd.Series) -> bool:
    """Hashing costs more than the rating itself, and most books are in order already."""
    if pd.api.types.is_integer_dtype(labels):
        numbers = labels.to_numpy()
        return bool((numbers[1:] > numbers[:-1]).all() or np.diff(np.sort(numbers)).all())
    if isinstance(labels.dtype, pd.StringDtype) and labels.dtype.storage == "pyarrow":
        rises = np.asarray(labels.array[1:] > labels.array[:-1], dtype=bool)
        if rises.all():
            return True
        growth = np.diff(labels.str.len().to_numpy(dtype=np.int64))  # G9 comes before G10
        if ((growth > 0) | ((growth == 0) & rises)).all():
            return True
    return labels.is_unique
