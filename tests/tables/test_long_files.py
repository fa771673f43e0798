"""The quick way through a long file gives what the full reader gives, or leaves the file to it."""

import io
import warnings

import pytest

from rateproof import InputError, TableFile
from rateproof.tables import Column, delimited, files, read_table

WANTED = [Column("name", "label"), Column("year", "integer"), Column("amount", blanks=True)]
ROWS = [f"G{n},{2000 + n % 9},{n}.25,x" for n in range(1_200)]
ODD_ROWS = [
    *("", ",,,", "name,year,amount,note", "Total,2000,719700,x", "Source: made up", "G1,2000"),
    *(" G1 , 2000 , 5 , x", "g1,2000,5,x", "'=A,2000,5,x", "Zürich,2000,5,x", "\ufeffG1,2000,5,x"),
    *('"a,b",2000,5,x', '"a\nb",2000,5,x', '"a,2000,5,x', ' "a",2000,5,x', 'a"b,2000,"5",x'),
    *(f"G1,2000,{cell},x" for cell in ("", "nan", "inf", "NA", "1e3", "+5", "0x1F", "5%", "1.234")),
    *("G1,2000.5,5,x", "G1,,5,x", ",2000,5,x", "G1,2000,5,x,y", 'G1,2000,"1,234",x'),
]


def outcome(source):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            table = read_table(source, WANTED)
            found = table.frame.to_csv(), table.row_numbers.tolist(), table.frame.dtypes.tolist()
        except InputError as error:
            found = str(error).replace("'", "")
    return found, [str(warning.message) for warning in caught]


@pytest.mark.parametrize("style", ["plain", "windows", "german", "whole"])
def test_both_ways_agree(style, monkeypatch):
    quick, taken = delimited._read_plain, []
    for odd in [ROWS[0], *ODD_ROWS]:
        text = "\n".join(["A title", "name,year,amount,note", *ROWS, odd, ROWS[1], ""])
        if style == "windows":
            text = "\ufeff" + text.replace("\n", "\r\n")
        elif style != "plain":
            text = text.replace(",", ";").replace(".25", ",25" if style == "german" else "")
        expected = outcome(io.StringIO(text, newline=""))
        with monkeypatch.context() as patch:
            patch.setattr(delimited, "_LONG", 10_000)
            patch.setattr(delimited, "_read_plain", lambda *a: taken.append(quick(*a)) or taken[-1])
            assert outcome(io.StringIO(text, newline="")) == expected, odd
    assert taken[0].is_plain


def test_a_mapped_file_takes_options_and_may_need_the_full_reader(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "_LONG", 1_000)
    monkeypatch.setattr(delimited, "_LONG", 1_000)
    for last in (ROWS[0], "G0,2000,$5,x"):
        (path := tmp_path / "long.csv").write_text(
            "\n".join(["name,year,amount,note", *ROWS, last])
        )
        assert len(read_table(TableFile(path, where=["year=2000", "name!=G9"]), WANTED)) == 134
