"""Example arguments for a closed form, to fill a workbook's input cells."""

import random
from collections.abc import Mapping
from contextlib import suppress
from fractions import Fraction
from itertools import product
from typing import Any

import numpy as np
import sympy as sp

from rateproof.codegen.numpy import compile_program
from rateproof.codegen.program import Program
from rateproof.common.errors import InputError
from rateproof.proof.evaluator import sampling
from rateproof.proof.evaluator.arithmetic import Undefined
from rateproof.proof.evaluator.instance import Instance, Unsupported

_USUAL_SIZE = 5
_ATTEMPTS = 400


def example_sizes(program: Program, wanted: Mapping[str, int]) -> dict[str, int]:
    """A value for each size and whole-number argument: as wanted, or small and fitting."""
    names = program.wholes
    sizes = {name: wanted.get(name, _USUAL_SIZE) for name in names}
    spans = [span for parameter in program.parameters for span in parameter.spans]
    spans += [span for node in program.nodes for span in node.spans]
    margins = [*program.conditions, *(span.length.plus(-1) for span in spans)]
    for _ in range(_ATTEMPTS):
        unmet = next((margin for margin in margins if margin.at(sizes) < 0), None)
        if unmet is None:
            return sizes
        adjustable = [(str(name), factor) for name, factor in unmet.terms if name not in wanted]
        if not adjustable:
            break
        name, factor = adjustable[0]
        sizes[name] -= unmet.at(sizes) // abs(factor) * (1 if factor > 0 else -1)
    stated = ", ".join(f"{name} = {size}" for name, size in sizes.items())
    raise InputError(f"{program.form.name} cannot have the sizes {stated}. Choose others.")


def example_arguments(program: Program, sizes: Mapping[str, int], seed: int = 0) -> dict[str, Any]:
    """Short decimals that give finite results and meet as many assumptions as could be found."""
    rng = random.Random(seed)
    function = compile_program(program)
    best, fewest = {}, (True, np.inf)
    for attempt in range(_ATTEMPTS):
        arguments: dict[str, Any] = {}
        for parameter in program.parameters:
            shape = [span.length.at(sizes) for span in parameter.spans]
            symbol = program.form.arguments[parameter.name]
            drawn = _draw(symbol, int(np.prod(shape)), rng, attempt).reshape(shape)[()]
            arguments[parameter.name] = sizes[parameter.name] if parameter.is_whole else drawn
        with np.errstate(all="ignore"):
            results = function(*arguments.values())
        parts = results if isinstance(results, tuple) else [results]
        undefined = not all(np.isfinite(part).all() for part in parts)
        faults = undefined, _broken_assumptions(program, sizes, arguments)
        if faults < fewest:
            best, fewest = arguments, faults
        if not any(faults) or attempt * max(map(np.size, [0, *arguments.values()])) > 20_000:
            break
    return best


def as_instance(
    program: Program, sizes: Mapping[str, int], arguments: Mapping[str, Any]
) -> Instance:
    """The same values for the exact evaluator, to which any other name is undefined."""

    def draw(variable: sp.Expr) -> Fraction:
        if str(variable) not in sizes:
            raise Undefined(f"{variable} has no value")
        return Fraction(sizes[str(variable)])

    given: dict[Any, Fraction] = {}
    for parameter in program.parameters:
        symbol, value = program.form.arguments[parameter.name], arguments[parameter.name]
        ranges = [range(s.first.at(sizes), s.last.at(sizes) + 1) for s in parameter.spans]
        for subscripts, entry in zip(product(*ranges), np.ravel(value).tolist(), strict=True):
            given[(symbol, subscripts) if subscripts else symbol] = Fraction(entry)
    return Instance(draw, given)


def _draw(symbol: sp.Basic, count: int, rng: random.Random, attempt: int) -> Any:
    variable = (
        symbol[(1,) * len(symbol.shape or [1])] if isinstance(symbol, sp.IndexedBase) else symbol
    )
    low, high, scale = rng.choice(
        [(5, 95, 100), (105, 195, 100), (20, 95, 10)][: 1 + 2 * bool(attempt)]
    )
    if variable.is_integer:
        low, high, scale = 1, 6 + attempt // 10, 1
    sign = -1 if variable.is_nonpositive or (attempt > 20 and rng.random() < 0.2) else 1
    numbers = [Fraction(sign * rng.randint(low, high), scale) for _ in range(count)]
    fits = {number: sampling.fits(variable, number) for number in set(numbers)}
    return np.array(
        [float(x if fits[x] else sampling.draw_number(variable, rng, 0)) for x in numbers]
    )


def _broken_assumptions(
    program: Program, sizes: Mapping[str, int], arguments: Mapping[str, Any]
) -> int:
    """Those about other symbols do not count. One about x[i] is tried at the first few i."""
    instance, broken = as_instance(program, sizes, arguments), 0
    for assumption in program.form.assumptions:
        subscripts = {at for entry in assumption.atoms(sp.Indexed) for at in entry.indices}
        free = subscripts & assumption.free_symbols
        for position in range(1, _USUAL_SIZE + 1 if free else 2):
            instance.bound = dict.fromkeys(free, Fraction(position))
            with suppress(Undefined, Unsupported):
                broken += instance.holds(assumption) is False
    return broken
