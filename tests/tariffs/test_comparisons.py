import numpy as np
import pytest

from rateproof import InputError, RateproofWarning
from rateproof.tariffs import Priors, backtest, forecast, sensitivity

ENDS = ["forecast", "low", "high"]


def test_the_variants_are_those_of_section_4_3():
    expected = {
        "base": {},
        "separate": {"method": "separate"},
        "lognormal level, pooled trend": {"level": "lognormal", "trend": "pooled"},
        "uniform level, pooled trend": {"trend": "pooled"},
        "rho+, lambda+": {"persistence": 0.7, "chronic_share": 0.35},
        "iota+": {"volatility_growth": 0.04},
        "variance prior+": {"priors": Priors(variance_scale=0.75)},
        "trend mean+": {"priors": Priors(trend_mean=0.05)},
        "trend spreads+": {"priors": Priors(trend_sd=0.05, trend_spread=0.02)},
    }
    table = sensitivity(years=[2013, 2021]).table
    assert list(table["variant"].unique()) == list(expected)
    base = table["forecast"].to_numpy()[:18]
    for name, rows in table.groupby("variant"):
        alone = forecast(years=[2013, 2021], **expected[name]).table
        assert np.allclose(rows[ENDS], alone[ENDS])
        assert np.allclose(rows["change"], alone["forecast"] / base - 1)


def test_a_variant_that_cannot_be_fitted_is_left_out():
    with pytest.warns(RateproofWarning, match=r"'iota\+' is left out"):
        result = sensitivity(
            trend="pooled", volatility_growth=0.18, chronic_share=0.3, persistence=0
        )
    assert "iota+" not in result.summary["largest_change"]
    assert "rho+, lambda+" in result.summary["largest_change"]


@pytest.mark.parametrize(("end", "years"), [("last", [2018, 2019]), ("first", [2015, 2016])])
def test_a_back_test_never_sees_the_claims_held_out(sample, end, years):
    result, hidden = backtest(sample, holdout=2, end=end), sample["year"].isin(years)
    blind = sample.assign(claim=sample["claim"].mask(hidden))
    expected = forecast(blind, years=years, current_year=2020).table
    claims = sample.loc[hidden, "claim"].to_numpy()
    assert np.allclose(result.table[ENDS], expected[ENDS])
    assert np.allclose(result.table["observed"], claims)
    inside = (expected["low"] <= claims) & (claims <= expected["high"])
    assert result.summary["share_covered"] == pytest.approx(inside.mean())
    separate = forecast(blind, method="separate", years=years).table["forecast"]
    assert result.summary["separate_error"] == pytest.approx(np.abs(separate - claims).mean())


def test_a_back_test_with_ragged_histories(sample):
    new, closed = sample["tariff"] == "T2", sample["tariff"] == "T4"
    data = sample[~(new & (sample["year"] < 2019)) & ~(closed & (sample["year"] > 2018))]
    with pytest.warns(RateproofWarning, match="'T2'"):
        table = backtest(data, method="gls").table
    expected = data[(data["year"] == 2019) & (data["tariff"] != "T2")]
    assert (
        table[["tariff", "observed"]].values.tolist()
        == expected[["tariff", "claim"]].values.tolist()
    )


def test_what_cannot_be_compared():
    with pytest.raises(InputError, match="below the number of observed years, 5"):
        backtest(holdout=5)
    with pytest.raises(InputError, match="method bayes"):
        sensitivity(method="gls")
