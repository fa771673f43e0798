"""Prove a claim about moments for every distribution.

Written in atoms, the claim is about their values in one outcome, which are real numbers. The
scalar algebra then decides it, helped by what is known of the atoms.
"""

from collections.abc import Iterator

import sympy as sp
from sympy.core.relational import Relational

from rateproof.proof.algebras.goals import Goal, Proof
from rateproof.proof.algebras.moments import assumed, bounds, summed
from rateproof.proof.algebras.moments.atoms import Atoms, Given, OutOfReach
from rateproof.proof.algebras.moments.opening import opened
from rateproof.proof.algebras.moments.relations import Relations
from rateproof.proof.algebras.scalars import domain
from rateproof.proof.algebras.scalars import proving as scalar
from rateproof.proof.algebras.scalars.definitions import declared_sign
from rateproof.proof.language.claims import Step
from rateproof.proof.language.functions import ForAll
from rateproof.proof.language.laws import Law
from rateproof.proof.language.moments import Moment, Probability, Random

_ROUNDS = 8


def applies(goal: Goal) -> bool:
    return bool(goal.atoms(Random, Moment)) and is_plain(goal.statement) and not goal.atoms(Law)


def is_plain(part: sp.Basic) -> bool:
    """Whether it has no law, no probability and no moment given an event."""
    given = (condition for moment in part.atoms(Moment) for condition in moment.given)
    return not part.has(Law, Probability) and all(
        isinstance(x, sp.Expr) and not isinstance(x, sp.IndexedBase) for x in given
    )


def prove(goal: Goal) -> Proof | None:
    """An equality must cancel."""
    return _attempt(goal, first=True)


def prove_harder(goal: Goal) -> Proof | None:
    """Try the slow rules on an equality. Most that do not cancel are false, so this comes last."""
    proof = _attempt(goal, first=False) if isinstance(goal.statement, sp.Eq) else None
    # A root or a logarithm is defined only if its argument has the right sign in every outcome.
    needs = domain.needs(goal.statement)
    signs = [x for x in needs if isinstance(x, sp.Gt | sp.Ge) and not x.has(sp.Indexed)]
    return _attempt(goal.given(*signs), first=False) if proof is None and signs else proof


def _attempt(goal: Goal, *, first: bool) -> Proof | None:
    only_cancel = first and isinstance(goal.statement, sp.Eq)
    try:
        assumptions = tuple(map(opened, filter(is_plain, goal.assumptions)))
        ready = Goal(opened(goal.statement), assumptions)
        single = Goal(ready.statement, tuple(x for x in assumptions if not x.has(ForAll)))
        steps = _Proof(single).steps(only_cancel) or (summed.reduce(ready) if first else None)
    except (OutOfReach, TypeError, ValueError):  # SymPy refuses to compare what is not real
        return None
    return Proof(tuple(steps)) if steps else None


