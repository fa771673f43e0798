import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats
from scipy.linalg import block_diag
from tariffs.gibbs import covariance

from rateproof import InputError, RateproofWarning
from rateproof.tariffs import forecast


def test_gls_meets_r_gnls(reference):
    expected, result = reference["gls"], forecast(method="gls")
    assert np.allclose(result.table["level"], expected["a"], rtol=0, atol=1e-5)
    assert np.allclose(result.table["level_se"], expected["a_se"], rtol=0, atol=1e-5)
    names = {"trend": "b", "trend_se": "b_se", "sigma": "sigma", "sigma_ml": "sigma_ml"}
    for ours, theirs in names.items():
        assert result.summary[ours] == pytest.approx(expected[theirs], abs=1e-5)


@pytest.mark.parametrize("current_year", [2020, 2000, 2040])
def test_gls_on_ragged_histories_against_dense_matrices(sample, current_year):
    data = sample.dropna().sample(30, random_state=1).sort_values(["tariff", "year"])
    data = data.assign(claim=data["claim"] * 900)
    code, labels = pd.factorize(data["tariff"])
    times, claims = data["year"].to_numpy() - float(current_year), data["claim"].to_numpy()
    fulls = []
    for k in range(len(labels)):
        insured = data["insured"].to_numpy()[code == k]
        own = np.append(times[code == k], 2022 - current_year), np.append(insured, insured[-1])
        fulls.append(covariance(*own, data["insured"].min(), iota=0.02))
    joint = block_diag(*(full[:-1, :-1] for full in fulls))
    whiten = np.linalg.inv(np.linalg.cholesky(joint))

    def residuals(p):
        return claims - p[code] * (1 + p[-1] * times)

    def predicted(p):
        carried = [
            full[-1, :-1] @ np.linalg.solve(full[:-1, :-1], residuals(p)[code == k])
            for k, full in enumerate(fulls)
        ]
        return p[:-1] * (1 + p[-1] * (2022 - current_year)) + carried

    start = np.append(np.full(len(labels), 1000.0), 0.0)
    fit = optimize.least_squares(
        lambda p: whiten @ residuals(p), start, "cs", x_scale="jac", xtol=1e-15, ftol=1e-15
    )
    freedom = len(claims) - len(start)
    variance = 2 * fit.cost / freedom
    gradient = np.transpose([predicted(fit.x + 1e-20j * e).imag * 1e20 for e in np.eye(len(start))])
    sampling = np.diag(gradient @ np.linalg.solve(fit.jac.T @ fit.jac, gradient.T))
    unknown = np.array([1 / np.linalg.inv(full)[-1, -1] for full in fulls])
    half = stats.t.ppf(0.9, freedom) * np.sqrt(variance * (sampling + unknown))

    result = forecast(
        data, method="gls", volatility_growth=0.02, current_year=current_year, years=2022
    )
    assert np.allclose(result.table["level"], fit.x[:-1], rtol=1e-6)
    assert np.allclose(result.table["forecast"], predicted(fit.x), rtol=1e-6)
    assert np.allclose(result.table["high"], predicted(fit.x) + half, rtol=1e-6)
    normal = stats.multivariate_normal(cov=joint * 2 * fit.cost / len(claims))
    assert result.summary["log_likelihood"] == pytest.approx(normal.logpdf(residuals(fit.x)))


def test_separate_lines_are_ordinary_regressions(sample):
    table = forecast(method="separate").table.set_index("tariff")
    for tariff, rows in sample.dropna().groupby("tariff"):
        times = rows["year"] - 2020
        fit, row = stats.linregress(times, rows["claim"]), table.loc[tariff]
        noise = fit.stderr * np.sqrt(10)
        half = stats.t.ppf(0.9, 3) * noise * np.sqrt(1 + 1 / 5 + 4**2 / 10)
        assert row["level"] == pytest.approx(fit.intercept)
        assert row["level_se"] == pytest.approx(fit.intercept_stderr)
        assert row["trend"] == pytest.approx(fit.slope / fit.intercept)
        assert row["low"] == pytest.approx(fit.intercept + fit.slope - half)
        _, spread = optimize.curve_fit(lambda t, a, b: a * (1 + b * t), times, rows["claim"])
        assert row["trend_se"] == pytest.approx(np.sqrt(spread[1, 1]), rel=1e-3)


def test_separate_lines_say_what_short_histories_cannot_give(sample):
    short = sample.dropna().groupby("tariff").head(3).drop(index=[2, 3, 11])
    with pytest.warns(RateproofWarning) as caught:
        table = forecast(short, method="separate").table
    assert ["'T1'" in str(caught[0].message), "'T2'" in str(caught[1].message)] == [True, True]
    assert table[["forecast", "low"]].isna().to_numpy()[:3].tolist() == [
        [True, True],
        [False, True],
        [False, False],
    ]


def test_gls_needs_two_years_somewhere(sample):
    with pytest.raises(InputError, match="say nothing of the trend"):
        forecast(sample[sample["year"] == 2019], method="gls")


def test_gls_of_an_exact_line():
    data = pd.DataFrame({"tariff": "A", "year": [1, 2, 3], "insured": 10, "claim": [7.0, 8, 9]})
    row = forecast(data, method="gls").table.iloc[0]
    assert row[["level", "trend", "low", "high"]].tolist() == pytest.approx([10, 0.1, 11, 11])
    with pytest.raises(InputError, match="zero in the current year"):
        forecast(data, method="gls", current_year=-6)
