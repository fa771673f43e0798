"""Seeded damage to good notes, and random formulas written and read back."""

import random
import re
from pathlib import Path

import pytest
import sympy as sp

import rateproof
from benchmarks.round_trip import round_trip, sides_of
from rateproof.api.notes import VERDICTS
from rateproof.report.note_page import note_page

SAMPLES = sorted((Path(__file__).parent / "samples").glob("*.[mt][de]*"))
PIECES = r"""{ } ( ) [ ] ^ _ & \\ $ $$ \[ \] = < , . | ' ! % # - / 0 9 e d E P \frac \sum \int \lim
\left \right \text \bar \overline \sqrt \ln \dots \quad \infty \wedge \mid \begin{cases} \end{cases}
\begin \def \newcommand \input \max \approx {} _{} \, \boxed \partial \mathbb \underbrace é"""


def damaged(text, rng):
    parts = re.findall(r"\\[A-Za-z]+|.", text, re.DOTALL)
    for _ in range(rng.randint(1, 8)):
        place = rng.randrange(len(parts) + 1)
        new = rng.choice([[], [rng.choice(PIECES.split())], [rng.choice(parts or [text])]])
        parts[place : place + rng.randint(0, 2)] = new
    return "".join(parts)


@pytest.mark.parametrize("seed", range(15))
def test_a_damaged_note_gives_verdicts_or_one_clear_error(seed, verify, recwarn):
    rng = random.Random(seed)
    sample = rng.choice(SAMPLES)
    try:
        result = verify(damaged(sample.read_text(), rng), sample.name, time_limit=2)
    except rateproof.InputError as error:
        message = str(error)
    else:
        rows = result.table
        assert set(rows["verdict"]) <= set(VERDICTS)
        assert all(rows["reason"][rows["verdict"] == "unread"])
        assert note_page(result, None).count('class="step ') == len(rows)
        return
    assert re.search(rf"{sample.name}:\d+: in this comment", message)


def formula(rng, depth):
    if not depth:
        return rng.choice([*sp.symbols("a d x theta w_1 x_bar"), sp.Integer(3), sp.Rational(2, 7)])
    a, b, k = formula(rng, depth - 1), formula(rng, rng.randrange(depth)), sp.Symbol("k")
    forms = [a + b, a - b, a * b, a / (b**2 + 1), -a, a**2, sp.exp(-a), sp.log(a**2 + 1)]
    return rng.choice([*forms, sp.sqrt(a**2 + 1), sp.Sum(a * k + b, (k, 1, 3))])


@pytest.mark.parametrize("seed", range(40))
def test_a_random_formula_is_read_back_with_its_value(seed):
    outcome, detail = round_trip(formula(random.Random(seed), 3))
    assert outcome == "same" or detail.startswith("In log(x)^n"), detail


def test_built_in_claims_are_read_back_with_their_values():
    outcomes = [round_trip(side) for side in sides_of(rateproof.verify("experience").records)]
    assert not [detail for outcome, detail in outcomes if outcome == "differs"]
    assert sum(outcome == "same" for outcome, _ in outcomes) > len(outcomes) / 2


def test_an_exported_document_is_a_note(cli, tmp_path):
    cli("export", "f(x, y) = x^(1/3) - y/2", "--to", "latex", "-o", tmp_path / "f.tex")
    (row,) = cli("verify", tmp_path / "f.tex", "--json").rows
    assert rateproof.check(row["reading"].replace("f(x, y)", "x^(1/3) - y/2"))
