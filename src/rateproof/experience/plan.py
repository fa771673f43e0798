"""A rating plan, and the one that Kormes prints."""

import os
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from rateproof.common.errors import InputError, require_number
from rateproof.common.presentation import Presentation
from rateproof.common.results import Result
from rateproof.experience import plan_file, words
from rateproof.experience.curves import Floats
from rateproof.experience.kormes import kormes_terms
from rateproof.experience.terms import Terms


class Plan:
    """A checked rating plan: a credibility curve, loss ratios, charges and claim expenses.

    Parameters
    ----------
    source
        A TOML plan file, or a dict with the same keys. Without one, the plan of Kormes (1968).

    Examples
    --------
    >>> Plan().credibility([4_999, 5_000, 35_000, 86_011]).tolist()
    [0.0, 0.07, 0.38, 1.0]
    >>> edited = Plan().to_dict() | {"name": "Dearer claims", "claim_expense_factor": 1.05}
    >>> Plan(edited)
    <Plan 'Dearer claims'>
    """

    def __init__(self, source: str | os.PathLike[str] | dict[str, Any] | None = None) -> None:
        if source is None:
            self._terms = kormes_terms()
        elif isinstance(source, dict):
            self._terms = plan_file.parse(source, "the plan")
        elif isinstance(source, str | os.PathLike):
            self._terms = plan_file.read(source)
        else:
            raise InputError(f"A plan is a TOML file's path or a dict, not {source!r}.")

    def credibility(self, income: ArrayLike) -> NDArray[np.float64]:
        """The credibility of groups with these yearly premium incomes."""
        try:
            incomes: Floats = np.asarray(income, dtype=float)
        except (TypeError, ValueError):
            raise InputError("An income must be a number.") from None
        if not (np.isfinite(incomes) & (incomes >= 0)).all():
            raise InputError("An income must be a finite number, 0 or more.")
        return self._terms.credibility(incomes)

    def to_dict(self) -> dict[str, Any]:
        """The plan under the keys of a plan file."""
        return plan_file.as_dict(self._terms)

    def to_toml(self) -> str:
        """The text of a plan file, with comments that explain its keys."""
        return plan_file.as_toml(self._terms)

    def plot(self) -> Any:
        """Draw the credibility curves and return the Matplotlib axes."""
        from rateproof.experience.plots import credibility_curves

        return credibility_curves(self._terms)

    def __repr__(self) -> str:
        return f"<Plan {self._terms.name!r}>"


@dataclass(frozen=True, eq=False, repr=False)
class PlanResult(Result):
    """A plan as a result: its loss ratios are the rows, and its other keys the summary."""

    _plan: Plan

    @classmethod
    def of(cls, plan: Plan) -> "PlanResult":
        summary = plan.to_dict()
        return cls(pd.DataFrame(summary.pop("loss_ratios")), summary, plan)

    def plot(self) -> Any:
        return self._plan.plot()

    def presentation(self) -> Presentation:
        return words.of_plan(self)


PlanLike = Plan | str | os.PathLike[str] | dict[str, Any] | None


def terms_of(plan: PlanLike, income_scale: float | None = None) -> Terms:
    terms = (plan if isinstance(plan, Plan) else Plan(plan))._terms
    if income_scale is None:
        return terms
    scale = require_number("--income-scale", income_scale, at_least=1e-12, at_most=1e12)
    return replace(terms, income_scale=scale)
