"""Generated from derivations/experience. Do not edit: run `make generate`."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray


def _arrays(*values: ArrayLike) -> tuple[Any, ...]:
    """Broadcast as floats. Arrays of objects, such as fractions, keep their exact arithmetic."""
    arrays = map(np.asarray, values)
    return np.broadcast_arrays(*(a if a.dtype == object else a.astype(float) for a in arrays))


def logistic(income: Any, ceiling: Any, intercept: Any, slope: Any) -> NDArray[Any]:
    """Credibility on a logistic curve.

    ceiling/(exp(income*slope + intercept) + 1)

    Kormes 1968, (3)-(4): proved.
    """
    (income, ceiling, intercept, slope,) = _arrays(income, ceiling, intercept, slope)
    return _arrays(ceiling/(np.exp(income*slope + intercept) + 1), income)[0]


def logistic_constants(first: Any, second: Any, third: Any, first_income: Any, step: Any) -> tuple[NDArray[Any], ...]:
    """The ceiling, intercept and slope of the logistic through three equidistant values.

    (-second*(first*second - 2*first*third + second*third)/(first*third - second**2), -first_income*log(first)/step + first_income*log(third)/step - first_income*log(second/(first - second) - third/(first - second))/step - log(first) + log(third) + log(-first**2/(first*third - second**2) + 2*first*second/(first*third - second**2) - second**2/(first*third - second**2)), log(first)/step - log(third)/step + log(second/(first - second) - third/(first - second))/step)

    Kormes 1968, (5.1)-(5.3): proved.
    """
    (first, second, third, first_income, step,) = _arrays(first, second, third, first_income, step)
    _t0 = first*third
    _t1 = second**2
    _t2 = (_t0 - _t1)**(-1.0)
    _t3 = np.log(first)
    _t4 = np.log(third)
    _t5 = step**(-1.0)
    _t6 = _t3*_t5
    _t7 = (first - second)**(-1.0)
    _t8 = _t5*np.log(_t7*second - _t7*third)
    return _arrays(-_t2*second*(-2*_t0 + first*second + second*third), first)[0], _arrays(-_t3 + _t4*_t5*first_income + _t4 - _t6*first_income - _t8*first_income + np.log(-_t1*_t2 - _t2*first**2 + 2*_t2*first*second), first)[0], _arrays(-_t4*_t5 + _t6 + _t8, first)[0]


def blend(income: Any, curve: Any, constant: Any) -> NDArray[Any]:
    """Credibility that blends a curve with the hyperbola.

    (constant*curve + income)/(constant + income)

    Kormes 1968, (1): proved.
    """
    (income, curve, constant,) = _arrays(income, curve, constant)
    return _arrays((constant*curve + income)/(constant + income), income)[0]


def retrospective_ratio(permissible: Any, claim_expense_factor: Any, insurance_charge: Any) -> NDArray[Any]:
    """The permissible loss ratio for refunds.

    claim_expense_factor*permissible - insurance_charge

    Kormes 1968, section 4, table: proved.
    """
    (permissible, claim_expense_factor, insurance_charge,) = _arrays(permissible, claim_expense_factor, insurance_charge)
    return _arrays(claim_expense_factor*permissible - insurance_charge, permissible)[0]


def refund(charges: Any, expected_charges: Any, credibility: Any) -> tuple[NDArray[Any], ...]:
    """The refund and the carry-over.

    (Max(0, Min(credibility*(-charges + expected_charges*(2 - credibility)), -charges + expected_charges)), credibility*Max(0, charges - expected_charges))

    Kormes 1968, (8.1)-(8.3): proved.
    """
    (charges, expected_charges, credibility,) = _arrays(charges, expected_charges, credibility)
    _t0 = charges - expected_charges
    return _arrays(np.maximum(0, np.minimum(-_t0, credibility*(-charges + expected_charges*(2 - credibility)))), charges)[0], _arrays(credibility*np.maximum(0, _t0), charges)[0]


def charges(premium: Any, claims: Any, carried_in: Any, claim_expense_factor: Any, retrospective: Any, credibility: Any) -> tuple[NDArray[Any], ...]:
    """Actual charges, expected charges and the full allowance amount.

    (carried_in + claim_expense_factor*claims, premium*retrospective, premium*retrospective*(1 - credibility))

    Kormes 1968, section 4; example, lines 11-19: proved.
    """
    (premium, claims, carried_in, claim_expense_factor, retrospective, credibility,) = _arrays(premium, claims, carried_in, claim_expense_factor, retrospective, credibility)
    _t0 = premium*retrospective
    return _arrays(carried_in + claim_expense_factor*claims, premium)[0], _arrays(_t0, premium)[0], _arrays(_t0*(1 - credibility), premium)[0]


def net_result(premium: Any, claims: Any, refund: Any, insurance_charge: Any) -> tuple[NDArray[Any], ...]:
    """Net premium, net loss ratio, and that ratio with the insurance charge.

    (premium - refund, claims/(premium - refund), claims/(premium - refund) + insurance_charge)

    Kormes 1968, section 4; example, lines 11-19: proved.
    """
    (premium, claims, refund, insurance_charge,) = _arrays(premium, claims, refund, insurance_charge)
    _t0 = premium - refund
    _t1 = claims/_t0
    return _arrays(_t0, premium)[0], _arrays(_t1, premium)[0], _arrays(_t1 + insurance_charge, premium)[0]


def projection(trend: Any, months: Any) -> NDArray[Any]:
    """The claims projection factor.

    (trend + 1)**(months/12)

    Kormes 1968, section 3: proved.
    """
    (trend, months,) = _arrays(trend, months)
    return _arrays((trend + 1)**((1/12)*months), trend)[0]


def modification(loss_ratio: Any, permissible: Any, credibility: Any) -> NDArray[Any]:
    """The factor on a group's rates.

    credibility*loss_ratio/permissible - credibility + 1

    Kormes 1968, (6)-(7): proved.
    """
    (loss_ratio, permissible, credibility,) = _arrays(loss_ratio, permissible, credibility)
    return _arrays(credibility*loss_ratio/permissible - credibility + 1, loss_ratio)[0]


def renewal(premium: Any, claims: Any, projection: Any, permissible: Any, credibility: Any) -> tuple[NDArray[Any], ...]:
    """Projected claims, their loss ratio, the modification and the new premium.

    (claims*projection, claims*projection/premium, claims*credibility*projection/(permissible*premium) - credibility + 1, premium*(claims*credibility*projection/(permissible*premium) - credibility + 1))

    Kormes 1968, (6)-(7): proved.
    """
    (premium, claims, projection, permissible, credibility,) = _arrays(premium, claims, projection, permissible, credibility)
    _t0 = claims*projection
    _t1 = _t0/premium
    _t2 = _t1*credibility/permissible - credibility + 1
    return _arrays(_t0, premium)[0], _arrays(_t1, premium)[0], _arrays(_t2, premium)[0], _arrays(_t2*premium, premium)[0]
