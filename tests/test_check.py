import random
from fractions import Fraction

import pytest

from rateproof import InputError, RateproofWarning, check

pytestmark = pytest.mark.filterwarnings("ignore::rateproof.RateproofWarning")

TRUE = """
I*I + gamma*lambda - N*S = I^2 - S*N + lambda*gamma
0.1 + 0.2 = 0.3
sqrt(x)^2 = x
log(x^2) = 2*log(x)
(p^a)^b = p^(a*b)
sqrt(3 + 2*sqrt(2)) = 1 + sqrt(2)
diff(Abs(x), x) = x/Abs(x)
-x^2 <= 0
Sum(x[i] - Sum(x[i], (i,1,n))/n, (i,1,n)) = 0
Sum((x[i] - x[j])^2, (i,1,n), (j,1,n)) = 2*n*Sum(x[i]^2, (i,1,n)) - 2*Sum(x[i], (i,1,n))^2
Sum(1/(1 + r)^k, (k,1,n)) = (1 - (1 + r)^-n)/r
Sum(x[n + 1 - i], (i,1,n)) = Sum(x[i], (i,1,n))
Sum(Abs(p[i]), (i,1,n)) = Abs(Sum(p[i], (i,1,n)))
Abs(-Sum(x[i]^2, (i,1,n))) = Sum(x[i]^2, (i,1,n))
diff(Sum(w[i]*t[i]^2, (i,1,n)), t[k]) = 2*w[k]*t[k]
Cov(X, Y) = E(Cov(X, Y | g)) + Cov(E(X | g), E(Y | g))
E(exp(g)*X | g) = exp(g)*E(X | g)
E(Max(X - d, 0)) = E(X) - E(Min(X, d))
E((X^2 - 1)/(X - 1)) = E(X) + 1
Var(Sum(X[i], (i,1,n))) = Sum(Cov(X[i], X[j]), (i,1,n), (j,1,n))
""".strip().splitlines()

FALSE = """
I*I = -1
exp(1) = E
x + 1e-30 = x
(x^a)^b = x^(a*b)
Min(p, 1e-20) = 1e-20
Max(0, 1e-6 - Abs(x - 123.456)) = 0
0^x = 0
Sum(x[i], (i,1,n)) + 1e-30 = Sum(x[i], (i,1,n))
Sum(x[i], (i,1,n)) = Sum(x[i], (i,1,m))
Sum(x[i], (i,1,n))*(n-1)*(n-2)*(n-3)*(n-4)*(n-5)*(n-6)*(n-7) = 0
Sum(Abs(x[i]), (i,1,n)) = Abs(Sum(x[i], (i,1,n)))
Abs(Sum(p[i], (i,1,n)) - n) = Sum(p[i], (i,1,n)) - n
Sum(a[i,j], (i,1,n), (j,1,m)) = Sum(a[j,i], (i,1,n), (j,1,m))
Sum(i*x[i], (i,1,n)) = i*Sum(x[i], (i,1,n))
Sum(x[j], (j,1,i), (i,1,n)) = n*Sum(x[j], (j,1,n))
Piecewise((Sum(Piecewise((i, 1 > 0), (1, True)), (i,1,3)), Sum(u[i], (i,1,n)) > 0), (1, True)) = 1
E(X) + 1e-30 = E(X)
E(E(X | g) | h) = E(E(X | h) | g)
E(X | g^2) = E(X | g)
E(X/Y) = E(X)/E(Y)
E((X - E(X))^3) = 0
""".strip().splitlines()


def decided(claim, **options):
    return check(claim, positive="p", random="X,Y,g,h", **options)


@pytest.mark.parametrize("claim", TRUE)
def test_true_claims_are_proved(claim):
    assert decided(claim).verdict == "proved"


@pytest.mark.parametrize("claim", FALSE)
def test_false_claims_are_refuted(claim):
    result = decided(claim)
    assert result.verdict == "refuted"
    assert result.summary["left"] != result.summary["right"]


@pytest.mark.parametrize(
    "claim",
    [
        "sqrt(-1 - x^2) = 5",
        "1/(x - x) = 1/(x - x)",
    ],
)
def test_what_is_never_defined_is_undecided(claim):
    assert decided(claim).verdict == "undecided"


def test_a_counterexample_can_be_recomputed(cli):
    claim = "Sum(x[i]*y[i], (i,1,n)) = Sum(x[i], (i,1,n))*Sum(y[i], (i,1,n))"
    done = cli("check", claim, "--json")
    x, y = (list(map(Fraction, done.summary["counterexample"][name])) for name in "xy")
    assert Fraction(done.summary["left"]) == sum(a * b for a, b in zip(x, y, strict=True))
    assert Fraction(done.summary["right"]) == sum(x) * sum(y)


@pytest.mark.parametrize(
    ("arguments", "status"),
    [
        (["sqrt(x^2) = x"], 1),
        (["sqrt(x^2) = x", "--positive", "x,y"], 0),
        (["Abs(1 - x) = 1 - x", "--assume", "x < 1"], 0),
        (["-omega^2 <= 0"], 0),
        (["E(a*X) = a*E(X)", "--random", "X"], 0),
        (["E(a*X) = a*E(X)"], 1),
        (["x + 1"], 2),
        (["9**9**9 = 1"], 2),
        (["x = x", "--time-limit", "0"], 2),
    ],
)
def test_the_exit_status(cli, arguments, status):
    assert cli("check", *arguments).status == status


def test_a_hard_claim_ends_at_the_time_limit():
    power = "(a + b + c + d + e + f)^40"
    result = check(
        f"{power} = ((a + b + c)^2 + (d + e + f)*(2*(a+b+c) + d+e+f))^20", time_limit=0.2
    )
    assert result.verdict == "undecided"
    assert "time limit" in result.table["text"][0]
    assert check("x = x")


def test_text_is_never_run(tmp_path):
    with pytest.raises(InputError):
        check(f"open('{tmp_path / 'made'}', 'w') = 1")
    assert not list(tmp_path.iterdir())


def test_a_declared_name_that_is_not_used_is_reported():
    with pytest.warns(RateproofWarning, match="no name of the claim"):
        check("x = x", positive="z")


@pytest.mark.parametrize(
    "claim",
    [
        "E(X*Y) = E(X)*E(Y)",
        "Piecewise((x, x > 0), (0, True))^2 = x",
        "exp(-" * 19 + "x" + ")" * 19 + " = 2",
    ],
)
def test_a_result_typesets_itself(claim):
    assert "<math" in check(claim)._repr_html_()


WORDS = "x i n X 0 1 9 .5 1e9 + - * / ^ ( ) [ ] , = < | exp( log( Min( Sum( diff( E( Var( x[i]"


@pytest.mark.parametrize("seed", range(3))
def test_damaged_text_gets_a_verdict_or_a_clear_refusal(seed):
    rng = random.Random(seed)
    for _ in range(150):
        text = rng.choice(TRUE + FALSE)
        at = rng.randrange(len(text))
        text = text[:at] + rng.choice(["", *WORDS.split()]) + text[at + rng.randrange(3) :]
        try:
            outcome = decided(text, time_limit=2).verdict
        except InputError as refusal:
            outcome = str(refusal)
        assert outcome in ("proved", "refuted", "undecided") or "At character" in outcome, text
