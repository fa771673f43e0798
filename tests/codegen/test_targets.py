"""Awkward formulas and names, run in every target."""

import numpy as np
import pytest
import sympy as sp
from codegen.targets import RUNNERS, Case, call, cases_of, disagreements, typeset

from rateproof import export
from rateproof.codegen import latex
from rateproof.codegen.lowering import lower
from rateproof.proof.derivations.closed_forms import ClosedForm
from rateproof.proof.text import parse_definition

DEFINITIONS = """
operators(x, y) = -x^2 + x**(1/3) + y/2 - (x - y) + x^y^2 + (x^y)^2 + 2^-x + x/(y*x)/y - -y
choices(x, y) = Max(x, 0.5, y) + Min(1, x) + Abs(x - y) + Piecewise((1, x < y < 2), (2, True))
special(x) = (erf(x), erfc(9*x), 1 + erf(-9*x), 1 - exp(-x/1e9), log(1 + x/1e9), sin(x)/cos(x))
constant(x) = (2, 1/3, sqrt(2), x, Piecewise((x, 1 < 2), (0, True)))
nothing() = 3/7
count(x) = 3/n + Sum(x[i]*i, (i, 1, n))/n^2 + Sum(1, (i, 1, n))
variance(x, w) = Sum(w[i]*(x[i] - Sum(x[j], (j, 1, n))/n)^2, (i, 1, n))/(n - 1)
roughness(x) = Sum((x[i + 2] - 2*x[i + 1] + x[i])^2, (i, 1, n - 2)) + x[1]*x[n]
backwards(x, y) = Sum(x[i]*y[n + 1 - i], (i, 1, n))
present_value(cash, v) = Sum(cash[t]*v^t, (t, 0, n))
annuity(v, years) = Sum(v^k, (k, 1, years)) + Product(1 + v/k, (k, 2, years))
first_few(x, few) = Sum(x[i], (i, 1, few))/Sum(x[i], (i, 1, n))
stated(x, n) = Sum(x[i], (i, 1, n))/n
triangle(x) = Sum(x[j]/(i - j), (j, 1, i - 1), (i, 1, n))
running(x)[i] = Sum(x[j], (j, 1, i))
survival(q) = Product(1 - q[i], (i, 1, n))
capped(x, cap) = Sum(Piecewise((x[i]*log(x[i] - cap), x[i] > cap), (0, True)), (i, 1, n))
floors(a, b)[i, x] = Max(0.5, a[i, x]) + Piecewise((a[i, x], b[x] > 0.5), (i, True))
either(a, s) = Piecewise((a[i], s > 0), (0, True))
differences(x) = x[i + 1] - x[i]
trace(a) = Sum(a[i, i], (i, 1, n)) + a[1, 2]
row(a) = a[2, x] + Sum(a[i, x], (i, 1, n))
rows(a, b) = Sum(a[i, x]*b[x], (x, 1, m))
columns(a, b) = Sum(a[i, x]*b[i], (i, 1, n))
matrices(a, b)[k, i] = Sum(a[i, x]*b[x, k], (x, 1, m))
gram(a, w)[x, y] = Sum(w[i]*a[i, x]*a[i, y], (i, 1, n))
crossed(a, b) = Sum(a[i, x]*b[x, i], (x, 1, m))
pairs(a, b) = Sum(a[i, x]*a[j, x]*(b[i, x] - b[j, x]), (j, 1, n), (x, 1, m))
spreads(x) = Sum((x[i] - x[j])^2, (i, 1, n), (j, 1, n))
shadowed(x) = x[i]/Sum(x[i]*Sum(x[i], (i, 1, n)), (i, 1, n))
cube(a, w)[t, i] = Sum(a[i, x, t]*w[x], (x, 1, m)) + Sum(a[i, x, s], (x, 1, m), (s, 1, p))
turned(a)[t, i, x] = a[i, x, t]/Sum(a[j, x, t], (j, 1, n))
gamma(lambda, int, pow, y1, I, NAN, M_PI) = lambda^int + pow*y1 - I/NAN + M_PI
sum(if, function, T, c, pi, exp, TRUE) = exp(if) + function*T - c/pi + exp*TRUE
rate(R, C, A1, tax2020, R1C1, x, X, true, n) = R + C*A1 - tax2020/R1C1 + x^X + true*n
len(np, formula, number, t1, step_1, λ, _x) = (np + formula)^2*(np + formula) + number*t1/λ^_x
work(result, i1, total, cases, spread) = Sum(result[i]*i1[i] + total, (i, 1, n))*cases/spread
f(f) = f + 1
choice_squared(x) = Piecewise((x, x > 0.5), (2, True))^2
"""


