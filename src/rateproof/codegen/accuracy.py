"""Measure a program's digits against high precision, at random and at awkward arguments."""

import math
import random
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain, permutations, product
from typing import Any

import numpy as np
import sympy as sp
from flint import arb

from rateproof.codegen.examples import (
    as_values,
    broken_assumptions,
    changed,
    example_arguments,
    example_sizes,
    flat,
)
from rateproof.codegen.extents import overflow
from rateproof.codegen.numpy import compile_program
from rateproof.codegen.precise import NAN, Point, precision
from rateproof.codegen.program import Program
from rateproof.codegen.stability.regions import smooth_kind
from rateproof.proof.derivations.closed_forms import free_names
from rateproof.proof.language.printing import formula_text

GOOD_DIGITS = 12
_MOST_POINTS, _MOST_POINTS_OF_ARRAYS = 240, 24
_LARGEST_EXAMPLE = 2_000
_MOST_NAMES_TO_PAIR = 8
_AWKWARD = {
    "is 0": [0.0],
    "is near 0": [1e-15, 1e-9, -1e-9, 1e-6, 1e-4],
    "is 1": [1.0],
    "is near 1": [1 + 1e-9, 1 - 1e-9, 1 + 1e-5],
    "is 2 or near it": [2.0, 2 + 1e-9],
    "is large": [9.0, 30.0, 180.0, 800.0, 1e6, 1e9],
    "is negative": [-0.5, -1.0, -9.0, -40.0, -700.0, -1000.0],
}
_NARROW = (
    " The result can be wrong if a step of a sum, product or recurrence goes beyond 1e308 or below"
    " 1e-308. The NumPy target has no such limit."
)
_Arguments = dict[str, Any]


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
        return (
            f"Fewer than {GOOD_DIGITS} where {'; '.join(self.regions[:5])}. Worst at {self.worst}."
        )


def measure(program: Program, *, widens: bool = True) -> Accuracy:
    """Runs the program's own operations, in NumPy's doubles.

    A point does not count if the last bits of its arguments alone explain the error there. Only a
    target that `widens` has a separate exponent for the steps that doubles cannot hold.
    """
    sizes = example_sizes(
        program, dict.fromkeys(program.wholes, 3) if _takes_threes(program) else {}
    )
    is_narrow = program.strays and not widens
    function = compile_program(replace(program, strays=program.strays and widens), exact=False)
    reference = _Reference(program, sizes)

    def digits_at(arguments: _Arguments) -> float | None:
        with np.errstate(all="ignore"):
            computed = flat(function(*arguments.values()))
        error = reference.error(arguments, computed)
        return None if error is None else _digits(error)

    def is_poor(arguments: _Arguments) -> bool:
        found = None if broken_assumptions(program, sizes, arguments) else digits_at(arguments)
        return found is not None and found < GOOD_DIGITS

    points = list(_points(program, sizes))
    results = [(d, region, at) for region, at in points if (d := digits_at(at)) is not None]
    if is_narrow and (found := overflow(program)):
        results.insert(0, (_digits(found[0]), *found[1:]))
    if not results:
        return Accuracy(0, 0, (), "", is_narrow)
    results.sort(key=lambda result: result[0])
    digits, region, worst = results[0]
    poor = [own for found, own, _ in results if found < GOOD_DIGITS]
    if poor and not region:
        poor.insert(0, _region_of(worst, points[0][1], is_poor))
    shown = ", ".join(f"{name} = {_shown(value)}" for name, value in worst.items())
    regions = tuple(dict.fromkeys(filter(None, poor)))
    return Accuracy(math.floor(10 * digits) / 10, len(results), regions, shown, is_narrow)


def _digits(error: float) -> float:
    return -math.log10(min(max(error, 1e-16), 1)) + 0.0


def _shown(value: Any) -> str:
    text = str(np.asarray(value).tolist())
    return text if len(text) <= 60 else f"{text[:56].rpartition(',')[0]}, ...]"


def _region_of(point: _Arguments, usual: _Arguments, is_poor: Callable[[_Arguments], bool]) -> str:
    """Words for a random point: the sizes of the arguments without which it would not be poor."""
    parts = []
    for name, value in usual.items():
        if is_poor(plainer := {**point, name: value}):
            point = plainer
        else:
            parts.append(f"{name} is about {float(f'{np.ravel(point[name])[0]:.1g}'):g}")
    return " and ".join(parts) or "the arguments are ordinary"


def _takes_threes(program: Program) -> bool:
    return not program.conditions and "lookup" not in program.operations


