"""Whole notes: the first wrong line is named, and no right step is refuted."""

import json
from pathlib import Path

import pytest

SAMPLES = Path(__file__).parent / "samples"
EXPECTED = json.loads((SAMPLES / "expected.json").read_text())


@pytest.mark.parametrize("name", EXPECTED)
def test_a_sample_has_its_steps_and_its_one_slip(name, cli):
    outcome, wrong = cli("verify", SAMPLES / name, "--json"), EXPECTED[name]["first_wrong_line"]
    assert len(outcome.rows) == EXPECTED[name]["steps"]
    assert outcome.summary["first_wrong_line"] == wrong
    assert outcome.status == outcome.summary["refuted"] == (wrong is not None)
    assert outcome.summary["undecided"] == outcome.summary["unread"] == 0
