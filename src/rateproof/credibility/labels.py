"""Number a column's labels."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Codes = NDArray[np.intp]

_FEW = 1_000


def number(labels: "pd.Series[Any]") -> tuple[Codes, pd.Index]:
    """Each row's code, and the distinct labels in the order in which they first appear.

    This is `pandas.factorize`. Hashing every row would be a third of a large fit, so the usual
    columns of whole numbers get by without.
    """
    if labels.dtype != np.int64:
        codes, distinct = pd.factorize(labels)
        return codes.astype(np.intp, copy=False), distinct
    values = labels.to_numpy()
    early = pd.unique(values[:_FEW])
    if (np.diff(early) == 1).all() and early[0] == values.min() and early[-1] == values.max():
        return values - early[0], pd.Index(early)  # such as years, all met early and in order
    is_first = np.r_[True, values[1:] != values[:-1]]
    if np.count_nonzero(is_first) < len(values) / 2:  # sorted rows: look up each run only once
        starts = np.flatnonzero(is_first)
        codes, found = pd.factorize(values[starts])
        return np.repeat(codes, np.diff(starts, append=len(values))), pd.Index(found)
    codes, found = pd.factorize(values, size_hint=_FEW)  # a table sized for the rows is slower
    return codes, pd.Index(found)