def _points(program: Program, sizes: Mapping[str, int]) -> Iterator[tuple[str, _Arguments]]:
    """Each point within the assumptions, with the words for what is awkward about it."""
    shapes = ([span.length.at(sizes) for span in own.spans] for own in program.parameters)
    if max(map(math.prod, shapes), default=0) > _LARGEST_EXAMPLE:
        return
    rng = random.Random(0)
    bases = [example_arguments(program, sizes, seed) for seed in (None, 1, 2)]
    names = [parameter.name for parameter in program.parameters if not parameter.is_whole]
    changes: list[tuple[str, Mapping[str, Any]]] = [
        (f"{name} {words}", {name: value})
        for name in names
        for words, values in _AWKWARD.items()
        for value in values
    ]
    for words, value in (("near 0", 1e-9), *(("large", size) for size in (40, 180, 1e3, 1e6))):
        changes.append(
            (f"all arguments are {words}", {n: value * rng.uniform(1, 1.1) for n in names})
        )
    points = [(words, changed(bases[k % 2], own, rng)) for k, (words, own) in enumerate(changes)]
    for (one, other), gap in product(permutations(names, 2), (0, 1e-9)):
        if not np.ndim(bases[0][one]) and not np.ndim(bases[0][other]):
            sign, words = (
                (1, f"{one} is near {other}") if one < other else (-1, f"{one} is near -{other}")
            )
            points.append((words, {**bases[0], one: sign * bases[0][other] * (1 + gap)}))
    for _ in range(60):
        scales = {name: 10 ** rng.uniform(-8, 4) for name in names if rng.random() < 0.7}
        points.append(("", changed(rng.choice(bases), scales, rng)))
    rng.shuffle(points)
    points = [
        *_level_arrays(bases[0], names, rng),
        *_near_zero_divisors(program, bases[0]),
        *points,
    ]
    most = _MOST_POINTS if program.is_elementwise else _MOST_POINTS_OF_ARRAYS
    for words, arguments in [*(("", base) for base in bases), *points]:
        if most and not broken_assumptions(program, sizes, arguments):
            most -= 1
            yield words, arguments
    extra = chain(_uneven_arrays(bases[0], names), _both_tails(program, bases[0], names))
    yield from (point for point in extra if not broken_assumptions(program, sizes, point[1]))


