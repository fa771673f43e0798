"""`feedback design`: find a rule, round it for a board, and check the rounded rule again."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from rateproof.common.errors import InputError, require_number, require_whole, warn
from rateproof.feedback.analysis import Analysis, analyse
from rateproof.feedback.exact import exact
from rateproof.feedback.optimum import Frontier
from rateproof.feedback.placement import repeated_root_rule, rule_with_roots
from rateproof.feedback.responses import deflate
from rateproof.feedback.rules import MAX_LAG, Rule, Scheme, as_rule, floats, growth_factor

_AFTER_ROUNDING = (
    *("dominant", "stable", "relatively_stable", "fund_sd", "premium_change_sd", "steady_gap"),
)


@dataclass(frozen=True, eq=False, repr=False)
class Design(Analysis):
    """The analysis of a designed `rule`, and the `rounded` rule that its formula shows."""

    rounded: Rule
    _frontier: Frontier
    _current: Rule | None

    def plot(self) -> Any:
        """Draw the analysis, and the efficient frontier with this rule and Taylor's on it."""
        from rateproof.feedback.rule_plots import plot_design

        return plot_design(self, self._frontier, self._current)


def design(
    delay: int,
    scheme: Scheme | None = None,
    *,
    premium_gain: float | None = None,
    roots: Sequence[complex] | None = None,
    max_fund_sd: float | None = None,
    integral: bool = False,
    decimals: int = 3,
    current: Rule | str | None = None,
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
        The decimals to which the formula's gains are rounded.
    current
        Your present rule, to be drawn beside the frontier.

    Examples
    --------
    >>> design(2, premium_gain=0.1).summary["rounded_fund_gains"]
    [0.0, 0.314, -0.027, 0.011]
    """
    scheme = scheme or Scheme()
    delay = require_whole("The delay", delay, at_least=1, at_most=MAX_LAG - 1)
    decimals = require_whole("The decimals", decimals, at_least=0, at_most=15)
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
        rule = frontier.smoothest(require_number("The limit on fund_sd", max_fund_sd))

    rounded = _round(rule, scheme, decimals, integral)
    found, after = analyse(rule, scheme), analyse(rounded, scheme).summary
    if not found.summary["relatively_stable"]:
        warn(
            f"The designed rule is unstable: its dominant root is {found.summary['dominant']:.4g}."
        )
    elif not after["relatively_stable"]:
        warn(f"Rounded to {decimals} decimals the rule is unstable. Keep more, with --decimals.")
    elif after["fund_sd"] > 1.05 * found.summary["fund_sd"]:
        warn(
            f"Rounding raises fund_sd to {after['fund_sd']:.4g}. Keep more digits, with --decimals."
        )
    summary = {
        "fund_gains": floats(rule.fund_gains),
        "premium_gains": floats(rule.premium_gains),
        **found.summary,
        "formula": board_formula(rounded, scheme),
        "rounded_fund_gains": floats(rounded.fund_gains),
        "rounded_premium_gains": floats(rounded.premium_gains),
        **{f"rounded_{name}": after[name] for name in _AFTER_ROUNDING},
    }
    present = None if current is None else as_rule(current)
    return Design(found.table, summary, rule, scheme, rounded, frontier, present)


def board_formula(rule: Rule, scheme: Scheme) -> str:
    """The rule in words and percentages."""

    def terms(gains: Sequence[Any], amount: str) -> str:
        return "".join(
            f" {'+' if gain > 0 else '-'} {100 * abs(gain):.15g}% of {amount} "
            + ("last period" if lag == 1 else f"{lag} periods ago")
            for lag, gain in enumerate(floats(gains), 1)
            if gain
        )

    formula = "premium = base premium"
    if surpluses := terms(rule.fund_gains, "the surplus"):
        formula += f" - ({surpluses.removeprefix(' +').strip()}) / {scheme.net_share:g}"
    formula += terms(rule.premium_gains, "the adjustment")
    formula += terms(rule.claims_gains, "the unexpected claims")
    return (
        f"{formula}. The surplus is fund less target; the adjustment is premium less base premium."
    )


def _round(rule: Rule, scheme: Scheme, decimals: int, integral: bool) -> Rule:
    fund, premium = (
        [round(gain, decimals) + 0.0 for gain in floats(gains)]
        for gains in (rule.fund_gains, rule.premium_gains)
    )
    if integral:
        # Integral action needs deflated premium gains that add up to 1; the first takes the rest.
        growth = growth_factor(scheme)
        later = sum(deflate([exact(gain) for gain in (0, 0, *premium[1:])], growth))
        premium[0] = round(float((1 - later) * growth), decimals)
    return Rule(fund, premium)
