"""`feedback design`: find a rule, round it for a board, and check the rounded rule again."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from rateproof.common.errors import InputError, require_number, require_whole, warn
from rateproof.common.presentation import Presentation
from rateproof.feedback import answers
from rateproof.feedback.analysis import Analysis, analyse
from rateproof.feedback.optimum import Frontier
from rateproof.feedback.placement import repeated_root_rule, rule_with_roots
from rateproof.feedback.rounding import MOST_DECIMALS, Promise, board_formula
from rateproof.feedback.rules import (
    MAX_LAG,
    Rule,
    RuleLike,
    Scheme,
    as_rule,
    as_scheme,
    floats,
)

_AFTER_ROUNDING = (
    *("dominant", "stable", "relatively_stable", "fund_sd", "premium_change_sd", "steady_gap"),
)


@dataclass(frozen=True, eq=False, repr=False)
class Design(Analysis):
    """The analysis of a designed `rule`, and the `rounded` rule that its formula shows."""

    rounded: Rule
    _frontier: Frontier
    _current: Rule | None

    def presentation(self) -> Presentation:
        return answers.of_design(self.summary, self.scheme)

    def plot(self) -> Any:
        """Draw the analysis, and the efficient frontier with this rule and Taylor's on it."""
        from rateproof.feedback.rule_plots import plot_design

        return plot_design(self, self.rule, self._frontier, self._current)


def design(
    delay: int,
    scheme: Scheme | None = None,
    *,
    premium_gain: float | None = None,
    roots: Sequence[complex] | None = None,
    max_fund_sd: float | None = None,
    integral: bool = False,
    decimals: int | None = None,
    current: RuleLike | None = None,
) -> Design:
    """Design a rule that uses no fund figure later than `delay`, in one of three ways.

    Parameters
    ----------
    premium_gain
        Taylor's k_p: give the rule with one fourfold root.
    roots
        Give the rule with these roots.
    max_fund_sd
        Give the rule whose premiums change least while `fund_sd` stays within this limit.
    integral
        Make a lasting rise in claims leave no lasting gap. For `roots` and `max_fund_sd`.
    decimals
        The decimals to which the formula's gains are rounded. By default the fewest, from 3, at
        which the rounded rule keeps what the design promises.
    current
        Your present rule, to be drawn beside the frontier.

    Examples
    --------
    >>> design(2, premium_gain=0.1, decimals=6).summary["rounded_fund_gains"]
    [0.0, 0.31375, -0.027312, 0.011157]
    """
    scheme = as_scheme(scheme)
    delay = require_whole("The delay", delay, at_least=1, at_most=MAX_LAG - 1)
    if decimals is not None:
        decimals = require_whole("The decimals", decimals, at_least=0, at_most=MOST_DECIMALS)
    if sum(way is not None for way in (premium_gain, roots, max_fund_sd)) != 1:
        raise InputError("Give exactly one of --premium-gain, --roots and --max-fund-sd.")
    frontier = Frontier(delay, scheme, integral)
    if premium_gain is not None:
        if integral:
            raise InputError("Integral action needs --roots or --max-fund-sd, not --premium-gain.")
        rule = repeated_root_rule(delay, premium_gain, scheme)
    elif roots is not None:
        rule = rule_with_roots(delay, roots, scheme, integral)
    else:
        max_fund_sd = require_number("The limit on fund_sd", max_fund_sd)
        rule = frontier.smoothest(max_fund_sd)

    found = analyse(rule, scheme)
    promise = Promise(rule, scheme, found.summary["dominant"], integral, max_fund_sd)
    rounded, decimals = promise.rounded(decimals)
    after = analyse(rounded, replace(scheme, fund_size=scheme.fund_size or 0)).summary  # warn once
    if not found.summary["relatively_stable"]:
        warn(
            f"The designed rule is unstable: its dominant root is {found.summary['dominant']:.4g}."
        )
    elif not found.summary["mean_square_stable"]:
        warn(
            "The designed rule is unstable in mean square: it bears a standard deviation of "
            f"interest below {found.summary['max_interest_sd']:.4g} only."
        )
    summary = {
        "fund_gains": floats(rule.fund_gains),
        "premium_gains": floats(rule.premium_gains),
        "claims_gains": floats(rule.claims_gains),
        **found.summary,
        "formula": board_formula(rounded, scheme),
        "decimals": decimals,
        "rounded_fund_gains": floats(rounded.fund_gains),
        "rounded_premium_gains": floats(rounded.premium_gains),
        "rounded_claims_gains": floats(rounded.claims_gains),
        **{f"rounded_{name}": after[name] for name in _AFTER_ROUNDING},
    }
    present = None if current is None else as_rule(current)
    return Design(found.table, summary, rule, scheme, rounded, frontier, present)
