"""`feedback limits`: the stable, the fastest and the smoothest gain for a delay."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from rateproof.common.errors import require_whole, warn
from rateproof.common.presentation import Presentation
from rateproof.common.results import Result
from rateproof.feedback import answers
from rateproof.feedback.crossings import Floats, linear_crossings
from rateproof.feedback.dominance import dominant_moduli
from rateproof.feedback.exact import exact
from rateproof.feedback.responses import characteristic, loop_parts
from rateproof.feedback.roots import all_roots
from rateproof.feedback.rules import (
    MAX_LAG,
    Rule,
    Scheme,
    accumulation,
    as_scheme,
    flow_interest,
    growth_factor,
)
from rateproof.feedback.stability import are_inside, is_stable
from rateproof.feedback.variability import deviations_of, is_mean_square_stable
from rateproof.generated import feedback as formulas


@dataclass(frozen=True)
class _Family:
    """The rules that feed back `average + 1` surpluses after `delay`, all with one gain."""

    delay: int
    average: int
    scheme: Scheme

    def rule(self, gain: float) -> Rule:
        return Rule([0] * (self.delay - 1) + [gain] * (self.average + 1))

    def parts(self) -> Floats:
        return np.array(loop_parts(self.rule(1), self.scheme), dtype=float)

    def polynomials(self, gains: Floats) -> Floats:
        without, added = self.parts()
        return without[:, None] + added[:, None] * gains


@dataclass(frozen=True, eq=False, repr=False)
class Limits(Result):
    """One row for each open range of stable gains."""

    _family: _Family

    def presentation(self) -> Presentation:
        return answers.of_limits(self.summary, self._family.delay)

    def plot(self) -> Any:
        """Draw the dominant root against the gain."""
        from rateproof.feedback.rule_plots import plot_limits

        marks = [self.summary[name] for name in ("min_gain", "max_gain", "fastest_gain")]
        known = [0, *(mark for mark in marks if mark is not None)]
        margin = (0.25 if len(self.table) else 2) * np.ptp(known)
        gains = np.linspace(min(known) - margin / 2, max(known) + margin, 400)
        moduli = dominant_moduli(self._family.polynomials(gains))
        return plot_limits(self, gains, moduli, 1 + self._family.scheme.growth)


def limits(delay: int, scheme: Scheme | None = None, *, average: int = 0) -> Limits:
    """Find the gains at which feeding back the surplus alone is relatively stable.

    Parameters
    ----------
    delay
        The lag of the latest surplus that is known.
    average
        How many earlier surpluses join it, each with the whole gain: the m of Taylor's (5.3.2).

    Examples
    --------
    >>> round(limits(3, Scheme(interest=0.1)).summary["max_gain"], 10)
    0.5912712211
    """
    scheme = as_scheme(scheme)
    delay = require_whole("The delay", delay, at_least=1, at_most=MAX_LAG)
    average = require_whole("The average", average, at_least=0, at_most=MAX_LAG - delay)
    family = _Family(delay, average, scheme)
    radius = growth_factor(scheme)
    ranges = _ranges(
        family,
        float(radius),
        lambda gain: is_stable(characteristic(family.rule(gain), scheme), radius),
    )
    fastest, fastest_root = _fastest(family)
    if not ranges:
        warn(
            f"No gain is stable at a delay of {delay}. The fastest gain only diverges most slowly."
        )
    summary = {
        "min_gain": ranges[0][0] if ranges else None,
        "max_gain": ranges[-1][1] if ranges else None,
        "fastest_gain": fastest,
        "fastest_root": fastest_root,
        "smoothest_gain": _smoothest(family, ranges),
    }
    if not average:
        summary["longest_delay"] = _longest_delay(scheme)
    return Limits(pd.DataFrame(ranges, columns=["min_gain", "max_gain"]), summary, family)


def _ranges(
    family: _Family, radius: float, confirm: Callable[[float], bool] | None = None
) -> list[tuple[float, float]]:
    """The ranges of gain with all roots inside `radius`, by floats or by an exact `confirm`."""
    without, added = family.parts()
    edges = linear_crossings(without, added, radius)
    middles = (edges[:-1] + edges[1:]) / 2
    likely = are_inside(family.polynomials(middles), radius * (1 + 1e-5 if confirm else 1))
    ranges: list[tuple[float, float]] = []
    for (low, high), middle, possible in zip(
        pairwise(edges.tolist()), middles, likely, strict=True
    ):
        if possible and (confirm is None or confirm(middle)):
            ranges.append((low + 0.0, high))
    return ranges


def _fastest(family: _Family) -> tuple[float, float]:
    """The gain with the least dominant root, and that root's modulus."""
    scheme = family.scheme
    if not family.average:
        root, gain = formulas.double_root(family.delay, float(accumulation(scheme)))
        return float(gain) / float(flow_interest(scheme)), float(root)

    def modulus(gain: float) -> float:
        return float(np.abs(np.roots(without + gain * added)).max())

    # The optimum is at a double root or in a range that beats the best so far; halve those away.
    without, added = family.parts()
    turning = np.roots(
        np.polysub(*(np.polymul(np.polyder(a), b) for a, b in ((without, added), (added, without))))
    )
    real = turning.real[(turning.imag == 0) & (turning.real != 0)]
    with np.errstate(all="ignore"):
        doubles = -np.polyval(without, real) / np.polyval(added, real)
    best = min([0.0, *doubles[np.isfinite(doubles)]], key=modulus)
    for _ in range(60):
        middles = [(low + high) / 2 for low, high in _ranges(family, modulus(best) * (1 - 1e-12))]
        better = min([best, *middles], key=modulus)
        if modulus(better) > modulus(best) * (1 - 1e-13) or abs(better - best) < 1e-11 * abs(best):
            break
        best = better
    return float(best), float(abs(all_roots(characteristic(family.rule(best), scheme))[0]))


