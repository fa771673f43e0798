"""Find the polynomials that are 0 only because their generators are related.

To FLINT, ``exp(d)`` and ``exp(-d)`` are two unknowns. Dividing by their product less 1 would make
a steady state or a variance out of nothing.
"""

import random
from collections.abc import Callable, Sequence
from contextlib import suppress

import flint
import sympy as sp

from rateproof.schemes.enclosures import Ball, Polynomial, coefficients, enclosed, precision

_MAX_CONFIRMED = 200  # terms; SymPy is slow to multiply out more


class Zeros:
    """`is_assumed` once constants have cancelled to all `digits`, but not by SymPy's algebra."""

    def __init__(
        self, generators: Sequence[sp.Expr], digits: int, written: Callable[[Polynomial], sp.Expr]
    ) -> None:
        self.is_assumed = False
        self._digits, self._written = digits, written
        self._parts = [place for place, x in enumerate(generators) if not x.is_Symbol]
        self._varying = [place for place in self._parts if generators[place].free_symbols]
        names = sp.ordered({*generators, *(x for each in generators for x in each.free_symbols)})
        draws = random.Random(0)
        trial = {x: sp.Rational(draws.getrandbits(100), 2**101) for x in names}
        # Two trial points: parts that hold a parameter are unrelated at one, and follow it at the
        # other.
        self._apart: dict[int, Ball] = {}
        self._tied: dict[int, Ball] = {}
        for place, part in enumerate(generators if self._parts else ()):
            with precision(digits):
                own = found = flint.arb(flint.fmpq(trial[part].p, trial[part].q))
            with suppress(ValueError):
                found = enclosed(part, frozenset((x, trial[x]) for x in part.free_symbols), digits)
            self._apart[place] = own if place in self._varying else found
            self._tied[place] = found

    def __contains__(self, polynomial: Polynomial) -> bool:
        if not self._parts:
            return False
        degrees = polynomial.degrees()
        used = {place for place in self._parts if degrees[place] > 0}
        with precision(self._digits):
            if used.difference(self._varying) and not coefficients(polynomial, self._apart):
                self.is_assumed = self.is_assumed or not self._is_confirmed(polynomial)
                return True
            # Abs(k) - k is 0 at the trial point too, so here only algebra counts.
            return (
                not used.isdisjoint(self._varying)
                and not coefficients(polynomial, self._tied)
                and self._is_confirmed(polynomial)
            )

    def _is_confirmed(self, polynomial: Polynomial) -> bool:
        if len(polynomial) > _MAX_CONFIRMED:
            return False
        return bool(sp.expand(sp.together(self._written(polynomial)).as_numer_denom()[0]) == 0)
