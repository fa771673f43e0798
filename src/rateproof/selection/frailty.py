"""Lives that differ in frailty: their calibration, and the fit of gamma (section 12.1)."""

from dataclasses import dataclass

import numpy as np

from rateproof.generated import selection as formulas
from rateproof.selection.demand import Floats

MAX_GAMMA = 200.0
_GAMMAS = np.concatenate([[0], np.geomspace(0.05, MAX_GAMMA, 48)])
_ZOOM = np.linspace(0, 1, 17)
_ZOOMS = 10


@dataclass(frozen=True, eq=False)
class Lives:
    """One sex at the nodes of a quadrature rule over frailty.

    `survival` has a row for each payment and a column for each node; `cost` is each node's annuity.
    """

    log_weight: Floats
    survival: Floats
    cost: Floats

    def buyers(self, premium: float, gammas: Floats) -> Floats:
        """Each node's share of the annuities bought at `premium`: one row for each gamma."""
        with np.errstate(over="ignore"):
            logs = formulas.log_demand(premium=premium, cost=self.cost, gamma=gammas[:, None])
        logs = logs - logs.max(axis=1, keepdims=True) + self.log_weight
        weights = np.exp(logs - logs.max(axis=1, keepdims=True))
        return weights / weights.sum(axis=1, keepdims=True)

    def buyers_survival(self, premium: float, gammas: Floats) -> Floats:
        """The amounts-weighted survival (15) of those who buy."""
        return self.buyers(premium, gammas) @ self.survival.T

    def fit_gamma(self, premium: float, observed: Floats) -> float:
        """The gamma (16) at which buyers' survival is nearest to `observed`, at its worst age.

        The distance has a corner at its least and may have several dips, so a grid finds the
        deepest and ever finer grids close in on it.
        """
        gammas = _GAMMAS
        for _ in range(_ZOOMS):
            with np.errstate(invalid="ignore"):
                distances = np.abs(self.buyers_survival(premium, gammas) - observed).max(axis=1)
            # Distances that differ by rounding only are a tie, which the least gamma wins.
            best = int((distances <= np.fmin.reduce(distances) + 1e-15).argmax())
            fitted = gammas[best]
            low, high = gammas[max(best - 1, 0)], gammas[min(best + 1, gammas.size - 1)]
            gammas = low + (high - low) * _ZOOM
        return float(fitted)


def normal_rule(reach: float, nodes: int) -> tuple[Floats, Floats]:
    """Equally spaced nodes for a standard normal, and the logarithms of their weights.

    The trapezoidal rule converges geometrically here, like Gauss-Hermite. Unlike it, every second
    node is a rule too, which gives an estimate of the error for nothing.
    """
    scores = np.linspace(-reach, reach, nodes)
    logs = -(scores**2) / 2
    return scores, logs - np.log(np.exp(logs).sum())


def calibrate(population: Floats, frailty: Floats, weight: Floats) -> Floats:
    """Survival by sex, payment and rising `frailty`, which averages to the `population`'s."""
    survival = np.ones((*population.shape, frailty.size))
    deaths = -np.diff(population, axis=1)
    capped = np.zeros((len(population), frailty.size))
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        for year in range(deaths.shape[1]):
            alive = survival[:, year] * weight
            # Try capping every node beyond each in turn. A wrong cut overstates the deaths at any
            # rate, and so gives too low a rate: the largest is the right one.
            capped[:, :-1] = alive[:, :0:-1].cumsum(axis=1)[:, ::-1]
            rates = formulas.standard_death_rate(
                deaths=deaths[:, year, None],
                frailty_alive=(alive * frailty).cumsum(axis=1),
                capped_alive=capped,
            )
            rate = np.fmax.reduce(rates, axis=1, keepdims=True, initial=0)
            survival[:, year + 1] = formulas.frail_survival(
                alive=survival[:, year], frailty=frailty, standard_rate=rate
            )
    # Where the table closes, rounding must not keep the hardiest alive.
    return np.where(population[:, :, None] > 0, survival, 0)
