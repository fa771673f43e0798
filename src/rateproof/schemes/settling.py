"""Whether a linear scheme's means and variances settle.

Fractions are decided exactly, and irrational constants in balls, so that rounding never makes a
scheme stable. Each answer is None while it depends on a parameter that has no value.
"""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

import flint

from rateproof.feedback import stability
from rateproof.schemes.enclosures import Ball, precision
from rateproof.schemes.linear import Linear, Pair, pair
from rateproof.schemes.ratios import Point


class TooClose(ArithmeticError):
    """The scheme cannot be told from one on the boundary of stability."""


def polynomial_at(linear: Linear, point: Point) -> list[Fraction] | None:
    terms = [point.value(term) for term in linear.characteristic]
    return None if None in terms else [term for term in terms if term is not None]


def is_stable(linear: Linear, point: Point) -> bool | None:
    terms = linear.characteristic
    if not point.rounds(*terms):
        polynomial = polynomial_at(linear, point)
        return None if polynomial is None else stability.is_stable(polynomial)
    balls = [ball for term in terms if (ball := point.ball(term)) is not None]
    if len(balls) < len(terms):
        return None
    with precision(point.digits):
        if (inside := _are_inside(balls)) is not None:
            return inside
        shrunk = [ball / flint.arb(1 + 1e-9) ** power for power, ball in enumerate(balls)]
        if _are_inside(shrunk) is False:
            return False
    # A root at 1 or at -1, or roots whose product has modulus 1, settle the matter.
    even, odd = (sum(terms[first::2], linear.field.zero) for first in (0, 1))
    if not all((even + odd, even - odd, terms[-1] - terms[0], terms[-1] + terms[0])):
        return False
    raise TooClose


def is_mean_square_stable(linear: Linear, point: Point) -> bool | None:
    """By Lyapunov's test: unit noise in every state must give a positive definite covariance."""
    stable = is_stable(linear, point)
    if not stable or not linear.is_multiplicative:
        return stable
    is_rounded = point.rounds(*linear.weights, *linear.noise.pairs.values())
    if (found := linear.at(point).under_unit_noise) is None:
        if is_rounded:
            raise TooClose
        return False
    entries = {}
    for key, ratio in found[0].items():
        if (value := point.value(ratio)) is None:
            return None
        entries[key] = flint.fmpq(value.numerator, value.denominator)
    if is_rounded and not _survives_rounding(linear, point, entries):
        raise TooClose
    matrix = [[entries[pair(a, b)] for b in linear.states] for a in linear.states]
    while matrix:
        (corner, *top), *rest = matrix
        if corner <= 0:
            return False
        scaled = [term / corner for term in top]
        matrix = [[x - row[0] * y for x, y in zip(row[1:], scaled, strict=True)] for row in rest]
    return True


def _are_inside(row: Sequence[Ball]) -> bool | None:
    """Schur and Cohn's test of a monic polynomial; None where the balls are too wide to tell."""
    while len(row) > 1:
        last = row[-1]
        if not abs(last) < 1:
            return False if abs(last) >= 1 else None
        pairs = zip(row[1:-1], row[-2:0:-1], strict=True)
        row = [row[0], *((a - last * b) / (1 - last * last) for a, b in pairs)]
    return True


def _survives_rounding(linear: Linear, point: Point, covariances: Mapping[Pair, Any]) -> bool:
    """Whether the true equations need positive definite noise to keep these covariances.

    They were found from rounded equations, but Lyapunov's test holds for any such noise.
    """
    with precision(point.digits):
        for (a, b), row in linear.covariance_rows(None).items():
            error = flint.arb(int(a == b) - covariances[a, b])
            for key, weight in row.items():
                if covariances[key]:
                    if (ball := point.ball(weight)) is None:
                        return False
                    error += ball * covariances[key]
            if not abs(error) * len(linear.states) < 1:
                return False
    return True
