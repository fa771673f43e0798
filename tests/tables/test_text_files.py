"""Text files whose reading takes judgement: what is read, what is announced and what is refused."""

import gzip
import math

import pytest

from rateproof import InputError, RateproofWarning
from rateproof.tables import Column

pytestmark = pytest.mark.filterwarnings("error::rateproof.RateproofWarning")

HEAD = "group,premium,claims\n"
CLEAN = HEAD + "A,100,10\nB,200,30\n"
BOOK = {"group": ["A", "B"], "premium": [100, 200], "claims": [10, 30]}
SHARE = Column("share", optional=True, blanks=True)


def premiums(*cells, delimiter=";"):
    rows = [f'g{n},"{cell}",1'.replace(',"', f'{delimiter}"', 1) for n, cell in enumerate(cells)]
    return HEAD.replace(",", delimiter) + "\n".join(f"{row[:-2]}{delimiter}1" for row in rows)


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("0,125", 0.125),
        ("1234,567", 1234.567),
        ("1.234.567", 1234567),
        ("1,234.5", 1234.5),
        ("12,34,567", 1234567),
        ("1\u202f234,567", 1234.567),
        ("CHF 1’234.50", 1234.5),
        ("Fr. 1'234.–", 1234),
        ("1.234,- €", 1234),
        ("−5", -5),
        ("5,5-", -5.5),
        ("$ (1,234.00)", -1234),
        ("-£.5", -0.5),
        ("$ -", 0),
        ("12,3 %", 0.123),
        ("(7%)", -0.07),
        ("1,234E+05", 123400),
        ("１２３", 123),
        ("R$ 5", 5),
    ],
)
def test_numbers(read, cell, value):
    assert read(premiums(cell))["premium"] == [value]


@pytest.mark.parametrize(
    "cell",
    [
        *("5k", "5 m", "1,23,4", "1.2.3", "12 34", "10²", "(5", "(-5)", "--5", "5-6", "<5"),
        *("ca. 5", "1/2", "2024-01-31", "12:30", "0x10", "1_000", "inf", "1e999", "NaN", "n/a"),
        *("-", "#DIV/0!", "TRUE", "$5%", "5‰"),
    ],
)
def test_what_is_no_number_is_refused(read, cell):
    with pytest.raises(InputError, match=r"row 3, column 'premium': found .* a number is needed"):
        read(premiums("1", cell))


@pytest.mark.parametrize(
    ("cells", "delimiter", "values"),
    [
        (["1.234"], ",", [1.234]),
        (["1,234", "2,5"], ";", [1.234, 2.5]),
        (["1,234", "2.5"], ",", [1234, 2.5]),
        (["1.234", "1.000.000"], ";", [1234, 1e6]),
        (["1.234", "0.125"], ";", [1.234, 0.125]),
    ],
)
def test_a_column_settles_its_own_mark(read, cells, delimiter, values):
    assert read(premiums(*cells, delimiter=delimiter))["premium"] == values


def test_another_column_settles_the_mark(read):
    assert read("group;premium;claims\nA;1.234;0,5")["premium"] == [1234]


