from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rateproof import lambdify
from rateproof.common.errors import InputError
from rateproof.generated import selection as formulas
from rateproof.report.studies import selection_loading
from rateproof.selection import loading

NAMES = ["share", "cost", "demand", "proxy"]
CARRIERS = pd.DataFrame({"share": [80, 20], "cost": [1, 1.5], "demand": [100, 200]})
POOLS = st.lists(
    st.tuples(st.integers(1, 9), st.integers(1, 50), st.integers(1, 20), st.sampled_from("abc")),
    min_size=1,
    max_size=12,
)


def accounts(rows):
    """The books of a pool in exact fractions: no covariances, only money in and out."""
    rows = [(*map(Fraction, row[:3]), row[3]) for row in rows]

    def mean_cost(members):
        return sum(n * cost for n, cost, _, _ in members) / sum(n for n, *_ in members)

    people = sum(n for n, *_ in rows)
    cover = sum(n * demand for n, _, demand, _ in rows)
    claims = sum(n * demand * cost for n, cost, demand, _ in rows)
    rates = {key: mean_cost([row for row in rows if row[3] == key]) for *_, key in rows}
    pooled, rated = cover * mean_cost(rows), sum(n * r * rates[key] for n, _, r, key in rows)
    return {
        "loss": (claims - pooled) / people,
        "loading": claims / pooled - 1,
        "break_even": claims / cover,
        "proxy_loading": claims / rated - 1,
        "proxy_loss": (claims - rated) / people,
        "proxy_saving": (rated - pooled) / people,
    }


def agrees(summary, expected, **tolerance):
    wanted = {name: float(value) for name, value in expected.items()}
    return {name: summary[name] for name in wanted} == pytest.approx(wanted, **tolerance)


def test_table_1_gives_the_loadings_as_exact_fractions():
    result = loading()
    expected = {"loading": 3 / 65, "proxy_loading": 1 / 16, "proxy_reduction": -1 / 3}
    assert agrees(result.summary, expected, rel=1e-14)
    assert result.table["proxy"].tolist() == ["male", "female"]
    assert result.table["loading"].tolist() == pytest.approx([1 / 18, 1 / 14])


@given(POOLS)
def test_the_results_agree_with_the_pools_books(rows):
    result = loading(pd.DataFrame(rows, columns=NAMES))
    assert agrees(result.summary, accounts(rows), abs=1e-11)
    for own in result.proxies.itertuples():
        books = accounts([row for row in rows if row[3] == own.proxy])
        assert agrees(own._asdict(), {k: books[k] for k in ("loss", "loading", "break_even")})


@given(POOLS)
def test_the_parts_add_up_by_group_and_in_aggregate(rows):
    result = loading(pd.DataFrame(rows, columns=NAMES))
    pool, groups, classes = result.summary, result.groups, result.proxies
    parts = groups[["fair", "solidarity", "selection"]].sum(axis=1)
    assert parts.to_numpy() == pytest.approx(pool["break_even"])
    assert pool["fair"] + pool["solidarity"] + pool["selection"] == pytest.approx(parts[0])
    assert groups["share"] @ groups["loss"] == pytest.approx(pool["loss"], abs=1e-11)
    assert classes["share"] @ classes["saving"] == pytest.approx(pool["proxy_saving"], abs=1e-11)
    cover = classes["share"] * classes["demand"]
    for premium in ("break_even", "aggregate_premium"):
        assert cover @ classes[premium] == pytest.approx(cover.sum() * pool["break_even"])


@given(POOLS)
def test_one_row_per_person_gives_what_the_groups_give(rows):
    groups = pd.DataFrame(rows, columns=NAMES)
    people = groups.loc[groups.index.repeat(groups["share"])].drop(columns="share")
    people = people.sample(frac=1, random_state=0)
    result = loading(people)
    assert result.summary == pytest.approx(loading(groups).summary, abs=1e-9)
    assert len(result.groups) == groups["proxy"].nunique()


def test_people_are_merged_by_group_and_keep_their_labels():
    people = pd.DataFrame({"group": [7, 3, 7, 3], "cost": [1, 5, 3, 5], "demand": [1, 2, 3, 0]})
    result = loading(people)
    assert result.table["group"].tolist() == [7, 3]
    assert result.table["fair"].tolist() == [2, 5]
    assert result.summary["fair"] == 2
    assert result.summary["break_even"] == pytest.approx(20 / 6)
    assert result.summary["proxy_loading"] is None


def test_the_closed_forms_for_two_groups_agree_with_the_model():
    summary = loading(CARRIERS.assign(proxy=["no", "yes"])).summary
    assert summary["loading"] == pytest.approx(formulas.two_group_loading(0.2, 1, 0.5))
    assert summary["break_even"] == pytest.approx(1 + 0.5 * formulas.extra_cost_borne(0.2, 1))
    assert summary["proxy_saving"] == pytest.approx(
        lambdify("selection.binary_proxy", measure=False)(0.2, 200, 100, 1.5, 1)
    )
    assert (summary["proxy_loading"], summary["proxy_reduction"]) == (0, pytest.approx(1))


