import math
import subprocess
import sys
import tracemalloc
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp

from rateproof import InputError, export
from rateproof.codegen.numpy import module_source, to_function
from rateproof.proof import derivation
from rateproof.proof.derivations.closed_forms import ClosedForm
from rateproof.proof.text import parse_definition

x, y = sp.symbols("x y")
i, j, n = sp.symbols("i j n", integer=True, positive=True)
a, b = sp.IndexedBase("a"), sp.IndexedBase("b")
rng = np.random.default_rng(0)


def compiled(definition):
    return to_function(parse_definition(definition))


def body(definition):
    source = module_source([parse_definition(definition)], "Test")
    return source.partition("def formula")[2].partition("_results")[0]


def generated(name, expression, **arguments):
    recipe = derivation("test.form")(lambda d: d.generate(name, expression, **arguments))
    return to_function(recipe.run().forms[0])


def test_constants_and_unused_arguments_broadcast():
    two, copy = compiled("f(x, y) = (2, x)")(np.ones(3), np.ones((2, 1)))
    assert two.tolist() == [[2, 2, 2]] * 2
    assert copy.shape == (2, 3)


def test_a_matrix_of_arrays_and_scalars_fills_the_last_axes():
    matrices = generated("f", sp.Matrix([[1, x], [y, x * y]]))([1, 2], 3)
    assert matrices.tolist() == [[[1, 1], [3, 3]], [[1, 2], [3, 6]]]


@pytest.mark.parametrize("zero", [0, 0.0, [0], Fraction(0), np.array([Fraction(0)])])
@pytest.mark.parametrize("term", ["x*log(x)", "1/x", "x^-2 + 1/x"])
def test_a_branch_that_is_not_taken_is_quiet(term, zero):
    assert compiled(f"f(x) = Piecewise(({term}, x > 0), (0, True))")(zero) == 0


def test_whole_numbers_neither_overflow_nor_truncate():
    assert compiled("f(x, y) = x*x + y^-x")(np.array([2**40]), 2)[0] == 2.0**80
    assert compiled("f(x) = Sum(x[i], (i, 1, n))")(np.full(3, 200, np.uint8)) == 600


def test_complex_numbers_keep_their_imaginary_part():
    assert compiled("f(z) = 1/(z - 1)")(1 + 1j) == -1j


def test_rational_forms_stay_exact():
    third = Fraction(1, 3)
    assert compiled("f(x, y) = 0.1*x + 1/3 + 1/y + Max(x, 1)/3")(third, 7) == Fraction(59, 70)
    mean = compiled("f(x) = Sum(x[i]/i, (i, 1, n))/n + 1/n")
    assert mean([third, 1, 1]) == Fraction(13, 18)


def test_a_result_is_never_a_view_of_an_argument():
    values = np.ones(3)
    for definition in ("f(x) = x", "f(x) = x[i]", "f(x) = x[i + 1]"):
        assert not np.shares_memory(compiled(definition)(values), values)


@pytest.mark.parametrize("shape", [(100_001,), (3, 20_000), (0,)])
def test_blocks_give_what_whole_arrays_do(shape):
    first, second = rng.random((2, *shape))
    ratio, constant = compiled("f(x, y, z) = (x/(y + z), z)")(first.T, second.T, 2)
    assert np.array_equal(ratio, (first / (second + 2)).T)
    assert np.array_equal(constant, np.full(shape[::-1], 2))


@pytest.mark.parametrize("last", ["x^2", "Max(x, y)*exp(-z*y)", "Piecewise((x, x > y), (z, True))"])
@pytest.mark.parametrize("kind", [float, complex])
def test_a_long_formula_gives_the_same_on_large_arrays_as_on_their_rows(last, kind):
    terms = " + ".join(f"({k}*x - y^3)/(z*x + y + {k}/3) - (x - z)^2" for k in range(1, 6))
    function = compiled(f"f(x, y, z) = ({terms}, {last}, (x - z)^2, 2*z)")
    first, second = rng.random((2, 1001, 70)).astype(kind).transpose(0, 2, 1)
    by_rows = [function(*rows, 0.3) for rows in zip(first, second, strict=True)]
    whole = np.swapaxes(function(first, second, 0.3), 0, 1)
    np.testing.assert_allclose(whole, by_rows, rtol=1e-12)


def test_partial_sums_are_shared_whatever_their_indices():
    code = body(
        "f(a) = Sum(a[i, x], (x, 1, m))/Sum(a[j, y], (j, 1, n), (y, 1, m))"
        " + Sum(Sum(a[k, z], (z, 1, m))^2, (k, 1, n))"
    )
    assert code.count("(a,") == 1
    assert "for " not in code


