"""Made-up life tables, laid out as statistical offices publish theirs."""

import numpy as np
import openpyxl
import pandas as pd
import pytest

from rateproof.selection import annuity

AGES = range(65, 111)
Q = {sex: (start * 1.095 ** np.arange(46)).round(6) for sex, start in (("F", 0.009), ("M", 0.014))}
ROWS = [(age, Q["F"][at], Q["M"][at]) for at, age in enumerate(AGES)]
CLEAN = pd.concat(
    pd.DataFrame({"sex": sex, "age": AGES, "population_q": q, "annuitant_q": 0.7 * q})
    for sex, q in Q.items()
)


def lines(head, row):
    return head + "".join(row(*each) + "\n" for each in ROWS)


def top(age, mark="+"):
    return f"{age}{mark * (age == 110)}"


def central(q):
    return q / (1 - q / 2)


def hmd_life_table(sex, title):
    head = f"{title}\tLast modified: 01 Jan 2024;  Methods Protocol: v6 (2017)\n\n"
    head += (
        "  Year          Age         mx       qx    ax      lx      dx      Lx       Tx     ex\n"
    )
    return head + "".join(
        f"  {year}        {top(age):>5}    {central(q):.5f} {q * scale:.6f}  0.50   90000     900"
        "   89550  1800000  20.00\n"
        for year, scale in ((2019, 1.1), (2020, 1))
        for age, q in zip(AGES, Q[sex], strict=True)
    )


def ssa_period_table(sex, word):
    head = f"United States life table functions\nat 2.3 percent interest\n{word}\n,,,,,,,o,,\n"
    head += "Year,x,q(x),l(x),d(x),L(x),T(x),e(x),D(x),a(x)\n"
    rows = zip(AGES, Q[sex], strict=True)
    return head + "".join(f"2020,{age},{q},9,1,8,7,6.5,4,3.25\n" for age, q in rows)


def ssa_by_age(sex):
    ages, rates = (",".join(map(str, values)) for values in (AGES, Q[sex]))
    return f"Probabilities of death\nYear,{ages}\n2020,{rates}\n"


def society_of_actuaries(sex, word):
    head = f'Table Name:,"Made-up Basic Table - {word}, ANB"\nTable Identity:,1\n\nRow\\Column,1\n'
    return head + "".join(f"{age},{q}\n" for age, q in zip(AGES, Q[sex], strict=True))


def german(number):
    return str(number).replace(".", ",")


LAYOUTS = {
    "x for men and y for women": (lines("x,qx,qy\n", lambda age, f, m: f"{age},{m},{f}"), ""),
    "HMD life tables": (
        {
            "a.txt": hmd_life_table("M", "Utopia, Life tables (period 1x1), Males"),
            "fltper_1x1.txt": hmd_life_table("F", "Utopia, Life tables (period 1x1)"),
        },
        "--where Year=2020",
    ),
    "HMD death rates": (
        lines(
            "Utopia, Death rates (period 1x1), \tLast modified: 01 Jan 2024\n\n"
            "  Year          Age             Female            Male           Total\n",
            lambda x, f, m: f"  2020 {top(x):>12} {central(f):18.12f} {central(m):15.12f}    .",
        ),
        "--central",
    ),
    "SSA period tables": (
        {"one.csv": ssa_period_table("F", "Females"), "two.csv": ssa_period_table("M", "Males")},
        "",
    ),
    "SSA by age": ({"Probs_F_Hist.csv": ssa_by_age("F"), "Probs_M_Hist.csv": ssa_by_age("M")}, ""),
    "SSA web page": (
        lines(
            "Period Life Table, 2020\nExact age\tMale\t\t\tFemale\t\t\n"
            + "\tDeath probability a\tNumber of lives b\tLife expectancy" * 2
            + "\n",
            lambda x, f, m: f"{x}\t{m}\t90,000\t17.25\t{f}\t95,000\t19.75",
        ),
        "",
    ),
    "ONS": (
        lines(
            "National Life Tables, Utopia\nThis sheet has two tables, for males and females\n\n"
            "Males,,,,,,,Females,,,,,\nage,mx,qx,lx,dx,ex,,age,mx,qx,lx,dx,ex\n",
            lambda x, f, m: f"{x},{central(m)},{m},9,1,8.5,,{x},{central(f)},{f},9,1,9.5",
        ),
        "",
    ),
    "ABS": (
        lines(
            "Table 1.9 Life Tables\n,Males,,,,Females,,,\n,lx,qx,Lx,ex,lx,qx,Lx,ex\n"
            "Age,no.,rate,no.,years,no.,rate,no.,years\n",
            lambda x, f, m: f"{x},9,{m},8,7.5,9,{f},8,9.5",
        ),
        "",
    ),
    "Destatis": (
        lines(
            "Sterbetafel (Periodensterbetafel): Utopia\n;männlich;männlich;weiblich;weiblich\n"
            "Vollendetes Alter" + ";Sterbewahrscheinlichkeit [q(x)];Überlebende [l(x)]" * 2 + "\n",
            lambda x, f, m: f"{x} Jahre;{german(m)};90000;{german(f)};95000",
        ),
        "",
    ),
    "Destatis, with no header over the ages": (
        lines(
            "Sterbetafel: Utopia, Jahre, Geschlecht, Vollendetes Alter;;;;\n"
            ";männlich;;weiblich;\n"
            + ";Sterbewahrscheinlichkeit [q(x)];Überlebende [l(x)]" * 2
            + "\n",
            lambda x, f, m: f"{x} Jahre;{german(m)};90000;{german(f)};95000",
        ),
        "",
    ),
    "Eurostat": (
        lines(
            "geo,sex,age,TIME_PERIOD,OBS_VALUE\n",
            lambda x, f, m: "\n".join(
                f"UT,{sex},Y{'_GE' * (x == 110)}{x},2020,{q}"
                for sex, q in (("T", f), ("M", m), ("F", f))
            ),
        ),
        "--column population_q=OBS_VALUE",
    ),
    "Society of Actuaries": (
        {
            "t1.csv": society_of_actuaries("F", "Female"),
            "t2.csv": society_of_actuaries("M", "Male"),
        },
        "",
    ),
    "intervals, per mille by the header": (
        lines(
            "Age (years),Men (per 1000),Women (per 1000)\n",
            lambda x, f, m: f"{f'{x}–{x + 1}' if x < 110 else '110 and over'},{m * 1e3},{f * 1e3}",
        ),
        "",
    ),
    "central rates by the header": (
        lines("x mx_f mx_m\n", lambda x, f, m: f"{x} {central(f)} {central(m)}"),
        "",
    ),
    "ruled, with spaces in headers": (
        lines(
            "Exact age    qx female    qx male\n---------    ---------    -------\n",
            lambda x, f, m: f"{x:9}    {f:9}    {m}",
        ),
        "",
    ),
}


