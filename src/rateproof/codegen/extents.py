"""Find long sums, products and recurrences that a target without a separate exponent gets wrong."""

import math
import random
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from rateproof.codegen.examples import (
    broken_assumptions,
    changed,
    example_arguments,
    example_sizes,
    flat,
    is_a_rate,
    real_names,
)
from rateproof.codegen.numpy import compile_program
from rateproof.codegen.program import Program
from rateproof.common.errors import InputError

_LENGTHS = (120, 800)
_LARGEST_STEP = 1_000_000
_VALUES = {"large": (750.0, 1e4, 30.0), "near 0": (1e-4,), "negative": (-40.0,)}
#: A result beyond this is itself close to the end of the range, and is seldom wanted.
_MODERATE = 1e30


def overflow(program: Program) -> tuple[float, str, dict[str, Any]] | None:
    """The relative error, region and arguments of a point that plain floats get wrong, if any.

    The reference is the same program with a separate exponent: balls would take too long.
    """
    plain = compile_program(replace(program, strays=False), exact=False)
    wide = compile_program(program, exact=False)
    for words, arguments in _long_points(program):
        with np.errstate(all="ignore"):
            found, right = (flat(function(*arguments.values())) for function in (plain, wide))
            errors = abs(found / right - 1)[(abs(right) < _MODERATE) & (abs(right) > 1 / _MODERATE)]
        # Less than this may be rounding, as the two add in different orders.
        if (error := np.nan_to_num(errors, nan=1).max(initial=0)) > 1e-6:
            return error, f"a step overflows or underflows, as when {words}", arguments
    return None


def _long_points(program: Program) -> Iterator[tuple[str, dict[str, Any]]]:
    rng = random.Random(0)
    names = real_names(program)
    rates = {n for n in names if is_a_rate(n) or is_a_rate(str(program.form.arguments[n]))}
    examples = list(_long_examples(program))
    groups = [[name] for name in names] + [names] * (len(names) > 1)
    for group, (length, sizes, base), words in product(groups, examples, _VALUES):
        for value in _VALUES[words]:
            # A chance or a rate of 750 would fail in a way that troubles nobody.
            values = {n: min(abs(value), 2) if n in rates else value for n in group}
            point = changed(base, values, rng)
            if not broken_assumptions(program, sizes, point):
                who = f"{group[0]} is" if len(group) == 1 else "all arguments are"
                yield f"{who} {words} and there are {length} terms", point


def _long_examples(program: Program) -> Iterator[tuple[int, Mapping[str, int], dict[str, Any]]]:
    for length in _LENGTHS:
        sizes = long_sizes(program, length)
        spans = ([*n.spans, n.value] if n.reduces else n.spans for n in program.nodes)
        at = {**sizes, **{own.name: length for own in program.reaches}}
        at |= {stage.counter: length for stage in program.stages if stage.counter}
        if max(math.prod(span.length.at(at) for span in own) for own in spans) <= _LARGEST_STEP:
            yield length, sizes, example_arguments(program, sizes)


def long_sizes(program: Program, length: int) -> Mapping[str, int]:
    """As many sizes of this length as fit together."""
    wanted: dict[str, int] = {}
    for name in program.wholes:
        try:
            example_sizes(program, {**wanted, name: length})
        except InputError:
            continue
        wanted[name] = length
    return example_sizes(program, wanted)
