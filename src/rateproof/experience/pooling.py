"""Pool large claims: each group is relieved of their excess, and pays a share of all."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from rateproof.common.errors import InputError, require_number
from rateproof.experience.curves import Floats
from rateproof.generated import experience as forms
from rateproof.tables import Column, Table, TableLike, read_table
from rateproof.tables.columns import Mask
from rateproof.tables.labels import spelled

_COLUMNS = (
    Column("group", "label"),
    Column("claims"),
    Column("year", "label", optional=True),
    Column("claimant", "label", optional=True),
)


@dataclass(frozen=True)
class Pooling:
    """Each of the book's rows' `excess` over the limit, and the charge per unit of premium."""

    limit: float
    excess: Floats
    charge: float


def pool(
    book: Table, used: Mask, large_claims: TableLike, limit: float | None, charge: float | None
) -> Pooling | None:
    """Without a stated `charge`, the `used` rows share their own excess by premium."""
    if large_claims is None and limit is None and charge is None:
        return None
    if large_claims is None or limit is None:
        raise InputError(
            "Pooling needs both --pooling-limit and --large-claims, a table with group and claims "
            "that has a row for each large claim."
        )
    limit = require_number("--pooling-limit", limit, above=0)
    table = read_table(large_claims, _COLUMNS)
    amounts = table.numbers("claims")
    rows = _rows_in_book(table, book)
    claimants = table.frame["claimant"] if "claimant" in table else pd.Series(range(len(table)))
    totals = pd.Series(amounts).groupby([pd.Series(rows), claimants], observed=True).sum()
    listed = np.bincount(rows, amounts, len(book))
    table.require(
        "claims",
        (listed <= book.numbers("claims") * (1 + 1e-6))[rows],
        f"this group's large claims add up to more than all its claims in {book.source}",
    )
    owners = totals.index.get_level_values(0)
    excess = np.bincount(owners, forms.excess(totals.to_numpy(), limit), len(book)).astype(float)
    if charge is None:
        charge = float(forms.pooling_charge(excess[used], book.numbers("premium")[used]))
        return Pooling(limit, excess, charge)
    return Pooling(limit, excess, require_number("--pooling-charge", charge, at_least=0, below=1))


def _rows_in_book(table: Table, book: Table) -> np.ndarray:
    if "year" in book and "year" not in table:
        raise InputError(f"{table.source} needs a year column, since {book.source} has one.")
    if "year" not in book and "year" in table and table.frame["year"].nunique() > 1:
        raise InputError(f"{table.source} has several years, but one year is rated. Keep that one.")
    keys = ["group", "year"] if "year" in book else ["group"]
    known, sought = (
        pd.MultiIndex.from_arrays([spelled(each.frame[key]).to_pandas() for key in keys])
        for each in (book, table)
    )
    rows = known.get_indexer(sought)
    table.require("group", rows >= 0, f"{book.source} has no such {' and '.join(keys)}")
    return rows
