"""Autocorrelated claims and random interest."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize

from rateproof import InputError, RateproofWarning
from rateproof.feedback import Outlook, Rule, Scheme, analyse, design, limits, simulate_paths
from rateproof.feedback.variability import deviations_of

NOISY = Scheme(0.05, timing="mid", growth=0.02, autocorrelation=0.5, interest_sd=0.08, fund_size=9)


def test_correlated_claims_spoil_a_design_for_independent_ones():
    rule, correlated = design(2, max_fund_sd=3).rule, Scheme(autocorrelation=0.5)
    assert analyse(rule, correlated).summary["fund_sd"] == pytest.approx(4.93, abs=0.005)
    assert design(2, correlated, max_fund_sd=3).summary["fund_sd"] == pytest.approx(3)


def test_deviations_match_a_plain_simulation():
    random, paths, growth = np.random.default_rng(0), 60_000, 1.02
    fund, older, premium, claims = np.zeros((4, paths))
    for _ in range(50):  # gaps, in the money of each period
        net = -0.3 * older / growth**2 + 0.2 * premium / growth + 0.8 * 0.25 * claims / growth
        change, premium = net - premium, net
        claims = 0.5 * claims + 0.75**0.5 * random.normal(size=paths)
        earned = 1.05 * fund + random.normal(0, 0.08, paths) * (9 + fund)
        older, fund = fund, earned / growth + 1.05**0.5 * (premium - claims)
    found = deviations_of(Rule([0, 0.3], [0.2], [0.25]), NOISY)
    assert list(found.values()) == pytest.approx(
        [fund.std(), premium.std(), change.std()], rel=0.01
    )


def test_paths_have_the_derived_spread():
    scheme = Scheme(0.0, autocorrelation=-0.4, interest_sd=0.01, fund_size=100)
    outlook = Outlook(expected=100, target=100)
    last = simulate_paths(40_000, "slow", scheme, outlook, volatility=0.01).table.iloc[-1]
    spread = (last["fund_q95"] - last["fund_q05"]) / (2 * 1.644854)
    assert spread == pytest.approx(analyse("slow", scheme).summary["fund_sd"], rel=0.015)


def test_the_edge_of_mean_square_stability():
    summary = analyse([0.15], Scheme(0.05)).summary
    assert summary["max_interest_sd"] == pytest.approx((1 - 0.9**2) ** 0.5)
    beyond = analyse([0.15], Scheme(0.05, interest_sd=0.44, fund_size=1)).summary
    assert (beyond["stable"], beyond["mean_square_stable"], beyond["fund_sd"]) == (
        True,
        False,
        None,
    )
    with pytest.raises(InputError, match="stable in mean square"):
        design(9, Scheme(interest_sd=0.5, fund_size=1), max_fund_sd=100)


def test_random_interest_asks_for_the_funds_size():
    with pytest.warns(RateproofWarning, match="--fund-size"):
        analyse("slow", Scheme(interest_sd=0.05))


@pytest.mark.parametrize(("delay", "limit"), [(1, 2.5), (3, 6)])
def test_a_direct_search_finds_no_smoother_rule(delay, limit):
    best, wait = design(delay, NOISY, max_fund_sd=limit).summary, [0] * (delay - 1)

    def measure(gains, name):
        rule = Rule([*wait, *gains[:2]], gains[4:], [*wait, *gains[2:4]])
        return min(deviations_of(rule, NOISY)[name], 1e3)

    start = [best["fund_gains"][-1], 0, best["claims_gains"][-1], 0, *best["premium_gains"], 0]
    found = minimize(
        lambda gains: measure(gains, "premium_change_sd"),
        0.97 * np.array(start),
        constraints={"type": "ineq", "fun": lambda gains: limit - measure(gains, "fund_sd")},
        tol=1e-9,
    )
    assert found.fun == pytest.approx(best["premium_change_sd"], rel=1e-5)


def test_a_loose_limit_stays_stable_in_mean_square():
    summary = design(2, replace(NOISY, interest_sd=0.3), max_fund_sd=200).summary
    assert summary["fund_sd"] == pytest.approx(200)


def test_the_smoothest_gain_knows_of_the_noise():
    gain = limits(2, NOISY).summary["smoothest_gain"]
    spreads = [deviations_of(Rule([0, gain * x]), NOISY)["premium_sd"] for x in (0.99, 1, 1.01)]
    assert np.argmin(spreads) == 1