@pytest.mark.parametrize(
    ("cells", "delimiter"),
    [(["1,234"], ","), (["1,234"], ";"), (["1.234"], ";"), (["12.500", "950"], "\t")],
)
def test_an_ambiguous_number_names_the_option(read, cells, delimiter):
    text = premiums(*cells, delimiter=delimiter)
    with pytest.raises(
        InputError, match=r"row 2, column 'premium'.*--decimal point.*--decimal com"
    ):
        read(text)
    readings = sorted(read(text, decimal=mark)["premium"][0] for mark in ("point", "comma"))
    assert readings[1] == pytest.approx(1000 * readings[0])


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (premiums("1,5", "2,5", "3.5"), {}, "row 4.*'3.5'.*decimal comma, as '1,5' is"),
        (premiums("1.5"), {"decimal": "comma"}, "row 2.*leave --decimal out"),
        (premiums("$1", "€2"), {}, "row 3.*one currency"),
        (premiums("1", ""), {}, "row 3, column 'premium': the cell may not be empty"),
        ("Title\n\n" + CLEAN + "\nC,x,1", {}, "row 7, column 'premium'"),
        (HEAD + '"A\nB",1,2\nC,x,1', {}, "row 4, column 'premium'"),
        (CLEAN + "C", {}, "row 4, column 'premium': the cell may not be empty"),
        (CLEAN + "\nC,,\nD,1,2", {}, "row 5, column 'premium'"),
        (CLEAN + "C,1,234,5", {}, "row 4: found 4 cells under 3 headers"),
        (HEAD + '"A,1,2\nB,3,4\n"C",5,6', {}, "row 2: a quote"),
        (CLEAN + 'C,1,"2', {}, "row 4: a quote"),
        ("group,premium,claims,Claims\nA,1,2,3", {}, "2 columns headed 'claims'"),
        ("Title\ngroup;Premiums;paid\nA;1,5;2", {}, "group, Premiums, paid.*premium=Premiums"),
        ("Firm;In;Out\nA;1,5;2,5\nB;1,5;2,5", {}, "headers are Firm, In, Out.*--column group="),
        (CLEAN, {"columns": {"clams": "x"}}, "one of group, premium, claims; not 'clams'"),
        (CLEAN, {"sheet": "Data"}, "--sheet is for workbook files"),
        (CLEAN, {"encoding": "klingon"}, "--encoding takes"),
        (CLEAN, {"delimiter": "::"}, "--delimiter takes"),
        (CLEAN, {"totals": "yes"}, "--totals must be one of"),
        (HEAD, {}, "has no rows"),
        (HEAD + ",,\n", {}, "has no rows"),
        (" \n", {}, "is empty"),
        (b"%PDF-1.7\n\xe2\xe3", {}, "is not a CSV"),
        (b"PK\x03\x04 cut short", {}, "cannot be read as a workbook"),
        (b"PAR1 cut short", {}, "cannot be read as Parquet"),
        (f"{HEAD}Zürich,1,2\n".encode() + b"Z\xfcrich,3,4", {}, "row 3: .*--encoding"),
    ],
)
def test_refusals(read, text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **options)


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (CLEAN.replace("\n", "\r"), {}),
        (CLEAN.replace(",", " , "), {}),
        (HEAD + "A,100,10,\nB,200,30", {}),
        ('The 5" disks, "as saved\n' + CLEAN, {}),
        ("sep=:\n" + CLEAN.replace(",", ":"), {}),
        (CLEAN.replace(",", "   "), {"delimiter": "space"}),
        (gzip.compress(CLEAN.encode(), mtime=0), {}),
        ("group,premium,paid,claims\nA,100,10,1\nB,200,30,1", {"columns": {"claims": "PAID"}}),
        ("group,premium,Claims,claims\nA,100,10,1\nB,200,30,1", {"columns": {"claims": "Claims"}}),
        (
            "group,claims,premium\nA,100,10\nB,200,30",
            {"columns": {"claims": "premium", "premium": "claims"}},
        ),
    ],
)
def test_the_same_book(read, content, options):
    assert read(content, **options) == BOOK


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN + "Source: accounts, 2024\n* provisional", "rows 4, 5 as notes"),
        (CLEAN + "\nUnaudited", "row 5 as notes"),
        (CLEAN + "Notes: a, b, c, d, e", "row 4 as notes"),
        (f"```csv\n{CLEAN}```", "row 5 as notes"),
        (HEAD + ",EUR,EUR\nA,100,10\nB,200,30", "row 2 as units"),
        (HEAD + "A,100,10\n" + HEAD.upper() + "B,200,30", "row 3 as the header again"),
        ("group,premium,claims,shares\nA,100,10,1\nB,200,30,1", "add --column share=shares"),
        ("group,premium,claims,remark\nA,100,10,x\nB,200,30", "fewer cells than headers in row 3"),
    ],
)
def test_nothing_is_left_out_in_silence(read, text, message):
    with pytest.warns(RateproofWarning, match=message):
        assert read(text, SHARE) == BOOK


