from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from rateproof import RateproofWarning, load_sample
from rateproof.feedback import Outlook, Rule, Scheme, analyse, simulate, simulate_paths

MID = Scheme(timing="mid")
TAYLOR = Outlook(expected=100, escalation=0.12, target=250, target_growth=0.1)


@pytest.fixture
def table_2():
    return load_sample("taylor_tables").query("table == 2")[["period", "claims"]]


def test_years_in_any_order_give_the_same_path(table_2):
    shuffled = table_2.assign(period=table_2["period"] + 1990).sample(frac=1, random_state=0)
    ours, plain = (simulate(data, outlook=TAYLOR).table for data in (shuffled, table_2))
    assert ours["fund"].tolist() == plain["fund"].tolist()


def test_columns_of_expected_claims_and_targets_match_the_options(table_2):
    plain = simulate(table_2, outlook=TAYLOR).table
    with pytest.warns(RateproofWarning, match="opening fund is taken as 250"):
        ours = simulate(plain[["period", "claims", "expected", "target"]]).table
    np.testing.assert_allclose(ours["fund"], plain["fund"])


def test_an_opening_deficit_is_fed_back():
    claims = pd.DataFrame({"period": [1], "claims": [80]})
    row = simulate(
        claims, Rule([0.4]), outlook=Outlook(expected=80, target=100, opening_fund=0)
    ).table
    assert (row["premium"][0], row["fund"][0]) == pytest.approx((150, 40))


def test_a_loaded_premium_keeps_the_fund_on_any_target():
    claims = pd.DataFrame({"period": range(10), "claims": 100})
    outlook = Outlook(expected=100, target=50, target_growth=0.3, load_target=True)
    rows = simulate(claims, scheme=MID, outlook=outlook).table
    np.testing.assert_allclose(rows["fund"], rows["target"])


def test_caps_bind(table_2):
    premium = simulate(table_2, outlook=TAYLOR, max_rise=0.15).table["premium"]
    assert premium.pct_change().max() == pytest.approx(0.15)
    falling = table_2.assign(claims=0)
    premium = simulate(falling, outlook=Outlook(expected=100), max_fall=0.05).table["premium"]
    assert premium.pct_change().min() == pytest.approx(-0.05)


@pytest.mark.parametrize("timing", ["end", "mid"])
def test_the_adaptive_rule_survives_table_2(table_2, timing):
    summary = simulate(table_2, "slow", Scheme(timing=timing), TAYLOR, adaptive=True).summary
    assert summary["least_fund"] > 0


def test_the_adaptive_forecast_is_a_ridge_regression_on_known_claims(table_2):
    rows = simulate(table_2, outlook=TAYLOR, adaptive=True).table
    time = np.arange(1, 19)
    design = np.vstack([np.column_stack([np.ones(18), time]) / 0.1, np.eye(2) / 0.02])
    errors = np.log(table_2["claims"].to_numpy()[:18] / (100 * 1.12**time))
    level, drift = np.linalg.lstsq(design, np.append(errors / 0.1, [0, 0]))[0]
    assert rows["expected"][19] == pytest.approx(100 * 1.12**20 * np.exp(level + 20 * drift))


@pytest.mark.parametrize("changed", [0, 7, 15])
def test_later_claims_cannot_change_earlier_premiums(table_2, changed):
    other = table_2.copy()
    other.iloc[changed:, 1] *= 1.5
    before, after = (
        simulate(data, outlook=TAYLOR, adaptive=True).table["premium"] for data in (table_2, other)
    )
    assert before[: changed + 2].tolist() == after[: changed + 2].tolist()
    assert before[changed + 2] != after[changed + 2]


def test_learning_removes_the_ruin_of_a_wrong_escalation():
    fixed, adaptive = (
        simulate_paths(5000, scheme=MID, claims_growth=0.15, adaptive=learn).summary
        for learn in (False, True)
    )
    assert fixed["ruin_probability"] == pytest.approx(0.98, abs=3 * fixed["ruin_standard_error"])
    assert adaptive["ruin_probability"] < 0.01


def test_paths_have_the_derived_spread():
    outlook = Outlook(expected=100)
    last = simulate_paths(100_000, outlook=outlook, periods=30, volatility=0.01).table.iloc[-1]
    fund_sd = analyse("slow").summary["fund_sd"]
    assert last["fund_q95"] == pytest.approx(1.644854 * fund_sd, rel=0.015)


def test_paths_without_noise_are_the_history_and_seeds_repeat():
    claims = pd.DataFrame({"period": range(20), "claims": 100 * 1.15 ** np.arange(1, 21)})
    outlook = replace(TAYLOR, opening_fund=200)
    paths = simulate_paths(3, outlook=outlook, claims_growth=0.15, volatility=0).table
    np.testing.assert_allclose(paths["fund_q05"], simulate(claims, outlook=outlook).table["fund"])
    first, again, other = (simulate_paths(50, seed=seed).table for seed in (1, 1, 2))
    assert first.equals(again)
    assert not first.equals(other)


def test_an_unstable_rule_is_a_result():
    with pytest.warns(RateproofWarning, match="unstable.*overflowed"):
        summary = simulate_paths(10, Rule([50]), periods=400).summary
    assert (summary["stable"], summary["ruin_probability"]) == (False, 1)
