"""Scans, look-ups, recurrences, derivatives and batches, in every target."""
# ruff: noqa: E501

import tracemalloc

import numpy as np
import pytest
import sympy as sp
from codegen.targets import RUNNERS, call, cases_of, disagreements, flat, in_numba

from rateproof import InputError, RateproofWarning, export, lambdify
from rateproof.codegen.lowering import lower
from rateproof.proof.text import parse_definition

LINEAR = """
annuity(q, v) = Sum(v^k*Product(1 - q[j], (j, 1, k)), (k, 1, n))
due(q, v) = Sum(v^k*Product(1 - q[j], (j, 0, k - 1)), (k, 0, n - 1))
insurance(q, i) = Sum((1 + i)^(-k - 1)*q[k]*Product(1 - q[j], (j, 0, k - 1)), (k, 0, n - 1))
reserve(c, v)[t] = Sum(c[k]*v^(k - t), (k, t, n))
later(c, i)[t] = Sum(c[k]/(1 + i)^(k - t), (k, t + 1, n)) for t in 0..n
deferred(c, v)[t] = Sum(c[k]*v^(k - t), (k, t + 3, n))
fund(c, r)[t] = Sum(c[k]*Product(1 + r[j], (j, k + 1, t)), (k, 1, t)) + 0*Sum(r[j], (j, 1, n))
life(b, q, v, P)[t] = Sum((b[k]*q[k]*v^(k + 1 - t) - P*v^(k - t))*Product(1 - q[j], (j, t, k - 1)), (k, t, n))
hazard(mu, c)[t] = Sum(c[k]*exp(-Sum(mu[j], (j, t, k))), (k, t, n))
survivors(l, v)[t] = Sum(v^k*l[k]/(v^t*l[t]), (k, t, n))
running(x)[t] = Sum(x[j], (j, 1, t))
share(x)[t] = Sum(x[j], (j, 1, t))/Sum(x[j], (j, 1, n))
twice(x) = Sum(Sum(x[j], (j, 1, k))*Sum(x[j], (j, k, n)), (k, 1, n))
ultimate(f)[t] = Product(f[j], (j, n + 1 - t, n)) for t in 1..n
dying(q) = 1 - Product(1 - q[j], (j, 1, n))
softmax(x) = exp(x[t])/Sum(exp(x[j]), (j, 1, n))
premium(x, w, a) = log(Sum(w[j]*exp(a*x[j]), (j, 1, n)))/a
aged(q, x, v, term) = Sum(v^k*Product(1 - q[x + j], (j, 0, k - 1)), (k, 0, term)); first(q) = 2
forward(P, c, i) = V[t]; V[0] = 0; V[k + 1] = (V[k] + P)*(1 + i) - c[k] for k in 0..n-1
backward(q, i, S) = V[t]; v = 1/(1 + i); V[n] = S; V[k] = v*(q[k]*S + (1 - q[k])*V[k + 1]) for k in 0..n-1
floored(c, P) = V[n]; V[0] = P; V[k] = Max(0, V[k - 1] + P - c[k]) for k in 1..n
lagged(a, term) = X[t]; X[0] = 1; X[1] = a; X[k] = a*X[k - 1] + expm1(a/k)*X[k - 2] for k in 2..term
coupled(c, g) = (F[t], C[n]); C[k] = 1 - g*F[k] for k in 0..n; F[0] = g; F[k] = F[k - 1] + C[k - 1] - c[k] for k in 1..n
both(c, v) = Sum(A[k]*B[k], (k, 0, n)); A[0] = 1; A[k] = A[k - 1]*c[k] for k in 1..n; B[n] = 1; B[k - 1] = v*B[k] for k in 1..n
slope(c, i) = diff(V[0], i); V[n] = 0; V[k - 1] = (V[k] + c[k])/(1 + i) for k in 1..n
duration(q, v) = diff(Sum(v^k*Product(1 - q[j], (j, 1, k)), (k, 1, n)), v)
by_entry(q, v)[t] = diff(Sum(v^k*Product(1 - q[j], (j, 1, k)), (k, 1, n)), q[t])
slopes(x, w, a) = gradient(Sum(w[j]*(x[j] - a)^2, (j, 1, n)), a, x)
matrix(x, y) = jacobian((x*y, gamma(x)/y, Phi(x - y)), (x, y))
kinks(x, y) = (diff(Max(x, y)*Abs(x - 2), x), diff(Piecewise((x^2, x > y), (y, True)), x, 2))
certain(c, i) = Sum(c[k]*(1 - (1 + i)^-k)/i, (k, 1, n))
loans(L, i, m)[p] = L[p]*i[p]/(1 - (1 + i[p])^-m[p])
likelihood(y, x, a) = Sum(y[j]*a*x[j] - log(1 + exp(a*x[j])), (j, 1, n))
layers(d, w, s)[t] = Sum(w[j]*(Phi((d[j] + 1)/s) - Phi(d[j]/s)), (j, 1, t))
steps(c, r) = V[t]; V[0] = 0; V[k] = V[k - 1]*exp(r[k]) + c[k]*(exp(r[k]) - 1)/r[k] for k in 1..n
every(x, y) = (binomial(x + 3, y), beta(x, y), factorial(x), loggamma(x), phi(x)*pi(), floor(7*x) + ceiling(7*y), log1p(x))
"""
GRIDS = """
policies(q, v)[p] = Sum(v[p]^k*Product(1 - q[p, j], (j, 1, k)), (k, 1, n))
reserves(c, v)[p, t] = Sum(c[p, k]*v^(k - t), (k, t, n))
turned(c, v)[t, p] = Sum(c[k, p]*v[p]^(t - k), (k, 1, t - 1)) + c[t, p]
book(q, age, v, term)[p] = Sum(v^k*Product(1 - q[age[p] + j], (j, 0, k - 1)), (k, 1, term)); first(q) = 0
terms(q, age, v, years)[p] = Sum(v^k*Product(1 - q[age[p] + j], (j, 0, k - 1)), (k, 1, years[p])); first(q) = 0
lifelong(q, age, v)[p] = Sum(v^(k - age[p])*Product(1 - q[j], (j, age[p], k - 1)), (k, age[p], w)); first(q) = 1
rated(rate, zone, x) = Sum(rate[zone[j], 2]*x[j], (j, 1, n)); first(rate) = 1
capped(q, x, term) = Sum(q[Min(x + k, 4)], (k, 0, term)); first(q) = 1
window(x)[t] = Sum(x[j], (j, t, t + 2))/3 + 0*x[t + 2]
folded(a, b)[t] = Sum(a[j]*b[t + 1 - j], (j, 1, t)) + 0*a[t]*b[t]
ladder(C)[k] = Sum(C[j, k + 1], (j, 1, n - k))/Sum(C[j, k], (j, 1, n - k + 1)) + 0*Sum(C[j, j], (j, 1, n))
shares(x)[t, s] = diff(x[t]/Sum(x[j], (j, 1, n)), x[s])
"""
PANJER = (
    "panjer(f, L) = g[t]; g[0] = exp(-L); g[k] = L/k*Sum(j*f[j]*g[k - j], (j, 1, k)) for k in 1..n"
)


