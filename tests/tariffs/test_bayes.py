import re
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from tariffs.gibbs import covariance, sample_forecasts

from rateproof import RateproofWarning
from rateproof.tariffs import Priors, forecast
from rateproof.tariffs.simulation import simulate_from_prior, simulate_portfolio

pytestmark = pytest.mark.filterwarnings("error::rateproof.RateproofWarning")

ENDS = ["forecast", "low", "high"]
PAPER = [
    ("lognormal", "pooled"),
    ("uniform", "pooled"),
    ("uniform", "hierarchical"),
    ("hierarchical", "hierarchical"),
]
ALL = [*PAPER, ("lognormal", "hierarchical"), ("hierarchical", "pooled")]


def ends(result):
    return result.table[ENDS].to_numpy().T


def gaps(result, expected):
    """As shares of each interval's width."""
    return np.abs(ends(result) - expected) / (expected[2] - expected[1])


@pytest.mark.parametrize(("level", "trend"), PAPER)
def test_meets_the_nuts_reference(reference, level, trend):
    expected = reference["posterior"][f"a_{level}_b_{trend}"]
    result = forecast(level=level, trend=trend, scale=1)
    limits = {"level": 0.003, "trend": 0.0003, "forecast": 0.003, "low": 0.006, "high": 0.006}
    for name, limit in limits.items():
        assert np.abs(result.table[name] - expected[name]).max() < limit
    assert result.summary["sigma2"] == pytest.approx(expected["sigma2"], abs=0.0005)
    assert result.summary["converged"]


@pytest.mark.parametrize(("level", "trend"), ALL)
def test_ragged_histories_agree_with_a_sampler(sample, level, trend):
    hidden = (sample["tariff"].isin(["T2", "T8"]) & (sample["year"] != 2018)) | (
        (sample["tariff"] == "T5") & sample["year"].isin([2016, 2017])
    )
    data = sample[~hidden & (sample["year"] < 2021)]
    options = {"persistence": 0.4, "chronic_share": 0.1, "volatility_growth": 0.05}
    result = forecast(data, level=level, trend=trend, scale=1, years=2023, **options)
    expected = sample_forecasts(
        data, level, trend, 150, 600, year=2023, rho=0.4, lam=0.1, iota=0.05
    )
    assert gaps(result, expected).max() < 0.02


@pytest.mark.parametrize(("level", "trend"), PAPER[1:])
def test_a_million_insured_in_one_tariff(sample, level, trend):
    sample.loc[sample["tariff"] == "T1", "insured"] = 1e6
    expected = sample_forecasts(sample, level, trend, 150, 600)
    assert gaps(forecast(sample, level=level, trend=trend, scale=1), expected).max() < 0.02


@pytest.mark.parametrize(("level", "trend"), PAPER[1:])
def test_a_thousand_tariffs(level, trend):
    rng = np.random.default_rng(1)
    insured = np.append(1e6, rng.integers(80, 8000, 999))
    trends = rng.normal(0.04, 0.01 * (trend == "hierarchical"), 1000)
    data, claims = simulate_portfolio(rng, rng.uniform(0.9, 2, 1000), trends, insured, 0.2)
    result = forecast(data, level=level, trend=trend, scale=1)
    found = gaps(result, sample_forecasts(data, level, trend, 2, 1000))
    assert found[0].mean() < 0.015
    assert found[0].max() < 0.08
    covered = (result.table["low"] < claims) & (claims < result.table["high"])
    assert covered.mean() == pytest.approx(0.8, abs=3 * np.sqrt(0.16 / 1000))


@pytest.mark.parametrize(("level", "trend"), PAPER[:3])
def test_a_single_observed_year_everywhere(sample, level, trend):
    data = sample[(sample["year"] == 2019) & sample["tariff"].isin(["T1", "T4", "T9"])]
    result = forecast(data, level=level, trend=trend, scale=1, priors=Priors())
    assert gaps(result, sample_forecasts(data, level, trend, 300, 800)).max() < 0.03