def _smoothest(family: _Family, ranges: list[tuple[float, float]]) -> float | None:
    """The stable gain at which deflated premiums vary least."""
    from scipy.optimize import brentq, minimize_scalar

    scheme = family.scheme
    if not ranges:
        return None
    if is_mean_square_stable(Rule(), scheme):
        return 0.0  # no feedback is smoothest
    if scheme.interest == scheme.growth and not scheme.interest_sd:
        return None
    is_plain = not scheme.autocorrelation and not scheme.interest_sd
    factor = float(accumulation(scheme) / growth_factor(scheme))
    per_gain = float(
        formulas.deflated(float(flow_interest(scheme)), family.delay, 1 + scheme.growth)
    )
    if is_plain and (family.delay, family.average) == (1, 0):
        return float(formulas.smoothest_gain_delay_one(factor)) / per_gain
    if is_plain and (family.delay, family.average) == (2, 0):
        return (
            brentq(formulas.smoothness_condition_delay_two, factor - 1, 1, (factor,), 1e-15)
            / per_gain
        )

    def variability(gain: float) -> float:
        return deviations_of(family.rule(gain), scheme)["premium_sd"]

    if scheme.interest_sd:  # only a part of each range then has a finite variance
        grids = [np.linspace(low, high, 101) for low, high in ranges]
        least = [(grid, int(np.argmin([variability(x) for x in grid[1:-1]]))) for grid in grids]
        ranges = [(grid[at], grid[at + 2]) for grid, at in least]
    searches = (
        minimize_scalar(variability, bounds=(low, high), options={"xatol": 1e-9 * (high - low)})
        for low, high in ranges
    )
    with np.errstate(invalid="ignore"):
        best = min(searches, key=lambda search: search.fun)
    return float(best.x) if np.isfinite(best.fun) else None


def _longest_delay(scheme: Scheme) -> int | None:
    if scheme.interest <= scheme.growth:
        return None
    bound = exact(formulas.delay_bound(accumulation(scheme), growth_factor(scheme)))
    return -(-bound.numerator // bound.denominator) - 1
