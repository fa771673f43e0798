"""`feedback simulate --paths`: a rule on random claims."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from rateproof.common.errors import InputError, require_number, require_whole, warn
from rateproof.common.presentation import Presentation
from rateproof.common.progress import track
from rateproof.common.results import Result
from rateproof.feedback import answers
from rateproof.feedback.learning import Adaptive, Floats
from rateproof.feedback.outlooks import (
    MAX_PERIODS,
    Outlook,
    as_outlook,
    assumed,
    growth_path,
    make_plan,
    or_taylors,
)
from rateproof.feedback.recursion import measure_of_change, run
from rateproof.feedback.rules import RuleLike, Scheme, as_rule, as_scheme
from rateproof.feedback.sampling import NAMES, Percentiles, generator
from rateproof.generated import feedback as formulas

MAX_PATHS = 10_000_000
_MAX_HELD = 2e8  # paths times remembered lags: 1.6 GB
_MAX_STEPS = 2e9  # paths times periods: a few minutes


@dataclass(frozen=True, eq=False, repr=False)
class Scenarios(Result):
    """Percentiles over the paths, for each period."""

    def presentation(self) -> Presentation:
        return answers.of_paths(self.summary, len(self.table))

    def plot(self) -> Any:
        """Draw fan charts of the premium and the fund."""
        from rateproof.feedback.path_plots import plot_fans

        return plot_fans(self.table, self.summary)


def simulate_paths(
    paths: int,
    rule: RuleLike = "slow",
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
    min_premium: float | None = None,
) -> Scenarios:
    """Run a rule on seeded random claims. A path is ruined if its fund ever ends a period below 0.

    Parameters
    ----------
    outlook
        Where it gives no expected claims, Taylor's figures fill its gaps.
    claims_growth
        The true growth of claims; by default the escalation that the outlook assumes.
    volatility
        The standard deviation of normal noise, relative to mean claims. The scheme gives its
        autocorrelation, and the standard deviation of normal returns.

    Examples
    --------
    >>> round(simulate_paths(10_000, claims_growth=0.15).summary["ruin_probability"], 2)
    0.98
    """
    rule, scheme, outlook = as_rule(rule), as_scheme(scheme), or_taylors(as_outlook(outlook))
    paths = require_whole("The number of paths", paths, at_least=1, at_most=MAX_PATHS)
    periods = require_whole("The number of periods", periods, at_least=1, at_most=MAX_PERIODS)
    held = sum(map(len, (rule.fund_gains, rule.premium_gains, rule.claims_gains)))
    require_affordable(paths, periods, held + rule.delay * bool(adaptive))
    plan = make_plan(pd.DataFrame(), periods, outlook, adaptive, max_rise, max_fall, min_premium)
    growth = outlook.escalation if claims_growth is None else claims_growth
    means = growth_path("Claims", outlook.expected, growth, periods)[1:]
    volatility = require_number("The volatility", volatility, at_least=0, at_most=10)
    if volatility > 0.3:
        warn(f"With normal noise of {volatility:g}, some of the simulated claims are negative.")
    random = generator(seed)
    tracked = track(means.tolist(), "Simulating") if paths * periods > 2e7 else means
    claims = _claims(random, tracked, volatility, scheme.autocorrelation, paths)
    # A stream of their own, so that the same seed gives the same claims with or without them.
    market = random.spawn(1)[0]
    spread = scheme.interest_sd
    returns = (market.normal(0, spread, paths) for _ in means) if spread else None
    ruined, refunded = np.zeros((2, paths), dtype=bool)
    counts, rows, changes, previous = [], [], [], None
    percentiles = Percentiles(paths)
    with np.errstate(all="ignore"):
        for period in run(rule, scheme, plan, claims, paths, returns):
            ruined |= period.fund < 0
            refunded |= period.premium < 0
            counts.append(np.count_nonzero(ruined))
            rows.append([percentiles.ranked(period.premium), percentiles.ranked(period.fund)])
            if previous is not None:
                measure = measure_of_change(previous, period.base)
                changes.append(_variance((period.premium - previous) / measure))
            previous = period.premium
        found = percentiles.between(np.array(rows)).reshape(periods, -1)
    if refunded.any():
        warn(
            f"The premium turns negative on {np.count_nonzero(refunded):,} of {paths:,} paths. "
            "--min-premium 0 sets a floor."
        )
    names = [f"{amount}_{name}" for amount in ("premium", "fund") for name in NAMES]
    table = pd.DataFrame(
        {"period": np.arange(1, periods + 1), "target": plan.target[1:]}
        | dict(zip(names, found.T, strict=True))
        | {"ruined": np.array(counts) / paths}
    )
    probability = float(ruined.mean())
    summary = {
        "ruin_probability": probability,
        "ruin_standard_error": float(np.sqrt(probability * (1 - probability) / paths)),
        "premium_growth_sd": float(np.sqrt(np.mean(changes))) if changes else None,
        "negative_premium_probability": float(refunded.mean()),
        "paths": paths,
        "seed": seed,
        **assumed(rule, scheme, plan, period.fund),
    }
    return Scenarios(table, summary)


def require_affordable(paths: int, periods: int, held: int) -> None:
    """`held` counts the past values that each path keeps."""
    most = int(min(_MAX_HELD / (10 + held), _MAX_STEPS / periods))
    if paths > most:
        raise InputError(f"For these lags and {periods} periods the limit is {most:,} paths.")


def _claims(
    random: np.random.Generator,
    means: Iterable[float],
    volatility: float,
    autocorrelation: float,
    paths: int,
) -> Iterator[Floats]:
    new, noise = np.sqrt(formulas.innovation_variance(autocorrelation)), None
    for mean in means:
        drawn = random.standard_normal(paths)
        noise = (
            autocorrelation * noise + new * drawn
            if autocorrelation and noise is not None
            else drawn
        )
        yield mean + abs(mean) * volatility * noise


def _variance(scratch: Floats) -> float:
    """As `np.var`, but quicker for overwriting its argument."""
    scratch -= scratch.sum() / len(scratch)
    return float(np.square(scratch, out=scratch).sum()) / len(scratch)
