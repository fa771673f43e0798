"""Draw arrays and sizes that meet a claim's assumptions, smallest first."""

import math
import random
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache
from itertools import count, product
from typing import Any

import sympy as sp

from rateproof.proof import arithmetic as ar
from rateproof.proof import sampling
from rateproof.proof.arithmetic import Number, Undefined
from rateproof.proof.claims import Claim
from rateproof.proof.evaluator import Instance
from rateproof.proof.sums.scope import (
    Assumption,
    Scope,
    conjuncts,
    free_variables,
    mirror_of,
    scope_of,
    variable_of,
)

_LARGEST_SIZE = 12
_SMALL_ATTEMPTS = 12
_MAX_REPAIRS = 12

_fits = lru_cache(maxsize=4096)(sampling.fits)


class ArrayInstance(Instance):
    """An instance in which definitions and symmetries hold by construction."""

    def __init__(
        self,
        draw: Callable[[sp.Expr], Number],
        claim: Claim,
        given: Mapping[Any, Number],
        window: range = range(0),
    ) -> None:
        super().__init__(draw, given)
        self.claim, self.scope = claim, scope_of(claim)
        #: The values that are tried for an assumption's index without limits.
        self.window = window
        #: The values that were given or drawn, as opposed to those that follow from others.
        self.chosen = dict(given)
        self._sums: dict[Any, Number] = {}

    def with_values(self, changed: Mapping[Any, Number]) -> "ArrayInstance":
        return ArrayInstance(self.draw, self.claim, {**self.chosen, **changed}, self.window)

    def holds(self, statement: sp.Basic) -> bool | None:
        if self.bound or not any(statement is assumed for assumed in self.claim.assumptions):
            return super().holds(statement)
        truths = set()
        for assumption in self.scope.conditions:
            if assumption.condition in conjuncts(statement):
                for indices in self.positions(assumption):
                    self.bound = indices
                    try:
                        truths.add(super().holds(assumption.condition))
                    finally:
                        self.bound = {}
        return False if False in truths else None if None in truths else True

    def positions(self, assumption: Assumption) -> Iterator[dict[Any, Number]]:
        """Every choice of values for the indices of `assumption`."""
        ranges = [
            range(self.whole(limits[0]), self.whole(limits[1]) + 1) if limits else self.window
            for limits in assumption.indices.values()
        ]
        for position in product(*ranges):
            yield dict(zip(assumption.indices, map(Fraction, position), strict=True))

    def value_at(self, node: sp.Basic, indices: dict[Any, Number]) -> Number:
        """Evaluate `node` with only `indices` bound."""
        outer, self.bound = self.bound, indices
        try:
            return self.value(node)
        finally:
            self.bound = outer

    def special_value(self, node: sp.Basic) -> Number:
        if not isinstance(node, sp.Sum):
            return super().special_value(node)
        # Without this memory, a total inside a sum would be added up again for every term.
        free = free_variables(node)
        relevant = (b for b in self.bound.items() if b[0] in free or isinstance(b[1], ar.Dual))
        key = node, frozenset(relevant)
        if key not in self._sums:
            self._sums[key] = super().special_value(node)
        return self._sums[key]

    def describe(self) -> dict[str, Any]:
        """As for scalars, with each array that is filled from 1 upwards as nested lists."""
        arrays: dict[str, dict[tuple[int, ...], str]] = defaultdict(dict)
        for key, number in self.values.items():
            base, indices = key if isinstance(key, tuple) else (key, ())
            arrays[str(base)][indices] = ar.show(number)
        described: dict[str, Any] = {}
        for name, entries in sorted(arrays.items(), key=lambda item: (() not in item[1], item[0])):
            shape = [max(axis) for axis in zip(*entries, strict=False)]
            is_full = math.prod(shape) == len(entries) and set(entries) == set(
                product(*(range(1, length + 1) for length in shape))
            )
            if is_full:
                described[name] = _nested(entries, shape)
            else:
                for indices, text in sorted(entries.items()):
                    described[f"{name}{list(indices) if indices else ''}"] = text
        return described

    def _look_up(self, key: Any, variable: sp.Expr) -> Number:
        if key in self.bound:
            return self.bound[key]
        if key not in self.values:
            number = self._implied(key, variable)
            if number is None:
                number = self.chosen[key] = self.draw(variable)
            elif not _is_as_declared(variable, number):
                raise Undefined(f"an assumption goes against how {variable} was declared")
            self.values[key] = number
        return self.values[key]

    def _implied(self, key: Any, variable: sp.Expr) -> Number | None:
        name = variable_of(variable)
        position = key[1] if isinstance(key, tuple) else ()
        definition = self.scope.definitions.get(name)
        if definition and (indices := self._bind(definition, position)) is not None:
            return self.value_at(definition.condition.rhs, indices)
        if name not in self.scope.symmetries:
            return None
        mirrors = [(1, position)]
        for sign, seen in mirrors:
            for symmetry in self.scope.symmetries[name]:
                flip, order = mirror_of(symmetry)
                mirror = sign * flip, tuple(seen[place] for place in order)
                if mirror not in mirrors and self._bind(symmetry, seen) is not None:
                    mirrors.append(mirror)
        if (-1, position) in mirrors:
            return Fraction(0)
        known = ((sign, self.values.get((key[0], seen))) for sign, seen in mirrors)
        return next((sign * number for sign, number in known if number is not None), None)

    def _bind(self, assumption: Assumption, position: tuple[int, ...]) -> dict[Any, Number] | None:
        """Match the assumption's left side to an entry, unless that lies outside its limits."""
        names = getattr(assumption.condition.lhs, "indices", ())
        indices = dict(zip(names, map(Fraction, position), strict=True))
        for index, limits in assumption.indices.items():
            low, high = (self.value_at(end, {}) for end in limits) if limits else (None, None)
            if limits and not low <= indices[index] <= high:
                return None
        return indices