def forms(text):
    return [parse_definition(line) for line in text.strip().splitlines()]


@pytest.fixture(scope="module")
def cases():
    return cases_of(forms(LINEAR) + forms(GRIDS), n=5, term=4, x=3, w=8, n_q=14, n_rate=7)


@pytest.mark.parametrize("target", RUNNERS)
def test_every_target_agrees_with_the_definition(cases, target, tmp_path):
    assert all(np.isfinite(case.exact()).all() for case in cases)
    assert disagreements(cases, RUNNERS[target](cases, tmp_path)) == {}


def test_numba_agrees_with_the_definition(cases, tmp_path):
    pytest.importorskip("numba")
    chosen = [c for c in cases if c.form.name in ("life", "coupled", "terms", "matrix", "aged")]
    assert disagreements(chosen, in_numba(chosen, tmp_path)) == {}


@pytest.mark.parametrize("target", ["numpy", "c", "r"])
def test_a_recurrence_may_sum_over_its_past(target, tmp_path):
    own = cases_of(forms(PANJER), n=6)
    assert disagreements(own, RUNNERS[target](own, tmp_path)) == {}


@pytest.mark.parametrize("form", forms(LINEAR), ids=lambda form: form.name)
def test_running_sums_need_no_square_grid(form):
    assert max(len(node.spans) for node in lower(form).nodes) <= 1


