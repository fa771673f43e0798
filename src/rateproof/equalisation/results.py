"""What `equalise` returns."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from rateproof.common.presentation import Presentation
from rateproof.common.results import Result
from rateproof.equalisation import words


@dataclass(frozen=True, eq=False, repr=False)
class Equalisation(Result):
    """One scheme's unit costs and transfers, with a row for each insurer or each of its cells."""

    def presentation(self) -> Presentation:
        return words.of_transfers(self)

    def plot(self) -> Any:
        """Draw who pays and who receives, beside why, and return the two axes."""
        from rateproof.equalisation.plots import draw_transfers

        return draw_transfers(self.table, self.summary)


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Result):
    """The schemes side by side, with a column for each.

    Attributes
    ----------
    schemes
        Each scheme's whole result, by its column's name.
    """

    schemes: Mapping[str, Equalisation]

    def presentation(self) -> Presentation:
        return words.of_comparison(self)

    def plot(self) -> Any:
        """Draw each scheme's residual arbitrage beside its total transfers; return the two axes."""
        from rateproof.equalisation.plots import draw_comparison

        return draw_comparison(self.summary)


@dataclass(frozen=True, eq=False, repr=False)
class Regression(Equalisation):
    """The transfers of the regression scheme.

    Attributes
    ----------
    effects
        The constant, and what each level of each factor adds to the cost of a person.
    """

    effects: pd.DataFrame
