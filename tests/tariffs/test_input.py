import numpy as np
import pandas as pd
import pytest

from rateproof import InputError, RateproofWarning
from rateproof.tariffs import PRESETS, Priors, forecast

ENDS = ["forecast", "low", "high"]
PROFILE = pd.DataFrame({"age": [30, 50, 70], "factor": [0.6, 1.0, 2.5]})


def quick(data=None, **options):
    return forecast(data, trend="pooled", **options).table[ENDS]


@pytest.fixture
def by_age(sample):
    rows = sample.merge(PROFILE, how="cross")
    shares = np.random.default_rng(0).dirichlet(np.ones(3), len(sample)).ravel()
    rows["insured"] *= shares
    rows["claims"] = rows["claim"] * rows["insured"] * rows["factor"]
    return rows.drop(columns="claim")


def test_claims_by_age_give_the_normalised_claims(by_age):
    assert np.allclose(quick(by_age), quick())
    assert np.allclose(quick(by_age.drop(columns="factor"), profile=PROFILE), quick())


def test_each_tariff_may_have_its_own_profile(by_age):
    profile = by_age[["tariff", "age", "factor"]].drop_duplicates().astype({"age": str})
    profile.loc[profile["tariff"] == "T1", "factor"] *= 2
    found = forecast(by_age.drop(columns="factor"), profile=profile, method="separate")
    ratios = found.table["level"] / forecast(method="separate").table["level"]
    assert np.allclose(ratios, [0.5] + [1] * 8)


def test_faults_by_age(by_age):
    plain = by_age.drop(columns="factor")
    with pytest.raises(InputError, match=r"row 3, column 'age'.*no such age"):
        forecast(plain, profile=PROFILE[:2])
    with pytest.raises(InputError, match="age profile"):
        forecast(plain)
    with pytest.raises(InputError, match="only once"):
        forecast(plain, profile=pd.concat([PROFILE, PROFILE]))
    with pytest.raises(InputError, match="that age already"):
        forecast(pd.concat([by_age, by_age[:1]]))
    by_age.loc[7, "claims"] = np.nan
    with pytest.raises(InputError, match=r"row 8.*Write 0"):
        forecast(by_age)


def test_future_exposure_is_the_last_known(sample):
    known = sample[sample["year"] < 2020]
    future = known[known["year"] == 2019].assign(year=2021, claim=np.nan)
    assert np.allclose(quick(known), quick(pd.concat([known, future])), rtol=1e-12)
    assert np.allclose(quick(known), quick(pd.concat([known, future.assign(insured=np.nan)])))


def test_a_missing_row_is_an_unobserved_year(sample):
    gap = (sample["tariff"] == "T2") & (sample["year"] == 2017)
    assert np.allclose(quick(sample[~gap]), quick(sample.assign(claim=sample["claim"].mask(gap))))
    with pytest.warns(RateproofWarning, match="no insured"):
        idle = quick(sample.assign(insured=sample["insured"].mask(gap, 0)))
    assert np.allclose(idle, quick(sample[~gap]))


def test_a_year_without_claims_is_data(sample):
    last = (sample["tariff"] == "T9") & (sample["year"] == 2019)
    zero = quick(sample.assign(claim=sample["claim"].mask(last, 0)))
    assert zero["forecast"][8] < quick(sample[~last])["forecast"][8] - 0.3


def test_presets_are_table_2():
    assert len(PRESETS) == 6
    expected = quick(persistence=0.15, chronic_share=0.07)
    assert quick(preset="dental-male").equals(expected)
    assert quick(preset="dental-female", persistence=0.15).equals(expected)


def test_labels_keep_their_type_and_order(sample):
    data = sample.assign(tariff=20 - sample["tariff"].str[1].astype(int))
    result = forecast(data, method="gls")
    assert result.table["tariff"].tolist() == list(range(19, 10, -1))
    assert result.parameters["tariff"].tolist()[8:] == [11, None, None]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"persistence": 1}, r"rho.*\[0, 1\)"),
        ({"chronic_share": -0.1}, r"lambda.*\[0, 1\)"),
        ({"persistence": 1 - 1e-13}, "too close to 1"),
        ({"volatility_growth": 0.2}, r"1 \+ iota·t.*2015.*below 0.2"),
        ({"volatility_growth": -0.1, "years": 2030}, r"1 \+ iota·t.*2030.*above -0.1"),
        ({"preset": "dental"}, "dental-female"),
        ({"scale": 0}, "scale"),
        ({"coverage": 80}, "coverage"),
        ({"years": 2021.5}, "whole number"),
        ({"years": []}, "forecast years"),
        ({"method": "gls", "level": "lognormal"}, "Only the method bayes"),
        ({"method": "gls", "trend": "hierarchical"}, "Only the method bayes"),
        ({"level": "lognormal", "priors": Priors(level_max=9)}, "level_max has no effect"),
        ({"priors": {"trend_mean": 0}}, "Priors"),
        ({"profile": PROFILE}, "needs a table"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        forecast(**options)


@pytest.mark.parametrize("changes", [{"level_min": 5}, {"trend_sd": 0}, {"trend_mean": "high"}])
def test_bad_priors(changes):
    with pytest.raises(InputError, match=next(iter(changes))):
        Priors(**changes)


@pytest.mark.parametrize(
    ("rows", "column", "value", "message"),
    [
        (slice(9, 17), "claim", np.nan, "no observations for tariff 'T2'"),
        (3, "insured", -1, "row 4, column 'insured'"),
        (3, "insured", np.nan, "row 4, column 'insured'"),
        (3, "year", 2015, "row 4, column 'year'.*already"),
        (3, "year", 20160, "row 4, column 'year'"),
        (slice(None), "claim", 0, "Every claim is zero"),
    ],
)
def test_bad_tables(sample, rows, column, value, message):
    sample.loc[rows, column] = value
    with pytest.raises(InputError, match=message):
        forecast(sample)


def test_doubtful_input_warns(sample):
    with pytest.warns(RateproofWarning, match="year 21 is far"):
        forecast(method="gls", years=21)
    sample.loc[3, "claim"] = -0.1
    with pytest.warns(RateproofWarning, match="Negative claims in tariff 'T1'"):
        forecast(sample, method="gls")
