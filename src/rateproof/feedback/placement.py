"""Rules with chosen roots."""

from collections.abc import Sequence
from fractions import Fraction
from functools import reduce

import numpy as np

from rateproof.common.errors import InputError, require_number
from rateproof.feedback.exact import exact
from rateproof.feedback.responses import Series, characteristic, multiply, padded
from rateproof.feedback.rules import (
    MAX_LAG,
    Rule,
    Scheme,
    accumulation,
    flow_interest,
    growth_factor,
)
from rateproof.generated import feedback as formulas


def repeated_root_rule(delay: int, premium_gain: float, scheme: Scheme) -> Rule:
    """Taylor's (6.1.19)-(6.1.23): the fund gains that turn all four roots into one."""
    strength = exact(require_number("The premium gain", premium_gain, at_least=-100, at_most=100))
    _, *gains = formulas.repeated_root_design(strength, accumulation(scheme), flow_interest(scheme))
    rule = Rule(
        [0, *(np.asarray(gain).item() for gain in gains)],
        [np.asarray(gain).item() for gain in formulas.projection_gains(strength)],
    )
    if any(rule.fund_gains[: delay - 1]):
        raise InputError(
            f"A repeated root is impossible for a delay of {delay} with this premium gain: it "
            f"needs the fund at lag {rule.delay}. --roots and --max-fund-sd suit any delay."
        )
    return rule


def rule_with_roots(delay: int, roots: Sequence[complex], scheme: Scheme, integral: bool) -> Rule:
    """The rule whose roots are `roots`, and zero as often as the delay needs more of them.

    The fund gains cannot reach the polynomial's first `delay` coefficients, so premium gains match
    those, by long division. The fund gains match the remainder.
    """
    # Integral action is a root of the premium's own feedback at the rate of growth.
    integrator = [Fraction(1), -growth_factor(scheme)] if integral else [Fraction(1)]
    fixed = multiply(characteristic(Rule(), scheme), integrator)
    wanted = _polynomial(roots)
    rest = padded(wanted, max(len(wanted), delay + len(fixed) - 1))
    quotient = []
    for lag in range(delay):
        quotient.append(rest[lag])
        for shift, term in enumerate(fixed):
            rest[lag + shift] -= quotient[-1] * term
    return Rule(
        [term / flow_interest(scheme) for term in rest[1:]],
        [-term for term in multiply(quotient, integrator)[1:]],
    )


def _polynomial(roots: Sequence[complex]) -> Series:
    try:
        remaining = [complex(root) for root in roots]
    except (TypeError, ValueError):
        raise InputError("The roots must be a list of real or complex numbers.") from None
    if not 0 < len(remaining) <= MAX_LAG:
        raise InputError(f"Give between 1 and {MAX_LAG} roots.")
    factors = []
    while remaining:
        root = remaining.pop()
        require_number("A root's modulus", abs(root), at_most=100)
        real, imaginary = exact(root.real), exact(root.imag)
        if not imaginary:
            factors.append([Fraction(1), -real])
        elif root.conjugate() in remaining:
            remaining.remove(root.conjugate())
            factors.append([Fraction(1), -2 * real, real**2 + imaginary**2])
        else:
            raise InputError(
                f"Real gains give complex roots in pairs. Add {root.conjugate():g} to the roots."
            )
    return reduce(multiply, factors)
