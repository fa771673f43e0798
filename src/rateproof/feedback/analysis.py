"""`feedback analyse`: a rule's roots, stability, variability and robustness."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from rateproof.common.errors import warn
from rateproof.common.presentation import Presentation
from rateproof.common.results import Result
from rateproof.feedback import answers, robustness
from rateproof.feedback.responses import responses
from rateproof.feedback.roots import all_roots
from rateproof.feedback.rules import Rule, RuleLike, Scheme, as_rule, as_scheme, growth_factor
from rateproof.feedback.stability import is_stable
from rateproof.feedback.variability import DEVIATIONS, deviations_of, max_interest_sd

_ROBUSTNESS = (
    *("settling_time", "overshoot", "steady_gap", "gain_margin", "gain_margin_low"),
    *("min_interest", "max_interest", "extra_delay", "max_interest_sd"),
)


@dataclass(frozen=True, eq=False, repr=False)
class Analysis(Result):
    """Every root of a `rule` in a `scheme`, and what follows from them."""

    rule: Rule
    scheme: Scheme

    def presentation(self) -> Presentation:
        return answers.of_analysis(self.summary, self.scheme)

    def plot(self) -> Any:
        """Draw the root locus, and the responses to a shock and to a step in claims."""
        from rateproof.feedback.rule_plots import plot_analysis

        return plot_analysis(self, self.rule, self.scheme)


def analyse(rule: RuleLike = "slow", scheme: Scheme | None = None) -> Analysis:
    """Find a rule's roots and decide its stability exactly.

    The `rule` is a `Rule`, the name of one of Taylor's, or a list of fund gains. Figures that exist
    only for a relatively stable rule are None for any other.

    Examples
    --------
    >>> result = analyse("slow", Scheme(interest=0.1))
    >>> round(result.summary["dominant"], 6), result.summary["stable"]
    (0.5, True)
    """
    rule, scheme = as_rule(rule), as_scheme(scheme)
    nominal, factor = responses(rule, scheme), growth_factor(scheme)
    roots = all_roots(nominal.denominator)
    summary: dict[str, Any] = {
        "dominant": float(abs(roots[0])),
        "stable": is_stable(nominal.denominator),
        "relatively_stable": is_stable(nominal.denominator, factor),
        "mean_square_stable": False,
        **dict.fromkeys(DEVIATIONS),
        "oscillation_period": robustness.oscillation_period(roots),
        **dict.fromkeys(_ROBUSTNESS),
    }
    if summary["relatively_stable"]:
        found = deviations_of(rule, scheme)
        if found["fund_sd"] < np.inf:
            summary |= {"mean_square_stable": True, **found}
        summary["max_interest_sd"] = max_interest_sd(rule, scheme)
        summary |= robustness.settling(
            nominal.deflated(factor), summary["dominant"] / float(factor)
        )
        summary |= robustness.margins(rule, scheme)
    if scheme.interest_sd and scheme.fund_size is None:
        warn(
            "Random interest is counted on the fund's gap only, as if its target were 0. Give "
            "--fund-size: the mean fund over the standard deviation of one period's claims."
        )
    table = pd.DataFrame({"real": roots.real, "imag": roots.imag, "modulus": np.abs(roots)})
    return Analysis(table, summary, rule, scheme)
