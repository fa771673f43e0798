"""Inequalities that the atoms obey under every distribution."""

from collections.abc import Iterator
from itertools import combinations

import sympy as sp

from rateproof.proof.algebras.moments.atoms import Atoms, Given, Mean

_ORDERS = (sp.Lt, sp.Le, sp.Gt, sp.Ge)


def inequalities(atoms: Atoms, assumptions: list[sp.Basic]) -> list[sp.Basic]:
    """Signs of variances, Cauchy-Schwarz, and the means of the assumed inequalities."""
    means = list(atoms.means.values())
    facts = [sp.Ge(variance, 0, evaluate=False) for variance in atoms.variances]
    for given in dict.fromkeys(mean.given for mean in means):
        integrands = [mean.integrand for mean in means if mean.given == given]
        facts += _second_moments(atoms, integrands, given)
        for integrand in integrands:
            if isinstance(integrand, sp.Abs):
                inner = sp.Abs(atoms.expect(integrand.args[0], given))
                facts.append(sp.Ge(atoms.by_mean[Mean(integrand, given)], inner, evaluate=False))
        for assumption in assumptions:
            if isinstance(assumption, _ORDERS) and atoms.is_random(assumption):
                mean = atoms.expect(assumption.lhs - assumption.rhs, given)
                facts.append(assumption.func(mean, 0, evaluate=False))
    return facts


def declared_sign(name: sp.Expr, value: sp.Expr) -> Iterator[sp.Basic]:
    """State the sign of `name` for the `value` that replaces it."""
    signs = {"positive": sp.Gt, "negative": sp.Lt, "nonnegative": sp.Ge, "nonpositive": sp.Le}
    for sign, relation in signs.items():
        if getattr(name, f"is_{sign}"):
            yield relation(value, 0, evaluate=False)
            return


def _second_moments(atoms: Atoms, integrands: list[sp.Expr], given: Given) -> Iterator[sp.Basic]:
    roots = [root for root in map(_square_root, integrands) if root is not None]
    for root in roots:
        yield sp.Ge(atoms.covariance(root, root, given), 0, evaluate=False)
    for first, second in combinations(roots, 2):
        if first * second in integrands:
            variances = [atoms.covariance(root, root, given) for root in (first, second)]
            covariance = atoms.covariance(first, second, given)
            yield sp.Le(covariance**2, sp.Mul(*variances), evaluate=False)


def _square_root(integrand: sp.Expr) -> sp.Expr | None:
    powers = [factor.as_base_exp() for factor in sp.Mul.make_args(integrand)]
    if all(exponent.is_Integer and exponent.is_even for _, exponent in powers):
        return sp.Mul(*(base ** (exponent // 2) for base, exponent in powers))
    return None