@pytest.fixture(scope="module")
def expected():
    return annuity(CLEAN).summary["unisex_premium"]


@pytest.fixture
def apart(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    CLEAN.drop(columns="population_q").to_csv("annuitants.csv", index=False)

    def run(files, options=""):
        files = files if isinstance(files, dict) else {"table.txt": files}
        for name, text in files.items():
            (tmp_path / name).write_text(text, encoding="utf-8")
        given = [word for name in files for word in ("--population", name)]
        given += ["--annuitants", "annuitants.csv", "--json", *options.split()]
        return cli("selection", "annuity", *given)

    return run


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_published_layout_gives_the_clean_result(layout, apart, expected):
    done = apart(*LAYOUTS[layout])
    assert (done.status, done.err) == (0, "")
    assert done.summary["unisex_premium"] == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize(
    ("files", "options", "message"),
    [
        (LAYOUTS["HMD life tables"][0], "", "--where Year=2020"),
        (LAYOUTS["HMD life tables"][0], "--where Jahr=2020", "Jahr"),
        (LAYOUTS["HMD death rates"][0], "", "--central"),
        (ssa_by_age("F"), "", "does not say whose rates"),
        (lines("Age,Female,Male\n", lambda x, f, m: f"{x},{f * 1e3},{m * 1e3}"), "", "--per 1000"),
        ("Age,Female,Male\n65-69,0.1,0.1\n70-74,0.1,0.1\n", "", "each single year"),
        (lines("Age,a,b\n", lambda x, f, m: f"{x},{f},{m}"), "", "--column population_q=HEADER"),
        (
            lines("Age,Female,Male\n", lambda x, f, m: f"{x},{f},{'.' if x == 80 else m}"),
            "",
            "row 17, column 'Male'",
        ),
    ],
)
def test_a_fault_is_named(apart, files, options, message):
    assert message in apart(files, options).err


@pytest.mark.parametrize(
    "head",
    [
        "age,population_f,population_m,annuitant_f,annuitant_m\n",
        "Age,Female population q,Male population q,Female annuitant q,Male annuitant q\n",
        ",Population,,Annuitants,\nAge,Female,Male,Female,Male\n",
    ],
)
def test_one_file_with_a_column_for_each_sex(head, tmp_path, expected):
    path = tmp_path / "both.csv"
    path.write_text(lines(head, lambda x, f, m: f"{top(x)},{f},{m},{0.7 * f},{0.7 * m}"))
    assert annuity(path).summary["unisex_premium"] == pytest.approx(expected, rel=1e-7)


def test_frames_and_sheets(cli, tmp_path, expected):
    general = pd.DataFrame(ROWS, columns=["Age", "Female", "Male"]).set_index("Age")
    found = annuity(population=general, annuitants=0.7 * general[["Male", "Female"]])
    assert found.summary["unisex_premium"] == pytest.approx(expected, rel=1e-7)

    book = openpyxl.Workbook()
    for name, factor in (("everyone", 1), ("buyers", 0.7)):
        sheet = book.create_sheet(name)
        sheet.append(["Males", None, None, "Females"])
        sheet.append(["age", "qx", None, "age", "qx"])
        for age, female, male in ROWS:
            sheet.append([age, factor * male, None, age, factor * female])
    book.save(path := tmp_path / "tables.xlsx")
    sheets = ("--population", f"{path}:everyone", "--annuitants", f"{path}:buyers")
    done = cli("selection", "annuity", *sheets, "--json")
    assert done.summary["unisex_premium"] == pytest.approx(expected, rel=1e-7)


def test_a_short_table_warns_unless_its_end_is_meant(cli, tmp_path):
    CLEAN[CLEAN["age"] <= 90].to_csv(path := tmp_path / "short.csv", index=False)
    assert "stops at age 90" in cli("selection", "annuity", path).err
    assert not cli("selection", "annuity", path, "--end-age", 90).err


def test_a_sex_that_starts_late_is_named_and_females_come_first():
    population = pd.DataFrame({"age": AGES, "Male": Q["M"], "Female": Q["F"]})
    annuitants = population.assign(Male=0.7 * Q["M"], Female=[np.nan, *0.7 * Q["F"][1:]])
    with pytest.warns(UserWarning, match="no rate for 'Female' before age 66"):
        result = annuity(population=population, annuitants=annuitants)
    assert result.table["sex"].tolist() == ["Female", "Male"]
