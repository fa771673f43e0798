"""Judge computed values against the formula as it was written, in ball arithmetic."""

import math
import random
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import Any

import sympy as sp
from flint import arb

from rateproof.codegen.examples import as_values
from rateproof.codegen.precise import NAN, Point, precision
from rateproof.codegen.probes import Arguments
from rateproof.codegen.program import Program
from rateproof.proof.derivations.closed_forms import free_names


class Reference:
    def __init__(self, program: Program, sizes: Mapping[str, int]) -> None:
        self._program, self._sizes = program, sizes
        #: How much work has been done, in a measure that is the same on every machine.
        self.steps = 0
        whole = program.form.expression
        # Where no branch holds, a formula is meant to have no value.
        is_partial = any(own.args[-1].args[1] != sp.true for own in whole.atoms(sp.Piecewise))
        self._has_limits = not is_partial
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

    def error(self, arguments: Arguments, computed: Sequence[float], oddities: int) -> float | None:
        """The largest relative error, or None if no entry counts.

        `oddities` says how many things are awkward about the arguments.
        """
        values = as_values(self._program, self._sizes, arguments)
        if any(Point(values).value(argument) < 0 for argument in self._of_gammas):
            return None
        exacts = self._exact(values)
        edges: set[int] = set()
        if self._has_limits and not all(exact.is_finite() for exact in exacts):
            exacts, edges = self._with_limits(values, exacts)
        errors = {}
        scale = max((float(abs(exact)) for exact in exacts if abs(exact) < 1e290), default=0)
        for place, (exact, found) in enumerate(zip(exacts, computed, strict=True)):
            # NaN misleads nobody. It is fair in a far corner, as when two amounts are 0 at once.
            is_fair = not math.isfinite(found) and (oddities + (exact == 0) + (place in edges) > 2)
            if exact.is_finite() and (exact == 0 or 1e-290 < abs(exact) < 1e290) and not is_fair:
                # An entry of 0, as a loan's last balance is, is held to the others' scale.
                error = (
                    abs(found) / scale if exact == 0 and scale else _relative(float(found), exact)
                )
                errors[place] = exact, error if math.isfinite(error) else math.inf
        doubtful = {place: pair for place, pair in errors.items() if 1e-13 < pair[1] < math.inf}
        # As a flag or a whole share, 1 is exact. A result of 0 is never held to that.
        fixed = [1] * all(exact != 0 for exact, _ in doubtful.values())
        for moved in self._last_bits_moved(values, fixed) if doubtful else ():
            for place, (exact, error) in list(doubtful.items()):
                if (change := _relative(moved[place], exact)) > 1e-14 and error <= 30 * change:
                    del errors[place], doubtful[place]
            if not doubtful:
                break
        return max((error for _, error in errors.values()), default=None)

    def _last_bits_moved(self, values: Mapping[Any, arb], fixed: list[int]) -> Iterator[list[arb]]:
        rng = random.Random(0)
        for _ in range(3):
            with precision(200):
                moved = {
                    key: value * (1 + arb(rng.choice((-2, -1, 1, 2))) * 2**-53)
                    if self._is_real(key) and value not in fixed
                    else value
                    for key, value in values.items()
                }
            yield self._exact(moved)

    def _at(self, values: Mapping[Any, arb]) -> list[arb]:
        point = Point(values, self._program.form.equations)
        exact = [point.value(*entry) for entry in self._entries]
        self.steps += point.steps
        return exact

    def _exact(self, values: Mapping[Any, arb]) -> list[arb]:
        for bits in (800, 4_000):
            with precision(bits):
                exact = self._at(values)
            if all(not x.is_finite() or x.rel_accuracy_bits() > 60 for x in exact):
                break
        return [
            x
            if not x.is_finite() or x.rel_accuracy_bits() > 60
            else arb(0)
            if abs(x) < 1e-300
            else NAN
            for x in exact
        ]

    def _with_limits(
        self, values: Mapping[Any, arb], exact: list[arb]
    ) -> tuple[list[arb], set[int]]:
        """With the limit for each entry that is undefined, and the places of one-sided ones."""
        rng = random.Random(0)
        sides: list[list[arb]] = []
        with precision(2_400):
            for sign, power in product((1, -1), (100, 130)):
                if power == 130 and not any(x.is_finite() for x in sides[-1]):
                    sides.append(sides[-1])
                    continue
                step = sign * arb(2) ** -power
                moved = {
                    k: x + step * rng.uniform(1, 9) for k, x in values.items() if self._is_real(k)
                }
                sides.append(self._at({**values, **moved}))
            near = dict(enumerate(zip(*sides, strict=True)))
            limits = {k: _limit(*near[k]) for k, x in enumerate(exact) if not x.is_finite()}
        edges = {k for k in limits if not all(x.is_finite() for x in near[k])}
        return [limits.get(k, x) for k, x in enumerate(exact)], edges

    def _is_real(self, key: Any) -> bool:
        if isinstance(key, tuple):
            return not key[0][key[1]].is_integer
        return not (key.is_integer or str(key) in self._sizes)


def _limit(*values: arb) -> arb:
    """Takes a near and a nearer value from each side. A side may be outside the domain."""
    sides = [pair for pair in (values[:2], values[2:]) if pair[0].is_finite()]
    if sides and all(abs(near) < 1e-20 and abs(nearer) < abs(near) / 1e6 for near, nearer in sides):
        return arb(0)
    agree = sides and all(_relative(value, sides[0][1]) < 1e-18 for own in sides for value in own)
    return sides[0][1] if agree else NAN


def _relative(value: arb | float, exact: arb) -> float:
    if not (arb(value).is_finite() and exact.is_finite()):
        return math.inf
    with precision(200):
        return float(abs(value - exact) / abs(exact)) if exact != 0 else float(value != 0)
