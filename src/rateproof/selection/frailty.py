"""Lives that differ in frailty: their calibration, and the fit of gamma (section 12.1)."""

from dataclasses import dataclass

import numpy as np

from rateproof.generated import selection as formulas
from rateproof.selection.demand import Floats

MAX_GAMMA = 200.0
_GAMMAS = np.concatenate([[0], np.geomspace(0.05, MAX_GAMMA, 48)])
_ZOOM = np.linspace(0, 1, 17)
_ZOOMS = 8


@dataclass(frozen=True, eq=False)
class Lives:
    """Both sexes at the nodes of a quadrature rule over frailty.

    `survival` is by sex, payment and node; `cost` is the annuity's value by sex and node.
    """

    weight: Floats
    survival: Floats
    cost: Floats

    def buyers(self, premiums: Floats, gammas: Floats) -> tuple[Floats, Floats]:
        """Each node's share of the annuities bought, and the logarithm of all demand.

        Each sex has one premium and a row of `gammas`. The results are by sex and gamma.
        """
        with np.errstate(over="ignore", invalid="ignore"):
            logs = formulas.log_demand(
                premium=premiums[:, None, None], cost=self.cost[:, None], gamma=gammas[:, :, None]
            )
            top = logs.max(axis=2, keepdims=True)
            bought = np.exp(logs - top) * self.weight
        total = bought.sum(axis=2, keepdims=True)
        return bought / total, (top + np.log(total))[:, :, 0]

    def buyers_survival(self, premiums: Floats, gammas: Floats) -> Floats:
        """The amounts-weighted survival (15) of those who buy, by sex, gamma and payment."""
        return self.buyers(premiums, gammas)[0] @ self.survival.mT

    def fit_gammas(self, premiums: Floats, observed: Floats) -> Floats:
        """The gammas (16) at which buyers' survival is nearest to `observed`, at its worst age.

        The distance has a corner at its least and may have several dips, so a grid finds the
        deepest and ever finer grids close in on it.
        """
        # Where the population has died out no gamma can close the gap, which would hide the rest.
        observed = np.where(self.survival.any(axis=2), observed, 0)
        gammas, sexes = np.tile(_GAMMAS, (2, 1)), np.arange(2)
        for _ in range(_ZOOMS):
            gaps = np.abs(self.buyers_survival(premiums, gammas) - observed[:, None]).max(axis=2)
            # Distances that differ by rounding only are a tie, which the least gamma wins.
            best = (gaps <= np.fmin.reduce(gaps, axis=1, keepdims=True) + 1e-15).argmax(axis=1)
            fitted = gammas[sexes, best]
            low = gammas[sexes, np.maximum(best - 1, 0), None]
            high = gammas[sexes, np.minimum(best + 1, gammas.shape[1] - 1), None]
            gammas = low + (high - low) * _ZOOM
        return fitted


def normal_rule(reach: float, nodes: int) -> tuple[Floats, Floats]:
    """Equally spaced nodes for a standard normal, and their weights.

    The trapezoidal rule converges geometrically here, like Gauss-Hermite. Unlike it, every second
    node is a rule too, which gives an estimate of the error for nothing.
    """
    scores = np.linspace(-reach, reach, nodes)
    density = np.exp(-(scores**2) / 2)
    return scores, density / density.sum()


def calibrate(population: Floats, frailty: Floats, weight: Floats) -> Floats:
    """Survival by sex, payment and rising `frailty`, which averages to the `population`'s."""
    survival = np.ones((population.shape[1], 2, frailty.size))
    deaths = np.repeat(-np.diff(population).T[:, :, None], frailty.size, axis=2)
    capped, frailties = np.zeros((2, frailty.size)), np.tile(frailty, (2, 1))
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        for year, dying in enumerate(deaths):
            alive = survival[year] * weight
            # Try capping every node beyond each in turn. A wrong cut overstates the deaths at any
            # rate, and so gives too low a rate: the largest is the right one.
            np.add.accumulate(alive[:, :0:-1], axis=1, out=capped[:, -2::-1])
            rates = formulas.standard_death_rate(
                deaths=dying,
                frailty_alive=np.add.accumulate(alive * frailties, axis=1),
                capped_alive=capped,
            )
            rates[:] = np.fmax.reduce(rates, axis=1, keepdims=True, initial=0)
            survival[year + 1] = formulas.frail_survival(
                alive=survival[year], frailty=frailties, standard_rate=rates
            )
    # Where the table closes, rounding must not keep the hardiest alive.
    return np.where(population[:, :, None] > 0, survival.swapaxes(0, 1), 0)
