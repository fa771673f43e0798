"""Each rule proves a claim, and proves nothing once the claim lacks what the rule needs."""

import pytest

from rateproof.proof.algebras.distributions import proving
from rateproof.proof.algebras.goals import goal_of
from rateproof.proof.judge.decide import decide
from rateproof.proof.language.typed import Question, parse_claim

S = "Sum(X[i], (i, 1, N))"
TOTAL = "Sum(X[i], (i, 1, n))"
GAMMA_POISSON = "q ~ Gamma(a, b); N | q ~ Poisson(q)"


def claim_of(text, assumptions):
    assume = [each for each in assumptions.split("; ") if each]
    question = Question(text, list("abuL"), list("XYZMNq"), assume)
    return parse_claim(question).claim


#: A claim, assumptions under which it is true, and weaker or other ones under which it is false.
PAIRS = [
    ("E(X*Y) = E(X)*E(Y)", "independent(X, Y)", "independent(X, Y | q)"),
    ("E(X^2*Y) = E(X^2)*E(Y)", "independent(X, Y)", "Cov(X, Y) = 0"),
    ("E(X*Y | Z) = E(X*Y)", "independent(X, Y, Z)", "independent(X, Z); independent(Y, Z)"),
    ("E(Y | X, q) = E(Y | q)", "independent(X, Y | q)", "independent(X, Y)"),
    ("E(X | Y) = E(X)", "independent(X, Y | q); independent(Y, q)", "independent(X, Y | q)"),
    ("P(Max(X, Y) <= t) = P(X <= t)*P(Y <= t)", "independent(X, Y)", ""),
    (f"Var({TOTAL}) = n*Var(X[1])", "iid(X)", "independent(X)"),
    (f"Var({TOTAL}) = n*Var(X[1])", "iid(X)", "iid(X | q)"),
    ("Var(Sum(X[i], (i, 1, 100))) = 100*Var(X[1])", "iid(X)", "iid(X | q)"),
    ("Cov(X[i], X[j]) = 0", "iid(X); i < j", "iid(X); i <= j"),
    (f"E({S}) = E(N)*E(X[1])", "iid(X); independent(N, X)", "iid(X)"),
    (f"E({S}) = L*E(X[1])", "iid(X); independent(N, X); N ~ Poisson(L)", "iid(X); N ~ Poisson(L)"),
    (
        f"E(exp(t*{S})) = E(E(exp(t*X[1]))^N)",
        "iid(X); independent(N, X)",
        "iid(X | q); independent(N, X)",
    ),
    ("P(X > a) <= E(X)/a", "X >= 0", ""),
    ("P(X - E(X) >= c) <= Var(X)/(Var(X) + c^2)", "c > 0", ""),
    ("E(1/X) >= 1/E(X)", "X > 0", ""),
    ("E(Min(X, u)) = Integral(P(X > x), (x, 0, u))", "X >= 0", ""),
    ("P(X > d) = exp(-a*d)", "X ~ Exponential(a); d > 0", "X ~ Exponential(a)"),
    ("E(X - u | X > u) = E(X)", "X ~ Exponential(a)", "X ~ Pareto(a, b)"),
    ("P(N = 0) < 1", "N ~ Poisson(L)", "N ~ Poisson(m)"),
    ("Var(N) = E(N)", "N ~ Poisson(L)", GAMMA_POISSON),
    ("E(q | N) = (a + N)/(b + 1)", GAMMA_POISSON, "q ~ Gamma(a, b); N | q ~ Poisson(2*q)"),
    ("Cov(X, q) = a/b^2", "q ~ Gamma(a, b); E(X | q) = q", "q ~ Gamma(a, b); E(X | q) = 2*q"),
    (
        "P(M + N = 2) = exp(-a - b)*(a + b)^2/2",
        "M ~ Poisson(a); N ~ Poisson(b); independent(M, N)",
        "M ~ Poisson(a); N ~ Poisson(b)",
    ),
    (
        "Cov(M, N - M) = 0",
        "N ~ Poisson(L); M | N ~ Binomial(N, p)",
        "N ~ Binomial(3, 1/2); M | N ~ Binomial(N, p)",
    ),
]


@pytest.mark.parametrize(("text", "enough", "too_little"), PAIRS)
def test_a_claim_is_proved_and_its_slip_refuted(text, enough, too_little):
    assert decide(claim_of(text, enough)).verdict == "proved"
    assert decide(slip := claim_of(text, too_little)).verdict == "refuted"
    assert proving.prove(goal_of(slip)) is None


@pytest.mark.parametrize(
    ("text", "assumptions", "condition"),
    [
        ("E(X) = b/(a - 1)", "X ~ Pareto(a, b)", "a > 1"),
        ("E(X^2) = 2*b^2/((a - 1)*(a - 2))", "X ~ Pareto(a, b)", "a > 2"),
        ("E(exp(t*X)) = b/(b - t)", "X ~ Exponential(b)", "t < b"),
        ("E(X | X > d) >= d", "", "P(X > d) > 0"),
    ],
)
def test_a_moment_that_may_not_exist_says_so(text, assumptions, condition):
    decision = decide(claim_of(text, assumptions))
    assert decision.verdict == "proved"
    assert condition in decision.conditions


def test_a_chance_that_is_surely_positive_is_no_condition():
    assert decide(claim_of("E(X | X > u) = u + 1/a", "X ~ Exponential(a)")).conditions == ()


def test_a_moment_that_never_exists_gets_no_verdict():
    assert decide(claim_of("E(X) = -2*b", "X ~ Pareto(1/2, b)")).verdict == "undecided"


def test_a_derivative_by_a_parameter_gets_no_verdict():
    assert decide(claim_of("diff(E(N), L) = 0", "N ~ Poisson(L)")).verdict == "undecided"


def test_the_steps_name_the_posterior():
    decision = decide(claim_of("Var(q | N) = (a + N)/(b + 1)^2", GAMMA_POISSON))
    assert "q | N ~ Gamma(N + a, b + 1)" in [str(step.math) for step in decision.steps]