def sympy_forms():
    x, y = sp.symbols("x y", positive=True)
    i, j, n = sp.symbols("i j n", integer=True, positive=True)
    a = sp.IndexedBase("a")
    total = sp.Sum(a[j], (j, 1, n))
    matrix = sp.ImmutableMatrix([[1, x, y], [x * y, sp.pi, sp.E]])
    return [
        ClosedForm("matrix", sp.Tuple(matrix, x / y, sp.Tuple(x, 2)), {"x": x, "y": y}),
        ClosedForm("matrix_each", sp.ImmutableMatrix([[a[i], 1], [total, x]]), {"a": a, "x": x}),
        ClosedForm("delta", sp.KroneckerDelta(i, j) * a[i] - a[j], {"a": a}, indices=("i", "j")),
        ClosedForm("others", sp.sign(x - y) * sp.factorial(n) + x**-7, {"x": x, "y": y, "n": n}),
        ClosedForm("words", x, {"x": x}, 'A """ */ /* ??/ \\N \n =1+1 % $ \\', "\\", (x > 0,)),
    ]


@pytest.fixture(scope="module")
def cases():
    forms = [*map(parse_definition, DEFINITIONS.strip().splitlines()), *sympy_forms()]
    edges = {
        "at_zero(x) = Piecewise((x*log(x) + 1/x, x > 0), (0, True))": {"x": 0.0},
        "zero_power(x, y) = x^y": {"x": 0.0, "y": 0.0},
        "negative(x) = -x^2 + x^3 + erf(x) + erfc(x) + (exp(9*x) - 1)": {"x": -3.0},
        "as_typed(x, y) = x - y + 1e-20": {"x": 1.0, "y": 1.0},
        "far(x) = Sum((x[i] - Sum(x[j], (j, 1, 3))/3)^2, (i, 1, 3))": {"x": 1e9 + np.arange(3)},
    }
    exact = [Case(lower(parse_definition(text)), {}, values) for text, values in edges.items()]
    return cases_of(forms, n=5, m=3, few=2) + exact


@pytest.mark.parametrize("target", RUNNERS)
def test_every_target_agrees_with_exact_arithmetic(cases, target, tmp_path):
    assert disagreements(cases, RUNNERS[target](cases, tmp_path)) == {}


def test_every_formula_is_typeset(cases, tmp_path):
    source = latex.forms_source([case.form for case in cases], "Test")
    assert "Overfull \\hbox" not in typeset(source, tmp_path)


def test_deep_nesting_is_typeset(tmp_path):
    source = export("f(x) = " + "exp(-" * 19 + "x" + ")" * 19, "latex")
    assert source.count("e^{-") == 19
    typeset(source, tmp_path)


def test_r_is_vectorised_and_checks_shapes(tmp_path):
    definitions = [
        "f(x, y) = Piecewise((x*log(x), y > 0 & x > 0), (Max(0, x), True))",
        "g(x, y) = Piecewise((x, y > 0), (0, True))",
        "k(x) = 2",
        "square(x) = x*x",
        "annuity(v, n) = Sum(v^k, (k, 1, n))",
        "dot(x, w) = Sum(x[i]*w[i], (i, 1, n))",
    ]
    script = """
        options(warn = 2)
        fails <- function(call) inherits(try(call, silent = TRUE), "try-error")
        stopifnot(
          f(c(-1, 0, 2), 1) == c(0, 0, 2 * log(2)),
          identical(g(1:3, 1), c(1, 2, 3)),
          identical(k(1:3), c(2, 2, 2)),
          identical(dim(square(diag(2))), c(2L, 2L)),
          square(100000L) == 1e10,
          identical(annuity(c(1, 0.5), c(3, 2)), c(3, 0.75)),
          fails(g(1:4, 1:2)), fails(dot(1:4, 1:2)), fails(annuity(1, 2.5))
        )
        cat("done")
    """
    (tmp_path / "run.R").write_text("".join(export(text, "r") for text in definitions) + script)
    assert call("Rscript", "--vanilla", "run.R", folder=tmp_path) == "done"


def test_c_puts_sizes_after_the_arguments():
    source = export("f(w, a, x) = a*Sum(w[i, j]*x[j], (j, 1, m), (i, 1, n))", "c")
    assert "double f(const double *w, double a, const double *x, int n, int m)" in source
