"""Prove a claim about matrices for every size, from the inverses in it and its assumptions."""

from collections.abc import Iterable, Iterator
from contextlib import suppress

import sympy as sp

from rateproof.proof.algebras.binders import RANGED, At
from rateproof.proof.algebras.goals import Goal, Proof, Untreatable, equal
from rateproof.proof.algebras.matrices import invariants
from rateproof.proof.algebras.matrices.reading import Letters
from rateproof.proof.algebras.matrices.words import Basis, Polynomial, Word, less
from rateproof.proof.algebras.scalars import domain, rational
from rateproof.proof.algebras.scalars import proving as scalar
from rateproof.proof.algebras.scalars.context import Context
from rateproof.proof.algebras.series import generic
from rateproof.proof.language.claims import Step
from rateproof.proof.language.laws import Law
from rateproof.proof.language.moments import Moment

_ROUNDS = (0, 10, 20, 40, 80, 160, 300)
_MOST_SHOWN, _MOST_TIED = 6, 14
_SPLITTING = (*RANGED, At, sp.Limit, sp.Derivative, sp.Piecewise)


def applies(goal: Goal) -> bool:
    return bool(goal.atoms(sp.MatrixExpr)) and not goal.atoms(Moment, Law)


def prove(goal: Goal) -> Proof | None:
    return _Prover(goal).prove() if _is_plain(goal.statement) else None


def _is_plain(statement: sp.Basic) -> bool:
    """An inverse under a case need not exist, and one under a derivative may hide its variable."""
    inner = statement.atoms(*_SPLITTING)
    return statement.is_Relational and not any(x.has(sp.MatPow, sp.Determinant) for x in inner)


class _Prover:
    def __init__(self, goal: Goal) -> None:
        self.goal, self.letters = goal, (letters := Letters())
        plain = [x for x in goal.assumptions if _is_plain(x) or not x.has(sp.MatrixExpr)]
        equalities = [x for x in plain if isinstance(x, sp.Eq) and x.lhs.is_Matrix]
        for equality in equalities:
            self._assume(equality)
        for fact in (x for x in plain if x not in equalities):
            letters.facts.append(letters.number(fact))
            if (
                isinstance(fact, sp.Ne | sp.Gt | sp.Lt)
                and fact.rhs == 0
                and isinstance(fact.lhs, sp.Determinant)
            ):
                letters.inverse(fact.lhs.arg)
        self.is_matrix = bool(goal.statement.lhs.is_Matrix)
        self.sides = list(
            map(letters.matrix if self.is_matrix else letters.number, goal.statement.args)
        )
        needs = (x for part in (goal.statement, *plain) for x in domain.needs(part))
        letters.facts += [letters.number(x) for x in needs if x.is_Relational]
        self.general = generic.general_names(goal) - {x for y in equalities for x in y.free_symbols}
        self.basis = Basis(self._may_divide)

    def _assume(self, equality: sp.Eq) -> None:
        letters = self.letters
        zero = less(*map(letters.matrix, equality.args))
        letters.zeros += [zero, letters.transposed(zero)]
        # Among square matrices, an inverse on one side is one on the other.
        if len(zero) == 2 and zero.get((), sp.S.Zero).is_nonzero and zero[()].is_Rational:
            letters.inverse_of({word: x for word, x in zero.items() if word}, equality.lhs.rows)

    def _may_divide(self, weight: sp.Expr) -> bool:
        """What is polynomial in the general names vanishes only where continuity covers it."""
        return all(
            set(rational.atoms(factor)) <= self.general
            or Context(self.letters.facts).shows(sp.Ne, factor)
            for factor, _ in rational.factors(weight)[1]
        )

    def prove(self) -> Proof | None:
        tried = set()
        for turn, most in enumerate(_ROUNDS):
            while self.letters.zeros:
                self.basis.assume(self.letters.zeros.pop(0))
            has_more = self.basis.grow(most)
            used: dict[Word, None] = {}
            wanted, steps = self._wanted(used)
            if wanted and (not self.is_matrix or self.letters.traces or self.letters.facts):
                ties = tuple(dict.fromkeys(self._ties(min(2 + 4 * turn, _MOST_TIED))))
                if (key := (tuple(wanted), ties)) not in tried:
                    tried.add(key)
                    with suppress(Untreatable):
                        if found := self._by_numbers(wanted, ties):
                            return Proof((*self._rules(used), *steps, *found))
            if not wanted:
                return Proof((*self._rules(used), *steps))
            if not (has_more or self.letters.zeros) and turn > 2:
                break
        return None

    def _wanted(self, used: dict[Word, None]) -> tuple[list[sp.Basic], list[Step]]:
        """The statements about numbers that are left to prove."""
        statement, letters = self.goal.statement, self.letters
        if not self.is_matrix:
            plain = sp.Basic.__new__(statement.func, *self.sides)
            return [plain], [
                Step(
                    "By the rules for traces and determinants, the claim is",
                    letters.restored(plain),
                )
            ]
        left, right = (self.basis.reduced(side, used) for side in self.sides)
        shown = [letters.written(side, *statement.lhs.shape) for side in (left, right)]
        if not (gap := less(left, right)):
            return [], [Step("Multiplied out and reduced, both sides come to", shown[0])]
        steps = [Step("Multiplied out and reduced, the claim is", equal(*shown))]
        if statement.lhs.shape == (1, 1):
            return [equal(letters.trace(gap, sp.S.One))], steps
        return [equal(weight) for weight in gap.values()], steps

    def _ties(self, most: int) -> Iterator[invariants.Tie]:
        if not isinstance(self.goal.statement, sp.Eq):
            yield from invariants.bounds(self.letters)
        yield from invariants.ties(self.letters, self.basis, most)

    def _by_numbers(
        self, wanted: list[sp.Basic], ties: tuple[invariants.Tie, ...]
    ) -> list[Step] | None:
        def follows(used: Iterable[invariants.Tie]) -> bool:
            facts = (*dict.fromkeys(self.letters.facts), *(tie for _, tie in used))
            return all(scalar.follows(Goal(statement, facts)) for statement in wanted)

        if any(
            x.lhs.is_Rational and x.rhs == 0 and isinstance(x, sp.Eq) and x.lhs != 0 for x in wanted
        ):
            return None
        if not follows(ties):
            return None
        names = sp.Tuple(*wanted).atoms(sp.Dummy)
        near = [(rule, tie) for rule, tie in ties if tie.lhs.free_symbols & names]
        near = next(([tie] for tie in near[:_MOST_SHOWN] if follows([tie])), near)
        steps = [Step(rule, self.letters.restored(tie)) for rule, tie in near[:_MOST_SHOWN]]
        return [*steps, Step("What is left is algebra of numbers.")]

    def _rules(self, used: dict[Word, None]) -> Iterator[Step]:
        for lead in list(used)[:_MOST_SHOWN]:
            shape = self.letters.shown[lead[0]].rows, self.letters.shown[lead[-1]].cols
            sides: tuple[Polynomial, ...] = {lead: sp.S.One}, self.basis.rules[lead]
            rule = equal(*(self.letters.written(side, *shape) for side in sides))
            yield Step("From what an inverse is, and the assumptions:", rule)
