"""Rows that would count twice, and rows that only look so."""

import json

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pytest

from rateproof import InputError, RateproofWarning, TableFile, equalise
from rateproof.credibility import estimate
from rateproof.tables import engines, overlaps

pytestmark = pytest.mark.filterwarnings("error::rateproof.RateproofWarning")

KEYS, AMOUNTS = ["insurer", "class"], ["persons", "benefits"]


def parts(header, labels, seed=0):
    rows = pd.MultiIndex.from_product(
        [list("XYZ"), ["young", "old"], labels], names=[*KEYS, header]
    )
    rng = np.random.default_rng(seed)
    persons = rng.integers(100, 900, len(rows))
    amounts = {"persons": persons, "benefits": persons * rng.integers(50, 400, len(rows))}
    return pd.DataFrame(amounts, rows).reset_index()


def with_total(table, header, label):
    rest = [name for name in table if name not in (header, *AMOUNTS)]
    return pd.concat(
        [table, table.groupby(rest)[AMOUNTS].sum().reset_index().assign(**{header: label})]
    )


@pytest.fixture
def run(cli, tmp_path):
    def equalised(table, *options):
        table.to_csv(tmp_path / "market.csv", index=False)
        return cli("equalise", tmp_path / "market.csv", "--json", *options)

    return equalised


def transfers(table):
    return pytest.approx(equalise(table[KEYS + AMOUNTS]).table["transfer"].tolist())


@pytest.mark.parametrize(
    ("header", "label"),
    [
        *(("Sex", label) for label in ("TOTAL", "Persons", "Both sexes", "All", "T", "_T", "M+F")),
        *(("Sex", label) for label in ("Insgesamt", "Totaal", "Ensemble", "9", "", "Utopia")),
        ("insurer", "All insurers"),
        ("insurer", "Industry"),
        ("insurer", "Utopia"),
        ("class", "All ages"),
        ("class", "0-99"),
    ],
)
def test_a_total_beside_its_parts_stops_and_can_be_dropped(run, header, label):
    clean = parts("Sex", ["1", "2"])
    table = with_total(clean, header, label)
    done = run(table)
    assert done.status == 2
    assert f"'{header}'" in done.err
    assert "--totals drop" in done.err
    for options in (("--totals", "drop"), ("--where", f"{header}!={label}")):
        assert [row["transfer"] for row in run(table, *options).rows] == transfers(clean)
    assert not run(table, "--totals", "keep").err
    with pytest.raises(InputError, match="total"):
        equalise(table)


def test_totals_in_two_directions_and_rounded_ones(run):
    clean = pd.concat(parts("sex", ["F", "M"], n).assign(area=area) for n, area in enumerate("NS"))
    table = with_total(with_total(clean, "sex", "Persons"), "area", "Utopia")
    assert [row["transfer"] for row in run(table, "--totals", "drop").rows] == transfers(clean)
    assert run(table.round({"persons": -1, "benefits": -3})).status == 2


def test_a_total_whose_parts_are_incomplete_warns(run):
    table = with_total(parts("sex", ["F", "M"]), "sex", "Total")
    done = run(table[table["sex"] != "M"])
    assert done.status == 0
    assert "column 'sex': 'Total' may be a total" in done.err


@pytest.mark.parametrize(
    ("header", "labels"),
    [
        ("FinYear", ["2022-23", "2023-24"]),
        ("Jaar", [2022, 2023]),
        ("x", [2022, 2023]),
        ("As at", ["30/06/2024", "31/12/2024"]),
        ("extract", ["Jun 2024", "Dec 2024"]),
        ("Scenario", ["base", "high"]),
        ("kind", ["Actual", "Budget"]),
        ("file", ["v1", "v2"]),
        ("Submission", [1, 2]),
        ("Period start", ["2023-01-01", "2024-01-01"]),
        ("Posting year", [2023, 2024]),
    ],
)
def test_years_and_versions_warn_and_go_on(run, header, labels):
    table = parts(header, labels).assign(id=lambda rows: [f"R{n}" for n in range(len(rows))])
    done = run(table)
    assert [row["transfer"] for row in done.rows] == transfers(table)
    assert f"differ in '{header}'" in done.err
    assert json.loads(done.out)["run"]["warnings"] == [done.err.removeprefix("warning: ").strip()]
    assert not run(table, "--sum-over", header).err
    one = run(table, "--where", f"{header}={labels[1]}")
    assert not one.err
    assert [row["transfer"] for row in one.rows] == transfers(table[table[header] == labels[1]])
    assert json.loads(one.out)["run"]["inputs"][0] | {"name": 0, "sha256": 0} == {
        "name": 0,
        "sha256": 0,
        "rows_read": 12,
        "rows_used": 6,
    }


