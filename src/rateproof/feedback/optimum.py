"""The smoothest premiums for a given fund risk: a linear-quadratic optimum, as an ordinary rule."""

import math
from dataclasses import dataclass, replace

import numpy as np

from rateproof.common.errors import InputError
from rateproof.feedback.exact import exact
from rateproof.feedback.responses import deflate
from rateproof.feedback.rules import (
    Rule,
    Scheme,
    accumulation,
    floats,
    flow_interest,
    growth_factor,
)
from rateproof.feedback.variability import deviations_of
from rateproof.generated import feedback as formulas

# With integral action, a surplus that lasts this many periods costs as much again as the surplus.
_INTEGRAL_PERIODS = 10
# Natural logarithms of the weight on the fund: beyond these the rule no longer changes in floats.
_LIGHTEST, _HEAVIEST = -34.0, 30.0
_DIFFERENCE = np.array([1, -1], dtype=object)


@dataclass(frozen=True)
class Frontier:
    """The optimal rules for one delay, by the weight on the fund's variance."""

    delay: int
    scheme: Scheme
    integral: bool = False

    def smoothest(self, max_fund_sd: float) -> Rule:
        """The rule whose premiums change least while its `fund_sd` is within the limit."""
        from scipy.optimize import brentq

        if not self.integral and deviations_of(Rule(), self.scheme)["fund_sd"] <= max_fund_sd:
            return Rule()  # growth outruns interest, and the fund is safe enough left alone
        least = self.fund_sd(_HEAVIEST)
        if not math.isfinite(least) and self._is_stable(_HEAVIEST):
            raise InputError(
                f"No rule with a delay of {self.delay} is stable in mean square when interest has "
                f"a standard deviation of {self.scheme.interest_sd:g}. Shorten the delay."
            )
        if not math.isfinite(least):
            raise InputError(
                f"A delay of {self.delay} is too long at this rate of interest: the gains would "
                "need more digits than a float holds."
            )
        if max_fund_sd < least * (1 - 1e-12):
            action = " with integral action" if self.integral else ""
            raise InputError(
                f"No rule keeps fund_sd at {max_fund_sd:g} for a delay of {self.delay}{action}. "
                f"The least attainable is {least:.6g}; raise the limit or shorten the delay."
            )
        if max_fund_sd <= least:
            return self.rule(_HEAVIEST)
        heavier = _HEAVIEST
        for weight in np.arange(0, _LIGHTEST - 1, -2):
            if (risk := self.fund_sd(weight)) == math.inf and not self._is_stable(weight):
                break
            if risk > max_fund_sd:
                # The reciprocal stays finite where random interest makes the variance infinite.
                found = brentq(
                    lambda x: max_fund_sd / self.fund_sd(x) - 1, weight, heavier, xtol=1e-12
                )
                return self.rule(found + 1e-10)  # a hair heavier, to stay within the limit
            heavier = weight
        return self.rule(heavier)

    def fund_sd(self, log_weight: float) -> float:
        return deviations_of(self.rule(log_weight), self.scheme)["fund_sd"]

    def curve(self, reach: float) -> np.ndarray:
        """Pairs of `fund_sd` and `premium_change_sd`, from the least risk to beyond `reach`."""
        points = []
        for weight in np.arange(12, _LIGHTEST - 0.1, -1 / 3):
            found = deviations_of(self.rule(weight), self.scheme)
            if found["fund_sd"] == math.inf:
                break
            points.append((found["fund_sd"], found["premium_change_sd"]))
            if found["fund_sd"] > reach and len(points) > 1:
                break
        return np.array(points).reshape(-1, 2)

    def _is_stable(self, log_weight: float) -> bool:
        certain = replace(self.scheme, interest_sd=0)
        return deviations_of(self.rule(log_weight), certain)["fund_sd"] < math.inf

    def rule(self, log_weight: float) -> Rule:
        """Solve the Riccati equation, and predict its state from what is known after the delay.

        Amounts are deflated and net. The state is the surplus, the premium's gap, the gap in claims
        and, with integral action, the running total of surpluses. The control is the premium's
        change. Random interest is one more uncorrelated noise, so it only moves the optimum along
        the frontier.
        """
        import control

        scheme, growth = self.scheme, growth_factor(self.scheme)
        opening, previous, last_claims, total, change = np.eye(5)
        premium, claims = previous + change, scheme.autocorrelation * last_claims
        carried, flow = float(accumulation(scheme) / growth), float(flow_interest(scheme))
        fund = formulas.next_fund(opening, premium, claims, 0, carried, flow, 1)
        size = 4 if self.integral else 3
        step = np.array([fund, premium, claims, total + fund])[:size]
        moves, push = step[:, :size], step[:, 4:]
        cost = np.diag([1, 0, 0, _INTEGRAL_PERIODS**-2][:size])
        scale = math.exp(log_weight / 2)
        gain = control.dlqr(moves, push, cost * scale, 1 / scale, method="scipy")[0][0]

        # change(k) = -gain · state(k - 1), and each period of delay unrolls the state by one step.
        on_changes = [1.0]
        for _ in range(self.delay - 1):
            on_changes.append((gain @ push).item())
            gain = gain @ moves
        on_premiums = np.convolve(on_changes, [1, -1])
        # Beyond delay 1 the state's premium cancels the last change's.
        on_premiums[-1] = on_premiums[-1] + gain[1] if self.delay == 1 else 0
        own, on_funds = np.array([exact(term) for term in on_premiums]), [gain[0]]
        on_claims = np.array([exact(-gain[2] / scheme.net_share if scheme.autocorrelation else 0)])
        if self.integral:
            own, on_claims = (np.convolve(part, _DIFFERENCE) for part in (own, on_claims))
            on_funds = [gain[0] + gain[3], -gain[0]]
        fund_gains, claims_gains = (
            deflate([exact(term) for term in (*[0] * self.delay, *part)], 1 / growth)[1:]
            for part in (on_funds, on_claims)
        )
        premium_gains = [-term for term in deflate(list(own), 1 / growth)[1:]]
        if self.integral:  # which only exact gains keep
            return Rule(floats(fund_gains), premium_gains, claims_gains)
        return Rule(floats(fund_gains), floats(premium_gains), floats(claims_gains))