def test_a_centred_square_is_not_expanded():
    variance = compiled("f(x) = Sum((x[i] - Sum(x[j], (j, 1, n))/n)^2, (i, 1, n))/n")
    assert variance(1e9 + np.array([-1, 1])) == 1
    assert compiled("f(x) = Sum((x[i] - x[j])^2, (i, 1, n), (j, 1, n))")([1e9, 1e9 + 1]) == 2


@pytest.mark.parametrize(
    "total",
    [
        "Sum(w[i, x]*w[j, x]*(r[i, x] - r[j, x]), (j, 1, n), (x, 1, m))",
        "Sum(Sum(w[i, x]*w[j, x]*r[i, x], (x, 1, m)) - Sum(w[i, y]*w[j, y]*r[j, y], (y, 1, m)),"
        " (j, 1, n))",
    ],
)
def test_a_product_that_factorises_needs_no_array_of_pairs(total):
    w, r = rng.random((2, 2000, 5))
    function = compiled(f"f(w, r) = {total}")
    tracemalloc.start()
    result = function(w, r)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 5 * w.nbytes
    assert result[7] == pytest.approx((w[7] * w * (r[7] - r)).sum())


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((np.ones((2, 3)), np.ones(1), 1), r"w must have the shape \(m\) = \(3,\), not \(1,\)"),
        ((np.ones(3), np.ones(3), 1), "a must be 2-dimensional"),
        ((np.ones((2, 3)), np.ones(3), 1.5), "k must be a whole number"),
        ((np.ones((2, 3)), np.ones(3), 3), "must meet n_a >= k"),
        ((np.ones((2, 3)), np.ones(3), 0), "must meet k >= 1"),
    ],
)
def test_shapes_are_checked(arguments, words):
    with pytest.raises(ValueError, match=words):
        compiled("f(a, w, k) = Sum(a[k, x]*w[x], (x, 1, m))")(*arguments)


def test_scalars_of_a_sum_broadcast():
    annuity = compiled("f(v, n) = Sum(v^k, (k, 1, n))")
    assert annuity([[1], [0.5]], [0, 1, 2]).tolist() == [[0, 1, 2], [0, 0.5, 0.75]]


def test_the_name_states_the_order_of_axes():
    assert generated("f[j, i]", a[i] * b[j])([1, 2], [1, 10, 100]).shape == (3, 2)
    assert generated("f", a[j, i] * b[i])(np.ones((3, 2)), [1, 2]).shape == (3, 2)
    with pytest.raises(InputError, match=r"Name it f\[i, j\]"):
        generated("f", a[i] * b[j])


def test_a_derivative_of_a_sum_is_taken():
    assert compiled("f(x, m) = diff(Sum((x[i] - m)^2, (i, 1, n)), m)")([1, 2], 0) == -6


@pytest.mark.parametrize(
    ("expression", "words"),
    [
        (sp.Integral(sp.exp(-(y**3)), (y, 0, x)), "Integral is not supported"),
        (sp.besselj(0, x), "besselj is not supported"),
        (sp.I * x, "I is no finite real number"),
        (sp.Sum(x**i, (i, 1, sp.oo)), "limit or subscript oo"),
        (sp.Sum(a[i], (i, 1, n**2)), r"subscript n\*\*2"),
        (sp.Sum(a[i], (i, 1, n)) + sp.Sum(a[i], (i, 1, j)), "a runs to both"),
        (sp.Sum(a[i], (i, 5, 2)), "runs backwards"),
        (x * 10**400, "beyond the range"),
    ],
)
def test_what_cannot_be_written_is_refused_by_name(expression, words):
    with pytest.raises(InputError, match=f"f cannot be written as code: .*{words}"):
        to_function(ClosedForm("f", expression, {"x": x, "a": a}))


def test_an_export_needs_nothing_but_numpy_and_is_clean(tmp_path, monkeypatch):
    path = tmp_path / "exported.py"
    source = export("f(x, s) = Sum(erf(x[i]/s), (i, 1, n))", path=path)
    imported = {line.split()[1].split(".")[0] for line in source.splitlines() if "import " in line}
    assert imported - sys.stdlib_module_names == {"numpy", "scipy"}
    monkeypatch.setitem(sys.modules, "scipy", None)
    namespace = {}
    exec(source, namespace)
    assert namespace["f"]([1, 2], 2) == pytest.approx(math.erf(0.5) + math.erf(1), rel=1e-15)
    lint = [sys.executable, "-m", "ruff", "check", "--no-cache", "--select", "E4,F,B,ANN001", path]
    assert subprocess.run(lint, check=False).returncode == 0
