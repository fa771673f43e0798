"""Random paths and the map of gains, beside loops over python-control."""

from collections.abc import Iterator
from functools import partial

import control
import numpy as np

from benchmarks.harness import Figure, Scaling, best_times, peak_megabytes, scaling
from rateproof import feedback

PATHS, PERIODS, SIDE = 10_000, 50, 200


def paths_by_control() -> None:
    loop, random = feedback.system("slow"), np.random.default_rng(0)
    scale, no_flow = 10 * 1.12 ** np.arange(1, PERIODS + 1), np.zeros(PERIODS)
    outputs = [
        control.forced_response(loop, inputs=[random.normal(0, scale), no_flow]).outputs
        for _ in range(PATHS)
    ]
    np.percentile(outputs, [5, 25, 50, 75, 95], axis=0)


def map_by_control() -> None:
    for fund_gain in np.linspace(-0.7, 1.3, SIDE):
        for premium_gain in np.linspace(-0.8, 1.2, SIDE):
            loop = control.tf([fund_gain, 0], np.polymul([1, -1.1], [1, -premium_gain, 0.1]), dt=1)
            np.abs(control.feedback(loop).poles()).max()


def measure() -> Iterator[Figure | Scaling]:
    for name, ours, theirs, target in (
        (
            "10,000 paths of 50 periods",
            partial(feedback.simulate_paths, PATHS, periods=PERIODS),
            paths_by_control,
            300,
        ),
        ("a 200 × 200 map", partial(feedback.gain_map, points=SIDE), map_by_control, 50),
    ):
        (slow,), (fast,) = best_times(theirs, repeat=1), best_times(ours, repeat=25)
        detail = f"{fast:.3g} s against {slow:.3g} s"
        yield Figure(
            f"{name}, times faster than python-control", slow / fast, at_least=target, detail=detail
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
