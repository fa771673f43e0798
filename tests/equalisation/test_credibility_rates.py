import json

import numpy as np
import pandas as pd
import pytest

from rateproof import equalise
from rateproof.credibility import estimate

AS_RISKS = {"risk": "insurer", "period": "year", "exposure": "persons", "claims": "benefits"}


@pytest.fixture
def history():
    """Eight insurers over four years, with gaps: 7 has left by 2021 and 6 has no old members."""
    rng = np.random.default_rng(3)
    frame = pd.MultiIndex.from_product(
        [range(8), ["young", "old"], range(2019, 2023)], names=["insurer", "class", "year"]
    ).to_frame(index=False)
    levels = (rng.uniform(0.6, 1.4, (8, 2)) * [100, 500]).repeat(4)
    frame["persons"] = rng.integers(100, 2000, len(frame))
    rates = levels * 1.05 ** (frame["year"] - 2019) * rng.uniform(0.9, 1.1, len(frame))
    frame["benefits"] = frame["persons"] * rates
    has_left = (frame["insurer"] == 7) & (frame["year"] >= 2021)
    return frame[~has_left & ((frame["insurer"] != 6) | (frame["class"] != "old"))]


@pytest.mark.parametrize("scheme", ["market", "pairwise"])
def test_the_rates_are_the_credibility_premiums_at_the_level_of_the_year(history, scheme):
    fitted = estimate(history, trend=True, columns=AS_RISKS)
    rates = fitted.table.rename(columns={"risk": "insurer"})
    rates["rate"] = rates["premium"] * rates["class"].map(fitted.trend.loc[2021])
    given = history[history["year"] == 2021].merge(rates[["insurer", "class", "rate"]])

    ours = equalise(history, scheme=scheme, rates="credibility", year=2021)
    expected = equalise(given, scheme=scheme, rates="given")
    pd.testing.assert_frame_equal(ours.table, expected.table, rtol=1e-6)
    assert ours.summary["residual_arbitrage"] == pytest.approx(
        expected.summary["residual_arbitrage"]
    )


def test_several_years_give_all_seven_schemes(history):
    summary = equalise(history, scheme="all", year=2022, pooled_class="old").summary
    arbitrage = summary["residual_arbitrage"]
    assert len(arbitrage) == 7
    assert min(arbitrage, key=arbitrage.get) == "pairwise-credibility"


def test_the_dutch_scheme_agrees_with_actuars_rates(outside_data):
    reference = json.loads(outside_data("nl_credibility_reference.json").read_text())
    dutch = pd.read_csv(outside_data("nl_health_two_ages.csv"))
    dutch.columns = ["insurer", "year", "class", "persons", "benefits"]
    dutch = dutch[dutch["insurer"].isin(reference["municipalities"]) & (dutch["year"] >= 2015)]
    theta = pd.DataFrame(reference["theta"], reference["municipalities"], reference["classes"])
    latest = dutch[dutch["year"] == 2018]
    rates = [theta.loc[place] for place in zip(latest["insurer"], latest["class"], strict=True)]
    np.testing.assert_allclose(
        equalise(dutch, rates="credibility", year=2018).table["unit_cost"],
        equalise(latest.assign(rate=rates), rates="given").table["unit_cost"],
        rtol=1e-5,
    )
