import numpy as np
import pytest
import sympy as sp

from rateproof import InputError
from rateproof.codegen.numpy import to_function
from rateproof.proof import derivation

x, y = sp.symbols("x y")


def run(body):
    return derivation("test.case")(body).run()


def test_a_solution_becomes_a_function_that_broadcasts():
    def body(d):
        found = d.solve(sp.Eq(2 * x + y, 1), x)
        d.prove(found, (1 - y) / 2)
        d.generate("half_gap", found, level=y)

    (form,) = run(body).forms
    assert form.verdict == "proved"
    np.testing.assert_array_equal(to_function(form)([[1], [3]]), [[0], [-1]])


def test_a_derivation_that_claims_nothing_is_not_proved():
    record = run(lambda d: d.generate("twice", 2 * x))
    assert (record.verdict, record.as_declared) == ("undecided", False)
    assert record.forms[0].verdict == "undecided"


def test_a_misprint_needs_both_halves():
    good = run(lambda d: d.misprint(x + x, printed=x, corrected=2 * x))
    assert (good.kind, good.verdict, good.as_declared) == ("misprint", "refuted", True)
    assert not run(lambda d: d.misprint(x + x, printed=x, corrected=3 * x)).as_declared
    assert not run(lambda d: d.misprint(x + x, printed=2 * x, corrected=2 * x)).as_declared


def test_what_rests_on_a_failure_is_not_proved():
    broken = derivation("test.broken")(lambda d: d.prove(x, y))
    assert run(lambda d: (d.use(broken), d.prove(x, x))).verdict == "undecided"


def test_stated_instances_give_checked_only():
    assert run(lambda d: d.check(x**2, x, at=[{x: 0}, {x: 1}])).verdict == "checked"
    assert run(lambda d: d.check(x**2, x, at=[{x: 0}, {x: 2}])).verdict == "refuted"


@pytest.mark.parametrize(
    ("computed", "verdict"), [(1.05, "reproduced"), (1.06, "differs"), (np.nan, "differs")]
)
def test_figures(computed, verdict):
    record = run(lambda d: d.figure("f", printed=1.0, computed=computed, tolerance=0.05))
    assert (record.kind, record.verdict) == ("figure", verdict)


def test_floats_are_read_as_decimals():
    assert run(lambda d: d.prove(0.1 * x, x / 10)).verdict == "proved"


def test_lists_and_matrices_are_compared_entry_by_entry():
    assert run(lambda d: d.prove([x + x, y], [2 * x, y])).verdict == "proved"
    assert run(lambda d: d.prove(sp.Matrix([x, y]), sp.Matrix([x, x]))).verdict == "refuted"


@pytest.mark.parametrize(
    "body",
    [
        lambda d: d.prove(x == x),
        lambda d: d.prove(x + 1),
        lambda d: d.solve(x**2 - 1, x),
        lambda d: d.generate("f", x + y, only=x),
    ],
)
def test_slips_in_a_derivation_are_refused(body):
    with pytest.raises(InputError):
        run(body)
