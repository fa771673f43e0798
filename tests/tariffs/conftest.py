import json
from pathlib import Path

import pytest

from rateproof.tables.samples import load_sample


@pytest.fixture
def sample():
    return load_sample("tariffs_simulated").astype({"insured": float})


@pytest.fixture(scope="session")
def reference():
    return json.loads((Path(__file__).parent / "simulated_reference.json").read_text())
