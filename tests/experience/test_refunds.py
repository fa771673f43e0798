import warnings
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rateproof import InputError, RateproofWarning
from rateproof.experience import Plan, refund

RATIOS = {0: 900, 15: 910, 40: 921, 65: 931, 85: 941, 95: 951, 100: 959}
percents = st.integers(0, 100) | st.sampled_from([*RATIOS, *(edge - 1 for edge in RATIOS if edge)])


def ratio_at(percent):
    return Fraction(max(ratio for edge, ratio in RATIOS.items() if edge <= percent), 1000)


def by_the_paper(premium, claims, percent, carried_in):
    """The three cases of section 4, in exact arithmetic."""
    f = Fraction(percent, 100)
    actual, expected = claims * Fraction(103, 100) + carried_in, premium * ratio_at(percent)
    allowance = expected * (1 - f)
    if actual < allowance:
        return (expected - allowance) + (allowance - actual) * f, 0
    return (expected - actual, 0) if actual < expected else (0, (actual - expected) * f)


def history(years, claims, **more):
    return pd.DataFrame({"group": "a", "year": years, "premium": 1e5, "claims": claims} | more)


def test_the_papers_refunds(cli):
    rows = cli("experience", "refund", "--json").rows
    assert [round(row["refund"]) for row in rows] == [472, 2_893, 1_752]
    assert [(row["year"], row["carry_over"]) for row in rows] == [(None, 0)] * 3


@given(
    st.dictionaries(
        st.tuples(st.integers(0, 2), st.sampled_from([0, 2019, 2020, 2021, 2023, 9999])),
        st.tuples(st.integers(1, 100_000), st.integers(0, 150_000), percents),
        min_size=1,
    ),
    st.sampled_from([int, str, lambda n: -n, lambda n: n * 2**61]),
)
def test_years_in_any_order_chain_as_the_paper_says(rows, label):
    owed, expected = {}, {}
    for group, year in sorted(rows):
        expected[group, year] = by_the_paper(*rows[group, year], owed.get(group, 0))
        owed[group] = expected[group, year][1]
    book = pd.DataFrame(
        [(label(group), year, p, c, f / 100) for (group, year), (p, c, f) in rows.items()],
        columns=["group", "year", "premium", "claims", "credibility"],
    )
    with warnings.catch_warnings(action="ignore", category=RateproofWarning):
        result = refund(book)
    wanted = np.array([expected[key] for key in rows], dtype=float)
    assert result.table[["refund", "carry_over"]].to_numpy() == pytest.approx(wanted, abs=1e-8)
    assert result.summary["groups"] == len(owed)
    assert result.summary["closing_carry_over"] == pytest.approx(float(sum(owed.values())))


@given(st.floats(1, 1e8), percents, st.floats(1e-12, 0.5))
def test_the_refund_is_continuous_and_falling_across_both_joins(premium, percent, width):
    expected = premium * float(ratio_at(percent))
    joins = np.array([expected * (1 - percent / 100), expected])
    charges = np.sort(np.outer(joins, [1 - width, 1, 1 + width]).ravel())
    book = {"premium": premium, "claims": charges / 1.03, "credibility": percent / 100}
    table = refund(pd.DataFrame(book | {"group": range(6)})).table
    falls = -np.diff(table["refund"])
    assert (table["refund"] >= 0).all()
    assert (falls >= 0).all()
    assert (falls <= np.diff(charges) + 1e-14 * premium).all()
    assert (np.diff(table["carry_over"]) <= np.diff(charges) + 1e-14 * premium).all()


def test_without_the_column_credibility_follows_the_premium():
    result = refund(pd.DataFrame({"group": ["B", "b"], "premium": [37_135, 4_999], "claims": 10}))
    assert result.table["credibility"].tolist() == [0.41, 0]
    assert result.table["retrospective"].tolist() == [0.921, 0.9]
    assert result.table["refund"][1] == 0
    assert result.summary["credibility_from"] == "premium"


def test_a_carry_over_crosses_a_missing_year_with_a_warning():
    with pytest.warns(RateproofWarning, match="'a' has no row between 2020 and 2023"):
        table = refund(history([2023, 2020], [80_000, 100_000])).table
    assert table["refund"].tolist() == pytest.approx([95_900 - 82_400 - 7_100, 0])


def test_a_repeated_group_and_year_names_both_rows():
    with pytest.raises(InputError, match=r"row 3, column 'year'.*'a'.* 2021 on row 1"):
        refund(history([2021, 2020, 2021, 2021], 1.0))


@pytest.mark.parametrize(
    ("column", "value"), [("credibility", 38), ("credibility", -0.1), ("year", 10_000)]
)
def test_a_value_out_of_range_is_named(column, value):
    with pytest.raises(InputError, match=f"row 1, column '{column}'"):
        refund(history([2020], 1.0, **{column: [value]}))


def test_the_worksheet_follows_a_carry_over_into_the_next_year():
    result = refund(history([2021, 2020], [80_000, 100_000], group=7))
    sheet = result.worksheet("7").table
    amount = sheet.set_index(["year", "line"])["amount"]
    assert sheet["year"].is_monotonic_increasing
    assert amount[2020, "15a"] == amount[2021, "10a"] == pytest.approx(7_100)
    assert amount[2021, "16"] == pytest.approx(93_600)


def test_a_refund_of_the_whole_premium_has_no_net_loss_ratio():
    generous = [{"credibility_from": 0, "permissible": 1, "insurance_charge": 0.03}]
    result = refund(history([2020], 0.0), plan=Plan().to_dict() | {"loss_ratios": generous})
    sheet = result.worksheet("a").table.set_index("line")
    assert sheet["amount"]["16"] == 0
    assert np.isnan(sheet["ratio"]["17"])


def test_the_plot_puts_each_group_on_the_curve_of_its_credibility():
    axes = refund().plot()
    for (x, y), curve in zip(axes.collections[0].get_offsets(), axes.lines, strict=True):
        assert np.interp(x, *curve.get_data()) == pytest.approx(y)
