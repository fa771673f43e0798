"""The built-in example: simulated data, with the size and structure of Neuhaus's market."""

import numpy as np
import pandas as pd

_CLASSES = ["under 65", "65 and over"]
_YEARS = range(1990, 1995)
_COLLECTIVE = [143.0, 730.0]
_WITHIN = [3185.0**2, 6156.0**2]
_BETWEEN = [[400.0, 900.0], [900.0, 14_000.0]]
_GROWTH = [1.02, 1.07]


def simulated_market() -> pd.DataFrame:
    """Twelve simulated insurers of rising size, in two age classes over five years."""
    random = np.random.RandomState(1995)  # unlike a Generator's, this stream never changes
    levels = _COLLECTIVE + random.standard_normal((12, 2)) @ np.linalg.cholesky(_BETWEEN).T
    sizes = np.geomspace(10_000, 500_000, 12)[:, None] * [1, 0.12]
    exposure = (sizes[:, None] * random.uniform(0.9, 1.1, (12, len(_YEARS), 2))).round()
    rates = levels[:, None] + np.sqrt(_WITHIN / exposure) * random.standard_normal(exposure.shape)
    trend = np.power(_GROWTH, np.subtract(_YEARS, _YEARS[-1])[:, None])
    cells = pd.MultiIndex.from_product(
        [list("ABCDEFGHIJKL"), _YEARS, _CLASSES], names=["risk", "period", "class"]
    )
    amounts = {"exposure": exposure.ravel(), "claims": (exposure * rates * trend).round().ravel()}
    return pd.DataFrame(amounts, index=cells).reset_index()
