"""Prove a claim about moments for every distribution.

Written in atoms, the claim is about their values in one outcome, which are real numbers. The
scalar algebra then decides it, helped by what is known of the atoms.
"""

from collections.abc import Iterator

import sympy as sp
from sympy.core.relational import Relational

from rateproof.proof.algebras.moments import assumed, bounds, summed
from rateproof.proof.algebras.moments.atoms import Atoms, OutOfReach
from rateproof.proof.algebras.moments.opening import opened
from rateproof.proof.algebras.moments.relations import Relations
from rateproof.proof.algebras.scalars import domain, real_arithmetic
from rateproof.proof.algebras.scalars import proving as scalar
from rateproof.proof.language.claims import Claim, Step
from rateproof.proof.language.moments import Moment, Random

_ROUNDS = 8
_SOLVER_SECONDS = 5.0


def handles(claim: Claim) -> bool:
    return bool(claim.atoms(Random, Moment))


def reduce(claim: Claim) -> list[Step] | None:
    """Return the steps of a proof, or None. An equality must cancel."""
    return _attempt(claim, first=True)


def reduce_harder(claim: Claim) -> list[Step] | None:
    """Try the slow rules on an equality. Most that do not cancel are false, so this comes last."""
    steps = _attempt(claim, first=False) if isinstance(claim.statement, sp.Eq) else None
    # A root or a logarithm is defined only if its argument has the right sign in every outcome.
    signs = [
        relation(subject, 0, evaluate=False)
        for relation, subject in domain.conditions([claim.statement])
        if relation is not sp.Ne and not subject.has(sp.Indexed)
    ]
    if steps is None and signs:
        return _attempt(Claim(claim.statement, (*claim.assumptions, *signs)), first=False)
    return steps


def _attempt(claim: Claim, *, first: bool) -> list[Step] | None:
    only_cancel = first and isinstance(claim.statement, sp.Eq)
    try:
        ready = Claim(opened(claim.statement), tuple(map(opened, claim.assumptions)))
        return _Proof(ready).steps(only_cancel) or (summed.reduce(ready) if first else None)
    except (OutOfReach, TypeError, ValueError):  # SymPy refuses to compare what is not real
        return None


class _Proof:
    def __init__(self, claim: Claim) -> None:
        assumptions = assumed.separate(claim.assumptions)
        defined = assumed.definitions(claim)
        binary = [name for name in map(assumed.binary_variable, assumptions) if name is not None]
        self.atoms = Atoms(defined, sp.ordered(set(binary) - defined.keys()))
        self.has_moments = claim.statement.has(Moment)
        self.statement = self.atoms.convert(claim.statement)
        self.assumptions = [self.atoms.convert(assumption) for assumption in assumptions]
        for atom in sp.ordered(self.atoms.binary):
            self.assumptions += [sp.Ge(atom, 0, evaluate=False), sp.Le(atom, 1, evaluate=False)]
        for name in defined:
            self.assumptions += bounds.declared_sign(name, self.atoms.convert(name))
        self.relations = Relations(self.atoms)

    def steps(self, only_cancel: bool) -> list[Step] | None:
        expand = Step("Expand each moment by linearity, and take out what is known.")
        linear = [expand] if self.has_moments else []
        cancels = Step("The difference of the two sides cancels to zero.")
        if self._cancels():
            return [*linear, cancels]
        for assumption in self.assumptions:
            if isinstance(assumption, sp.Eq):
                self.relations.add(assumption.lhs - assumption.rhs)
        rules = "the tower rule and the assumptions" if self.assumptions else "the tower rule"
        tower = Step(f"Apply {rules}.")
        for _ in range(_ROUNDS):
            if self._cancels():
                return [*linear, tower, cancels]
            if not self.relations.extend():
                break
        for statement, text in () if only_cancel else self._sufficient_statements():
            if self._follows(statement):
                return [*linear, tower, Step(text)]
        return None

    def _cancels(self) -> bool:
        parts = sp.And.make_args(self.statement)
        if not all(isinstance(part, sp.Eq | sp.Ge | sp.Le) for part in parts):
            return False
        gaps = ((part.lhs - part.rhs).xreplace(self.relations.eliminated) for part in parts)
        return all(self.atoms.multiply_out(sp.numer(sp.together(gap))) == 0 for gap in gaps)

    def _sufficient_statements(self) -> Iterator[tuple[sp.Basic, str]]:
        """The claim; then, if it is one expectation, the same relation for what is averaged."""
        yield self.statement, "What remains follows by real arithmetic and the bounds on moments."
        if not isinstance(self.statement, Relational) or isinstance(self.statement, sp.Ne):
            return
        gap = self.atoms.multiply_out(self.statement.lhs - self.statement.rhs)
        present = [self.atoms.means[atom] for atom in self.atoms.means if gap.has(atom)]
        for given in dict.fromkeys(mean.given for mean in present):
            if self.atoms.is_known(gap, given):
                inside = sp.Add(*(self._inside(term, given) for term in sp.Add.make_args(gap)))
                yield (
                    self.statement.func(inside, 0, evaluate=False),
                    "Gathered under one expectation, the relation holds in every outcome.",
                )

    def _inside(self, term: sp.Expr, given: frozenset[sp.Expr]) -> sp.Expr:
        """Something whose expectation is `term`, which is known."""
        means = self.atoms.means
        factors = [f for f in sp.Mul.make_args(term) if f in means and means[f].given == given]
        if not factors:
            return term
        largest = max(factors, key=self.atoms.size)
        return term / largest * means[largest].integrand

    def _follows(self, statement: sp.Basic) -> bool:
        relations = self.relations
        facts = [*self.assumptions, *(sp.Eq(z, 0, evaluate=False) for z in relations.unsolved)]
        facts += bounds.inequalities(self.atoms, self.assumptions)
        relations.extend()  # the bounds may have brought in new means
        for atom, value in relations.eliminated.items():
            facts += bounds.declared_sign(atom, value)
        claim = Claim(relations.reduce(statement), tuple(map(relations.reduce, facts)))
        if any(part.has(sp.nan, sp.zoo) for part in claim.parts):
            return False
        return bool(
            scalar.reduce(claim)
            or real_arithmetic.search(scalar.prepare(claim), _SOLVER_SECONDS)[0]
            or scalar.reduce_harder(claim)
        )
