"""One parameter at a time: the values that are stable, and the one of least variance.

Stability changes only where a root crosses the unit circle, and stability in mean square only there
or where the equations of the covariances are singular. Both are roots of polynomials in the
parameter, and an exact test decides each stretch between them. A parameter inside a function, as
the m of ``v**m``, gives no polynomial; its values are scanned instead.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from fractions import Fraction
from functools import cached_property, partial
from itertools import pairwise

import flint
import numpy as np
import sympy as sp

from rateproof.common.errors import InputError, warn
from rateproof.schemes.enclosures import Polynomial
from rateproof.schemes.gaps import gaps_of
from rateproof.schemes.linear import Linear
from rateproof.schemes.parameters import symbol
from rateproof.schemes.parts import seen_by
from rateproof.schemes.ranges import Edge, Range, between, just_inside, real_roots, scan
from rateproof.schemes.ratios import Point, Ratio
from rateproof.schemes.settling import TooClose, is_mean_square_stable, is_stable
from rateproof.schemes.solutions import Solution

_Test = Callable[[Linear, Point], bool | None]
_SCANNED = 300
# At an edge that is rounded, a root this near the circle may be on it.
_MARGIN = Fraction(1, 10**12)


class Tuning:
    """A `solution` in which the parameter `name` is free; `value` is the one it was set to.

    With a `part`, only that part of the scheme is judged.
    """

    def __init__(
        self,
        solution: Solution,
        name: str,
        value: float | None,
        span: tuple[float, float] | None,
        part: Linear | None = None,
    ) -> None:
        self.solution, self.name, self.value, self.span = solution, name, value, span
        self._linear, self._field, self._symbol = (
            part or solution.linear,
            solution.field,
            symbol(name),
        )
        generators = self._field.generators
        self.is_exact = not any(x.has(self._symbol) and not x.is_Symbol for x in generators)
        self._require("the stable range", *self._linear.characteristic)

    @cached_property
    def stable(self) -> list[Range]:
        return self._ranges(is_stable, self._crossings)

    @cached_property
    def mean_square(self) -> list[Range]:
        if not self._linear.is_multiplicative or not self.stable:
            return self.stable
        return self._ranges(self._is_bounded, self._singularities)

    @cached_property
    def scanned(self) -> np.ndarray:
        """The values that a scan tries: ever further either side of the one that was set."""
        if self.span:
            return np.linspace(*self.span, _SCANNED)
        centre = self.value or 0.0
        steps = (abs(centre) or 1) * np.geomspace(1e-3, 1e3, _SCANNED // 2)
        return centre + np.concatenate([-steps[::-1], [0], steps])

    def seen_by(self, *names: str) -> "Tuning":
        """Of the part that the variables see or, if that never settles, of its gaps."""
        part = seen_by(self._linear, *names)[0]
        judged = partial(Tuning, self.solution, self.name, self.value, self.span)
        return seen if (seen := judged(part)).mean_square else judged(gaps_of(part).linear)

    def variances_at(self, value: float) -> dict[str, float]:
        """Of a value that is stable in mean square; NaN where another parameter is needed."""
        found = {name: self._linear.variance(name) for name in self._linear.variables}
        return {name: self.at(ratio, value) for name, ratio in found.items() if ratio is not None}

    def at(self, ratio: Ratio, value: float) -> float:
        """The ratio's value; NaN where it has none."""
        with suppress(ValueError, ZeroDivisionError, OverflowError):
            if (found := self._point(value).value(ratio)) is not None:
                return float(found)
        return math.nan

    def variance(self, name: str, purpose: str) -> Ratio:
        found = self._linear.variance(name)
        assert found is not None  # some value is stable in mean square
        self._require(purpose, found)
        return found

    def best(self, name: str, limits: Mapping[str, float]) -> float | None:
        """The value at which `name` varies least, while other variances keep their `limits`."""
        if not self.mean_square:
            return None
        target = self._shape(name)
        if not self._field.names_in(target):
            warn(f"The variance of {name} does not depend on {self.name}, so no value is best.")
            return None
        ranges = self._within(limits) if limits else self.mean_square
        if not ranges:
            warn(f"No value of {self.name} keeps the variances within their limits.")
            return None
        # An end that a limit sets can be chosen; one at which stability ends cannot.
        open_ends = [edge.value for span in self.mean_square for edge in span]
        if not self.is_exact:
            open_ends += [self.scanned[0], self.scanned[-1]]
        candidates: list[tuple[float, float | None]] = []
        for low, high in ((low.value, high.value) for low, high in ranges):
            candidates += [(x, None) for x in self._stationary(target, low, high)]
            for end, inside in zip((low, high), just_inside(low, high), strict=True):
                is_open = any(math.isclose(end, x, rel_tol=1e-10, abs_tol=1e-14) for x in open_ends)
                candidates.append((inside, end if is_open else None))
        sizes = [abs(self.at(target, value)) for value, _ in candidates]
        best, edge = candidates[int(np.argmin(np.nan_to_num(sizes, nan=math.inf)))]
        if edge is None:
            return best
        warn(
            f"The variance of {name} keeps falling as {self.name} nears {edge:.6g}, where the "
            "stable range ends, so no value is best. Hold another variance down with --limit."
        )
        return None

    def _within(self, limits: Mapping[str, float]) -> list[Range]:
        gaps = [
            self.variance(name, "--limit") - self._field.number(Fraction(repr(limit)))
            for name, limit in limits.items()
        ]

        def holds(linear: Linear, point: Point) -> bool | None:
            return self._is_bounded(linear, point) and all((point.value(x) or 0) <= 0 for x in gaps)

        return self._ranges(holds, lambda: [*self._singularities(), *(gap.top for gap in gaps)])

    def _shape(self, name: str) -> Ratio:
        """The variance without the factors that the parameter leaves alone, which may be unset."""
        variance, shape = self._linear.variance(name), self._field.one
        assert variance is not None
        for polynomial, is_top in ((variance.top, True), (variance.bottom, False)):
            for factor, power in polynomial.factor()[1]:
                if self.name in self._field.names_in(part := self._field.whole(factor**power)):
                    shape = shape * part if is_top else shape / part
        self._require("--minimise", shape)
        return shape

    def _stationary(self, target: Ratio, low: float, high: float) -> list[float]:
        if self.is_exact:
            place = self._field.generators.index(self._symbol)
            top, bottom = target.top, target.bottom
            slope = top.derivative(place) * bottom - top * bottom.derivative(place)
            return [edge.value for edge in self._roots([slope]) if low < edge.value < high]
        from scipy.optimize import minimize_scalar

        ends = just_inside(low, high)
        grid = np.unique([*np.linspace(*ends, 50), *np.clip(self.scanned, *ends)])
        least = int(np.nanargmin([abs(self.at(target, value)) for value in grid]))
        if least in (0, len(grid) - 1):
            return []
        bounds, options = grid[[least - 1, least + 1]], {"xatol": 1e-12}
        found = minimize_scalar(lambda x: abs(self.at(target, x)), bounds=bounds, options=options)
        return [float(found.x)]

    def _is_bounded(self, linear: Linear, point: Point) -> bool | None:
        if (found := is_mean_square_stable(linear, point)) is None:
            solved = self._linear.under_unit_noise
            self._require("the range in mean square", *(solved[0].values() if solved else ()))
        return found

    def _crossings(self) -> list[Polynomial]:
        """Polynomials that vanish where a root is on the unit circle, or a weight is undefined."""
        found = [weight.bottom for weight in self._linear.weights]
        # With w = (z + 1/z)/2 the polynomial's real and imaginary parts on the circle are sums of
        # Chebyshev polynomials in w, and a pair of roots crosses where those two share a root.
        field, w = self._field, self._field.z
        real, imaginary = field.zero, field.zero
        cosines, sines = (w, field.one), (-field.one, field.zero)
        for term in self._linear.characteristic:
            real, imaginary = real + term * cosines[1], imaginary + term * sines[1]
            cosines, sines = ((b, (w + w) * b - a) for a, b in (cosines, sines))
        ends = [real.top.subs({0: end}) for end in (1, -1)]
        real, imaginary = self.solution.point(real), self.solution.point(imaginary)
        return [*found, *ends, real.top.resultant(imaginary.top, 0)]

    def _singularities(self) -> list[Polynomial]:
        solved = self._linear.is_multiplicative and self._linear.under_unit_noise
        return [*self._crossings(), *([solved[1].top] if solved else [])]

    def _roots(self, polynomials: Iterable[Polynomial]) -> list[Edge]:
        place, found = self._field.generators.index(self._symbol), {}
        distinct = {str(polynomial): polynomial for polynomial in polynomials}.values()
        is_rounded = not self.solution.point.is_exact
        for polynomial in distinct:
            is_rational = self._field.used_by(polynomial) == [self._symbol]
            for factor, _ in self.solution.point(self._field.whole(polynomial)).top.factor()[1]:
                if self._field.used_by(factor) != [self._symbol]:
                    continue
                terms = [flint.fmpq(0)] * (factor.degrees()[place] + 1)
                for powers, weight in factor.terms():
                    terms[powers[place]] = weight
                for edge in real_roots(flint.fmpq_poly(terms).numer(), is_rational, is_rounded):
                    found[edge.value] = edge
        edges = [found[value] for value in sorted(found) if math.isfinite(value)]
        # Rounded constants can part one root into two that floats hardly tell apart.
        return [
            edge
            for place, edge in enumerate(edges)
            if not place or not math.isclose(edge.value, edges[place - 1].value, rel_tol=1e-15)
        ]

    def _ranges(self, test: _Test, polynomials: Callable[[], list[Polynomial]]) -> list[Range]:
        def holds(value: float, linear: Linear = self._linear) -> bool:
            try:
                return bool(test(linear, self._point(value)))
            except (ValueError, ZeroDivisionError, TooClose) as error:
                if isinstance(error, InputError):
                    raise
                return False

        def holds_at(edge: Edge) -> bool:
            if not isinstance(edge.exact, sp.Rational):
                return holds(edge.value, self._with_margin)
            is_rounded = not self.solution.point.is_exact
            return holds(edge.exact, self._with_margin if is_rounded else self._linear)

        if not self.is_exact:
            return scan(holds, self.scanned)
        is_free = self._symbol in self._field.generators
        edges = [Edge(-math.inf), *(self._roots(polynomials()) if is_free else []), Edge(math.inf)]
        ranges: list[Range] = []
        for low, high in pairwise(edges):
            if holds(between(low.value, high.value)):
                # Not every root of those polynomials is an edge.
                is_joined = ranges and ranges[-1][1] == low and holds_at(low)
                ranges.append((ranges.pop()[0] if is_joined else low, high))
        return ranges

    @cached_property
    def _with_margin(self) -> Linear:
        return self._linear.scaled(self._field.number(1 + _MARGIN))

    def _point(self, value: float) -> Point:
        return self._field.point({self._symbol: Fraction(str(value))})

    def _require(self, purpose: str, *ratios: Ratio) -> None:
        others = self._field.names_in(*ratios) - {self.name}
        self.solution.equations.require_values(purpose, others)
