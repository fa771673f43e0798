"""The equilibrium premium of each sex alone and of both together (sections 12.2 and 12.3)."""

from dataclasses import dataclass

import numpy as np

from rateproof.selection.demand import Floats
from rateproof.selection.frailty import Lives
from rateproof.selection.market import Market


@dataclass(frozen=True, eq=False)
class Pricing:
    """Every equilibrium and the one reached, for each sex and then for the unisex market.

    `error` estimates the quadrature's relative error; `stable` is of the unisex premium.
    """

    equilibria: list[list[float]]
    premiums: list[float]
    error: float
    stable: bool


def price(lives: Lives, gammas: Floats, weights: Floats, loading: float, paid: Floats) -> Pricing:
    """Solve the three markets. The quadrature is also tested at the premiums once `paid`."""
    # Within a sex the longer-lived buy more, so buyers never cost less than its population.
    floors = (1 + loading) * (lives.cost @ lives.weight)
    premiums: list[float] = []
    equilibria, errors = [], []
    for mix in (*np.eye(2), weights):
        present = mix > 0
        market = Market(
            (np.log(mix[present, None]) + np.log(lives.weight)).ravel(),
            lives.cost[present].ravel(),
            gammas[present].repeat(lives.weight.size),
            loading,
        )
        roots = market.crossings(low=0.999 * floors[present].min())
        premium = roots[0].value
        if len(roots) > 1:
            start = float(mix @ (premiums if len(premiums) == 2 else floors))
            limit = market.limit(market.path(start), [market.classify(root) for root in roots])
            premium = limit or premium
        equilibria.append([root.value for root in roots])
        premiums.append(premium)
        errors.append(_quadrature_error(market, np.array([premium, mix @ paid]), lives.weight.size))
    return Pricing(equilibria, premiums, max(errors), abs(market.slope(premium)) < 1)


def _quadrature_error(market: Market, premiums: Floats, nodes: int) -> float:
    """How far buyers' claims move on every second node, plus the share on the outermost nodes."""
    claims = (market.mix(premiums) * market.cost).reshape(premiums.size, -1, nodes).sum(axis=1)
    whole, halved = claims.sum(axis=1), claims[:, ::2].sum(axis=1)
    return float(((np.abs(2 * halved - whole) + claims[:, 0] + claims[:, -1]) / whole).max())
