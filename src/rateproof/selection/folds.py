"""Follow the equilibria as gamma changes, and find the folds at which two of them meet."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from rateproof.common.errors import InputError
from rateproof.common.presentation import Presentation
from rateproof.common.progress import track
from rateproof.common.results import Result
from rateproof.selection import words
from rateproof.selection.demand import DemandLike, as_demand
from rateproof.selection.equilibria import equilibrium_columns, pooled_premium
from rateproof.selection.market import Equilibrium, Market
from rateproof.selection.spiral_input import read_groups, require_gamma, require_loading
from rateproof.tables import TableLike

MAX_VALUES = 10_000
_MAX_GROUPS = 10_000
_MAX_PANELS = 6
_SEARCH_POINTS = 60
_FOLD_PRECISION = 1e-12


@dataclass(frozen=True)
class _Slice:
    """The equilibria at one gamma. A tangency is two that coincide, so it is listed twice."""

    gamma: float
    equilibria: list[Equilibrium]

    @property
    def log_premiums(self) -> np.ndarray:
        twice = [1 + (found.kind == "tangent") for found in self.equilibria]
        return np.log([found.premium for found in self.equilibria]).repeat(twice)


@dataclass(frozen=True, eq=False, repr=False)
class Sweep(Result):
    """The equilibria at each of several values of gamma, with the `folds` in the summary."""

    _markets: dict[float, Market] = field(kw_only=True)
    _traced: pd.DataFrame = field(kw_only=True)
    _start: float = field(kw_only=True)

    def presentation(self) -> Presentation:
        return words.of_sweep(self.table, self.summary)

    def plot(self) -> Any:
        """Draw the paper's Figure 3; or, for at most six values, a panel of Figure 2 for each."""
        from rateproof.selection.spiral_plots import plot_branches, plot_spirals

        name = self.table.columns[0]
        if len(self._markets) > _MAX_PANELS:
            return plot_branches(self._traced, self.summary["folds"], name)
        return plot_spirals(
            [
                (
                    market,
                    market.path(self._start),
                    f"{'γ =' if name == 'gamma' else 'γ ×'} {value:g}",
                )
                for value, market in self._markets.items()
            ]
        )


def sweep(
    data: TableLike = None,
    *,
    gammas: Iterable[float] | None = None,
    demand: DemandLike = "exponential",
    loading: float = 0.0,
    columns: Mapping[str, str] | None = None,
) -> Sweep:
    """Find the equilibria of `spiral` at several values of gamma, and the folds between them.

    At a fold two equilibria meet and vanish, so the premium jumps to another.

    Parameters
    ----------
    data, demand, loading, columns
        As for `spiral`.
    gammas
        The values to list; by default 0.1 to 3 in steps of 0.05. Folds are sought over their whole
        range. If the table has a `gamma` column they multiply it, and are named `gamma_factor`.

    Returns
    -------
    Sweep
        The rows of `spiral`, each with its `gamma`.

    Examples
    --------
    >>> [round(fold["gamma"], 6) for fold in sweep(gammas=[1, 2]).summary["folds"]]
    [1.330047, 1.396973]
    """
    curve, loading = as_demand(demand), require_loading(loading)
    if not curve.uses_gamma:
        raise InputError("A sweep varies gamma, which the demand formula does not use.")
    values = _values(np.arange(2, 61) / 20 if gammas is None else gammas)
    groups = read_groups(data, columns, curve)
    if groups.cost.size > _MAX_GROUPS:
        raise InputError(
            f"A sweep takes at most {_MAX_GROUPS:,} groups, not {groups.cost.size:,}. "
            "Add up the shares of groups with like costs."
        )
    slices: dict[float, _Slice] = {}

    def solve(gamma: float) -> _Slice:
        if gamma not in slices:
            slices[gamma] = _Slice(gamma, groups.market(gamma, loading, curve).equilibria())
        return slices[gamma]

    name = "gamma" if groups.gamma is None else "gamma_factor"
    folds = [
        {name: gamma, "premium": premium}
        for low, high in track(list(pairwise(_search_grid(values))), "Sweeping")
        for gamma, premium in _folds_between(solve(low), solve(high), solve)
    ]
    markets = {gamma: groups.market(gamma, loading, curve) for gamma in values}
    parts = [equilibrium_columns(markets[gamma], solve(gamma).equilibria) for gamma in values]
    table = pd.DataFrame(
        {name: np.repeat(values, [part["premium"].size for part in parts])}
        | {column: np.concatenate([part[column] for part in parts]) for column in parts[0]}
    )
    traced = pd.DataFrame(
        [
            (gamma, e.premium, e.stable)
            for gamma in sorted(slices)
            for e in slices[gamma].equilibria
        ],
        columns=["gamma", "premium", "stable"],
    )
    summary = {"demand_curve": curve.name, "loading": loading, "folds": folds}
    start = pooled_premium(groups, loading)
    return Sweep(table, summary, _markets=markets, _traced=traced, _start=start)


def _values(gammas: Iterable[float]) -> list[float]:
    if isinstance(gammas, str) or not np.iterable(gammas):
        raise InputError(f"gammas must be a list of numbers, not {gammas!r}.")
    values = sorted({require_gamma(gamma) for gamma in gammas})
    if not 1 <= len(values) <= MAX_VALUES:
        raise InputError(f"A sweep takes 1 to {MAX_VALUES:,} values of gamma, not {len(values):,}.")
    return values


def _search_grid(values: list[float]) -> list[float]:
    """The listed values, with more between any two that are far apart."""
    widest = math.log(values[-1] / values[0]) / _SEARCH_POINTS
    grid = values[:1]
    for low, high in pairwise(values):
        steps = math.ceil(math.log(high / low) / max(widest, 1e-3))
        grid += [*np.geomspace(low, high, steps + 1)[1:-1].tolist(), high]
    return grid


def _folds_between(
    low: _Slice, high: _Slice, solve: Callable[[float], _Slice]
) -> Iterator[tuple[float, float]]:
    """Halve the interval until its equilibria plainly pair up, or a fold is pinned down."""
    fewer, more = sorted((low.log_premiums, high.log_premiums), key=len)
    if fewer.size == more.size:
        # A branch can double back unseen only if it moves far for how near its slope is to 1.
        margins = [abs(1 - found.slope) for found in low.equilibria + high.equilibria]
        allowed = np.clip(0.1 * math.sqrt(min(margins, default=1)), 1e-5, 0.03)
        if not (np.abs(more - fewer) > allowed).any():
            return
    middle = (low.gamma + high.gamma) / 2
    if high.gamma - low.gamma > _FOLD_PRECISION * middle:
        yield from _folds_between(low, solve(middle), solve)
        yield from _folds_between(solve(middle), high, solve)
    elif more.size >= fewer.size + 2:
        first = np.diff(more).argmin()
        yield middle, math.exp(more[first : first + 2].mean())
