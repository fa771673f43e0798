"""Bayes's rule: a posterior is the prior times the likelihood of what is observed, scaled."""

from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from typing import Any

import sympy as sp

from rateproof.proof.algebras.binders import RANGED, depends
from rateproof.proof.algebras.distributions import densities, events
from rateproof.proof.algebras.distributions.expanding import added_up
from rateproof.proof.algebras.distributions.independence import Found
from rateproof.proof.algebras.distributions.model import Rule
from rateproof.proof.algebras.distributions.named import is_whole, over
from rateproof.proof.algebras.distributions.reducing import Reducer
from rateproof.proof.algebras.distributions.variables import Given, is_among, is_variable, variables
from rateproof.proof.algebras.goals import Untreatable, relation
from rateproof.proof.algebras.scalars.normal import Cut
from rateproof.proof.language.claims import Step
from rateproof.proof.language.densities import DISTRIBUTIONS
from rateproof.proof.language.functions import ForAll
from rateproof.proof.language.moments import Moment

_Powers = list[tuple[sp.Expr, sp.Expr]]


@dataclass
class _Evidence:
    """The likelihood up to a known factor, with what is observed `held` at values."""

    powers: _Powers = field(default_factory=list)
    #: The events that the unknown variables must meet, and what is known of the values.
    limits: list[sp.Basic] = field(default_factory=list)
    facts: list[sp.Basic] = field(default_factory=list)
    held: dict[Any, Any] = field(default_factory=dict)


def by_bayes(reducer: Reducer, term: sp.Expr, given: Given) -> Found:
    if not all(map(is_variable, given)) or term.has(Moment):
        return None
    hidden = frozenset(x for x in variables(term) if not is_among(x, given))
    evidence, rest = _Evidence(), given
    for observed in sp.ordered(given):
        is_repeated = observed.is_Indexed and observed.base in given
        if not is_repeated and _observe(reducer, evidence, observed, hidden, rest - {observed}):
            rest -= {observed}
    if rest == given:
        return None
    held, calculus = evidence.held, reducer.calculus
    powers = [(base.xreplace(held), power.xreplace(held)) for base, power in evidence.powers]
    with ExitStack() as stack:
        stack.enter_context(calculus.assuming(*(x.xreplace(held) for x in evidence.facts)))
        totals = {x: sp.Dummy("total", real=True) for x in sp.Tuple(*powers).atoms(sp.Sum)}
        for name in (*totals.values(), *(getattr(x, "label", x) for x in held.values())):
            stack.enter_context(calculus.assuming(variable=name))
        stack.enter_context(calculus.assuming(*_bounds_of(totals, reducer)))
        powers = [(base, power.xreplace(totals)) for base, power in powers]

        def released(node: Any) -> Any:
            node = node.xreplace({v: k for k, v in totals.items()})
            return node.xreplace({v: k for k, v in held.items()})

        term = term.xreplace(held)
        if not evidence.limits and (law := _conjugate(reducer, powers, hidden, rest)):
            shown = released(densities.stated(law._replace(given=given)))
            reducer.steps.append(Step("Prior times likelihood is in proportion to", shown))
            return "So", released(reducer.expect(over(reducer, term, law), rest))
        flags = (events.flag(x.xreplace(held)) for x in evidence.limits)
        weight = sp.Mul(*(base**power for base, power in powers), *flags)
        found = reducer.expect(term * weight, rest) / reducer.expect(weight, rest)
        if found.has(Moment, sp.zoo, sp.nan):
            return None
        with suppress(Cut, Untreatable), calculus.quietly():
            found = found if found.has(*RANGED) else densities.simplified(found, calculus)
        return "By Bayes's rule,", released(found)


