"""Measure a program's digits against high precision, at random and at awkward arguments."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from rateproof.codegen.examples import (
    broken_assumptions,
    example_arguments,
    example_sizes,
    flat,
)
from rateproof.codegen.extents import long_sizes, overflow
from rateproof.codegen.numpy import compile_program
from rateproof.codegen.probes import Arguments, Probe, probes
from rateproof.codegen.program import Program
from rateproof.codegen.reference import Reference

GOOD_DIGITS = 12
#: A formula gets as many points as so many steps of ball arithmetic pay for, within these limits.
_BUDGET, _FEWEST_POINTS, _MOST_POINTS = 50_000, 40, 1_000
_POINTS_FOR_EACH = 200
_LONG, _LARGEST_EXAMPLE = 40, 2_000
_MOST_REGIONS = 8
_NARROW = (
    " The result can be wrong if a step of a sum, product or recurrence goes beyond 1e308 or below"
    " 1e-308. The NumPy target has no such limit."
)


@dataclass(frozen=True)
class Accuracy:
    """The fewest right `digits` at so many `points`, and the `regions` that have too few.

    Code that `is_narrow` has steps that may leave the range of doubles, and no guard against it.
    """

    digits: float
    points: int
    regions: tuple[str, ...]
    worst: str
    is_narrow: bool = False

    def __str__(self) -> str:
        caveat = _NARROW * self.is_narrow
        if not self.points:
            return f"not measured, as no point with a value was found.{caveat}"
        found = f"at worst {self.digits:.1f} digits, at {self.points} random and awkward points."
        return f"{found} {self.warning}".strip() + caveat

    @property
    def warning(self) -> str:
        if not self.regions:
            return ""
        listed = "; ".join(self.regions[:_MOST_REGIONS])
        others = "; and in other regions" * (len(self.regions) > _MOST_REGIONS)
        return f"Fewer than {GOOD_DIGITS} where {listed}{others}. Worst at {self.worst}."


class _Result(NamedTuple):
    digits: float
    region: tuple[str, ...]
    arguments: Arguments


def measure(program: Program, *, widens: bool = True) -> Accuracy:
    """Runs the program's own operations, in NumPy's doubles.

    A point does not count if the last bits of its arguments alone explain the error there. Only a
    target that `widens` has a separate exponent for the steps that doubles cannot hold.
    """
    is_narrow = program.strays and not widens
    search = _Search(replace(program, strays=program.strays and widens))
    takes_threes = not program.conditions and "lookup" not in program.operations
    sizes = example_sizes(program, dict.fromkeys(program.wholes, 3) if takes_threes else {})
    results = list(search.results(sizes, is_long=False))
    if program.wholes:
        loops = _depth(program.form.expression) + max(len(own.spans) for own in program.outputs)
        length = round(_LONG ** (2 / max(loops, 2)))
        long = search.results(long_sizes(program, length), is_long=True)
        results += (own._replace(region=(*own.region, f"there are {length} terms")) for own in long)
    if is_narrow and (found := overflow(program)):
        results.insert(0, _Result(_digits(found[0]), (found[1],), found[2]))
    if not results:
        return Accuracy(0, 0, (), "", is_narrow)
    # The regions that need the fewest awkward things at once are the likeliest to be met.
    poor = sorted((own.region for own in results if own.digits < GOOD_DIGITS), key=len)
    widest = (own for own in poor if not any(set(other) < set(own) for other in poor))
    regions = dict.fromkeys(" and ".join(own) or "the arguments are ordinary" for own in widest)
    digits, _, worst = min(results, key=lambda result: result.digits)
    shown = ", ".join(f"{name} = {_shown(value)}" for name, value in worst.items())
    return Accuracy(math.floor(10 * digits) / 10, len(results), tuple(regions), shown, is_narrow)


class _Search:
    def __init__(self, program: Program) -> None:
        self._program, self._function = program, compile_program(program, exact=False)
        self._poor: list[set[str]] = []

    def _computed(self, arguments: Arguments) -> Any:
        with np.errstate(all="ignore"):
            return flat(self._function(*arguments.values()))

    def results(self, sizes: Mapping[str, int], *, is_long: bool) -> Iterator[_Result]:
        program = self._program
        shapes = ([span.length.at(sizes) for span in own.spans] for own in program.parameters)
        if max(map(math.prod, shapes), default=0) > _LARGEST_EXAMPLE:
            return
        reference = Reference(program, sizes)

        def digits_at(probe: Probe) -> float | None:
            arguments = probe.arguments()
            if arguments is None or broken_assumptions(program, sizes, arguments):
                return None
            zeros = sum(np.size(own) > 1 and not own.any() for own in arguments.values())
            oddities = zeros + sum(1 + change.is_odd for change in probe.changes)
            error = reference.error(arguments, self._computed(arguments), oddities)
            return None if error is None else _digits(error)

        seeds = [None] if is_long else [None, 1, 2]
        usual = [example_arguments(program, sizes, seed) for seed in seeds]
        fewest, budget = (0, _BUDGET // 2) if is_long else (_FEWEST_POINTS, _BUDGET)
        most = min(_POINTS_FOR_EACH * sum(map(np.size, usual[0].values())) + 3, _MOST_POINTS)
        for tried, probe in enumerate(islice(probes(program, usual, are_odd=not is_long), most)):
            if tried >= fewest and reference.steps > budget:
                return
            is_known = any(known and known < set(probe.region) for known in self._poor)
            if is_known or (digits := digits_at(probe)) is None:
                continue
            arguments = probe.arguments() or {}
            # A poor point is described by the changes without which it would not be poor.
            for change in probe.changes if digits < GOOD_DIGITS else ():
                plainer = Probe(probe.usual, tuple(c for c in probe.changes if c is not change))
                if plainer.changes and (found := digits_at(plainer)) is not None:
                    probe = plainer if found < GOOD_DIGITS else probe
            if digits < GOOD_DIGITS:
                self._poor.append(set(probe.region))
            yield _Result(digits, probe.region, arguments)


def _depth(node: sp.Basic) -> int:
    """How many sums or products stand inside one another."""
    own = len(node.limits) if isinstance(node, sp.Sum | sp.Product) else 0
    return own + max(map(_depth, node.args), default=0)


def _digits(error: float) -> float:
    return -math.log10(min(max(error, 1e-16), 1)) + 0.0


def _shown(value: Any) -> str:
    text = str(np.asarray(value).tolist())
    return text if len(text) <= 60 else f"{text[:56].rpartition(',')[0]}, ...]"
