"""Random tables, written in every form that people save, are read back equal."""

import csv
import io
import json
import unicodedata
from decimal import Decimal

import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rateproof import InputError, TableFile
from rateproof.tables import Column, read_table
from rateproof.tables.formats import json_rows
from rateproof.tables.writing import write_table

pytestmark = pytest.mark.filterwarnings("ignore::rateproof.RateproofWarning")

NAMES = ["group", "premium", "claims"]
WANTED = [Column("group", "label"), Column("premium"), Column("claims", blanks=True)]
AWKWARD = [
    "NA",
    "007",
    "65+",
    "null",
    "1,5",
    "1e3",
    'a "b"',
    "a;b",
    "line\nbreak",
    "=SUM(A1)",
    "-x",
    "<r>",
]


def tidy(text):
    return " ".join(unicodedata.normalize("NFC", text).split())


western = st.sampled_from(AWKWARD) | st.text('abcXYZ0129éüß€ ,;|"<&$', max_size=8).map(tidy)
any_text = st.text(st.characters(categories=["L", "N", "P", "S"]), max_size=8).map(tidy)
amounts = st.builds(
    lambda units, places: Decimal(units).scaleb(-places),
    st.integers(-(10**12), 10**12) | st.integers(-2000, 20000),
    st.integers(0, 4),
)


def has_no_total(rows):
    """A row called =SUM(A1) that holds the sum of the others is rightly taken for their total."""
    total = sum(premium for _, premium, _ in rows)
    sums = [premium for label, premium, _ in rows if "sum" in label.lower()]
    return not any(abs(total - 2 * premium) <= 5 + abs(premium) / 100 for premium in sums)


def tables(labels):
    row = st.tuples(labels.filter(bool), amounts, amounts | st.none())
    return st.lists(row, min_size=1, max_size=6).filter(has_no_total)


@st.composite
def number_styles(draw, mark):
    group = draw(st.sampled_from(["", "," if mark == "." else ".", " ", "\u00a0", "'"]))
    unit = draw(st.sampled_from(["{}", "${}", "{} €", "EUR {}", "kr. {}", "{}%", "{} %"]))
    negative = draw(st.sampled_from(["-{}", "({})", "{}-", "–{}"]))

    def written(number):
        if number is None:
            return ""
        digits = f"{abs(number).scaleb(2 * ('%' in unit)):,f}"
        text = unit.format(digits.translate({ord(","): group, ord("."): mark}))
        return negative.format(text) if number < 0 else text

    return written


@st.composite
def laid_out(draw, rows):
    """The rows under a header, with a title, empty rows and further columns, in any order."""
    case = draw(st.sampled_from([str.lower, str.upper, str.title, " {} ".format]))
    lines = [[*map(case, NAMES), "", "remark"], *([*row, "", "x"] for row in rows)]
    order = draw(st.permutations(range(draw(st.integers(3, 5)))))
    lines = [[line[at] for at in order] for line in lines]
    for position in draw(st.lists(st.integers(0, len(lines)), max_size=2)):
        lines.insert(position, draw(st.sampled_from([[], [""] * len(order)])))
    title = draw(st.sampled_from([[], [["Claims, 2024"], []], [["group", "all"]]]))
    return title + lines + draw(st.sampled_from([[], [[], ["Source: our accounts"]]]))


def assert_equal(table, rows):
    expected = pd.DataFrame(rows, columns=NAMES).astype({"premium": float, "claims": float})
    pd.testing.assert_frame_equal(table.frame, expected, check_exact=True, check_dtype=False)


