"""The rules for a mean that follow from densities: integration, and the laws of sums."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import sympy as sp

from rateproof.proof.algebras.binders import RANGED, fresh, opened, put, rebuilt
from rateproof.proof.algebras.distributions import densities, events
from rateproof.proof.algebras.distributions.independence import Found
from rateproof.proof.algebras.distributions.model import Rule
from rateproof.proof.algebras.distributions.reducing import Reducer
from rateproof.proof.algebras.distributions.variables import (
    NOTHING,
    Given,
    is_among,
    is_variable,
    variables,
    variables_of,
)
from rateproof.proof.algebras.goals import Untreatable, equal, relation
from rateproof.proof.algebras.scalars import rational
from rateproof.proof.algebras.scalars.cases import Divergent
from rateproof.proof.algebras.scalars.normal import Cut
from rateproof.proof.language.claims import Step
from rateproof.proof.language.densities import DISTRIBUTIONS
from rateproof.proof.language.moments import Moment, Random, is_random

#: Proposals for the parameters from a mean and a variance. The generating function checks them.
_FROM_MOMENTS = {
    "Poisson": lambda m, v: (m,),
    "Binomial": lambda m, v: (m**2 / (m - v), 1 - v / m),
    "NegativeBinomial": lambda m, v: (m**2 / (v - m), m / v),
    "Gamma": lambda m, v: (m**2 / v, m / v),
    "Normal": lambda m, v: (m, sp.sqrt(v)),
}


def by_density(reducer: Reducer, term: sp.Expr, given: Given) -> Found:
    """Integrate out a variable that, given its parents, is independent of all else here."""
    for variable in sp.ordered(variables(term)):
        others = (variables(term) - {variable}) | variables_of(given)
        if is_among(variable, given) or any(x.has(variable) for x in term.atoms(Moment)):
            continue
        for law in reducer.model.laws_of(variable):
            if reducer.model.are_apart(frozenset([variable]), others, law.given):
                value = reducer.expect(over(reducer, term, law), given)
                return f"By the {law.kind} density of {variable},", value
    return None


def by_level(reducer: Reducer, term: sp.Expr, given: Given) -> Found:
    """Given a formula of counts, a mean is that on the event that the formula has its value."""
    for formula in (x for x in sp.ordered(given) if not is_variable(x)):
        if formula.has(Moment) or not is_whole(reducer, formula):
            continue
        level = sp.Dummy("level", integer=True)
        facts = [relation(sp.Ge, level)] * reducer.implies(relation(sp.Ge, formula))
        with reducer.calculus.assuming(*facts, variable=level):
            event, rest = events.flag(equal(formula, level)), given - {formula}
            above = put(term, {formula: level}) * event
            value = reducer.expect(above, rest) / reducer.expect(event, rest)
        if not value.has(Moment, *RANGED, sp.zoo, sp.nan):
            return "By the definition of a conditional mean,", value.xreplace({level: formula})
    return None


def by_generating_function(reducer: Reducer, term: sp.Expr, given: Given) -> Found:
    """A sum of variables has the distribution whose generating function it has."""
    for total in (*_totals(term), *_mixed_normals(reducer, term, given)):
        own, stand_in = variables(total), Random(f"({total})", **_kind_of(reducer, total))
        lumped = _with_stand_in(term, total, stand_in)
        others = (variables(lumped) - {stand_in}) | variables_of(given)
        if not reducer.model.is_named(total) or lumped.has(Moment) or own & others:
            continue
        arrays = {getattr(x, "base", x) for x in own}
        laws = (x for x in reducer.model.laws if getattr(x.subject, "base", x.subject) in arrays)
        if any(law.kind not in (*_FROM_MOMENTS, "Bernoulli", "Exponential") for law in laws):
            continue
        for parents in (NOTHING, *reducer.model.conditionings()):
            if parents & own or (is_variable(total) and parents - given):
                continue
            if not reducer.model.are_apart(own, others, parents):
                continue
            if law := _law_of(reducer, total, parents):
                shown = densities.stated(law._replace(subject=total))
                reducer.steps.append(Step("By its generating function,", shown))
                value = over(reducer, lumped, law._replace(subject=stand_in))
                return "So", reducer.expect(value, given)
    return None


def over(reducer: Reducer, term: sp.Expr, law: Rule) -> sp.Expr:
    law = law._replace(values=tuple(map(reducer.reduce, law.values)))
    if reducer.is_lazy:
        return densities.total(term, law)
    with reducer.calculus.assuming(*densities.density(law, law.subject).requires):
        return densities.mean(term, law, reducer.calculus)


def is_whole(reducer: Reducer, formula: sp.Expr) -> bool:
    if formula.is_integer:
        return True
    if isinstance(formula, sp.Sum):
        body, index, low, high = opened(formula)
        with reducer.within(own := fresh(index), low, high):
            return is_whole(reducer, put(body, {index: own}))
    if formula.is_Add or formula.is_Mul:
        return all(is_whole(reducer, part) for part in formula.args)
    laws = reducer.model.laws_of(formula) if is_variable(formula) else ()
    return any(DISTRIBUTIONS[law.kind].is_discrete for law in laws)


def _kind_of(reducer: Reducer, total: sp.Expr) -> dict[str, bool]:
    return {"integer": True} if is_whole(reducer, total) else {}


def _totals(node: sp.Basic) -> Iterator[sp.Expr]:
    """The sums of several variables inside indicators and functions, outermost first."""
    if isinstance(node, Moment) or not is_random(node) or is_variable(node):
        return
    if isinstance(node, sp.Sum) and not node.has(sp.oo):
        yield node
    elif node.is_Add or node.is_Relational:
        gap = node.lhs - node.rhs if node.is_Relational else node
        total = sp.Add(*filter(is_random, sp.Add.make_args(gap)))
        yield from [total] * (total.is_Add and len(variables(total)) > 1)
    for part in () if isinstance(node, RANGED) else node.args:
        yield from _totals(part)


def _mixed_normals(reducer: Reducer, term: sp.Expr, given: Given) -> Iterator[sp.Expr]:
    """Their tails have no antiderivative in the mean, which is integrated next."""
    for x in sp.ordered(variables(term)) if term.has(sp.Piecewise, sp.Min, sp.Max, sp.Abs) else ():
        if any(law.kind == "Normal" and law.given - given for law in reducer.model.laws_of(x)):
            yield x


def _with_stand_in(node: Any, total: sp.Expr, stand_in: sp.Expr) -> Any:
    if node == total:
        return stand_in
    if node.is_Add or node.is_Relational:
        gap = node.lhs - node.rhs if node.is_Relational else node
        if not is_random(rest := gap - total):
            return relation(node.func, stand_in, -rest) if node.is_Relational else stand_in + rest
    if not is_random(node) or is_variable(node) or isinstance(node, (*RANGED, Moment)):
        return node
    return rebuilt(node, (_with_stand_in(part, total, stand_in) for part in node.args))


def _law_of(reducer: Reducer, total: sp.Expr, parents: Given) -> Rule | None:
    """Two distributions are one if their generating functions agree below 0."""
    calculus, t = reducer.calculus, sp.Dummy("t", negative=True)
    steps = len(reducer.steps)
    try:
        mean = reducer.expect(total, parents)
        variance = reducer.expect(total**2, parents) - mean**2
        if sp.Tuple(mean, variance).has(Moment, sp.Integral, sp.oo):
            return None
        with calculus.assuming(variable=t):
            actual = reducer.expect(sp.exp(t * total), parents)
            for kind, parameters in _FROM_MOMENTS.items():
                if DISTRIBUTIONS[kind].is_discrete != is_whole(reducer, total):
                    continue
                with suppress(Untreatable, Cut, ZeroDivisionError):
                    moments = (densities.simplified(x, calculus) for x in (mean, variance))
                    values = tuple(sp.factor(x) for x in parameters(*moments))
                    law = Rule(Random("total"), kind, values, parents)
                    if _generates(reducer, law, t, actual):
                        return law
    except (Untreatable, Cut, Divergent):  # the claim itself does not need these moments
        return None
    finally:
        del reducer.steps[steps:]
    return None


def _generates(reducer: Reducer, law: Rule, t: sp.Symbol, actual: sp.Expr) -> bool:
    density = densities.density(law, law.subject)
    is_counted = density.high.is_infinite or density.high.is_integer
    if sp.Tuple(*law.values).has(sp.zoo, sp.nan) or not is_counted:
        return False
    if not all(map(reducer.implies, density.requires)):
        return False
    proposed = over(reducer, sp.exp(t * law.subject), law)
    return rational.is_zero(reducer.calculus.form(proposed) - reducer.calculus.form(actual))
