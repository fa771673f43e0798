"""Inequalities for sums of any size by a tangent, as for Jensen's and Cauchy-Schwarz.

The claim is solved for one sum. If the other side is homogeneous of degree 1 in the remaining sums,
Euler's theorem writes it as a sum too, and the two can be compared term by term.
"""

from collections.abc import Iterator
from contextlib import suppress
from itertools import permutations, product
from typing import Any

import sympy as sp

from rateproof.proof.algebras.binders import Sum, depends, fresh, opened, put, rebuilt
from rateproof.proof.algebras.goals import Goal, Untreatable, equal, relation
from rateproof.proof.algebras.scalars import rational
from rateproof.proof.algebras.scalars.context import Context
from rateproof.proof.algebras.scalars.kernels import restored
from rateproof.proof.algebras.series.proving import Prover, Steps
from rateproof.proof.language.claims import Step
from rateproof.proof.language.functions import ForAll


def by_tangent(prover: Prover, goal: Goal, forms: Any, depth: int) -> Steps:
    statement = goal.statement
    if not isinstance(statement, sp.Ge | sp.Le | sp.Gt | sp.Lt) or not statement.has(
        sp.Sum, sp.Product
    ):
        return None
    try:
        view = _Termwise(goal, forms)
    except Untreatable:
        return None
    kind = sp.Gt if isinstance(statement, sp.Gt | sp.Lt) else sp.Ge
    for wanted in view.candidates():
        proof = prover.shown(Goal(relation(kind, wanted), view.facts), frozenset(), depth + 1)
        if proof and not proof.conditions:
            sums = (
                equal(x, Sum(restored(y), (view.k, *view.ends))) for x, y in view.originals.items()
            )
            rule = "The claim is the sum, over all terms, of the tangent inequality"
            named = (Step("Write", each) for each in sums)
            return [*named, Step(rule, restored(relation(kind, wanted))), *proof.steps]
    return None


class _Termwise:
    """A claim with a name for each sum over one range, and for each entry at one index in it."""

    def __init__(self, goal: Goal, forms: Any) -> None:
        first = opened(next(iter(sp.ordered(goal.statement.atoms(sp.Sum, sp.Product)))))
        self.k, self.ends = fresh(first.variable), (first.low, first.high)
        if first.high.is_infinite or not forms.context.shows(sp.Ge, first.high, first.low):
            raise Untreatable("a sum that may be empty or endless")
        self._inside = forms.context.given(*forms.within(self.k, *self.ends))
        self.originals: dict[sp.Symbol, sp.Expr] = {}
        self._entries: dict[sp.Expr, sp.Symbol] = {}
        count = first.high - first.low + 1
        self._count = {count: self._name(sp.S.One)} if count.is_Symbol else {}
        gap = self._plain(goal.statement.gts - goal.statement.lts)
        #: A name whose value is known, with that value: the count, or a total that is assumed.
        self.units: list[tuple[sp.Symbol, sp.Expr] | None] = [
            None,
            (self._name(sp.S.One), self._plain(count)),
        ]
        facts = [] if self._count else [equal(self._name(sp.S.One), count)]
        for fact in (
            *goal.assumptions,
            *self._inside.instances(sp.Tuple(*self.originals.values())),
        ):
            while isinstance(fact, sp.Implies) and self._inside.implies(fact.args[0]):
                fact = fact.args[1]
            if fact.is_Relational and not fact.has(ForAll):
                try:
                    facts.append(plain := self._plain(fact))
                except Untreatable:
                    continue
                if isinstance(plain, sp.Eq) and plain.lhs in self.originals:
                    self.units.insert(1, plain.args)
        self.terms = {name: self._plain(term) for name, term in list(self.originals.items())}
        for name, term in self.originals.items():
            facts += [
                relation(kind, name) for kind in (sp.Gt, sp.Ge) if self._inside.shows(kind, term)
            ][:1]
        self.facts = tuple(facts)
        self._forms = type(forms)(
            Context(x for x in facts if not isinstance(x, sp.Eq)), may_split=False
        )
        self._gap = self._forms.form(gap)

    def _name(self, term: sp.Expr) -> sp.Symbol:
        for name, known in self.originals.items():
            if known == term:
                return name
        name = sp.Dummy(f"S{len(self.originals)}", real=True)
        self.originals[name] = term
        return name

    def _plain(self, node: sp.Basic) -> sp.Basic:
        if isinstance(node, sp.Sum | sp.Product):
            body, index, *ends = opened(node)
            if tuple(ends) != self.ends:
                raise Untreatable("another range")
            term = put(body, {index: self.k})
            if isinstance(node, sp.Sum):
                return self._name(term)
            if not self._inside.shows(sp.Gt, term):
                raise Untreatable("a factor that may not be positive")
            return sp.exp(self._name(sp.log(term, evaluate=False)))
        if isinstance(node, sp.Indexed):
            if node not in self._entries:
                self._entries[node] = sp.Dummy(str(node).replace("_", ""), **node.base.assumptions0)
            return self._entries[node]
        return (
            self._count.get(node, node)
            if not node.args
            else rebuilt(node, map(self._plain, node.args))
        )

    def candidates(self) -> Iterator[sp.Expr]:
        """Two sums that are assumed equal differ by nothing, so their terms may be added in."""
        known = [unit for unit in self.units if unit is not None]
        spares = [
            self.terms[a] - self.terms[b] for (a, x), (b, y) in permutations(known, 2) if x == y
        ]
        found = []
        for name, unit in product(self.terms, self.units):
            with suppress(Untreatable):
                found.append(self._tangent(name, unit))
        tangents = [each for each in dict.fromkeys(found) if each is not None]
        yield from (each + spare for each in tangents[:1] for spare in spares)
        yield from tangents

    def _tangent(self, name: sp.Symbol, unit: Any) -> sp.Expr | None:
        """One term of a sum that has the sign of the claim's difference."""
        forms, found = self._forms, rational.line(self._gap, name)
        if not found:
            return None
        # A coefficient that is only known not to be negative is a case for the caller.
        if not (turn := forms.context.sign(found[1])):
            return None
        bound = -found[0] / found[1]
        others = [x for x in self.terms if depends(bound, x)]
        if unit is not None:
            if unit[0] == name:
                return None
            share = unit[0] * forms.reciprocal(forms.form(unit[1]))
            bound = forms.form(share * put(bound, {x: x / share for x in others if x != unit[0]}))
            others = list(dict.fromkeys([*others, unit[0]]))
        slopes = {x: forms.form(forms.slope(bound, x)) for x in others}
        if not rational.is_zero(bound - sp.Add(*(x * slope for x, slope in slopes.items()))):
            return None
        return turn * (
            self.terms[name] - sp.Add(*(slope * self.terms[x] for x, slope in slopes.items()))
        )
