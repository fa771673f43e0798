"""Equalise on several risk factors at once, by least squares, with a pool for high costs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from rateproof.common.errors import InputError, require_number, warn
from rateproof.equalisation.labels import Codes, number_rows, rows_of_year
from rateproof.equalisation.market import MAX_ENTRIES, Array, Grid
from rateproof.equalisation.results import Regression
from rateproof.generated import equalisation as formulas
from rateproof.tables import Column, Table, TableLike, read_table
from rateproof.tables.headers import fold
from rateproof.tables.texts import spell

MAX_EFFECTS = 3_000

_COLUMNS = (
    Column("insurer", "label"),
    Column("persons"),
    Column("benefits"),
    Column("year", "label", optional=True),
    Column("member", "label", optional=True),
)


@dataclass(frozen=True)
class Pool:
    """The pool pays the `share` of each member's benefits above the `threshold`."""

    threshold: float
    share: float

    @classmethod
    def of(cls, threshold: float | None, share: float | None) -> "Pool | None":
        if threshold is None:
            if share is not None:
                raise InputError("--pool-share needs a --pool-threshold.")
            return None
        return cls(
            require_number("--pool-threshold", threshold, at_least=0),
            1.0 if share is None else require_number("--pool-share", share, at_least=0, at_most=1),
        )


def equalise_by_regression(
    data: TableLike,
    factors: Sequence[str],
    pool: Pool | None,
    year: Any,
    columns: Mapping[str, str] | None,
) -> Regression:
    table, names, year = _read(data, factors, year, columns or {})
    persons, benefits = table.numbers("persons"), table.numbers("benefits")
    pooled = _pooled(table, pool) if pool else np.zeros(len(table))
    cells, labels = number_rows(table.frame[names])
    labels.columns = pd.Index(factors)
    rates, effects = _fit(
        labels, np.bincount(cells, persons), np.bincount(cells, benefits - pooled)
    )
    fitted = persons * rates[cells]

    funds, insurers = number_rows(table.frame[["insurer"]])
    held, paid, drawn, relieved = (
        np.bincount(funds, a) for a in (persons, benefits, fitted, pooled)
    )
    average = float(benefits.sum() / persons.sum())
    transfer = formulas.fitted_transfer(held, average, drawn, relieved)
    unit_cost = (paid + transfer) / held

    def above_average(amounts: Any) -> Any:
        return amounts / held - amounts.sum() / held.sum()

    rows = insurers.assign(
        persons=held,
        own_cost=paid / held,
        unit_cost=unit_cost,
        transfer=transfer,
        benefit_component=unit_cost - average,
        profile_component=above_average(drawn),
        **({"pool_component": above_average(relieved)} if pool else {}),
    )
    summary = {
        "scheme": "regression",
        "factors": list(factors),
        **({} if year is None else {"year": spell(year)}),
        "average": average,
        "transferred": float(transfer[transfer > 0].sum()),
        "residual_arbitrage": _arbitrage(funds, cells, persons, benefits, unit_cost),
        "measured_against": "observed",
        **_measures("", persons, benefits - pooled, fitted),
    }
    if pool:
        summary |= {"pool_threshold": pool.threshold, "pool_share": pool.share}
        summary |= {"pooled": float(pooled.sum())}
        summary |= _measures("payment_", persons, benefits, fitted + pooled)
    return Regression(rows, summary | {"fitted_rows": len(table)}, effects)


def _read(
    data: TableLike, factors: Sequence[str], year: Any, columns: Mapping[str, str]
) -> tuple[Table, list[str], Any]:
    """The year's rows that have persons, the factors' names in them, and the year."""
    if len(set(map(fold, factors))) < len(factors):
        raise InputError("--factor names a column twice.")
    given = {fold(name): header for name, header in columns.items()}
    of_class = given.pop("class", "class")
    named = {
        f"factor{n}": of_class if fold(header) == "class" else header
        for n, header in enumerate(factors, 1)
    }
    wanted = [*_COLUMNS, *(Column(name, "label") for name in named)]
    table = read_table(data, wanted, given | named, adding=("persons", "benefits"))
    persons, benefits = table.numbers("persons"), table.numbers("benefits")
    table.require("persons", persons >= 0, "persons cannot be negative")
    rows = persons > 0
    table.require(
        "persons", rows | (benefits == 0), "a regression needs persons in each row with benefits"
    )
    if "year" in table:
        of_year, year = rows_of_year(table, year)
        rows = rows & of_year
    elif year is not None:
        raise InputError(f"--year needs a year column, which {table.source} does not have.")
    if not rows.any():
        raise InputError(f"{table.source} has no persons.")
    table.note_used(rows)
    return table if rows.all() else table.only(rows), list(named), year


