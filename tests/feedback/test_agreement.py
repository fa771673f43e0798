"""The recursion, the derived transfer functions and python-control agree on random rules."""

from fractions import Fraction

import control
import numpy as np
import pandas as pd
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter

import rateproof
from rateproof.feedback import Outlook, Rule, Scheme, analyse, simulate, system
from rateproof.feedback.exact import Surd
from rateproof.feedback.responses import responses
from rateproof.feedback.rules import floats

pytestmark = pytest.mark.filterwarnings("ignore:The rule is unstable")

gains = st.lists(st.integers(-60, 60).map(lambda n: n / 100), max_size=5)
rules = st.builds(Rule, gains, gains, gains)
schemes = st.builds(
    Scheme,
    interest=st.integers(-5, 21).map(lambda n: n / 100),
    net_share=st.sampled_from([0.6, 0.8, 1]),
    timing=st.sampled_from(["end", "mid"]),
    growth=st.sampled_from([0, 0.12]),
)
CLAIMS = np.random.default_rng(1).normal(size=15)


def by_hand(rule, scheme, claims, external=None):
    accumulation = 1 + scheme.interest
    weight = accumulation**0.5 if scheme.timing == "mid" else 1
    fund, premium = np.zeros((2, len(claims)))

    def past(weights, values, k):
        return sum(w * values[k - lag] for lag, w in enumerate(weights, 1) if lag <= k)

    for k in range(len(claims)):
        premium[k] = (
            -past(rule.fund_gains, fund, k) / scheme.net_share
            + past(rule.premium_gains, premium, k)
            + past(rule.claims_gains, claims, k)
        )
        fund[k] = past([accumulation], fund, k) + weight * (
            scheme.net_share * premium[k] - claims[k]
        )
        fund[k] += 0 if external is None else external[k]
    return np.array([fund, premium])


def assert_same(ours, expected):
    np.testing.assert_allclose(ours, expected, rtol=1e-9, atol=1e-9)


@pytest.mark.filterwarnings("ignore::rateproof.RateproofWarning")
@given(rules, schemes)
def test_recursion_transfer_function_and_control_agree(rule, scheme):
    expected = by_hand(rule, scheme, CLAIMS)
    history = pd.DataFrame({"period": range(15), "claims": CLAIMS})
    assert_same(
        simulate(history, rule, scheme, Outlook(expected=0)).table[["fund", "premium"]].T, expected
    )
    ratios = responses(rule, scheme)
    for numerator, values in zip((ratios.fund, ratios.premium), expected, strict=True):
        assert_same(lfilter(floats(numerator), floats(ratios.denominator), CLAIMS), values)
    external = CLAIMS[::-1]
    prices = (1 + scheme.growth) ** np.arange(15)
    inputs = [CLAIMS / prices, external / prices]
    outputs = control.forced_response(system(rule, scheme), inputs=inputs).outputs
    assert_same(outputs * prices, by_hand(rule, scheme, CLAIMS, external))


@given(rules, schemes)
def test_the_symbolic_transfer_function_is_the_systems(rule, scheme):
    z = 3

    def at_z(weights):
        return sum(weight * z**-lag for lag, weight in enumerate(weights, 1))

    values = {
        "z": z,
        "J": 1 + scheme.interest,
        "w": (1 + scheme.interest) ** 0.5 if scheme.timing == "mid" else 1,
        "k_c": scheme.net_share,
        "T_f": -at_z(rule.fund_gains) / scheme.net_share,
        "T_p": at_z(rule.premium_gains),
        "T_c": at_z(rule.claims_gains),
        "C": 2,
        "E": 5,
        "P_b": 0,
    }
    derived = sp.Matrix(rateproof.show("feedback.transfer").value)
    numbers = derived.xreplace({symbol: values[symbol.name] for symbol in derived.free_symbols})
    deflated = system(rule, scheme)(z / (1 + scheme.growth))
    assert_same(np.array(numbers, dtype=float).ravel(), deflated @ [2, 5])


@given(rules, schemes)
def test_the_polynomials_stay_exact(rule, scheme):
    deflated = responses(rule, scheme).deflated(Fraction(28, 25))
    assert all(isinstance(term, Fraction | Surd) for term in deflated.denominator + deflated.fund)


@given(rules, schemes)
def test_stability_and_deviations_match_the_state_space(rule, scheme):
    summary, loop = analyse(rule, scheme).summary, system(rule, scheme)
    radius = 1 + scheme.growth
    dominant = np.abs(loop.poles()).max() * radius
    assert summary["dominant"] == pytest.approx(dominant, abs=1e-3)
    if abs(dominant - radius) > 1e-3:
        assert summary["relatively_stable"] == (dominant < radius)
    if dominant < radius - 0.02:
        fund, premium = by_hand(rule, scheme, np.eye(900)[0]) / radius ** np.arange(900)
        net = premium * scheme.net_share
        expected = [np.linalg.norm(response) for response in (fund, net, np.diff(net))]
        ours = [summary[name] for name in ("fund_sd", "premium_sd", "premium_change_sd")]
        np.testing.assert_allclose(ours, expected, rtol=1e-6, atol=1e-12)
        assert summary["steady_gap"] == pytest.approx(fund.sum(), rel=1e-4, abs=1e-4)


def test_the_system_has_named_signals():
    loop = system("rapid")
    assert (loop.input_labels, loop.output_labels) == (
        ["claims", "external_flow"],
        ["fund", "premium"],
    )
    assert (loop.dt, loop.nstates) == (1, 4)
