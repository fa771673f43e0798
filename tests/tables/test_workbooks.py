import datetime

import openpyxl
import pytest
import xlsxwriter

from rateproof import InputError
from rateproof.tables import workbooks

HEAD = ["group", "premium", "claims"]


@pytest.fixture
def saved(tmp_path):
    def save(*rows, change=lambda book: None, name="book.xlsx"):
        book = openpyxl.Workbook()
        for row in (HEAD, *rows):
            book.active.append(row)
        change(book)
        book.save(tmp_path / name)
        return tmp_path / name

    return save


def test_labels_read_as_the_sheet_shows_them(read, saved):
    def pad(book):
        book.active["A3"].number_format = "000"

    labels = [7, 7, 1.5, "007", True, datetime.date(2024, 1, 31), 12345678901234]
    found = read(saved(*([label, 1, 0] for label in labels), change=pad, name="wrong.csv"))
    assert found["group"] == ["7", "007", "1.5", "007", "TRUE", "2024-01-31", "12345678901234"]


def test_a_stored_number_is_never_in_doubt(read, saved):
    assert read(saved(["A", 1.234, 0], ["B", "2,5", 0]))["premium"] == [1.234, 2.5]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (["B", "#DIV/0!", 1], "'premium': found '#DIV/0!'"),
        (["#N/A", 1, 1], "'group': found '#N/A'"),
        (["B", "=B2*2", 1], "'premium': the formula has no saved value"),
        (["B", True, 1], "'premium': found 'TRUE'"),
        (["B", datetime.date(2024, 1, 5), 1], "'premium': found '2024-01-05'"),
        (["B", None, 1], "'premium': the cell may not be empty"),
    ],
)
def test_cells_without_a_value(read, saved, row, message):
    with pytest.raises(InputError, match=f"book.xlsx, row 4, column {message}"):
        read(saved(["A", 1, 1], [], row))


def test_a_formula_counts_only_once_it_is_calculated(read, tmp_path):
    def save(*value):
        with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
            sheet = book.add_worksheet()
            sheet.write_row("B3", HEAD)
            sheet.write_row("B4", ["A", 5])
            sheet.write_formula("D4", "=C4*2", None, *value)
        return tmp_path / "book.xlsx"

    assert read(save(10))["claims"] == [10]
    with pytest.raises(InputError, match="row 4, column 'claims': the formula has no saved value"):
        read(save())


def test_merged_labels_fill_their_rows_but_merged_amounts_do_not(read, saved):
    path = saved(["A", 1, 2], [None, 3, 4], change=lambda book: book.active.merge_cells("A2:A3"))
    assert read(path)["group"] == ["A", "A"]
    path = saved(["A", 1, 2], ["B", None, 4], change=lambda book: book.active.merge_cells("B2:B3"))
    with pytest.raises(InputError, match="row 3, column 'premium'"):
        read(path)


def test_several_sheets(read, saved):
    def add(book):
        book.active.title = "2023"
        later = book.copy_worksheet(book.active)
        later.title, later["A2"] = "2024", "B"
        book.create_sheet("Blank", 0)

    path = saved(["A", 1, 2], change=add)
    with pytest.raises(InputError, match=r"sheets 2023, 2024\. Choose one with --sheet"):
        read(path)
    assert read(path, sheet="2024")["group"] == read(path, sheet=3)["group"] == ["B"]
    with pytest.raises(InputError, match=r"no sheet '2025'.*Blank, 2023, 2024"):
        read(path, sheet="2025")
    with pytest.raises(InputError, match="sheet 'Blank' is empty"):
        read(path, sheet="blank")
    with pytest.raises(InputError, match=r"sheet '2023' has no column 'paid'.*--sheet"):
        read(path, columns={"claims": "paid"})


def test_a_stray_cell_far_away_is_refused_at_once(read, saved, monkeypatch):
    monkeypatch.setattr(workbooks, "MAX_CELLS", 1000)
    with pytest.raises(InputError, match="spans 500 rows and 26 columns"):
        read(saved(["A", 1, 2], change=lambda book: book.active.cell(500, 26, "x")))
