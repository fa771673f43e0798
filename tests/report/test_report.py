import re

import numpy as np
import pytest

import rateproof
from rateproof.api.catalogue import TOPICS
from rateproof.report.studies.feedback_social_security import replay

OWN = '''
from sympy import Symbol
from rateproof.proof import derivation

@derivation("own.square", source="<b>Mine</b>")
def square(d):
    """A <script>title</script>."""
    x = Symbol("x<b>")
    d.misprint((x + 1) ** 2, printed=x**2 + 1, corrected=x**2 + 2 * x + 1)
'''


@pytest.mark.parametrize("topic", TOPICS)
def test_every_verdict_is_as_declared_and_in_a_self_contained_page(topic, tmp_path):
    result = rateproof.write_report(topic, path=tmp_path / "report.html")
    assert result.table.loc[~result.table["as_declared"], "id"].tolist() == []
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert page.index('id="verdicts"') < page.index("<math")
    if topic not in ("contingencies", "buhlmann", "reserving", "ruin"):  # no model, so no plots
        assert page.index("<math") < page.index("<img")
    for id in result.table["id"]:
        assert f'id="{id}"' in page
    assert page.count('class="counterexample"') >= (result.table["kind"] == "misprint").sum()
    assert not re.search(r'(src|href)="(?!#|data:)', page)
    untypeset = [math for math in re.findall(r"<math.*?</math>", page) if "\\" in math]
    assert untypeset == []


def test_a_users_text_stays_text(cli, tmp_path):
    (tmp_path / "own.py").write_text(OWN)
    assert cli("report", tmp_path / "own.py", "-o", tmp_path / "own.html").status == 0
    page = (tmp_path / "own.html").read_text(encoding="utf-8")
    assert "<b>" not in page
    assert "<script>title" not in page
    assert "Counterexample" in page


def test_the_social_security_study_balances_and_does_not_look_ahead():
    history = rateproof.load_sample("us_oasdi_trust_fund")
    rows = replay(history).table
    opening = np.append(23042, rows["fund"][:-1])
    np.testing.assert_allclose(
        rows["fund"], 1.06 * opening + 1.06**0.5 * (rows["premium"] - rows["cost"])
    )
    history.loc[history["year"] >= 1990, "cost"] *= 2
    known = rows["year"] <= 1991
    assert replay(history).table["premium"][known].equals(rows["premium"][known])


CONDITIONAL = '''
from sympy import Sum, symbols
from rateproof.proof import derivation

@derivation("annuities.certain")
def certain(d):
    """A geometric sum."""
    v, (k, n) = symbols("v"), symbols("k n", integer=True, positive=True)
    d.prove(Sum(v**k, (k, 1, n)), (v - v ** (n + 1)) / (1 - v))
    d.prove(v, v)
'''


def test_a_page_states_conditions_and_counts_definitions_apart(tmp_path):
    (tmp_path / "own.py").write_text(CONDITIONAL)
    rateproof.write_report(tmp_path / "own.py", path=tmp_path / "own.html")
    text = re.sub(r"<[^>]*>", "", (tmp_path / "own.html").read_text(encoding="utf-8"))
    assert "Annuities" in text
    assert "In all: 1 proof and 1 definition." in text
    assert "Only where v≠1." in text
    assert "v=v" not in text
