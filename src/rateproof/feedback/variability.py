"""Long-run standard deviations, with claims that may be autocorrelated and interest random."""

import math
from fractions import Fraction

from rateproof.feedback.exact import exact
from rateproof.feedback.responses import Series, deflate, flow_responses, multiply, responses
from rateproof.feedback.rules import Rule, Scheme, growth_factor
from rateproof.feedback.stability import is_stable, long_run_sd
from rateproof.generated import feedback as formulas

DEVIATIONS = ("fund_sd", "premium_sd", "premium_change_sd")


def deviations_of(rule: Rule, scheme: Scheme) -> dict[str, float]:
    """Per unit of the claims' standard deviation; infinite unless stable in mean square."""
    deflated = responses(rule, scheme).deflated(growth_factor(scheme))
    if not is_stable(deflated.denominator):
        return dict.fromkeys(DEVIATIONS, math.inf)
    denominator, new = deflated.denominator, 1.0
    if scheme.autocorrelation:
        denominator = multiply(denominator, [Fraction(1), -exact(scheme.autocorrelation)])
        new = math.sqrt(formulas.innovation_variance(scheme.autocorrelation))
    found = [new * sd for sd in _per_unit(deflated.fund, deflated.premium, denominator, scheme)]
    if scheme.interest_sd:
        per_flow = _per_unit_of_flow(rule, scheme)
        spread = scheme.interest_sd / (1 + scheme.growth)
        if spread * per_flow[0] >= 1:
            return dict.fromkeys(DEVIATIONS, math.inf)
        flow = formulas.interest_flow_variance(
            spread, scheme.fund_size or 0, found[0] ** 2, per_flow[0] ** 2
        )
        found = [math.hypot(a, math.sqrt(flow) * b) for a, b in zip(found, per_flow, strict=True)]
    return dict(zip(DEVIATIONS, found, strict=True))


def max_interest_sd(rule: Rule, scheme: Scheme) -> float:
    """The spread of interest at which a relatively stable rule's variances become infinite."""
    return (1 + scheme.growth) / _per_unit_of_flow(rule, scheme)[0]


def is_mean_square_stable(rule: Rule, scheme: Scheme) -> bool:
    """Whether the deflated variances stay bounded."""
    return is_stable(responses(rule, scheme).denominator, growth_factor(scheme)) and (
        not scheme.interest_sd or scheme.interest_sd < max_interest_sd(rule, scheme)
    )


def _per_unit_of_flow(rule: Rule, scheme: Scheme) -> list[float]:
    found, factor = flow_responses(rule, scheme), growth_factor(scheme)
    fund, premium, denominator = (
        deflate(series, factor) for series in (found.fund, found.premium, found.denominator)
    )
    return _per_unit(fund, premium, denominator, scheme)


def _per_unit(fund: Series, premium: Series, denominator: Series, scheme: Scheme) -> list[float]:
    net = [term * exact(scheme.net_share) for term in premium]
    return [long_run_sd(series, denominator) for series in (fund, net, multiply(net, [1, -1]))]