def _uneven_arrays(base: _Arguments, names: Sequence[str]) -> Iterator[tuple[str, _Arguments]]:
    """A sum is then nearly one of its terms, or nearly the same without it."""
    for name in (name for name in names if np.size(base[name]) > 1):
        for place in dict.fromkeys((0, base[name].size // 2, base[name].size - 1)):
            is_it = np.arange(base[name].size).reshape(base[name].shape) == place
            for words, is_small in (("larger", ~is_it), ("smaller", is_it)):
                uneven = base[name] * np.where(is_small, 1e-9, 1)
                yield f"one entry of {name} is far {words} than the others", {**base, name: uneven}


def _both_tails(
    program: Program, base: _Arguments, names: Sequence[str]
) -> Iterator[tuple[str, _Arguments]]:
    """A normal or logistic chance between two limits is near 1 only if both are far out."""
    kinds = Counter(map(smooth_kind, sp.preorder_traversal(program.form.expression)))
    limits = [(7.0, -9.0)] * (kinds["Phi"] + kinds[sp.erf] + kinds[sp.erfc] > 1)
    limits += [(30.0, -30.0)] * (kinds[sp.exp] > 1 and kinds[sp.log] > 0)
    for ends, pair in product(limits, permutations(names[:_MOST_NAMES_TO_PAIR], 2)):
        point = changed(base, dict(zip(pair, ends, strict=True)), random.Random(0))
        yield f"{pair[0]} is large and {pair[1]} is negative", point


def _level_arrays(
    base: _Arguments, names: Sequence[str], rng: random.Random
) -> Iterator[tuple[str, _Arguments]]:
    for name in (name for name in names if np.size(base[name]) > 1):
        spread = np.reshape([rng.random() for _ in base[name].flat], base[name].shape)
        level = base[name].flat[0] * (1 + 1e-6 * spread)
        yield f"the entries of {name} are nearly equal", {**base, name: level}


def _near_zero_divisors(program: Program, base: _Arguments) -> Iterator[tuple[str, _Arguments]]:
    """Beside the zero of each divisor, or the 1 of each logarithm, that is linear in a name."""
    if not program.is_elementwise:
        return
    whole, symbols = program.form.expression, program.form.arguments
    zeros = {power.base for power in whole.atoms(sp.Pow) if power.exp.is_negative}
    zeros = {part for zero in zeros for part in sp.preorder_traversal(zero) if part.is_Add}
    zeros |= {own.args[0] - 1 for own in whole.atoms(sp.log)}
    values = as_values(program, {}, base)
    for zero in sorted(zeros, key=sp.default_sort_key)[:8]:
        for name in (name for name, symbol in symbols.items() if zero.has(symbol)):
            with precision(200):
                one, two, three = (
                    Point({**values, symbols[name]: arb(x)}).value(zero) for x in (1, 2, 3)
                )
                root = 1 - one / (two - one)
                is_linear = root.is_finite() and (three - 2 * two + one).contains(0)
            if is_linear and not root.contains(0):
                near = {**base, name: float(root) * (1 + 1e-9)}
                yield f"{formula_text(zero)} is near 0", near
                break


class _Reference:
    def __init__(self, program: Program, sizes: Mapping[str, int]) -> None:
        self._program, self._sizes = program, sizes
        whole = program.form.expression
        # Where no branch holds, a formula is meant to have no value.
        is_partial = any(own.args[-1].args[1] != sp.true for own in whole.atoms(sp.Piecewise))
        self._has_limits = program.is_elementwise and not is_partial
        # Beyond its first pole, gamma is seldom what a formula means.
        gammas = (sp.gamma, sp.loggamma, sp.beta, sp.factorial, sp.binomial)
        self._of_gammas = [part for own in whole.atoms(*gammas) for part in own.args]
        self._of_gammas += [own.args[0] - own.args[1] + 1 for own in whole.atoms(sp.binomial)]
        self._entries: list[tuple[sp.Expr, tuple[tuple[sp.Basic, int], ...]]] = []
        for result, output in zip(
            whole if isinstance(whole, sp.Tuple) else [whole], program.outputs, strict=True
        ):
            free = free_names(result)
            ranges = (range(s.first.at(sizes), s.last.at(sizes) + 1) for s in output.spans)
            for position in product(*ranges):
                bound = tuple(zip(map(free.get, output.indices), position, strict=True))
                self._entries += [(part, bound) for part in (result if output.shape else [result])]

    def error(self, arguments: _Arguments, computed: Sequence[float]) -> float | None:
        """The largest relative error, or None if no entry counts."""
        values = as_values(self._program, self._sizes, arguments)
        if any(Point(values).value(argument) < 0 for argument in self._of_gammas):
            return None
        errors = {}
        for place, (exact, found) in enumerate(zip(self._exact(values), computed, strict=True)):
            if exact.is_finite() and (exact == 0 or 1e-290 < abs(exact) < 1e290):
                errors[place] = exact, _relative(arb(float(found)), exact)
        doubtful = {place: pair for place, pair in errors.items() if pair[1] > 1e-13}
        for moved in self._last_bits_moved(values) if doubtful else ():
            for place, (exact, error) in list(doubtful.items()):
                change = _relative(moved[place], exact)
                if change > 1e-14 and error <= 30 * change and math.isfinite(computed[place]):
                    del errors[place], doubtful[place]
            if not doubtful:
                break
        return max((error for _, error in errors.values()), default=None)

    def _last_bits_moved(self, values: Mapping[Any, arb]) -> Iterator[list[arb]]:
        rng = random.Random(0)
        for _ in range(3):
            with precision(200):
                moved = {
                    key: value * (1 + arb(rng.choice((-2, -1, 1, 2))) * 2**-53)
                    if _is_real(key)
                    else value
                    for key, value in values.items()
                }
            yield self._exact(moved)

    def _at(self, values: Mapping[Any, arb]) -> list[arb]:
        point = Point(values, self._program.form.equations)
        return [point.value(*entry) for entry in self._entries]

    def _exact(self, values: Mapping[Any, arb]) -> list[arb]:
        """Where the formula is undefined but has a limit from every side, that limit."""
        for bits in (800, 4_000):
            with precision(bits):
                exact = self._at(values)
            if all(not x.is_finite() or x.rel_accuracy_bits() > 60 for x in exact):
                break
        exact = [
            x
            if not x.is_finite() or x.rel_accuracy_bits() > 60
            else arb(0)
            if abs(x) < 1e-300
            else NAN
            for x in exact
        ]
        if all(x.is_finite() for x in exact) or not self._has_limits:
            return exact
        rng, sides = random.Random(0), []
        with precision(2_400):
            for sign, power in product((1, -1), (100, 130)):
                step = sign * arb(2) ** -power
                sides.append(self._at({k: x + step * rng.uniform(1, 9) for k, x in values.items()}))
            return [
                x if x.is_finite() else _limit(*near)
                for x, *near in zip(exact, *sides, strict=True)
            ]


def _limit(*values: arb) -> arb:
    """Takes a near and a nearer value from each side. A side may be outside the domain."""
    sides = [pair for pair in (values[:2], values[2:]) if pair[0].is_finite()]
    if sides and all(abs(near) < 1e-20 and abs(nearer) < abs(near) / 1e6 for near, nearer in sides):
        return arb(0)
    agree = sides and all(_relative(value, sides[0][1]) < 1e-18 for own in sides for value in own)
    return sides[0][1] if agree else NAN


def _is_real(key: Any) -> bool:
    return not (key[0][key[1]] if isinstance(key, tuple) else key).is_integer


def _relative(value: arb, exact: arb) -> float:
    if not (value.is_finite() and exact.is_finite()):
        return math.inf
    with precision(200):
        return float(abs(value - exact) / abs(exact)) if exact != 0 else float(value != 0)
