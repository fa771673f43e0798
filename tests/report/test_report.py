import os
import re
import shutil
import subprocess
from html import unescape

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
    assert page.index('id="verdicts"') < page.index("<math") < page.index("<img")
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
    assert "<script>" not in page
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


def test_the_slider_moves_roots_and_responses_in_a_browser(cli, tmp_path):
    browser = shutil.which("chromium") or shutil.which("chromium-browser")
    if browser is None:
        pytest.skip("chromium is not installed")
    page = tmp_path / "study.html"
    assert cli("feedback", "compare", "--fund-gains", "0.6", "--page", page).status == 0
    move = """<pre id="seen"></pre><script>
    for (const position of [20, 80]) {
      const slider = document.getElementById("gain-slider");
      slider.value = position;
      slider.dispatchEvent(new Event("input"));
      seen.append([document.querySelector("#gain-verdicts li").textContent,
                   document.querySelector(".root").getAttribute("cx"),
                   document.querySelector("polyline").getAttribute("points")].join("|") + "\\n");
    }</script>"""
    page.write_text(page.read_text(encoding="utf-8").replace("</body>", move), encoding="utf-8")
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
    flags += " --disable-component-update --disable-sync --dump-dom"
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags += " --no-sandbox"  # Chromium will not start as root without it
    command = [browser, *flags.split(), f"--user-data-dir={tmp_path / 'profile'}", page.as_uri()]
    shown = subprocess.run(command, capture_output=True, text=True, timeout=180, check=True).stdout
    seen = unescape(re.search(r'<pre id="seen">(.*?)</pre>', shown, re.DOTALL)[1])
    before, after = (line.split("|") for line in seen.splitlines())
    assert before[0] == "yours: dominant root 0.500, stable"
    assert after[0] == "yours: dominant root 1.300, unstable"
    assert float(before[1]) > 180 > float(after[1])
    assert before[2] != after[2]
