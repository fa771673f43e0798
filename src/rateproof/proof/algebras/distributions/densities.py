"""Means over a named distribution, as integrals and series of its density."""

from collections.abc import Iterator
from contextlib import ExitStack, suppress
from functools import cache
from typing import NamedTuple

import sympy as sp

from rateproof.proof.algebras.binders import RANGED, Integral, Sum, depends, put
from rateproof.proof.algebras.calculus.integrals import Integrals
from rateproof.proof.algebras.distributions.model import Rule
from rateproof.proof.algebras.goals import GoalWriter, Untreatable, relation
from rateproof.proof.algebras.scalars import domain, rational
from rateproof.proof.algebras.scalars.context import Context
from rateproof.proof.algebras.scalars.kernels import Reciprocal, restored
from rateproof.proof.algebras.scalars.normal import Cut
from rateproof.proof.language.claims import Step
from rateproof.proof.language.densities import DISTRIBUTIONS
from rateproof.proof.language.distributions import density_of
from rateproof.proof.language.laws import Follows
from rateproof.proof.language.tree import Name, Node, conjuncts, named

_STRICT = {sp.Le: sp.Lt, sp.Ge: sp.Gt}


class Density(NamedTuple):
    formula: sp.Expr
    low: sp.Expr
    high: sp.Expr
    requires: tuple[sp.Basic, ...]
    is_discrete: bool

    def support(self, value: sp.Expr) -> list[sp.Basic]:
        """What holds of the variable in almost every outcome."""
        pairs = ((self.low, value), (value, self.high))
        kind = sp.Le if self.is_discrete else sp.Lt
        return [relation(kind, *x) for x in pairs if not any(end.is_infinite for end in x)]

    def interior(self) -> list[sp.Basic]:
        """Without the parameters at which the distribution has one value only."""
        loose = (x for x in self.requires if type(x) in _STRICT and not x.has(self.high))
        return [relation(_STRICT[type(x)], *x.args) for x in loose]


def density(law: Rule, value: sp.Expr) -> Density:
    symbols, found = _template(law.kind)
    values = dict(zip(symbols, (value, *law.values), strict=True))
    formula, low, high = (put(part, values) for part in found[:3])
    requires = tuple(put(x, values) for x in found.requires)
    return Density(formula, low, high, requires, found.is_discrete)


def interior(law: Rule) -> list[sp.Basic]:
    symbols, found = _template(law.kind)
    values = dict(zip(symbols[1:], law.values, strict=True))
    return [put(x, values) for x in found.interior()]


def stated(law: Rule) -> sp.Basic:
    given = sp.Tuple(*sp.ordered(law.given))
    return Follows(sp.core.symbol.Str(law.kind), law.subject, *law.values, given)


def value_like(law: Rule) -> sp.Dummy:
    is_discrete = DISTRIBUTIONS[law.kind].is_discrete
    name = getattr(law.subject, "base", law.subject).name.lower()
    return sp.Dummy(name, real=True, **({"integer": True} if is_discrete else {}))


def total(term: sp.Expr, law: Rule) -> sp.Expr:
    """The mean of `term` over the law's subject, not yet worked out."""
    x = value_like(law)
    formula, low, high, _, is_discrete = density(law, x)
    body = sp.Mul(put(term, {law.subject: x}), formula, evaluate=False)
    return (Sum if is_discrete else Integral)(body, (x, low, high))


def mean(term: sp.Expr, law: Rule, calculus: Integrals) -> sp.Expr:
    """In closed form, unless that takes cases by the values of other variables."""
    moving, known = sp.sift(sp.Mul.make_args(term), lambda x: x.has(law.subject), binary=True)
    return sp.Mul(*known) * _mean(sp.Mul(*moving), law, calculus)


def _mean(term: sp.Expr, law: Rule, calculus: Integrals) -> sp.Expr:
    base, power = term.as_base_exp()
    if base == law.subject and power.is_Integer and (found := _moment(law.kind, power)):
        values = dict(zip(_parameters(law.kind), law.values, strict=True))
        calculus.steps += [step for step in found[1] if step not in calculus.steps]
        return found[0].xreplace(values)
    is_involved = any(x.has(sp.Add) or not x.is_rational_function() for x in law.values)
    if is_involved and (general := _in_general(term, law, calculus)) is not None:
        return general
    inside = [x for x in interior(law) if not calculus.context.implies(x)]
    if any(depends(x, *calculus.bound) for x in inside):
        found = _in_general(term, law, calculus)
        return total(term, law) if found is None else found
    if all(map(calculus.decide, inside)):
        return closed(total(term, law), calculus)
    for end in density(law, sp.S.Zero)[1:3]:
        if not end.is_infinite and calculus.context.shows(sp.Eq, _chance_of(end, law, calculus), 1):
            return put(term, {law.subject: end})
    raise Untreatable("a distribution at the edge of its parameters")


