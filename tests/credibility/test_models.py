"""The hierarchical and the regression model, against actuar's `cm` and against simpler models."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from rateproof import InputError, RateproofWarning
from rateproof.credibility import estimate

pytestmark = pytest.mark.filterwarnings("error::rateproof.RateproofWarning")

SECTORS = pd.read_csv(Path(__file__).with_name("simulated_sectors.csv"))
ACTUAR = pd.read_csv(Path(__file__).with_name("actuar_reference.csv"), index_col="risk")
SETTINGS = {
    "two": {"model": "hierarchical"},
    "three": {"levels": ["sector", "unit"]},
    "origin": {"model": "regression"},
    "centre": {"model": "regression", "intercept": "centre"},
}


@pytest.mark.parametrize("case", ACTUAR.columns)
def test_premiums_agree_with_actuar(case):
    setting, estimator = case.split()
    shuffled = SECTORS.sample(frac=1, random_state=0)
    table = estimate(shuffled, estimator=estimator, **SETTINGS[setting]).table
    assert_allclose(table["premium"], ACTUAR[case][table["risk"]], rtol=1e-9)


def test_hachemeisters_data_agree_with_actuar(outside_data):
    columns = {"risk": "state", "period": "quarter", "exposure": "weight", "rate": "ratio"}
    table = estimate(outside_data("hachemeister.csv"), model="regression", columns=columns).table
    assert_allclose(table["premium"], [2436.752, 1650.533, 2073.296, 1507.070, 1759.403], atol=1e-3)


def test_sectors_may_number_their_risks_alike(cli, tmp_path):
    SECTORS.assign(risk=SECTORS["risk"].str[-1]).to_csv(path := tmp_path / "a.csv", index=False)
    done = cli("credibility", path, "--level", "sector", "--level", "unit", "--json")
    assert not done.err
    expected = ACTUAR["three iterative"][SECTORS["risk"].unique()]
    assert_allclose([row["premium"] for row in done.rows], expected)


def test_a_hierarchy_raises_the_claims_and_gives_a_new_risk_its_sectors_premium():
    new = pd.DataFrame([("N", "N1", "new", 2024, 0, 0)], columns=SECTORS.columns)
    table = estimate(pd.concat([SECTORS, new]), levels="sector").table
    assert table["premium"] @ table["exposure"] == pytest.approx(
        SECTORS["rate"] @ SECTORS["exposure"]
    )
    assert table["premium"].iloc[-1] == table["sector_premium"].iloc[0]


def test_sectors_that_do_not_differ_get_no_credibility():
    twins = pd.concat(SECTORS.assign(sector=name) for name in "AB")
    with pytest.warns(RateproofWarning, match="level 'sector' is estimated at -"):
        result = estimate(twins, levels="sector")
    assert_allclose(result.table["sector_premium"], result.summary["collective"])


def test_a_regression_counts_time_by_the_calendar():
    months = dict(
        zip(
            range(2019, 2025),
            ["Oct 23", "Nov 23", "Dec 23", "Jan 24", "Feb 24", "Mar 24"],
            strict=True,
        )
    )
    gappy = SECTORS[SECTORS["period"] != 2021]
    by_year, by_month = (
        estimate(table, model="regression", ahead=2).table
        for table in (gappy, gappy.assign(period=gappy["period"].map(months)))
    )
    assert_allclose(by_month["premium"], by_year["premium"])
    own = gappy[gappy["risk"] == by_year["risk"][0]]
    line = np.polyfit(own["period"], own["rate"], 1, w=np.sqrt(own["exposure"]))
    assert by_year["observed"][0] == pytest.approx(np.polyval(line, 2026))


def test_one_period_moves_a_risks_line_as_a_normal_prior_would():
    new = pd.DataFrame([("N", "N1", "new", 2024, 50, 300)], columns=SECTORS.columns)
    result = estimate(pd.concat([SECTORS, new]), model="regression", ahead=0)
    time = np.array([1, 6 - result.summary["centre"]])
    prior = time @ np.array(result.summary["between"]) @ time
    share, mean = prior / (prior + result.summary["within"] / 50), result.summary["collective"]
    assert result.table["premium"].iloc[-1] == pytest.approx(mean + share * (300 - mean))


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (SECTORS, {"levels": ["unit", "sector"]}, "give the widest first"),
        (SECTORS, {"levels": ["area"]}, "no column 'area'"),
        (SECTORS, {"model": "regression", "levels": ["unit"]}, "--level is for"),
        (SECTORS, {"model": "regression", "estimator": "unbiased"}, "--intercept centre"),
        (SECTORS, {"model": "regression", "columns": {"class": "sector"}}, "takes one"),
        (SECTORS[SECTORS["period"] < 2021], {"model": "regression"}, "one with three"),
    ],
)
@pytest.mark.filterwarnings("ignore::rateproof.RateproofWarning")
def test_faults_are_named(table, options, message):
    with pytest.raises(InputError, match=message):
        estimate(table, **options)