def test_a_comma_cannot_shift_a_number_into_an_empty_cell(read):
    with pytest.raises(InputError, match="row 3: found 5 cells"):
        read("group,premium,claims,share\nA,1,2,\nB,1,234,5,", SHARE)


def test_a_header_given_to_one_column_is_not_also_an_optional_one(read):
    assert read(CLEAN.replace("claims", "share"), SHARE, columns={"claims": "share"}) == BOOK
    with pytest.warns(RateproofWarning, match="read as both premium and claims"):
        read(CLEAN, columns={"premium": "claims"})


def test_missing_values_are_not_zero(read):
    found = read("group,premium,claims,share\nA,1,2,\nB,1,2,NA\nC,1,2,0", SHARE)
    assert [math.isnan(share) for share in found["share"]] == [True, True, False]


def test_labels_stay_as_typed_but_for_what_cannot_be_seen(read):
    typed = ["NA", "007", "7", "7.0", "65+", "x  y", " a b ", "a\u00a0b", "a  b", "e\u0301", "é"]
    found = read(HEAD + "".join(f"{label},1,2\n" for label in typed))
    assert found["group"] == [*typed[:6], "a b", "a b", "a b", "é", "é"]


@pytest.mark.parametrize(
    ("label", "encoding"),
    [
        ("Zürich Société €", "cp1252"),
        ("Страховая компания Согласие", "cp1251"),
        ("東京海上日動の保険グループ", "cp932"),
    ],
)
def test_a_guessed_code_page_is_announced(read, label, encoding):
    content = f"{HEAD}{label},1,2".encode(encoding)
    with pytest.warns(RateproofWarning, match=f"{encoding}.*--encoding"):
        assert read(content)["group"] == [label]
    assert read(content, encoding=encoding)["group"] == [label]


@pytest.mark.parametrize(
    "text",
    [
        CLEAN + "Total,300,40",
        CLEAN + "Summe:,301,",
        CLEAN + "All groups,300,40",
        CLEAN + "Total 2024,300,40",
        CLEAN + ",300,40",
        CLEAN + "North total,300,40\nGrand Total,300,40",
        HEAD + "All,300,40\nA,100,10\nB,200,30",
        "region," + HEAD + "N,A,100,10\nS,B,200,30\nTOTAL,,300,40",
    ],
)
def test_totals_are_refused_until_the_user_decides(read, text):
    with pytest.raises(InputError, match=r"row \d looks like a row of totals.*--totals drop"):
        read(text)
    with pytest.warns(RateproofWarning, match="as totals"):
        assert read(text, totals="drop") == BOOK


def test_a_name_with_total_in_it_is_data(read):
    assert read(CLEAN + "Total Health,310,7")["group"][-1] == "Total Health"
    assert read(CLEAN + "Total,300,40", totals="keep")["group"][-1] == "Total"


def test_a_last_row_that_adds_up_under_any_name_is_pointed_out(read):
    with pytest.warns(RateproofWarning, match="row 5 is the sum of the rows above"):
        assert len(read(CLEAN + "C,50,5\nMarket,350,45")["group"]) == 4


@pytest.mark.parametrize("other", ["NORTH", "North.", "Ｎｏｒｔｈ"])
def test_labels_that_look_alike_stay_apart_with_a_warning(read, other):
    with pytest.warns(RateproofWarning, match="different labels"):
        assert read(f"{HEAD}North,100,10\n{other},200,30\n")["group"] == ["North", other]


def test_a_row_of_units_may_have_dashes_for_labels(read):
    with pytest.warns(RateproofWarning, match="as units"):
        assert read(HEAD + "-,EUR,EUR\nA,100,10\nB,200,30\n") == BOOK
