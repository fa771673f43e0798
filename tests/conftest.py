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

# A process runs each built-in derivation once, so the tests that need many of them share a worker.
_DERIVING = (
    "codegen/test_built_in_forms.py",
    "credibility/test_command.py",
    "equalisation/test_input.py",
    "experience/test_paper.py",
    "feedback/test_published_forms.py",
    "report/test_browser.py",
    "report/test_report.py",
    "test_docs.py",
    "test_regenerate.py",
    "test_risk_topics.py",
)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if item.path.as_posix().endswith(_DERIVING):
            item.add_marker(pytest.mark.xdist_group("derivations"))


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
