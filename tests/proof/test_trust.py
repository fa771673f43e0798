"""What a verdict rests on, and what it says of itself."""

import os
import subprocess
import sys

import pytest
import sympy as sp
from sympy import Eq, Gt, Implies, IndexedBase, MatrixSymbol, log, sqrt

import rateproof
from rateproof import InputError
from rateproof.proof import derivation

x, y, k, n = sp.symbols("x y k n")
p, q = sp.symbols("p q", positive=True)
V = IndexedBase("V")


def run(body):
    return derivation("test.case")(body).run()


@pytest.mark.parametrize(
    ("claim", "options", "conditions"),
    [
        ("Sum(v^k, (k, 1, n)) = v*(1 - v^n)/(1 - v)", {}, ["v != 1"]),
        ("log(x^2) = 2*log(x)", {}, ["x > 0"]),
        ("log(x^2) = 2*log(x)", {"positive": "x"}, []),
        ("Sum(v^k, (k, 0, oo)) = 1/(1 - v)", {}, ["v < 1", "v > -1"]),
        ("exp(n*log(1 + i)) = (1 + i)^n", {}, ["i > -1"]),
        ("Integral(exp(-d*t), (t, 0, oo)) = 1/d", {}, ["d > 0"]),
        ("A*inverse(A) = Identity(n)", {"matrix": "A[n,n]"}, ["A is invertible"]),
    ],
)
def test_a_verdict_says_where_it_applies(claim, options, conditions):
    result = rateproof.check(claim, **options)
    assert (result.verdict, sorted(result.conditions)) == ("proved", conditions)
    assert all(condition in repr(result) for condition in conditions)


def test_a_long_proof_folds_and_steps_opens_it(cli):
    claim = "Abs(Sum(x[k], (k, 1, n))) <= Sum(Abs(x[k]), (k, 1, n))"
    short, whole = (cli("check", claim, *flags).out for flags in ([], ["--steps"]))
    assert "more steps" in short
    assert "more steps" not in whole
    assert "Induction on n" in whole


@pytest.mark.parametrize(
    ("claim", "bound"),
    [
        ("log(1 + i) < i", "log(i + 1) <= i"),
        ("log(1 + i) > i/(1 + i)", "-log(i + 1) <= -1 + 1/(i + 1)"),
        ("exp(-i) > 1 - i", "exp(-i) >= 1 - i"),
        ("i*exp(i) > 0", None),
    ],
)
def test_a_proof_names_the_tangent_that_it_needs(claim, bound):
    lines = str(rateproof.check(claim, positive=["i"])).splitlines()
    named = [line.split(": ")[-1] for line in lines if "tangent" in line]
    assert named == [bound] * bool(bound)


def test_the_range_taken_for_a_family_is_printed():
    result = rateproof.check("x[1] <= x[n]", assume=["x[k] <= x[k+1]", "k < n"])
    assert result.verdict == "proved"
    assert "for k in 1..n - 1" in repr(result)


def test_a_counterexample_meets_a_family_over_its_whole_range():
    rule = "V[k+1] = 2*V[k] + 1 for k in 0..4"
    found = rateproof.check("V[2] = 4*V[0]", assume=rule).counterexample
    values = [sp.Rational(found[f"V[{at}]"]) for at in range(6)]
    assert values[1:] == [2 * each + 1 for each in values[:-1]]


def test_a_derivation_gives_a_family_its_range():
    def body(d):
        d.assume(Eq(V[k + 1], 2 * V[k]), over=(k, 0, n - 1))
        d.prove(V[n], 2**n * V[0])
        d.refute(V[n + 1], 2 ** (n + 1) * V[0])

    assert run(body).as_declared


def test_a_derivation_takes_matrix_symbols():
    A, B = (MatrixSymbol(name, n, n) for name in "AB")
    assert run(lambda d: d.prove((A.I + B.I).I, A * (A + B).I * B)).verdict == "proved"
    assert run(lambda d: d.prove(A * B, B * A)).verdict == "refuted"


@pytest.mark.parametrize(
    "body",
    [
        lambda d: d.solve(Eq(x, sqrt(-1 - y**2)), x),
        lambda d: d.solve(x - sp.I, x),
        lambda d: (d.assume(x > 0), d.solve(x + 1, x)),
        lambda d: (d.assume(x < 1), d.solve(Eq(x, 1 + p), x)),
        lambda d: d.solve(Eq(x + 1 / (x - 1), 1 + 1 / (x - 1), evaluate=False), x),
        lambda d: d.solve(Eq(log(x - y) + x, log(x - y) + y, evaluate=False), x),
    ],
)
def test_a_solution_that_is_not_real_or_not_allowed_is_not_proved(body):
    assert run(body).verdict != "proved"


