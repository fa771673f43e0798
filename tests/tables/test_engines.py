"""Member-level data on other engines give what the same rows give in pandas."""

import subprocess
import sys
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

import rateproof
from rateproof import InputError, RateproofWarning, TableFile
from rateproof.tables import Column, Summing, engines, read_sums

pl = pytest.importorskip("polars")
duckdb = pytest.importorskip("duckdb")
dd = pytest.importorskip("dask.dataframe")
distributed = pytest.importorskip("distributed")

ENGINES = ["polars", "lazy polars", "duckdb", "dask", "parquet"]
ORDERED = {"polars", "lazy polars", "parquet"}
AS_RISKS = {"risk": "insurer", "period": "class", "exposure": "persons", "claims": "benefits"}


@pytest.fixture(scope="module")
def cluster():
    options = {
        "host": "127.0.0.1",
        "protocol": "tcp",
        "processes": False,
        "dashboard_address": "127.0.0.1:0",
        "scheduler_kwargs": {"dashboard": False},
    }
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as workers,
        distributed.Client(workers),
    ):
        yield


@pytest.fixture(params=ENGINES)
def on_engine(request, tmp_path, monkeypatch):
    def convert(frame):
        if request.param == "dask":
            request.getfixturevalue("cluster")
            return dd.from_pandas(frame, npartitions=3)
        if request.param == "duckdb":
            return duckdb.from_arrow(pl.from_pandas(frame).to_arrow())
        if request.param == "parquet":
            monkeypatch.setattr(engines, "BATCH", 128)
            frame.to_parquet(tmp_path / "members.parquet", row_group_size=100)
            return tmp_path / "members.parquet"
        return pl.from_pandas(frame).lazy() if "lazy" in request.param else pl.from_pandas(frame)

    convert.engine = request.param
    return convert


@pytest.fixture
def members():
    rng, size = np.random.default_rng(1), 600
    insurer = rng.integers(4, size=size)
    return pd.DataFrame(
        {
            "insurer": np.array(["NA", "007", "Zürich", "Total Health"])[insurer],
            "class": pd.Categorical(rng.choice(["young", "middle", "65+"], size)),
            "persons": rng.uniform(0.1, 1, size).round(1),
            "benefits": rng.integers(-20, 900, size) + 200 * insurer,
        }
    )


def assert_same(found, expected, on_engine):
    tables = [found.table, expected.table]
    labels = [name for name, column in expected.table.items() if column.dtype.kind != "f"]
    tables = [table.astype(dict.fromkeys(labels, str)) for table in tables]
    if on_engine.engine not in ORDERED:
        tables = [table.sort_values(labels, ignore_index=True) for table in tables]
    pd.testing.assert_frame_equal(*tables, rtol=1e-10, atol=1e-8)
    for name, value in expected.summary.items():
        if isinstance(value, float):
            assert found.summary[name] == pytest.approx(value, rel=1e-10, abs=1e-8), name


def test_only_the_sums_leave_the_engine(on_engine, members):
    wanted = [Column("insurer", "label"), Column("persons")]
    table = read_sums(on_engine(members), wanted, None, Summing("persons"))
    sums = table.frame.set_index("insurer")["persons"].to_dict()
    assert sums == pytest.approx(members.groupby("insurer")["persons"].sum().to_dict())
    assert len(table) == 4


def test_equalise_with_rates_that_are_blank_where_nobody_is(on_engine, members):
    members["rate"] = np.linspace(100, 900, len(members))
    members.loc[::7, ["persons", "benefits", "rate"]] = [0, 0, np.nan]
    members = members.rename(columns={"persons": " Years "})
    options = {"scheme": "pairwise", "rates": "given", "columns": {"persons": "years"}}
    found = rateproof.equalise(on_engine(members), **options)
    assert_same(found, rateproof.equalise(members, **options), on_engine)


@pytest.mark.parametrize("amount", ["claims", "rate"])
def test_credibility(on_engine, members, amount):
    history = members.set_axis(["risk", "period", "exposure", amount], axis=1)
    history.loc[::9, ["exposure", amount]] = np.nan
    estimate = rateproof.credibility.estimate
    assert_same(estimate(on_engine(history)), estimate(history), on_engine)


@pytest.mark.parametrize("labels", [[], ["proxy"], ["group", "proxy", "share"], ["share"]], ids=str)
def test_loading(on_engine, members, labels):
    people = members.set_axis(["group", "proxy", "share", "cost"], axis=1)
    people["cost"] += 21
    people["demand"] = (people["cost"] + 900 * people["share"]) > 1100
    people = people[["cost", "demand", *labels]]
    loading = rateproof.selection.loading
    assert_same(loading(on_engine(people)), loading(people), on_engine)


