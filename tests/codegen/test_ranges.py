"""Steps that overflow or underflow on the way to a moderate result. Values are from mpmath."""

import math
from dataclasses import replace
from itertools import accumulate

import mpmath as mp
import numpy as np
import pytest
from codegen.targets import RUNNERS, Case, cases_of, disagreements, flat
from codegen.test_contingencies import GRIDS, LINEAR, PANJER, forms
from codegen.test_targets import DEFINITIONS

from rateproof import RateproofWarning, export, lambdify, runtime
from rateproof.codegen.lowering import lower
from rateproof.codegen.numpy import DIALECT, compile_program
from rateproof.proof.text import parse_definition
from rateproof.runtime import _Wide

pytestmark = pytest.mark.filterwarnings("error::rateproof.RateproofWarning")

ANNUITY = "f(q, v) = Sum(v^k*Product(1 - q[j], (j, 1, k)), (k, 1, n))"
ESSCHER = "f(x, p, h) = Sum(p[j]*x[j]*exp(h*x[j]), (j, 1, n))/Sum(p[j]*exp(h*x[j]), (j, 1, n))"


def series(mean, count):
    return [mp.mpf(mean) ** k / mp.factorial(k) for k in range(int(count) + 1)]


def esscher(x, p, h):
    weights = [own * mp.exp(h * size) for size, own in zip(x, p, strict=True)]
    return mp.fdot(weights, x) / mp.fsum(weights)


#: For each definition, its value in mpmath and some arguments.
STRAYING = {
    PANJER: (
        lambda f, mean: [mp.exp(-mean) * term for term in series(mean, len(f))],
        [([1] + [0] * 899, 745), ([1] + [0] * 899, 800), ([1] + [0] * 2999, 2)],
    ),
    "f(x) = Product(x[j], (j, 1, n))^(1/n)": (
        lambda x: mp.root(mp.fprod(x), len(x)),
        [([1e-4] * 100,), ([1e4] * 100,), ([1e-3] * 2500,), ([0, *[1e4] * 99],)],
    ),
    "f(p) = log(Product(p[j], (j, 1, n)))": (lambda p: mp.log(mp.fprod(p)), [([0.01] * 161,)]),
    "f(N, n) = Product(N - j, (j, 0, n - 1))/N^n": (
        lambda days, n: mp.ff(days, n) / days**n,
        [(365, 121), (1e6, 60), (365, 400)],
    ),
    "f(L, n) = exp(-L)*Sum(L^k/factorial(k), (k, 0, n))": (
        lambda mean, n: mp.exp(-mean) * mp.fsum(series(mean, n)),
        [(750, 500), (720, 720)],
    ),
    "f(L, n) = exp(-L)*Product(L/k, (k, 1, n))": (
        lambda mean, n: mp.exp(-mean) * series(mean, n)[-1],
        [(750, 500), (20_000, 20_000)],
    ),
    "f(a, n) = a^n/factorial(n)/Sum(a^k/factorial(k), (k, 0, n))": (
        lambda a, n: series(a, n)[-1] / mp.fsum(series(a, n)),
        [(900, 1000)],
    ),
    "f(x) = log(Product(Phi(x[j]), (j, 1, n)))": (
        lambda x: mp.log(mp.fprod(map(mp.ncdf, x))),
        [([-40, 1],), ([-3] * 200,)],
    ),
    "f(a, b, n) = Sum(a^k/b^k, (k, 1, n))": (
        lambda a, b, n: mp.fsum((a / b) ** k for k in range(1, int(n) + 1)),
        [(30, 31, 400), (-0.01, 0.011, 400)],
    ),
}
#: For these, the other targets need not warn.
HIDDEN = {
    ESSCHER: (esscher, [([1, 2, 1e4], [0.5, 0.5, 0], 0.1), ([1, 2, 1e9], [0.5, 0.5, 0], 0.1)]),
    "f(L, n)[t] = Sum(exp(-t)*L^k/factorial(k), (k, 0, t)) for t in 0..n": (
        lambda a, n: [mp.exp(-t) * total for t, total in enumerate(accumulate(series(a, n)))],
        [(800, 800)],
    ),
    "f(x)[t] = Product(x[j], (j, 1, t))": (
        lambda x: [mp.fprod(x[: t + 1]) for t in range(len(x))],
        [([1e-200, -1e-200, 1e300, 1e100],)],
    ),
    "f(x, c) = Sum(c[k]*Product(x[j], (j, k, n)), (k, 1, n))": (
        lambda x, c: mp.fsum(c[k] * mp.fprod(x[k:]) for k in range(len(x))),
        [([1e300, 1e100, 1e-200, 1e-200], [1, 2, 3, 4])],
    ),
}


def exactly(function, arguments):
    with mp.workdps(60):
        given = (list(map(mp.mpf, a)) if np.ndim(a) else mp.mpf(a) for a in arguments)
        return np.array(function(*given), float)


def assert_right(function, definition):
    reference, points = (STRAYING | HIDDEN)[definition]
    for point in points:
        np.testing.assert_allclose(function(*point), exactly(reference, point), 1e-12, 1e-320)


