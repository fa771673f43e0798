"""Gaps, odd labels and bad cells."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

from rateproof import InputError, RateproofWarning
from rateproof.credibility import cells, estimate, fitting

pytestmark = pytest.mark.filterwarnings("error")


def test_row_order_and_repeated_rows_do_not_matter(portfolio):
    table = portfolio(classes=2)
    parts = [
        table.eval(f"exposure = exposure * {n}\nclaims = claims * {c}")
        for n, c in ((0.2, 0.6), (0.8, 0.4))
    ]
    shuffled = estimate(pd.concat(parts).sample(frac=1, random_state=0), trend=True).table
    assert_frame_equal(
        shuffled.sort_values(["risk", "class"], ignore_index=True),
        estimate(table, trend=True).table,
    )


@pytest.mark.parametrize("nothing", [0.0, np.nan])
def test_a_cell_without_exposure_is_a_missing_period(portfolio, nothing):
    table = portfolio()
    is_gap = (table["risk"] + table["period"]) % 3 == 1
    is_gap &= table["period"] > 0
    emptied = table.copy()
    emptied.loc[is_gap, ["exposure", "claims"]] = nothing
    assert_frame_equal(estimate(emptied).table, estimate(table[~is_gap]).table)
    by_rate = emptied.assign(rate=emptied["claims"] / emptied["exposure"]).drop(columns="claims")
    assert_frame_equal(estimate(by_rate).table, estimate(emptied).table)


def test_a_year_without_claims_is_experience(portfolio):
    table = portfolio()
    table.loc[0, "claims"] = 0
    own = table[table["risk"] == 0].sum()
    assert estimate(table).table["observed"][0] == pytest.approx(own["claims"] / own["exposure"])


@pytest.mark.parametrize("classes", [1, 2])
def test_a_risk_without_exposure_gets_the_collective_and_changes_nothing(portfolio, classes):
    table = portfolio(classes=classes)
    table.loc[table["risk"] == 0, ["exposure", "claims"]] = 0
    result = estimate(table)
    assert_allclose(result.table["premium"][:classes], result.summary["collective"])
    assert not result.table["credibility"][:classes].any()
    assert_allclose(
        result.table["premium"][classes:], estimate(table[table["risk"] > 0]).table["premium"]
    )


def test_a_class_of_one_risk_or_none_leaves_the_others_alone(portfolio):
    table = portfolio(classes=2)
    rare = pd.DataFrame([(0, 0, 7, 2.0, 50.0), (0, 0, 8, 0.0, 0.0)], columns=table.columns)
    with pytest.warns(RateproofWarning) as caught:
        rows = estimate(pd.concat([table, rare])).table
    assert [str(w.message).split(",")[0] for w in caught] == [
        "There is no exposure in class 8",
        "Only one risk has exposure in class 7",
    ]
    assert_allclose(rows[rows["class"] < 2]["premium"], estimate(table).table["premium"])
    assert (rows[rows["class"] == 7]["premium"] == 25).all()
    assert rows[rows["class"] == 8]["premium"].isna().all()


@pytest.mark.parametrize(
    "labels",
    [
        ["8", "9", "10", "11", "12"],
        ["2023-11", "2023-12", "2024-1", "2024-2", "2024-10"],
        pd.date_range("2020", periods=5, freq="YS"),
        pd.period_range("2020Q3", periods=5, freq="Q"),
        pd.CategoricalIndex(list("edcba"), categories=list("edcba"), ordered=True),
    ],
    ids=["numbers", "months", "dates", "quarters", "ordered"],
)
def test_the_base_is_the_latest_period_wherever_it_stands(portfolio, labels):
    table = portfolio().sample(frac=1, random_state=0)
    result = estimate(table.assign(period=pd.Index(labels)[table["period"]]), trend=True)
    assert result.summary["base_period"] == labels[-1]
    assert_frame_equal(result.table, estimate(table, trend=True).table)


@pytest.mark.parametrize("kind", ["category", "str", "object", "Int64", "float64", "int8"])
def test_any_type_of_label_will_do(portfolio, kind):
    table = portfolio(risks=100, classes=2)
    typed = table.astype(dict.fromkeys(["risk", "period", "class"], kind))
    assert_allclose(*(estimate(t, trend=True).table["premium"] for t in (typed, table)))


def test_a_guessed_order_of_periods_is_reported(portfolio):
    table = portfolio(periods=3).replace({"period": {0: "spring", 1: "summer", 2: "autumn"}})
    with pytest.warns(RateproofWarning, match="summer is taken as the latest"):
        estimate(table, trend=True)
    assert estimate(table, trend=True, base_period="autumn").trend.loc["autumn"].tolist() == [1]


def test_a_period_without_any_claims_has_trend_0_and_cannot_be_the_base(portfolio):
    table = portfolio()
    table.loc[table["period"] == 4, "claims"] = 0
    with pytest.warns(RateproofWarning) as caught:
        result = estimate(table, trend=True)
    assert "at the level of period 3" in str(caught[-1].message)
    assert result.trend.loc[4].tolist() == [0]
    assert_frame_equal(result.table, estimate(table[table["period"] < 4], trend=True).table)


def test_a_header_given_to_one_column_is_not_read_as_another(portfolio):
    table = portfolio()
    renamed = table.rename(columns={"risk": "class", "claims": "rate"})
    result = estimate(renamed, columns={"risk": "class", "claims": "rate"})
    assert_frame_equal(result.table, estimate(table).table)


def test_claims_win_over_a_rate_unless_the_rate_is_named(portfolio):
    table = portfolio()
    both = table.assign(rate=2 * table["claims"] / table["exposure"])
    with pytest.warns(RateproofWarning, match="The claims are used"):
        premiums = estimate(both).table["premium"]
    assert_allclose(estimate(both, columns={"rate": "rate"}).table["premium"], 2 * premiums)


def test_negative_claims_and_premiums_are_reported(portfolio):
    table = portfolio()
    table.loc[table["risk"] == 3, "claims"] *= -1
    with pytest.warns(RateproofWarning) as caught:
        estimate(table)
    assert [str(w.message)[:32] for w in caught] == [
        "The claims of risk 3 are negativ",
        "A premium is negative for risk 3",
    ]


def test_the_users_table_is_left_as_it_was(portfolio):
    table = portfolio(classes=2)
    result = estimate(table, trend=True)
    result.table.loc[0, ["risk", "exposure"]] = 99
    assert_frame_equal(table, portfolio(classes=2))


@pytest.mark.parametrize(
    ("column", "value", "message"),
    [
        ("exposure", -1, "row 8, column 'exposure'.*negative"),
        ("exposure", 0, "row 8.*risk 1 has claims but no exposure in period 2"),
        ("exposure", np.nan, "row 8, column 'exposure'.*Give the exposure"),
        ("claims", np.nan, "row 8, column 'claims'.*Write 0"),
        ("claims", np.inf, "row 8, column 'claims'"),
        ("claims", 1e200, "row 8, column 'claims'.*size"),
    ],
)
def test_a_bad_cell_is_named(portfolio, column, value, message):
    table = portfolio()
    table.loc[7, column] = value
    with pytest.raises(InputError, match=message):
        estimate(table)


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda t: t[t["risk"] == 4], {}, "only risk 4 has exposure"),
        (lambda t: t.assign(exposure=0, claims=0), {}, "no risk has exposure"),
        (lambda t: t[t["period"] == 0], {}, "no risk has experience in two periods"),
        (lambda t: t.drop(columns="claims"), {}, "no column 'claims' or 'rate'"),
        (lambda t: t, {"columns": {"claims": "claims", "rate": "claims"}}, "not for both"),
        (lambda t: t, {"estimator": "best"}, "iterative, unbiased"),
        (lambda t: t, {"within": "median"}, "pooled, mean"),
        (lambda t: t, {"trend": "no"}, "True or False"),
        (lambda t: t, {"base_period": 1}, "needs --trend"),
        (lambda t: t, {"trend": True, "base_period": 9}, "no period 9"),
    ],
)
def test_what_cannot_be_estimated_is_refused(portfolio, change, options, message):
    with pytest.raises(InputError, match=message):
        estimate(change(portfolio()), **options)


def test_a_period_of_net_refunds_has_no_trend(portfolio):
    table = portfolio()
    table.loc[table["period"] == 2, "claims"] *= -1
    with pytest.warns(RateproofWarning), pytest.raises(InputError, match="in period 2"):
        estimate(table, trend=True)


@pytest.mark.parametrize(
    ("module", "limit"),
    [
        (cells, "MAX_CELLS"),
        (cells, "MAX_CLASSES"),
        (fitting, "MAX_JOINT_CLASSES"),
        (fitting, "MAX_MATRIX_ENTRIES"),
    ],
)
def test_size_limits(portfolio, monkeypatch, module, limit):
    monkeypatch.setattr(module, limit, 2)
    with pytest.raises(InputError, match=r"(the|most) 2\b"):
        estimate(portfolio(classes=3))
