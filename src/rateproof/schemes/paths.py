"""`feedback model --paths`: typed equations, linear or not, on seeded random noise."""

from collections import deque
from collections.abc import Callable, Iterable, Mapping
from contextlib import closing, suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from rateproof.common.errors import InputError, require_choice, require_number, require_whole, warn
from rateproof.common.presentation import Presentation, counted, formats
from rateproof.common.progress import track
from rateproof.common.results import Result, readable
from rateproof.feedback.outlooks import MAX_PERIODS
from rateproof.feedback.sampling import NAMES, Percentiles, generator
from rateproof.feedback.scenarios import MAX_PATHS, require_affordable
from rateproof.schemes import wording
from rateproof.schemes.backends import Backend, backend_named
from rateproof.schemes.equations import Equations, Typed
from rateproof.schemes.lags import Entry
from rateproof.schemes.numerics import Floats, compiled
from rateproof.schemes.parameters import TIME, Values
from rateproof.schemes.solutions import Solution
from rateproof.schemes.statements import Source

#: By variable, one level or several.
Levels = Mapping[str, float | Iterable[float]]


class _Level(NamedTuple):
    variable: str
    side: str
    value: float

    def __str__(self) -> str:
        return f"{self.variable} {self.side} {self.value:.12g}"


class _Step(NamedTuple):
    """An equation as generated code, which takes its entries, the period and its constants."""

    function: Callable[..., Any]
    entries: tuple[Entry, ...]
    constants: tuple[float, ...]


@dataclass(frozen=True, eq=False, repr=False)
class Paths(Result):
    """One row for each variable and period."""

    _typed: Typed
    _levels: tuple[_Level, ...]

    def presentation(self) -> Presentation:
        summary, last = self.summary, self.table[self.table["period"] == self.summary["periods"]]
        periods = counted(summary["periods"], "period")
        chances = [
            f"{level} at some time within {periods} on {readable(chance, 'percent')} of "
            f"{counted(summary['paths'], 'path')}."
            for level, chance in summary.get("crossing_probability", {}).items()
        ]
        ends = [
            f"After {periods} {row.variable} has median {readable(row.q50)}, and 90% of paths are "
            f"between {readable(row.q05)} and {readable(row.q95)}."
            for row in last.itertuples()
        ]
        shares = formats(percent="crossing_probability crossing_standard_error")
        shares |= dict.fromkeys(map(str, self._levels), "percent")
        return Presentation(
            "Random paths of a scheme", [*chances, *ends, f"The scheme is {self._typed}."], shares
        )

    def plot(self) -> Any:
        """Draw a fan chart of each variable."""
        from rateproof.schemes.plots import plot_paths

        chances = self.summary.get("crossing_probability", {})
        levels = [
            (x.variable, x.value, f"{x}: {readable(chances[str(x)], 'percent')}")
            for x in self._levels
        ]
        return plot_paths(self.table, levels)


def simulate(
    equations: Source,
    values: Values | None = None,
    noise: Values | None = None,
    *,
    paths: int = 10_000,
    periods: int = 20,
    seed: int = 0,
    start: Mapping[str, float] | None = None,
    below: Levels | None = None,
    above: Levels | None = None,
    backend: Literal["numpy", "numba"] = "numpy",
) -> Paths:
    """Run equations from period 1 on normal noise. They may hold `Min`, `Max`, `Piecewise` and `t`.

    Parameters
    ----------
    equations, values, noise
        As for `analyse`. Every parameter needs a value.
    start
        Each variable's value in all periods before the first, when noise is 0. A variable without
        one follows its own equation if the others' starts settle that, and is otherwise 0.
    below, above
        Levels, by variable. The summary has the chance that a path ever crosses each.
    backend
        ``"numba"`` needs the extra of that name. It draws the same noise from a seed.

    Examples
    --------
    >>> capped = "F[t] = Min(F[t-1] + e[t], 3)"
    >>> run = simulate(capped, noise={"e": 1}, start={"F": 3}, below={"F": 0})
    >>> round(run.summary["crossing_probability"]["F < 0"], 1)
    0.7
    """
    typed = Typed.of(equations, values, noise)
    scheme = typed.read()
    scheme.require_values("paths")
    paths = require_whole("The number of paths", paths, at_least=1, at_most=MAX_PATHS)
    periods = require_whole("The number of periods", periods, at_least=1, at_most=MAX_PERIODS)
    require_affordable(paths, periods, held=sum(scheme.memory.values()) + len(scheme.memory))
    levels = (*_levels(scheme, "<", "--below", below), *_levels(scheme, ">", "--above", above))
    engine = backend_named(require_choice("The back end", backend, ("numpy", "numba")))
    steps = _steps(scheme, backend)
    opening = _opening(scheme, _steps(scheme, "numpy"), start)
    figures, crossed = _run(scheme, steps, opening, levels, engine, seed, paths, periods)

    names = list(scheme.by_variable)
    table = pd.DataFrame(
        {
            "variable": np.repeat(names, periods),
            "period": np.tile(np.arange(periods) + 1, len(names)),
        }
        | dict(
            zip(("mean", "variance", *NAMES), figures.reshape(-1, figures.shape[2]).T, strict=True)
        )
    )
    for level, shares in zip(levels, crossed, strict=True):
        table[str(level)] = np.where(
            table["variable"] == level.variable, np.tile(shares, len(names)), np.nan
        )
    for period in np.flatnonzero(~np.isfinite(figures[:, :, 0]).all(axis=0))[:1]:
        name = next(x for x in scheme.order if not np.isfinite(figures[names.index(x), period, 0]))
        warn(
            f"{name} has no finite value on some paths in period {period + 1}: it overflows, or a "
            "function or Piecewise is undefined there. Such paths spoil the figures from then on, "
            "and a path without a value crosses no level."
        )
    summary = {
        **_stability(scheme),
        "paths": paths,
        "periods": periods,
        "seed": seed,
        "start": opening,
    }
    if levels:
        chances = {str(level): float(x[-1]) for level, x in zip(levels, crossed, strict=True)}
        errors = {
            level: (chance * (1 - chance) / paths) ** 0.5 for level, chance in chances.items()
        }
        summary |= {"crossing_probability": chances, "crossing_standard_error": errors}
    return Paths(table, summary, typed, levels)


