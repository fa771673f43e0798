"""Read member-level data as sums by cell, computed where the data are.

Text files, workbooks and pandas frames are read row by row, as every model can sum those itself.
"""

from collections.abc import Mapping, Sequence

import pandas as pd

from rateproof.tables.columns import Column, Table
from rateproof.tables.files import TableLike, is_file, open_file
from rateproof.tables.frames import from_frame
from rateproof.tables.headers import Request
from rateproof.tables.reading import checked, read_file
from rateproof.tables.summing import Summing


def read_sums(
    source: TableLike, wanted: Sequence[Column], columns: Mapping[str, str] | None, how: Summing
) -> Table:
    """As `read_table`, but large Parquet files and other engines' frames arrive summed by label.

    The columns of a pandas frame are not copied: sum them, but neither change nor keep them.
    """
    added = [
        c.name for c in wanted if c.kind == "number" and c.name not in (how.weight, *how.means)
    ]
    request = Request(wanted, columns, [how.weight, *added], how.means)
    if isinstance(source, pd.DataFrame | Mapping):
        return checked(from_frame(source, request), request)
    file = open_file(source) if is_file(source) else None
    if file and file.format != "parquet":
        return read_file(file, request)
    from rateproof.tables.engines import sum_frame, sum_parquet

    return sum_parquet(file, request, how) if file else sum_frame(source, request, how)