def test_persons_that_repeat_for_each_kind_of_benefit_warn(run):
    table = parts("benefit", ["hospital", "dental"])
    table["persons"] = table.groupby(KEYS)["persons"].transform("first")
    assert "each repeats the same 'persons'" in run(table).err


def test_persons_that_nearly_repeat_warn_unless_the_header_names_parts(run):
    table = parts("origin", ["A", "B"])
    table["persons"] = table.groupby(KEYS)["persons"].transform("first") + table.index % 2 * 7
    assert "each repeats nearly the same 'persons'" in run(table).err
    assert not run(table.rename(columns={"origin": "Region"})).err


def test_rows_pasted_twice_warn(run):
    table = parts("sex", ["F"])
    assert "row 8 is a copy of row 3." in run(pd.concat([table, table[1:2]])).err
    assert "5 more are copies" in run(pd.concat([table, table])).err
    assert not run(pd.concat([table, table.assign(sex="M")])).err
    assert not run(pd.concat([table, table]).assign(persons=1)).err


@pytest.mark.parametrize(
    ("header", "labels"),
    [
        ("sex", ["F", "M", "U"]),
        ("state", ["NSW", "VIC", "QLD", "T"]),
        ("Birth year", [1950, 1951, 1952]),
        ("code", [1, 2, 99]),
        ("limit", [12000, 22000]),
        ("postcode", [2000, 2010, 2065]),
        ("plan", ["Total Care", "Basic", "All Stars"]),
    ],
)
def test_parts_pass_without_a_word(run, header, labels):
    assert not run(parts(header, labels)).err


def members(size):
    rng = np.random.default_rng(1)
    days = pd.Timestamp("2024-01-01") + pd.to_timedelta(rng.integers(365, size=size), "D")
    return pd.DataFrame(
        {
            "insurer": rng.choice(list("XYZ"), size),
            "class": rng.choice(["young", "old"], size),
            "persons": 1,
            "benefits": rng.gamma(0.5, 900, size).round(2),
            "member": np.arange(size),
            "sex": rng.choice(["F", "M"], size),
            "cover": rng.choice(["Total", "Partial"], size),
            "born": rng.integers(1940, 2000, size),
            "claim date": days.astype(str),
        }
    )


@pytest.mark.parametrize("without", [[], ["member"]])
def test_members_pass_without_a_word(run, without):
    assert not run(members(3_000).drop(columns=without)).err


@pytest.mark.parametrize("engine", ["pandas", "polars", "duckdb", "parquet"])
@pytest.mark.parametrize("sample", [500, 10_000])
def test_every_engine_looks_at_what_tells_rows_apart(engine, sample, tmp_path, monkeypatch):
    for module in (engines, overlaps):
        monkeypatch.setattr(module, "SAMPLE", sample)
    monkeypatch.setattr(engines, "BATCH", 10)

    def on_engine(table):
        table.to_parquet(path := str(tmp_path / "rows.parquet"), index=False, row_group_size=700)
        readers = {
            "pandas": pd.read_parquet,
            "polars": pl.scan_parquet,
            "duckdb": duckdb.read_parquet,
        }
        return readers.get(engine, str)(path)

    equalise(on_engine(members(2_000)))
    years = pd.concat(members(1_000).assign(**{"Benefit Year": year}) for year in (2023, 2024))
    with pytest.warns(RateproofWarning, match="Benefit Year"):
        equalise(source := on_engine(years))
    if engine == "parquet":
        one = equalise(TableFile(source, where={"benefit year": 2024}))
        assert one.table["transfer"].tolist() == transfers(members(1_000))
    with pytest.raises(InputError, match="'Persons' is the total"):
        equalise(on_engine(with_total(parts("area", list(map(str, range(99)))), "area", "Persons")))


@pytest.mark.parametrize("label", ["All", "Portfolio average", "Utopia"])
def test_a_row_of_rates_for_all_risks_is_no_risk(label):
    table = with_total(parts("sex", ["F"]).drop(columns="sex"), "insurer", label)
    table = table.assign(rate=(table["benefits"] / table["persons"]).round(1))
    columns = {"risk": "insurer", "period": "class", "exposure": "persons"}
    with pytest.raises(InputError, match=f"'{label}' is the total"):
        estimate(table, columns=columns)


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ("gender=F", "no column 'gender' for --where"),
        ("sex=X", "That column holds F, M"),
        ("sex", "COLUMN=VALUE"),
        ("persons>=5", "COLUMN=VALUE"),
    ],
)
def test_a_wrong_condition_is_named(run, where, message):
    assert message in run(parts("sex", ["F", "M"]), "--where", where).err


def test_values_of_one_column_are_alternatives(run):
    table = parts("area", ["N", "S", "E"])
    done = run(table, "--where", "AREA=n", "--where", "area=S", "--where", "insurer!=Z")
    kept = table[(table["area"] != "E") & (table["insurer"] != "Z")]
    assert [row["transfer"] for row in done.rows] == transfers(kept)
