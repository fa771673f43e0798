"""What every method's fit offers, so that tables and plots need not know the method."""

from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np
import pandas as pd

from rateproof.tariffs.histories import Histories
from rateproof.tariffs.portfolio import Floats


class Fit(Protocol):
    """A fitted model. Everything that it gives is in the user's units."""

    histories: Histories

    def predict(
        self, years: Sequence[int], coverage: float
    ) -> tuple[dict[str, Floats], dict[str, Floats], dict[str, Any]]:
        """Columns by tariff, columns by (year, tariff), and the summary."""

    def band(self, tariff: int, times: Floats, coverage: float) -> Floats:
        """A tariff's line, and the lower and upper ends of its interval, as three rows."""

    def parameters(self, coverage: float) -> pd.DataFrame:
        """One row for each parameter."""


def interval_shares(coverage: float) -> Floats:
    return np.array([1 - coverage, 1 + coverage]) / 2


def parameter_rows(name: str, labels: pd.Index | None, **columns: Any) -> pd.DataFrame:
    """A parameter of each tariff, or without `labels` one that they share."""
    tariffs = pd.Series([None] if labels is None else list(labels), dtype=object)
    return pd.DataFrame({"parameter": name, "tariff": tariffs, **columns})
