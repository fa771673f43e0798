from importlib.util import find_spec

import numpy as np
import pytest
from scipy.stats import norm

from rateproof import RateproofWarning, schemes

CORRIDOR = """
F[t] = (1.05 + e[t])*(F[t-1] + C[t-1] - 0.15*1.01^t)
C[t] = Piecewise((0.1 + 0.3*(0.9 - F[t-1]), F[t-1] < 0.9), (Max(0, Min(0.1, 1.3 - F[t])), True))
e ~ Normal(0, 0.1)
"""
BACKENDS = [
    "numpy",
    pytest.param("numba", marks=pytest.mark.skipif(not find_spec("numba"), reason="needs numba")),
]


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("paths", [1, 2, 7, 1000, 25_000])
def test_paths_match_a_loop_by_hand(paths, backend):
    run = schemes.simulate(
        CORRIDOR, paths=paths, periods=6, seed=3, start={"F": 1}, below={"F": 0.8}, backend=backend
    )
    random, fund, paid = np.random.Generator(np.random.SFC64(3)), np.ones(paths), 0.1
    history = []
    for period in range(1, 7):
        older, fund = fund, random.normal(1.05, 0.1, paths) * (fund + paid - 0.15 * 1.01**period)
        paid = np.where(older < 0.9, 0.1 + 0.3 * (0.9 - older), np.clip(1.3 - fund, 0, 0.1))
        history.append([fund, paid])
    rows = np.swapaxes(history, 0, 1).reshape(12, paths)
    expected = [rows.mean(1), rows.var(1), *np.percentile(rows, [5, 25, 50, 75, 95], axis=1)]
    np.testing.assert_allclose(run.table.iloc[:, 2:9].T, expected, rtol=1e-9, atol=1e-14)
    assert run.summary["crossing_probability"] == {"F < 0.8": (rows[:6] < 0.8).any(0).mean()}
    assert run.summary["start"] == {"F": 1, "C": pytest.approx(0.1)}
    assert run.summary["stable"] is None


def test_the_chance_of_crossing_independent_noise():
    run = schemes.simulate("X[t] = e[t]", noise={"e": 2}, paths=50_000, above={"X": [4, 5]})
    chances = list(run.summary["crossing_probability"].values())
    assert chances == pytest.approx(1 - norm.cdf([2, 2.5]) ** 20, abs=0.007)


def test_all_earlier_periods_start_alike_and_a_lead_shifts_time():
    rows = schemes.simulate("F[t+1] = F[t] + F[t-2] + t", paths=2, periods=4, start={"F": 1}).table
    assert rows["mean"].tolist() == [2, 4, 7, 12]
    assert not rows["variance"].any()


def test_a_missing_start_is_said():
    with pytest.warns(RateproofWarning, match="No --start is given for F, so 0"):
        assert schemes.simulate(CORRIDOR, paths=5).summary["start"] == {
            "F": 0,
            "C": pytest.approx(0.37),
        }


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize(
    "step", ["sqrt(F[t-1] + e[t])", "Max(1e30*F[t-1], 1) + e[t]", "Piecewise((1, e[t] > 0))"]
)
def test_paths_without_a_value_warn_and_can_be_drawn(step, backend):
    with pytest.warns(RateproofWarning, match="F has no finite value"):
        run = schemes.simulate(
            f"F[t] = {step}", None, {"e": 1}, paths=99, start={"F": 1}, backend=backend
        )
    assert not np.isfinite(run.table["mean"].iloc[-1])
    run.plot()[0].figure.canvas.draw()
