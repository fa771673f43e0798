"""Solve a scheme: each variable's long-run mean and variance, where it has them."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from rateproof.common.errors import InputError, warn
from rateproof.feedback.roots import all_roots
from rateproof.schemes.equations import Equations
from rateproof.schemes.gaps import Gaps, gaps_of
from rateproof.schemes.linear import Linear, linear_form
from rateproof.schemes.parts import Weights, drifts, seen_by
from rateproof.schemes.ratios import Point, Ratio, TooLarge
from rateproof.schemes.settling import TooClose, is_mean_square_stable, is_stable, polynomial_at

TOO_LARGE = "The formulas grow too large: give more parameters a value, with --set."
_Found = TypeVar("_Found")


@dataclass(frozen=True, eq=False)
class LongRun:
    """One variable's moments, found in the `part` of the scheme that has the states `basis`.

    A formula is None where the moment does not exist. A number is None also where it, or whether it
    exists, depends on a parameter that has no value. A variance without a mean is found in the
    part's `gaps`.
    """

    part: Linear
    basis: Mapping[int, Weights] | None
    mean_formula: Ratio | None
    variance_formula: Ratio | None
    mean: Fraction | None
    variance: Fraction | None
    gaps: Gaps | None = None

    @property
    def variance_part(self) -> Linear:
        return self.gaps.linear if self.gaps else self.part


def as_float(number: Fraction | None) -> float:
    if number is None:
        return math.nan
    return float(number) if abs(number) < 1e308 else math.inf if number > 0 else -math.inf


class Solution:
    """A linear scheme, with what has been worked out about it so far."""

    def __init__(self, equations: Equations) -> None:
        self.equations = equations
        #: Whether something was called unstable because rounding hid its side of the boundary.
        self.is_too_close = False
        try:
            self.linear, self.first_order = linear_form(equations)
            self.field = self.linear.field
            self.point: Point = self.field.point({})
            self.stable = self._passes(is_stable, self.linear)
        except TooLarge:
            raise InputError(TOO_LARGE) from None
        except (ValueError, ZeroDivisionError) as error:
            if isinstance(error, InputError):
                raise
            raise InputError(f"A coefficient has no finite real value. {error}") from None

    @cached_property
    def roots(self) -> np.ndarray | None:
        polynomial = polynomial_at(self.linear, self.point)
        if polynomial and max(map(abs, polynomial)) > 1e100:
            raise InputError("The coefficients are too large. Measure the amounts in other units.")
        return None if polynomial is None else all_roots(polynomial)

    @cached_property
    def mean_square_stable(self) -> bool | None:
        return self._attempt(self._passes, is_mean_square_stable, self.linear)

    @cached_property
    def lacks_steady_state(self) -> bool:
        """Whether there is none, or more than one."""
        return self.stable is not True and bool(self._attempt(lambda: not self.linear.state_means))

    @cached_property
    def drifts(self) -> bool | None:
        return self._attempt(drifts, self.linear)

    @cached_property
    def long_run(self) -> dict[str, LongRun]:
        return {name: self._long_run(name) for name in self.linear.variables}

    @cached_property
    def transfers(self) -> dict[tuple[str, str], Ratio]:
        """By noise and variable; without those that are 0."""
        linear = self.linear
        try:
            found = {name: linear.transfers(name) for name in linear.variables}
        except TooLarge:
            warn(f"The transfer functions are left out. {TOO_LARGE}")
            return {}
        pairs = ((noise, name) for noise in linear.input_names for name in found)
        return {(noise, name): found[name][noise] for noise, name in pairs if found[name][noise]}

    def _long_run(self, name: str) -> LongRun:
        part, basis, stable, bounded = self.linear, None, self.stable, self.mean_square_stable
        if seen := None if bounded else self._attempt(seen_by, self.linear, name):
            inner = self._attempt(self._passes, is_stable, seen[0])
            inner_bounded = self._attempt(self._passes, is_mean_square_stable, seen[0])
            # Keep the whole, whose equations are the plainer, unless the part tells more.
            if (inner, inner_bounded) != (stable, bounded) or self._is_unsolved:
                (part, basis), stable, bounded = seen, inner, inner_bounded
        mean = variance = None
        try:
            mean = None if stable is False else part.mean(name)
            variance = None if bounded is False else part.variance(name)
        except TooLarge:
            warn(f"The variance of {name} is left out. {TOO_LARGE}")
            seen = None
        mean_value, variance_value = (
            self.point.value(formula) if settles and formula is not None else None
            for formula, settles in ((mean, stable), (variance, bounded))
        )
        run = LongRun(part, basis, mean, variance, mean_value, variance_value)
        if seen and variance is None:
            return self._attempt(self._from_fixed_start, name, *seen) or run
        return run

    def _from_fixed_start(
        self, name: str, part: Linear, basis: Mapping[int, Weights]
    ) -> LongRun | None:
        gaps = gaps_of(part)
        bounded = self._passes(is_mean_square_stable, gaps.linear)
        if bounded is False or (formula := gaps.linear.variance(name)) is None:
            return None
        number = self.point.value(formula) if bounded else None
        return LongRun(part, basis, None, formula, None, number, gaps)

    def _passes(self, test: Callable[[Linear, Point], bool | None], linear: Linear) -> bool | None:
        try:
            return test(linear, self.point)
        except TooClose:
            self.is_too_close = True
            return False

    @cached_property
    def _is_unsolved(self) -> bool:
        """Whether the whole is too large, or has a root on the circle as a running total has."""
        return self.stable is None and not self._attempt(lambda: self.linear.covariances)

    @staticmethod
    def _attempt(work: Callable[..., _Found], *arguments: Any) -> _Found | None:
        try:
            return work(*arguments)
        except TooLarge:
            return None