def _run(
    scheme: Equations,
    steps: Mapping[str, _Step],
    opening: Mapping[str, float],
    levels: tuple[_Level, ...],
    engine: Backend,
    seed: int,
    paths: int,
    periods: int,
) -> tuple[Floats, Floats]:
    """Each variable's figures in each period, and the share of paths that crossed each level."""
    percentiles = Percentiles(paths)
    past: dict[str, deque[Floats]] = {
        name: deque([np.full(paths, opening.get(name, 0.0))] * (lags + 1), lags + 1)
        for name, lags in scheme.memory.items()
    }
    spreads = {name: float(scheme.noise[name]) for name in sorted(scheme.noise)}
    draws = engine.draws(generator(seed), list(spreads.values()), paths, periods)
    moments = np.empty((len(steps), periods, 2))
    ranked = np.empty((len(steps), periods, *percentiles.ranks.shape))
    has_crossed, crossed = np.zeros((len(levels), paths), bool), np.empty((len(levels), periods))
    with np.errstate(all="ignore"), closing(draws):
        for now in track(range(periods), "Simulating") if paths * periods > 2e7 else range(periods):
            for history in past.values():
                history.rotate()  # the oldest comes first, to be replaced
            for name, drawn in zip(spreads, next(draws), strict=True):
                past[name][0] = drawn
            for name, (function, entries, constants) in steps.items():
                found = function(*(past[x][lag] for x, lag in entries), now + 1.0, *constants)
                past[name][0] = found if np.ndim(found) else np.full(paths, found, dtype=float)
            for place, name in enumerate(scheme.by_variable):
                moments[place, now], ranked[place, now] = engine.describe(
                    past[name][0], percentiles
                )
            for place, (name, side, level) in enumerate(levels):
                has_crossed[place] |= (
                    past[name][0] < level if side == "<" else past[name][0] > level
                )
                crossed[place, now] = np.count_nonzero(has_crossed[place]) / paths
        return np.concatenate([moments, percentiles.between(ranked)], axis=2), crossed


@lru_cache(maxsize=32)
def _steps(scheme: Equations, backend: str) -> dict[str, _Step]:
    steps = {}
    for name in scheme.order:
        equation = scheme.by_variable[name]
        used = [x for x in scheme.values if x in equation.formula.free_symbols]
        symbols = [*(entry.symbol for entry in equation.entries), TIME, *used]
        constants = tuple(float(scheme.values[x]) for x in used)
        steps[name] = _Step(
            compiled(equation.formula, *symbols, backend=backend),
            tuple(equation.entries),
            constants,
        )
    return steps


@lru_cache(maxsize=32)
def _stability(scheme: Equations) -> dict[str, Any]:
    with suppress(InputError):  # only linear equations have it
        return wording.stability_summary(Solution(scheme))
    return dict.fromkeys(("characteristic", "dominant", "stable", "mean_square_stable"))


def _opening(
    scheme: Equations, steps: Mapping[str, _Step], start: Mapping[str, float] | None
) -> dict[str, float]:
    """The value before period 1 of each variable that is remembered."""
    scheme.require_variables("--start", start or {})
    known = {name: require_number(f"--start {name}", x) for name, x in (start or {}).items()}
    known |= dict.fromkeys(scheme.noise, 0.0)
    remembered = [name for name in scheme.by_variable if scheme.memory[name]]
    guessed = []
    while missing := [name for name in steps if name not in known]:
        ready = [x for x in missing if all(entry.name in known for entry in steps[x].entries)]
        if ready:
            function, entries, constants = steps[name := ready[0]]
            with np.errstate(all="ignore"):
                known[name] = float(function(*(known[x.name] for x in entries), 0.0, *constants))
        else:
            own_past = (x for x in missing if any(entry.name == x for entry in steps[x].entries))
            guessed.append(next(own_past, None) or next(x for x in missing if x in remembered))
            known[guessed[-1]] = 0.0
    if guessed:
        warn(f"No --start is given for {', '.join(guessed)}, so 0 is taken.")
    return {name: known[name] for name in remembered}


def _levels(scheme: Equations, side: str, option: str, given: Levels | None) -> list[_Level]:
    scheme.require_variables(option, given or {})
    found = (
        _Level(name, side, require_number(f"{option} {name}", level))
        for name, levels in (given or {}).items()
        for level in np.ravel(np.array(levels, dtype=object))
    )
    return list(dict.fromkeys(found))
