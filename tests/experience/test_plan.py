import json
import math
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rateproof import InputError, RateproofWarning
from rateproof.experience import Plan, rate, refund
from rateproof.experience.bands import edges_reached
from rateproof.tables.samples import load_sample

HERE = Path(__file__).parent
STORED = ("kormes", "logistic", "blend")
TABLE = list(load_sample("kormes_credibility").itertuples(index=False))


def stored(name):
    return HERE / f"{name}_format_1.toml"


def edited(tmp_path, name, old, new):
    text = stored(name).read_text()
    assert old in text
    path = tmp_path / "plan.toml"
    path.write_text(text.replace(old, new, 1))
    return path


def test_every_band_runs_from_its_edge_up_to_the_next():
    before = 0.0
    for edge, credibility in TABLE:
        incomes = [edge - 0.5, math.nextafter(edge, 0), edge, edge + 0.5]
        assert Plan().credibility(incomes).tolist() == [before, before, credibility, credibility]
        before = credibility


@given(st.sampled_from(TABLE), st.floats(-5_000, 5_000))
def test_credibility_is_that_of_the_last_edge_reached(band, offset):
    income = band.income_from + offset
    expected = max((f for edge, f in TABLE if edge <= income), default=0)
    assert Plan().credibility(income) == expected


@given(
    st.lists(st.floats(0, 1e300), min_size=1, max_size=30, unique=True)
    | st.lists(st.integers(0, 3_000).map(lambda n: n / 7), max_size=30, unique=True)
)
def test_the_lookup_for_large_books_is_exact_at_the_edges(edges):
    edges = np.sort(edges)
    near = np.r_[0, edges, np.nextafter(edges, 0), np.nextafter(edges, np.inf), edges / 2, 1e308]
    values = np.resize(near, 20_000)
    assert (edges_reached(edges, values) == (values[:, None] >= edges).sum(axis=1)).all()


def test_the_stored_paper_plan_is_the_default():
    assert Plan(stored("kormes")).to_dict() == Plan().to_dict()


def test_the_stored_logistic_keeps_its_meaning():
    plan = Plan(stored("logistic"))
    assert plan.credibility([0, 50_000, 1e6]) == pytest.approx([1.2 / (1 + math.e**3), 0.6, 1])
    assert refund(plan=plan).table["retrospective"].tolist() == pytest.approx([0.83] * 3)


def test_the_stored_blend_keeps_its_meaning():
    incomes = [9_999, 10_000, 20_000, 40_000, 60_000, 100_000]
    blended = [0, (1 + 6 / 9) / 7, 0.4, 0.7, 0.9, 1]
    assert Plan(stored("blend")).credibility(incomes) == pytest.approx(blended)
    assert rate(plan=stored("blend")).table["permissible"].tolist() == [0.8, 0.8, 0.9]
    ratios = refund(plan=stored("blend")).table["retrospective"]
    assert ratios.tolist() == pytest.approx([0.8, 0.8, 0.945])


@given(st.floats(86_011, 1e9), st.floats(1, 1e7))
def test_a_blend_reaches_the_band_of_full_credibility(income, constant):
    plan = Plan().to_dict()
    plan["credibility"]["blend_constant"] = constant
    assert Plan(plan).credibility(income) == 1


@given(st.floats(0.3, 1), st.floats(0, 4), st.floats(-2, -0.2))
def test_three_points_give_back_their_logistic(ceiling, intercept, slope):
    points = [
        {"income": x, "credibility": ceiling / (1 + math.exp(intercept + slope * x))}
        for x in (1, 2.5, 4)
    ]
    plan = Plan(Plan().to_dict() | {"credibility": {"curve": "logistic", "points": points}})
    found = plan.to_dict()["credibility"]
    assert [found["ceiling"], found["intercept"], found["slope"]] == pytest.approx(
        [ceiling, intercept, slope], abs=1e-8
    )


@pytest.mark.parametrize("middle", [0.4, 0.65, 0.85])
@pytest.mark.parametrize("first", [0.05, 0.07, 0.1, 0.15])
def test_a_logistic_through_a_bands_edge_puts_the_group_in_that_band(first, middle):
    points = [
        {"income": income, "credibility": credibility}
        for income, credibility in [(7_000, first), (35_000, middle), (63_000, 0.95)]
    ]
    plan = Plan().to_dict() | {"credibility": {"curve": "logistic", "points": points}}
    expected = {0.4: 0.918, 0.65: 0.923, 0.85: 0.928}[middle]
    assert rate(plan=plan).table["permissible"][1] == expected


