"""Users' derivation files, in every command that takes one."""

import subprocess
import sys
from pathlib import Path

import pytest

import rateproof

FROZEN = Path(__file__).with_name("format_1.py")
HEAD = "from sympy import *\nfrom rateproof.proof import *\nx, y = symbols('x y')\n"

test_each_derivation_is_a_case = rateproof.as_tests(FROZEN)


@pytest.fixture
def own(tmp_path):
    def write(*body):
        path = tmp_path / "mine.py"
        lines = "".join(f"    {line}\n" for line in body)
        path.write_text(f"{HEAD}@derivation('my.result')\ndef result(d):\n{lines}")
        return path

    return write


def test_the_first_format_opens_whole(cli):
    done = cli("verify", FROZEN, "--json")
    assert done.status == 0
    assert {row["id"]: (row["kind"], row["verdict"]) for row in done.rows} == {
        "own.premium": ("result", "proved"),
        "own.slip": ("misprint", "refuted"),
        "own.false": ("result", "refuted"),
        "own.instances": ("result", "checked"),
        "own.table": ("figure", "differs"),
        "own.private": ("figure", "needs-data"),
        "own.sums": ("result", "proved"),
        "own.moments": ("result", "proved"),
        "own.lags": ("result", "proved"),
    }


def test_its_forms_are_exported_and_run():
    namespace = {}
    exec(rateproof.export(FROZEN, "numpy"), namespace)
    assert namespace["gross"](pure=80, expenses=0.2) == pytest.approx(100)
    assert namespace["centred"]([1, 2, 6]).tolist() == [-2, -1, 3]


def test_it_is_shown_reported_and_typeset(cli, tmp_path):
    assert "Counterexample" in cli("show", f"{FROZEN}:own.slip").out
    assert cli("report", FROZEN, "-o", tmp_path / "own.html").status == 0
    assert "own.moments" in (tmp_path / "own.html").read_text(encoding="utf-8")
    assert "<math" in rateproof.show(f"{FROZEN}:own.premium")._repr_html_()


@pytest.mark.parametrize(
    ("id", "part", "key", "value"),
    [
        ("premium", "closed form", "formula", "-x/(y - 1)"),
        ("false", "claim", "verdict", "refuted"),
        ("table", "figure", "computed", [100]),
    ],
)
def test_show_as_json(cli, id, part, key, value):
    done = cli("show", f"{FROZEN}:own.{id}", "--json")
    assert done.summary["id"] == f"own.{id}"
    assert next(row[key] for row in done.rows if row["part"] == part) == value


@pytest.mark.parametrize("line", ["d.prove(x, missing)", "d.prove(x == x)", "d.prove(x,, y)"])
def test_an_error_shows_the_users_own_line(cli, own, line):
    done = cli("verify", own("d.note('')", line))
    assert done.status == 2
    assert "mine.py, line 7" in done.err
    assert line in done.err
    assert "Traceback" not in done.err


def test_an_edited_file_is_read_anew(cli, own):
    assert cli("verify", own("d.prove(x, x)")).status == 0
    assert cli("verify", own("d.prove(x, y)")).status == 1


def test_a_file_imports_its_neighbour_and_prints_aside(cli, own, tmp_path):
    (tmp_path / "my_model.py").write_text("FACTOR = 2\n")
    path = own("from my_model import FACTOR", "print('hello')", "d.prove(x + x, FACTOR * x)")
    assert cli("verify", path, "--json").summary["proved"] == 1


@pytest.mark.filterwarnings("ignore::rateproof.RateproofWarning")
@pytest.mark.parametrize(
    ("claim", "is_proved"),
    [
        ("x * (y + 1), x * y + x", True),
        ("x + x, 2 * x", False),
        ("x * (y + 1), x * y", False),
        ("1 + x * (y + 1), 1 + x * y + x", False),
    ],
)
def test_a_form_is_proved_only_by_a_claim_that_holds_and_states_it(own, claim, is_proved):
    path = own(f"d.prove({claim})", "d.generate('f', x * (y + 1))")
    assert ("NOT PROVED" not in rateproof.export(path, "c")) == is_proved


def test_a_false_claim_fails_its_pytest_case(own, tmp_path):
    case = tmp_path / "test_mine.py"
    case.write_text(f"import rateproof\ntest = rateproof.as_tests({str(own('d.prove(x, y)'))!r})\n")
    command = [sys.executable, "-m", "pytest", "-p", "no:cacheprovider", case]
    done = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path)
    assert done.returncode == 1
    assert "test[my.result]" in done.stdout
    assert "Counterexample" in done.stdout
