"""Put an instance that refutes a claim into numbers that a reader can recompute."""

import math
from collections import defaultdict
from contextlib import suppress
from itertools import product
from typing import Any

from flint import ctx

from rateproof.proof.evaluator import arithmetic as ar
from rateproof.proof.evaluator import matrices
from rateproof.proof.evaluator.building import Candidate
from rateproof.proof.evaluator.instance import Instance, is_signed
from rateproof.proof.evaluator.state import COEFFICIENT, Key
from rateproof.proof.language.claims import Counterexample
from rateproof.proof.language.shapes import is_between_matrices, shape_of
from rateproof.proof.language.tree import MOMENTS, RELATIONS, Name, Node

_Entries = dict[tuple[int, ...], Any]


def counterexample(candidate: Candidate, statement: Node) -> Counterexample:
    instance = candidate.instance
    _drop_outcomes(candidate, statement)
    # A size that leaves an assumption's range empty is read by nothing else.
    instance.touched = dict.fromkeys(key for key in instance.values if _is_size(key))
    candidate.admissible()
    failing = instance.in_each_outcome(statement, instance.truth).index(False)
    used, instance.touched = list(instance.touched), None
    values = _constants(instance, used) | _functions(instance, used)
    if instance.clamped:
        arrays = ", ".join(sorted(name.text for name in instance.clamped))
        values[f"further entries of {arrays}"] = "as the nearest one given"
    if any(key.name.is_random for key in used):
        values |= _distribution(instance, used, failing if statement.is_random else None)
    if candidate.laws:
        values |= candidate.laws.described(failing)
    instance.outcome = failing
    return Counterexample(values, *_sides(instance, statement))


def _is_size(key: Key) -> bool:
    return key == Key(key.name) and key.name.has("integer")


def _sides(instance: Instance, statement: Node) -> tuple[str, ...]:
    if statement.op not in RELATIONS:
        return ()
    if is_between_matrices(statement):
        grids = (
            matrices.rows_of(instance, x) if shape_of(x) else [[instance.value(x)]]
            for x in statement.args
        )
        return tuple(str([list(map(ar.show, row)) for row in x]).replace("'", "") for x in grids)
    sides = list(map(instance.value, statement.args))
    for digits in (12, 40, ctx.dps):
        left, right = (ar.show(side, digits) for side in sides)
        if left != right:
            break
    return left, right


def _drop_outcomes(candidate: Candidate, statement: Node) -> None:
    """Leave out the outcomes that the counterexample does not need."""
    instance, grounds = candidate.instance, candidate.grounds
    if candidate.laws or any(
        ground.is_constructed and ground.statement.has(*MOMENTS) for ground in grounds
    ):
        return
    for outcome in reversed(range(len(instance.space.probabilities))):
        whole, placed = instance.space, [ground.outcome for ground in grounds]
        if (smaller := whole.without(outcome)) is None:
            return
        instance.space = smaller
        candidate.grounds = [ground for ground in grounds if ground.outcome != outcome]
        for ground in candidate.grounds:
            if ground.outcome is not None and ground.outcome > outcome:
                ground.outcome -= 1
        with suppress(ar.Undefined):
            if candidate.admissible() is True and instance.holds(statement) is False:
                grounds = candidate.grounds
                continue
        instance.space, candidate.grounds = whole, grounds
        for ground, old in zip(grounds, placed, strict=True):
            ground.outcome = old
        instance.change({})


def _constants(instance: Instance, keys: list[Key]) -> dict[str, Any]:
    """Each array that is filled from 1 upwards as nested lists, and any other entry by entry."""
    arrays: dict[tuple[bool, str], _Entries] = defaultdict(dict)
    for key in keys:
        if key.cell is None:
            arrays[bool(key.indices), key.name.text][key.indices] = ar.show(instance.values[key])
    described: dict[str, Any] = {}
    for (_, name), entries in sorted(arrays.items()):
        shape = [max(axis) for axis in zip(*entries, strict=False)]
        if math.prod(shape) == len(entries) and set(entries) == set(
            product(*(range(1, length + 1) for length in shape))
        ):
            described[name] = _nested(entries, shape)
        else:
            described |= {_label(name, indices): text for indices, text in sorted(entries.items())}
    return described


def _distribution(instance: Instance, keys: list[Key], failing: int | None) -> dict[str, Any]:
    space = instance.space
    variables = space.variables(keys)
    alike: dict[tuple[str, ...], list[int]] = defaultdict(list)
    for outcome in range(len(space.probabilities)):
        row = (instance.look_up(space.key(*variable, outcome)) for variable in variables)
        alike[tuple(map(ar.show, row))].append(outcome)
    chances = (sum(space.probabilities[k] for k in outcomes) for outcomes in alike.values())
    described: dict[str, Any] = {"P(outcome)": list(map(ar.show, chances))}
    for (name, indices), column in zip(variables, zip(*alike, strict=True), strict=True):
        described[_label(name.text, indices)] = list(column)
    for place, outcomes in enumerate(alike.values(), 1):
        if failing in outcomes:
            described["failing outcome"] = str(place)
    return described


def _functions(instance: Instance, keys: list[Key]) -> dict[str, str]:
    functions: dict[tuple[Name, int], _Entries] = defaultdict(dict)
    for key in keys:
        if key.cell == COEFFICIENT:
            functions[key.name, len(key.indices)][key.indices] = instance.values[key]
    described = {}
    for (name, count), factors in sorted(functions.items()):
        letters = ["t"] if count == 1 else [f"t{place + 1}" for place in range(count)]
        terms = [
            _term(factor, letters, powers) for powers, factor in factors.items() if factor != 0
        ]
        text = " + ".join(terms).replace("+ -", "- ") or "0"
        text = f"1/2 + ({text})^2" if is_signed(name) else text
        text = f"({text})*exp(-{letters[0]})" if instance.is_damped else text
        described[f"{name}({', '.join(letters)})"] = text
    return described


def _term(factor: ar.Number, letters: list[str], powers: tuple[int, ...]) -> str:
    parts = [t if k == 1 else f"{t}^{k}" for t, k in zip(letters, powers, strict=True) if k]
    return "*".join(parts if parts and factor == 1 else [ar.show(factor), *parts])


def _label(name: str, indices: tuple[int, ...]) -> str:
    return f"{name}{list(indices)}" if indices else name


def _nested(entries: _Entries, shape: list[int], prefix: tuple[int, ...] = ()) -> Any:
    if not shape:
        return entries[prefix]
    return [_nested(entries, shape[1:], (*prefix, place + 1)) for place in range(shape[0])]
