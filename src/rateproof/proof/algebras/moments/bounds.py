"""Inequalities that the atoms obey under every distribution."""

from collections.abc import Iterator
from itertools import combinations

import sympy as sp

from rateproof.proof.algebras.goals import relation
from rateproof.proof.algebras.moments.atoms import Atoms, Given, Mean, is_flag
from rateproof.proof.algebras.scalars.context import Context

_ORDERS = (sp.Lt, sp.Le, sp.Gt, sp.Ge)


def inequalities(atoms: Atoms, assumptions: list[sp.Basic]) -> list[sp.Basic]:
    """Signs of variances, Cauchy-Schwarz, Jensen, and the means of the assumed inequalities."""
    means = list(atoms.means.values())
    known = Context(assumptions)
    facts = [sp.Ge(variance, 0, evaluate=False) for variance in atoms.variances]
    for given in dict.fromkeys(mean.given for mean in means):
        integrands = [mean.integrand for mean in means if mean.given == given]
        facts += _second_moments(atoms, integrands, given)
        for integrand in integrands:
            if isinstance(integrand, sp.Abs):
                inner = sp.Abs(atoms.expect(integrand.args[0], given))
                facts.append(sp.Ge(atoms.by_mean[Mean(integrand, given)], inner, evaluate=False))
            facts += _of_events(atoms, integrand, integrands, given)
            facts += _jensen(atoms, integrand, given, known)
        for assumption in assumptions:
            if isinstance(assumption, _ORDERS) and atoms.is_random(assumption):
                mean = atoms.expect(assumption.lhs - assumption.rhs, given)
                facts.append(assumption.func(mean, 0, evaluate=False))
    return facts


def _of_events(
    atoms: Atoms, integrand: sp.Expr, integrands: list[sp.Expr], given: Given
) -> Iterator[sp.Basic]:
    """A chance lies between 0 and 1, and no higher than that of a part of its events."""
    flags = set(sp.Mul.make_args(integrand))
    if all(map(is_flag, flags)):
        chance = atoms.by_mean[Mean(integrand, given)]
        yield from (relation(sp.Ge, chance), relation(sp.Le, chance, 1))
        for other in integrands:
            if set(sp.Mul.make_args(other)) < flags:
                yield relation(sp.Le, chance, atoms.by_mean[Mean(other, given)])


def _jensen(atoms: Atoms, integrand: sp.Expr, given: Given, known: Context) -> Iterator[sp.Basic]:
    """For exp, log and powers. Each is put in two ways, since the solver knows no inverses."""
    mean, factors = atoms.by_mean[Mean(integrand, given)], sp.Mul.make_args(integrand)
    if all(isinstance(x, sp.exp) for x in factors):
        centre = atoms.expect(sp.Add(*(x.args[0] for x in factors)), given)
        yield from (relation(sp.Ge, mean, sp.exp(centre)), relation(sp.Ge, sp.log(mean), centre))
    elif isinstance(integrand, sp.log) or (integrand.is_Pow and integrand.exp != 2):
        base, power = integrand.args if integrand.is_Pow else (integrand.args[0], sp.S.Zero)
        if not atoms.is_known(power, given):
            return
        is_even = power.is_Integer and power > 0 and power.is_even
        side = sp.Ge if power.is_Rational and power > 0 else sp.Gt
        if not (is_even or known.shows(side, base)):
            return
        centre = atoms.expect(base, given)
        yield from [relation(side, centre), relation(side, mean)] * (not is_even and power != 0)
        if not integrand.is_Pow:
            yield from (relation(sp.Gt, centre), relation(sp.Le, mean, sp.log(centre)))
            yield relation(sp.Le, sp.exp(mean), centre)
        elif known.shows(sp.Ge, power * (power - 1)):
            yield relation(sp.Ge, mean, centre**power)
        elif known.shows(sp.Le, power * (power - 1)):
            yield relation(sp.Le, mean, centre**power)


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
