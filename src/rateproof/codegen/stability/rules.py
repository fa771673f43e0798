"""The identities behind every rewrite. A test proves each with rateproof's own prover.

Like any claim, a rule holds wherever both of its sides are defined.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import sympy as sp
from sympy import cos, erf, exp, log, pi, sin, sqrt

from rateproof.codegen.stability.nodes import (
    Expm1,
    ExpRest,
    Gamma,
    GammaRest,
    Kept,
    Larger,
    Log1p,
    LogGamma,
    LogGammaSlope,
    LogRest,
    Mills,
    Remainder,
    Sliver,
    Tail,
)

#: The highest order of a zero that is divided out.
DEEPEST = 4


class Rule(NamedTuple):
    before: Callable[..., sp.Expr]
    after: Callable[..., sp.Expr]

    def __call__(self, *parts: Any) -> sp.Expr:
        return self.after(*parts)


# Differences, each as a ratio less 1.
EXP_LESS_ONE = Rule(lambda u: exp(u) - 1, lambda u: Expm1(u))
TAIL_LESS_ONE = Rule(lambda z: Tail(z) - 1, lambda z: -Tail(-z))
TWO_TAILS_LESS_ONE = Rule(lambda z: 2 * Tail(z) - 1, lambda z: -erf(z / sqrt(2)))
ERF_LESS_ONE = Rule(lambda u: erf(u) - 1, lambda u: -2 * Tail(sqrt(2) * u))
COS_LESS_ONE = Rule(lambda half: cos(2 * half) - 1, lambda half: -2 * sin(half) ** 2)
OTHER_TAILS = Rule(lambda a, b: Tail(a) - Tail(b), lambda a, b: -(Tail(-a) - Tail(-b)))
CLOSE_TAILS = Rule(lambda a, d: Tail(a) - Tail(a + d), lambda a, d: d * Sliver(a + d / 2, d))
CONJUGATE = Rule(lambda a, b, _: a + b, lambda a, b, squares: squares / (a - b))

# Powers and logarithms.
POWER = Rule(lambda b, e: b**e, lambda b, e: exp(e * log(b)))
LOG_NEAR_ONE = Rule(lambda z: log(1 + z), lambda z: Log1p(z))
LOG_QUOTIENT = Rule(lambda a, b: log(a) - log(b), lambda a, b: log(a / b))
LOG_SCALED = Rule(lambda m, s: log(m * exp(s)), lambda m, s: log(m) + s)
LOG_ADD_EXP = Rule(
    lambda top, gap: log(exp(top) + exp(top - gap)), lambda top, gap: top + Log1p(exp(-gap))
)
SOFTENED = Rule(lambda u: Log1p(exp(u)) - Larger(u, 0), lambda u: Log1p(exp(-Larger(u, -u))))
EXP_PRODUCT = Rule(lambda a, b: exp(a) * exp(b), lambda a, b: exp(a + b))

# A number that may overflow, as a moderate one times exp(s).
SHIFTED = Rule(lambda u, s: exp(u) / exp(s), lambda u, s: exp(u - s))
LARGE_EXPM1 = Rule(lambda u: Expm1(u) / exp(u), lambda u: -Expm1(-u))
LARGE_LOG1P = Rule(lambda m, s: Log1p(m * exp(s)), lambda m, s: s + log(m + exp(-s)))
FAR_TAIL = Rule(lambda z: Tail(z) / exp(-(z**2) / 2), lambda z: Mills(z) / sqrt(2 * pi))
LOG_OF_GAMMA = Rule(lambda z: Gamma(z), lambda z: exp(LogGamma(z)))
SADDLE = Rule(
    lambda z, m, _: LogGamma(z) - (z * log(m) - m),
    lambda z, m, log_ratio: GammaRest(z) + Kept(Kept(m - z) - z * log_ratio),
)

# Divided differences: (f(u0 + h*du) - f(u0))/h, in a form that needs no division by h.
PRODUCT_SLOPE = Rule(
    lambda f0, df, g, dg, h: ((f0 + h * df) * g - f0 * (g - h * dg)) / h,
    lambda f0, df, g, dg, h: df * g + f0 * dg,
)
RECIPROCAL_SLOPE = Rule(
    lambda u, u0, h: (1 / u - 1 / u0) / (u - u0), lambda u, u0, h: -1 / (u * u0)
)
ROOT_SLOPE = Rule(
    lambda u, u0, h: (sqrt(u) - sqrt(u0)) / (u - u0), lambda u, u0, h: 1 / (sqrt(u) + sqrt(u0))
)
EXP_SLOPE = Rule(
    lambda u0, du, h: (exp(u0 + h * du) / exp(u0) - 1) / h,
    lambda u0, du, h: du * ExpRest(1, h * du),
)
LOG_SLOPE = Rule(
    lambda u0, du, h: (log(u0 + h * du) - log(u0)) / h,
    lambda u0, du, h: du / u0 * LogRest(1, h * du / u0),
)
LOG_GAMMA_SLOPE = Rule(
    lambda u0, du, h: (LogGamma(u0 + h * du) - LogGamma(u0)) / h,
    lambda u0, du, h: du * LogGammaSlope(u0, h * du),
)


def _next_remainder(kind: type[Remainder], k: int) -> Rule:
    return Rule(lambda z: (kind(k, z) - kind.coefficient(k)) / z, lambda z: kind(k + 1, z))


REMAINDER_SLOPES = {
    (kind, k): _next_remainder(kind, k)
    for kind in (ExpRest, LogRest)
    for k in range(1, DEEPEST + 1)
}
