"""Prove a claim about sums: by its canonical form, or else by scalar algebra on that form."""

from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from itertools import chain, combinations, islice, permutations, product
from math import factorial, prod

import sympy as sp

from rateproof.proof.algebras.scalars import proving as scalar
from rateproof.proof.algebras.scalars import real_arithmetic
from rateproof.proof.algebras.sums.induction import base_and_step
from rateproof.proof.algebras.sums.reading import Bindings, Reader
from rateproof.proof.algebras.sums.scope import Scope, conjuncts, scope_of
from rateproof.proof.algebras.sums.summation import placements, subscripts
from rateproof.proof.algebras.sums.terms import (
    ZERO,
    Call,
    Entry,
    Name,
    Polynomial,
    Span,
    Total,
    Untreatable,
    is_positive,
)
from rateproof.proof.algebras.sums.writing import AsScalars, WithSums
from rateproof.proof.language.claims import Claim, Step

_SOLVER_SECONDS = 5.0
_MAX_ORDERS = 48
_MAX_FACTS = 60
_MAX_SHOWN_TERMS = 4
_ORDERINGS = (sp.Ge, sp.Gt, sp.Le, sp.Lt)


def reduce(claim: Claim) -> list[Step] | None:
    """Return the steps of a proof for every size, or None."""
    return _reduce(claim, tries_hard=False)


def reduce_harder(claim: Claim) -> list[Step] | None:
    """As `reduce`, and also put the terms of the sums to the solver, and try induction."""
    return _reduce(claim, tries_hard=True) or _by_induction(claim)


def _by_induction(claim: Claim) -> list[Step] | None:
    sizes = scope_of(claim).sizes
    if not isinstance(claim.statement, sp.Eq) or len(sizes) != 1:
        return None
    (size,) = sizes
    gaps = base_and_step(claim.statement.lhs - claim.statement.rhs, size)
    claims = [Claim(sp.Eq(gap, 0, evaluate=False)) for gap in gaps or ()]
    if claims and all(_reduce(part, tries_hard=True) for part in claims):
        return [Step(f"It holds at {size} = 1, and both sides grow alike as {size} grows by 1.")]
    return None


def _reduce(claim: Claim, *, tries_hard: bool) -> list[Step] | None:
    scope = scope_of(claim)
    steps = list(_stated_scope(scope))
    try:
        prover = _Prover(claim, tries_hard)
        for part in conjuncts(claim.statement):
            proof = prover.prove(part)
            if proof is None:
                return None
            steps += [step for step in proof if step not in steps]
    except (Untreatable, RecursionError):
        return None
    return steps


def _stated_scope(scope: Scope) -> Iterator[Step]:
    """Say what the proof takes for granted about sizes and indices."""
    ranges = [
        f"{low} <= {index} <= {high}"
        for index, found in scope.free_indices.items()
        for low, high in sorted(found, key=str)
    ]
    if scope.sizes:
        sizes = ", ".join(sorted(map(str, scope.sizes)))
        yield Step(
            f"For every positive whole {sizes}{', with ' * bool(ranges)}{', '.join(ranges)}."
        )
    assumed = chain(scope.definitions.values(), *scope.symmetries.values(), scope.conditions)
    if indices := sorted({str(index) for assumption in assumed for index in assumption.indices}):
        yield Step(f"The assumptions on arrays hold for every {', '.join(indices)}.")


class _Prover:
    def __init__(self, claim: Claim, tries_hard: bool) -> None:
        self.claim, self.tries_hard = claim, tries_hard
        self.reader = Reader(scope_of(claim))
        self.algebra = self.reader.algebra

    def prove(self, statement: sp.Basic) -> list[Step] | None:
        if isinstance(statement, sp.Eq):
            return self._equal(*map(self.reader.read, statement.args))
        signs = list(self._signs_of_sums(statement, {}))
        if self._follows(self.reader.read(statement), signs):
            signed = [Step("A sum has the sign that all its terms share.")] if signs else []
            return [*signed, Step("With each sum as one unknown, no counterexample exists.")]
        if self.tries_hard and isinstance(statement, _ORDERINGS):
            gap = self.reader.read(statement.gts) - self.reader.read(statement.lts)
            numerator, denominator = self.algebra.cleared(gap)
            relation = sp.Gt if isinstance(statement, sp.Gt | sp.Lt) else sp.Ge
            gaps = dict.fromkeys([gap, numerator] if is_positive(denominator) else [gap])
            if any(self._termwise(relation, candidate) for candidate in gaps):
                return [Step("Gathered under one sum, the difference has that sign in each term.")]
        return None

    def _equal(self, left: Polynomial, right: Polynomial) -> list[Step] | None:
        if left == right:
            if len(left.terms) > _MAX_SHOWN_TERMS or any(atom.height > 1 for atom in left.atoms):
                return [Step("Both sides have the same canonical form.")]
            return [Step("Both sides have the canonical form", WithSums(self.claim).write(left))]
        numerator, _ = self.algebra.cleared(left - right)
        if not numerator:
            return [Step("In canonical form, the difference of the two sides cancels to zero.")]
        if self._follows(self._compare(sp.Eq, left - right)):
            return [Step("With each canonical sum as one unknown, scalar algebra shows it.")]
        if any(self._termwise(sp.Eq, gap) for gap in dict.fromkeys((left - right, numerator))):
            return [Step("Gathered under one sum, the difference is zero in each term.")]
        return None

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

    def _termwise(self, relation: type, gap: Polynomial) -> bool:
        """Compare the summand of `gap`, written as one sum, with zero."""
        if not any(isinstance(atom, Total) for atom in gap.atoms):
            return False
        summand = self._gather(gap)
        if summand is None:
            return False
        if relation is sp.Eq and not self.algebra.cleared(summand)[0]:
            return True
        return self.tries_hard and self._follows(self._compare(relation, summand))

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
            claim = Claim(writer.write(goal), tuple(map(writer.write, known)))
        except (TypeError, ValueError, NotImplementedError):
            return False  # SymPy refuses to compare what has turned out not to be real
        if (
            scalar.reduce(claim)
            or real_arithmetic.search(scalar.prepare(claim), _SOLVER_SECONDS)[0]
        ):
            return True
        has_functions = claim.statement.has(sp.exp, sp.log, sp.sin, sp.cos, sp.erf, sp.erfc) or any(
            not power.exp.is_Integer for power in claim.statement.atoms(sp.Pow)
        )
        return has_functions and bool(scalar.reduce_harder(claim))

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