@pytest.mark.parametrize("future_insured", [80, 80_000])
def test_one_tariff_near_a_bound_against_a_dense_grid(future_insured):
    times, claims = np.array([-3.0, -2, -1, 1]), np.array([0.2, 0.45, 0.25])
    insured = np.array([80, 80, 80, future_insured])
    full = covariance(times, insured, 80)
    precision = np.linalg.inv(full[:3, :3])
    middles = (np.arange(400) + 0.5) / 400
    a, b, sd = np.meshgrid(
        0.25 + 3.75 * middles**2, np.linspace(-0.12, 0.18, 21), 1.7 * middles[::4], indexing="ij"
    )
    residuals = claims - a[..., None] * (1 + b[..., None] * times[:3])
    misfit = np.einsum("...i,ij,...j", residuals, precision, residuals)
    weights = np.exp(-misfit / sd**2 / 2 - 2 * sd**4 - ((b - 0.03) / 0.03) ** 2 / 2)
    weights *= np.sqrt(a - 0.25) / sd**2
    weights /= weights.sum()
    mean = a * (1 + b) + residuals @ precision @ full[:3, 3]
    spread = sd * np.sqrt(full[3, 3] - full[3, :3] @ precision @ full[:3, 3])

    data = pd.DataFrame(
        {"tariff": "A", "year": 2020 + times, "insured": insured, "claim": [*claims, None]}
    )
    with pytest.warns(RateproofWarning, match="presses"):
        row = forecast(data, trend="pooled", scale=1).table.iloc[0]
    assert row["forecast"] == pytest.approx((weights * mean).sum(), abs=5e-4)
    for end, share in (("low", 0.1), ("high", 0.9)):
        below = (weights * stats.norm.cdf(row[end], mean, spread)).sum()
        assert below == pytest.approx(share, abs=0.002)


@pytest.mark.parametrize(("level", "trend"), PAPER[1:3])
def test_intervals_cover_on_portfolios_from_the_prior(level, trend):
    rng, shares = np.random.default_rng(2), []
    for _ in range(70):
        data, claims = simulate_from_prior(rng, level, trend)
        with warnings.catch_warnings(action="ignore", category=RateproofWarning):
            table = forecast(data, level=level, trend=trend, scale=1, tolerance=0.02).table
        shares.append(((table["low"] < claims) & (claims < table["high"])).mean())
    assert abs(np.mean(shares) - 0.8) < 3 * stats.sem(shares)


@pytest.mark.parametrize(("level", "trend"), PAPER)
def test_the_numerical_error_is_honest(level, trend):
    usual = forecast(level=level, trend=trend)
    finer = forecast(level=level, trend=trend, tolerance=2e-4)
    assert finer.summary["nodes"] > usual.summary["nodes"]
    assert np.abs(ends(usual) - ends(finer)).max() < usual.summary["numerical_error"] < 0.002


def test_a_history_of_a_century():
    rng = np.random.default_rng(0)
    data, _ = simulate_portfolio(rng, [1, 1.2, 1.5], 0.005, [100, 1000, 10_000], 0.1, history=100)
    result = forecast(data)
    assert result.summary["nodes"] <= 4096
    assert np.allclose(result.table["trend"], 0.005, atol=0.001)


def test_an_unreachable_tolerance_warns(sample):
    with pytest.warns(RateproofWarning, match="not converged"):
        result = forecast(sample[:9], trend="pooled", tolerance=1e-15)
    assert not result.summary["converged"]


@pytest.mark.parametrize(("level", "trend"), PAPER)
def test_currency_and_row_order_change_nothing(sample, level, trend):
    first = forecast(sample, level=level, trend=trend)
    assert first.table.equals(forecast(sample, level=level, trend=trend).table)
    other = sample.assign(claim=sample["claim"] * 2500).sample(frac=1, random_state=0)
    second = forecast(other, level=level, trend=trend)
    table = second.table.sort_values("tariff")
    assert np.allclose(table[["level", *ENDS]], 2500 * first.table[["level", *ENDS]], rtol=1e-9)
    assert second.summary["sigma2"] == pytest.approx(2500**2 * first.summary["sigma2"])