def _pooled(table: Table, pool: Pool) -> Array:
    """What the pool pays for each row. A member's several rows share it by their benefits."""
    persons, benefits = table.numbers("persons"), table.numbers("benefits")
    if "member" in table:
        members = number_rows(table.frame[["insurer", "member"]])[0]
        totals = np.bincount(members, benefits)[members]
        pooled = formulas.pooled_cost(totals, pool.threshold, pool.share)
        return benefits * (pooled / np.where(totals > 0, totals, 1))
    if persons.max() > 1.01:
        warn(
            f"{table.place(int(persons.argmax()))} has {persons.max():g} persons, so the threshold "
            "is applied to their mean, which hides high costs. A pool needs a row for each member; "
            "if these are members, name their column with --column member=HEADER."
        )
    return formulas.pooled_cost(benefits, pool.threshold * np.maximum(persons, 1), pool.share)


def _fit(labels: pd.DataFrame, persons: Any, costs: Any) -> tuple[Array, pd.DataFrame]:
    """Each cell's fitted cost per person, and the effects, against each factor's first level."""
    from scipy import linalg, sparse

    coded = [pd.factorize(column) for _, column in labels.items()]
    starts = np.cumsum([1, *(len(levels) for _, levels in coded)])
    if starts[-1] > MAX_EFFECTS:
        raise InputError(
            f"The factors have {starts[-1] - 1:,} levels, and at most {MAX_EFFECTS:,} can be "
            "fitted. Each distinct value is a level, so put amounts and ages into bands."
        )
    own = (start + codes for start, (codes, _) in zip(starts, coded, strict=False))
    places = np.column_stack([np.zeros(len(labels), dtype=np.intp), *own])
    ends = np.arange(0, places.size + 1, places.shape[1])
    whole = sparse.csr_array((np.ones(places.size), places.ravel(), ends))
    free = np.setdiff1d(np.arange(starts[-1]), starts[:-1])
    design = whole[:, free]
    normal = (design.T @ (design * persons[:, None])).toarray()
    scale = np.outer(*[1 / np.sqrt(normal.diagonal())] * 2)
    inverse, rank = linalg.pinvh(normal * scale, rtol=1e-12, return_rank=True)
    effects = np.zeros(starts[-1])
    for _ in range(2):  # the second pass recovers what the normal equations lose to rounding
        effects[free] += (inverse * scale) @ (design.T @ (costs - persons * (whole @ effects)))
    if rank < len(free):
        warn(
            "Some levels of the factors always occur together, so their effects cannot be told "
            "apart. The transfers and the fit do not depend on how they are split."
        )
    rates = whole @ effects
    if (is_negative := (rates < -1e-9 * np.abs(rates).max()) & (costs.min() >= 0)).any():
        cell = ", ".join(map(spell, labels.iloc[int(rates.argmin())]))
        warn(
            f"The fitted cost is negative in {is_negative.sum():,} of {len(rates):,} cells, "
            f"such as {cell}. Effects add up and can overshoot; joining two factors avoids it."
        )
    names = [("constant", "")] + [
        (factor, spell(level))
        for factor, (_, levels) in zip(labels, coded, strict=True)
        for level in levels
    ]
    table = pd.DataFrame(names, columns=["factor", "level"])
    return rates, table.assign(persons=whole.T @ persons, effect=effects)


def _measures(prefix: str, persons: Array, costs: Array, fitted: Array) -> dict[str, float | None]:
    """Where everyone costs the same, there is nothing to explain."""
    rates, average = costs / persons, costs.sum() / persons.sum()
    varies = np.ptp(rates) > 1e-12 * abs(average)
    return {
        f"{prefix}{name}": float(measure(persons, rates, fitted / persons, average))
        if varies
        else None
        for name, measure in (
            ("r_squared", formulas.r_squared),
            ("cumming", formulas.cumming_measure),
        )
    }


def _arbitrage(
    funds: Codes, cells: Codes, persons: Array, benefits: Array, unit_cost: Array
) -> float | None:
    """Neuhaus's measure, with each combination of levels as a class."""
    shape = len(unit_cost), int(cells.max()) + 1
    if shape[0] * shape[1] > MAX_ENTRIES:
        return None
    grid = Grid(funds, cells, shape)
    held = grid.add(persons)
    rates = formulas.observed_rates(held, grid.add(benefits))
    return float(formulas.residual_arbitrage(held, rates, unit_cost))
