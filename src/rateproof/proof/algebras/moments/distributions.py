"""Draw finite distributions that meet a claim's assumptions, small ones first.

No random draw meets an equality, so one variable's values, or the probabilities, are solved for.
This needs to succeed only often: every instance is checked against the assumptions afterwards.
"""

import math
import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache
from itertools import chain, count
from typing import Any

import sympy as sp

from rateproof.proof.algebras.moments import assumed
from rateproof.proof.algebras.moments.affine import adopt, affine_root
from rateproof.proof.algebras.moments.finite import FiniteInstance
from rateproof.proof.algebras.sums.scope import Scope, scope_of, variable_of
from rateproof.proof.evaluator import sampling
from rateproof.proof.evaluator.arithmetic import Undefined, sign
from rateproof.proof.evaluator.instance import Unsupported
from rateproof.proof.language.claims import Claim
from rateproof.proof.language.moments import Expectation, Moment, Random

# The first ten also confirm each proof, so they reach sizes at which every conditioning differs.
_OUTCOMES = (2, 3, 3, 4, 4, 5, 6, 8, 9, 12, 1, 4, 2, 6, 3, 8, 16)
_REDRAWS = 40
_number_fits = lru_cache(maxsize=4096)(sampling.fits)


def instances(claim: Claim, rng: random.Random) -> Iterator[FiniteInstance]:
    """Yield distributions without end."""
    scope = scope_of(claim)
    general = chain(scope.conditions, scope.definitions.values(), *scope.symmetries.values())
    if any(assumption.indices for assumption in general):
        raise Unsupported("both moments and an assumption on every entry of an array")
    plan, seed = _Plan.of(claim, scope), rng.random()
    on_assumed = plan.conditions & Claim(sp.true, claim.assumptions).atoms(Random)
    shared = replace(plan, conditions=on_assumed)
    for attempt in count():
        instance = _Draft(plan, rng, attempt).instance
        if claim.assumptions and (solved := _meeting(shared, seed, attempt)):
            instance.start_from(solved)
        instance.assumptions = claim.assumptions
        instance.is_admissible = _place_indices(instance, scope, rng)
        yield instance


def _place_indices(instance: FiniteInstance, scope: Scope, rng: random.Random) -> bool:
    """Put each free index in its range. Return whether they all are, and every size is positive."""
    try:
        for index, ranges in scope.free_indices.items():
            for low, high in sorted(ranges, key=str):
                allowed = range(instance.whole(low), instance.whole(high) + 1)
                if index not in instance.values and allowed:
                    instance.values[index] = Fraction(rng.choice(allowed))
                if instance.whole(index) not in allowed or not _fits(index, instance.column(index)):
                    return False
        sizes = (size for name in sp.ordered(scope.sizes) for size in instance.column(name))
        return all(isinstance(size, Fraction) and size >= 1 for size in sizes)
    except Undefined:
        return False


@dataclass(frozen=True)
class _Plan:
    """What each draft must meet, and which variables are conditioned on."""

    defined: tuple[tuple[sp.Symbol, sp.Expr], ...]
    defining: frozenset[sp.Basic]
    gaps: tuple[sp.Expr, ...]
    ranges: tuple[sp.Basic, ...]
    binary: frozenset[Random | None]
    conditions: frozenset[Random]
    whole: frozenset[Any]

    @staticmethod
    def of(claim: Claim, scope: Scope) -> "_Plan":
        defined = assumed.definitions(claim)
        assumptions = assumed.separate(claim.assumptions)
        others = [each for each in assumptions if assumed.binary_variable(each) is None]
        gaps = {e: (e.lhs - e.rhs).xreplace(defined) for e in others if isinstance(e, sp.Eq)}
        return _Plan(
            defined=tuple(defined.items()),
            defining=frozenset(equality for equality, gap in gaps.items() if gap == 0),
            gaps=tuple(gap for gap in gaps.values() if gap != 0),
            ranges=tuple(e for e in others if e not in gaps and not e.has(Moment, *defined)),
            binary=frozenset(map(assumed.binary_variable, assumptions)),
            conditions=_conditions([*claim.parts, *gaps.values()]),
            whole=frozenset(scope.whole),
        )