@pytest.mark.parametrize("definition", STRAYING | HIDDEN)
def test_numpy_carries_the_exponent(definition):
    assert_right(lambdify(definition), definition)


def test_an_exported_module_carries_it_by_itself():
    namespace = {}
    exec(source := export(PANJER), namespace)
    assert "import rateproof" not in source
    assert_right(namespace["panjer"], PANJER)


@pytest.mark.parametrize("definition", list(STRAYING)[:4])
def test_numba_hands_over_to_numpy(definition):
    pytest.importorskip("numba")
    assert_right(lambdify(definition, backend="numba"), definition)


def test_a_batch_may_mix_ordinary_extreme_and_missing_policies():
    mean = lambdify("f(x) = Product(x[j], (j, 1, n))^(1/n)")
    rows = np.repeat([[2], [1e-4], [1e4], [math.nan]], 100, axis=1)
    np.testing.assert_allclose(mean(rows), rows[:, 0], 1e-14)


def test_a_result_that_is_itself_too_large_is_infinite():
    with pytest.warns(RuntimeWarning, match="overflow"):
        assert lambdify("f(x) = Product(x[j], (j, 1, n))")([1e200, -1e200]) == -math.inf


@pytest.mark.parametrize("target", ["c", "r"])
@pytest.mark.parametrize("definition", STRAYING)
def test_other_targets_warn(definition, target):
    with pytest.warns(RateproofWarning, match="a step overflows or underflows"):
        source = export(definition, target)
    assert "at worst 0.0 digits" in source


@pytest.mark.parametrize("target", ["c", "r"])
def test_an_annuity_has_the_limit_in_its_header_and_no_warning(target):
    assert "1e308" in export(ANNUITY, target)
    assert "1e308" not in export(ANNUITY, "numpy")


@pytest.mark.parametrize("target", ["c", "r", "excel"])
def test_a_term_without_weight_does_not_set_the_scale(target, tmp_path):
    point = HIDDEN[ESSCHER][1][0]
    arguments = {name: np.array(value, float) for name, value in zip("xph", point, strict=True)}
    case = Case(lower(parse_definition(ESSCHER)), {"n": 3}, arguments)
    (found,) = RUNNERS[target]([case], tmp_path)
    np.testing.assert_allclose(found, [exactly(esscher, point)], 1e-13)


def test_every_operation_works_with_a_separate_exponent(monkeypatch):
    def always(formula, count, **_):
        def run(*values):
            with np.errstate(all="ignore"):
                parts = formula(*map(_Wide, values[:count]), _Wide, *values[count:])
            return [np.asarray(part)[()] for part in parts]

        return run

    monkeypatch.setattr(runtime, "_widening", always)
    listed = [*forms(LINEAR), *forms(GRIDS), *forms(PANJER), *forms(DEFINITIONS)]
    cases = cases_of(listed, n=5, term=4, x=3, w=8, n_q=14, n_rate=7)
    cases = [case for case in cases if not case.program.is_elementwise]
    computed = []
    for case in cases:
        function = compile_program(replace(lower(case.form, DIALECT), strays=True), exact=False)
        computed.append(flat(function(*case.arguments.values())))
        twice = flat(function(*([value, value] for value in case.arguments.values())))
        np.testing.assert_allclose(np.sort(twice)[::2], np.sort(computed[-1]), 1e-12, 1e-14)
    assert disagreements(cases, computed) == {}


@pytest.mark.parametrize(
    ("wide", "exact", "values"),
    [
        (np.exp, mp.exp, [-5000.5, -745, 0.3, 710, 1e5]),
        (np.expm1, mp.expm1, [-5000.5, 1e-20, 800]),
        (lambda x: np.log(x**400), lambda x: 400 * mp.log(x), [1e-9, 1.001, 1e9]),
        (lambda x: np.log1p(x**400), lambda x: mp.log1p(x**400), [1e-9, 1.001, 1e9]),
        (lambda x: x**2001, lambda x: x**2001, [-0.3, 1 + 1e-9, 1.41, 1e300]),
        (lambda x: (x**500) ** 0.37, lambda x: (x**500) ** 0.37, [1e-30, 7]),
        (lambda x: np.sqrt(x**301), lambda x: mp.sqrt(x**301), [1e-30, 7]),
        (lambda x: x.special("gamma"), mp.gamma, [0.5, 170.5, 172, 5000]),
        (lambda x: x.special("erfc"), mp.erfc, [-3, 25.5, 30, 200]),
    ],
)
def test_functions_go_on_beyond_the_range_of_floats(wide, exact, values):
    with np.errstate(all="ignore"):
        found = wide(_Wide(values))
    with mp.workdps(40):
        for digits, scale, value in zip(found.digits, found.scale, values, strict=True):
            assert abs(mp.ldexp(digits, int(scale)) / exact(mp.mpf(value)) - 1) < 1e-14


def test_powers_of_zero_infinity_and_negative_numbers_are_as_in_floats():
    edges = np.array([0, 1, -1, -2, 0.5, 3, math.inf, -math.inf, math.nan])
    with np.errstate(all="ignore"):
        found, expected = _Wide(edges[:, None]) ** edges, edges[:, None] ** edges
        np.testing.assert_allclose(np.asarray(found), expected, 1e-15)
