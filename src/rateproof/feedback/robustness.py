"""How a relatively stable rule settles, and how much can change before it stops being stable."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rateproof.feedback.crossings import linear_crossings, quadratic_crossings, stable_range_around
from rateproof.feedback.exact import exact
from rateproof.feedback.responses import Responses, characteristic, loop_parts, padded
from rateproof.feedback.rules import Rule, Scheme, floats, growth_factor
from rateproof.feedback.stability import are_inside, is_stable, long_run_sd

MAX_EXTRA_DELAY = 100
_SETTLED = 0.02
_MAX_HORIZON = 2_000_000


def settling(deflated: Responses, dominant: float) -> dict[str, Any]:
    """Measures of the deflated fund after a one-off and after a lasting rise in claims."""
    measures: dict[str, Any] = {"settling_time": None, "overshoot": None}
    periods = len(deflated.fund) * 3 + 60 / -math.log(min(max(dominant, 0.1), 1 - 1e-12))
    if periods < _MAX_HORIZON:
        from scipy.signal import lfilter

        pulse = np.zeros(int(periods))
        pulse[0] = 1
        fund = lfilter(floats(deflated.fund), floats(deflated.denominator), pulse)
        # Floats lose a response whose roots cluster; its exactly known size shows when.
        size = long_run_sd(deflated.fund, deflated.denominator)
        if math.isclose(math.hypot(*fund), size, rel_tol=1e-4):
            unsettled = np.flatnonzero(np.abs(fund) > _SETTLED * np.abs(fund).max())
            measures["settling_time"] = int(unsettled[-1]) + 1
            measures["overshoot"] = float(max(fund.max(), 0) / -fund.min())
    return measures | {"steady_gap": float(sum(deflated.fund) / sum(deflated.denominator))}


def oscillation_period(roots: NDArray[np.complex128]) -> float | None:
    """The period of the largest root that is not real and positive."""
    swinging = roots[(roots.imag > 0) | (roots.real < 0)]
    return float(2 * np.pi / abs(np.angle(swinging[0]))) if swinging.size else None


def margins(rule: Rule, scheme: Scheme) -> dict[str, Any]:
    radius = growth_factor(scheme)
    without, added = loop_parts(rule, scheme)

    def survives_gain(factor: float) -> bool:
        scaled = [a + exact(factor) * b for a, b in zip(without, added, strict=True)]
        return is_stable(scaled, radius)

    factors = linear_crossings(floats(without), floats(added), float(radius))
    least, most = stable_range_around(1, factors, survives_gain)
    lowest, highest = _interest_range(rule, scheme)
    return {
        "gain_margin": most,
        "gain_margin_low": least,
        "min_interest": lowest,
        "max_interest": highest,
        "extra_delay": _extra_delay(without, added, scheme),
    }


def _interest_range(rule: Rule, scheme: Scheme) -> tuple[float, float]:
    radius = growth_factor(scheme)
    # The polynomial is linear in J, and with mid-year flows its fund gains carry the factor √J.
    at_one, added = np.array(loop_parts(rule, Scheme(interest=0)), dtype=float)
    per_unit = np.array(loop_parts(rule, Scheme(interest=1))[0], dtype=float) - at_one
    if scheme.timing == "end":
        factors = linear_crossings(at_one - per_unit + added, per_unit, float(radius))
    else:
        roots = quadratic_crossings(at_one - per_unit, added, per_unit, float(radius))
        factors = roots[roots > 0] ** 2

    def survives(interest: float) -> bool:
        return interest <= 10 and is_stable(
            characteristic(rule, replace(scheme, interest=interest)), radius
        )

    return stable_range_around(scheme.interest, factors - 1, survives, floor=-1)


def _extra_delay(without: list[Any], added: list[Any], scheme: Scheme) -> int:
    """How many periods later the fund's figures may arrive, up to `MAX_EXTRA_DELAY`."""
    radius = growth_factor(scheme)

    def survives(extra: int) -> bool:
        late = [0] * extra + added
        return is_stable(
            [a + b for a, b in zip(padded(without, len(late)), late, strict=True)], radius
        )

    table = np.zeros((len(added) + MAX_EXTRA_DELAY, MAX_EXTRA_DELAY + 1))
    table[: len(without)] = np.array(floats(without))[:, None]
    for extra, column in enumerate(table.T):
        column[extra : extra + len(added)] += floats(added)
    clearly = are_inside(table, float(radius) * (1 - 1e-4))
    failing = (extra for extra in np.flatnonzero(~clearly).tolist() if not survives(extra))
    return next(failing, MAX_EXTRA_DELAY + 1) - 1
