"""Rewritten formulas keep their digits in every target, and an export says where they do not."""

import inspect
import json
import math
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import sympy as sp
from codegen.targets import at_points, call
from flint import arb

from rateproof import RateproofWarning, export, lambdify
from rateproof.codegen.numpy import to_function
from rateproof.codegen.precise import Point, precision
from rateproof.codegen.stability import nodes, rules, stable
from rateproof.proof.derivations.closed_forms import ClosedForm
from rateproof.proof.judge.decide import decide
from rateproof.proof.language.from_sympy import claim_from
from rateproof.proof.text import parse_definition

HERE = Path(__file__).parent
# Model-written formulas. The values are from several hundred digits, at the exact binary inputs.
SAMPLE, AWKWARD = (
    {
        entry["definition"]: [(point["args"], point["value"]) for point in entry["points"]]
        for entry in json.loads((HERE / name).read_text())
    }
    for name in ("accuracy.json", "awkward.json")
)
NAN = math.nan
RULES = {name: rule for name, rule in vars(rules).items() if isinstance(rule, rules.Rule)}
RULES |= {f"{kind.__name__}_{k}": rule for (kind, k), rule in rules.REMAINDER_SLOPES.items()}


def exact_value(form, arguments):
    """The formula as typed, a hair beside the arguments, so a removable point has its limit."""
    with precision(4000):
        for side in (1, -1):
            hairs = (side * arb(2) ** -400 * (2 + k) ** 0.5 for k in range(len(arguments)))
            moved = [arb(x) + hair for x, hair in zip(arguments, hairs, strict=True)]
            for values in (map(arb, arguments), moved):
                value = Point(dict(zip(form.arguments.values(), values, strict=True))).value(
                    form.expression
                )
                if value.is_finite():
                    return (
                        0.0
                        if abs(value) < 1e-100 and (values is moved or value.contains(0))
                        else float(value)
                    )
    raise AssertionError(f"{form.text} has no value at {arguments}")


@pytest.fixture(scope="module")
def everyday():
    table = {}
    for line in (HERE / "everyday.txt").read_text().splitlines()[1:]:
        definition, listed = line.split(" | ")
        form, points = parse_definition(definition), listed.split(";")
        points = [list(map(float, point.split())) for point in points]
        table[definition] = [(point, exact_value(form, point)) for point in points]
    return table


def misses(table, target, folder, tolerance):
    computed = at_points({text: [p for p, _ in own] for text, own in table.items()}, target, folder)
    return [
        (text, point, found, value)
        for (text, own), row in zip(table.items(), computed, strict=True)
        for (point, value), found in zip(own, row, strict=True)
        if not (abs(found - value) <= tolerance * abs(value) or (value != value and found != found))
    ]


@pytest.mark.parametrize("target", ["numpy", "scalars", "c", "r", "excel"])
def test_the_sample_keeps_its_digits(target, tmp_path):
    assert misses(SAMPLE, target, tmp_path, 1e-10 if target == "excel" else 1e-12) == []


@pytest.mark.parametrize("target", ["numpy", "c", "r", "excel"])
def test_everyday_formulas_keep_their_digits(everyday, target, tmp_path):
    missed = misses(everyday, target, tmp_path, 1e-10 if target == "excel" else 1e-12)
    # A spreadsheet has no infinity, so it cannot take Phi of log(0).
    assert [text for text, *_ in missed if target != "excel" or "Phi((log(d)" not in text] == []


def test_awkward_formulas_keep_their_digits_or_warn(tmp_path):
    missed = misses(AWKWARD, "numpy", tmp_path, 1e-12)
    assert len(missed) <= 3, missed
    for definition in {text for text, *_ in missed}:
        with pytest.warns(RateproofWarning, match="loses digits"):
            lambdify(definition)


