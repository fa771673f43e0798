import numpy as np
import pandas as pd
import pytest


@pytest.fixture
def portfolio():
    """Simulate a table with a row for each risk, period and class."""

    def simulate(risks=30, periods=5, classes=1, seed=0, spread=10.0):
        rng = np.random.default_rng(seed)
        shape = (risks, periods, classes)
        exposure = rng.uniform(2, 20, (risks, 1, 1)) * rng.uniform(0.5, 1.5, shape)
        shared, apart = rng.normal(size=(risks, 1, 1)), rng.normal(size=(risks, 1, classes))
        levels = 200 + 50 * np.arange(classes) + spread * (shared + apart)
        rates = levels + 40 * rng.normal(size=shape) / np.sqrt(exposure)
        labels = zip(("risk", "period", "class"), np.indices(shape).reshape(3, -1), strict=True)
        amounts = {"exposure": exposure.ravel(), "claims": (exposure * rates).ravel()}
        table = pd.DataFrame({**dict(labels), **amounts})
        return table if classes > 1 else table.drop(columns="class")

    return simulate
