"""Member-level Parquet against each engine's own group-by, and reading and writing at size."""

import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq

from benchmarks.harness import Figure, Scaling, Work, best_times, scaling
from rateproof import equalise
from rateproof.tables import Column, read_table
from rateproof.tables.writing import write_table

MEMBERS = 10_000_000
KEYS, AMOUNTS = ["insurer", "class"], ["persons", "benefits"]
COLUMNS = [*(Column(name, "label") for name in KEYS), *map(Column, AMOUNTS)]

# A child's ru_maxrss starts at its parent's, so the peak is read from /proc.
_PEAK = """
import re, sys, pathlib, rateproof
{imports}
rateproof.equalise({source})
print(re.search(r"VmHWM:\\s*(\\d+)", pathlib.Path("/proc/self/status").read_text())[1])
"""


def members(size: int, seed: int = 0) -> pa.Table:
    """People of 40 insurers in 36 classes, in no order."""
    rng = np.random.default_rng(seed)

    def labels(word: str, count: int) -> pa.Array:
        return pa.array([f"{word} {n}" for n in range(count)]).take(rng.integers(count, size=size))

    persons = rng.integers(1, 13, size) / 12
    benefits = (persons * rng.gamma(0.3, 5_000, size)).round(2)
    columns = [labels("fund", 40), labels("class", 36), persons.round(4), benefits]
    return pa.table(columns, names=KEYS + AMOUNTS)


def write_members(path: Path, size: int) -> str:
    with pq.ParquetWriter(path, members(1).schema) as writer:
        for seed in range(size // 1_000_000):
            writer.write_table(members(1_000_000, seed))
    return str(path)


def by_arrow(path: str) -> Any:
    table = pq.read_table(path, read_dictionary=KEYS).unify_dictionaries()
    sums = table.group_by(KEYS).aggregate([(name, "sum") for name in AMOUNTS])
    return sums.rename_columns({f"{name}_sum": name for name in AMOUNTS}).to_pandas()


def by_polars(path: str) -> Any:
    return pl.scan_parquet(path).group_by(KEYS).agg(pl.col(AMOUNTS).sum()).collect().to_pandas()


def by_duckdb(path: str) -> Any:
    sums = 'insurer, "class", sum(persons) persons, sum(benefits) benefits'
    return duckdb.read_parquet(path).aggregate(sums).df()


def against(
    path: str, name: str, opened: Callable[[str], Any], own: Callable[[str], Any]
) -> Figure:
    found, expected = (equalise(data).summary["transferred"] for data in (opened(path), own(path)))
    np.testing.assert_allclose(found, expected, rtol=1e-9)
    ours, theirs = best_times(lambda: equalise(opened(path)), partial(own, path))
    return Figure(
        f"equalise 10 million members, {name}, time over the engine's group-by",
        ours / theirs,
        at_most=2,
        detail=f"{ours:.2f} s against {theirs:.2f} s",
    )


def peak(path: str, name: str, imports: str, source: str) -> Figure:
    title = f"equalise 10 million members, {name}, peak MB of the whole process"
    if sys.platform != "linux":
        return Figure(title, None, detail="measured on Linux only")
    script = _PEAK.format(imports=imports, source=source)
    done = subprocess.run([sys.executable, "-c", script, path], capture_output=True, check=True)
    return Figure(title, int(done.stdout) / 1e3, at_most=2_000)


def reading(folder: Path, style: dict[str, Any], size: int, index_label: str = "") -> Work:
    path = folder / f"members{size}.csv"
    rows = members(size).to_pandas().rename(index="M{:07}".format)
    rows.to_csv(path, index=bool(index_label), index_label=index_label, **style)
    return partial(read_table, path, COLUMNS, adding=AMOUNTS)


def writing(path: Path, size: int) -> Work:
    return partial(write_table, members(size).to_pandas(), path)


def measure() -> Iterator[Figure | Scaling]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        path = write_members(folder / "members.parquet", MEMBERS)
        yield against(path, "a Parquet path (Arrow)", str, by_arrow)
        yield against(path, "Polars", pl.scan_parquet, by_polars)
        yield against(path, "DuckDB", duckdb.read_parquet, by_duckdb)
        yield peak(path, "a Parquet path", "", "sys.argv[1]")
        yield peak(path, "Polars", "import polars", "polars.scan_parquet(sys.argv[1])")
        yield peak(path, "DuckDB", "import duckdb", "duckdb.read_parquet(sys.argv[1])")
        paths = {MEMBERS: path, MEMBERS // 10: write_members(folder / "few.parquet", MEMBERS // 10)}
        yield scaling(
            "equalise, members in Parquet", min(paths), lambda n: partial(equalise, paths[n])
        )

        for kind, style, more in (
            ("plain", {}, {}),
            ("with decimal commas", {"sep": ";", "decimal": ","}, {}),
            ("with a member's id first", {}, {"index_label": "member"}),
        ):
            read = reading(folder, style, 1_000_000, **more)
            peer = partial(pd.read_csv, folder / "members1000000.csv", **style)
            ours, theirs = best_times(read, peer, repeat=7)
            detail = f"{ours:.2f} s against {theirs:.2f} s"
            title = f"read a million rows of CSV, {kind}, time over pandas"
            yield Figure(title, ours / theirs, at_most=2, detail=detail)
        german = partial(reading, folder, {"sep": ";", "decimal": ","})
        yield scaling("read CSV with decimal commas, rows", 100_000, german)
        yield scaling("write CSV, rows", 100_000, partial(writing, folder / "out.csv"))
        yield scaling("write a workbook, rows", 2_000, partial(writing, folder / "out.xlsx"))
