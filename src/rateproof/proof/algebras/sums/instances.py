"""Draw arrays and sizes that meet a claim's assumptions, smallest first."""

import math
import random
from collections.abc import Callable, Iterator
from contextlib import suppress
from fractions import Fraction
from itertools import count, islice
from typing import Any

import sympy as sp

from rateproof.proof.algebras.sums.arrays import ArrayInstance, declared_signs, fits
from rateproof.proof.algebras.sums.equalities import meet_equalities
from rateproof.proof.algebras.sums.scope import (
    Scope,
    free_variables,
    occurrences,
    scope_of,
    variable_of,
)
from rateproof.proof.evaluator import sampling
from rateproof.proof.evaluator.arithmetic import Number, Undefined
from rateproof.proof.evaluator.instance import Instance
from rateproof.proof.language.claims import Claim

_LARGEST_SIZE = 12
_SMALL_ATTEMPTS = 12
# The most terms that one sum may have: usually, and in the few draws that make every size large.
_USUAL_TERMS, _MOST_TERMS = 400, 5_000


def instances(claim: Claim, rng: random.Random) -> Iterator[Instance]:
    """Yield instances without end. The caller checks each against the assumptions."""
    scope = scope_of(claim)
    thresholds, nests = _thresholds(claim), _nests(claim, scope)
    for attempt in count():
        draw = _drawing(scope, thresholds, rng, attempt)
        instance = ArrayInstance(draw, claim, _sizes(scope, nests, rng, attempt))
        try:
            instance = meet_equalities(_place_indices(instance, rng), rng)
            for name, definition in scope.definitions.items():
                # A defined name's declared sign restricts its inputs, even where it goes unused.
                if (
                    declared_signs(definition.condition.lhs)
                    and None not in definition.indices.values()
                ):
                    for indices in instance.positions(definition):
                        instance.value_at(definition.condition.lhs, indices)
                elif isinstance(name, sp.Symbol):
                    instance.value(name)
        except Undefined:
            yield _Failed(draw)
        else:
            yield instance


def remote_instances(claim: Claim, rng: random.Random) -> Iterator[Instance]:
    """Yield a few instances with sizes and values beyond the usual, if nothing confines them."""
    scope = scope_of(claim)
    if claim.assumptions or any(scope.free_indices.values()):
        return
    depth = max(len(bound) for _, bound in occurrences(claim.statement))
    largest = round(_MOST_TERMS ** (1 / max(depth, 1)) / max(depth, 1))
    whole = sp.Symbol("whole", integer=True, positive=True)
    for draw in islice(sampling.remote_drawings(claim, rng, min(largest, 1_001)), 60):
        given = {name: draw(whole) for name in sorted(scope.whole, key=str)}
        if all(isinstance(name, sp.Symbol) and fits(name, given[name]) for name in given):
            yield ArrayInstance(draw, claim, given)


class _Failed(Instance):
    """A draw that could not meet the assumptions. It still counts, so that the search ends."""

    def holds(self, statement: sp.Basic) -> bool | None:
        raise Undefined("the assumptions were not met")


