"""Random paths and the map of gains, beside expert NumPy and beside loops over python-control."""

from collections.abc import Iterator
from functools import partial

import control
import numpy as np

from benchmarks.harness import Figure, Scaling, best_times, peak_megabytes, scaling
from rateproof import feedback

PATHS, PERIODS, SIDE = 10_000, 50, 200
LEVELS = [5, 25, 50, 75, 95]


def paths_by_control() -> None:
    loop, random = feedback.system("slow"), np.random.default_rng(0)
    scale, no_flow = 10 * 1.12 ** np.arange(1, PERIODS + 1), np.zeros(PERIODS)
    outputs = [
        control.forced_response(loop, inputs=[random.normal(0, scale), no_flow]).outputs
        for _ in range(PATHS)
    ]
    np.percentile(outputs, LEVELS, axis=0)


def paths_by_numpy() -> None:
    random = np.random.default_rng(0)
    fund, ruined = np.full(PATHS, 250.0), np.zeros(PATHS, dtype=bool)
    surplus = older = adjustment = earlier = np.zeros(PATHS)
    amounts = np.empty((PERIODS, 2, PATHS))
    for period in range(1, PERIODS + 1):
        expected = 100 * 1.12**period
        earlier, adjustment = adjustment, 0.2 * adjustment - 0.1 * earlier - 0.375 * older
        premium = expected / 0.8 + adjustment
        fund = 1.1 * fund + 0.8 * premium - random.normal(expected, 0.1 * expected, PATHS)
        older, surplus = surplus, fund - 250 * 1.1**period
        ruined |= fund < 0
        amounts[period - 1] = premium, fund
    np.percentile(amounts, LEVELS, axis=2)


def map_by_control() -> None:
    for fund_gain in np.linspace(-0.7, 1.3, SIDE):
        for premium_gain in np.linspace(-0.8, 1.2, SIDE):
            loop = control.tf([fund_gain, 0], np.polymul([1, -1.1], [1, -premium_gain, 0.1]), dt=1)
            np.abs(control.feedback(loop).poles()).max()


def map_by_eigvals(rule: feedback.Rule) -> np.ndarray:
    steps = np.linspace(-1, 1, SIDE)
    across, up = (grid.ravel() for grid in np.meshgrid(steps, steps))
    terms = np.convolve([1, -1.1], [1, *np.negative(rule.premium_gains)])[1:]
    order = max(len(terms), len(rule.fund_gains))
    companions = np.tile(np.eye(order, k=-1), (SIDE**2, 1, 1))
    companions[:, 0, : len(terms)] -= terms
    companions[:, 0, : len(rule.fund_gains)] -= rule.fund_gains
    companions[:, 0, 0] += up
    companions[:, 0, 1] -= across + 1.1 * up
    return np.abs(np.linalg.eigvals(companions)).max(axis=1)


def measure() -> Iterator[Figure | Scaling]:
    paths = partial(feedback.simulate_paths, PATHS, periods=PERIODS)
    ours, theirs = best_times(paths, paths_by_numpy, repeat=15)
    name = "10,000 paths of 50 periods, times faster than"
    yield Figure(f"{name} vectorised NumPy", theirs / ours, at_least=1, detail=f"{ours:.3g} s")
    yield Figure(
        f"{name} a loop over python-control", best_times(paths_by_control, repeat=1)[0] / ours
    )
    for named in ("rapid", "slow"):
        rule = feedback.Rule.named(named)
        mapped = partial(feedback.gain_map, rule, points=SIDE)
        np.testing.assert_allclose(mapped().table["dominant"], map_by_eigvals(rule), atol=1e-6)
        ours, theirs = best_times(mapped, partial(map_by_eigvals, rule), repeat=15)
        name = f"a 200 × 200 map of the {named} rule, times faster than"
        yield Figure(f"{name} batched eigvals", theirs / ours, at_least=10, detail=f"{ours:.3g} s")
    yield Figure(
        f"{name} a loop over python-control", best_times(map_by_control, repeat=1)[0] / ours
    )
    million = partial(feedback.simulate_paths, 1_000_000, periods=PERIODS, adaptive=True)
    yield Figure("a million adaptive paths, MB", peak_megabytes(million), at_most=1000)
    yield scaling(
        "paths of 50 periods",
        PATHS,
        lambda paths: partial(feedback.simulate_paths, paths, periods=PERIODS),
    )
    yield scaling(
        "points of a map", SIDE**2, lambda size: partial(feedback.gain_map, points=round(size**0.5))
    )