@pytest.mark.parametrize(("level", "trend"), ALL)
def test_claims_exactly_on_their_lines(sample, level, trend):
    levels = 0.8 + 0.1 * sample["tariff"].str[1].astype(int)
    lines = levels * (1 + 0.04 * (sample["year"] - 2020))
    result = forecast(
        sample.assign(claim=lines.where(sample["year"] < 2020)), level=level, trend=trend
    )
    assert np.allclose(ends(result), 1.04 * levels.unique(), atol=1e-5)


def test_a_level_beyond_its_bounds_warns_until_they_are_widened(sample):
    sample.loc[sample["tariff"] == "T3", "claim"] *= 7
    with pytest.warns(RateproofWarning) as caught:
        forecast(sample)
    assert re.search("presses on its prior's bounds in tariffs? 'T3'", str(caught[0].message))
    widened = forecast(sample, priors=Priors(level_max=20))
    assert widened.table["level"][2] == pytest.approx(7 * 1.004, rel=0.02)


@pytest.mark.parametrize(("level", "trend"), PAPER)
def test_claims_in_euros_without_rescaling_warn(sample, level, trend):
    with pytest.warns(RateproofWarning) as caught:
        forecast(sample.assign(claim=sample["claim"] * 2500), level=level, trend=trend, scale=1)
    assert "scale" in str(caught[0].message)


def test_a_tight_prior_takes_over():
    pinned = forecast(trend="pooled", priors=Priors(trend_mean=0.07, trend_sd=1e-6))
    assert np.allclose(pinned.table["trend"], 0.07, atol=1e-5)
    assert np.allclose(
        ends(forecast(priors=Priors(trend_spread=1e-8))), ends(forecast(trend="pooled")), atol=0.001
    )


def test_flat_priors_give_the_frequentist_levels(reference):
    flat = Priors(level_min=0, level_max=100, trend_sd=10, variance_scale=100)
    result = forecast(trend="pooled", priors=flat)
    assert np.allclose(result.table["level"], reference["gls"]["a"], atol=0.003)


def test_an_observed_year_is_known_and_other_years_do_not_disturb_each_other(sample):
    table = forecast(years=[2013, 2017, 2021]).table
    seen = table[table["year"] == 2017]
    assert np.allclose(seen[ENDS].T, sample.loc[sample["year"] == 2017, "claim"], rtol=1e-14)
    assert np.allclose(table.loc[table["year"] == 2021, ENDS].T, ends(forecast()), atol=0.001)
    assert np.allclose(forecast(years=2017).table["level"], seen["level"], atol=0.001)


def test_parameter_summaries():
    result = forecast(level="hierarchical")
    rows = result.parameters
    shared = rows[rows["tariff"].isna()].set_index("parameter")
    assert list(shared.index) == ["trend", "trend_spread", "median_level", "level_spread", "sigma2"]
    for name, mean in shared["mean"].items():
        assert mean == pytest.approx(result.summary[name], rel=0.01)
    assert np.allclose(
        rows["mean"][:18], [*result.table["level"], *result.table["trend"]], atol=1e-3
    )
    assert ((rows["low"] < rows["median"]) & (rows["median"] < rows["high"])).all()


def test_the_posterior_is_the_prior_where_data_say_nothing():
    data = pd.DataFrame({"tariff": ["A"], "year": [2020], "insured": [50], "claim": [2.0]})
    result = forecast(data, level="lognormal", trend="pooled", current_year=2020)
    trend = result.parameters.set_index("parameter").loc["trend"]
    expected = [0.03, 0.03, *stats.norm(0.03, 0.03).ppf([0.1, 0.5, 0.9])]
    assert np.allclose(
        trend[["mean", "sd", "low", "median", "high"]].astype(float), expected, atol=3e-4
    )
