import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rateproof import InputError, RateproofWarning
from rateproof.experience import rate


def book(premium, claims, group=None):
    group = range(len(premium)) if group is None else group
    return pd.DataFrame({"group": group, "premium": premium, "claims": claims})


def test_the_papers_groups_are_not_rounded(cli):
    outcome = cli("experience", "rate", "--json")
    expected = [1 - 0.284 * 0.07 / 0.908, 1 + 0.1478 * 0.38 / 0.913, 0.728 / 0.938]
    assert "built-in example" in outcome.err
    assert [row["credibility"] for row in outcome.rows] == [0.07, 0.38, 1]
    assert [row["modification"] for row in outcome.rows] == pytest.approx(expected, rel=1e-14)
    change = np.average(expected, weights=[7, 35, 120]) - 1
    assert outcome.summary["overall_change"] == pytest.approx(change)


@pytest.mark.parametrize("copies", [1, 3_000])
@pytest.mark.parametrize(
    ("edge", "below", "above"),
    [
        (16_325, 0.908, 0.913),
        (35_825, 0.913, 0.918),
        (51_667, 0.918, 0.923),
        (62_693, 0.923, 0.928),
        (71_931, 0.928, 0.933),
        (86_011, 0.933, 0.938),
    ],
)
def test_the_permissible_ratio_changes_at_the_edge(edge, below, above, copies):
    table = rate(book([edge - 0.01, edge] * copies, 1.0), projection=1).table
    assert table["permissible"].tolist() == [below, above] * copies


@given(st.floats(0.01, 4_999.99), st.floats(0, 1e9))
def test_a_group_below_the_first_band_keeps_its_premium(premium, claims):
    row = rate(book([premium], [claims]), projection=1.1).table.iloc[0]
    assert (row.credibility, row.modification, row.new_premium) == (0, 1, premium)


def test_a_trend_compounds_over_the_months():
    assert rate(trend=0.06).summary["projection"] == pytest.approx(1.06**1.5)
    assert rate(trend=-0.1, months=24).summary["projection"] == pytest.approx(0.81)
    assert rate(trend=0).summary["projection"] == 1


def test_a_book_of_ones_own_does_not_borrow_the_papers_projection():
    with pytest.warns(RateproofWarning, match="not projected"):
        assert rate(book([1e5], [93_800])).table["modification"][0] == pytest.approx(1)


def test_a_rate_level_moves_the_premiums_before_they_are_rated():
    moved = rate(book([7_000, 35_000], [4e3, 34e3]), projection=1.1, rate_level=1.25)
    direct = rate(book([8_750, 43_750], [4e3, 34e3]), projection=1.1)
    columns = ["credibility", "permissible", "modification", "new_premium"]
    pd.testing.assert_frame_equal(moved.table[columns], direct.table[columns])
    assert moved.summary["overall_change"] == pytest.approx(
        direct.summary["new_premium"] / 42e3 - 1
    )


def test_a_premium_moved_onto_an_edge_is_in_its_band():
    assert 25_000 * 1.029 < 25_725
    assert rate(book([25_000], [0]), projection=1, rate_level=1.029).table["credibility"][0] == 0.26


def test_the_indicated_level_brings_the_book_to_its_permissible_ratio():
    small_groups = book([1_000.0] * 100, 908.0)
    assert rate(small_groups, projection=1).summary["indicated_change"] == pytest.approx(0)
    result = rate(small_groups, projection=1.2, rate_level="indicated")
    assert result.summary["rate_level"] == pytest.approx(1.2)
    assert result.table["new_premium"].tolist() == pytest.approx([1_200] * 100)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"projection": 1.1, "trend": 0.05}, "not both"),
        ({"months": 12}, "needs a trend"),
        ({"projection": 0}, "above 0"),
        ({"projection": np.nan}, "finite"),
        ({"trend": -1}, "above -1"),
        ({"trend": 0.05, "months": -1}, "at least 0"),
        ({"rate_level": "auto"}, "indicated"),
        ({"plan": 3}, "TOML"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        rate(**options)


@pytest.mark.parametrize("options", [{"trend": 6}, {"projection": 0.092}, {"rate_level": 5}])
def test_a_percentage_in_place_of_a_factor_draws_a_warning(options):
    with pytest.warns(RateproofWarning, match="give"):
        rate(**options)


@pytest.mark.parametrize("command", ["rate", "refund"])
@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("b,0,1", "row 3, column 'premium': found 0, but a premium must be above 0"),
        ("b,-5,1", "row 3, column 'premium': found -5"),
        ("b,5,-1", "row 3, column 'claims'"),
        ("b,5,1e300", "row 3, column 'claims'"),
        ("a,5,1", "row 3, column 'group': group 'a' is already on row 2"),
    ],
)
def test_a_bad_row_is_named(command, row, message, cli, tmp_path):
    (tmp_path / "book.csv").write_text(f"group,premium,claims\na,10,5\n{row}\n")
    outcome = cli("experience", command, tmp_path / "book.csv")
    assert outcome.status == 2
    assert message in outcome.err


@given(
    st.lists(st.integers(0, 30), min_size=1, max_size=6),
    st.sampled_from(["int64", "uint8", "Int64", "string[pyarrow]", "object", "category"]),
    st.booleans(),
)
def test_a_repeat_is_found_whatever_the_labels_type_and_order(numbers, dtype, in_order):
    labels = pd.Series(sorted(numbers) if in_order else numbers).astype(dtype)
    data = book([1.0] * len(numbers), 1.0, labels)
    if len(set(numbers)) < len(numbers):
        with pytest.raises(InputError, match="already on row"):
            rate(data, projection=1)
    else:
        assert rate(data, projection=1).table["group"].tolist() == labels.tolist()


def test_the_result_and_the_input_do_not_share_their_cells():
    data = book([1e4], [1e3])
    table = rate(data, projection=1).table
    table.loc[0, "premium"] = 1.0
    data.loc[0, "claims"] = 2.0
    assert (data["premium"][0], table["claims"][0]) == (1e4, 1e3)


def test_the_worksheet_keeps_labels_as_typed_and_adds_up(cli, tmp_path):
    path = tmp_path / "book.csv"
    path.write_text("Employer,premium,claims\n7,9000,1\n007,40000,30000\n")
    options = ["--column", "group=Employer", "--projection", 1.1, "--rate-level", 1.05, "--json"]
    outcome = cli("experience", "rate", path, "--worksheet", "007", *options)
    line = {row["line"]: row["amount"] or row["ratio"] for row in outcome.rows}
    assert outcome.summary["group"] == "007"
    assert [line["1b"], line["4"], line["6"], line["7"]] == pytest.approx([42e3, 33e3, 0.918, 0.48])
    assert line["8"] == pytest.approx(1 + (line["5"] - line["6"]) * line["7"] / line["6"])
    assert line["9"] == pytest.approx(line["1b"] * line["8"])
    assert "no group '07'" in cli("experience", "rate", path, "--worksheet", "07", *options).err
