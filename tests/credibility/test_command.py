"""`rateproof credibility`, on its own example and on public data with R actuar's results."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from rateproof import verify
from rateproof.credibility import estimate
from rateproof.report.studies import run_studies

HACHEMEISTER = "risk=state period=quarter exposure=weight rate=ratio"
DUTCH = "risk=municipality period=year exposure=person_years claims=benefits"


def mapped(pairs):
    return [word for pair in pairs.split() for word in ("--column", pair)]


@pytest.mark.parametrize(
    ("estimator", "collective", "between", "premiums"),
    [
        (
            "iterative",
            1688.89496971,
            64366.5071361,
            [2053.06255348, 1528.63464794, 1789.94176815, 1467.97725578, 1604.85862321],
        ),
        (
            "unbiased",
            1683.71343705,
            89638.7262328,
            [2055.16535006, 1523.70627801, 1793.44360368, 1442.96654902, 1603.28540446],
        ),
    ],
)
def test_hachemeister(cli, outside_data, estimator, collective, between, premiums):
    file = outside_data("hachemeister.csv")
    done = cli("credibility", file, *mapped(HACHEMEISTER), "--estimator", estimator, "--json")
    structure = [done.summary[name] for name in ("collective", "within", "between")]
    assert_allclose(structure, [collective, 139120025.925285, between], rtol=1e-9)
    assert_allclose([row["premium"] for row in done.rows], premiums, rtol=1e-9)
    assert [(row["risk"], row["class"]) for row in done.rows] == [(n, None) for n in "12345"]


@pytest.mark.parametrize("within", ["pooled", "mean"])
def test_twelve_dutch_municipalities(cli, outside_data, tmp_path, within):
    known = json.loads(outside_data("nl_credibility_reference.json").read_text())
    table = pd.read_csv(outside_data("nl_health_two_ages.csv"))
    is_chosen = table["municipality"].isin(known["municipalities"]) & table["year"].isin(
        known["years"]
    )
    table[is_chosen].to_csv(tmp_path / "twelve.csv", index=False)
    options = [*mapped(f"{DUTCH} class=age_class"), "--trend", "--within", within, "--json"]
    done = cli("credibility", tmp_path / "twelve.csv", *options)
    assert (done.err, done.summary["classes"]) == ("", known["classes"])
    assert_allclose([row["premium"] for row in done.rows], np.ravel(known["theta"]), rtol=1e-8)
    assert_allclose(list(done.summary["trend"].values()), known["trend"], rtol=1e-8)
    for ours, theirs in {"collective": "eta", "within": "phi", "between": "lambda"}.items():
        assert_allclose(done.summary[ours], known[theirs], rtol=1e-8)


@pytest.mark.parametrize("estimator", ["iterative", "unbiased"])
@pytest.mark.parametrize(
    ("name", "pairs", "claims"),
    [
        ("nl_health_two_ages.csv", f"{DUTCH} class=age_class", "benefits"),
        ("nl_health_age_sex.csv", f"{DUTCH} class=age_from", "benefits"),
        (
            "rand_hie_plan_class_year.csv",
            "risk=plan period=year class=age_class exposure=person_years claims=expenses",
            "expenses",
        ),
        ("workers_comp.csv", "risk=class period=year exposure=payroll claims=loss", "loss"),
    ],
    ids=["dutch", "dutch-ages", "rand", "workers"],
)
def test_premiums_raise_the_claims_of_public_data(
    cli, outside_data, name, pairs, claims, estimator
):
    file = outside_data(name)
    done = cli("credibility", file, *mapped(pairs), "--estimator", estimator, "--json")
    raised = sum(row["premium"] * row["exposure"] for row in done.rows)
    assert raised == pytest.approx(pd.read_csv(file)[claims].sum(), rel=1e-10)
    assert done.summary["estimator"] == estimator


def test_the_example_says_that_it_is_simulated(cli, tmp_path):
    done = cli("credibility", "--trend", "--json", "--plot", tmp_path / "premiums.svg")
    assert "simulated" in done.err
    assert [row["premium"] for row in done.rows] == estimate(trend=True).table["premium"].tolist()
    assert "65 and over" in (tmp_path / "premiums.svg").read_text()
    assert "simulated" in next(run_studies("credibility")).text


def test_labels_stay_as_typed(cli, tmp_path):
    file = tmp_path / "history.csv"
    file.write_text(
        "risk,period,exposure,claims\n007,1,1,1\n007,2,1,3\nNA,1,1,9\nNA,2,1,11\n7,1,0,\n"
    )
    done = cli("credibility", file, "--json")
    assert [row["risk"] for row in done.rows] == ["007", "NA", "7"]
    assert done.rows[2]["observed"] is None
    file.write_text("risk,period,exposure,claims\na,1,1,1\na,2,-1,3\n")
    done = cli("credibility", file)
    assert done.status == 2
    assert "history.csv, row 3, column 'exposure'" in done.err


@pytest.mark.filterwarnings("ignore::rateproof.RateproofWarning")
@pytest.mark.parametrize(("risks", "classes", "panels"), [(2_500, 1, 1), (9, 5, 5), (40, 8, 6)])
def test_the_plot_has_a_panel_for_each_of_the_largest_classes(portfolio, risks, classes, panels):
    axes = estimate(portfolio(risks=risks, classes=classes)).plot()
    assert len(axes) == len(axes[0].figure.axes) == panels
    assert len(axes[0].collections[-1].get_offsets()) == min(risks, 24)


def test_the_appendix_is_proved_and_its_lambda_differs():
    verdicts = verify("credibility").table.set_index("id")["verdict"]
    assert verdicts[verdicts != "proved"].to_dict() == {
        "credibility.table_a_1": "reproduced",
        "credibility.printed_lambda": "differs",
        "credibility.printed_trend_and_phi": "needs-data",
    }
