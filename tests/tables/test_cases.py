"""Small made-up files with the faults of real ones, each beside its clean twin (model-labelled)."""

import json
import shlex
from pathlib import Path

import pytest

FOLDER = Path(__file__).parent / "cases"
CASES = json.loads((FOLDER / "cases.json").read_text())


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["command"])
def test_a_file_gives_the_clean_result_or_names_its_fault(case, cli, monkeypatch):
    monkeypatch.chdir(FOLDER)
    done = cli(*shlex.split(case["command"]), "--json")
    if case["or_names"]:
        assert any(word in done.err for word in case["or_names"])
        assert done.status == 0 or case["clean"]
        return
    clean = cli(*shlex.split(case["clean"]), "--json")
    assert (done.status, done.err, clean.err) == (0, "", "")
    found, expected = ([row[case["compare"]] for row in each.rows] for each in (done, clean))
    assert found == pytest.approx(expected, rel=1e-9)
