"""An instance with arrays, in which a claim's assumptions hold for every index."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from functools import lru_cache
from itertools import product
from typing import Any

import sympy as sp

from rateproof.proof.algebras.sums.scope import (
    Assumption,
    conjuncts,
    free_variables,
    mirror_of,
    scope_of,
    variable_of,
)
from rateproof.proof.evaluator import arithmetic as ar
from rateproof.proof.evaluator import sampling
from rateproof.proof.evaluator.arithmetic import Number, Undefined
from rateproof.proof.evaluator.instance import Instance
from rateproof.proof.language.claims import Claim

fits = lru_cache(maxsize=4096)(sampling.fits)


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
        return described | self.describe_functions()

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
            if limits and not (
                self.value_at(limits[0], {}) <= indices[index] <= self.value_at(limits[1], {})
            ):
                return None
        return indices


def declared_signs(variable: sp.Basic) -> set[int] | None:
    """The signs that a declaration leaves open, or None where it leaves all three."""
    facts = {-1: variable.is_negative, 0: variable.is_zero, 1: variable.is_positive}
    allowed = {sign for sign, possible in facts.items() if possible is not False}
    return allowed if len(allowed) < 3 else None


def _is_as_declared(variable: sp.Expr, number: Number) -> bool:
    if isinstance(number, Fraction):
        return fits(variable, number)
    signs = declared_signs(variable)
    return not variable.is_rational and (signs is None or ar.sign(number) in signs)


def _nested(
    entries: dict[tuple[int, ...], str], shape: list[int], prefix: tuple[int, ...] = ()
) -> Any:
    if not shape:
        return entries[prefix]
    return [_nested(entries, shape[1:], (*prefix, place + 1)) for place in range(shape[0])]
