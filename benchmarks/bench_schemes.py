"""Typed equations, beside the same scheme written by hand in NumPy."""

from collections.abc import Iterator
from functools import partial
from importlib.util import find_spec

import numpy as np

from benchmarks.harness import Figure, best_times
from rateproof import schemes
from rateproof.schemes.equations import Typed
from rateproof.schemes.sweeps import parameter_map

PATHS, PERIODS, SIDE = 100_000, 50, 200
LEVELS = np.array([5, 25, 50, 75, 95])
CORRIDOR = """
F[t] = (1.05 + e[t])*(F[t-1] + C[t-1] - 0.1476)
C[t] = Max(0, 0.1 + 0.3*(Max(0.9 - F[t], 0) - Max(F[t] - 1.1, 0)))
e ~ Normal(0, 0.1)
"""
DELAYED = "S[t] = J*S[t-1] + 0.8*P[t] - e[t]; P[t] = -g*S[t-4]; e ~ Normal(0, 1); J = 1; g = 0.3"


def by_hand(is_tuned: bool) -> np.ndarray:
    """Tuned, it takes NumPy's quickest generator, and a sort in place of `np.percentile`."""
    random = np.random.Generator(np.random.SFC64(0)) if is_tuned else np.random.default_rng(0)
    fund, contribution = np.ones(PATHS), np.full(PATHS, 0.1)
    crossed, rows = np.zeros(PATHS, dtype=bool), []
    ranks = np.rint(LEVELS / 100 * (PATHS - 1)).astype(int)
    for _ in range(PERIODS):
        fund = random.normal(1.05, 0.1, PATHS) * (fund + contribution - 0.1476)
        contribution = np.maximum(0, 0.1 + 0.3 * (np.clip(fund, 0.9, 1.1) - fund))
        crossed |= fund < 0.7
        for amount in (fund, contribution):
            levels = np.sort(amount)[ranks] if is_tuned else np.percentile(amount, LEVELS)
            rows.append([amount.mean(), amount.var(), *levels, np.count_nonzero(crossed)])
    return np.array(rows)


def typed(backend: str) -> np.ndarray:
    options = {"start": {"F": 1}, "below": {"F": 0.7}, "backend": backend}
    return schemes.simulate(CORRIDOR, paths=PATHS, periods=PERIODS, **options).table["mean"]


def map_by_eigvals() -> np.ndarray:
    gain, factor = np.meshgrid(np.linspace(-0.7, 1.3, SIDE), np.linspace(0, 2, SIDE))
    companions = np.tile(np.eye(4, k=-1), (SIDE**2, 1, 1))
    companions[:, 0, 0], companions[:, 0, 3] = factor.ravel(), -0.8 * gain.ravel()
    return np.abs(np.linalg.eigvals(companions)).max(axis=1)


def measure() -> Iterator[Figure]:
    for backend, target in (("numpy", 1), ("numba", 2)):
        name = f"100,000 typed paths of 50 periods with {backend}"
        if not find_spec(backend):
            yield Figure(name, None, detail="needs the extra numba")
            continue
        (first,) = best_times(partial(typed, backend), repeat=1)
        np.testing.assert_allclose(typed(backend)[:PERIODS], by_hand(True)[::2, 0], rtol=1e-9)
        works = partial(typed, backend), partial(by_hand, False), partial(by_hand, True)
        ours, *theirs = best_times(*works, repeat=7)
        for peer, seconds in zip(("hand-vectorised", "tuned"), theirs, strict=True):
            detail = f"{ours:.3g} s against {seconds:.3g} s; the first call took {first:.3g} s"
            yield Figure(
                f"{name}, times faster than {peer} NumPy", seconds / ours, target, None, detail
            )
    mapped = partial(parameter_map, Typed.of(DELAYED, None, None), ["g", "J"], [None, None], SIDE)
    np.testing.assert_allclose(mapped()["dominant"], map_by_eigvals(), atol=1e-6)
    ours, theirs = best_times(mapped, map_by_eigvals, repeat=15)
    name = "a 200 × 200 map of typed equations, times faster than batched eigvals"
    yield Figure(name, theirs / ours, at_least=10, detail=f"{ours:.3g} s")
