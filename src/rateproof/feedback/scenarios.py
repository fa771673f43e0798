"""`feedback simulate --paths`: a rule on random claims."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from rateproof.common.errors import InputError, require_number, require_whole, warn
from rateproof.common.progress import track
from rateproof.common.results import Result
from rateproof.feedback.outlooks import (
    MAX_PERIODS,
    Outlook,
    assumed,
    growth_path,
    make_plan,
    or_taylors,
)
from rateproof.feedback.recursion import Adaptive, Floats, run
from rateproof.feedback.rules import Rule, Scheme, as_rule

MAX_PATHS = 10_000_000
_MAX_HELD = 2e8  # paths times remembered lags: 1.6 GB
_MAX_STEPS = 2e9  # paths times periods: a few minutes
_PERCENTILES = (5, 25, 50, 75, 95)


@dataclass(frozen=True, eq=False, repr=False)
class Scenarios(Result):
    """Percentiles over the paths, for each period."""

    def plot(self) -> Any:
        """Draw fan charts of the premium and the fund."""
        from rateproof.feedback.path_plots import plot_fans

        return plot_fans(self.table, self.summary)


def simulate_paths(
    paths: int,
    rule: Rule | str = "slow",
    scheme: Scheme | None = None,
    outlook: Outlook | None = None,
    *,
    periods: int = 20,
    claims_growth: float | None = None,
    volatility: float = 0.1,
    seed: int = 0,
    adaptive: bool | Adaptive = False,
    max_rise: float | None = None,
    max_fall: float | None = None,
) -> Scenarios:
    """Run a rule on seeded random claims. A path is ruined if its fund ever ends a period below 0.

    Parameters
    ----------
    outlook
        Where it gives no expected claims, Taylor's figures fill its gaps.
    claims_growth
        The true growth of claims; by default the escalation that the outlook assumes.
    volatility
        The standard deviation of normal, independent noise, relative to mean claims.

    Examples
    --------
    >>> round(simulate_paths(10_000, claims_growth=0.15).summary["ruin_probability"], 2)
    0.98
    """
    rule, scheme, outlook = as_rule(rule), scheme or Scheme(), or_taylors(outlook or Outlook())
    paths = require_whole("The number of paths", paths, at_least=1, at_most=MAX_PATHS)
    periods = require_whole("The number of periods", periods, at_least=1, at_most=MAX_PERIODS)
    held = 10 + sum(map(len, (rule.fund_gains, rule.premium_gains, rule.claims_gains)))
    most = int(min(_MAX_HELD / (held + rule.delay * bool(adaptive)), _MAX_STEPS / periods))
    if paths > most:
        raise InputError(f"For this rule and {periods} periods the limit is {most:,} paths.")
    plan = make_plan(pd.DataFrame(), periods, outlook, adaptive, max_rise, max_fall)
    growth = outlook.escalation if claims_growth is None else claims_growth
    means = growth_path("Claims", outlook.expected, growth, periods)[1:]
    volatility = require_number("The volatility", volatility, at_least=0, at_most=10)
    if volatility > 0.3:
        warn(f"With normal noise of {volatility:g}, some of the simulated claims are negative.")
    # Drawing is a third of the work, and SFC64 is NumPy's quickest generator.
    random = np.random.Generator(np.random.SFC64(require_whole("The seed", seed, at_least=0)))

    def claims() -> Iterator[Floats]:
        for mean in track(means.tolist(), "Simulating") if paths * periods > 2e7 else means:
            yield random.normal(mean, abs(mean) * volatility, paths)

    places = np.array(_PERCENTILES) / 100 * (paths - 1)
    ranks = np.array([np.floor(places), np.ceil(places)], dtype=int)
    ruined, counts, ranked, changes, previous = np.zeros(paths, dtype=bool), [], [], [], None
    with np.errstate(all="ignore"):
        for period in run(rule, scheme, plan, claims(), paths):
            ruined |= period.fund < 0
            counts.append(np.count_nonzero(ruined))
            # One vectorised sort is several times quicker than the partitions of `np.percentile`.
            ranked.append([np.sort(period.premium)[ranks], np.sort(period.fund)[ranks]])
            if previous is not None:
                changes.append(_variance(period.premium / previous))
            previous = period.premium
        low, high = np.moveaxis(np.array(ranked), 2, 0)
        percentiles = (low + (high - low) * (places % 1)).reshape(periods, -1)
    names = [f"{amount}_q{level:02}" for amount in ("premium", "fund") for level in _PERCENTILES]
    table = pd.DataFrame(
        {"period": np.arange(1, periods + 1), "target": plan.target[1:]}
        | dict(zip(names, percentiles.T, strict=True))
        | {"ruined": np.array(counts) / paths}
    )
    probability = float(ruined.mean())
    summary = {
        "ruin_probability": probability,
        "ruin_standard_error": float(np.sqrt(probability * (1 - probability) / paths)),
        "premium_growth_sd": float(np.sqrt(np.mean(changes))) if changes else None,
        "paths": paths,
        "seed": seed,
        **assumed(rule, scheme, plan, period.fund),
    }
    return Scenarios(table, summary)


def _variance(scratch: Floats) -> float:
    """As `np.var`, but quicker for overwriting its argument."""
    scratch -= scratch.sum() / len(scratch)
    return float(np.square(scratch, out=scratch).sum()) / len(scratch)
