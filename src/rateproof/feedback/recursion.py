"""Run a rule period by period, on many paths of claims at once."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import astuple, dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rateproof.common.errors import require_number
from rateproof.feedback.rules import Rule, Scheme, accumulation, floats, flow_interest
from rateproof.generated import feedback as formulas

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Adaptive:
    """How far the forecast of claims is trusted, when it is revised as claims come in.

    Parameters
    ----------
    level_sd, escalation_sd
        Prior standard deviations of the forecast's relative error at period 0, and of its drift
        in each period.
    noise_sd
        The relative standard deviation of one period's claims.
    """

    level_sd: float = 0.02
    escalation_sd: float = 0.02
    noise_sd: float = 0.1

    def __post_init__(self) -> None:
        for name in ("level_sd", "escalation_sd", "noise_sd"):
            number = require_number(name, getattr(self, name), at_least=1e-9, at_most=1e3)
            object.__setattr__(self, name, number)


@dataclass(frozen=True)
class Plan:
    """What is settled before any claim is paid. `target` starts at period 0, `expected` at 1."""

    expected: Floats
    target: Floats
    opening_fund: float
    load_target: bool = False
    max_rise: float | None = None
    max_fall: float | None = None
    adaptive: Adaptive | None = None


class Period(NamedTuple):
    expected: Floats
    base: Floats
    premium: Floats
    fund: Floats


def run(
    rule: Rule, scheme: Scheme, plan: Plan, claims: Iterable[Floats], paths: int
) -> Iterator[Period]:
    """Yield each period in turn. A premium is set before that period's claims are drawn on."""
    net_share = float(scheme.net_share)
    terms = float(accumulation(scheme)), float(flow_interest(scheme)), net_share
    loadings = formulas.target_loading(plan.target[:-1], plan.target[1:], *terms) * plan.load_target
    planned = formulas.base_premium(plan.expected, net_share) + loadings
    surpluses, adjustments, surprises = (
        _Memory(gains) for gains in (rule.fund_gains, rule.premium_gains, rule.claims_gains)
    )
    learner = _Learner(plan.adaptive, rule.delay) if plan.adaptive else None
    fund, previous = np.full(paths, plan.opening_fund), None
    surpluses.add(fund - plan.target[0])
    for period, paid in enumerate(claims, 1):
        # An unstable rule may overflow, which is its result and no fault.
        with np.errstate(over="ignore", invalid="ignore"):
            expected = forecast = plan.expected[period - 1]
            base = planned[period - 1]
            if learner:
                expected = forecast * learner.correction(period)
                base = formulas.base_premium(expected, net_share) + loadings[period - 1]
            weighted = surpluses.weighted(), adjustments.weighted(), surprises.weighted()
            premium = formulas.premium(base, *weighted, net_share)
            premium = premium if premium.ndim else np.full(paths, premium)
            premium = previous = _capped(premium, previous, plan)
            fund = formulas.next_fund(fund, premium, paid, 0.0, *terms)
            surpluses.add(fund - plan.target[period])
            adjustments.add(premium - base)
            if rule.claims_gains:
                surprises.add(paid - expected)
            if learner:
                learner.observe(period, paid / forecast)
        yield Period(expected, base, premium, fund)


def _capped(premium: Floats, previous: Floats | None, plan: Plan) -> Floats:
    if previous is not None and plan.max_rise is not None:
        premium = np.minimum(premium, previous + plan.max_rise * np.abs(previous))
    if previous is not None and plan.max_fall is not None:
        premium = np.maximum(premium, previous - plan.max_fall * np.abs(previous))
    return premium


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


class _Learner:
    """The totals of a log-linear fit, over the claims that are `delay` or more periods old."""

    def __init__(self, prior: Adaptive, delay: int) -> None:
        self.prior, self.delay = prior, delay
        self.unreported: list[tuple[int, Floats]] = []
        self.totals: list[Floats | float] = [0.0] * 5

    def observe(self, period: int, ratio: Floats) -> None:
        self.unreported.append((period, ratio))

    def correction(self, period: int) -> Floats:
        if len(self.unreported) == self.delay:
            time, ratio = self.unreported.pop(0)
            known = ratio > 0  # anything else has no logarithm
            error = np.log(ratio, out=np.zeros_like(ratio), where=known)
            count = 1.0 if known.all() else known * 1.0
            terms = count, count * time, count * time**2, error, error * time
            self.totals = [total + term for total, term in zip(self.totals, terms, strict=True)]
        return formulas.claims_correction(period, *self.totals, *astuple(self.prior))
