"""The sizes of a sheet's tables, and what its input cells start with."""

import random
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from rateproof.codegen.examples import broken_assumptions, example_arguments, example_sizes, flat
from rateproof.codegen.excel.policies import Policies, pinned_sizes
from rateproof.codegen.numpy import compile_program
from rateproof.codegen.program import Parameter, Program
from rateproof.common.errors import InputError

_AGES = ("age", "x")
_TERMS = ("term", "years", "months", "periods", "n", "N", "T")
_USUAL_AGE, _AGE_SPREAD, _USUAL_TERM = 40, 10, 10
#: Further policies repeat these.
_DISTINCT = 50
_ATTEMPTS = 30


def sizes_of(
    program: Program, policies: Policies, wanted: Mapping[str, int], examples: Mapping[str, Any]
) -> dict[str, int]:
    """Tables are long enough for every policy. The limits are those of the first that can fit."""
    wanted, limits = dict(wanted), {}
    for parameter in (own for own in program.parameters if own.name in examples):
        value = examples[parameter.name]
        _require_axes(parameter, value, policies)
        if parameter.is_whole:
            limits[parameter.name] = np.atleast_1d(value)
        for span, length in zip(parameter.spans[::-1], value.shape[::-1], strict=False):
            match span.length.terms:
                case [(str(size), 1)]:
                    wanted.setdefault(size, length - span.length.constant)
    rows = zip(*np.broadcast_arrays(*limits.values()), strict=True) if limits else [()]
    found, errors = [], []
    for row in dict.fromkeys(rows):
        try:
            own = dict(zip(limits, map(int, row), strict=True))
            found.append(_usual_sizes(program, wanted | own))
        except InputError as error:
            errors.append(error)
    if not found:
        raise errors[0]
    return found[0] | {size.name: max(own[size.name] for own in found) for size in program.sizes}


def _require_axes(parameter: Parameter, value: Any, policies: Policies) -> None:
    name, rank = parameter.name, len(parameter.spans)
    if name in policies.arguments and value.ndim == rank + 1:
        if len(value) != policies.count:
            raise InputError(
                f"The example for {name} has {len(value)} values, for {policies.count} policies."
            )
    elif value.ndim not in (0, rank):
        kind = f"have {rank} axes" if rank else "be one number"
        raise InputError(f"The example for {name} must {kind}.")
    if parameter.is_whole and (value != np.floor(value)).any():
        raise InputError(f"The example for {name} must be a whole number.")


def _usual_sizes(program: Program, wanted: dict[str, int]) -> dict[str, int]:
    """An age or a term takes a lifelike value, where the tables can grow to hold it."""
    sizes, ages = example_sizes(program, wanted), {}
    free = {own.name for own in program.parameters if own.is_whole}
    for name in sorted(free - pinned_sizes(program) - wanted.keys()):
        if _is_among(name, _AGES):
            age = max(_USUAL_AGE, sizes[name] + _AGE_SPREAD // 2)
            with suppress(InputError):
                sizes = example_sizes(program, wanted | {name: age + _AGE_SPREAD})
                wanted, ages[name] = wanted | {name: sizes[name]}, age
        elif _is_among(name, _TERMS):
            with suppress(InputError):
                sizes = example_sizes(program, wanted | {name: _USUAL_TERM})
                wanted = wanted | {name: sizes[name]}
    with suppress(InputError):
        return example_sizes(program, sizes | ages)
    return sizes


def arguments_of(
    program: Program,
    policies: Policies,
    sizes: Mapping[str, int],
    examples: Mapping[str, Any],
    fits: Callable[[Mapping[str, Any]], bool],
) -> list[dict[str, Any]]:
    """The arguments of each policy. `fits` says whether the tables hold a policy's limits."""
    columns, given = {}, _life_tables(program, sizes)
    for own in (own for own in program.parameters if own.name in examples):
        value, shape = examples[own.name], tuple(span.length.at(sizes) for span in own.spans)
        has_rows = value.ndim > len(shape)
        if value.shape[has_rows:] not in ((), shape):
            raise InputError(f"The example for {own.name} must have the shape {shape}.")
        given[own.name] = value[0] if has_rows else value
        if has_rows:
            columns[own.name] = value.astype(int) if own.is_whole else value
    base = example_arguments(program, sizes, given=given)
    free = [p for p in program.parameters if p.name in policies.arguments and p.name not in given]
    rng, function = random.Random(0), compile_program(program, exact=False)

    def is_sound(arguments: Mapping[str, Any]) -> bool:
        if not fits(arguments):
            return False
        with np.errstate(all="ignore"):
            is_finite = np.isfinite(flat(function(*arguments.values()))).all()
        limits = {name: arguments.get(name, size) for name, size in sizes.items()}
        return bool(is_finite) and not broken_assumptions(program, limits, arguments)

    rows: list[dict[str, Any]] = []
    for number in range(policies.count):
        stated = {name: column[number] for name, column in columns.items()}
        row = (rows[number % _DISTINCT] if number >= _DISTINCT else base) | stated
        if free and number < _DISTINCT and (number or not fits(row)):
            varied = (
                {p.name: _varied(p, base[p.name], rng) for p in free} for _ in range(_ATTEMPTS)
            )
            row = next(filter(is_sound, map(row.__or__, varied)), row)
        rows.append(row)
    return rows


def _varied(parameter: Parameter, value: Any, rng: random.Random) -> Any:
    """Another short number of the same kind."""
    if _is_among(parameter.name, _AGES) and np.all(value >= 2 * _AGE_SPREAD):
        return value + rng.randint(-_AGE_SPREAD, _AGE_SPREAD)
    if parameter.is_whole:
        return rng.randint(min(value, (value + 1) // 2), value)
    factor = rng.uniform(0.6, 1.4)

    def near(number: float) -> float:
        if 0.9 < number < 1:  # a discount factor, whose rate is what varies
            return round(1 - (1 - number) * factor, 3)
        if number == 12:  # payments in a year
            return number
        short = float(f"{number * (min(factor, 1 / factor) if 0.5 < number < 1 else factor):.2g}")
        return float(round(short)) if number.is_integer() else short

    return np.vectorize(near)(value)[()]


def _life_tables(program: Program, sizes: Mapping[str, int]) -> dict[str, Any]:
    """Chances of dying and numbers of survivors by age, from a law of Makeham's kind."""
    has_age = any(_is_among(own.name, ["age"]) for own in program.parameters)
    tables = {}
    for own in (own for own in program.parameters if len(own.spans) == 1):
        ages = np.arange(own.spans[0].first.at(sizes), own.spans[0].last.at(sizes) + 1)
        if own.name in ("q", "qx", "l", "lx") and (has_age or own.name in program.form.first):
            q = np.minimum(0.0005 + 0.00003 * 1.1 ** np.minimum(ages, 120), 0.5).round(5)
            alive = 100_000 * np.cumprod(np.append(1, 1 - q[:-1]))
            tables[own.name] = q if own.name[0] == "q" else np.ceil(alive)
    return tables


def _is_among(name: str, words: Sequence[str]) -> bool:
    return name.rpartition("_")[2] in words
