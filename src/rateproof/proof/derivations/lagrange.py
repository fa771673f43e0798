"""Minimise a quadratic criterion in an array of any size, under linear constraints."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import sympy as sp

from rateproof.common.errors import InputError
from rateproof.proof.algebras.sums.calculus import differentiate
from rateproof.proof.algebras.sums.scope import free_ranges, free_variables, variable_of
from rateproof.proof.algebras.sums.substitution import substitute, unused_symbol
from rateproof.proof.derivations.derivation import Derivation
from rateproof.proof.language.floats import exact


@dataclass(frozen=True)
class Minimum:
    """What `minimise` found.

    Attributes
    ----------
    condition
        The Lagrangian's derivative by the unknown entry. It is zero at the minimum.
    solution
        The unknown entry in closed form, or None where the conditions couple the entries.
    multipliers
        Each multiplier's value. Empty where there is no closed solution.
    """

    condition: sp.Expr
    solution: sp.Expr | None
    multipliers: Mapping[sp.Symbol, sp.Expr]


def minimise(
    d: Derivation,
    criterion: Any,
    unknown: sp.Indexed,
    subject_to: Mapping[sp.Symbol, sp.Eq] | None = None,
) -> Minimum:
    """Derive the Lagrange conditions, prove that they give a minimum, and solve them if it can.

    Parameters
    ----------
    d
        The derivation that receives the steps and claims.
    criterion
        A quadratic in the entries of the unknown array.
    unknown
        A general entry, such as ``t[k]``.
    subject_to
        Each multiplier, with its linear constraint.

    Examples
    --------
    >>> from sympy import Eq, IndexedBase, Sum, symbols
    >>> from rateproof.proof import derivation
    >>> @derivation("demo.shares")
    ... def shares(d):
    ...     t = IndexedBase("t")
    ...     i, k, n, price = symbols("i k n lambda")
    ...     whole = Eq(Sum(t[i], (i, 1, n)), 1)
    ...     return minimise(d, Sum(t[i] ** 2, (i, 1, n)), t[k], {price: whole}).solution
    >>> shares.run().value, shares.run().verdict
    (1/n, 'proved')
    """
    if not isinstance(unknown, sp.Indexed):
        raise InputError(f"The unknown must be an array's entry, such as t[k], not {unknown}.")
    gaps = {}
    for multiplier, constraint in (subject_to or {}).items():
        if not isinstance(constraint, sp.Eq):
            raise InputError(f"The constraint for {multiplier} must be an Eq.")
        gaps[multiplier] = exact(constraint.lhs - constraint.rhs)
    criterion = exact(criterion)
    lagrangian = d.define(
        "The Lagrangian", criterion + sp.Add(*(price * gap for price, gap in gaps.items()))
    )
    condition = differentiate(lagrangian, unknown)
    d.prove(
        sp.Derivative(lagrangian, unknown),
        condition,
        "The derivative, which vanishes at a stationary point",
    )
    _prove_minimum(d, lagrangian, list(gaps.values()), unknown, condition)

    others = condition.xreplace({unknown: sp.Dummy()})
    if variable_of(unknown) in free_variables(others) or others == condition:
        return Minimum(condition, None, {})
    solution = d.solve(condition, unknown, "The stationary point")
    if not gaps:
        return Minimum(condition, solution, {})
    met = [substitute(gap, {unknown: solution}) for gap in gaps.values()]
    multipliers = dict(zip(gaps, d.solve(met, list(gaps), "The constraints give"), strict=True))
    return Minimum(condition, substitute(solution, multipliers), multipliers)


def _prove_minimum(
    d: Derivation,
    lagrangian: sp.Expr,
    gaps: list[sp.Expr],
    unknown: sp.Indexed,
    condition: sp.Expr,
) -> None:
    """Between points that meet the constraints, the Lagrangian moves just as the criterion does."""
    ranges = free_ranges(lagrangian, unknown)
    if any(len(ranges.get(index, ())) != 1 for index in unknown.indices):
        raise InputError(f"Each index of {unknown} must be a symbol, summed over one range.")
    limits = [(index, *next(iter(ranges[index]))) for index in unknown.indices]
    step = sp.IndexedBase(unused_symbol(sp.Symbol("h"), [lagrangian, unknown]))[unknown.indices]
    length = sp.Dummy("s")

    def curvature(expression: sp.Expr) -> sp.Expr:
        along = substitute(expression, {unknown: unknown + length * step})
        return differentiate(differentiate(along, length), length) / 2

    rise = curvature(lagrangian)
    if rise.has(length) or any(curvature(gap) != 0 for gap in gaps):
        raise InputError(f"The criterion must be quadratic in {unknown}, and constraints linear.")
    d.prove(
        substitute(lagrangian, {unknown: unknown + step}) - lagrangian,
        sp.Sum(step * condition, *limits) + rise,
        f"A step {step.base} changes the Lagrangian by a linear and a quadratic part",
    )
    d.prove(
        sp.Ge(rise, 0, evaluate=False),
        "The quadratic part is never negative, so a stationary point is a minimum",
    )