@pytest.mark.parametrize("shape", ["{}[J] = {}", "{} = Sum({}, (J, 1, size))"])
def test_the_sample_keeps_its_digits_in_arrays_and_sums(shape):
    for definition, points in SAMPLE.items():
        head, body = definition.split(" = ")
        if "diff" not in body:
            body = re.sub(rf"\b({head[2:-1].replace(', ', '|')})\b", r"\1[J]", body)
            columns = np.array([point for point, _ in points], float).T
            function = lambdify(shape.format(head, body), measure=False)
            found = function(*(columns[..., None] if "Sum" in shape else columns))
            np.testing.assert_allclose(found, [value for _, value in points], 1e-12, err_msg=body)


def test_numba_keeps_digits_in_its_vector_loops(tmp_path):
    pytest.importorskip("numba")
    chosen = {text: own for text, own in SAMPLE.items() if "Phi" in text or "exp(x)" in text}
    assert misses(chosen, "numba", tmp_path, 1e-12) == []
    x = np.r_[np.linspace(-26, 26, 2001), np.inf, -np.inf, np.nan]
    exponential, tail = lambdify("f(x) = (exp(27*x), erfc(x))", backend="numba")(x)
    np.testing.assert_allclose(exponential, np.exp(27 * x), 1e-15)
    np.testing.assert_allclose(tail, list(map(math.erfc, x)), 1e-13)
    x = np.r_[27.3 * x, x / 20, 10 ** np.linspace(-300, 300, 2001), -1, 1e-16 - 1, 5e-324, 1e308]
    found = lambdify("f(x) = (expm1(x), log1p(x), log(x))", backend="numba", measure=False)(x)
    with np.errstate(all="ignore"):
        np.testing.assert_allclose(found, [np.expm1(x), np.log1p(x), np.log(x)], 1e-15)


@pytest.mark.parametrize("name", RULES)
def test_each_rule_is_proved(name):
    rule = RULES[name]
    parts = [sp.Symbol(word, real=True) for word in inspect.signature(rule.after).parameters]
    if name == "CONJUGATE":
        parts[2] = parts[0] ** 2 - parts[1] ** 2
    if name == "SADDLE":
        parts[2] = sp.log(parts[1] / parts[0])
    sides = (nodes.spelt_out(side(*parts)) for side in rule)
    assert decide(claim_from(sp.Eq(*sides, evaluate=False)), 20).verdict == "proved"


def forms_of(rewritten):
    """The forms that a rewritten formula chooses among, without the limits at removable points."""
    if not isinstance(rewritten, nodes.Prefer):
        return set() if rewritten is sp.nan or rewritten.has(nodes.Prefer) else {rewritten}
    test, first, second = rewritten.args
    return forms_of(second) | (set() if isinstance(test, nodes.Same) else forms_of(first))


@pytest.mark.parametrize("text", [t for t in SAMPLE if "diff" not in t])
def test_whole_rewrites_are_proved(text):
    formula = parse_definition(text).expression
    rewritten = stable(formula)
    assert rewritten != formula
    for form in forms_of(rewritten):
        claim = sp.Eq(nodes.spelt_out(form), formula, evaluate=False)
        assert decide(claim_from(claim), 20).verdict == "proved", form


@pytest.mark.parametrize(
    ("function", "low", "high"),
    [
        *((lambda z, k=k: nodes.ExpRest(k, z), -0.5, 0.5) for k in (1, 2, 5)),
        *((lambda z, k=k: nodes.LogRest(k, z), -0.125, 0.125) for k in (1, 2, 5)),
        (nodes.Mills, 5, 60),
        (lambda z: nodes.Sliver(z, sp.Rational(1, 60)), -3, 3),
        (nodes.GammaRest, 12.5, 200),
        *((lambda z, k=k: nodes.Polygamma(k, z), 1.7, 90) for k in (0, 1, 4)),
        (lambda z: nodes.LogGammaSlope(z, 1e-9), 2.5, 90),
        (lambda z: nodes.LogGammaSlope(4, z), -1, 90),
    ],
)
def test_each_series_is_long_enough(function, low, high):
    z, values = sp.Symbol("z"), np.linspace(low, high, 40)
    computed = to_function(ClosedForm("f", function(z), {"z": z}), exact=False)(values)
    with precision(400):
        exact = [float(Point({z: arb(value)}).value(function(z))) for value in values]
    np.testing.assert_allclose(computed, exact, 5e-15)


