"""How claims are read: the reach of indices and functions, floats, and the conditions stated."""

import math
from pathlib import Path

import pytest
import sympy as sp

import rateproof
from benchmarks.claims.labelled import RIGHT, claim_in, rows_of
from rateproof.proof import derivation
from rateproof.proof.judge.decide import decide
from rateproof.proof.language.floats import exact

x, v, c = sp.symbols("x v c")
j, k, n = sp.symbols("j k n", positive=True, integer=True)
w = sp.IndexedBase("w")


def run(body):
    return derivation("demo.reading")(body).run(20)


@pytest.mark.parametrize(
    "row", rows_of(Path(__file__).with_name("readings.tsv")), ids=lambda row: row["claim"][:50]
)
def test_a_model_labelled_claim_is_read_as_stated(row):
    allowed = [RIGHT[row["truth"]], *["undecided"] * (row["decided"] == "no")]
    assert decide(claim_in(row)).verdict in allowed


@pytest.mark.parametrize(
    ("assume", "conditions"),
    [([], ["1 <= k <= n"]), (["k >= 2"], ["k <= n"]), (["1 <= k", "k <= n"], [])],
)
def test_the_ends_taken_from_a_sum_are_conditions(assume, conditions):
    claim = "diff(Sum(x[i]^2, (i, 1, n)), x[k]) = 2*x[k]"
    assert rateproof.check(claim, assume=assume).conditions == conditions


@pytest.mark.parametrize(
    ("claim", "assume", "conditions"),
    [
        ("Sum(1/(1 + i)^k, (k, 0, oo)) = (1 + i)/i", [], ["Abs(i + 1) > 1"]),
        ("Sum(((1+g)/(1+i))^k, (k, 1, oo)) = (1+g)/(i-g)", [], ["Abs(g + 1) < Abs(i + 1)"]),
        ("E(z^N) = exp(m*(z - 1))", ["N ~ Poisson(m)"], []),
        ("q[x + 1] = c", ["q[x] = c"], ["q[x] = c for x in 1..oo"]),
        ("q[x] + q[y] = a + b", ["q[x] = a", "q[y] = b"], []),
    ],
)
def test_conditions_say_no_more_than_is_needed(claim, assume, conditions):
    found = rateproof.check(claim, assume=assume, random=["N"] if "N" in claim else None)
    assert (found.verdict, found.conditions) == ("proved", conditions)


@pytest.mark.parametrize("limit", ["Limit(exp(-1/x), x, 0) = 0", "Limit(Abs(x)/x, x, 0) = 1"])
def test_a_limit_from_the_declared_side_says_so(limit):
    assert rateproof.check(limit, positive=["x"]).conditions == ["x tends to 0 from above"]


def test_the_room_that_a_slope_needs_is_a_condition_whatever_letter_the_claim_uses():
    claim = "Integral(diff(f(s), s), (s, 0, n)) > 0"
    found = rateproof.check(claim, function=["f"], assume=["f(t) = t", "0 <= t", "t <= n"])
    assert (found.verdict, found.conditions) == ("proved", ["0 < n"])


def test_an_exported_form_names_the_end_that_it_took():
    def body(d):
        d.assume(k <= n)
        d.prove(sp.Derivative(sp.Sum(w[j] ** 2, (j, 2, n)), w[k]), 2 * w[k])
        d.generate("slope", 2 * w[k], w=w)

    assert run(body).forms[0].conditions == ("2 <= k",)


def test_a_derivation_prints_how_far_its_assumptions_reach():
    mu = sp.Function("mu")

    def body(d):
        d.assume(sp.Eq(mu(x), c))
        d.assume(x < 1)
        d.prove(sp.Integral(mu(v), (v, 0, 2)), 2 * c)

    record = run(body)
    assert record.verdict == "undecided"
    assert "read as: mu(x) = c for every x with x < 1" in str(record)


def test_a_long_definition_is_printed_once_with_its_range():
    total = sp.IndexedBase("total")

    def body(d):
        d.assume(sp.Eq(total[k], c * w[k] + v * w[k] ** 2))
        d.prove(sp.Sum(total[j] - c * w[j], (j, 1, n)), v * sp.Sum(w[j] ** 2, (j, 1, n)))

    assert "read as: total[k] = ... for k in 1..n" in str(run(body))


def test_each_form_of_a_list_has_its_own_conditions():
    def body(d):
        annuity = (1 - v**n) / (1 - v)
        d.prove([sp.log(x**2), sp.Sum(v**k, (k, 0, n - 1))], [2 * sp.log(x), annuity])
        d.generate("annuity", annuity)
        d.generate("twice", 2 * sp.log(x))

    assert [form.conditions for form in run(body).forms] == [("v != 1",), ("x > 0",)]


def test_a_subscript_that_picks_one_entry_is_printed_so():
    found = rateproof.check("l[x] = 0", assume=["l[w] = 0"])
    assert "read as: l[w] = 0 at this w only" in str(found)


def test_a_counterexample_gives_the_size_that_empties_a_range():
    found = rateproof.check("y > 0", assume=["y > x[k]^2 for k in 2..n"]).counterexample
    assert found["n"] == "1"


@pytest.mark.parametrize(
    ("double", "meant"), [(1 - 0.9995, "0.0005"), (1.005 - 1, "0.005"), (100.07 - 100, "0.07")]
)
def test_a_difference_of_floats_is_read_as_its_decimal(double, meant):
    assert exact(double) == sp.Rational(meant)


@pytest.mark.parametrize("double", [1 + 2.0**-40, 0.10000000149011612, 0.0005 + 1e-15, 2.0**-30])
def test_a_float_that_differs_in_earnest_keeps_its_value(double):
    assert float(exact(double)) == double


def test_a_float_that_lost_most_digits_refutes_nothing():
    assert run(lambda d: d.prove((1.000000001 - 1) * x, 1e-9 * x)).verdict != "refuted"
    assert run(lambda d: d.prove((1.000000001 - 1) * x, 1.001e-9 * x)).verdict == "refuted"


def test_a_power_with_a_long_decimal_is_given_up():
    record = run(lambda d: d.prove(sp.exp(math.log(1.05) * x), 1.05**x))
    assert record.verdict == "undecided"


def test_a_premise_that_was_put_in_is_no_induction():
    claim = sp.Implies(sp.Eq(v, 1), sp.Eq(sp.Sum(c * v**k, (k, 1, n)), c * n))
    text = str(run(lambda d: d.prove(claim)))
    assert "Both sides come to" in text
    assert "grow" not in text
