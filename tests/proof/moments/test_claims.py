from fractions import Fraction

import pytest
import sympy as sp
from sympy import Abs, Derivative, Eq, Max, Min, Piecewise, Rational, Sum, exp, log, sqrt

from rateproof.proof import Cov, E, Random, Var, binary, derivation
from rateproof.proof.algebras.goals import goal_of
from rateproof.proof.algebras.moments import proving
from rateproof.proof.judge.decide import decide
from rateproof.proof.language.from_sympy import claim_from
from rateproof.proof.language.to_sympy import text_of

X, Y, Z, g, h, r = map(Random, "XYZghr")
W, V = Random("W", positive=True), Random("V", positive=True)
a, b, t = sp.symbols("a b t")
p = sp.Symbol("p", positive=True)
N = Random("N", integer=True, positive=True)
i, j, n = sp.symbols("i j n", integer=True, positive=True)
f = sp.Function("f")
Xs, c = sp.IndexedBase(Random("X")), sp.IndexedBase("c")
TOTAL = Sum(c[i] * Xs[i], (i, 1, n))
SUFFICIENT = Eq(E(X | g, r), E(X | g))


def equal(left, right, *assumptions):
    return claim_from(Eq(left, right, evaluate=False), assumptions)


def mean_given(value):
    return E(W * value) / E(W)


TRUE = [
    equal(E(a * X + b * Y + 3), a * E(X) + b * E(Y) + 3),
    equal(Var(a * X + b * Y), a**2 * Var(X) + b**2 * Var(Y) + 2 * a * b * Cov(X, Y)),
    equal(E(E(X | g)), E(X)),
    equal(E(E(X | g, h) | g), E(X | g)),
    equal(E(E(X | g) | h, g), E(X | g)),
    equal(E(g * X | g), g * E(X | g)),
    equal(E(exp(g) * X | g), exp(g) * E(X | g)),
    equal(E(f(g) * X | g), f(g) * E(X | g)),
    equal(Var(X), E(Var(X | g)) + Var(E(X | g))),
    equal(Cov(X, Y), E(Cov(X, Y | g, h)) + Cov(E(X | g, h), E(Y | g, h))),
    equal(Var(X | g), E(Var(X | g, h) | g) + Var(E(X | g, h) | g)),
    equal(E(X * E(Y | g)), E(Y * E(X | g))),
    equal(E(X * E(E(Y | g) | h)), E(Y * E(E(X | h) | g))),
    equal(Cov(X - E(X | g), g**2), 0),
    equal(E(X / E(X | g)), 1),
    equal(E(X, given=2 * g + 1), E(X | g)),
    equal(E(X, given=[g, g**2]), E(X | g)),
    equal(E(X | E(X | g)), E(X | g)),
    equal(E(X, given=X + Y) + E(Y, given=X + Y), X + Y),
    equal(E((X - E(X)) ** 3), E(X**3) - 3 * E(X) * Var(X) - E(X) ** 3),
    equal(E(X / (X + Y)) + E(Y / (X + Y)), 1),
    equal(E(log(W * V)), E(log(W)) + E(log(V))),
    equal(E(Max(X - a, 0)) + E(Min(X, a)), E(X)),
    equal(Var(Max(X, Y) + Min(X, Y)), Var(X + Y)),
    equal(E(Piecewise((X, X > 0), (0, True))), E(Max(X, 0))),
    equal(Abs(Var(X)), Var(X)),
    equal(E(Abs(W)), E(W)),
    equal(Derivative(E((X - t) ** 2), t), 2 * t - 2 * E(X)),
    equal(Derivative(Var(X + t * Y | g), t), 2 * Cov(X + t * Y, Y | g)),
    equal(Derivative(log(E(exp(t * X))), t), E(X * exp(t * X)) / E(exp(t * X))),
    equal(Derivative(E(X * f(t, g)), t), E(X * Derivative(f(t, g), t))),
    equal(E(Sum(Xs[i], (i, 1, 3))), Sum(E(Xs[i]), (i, 1, 3))),
    equal(E(X * Sum(c[i], (i, 1, n))), E(X) * Sum(c[i], (i, 1, n))),
    equal(E(TOTAL), Sum(c[i] * E(Xs[i]), (i, 1, n))),
    equal(E(TOTAL | g), Sum(c[i] * E(Xs[i] | g), (i, 1, n))),
    equal(E(E(TOTAL | g)), Sum(c[i] * E(Xs[i]), (i, 1, n))),
    equal(Cov(TOTAL / n, Y), Sum(c[j] * Cov(Y, Xs[j]), (j, 1, n)) / n),
    equal(Var(TOTAL), Sum(c[i] * c[j] * Cov(Xs[i], Xs[j]), (i, 1, n), (j, 1, n))),
    equal(Var(Sum(c[i] * X, (i, 1, n))), Sum(c[i], (i, 1, n)) ** 2 * Var(X)),
    equal(Derivative(Var(TOTAL), c[j]), 2 * Cov(TOTAL, Xs[j])),
    equal(Cov(r, X | g), 0, SUFFICIENT),
    equal(Cov(r, X), Cov(E(r | g), E(X | g)), SUFFICIENT),
    equal(E(X | r), E(E(X | g) | r), SUFFICIENT),
    equal(Cov(X, h), E(X * h), Eq(E(h), 0)),
    equal(Cov(X, g), 0, Eq(E(X | g), E(X))),
    equal(Var(X + Y), Var(X) + Var(Y), Eq(Cov(X, Y), 0)),
    equal(Cov(X, Y), Cov(E(X | g), E(Y | g)), Eq(Cov(X, Y | g), 0)),
    equal(E(X**2), 1, Eq(E(X), 0), Eq(Var(X), 1)),
    equal(E(Z | X, Y), X + Y, Eq(Z, X + Y)),
    equal(b, Cov(X, h) / Var(h), Eq(E(X | h), a + b * h)),
    equal(Var(g), p * (1 - p), binary(g), Eq(E(g), p)),
    equal(Var(g), Rational(2, 9), Eq(g**2, g), Eq(E(g), Rational(1, 3))),
    equal(E(X | g), E(X) + Cov(X, g) / Var(g) * (g - E(g)), binary(g)),
    claim_from(Var(g) <= Rational(1, 4), (binary(g),)),
    claim_from(E(g | h) <= 1, (binary(g),)),
    claim_from(Var(a + exp(X + a)) >= Var(exp(X + a))),
    claim_from(Var(X + Y + Z) >= 0),
    equal(Var(X / (2 * a * Y + 2 * a)), Var(X / (Y + 1)) / (4 * a**2)),
    claim_from(Var(X) >= 0),
    claim_from(Var(X + Y | g) >= 0),
    claim_from(Cov(X, Y) ** 2 <= Var(X) * Var(Y)),
    claim_from(Var(E(X | g)) <= Var(X)),
    claim_from(Var(X) <= E((X - a) ** 2)),
    claim_from(Abs(E(X)) <= E(Abs(X))),
    claim_from(E(W * V | g) > 0),
    claim_from(E(exp(X)) >= 1 + E(X)),
    claim_from(E(X) > a, (a < X,)),
    claim_from(sp.Equivalent(mean_given(X) > E(X), Cov(W, X) > 0)),
]