def test_a_tiny_covariance_between_large_values_keeps_its_digits():
    spread = np.random.default_rng(0).integers(0, 8, size=(500, 2))
    rows = [(1, 1e9 + x, 1e9 + x + y, "a") for x, y in spread.tolist()]
    summary = loading(pd.DataFrame(rows, columns=NAMES).drop(columns="share")).summary
    books = accounts(rows)
    assert agrees(summary, {k: books[k] for k in ("loss", "loading")}, rel=1e-12, abs=0)


def test_the_premium_keeps_its_digits_when_the_dearest_do_not_buy():
    pool = pd.DataFrame({"cost": [1e-6, 1e12], "demand": [3, 0]})
    assert loading(pool).summary["break_even"] == pytest.approx(1e-6, rel=1e-14, abs=0)


@pytest.mark.parametrize("unit", [1e-90, 1e90])
def test_the_loading_does_not_depend_on_units(unit):
    assert loading(CARRIERS * unit).summary["loading"] == pytest.approx(2 / 33, rel=1e-14)


def test_without_selection_there_is_no_reduction_to_report():
    pool = pd.DataFrame({"cost": [0.1, 0.7, 0.3], "demand": 0.1, "proxy": ["a", "b", "a"]})
    summary = loading(pool).summary
    assert (summary["loading"], summary["proxy_reduction"]) == (0, None)


def test_empty_groups_and_classes_that_buy_nothing_stay_listed():
    rows = [(1, 2, 1, "a"), (1, 4, 3, "a"), (0, 1, 5, "b"), (2, 3, 0, "c")]
    result = loading(pd.DataFrame(rows, columns=NAMES))
    assert agrees(result.summary, accounts([row for row in rows if row[0]]), abs=1e-14)
    assert result.summary["fair"] == 2
    assert result.table["cost"].tolist() == [3, 1, 3]
    assert result.table["break_even"].isna().tolist() == [False, False, True]


@pytest.mark.parametrize(
    ("column", "values", "message"),
    [
        ("share", [1, -1], "column 'share': found -1, but a share cannot be negative"),
        ("share", [0, 0], "every share is 0"),
        ("share", [1e300, 1e-300], "too small beside the largest"),
        ("cost", [1, 0], "column 'cost': found 0, but an expected cost must be above 0"),
        ("cost", [1, 1e200], "must lie between"),
        ("demand", [-2, 1], "demand cannot be negative"),
        ("demand", [0, 0], "nobody buys"),
        ("proxy", ["a", None], "column 'proxy'"),
    ],
)
def test_bad_input_is_named(column, values, message):
    with pytest.raises(InputError, match=message):
        loading(CARRIERS.assign(**{column: values}))


def test_the_command_maps_headers_and_keeps_labels_as_typed(cli, tmp_path):
    path = tmp_path / "pool.csv"
    path.write_text("q,demand,zone\n10,2,01\n14,4,01\n12,1,NA\n16,3,NA\n")
    arguments = ("selection", "loading", path, "--column", "cost=q", "--json")
    outcome = cli(*arguments, "--column", "proxy=zone")
    assert [row["proxy"] for row in outcome.rows] == ["01", "NA"]
    assert agrees(outcome.summary, {"loading": 3 / 65, "break_even": 13.6, "proxy_loading": 1 / 16})
    assert cli(*arguments).summary["proxy_loading"] is None
    refused = cli(*arguments, "--rows", "proxies")
    assert refused.status == 2
    assert "needs a proxy column" in refused.err


def test_figure_1_has_a_curve_for_each_excess_and_marks_the_pool():
    figure_1 = loading(CARRIERS).plot_two_groups()
    *curves, pool = figure_1.lines
    assert len({tuple(curve.get_ydata()) for curve in curves}) == 101
    assert pool.get_xydata()[0] == pytest.approx([0.2, 1 / 3])


def test_a_plot_of_many_classes_shows_the_largest():
    size = np.arange(1, 41)
    pool = pd.DataFrame(
        {"share": size, "cost": size, "demand": 1, "proxy": [f"${n}" for n in size]}
    )
    _, classes = loading(pool).plot()
    assert "16 largest of 40" in classes.get_title()
    assert classes.get_yticklabels()[-1].get_text() == r"within \$40"


def test_the_studies_show_a_ban_and_a_proxy_that_backfires():
    ban, proxy = (study.result.summary for study in selection_loading.studies())
    assert ban["loading"] == pytest.approx(2 / 33)
    assert proxy["proxy_saving"] < 0
