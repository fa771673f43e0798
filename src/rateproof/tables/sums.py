"""Read member-level data as sums by cell, computed where the data are.

Text files, workbooks and pandas frames are read row by row, as every model can sum those itself.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from rateproof.tables.columns import Column, Table
from rateproof.tables.files import TableLike, is_file, open_file
from rateproof.tables.frames import from_frame
from rateproof.tables.headers import Request
from rateproof.tables.reading import checked, read_file


@dataclass(frozen=True)
class Summing:
    """How rows with the same labels combine. Numbers that are not among the `means` are added.

    A summed table has the further column `rows`, with the number of rows behind each of its own.
    Rows with an empty cell are kept apart from the others, so the gap is still there to be seen.

    Attributes
    ----------
    weight
        The column that weights the means, if the table has it. It may not be negative. Where it
        adds up to 0, the rows count alike.
    not_negative, positive
        Columns whose sign is checked in each row, before a sum could hide it. The least value
        of each comes in the column `least_<name>`.
    pair
        Two of the means. The columns `product` and `covariance` then give the mean of their
        product, and their covariance.
    needs
        Two optional columns. A table that has the first but not the second is not summed.
    """

    weight: str
    means: tuple[str, ...] = ()
    not_negative: tuple[str, ...] = ()
    positive: tuple[str, ...] = ()
    pair: tuple[str, str] | None = None
    needs: tuple[str, str] | None = None


def read_sums(
    source: TableLike, wanted: Sequence[Column], columns: Mapping[str, str] | None, how: Summing
) -> Table:
    """As `read_table`, but large Parquet files and other engines' frames arrive summed by label.

    The columns of a pandas frame are not copied: sum them, but neither change nor keep them.
    """
    request = Request(wanted, columns)
    if isinstance(source, pd.DataFrame | Mapping):
        return checked(from_frame(source, request), request)
    file = open_file(source) if is_file(source) else None
    if file and file.format != "parquet":
        return read_file(file, request)
    from rateproof.tables.engines import sum_frame, sum_parquet

    return sum_parquet(file, request, how) if file else sum_frame(source, request, how)