@settings(max_examples=250)
@given(st.data(), tables(western), st.sampled_from(".,"), st.sampled_from(",;\t|"))
def test_text_files(data, rows, mark, delimiter):
    premium, claims = (data.draw(number_styles(mark)) for _ in range(2))
    lines = data.draw(laid_out([[g, premium(p), claims(c)] for g, p, c in rows]))
    text = io.StringIO(newline="")
    text.write(data.draw(st.sampled_from(["", f"sep={delimiter}\r\n"])))
    ending = data.draw(st.sampled_from(["\n", "\r\n"]))
    quoting = data.draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]))
    csv.writer(text, delimiter=delimiter, lineterminator=ending, quoting=quoting).writerows(lines)
    encoding = data.draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]))
    content = text.getvalue().encode(encoding)

    options = {"encoding": encoding} if encoding == "cp1252" else {}
    settled = TableFile(io.BytesIO(content), decimal="point" if mark == "." else "comma", **options)
    assert_equal(read_table(settled, WANTED), rows)
    if mark == "," and not any("," in premium(p) + claims(c) for _, p, c in rows):
        return  # nothing in such a file says that it is not an ordinary one
    try:
        assert_equal(read_table(TableFile(io.BytesIO(content), **options), WANTED), rows)
    except InputError as error:
        assert "--decimal point" in str(error)  # noqa: PT017


@settings(max_examples=15)
@given(st.data(), tables(western.filter(lambda label: "\n" not in label)))
def test_a_long_file_reads_as_a_short_one(data, rows):
    written = data.draw(number_styles(","))
    text = io.StringIO()
    body = [[g, written(p), written(c)] for g, p, c in rows] + [[]]
    csv.writer(text, delimiter=";").writerows([["Title"], NAMES, *body * 2500])
    table = read_table(TableFile(io.StringIO(text.getvalue()), decimal="comma"), WANTED)
    assert_equal(table, rows * 2500)
    assert table.row_numbers[-1] == 1 + 2500 * len(body)


@given(st.data(), tables(western | any_text.filter(lambda text: text[:1] != "#")), st.booleans())
def test_workbooks(data, rows, as_text):
    written = data.draw(number_styles(".")) if as_text else lambda n: n if n is None else float(n)
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("Data")
    for line in data.draw(laid_out([[g, written(p), written(c)] for g, p, c in rows])):
        sheet.append(line)
    for cell in (cell for line in sheet for cell in line if cell.data_type == "f"):
        cell.data_type = "s"
    book.save(content := io.BytesIO())
    name = data.draw(st.sampled_from([None, "Data", "2"]))
    file = TableFile(io.BytesIO(content.getvalue()), name, decimal="point" if as_text else None)
    assert_equal(read_table(file, WANTED), rows)


@given(tables(western | any_text), st.sampled_from([float, object]), st.booleans())
def test_frames_and_parquet(rows, kind, indexed):
    frame = pd.DataFrame(rows, columns=NAMES).astype({"premium": kind, "claims": kind})
    frame = frame.set_index("group") if indexed else frame
    assert_equal(read_table(frame, WANTED), rows)
    assert_equal(read_table(io.BytesIO(frame.to_parquet()), WANTED), rows)


floats = st.floats(-1e300, 1e300, allow_subnormal=False)
labels = (western | any_text | st.sampled_from(["'=1", "@a", "+", "-5", "'a"])).filter(
    lambda text: text and text[0] != "#"
)


@given(st.lists(st.tuples(labels, floats, floats | st.none()), min_size=1, max_size=6))
def test_what_is_written_is_read_back(tmp_path_factory, rows):
    frame = pd.DataFrame(rows, columns=NAMES).astype({"claims": float})
    assert json.loads(json_rows(frame)) == [dict(zip(NAMES, row, strict=True)) for row in rows]
    folder = tmp_path_factory.mktemp("written")
    write_table(frame, folder / "rows.csv")
    assert_equal(read_table(folder / "rows.csv", WANTED), rows)
    write_table(frame, folder / "rows.xlsx", {"total": 1.0})
    found = read_table(folder / "rows.xlsx", WANTED).frame
    pd.testing.assert_frame_equal(found, frame, rtol=1e-15, atol=0)
