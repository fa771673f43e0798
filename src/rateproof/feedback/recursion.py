"""Run a rule period by period, on many paths of claims at once."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import repeat
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rateproof.feedback.learning import Adaptive, Floats, Learner
from rateproof.feedback.rules import Rule, Scheme, accumulation, floats, flow_interest
from rateproof.generated import feedback as formulas

#: A rise is measured against the last premium, but at least against this share of the base premium.
#: A share of a premium near 0 would be no measure: under a cap, that premium could never recover.
LEAST_MEASURE = 0.25


@dataclass(frozen=True)
class Plan:
    """What is settled before any claim is paid. `target` starts at period 0, the others at 1."""

    expected: Floats
    target: Floats
    opening_fund: float
    load_target: bool = False
    max_rise: float | None = None
    max_fall: float | None = None
    adaptive: Adaptive | None = None
    min_premium: float | None = None
    interest: Floats | None = None


class Period(NamedTuple):
    """`wanted` is the premium before caps and floor; `lumpy` is the adaptive fit's finding."""

    expected: Floats
    base: Floats
    premium: Floats
    fund: Floats
    wanted: Floats
    lumpy: NDArray[np.bool_] | None


def run(
    rule: Rule,
    scheme: Scheme,
    plan: Plan,
    claims: Iterable[Floats],
    paths: int,
    extra_returns: Iterable[Floats | None] | None = None,
) -> Iterator[Period]:
    """Yield each period in turn. A premium is set before that period's claims are drawn on."""
    net_share = float(scheme.net_share)
    carried, flow = _interest_factors(scheme, plan)
    loadings = plan.load_target * formulas.target_loading(
        plan.target[:-1], plan.target[1:], carried, flow, net_share
    )
    planned = formulas.base_premium(plan.expected, net_share) + loadings
    surpluses, adjustments, surprises = (
        _Memory(gains) for gains in (rule.fund_gains, rule.premium_gains, rule.claims_gains)
    )
    learner = Learner(plan.adaptive, rule.delay, paths) if plan.adaptive else None
    fund, previous = np.full(paths, plan.opening_fund), None
    surpluses.add(fund - plan.target[0])
    for now, (paid, extra) in enumerate(zip(claims, extra_returns or repeat(None), strict=False)):
        # An unstable rule may overflow, which is its result and no fault.
        with np.errstate(all="ignore"):
            expected = forecast = plan.expected[now]
            base = planned[now]
            if learner:
                expected = forecast * learner.correction(now + 1)
                base = formulas.base_premium(expected, net_share) + loadings[now]
            weighted = surpluses.weighted(), adjustments.weighted(), surprises.weighted()
            wanted = formulas.premium(base, *weighted, net_share)
            wanted = wanted if wanted.ndim else np.full(paths, wanted)
            premium = previous = _capped(wanted, previous, base, plan)
            windfall = 0.0 if extra is None else extra * fund
            fund = formulas.next_fund(
                fund, premium, paid, windfall, carried[now], flow[now], net_share
            )
            surpluses.add(fund - plan.target[now + 1])
            adjustments.add(premium - base)
            if rule.claims_gains:
                surprises.add(paid - expected)
            if learner:
                learner.observe(paid / forecast)
        yield Period(expected, base, premium, fund, wanted, learner.lumpy if learner else None)


def measure_of_change(previous: Floats, base: Floats) -> Floats:
    return np.maximum(np.abs(previous), LEAST_MEASURE * np.abs(base))


def _interest_factors(scheme: Scheme, plan: Plan) -> tuple[Floats, Floats]:
    """What the opening fund and the cash flows grow by, in each period."""
    ones = np.ones(len(plan.expected))
    if plan.interest is None:
        return ones * float(accumulation(scheme)), ones * float(flow_interest(scheme))
    return 1 + plan.interest, np.sqrt(1 + plan.interest) if scheme.timing == "mid" else ones


def _capped(premium: Floats, previous: Floats | None, base: Floats, plan: Plan) -> Floats:
    if previous is not None and plan.max_rise is not None:
        measure = measure_of_change(previous, base if np.all(base) else premium)
        premium = np.minimum(premium, previous + plan.max_rise * measure)
    if previous is not None and plan.max_fall is not None:
        premium = np.maximum(premium, previous - plan.max_fall * np.abs(previous))
    return premium if plan.min_premium is None else np.maximum(premium, plan.min_premium)


class _Memory:
    """As many past gaps as a rule has gains for, the latest first."""

    def __init__(self, gains: Sequence[float]) -> None:
        self.gains = floats(gains)
        self.gaps: list[Floats] = []

    def add(self, gap: Floats) -> None:
        self.gaps = [gap, *self.gaps][: len(self.gains)]

    def weighted(self) -> Floats | float:
        terms = [gain * gap for gain, gap in zip(self.gains, self.gaps, strict=False) if gain]
        return sum(terms[1:], terms[0]) if terms else 0.0
