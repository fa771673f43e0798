"""Whether a linear scheme's means and variances settle, decided in exact arithmetic.

Each answer is None while it depends on a parameter that has no value.
"""

from fractions import Fraction

import flint

from rateproof.feedback import stability
from rateproof.schemes.linear import Linear, pair
from rateproof.schemes.ratios import Point


def polynomial_at(linear: Linear, point: Point) -> list[Fraction] | None:
    terms = [point.value(term) for term in linear.characteristic]
    return None if None in terms else [term for term in terms if term is not None]


def is_stable(linear: Linear, point: Point) -> bool | None:
    polynomial = polynomial_at(linear, point)
    return None if polynomial is None else stability.is_stable(polynomial)


def is_mean_square_stable(linear: Linear, point: Point) -> bool | None:
    """By Lyapunov's test: unit noise in every state must give a positive definite covariance."""
    stable = is_stable(linear, point)
    if not stable or not linear.is_multiplicative:
        return stable
    if (found := linear.at(point).under_unit_noise) is None:
        return False
    entries = {}
    for key, ratio in found[0].items():
        if (value := point.value(ratio)) is None:
            return None
        entries[key] = flint.fmpq(value.numerator, value.denominator)
    matrix = [[entries[pair(a, b)] for b in linear.states] for a in linear.states]
    while matrix:
        (corner, *top), *rest = matrix
        if corner <= 0:
            return False
        scaled = [term / corner for term in top]
        matrix = [[x - row[0] * y for x, y in zip(row[1:], scaled, strict=True)] for row in rest]
    return True
