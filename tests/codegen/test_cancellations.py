"""Chances near 1, sums that share terms, and ratios at 1. Values are from mpmath."""

import mpmath as mp
import numpy as np
import pytest
from codegen.targets import RUNNERS, Case, at_points

from rateproof import InputError, RateproofWarning, lambdify
from rateproof.codegen.lowering import lower
from rateproof.proof.text import parse_definition

TARGETS = ["numpy", "c", "r"]


def ruin(p, u, n):
    return u / n if p == 0.5 else (1 - ((1 - p) / p) ** u) / (1 - ((1 - p) / p) ** n)


SCALARS = {
    "f(a, b) = log(Phi(b) - Phi(a))": (
        lambda a, b: mp.log(mp.ncdf(b) - mp.ncdf(a)),
        [(-9, 7), (-10, 10), (-1, 1), (7, 9), (-9, -7), (1, 1 + 1e-9)],
    ),
    "f(a, b, n) = 1 - (Phi(b) - Phi(a))^n": (
        lambda a, b, n: 1 - (mp.ncdf(b) - mp.ncdf(a)) ** n,
        [(-9, 7, 100), (-1, 1, 3)],
    ),
    "f(a, b, m, s) = log(Phi((b - m)/s) - Phi((a - m)/s))": (
        lambda a, b, m, s: mp.log(mp.ncdf(b, m, s) - mp.ncdf(a, m, s)),
        [(-17, 15, 1, 2)],
    ),
    "f(a, b) = log((erf(b) - erf(a))/2)": (
        lambda a, b: mp.log((mp.erf(b) - mp.erf(a)) / 2),
        [(-6, 5), (-1, 1)],
    ),
    "f(p, u, N) = (1 - ((1 - p)/p)^u)/(1 - ((1 - p)/p)^N)": (
        ruin,
        [(0.5, 10, 100), (0.5 + 1e-13, 10, 100), (0.499, 10, 100), (0.4, 10, 100)],
    ),
    "f(p, u, N) = ((1/p - 1)^u - 1)/((1/p - 1)^N - 1)": (ruin, [(0.5, 10, 100), (0.6, 3, 9)]),
    "f(k, l, x, t) = 1 - exp((x/l)^k - ((x + t)/l)^k)": (
        lambda k, s, x, t: 1 - mp.exp((x / s) ** k - ((x + t) / s) ** k),
        [(8, 80, 0, 0.5), (8, 80, 1e-9, 0.5), (8, 80, 60, 1e-9)],
    ),
}
ARRAYS = {
    "f(m)[t] = exp(-Sum(m[j], (j, 1, t - 1))) - exp(-Sum(m[j], (j, 1, t)))": (
        lambda m, t: mp.exp(-mp.fsum(m[:t])) - mp.exp(-mp.fsum(m[: t + 1])),
        [1e-12, 0.5, 1e-12, 3],
    ),
    "f(q)[t] = Product(1 - q[j], (j, 1, t - 1)) - Product(1 - q[k], (k, 1, t))": (
        lambda q, t: mp.fprod(1 - own for own in q[:t]) * q[t],
        [1e-12, 0.5, 1e-12, 1, 0.5],
    ),
    "f(w)[i] = 1 - w[i]/Sum(w[j], (j, 1, n))": (lambda w, i: 1 - w[i] / mp.fsum(w), [1e12, 1, 2]),
    "f(w)[i] = log(w[i]/Sum(w[j], (j, 1, n)))": (
        lambda w, i: mp.log(w[i] / mp.fsum(w)),
        [1, 1e12, 2],
    ),
    "f(x)[i] = Sum(x[j]^2, (j, 1, n)) - x[i]^2": (
        lambda x, i: mp.fdot(x, x) - x[i] ** 2,
        [0.1, 0.2, 1e9],
    ),
}


