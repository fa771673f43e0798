"""Generated from derivations/feedback. Do not edit: run `make generate`."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rateproof.runtime import (
    _elementwise,
    _in_blocks,
    _power,
    _replayed,
)

# Exact number objects, such as fractions, are welcome too.
Numbers = ArrayLike | Any


def next_fund(
    fund: Numbers,
    premium: Numbers,
    claims: Numbers,
    external_flow: Numbers,
    accumulation: Numbers,
    flow_interest: Numbers,
    net_share: Numbers,
) -> NDArray[Any]:
    """The fund at the end of a period.

    next_fund = J*f + e + w*(-c + k_c*p)

    Arguments: fund is f; premium is p; claims is c; external_flow is e; accumulation is J;
    flow_interest is w; net_share is k_c.
    Assumptions: positive: J, k_c, w.
    Source: Taylor 1987, (2.2.1)-(2.2.3).
    Verdict: a definition, which its derivation states and does not need to prove.
    """

    def formula(
        fund: Any,
        premium: Any,
        claims: Any,
        external_flow: Any,
        accumulation: Any,
        flow_interest: Any,
        net_share: Any,
        number: Any,
    ) -> list[Any]:
        return [
            external_flow + fund * accumulation + flow_interest * (premium * net_share - claims),
        ]

    _results = _elementwise(
        formula,
        (fund, premium, claims, external_flow, accumulation, flow_interest, net_share),
        _in_blocks,
        exact=True,
    )
    return _results[0]


def base_premium(expected: Numbers, net_share: Numbers) -> NDArray[Any]:
    """The premium that pays expected claims.

    base_premium = chat/k_c

    Arguments: expected is chat; net_share is k_c.
    Assumptions: positive: k_c.
    Source: Taylor 1987, Proposition 3.2.
    Verdict: proved.
    """

    def formula(expected: Any, net_share: Any, number: Any) -> list[Any]:
        return [expected / net_share]

    _results = _elementwise(formula, (expected, net_share), _in_blocks, exact=True)
    return _results[0]


def target_loading(
    previous_target: Numbers,
    target: Numbers,
    accumulation: Numbers,
    flow_interest: Numbers,
    net_share: Numbers,
) -> NDArray[Any]:
    """What a premium must add to move the fund along its target.

    target_loading = (-J*f_0(k-1) + f_0(k))/(k_c*w)

    Arguments: previous_target is f_0(k-1); target is f_0(k); accumulation is J; flow_interest is w;
    net_share is k_c.
    Assumptions: positive: J, k_c, w.
    Source: Taylor 1987, Proposition 3.2.
    Verdict: proved.
    """

    def formula(
        previous_target: Any,
        target: Any,
        accumulation: Any,
        flow_interest: Any,
        net_share: Any,
        number: Any,
    ) -> list[Any]:
        return [(target - previous_target * accumulation) / flow_interest / net_share]

    _results = _elementwise(
        formula,
        (previous_target, target, accumulation, flow_interest, net_share),
        _in_blocks,
        exact=True,
    )
    return _results[0]


def deflated(weight: Numbers, lag: Numbers, growth_factor: Numbers) -> NDArray[Any]:
    """A weight at some lag, for deflated amounts.

    deflated = t/R**m

    Arguments: weight is t; lag is m; growth_factor is R.
    Assumptions: positive: R; positive integer: m.
    Source: Taylor 1987, section 4.
    Verdict: a definition, which its derivation states and does not need to prove.
    """

    def formula(weight: Any, lag: Any, growth_factor: Any, number: Any) -> list[Any]:
        return [weight * _power(growth_factor, -lag)]

    _results = _elementwise(formula, (weight, lag, growth_factor), _in_blocks, exact=True)
    return _results[0]


def response_coefficients(
    fund_gain: Numbers,
    premium_gain: Numbers,
    previous_premium_gain: Numbers,
    claims_gain: Numbers,
    previous_claims_gain: Numbers,
    accumulation: Numbers,
    flow_interest: Numbers,
    net_share: Numbers,
) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
    """The denominator, and the fund's and the premium's numerators, at one lag.

    result 1 = G_m*w + J*pi_m-1 - pi_m
    result 2 = k_c*tau_m*w + pi_m*w
    result 3 = G_m*w/k_c - J*tau_m-1 + tau_m

    Arguments: fund_gain is G_m; premium_gain is pi_m; previous_premium_gain is pi_m-1; claims_gain
    is tau_m; previous_claims_gain is tau_m-1; accumulation is J; flow_interest is w; net_share is
    k_c.
    Assumptions: positive: J, k_c, w.
    Source: Taylor 1987, (2.2.2), (2.2.3) and (6.1.2)-(6.1.6).
    Verdict: a definition, which its derivation states and does not need to prove.
    """

    def formula(
        fund_gain: Any,
        premium_gain: Any,
        previous_premium_gain: Any,
        claims_gain: Any,
        previous_claims_gain: Any,
        accumulation: Any,
        flow_interest: Any,
        net_share: Any,
        number: Any,
    ) -> list[Any]:
        t1 = fund_gain * flow_interest
        return [
            t1 + previous_premium_gain * accumulation - premium_gain,
            premium_gain * flow_interest + claims_gain * flow_interest * net_share,
            claims_gain + t1 / net_share - previous_claims_gain * accumulation,
        ]

    _results = _elementwise(
        formula,
        (fund_gain, premium_gain, previous_premium_gain, claims_gain, previous_claims_gain, accumulation, flow_interest, net_share),
        _in_blocks,
        exact=True,
    )
    return _results[0], _results[1], _results[2]


def projection_gains(strength: Numbers) -> tuple[NDArray[Any], NDArray[Any]]:
    """The premium gains at lags 1 and 2.

    result 1 = 2*k_p
    result 2 = -k_p

    Arguments: strength is k_p.
    Assumptions: none beyond real values.
    Source: Taylor 1987, (6.1.12)-(6.1.17).
    Verdict: a definition, which its derivation states and does not need to prove.
    """

    def formula(strength: Any, number: Any) -> list[Any]:
        return [2 * strength, -strength]

    _results = _elementwise(formula, (strength,), _in_blocks, exact=True)
    return _results[0], _results[1]


def repeated_root_design(
    strength: Numbers,
    accumulation: Numbers,
    flow_interest: Numbers,
) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any], NDArray[Any]]:
    """The fourfold root, and the fund gains at lags 2, 3 and 4.

    result 1 = J/4 + k_p/2
    result 2 = (-2*J*k_p - k_p + 6*(-J/4 - k_p/2)**2)/w
    result 3 = (J*k_p + 4*(-J/4 - k_p/2)**3)/w
    result 4 = (-J/4 - k_p/2)**4/w

    Arguments: strength is k_p; accumulation is J; flow_interest is w.
    Assumptions: positive: J, w.
    Conditions: J/4 + k_p/2 != 0.
    Source: Taylor 1987, (6.1.18)-(6.1.23).
    Verdict: a definition, which its derivation states and does not need to prove.
    """

    def formula(strength: Any, accumulation: Any, flow_interest: Any, number: Any) -> list[Any]:
        t1 = strength / 2 + accumulation / 4
        t2 = -t1
        t3 = t2**2
        return [
            t1,
            (6 * t3 - strength - 2 * strength * accumulation) / flow_interest,
            (4 * (t3 * t2) + strength * accumulation) / flow_interest,
            t3**2 / flow_interest,
        ]

    _results = _elementwise(
        formula,
        (strength, accumulation, flow_interest),
        _in_blocks,
        exact=True,
    )
    return _results[0], _results[1], _results[2], _results[3]


def double_root(delay: Numbers, accumulation: Numbers) -> tuple[NDArray[Any], NDArray[Any]]:
    """The least dominant root for a delay, and the loop gain that gives it.

    result 1 = J*(n - 1)/n
    result 2 = J*(J*(n - 1)/n)**(n - 1)/n

    Arguments: delay is n; accumulation is J.
    Assumptions: positive: J; positive integer: n.
    Source: Jury's test, applied to Taylor 1987, (5.2.3).
    Verdict: proved.
    """

    def formula(delay: Any, accumulation: Any, number: Any) -> list[Any]:
        t1 = delay - 1
        t2 = accumulation * t1 / delay
        return [t2, accumulation * _power(t2, t1) / delay]

    _results = _elementwise(formula, (delay, accumulation), _in_blocks, exact=True)
    return _results[0], _results[1]


def delay_bound(accumulation: Numbers, growth_factor: Numbers) -> NDArray[Any]:
    """Every stable delay is below this.

    delay_bound = J/(J - R)

    Arguments: accumulation is J; growth_factor is R.
    Assumptions: positive: J, R.
    Conditions: J != R.
    Source: Jury's test, applied to Taylor 1987, (5.2.3).
    Verdict: proved.
    """

    def formula(accumulation: Any, growth_factor: Any, number: Any) -> list[Any]:
        return [accumulation / (accumulation - growth_factor)]

    _results = _elementwise(formula, (accumulation, growth_factor), _in_blocks, exact=True)
    return _results[0]


def smoothest_gain_delay_one(accumulation: Numbers) -> NDArray[Any]:
    """With delay 1, premiums vary least at K = J − 1/J.

    smoothest_gain_delay_one = (J - 1)*(J + 1)/J

    Arguments: accumulation is J.
    Assumptions: positive: J; (J > 1) & (K > J - 1) & (K < J + 1).
    Source: The Yule-Walker equations of Taylor 1987, (5.2.3).
    Verdict: proved.
    """

    def formula(accumulation: Any, number: Any) -> list[Any]:
        return [(1 + accumulation) * (accumulation - 1) / accumulation]

    _results = _elementwise(formula, (accumulation,), _in_blocks, exact=True)
    return _results[0]


def smoothness_condition_delay_two(gain: Numbers, accumulation: Numbers) -> NDArray[Any]:
    """Zero at the gain with the least variable premiums.

    smoothness_condition_delay_two = K**2 + K*(2 - J**2)/(J**2 + 1) + (1 - J**2)/(J**2 + 1)

    Arguments: gain is K; accumulation is J.
    Assumptions: positive: J; (J > 1) & (K < 1) & (K > J - 1).
    Source: The Yule-Walker equations of Taylor 1987, (5.2.3).
    Verdict: proved.
    """

    def formula(gain: Any, accumulation: Any, number: Any) -> list[Any]:
        t1 = accumulation**2
        t2 = 1 + t1
        t3 = gain**2 + (1 - t1) / t2 + gain * (2 - t1) / t2
        return [t3]

    _results = _elementwise(formula, (gain, accumulation), _in_blocks, exact=True)
    return _results[0]


def premium(
    base: Numbers,
    weighted_surplus: Numbers,
    weighted_premium_gap: Numbers,
    weighted_claims_gap: Numbers,
    net_share: Numbers,
) -> NDArray[Any]:
    """The premium that a rule sets, from the weighted gaps of the past.

    premium = A_c - A_f/k_c + A_p + p_b

    Arguments: base is p_b; weighted_surplus is A_f; weighted_premium_gap is A_p;
    weighted_claims_gap is A_c; net_share is k_c.
    Assumptions: positive: k_c.
    Source: Taylor 1987, (6.1.8) and (6.2.2.1).
    Verdict: a definition, which its derivation states and does not need to prove.
    """

    def formula(
        base: Any,
        weighted_surplus: Any,
        weighted_premium_gap: Any,
        weighted_claims_gap: Any,
        net_share: Any,
        number: Any,
    ) -> list[Any]:
        return [
            base + weighted_premium_gap + weighted_claims_gap - weighted_surplus / net_share,
        ]

    _results = _elementwise(
        formula,
        (base, weighted_surplus, weighted_premium_gap, weighted_claims_gap, net_share),
        _in_blocks,
        exact=True,
    )
    return _results[0]


def claims_correction(
    period: ArrayLike,
    count: ArrayLike,
    total_time: ArrayLike,
    total_time_squared: ArrayLike,
    total_error: ArrayLike,
    total_time_error: ArrayLike,
    level_sd: ArrayLike,
    escalation_sd: ArrayLike,
    noise_sd: ArrayLike,
) -> NDArray[Any]:
    """The factor by which to revise the forecast for a period.

    claims_correction = exp(t*(N*S_ty*s_alpha**2*s_beta**2 - S_t*S_y*s_alpha**2*s_beta**2 +
    S_ty*s_beta**2*sigma**2)/(N*S_tt*s_alpha**2*s_beta**2 + N*s_alpha**2*sigma**2 -
    S_t**2*s_alpha**2*s_beta**2 + S_tt*s_beta**2*sigma**2 + sigma**4) +
    (-S_t*S_ty*s_alpha**2*s_beta**2 + S_tt*S_y*s_alpha**2*s_beta**2 +
    S_y*s_alpha**2*sigma**2)/(N*S_tt*s_alpha**2*s_beta**2 + N*s_alpha**2*sigma**2 -
    S_t**2*s_alpha**2*s_beta**2 + S_tt*s_beta**2*sigma**2 + sigma**4))

    Arguments: period is t; count is N; total_time is S_t; total_time_squared is S_tt; total_error
    is S_y; total_time_error is S_ty; level_sd is s_alpha; escalation_sd is s_beta; noise_sd is
    sigma.
    Assumptions: nonnegative: N, S_tt; positive: s_alpha, s_beta, sigma; S_t**2 <= N*S_tt.
    Source: An answer to Taylor 1987, section 7.
    Verdict: a definition, which its derivation states and does not need to prove.
    """

    def formula(
        period: Any,
        count: Any,
        total_time: Any,
        total_time_squared: Any,
        total_error: Any,
        total_time_error: Any,
        level_sd: Any,
        escalation_sd: Any,
        noise_sd: Any,
    ) -> list[Any]:
        t1 = noise_sd**2
        t2 = level_sd**2
        t3 = escalation_sd**2
        t4 = t1**2 + count * t1 * t2 + total_time_squared * t1 * t3 + count * total_time_squared * t2 * t3
        t5 = t4 - t2 * t3 * total_time**2
        t6 = total_error * t1 * t2 + total_time_squared * total_error * t2 * t3 - total_time * total_time_error * t2 * t3
        t7 = total_time_error * t1 * t3 + count * total_time_error * t2 * t3 - total_time * total_error * t2 * t3
        return [np.exp(t6 / t5 + period * t7 / t5)]

    _results = _elementwise(
        formula,
        (period, count, total_time, total_time_squared, total_error, total_time_error, level_sd, escalation_sd, noise_sd),
        _replayed,
    )
    return _results[0]


def innovation_variance(autocorrelation: Numbers) -> NDArray[Any]:
    """The variance of what is new in claims of variance 1.

    innovation_variance = 1 - rho**2

    Arguments: autocorrelation is rho.
    Assumptions: none beyond real values.
    Conditions: rho > -1 and rho < 1.
    Source: The second moments of Taylor 1987, (2.2.2).
    Verdict: proved.
    """

    def formula(autocorrelation: Any, number: Any) -> list[Any]:
        return [1 - autocorrelation**2]

    _results = _elementwise(formula, (autocorrelation,), _in_blocks, exact=True)
    return _results[0]


def interest_flow_variance(
    interest_sd: Numbers,
    mean_fund: Numbers,
    variance_from_claims: Numbers,
    variance_per_flow: Numbers,
) -> NDArray[Any]:
    """The variance of the interest that differs from the mean rate's.

    interest_flow_variance = -s**2*(M**2 + V)/(H*s**2 - 1)

    Arguments: interest_sd is s; mean_fund is M; variance_from_claims is V; variance_per_flow is H.
    Assumptions: nonnegative: H, V, s.
    Conditions: V > 0 and H*s^2 > 1; H*s^2 != 1.
    Source: The second moments of Taylor 1987, (2.2.2).
    Verdict: proved.
    """

    def formula(
        interest_sd: Any,
        mean_fund: Any,
        variance_from_claims: Any,
        variance_per_flow: Any,
        number: Any,
    ) -> list[Any]:
        t1 = interest_sd**2
        return [-(t1 * (variance_from_claims + mean_fund**2) / (variance_per_flow * t1 - 1))]

    _results = _elementwise(
        formula,
        (interest_sd, mean_fund, variance_from_claims, variance_per_flow),
        _in_blocks,
        exact=True,
    )
    return _results[0]
