"""Formulas from many lines of business, of numbers and of arrays, at their awkward values."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import sympy as sp
from codegen.targets import RUNNERS, at_points, case_at

from rateproof import RateproofWarning, export, lambdify
from rateproof.codegen.lowering import lower
from rateproof.codegen.stability.totals import Regrouping
from rateproof.proof.judge.decide import decide
from rateproof.proof.language.from_sympy import claim_from
from rateproof.proof.text import parse_definition

# Model-written formulas. The values are from mpmath at 800 digits, at the exact binary inputs.
PRACTICE = {
    entry["definition"]: [(point["args"], point["value"]) for point in entry["points"]]
    for entry in json.loads((Path(__file__).parent / "practice.json").read_text())
}
OF_ARRAYS = {
    text: own for text, own in PRACTICE.items() if "[" in text or "Sum" in text or "Product" in text
}
OF_NUMBERS = {text: own for text, own in PRACTICE.items() if text not in OF_ARRAYS}


def is_right(found, value, tolerance=1e-12):
    return bool(np.all(abs(np.ravel(found) - np.ravel(value)) <= tolerance * abs(np.ravel(value))))


@pytest.fixture(scope="module")
def missed():
    """The points that NumPy gets wrong, by definition."""
    found = {}
    for text, points in PRACTICE.items():
        function = lambdify(text, measure=False)
        with np.errstate(all="ignore"):
            found[text] = [at for at, value in points if not is_right(function(*at), value)]
    return {text: own for text, own in found.items() if own}


def test_nearly_all_keep_their_digits_and_the_rest_warn(missed):
    assert sum(map(len, missed.values())) <= 32, missed
    for text in missed:
        with pytest.warns(RateproofWarning, match="loses digits"):
            lambdify(text)


@pytest.mark.parametrize("target", ["c", "r"])
def test_other_targets_agree_on_numbers(missed, target, tmp_path):
    table = {text: own for text, own in OF_NUMBERS.items() if text not in missed}
    rows = at_points({text: [at for at, _ in own] for text, own in table.items()}, target, tmp_path)
    pairs = zip(table.items(), rows, strict=True)
    assert [text for (text, own), row in pairs if not is_right(row, [v for _, v in own])] == []


@pytest.mark.parametrize("target", ["c", "r"])
def test_other_targets_agree_on_arrays(missed, target, tmp_path):
    cases, values = [], []
    for text, points in OF_ARRAYS.items():
        program = lower(parse_definition(text))
        for at, value in (point for point in points if point[0] not in missed.get(text, [])):
            named = replace(program, form=replace(program.form, name=f"f_{len(cases)}"))
            cases.append(case_at(named, at))
            values.append(value)
    found = zip(cases, RUNNERS[target](cases, tmp_path), values, strict=True)
    wrong = [case.form.text for case, *both in found if not is_right(*both)]
    assert len(wrong) <= 3, wrong  # these targets have no separate exponent
    for text in set(wrong):
        with pytest.warns(RateproofWarning, match="loses digits"):
            export(text, target)


@pytest.mark.parametrize("backend", ["numpy", "numba"])
def test_a_batch_is_mended_only_where_it_needs_it(backend):
    pytest.importorskip(backend)
    premium = lambdify("f(x, h) = log(Sum(exp(h*x[k]), (k, 1, n))/n)/h", backend=backend)
    found = premium([[1, 3], [1, 3], [1, 3], [np.nan, 3]], [0, 1e-9, 1, 0])
    np.testing.assert_allclose(found, [2, 2 + 5e-10, 2 + np.log(np.cosh(1)), np.nan], 1e-14)


@pytest.mark.parametrize(
    "definition",
    [
        "f(c, i) = Sum(c[k], (k, 1, n)) - Sum(c[k]/(1 + i)^k, (k, 1, n))",
        "f(q) = n - Sum(exp(-q[k]), (k, 1, n))",
        "f(x, h) = log(Sum(exp(h*x[k]), (k, 1, n))/n)/h",
        "f(x, r) = Sum(exp(r*x[k]) - 1 - r*x[k], (k, 1, n))/r^2",
        "f(x) = Sum(x[k]^2, (k, 1, n))/n - (Sum(x[k], (k, 1, n))/n)^2",
        "f(x, y) = n*Sum(x[k]*y[k], (k, 1, n)) - Sum(x[k], (k, 1, n))*Sum(y[k], (k, 1, n))",
        "f(q) = 1 - Product(1 - q[k], (k, 1, n))",
        "f(a, b) = Product(a[k], (k, 1, n)) - Product(b[k], (k, 1, n))",
    ],
)
def test_each_way_of_regrouping_is_proved(definition):
    formula = parse_definition(definition).expression
    form, _ = Regrouping(formula, [], lambda margin: False, is_term=False).forms[-1]
    assert decide(claim_from(sp.Eq(form, formula, evaluate=False)), 20).verdict == "proved"