def instances(claim: Claim, rng: random.Random) -> Iterator[Instance]:
    """Yield instances without end. The caller checks each against the assumptions."""
    scope = scope_of(claim)
    thresholds = _thresholds(claim)
    for attempt in count():
        draw = _drawing(scope, thresholds, rng, attempt)
        instance = ArrayInstance(draw, claim, _sizes(scope, rng, attempt))
        try:
            instance = _meet_equalities(_place_indices(instance, rng), rng)
            for name, definition in scope.definitions.items():
                # A defined name's declared sign restricts its inputs, even where it goes unused.
                if _signs(definition.condition.lhs) and None not in definition.indices.values():
                    for indices in instance.positions(definition):
                        instance.value_at(definition.condition.lhs, indices)
                elif isinstance(name, sp.Symbol):
                    instance.value(name)
        except Undefined:
            instance = _Failed(draw)  # type: ignore[assignment]
        yield instance


class _Failed(Instance):
    """A draw that could not meet the assumptions. It still counts, so that the search ends."""

    def holds(self, statement: sp.Basic) -> bool | None:
        raise Undefined("the assumptions were not met")


def _sizes(scope: Scope, rng: random.Random, attempt: int) -> dict[Any, Number]:
    """All 1, all 2, then unequal; later one size grows at a time, to keep nested sums quick."""
    names = sorted(scope.sizes, key=str)
    sizes = {}
    for place, name in enumerate(names):
        if attempt < 4:
            size = min(attempt + 1, 2)
        elif attempt < _SMALL_ATTEMPTS:
            size = 1 + (attempt + place * (1 + attempt // 3 % 2)) % 3
        elif attempt % 2 and place == attempt // 2 % len(names):
            size = 4 + attempt // (2 * len(names)) % (_LARGEST_SIZE - 3)
        else:
            size = rng.randint(1, 3 if len(names) > 2 else 4)
        if attempt % 25 == 24 and len(names) == 2:
            size = rng.randint(8, 9)
        allowed = (Fraction(s) for s in range(size, size + 4) if _fits(name, Fraction(s)))
        sizes[name] = next(allowed, None)
    return sizes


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
                if _fits(variable, number):
                    return number
        if is_near_thresholds and rng.random() < 0.7:
            number = rng.choice((1, 1, -1)) * rng.choice(thresholds) + rng.choice((0, 0, 1, -1))
            if _fits(variable, number):
                return number
        number = sampling.draw_number(variable, rng, attempt)
        sign = assumed_signs.get(variable_of(variable))
        if sign and _fits(variable, signed := sign * (abs(number) or Fraction(attempt % 2))):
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
            if number > high or not _fits(index, number):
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


def _meet_equalities(instance: ArrayInstance, rng: random.Random) -> ArrayInstance:
    for assumption in instance.scope.conditions:
        if isinstance(assumption.condition, sp.Eq):
            for indices in list(instance.positions(assumption)):
                instance = _meet(instance, assumption.condition, indices, rng)
    return instance


def _meet(
    instance: ArrayInstance, equality: sp.Eq, indices: dict[Any, Number], rng: random.Random
) -> ArrayInstance:
    """Move values that no earlier equality has used, along a line, until the two sides agree."""

    def gap(trial: ArrayInstance) -> Number:
        return ar.subtract(*(trial.value_at(side, indices) for side in equality.args))

    settled = set(instance.chosen)
    first = gap(instance)
    if not ar.sign(first):
        return instance
    movable = [key for key in instance.chosen if key not in settled | instance.scope.whole]
    for direction in _directions(instance, movable, equality, rng):
        with suppress(Undefined):
            start = {key: instance.chosen[key] for key in direction}
            second = gap(instance.with_values({k: start[k] + direction[k] for k in direction}))
            if isinstance(first, Fraction) and isinstance(second, Fraction) and first != second:
                moved = {k: start[k] + direction[k] * first / (first - second) for k in direction}
                trial = instance.with_values(moved)
                if all(map(_fits_key, moved, moved.values())) and gap(trial) == 0:
                    return trial
    return instance


def _directions(
    instance: ArrayInstance, movable: list[Any], equality: sp.Eq, rng: random.Random
) -> Iterator[dict[Any, Fraction]]:
    """One value of no declared sign; else a scaling of whole arrays, which keeps their signs."""
    unsigned = [key for key in movable if not _signs(_declarer(key))]
    for key in rng.sample(unsigned, min(len(unsigned), _MAX_REPAIRS)):
        yield {key: Fraction(1)}
    declarers = list(dict.fromkeys(map(_declarer, movable)))
    on_the_left = [name for name in declarers if equality.lhs.has(name)]
    for scaled in (on_the_left, *([name] for name in declarers)):
        yield {k: instance.chosen[k] or Fraction(1) for k in movable if _declarer(k) in scaled}


def _declarer(key: Any) -> sp.Basic:
    return key[0] if isinstance(key, tuple) else key


def _fits_key(key: Any, number: Fraction) -> bool:
    return _fits(key[0][key[1]] if isinstance(key, tuple) else key, number)


def _signs(variable: sp.Basic) -> set[int] | None:
    """The signs that a declaration leaves open, or None where it leaves all three."""
    facts = {-1: variable.is_negative, 0: variable.is_zero, 1: variable.is_positive}
    allowed = {sign for sign, possible in facts.items() if possible is not False}
    return allowed if len(allowed) < 3 else None


def _is_as_declared(variable: sp.Expr, number: Number) -> bool:
    if isinstance(number, Fraction):
        return _fits(variable, number)
    return not variable.is_rational and ar.sign(number) in (_signs(variable) or {-1, 0, 1, None})


def _nested(
    entries: dict[tuple[int, ...], str], shape: list[int], prefix: tuple[int, ...] = ()
) -> Any:
    if not shape:
        return entries[prefix]
    return [_nested(entries, shape[1:], (*prefix, place + 1)) for place in range(shape[0])]
