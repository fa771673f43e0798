from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

import rateproof
from rateproof import InputError
from rateproof.tables import Column, read_table


@pytest.fixture
def book():
    return pd.DataFrame({"group": ["A", "B"], "premium": [0.65, 200], "claims": [10, 30]})


@pytest.mark.parametrize(
    "kind", ["float32", "Float32", "float32[pyarrow]", "Float64", "category", "string", object]
)
def test_numbers_of_any_type(read, book, kind):
    assert read(book.astype({"premium": kind}))["premium"] == [0.65, 200]


def test_numbers_of_mixed_types(read, book):
    book["premium"] = pd.Series([Decimal("0.65"), "€ 1,200.50"], dtype=object)
    assert read(book)["premium"] == [0.65, 1200.5]


@pytest.mark.parametrize("values", [pd.to_datetime(["2024", "2025"]), [1j, 2j], [[1], [2]]])
def test_other_types_are_no_numbers(read, book, values):
    with pytest.raises(InputError, match=r"row 1, column 'premium'.*a number is needed"):
        read(book.assign(premium=values))


@pytest.mark.parametrize("kind", ["string", "category", object])
def test_labels_are_changed_only_to_join_their_twins(read, kind):
    labels = pd.Series(["A", "A ", " B"], dtype=kind)
    found = read(pd.DataFrame({"group": labels, "premium": 1, "claims": 2}))
    assert found["group"] == ["A", "A", " B"]


@pytest.mark.parametrize("label", [None, np.nan, "", " "])
@pytest.mark.parametrize("kind", ["string", "category", object])
def test_a_blank_label_is_found_by_its_index(read, book, label, kind):
    book = book.assign(group=pd.Series(["A", label], dtype=kind)).set_axis([17, 4])
    with pytest.raises(InputError, match=r"row 2, column 'group'.*empty.*index is 4"):
        read(book)


def test_a_named_index_is_a_column_and_an_empty_row_is_none(read, book):
    assert read(book.set_index(["group", "claims"])) == read(book.reindex([0, 9, 1])) == read(book)


def test_labels_keep_their_type_in_a_frame_and_are_text_in_a_file(read, book, tmp_path):
    book["group"] = [7, 8]
    book.to_parquet(tmp_path / "book.csv")
    assert read(book)["group"] == [7, 8]
    assert read(tmp_path / "book.csv")["group"] == ["7", "8"]


def test_a_row_of_margins_is_refused(read, book):
    with pytest.raises(InputError, match=r"row 3 \('All'\) is the total"):
        read(book.pivot_table(index="group", aggfunc="sum", margins=True))


@pytest.mark.parametrize("year", [2024.5, 1e30])
def test_whole_numbers(year):
    with pytest.raises(InputError, match="a whole number is needed"):
        read_table({"year": [year]}, [Column("year", "integer")])


@pytest.mark.parametrize("source", [5, [[1, 2]], np.ones((2, 3)), pd.Series([1])])
def test_what_is_no_table(read, source):
    with pytest.raises(InputError, match="A table is a path"):
        read(source)


@pytest.mark.parametrize(
    ("model", "labels", "amounts"),
    [
        (rateproof.equalise, "insurer class", "persons benefits"),
        (rateproof.credibility.estimate, "risk period", "exposure claims"),
        (rateproof.selection.loading, "proxy", "share cost demand"),
        (rateproof.selection.loading, "", "share cost demand"),
        (rateproof.experience.refund, "group year", "premium claims"),
    ],
)
def test_a_frame_and_its_result_share_no_memory(model, labels, amounts):
    rng = np.random.default_rng(0)
    keys = np.indices((3, 2)).reshape(2, -1)
    arrays = dict(zip(labels.split(), keys, strict=False))
    arrays |= {name: rng.uniform(1e4, 2e4, 6) for name in amounts.split()}
    frame = pd.DataFrame(arrays, copy=False)
    before = frame.copy()
    result = model(frame)
    pd.testing.assert_frame_equal(frame, before)
    table = result.table.copy()
    for array in arrays.values():
        array[:] = 7
    pd.testing.assert_frame_equal(result.table, table)
