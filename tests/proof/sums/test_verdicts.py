import pytest
import sympy as sp
from sympy import Abs, Derivative, Eq, KroneckerDelta, Max, Min, Piecewise, Rational, exp, log, sqrt

from rateproof.proof.algebras.goals import goal_of
from rateproof.proof.algebras.sums.proving import prove_harder
from rateproof.proof.judge.decide import decide
from rateproof.proof.language.from_sympy import claim_from

a, b, c, v = map(sp.IndexedBase, "abcv")
w, u = (sp.IndexedBase(name, positive=True) for name in "wu")
i, j, k, x, n, m, s = sp.symbols("i j k x n m s")
K = sp.Symbol("K", positive=True)


def S(term, *indices, to=n, start=1):
    return sp.Sum(term, *((index, start, to) for index in indices or [i]))


def equal(left, right, *assumptions):
    return claim_from(Eq(left, right, evaluate=False), assumptions)


def at_least(left, right, *assumptions):
    return claim_from(sp.Ge(left, right, evaluate=False), assumptions)


mean = S(a[j], j) / n
share = w[i] / (w[i] + K)
pooled = S(share * a[i]) / S(share)
symmetric = Eq(v[i, j], v[j, i])
positive_part = Piecewise((a[i], a[i] > 0), (0, True))

TRUE = {
    "triangle": equal(S(S(a[j], j, to=i)), S((n + 1 - i) * a[i])),
    "from three": equal(S(1, start=3), n - 2),
    "linearity": equal(S(2 * a[i] + s * b[i] + 1), 2 * S(a[j], j) + s * S(b[k], k) + n),
    "order": equal(S(S(v[i, x], x, to=m)), S(S(v[j, k], j), k, to=m)),
    "product": equal(S(a[i]) ** 2, S(a[i] * a[j], i, j)),
    "variance": equal(S((a[i] - mean) ** 2), S(a[i] ** 2) - n * mean**2),
    "pairs": equal(S((a[i] - a[j]) ** 2, i, j), 2 * n * S((a[i] - mean) ** 2)),
    "antisymmetric": equal(S(a[i] * b[j] - a[j] * b[i], i, j), 0),
    "trace": equal(
        S(v[i, j] * c[j, k] * b[k, i], i, j, k), S(b[i, j] * v[j, k] * c[k, i], i, j, k)
    ),
    "shares": equal(S(a[i] / S(a[j], j)), 1),
    "column shares": equal(S(S(v[i, x] * b[x] / S(v[j, x], j), x, to=m)), S(b[x], x, to=m)),
    "two totals": equal(S(S(v[i, x] + c[i, x], x) * a[i] / S(v[i, j] + c[i, j], j)), S(a[i])),
    "credibility": equal(S(w[i] * (share * a[i] + (1 - share) * pooled)), S(w[i] * a[i])),
    "partial fractions": equal(S(1 / (a[i] * (a[i] + 1))), S(1 / a[i]) - S(1 / (a[i] + 1))),
    "halves": equal(S(w[i] / (w[i] + w[j]), i, j), n**2 / 2),
    "delta": equal(S(KroneckerDelta(i, k) * a[i]), a[k]),
    "stated range": equal(S(KroneckerDelta(i, k)), 1, k >= 1, k <= n),
    "diagonal": equal(S(KroneckerDelta(i, j) * v[i, j], i, j), S(v[i, i])),
    "same entry": equal(KroneckerDelta(k, j) * a[k], KroneckerDelta(k, j) * a[j]),
    "derivative": equal(Derivative(S(a[i] ** 2), a[k]), 2 * a[k]),
    "derivative by the bound name": equal(Derivative(S(a[i] * b[i]), a[i]), b[i]),
    "quadratic form": equal(
        Derivative(S(v[i, j] * a[i] * a[j], i, j), a[k]), 2 * S(v[k, j] * a[j], j), symmetric
    ),
    "second derivative": equal(Derivative(S(a[i] ** 2), a[k], a[j]), 2 * KroneckerDelta(j, k)),
    "stop loss": equal(Derivative(S(Max(a[i] - s, 0) ** 2), a[k]), 2 * Max(a[k] - s, 0)),
    "softmax": equal(Derivative(log(S(exp(a[i]))), a[k]), exp(a[k]) / S(exp(a[i]))),
    "by a scalar": equal(Derivative(S((a[i] - s) ** 2), s), 2 * n * s - 2 * S(a[i])),
    "symmetry": equal(S(v[i, j] * (a[i] - a[j]), i, j), 0, symmetric),
    "skew": equal(S(v[i, j], i, j), 0, Eq(v[i, j], -v[j, i])),
    "definition": equal(S(b[i]), S(S(v[i, x]), x, to=m), Eq(b[i], S(v[i, x], x, to=m))),
    "definition without capture": equal(S(a[j] - s, j), 0, Eq(s, mean)),
    "constraint": equal(S(w[i] * (a[i] - s)), S(w[i] * a[i]) - s, Eq(S(w[i]), 1)),
    "row constraint": equal(S(w[i, j] * a[i], i, j), S(a[i]), Eq(S(w[i, j], j), 1)),
    "indicator": equal(S(b[i] * a[i] + b[i] * c[i]), S(b[i]), Eq(a[i] + c[i], 1)),
    "from zero": equal(S(a[i], start=0), a[0] + S(a[i])),
    "from two": equal(S(a[i], start=2), S(a[i]) - a[1]),
    "one more": equal(S(a[i] / b[i], to=n + 1), S(a[i] / b[i]) + a[n + 1] / b[n + 1]),
    "telescope": equal(S(a[i + 1] - a[i]), a[n + 1] - a[1]),
    "reversed": equal(S(a[n + 1 - i]), S(a[i])),
    "squares": equal(S(i**2), n * (n + 1) * (2 * n + 1) / 6),
    "index as weight": equal(S((i + 1) * a[i]), S(j * a[j], j) + S(a[i])),
    "shadowed": equal(S(a[i] * S(b[i], to=m)), S(a[i]) * S(b[j], j, to=m)),
    "summed twice": equal(S(a[i], i, i), n * S(a[i])),
    "written out": equal(S(a[i], to=3), a[1] + a[2] + a[3]),
    "parts": equal(S(Max(a[i], 0)) + S(Min(a[i], 0)), S(a[i])),
    "piecewise": equal(2 * S(positive_part), S(a[i] + Abs(a[i]))),
    "logarithms": equal(S(log(w[i] * u[i])), S(log(w[i])) + S(log(u[i]))),
    "exponentials": equal(S(exp(a[i] + s)), exp(s) * S(exp(a[i]))),
    "roots": equal(S(sqrt(a[i] ** 2)), S(Abs(a[i]))),
    "geometric": equal(S(s**i, start=0), (1 - s ** (n + 1)) / (1 - s)),
    "annuity": equal(S((1 + s) ** -i), (1 - (1 + s) ** -n) / s),
    "series": equal(S(1 / (i * (i + 1))), n / (n + 1)),
    "squares are nonnegative": at_least(S(w[i] * (a[i] - mean) ** 2), 0),
    "assumed sign": at_least(S(b[i] * (a[i] - s) ** 2), 0, b[i] >= 0),
    "Cauchy-Schwarz": at_least(S(a[i] ** 2) * S(b[i] ** 2), S(a[i] * b[i]) ** 2),
    "weighted variance": at_least(S(w[i] * a[i] ** 2) / S(w[i]), (S(w[i] * a[i]) / S(w[i])) ** 2),
    "mean square": at_least(n * S(a[i] ** 2), S(a[i]) ** 2),
}

