"""The wheel works on its own, away from the checkout."""

import json
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


@pytest.fixture
def run_installed(tmp_path):
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT]
    subprocess.run(build, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")

    def run(*arguments):
        environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
        done = subprocess.run(
            [sys.executable, *arguments], cwd=tmp_path, env=environment, capture_output=True
        )
        assert done.returncode == 0, done.stderr.decode()
        return done.stdout.decode()

    return run


def test_the_wheel_holds_derivations_data_and_templates(run_installed, tmp_path):
    folder = run_installed("-c", "from rateproof.api.catalogue import FOLDER; print(FOLDER)")
    assert Path(folder.strip()).is_relative_to(tmp_path)
    shown = run_installed("-m", "rateproof", "report", "feedback.table_1", "--json")
    assert json.loads(shown)["rows"][0]["verdict"] == "reproduced"
    assert "Table 1" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_regenerating_works_when_generated_is_empty(run_installed, tmp_path):
    generated = tmp_path / "site" / "rateproof" / "generated"
    committed = {path.name: path.read_bytes() for path in generated.glob("*.py")}
    for name in committed:
        (generated / name).unlink()
    loading = "from rateproof.api.catalogue import *; assert all(map(mathematics, TOPICS))"
    run_installed("-c", loading)
    run_installed("-m", "rateproof.api.regenerate", "experience")
    written = {path.name: path.read_bytes() for path in generated.glob("*.py")}
    assert written == {name: committed[name] for name in ("__init__.py", "experience.py")}