BAD_INPUT = {
    "f(x) = Piecewise((1, x > 0), (0, True))": [([NAN], NAN), ([-1], 0)],
    "f(x) = Piecewise((1, x != 0), (0, True))": [([NAN], NAN), ([2], 1)],
    "f(x, y) = Piecewise((1, x > 0 & y > 0), (2, True))": [([1, NAN], NAN), ([1, 1], 1)],
    "f(x) = Piecewise((1, x > 0 & log(x) < 1), (2, True))": [([-1], 2), ([0], 2), ([1], 1)],
    "f(x) = Piecewise((1, x == 0 | 1/x > 1), (2, True))": [([0], 1), ([2], 2)],
    "f(x) = Piecewise((1, sqrt(x) > 1), (2, True))": [([-1], NAN)],
    "f(x, d) = 40000 + Max(x - d, 0) + Min(x, d)": [([NAN, 1], NAN), ([1, NAN], NAN)],
    "f(v, n) = v^n": [([1, NAN], NAN), ([NAN, 0], NAN), ([0, 0], 1)],
    "f(i, n) = i*n/((1 + i)^n - 1)": [([0, NAN], NAN), ([NAN, 0], NAN), ([0, 5], 1)],
    "f(i, n) = (1 - (1 + i)^-n)/i": [([-3, 2], -0.25), ([-3, 2.5], NAN)],
    "f(x) = log(x + 1) - log(x)": [([-5], NAN)],
    "f(x, y) = exp(log(1 + y) - x) - exp(1)": [([1, -2], NAN)],
    "f(x, k) = x*binomial(5, 7) + binomial(5, k)": [([1, 7], 0), ([1, 2], 10)],
    "f(x) = sqrt(x)^2/x": [([-5], NAN), ([0], 1)],
    "f(n, s, a) = n/(n + s/a)": [([5, 2, 0], 0), ([5, 0, 0], NAN)],
}


@pytest.mark.parametrize("target", ["numpy", "scalars", "c", "r", "excel"])
def test_targets_agree_on_bad_input(target, tmp_path):
    assert misses(BAD_INPUT, target, tmp_path, 1e-14) == []


def test_a_workbook_survives_an_exponential_that_overflows_to_no_effect(tmp_path):
    table = {
        "f(r, w) = 1/r - w/(exp(r*w) - 1)": [([2, 500], 0.5), ([2, NAN], NAN)],
        "f(x) = 1 - exp(-exp(x))": [([800], 1), ([0], 1 - math.exp(-1)), ([NAN], NAN)],
        "f(x) = 1/(1 + exp(-x))": [([-800], 0), ([0], 0.5), ([NAN], NAN)],
    }
    assert misses(table, "excel", tmp_path, 1e-14) == []


@pytest.mark.parametrize("backend", ["numpy", "numba"])
def test_masks_and_missing_values_survive(backend):
    pytest.importorskip(backend)
    layer = lambdify("f(x, d) = Piecewise((Min(x, 5), x > d), (0, True))", backend=backend)
    assert layer(np.ma.array([1, 9, 9], mask=[0, 1, 0]), 2).tolist() == [0, None, 5]
    for column in (pd.Series([9, None], dtype="Int64"), [9, None], [9, pd.NA]):
        np.testing.assert_array_equal(layer(column, 2), [5, NAN])
    total = lambdify("f(x) = Sum(x[j], (j, 1, n))", backend=backend)
    assert total(np.ma.array([[1, 2], [3, 4]], mask=[[0, 0], [1, 0]])).tolist() == [3, None]


