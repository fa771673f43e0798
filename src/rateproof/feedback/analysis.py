"""`feedback analyse`: a rule's roots, stability, variability and robustness."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from rateproof.common.results import Result
from rateproof.feedback import robustness
from rateproof.feedback.exact import exact
from rateproof.feedback.responses import Responses, multiply, responses
from rateproof.feedback.roots import all_roots
from rateproof.feedback.rules import Rule, Scheme, as_rule, growth_factor
from rateproof.feedback.stability import is_stable, long_run_sd

DEVIATIONS = ("fund_sd", "premium_sd", "premium_change_sd")
_ROBUSTNESS = (
    *("settling_time", "overshoot", "steady_gap", "gain_margin", "gain_margin_low"),
    *("min_interest", "max_interest", "extra_delay"),
)


@dataclass(frozen=True, eq=False, repr=False)
class Analysis(Result):
    """Every root of a `rule` in a `scheme`, and what follows from them."""

    rule: Rule
    scheme: Scheme

    def plot(self) -> Any:
        """Draw the root locus, and the responses to a shock and to a step in claims."""
        from rateproof.feedback.rule_plots import plot_analysis

        return plot_analysis(self)


def analyse(rule: Rule | str = "slow", scheme: Scheme | None = None) -> Analysis:
    """Find a rule's roots and decide its stability exactly.

    Figures that exist only for a relatively stable rule are None for any other.

    Examples
    --------
    >>> result = analyse("slow", Scheme(interest=0.1))
    >>> round(result.summary["dominant"], 6), result.summary["stable"]
    (0.5, True)
    """
    rule, scheme = as_rule(rule), scheme or Scheme()
    nominal, factor = responses(rule, scheme), growth_factor(scheme)
    roots = all_roots(nominal.denominator)
    summary: dict[str, Any] = {
        "dominant": float(abs(roots[0])),
        "stable": is_stable(nominal.denominator),
        "relatively_stable": is_stable(nominal.denominator, factor),
        **dict.fromkeys(DEVIATIONS),
        "oscillation_period": robustness.oscillation_period(roots),
        **dict.fromkeys(_ROBUSTNESS),
    }
    if summary["relatively_stable"]:
        deflated = nominal.deflated(factor)
        summary |= deviations(deflated, scheme)
        summary |= robustness.settling(
            deflated, summary["dominant"] / float(factor), summary["fund_sd"]
        )
        summary |= robustness.margins(rule, scheme)
    table = pd.DataFrame({"real": roots.real, "imag": roots.imag, "modulus": np.abs(roots)})
    return Analysis(table, summary, rule, scheme)


def deviations(deflated: Responses, scheme: Scheme) -> dict[str, float]:
    net = [term * exact(scheme.net_share) for term in deflated.premium]
    numerators = (deflated.fund, net, multiply(net, [1, -1]))
    return {
        name: long_run_sd(numerator, deflated.denominator)
        for name, numerator in zip(DEVIATIONS, numerators, strict=True)
    }


def deviations_of(rule: Rule, scheme: Scheme) -> dict[str, float]:
    """The three standard deviations alone; infinite for a rule that is not relatively stable."""
    deflated = responses(rule, scheme).deflated(growth_factor(scheme))
    if not is_stable(deflated.denominator):
        return dict.fromkeys(DEVIATIONS, np.inf)
    return deviations(deflated, scheme)
