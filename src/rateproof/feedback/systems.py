"""A rule and its scheme as a python-control system."""

from typing import TYPE_CHECKING

import numpy as np

from rateproof.feedback.rules import (
    RuleLike,
    Scheme,
    accumulation,
    as_rule,
    as_scheme,
    floats,
    flow_interest,
)
from rateproof.generated import feedback as formulas

if TYPE_CHECKING:
    import control


def system(rule: RuleLike = "slow", scheme: Scheme | None = None) -> "control.StateSpace":
    """Return the closed loop as a discrete-time state-space system.

    Its inputs are ``claims`` and ``external_flow``, and its outputs ``fund`` and the gross
    ``premium``. Claims, fund and premium are gaps from the expected claims, the target and the base
    premium, and are deflated by the scheme's `growth`.

    Examples
    --------
    >>> loop = system("slow")
    >>> float(loop["fund", "claims"].dcgain().round(6))
    -4.285714
    """
    import control

    rule, scheme = as_rule(rule), as_scheme(scheme)
    memory = max(len(rule.fund_gains) - 1, len(rule.premium_gains), len(rule.claims_gains))
    fund_gains, premium_gains, claims_gains = (
        np.pad(floats(gains), (0, memory + 1 - len(gains)))
        for gains in (rule.fund_gains, rule.premium_gains, rule.claims_gains)
    )
    # Each quantity is a row of weights on the state and the inputs. The state is last period's fund
    # and, for each coming period, what the past has already added to its premium.
    opening, *pending, claims, external = np.eye(memory + 3)
    pending.append(np.zeros(memory + 3))
    share = scheme.net_share
    premium = formulas.premium(pending[0], fund_gains[0] * opening, 0, 0, share)
    fund = formulas.next_fund(
        opening,
        premium,
        claims,
        external,
        float(accumulation(scheme)),
        float(flow_interest(scheme)),
        share,
    )
    carried = [
        formulas.premium(
            pending[lag],
            fund_gains[lag] * opening,
            premium_gains[lag - 1] * premium,
            claims_gains[lag - 1] * claims,
            share,
        )
        for lag in range(1, memory + 1)
    ]
    states = formulas.deflated(np.array([fund, *carried]), 1, 1 + scheme.growth)
    outputs = np.array([fund, premium])
    return control.ss(
        states[:, :-2],
        states[:, -2:],
        outputs[:, :-2],
        outputs[:, -2:],
        dt=1,
        inputs=["claims", "external_flow"],
        outputs=["fund", "premium"],
        states=["opening_fund", *(f"pending_{lag}" for lag in range(1, memory + 1))],
    )