def test_a_large_array_is_mended_where_it_needs_it():
    annuity = lambdify("f(i, n) = (n - (1 - (1 + i)^-n)/i)/i")
    rates = np.random.default_rng(0).choice([0.05, 0, 1e-9], (300, 200)).T
    expected = np.select([rates == 0.05, rates == 0], [annuity(0.05, 10), 55], annuity(1e-9, 10))
    np.testing.assert_allclose(annuity(rates, 10), expected, 1e-14)


def test_sums_of_exponentials_and_products_near_one_keep_their_digits():
    assert lambdify("f(x) = log(Sum(exp(x[j]), (j, 1, n)))")([1000, 1000]) == 1000 + math.log(2)
    assert (
        lambdify("f(x) = exp(x[t])/Sum(exp(x[j]), (j, 1, n))")([-900, -900]).tolist() == [0.5] * 2
    )
    dying = lambdify("f(q) = 1 - Product(1 - q[j], (j, 1, n))")
    assert dying([[1e-18, 2e-18], [1, 0.5], [3, 0.5]]) == pytest.approx(
        [3e-18, 1, 2], rel=1e-15, abs=0
    )


def test_the_header_states_the_digits_and_a_warning_names_the_region(recwarn):
    assert "Accuracy: at worst 1" in export("f(i, n) = (1 - (1 + i)^-n)/i", "c")
    assert not recwarn
    with pytest.warns(RateproofWarning, match="Fewer than 12 where h is near 0"):
        source = export("f(x, h) = sin(x + h) - sin(x)", "r")
    assert "Fewer than 12" in " ".join(source.split("\n# "))


def test_a_loss_at_ordinary_arguments_does_not_end_the_search_for_the_worst():
    with pytest.warns(RateproofWarning, match="down to 0.0. .* the arguments are ordinary"):
        lambdify("f(x) = Max(1 + x/10^6, 0) - 1")


@pytest.mark.parametrize(
    ("definition", "region"),
    [
        ("f(x) = log(Sum(x[j], (j, 1, n))/n) - Sum(log(x[j]), (j, 1, n))/n", "x are nearly equal"),
        ("f(a, b) = (sin(a*b) - sin(3))/(a*b - 3)", r"a\*b - 3 is near 0"),
        ("f(a, b) = (phi(a) - phi(b))/(Phi(b) - Phi(a))", "a is large and b is large"),
    ],
)
def test_a_region_that_stays_bad_is_found(definition, region):
    with pytest.warns(RateproofWarning, match=region):
        lambdify(definition)


@pytest.mark.parametrize(
    "definition", ["f(x, y) = gradient(x^2*y, x, y)", "f(x) = Piecewise((1, x > 0))"]
)
def test_a_right_function_gets_no_warning(definition, recwarn):
    lambdify(definition)
    assert not recwarn


def test_only_points_within_the_assumptions_are_measured(recwarn):
    for facts, warnings in (({"integer": True}, 0), ({}, 1)):
        h = sp.Symbol("h", positive=True, **facts)
        export(sp.sin(1 + h) - sp.sin(1))
        assert len(recwarn) == warnings


def test_sizes_in_c_do_not_overflow(tmp_path):
    ends = "f(x, k) = Sum(x[j], (j, k + 1, n)) + x[k + 2]"
    pair = "Sum(Max(x[a], x[b], x[d]), (d, 1, n))"
    square = (
        f"h(x) = Sum({pair}*Max({pair}, Sum({pair}, (a, 1, n), (b, 1, n))), (a, 1, n), (b, 1, n))"
    )
    main = """int main(void) { const double x[] = {1, 2, 3};
        return !(isnan(f(x, 2147483647, 3)) && isnan(h(x, 2147483647))); }"""
    (tmp_path / "sizes.c").write_text(export(ends, "c") + export(square, "c") + main)
    flags = ["-fsanitize=undefined", "-fno-sanitize-recover=all"]
    call("gcc", *flags, "sizes.c", "-lm", "-o", "sizes", folder=tmp_path)
    call(str(tmp_path / "sizes"), folder=tmp_path)
