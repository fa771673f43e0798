import numpy as np
import pandas as pd
import pytest

from rateproof import InputError, RateproofWarning
from rateproof.tariffs import calibrate, forecast
from rateproof.tariffs.bootstrap import fit_correlation
from rateproof.tariffs.simulation import simulate_persons


@pytest.fixture
def persons():
    return simulate_persons(500, 4)


def test_recovers_the_simulated_parameters():
    summary = calibrate(simulate_persons(6000, seed=3), resamples=3000).summary
    assert summary["rho"] == pytest.approx(0.6, abs=0.06)
    assert summary["lambda"] == pytest.approx(0.25, abs=0.06)
    assert summary["iota"] == pytest.approx(0.04, abs=0.006)


def test_the_bootstrap_meets_the_delta_method_with_ages_and_lapses(persons):
    rng = np.random.default_rng(0)
    data = persons.assign(age=persons["person"] % 2, insured=rng.choice([0.5, 1], len(persons)))
    data = data.sample(frac=0.8, random_state=0)
    profile = pd.DataFrame({"age": [0, 1], "factor": [1.0, 3.0]})
    result = calibrate(data, profile=profile, resamples=20_000)

    data["weighted"] = data["insured"] * (1 + 2 * data["age"])
    claims, weighted = (
        data.pivot(index="person", columns="year", values=name).fillna(0).to_numpy()
        for name in ("claims", "weighted")
    )
    claim = claims.sum(axis=0) / weighted.sum(axis=0)
    influence = (claims - claim * weighted) / weighted.sum(axis=0)
    assert np.allclose(result.table["claim"], claim)
    assert np.allclose(result.table["variance"], (influence**2).sum(axis=0), rtol=0.04)
    expected = np.corrcoef(influence.T)[np.triu_indices(4, 1)]
    assert np.allclose(result.correlations["correlation"], expected, atol=0.025)


@pytest.mark.parametrize(("rho", "lam"), [(0.59, 0.26), (0.17, 0.05), (0.5, 0.0), (0.0, 0.3)])
def test_exact_correlations_are_fitted_exactly(rho, lam):
    lags = np.array([1, 1, 2, 3, 6])
    pairs = pd.DataFrame({"lag": lags, "insured": 1.0, "correlation": (1 - lam) * rho**lags + lam})
    assert fit_correlation(pairs)[:2] == pytest.approx((rho, lam), abs=1e-6)


def test_a_dearer_tariff_that_starts_later_is_no_trend(persons):
    late = persons[persons["year"] > 2017].assign(tariff="B", claims=lambda x: 5 * x["claims"])
    both = pd.concat([persons.assign(tariff="A"), late])
    result = calibrate(both, resamples=2000, outlier_threshold=1e9)
    assert abs(result.summary["iota"]) < 0.1
    assert len(forecast(result.table, method="gls").table) == 2


def test_outliers_are_listed_and_can_be_dropped(persons):
    persons.loc[41, "claims"] = 1.5e6
    with pytest.warns(RateproofWarning) as caught:
        kept = calibrate(persons, resamples=200)
    assert "Outliers above" in str(caught[0].message)
    assert kept.outliers[["person", "year", "claims"]].values.tolist() == [[11, 2017, 1.5e6]]
    dropped = calibrate(persons, resamples=200, drop_outliers=True)
    assert dropped.table.equals(calibrate(persons[persons["person"] != 11], resamples=200).table)


def test_only_the_seed_moves_the_result(persons):
    first = calibrate(persons, resamples=100).summary
    shuffled = persons.sample(frac=1, random_state=0).astype({"person": str})
    assert calibrate(shuffled, resamples=100).summary == pytest.approx(first)
    assert calibrate(persons, resamples=100, seed=1).summary["rho"] != first["rho"]


@pytest.mark.parametrize(
    ("years", "missing"), [(1, ["rho", "lambda", "iota"]), (2, ["rho", "lambda"])]
)
def test_too_few_years_leave_parameters_empty(years, missing):
    with pytest.warns(RateproofWarning, match="need"):
        summary = calibrate(simulate_persons(100, years), resamples=100).summary
    assert [name for name, value in summary.items() if np.isnan(value)] == missing


def test_a_tariff_of_one_person_adds_nothing(persons):
    alone = calibrate(persons, resamples=200).summary
    both = pd.concat([persons.assign(tariff="A"), persons[:4].assign(tariff="B")])
    found = calibrate(both, resamples=200).summary
    assert [found["rho"], found["iota"]] == pytest.approx([alone["rho"], alone["iota"]])


def test_bad_tables(persons):
    with pytest.raises(InputError, match="has that year already"):
        calibrate(pd.concat([persons, persons[:1]]))
    with pytest.raises(InputError, match="share of a year"):
        calibrate(persons.assign(insured=12))
    with pytest.raises(InputError, match="no claims"):
        calibrate(persons.assign(claims=0))
