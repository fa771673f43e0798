import io

import openpyxl
import pytest
from codegen.targets import cells, recalculated, typeset

import rateproof

OWN = '''
from sympy import Symbol, symbols
from rateproof.proof import derivation

@derivation("own.square", source="Müller & Søn 100%, §2 of a_b")
def square(d):
    """A square: α² ≤ $5 #1 {ok} ~ ^ \\\\input 中."""
    x, odd = Symbol("x"), Symbol("a%b\\\\c_{")
    d.assume(x > 0, "Positive")
    d.prove((x + odd) ** 2, x**2 + 2 * x * odd + odd**2)
    d.generate("square", (x + odd) ** 2)
    d.prove((x + 1) ** 2 - x**2 - 1, 2 * x)
    d.generate("double", 2 * x)

@derivation("own.wrong")
def wrong(d):
    """A wrong square."""
    x = symbols("x")
    d.prove((x + 1) ** 2, x**2 + 1)
    d.generate("wrong", x**2 + 1)

@derivation("own.bare")
def bare(d):
    """No closed form."""
    d.prove(1, 1)
'''


@pytest.fixture
def own(tmp_path):
    path = tmp_path / "own.py"
    path.write_text(OWN, encoding="utf-8")
    return path


@pytest.mark.parametrize("target", ["numpy", "c", "r", "latex"])
def test_the_header_gives_the_verdict(cli, own, target):
    proved = cli("export", f"{own}:own.square", "--to", target)
    assert (proved.status, proved.err) == (0, "")
    assert "proved" in proved.out
    assert "NOT PROVED" not in proved.out
    refuted = cli("export", f"{own}:own.wrong", "--to", target)
    assert "NOT PROVED" in refuted.out
    assert "warning: Not proved" in refuted.err
    assert "NOT PROVED" in cli("export", "f(x) = x", "--to", target).out


def test_the_docstring_gives_formula_assumptions_and_source(own):
    namespace = {}
    exec(rateproof.export(own, only="double"), namespace)
    assert "square" not in namespace
    for words in ("double = 2*x", "x > 0", "Müller & Søn", "Verdict: proved"):
        assert words in namespace["double"].__doc__


def test_users_text_is_escaped_in_latex(cli, own, tmp_path):
    assert cli("export", own, "-o", tmp_path / "own.tex").status == 0
    source = (tmp_path / "own.tex").read_text()
    assert "Counterexample" in source
    assert "\\input" not in source
    assert "Missing character" not in typeset(source, tmp_path)


def test_json_lists_the_forms(cli, own):
    outcome = cli("export", f"{own}:own.square", "--to", "r", "--json")
    assert [row["name"] for row in outcome.rows] == ["square", "double"]
    assert "double <- function(x)" in outcome.summary["text"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["f(x) = x +"], "character 11"),
        (["f(x) = x", "--to", "excel"], "Add -o"),
        (["f(x) = x", "--to", "fortran"], "fortran"),
        (["f(x) = x", "--to", "c", "-o", "f.xlsx"], "End it in .c"),
        (["f(x) = x", "-o", "f.txt"], "Name a target"),
        (["f(x) = x", "-o", "missing/f.c"], "cannot be written"),
        (["f(x) = x", "--size", "n=3"], "for Excel only"),
        (["f(x) = x[i]", "--size", "n=3", "-o", "f.xlsx"], "The sizes are: n_i"),
        (["f(x) = x[i]", "--size", "n_i=9999999", "-o", "f.xlsx"], "limit of 1,000,000 cells"),
        (["own.py", "-o", "own.py"], "is the derivation file"),
        (["own.py", "--only", "cube"], "It has square, double, wrong"),
        (["own.py:own.bare"], "has no closed form"),
        (["nothing"], "no topic"),
        (["x**2"], "A definition has one ="),
    ],
)
def test_bad_input_gets_one_message(cli, own, monkeypatch, arguments, words):
    monkeypatch.chdir(own.parent)
    outcome = cli("export", *arguments)
    assert (outcome.status, outcome.out) == (2, "")
    assert words in outcome.err
    assert {path.name for path in own.parent.iterdir()} - {"__pycache__"} == {"own.py"}


def workbook(definition, *, data_only=False, **sizes):
    content = rateproof.export(definition, "excel", sizes=sizes)
    return openpyxl.load_workbook(io.BytesIO(content), data_only=data_only)


def test_a_workbook_has_labelled_inputs_and_live_formulas():
    rows = {row[0]: row[1] for row in workbook("f(x, y) = exp(-x^2) + y/2").active.values}
    assert rows["f"] == "=IF(COUNT(x,y)=2,EXP(-(x^2))+y/2,NA())"
    assert isinstance(rows["x"], float)
    assert "Verdict: NOT PROVED. It is a definition, as typed." in rows


def test_a_workbook_names_its_working_and_sets_safeguards_apart():
    sheet = workbook("f(i, n) = (1 - (1 + i)^-n)/i").active
    labels = [cell.value for cell in sheet["A"] if cell.value]
    assert "(1 - 1/(i + 1)^n)/i" in labels[labels.index("Working") :]
    sheet = workbook("f(z) = phi(z) - z*(1 - Phi(z))").active
    labels = [cell.value.split(",")[0] for cell in sheet["A"] if cell.value]
    assert 1 < labels.index("Safeguards") - labels.index("Working") < 13


def test_a_workbook_can_be_read_without_calculating():
    book = workbook("f(x, w) = Sum(x[i]*w[i], (i, 1, n))", data_only=True, n=12)
    x, w, total = ([c.value for c in cells(book, book.active, name).flat] for name in "xwf")
    assert len(x) == 12
    assert total == [pytest.approx(sum(a * b for a, b in zip(x, w, strict=True)))]


@pytest.mark.parametrize(
    ("edits", "expected"),
    [({"n": 100}, 102), ({"n": 121}, "#N/A"), ({"n": 1, "x": None}, "#N/A")],
)
def test_an_edited_workbook_is_right_or_says_that_it_is_not(edits, expected, tmp_path):
    book = workbook("f(x, v, n) = Sum(v^k, (k, 1, n)) + Sum(x[i], (i, 1, m))", m=1)
    for name, value in {"x": 2, "v": 1, **edits}.items():
        cells(book, book.active, name)[0, 0].value = value
    book = recalculated(book, tmp_path)
    assert cells(book, book.active, "f")[0, 0].value == expected
