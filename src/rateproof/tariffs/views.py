"""Present a result's further tables and plots to the command line and the report."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from rateproof.common.results import Result


@dataclass(frozen=True, eq=False, repr=False)
class View(Result):
    """One of a result's tables, with the plot that goes with it."""

    draw: Callable[[], Any]

    def plot(self) -> Any:
        return self.draw()
