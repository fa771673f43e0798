"""Weigh insured by an age profile, as Rusam's normalised claim needs."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rateproof.common.errors import InputError
from rateproof.tables import Column, Table, TableLike, read_table

#: What a table of claims may hold to have its ages weighed.
AGE_COLUMNS = (Column("age", "label", optional=True), Column("factor", optional=True))

_PROFILE = (Column("age", "label"), Column("factor"), Column("tariff", "label", optional=True))


def age_factors(table: Table, profile: TableLike | None) -> NDArray[np.float64] | None:
    """Each row's factor, from the `profile` or the table's own column; None without either."""
    if profile is None:
        return _positive_factors(table) if "factor" in table else None
    if "factor" in table:
        raise InputError(f"{table.source} has a factor column of its own. Leave the profile out.")
    source = read_table(profile, _PROFILE)
    keys = ["tariff", "age"] if "tariff" in source else ["age"]
    for key in keys:
        if key not in table:
            raise InputError(
                f"The profile is by {key}, but {table.source} has no column '{key}'. "
                f"Name it with --column {key}=HEADER."
            )
    known = _index(source, keys)
    source.require("age", ~known.duplicated(), "the profile may list an age only once")
    found = known.get_indexer(_index(table, keys))
    whose = " for this tariff" * ("tariff" in source)
    table.require("age", found >= 0, f"the profile has no such age{whose}. Add it there")
    return _positive_factors(source)[found]


def _positive_factors(table: Table) -> NDArray[np.float64]:
    factors = table.numbers("factor")
    table.require("factor", factors > 0, "an age's factor must be above 0")
    return factors


def _index(table: Table, keys: list[str]) -> pd.MultiIndex:
    """Labels as text, so that 40 or 40.0 in a data frame finds "40" in a file."""
    columns = []
    for key in keys:
        codes, labels = pd.factorize(table.frame[key])
        texts = [str(label).strip().removesuffix(".0") for label in labels]
        columns.append(np.array(texts, dtype=object)[codes])
    return pd.MultiIndex.from_arrays(columns)