def closed(node: sp.Expr, calculus: Integrals) -> sp.Expr:
    steps = len(calculus.steps)
    with suppress(Cut):
        found = calculus.form(node)
        is_open = found.atoms(*RANGED) - node.args[0].atoms(*RANGED)
        may_vanish = any(depends(x, *calculus.bound) for x in found.atoms(Reciprocal))
        if not (is_open or may_vanish):
            return restored(rational.factored(found))
    del calculus.steps[steps:]
    return node


def simplified(node: sp.Expr, calculus: Integrals) -> sp.Expr:
    return restored(rational.factored(calculus.form(node)))


def _chance_of(value: sp.Expr, law: Rule, calculus: Integrals) -> sp.Expr:
    return calculus.form(density(law, value).formula)


@cache
def _parameters(kind: str) -> tuple[sp.Symbol, ...]:
    symbols, found = _template(kind)
    whole = {"integer": True} if found.is_discrete else {}
    return tuple(
        sp.Dummy(x.name.strip(), real=True, **(whole if x == found.high else {}))
        for x in symbols[1:]
    )


@cache
def _moment(kind: str, order: sp.Integer) -> tuple[sp.Expr, list[Step]] | None:
    """Derived once for all parameters, if it exists for all."""
    calculus, subject = Integrals(Context()), sp.Dummy("x", real=True)
    law = Rule(subject, kind, _parameters(kind), frozenset())
    found = _for_any_parameters(subject**order, law, calculus)
    return None if found is None else (found, calculus.steps)


def _in_general(term: sp.Expr, law: Rule, calculus: Integrals) -> sp.Expr | None:
    names = tuple(sp.Dummy(x.name, **x.assumptions0) for x in _parameters(law.kind))
    if any(depends(term, *value.free_symbols) for value in law.values) and term.has(sp.Rel):
        return None  # how the two are tied would be lost, and with it the order of the cuts
    found = _for_any_parameters(term, law._replace(values=names), calculus)
    return None if found is None else put(found, dict(zip(names, law.values, strict=True)))


def _for_any_parameters(term: sp.Expr, law: Rule, calculus: Integrals) -> sp.Expr | None:
    """A closed form inside the parameters' range holds on its edge too, if it has a value there."""
    requires = density(law, sp.S.Zero).requires
    with ExitStack() as stack, suppress(Untreatable):
        for name in law.values:
            stack.enter_context(calculus.assuming(variable=name))
        stack.enter_context(calculus.assuming(*requires))
        on_edge = calculus.context
        stack.enter_context(calculus.assuming(*interior(law)))
        found = closed(total(term, law), calculus)
        needs = (x for x in domain.needs(found) if depends(x, *law.values))
        if not found.has(*RANGED) and all(map(on_edge.implies, needs)):
            return found
    return None


def powers_in(node: sp.Expr, exponent: sp.Expr = sp.S.One) -> Iterator[tuple[sp.Expr, sp.Expr]]:
    """A density as bases and exponents."""
    if node.is_Mul:
        yield from (pair for factor in node.args for pair in powers_in(factor, exponent))
    elif node.is_Pow:
        yield from powers_in(node.base, exponent * node.exp)
    elif isinstance(node, sp.exp):
        yield sp.E, exponent * node.args[0]
    elif type(node).__name__ == "phi":
        yield sp.E, -exponent * node.args[0] ** 2 / 2
    else:
        yield node, exponent


@cache
def _template(kind: str) -> tuple[tuple[sp.Symbol, ...], Density]:
    writer = GoalWriter()
    names = [named(Name(f"{word} ")) for word in ("x", *DISTRIBUTIONS[kind].parameters)]
    found = density_of(Node("follows", (*names, Node("given")), kind), names[0])
    formula, low, high = map(writer.write, found[:3])
    requires = tuple(map(writer.write, conjuncts(found.requires)))
    return tuple(map(writer.write, names)), Density(formula, low, high, requires, found.is_discrete)
