"""Wide tables, aligned text, repeated headers and hidden rows."""

import io

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pytest

from rateproof import InputError, RateproofWarning, TableFile, equalise, experience
from rateproof.credibility import estimate

pytestmark = pytest.mark.filterwarnings("error::rateproof.RateproofWarning")

CLAIMS = np.array([[130.5, 143, 145], [90, 99, 108], [170, 186, 191]])
EXPOSURE = np.array([[4, 5, 6], [2, 2, 3], [1, 2, 1]])


def long(**amounts):
    labels = {"risk": np.repeat(list("ABC"), 3), "period": [2021, 2022, 2023] * 3}
    return pd.DataFrame(labels | {name: values.ravel() for name, values in amounts.items()})


def wide(*blocks, periods=(2021, 2022, 2023)):
    columns = {
        header.format(period): values[:, at]
        for header, values in blocks
        for at, period in enumerate(periods)
    }
    return pd.DataFrame({"risk": list("ABC"), **columns})


def premiums(source, **options):
    return pytest.approx(estimate(source, trend=True, **options).table["premium"].tolist())


def saved(table, form, folder):
    if form in ("pandas", "polars"):
        return table if form == "pandas" else pl.from_pandas(table)
    writers = {"csv": table.to_csv, "xlsx": table.to_excel, "parquet": table.to_parquet}
    writers[form](folder / f"table.{form}", index=False)
    return folder / f"table.{form}"


@pytest.mark.parametrize("form", ["csv", "xlsx", "parquet", "pandas", "polars"])
def test_a_wide_table_is_read_as_the_long_one(form, tmp_path):
    bare = saved(wide(("{}", CLAIMS)).assign(Total=CLAIMS.sum(axis=1)), form, tmp_path)
    assert premiums(bare).expected == premiums(long(claims=CLAIMS, exposure=0 * EXPOSURE + 1))
    both = saved(wide(("Claims {}", CLAIMS), ("{}_exposure", EXPOSURE)), form, tmp_path)
    assert premiums(both).expected == premiums(long(claims=CLAIMS, exposure=EXPOSURE))


@pytest.mark.parametrize(
    "periods",
    [
        ("Nov-23", "Dec-23", "Jan-24"),
        ("FY21", "FY22", "FY23"),
        ("X2021", "X2022", "X2023"),
        ("2020/21", "2021/22", "2022/23"),
    ],
)
def test_any_periods_may_head_the_columns(periods):
    table = wide(("{}", CLAIMS), periods=periods).iloc[:, [0, 3, 1, 2]]
    assert premiums(table).expected == premiums(long(claims=CLAIMS))


def test_the_layout_of_actuar():
    table = wide(("ratio.{}", CLAIMS), ("weight.{}", EXPOSURE), periods=(1, 2, 3))
    found = premiums(table, columns={"rate": "ratio", "exposure": "weight"})
    assert found.expected == premiums(long(rate=CLAIMS, exposure=EXPOSURE))


def test_a_fault_in_a_wide_table_names_its_own_header():
    with pytest.raises(InputError, match="row 3, column '2022': found 'x'"):
        estimate(io.StringIO("risk,2021,2022\nA,1,2\nB,3,x"))
    with pytest.raises(InputError, match="no column of exposure for 2023"):
        estimate(wide(("claims {}", CLAIMS), ("exposure {}", EXPOSURE)).iloc[:, :-1])


def test_a_wide_market():
    text = "insurer,class,persons 2023,benefits 2023,persons 2024,benefits 2024\n"
    text += "A,x,1,1,2,8\nB,x,1,1,2,4"
    assert equalise(io.StringIO(text), year=2024).summary["average"] == 3


@pytest.mark.parametrize("form", ["csv", "parquet", "polars"])
def test_an_unused_column_of_figures_may_be_the_exposure(form, tmp_path):
    with pytest.warns(RateproofWarning, match="--column exposure=payroll"):
        estimate(saved(long(claims=CLAIMS, payroll=EXPOSURE / 4), form, tmp_path))


def test_columns_aligned_by_spaces():
    text = (
        "Renewals for next year\n\n"
        "Group name     Note       Premium    Claims\n"
        "-----------    -------    -------    ------\n"
        "Acme Tools     new          7,000    4000.5\n"
        "B                          35,000     34000\n"
    )
    table = experience.rate(io.StringIO(text), projection=1, columns={"group": "Group name"}).table
    assert table[["group", "premium"]].to_numpy().tolist() == [["Acme Tools", 7000], ["B", 35000]]


def test_a_repeated_header_is_read_if_its_columns_agree_or_one_is_chosen():
    def claims(text, **columns):
        book = io.StringIO(f"group,premium,claims,claims\n{text}")
        return experience.rate(book, projection=1, columns=columns).table["claims"].tolist()

    assert claims("A,9,5,5") == [5]
    assert claims("A,9,5,6", claims="#4") == [6]
    with pytest.raises(InputError, match="claims=#3"):
        claims("A,9,5,6")


def test_hidden_rows_are_left_out_unless_kept(tmp_path):
    book = openpyxl.Workbook()
    for row in (["group", "premium", "claims"], ["A", 9, 5], ["B", 8, 5], ["C", 7, 5]):
        book.active.append(row)
    book.active.row_dimensions[3].hidden = True
    book.save(path := tmp_path / "book.xlsx")

    def groups(**options):
        return "".join(experience.rate(TableFile(path, **options), projection=1).table["group"])

    with pytest.warns(RateproofWarning, match="hidden row 3"):
        assert groups() == "AC"
    assert (groups(hidden="drop"), groups(hidden="keep")) == ("AC", "ABC")


def test_refunds_chain_through_fiscal_years():
    book = pd.DataFrame({"group": "A", "premium": 40_000, "claims": [10_000, 60_000]})
    found, expected = (
        experience.refund(book.assign(year=years)).table
        for years in (["2000/01", "1999/00"], [2000, 1999])
    )
    pd.testing.assert_frame_equal(found, expected)


def test_a_plan_in_a_windows_code_page(tmp_path):
    text = experience.Plan().to_toml().replace("Kormes (1968)", "Prämien für Büros")
    (tmp_path / "plan.toml").write_bytes(text.replace("\n", "\r\n").encode("cp1252"))
    with pytest.warns(RateproofWarning, match="cp1252"):
        assert experience.Plan(tmp_path / "plan.toml").to_dict()["name"] == "Prämien für Büros"


def test_a_pivot_table_may_leave_its_corner_empty(cli, tmp_path):
    table, path = wide(("{}", CLAIMS)), tmp_path / "pivot.csv"
    table.rename(columns={"risk": ""}).to_csv(path, index=False)
    assert "no column 'risk'. Its headers are 2021" in cli("credibility", path).err
    done = cli("credibility", path, "--column", "risk=#1", "--json")
    assert [row["premium"] for row in done.rows] == pytest.approx(estimate(table).table["premium"])
