"""A careful form must not be used where the plain one is better."""

import tracemalloc
from dataclasses import replace
from fractions import Fraction

import mpmath as mp
import numpy as np
import pytest
from codegen.targets import RUNNERS, case_at

from rateproof import lambdify
from rateproof.codegen.lowering import lower
from rateproof.codegen.numpy import to_function
from rateproof.proof.text import parse_definition

VARIANCE = "(Sum(x[k]^2, (k, 1, n))/n - (Sum(x[k], (k, 1, n))/n)^2)"
POINTS = {
    "f(x, y, a) = log(Sum(exp(a*x[k]), (k, 1, n))/Sum(exp(a*y[k]), (k, 1, n)))/a": (
        [-35, -36],
        [-35.5, -36],
        1,
    ),
    f"f(x, a) = -log(Sum(exp(-a*x[k]), (k, 1, n))/n)/a - {VARIANCE}": ([100, 101, 102], 0.36),
    "f(x, w) = (Sum(w[k]*x[k]^2, (k, 1, n))*Sum(w[k], (k, 1, n)) - Sum(w[k]*x[k], (k, 1, n))^2)"
    f"/{VARIANCE}": ([100, 101, 103], [0.1, 0.2, -0.3]),
    "f(c, d, m)[t] = Sum(c[k]*(1 - exp(-d*(m + k - t))), (k, 1, t))": ([0.1] * 100, 0.5, 100),
    "f(c, b, i)[t] = Sum(c[k]*(b*(1 + i)^(t - k) - 1), (k, 1, t))": ([0.1] * 60, 0, 0.9),
    "f(c, q)[t] = Sum(c[k]*(1 - Product(1 - q[j], (j, t, k))), (k, t, n))": (
        [1, 2],
        [1e-15, 1e-14],
    ),
    "f(c, i)[t] = Sum(c[k]*(1 - (1 + i)^(t - k))/i, (k, t + 1, n))": ([1, 2, 3], 1e-12),
    "f(x, n) = Sum(x^k/factorial(k), (k, 0, n))": (-2, 200),
    "f(x, n) = Sum(binomial(n, k)*x^k, (k, 0, n))": (-0.001, 200),
    "f(w, b) = log(Sum(w[j]*exp(-j*b), (j, 1, n))/Sum(w[j], (j, 1, n)))": ([1, 2, 3], 1e-11),
    "f(a, b)[t] = Sum(a[k]*(exp(-b*(t - k)) - exp(-b*(t - k + 1))), (k, 1, t))": ([1, 2, 3], 1e-12),
    "f(i, n) = i/(1 - (1 + i)^-n) - i": (0.08, 600),
    "f(m, d) = sqrt(m/(m + 2*d) - (m/(m + d))^2)": (0.02, 1e-12),
    "f(x, k) = x^k/factorial(k)": (-2, 171),
    "f(x, p, h) = p*x*exp(h*x)/(1 - p + p*exp(h*x))": (9, 1, -4),
    "f(p, a) = log(1 - p + p*exp(a))": (1, -30),
    "f(a, b, s) = (1 + s*a*(exp(b) - 1))^(-1/s)": (0, 3000, 2),
    "f(y, x) = y*log(1/(1 + exp(-x))) + (1 - y)*log(1 - 1/(1 + exp(-x)))": (1, 40),
    "f(y, x) = y*x - log(1 + exp(x))": (1, 40),
    "f(w, u, s, t) = t^w/(t^w + u^w) - s^w/(s^w + u^w)": (419, 0.295, 0.2825, 1e-7),
    "f(r, a, b) = Phi(a + b) - exp(-r)*Phi(a - b)": (100, 0.001, -60_000),
}


@pytest.mark.parametrize("target", ["numpy", "c", "r"])
def test_values_far_from_the_cancellation_stay_right(target, tmp_path):
    forms = (replace(parse_definition(text), name=f"f_{k}") for k, text in enumerate(POINTS))
    cases = [case_at(lower(form), at) for form, at in zip(forms, POINTS.values(), strict=True)]
    with np.errstate(all="ignore"):
        computed = RUNNERS[target](cases, tmp_path)
    for case, found in zip(cases, computed, strict=True):
        np.testing.assert_allclose(found, case.exact(), 1e-11, err_msg=case.form.text)


def test_an_empty_or_reversed_range_hides_no_pole_and_no_missing_value():
    assert np.isnan(lambdify("f(x, p) = (Sum(x[k]^p, (k, 1, n))/n - 1)/p")([], 2))
    interest = lambdify("f(c, v, a) = a*Sum(c[k], (k, 1, n)) - a*Sum(c[k]*v^k, (k, 1, n))")
    assert np.isnan(interest([], 1 + 1e-10, np.nan))
    ragged = lambdify("f(c, v)[t] = (t - 2 - Sum(v^k, (k, 3, t)))*c[t]/(1 - v)", measure=False)
    assert ragged([1, 1, 1], 1)[[0, 2]].tolist() == [-np.inf, 3]


def test_an_array_of_limits_is_not_scaled_to_measure_digits():
    assert lambdify("f(v, term)[p] = Sum(v^k, (k, 1, term[p]))")(0.5, [1, 2]).tolist() == [
        0.5,
        0.75,
    ]


def test_fractions_need_no_mending():
    form = parse_definition("f(c, v) = (Sum(c[k], (k, 1, n)) - Sum(c[k]*v^k, (k, 1, n)))/(1 - v)")
    assert to_function(form)([Fraction(1), Fraction(2)], Fraction(999, 1000)) == pytest.approx(
        4.998
    )


def test_a_mended_factor_leaves_its_sum_factorised():
    dying = "(1 - Product(1 - q[m], (m, 1, n)))"
    function = lambdify(f"f(x, q) = Sum(x[k]*x[j]*{dying}, (k, 1, n), (j, 1, n))", measure=False)
    tracemalloc.start()
    found = function(np.ones(2000), np.full(2000, 1e-15))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1e6
    assert found == pytest.approx(float(-mp.expm1(2000 * mp.log1p(-1e-15))) * 2000**2, rel=1e-12)
