"""Prove a claim about sums: by its canonical form, or else by scalar algebra on that form."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from itertools import chain, combinations, islice, permutations, product
from math import factorial, prod

import sympy as sp

from rateproof.proof.algebras.goals import Goal, Proof, Untreatable
from rateproof.proof.algebras.scalars import proving as scalar
from rateproof.proof.algebras.sums.reading import Bindings, Reader
from rateproof.proof.algebras.sums.scope import scope_of
from rateproof.proof.algebras.sums.summation import placements, subscripts
from rateproof.proof.algebras.sums.terms import (
    ZERO,
    Call,
    Entry,
    Name,
    Polynomial,
    Span,
    Total,
    is_positive,
)
from rateproof.proof.algebras.sums.writing import AsScalars, WithSums
from rateproof.proof.language.claims import Step

_MAX_ORDERS = 48
_MAX_FACTS = 60
_MAX_SHOWN_ATOMS = 150
_BY_LINEARITY = "With the sums multiplied out and constants taken out of them"
_ORDERINGS = (sp.Ge, sp.Gt, sp.Le, sp.Lt)


def prove(goal: Goal) -> Proof | None:
    """Return a proof for every size, or None."""
    return _reduce(goal, tries_hard=False)


def prove_harder(goal: Goal) -> Proof | None:
    """As `prove`, and also put the terms of the sums to the solver."""
    return _reduce(goal, tries_hard=True)


def _reduce(goal: Goal, *, tries_hard: bool) -> Proof | None:
    try:
        steps = _Prover(goal, tries_hard).prove(goal.statement)
    except (Untreatable, RecursionError):
        return None
    return None if steps is None else Proof(tuple(steps))


class _Prover:
    def __init__(self, goal: Goal, tries_hard: bool) -> None:
        self.goal, self.tries_hard = goal, tries_hard
        self.reader = Reader(scope_of(goal))
        self.algebra = self.reader.algebra

    def prove(self, statement: sp.Basic) -> list[Step] | None:
        if isinstance(statement, sp.Eq):
            return self._equal(*map(self.reader.read, statement.args))
        signs = list(self._signs_of_sums(statement, {}))
        if self._follows(whole := self.reader.read(statement), signs):
            signed = [self._step("A sum has the sign that its terms share:", x) for x in signs]
            return [*signed, self._step("With each sum as one unknown, by real arithmetic", whole)]
        if self.tries_hard and isinstance(statement, _ORDERINGS):
            gap = self.reader.read(statement.gts) - self.reader.read(statement.lts)
            numerator, denominator = self.algebra.cleared(gap)
            relation = sp.Gt if isinstance(statement, sp.Gt | sp.Lt) else sp.Ge
            gaps = dict.fromkeys([gap, numerator] if is_positive(denominator) else [gap])
            return next(filter(None, (self._termwise(relation, each) for each in gaps)), None)
        return None

    def _equal(self, left: Polynomial, right: Polynomial) -> list[Step] | None:
        if left == right:
            return [self._step(f"{_BY_LINEARITY}, both sides come to", left)]
        sides = [
            self._step(f"{_BY_LINEARITY}, the left side is", left),
            self._step("and the right side is", right),
        ]
        numerator, denominator = self.algebra.cleared(left - right)
        if not numerator:
            return [
                *sides,
                self._step("They cancel over the denominator", Polynomial.of(denominator)),
            ]
        if self._follows(self._compare(sp.Eq, left - right)):
            return [*sides, Step("With each sum as one unknown, the assumptions make them equal.")]
        gaps = dict.fromkeys((left - right, numerator))
        found = next(filter(None, (self._termwise(sp.Eq, gap) for gap in gaps)), None)
        return found and [*sides, *found]

    def _step(self, text: str, polynomial: Polynomial) -> Step:
        if sum(1 for _ in islice(polynomial.descendants(), _MAX_SHOWN_ATOMS)) < _MAX_SHOWN_ATOMS:
            with suppress(TypeError, ValueError):
                return Step(text, WithSums(self.goal).write(polynomial))
        return Step(f"{text} a formula of {len(polynomial.terms)} terms, too long to show.")

    def _compare(self, relation: type, gap: Polynomial) -> Polynomial:
        return Polynomial.of(Call(relation, [gap, ZERO]))

    def _signs_of_sums(self, node: sp.Basic, bindings: Bindings) -> Iterator[Polynomial]:
        """Yield the signs of sums as they were written, before expanding hides their squares."""
        if isinstance(node, sp.Piecewise | sp.Indexed | sp.Derivative):
            return
        if not isinstance(node, sp.Sum):
            for part in node.args:
                yield from self._signs_of_sums(part, bindings)
            return
        inner = dict(bindings)
        for index, low, high in reversed(node.limits):
            span = self.reader.span((low, high), inner)
            if not span.has_terms:
                return
            inner[index] = Polynomial.of(self.algebra.fresh(span))
        nested = list(self._signs_of_sums(node.function, inner))
        evident = self._evident_sign(node.function, inner)
        term = self.reader.read(node.function, inner)
        for relation in [evident] if evident else (sp.Gt, sp.Ge, sp.Lt, sp.Le):
            if evident or self._follows(self._compare(relation, term), nested):
                yield self._compare(relation, self.reader.read(node, bindings))
                return

    def _evident_sign(self, term: sp.Expr, bindings: Bindings) -> type | None:
        """`Ge` for a product of squares and factors declared so: too large a job for the solver."""
        factors = sp.Mul.make_args(term)
        squares = [f for f in factors if f.is_Pow and f.exp.is_Integer and f.exp.is_even]
        weight = self.reader.read(sp.Mul(*(f for f in factors if f not in squares)), bindings)
        if any(f.exp > 0 and f.base.is_Add for f in squares):
            return sp.Ge if self._follows(self._compare(sp.Ge, weight)) else None
        return None

    def _termwise(self, relation: type, gap: Polynomial) -> list[Step] | None:
        """Compare the summand of `gap`, written as one sum, with zero."""
        if not any(isinstance(atom, Total) for atom in gap.atoms):
            return None
        if (summand := self._gather(gap)) is None:
            return None
        wanted = self._compare(relation, summand)
        cancels = relation is sp.Eq and not self.algebra.cleared(summand)[0]
        if not (cancels or (self.tries_hard and self._follows(wanted))):
            return None
        return [
            self._step(
                "Gather the difference under one sum, symmetric in its indices. Each term has",
                wanted,
            )
        ]

    def _gather(self, gap: Polynomial) -> Polynomial | None:
        """A summand for `gap` that is symmetric in the indices of each range."""
        opened = []
        for monomial, factor in gap.terms.items():
            indices: list[Name] = []
            body = Polynomial.of(factor)
            for atom, exponent in monomial:
                if isinstance(atom, Total) and atom.has_terms and exponent > 0:
                    for fresh, inner in (self.algebra.open(atom) for _ in range(exponent)):
                        indices, body = indices + fresh, body * inner
                else:
                    body *= Polynomial.of(((atom, exponent),))
            opened.append((indices, body))
        needed: Counter[Span] = Counter()
        for indices, _ in opened:
            needed |= Counter(index.spans[0] for index in indices)
        if prod(map(factorial, needed.values())) > _MAX_ORDERS:
            return None
        shared = {
            span: [Polynomial.of(self.algebra.fresh(span)) for _ in range(count)]
            for span, count in needed.items()
        }
        terms = []
        for indices, body in opened:
            own = {span: [i for i in indices if i.spans[0] == span] for span in shared}
            for span, names in own.items():
                body *= self.algebra.power(span.length, len(names) - needed[span])
            orders = list(product(*(permutations(shared[s], len(own[s])) for s in shared)))
            for order in orders:
                renaming = dict(zip(chain(*own.values()), chain(*order), strict=True))
                terms.append(self.algebra.rename(body, renaming) * Fraction(1, len(orders)))
        return Polynomial.sum(terms)

    def _follows(self, goal: Polynomial, lemmas: list[Polynomial] | None = None) -> bool:
        """Whether scalar algebra proves `goal`, with every entry and sum as an unknown."""
        writer = AsScalars()
        known = [*(lemmas or ()), *self._facts_near(goal)]
        try:
            scalars = Goal(writer.write(goal), tuple(map(writer.write, known)))
        except (TypeError, ValueError, NotImplementedError):
            return False  # SymPy refuses to compare what has turned out not to be real
        return scalar.follows(scalars)

    def _facts_near(self, goal: Polynomial) -> Iterator[Polynomial]:
        """The assumptions at the goal's own indices, and the ranges of those indices."""
        free = frozenset().union(*(atom.names for atom in goal.atoms))
        places = [p for p in subscripts(goal) if all(atom.names <= free for atom in p.atoms)]
        for fact in self.reader.facts:
            for renaming in islice(placements(fact.indices, places), _MAX_FACTS):
                yield self.algebra.rename(fact.condition, renaming)
        for name in sorted(free):
            for low, high in name.spans:
                yield self._compare(sp.Ge, Polynomial.of(name) - low)
                yield self._compare(sp.Ge, high - Polynomial.of(name))
        atoms = sorted({atom for atom in goal.descendants() if atom.names <= free})
        if any(getattr(atom, "function", None) is sp.KroneckerDelta for atom in atoms):
            for a, b in combinations((atom for atom in atoms if isinstance(atom, Entry)), 2):
                if a.array == b.array and len(a.parts) == len(b.parts):
                    differ = [
                        self._compare(sp.Ne, i - j) for i, j in zip(a.parts, b.parts, strict=True)
                    ]
                    same = self._compare(sp.Eq, Polynomial.of(a) - Polynomial.of(b))
                    yield Polynomial.of(Call(sp.Or, [*differ, same]))
