import numpy as np
import pandas as pd
import pytest

from rateproof import verify
from rateproof.api.catalogue import FOLDER
from rateproof.report.studies import selection_spiral


def spiral(cli, *arguments):
    return cli("selection", "spiral", *arguments, "--json")


def premiums(outcome):
    return [row["premium"] for row in outcome.rows]


def test_spiral_on_a_file_with_its_own_headers(cli, tmp_path):
    path = tmp_path / "pool.csv"
    path.write_text("group,lives,cost\n01,50,4000\n02,950,1000\n")
    arguments = path, "--column", "share=lives", "--gamma", 1.35
    outcome = spiral(cli, *arguments)
    assert premiums(outcome) == pytest.approx([1657.206811, 2617.204108, 3550.988373])
    assert [row["stable"] for row in outcome.rows] == [True, False, True]
    assert [row["group"] for row in spiral(cli, *arguments, "--rows", "groups").rows] == [
        "01",
        "02",
    ]
    steps = premiums(spiral(cli, *arguments, "--rows", "path", "--start", 3000))
    assert [steps[0], steps[-1]] == pytest.approx([3000, 3550.988373])


def test_sweep(cli):
    outcome = spiral(cli, "--sweep", "1.3,1.4,3")
    assert [row["gamma"] for row in outcome.rows] == [1.3, 1.35, 1.35, 1.35, 1.4]
    assert len(outcome.summary["folds"]) == 2


@pytest.mark.parametrize(
    ("name", "formula"),
    [
        ("exponential", "exp(1 - (premium/cost)^gamma)"),
        ("exponential", "3/exp((premium/cost)**gamma)"),
        ("iso-elastic", "(cost/premium)^gamma"),
    ],
)
@pytest.mark.parametrize("options", [("--gamma", 1.33004716), ("--gamma", 900, "--loading", 0.01)])
def test_a_typed_formula_matches_the_built_in_curve(cli, name, formula, options):
    typed, built_in = (spiral(cli, "--demand", demand, *options) for demand in (formula, name))
    pd.testing.assert_frame_equal(
        *(pd.DataFrame(o.rows)[["premium", "stable", "demand_ratio"]] for o in (typed, built_in))
    )


def test_constant_demand_gives_the_mean_cost(cli):
    assert premiums(spiral(cli, "--demand", "2")) == pytest.approx([0.115])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--demand", "linear"], "exponential, iso-elastic"),
        (["--demand", "exp(-price)"], "'price'"),
        (["--demand", "2*(2 - premium/cost)"], "negative"),
        (["--demand", "cost/premium", "--sweep", "1,2"], "does not use"),
        (["--sweep", "2,1"], "HIGH must be above 2"),
        (["--sweep", "1"], "LOW,HIGH"),
        (["--sweep", "1,2", "--gamma", "1"], "Drop --gamma"),
        (["--sweep", "1,2", "--start", "1"], "single gamma"),
        (["--gamma", "steep"], "--gamma takes numbers"),
    ],
)
def test_bad_options(cli, arguments, message):
    outcome = spiral(cli, *arguments)
    assert outcome.status == 2
    assert message in outcome.err


def test_annuity(cli):
    pytest.importorskip("pymort")
    outcome = cli("selection", "annuity", "--female-weight", 0.6, "--json")
    assert [row["sex"] for row in outcome.rows] == ["female", "male"]
    assert outcome.summary["unisex_premium"] == pytest.approx(16.6512, abs=1e-4)
    deaths = cli("selection", "annuity", "--rows", "deaths", "--gamma", "4.59,4.29", "--json").rows
    assert [row["age"] for row in deaths] == [*range(65, 100)] * 2


def test_the_third_panel_differs_and_the_others_do_not():
    table = verify(FOLDER / "published/selection/two_group_spiral.py").table
    assert table["as_declared"].all()
    assert table.loc[table["verdict"] == "differs", "id"].tolist() == [
        "selection.figure_2_third_panel"
    ]


def test_the_studies_draw_figures_2_to_4():
    pytest.importorskip("pymort")
    panels = [np.size(study.result.plot()) for study in selection_spiral.studies()]
    assert panels == [4, 1, 1, 2]
