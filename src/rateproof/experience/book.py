"""Read a book of groups, with the checks that renewals and refunds share."""

from collections.abc import Mapping

import numpy as np

from rateproof.tables import Column, Table, TableLike, read_table

# Wide enough for any currency and unit, and narrow enough that no ratio or total overflows.
_SMALLEST_PREMIUM = 1e-30
_LARGEST_AMOUNT = 1e30
_COLUMNS = (Column("group", "label"), Column("premium"), Column("claims"))


def read_book(data: TableLike, columns: Mapping[str, str] | None, *more: Column) -> Table:
    book = read_table(data, (*_COLUMNS, *more), columns)
    premium, claims = book.numbers("premium"), book.numbers("claims")
    book.require("premium", premium > 0, "a premium must be above 0. Mend or remove the row")
    book.require("premium", premium >= _SMALLEST_PREMIUM, f"the least is {_SMALLEST_PREMIUM:g}")
    book.require("claims", claims >= 0, "claims cannot be negative")
    for name, amounts in (("premium", premium), ("claims", claims)):
        book.require(name, amounts <= _LARGEST_AMOUNT, f"the most is {_LARGEST_AMOUNT:g}")
    return book


def require_each_group_once(book: Table, mend: str) -> None:
    groups = book.frame["group"]
    if isinstance(groups.dtype, np.dtype) and groups.dtype.kind in "iu":
        ordered = np.sort(groups.to_numpy())  # several times faster than hashing
        if (ordered[1:] != ordered[:-1]).all():
            return
    elif groups.is_unique:
        return
    repeat = int(groups.duplicated().to_numpy().argmax())
    label = groups.iloc[repeat]
    first = book.row_numbers[(groups == label).to_numpy().argmax()]
    raise book.error(repeat, "group", f"group '{label}' is already on row {first}. {mend}")
