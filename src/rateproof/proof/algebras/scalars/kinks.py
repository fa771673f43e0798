"""Derivatives of formulas with kinks and branches.

Where a rule does not apply, the result is an unknown number, from which nothing false follows.
"""

from itertools import count

import sympy as sp
from sympy.core.relational import Relational

from rateproof.proof.algebras.binders import Piecewise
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
        edge.has(sp.Piecewise) or domain.needs(edge) for edge in edges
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
    return Piecewise((_unknown(function), on_edge), (slope, True))


class _Distance(sp.Function):
    """`Abs`, whose slope at the kink is anything from −1 to 1 (Clarke's chain rule)."""

    is_real = True

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        inner, between = self.args[0], sp.Max(-1, sp.Min(1, _unknown(self)))
        return Piecewise((1, inner > 0), (-1, inner < 0), (between, True))


def _with_kinks(node: sp.Expr) -> sp.Expr:
    first, *others = node.args
    if isinstance(node, sp.Abs):
        return _Distance(first)
    if isinstance(node, sp.sign):
        return Piecewise((1, first > 0), (-1, first < 0), (0, True))
    direction = 1 if isinstance(node, sp.Max) else -1
    for other in others:
        first = (first + other + direction * _Distance(first - other)) / 2
    return first


def _unknown(*around: sp.Expr) -> sp.Expr:
    """A new unknown function of the names `around` it, lest a later derivative find a constant."""
    names = sp.ordered(sp.Tuple(*around).free_symbols)
    return sp.Function(f"unknown {next(_serial)}", real=True)(*names)