@pytest.mark.parametrize("name", STORED)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_dump_reads_back_unchanged(name, encoding, tmp_path):
    plan = Plan(Plan(stored(name)).to_dict() | {"name": 'Zürich\\ "2.0"\n\x7f 😀'})
    (tmp_path / "dump.toml").write_text(plan.to_toml(), encoding=encoding)
    assert Plan(tmp_path / "dump.toml").to_dict() == plan.to_dict()


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("kormes", "format = 1", "format = 2\nlater = 1", "format 1, not 2. Upgrade"),
        ("kormes", "format = 1", "", "'format' is missing"),
        ("kormes", "format = 1", "format = true", "format must be"),
        ("kormes", "claim_expense_factor =", "claim_expense =", "mean 'claim_expense_factor'"),
        ("kormes", "= 1.03", "= 0.03", "at least 1"),
        ("kormes", "= 1.03", '= "1.03"', "must be a number"),
        ("kormes", "= 1.03", "= nan", "finite"),
        ("kormes", "= 1.03", "= ", "not TOML.*line"),
        ("kormes", "curve =", "curv =", "unknown key 'curv'"),
        ("kormes", 'curve = "table"', 'curve = "blend"', "add blend_constant"),
        ("kormes", 'curve = "table"', 'curve = "table"\nslope = -1', "unknown key 'slope'"),
        ("kormes", "from = 9400", "from = 7000", "bands entry 3: .* 7000 follows 7500"),
        ("kormes", "from = 9400", "from = 7500", "rising order"),
        ("kormes", "credibility = 0.09", "credibility = 0.01", "rising order"),
        ("kormes", "credibility = 0.09", "credibility = 9", "at most 1"),
        ("kormes", "from = 0.4,", "from = 0.1,", "loss_ratios entry 3: .*rising order"),
        ("kormes", "from = 0,", "from = 0.07,", "must be 0"),
        ("kormes", "permissible = 0.913", "permisible = 0.913", "entry 2: unknown key"),
        ("kormes", "permissible = 0.913", "permissible = 91.3", "at most 1"),
        ("kormes", "charge = 0.035", "charge = 3.5", "leaves nothing"),
        ("logistic", "-6e-5", "6e-5", "slope must be below 0"),
        ("blend", "income = 40_000", "income = 30_000", "halfway"),
        ("blend", "credibility = 0.5", "credibility = 0.4", "do not level off"),
        ("blend", "starts_at", "ceiling", "not both"),
        ("blend", "full_at = 100_000", "full_at = 100", "above 10,000"),
    ],
)
def test_a_bad_plan_is_refused_with_its_place(name, old, new, message, tmp_path):
    with pytest.raises(InputError, match=rf"plan\.toml.*{message}"):
        Plan(edited(tmp_path, name, old, new))


def test_a_charge_that_a_stated_ratio_overrides_is_not_passed_over(tmp_path):
    plan = edited(tmp_path, "kormes", "charge = 0.035", "charge = 0.05")
    with pytest.warns(RateproofWarning, match="entry 1 states retrospective = 0.9, .* 0.88524"):
        assert refund(plan=plan).table["retrospective"][0] == 0.9


def test_the_command_dumps_a_plan_that_the_others_read(cli, tmp_path):
    path = tmp_path / "mine.toml"
    assert cli("experience", "plan", "-o", path).status == 0
    assert cli("experience", "plan").out == path.read_text()
    path.write_text(path.read_text().replace("permissible = 0.938", "permissible = 0.91"))
    rows = cli("experience", "rate", "--plan", path, "--json").rows
    assert rows[2]["modification"] == pytest.approx(0.8)
    assert (
        json.loads(cli("experience", "plan", path, "--json").out)["rows"][6]["permissible"] == 0.91
    )
    assert cli("experience", "plan", path, "-o", path).status == 2
    assert "cannot be read" in cli("experience", "rate", "--plan", tmp_path / "none.toml").err


@pytest.mark.parametrize(("name", "curves"), [("kormes", 3), ("logistic", 1), ("blend", 2)])
def test_the_plot_draws_the_plans_own_curve(name, curves):
    plan = Plan(stored(name))
    lines = plan.plot().lines
    incomes, drawn = lines[0].get_data()
    assert len(lines) == curves
    assert drawn == pytest.approx(plan.credibility(incomes))
    assert drawn[-1] == 1
