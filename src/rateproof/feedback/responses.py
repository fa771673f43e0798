"""A rule's responses to claims, as exact ratios of series in 1/z."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from rateproof.feedback.exact import Exact, Surd, exact
from rateproof.feedback.rules import Rule, Scheme, accumulation, flow_interest
from rateproof.generated import feedback as formulas

Series = list[Exact]


@dataclass(frozen=True)
class Responses:
    """Coefficients from lag 0. The denominator is also the characteristic polynomial in z."""

    denominator: Series
    fund: Series
    premium: Series

    def deflated(self, factor: Fraction) -> "Responses":
        return Responses(*(deflate(s, factor) for s in (self.denominator, self.fund, self.premium)))


def responses(rule: Rule, scheme: Scheme) -> Responses:
    order = max(len(rule.fund_gains), len(rule.premium_gains) + 1)
    lags = max(order, len(rule.claims_gains) + 1) + 1
    square = accumulation(scheme)

    def by_lag(first: int, gains: Sequence[Exact]) -> np.ndarray:
        # Gains designed for another rate of interest hold another square root.
        usable = (float(g) if isinstance(g, Surd) and g.square != square else g for g in gains)
        padding = [0] * (lags - 1 - len(gains))
        return np.array([exact(gain) for gain in (0, first, *usable, *padding)], dtype=object)

    premium, claims = by_lag(-1, rule.premium_gains), by_lag(0, rule.claims_gains)
    denominator, to_fund, to_premium = formulas.response_coefficients(
        by_lag(0, rule.fund_gains)[1:],
        premium[1:],
        premium[:-1],
        claims[1:],
        claims[:-1],
        square,
        flow_interest(scheme),
        exact(scheme.net_share),
    )
    return Responses(list(denominator[: order + 1]), list(to_fund), list(to_premium))


def flow_responses(rule: Rule, scheme: Scheme) -> Responses:
    """The responses to an external flow, which is a negative claim that the rule does not see."""
    unseen, scale = responses(replace(rule, claims_gains=()), scheme), -1 / flow_interest(scheme)
    fund, premium = ([term * scale for term in part] for part in (unseen.fund, unseen.premium))
    return Responses(unseen.denominator, fund, premium)


def characteristic(rule: Rule, scheme: Scheme) -> Series:
    return responses(rule, scheme).denominator


def loop_parts(rule: Rule, scheme: Scheme) -> tuple[Series, Series]:
    """The characteristic polynomial without the fund gains, and what they add to it."""
    whole = characteristic(rule, scheme)
    without = padded(characteristic(replace(rule, fund_gains=()), scheme), len(whole))
    return without, [total - part for total, part in zip(whole, without, strict=True)]


def deflate(series: Series, factor: Fraction) -> Series:
    lags = np.array([Fraction(lag) for lag in range(len(series))], dtype=object)
    # An array of factors, because a lone Fraction raised to an array turns into a float.
    return list(formulas.deflated(np.array(series, dtype=object), lags, np.full(len(lags), factor)))


def padded(series: Series, length: int) -> Series:
    return [*series, *[Fraction(0)] * (length - len(series))]


def multiply(first: Series, second: Series) -> Series:
    return list(np.convolve(np.array(first, dtype=object), np.array(second, dtype=object)))
