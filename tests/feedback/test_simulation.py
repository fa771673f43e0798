from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from rateproof import InputError, RateproofWarning, load_sample
from rateproof.feedback import Outlook, Rule, Scheme, analyse, compare, simulate, simulate_paths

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


def history(claims, **columns):
    return pd.DataFrame({"period": range(1, len(claims) + 1), "claims": claims, **columns})


def from_a_surplus(opening_fund, **options):
    outlook = Outlook(expected=100, target=1000, opening_fund=opening_fund)
    return simulate(history([100] * 40), [0.2], Scheme(0.04, 1), outlook, **options)


@pytest.mark.parametrize("opening_fund", [1500, 1499.9, 1480, 1600])
def test_a_premium_near_zero_recovers_under_a_cap(opening_fund):
    with pytest.warns(RateproofWarning) as caught:
        result = from_a_surplus(opening_fund, max_rise=0.15)
    assert any("rises by more than 15%" in str(warning.message) for warning in caught)
    assert result.summary["least_fund"] > 0
    assert result.summary["final_fund"] == pytest.approx(1250, abs=30)


def test_negative_premiums_warn_and_a_floor_stops_them():
    with pytest.warns(RateproofWarning, match="negative in 2 of 40 periods, first in 1"):
        from_a_surplus(1600)
    assert from_a_surplus(1600, min_premium=30, max_rise=0.15).table["premium"].min() == 30
    rich = Outlook(expected=100, target=1000, opening_fund=1600)
    with pytest.warns(RateproofWarning, match="negative on 50 of 50 paths"):
        simulate_paths(50, [0.2], outlook=rich)
    assert simulate_paths(50, [0.2], outlook=rich, min_premium=0).table["premium_q05"].min() == 0


def test_a_cap_that_sinks_the_fund_is_named():
    with pytest.warns(RateproofWarning, match="in debt while --max-rise holds"):
        simulate(history([150] * 20), outlook=Outlook(expected=100, target=100), max_rise=0.01)


@pytest.mark.filterwarnings("ignore::rateproof.RateproofWarning")
def test_the_spread_of_premium_growth_is_steady_near_zero():
    outlook = Outlook(expected=100, target=1000, opening_fund=1500)
    found = [
        simulate_paths(4000, [0.2], Scheme(0.04, 1), outlook, seed=seed).summary
        for seed in range(4)
    ]
    spreads = [summary["premium_growth_sd"] for summary in found]
    assert max(spreads) < 1.05 * min(spreads) < 0.1


@pytest.mark.filterwarnings("ignore:The premium is negative")
@pytest.mark.parametrize(
    "pattern",
    [[0, 0, 0, 400], [0.01, 1, 0, 399], [400, 0, 0, 0], [0] * 9 + [1000], [5, 195], [-20, 220]],
)
def test_the_adaptive_forecast_follows_the_mean_of_lumpy_claims(pattern):
    with pytest.warns(RateproofWarning, match="lumpy"):
        rows = simulate(
            history(np.resize(pattern, 80)), outlook=Outlook(expected=100), adaptive=True
        )
    assert rows.table["expected"].between(70, 160).all()


@pytest.mark.filterwarnings("ignore::rateproof.RateproofWarning")
def test_lumpy_claims_still_teach_their_growth():
    means = 100 * 1.02 ** np.arange(1, 121)
    claims = means * np.resize([0, 0, 3], 120)
    rows = simulate(history(claims), outlook=Outlook(expected=100), adaptive=True).table
    assert rows["expected"].iloc[-1] == pytest.approx(means[-1], rel=0.2)


@pytest.mark.parametrize("timing", ["end", "mid"])
def test_a_column_of_interest_is_earned(timing):
    rates, fund, funds = [0.02, -0.1, 0.07], 500, []
    for rate in rates:
        fund = fund * (1 + rate) + (100 - 90) * (1 + rate) ** (0.5 * (timing == "mid"))
        funds.append(fund)
    data, outlook = history([90] * 3, interest=rates), Outlook(expected=100, target=500)
    rows = simulate(data, Rule(), Scheme(timing=timing), outlook).table
    assert rows["fund"].tolist() == pytest.approx(funds)


@pytest.mark.filterwarnings("ignore::rateproof.RateproofWarning")
@pytest.mark.parametrize("periods", [182, 183, 184, 400])
def test_unstable_paths_can_be_drawn(periods):
    for result in (
        simulate_paths(10, [50], periods=periods),
        simulate(history([1] * periods), [50], outlook=Outlook(expected=2)),
    ):
        result.plot()[0].figure.canvas.draw()


def test_wild_rules_can_be_drawn():
    analyse([0] * 30 + [9e11], Scheme(growth=-0.99)).plot()[0].figure.canvas.draw()
    compare({"wild": [9e11]}).plot()[0].figure.canvas.draw()


def test_a_list_is_fund_gains_and_other_types_get_a_message():
    assert analyse([0, 0.3]).summary == analyse(Rule([0, 0.3])).summary
    for call in (
        lambda: analyse(0.3),
        lambda: analyse([[0], [0.3, 1]]),
        lambda: analyse({"fund_gains": [1]}),
        lambda: analyse("slow", 0.05),
        lambda: compare([[0, 0.3]]),
        lambda: simulate(outlook=100),
    ):
        with pytest.raises(InputError):
            call()


@pytest.mark.parametrize("years", [["2,021", "2,022"], ["2.021", "2.022"], ["2021,00", "2022,00"]])
def test_years_that_a_spreadsheet_has_formatted(years):
    rows = simulate(history([1, 1], period=years), outlook=Outlook(expected=1)).table
    assert rows["period"].tolist() == [2021, 2022]


def test_a_column_of_interest_that_holds_no_rates():
    plain = simulate(history([90, 120]), outlook=TAYLOR).table
    assert simulate(history([90, 120], interest=np.nan), outlook=TAYLOR).table.equals(plain)
    with pytest.warns(RateproofWarning, match="no rates"):
        assert simulate(history([90, 120], interest=[25, 31]), outlook=TAYLOR).table.equals(plain)
    with pytest.raises(InputError, match="a rate such as"):
        simulate(history([90, 120], interest=[0.05, np.nan]), outlook=TAYLOR)