def test_a_batch_gives_what_its_policies_do_one_by_one(cases):
    rng = np.random.default_rng(0)
    for case in cases:
        function = lambdify(case.form.text, measure=False)
        for varied in (*case.arguments, None):
            rows = [dict(case.arguments) for _ in range(3)]
            names = [name for name in case.arguments if varied in (name, None)]
            for row in rows:
                for name in names:
                    is_whole = np.all(row[name] == np.floor(row[name]))
                    row[name] = row[name] * (1 if is_whole else rng.uniform(0.8, 1))
            stacked = {name: np.array([row[name] for row in rows]) for name in names}
            results = function(**{**case.arguments, **stacked})
            for k, row in enumerate(rows):
                own = tuple(r[k] for r in results) if type(results) is tuple else results[k]
                np.testing.assert_allclose(flat(own), flat(function(**row)), 1e-12, 1e-15)


@pytest.mark.parametrize("backend", ["numpy", "numba"])
def test_policies_may_differ_in_age_and_term_or_lack_them(backend):
    pytest.importorskip(backend)
    annuity = lambdify(
        "a(q, x, n, v) = Sum(v^k*Product(1 - q[x + j], (j, 0, k - 1)), (k, 1, n))",
        first={"q": 20},
        backend=backend,
    )
    rng = np.random.default_rng(0)
    q, v = np.linspace(0.001, 0.4, 90), rng.uniform(0.9, 1, 6000)
    ages, terms = rng.integers(20, 70, 6000).astype(float), rng.integers(0, 4, 6000)
    ages[1] = np.nan
    by_hand = [
        np.cumprod(own * (1 - q[int(x) - 20 :][:n])).sum() if x == x else np.nan
        for x, n, own in zip(ages, terms, v, strict=True)
    ]
    np.testing.assert_allclose(annuity(q, ages, terms, v), by_hand, 1e-13)
    assert np.isnan(annuity(q, np.nan, 5, 0.9))
    with pytest.raises(ValueError, match="must meet"):
        annuity(q, [30, 100], 20, 0.9)


@pytest.mark.parametrize("backend", ["numpy", "numba"])
@pytest.mark.parametrize("head", ["a(q, v) = {}q[j]{}", "a(q, v)[p] = {}q[p, j]{}"])
def test_a_large_book_takes_little_memory(head, backend):
    pytest.importorskip(backend)
    annuity = lambdify(
        head.format("Sum(v^k*Product(1 - ", ", (j, 1, k)), (k, 1, n))"), backend=backend
    )
    q = np.random.default_rng(0).uniform(0, 0.1, (30_001, 100))
    annuity(q[:2], 0.97)
    tracemalloc.start()
    values = annuity(q, 0.97)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < q.nbytes / 3
    np.testing.assert_allclose(values, np.cumprod(0.97 * (1 - q), axis=1).sum(axis=1), 1e-13)


def test_a_reserve_divides_by_nothing():
    reserve = lambdify(
        "f(c, q, v)[t] = Sum(c[k]*v^(k - t)*Product(1 - q[j], (j, t, k - 1)), (k, t, n))"
    )
    assert reserve([1, 2, 4], [1, 0.5], 0.5).tolist() == [1, 3, 4]
    assert reserve([1, 2, 4], [0, 0], 0).tolist() == [1, 2, 4]
    assert reserve(np.ones(5000), np.zeros(4999), 0.5)[0] == 2


def test_a_look_up_outside_its_table_is_missing_and_an_unstated_start_warns():
    with pytest.warns(RateproofWarning, match=r"first\(q\) = 1"):
        lambdify("f(q, age) = q[age[p]]")
    found = lambdify("f(q, age) = q[age[p]]; first(q) = 60")([0.1, 0.2], [61, 59, 62, 60.5, np.nan])
    np.testing.assert_array_equal(found, [0.2, *[np.nan] * 4])