def test_a_tiny_covariance_survives_large_means(on_engine):
    spread = np.tile([-1.0, 1.0], 200)
    people = pd.DataFrame({"cost": 1e9 + spread, "demand": 1e9 + 2 * spread})
    assert rateproof.selection.loading(on_engine(people)).summary["loss"] == pytest.approx(2)


@pytest.mark.parametrize(
    ("column", "value", "message"),
    [
        ("persons", -0.5, "found -0.5, but it cannot be negative"),
        ("persons", np.nan, "may not be empty"),
        ("benefits", np.nan, "may not be empty"),
        ("benefits", np.inf, "a number is needed"),
        ("insurer", None, "may not be empty"),
        ("class", None, "may not be empty"),
    ],
)
def test_one_bad_cell_is_not_summed_away(on_engine, members, column, value, message):
    members["benefits"] *= 1.0
    members.loc[400, column] = value
    place = "row 401" if on_engine.engine in ORDERED else "a row with insurer .*"
    with pytest.raises(InputError, match=f"{place}, column '{column}': .*{message}"):
        rateproof.equalise(on_engine(members))


@pytest.mark.parametrize("convert", [lambda frame: frame, duckdb.from_arrow], ids=["arrow", "duck"])
def test_nan_is_as_empty_as_null(members, convert):
    frame = pl.from_pandas(members).with_columns(pl.col("persons").replace(0.5, np.nan))
    with pytest.raises(InputError, match="'persons': the cell may not be empty"):
        rateproof.equalise(convert(frame.to_arrow()))
    with pytest.raises(InputError, match="'persons': the cell is empty. Give the exposure"):  # noqa: RUF043
        rateproof.credibility.estimate(convert(frame.to_arrow()), columns=AS_RISKS)


def test_a_gap_in_claims_is_not_zero(on_engine, members):
    members["benefits"] = members["benefits"].mask(members.index == 5)
    with pytest.raises(InputError, match="'benefits': the cell is empty"):
        rateproof.credibility.estimate(on_engine(members), columns=AS_RISKS)


def test_a_total_among_the_members_is_refused(on_engine, members):
    members.loc[len(members)] = ["Total", "young", *members[["persons", "benefits"]].sum()]
    with pytest.raises(InputError, match=r"Total.*(Leave it out|--totals drop)"):
        rateproof.equalise(on_engine(members))


def test_no_rows(on_engine, members):
    with pytest.raises(InputError, match="has no rows"):
        rateproof.equalise(on_engine(members.head(0)))


def test_numbers_held_as_text_or_decimals(on_engine, members):
    expected = rateproof.equalise(members)
    for convert in (lambda cell: f"${cell:,.2f}", lambda cell: Decimal(cell)):
        changed = members.assign(benefits=members["benefits"].map(convert))
        assert_same(rateproof.equalise(on_engine(changed)), expected, on_engine)


def test_other_commands_collect_the_frame(on_engine):
    book = pd.DataFrame({"group": ["a", "b"], "premium": [9e3, 4e4], "claims": [1e3, 3e4]})
    found, expected = (rateproof.experience.rate(b, projection=1) for b in (on_engine(book), book))
    assert_same(found, expected, on_engine)


def test_a_partitioned_folder_with_a_total(members, tmp_path, monkeypatch):
    monkeypatch.setattr(engines, "BATCH", 128)
    expected = rateproof.equalise(members).summary["transferred"]
    members.loc[len(members)] = ["Total", "young", 1.0, 1]
    members.to_parquet(tmp_path / "members", partition_cols=["class"])
    with pytest.warns(RateproofWarning, match="as totals"):
        found = rateproof.equalise(TableFile(tmp_path / "members", totals="drop"))
    assert found.summary["transferred"] == pytest.approx(expected)


def test_parquet_is_never_held_whole(tmp_path):
    size = 12 * engines.BATCH
    path = tmp_path / "members.parquet"
    duckdb.sql(
        "select i % 7 insurer, i % 3 as class, 1.0::double persons, (i % 11)::double benefits "
        f"from range({size}) t(i)"
    ).write_parquet(str(path))
    script = (
        "import pyarrow, rateproof, sys; rateproof.equalise(sys.argv[1]);"
        "print(pyarrow.default_memory_pool().max_memory())"
    )
    peak = subprocess.run([sys.executable, "-c", script, path], capture_output=True, check=True)
    assert int(peak.stdout) < size * 4 * 8 / 2