FALSE = [
    equal(E(X * Y), E(X) * E(Y)),
    equal(E(X), X),
    equal(E(X | g), X),
    equal(E(X | g), E(X | h)),
    equal(E(X | g, h), E(X | g)),
    equal(E(E(X | g) | h), E(X | h)),
    equal(E(E(X | g) | h), E(E(X | h) | g)),
    equal(E(E(X | g) * E(Y | h)), E(X * E(Y | h))),
    equal(E(h * X | g), h * E(X | g)),
    equal(E(X, given=g**2), E(X | g)),
    equal(E(X, given=a * g), E(X | g)),
    equal(E(X, given=g + h), E(X | g, h)),
    equal(E(X | g), E(X) + Cov(X, g) / Var(g) * (g - E(g))),
    equal(Var(X), E(Var(X | g))),
    equal(E((X - E(X)) ** 3), 0),
    equal(E(X) + Rational(1, 10**30), E(X)),
    equal(E(1 / W), 1 / E(W)),
    equal(E(f(X)), f(E(X))),
    equal(E(Abs(X)), Abs(E(X))),
    equal(E(sqrt(X**2)), E(X)),
    equal(E(Min(X, 1000)), E(X)),
    equal(Derivative(E(X * t**2), t), t * E(X)),
    equal(Var(Sum(Xs[i], (i, 1, n))), Sum(Var(Xs[i]), (i, 1, n))),
    equal(E(TOTAL**2), E(TOTAL) ** 2),
    equal(Sum(E(X**i), (i, 1, n)), n * E(X**n)),
    equal(Sum(E(exp(c[i] * X)), (i, 1, n)), n * E(exp(c[1] * X))),
    equal(Derivative(Sum(E(exp(c[i] * X)), (i, 1, n)), c[j]), 0),
    equal(Derivative(Sum(E(exp(t * Xs[i])), (i, 1, n)), t), 0),
    equal(E(Sum(Xs[i], (i, 1, N))), Sum(E(Xs[i]), (i, 1, N))),
    equal(E(Sum(X, (i, 1, N))), E(N) * E(X)),
    equal(Sum(E(Xs[i] * Xs[j] ** 2), (j, 1, n)), Sum(E(Xs[j] * Xs[i] ** 2), (j, 1, n))),
    equal(Sum(E(Xs[i], given=Xs[j]), (i, 1, n)), Sum(E(Xs[j], given=Xs[i]), (i, 1, n))),
    equal(Cov(r, X), 0, SUFFICIENT),
    equal(E(X | r), E(X | g), SUFFICIENT),
    equal(E(X**2 | g, r), E(X**2 | g), SUFFICIENT),
    equal(E(X | g), E(X), Eq(Cov(X, g), 0)),
    equal(E(X * h), 0, Eq(E(h), 0)),
    equal(E(X**3), 0, Eq(E(X), 0), Eq(Var(X), 1)),
    equal(E(X | g, h), E(X | g) + E(X | h) - E(X), binary(g), binary(h)),
    claim_from(Var(X) > 0),
    claim_from(Cov(W, V) >= 0),
    claim_from(Var(X | g) <= Var(X)),
    claim_from(sp.Implies(Eq(X, 0), Eq(E(X), 0))),
]