def test_an_assumption_picks_the_root():
    assert run(lambda d: (d.assume(x > 0), d.solve(x**2 - 4, x))).value[1] == 2
    assert run(lambda d: d.solve(x**3 - 8, x)).value == 2


def test_a_solution_states_where_it_meets_the_assumptions():
    record = run(lambda d: (d.assume(x > 0), d.generate("f", d.solve(Eq(x * y, 1 - y), x))))
    assert record.verdict == record.forms[0].verdict == "proved"
    assert record.forms[0].conditions == ("y != 0", "(1 - y)/y > 0")


def test_a_root_that_may_have_been_missed_is_mentioned():
    assert "not ruled out" in repr(run(lambda d: d.solve((x - 1) * y**2 * sp.exp(x), x)))


def test_stated_instances_test_an_inequality_strictly():
    at = [{p: 2, q: 3}]
    assert run(lambda d: d.check(Gt(log(p * q), log(p) + log(q)), at=at)).verdict != "checked"
    assert run(lambda d: d.check(log(p * q) >= log(p) + log(q), at=at)).verdict == "checked"


@pytest.mark.parametrize("point", [{p: 2}, {p: -1, q: 1}])
def test_a_stated_instance_must_be_whole_and_as_declared(point):
    with pytest.raises(InputError):
        run(lambda d: d.check(p + q, q + p + 1, at=[point]))


def test_each_pair_of_a_list_has_its_own_domain():
    both = run(lambda d: d.prove([log(x**2), sp.Abs(x)], [2 * log(x), x]))
    assert both.verdict == "refuted"


def test_a_floats_last_bit_refutes_nothing():
    assert run(lambda d: d.prove(1.1 * (1.1 * x), 1.21 * x)).verdict == "proved"
    assert run(lambda d: d.prove(1.1 * (1.1 * x), 1.2100001 * x)).verdict == "refuted"


def test_a_formula_in_a_hypothesis_is_not_exported_as_proved():
    def body(d):
        d.prove(Implies(Eq(y, x**3 + 7), y**2 >= 0, evaluate=False) & (x**2 + 1 > x))
        d.generate("guess", x**3 + 7)

    assert run(body).forms[0].verdict == "unclaimed"


def test_identical_sides_are_a_definition():
    record = run(lambda d: (d.prove(x / (1 + x), x / (1 + x)), d.generate("rate", x / (1 + x))))
    assert (record.verdict, record.outcomes[0].nature) == ("proved", "definitions")
    assert record.forms[0].verdict == "definition"
    assert "x/(x + 1) = x/(x + 1)" not in repr(record)


def test_a_claim_that_sympy_cannot_sort_is_still_printed():
    cases = "Sum(p*Piecewise((C[p], 1000 <= 1), (C[1]*2^(p - 1), True)), (p, 1, 3))"
    result = rateproof.check(f"x = x + 0 and C[1] = {cases} + 1e-30")
    assert result.verdict == "refuted"
    assert "The part that fails is C[1] =" in repr(result)
    assert "<math" in result._repr_html_()


def test_a_premise_serves_as_an_assumption():
    growth = sp.Sum(x**n - x**k, (k, 0, n - 1))
    assert run(lambda d: d.prove(Implies(x > 1, Gt(growth, 0, evaluate=False)))).verdict == "proved"


def test_a_case_under_a_derivative_of_a_sum_gives_no_traceback():
    slope = "diff(Sum(Piecewise((x, x < 2), (S[{0}], True)), ({0}, 1, m))*exp(x), x)"
    assert rateproof.check(f"{slope.format('i')} = {slope.format('p')}").verdict != "refuted"


SEARCHES = """
from rateproof.proof.evaluator.search import Search
from rateproof.proof.language.typed import Question, parse_claim

for claim, assume in [
    ("Sum(Sum(v[i, j], (i, 1, I)), (j, 1, J))*w[k] >= 0", ["v[i, j] >= 0", "w[k] > 0", "J <= K"]),
    ("Sum(p[g]*x[g], (g, 1, n)) <= a", ["Sum(p[g], (g, 1, n)) = 1", "p[g] > 0", "x[g] < a"]),
    ("Cov(X, Y) = Var(X)", ["E(Y | X) = X", "E(X) = m", "X > 0", "Y > 0"]),
]:
    search = Search(parse_claim(Question(claim, assume=assume)).claim)
    search.whole()
    print(search.borne_out, search._steps, search.rng.random())
"""


def test_the_search_takes_the_same_steps_in_every_process():
    def steps(seed):
        environment = {**os.environ, "PYTHONHASHSEED": str(seed)}
        return subprocess.check_output([sys.executable, "-c", SEARCHES], env=environment)

    assert len(set(map(steps, range(3)))) == 1
