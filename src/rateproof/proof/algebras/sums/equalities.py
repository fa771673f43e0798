"""Adjust an instance until it meets assumed equalities, which no random draw would."""

import random
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from typing import Any

import sympy as sp

from rateproof.proof.algebras.sums.arrays import ArrayInstance, declared_signs, fits
from rateproof.proof.evaluator import arithmetic as ar
from rateproof.proof.evaluator.arithmetic import Number, Undefined

_MAX_REPAIRS = 12


def meet_equalities(instance: ArrayInstance, rng: random.Random) -> ArrayInstance:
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
    unsigned = [key for key in movable if not declared_signs(_declarer(key))]
    for key in rng.sample(unsigned, min(len(unsigned), _MAX_REPAIRS)):
        yield {key: Fraction(1)}
    declarers = list(dict.fromkeys(map(_declarer, movable)))
    on_the_left = [name for name in declarers if equality.lhs.has(name)]
    for scaled in (on_the_left, *([name] for name in declarers)):
        yield {k: instance.chosen[k] or Fraction(1) for k in movable if _declarer(k) in scaled}


def _declarer(key: Any) -> sp.Basic:
    return key[0] if isinstance(key, tuple) else key


def _fits_key(key: Any, number: Fraction) -> bool:
    return fits(key[0][key[1]] if isinstance(key, tuple) else key, number)
