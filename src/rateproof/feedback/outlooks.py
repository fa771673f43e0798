"""What a simulation assumes: expected claims, the target fund, and caps."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from rateproof.common.errors import InputError, require_number, warn
from rateproof.feedback.learning import Adaptive, Floats
from rateproof.feedback.recursion import Plan
from rateproof.feedback.responses import characteristic
from rateproof.feedback.rules import Rule, Scheme, growth_factor, require_rate
from rateproof.feedback.stability import is_stable
from rateproof.feedback.variability import is_mean_square_stable

MAX_PERIODS = 100_000


@dataclass(frozen=True, kw_only=True)
class Outlook:
    """The claims that are expected and the fund that is aimed at.

    Parameters
    ----------
    expected, escalation
        Expected claims at period 0, the one before the first, and their growth in each period.
    target, target_growth
        The target fund at period 0, and its growth in each period.
    opening_fund
        The fund at period 0; by default the target.
    load_target
        Add to the base premium what it takes to move the fund along its target.
    """

    expected: float | None = None
    escalation: float | None = None
    target: float | None = None
    target_growth: float | None = None
    opening_fund: float | None = None
    load_target: bool = False


_TAYLOR: dict[str, Any] = {"expected": 100, "escalation": 0.12, "target": 250, "target_growth": 0.1}


def as_outlook(outlook: Outlook | None) -> Outlook:
    if not isinstance(outlook, Outlook | None):
        raise InputError(f"The outlook must be an Outlook(expected=...), not {outlook!r}.")
    return outlook or Outlook()


def or_taylors(outlook: Outlook) -> Outlook:
    if outlook.expected is not None:
        return outlook
    given = {name: value for name, value in vars(outlook).items() if value is not None}
    return Outlook(**(_TAYLOR | given))


def make_plan(
    history: pd.DataFrame,
    periods: int,
    outlook: Outlook,
    adaptive: bool | Adaptive,
    max_rise: float | None,
    max_fall: float | None,
    min_premium: float | None,
) -> Plan:
    if "expected" in history:
        if outlook.expected is not None or outlook.escalation is not None:
            warn("The table's 'expected' column is used, not --expected or --escalation.")
        expected = history["expected"].to_numpy()
    elif outlook.expected is None:
        raise InputError(
            "The base premium needs expected claims. Add a column 'expected', or give --expected "
            "for the period before the first, with --escalation."
        )
    else:
        start = require_number("Expected claims", outlook.expected, above=0 if adaptive else None)
        expected = growth_path("Expected claims", start, outlook.escalation, periods)[1:]
    opening = outlook.opening_fund
    if opening is not None:
        opening = require_number("The opening fund", opening)
    if "target" in history:
        target = history["target"].to_numpy()
        target = np.concatenate([[_opening_target(target, opening, outlook)], target])
    else:
        target = growth_path("The target", outlook.target or 0, outlook.target_growth, periods)
    rise, fall = (
        None if cap is None else require_number("A cap on the premium's change", cap, at_least=0)
        for cap in (max_rise, max_fall)
    )
    prior = Adaptive() if adaptive is True else adaptive or None
    opening = float(target[0]) if opening is None else opening
    floor = None if min_premium is None else require_number("The least premium", min_premium)
    interest = history["interest"].to_numpy() if "interest" in history else None
    return Plan(expected, target, opening, outlook.load_target, rise, fall, prior, floor, interest)


def _opening_target(later: Floats, opening_fund: float | None, outlook: Outlook) -> float:
    """The target at period 0, which a table of later targets does not hold."""
    if outlook.target is not None:
        return require_number("The target", outlook.target)
    if outlook.target_growth is not None:
        return later[0] / (1 + require_rate("The target's growth", outlook.target_growth))
    if opening_fund is not None:
        return opening_fund
    start = later[0] ** 2 / later[1] if len(later) > 1 and later[0] * later[1] > 0 else later[0]
    warn(f"The opening fund is taken as {start:,.6g}, the target run back; --opening-fund sets it.")
    return start


def growth_path(name: str, start: float | None, rate: float | None, periods: int) -> Floats:
    factor = 1 + require_rate(f"The growth of {name.lower()}", rate or 0)
    with np.errstate(over="ignore", invalid="ignore"):
        path = require_number(name, start) * factor ** np.arange(periods + 1)
    if not np.isfinite(path).all():
        raise InputError(f"{name} would overflow within {periods} periods. Write 5% as 0.05.")
    return path


def assumed(rule: Rule, scheme: Scheme, plan: Plan, funds: Floats) -> dict[str, Any]:
    polynomial = characteristic(rule, scheme)
    relatively_stable = is_stable(polynomial, growth_factor(scheme))
    if not relatively_stable:
        overflow = "" if np.isfinite(funds).all() else " The amounts overflowed."
        warn(f"The rule is unstable: a gap outgrows {scheme.growth:.4g} a period.{overflow}")
    mean_square_stable = is_mean_square_stable(rule, scheme)
    if relatively_stable and not mean_square_stable:
        warn("The rule is unstable in mean square: random interest spreads the paths for ever.")
    return {
        "stable": is_stable(polynomial),
        "relatively_stable": relatively_stable,
        "mean_square_stable": mean_square_stable,
        "opening_fund": plan.opening_fund,
        "interest": scheme.interest,
        "net_share": scheme.net_share,
        "timing": scheme.timing,
    }