# Each holds on finite distributions, or on all that are drawn, and is false for some other.
BEYOND_THE_EVALUATOR = [
    equal(Derivative(E(Piecewise((1, t < X), (0, True))), t), 0),
    equal(Derivative(E(Abs(X - t)), (t, 2)), 0),
    equal(Derivative(E(Max(X - t, 0)), (t, 2)), 0),
    equal(Derivative(E(sqrt(X**2 - 2 * X * t + t**2)), (t, 2)), 0),
    equal(E(Min(X, 10**40)), E(X)),
    equal(E(Piecewise((0, Eq(X, Rational(355, 113))), (X, True))), E(X)),
    equal(E(Sum(Xs[i], (i, 1, Min(n, 50)))), E(Sum(Xs[i], (i, 1, n)))),
    equal(E(X, given=(a - 10**9) * g), E(X | g)),
    equal(E(X), 0, Eq((a - 10**9) * E(X), 0)),
]


def name(claim):
    return " if ".join(map(text_of, claim.parts))


@pytest.mark.parametrize("claim", TRUE, ids=name)
def test_true_claims_are_proved(claim):
    assert decide(claim).verdict == "proved"


@pytest.mark.parametrize("claim", FALSE, ids=name)
def test_false_claims_are_refuted_by_a_small_distribution(claim):
    decision = decide(claim)
    assert decision.verdict == "refuted"
    probabilities = list(map(Fraction, decision.counterexample.values["P(outcome)"]))
    assert sum(probabilities) == 1
    assert min(probabilities) > 0
    assert len(probabilities) <= 6


@pytest.mark.parametrize("claim", FALSE + BEYOND_THE_EVALUATOR, ids=name)
def test_the_rewriting_alone_proves_nothing_false(claim):
    assert proving.prove(goal_of(claim)) is None
    assert proving.prove_harder(goal_of(claim)) is None


def test_a_counterexample_meets_the_assumptions_and_recomputes():
    counterexample = decide(equal(Cov(W, V), 0, Eq(E(W | g, V), E(W | g)))).counterexample
    columns = (map(Fraction, counterexample.values[key]) for key in ("P(outcome)", "W", "V", "g"))
    rows = list(zip(*columns, strict=True))

    def mean(value, keep=lambda row: True):
        kept = list(filter(keep, rows))
        return sum(row[0] * value(row) for row in kept) / sum(row[0] for row in kept)

    for row in rows:
        assert row[1] > 0
        given_both = mean(lambda x: x[1], lambda x, row=row: x[2:] == row[2:])
        assert given_both == mean(lambda x: x[1], lambda x, row=row: x[3] == row[3])
    covariance = mean(lambda x: x[1] * x[2]) - mean(lambda x: x[1]) * mean(lambda x: x[2])
    assert covariance == Fraction(counterexample.left) != 0


@pytest.mark.parametrize(
    "claim",
    [
        equal(E(X), 5, Eq(E(X), a), Eq(a, a + 1, evaluate=False)),
        equal(Derivative(E(Y), t), 0, Eq(Y, t * X)),
        equal(E(X), 5, Var(X) < 0),
        equal(1 / Cov(X, E(Y)), 1 / Cov(X, E(Y))),
        equal(Derivative(E(X), X), 1),
    ],
    ids=name,
)
def test_what_the_evaluator_cannot_bear_out_is_undecided(claim):
    assert decide(claim).verdict == "undecided"


def test_an_assumed_mean_holds_for_every_entry():
    assert decide(equal(E(TOTAL), 0, Eq(E(Xs[i]), 0))).verdict == "proved"


def test_solve_reaches_an_unknown_inside_an_expectation():
    @derivation("demo.centre")
    def centre(d):
        found = d.solve(E(W * (X - a)), a)
        d.prove(found, E(X) + Cov(W, X) / E(W))
        return found

    assert centre.run().verdict == "proved"
    assert centre.run().value == E(W * X) / E(W)
