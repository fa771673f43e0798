"""Round a designed rule for a board, without losing what the design promised."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import accumulate, product
from typing import Any

from rateproof.common.errors import warn
from rateproof.feedback.exact import as_fraction, exact
from rateproof.feedback.responses import Series, characteristic, multiply
from rateproof.feedback.rules import Rule, Scheme, growth_factor
from rateproof.feedback.stability import is_stable
from rateproof.feedback.variability import deviations_of

FEWEST_DECIMALS, MOST_DECIMALS = 3, 15
# A standard deviation may rise by this share.
_SD_SLACK = 0.01
# The dominant root may move this share of its way to the edge of stability.
_ROOT_SLACK = 0.05


@dataclass(frozen=True)
class Promise:
    """What a designed `rule`, whose largest root is `dominant`, does and must still do."""

    rule: Rule
    scheme: Scheme
    dominant: float
    integral: bool
    max_fund_sd: float | None

    def rounded(self, decimals: int | None) -> tuple[Rule, int]:
        """The rounded rule and its decimals: those given, or else the fewest that keep faith."""
        tried = range(FEWEST_DECIMALS, MOST_DECIMALS + 1) if decimals is None else [decimals]
        for digits in tried:
            for candidate in self._candidates(digits, nudge=decimals is None):
                if not self._broken_by(candidate):
                    return candidate, digits
        nearest = next(self._candidates(digits, nudge=False))
        mend = "Leave out --decimals, to keep as many as it takes."
        if decimals is None:
            mend = "The design is too delicate to be put into practice."
        warn(f"Rounded to {digits} decimals {self._broken_by(nearest)}. {mend}")
        return nearest, digits

    @cached_property
    def _deviations(self) -> dict[str, float]:
        return deviations_of(self.rule, self.scheme)

    def _broken_by(self, rounded: Rule) -> str | None:
        edge, polynomial = growth_factor(self.scheme), characteristic(rounded, self.scheme)
        if not is_stable(characteristic(self.rule, self.scheme), edge):
            return None
        if not is_stable(polynomial, edge):
            return "the rule is unstable"
        for name, found in deviations_of(rounded, self.scheme).items():
            allowed = self._deviations[name] * (1 + _SD_SLACK)
            if name == "fund_sd" and self.max_fund_sd is not None:
                allowed = min(allowed, max(self.max_fund_sd, self._deviations[name]))
            if found > allowed:
                return f"the rule's {name} rises to {found:.6g}"
        nearest_edge = min(float(edge), 1) if self.dominant < 1 else float(edge)
        slowest = self.dominant + _ROOT_SLACK * (nearest_edge - self.dominant)
        if not is_stable(polynomial, exact(slowest)):
            return f"the rule settles more slowly: its dominant root exceeds {slowest:.4g}"
        return None

    def _candidates(self, decimals: int, nudge: bool) -> Iterator[Rule]:
        """The nearest rule; then its neighbours, as a design at its limit may round past it."""
        fund = _round(self.rule.fund_gains, decimals)
        own = self._round_filter([-1, *self.rule.premium_gains], decimals)
        claims = self._round_filter([0, *self.rule.claims_gains], decimals)
        yield Rule(fund, own[1:], claims[1:])
        if nudge and fund and self.max_fund_sd is not None:
            for lag, sign in product(range(self.rule.delay - 1, len(fund)), (1, -1)):
                moved = list(fund)
                moved[lag] += Fraction(sign, 10**decimals)
                yield Rule(moved, own[1:], claims[1:])

    def _round_filter(self, series: Sequence[Any], decimals: int) -> Series:
        """Integral action is a factor of these series, so only the other factor is rounded."""
        if not self.integral:
            return _round(series, decimals)
        growth = growth_factor(self.scheme)
        other = list(accumulate(map(exact, series), lambda total, term: total * growth + term))
        return multiply(_round(other[:-1] or [0], decimals), [Fraction(1), -growth])


def board_formula(rule: Rule, scheme: Scheme) -> str:
    """The rule in words and percentages."""

    def terms(gains: Sequence[Any], amount: str) -> str:
        return "".join(
            f" {'+' if gain > 0 else '-'} {_percent(abs(exact(gain)))}% of {amount} "
            + ("last period" if lag == 1 else f"{lag} periods ago")
            for lag, gain in enumerate(gains, 1)
            if float(gain)
        )

    formula = "premium = base premium"
    if surpluses := terms(rule.fund_gains, "the surplus"):
        formula += f" - ({surpluses.removeprefix(' +').strip()}) / {scheme.net_share:g}"
    formula += terms(rule.premium_gains, "the adjustment")
    formula += terms(rule.claims_gains, "the unexpected claims")
    return (
        f"{formula}. The surplus is fund less target; the adjustment is premium less base premium."
    )


def _percent(gain: Fraction) -> str:
    whole, part = divmod(round(gain * 100 * 10**40), 10**40)
    return f"{whole}.{part:040}".rstrip("0").rstrip(".")


def _round(gains: Sequence[Any], decimals: int) -> Series:
    return [round(as_fraction(exact(gain), 40), decimals) for gain in gains]
