"""Generated from derivations/experience. Do not edit: run `make generate`."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rateproof.runtime import (
    _divisor,
    _elementwise,
    _finite,
    _fit,
    _in_blocks,
    _mending,
    _power,
    _replayed,
    _with_arrays,
)

# Exact number objects, such as fractions, are welcome too.
Numbers = ArrayLike | Any


def logistic(
    income: ArrayLike,
    ceiling: ArrayLike,
    intercept: ArrayLike,
    slope: ArrayLike,
) -> NDArray[Any]:
    """Credibility on a logistic curve.

    logistic = C/(exp(P*b + a) + 1)

    Arguments: income is P; ceiling is C; intercept is a; slope is b.
    Assumptions: positive: C.
    Source: Kormes 1968, (3)-(4).
    Verdict: proved.
    """

    def formula(income: Any, ceiling: Any, intercept: Any, slope: Any) -> list[Any]:
        return [ceiling / (1 + np.exp(intercept + income * slope))]

    _results = _elementwise(formula, (income, ceiling, intercept, slope), _in_blocks)
    return _results[0]


def logistic_constants(
    first: ArrayLike,
    second: ArrayLike,
    third: ArrayLike,
    first_income: ArrayLike,
    step: ArrayLike,
) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
    """The ceiling, intercept and slope of the logistic through three equidistant values.

    result 1 = f_2*(-f_1 + f_2)*(-f_2 + f_3)/(-f_1*f_3 + f_2**2) + f_2
    result 2 = log(f_3*(-f_1 + f_2)**2/(f_1*(-f_1*f_3 + f_2**2))) - P_1*log(f_1*(-f_2 +
    f_3)/(f_3*(-f_1 + f_2)))/N
    result 3 = log(f_1*(-f_2 + f_3)/(f_3*(-f_1 + f_2)))/N

    Arguments: first is f_1; second is f_2; third is f_3; first_income is P_1; step is N.
    Assumptions: positive: N, f_1, f_2, f_3; (f_1 < f_2) & (f_2 < f_3); f_2**2 > f_1*f_3.
    Source: Kormes 1968, (5.1)-(5.3).
    Verdict: proved.
    """

    def formula(first: Any, second: Any, third: Any, first_income: Any, step: Any) -> list[Any]:
        t1 = second**2 - first * third
        t2 = second - first
        t3 = third - second
        t4 = np.log(first * t3 / third / t2)
        t5 = np.log(third * t2**2 / first / t1) - first_income * t4 / step
        return [second + second * t2 * t3 / t1, t5, t4 / step]

    _results = _elementwise(formula, (first, second, third, first_income, step), _replayed)
    return _results[0], _results[1], _results[2]


def blend(income: Numbers, curve: Numbers, constant: Numbers) -> NDArray[Any]:
    """Credibility that blends a curve with the hyperbola.

    blend = (K*f + P)/(K + P)

    Arguments: income is P; curve is f; constant is K.
    Assumptions: nonnegative: f; positive: K, P; f <= 1.
    Source: Kormes 1968, (1).
    Verdict: a definition, which its derivation states and does not need to prove.
    """

    def formula(income: Any, curve: Any, constant: Any, number: Any) -> list[Any]:
        return [(income + curve * constant) / (income + constant)]

    _results = _elementwise(formula, (income, curve, constant), _in_blocks, exact=True)
    return _results[0]


def projection(trend: Numbers, months: Numbers) -> NDArray[Any]:
    """The claims projection factor.

    projection = (t + 1)**(m/12)

    Arguments: trend is t; months is m.
    Assumptions: nonnegative: m; t > -1.
    Source: Kormes 1968, section 3.
    Verdict: a definition, which its derivation states and does not need to prove.
    """

    def careful1(m: Any, t: Any) -> Any:
        t1 = np.exp(m * np.log1p(t) / 12)
        return np.where(_finite(t1), t1, _power(1 + t, m / 12))

    def formula(trend: Any, months: Any, number: Any, mend: Any) -> list[Any]:
        t1 = months / 12
        t2 = mend(np.abs(t1) < 500, _power(1 + trend, t1), careful1, months, trend)
        return [t2]

    _results = _elementwise(formula, (trend, months), _mending, exact=True, quiet=True)
    return _results[0]


def renewal(
    premium: Numbers,
    claims: Numbers,
    projection: Numbers,
    permissible: Numbers,
    credibility: Numbers,
) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any], NDArray[Any]]:
    """Projected claims, their loss ratio, the modification and the new premium.

    result 1 = T*X
    result 2 = T*X/I
    result 3 = -f + 1 + T*X*f/(I*P)
    result 4 = I*(-f + 1 + T*X*f/(I*P))

    Arguments: premium is I; claims is X; projection is T; permissible is P; credibility is f.
    Assumptions: nonnegative: X, f; positive: I, P, T; f <= 1.
    Source: Kormes 1968, (6)-(7).
    Verdict: a definition, which its derivation states and does not need to prove.
    """

    def formula(
        premium: Any,
        claims: Any,
        projection: Any,
        permissible: Any,
        credibility: Any,
        number: Any,
    ) -> list[Any]:
        t1 = claims * projection
        t2 = t1 * credibility
        t3 = 1 + t2 / _divisor(premium) / _divisor(permissible) - credibility
        return [
            t1,
            t1 / premium,
            t3,
            np.where(premium == 0, premium + t2 / _divisor(permissible) - premium * credibility, premium * t3),
        ]

    _results = _elementwise(
        formula,
        (premium, claims, projection, permissible, credibility),
        _in_blocks,
        exact=True,
        quiet=True,
    )
    return _results[0], _results[1], _results[2], _results[3]


def retrospective_ratio(
    permissible: Numbers,
    claim_expense_factor: Numbers,
    insurance_charge: Numbers,
) -> NDArray[Any]:
    """The permissible loss ratio for refunds.

    retrospective_ratio = P*k - c

    Arguments: permissible is P; claim_expense_factor is k; insurance_charge is c.
    Assumptions: nonnegative: c; positive: P, k.
    Source: Kormes 1968, section 4, table.
    Verdict: a definition, which its derivation states and does not need to prove.
    """

    def formula(
        permissible: Any,
        claim_expense_factor: Any,
        insurance_charge: Any,
        number: Any,
    ) -> list[Any]:
        return [permissible * claim_expense_factor - insurance_charge]

    _results = _elementwise(
        formula,
        (permissible, claim_expense_factor, insurance_charge),
        _in_blocks,
        exact=True,
    )
    return _results[0]


def refund(
    charges: Numbers,
    expected_charges: Numbers,
    credibility: Numbers,
) -> tuple[NDArray[Any], NDArray[Any]]:
    """The refund and the carry-over.

    result 1 = Max(0, Min(f*(E*(2 - f) - L), E - L))
    result 2 = f*Max(0, -E + L)

    Arguments: charges is L; expected_charges is E; credibility is f.
    Assumptions: nonnegative: L, f; positive: E; f <= 1.
    Source: Kormes 1968, (8.1)-(8.3).
    Verdict: proved.
    """

    def formula(charges: Any, expected_charges: Any, credibility: Any, number: Any) -> list[Any]:
        return [
            np.maximum(number(0), np.minimum(expected_charges - charges, credibility * (expected_charges * (2 - credibility) - charges))),
            credibility * np.maximum(number(0), charges - expected_charges),
        ]

    _results = _elementwise(
        formula,
        (charges, expected_charges, credibility),
        _in_blocks,
        exact=True,
    )
    return _results[0], _results[1]


def charges(
    premium: Numbers,
    claims: Numbers,
    carried_in: Numbers,
    claim_expense_factor: Numbers,
    retrospective: Numbers,
    credibility: Numbers,
) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
    """Actual charges, expected charges and the full allowance amount.

    result 1 = D + X*k
    result 2 = I*r
    result 3 = I*r*(1 - f)

    Arguments: premium is I; claims is X; carried_in is D; claim_expense_factor is k; retrospective
    is r; credibility is f.
    Assumptions: nonnegative: D, X, f; positive: I, k, r; f <= 1; F < I.
    Source: Kormes 1968, section 4; example, lines 11-19.
    Verdict: a definition, which its derivation states and does not need to prove.
    """

    def formula(
        premium: Any,
        claims: Any,
        carried_in: Any,
        claim_expense_factor: Any,
        retrospective: Any,
        credibility: Any,
        number: Any,
    ) -> list[Any]:
        t1 = premium * retrospective
        return [carried_in + claims * claim_expense_factor, t1, t1 * (1 - credibility)]

    _results = _elementwise(
        formula,
        (premium, claims, carried_in, claim_expense_factor, retrospective, credibility),
        _in_blocks,
        exact=True,
    )
    return _results[0], _results[1], _results[2]


def net_result(
    premium: Numbers,
    claims: Numbers,
    refund: Numbers,
    insurance_charge: Numbers,
) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
    """Net premium, net loss ratio, and that ratio with the insurance charge.

    result 1 = -F + I
    result 2 = X/(-F + I)
    result 3 = X/(-F + I) + c

    Arguments: premium is I; claims is X; refund is F; insurance_charge is c.
    Assumptions: nonnegative: F, X, c; positive: I; f <= 1; F < I.
    Source: Kormes 1968, section 4; example, lines 11-19.
    Verdict: a definition, which its derivation states and does not need to prove.
    """

    def formula(
        premium: Any,
        claims: Any,
        refund: Any,
        insurance_charge: Any,
        number: Any,
    ) -> list[Any]:
        t1 = premium - refund
        t2 = claims / t1
        return [t1, t2, insurance_charge + t2]

    _results = _elementwise(
        formula,
        (premium, claims, refund, insurance_charge),
        _in_blocks,
        exact=True,
    )
    return _results[0], _results[1], _results[2]


def excess(claim: Numbers, limit: Numbers) -> NDArray[Any]:
    """The part of a claim above the limit.

    excess = Max(0, -L + x)

    Arguments: claim is x; limit is L.
    Assumptions: nonnegative: L, x.
    Source: Rating practice.
    Verdict: proved.
    """

    def formula(claim: Any, limit: Any, number: Any) -> list[Any]:
        return [np.maximum(number(0), claim - limit)]

    _results = _elementwise(formula, (claim, limit), _in_blocks, exact=True)
    return _results[0]


def pooling_charge(excess: Numbers, premium: Numbers) -> NDArray[Any]:
    """The balancing charge.

    pooling_charge = Sum(U[g], (g, 1, n))/Sum(I[g], (g, 1, n))

    Arguments: excess is U[1..n]; premium is I[1..n].
    Assumptions: positive: I; positive integer: n.
    Source: Rating practice.
    Verdict: proved.
    """

    def formula(excess: Any, premium: Any, number: Any, batch: Any) -> list[Any]:
        n = excess.shape[0]
        _fit("premium", premium.shape, "n", n)
        t1 = premium.sum(axis=0)
        t2 = excess.sum(axis=0)
        return [t2 / t1]

    _results = _with_arrays(
        formula,
        {"excess": 1, "premium": 1},
        (excess, premium),
        (0,),
        exact=True,
        together=True,
    )
    return _results[0]


def restated_claims(
    weighted_claims: Numbers,
    weighted_premium: Numbers,
    premium: Numbers,
) -> NDArray[Any]:
    """The claims that several years' loss ratio gives on the latest premium.

    restated_claims = C*I_0/P

    Arguments: weighted_claims is C; weighted_premium is P; premium is I_0.
    Assumptions: positive: C, I_0, P.
    Source: Rating practice.
    Verdict: proved.
    """

    def formula(
        weighted_claims: Any,
        weighted_premium: Any,
        premium: Any,
        number: Any,
    ) -> list[Any]:
        return [weighted_claims * premium / weighted_premium]

    _results = _elementwise(
        formula,
        (weighted_claims, weighted_premium, premium),
        _in_blocks,
        exact=True,
    )
    return _results[0]


def capped(premium: Numbers, lowest: Numbers, highest: Numbers) -> NDArray[Any]:
    """A premium within its caps.

    capped = Min(b, Max(N, a))

    Arguments: premium is N; lowest is a; highest is b.
    Assumptions: nonnegative: N, a, b; a <= y; y <= b.
    Source: Rating practice.
    Verdict: proved.
    """

    def formula(premium: Any, lowest: Any, highest: Any, number: Any) -> list[Any]:
        return [np.minimum(highest, np.maximum(premium, lowest))]

    _results = _elementwise(formula, (premium, lowest, highest), _in_blocks, exact=True)
    return _results[0]