# A derivation's claims mostly share their assumptions, and solving for them is the slow part.
@lru_cache(maxsize=512)
def _meeting(plan: _Plan, seed: float, attempt: int) -> FiniteInstance | None:
    draft = _Draft(plan, random.Random(seed + attempt), attempt)
    try:
        draft.meet_assumptions()
    except Undefined:
        return None
    # Declared signs are not among the assumptions that the caller checks.
    return draft.instance if draft.is_as_declared() else None


class _Draft:
    def __init__(self, plan: _Plan, rng: random.Random, attempt: int) -> None:
        self.plan, self.rng, self.attempt = plan, rng, attempt
        self.size = _OUTCOMES[attempt % len(_OUTCOMES)]
        weights = [rng.randint(1, min(1 + attempt // 2, 4)) for _ in range(self.size)]
        if attempt > 20 and attempt % 5 == 0:
            weights[0] *= 50  # some claims fail only where one outcome dominates
        self.instance = FiniteInstance(
            [Fraction(weight, sum(weights)) for weight in weights],
            self._constant,
            self._column,
        )

    def meet_assumptions(self) -> None:
        self._meet_ranges()
        for position, gap in enumerate(self.plan.gaps):
            if any(self._residuals([gap])):
                self._meet(gap, self.plan.gaps[: position + 1])
        for name, formula in self.plan.defined:
            column = self.instance.column(formula)
            if isinstance(name, Random):
                self.instance.columns[name] = column
            else:
                self.instance.values[name] = column[0]
        self.instance.by_construction = self.plan.defining
        self.instance.forget()

    def is_as_declared(self) -> bool:
        found = self.instance
        columns = found.columns | {key: [number] for key, number in found.values.items()}
        return all(_fits(key, column) for key, column in columns.items())

    def _constant(self, variable: sp.Expr) -> Fraction:
        if variable_of(variable) in self.plan.whole:
            # Moments of sums cost the square of a size, so only now and then is one large.
            largest = 9 if self.attempt % 12 == 11 else 2 if self.attempt < 2 else 3
            number = Fraction(self.rng.randint(1, largest))
            if sampling.fits(variable, number):
                return number
        return sampling.draw_number(variable, self.rng, self.attempt)

    def _column(self, variable: sp.Expr) -> list[Any]:
        if variable in self.plan.binary:
            levels = [Fraction(0), Fraction(1)]
        elif variable_of(variable) in self.plan.whole:
            return [self._constant(variable) for _ in range(self.size)]
        elif variable.atoms(Random) & self.plan.conditions and self.attempt % 7 != 6:
            # Conditioning tells nothing apart unless values repeat.
            most = 2 if self.size < 6 else 3 if self.attempt < 16 else self.size // 2
            levels = list({self._number(variable) for _ in range(3 * most)})[:most]
        else:
            return [self._number(variable) for _ in range(self.size)]
        column = (levels + self.rng.choices(levels, k=self.size))[: self.size]
        self.rng.shuffle(column)
        return column

    def _number(self, variable: sp.Expr) -> Fraction:
        if self.attempt < 16 or self.attempt % 2:
            reach = 2 if self.attempt % 3 == 1 and self.attempt > 16 else 5
            # A logarithm or a root of a variable exists only if all its values are positive.
            lowest = 0 if self.attempt < 2 else 1 if self.attempt % 3 == 2 else -reach
            number = Fraction(self.rng.randint(lowest, reach))
            for candidate in (number, -number):
                if _fits(variable, [candidate]):
                    return candidate
        if self.attempt > 30 and self.attempt % 4 == 0:
            scale = Fraction(10) ** self.rng.choice((-3, 0, 0, 2, 7))
            number = sampling.draw_number(variable, self.rng, self.attempt) * scale
            if _fits(variable, [number]):
                return number
        return sampling.draw_number(variable, self.rng, self.attempt if self.attempt > 15 else 0)

    def _meet_ranges(self) -> None:
        """Redraw outcome by outcome, since all of them would seldom pass at once."""
        ranges, found = self.plan.ranges, self.instance
        for outcome in range(self.size):
            for redraw in range(_REDRAWS):
                broken = [each for each in ranges if not found.holds_in(outcome, each)]
                if not broken:
                    break
                for variable in sorted(broken[0].atoms(sp.Symbol), key=str):
                    number = sampling.draw_number(variable, self.rng, 2 + redraw)
                    if variable in found.columns and variable not in self.plan.binary:
                        found.columns[variable][outcome] = number
                    elif variable in found.values and outcome == 0:
                        found.values[variable] = number

    def _meet(self, gap: sp.Expr, gaps: Sequence[sp.Expr]) -> None:
        """Close `gap` and keep the earlier `gaps` closed, by whichever change first does so."""
        found = self.instance
        constants = sorted(gap.free_symbols & found.values.keys(), key=str)
        if constants and self.attempt % 4 != 3 and self._solve_constants(constants, gaps):
            return
        free = gap.atoms(Random) - _conditions(gaps) - self.plan.binary
        keys = [key for key in found.columns if _name(key) in free]
        self.rng.shuffle(keys)
        if not (
            any(self._solve_column(key, gaps) for key in keys)
            or any(self._solve_constants([name], gaps) for name in constants)
            or self._solve_probabilities(gaps)
        ):
            raise Undefined("an assumption that this draft cannot meet")

    def _solve_column(self, key: Any, gaps: Sequence[sp.Expr]) -> bool:
        columns = self.instance.columns

        def residuals(column: list[Fraction]) -> list[Fraction]:
            columns[key] = column
            return self._residuals(gaps)

        start = columns[key]
        solved = affine_root(residuals, start)
        if solved and not _fits(key, solved):
            lift = 1 - math.floor(min(solved))  # many assumptions survive a shift
            solved = [number + lift for number in solved]
        return adopt(residuals, solved if solved and _fits(key, solved) else None, start)

    def _solve_constants(self, names: list[sp.Symbol], gaps: Sequence[sp.Expr]) -> bool:
        def residuals(point: list[Fraction]) -> list[Fraction]:
            self.instance.values.update(zip(names, point, strict=True))
            return self._residuals(gaps)

        start = [self.instance.values[name] for name in names]
        solved = affine_root(residuals, start)
        fits = solved and all(map(sampling.fits, names, solved))
        return adopt(residuals, solved if fits else None, start)

    def _solve_probabilities(self, gaps: Sequence[sp.Expr]) -> bool:
        found = self.instance
        # While the means stand still, a variance is linear in the probabilities.
        means = [
            Expectation(operand, sp.Tuple())
            for moment in sp.ordered(set().union(*(gap.atoms(Moment) for gap in gaps)))
            for operand in moment.operands
            if not isinstance(moment, Expectation)
        ]
        pinned = [mean - self._residuals([mean])[0] for mean in means]

        def residuals(others: list[Fraction]) -> list[Fraction]:
            found.probabilities = [1 - sum(others, Fraction(0)), *others]
            return self._residuals([*gaps, *pinned])

        start = found.probabilities[1:]
        try:
            solved = affine_root(residuals, start, step=found.probabilities[0] / 2)
        finally:
            found.probabilities = [1 - sum(start, Fraction(0)), *start]
        is_distribution = solved and min(solved) > 0 and sum(solved) < 1
        return adopt(residuals, solved if is_distribution else None, start)

    def _residuals(self, gaps: Sequence[sp.Expr]) -> list[Fraction]:
        self.instance.forget()
        numbers = [number for gap in gaps for number in self.instance.column(gap)]
        self.instance.forget()
        if not all(isinstance(number, Fraction) for number in numbers):
            raise Undefined("an assumption that cannot be met exactly")
        return numbers


def _conditions(parts: Sequence[sp.Basic]) -> frozenset[Random]:
    moments = set().union(*(part.atoms(Moment) for part in parts))
    return frozenset().union(*(each.atoms(Random) for moment in moments for each in moment.given))


def _name(key: Any) -> sp.Symbol:
    return key[0].label if isinstance(key, tuple) else key


def _fits(key: Any, numbers: list[Any]) -> bool:
    variable = key[0][key[1]] if isinstance(key, tuple) else key
    if all(isinstance(number, Fraction) for number in numbers):
        return all(_number_fits(variable, number) for number in numbers)
    return _fits_irrational(variable, numbers)


def _fits_irrational(variable: sp.Expr, numbers: list[Any]) -> bool:
    """An interval can vouch for a declared sign, and for nothing else."""
    signs = [sign(number) for number in numbers]
    kinds = ("rational", "irrational", "integer", "algebraic")
    if None in signs or any(getattr(variable, f"is_{kind}") is not None for kind in kinds):
        return False
    return all(sampling.fits(variable, Fraction(each or 0)) for each in signs)