@pytest.mark.parametrize(
    ("definition", "arguments", "expected"),
    [
        ("f(x, a) = diff(x^a, x)", (0, 0), 0),
        ("f(x, a) = diff(x^a, x)", (0, 1), 1),
        ("f(x, a) = diff(x^a, x, 2)", (0, 1), 0),
        ("f(x, a) = diff(x^a, a)", (0, 2), 0),
        ("f(x) = diff(x*Abs(x), x)", (0,), 0),
        ("f(x) = diff(Abs(x)^2, x, 2)", (0,), 2),
        ("f(x) = diff(Max(x, 0) + Min(x, 0), x)", (0,), 1),
        ("f(x) = diff(Min(Max(x, 0), x), x)", (0,), 1),
        ("f(x, d) = diff(Max(x - d, 0)^2, x)", (3, 3), 0),
        ("f(x) = diff(Piecewise((x, x > 0), (x, x < 0), (0, True)), x)", (0,), 1),
        ("f(c, v) = diff(Sum(c[k]*v^k, (k, 0, n)), v)", ([5, 7, 9], 0), 7),
        ("f(q) = diff(Product(1 - q[j], (j, 1, n)), q[1])", ([1, 0.5],), -0.5),
        ("f(x) = diff(loggamma(x), x, 2)", (1,), np.pi**2 / 6),
        ("f(i, n) = diff((1 - (1 + i)^-n)/i, i)", (0, 10), -55),
    ],
)
def test_a_derivative_has_its_value_where_it_has_one(definition, arguments, expected):
    assert lambdify(definition, measure=False)(*arguments) == pytest.approx(expected, rel=1e-14)


@pytest.mark.parametrize(
    ("definition", "words"),
    [
        ("f(c) = V[n]; V[k] = V[k - 1] + c[k] for k in 1..n", "nothing defines before it"),
        ("f(c) = V[n]; V[0] = 0; V[k] = V[k] + c[k] for k in 1..n", "nothing defines before it"),
        ("f(c) = V[n]; V[1] = 0; V[k] = c[k] for k in 1..n", "two equations define"),
        ("f(c) = V[n]; V[0] = 0; V[k] = c[k] for k in 2..n", "leave an entry"),
        ("f(c) = V[n]; V[2*k] = c[k] for k in 1..n", "k plus a number"),
        ("f(c) = V[1, 1]; V[p, k] = c[k] for k in 1..n", "one subscript"),
        ("f(V) = V[n]; V[0] = 1", "listed twice"),
        ("f(x) = a; a = b; b = a", "defined by itself"),
        ("f(x) = x; g(x) = x", "one statement names"),
        ("f(x) = x; first(x) = 3", "no array"),
        ("f(x) = gradient(x)", "names to vary"),
    ],
)
def test_a_faulty_definition_gets_one_message(definition, words):
    with pytest.raises(InputError, match=words):
        lambdify(definition)


def test_lambdify_takes_arguments_as_sympy_does():
    t, x, y = sp.symbols("t x y")
    assert lambdify("x, y", x - y, "numpy")(3, 1) == 2
    nested = lambdify([t, (x, y)], t * x - y)
    assert nested(2, np.array([3, 1])) == 5
    with pytest.raises(TypeError, match="takes 2 values"):
        nested(2, [3])


def test_r_takes_a_row_for_each_policy(tmp_path):
    definitions = LINEAR.splitlines()[1], LINEAR.splitlines()[4], LINEAR.splitlines()[18]
    script = """
        options(warn = 2)
        q <- rbind(c(0.5, 0.5), c(0, 1), c(0, 0))
        stopifnot(
          identical(annuity(q, 1), c(0.75, 1, 2)),
          identical(annuity(as.data.frame(q), c(1, 0.5, 2)), c(0.75, 0.5, 6)),
          identical(reserve(q, 0.5), rbind(c(0.75, 0.5), c(0.5, 1), c(0, 0))),
          identical(aged(c(0.5, 0, 0), c(2, 3, NA), 1, c(2, 0, 1)), c(2, 1, NA))
        )
        cat("done")
    """
    (tmp_path / "run.R").write_text("".join(export(text, "r") for text in definitions) + script)
    assert call("Rscript", "--vanilla", "run.R", folder=tmp_path) == "done"


def test_a_recurrence_may_have_two_phases_or_start_at_an_argument():
    saving = "F[0] = 0; F[k] = (F[k - 1] + P)*(1 + i) for k in 1..m"
    fund = lambdify(
        f"f(P, i, m, n) = F[t]; {saving}; F[k] = F[k - 1]*(1 + i) - 2*P for k in m+1..n"
    )
    np.testing.assert_allclose(fund(1, 0.1, 3, 5), [0, 1.1, 2.31, 3.641, 2.0051, 0.20561])
    step = "A[k] = v*(q[k] + (1 - q[k])*A[k + 1]) for k in age..w-1"
    cover = lambdify(f"f(q, age, v) = A[age]; A[w] = 1; {step}; first(q) = 20")
    np.testing.assert_allclose(cover([0.1, 0.2, 0.3], [20, 21, 23], 0.9), [0.76068, 0.828, 1])
