import numpy as np
import pandas as pd
import pytest

from rateproof import InputError
from rateproof.report.studies import run_studies
from rateproof.tariffs import Priors, forecast
from rateproof.tariffs.simulation import simulate_persons


def test_the_default_is_the_papers_favourite_model(cli, reference):
    outcome = cli("tariffs", "--scale", 1, "--json")
    expected = reference["posterior"]["a_uniform_b_hierarchical"]
    assert "built-in example" in outcome.err
    for name in ("level", "trend", "forecast", "low", "high"):
        assert np.allclose([row[name] for row in outcome.rows], expected[name], atol=0.003)


def test_every_option_reaches_the_model(cli, sample, tmp_path):
    path = tmp_path / "claims.csv"
    sample.assign(tariff="00" + sample["tariff"].str[1]).rename(columns={"year": "Jahr"}).to_csv(
        path, index=False
    )
    options = (
        "--level lognormal --trend pooled --rho 0.3 --lambda 0.1 --iota -0.02 --current-year 2019 "
        "--scale 1.2 --coverage 0.9 --year 2022,2025 --prior trend-mean=0.05 --column year=Jahr"
    )
    rows = pd.DataFrame(cli("tariffs", path, *options.split(), "--json").rows)
    expected = forecast(
        level="lognormal",
        trend="pooled",
        persistence=0.3,
        chronic_share=0.1,
        volatility_growth=-0.02,
        current_year=2019,
        scale=1.2,
        coverage=0.9,
        years=[2022, 2025],
        priors=Priors(trend_mean=0.05),
    ).table
    assert rows["tariff"][0] == "001"
    assert np.allclose(rows.drop(columns="tariff"), expected.drop(columns="tariff"))


def test_an_age_profile_from_a_file(cli, sample, tmp_path):
    claims, profile = tmp_path / "claims.csv", tmp_path / "profile.csv"
    by_age = sample.assign(age=40, claims=2 * sample["claim"] * sample["insured"])
    by_age.drop(columns="claim").to_csv(claims, index=False)
    profile.write_text("age,factor\n40,2\n")
    rows = cli("tariffs", claims, "--profile", profile, "--method", "gls", "--json").rows
    assert np.allclose([row["level"] for row in rows], forecast(method="gls").table["level"])
    assert cli("tariffs", claims, "--profile", profile, "-o", profile).status == 2


@pytest.mark.parametrize(
    ("line", "column", "count"),
    [
        ("--draw T2 --draw T9", "numerical_error", 9),
        ("--method gls --trend pooled --draw T1", "level_se", 9),
        ("--method separate --draw T1", "sigma", 9),
        ("parameters --level hierarchical --draw T1", "median", 23),
        ("sensitivity --trend pooled", "change", 81),
        ("backtest --end first --preset dental-male", "covered", 9),
        ("calibrate --resamples 50 --rows correlations", "correlation", 28),
    ],
)
def test_each_command_gives_rows_and_a_plot(cli, tmp_path, line, column, count):
    outcome = cli("tariffs", *line.split(), "--json", "--plot", tmp_path / "plot.png")
    assert outcome.status == 0, outcome.err
    assert sum(row[column] is not None for row in outcome.rows) == count
    assert (tmp_path / "plot.png").stat().st_size > 10_000


def test_outliers_and_presets_are_listed(cli, tmp_path):
    persons = simulate_persons(200, 3)
    persons.loc[0, "claims"] = 2e6
    persons.to_csv(path := tmp_path / "persons.csv", index=False)
    rows = cli("tariffs", "calibrate", path, "--rows", "outliers", "--json").rows
    assert [(row["person"], row["claims"]) for row in rows] == [("1", 2e6)]
    first = cli("tariffs", "presets", "--json").rows[0]
    assert first == {"preset": "outpatient-female", "rho": 0.59, "lambda": 0.26}


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("--rho 1", "rho"),
        ("--lambda -0.1", "lambda"),
        ("--iota 0.5", "1 + iota·t"),
        ("--prior trend=1", "trend_mean"),
        ("--prior trend_sd=wide", "trend_sd must be a number"),
        ("--draw T1", "--plot"),
        ("--year soon", "--year"),
    ],
)
def test_bad_input_exits_with_2(cli, line, message):
    outcome = cli("tariffs", *line.split())
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err


def test_plots_show_the_fit(sample):
    result = forecast(trend="pooled")
    axes = result.plot()
    assert [panel.get_title() for panel in axes] == list(result.table["tariff"])
    line, observed, predicted = (curve.get_xydata().T for curve in axes[8].lines)
    row = result.table.iloc[8]
    assert np.allclose(line[1], row["level"] * (1 + row["trend"] * (line[0] - 2020)), atol=0.002)
    assert np.array_equal(observed[1], sample["claim"][72:], equal_nan=True)
    assert predicted.ravel().tolist() == [2021, row["forecast"]]
    assert len(result.plot_priors(["T1"])) == 3
    with pytest.raises(InputError, match="no tariff 'T0'"):
        result.plot(["T0"])
    with pytest.raises(InputError, match="Only the method bayes"):
        forecast(method="gls").plot_priors()


def test_the_report_has_its_studies():
    assert [len(study.result.table) for study in run_studies("tariffs")] == [9, 9, 21, 81, 18, 8]
