"""The generated code of the topics that have no model of their own, against other methods."""

import numpy as np
import pytest

from rateproof import lambdify
from rateproof.api.catalogue import find


def test_the_premium_solves_the_normal_equations():
    rates, exposure = np.array([3.0, 1.5, 4.2, 2.2]), np.array([10.0, 25.0, 4.0, 60.0])
    collective, within, between = 2.0, 30.0, 0.4
    weights = np.linalg.solve(between + np.diag(within / exposure), np.full(4, between))
    found = lambdify("buhlmann.premium")(rates, exposure, collective, within, between)
    assert found == pytest.approx(collective + weights @ (rates - collective))


def test_the_probability_of_ruin_agrees_with_simulation():
    rng, shape = np.random.default_rng(0), (20_000, 200)
    surplus, premium, frequency, rate = 1.5, 3.0, 4.0, 2.0
    gains = premium * rng.exponential(1 / frequency, shape) - rng.exponential(1 / rate, shape)
    ruined = (surplus + gains.cumsum(axis=1)).min(axis=1) < 0
    found = lambdify("ruin.exponential")(surplus, premium, frequency, rate)
    assert found == pytest.approx(ruined.mean(), abs=4 * ruined.std() / len(ruined) ** 0.5)


def test_macks_figures_are_reproduced():
    (recipe,) = find(["reserving.taylor_ashe"])
    assert recipe.run().verdict == "reproduced"