@pytest.mark.parametrize("target", TARGETS)
def test_scalar_formulas_keep_their_digits(target, tmp_path):
    computed = at_points({text: points for text, (_, points) in SCALARS.items()}, target, tmp_path)
    for (text, (exact, points)), found in zip(SCALARS.items(), computed, strict=True):
        with mp.workdps(100):
            values = [float(exact(*map(mp.mpf, point))) for point in points]
        np.testing.assert_allclose(found, values, 1e-12, err_msg=text)


@pytest.mark.parametrize("target", TARGETS)
@pytest.mark.parametrize("definition", ARRAYS)
def test_sums_that_share_terms_keep_their_digits(definition, target, tmp_path):
    (exact, values), program = ARRAYS[definition], lower(parse_definition(definition))
    sizes = dict.fromkeys(program.wholes, len(values))
    case = Case(program, sizes, {program.parameters[0].name: np.array(values, float)})
    with mp.workdps(100):
        expected = [float(exact(list(map(mp.mpf, values)), k)) for k in range(len(values))]
    np.testing.assert_allclose(RUNNERS[target]([case], tmp_path)[0], expected, 1e-13)


@pytest.mark.parametrize("definition", ARRAYS)
def test_they_get_no_warning(definition, recwarn):
    lambdify(definition)
    assert not recwarn


@pytest.mark.parametrize(
    ("definition", "region"),
    [
        ("f(x)[i] = 1 - Max(x[i], 0)/Sum(x[j], (j, 1, n))", "one entry of x is far larger"),
        ("f(x)[t] = Sum(x[j], (j, 1, n)) - Sum(x[j], (j, 1, t))", "one entry of x is far"),
        ("f(a, b) = log(1/(1 + exp(-b)) - 1/(1 + exp(-a)))", "a is negative and b is large"),
        ("f(a, b) = log(Max(Phi(b) - Phi(a), 0))", "a is negative and b is large"),
    ],
)
def test_what_stays_poor_is_named(definition, region):
    with pytest.warns(RateproofWarning, match=region):
        lambdify(definition)


def test_a_region_is_described_by_the_arguments_that_matter():
    corner = "Piecewise((1e-9, x > 10 & y > 0 & y < 1e-3), (1, True))"
    with pytest.warns(
        RateproofWarning, match=r"where x is [a-z ]*large and y is near 0[;.]"
    ) as seen:
        lambdify(f"f(x, y, z) = z*(Max(1 + {corner}, 0) - 1)")
    assert "z is" not in str(seen[0].message)


def test_a_loss_that_needs_many_terms_is_found():
    with pytest.warns(RateproofWarning, match="there are 40 terms"):
        lambdify("f(x, n) = Sum((-x)^k/factorial(k), (k, 0, n))")


def test_a_size_that_is_not_the_length_of_its_array_is_pointed_out(recwarn):
    annuity = "Sum(v^(k - 1)*Product(1 - q[j], (j, 1, k - 1)), (k, 1, n))"
    lambdify(f"f(q, v, n) = {annuity}")
    assert not recwarn
    with pytest.warns(RateproofWarning, match="n is taken to be the length of q plus 1"):
        lambdify(f"f(q, v) = {annuity}")


def test_a_window_of_given_width_moves_while_it_fits():
    assert lambdify("f(x, w)[t] = Sum(x[j], (j, t, t + w))")([1, 2, 3, 4], 1).tolist() == [3, 5, 7]
    trailing = lambdify("f(x, w)[t] = Sum(x[j], (j, t - w + 1, t))")
    assert trailing([1, 2, 3, 4], 3).tolist() == [6, 9]
    with pytest.raises(InputError, match="how far t runs"):
        lambdify("f(x)[t] = Sum(x[j], (j, 1, 2*t))")


@pytest.mark.parametrize("target", ["c", "r"])
def test_so_it_does_in_other_targets(target, tmp_path):
    program = lower(parse_definition("f(x, w)[t] = Sum(x[j], (j, t, t + w))"))
    case = Case(program, {"n_x": 4, "w": 1}, {"x": np.arange(1.0, 5), "w": 1})
    assert RUNNERS[target]([case], tmp_path)[0].tolist() == [3, 5, 7]
