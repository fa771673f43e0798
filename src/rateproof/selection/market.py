"""A market of risk groups that pay one premium: its cost curve, equilibria and spiral."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from rateproof.generated import selection as formulas
from rateproof.selection.demand import EXPONENTIAL, Demand, Floats
from rateproof.selection.roots import Root, all_roots

_BLOCK = 1 << 16
_MAX_STEPS = 1000
_SETTLED = 1e-12


@dataclass(frozen=True)
class Equilibrium:
    """A premium that equals its own break-even premium, and the cost curve's slope there."""

    premium: float
    slope: float
    kind: str

    @property
    def stable(self) -> bool:
        return self.kind == "stable"


@dataclass(frozen=True, eq=False)
class Market:
    """Groups with their `cost`, their `gamma`, and the logarithm of share times fair demand."""

    log_weight: Floats
    cost: Floats
    gamma: Floats
    loading: float = 0.0
    demand: Demand = EXPONENTIAL

    @cached_property
    def fair_premiums(self) -> Floats:
        """What each group pays under full classification."""
        return formulas.next_premium(claims=self.cost, demand=1, loading=self.loading)

    @cached_property
    def bounds(self) -> tuple[float, float]:
        """The cost curve is an average of the fair premiums, so it stays between these."""
        return float(self.fair_premiums.min()), float(self.fair_premiums.max())

    def log_demand(self, premium: ArrayLike) -> Floats:
        """The logarithm of each group's demand, over its demand at a fair premium."""
        with np.errstate(all="ignore"):
            return self.demand.logarithm(premium, self.cost, self.gamma)

    def mix(self, premiums: Floats) -> Floats:
        """Each group's cover at each premium, scaled so that the largest in a row is 1."""
        logs = self.log_demand(premiums[:, None])
        top = logs.max(axis=1, keepdims=True)
        if self.demand.built_in and top.min() == -np.inf:
            # Even the logarithms overflow. The group with the least power outweighs the rest.
            powers = self.gamma * np.log(premiums[:, None] / self.cost)
            least = powers == powers.min(axis=1, keepdims=True)
            logs = np.where(top == -np.inf, np.where(least, 0, -np.inf), logs)
            top = logs.max(axis=1, keepdims=True)
        with np.errstate(invalid="ignore"):  # NaN where nobody buys
            # The weights come in last, or a huge logarithm would round them away.
            logs = logs - top + self.log_weight
            return np.exp(logs - logs.max(axis=1, keepdims=True))

    def break_even(self, premiums: ArrayLike) -> Floats:
        """The cost curve: the premium that would pay for those who buy at each premium."""

        def curve(block: Floats) -> Floats:
            mix = self.mix(block)
            return formulas.next_premium(
                claims=mix @ self.cost, demand=mix.sum(axis=1), loading=self.loading
            )

        return self._in_blocks(curve, premiums).clip(*self.bounds)

    def slope(self, premium: float) -> float:
        """The cost curve's slope, from the covariance of cost and elasticity among buyers."""
        mix = self.mix(np.array([premium]))[0]
        buying = mix > 0
        weight, cost = mix[buying] / mix.sum(), self.cost[buying]
        leader = weight.argmax()
        with np.errstate(all="ignore"):
            elasticity = self.demand.elasticity(premium, cost, self.gamma[buying])
            # Measured from the largest group, a huge elasticity cannot magnify rounding.
            excess = np.where(elasticity == elasticity[leader], 0, elasticity - elasticity[leader])
            cost = cost - cost[leader]
            covariance = (weight * (cost - weight @ cost)) @ excess
        slope = formulas.cost_curve_slope(
            covariance=covariance, premium=premium, loading=self.loading
        )
        return float(slope) + 0.0

    def crossings(self, low: float = 0.0) -> list[Root]:
        """Where the cost curve meets or jumps over the premium. It must never lie below `low`."""
        low, high = max(low, self.bounds[0]), self.bounds[1]
        low = min(low, high)
        # Steep groups that differ in gamma can hide a narrow bump, and so can an unknown formula.
        density = max(4, self.gamma.max() / 4 if np.ptp(self.gamma) else 0)
        pieces = min(math.ceil(density * (math.log(high) - math.log(low))), 512)
        pieces = max(pieces, 1 if self.demand.built_in else 64)
        return all_roots(lambda premiums: self.break_even(premiums) - premiums, low, high, pieces)

    def is_jump(self, root: Root) -> bool:
        if self.demand.built_in:
            return False
        return not abs(self.break_even([root.value])[0] / root.value - 1) < 1e-8

    def classify(self, root: Root) -> Equilibrium:
        """The signs on either side settle stability even where the slope is 1 to rounding."""
        slope = self.slope(root.value)
        if root.flat:
            kind = "neutral"
        elif root.before == root.after:
            kind = "tangent"
        elif root.before < root.after:
            kind = "tipping point"
        else:
            kind = "stable" if slope > -1 else "overshoots"
        return Equilibrium(root.value, slope, kind)

    def equilibria(self, low: float = 0.0) -> list[Equilibrium]:
        return [self.classify(root) for root in self.crossings(low) if not self.is_jump(root)]

    def path(self, start: float) -> Floats:
        """The spiral (12) from `start`, until it settles, nobody buys, or the steps run out."""
        premiums = [start]
        while len(premiums) <= _MAX_STEPS:
            following = float(self.break_even([premiums[-1]])[0])
            if not abs(following - premiums[-1]) > _SETTLED * following:
                break
            premiums.append(following)
            if len(premiums) > 2 and following == premiums[-3]:
                break
        return np.array(premiums)

    def limit(self, path: Floats, equilibria: list[Equilibrium]) -> float | None:
        """The equilibrium that the spiral tends to, even if `path` is still creeping towards it."""
        last = float(path[-1])
        step = float(self.break_even([last])[0]) - last
        nearest_first = sorted(equilibria, key=lambda found: abs(found.premium - last))
        for found in nearest_first:
            distance = found.premium - last
            if abs(distance) <= 1000 * _SETTLED * last:
                return found.premium
            if distance * step > 0:
                # It arrives if two steps, from anywhere this near, always end nearer.
                one_sided = found.slope >= 0
                offsets = distance * np.linspace(-1, 0 if one_sided else 1, 129)
                offsets = offsets[(offsets != 0) & (found.premium + offsets > 0)]
                after = self.break_even(found.premium + offsets)
                after = after if one_sided else self.break_even(after)
                ratios = (after - found.premium) / offsets
                if not one_sided:
                    arrives = found.stable and (np.abs(ratios) < 1 - 1e-9).all()
                else:
                    arrives = ((ratios > -1e-6) & (ratios < 1 + 1e-6)).all()
                return found.premium if arrives else None
        return None

    def _in_blocks(self, function: Callable[[Floats], Floats], premiums: ArrayLike) -> Floats:
        """Apply `function` so that memory does not grow with premiums times groups."""
        premiums = np.asarray(premiums, dtype=float)
        size = max(1, _BLOCK // self.cost.size)
        if premiums.size <= size:
            return function(premiums)
        starts = range(0, premiums.size, size)
        return np.concatenate([function(premiums[start : start + size]) for start in starts])