def _sizes(
    scope: Scope, nests: list[list[sp.Symbol]], rng: random.Random, attempt: int
) -> dict[Any, Number]:
    """All 1, all 2, then small and unequal; later one large size at a time, and rarely all."""
    names = sorted(scope.sizes, key=str)
    is_large = attempt % 25 == 24
    sizes = {}
    for place, name in enumerate(names):
        if attempt < 4:
            sizes[name] = min(attempt + 1, 2)
        elif attempt < _SMALL_ATTEMPTS:
            sizes[name] = 1 + (attempt + place * (1 + attempt // 3 % 2)) % 3
        elif is_large:
            sizes[name] = rng.randint(8, 9)
        elif attempt % 2 and place == attempt // 2 % len(names):
            sizes[name] = 4 + (attempt - _SMALL_ATTEMPTS) // (2 * len(names)) % (_LARGEST_SIZE - 3)
        else:
            sizes[name] = rng.randint(1, 3 if len(names) > 2 else 4)
    for nest in nests:
        while math.prod(map(sizes.__getitem__, nest)) > (_MOST_TERMS if is_large else _USUAL_TERMS):
            sizes[max(nest, key=sizes.__getitem__)] -= 1
    return {
        name: next((n for n in map(Fraction, range(size, size + 4)) if fits(name, n)), None)
        for name, size in sizes.items()
    }


def _nests(claim: Claim, scope: Scope) -> list[list[sp.Symbol]]:
    """For each sum, the sizes whose product is how often its summand is evaluated."""
    nests = []
    for node, bound in occurrences(sp.Tuple(*claim.parts)):
        if isinstance(node, sp.Sum):
            highs = [high for index, (_, high) in bound.items() if index in free_variables(node)]
            highs += [high for _, _, high in node.limits]
            nests.append(
                [n for high in highs for n in sorted(free_variables(high) & scope.sizes, key=str)]
            )
    return nests


def _drawing(
    scope: Scope, thresholds: list[Fraction], rng: random.Random, attempt: int
) -> Callable[[sp.Expr], Number]:
    is_near_thresholds = thresholds and attempt >= _SMALL_ATTEMPTS and attempt % 4 == 0
    # Rejection would rarely meet an assumed sign at every entry of a large array.
    assumed_signs = {
        variable_of(entry): (1 if entry == condition.gts else -1)
        for condition in (assumption.condition for assumption in scope.conditions)
        if isinstance(condition, sp.Ge | sp.Gt | sp.Le | sp.Lt) and 0 in condition.args
        for entry in condition.args
        if isinstance(entry, sp.Indexed)
    }

    def draw(variable: sp.Expr) -> Number:
        if variable_of(variable) in scope.whole:
            lowest = 1 if attempt < _SMALL_ATTEMPTS or attempt % 5 else -1
            for _ in range(20):
                number = Fraction(rng.randint(lowest, min(2 + attempt // 4, _LARGEST_SIZE)))
                if fits(variable, number):
                    return number
        if is_near_thresholds and rng.random() < 0.7:
            number = rng.choice((1, 1, -1)) * rng.choice(thresholds) + rng.choice((0, 0, 1, -1))
            if fits(variable, number):
                return number
        number = sampling.draw_number(variable, rng, attempt)
        sign = assumed_signs.get(variable_of(variable))
        if sign and fits(variable, signed := sign * (abs(number) or Fraction(attempt % 2))):
            return signed
        return number

    return draw


def _thresholds(claim: Claim) -> list[Fraction]:
    """The numbers at which a case or a bound may change."""
    cases = claim.atoms(sp.Piecewise, sp.Min, sp.Max, sp.Abs, sp.sign, sp.Lt, sp.Le, sp.Gt, sp.Ge)
    return sorted({Fraction(n.p, n.q) for case in cases for n in case.atoms(sp.Rational)})


def _place_indices(instance: ArrayInstance, rng: random.Random) -> ArrayInstance:
    """Give each free index a value in its range, and find how far the claim's subscripts reach."""
    scope = instance.scope
    if None in instance.chosen.values():
        raise Undefined("a size was declared to be no positive whole number")
    for index, ranges in scope.free_indices.items():
        if ranges:
            low = max(instance.whole(low) for low, _ in ranges)
            high = min(instance.whole(high) for _, high in ranges)
            number = Fraction(rng.randint(low, max(low, high)))
            if number > high or not fits(index, number):
                raise Undefined(f"no value is left for {index}")
            instance = instance.with_values({index: number})
    if any(None in assumption.indices.values() for assumption in scope.conditions):
        trial = instance.with_values({})
        with suppress(Undefined):
            trial.holds(instance.claim.statement)
        whole = {key: number for key, number in trial.chosen.items() if key in scope.whole}
        reached = [1, *(i for key in trial.values if isinstance(key, tuple) for i in key[1])]
        instance = instance.with_values(whole)
        instance.window = range(min(reached), max(reached) + 1)
    return instance
