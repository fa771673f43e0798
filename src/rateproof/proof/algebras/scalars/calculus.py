"""Derivatives and integrals for the algebra of scalars.

Where a rule does not apply, the result is an unknown number, from which nothing false follows.
"""

import math
from itertools import count

import sympy as sp
from sympy.core.relational import Relational

from rateproof.proof.algebras.scalars import domain

JUMPS = (sp.Piecewise, sp.sign, sp.floor, sp.ceiling)
_serial = count()


def derivative(function: sp.Expr, variable: sp.Symbol, *, trust_roots: bool) -> sp.Expr:
    """The derivative, wherever it exists.

    The chain rule fails at the edge of a case, and where the base of a root is zero. An identity
    between continuous formulas extends to the latter, and may `trust_roots`.
    """
    moving = [node for node in function.atoms(sp.Function, sp.Pow) if node.has(variable)]
    edges = [node.args[0] for node in moving if isinstance(node, sp.sign)]
    for cases in (node for node in moving if isinstance(node, sp.Piecewise)):
        tests = sp.Tuple(*(piece.cond for piece in cases.args)).atoms(Relational)
        edges += [test.lhs - test.rhs for test in tests if test.has(variable)]
    if not trust_roots:
        roots = (node for node in moving if node.is_Pow and not node.exp.is_integer)
        edges += [root.base for root in roots if not root.base.is_positive]
    # Inside a branch, an edge may be undefined at values where the function is not.
    is_partial = function.has(sp.Piecewise) and any(
        edge.has(sp.Piecewise) or domain.conditions([edge]) for edge in edges
    )
    if is_partial or any(isinstance(node, sp.floor | sp.ceiling) for node in moving):
        return _unknown(function)
    kinked = function.replace(
        lambda node: isinstance(node, sp.Abs | sp.Min | sp.Max | sp.sign) and node.has(variable),
        _with_kinks,
    )
    slope = kinked.diff(variable).replace(_Distance, sp.Abs)
    if not edges:
        return slope
    on_edge = sp.Or(*(sp.Eq(edge, 0) for edge in edges))
    return sp.Piecewise((_unknown(function), on_edge), (slope, True))


def integral(
    integrand: sp.Expr, variable: sp.Symbol, low: sp.Expr, high: sp.Expr
) -> sp.Expr | None:
    """The integral of polynomials times exponentials, or None for anything else."""
    powers = [power for power in integrand.atoms(sp.Pow) if power.exp.has(variable)]
    growth = {power: sp.exp(power.exp * sp.log(power.base)) for power in powers}
    total = sp.S.Zero
    for term in sp.Add.make_args(sp.expand(integrand.xreplace(growth), log=False)):
        constant, varying = term.as_independent(variable, as_Add=False)
        degree, rate = 0, sp.S.Zero
        for factor in sp.Mul.make_args(varying):
            base, exponent = factor.as_base_exp()
            if base == variable and exponent.is_Integer and exponent > 0:
                degree += int(exponent)
            elif base == sp.E and not (exponent / variable).has(variable):
                rate += exponent / variable
            elif factor != 1:
                return None
        total += constant * (_primitive(degree, rate, high) - _primitive(degree, rate, low))
    is_real = sp.And(*(power.base > 0 for power in powers))
    return sp.Piecewise((total, is_real), (_unknown(integrand, low, high), True))


def _primitive(degree: int, rate: sp.Expr, at: sp.Expr) -> sp.Expr:
    """A primitive of ``t**degree * exp(rate*t)``."""
    if at in (sp.oo, -sp.oo):
        return sp.Piecewise((0, sp.sign(at) * rate < 0), (_unknown(rate), True))
    plain = at ** (degree + 1) / (degree + 1)
    if rate.is_zero:
        return plain
    by_parts = sum(
        (-1) ** k * math.perm(degree, k) * at ** (degree - k) / rate ** (k + 1)
        for k in range(degree + 1)
    )
    return sp.Piecewise((plain, sp.Eq(rate, 0)), (sp.exp(rate * at) * by_parts, True))


class _Distance(sp.Function):
    """`Abs`, whose slope at the kink is anything from −1 to 1 (Clarke's chain rule)."""

    is_real = True

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        inner, between = self.args[0], sp.Max(-1, sp.Min(1, _unknown(self)))
        return sp.Piecewise((1, inner > 0), (-1, inner < 0), (between, True))


def _with_kinks(node: sp.Expr) -> sp.Expr:
    first, *others = node.args
    if isinstance(node, sp.Abs):
        return _Distance(first)
    if isinstance(node, sp.sign):
        return sp.Piecewise((1, first > 0), (-1, first < 0), (0, True))
    direction = 1 if isinstance(node, sp.Max) else -1
    for other in others:
        first = (first + other + direction * _Distance(first - other)) / 2
    return first


def _unknown(*around: sp.Expr) -> sp.Expr:
    """A new unknown function of the names `around` it, lest a later derivative find a constant."""
    names = sp.ordered(sp.Tuple(*around).free_symbols)
    return sp.Function(f"unknown {next(_serial)}", real=True)(*names)
