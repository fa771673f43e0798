"""The plan that Kormes prints."""

from functools import cache

import numpy as np

from rateproof.common.errors import warn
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


def warn_of_old_dollars(terms: Terms, premium: Floats) -> None:
    """Under Kormes's own bands, most groups of a modern book would be fully credible."""
    curve = kormes_terms().curve
    assert isinstance(curve, Steps)
    full = np.count_nonzero(premium >= curve.incomes[-1])
    if 2 * full > len(premium) and terms.curve == curve:
        warn(
            f"{full:,} of {len(premium):,} premiums are fully credible, since Kormes's bands are "
            f"in dollars of 1968 and end at {curve.incomes[-1]:,.0f}. Give today's money for one "
            "such dollar with --income-scale (1 confirms the bands), or a --plan of your own."
        )
