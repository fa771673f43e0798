import json
import os
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from rateproof.cli import run

os.environ["MPLBACKEND"] = "agg"
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def summary(self):
        return json.loads(self.out)["summary"]

    @property
    def rows(self):
        return json.loads(self.out)["rows"]


@pytest.fixture
def cli(capsys):
    """Run a `rateproof` command line in this process."""

    def invoke(*arguments):
        status = run([str(argument) for argument in arguments])
        return Outcome(status, *capsys.readouterr())

    return invoke


@pytest.fixture
def outside_data():
    """Find a public data file whose licence keeps it out of the project, or skip the test."""

    def find(name):
        path = Path(os.environ.get("RATEPROOF_TEST_DATA", "")) / name
        if not path.is_file():
            pytest.skip(f"set RATEPROOF_TEST_DATA to a folder that holds {name}")
        return path

    return find


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    if "matplotlib.pyplot" in sys.modules:
        sys.modules["matplotlib.pyplot"].close("all")
