"""`feedback map`: the dominant root over a grid of two gains."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from rateproof.common.errors import InputError, require_number, require_whole
from rateproof.common.presentation import Presentation
from rateproof.common.results import Result
from rateproof.feedback import answers
from rateproof.feedback.dominance import dominant_on_grid
from rateproof.feedback.responses import characteristic
from rateproof.feedback.rules import (
    MAX_LAG,
    Rule,
    RuleLike,
    Scheme,
    as_rule,
    as_scheme,
    floats,
    growth_factor,
)
from rateproof.feedback.stability import is_stable

_MAX_POINTS = 1000
_MAX_WORK = 4e8  # grid points times the square of the order: about a minute


@dataclass(frozen=True, eq=False, repr=False)
class GainMap(Result):
    """One row for each pair of gains. The first two columns are named after them."""

    scheme: Scheme
    _own_gains: tuple[float, float]
    _grid: pd.DataFrame

    def fastest(self, count: int) -> "GainMap":
        """The same map, with only the `count` pairs that settle fastest in its table."""
        return replace(self, table=self._grid.nsmallest(count, "dominant"))

    def presentation(self) -> Presentation:
        return answers.of_map(self.summary)

    def plot(self) -> Any:
        """Draw the map, with the edge of stability and the rule itself."""
        from rateproof.feedback.rule_plots import plot_map

        return plot_map(self._grid, 1 + self.scheme.growth, self._own_gains)


def gain_map(
    rule: RuleLike = "slow",
    scheme: Scheme | None = None,
    *,
    x: str | None = None,
    y: str = "premium_1",
    x_range: Sequence[float] | None = None,
    y_range: Sequence[float] | None = None,
    points: int = 200,
) -> GainMap:
    """Vary two of a rule's gains over a grid, and keep the others.

    Parameters
    ----------
    x, y
        The gains, named by kind and lag as ``"fund_2"`` or ``"premium_1"``. `x` defaults to the
        fund gain at the rule's delay.
    x_range, y_range
        Their lowest and highest values; by default 1 either side of the rule's own.
    points
        The number of values along each axis.
    """
    rule, scheme = as_rule(rule), as_scheme(scheme)
    points = require_whole("The number of points", points, at_least=2, at_most=_MAX_POINTS)
    names = (x or f"fund_{rule.delay}", y)
    first, second = map(_place, names)
    if first == second:
        raise InputError(f"Both axes vary {y}. Choose two different gains.")
    own = (_gain(rule, *first), _gain(rule, *second))
    xs, ys = axis(x_range, own[0], points), axis(y_range, own[1], points)
    across, up = np.tile(xs, points), np.repeat(ys, points)

    def polynomial(one: float, other: float) -> list[Any]:
        return characteristic(_with(_with(rule, *first, one), *second, other), scheme)

    # The polynomial is linear in each gain, so three rules give the whole grid.
    centre, right, above = (
        np.array(polynomial(*at), dtype=float) for at in ((1, 1), (2, 1), (1, 2))
    )
    if len(centre) ** 2 * points**2 > _MAX_WORK:
        most = int(_MAX_WORK**0.5 / len(centre))
        raise InputError(f"For a rule this long the map is limited to {most} points a side.")
    along = centre[:, None] + np.outer(right - centre, xs - 1)
    grid = along[:, None, :] + np.outer(above - centre, ys - 1)[:, :, None]
    dominant, radius = dominant_on_grid(grid).ravel(), growth_factor(scheme)
    stable = dominant < float(radius)
    for edge in np.flatnonzero(np.abs(dominant - float(radius)) < 1e-7):
        stable[edge] = is_stable(polynomial(across[edge], up[edge]), radius)
    table = pd.DataFrame(
        {names[0]: across, names[1]: up, "dominant": dominant, "relatively_stable": stable},
        copy=False,
    )
    best = dominant.argmin()
    summary = {
        "least_dominant": float(dominant[best]),
        f"fastest_{names[0]}": float(across[best]),
        f"fastest_{names[1]}": float(up[best]),
        "stable_share": float(stable.mean()),
    }
    return GainMap(table, summary, scheme, own, table)


def _place(name: str) -> tuple[str, int]:
    found = re.fullmatch(r"(fund|premium)_(\d{1,4})", name)
    if not found:
        raise InputError(f"Name a gain by its kind and lag, as fund_2 or premium_1; not '{name}'.")
    return f"{found[1]}_gains", require_whole("A lag", found[2], at_least=1, at_most=MAX_LAG)


def _gain(rule: Rule, kind: str, lag: int) -> float:
    return sum(floats(getattr(rule, kind)[lag - 1 : lag]), 0.0)


def _with(rule: Rule, kind: str, lag: int, gain: float) -> Rule:
    gains = [*getattr(rule, kind), *[0] * lag]
    gains[lag - 1] = gain
    return replace(rule, **{kind: gains})


def axis(span: Sequence[float] | None, own: float, points: int) -> np.ndarray:
    span = (own - 1, own + 1) if span is None else span
    if len(span) != 2:
        raise InputError("A range is two numbers: the lowest gain and the highest.")
    low = require_number("A range's lowest gain", span[0], above=-1e6)
    high = require_number("A range's highest gain", span[1], above=low, below=1e6)
    return np.linspace(low, high, points).round(14)
