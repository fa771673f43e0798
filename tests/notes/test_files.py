"""Notes as files: lines, included files, bad input, the page and the hook."""

import re
import shlex
from fractions import Fraction
from pathlib import Path

import pytest

import rateproof

ROOT = Path(__file__).parents[2]
SAMPLES = Path(__file__).parent / "samples"


def test_a_row_has_the_line_of_its_sign(verify):
    text = "a\r\n\\[\r\n1 + 1 % = 3\r\n= 2\r\n\r\n= 3\\]\r\n"
    result = verify(text, "note.tex")
    assert result.table[["line", "verdict"]].values.tolist() == [[4, "proved"], [6, "refuted"]]
    assert result.summary["first_wrong_line"] == 6


def test_latex_skips_what_it_does_not_print(verify):
    text = r"""\newcommand{\be}{\begin{equation}} \newcommand{\ee}{\end{equation}}
        \newcommand{\unused}{\[ 1 = 2 \]} % \[ 1 = 2 \]
        \begin{verbatim} $$ 1 = 2 $$ \end{verbatim} \verb|\[ 1 = 2 \]| \iffalse \[ 1 = 2 \] \fi
        A break\\[2pt] and $a$$b$ and 5\% \be 1 + 1 = 2 \ee
        \end{document} \[ 1 = 2 \]"""
    assert verify(text, "note.tex").table["reading"].tolist() == ["1 + 1 = 2"]


def test_a_step_that_fails_without_a_comment_shows_where(verify):
    (row,) = verify(r"$$ \sqrt{x^2} = x $$").table.to_dict("records")
    assert row["verdict"] == "undecided"
    assert Fraction(row["counterexample"]["x"]) == Fraction(row["right"]) < 0


def test_input_is_followed_inside_the_folder_only(tmp_path):
    folder = tmp_path / "paper"
    (folder / "parts").mkdir(parents=True)
    (tmp_path / "outside.tex").write_text(r"\[ 7 = 7 \]")
    (folder / "link.tex").symlink_to(tmp_path / "outside.tex")
    (folder / "parts" / "one.tex").write_text("\\def\\two{2}\n\\[ 1 = \\two \\]\\input{main}")
    targets = ["parts/one", "../outside", str(tmp_path / "outside.tex"), "link", "missing"]
    (folder / "main.tex").write_text("".join(f"\\input{{{each}}}\n" for each in targets))
    result = rateproof.verify(folder / "main.tex")
    assert result.table["verdict"].tolist() == ["refuted", *["unread"] * 5]
    assert result.table["reason"].str.contains("outside the note's folder").sum() == 3
    assert result.summary["first_wrong_file"] == str(folder / "parts" / "one.tex")
    assert result.summary["first_wrong_line"] == 2


def test_nothing_in_a_note_is_run(verify, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = r"\write18{touch made} \input{|touch made} \[ \text{open('made','w')} = 1 \]"
    assert set(verify(text, "note.tex").table["verdict"]) == {"unread"}
    assert not (tmp_path / "made").exists()


@pytest.mark.parametrize(
    ("comment", "words"),
    [
        ("--postive x", "is no option"),
        ("--positive", "needs a value"),
        ('--assume "x <', "never closed"),
        ('--assume "x < "', "the text ends"),
        ('--assume "x + 1"', "compares nothing"),
        ('--assume "X ~ Nothing(1)"', "expected a distribution"),
        ("--matrix A", "rows and columns"),
    ],
)
def test_a_bad_comment_is_one_error_with_its_line(comment, words, cli, tmp_path):
    (tmp_path / "note.md").write_text(f"Text\n<!-- rateproof: {comment} -->\n$$ 1 = 1 $$")
    outcome = cli("verify", tmp_path / "note.md")
    assert outcome.status == 2
    assert "note.md:2" in outcome.err
    assert words in outcome.err


def test_a_missing_note_and_a_mixed_call_are_bad_input(cli):
    assert cli("verify", "missing.md").status == 2
    assert "separate calls" in cli("verify", SAMPLES / "loan.md", "feedback").err


def test_the_hook_takes_several_notes_and_fails_on_a_slip(cli):
    hook = dict(re.findall(r"(\w+): (.*)", (ROOT / ".pre-commit-hooks.yaml").read_text()))
    notes = [SAMPLES / "loan.md", SAMPLES / "renewal.md"]
    assert all(re.search(hook["files"], note.name) for note in notes)
    outcome = cli(*shlex.split(hook["entry"])[1:], *notes)
    assert outcome.status == 1
    assert f"{notes[1]}:13: refuted: 99.49 + 30.78 = 131.27" in outcome.out


def test_the_page_marks_each_step_and_passes_no_markup_through(cli, tmp_path):
    (tmp_path / "note.md").write_text(
        "# Title <b>x</b> ![picture](picture.png)\n\n$$ 1 + 1 = 2 = 3 $$\n"
        r"$$ \text{<b>bold</b>} = \href{page.html}{1} $$ and $\text{<i>x</i>}$"
    )
    cli("verify", tmp_path / "note.md", "-o", tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert re.findall(r'class="step (\w+)"', page) == ["proved", "refuted", "unread"]
    assert not re.search(r'<b>|<i>|<img|href="page', page)


def test_a_limit_that_an_algebra_cannot_cut_is_no_fault(verify):
    note = r"$$ M(t) = \int_0^\infty x^{a-1} e^{(t-b)x}\,dx $$ $$ M'(0) = \Gamma(a+1)/b^{a+1} $$"
    last = verify(f"<!-- rateproof: --positive a,b -->\n{note}", time_limit=3).table.iloc[-1]
    assert last["verdict"] in ("proved", "undecided")
    assert "fault" not in last["reason"]


@pytest.mark.parametrize(("name", "status"), [("loan.md", 0), ("renewal.md", 1)])
def test_report_takes_a_note_too(name, status, cli, tmp_path):
    assert cli("report", SAMPLES / name, "-o", tmp_path / "page.html").status == status
    assert (tmp_path / "page.html").read_text(encoding="utf-8").count('class="step ') == 5
