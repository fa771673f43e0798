"""A rating plan, and the one that Kormes prints."""

import os
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rateproof.common.errors import InputError
from rateproof.experience import plan_file
from rateproof.experience.curves import Floats, Steps
from rateproof.experience.terms import Band, Terms
from rateproof.tables.samples import load_sample

_KORMES_BANDS = (
    Band(0.00, permissible=0.908, insurance_charge=0.035, retrospective=0.900),
    Band(0.15, permissible=0.913, insurance_charge=0.030, retrospective=0.910),
    Band(0.40, permissible=0.918, insurance_charge=0.025, retrospective=0.921),
    Band(0.65, permissible=0.923, insurance_charge=0.020, retrospective=0.931),
    Band(0.85, permissible=0.928, insurance_charge=0.015, retrospective=0.941),
    Band(0.95, permissible=0.933, insurance_charge=0.010, retrospective=0.951),
    Band(1.00, permissible=0.938, insurance_charge=0.007, retrospective=0.959),
)


@cache
def kormes_terms() -> Terms:
    table = load_sample("kormes_credibility").astype(float)
    steps = Steps(tuple(table["income_from"].tolist()), tuple(table["credibility"].tolist()))
    return Terms("Kormes (1968)", steps, _KORMES_BANDS, claim_expense_factor=1.03)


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


PlanLike = Plan | str | os.PathLike[str] | dict[str, Any] | None


def terms_of(plan: PlanLike) -> Terms:
    return (plan if isinstance(plan, Plan) else Plan(plan))._terms
