"""Today's money, pooled claims, several years and caps, against figures worked out directly."""

import pandas as pd
import pytest
from numpy.testing import assert_allclose

from rateproof import InputError, RateproofWarning, experience

pytestmark = pytest.mark.filterwarnings("error::rateproof.RateproofWarning")

BOOK = pd.DataFrame(
    {"group": list("ABC"), "premium": [7_000, 35_000, 58_000], "claims": [4_000, 60_000, 30_000]}
)
LARGE = pd.DataFrame(
    {"group": list("BBBC"), "claimant": [1, 1, 2, 1], "claims": [9e3, 16e3, 12e3, 8e3]}
)
YEARS = pd.DataFrame(
    {
        "group": ["A", "A", "A", "B", "A"],
        "year": ["2023/24", "2021/22", "2022/23", "2023/24", "2020/21"],
        "premium": [30_000, 20_000, 25_000, 9_000, 1_000],
        "claims": [24_000, 30_000, 10_000, 5_000, 99_000],
    }
)


def rate(book=BOOK, **options):
    return experience.rate(book, **({} if "trend" in options else {"projection": 1}), **options)


@pytest.mark.parametrize("model", [rate, experience.refund])
def test_a_modern_book_warns_until_its_money_is_scaled(model):
    modern = BOOK.assign(premium=BOOK["premium"] * 9.3, claims=BOOK["claims"] * 9.3)
    with pytest.warns(RateproofWarning, match="2 of 3 premiums .* --income-scale"):
        model(modern)
    scaled = model(modern, income_scale=9.3).table["credibility"]
    assert scaled.tolist() == model(BOOK).table["credibility"].tolist()
    assert model(modern, income_scale=1).table["credibility"].max() == 1


def test_a_scaled_premium_on_a_bands_edge_stays_in_the_band():
    edges = [band["income_from"] for band in experience.Plan().to_dict()["credibility"]["bands"]]
    book = pd.DataFrame(
        {"group": edges, "premium": [round(x * 8.7, 2) for x in edges], "claims": 0}
    )
    assert_allclose(
        rate(book, income_scale=8.7).table["credibility"], experience.Plan().credibility(edges)
    )


def test_pooling_moves_the_excess_to_all_groups_by_premium():
    result = rate(large_claims=LARGE, pooling_limit=10_000)
    assert result.table["excess"].tolist() == [0, 17_000, 0]
    expected = BOOK.assign(claims=[4_000 + 1_190, 43_000 + 5_950, 30_000 + 9_860])
    assert_allclose(result.table["modification"], rate(expected).table["modification"])
    assert result.summary["loss_ratio"] == pytest.approx(0.94)
    stated = rate(
        large_claims=LARGE.drop(columns="claimant"), pooling_limit=1e4, pooling_charge=0.02
    )
    assert_allclose(stated.table["rated_claims"], [4_140, 52_700, 31_160])
    assert result.worksheet("B").table.set_index("line").loc["2c", "amount"] == pytest.approx(
        48_950
    )


def test_years_are_trended_and_weighted():
    result = rate(YEARS, trend=0.1, months=12, year_weights=[1, 2, 4])
    ratio = (
        1.1 * (30_000 * 1.21 + 2 * 10_000 * 1.1 + 4 * 24_000) / (20_000 + 2 * 25_000 + 4 * 30_000)
    )
    first, second = result.table.to_dict("records")
    assert (first["years"], first["income"], second["income"]) == (3, 47_500, 9_000)
    assert first["loss_ratio"] == pytest.approx(ratio)
    credibility = experience.Plan().credibility(47_500)
    assert first["new_premium"] == pytest.approx(
        30_000 * (1 + credibility * (ratio / first["permissible"] - 1))
    )
    assert "Claims of 2021/22" in result.worksheet("A").table["item"].tolist()


def test_pooling_and_years_together():
    large = pd.DataFrame({"group": "A", "year": ["2021/22", "2020/21"], "claims": [25_000, 90_000]})
    result = rate(YEARS, year_weights=[1, 1, 1], large_claims=large, pooling_limit=16_600)
    assert result.summary["pooling_rate"] == pytest.approx(0.1)
    assert result.table["loss_ratio"][0] == pytest.approx((64_000 - 8_400) / 75_000 + 0.1)


def test_a_group_that_has_left_is_named():
    with pytest.warns(RateproofWarning, match="Group C has no row for 2023/24"):
        result = rate(pd.concat([YEARS, YEARS[2:3].assign(group="C")]), year_weights=[1, 1])
    assert result.table["group"].tolist() == ["A", "B"]


def test_caps_hold_the_whole_change(cli, tmp_path):
    BOOK.to_csv(path := tmp_path / "book.csv", index=False)
    command = ("experience", "rate", path, "--projection", 1, "--rate-level", "105%")
    caps = ("--max-rise", "15%", "--max-fall=10%")
    free, capped = cli(*command, "--json"), cli(*command, *caps, "--json")
    assert [row["change"] for row in capped.rows] == pytest.approx(
        [free.rows[0]["change"], 0.15, -0.1]
    )
    assert all(
        r["new_premium"] == pytest.approx(r["rated_premium"] * r["modification"])
        for r in capped.rows
    )
    assert capped.summary["capped_groups"] == 2
    assert capped.summary["uncapped_change"] == free.summary["overall_change"]
    assert "+15.0%" in cli(*command, *caps).out


@pytest.mark.parametrize(
    ("book", "options", "message"),
    [
        (YEARS, {}, "--year-weights"),
        (YEARS, {"year_weights": [1] * 5}, "only the years 2020/21"),
        (YEARS, {"year_weights": [1], "large_claims": LARGE, "pooling_limit": 1}, "needs a year"),
        (BOOK, {"year_weights": [1]}, "no column 'year'"),
        (BOOK, {"pooling_limit": 1}, "--large-claims"),
        (BOOK[:2], {"large_claims": LARGE, "pooling_limit": 1}, "row 4.* no such group"),
        (BOOK.assign(claims=9e3), {"large_claims": LARGE, "pooling_limit": 1}, "more than all"),
        (BOOK, {"max_fall": 15}, "at most 1"),
    ],
)
def test_faults_are_named(book, options, message):
    with pytest.raises(InputError, match=message):
        rate(book, **options)
