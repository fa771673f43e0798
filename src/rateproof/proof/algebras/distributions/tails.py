"""Tail probabilities of any distribution: their integrals and sums, and their bounds."""

from collections.abc import Iterator

import sympy as sp

from rateproof.proof.algebras.binders import RANGED, Integral, depends
from rateproof.proof.algebras.calculus.integrals import Integrals
from rateproof.proof.algebras.distributions import densities
from rateproof.proof.algebras.distributions.events import is_flag
from rateproof.proof.algebras.distributions.expanding import by_index
from rateproof.proof.algebras.goals import relation
from rateproof.proof.algebras.scalars import domain
from rateproof.proof.language.claims import Step
from rateproof.proof.language.moments import (
    E,
    Expectation,
    Moment,
    P,
    Probability,
    Random,
    Var,
    Variance,
    is_random,
)


def under_one_mean(
    body: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr, calculus: Integrals
) -> sp.Expr | None:
    """By Fubini's theorem, a quantity whose mean is the integral of `body`."""
    if low.is_infinite or not (high == sp.oo or calculus.context.shows(sp.Le, low, high)):
        return None
    found, end = sp.S.Zero, sp.Dummy("end", real=True)
    for term, weight in by_index(body, x).items():
        means, plain = sp.sift(sp.Mul.make_args(term), lambda f: f.has(Moment), binary=True)
        if not means and high == sp.oo:
            return None  # this part alone may diverge
        if not means:
            if (whole := densities.closed(Integral(term, (x, low, high)), calculus)).has(*RANGED):
                return None
            found += weight * whole
            continue
        if len(means) > 1 or not isinstance(means[0], Expectation) or means[0].given:
            return None
        rest, test = means[0].operands[0].as_independent(x, as_Add=False)
        if not is_flag(test) or (event := test.args[0].args[1]).rhs != x or depends(event.lhs, x):
            return None
        if isinstance(event, sp.Eq):
            continue  # one point adds nothing to an integral
        with calculus.assuming(relation(sp.Ge, end, low), variable=end):
            primitive = densities.closed(Integral(sp.Mul(*plain), (x, low, end)), calculus)
        if primitive.has(*RANGED) or not isinstance(event, sp.Gt):
            return None
        is_above = calculus.context.shows(sp.Ge, event.lhs, low)
        top = event.lhs if is_above else sp.Max(event.lhs, low, evaluate=False)
        top = top if high == sp.oo else sp.Min(top, high, evaluate=False)
        found += weight * rest * primitive.xreplace({end: top})
    return found


def summed_under_one_mean(
    body: sp.Expr, k: sp.Symbol, low: sp.Expr, calculus: Integrals
) -> sp.Expr | None:
    """The same for a series from `low` of a whole variable's chances, each times a polynomial."""
    found = sp.S.Zero
    for term, weight in by_index(body, k).items():
        means, plain = sp.sift(sp.Mul.make_args(term), lambda f: f.has(Moment), binary=True)
        if len(means) != 1 or not isinstance(means[0], Expectation) or means[0].given:
            return None
        if not is_flag(test := means[0].operands[0]) or not sp.Mul(*plain).is_polynomial(k):
            return None
        event = test.args[0].args[1]
        if not (event.is_Relational and event.rel_op in (">", "==")):
            return None
        level = sp.expand(event.lhs - event.rhs + k)
        if depends(level, k) or not level.is_integer:
            return None
        # The terms before k, and so the sum of those below a level that is at least `low`.
        before = sum(
            (
                c * sp.bernoulli(n + 1, k) / (n + 1)
                for (n,), c in sp.Poly(sp.Mul(*plain), k).terms()
            ),
            sp.S.Zero,
        )
        above, reached = (
            before.subs(k, x if calculus.context.shows(sp.Ge, x, low) else sp.Max(x, low))
            for x in (level, level + 1)
        )
        found += weight * (above - before.subs(k, low) if event.rel_op == ">" else reached - above)
    return sp.expand(found)


def strict_excesses(statement: sp.Basic) -> Iterator[Step]:
    """X - d is above 0 wherever X > d, and so is its mean there."""
    for mean in sp.ordered(statement.atoms(Expectation)):
        for event in (x for x in mean.given if isinstance(x, sp.Gt | sp.Lt)):
            if len(mean.given) == 1 and event.atoms(Random) <= mean.operands[0].atoms(Random):
                excess = mean.func(event.gts - event.lts, mean.args[-1])
                bound = _implies(relation(sp.Gt, P(event)), relation(sp.Gt, excess))
                yield Step("What is positive on an event has a positive mean there:", bound)


def bounds_by_variance(statement: sp.Basic) -> Iterator[Step]:
    """Chebyshev's and Cantelli's bounds for each tail of variables whose variance the claim has."""

    def names(node: sp.Basic) -> set[sp.Basic]:
        return node.atoms(Random)

    spread = names(sp.Tuple(*statement.atoms(Variance)))
    for chance in sp.ordered(statement.atoms(Probability)):
        event = chance.operands[0]
        if chance.given or not event.is_Relational or not names(event) <= spread:
            continue
        value, level = event.args if is_random(event.lhs) else event.args[::-1]
        if is_random(level):
            continue
        if isinstance(value, sp.Abs):
            tail = P(relation(sp.Ge, value, level))
            bound = relation(sp.Le, tail * level**2, E(value.args[0] ** 2))
            yield Step("By Chebyshev's inequality,", _implies(relation(sp.Ge, level), bound))
            continue
        for kind in (sp.Ge, sp.Le):
            tail, gap = P(relation(kind, value, level)), level - E(value)
            bound = relation(sp.Le, tail * (Var(value) + gap**2), Var(value))
            yield Step("By Cantelli's inequality,", _implies(relation(kind, gap), bound))


def ranges_of_chances(statement: sp.Basic) -> Iterator[sp.Basic]:
    """Once a chance is reduced to several terms, its bounds are no longer plain."""
    for moment in () if isinstance(statement, sp.Eq) else sp.ordered(statement.atoms(Moment)):
        events = [x for x in moment.given if not isinstance(x, sp.Expr)]
        joint = [*events, *moment.operands] if isinstance(moment, Probability) else []
        for each in filter(None, (events, joint)):
            chance = P(sp.And(*each, evaluate=False) if each[1:] else each[0])
            if chance.free_symbols <= statement.free_symbols and not domain.needs(sp.Tuple(*each)):
                yield from (relation(sp.Ge, chance), relation(sp.Le, chance, 1))


def _implies(premise: sp.Basic, conclusion: sp.Basic) -> sp.Basic:
    return sp.Implies(premise, conclusion, evaluate=False)