class _Proof:
    def __init__(self, goal: Goal) -> None:
        assumptions = assumed.separate(goal.assumptions)
        defined = assumed.definitions(goal)
        binary = [name for name in map(assumed.binary_variable, assumptions) if name is not None]
        self.atoms = Atoms(defined, sp.ordered(set(binary) - defined.keys()))
        self.has_moments = goal.statement.has(Moment)
        self.statement = self.atoms.convert(goal.statement)
        self.assumptions = [self.atoms.convert(assumption) for assumption in assumptions]
        for atom in sp.ordered(self.atoms.binary):
            self.assumptions += [sp.Ge(atom, 0, evaluate=False), sp.Le(atom, 1, evaluate=False)]
        for name in defined:
            self.assumptions += declared_sign(name, self.atoms.convert(name))
        self.relations = Relations(self.atoms)

    def steps(self, only_cancel: bool) -> list[Step] | None:
        rule = "By linearity, and with what is known taken out" if self.has_moments else "That is"
        linear = self._step(rule, self.statement)
        if self._cancels():
            return [linear]
        for assumption in self.assumptions:
            if isinstance(assumption, sp.Eq):
                self.relations.add(assumption.lhs - assumption.rhs)
        for _ in range(_ROUNDS):
            if self._cancels():
                return [
                    linear,
                    *self._equalities(),
                    self._step("That leaves", self.relations.reduce(self.statement)),
                ]
            if not self.relations.extend():
                break
        for statement, text in () if only_cancel else self._sufficient_statements():
            if self._follows(statement):
                return [
                    linear,
                    *self._equalities(),
                    self._step(text, self.relations.reduce(statement)),
                ]
        return None

    def _step(self, text: str, statement: sp.Basic) -> Step:
        if not statement.is_Relational:
            return Step(text, self.atoms.restore(statement))
        left, right = (self.atoms.restore(self.atoms.multiply_out(x)) for x in statement.args)
        if left == right:
            return Step(f"{text}, on both sides", left)
        return Step(text, statement.func(left, right, evaluate=False))

    def _equalities(self) -> list[Step]:
        rule = "By the tower rule" + " and the assumptions" * bool(self.assumptions)
        used = (x for x in self.relations.eliminated.items() if self.statement.has(x[0]))
        return [self._step(rule, sp.Eq(*pair, evaluate=False)) for pair in used]

    def _cancels(self) -> bool:
        parts = sp.And.make_args(self.statement)
        if not all(isinstance(part, sp.Eq | sp.Ge | sp.Le) for part in parts):
            return False
        gaps = ((part.lhs - part.rhs).xreplace(self.relations.eliminated) for part in parts)
        return all(self.atoms.multiply_out(sp.numer(sp.together(gap))) == 0 for gap in gaps)

    def _sufficient_statements(self) -> Iterator[tuple[sp.Basic, str]]:
        """The claim; then, if it is one expectation, the same relation for what is averaged."""
        yield (
            self.statement,
            "By real arithmetic, since no variance is negative and by Cauchy-Schwarz",
        )
        if not isinstance(self.statement, Relational) or isinstance(self.statement, sp.Ne):
            return
        for gap in self._gaps():
            present = [self.atoms.means[atom] for atom in self.atoms.means if gap.has(atom)]
            for given in dict.fromkeys(mean.given for mean in present):
                if self.atoms.is_known(gap, given):
                    inside = sp.Add(*(self._inside(term, given) for term in sp.Add.make_args(gap)))
                    for each, text in self._with_one_mean(inside, given):
                        yield self.statement.func(each, 0, evaluate=False), text
            if not isinstance(self.statement, sp.Eq) and (pair := self._over_two_copies(gap)):
                yield (
                    self.statement.func(pair, 0, evaluate=False),
                    "Gather it over two independent copies of the variables. In every outcome",
                )

    def _over_two_copies(self, gap: sp.Expr) -> sp.Expr | None:
        """A product of two means is one mean over two copies, in which those may change places."""
        atoms, halves = self.atoms, []
        for term in sp.Add.make_args(gap):
            powers = (factor.as_base_exp() for factor in sp.Mul.make_args(term))
            means = [x for x, k in powers if x in atoms.means and k in (1, 2) for _ in range(k)]
            if len(means) > 2 or atoms.is_random(term):
                return None
            first, second, *_ = (*(atoms.means[x].integrand for x in means), sp.S.One, sp.S.One)
            halves.append((term / sp.Mul(*means), first, second))
        moving = {x for _, *parts in halves for part in parts for x in part.free_symbols}
        copies = {x: atoms.copy_of(x) for x in sp.ordered(moving) if atoms.is_random(x)}
        if all(second == 1 for *_, second in halves) or len(copies) > 2:
            return None
        terms = (c * (a * b.xreplace(copies) + b * a.xreplace(copies)) for c, a, b in halves)
        return sp.Add(*terms) or None

    def _gaps(self) -> Iterator[sp.Expr]:
        """The difference of the sides; then that times a denominator, which keeps its sign."""
        gap = self.statement.lhs - self.statement.rhs
        top, bottom = sp.fraction(sp.together(gap))
        if bottom.free_symbols.isdisjoint(self.atoms.means):
            yield self.atoms.multiply_out(gap)
        elif isinstance(self.statement, sp.Eq):
            yield self.atoms.multiply_out(top)
        else:
            for turn in (1, -1):
                if self._follows(sp.Ge(turn * bottom, 0, evaluate=False)):
                    yield self.atoms.multiply_out(turn * top)
            yield self.atoms.multiply_out(gap)

    def _with_one_mean(self, inside: sp.Expr, given: Given) -> Iterator[tuple[sp.Expr, str]]:
        """`inside`, and other quantities that have its mean."""
        atoms = self.atoms
        yield inside, "Gather it under one expectation. In every outcome"
        smooth = sp.Add(*(x for x in sp.Add.make_args(inside) if not x.has(sp.Piecewise, sp.Abs)))
        moving = [x for x in sp.ordered(smooth.free_symbols) if not atoms.is_known(x, given)]
        if moving and not isinstance(self.statement, sp.Eq) and smooth.is_polynomial(*moving):
            centres = {x: atoms.expect(x, given) for x in moving}
            tangent = sp.Add(*(smooth.diff(x).xreplace(centres) * (x - centres[x]) for x in moving))
            yield inside - tangent, "Gather it, less a tangent whose mean is 0. In every outcome"
        for finer in dict.fromkeys(mean.given for mean in list(atoms.means.values())):
            if finer != given and atoms.is_coarser(given, finer):
                words = ", ".join(str(atoms.restore(x)) for x in sp.ordered(finer))
                yield atoms.expect(inside, finer), f"Gather it, and condition on {words}. Then"

    def _inside(self, term: sp.Expr, given: Given) -> sp.Expr:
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
            facts += declared_sign(atom, value)
        goal = Goal(relations.reduce(statement), tuple(map(relations.reduce, facts)))
        if any(part.has(sp.nan, sp.zoo) for part in goal.parts):
            return False
        return scalar.follows(goal)