FALSE = {
    "product of sums": equal(S(a[i] * b[i]), S(a[i]) * S(b[i])),
    "count": equal(S(1), 1),
    "sizes": equal(S(a[i]), S(a[i], to=m)),
    "size of the count": equal(S(S(a[i], x, to=m)), n * S(a[i])),
    "transpose": equal(S(v[i, j] * a[i], i, j), S(v[i, j] * a[j], i, j)),
    "lower limit": equal(S(a[i], start=0), S(a[i])),
    "shift": equal(S(a[i + 1]), S(a[i])),
    "triangle": equal(S(S(a[j], j, to=i)), n * S(a[i])),
    "index as a number": equal(S(i * a[i]), n * S(a[i])),
    "absolute": equal(S(Abs(a[i])), Abs(S(a[i]))),
    "needs a negative": equal(S(Abs(a[i])), S(a[i])),
    "piecewise": equal(S(positive_part), S(a[i])),
    "needs size eight": equal(S(Min(i, 7) * a[i]), S(i * a[i])),
    "needs two large sizes": equal(S(S(Min(i, x, 7), x, to=m)), S(S(Min(i, x), x, to=m))),
    "needs a large entry": equal(S(Min(a[i], 10**6)), S(a[i])),
    "geometric": equal(S(s**i), (1 - s ** (n + 1)) / (1 - s)),
    "right step, wrong start": equal(S(2**i), 2 ** (n + 1)),
    "needs size eight, four deep": equal(
        S(Min(i, j, k, x, 7), i, j, k, x), S(Min(i, j, k, x), i, j, k, x)
    ),
    "tiny": equal(S(a[i] + Rational(1, 10**30)), S(a[i])),
    "empty sum": equal(S(1 / (n - 1), start=2), 1),
    "delta out of range": equal(S(KroneckerDelta(i, k)), 1),
    "two lengths": equal(Derivative(S(a[i]) + S(a[i], to=m), a[k]), 2),
    "captured": equal(Derivative(S(a[i] * b[i]), a[i]), S(b[i])),
    "unsigned weights": at_least(S(b[i] * a[i] ** 2), 0),
    "constraint": equal(S(w[i] * a[i]), S(a[i]) / n, Eq(S(w[i]), 1)),
    "columns": equal(S(w[i, j] * a[j], i, j), S(a[i]), Eq(S(w[i, j], j), 1)),
    "symmetry": equal(S(v[i, j] * a[i], i, j), S(v[i, i] * a[i]), symmetric),
}

BEYOND_THE_ALGEBRA = {
    "through a definition": equal(Derivative(s, a[k]), 1 / n, Eq(s, mean)),
    "contradiction": equal(S(a[i]), 1, a[i] > 0, a[i] < 0),
}


@pytest.mark.parametrize("name", TRUE)
def test_true_claims_are_proved(name):
    assert decide(TRUE[name]).verdict == "proved"


@pytest.mark.parametrize("name", FALSE)
def test_false_claims_are_refuted(name):
    assert decide(FALSE[name]).verdict == "refuted"


@pytest.mark.parametrize("name", FALSE)
def test_the_rewriting_alone_proves_no_false_claim(name):
    assert prove_harder(goal_of(FALSE[name])) is None


@pytest.mark.parametrize("name", BEYOND_THE_ALGEBRA)
def test_what_the_algebra_cannot_treat_is_undecided(name):
    assert decide(BEYOND_THE_ALGEBRA[name]).verdict == "undecided"


def test_a_counterexample_is_small_and_shows_arrays_as_lists():
    found = decide(FALSE["transpose"]).counterexample
    assert found.values["n"] == "2"
    weights, values = sp.Matrix(found.values["v"]), sp.Matrix(found.values["a"])
    assert sum(weights.T * values) == Rational(found.left)
    assert sum(weights * values) == Rational(found.right)
