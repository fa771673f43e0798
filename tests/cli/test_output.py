"""What commands print and write, whatever the labels hold and whatever goes wrong."""

import csv
import json
import os
import stat

import numpy as np
import openpyxl
import pandas as pd
import pyarrow.csv
import pytest

from rateproof import InputError, Result
from rateproof.cli.options import Output
from rateproof.cli.output import as_json, as_text
from rateproof.tables import xlsx
from rateproof.tables.writing import write_table

LABELS = ["=SUM(A1)", "@x", "-y", "<b>", "$a^$", "[red]", "007", "NA", "http://a.b", "<r>x</r>"]
RATE = ("experience", "rate", "--projection", 1)


@pytest.fixture
def market(tmp_path):
    path = tmp_path / "market.csv"
    rows = [f"{label},all,{n + 1},{100 * n}" for n, label in enumerate(LABELS)]
    path.write_text("\n".join(["insurer,class,persons,benefits", *rows]))
    return path


def test_labels_stay_text_everywhere(cli, market, tmp_path):
    book, plot, text = (tmp_path / name for name in ("out.xlsx", "out.png", "out.csv"))
    done = cli("equalise", market, "--scheme", "full", "--json", "-o", book, "--plot", plot)
    assert [row["insurer"] for row in done.rows] == LABELS
    assert plot.stat().st_size
    cells = openpyxl.load_workbook(book).active["A"][1:]
    assert [(c.value, c.data_type, c.hyperlink) for c in cells] == [(x, "s", None) for x in LABELS]

    printed = cli("equalise", market, "--scheme", "full", "-o", text).out
    assert all(label in printed for label in LABELS)
    rows = list(csv.DictReader(text.read_text().splitlines()))
    assert [row["insurer"] for row in rows] == [f"'{x}" for x in LABELS[:3]] + LABELS[3:]
    assert [float(row["transfer"]) for row in rows] == [row["transfer"] for row in done.rows]
    assert min(row["transfer"] for row in done.rows) < 0


def test_control_characters_are_shown_and_wide_letters_line_up():
    table = pd.DataFrame({"name": ["\x1b[2J", "東京", "a\nb"], "n": [1, 2, 3]})
    lines = as_text(Result(table, {"worst": "\x1b[2J"})).splitlines()
    assert lines[1:] == [r"\x1b[2J  1", "東京     2", r"a\nb     3", "", r"worst  \x1b[2J"]


def test_html_escapes_labels():
    html = Result(pd.DataFrame({"<b>": ["<b>"]}), {"<b>": ["<b>"]})._repr_html_()
    assert html.count("&lt;b&gt;") == 4


def test_json_has_null_for_what_is_missing_or_infinite():
    table = pd.DataFrame(
        {"x": [np.inf, np.nan, 2.0], "n": pd.array([1, None, 3]), "s": ["a", None, ""]}
    )
    summary = {"by": {np.int64(1): [np.float64("-inf"), np.array([[0.1]])]}, "ok": np.True_}
    assert as_json(Result(table, summary)) == json.dumps(
        {
            "summary": {"by": {"1": [None, [[0.1]]]}, "ok": True},
            "rows": [
                {"x": None, "n": 1, "s": "a"},
                {"x": None, "n": None, "s": None},
                {"x": 2.0, "n": 3, "s": ""},
            ],
        }
    )


def test_a_nested_summary_is_written_flat(tmp_path):
    summary = {"between": {"a": [1.5, None]}, "stable": True}
    write_table(pd.DataFrame({"x": [1]}), tmp_path / "out.xlsx", summary)
    rows = list(openpyxl.load_workbook(tmp_path / "out.xlsx")["summary"].values)
    assert rows[1:] == [("between.a.1", 1.5), ("between.a.2", None), ("stable", True)]
    write_table(pd.DataFrame(), tmp_path / "out.csv", summary)
    assert (tmp_path / "out.csv").read_text().splitlines()[:2] == ["name,value", "between.a.1,1.5"]


def test_many_rows_go_to_the_file_and_few_to_the_screen(tmp_path, capsys):
    table = pd.DataFrame({"x": np.arange(250_000) / 7})
    Output(output=tmp_path / "out.csv").emit(Result(table, {}))
    out, err = capsys.readouterr()
    assert len(out.splitlines()) == 21
    assert "first 20 of 250,000 rows" in err
    assert pyarrow.csv.read_csv(tmp_path / "out.csv").to_pandas().equals(table)
    assert json.loads(as_json(Result(table, {})))["rows"] == table.to_dict("records")


def test_a_failed_run_leaves_both_files_whole(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(xlsx, "MAX_ROWS", 2)
    book, plot = tmp_path / "out.xlsx", tmp_path / "out.png"
    for path in (book, plot):
        path.write_text("old")
    done = cli(*RATE, "-o", book, "--plot", plot)
    assert (done.status, done.out) == (2, "")
    assert "a sheet holds 2. Write it to a .csv file" in done.err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old", "old"]


def test_a_label_too_long_for_a_cell_is_not_cut(tmp_path):
    with pytest.raises(InputError, match="40,000 characters"):
        write_table(pd.DataFrame({"x": ["a" * 40_000]}), tmp_path / "out.xlsx")


@pytest.mark.skipif(os.name != "posix", reason="POSIX permissions and links")
def test_a_replaced_file_keeps_its_permissions_and_links(cli, tmp_path):
    path, link = tmp_path / "out.csv", tmp_path / "link.csv"
    path.touch(mode=0o600)
    link.symlink_to(path)
    assert cli(*RATE, "-o", link).status == 0
    assert link.is_symlink()
    assert path.read_text().startswith("group,")
    assert stat.S_IMODE(path.stat().st_mode) == 0o600


def test_no_output_replaces_an_input(cli, market):
    before, twin = market.read_bytes(), market.with_name("twin.csv")
    twin.hardlink_to(market)
    for path in (market, twin):
        assert "is an input" in cli("equalise", market, "-o", path).err
    assert market.read_bytes() == before


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["equalize"], "equalise"),
        (["equalise", "--schema", "full"], "--schema"),
        (["equalise", "--scheme", "best"], "pairwise"),
        (["equalise", "--year"], "--year"),
        (["equalise", "--usage-weight", "x"], "--usage-weight"),
        (["equalise", "a.csv", "b.csv"], "b.csv"),
        (["equalise", "absent.csv"], "absent.csv cannot be read: there is no such file"),
        (["equalise", "-o", "out.txt"], "must end in .csv or .xlsx or .html"),
        (["equalise", "--plot", "absent/out.png"], "its folder does not exist"),
        (["equalise", "--sheet", "1"], "--sheet says how to read a FILE"),
        (["equalise", "a.csv", "--column", "class"], "NAME=HEADER"),
        (["equalise", "a.csv", "--column", "class=a", "--column", "class=b"], "two headers"),
    ],
)
def test_a_usage_error_is_one_line(cli, arguments, message):
    done = cli(*arguments)
    assert (done.status, done.out) == (2, "")
    assert done.err.startswith("error: ")
    assert done.err.count("\n") == 1
    assert message in done.err
