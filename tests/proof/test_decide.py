import time
from fractions import Fraction

import pytest
import sympy as sp
from sympy import Abs, Derivative, Max, Min, Piecewise, Rational, exp, log, sqrt

from rateproof.common.timelimit import OutOfTime, within
from rateproof.proof.algebras.goals import Proof
from rateproof.proof.judge import decide as deciding
from rateproof.proof.judge.decide import decide
from rateproof.proof.language.claims import InternalError
from rateproof.proof.language.from_sympy import claim_from
from rateproof.proof.language.to_sympy import as_written, text_of

x, y = sp.symbols("x y")
p, q = sp.symbols("p q", positive=True)


def equal(left, right, *assumptions):
    return claim_from(sp.Eq(left, right, evaluate=False), assumptions)


@pytest.mark.parametrize(
    "claim",
    [
        equal((x + y) ** 2, x**2 + 2 * x * y + y**2),
        equal((x**2 - 1) / (x - 1), x + 1),
        equal(sqrt(x**2), Abs(x)),
        equal(log(p * q), log(p) + log(q)),
        equal(exp(x + y), exp(x) * exp(y)),
        equal(Max(x, y) + Min(x, y), x + y),
        equal(Derivative(x**3 * exp(x), (x, 2)), (x**3 + 6 * x**2 + 6 * x) * exp(x)),
        equal(Abs(x - 1000), x - 1000, x > 1000, x < 1001),
        equal(x * y, 2 * y**2, sp.Eq(x, 2 * y)),
        claim_from(x**2 + y**2 >= 2 * x * y),
        claim_from(exp(x) >= 1 + x),
        claim_from(sp.Equivalent(Abs(x - y) < 1, (y > x - 1) & (y < x + 1))),
    ],
    ids=lambda claim: text_of(claim.statement),
)
def test_true_claims_are_proved(claim):
    assert decide(claim).verdict == "proved"


@pytest.mark.parametrize(
    "claim",
    [
        equal(sqrt(x**2), x),
        equal(x + Rational(1, 10**30), x),
        equal(exp(x) * (1 + Rational(1, 10**30)), exp(x)),
        equal(Min(x, 10**6), x),
        equal(Piecewise((0, sp.Eq(x, Rational(355, 113))), (x, True)), x),
        equal(Piecewise((1 / x, x > 0), (1, sp.Eq(x, 0)), (0, True)) * x**2 + 0, Max(x, 0) + 1),
        claim_from((x - Rational(22, 7)) ** 2 > 0),
    ],
    ids=lambda claim: text_of(claim.statement),
)
def test_false_claims_get_a_counterexample_that_sympy_confirms(claim):
    decision = decide(claim)
    assert decision.verdict == "refuted"
    at = {sp.Symbol(k): Rational(Fraction(v)) for k, v in decision.counterexample.values.items()}
    statement = as_written(claim.statement)
    assert not statement.func(*(side.subs(at).doit() for side in statement.args))


def test_contradictory_assumptions_prove_nothing():
    assert decide(equal(x, x + 1, x > 1, x < 0)).verdict == "undecided"


def test_what_the_evaluator_cannot_confirm_is_not_proved():
    assert decide(equal(sp.zeta(x), sp.zeta(x))).verdict == "undecided"


def test_a_false_proof_is_an_internal_error(monkeypatch):
    gullible = deciding.Algebra("gullible", lambda _: True, lambda _: Proof(()))
    monkeypatch.setattr(deciding, "ALGEBRAS", (gullible,))
    with pytest.raises(InternalError):
        decide(equal(Min(x, 10**6), x))


def test_the_time_limit_stops_endless_work_and_nothing_after_it():
    def endless():
        while True:
            pass

    with pytest.raises(OutOfTime):
        within(0.01, endless)
    assert within(0.05, lambda: 3) == 3
    time.sleep(0.1)
