"""The textbook's exported closed forms, against year-by-year bookkeeping."""

import numpy as np
import pytest
from scipy.integrate import quad

import rateproof

RATES = np.array([0.01, 0.03, 0.02, 0.08, 0.15])
INTEREST = 0.04


@pytest.fixture(scope="module")
def forms():
    found = {}
    for id in rateproof.verify("contingencies").table["id"]:
        for form in rateproof.show(id).forms:
            assert form.verdict in ("proved", "definition")
            found[form.name] = rateproof.lambdify(id, only=form.name, measure=False)
    return found


def test_the_level_payment_runs_the_balance_down_to_nothing(forms):
    balance, payment = 1000.0, forms["loan_payment"](1000, INTEREST, 7)
    for paid in range(1, 8):
        capital = payment - INTEREST * balance
        balance -= capital
        assert forms["capital_repaid"](1000, INTEREST, 7, paid) == pytest.approx(capital)
        assert forms["loan_balance"](1000, INTEREST, 7, paid) == pytest.approx(balance, abs=1e-9)
    assert balance == pytest.approx(0, abs=1e-9)


def test_an_increasing_annuity_is_the_sum_of_its_payments(forms):
    paid = sum(year / (1 + INTEREST) ** year for year in range(1, 31))
    assert forms["increasing_annuity"](INTEREST, 30) == pytest.approx(paid)


def test_a_cohorts_fund_holds_the_reserves_and_ends_at_the_maturity_benefit(forms):
    policy = (RATES, INTEREST, 1000, 400)
    premium = forms["net_premium"](*policy)
    lives, fund, per_survivor = 1.0, 0.0, []
    for rate in RATES:
        fund = (fund + lives * premium) * (1 + INTEREST) - 1000 * lives * rate
        lives *= 1 - rate
        per_survivor.append(fund / lives)
    assert per_survivor[-1] == pytest.approx(400)
    assert forms["survival"](RATES) == pytest.approx(lives)
    assert forms["reserve"](*policy, premium) == pytest.approx(per_survivor)


def test_a_whole_life_table_may_end_in_certain_death(forms):
    whole_life = ([0.5, 1.0], 0.25, 1, 0)
    assert forms["net_premium"](*whole_life) == pytest.approx((0.4 + 0.32) / 1.4)
    assert forms["reserve"](*whole_life, 0.5) == pytest.approx([0.8 - 0.5, 0])


def test_makehams_survival_agrees_with_quadrature(forms):
    hazard, _ = quad(lambda age: 2e-4 + 3e-6 * 1.12**age, 60, 85)
    assert forms["makeham_survival"](60, 25, 2e-4, 3e-6, 1.12) == pytest.approx(np.exp(-hazard))
