"""Draw finite distributions that meet a claim's assumptions, small ones first.

No random draw meets an equality, so one variable's values, or the probabilities, are solved for.
This needs to succeed only often: every instance is checked against the assumptions afterwards.
"""

import math
import random
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache
from itertools import count
from typing import Any

import sympy as sp

from rateproof.proof import sampling
from rateproof.proof.arithmetic import Undefined, sign
from rateproof.proof.claims import Claim
from rateproof.proof.moments import assumed
from rateproof.proof.moments.finite import FiniteInstance
from rateproof.proof.moments.nodes import Expectation, Moment, Random

# The first ten also confirm each proof, so they reach sizes at which every conditioning differs.
_OUTCOMES = (2, 3, 3, 4, 4, 5, 6, 8, 9, 12, 1, 4, 2, 6, 3, 8, 16)
_REDRAWS = 40
_number_fits = lru_cache(maxsize=4096)(sampling.fits)


def instances(claim: Claim, rng: random.Random) -> Iterator[FiniteInstance]:
    """Yield distributions without end."""
    plan, seed = _Plan.of(claim), rng.random()
    on_assumed = plan.conditions & Claim(sp.true, claim.assumptions).atoms(Random)
    shared = replace(plan, conditions=on_assumed)
    for attempt in count():
        instance = _Draft(plan, rng, attempt).instance
        if claim.assumptions and (solved := _meeting(shared, seed, attempt)):
            instance.start_from(solved)
        yield instance


@dataclass(frozen=True)
class _Plan:
    """What each draft must meet, and which variables are conditioned on."""

    defined: tuple[tuple[sp.Symbol, sp.Expr], ...]
    defining: frozenset[sp.Basic]
    gaps: tuple[sp.Expr, ...]
    ranges: tuple[sp.Basic, ...]
    binary: frozenset[Random | None]
    conditions: frozenset[Random]

    @staticmethod
    def of(claim: Claim) -> "_Plan":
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
            sampling.drawing(rng, attempt),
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

    def _column(self, variable: sp.Expr) -> list[Any]:
        if variable in self.plan.binary:
            levels = [Fraction(0), Fraction(1)]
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
            number = Fraction(self.rng.randint(-reach if self.attempt > 1 else 0, reach))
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
        solved = _affine_root(residuals, start)
        if solved and not _fits(key, solved):
            lift = 1 - math.floor(min(solved))  # many assumptions survive a shift
            solved = [number + lift for number in solved]
        return _adopt(residuals, solved if solved and _fits(key, solved) else None, start)

    def _solve_constants(self, names: list[sp.Symbol], gaps: Sequence[sp.Expr]) -> bool:
        def residuals(point: list[Fraction]) -> list[Fraction]:
            self.instance.values.update(zip(names, point, strict=True))
            return self._residuals(gaps)

        start = [self.instance.values[name] for name in names]
        solved = _affine_root(residuals, start)
        fits = solved and all(map(sampling.fits, names, solved))
        return _adopt(residuals, solved if fits else None, start)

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
            solved = _affine_root(residuals, start, step=found.probabilities[0] / 2)
        finally:
            found.probabilities = [1 - sum(start, Fraction(0)), *start]
        is_distribution = solved and min(solved) > 0 and sum(solved) < 1
        return _adopt(residuals, solved if is_distribution else None, start)

    def _residuals(self, gaps: Sequence[sp.Expr]) -> list[Fraction]:
        self.instance.forget()
        numbers = [number for gap in gaps for number in self.instance.column(gap)]
        self.instance.forget()
        if not all(isinstance(number, Fraction) for number in numbers):
            raise Undefined("an assumption that cannot be met exactly")
        return numbers


_Residuals = Callable[[list[Fraction]], list[Fraction]]


def _adopt(residuals: _Residuals, solved: list[Fraction] | None, start: list[Fraction]) -> bool:
    """Stay at `solved` if it closes every gap, and otherwise go back to `start`."""
    if solved is not None and not any(residuals(solved)):
        return True
    residuals(start)
    return False


def _affine_root(
    residuals: _Residuals, start: list[Fraction], step: Fraction = Fraction(1)
) -> list[Fraction] | None:
    """Where `residuals` vanishes if it is affine, moving as few coordinates as possible."""
    here = residuals(start)
    moved = [residuals([*start[:k], x + step, *start[k + 1 :]]) for k, x in enumerate(start)]
    rows = dict.fromkeys((*(there[i] - gap for there in moved), gap) for i, gap in enumerate(here))
    pivots: dict[int, list[Fraction]] = {}
    for row in map(list, rows):
        for place, pivot in pivots.items():
            row = _eliminate(row, pivot, place)
        lead = next((k for k, entry in enumerate(row) if entry), None)
        if lead == len(start):
            return None
        if lead is not None:
            row = [entry / row[lead] for entry in row]
            pivots = {k: _eliminate(pivot, row, lead) for k, pivot in pivots.items()} | {lead: row}
    return [x - step * pivots[k][-1] if k in pivots else x for k, x in enumerate(start)]


def _eliminate(row: list[Fraction], pivot: list[Fraction], place: int) -> list[Fraction]:
    factor = row[place]
    return [a - factor * b for a, b in zip(row, pivot, strict=True)] if factor else row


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