def _observe(
    reducer: Reducer, evidence: _Evidence, observed: Any, hidden: Given, rest: Given
) -> bool:
    """Add a variable or a whole array that, given its parents, is independent of all the others."""
    model, is_array = reducer.model, isinstance(observed, sp.IndexedBase)
    if is_array and observed not in reducer.extents:
        return False
    index, extent = sp.Dummy("i", integer=True), reducer.extents.get(observed, (sp.S.One,) * 2)
    entry = observed[index] if is_array else observed
    with reducer.within(index, *extent):
        laws, whole = list(model.laws_of(entry)), is_whole(reducer, entry)
    others = hidden | rest | variables(sp.Tuple(*evidence.powers, *evidence.limits))
    for law in laws:
        unknown = [x for x in law.given if not is_among(x, rest)]
        apart = frozenset(x for x in others if not is_among(x, evidence.held))
        if not unknown or not model.are_apart(frozenset([observed]), apart, law.given):
            continue
        density = densities.density(law, entry)
        limits = [x for x in density.support(entry) if x.has(*unknown)]
        facts = [x for x in density.support(entry) if x not in limits]
        pairs = [x for x in densities.powers_in(density.formula) if sp.Tuple(*x).has(*unknown)]
        pairs = [(reducer.reduce(base), reducer.reduce(power)) for base, power in pairs]
        if is_array:
            is_parted = (((observed,), law.given)) in model.partings
            if not is_parted or limits or any(depends(base, index) for base, _ in pairs):
                continue
            pairs = [
                (b, added_up(sp.expand(x), index, *extent, reducer.indicator)) for b, x in pairs
            ]
            facts = [ForAll(x, index, *extent) for x in facts]
        kind = {"real": True, **({"integer": True} if whole else {})}
        value = sp.Dummy(str(observed).lower(), **kind)
        evidence.held[observed] = sp.IndexedBase(value, **kind) if is_array else value
        evidence.powers += pairs
        evidence.limits += limits
        evidence.facts += facts
        return True
    return False


def _bounds_of(totals: dict[sp.Expr, sp.Symbol], reducer: Reducer) -> list[sp.Basic]:
    """A total keeps the bounds 0 and the ends of the support that its terms have."""
    context, found = reducer.calculus.context, []
    for total, name in totals.items():
        found += [relation(kind, name) for kind in (sp.Gt, sp.Ge) if context.shows(kind, total)]
        ((index, low, high),) = total.limits
        for fact in (x for x in context.facts if isinstance(x, ForAll)):
            bound = fact.args[0].xreplace({fact.args[1]: index})
            is_cap = isinstance(bound, sp.Le) and bound.lhs == total.function
            if is_cap and fact.args[2:] == (low, high) and not depends(bound.rhs, index):
                found.append(relation(sp.Le, name, (high - low + 1) * bound.rhs))
    return found


def _conjugate(reducer: Reducer, powers: _Powers, hidden: Given, rest: Given) -> Rule | None:
    """A named distribution on the prior's range whose logarithm has the posterior's slope."""
    unknown = hidden | {x for x in variables(sp.Tuple(*powers)) if not is_among(x, rest)}
    if len(unknown) != 1:
        return None
    (theta,) = unknown
    for prior in reducer.model.laws_of(theta):
        known = all(is_among(x, rest) for x in prior.given)
        if not known or not reducer.model.are_apart(unknown, rest, prior.given):
            continue
        x = sp.Dummy("x", real=True)
        before = densities.density(prior._replace(values=_reduced(reducer, prior)), x)
        moved = [tuple(part.xreplace({theta: x}) for part in pair) for pair in powers]
        slope = _log_slope([*moved, *densities.powers_in(before.formula)], x)
        for kind, family in DISTRIBUTIONS.items() if slope is not None else ():
            names = tuple(sp.Dummy(word, real=True) for word in family.parameters)
            after = densities.density(law := Rule(theta, kind, names, rest), x)
            if before.is_discrete or after.is_discrete or after[1:3] != before[1:3]:
                continue
            if (own := _log_slope(list(densities.powers_in(after.formula)), x)) is None:
                continue
            for values in _matching(slope, own, x, names):
                law = law._replace(values=values)
                if all(map(reducer.implies, densities.density(law, x).requires)):
                    return law
    return None


def _reduced(reducer: Reducer, law: Rule) -> tuple[sp.Expr, ...]:
    return tuple(map(reducer.reduce, law.values))


def _log_slope(powers: Any, x: sp.Symbol) -> sp.Expr | None:
    """If it is a rational function."""
    moving = [(base.doit(), power.doit()) for base, power in powers if sp.Tuple(base, power).has(x)]
    if any(base != sp.E and depends(power, x) for base, power in moving):
        return None
    slope = sp.Add(*(p.diff(x) if b == sp.E else p * b.diff(x) / b for b, p in moving))
    return slope if slope.is_rational_function(x) and not slope.has(sp.Derivative) else None


def _matching(slope: sp.Expr, own: sp.Expr, x: sp.Symbol, names: tuple[sp.Symbol, ...]) -> Any:
    gap = sp.numer(sp.together(slope - own))
    for found in sp.solve(sp.Poly(gap, x).coeffs(), names, dict=True, simplify=False):
        values = {name: sp.factor(found.get(name, sp.nan)) for name in names}
        is_settled = not sp.Tuple(*values.values()).has(sp.nan, sp.I, *names)
        if is_settled and sp.cancel(slope - own.xreplace(values)) == 0:
            yield tuple(values.values())
