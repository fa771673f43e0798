"""Rewrite each moment by the rules of independence and the densities, as far as they go."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import reduce
from typing import Any

import sympy as sp

from rateproof.proof.algebras import binders
from rateproof.proof.algebras.binders import depends, fresh, opened, put
from rateproof.proof.algebras.calculus.integrals import Integrals
from rateproof.proof.algebras.distributions import densities, events, tails
from rateproof.proof.algebras.distributions.expanding import added_up, monomials
from rateproof.proof.algebras.distributions.model import Model
from rateproof.proof.algebras.distributions.variables import (
    NOTHING,
    Given,
    is_variable,
    variables_of,
)
from rateproof.proof.algebras.goals import Goal, Untreatable, equal, relation
from rateproof.proof.algebras.scalars import domain
from rateproof.proof.algebras.scalars.context import Context
from rateproof.proof.algebras.sums.scope import occurrences
from rateproof.proof.language.claims import Step
from rateproof.proof.language.functions import ForAll
from rateproof.proof.language.laws import Law
from rateproof.proof.language.moments import Expectation, Moment, Probability, Random, is_random

_MAX_WRITTEN_OUT = 6
_MAX_MEANS = 3_000

#: Gives the mean of a monomial given some variables, with its name; or None if it does not apply.
MeanRule = Callable[["Reducer", sp.Expr, Given], tuple[str, sp.Expr] | None]


class _Calculus(Integrals):
    def decide(self, condition: sp.Basic, **options: bool) -> bool | None:
        """A case may be made of a mean such as E(X), although none may be made of X."""
        if is_random(condition) or not condition.has(Moment):
            return super().decide(condition, **options)
        outer, self.bound = self.bound, tuple(x for x in self.bound if not is_random(x))
        try:
            return super().decide(condition, **options)
        finally:
            self.bound = outer


class Reducer:
    """`rules` are tried in order on each mean."""

    def __init__(self, goal: Goal, rules: tuple[MeanRule, ...]) -> None:
        self.rules, self._free = rules, sp.Tuple(*goal.parts).free_symbols
        self.steps: list[Step] = []
        plain = [x for x in goal.assumptions if not x.has(Law)]
        self.calculus = _Calculus(Context(plain))
        self.model = Model(goal.assumptions, self.implies)
        #: What the distributions say of every outcome.
        self.supports = list(self._supports(goal))
        self.calculus.context = self.calculus.context.given(*self.supports)
        # No case is made of a random variable, since a mean is over all of its values.
        self.calculus.bound = tuple(sp.ordered(goal.atoms(Random)))
        self.calculus.steps = self.steps
        self.has_events = any(
            isinstance(x, Probability) or not all(isinstance(g, sp.Expr) for g in x.given)
            for x in goal.atoms(Moment)
        )
        self.extents = _extents(goal)
        #: Under a derivative or a limit, the cases of the parameters say nothing.
        self.is_lazy = False
        self._means: dict[Any, sp.Expr] = {}
        self._count = 0

    def implies(self, statement: sp.Basic) -> bool:
        return self.calculus.context.implies(statement)

    def reduce(self, node: Any) -> Any:
        if isinstance(node, Moment):
            return self._moment(node)
        if not node.args or isinstance(node, sp.Indexed | sp.IndexedBase):
            return node
        if not node.has(Moment, Random):
            return _evaluated(node)
        if isinstance(node, (*binders.RANGED, ForAll)):
            return self._ranged(node)
        if isinstance(node, sp.Derivative | sp.Limit | binders.At):
            with self._lazily():
                return binders.rebuilt(node, [self.reduce(node.args[0]), *node.args[1:]])
        if isinstance(node, sp.Piecewise) and any(map(domain.needs, node.atoms(Moment))):
            raise Untreatable("a moment that need not exist where its branch is not taken")
        return _built(node, list(map(self.reduce, node.args)))

    def expect(self, node: sp.Expr, given: Given) -> sp.Expr:
        terms = monomials(node, given).items()
        return sp.Add(*(weight * (1 if x == 1 else self._mean(x, given)) for x, weight in terms))

    def indicator(self, event: sp.Basic) -> sp.Expr:
        return events.indicator(event, self._of_relation)

    @contextmanager
    def within(self, index: sp.Symbol, low: sp.Expr, high: sp.Expr) -> Iterator[None]:
        pairs = [x for x in ((low, index), (index, high)) if not any(y.is_infinite for y in x)]
        is_upwards = index.is_integer or len(pairs) < 2 or self.implies(relation(sp.Le, low, high))
        kind = sp.Le if index.is_integer else sp.Lt
        facts = [relation(kind, *pair) for pair in pairs if is_upwards]
        with self.calculus.assuming(*facts, variable=index):
            yield

    @contextmanager
    def _lazily(self) -> Iterator[None]:
        outer = self.is_lazy, self.calculus.context
        steady = [x for x in outer[1].facts if isinstance(x, sp.Lt | sp.Gt | ForAll) or _counts(x)]
        self.is_lazy, self.calculus.context = True, Context(steady)
        try:
            yield
        finally:
            self.is_lazy, self.calculus.context = outer

    def _supports(self, goal: Goal) -> Iterator[sp.Basic]:
        rows = {x.base for x in goal.atoms(sp.Indexed) if len(x.indices) == 1}
        for law in self.model.laws:
            subject, indices = law.subject, law.indices
            if subject in rows:
                indices = (sp.Dummy("i", integer=True),)
                subject = subject[indices]
            elif isinstance(subject, sp.IndexedBase):
                continue
            for fact in densities.density(law, subject).support(subject):
                guard = sp.And(*law.guards, evaluate=False)
                found = sp.Implies(guard, fact, evaluate=False) if law.guards else fact
                yield reduce(lambda body, index: ForAll(body, index, -sp.oo, sp.oo), indices, found)

    def _ranged(self, node: Any) -> Any:
        body, index, low, high = opened(node)
        low, high = self.reduce(low), self.reduce(high)
        is_short = (high - low).is_Integer and 0 <= high - low < _MAX_WRITTEN_OUT
        if is_short and isinstance(node, sp.Sum | sp.Product):
            terms = (self.reduce(put(body, {index: low + k})) for k in range(high - low + 1))
            return (sp.Add if isinstance(node, sp.Sum) else sp.Mul)(*terms)
        is_taken = index in self.calculus.bound or index in self._free
        own = fresh(index) if is_taken else index
        with self.within(own, low, high):
            body = self.reduce(put(body, {index: own}))
        if isinstance(node, ForAll):
            is_idle = not depends(body, own) and (
                high == sp.oo or self.implies(relation(sp.Le, low, high))
            )
            return body if is_idle else ForAll(body, own, low, high)
        if isinstance(node, sp.Sum) and high != sp.oo and node.has(Moment):
            return added_up(body, own, low, high, self.indicator)
        inside, is_of_means = None, body.has(Moment) and not is_random(body)
        if is_of_means and isinstance(node, sp.Integral):
            inside = tails.under_one_mean(body, own, low, high, self.calculus)
        elif is_of_means and isinstance(node, sp.Sum) and not (is_random(low) or low.is_infinite):
            inside = tails.summed_under_one_mean(body, own, low, self.calculus)
        if inside is None:
            return node.func(body, (own, low, high))
        value = self.expect(self._with_indicators(inside), NOTHING)
        self.steps.append(Step("By Fubini's theorem,", events.shown(equal(node, value))))
        return value

    def _moment(self, node: Moment) -> sp.Expr:
        conditions = list(map(self.reduce, node.given))
        given = frozenset(x for x in conditions if isinstance(x, sp.Expr) and is_random(x))
        inside = sp.Mul(*(self.indicator(x) for x in conditions if not isinstance(x, sp.Expr)))
        operands = list(map(self.reduce, node.operands))
        if isinstance(node, Probability):
            operands = [self.indicator(operands[0])]
        operands = list(map(self._with_indicators, operands))

        def mean(integrand: sp.Expr) -> sp.Expr:
            return self.expect(integrand * inside, given) / chance

        if (chance := self.expect(inside, given)) == 0:
            raise Untreatable("a condition that has no chance")
        if isinstance(node, Expectation | Probability):
            return mean(operands[0])
        return mean(operands[0] * operands[-1]) - mean(operands[0]) * mean(operands[-1])

    def _with_indicators(self, node: sp.Expr) -> sp.Expr:
        """So that a limited or excess loss can cancel against a mean given an event."""
        if node.is_Add or node.is_Mul or (node.is_Pow and node.exp.is_Integer and node.exp > 0):
            return node.func(*map(self._with_indicators, node.args))
        if not is_random(node) or events.is_flag(node) or self.model.is_named(node):
            return node
        if isinstance(node, sp.Piecewise) and not domain.needs(node):
            found, left = sp.S.Zero, sp.S.One
            for value, condition in node.args:
                here = self.indicator(condition)
                found, left = found + left * here * self._with_indicators(value), left * (1 - here)
            return found
        is_kink = isinstance(node, sp.Abs | sp.Min | sp.Max) and len(node.args) <= 2
        if is_kink and self.has_events and not sp.Tuple(*node.args).has(sp.Abs, sp.Min, sp.Max):
            return events.by_indicators(node, self.indicator)
        return node

    def _of_relation(self, event: sp.Basic) -> sp.Expr:
        if event.lhs.is_integer and event.rhs.is_integer and self.implies(event):
            return sp.S.One
        if not is_random(event):
            return events.flag(event)
        if isinstance(event.lhs, sp.Sum) and event.rhs == 0 and self._has_positive_terms(event.lhs):
            _, _, low, high = opened(event.lhs)
            event = relation(event.func, high - low + 1)
        if self.model.is_named(event):
            return events.flag(events.without_power(event, self.calculus.context))
        found = events.oriented(event)
        for each in filter(events.is_flag, found.atoms(sp.Piecewise)):
            test = each.args[0].args[1]
            if self.implies(test) or self.implies(sp.Not(test, evaluate=False)):
                found = found.xreplace({each: sp.S(int(self.implies(test)))})
        return found

    def _has_positive_terms(self, total: sp.Sum) -> bool:
        body, index, low, high = opened(total)
        with self.within(own := fresh(index), low, high):
            return not high.is_infinite and self.implies(relation(sp.Gt, put(body, {index: own})))

    def _mean(self, term: sp.Expr, given: Given) -> sp.Expr:
        key = term, given, self.calculus.context.facts, self.is_lazy
        if key not in self._means:
            self._count += 1
            if self._count > _MAX_MEANS:
                raise Untreatable("too many means")
            # While a mean is being worked out, it stands for itself.
            self._means[key] = standing = standing_mean(term, given)
            try:
                found = next(filter(None, (rule(self, term, given) for rule in self.rules)), None)
            except BaseException:
                del self._means[key]
                raise
            if found:
                text, self._means[key] = found
                step = Step(text, events.shown(equal(standing, found[1])))
                self.steps += [step] * bool(text)
        return self._means[key]


def standing_mean(term: sp.Expr, given: Given) -> sp.Expr:
    return Expectation(term, sp.Tuple(*sp.ordered(given)))


def _extents(goal: Goal) -> dict[sp.IndexedBase, tuple[sp.Expr, sp.Expr]]:
    """A whole array is its entries over the one range of its sums, if no other entry is named."""
    found: dict[sp.IndexedBase, set[Any]] = {}
    for node, bound in (
        x for part in goal.parts if not part.has(ForAll) for x in occurrences(part)
    ):
        if isinstance(node, sp.Indexed) and is_variable(node):
            ends = bound.get(node.indices[0]) if len(node.indices) == 1 else None
            found.setdefault(node.base, set()).add(ends)
    ranges = {array: ends.pop() for array, ends in found.items() if len(ends) == 1}
    return {array: ends for array, ends in ranges.items() if ends and not variables_of(ends)}


def _counts(fact: sp.Basic) -> bool:
    return all(x.is_integer or is_random(x) for x in fact.free_symbols)


def _built(node: Any, parts: list[Any]) -> Any:
    """Arithmetic is carried out, which can only widen the domain."""
    if node.is_Add or node.is_Mul or isinstance(node, sp.exp):
        return node.func(*parts)
    if node.is_Pow and (parts[1].is_Integer or parts[0].is_positive):
        if (found := node.func(*parts)).has(sp.zoo, sp.nan):
            raise Untreatable("a division by zero")
        return found
    return binders.rebuilt(node, parts)


def _evaluated(node: Any) -> Any:
    if node.is_Add or node.is_Mul or node.is_Pow:
        return _built(node, list(map(_evaluated, node.args)))
    return node
