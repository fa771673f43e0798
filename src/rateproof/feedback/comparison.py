"""`feedback compare`: several rules side by side."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from rateproof.common.errors import InputError
from rateproof.common.presentation import Presentation
from rateproof.common.results import Result
from rateproof.feedback import answers
from rateproof.feedback.analysis import analyse
from rateproof.feedback.rules import TAYLOR_RULES, Rule, RuleLike, Scheme, as_rule, as_scheme


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Result):
    """One row for each measure of `analyse`, and one column for each of the `rules`."""

    rules: Mapping[str, Rule]
    scheme: Scheme

    def presentation(self) -> Presentation:
        return answers.of_comparison(self.table, self.scheme)

    def plot(self) -> Any:
        """Draw each rule's response to a shock."""
        from rateproof.feedback.rule_plots import plot_comparison

        return plot_comparison(self.rules, self.scheme)


def compare(
    rules: Mapping[str, RuleLike] | None = None, scheme: Scheme | None = None
) -> Comparison:
    """Analyse rules, given by name, in one scheme. The default is Taylor's two."""
    scheme = as_scheme(scheme)
    if not isinstance(rules, Mapping | None):
        raise InputError('Give the rules by name, as {"mine": Rule([0, 0.25]), "slow": "slow"}.')
    named = {name: as_rule(rule) for name, rule in (rules or TAYLOR_RULES).items()}
    if "measure" in named:
        raise InputError("'measure' names the table's first column. Call the rule something else.")
    summaries = {name: analyse(rule, scheme).summary for name, rule in named.items()}
    table = pd.DataFrame(summaries, dtype=object).rename_axis("measure").reset_index()
    summary = {"interest": scheme.interest, "growth": scheme.growth, "timing": scheme.timing}
    return Comparison(table, summary, named, scheme)
