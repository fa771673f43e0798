import math

import mpmath
import numpy as np
import pandas as pd
import pytest
from scipy.special import softmax

from rateproof import InputError, RateproofWarning, lambdify
from rateproof.selection import spiral, sweep

POOL = pd.DataFrame({"share": [0.95, 0.05], "cost": [0.1, 0.4]})


def premiums(*data, **options):
    return spiral(*data, **options).table["premium"].to_numpy()


def cost_curve(pool, at, loading=0.0):
    cost, gamma = pool["cost"].to_numpy(), pool["gamma"].to_numpy()
    logs = np.log(pool["share"].to_numpy()) - (np.asarray(at)[:, None] / cost) ** gamma
    return (1 + loading) * softmax(logs, axis=1) @ cost


def random_pool(rng, by_group):
    size = rng.integers(2, 51)
    cost = np.exp(rng.uniform(0, rng.uniform(1, 8), size))
    share = cost ** -rng.uniform(1, 5) * rng.lognormal(0, 2, size)
    gamma = np.exp(rng.uniform(-0.5, 1.5, size if by_group else 1)) * np.ones(size)
    return pd.DataFrame({"share": share, "cost": cost, "gamma": gamma})


def exact_fold(premium, gamma, high=0.4):
    """Where the loss and its slope both vanish, to 30 digits."""

    def loss(p, g):
        groups = (("0.95", "0.1"), ("0.05", high))
        return sum(
            mpmath.mpf(s) * mpmath.exp(-((p / mpmath.mpf(c)) ** g)) * (mpmath.mpf(c) - p)
            for s, c in groups
        )

    with mpmath.workdps(30):
        both = [loss, lambda p, g: mpmath.diff(lambda x: loss(x, g), p)]
        return [float(x) for x in mpmath.findroot(both, (premium, gamma))]


@pytest.mark.parametrize(
    ("gamma", "expected"),
    [
        (0.6, [0.1275639032]),
        (1, [0.1389554179]),
        (1.35, [0.1657206811, 0.2617204108, 0.3550988373]),
        (1.4, [0.3789852019]),
        (2.8, [0.4]),
    ],
)
def test_the_papers_two_groups(gamma, expected):
    table = spiral(POOL, gamma=gamma).table
    assert table["premium"].tolist() == pytest.approx(expected, abs=1e-10)
    assert table["stable"].tolist() == [True, False, True][: len(expected)]


@pytest.mark.parametrize(("guess", "inward"), [((0.314, 1.33), 1), ((0.194, 1.397), -1)])
def test_pairs_that_nearly_touch_and_the_tangency_between(guess, inward):
    premium, gamma = exact_fold(*guess)
    for offset in (1e-6, 1e-9, 1e-12):
        assert spiral(gamma=gamma + inward * offset).table["stable"].tolist() == [True, False, True]
        assert len(premiums(gamma=gamma - inward * offset)) == 1
    table = spiral(gamma=gamma).table
    (tangent,) = table[table["kind"] == "tangent"].itertuples()
    assert len(table) == 2
    assert not tangent.stable
    assert (tangent.premium, tangent.slope) == pytest.approx((premium, 1), abs=1e-9)


@pytest.mark.filterwarnings("ignore:From a premium")
def test_random_pools_have_every_equilibrium_of_a_dense_scan():
    rng, several = np.random.default_rng(0), 0
    for trial in range(80):
        pool, loading = random_pool(rng, by_group=trial % 2), rng.choice([0, 0.15])
        table = spiral(pool, loading=loading).table
        found = table["premium"].to_numpy()
        scan = np.geomspace(0.99 * pool["cost"].min(), 1.2 * pool["cost"].max(), 10_000)
        changes = np.flatnonzero(np.diff(np.sign(cost_curve(pool, scan, loading) - scan)))
        assert (np.searchsorted(scan, found) - 1).tolist() == changes.tolist()
        assert cost_curve(pool, found, loading) == pytest.approx(found, rel=1e-11)
        above, below = (cost_curve(pool, found * (1 + h), loading) for h in (1e-6, -1e-6))
        slope = (above - below) / (2e-6 * found)
        assert table["slope"].to_numpy() == pytest.approx(slope, rel=1e-5, abs=1e-6)
        assert table["stable"].tolist() == (abs(slope) < 1).tolist()
        several += len(found) > 1
    assert several >= 10


@pytest.mark.parametrize("unit", [1e-90, 1e-6, 7.3, 1e12, 1e90])
@pytest.mark.parametrize("gamma", [1.33004716, 2.8])
def test_the_currency_does_not_matter(unit, gamma):
    scaled = spiral(POOL.assign(cost=POOL["cost"] * unit, share=[19e3, 1e3]), gamma=gamma).table
    plain = spiral(POOL, gamma=gamma).table
    assert (scaled["premium"] / unit).tolist() == pytest.approx(plain["premium"].tolist(), rel=1e-9)
    assert scaled["demand"].tolist() == pytest.approx(plain["demand"].tolist(), rel=1e-8)


@pytest.mark.filterwarnings("ignore:Nobody buys")
@pytest.mark.parametrize("gamma", [30, 500, 1e6])
@pytest.mark.parametrize("loading", [0, 0.5, 3])
def test_steep_demand_leaves_the_worst_risk(gamma, loading):
    result = spiral(POOL, gamma=gamma, loading=loading)
    (row,) = result.table.itertuples()
    assert (row.premium, row.slope, row.stable) == (pytest.approx(0.4 * (1 + loading)), 0, True)
    assert result.summary["settles_at"] == row.premium
    assert not result.path["break_even"].isna().any()
    resolved = gamma * math.log1p(loading) < 13
    assert row.demand_ratio == pytest.approx(0.05 if resolved else math.nan, nan_ok=True)


@pytest.mark.parametrize("costs", [[3.0], [3.0, 3.0]])
def test_one_cost_is_its_own_equilibrium(costs):
    result = spiral(pd.DataFrame({"share": 1, "cost": costs}), gamma=2, loading=0.1)
    assert result.table[["premium", "loss_coverage_ratio"]].to_numpy().tolist() == [
        pytest.approx([3.3, 1])
    ]


def test_groups_that_buy_nothing_change_no_premium():
    pool = pd.DataFrame(
        {"share": [95, 5, 0, 100], "cost": [0.1, 0.4, 9, 7], "demand": [1, 1, 1, 0]}
    )
    assert premiums(pool, gamma=1.35) == pytest.approx(premiums(gamma=1.35))


def test_demand_and_loss_coverage_against_full_classification():
    pool = POOL.assign(demand=[0.5, 0.8])
    result = spiral(pool, gamma=1, loading=0.1)
    (row,) = result.table.itertuples()
    pooled = pool["demand"] * np.exp(1 - row.premium / pool["cost"])
    classified = pool["demand"] * math.exp(-0.1)
    claims = pool["share"] * pool["cost"]
    assert row.demand == pytest.approx(pool["share"] @ pooled)
    assert row.loss_coverage == pytest.approx(claims @ pooled)
    assert row.loss_coverage_ratio == pytest.approx(claims @ pooled / (claims @ classified))
    assert row.premium * row.demand == pytest.approx(1.1 * row.loss_coverage)
    assert result.summary["classified_demand"] == pytest.approx(pool["share"] @ classified)
    assert result.groups["demand"].tolist() == pytest.approx(pooled.tolist())


@pytest.mark.parametrize(("start", "limit"), [(None, 0), (0.26, 0), (0.27, 2), (1e9, 2)])
def test_the_start_decides_where_the_spiral_settles(start, limit):
    result = spiral(gamma=1.35, start=start)
    path = result.path["premium"].to_numpy()
    assert path[0] == pytest.approx(start or 0.115)
    assert path[1:] == pytest.approx(cost_curve(POOL.assign(gamma=1.35), path[:-1]))
    assert result.summary["settles_at"] == result.table["premium"][limit] == pytest.approx(path[-1])


@pytest.mark.parametrize(("gamma", "limit"), [(1.39697319, 0.19349), (1.3969732, 0.37811)])
def test_a_creeping_spiral_still_has_its_limit(gamma, limit):
    result = spiral(gamma=gamma)
    assert len(result.path) == 1001
    assert result.summary["settles_at"] == pytest.approx(limit, abs=2e-5)


def test_a_spiral_can_overshoot_for_ever():
    pool = pd.DataFrame({"share": [1, 1], "cost": [1, 2], "gamma": [0.1, 40]})
    with pytest.warns(RateproofWarning, match="does not settle"):
        result = spiral(pool, loading=0.4)
    assert result.table[["kind", "stable"]].to_numpy().tolist() == [["overshoots", False]]
    assert result.summary["settles_at"] is None


def test_iso_elastic_demand_meets_its_closed_form():
    pool = random_pool(np.random.default_rng(1), by_group=False).drop(columns="gamma")
    share, cost = pool["share"].to_numpy(), pool["cost"].to_numpy()
    expected = 1.2 * (share @ cost**1.7) / (share @ cost**0.7)
    assert premiums(pool, gamma=0.7, demand="iso-elastic", loading=0.2) == pytest.approx([expected])
    exported = lambdify("selection.iso_elastic_equilibrium", measure=False)
    assert exported(share, 1 + 0 * cost, cost, 0.7, 0.2) == pytest.approx(expected)


@pytest.mark.parametrize("exp", [np.exp, math.exp])
def test_an_own_formula_matches_the_built_in_one(exp):
    own = spiral(gamma=1.33004716, demand=lambda p, c, g: exp(1 - (p / c) ** g)).table
    pd.testing.assert_frame_equal(own, spiral(gamma=1.33004716).table, rtol=1e-7)


def test_linear_demand_with_a_kink():
    # Below 0.2 the loss is 0.95(2 − 10p)(0.1 − p) + 0.05(2 − 2.5p)(0.4 − p), a quadratic.
    pool = POOL.assign(share=[0.99, 0.01])
    loss = 0.99 * np.polymul([-10, 2], [-1, 0.1]) + 0.01 * np.polymul([-2.5, 2], [-1, 0.4])
    found = premiums(pool, demand=lambda premium, cost: np.maximum(0, 2 - premium / cost))
    assert found == pytest.approx([*sorted(np.roots(loss)), 0.4])


def test_a_jump_is_no_equilibrium():
    with pytest.warns(RateproofWarning, match="jumps over the premium at 0.15"):
        found = premiums(demand=lambda premium, cost: premium <= 1.5 * cost)
    assert found == pytest.approx([0.115, 0.4])


def test_a_range_of_equilibria_is_not_called_stable():
    def balancing(premium, cost):
        return np.where(cost < 0.2, 0.4 - premium, 19 * (premium - 0.1)).clip(0)

    with pytest.warns(RateproofWarning, match="from about 0.1 to 0.4"):
        table = spiral(demand=balancing).table
    assert table[["kind", "stable"]].to_numpy().tolist() == [["neutral", False]]


def test_a_market_can_vanish():
    with pytest.warns(RateproofWarning) as warned:
        result = spiral(demand=lambda premium, cost: premium < cost, loading=0.1)
    assert "no equilibrium" in str(warned[0].message)
    assert result.table.empty
    assert result.summary["settles_at"] is None
    assert result.plot().get_xlabel() == "Premium"


def test_a_file_without_gamma_is_warned_of():
    with pytest.warns(RateproofWarning, match="taken as 1"):
        assert premiums(POOL) == pytest.approx([0.1389554179])


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({"share": [1, -1]}, {}, "row 2, column 'share'.*negative"),
        ({"share": [0, 0]}, {}, "every share is 0"),
        ({"cost": [0, 1]}, {}, "row 1, column 'cost'.*above 0"),
        ({"demand": [1, -1]}, {}, "row 2, column 'demand'"),
        ({"demand": [0, 0]}, {}, "nobody buys"),
        ({"gamma": [1, 0]}, {}, "row 2, column 'gamma'"),
        ({"gamma": [1, 2]}, {"gamma": 1}, "both as a column and as an option"),
        ({}, {"gamma": -1}, "gamma must be above 0"),
        ({}, {"gamma": math.nan}, "finite"),
        ({}, {"gamma": 1, "loading": -1}, "loading must be above -1"),
        ({}, {"gamma": 1, "start": 0}, "starting premium must be above 0"),
        ({}, {"demand": "linear"}, "exponential, iso-elastic"),
        ({}, {"demand": lambda p, c: 2 - p / c}, "negative"),
        ({}, {"demand": lambda p: 1 / p}, r"must take \(premium, cost\)"),
        ({}, {"demand": lambda cost, premium: cost / premium}, r"must take \(premium, cost\)"),
        ({}, {"demand": lambda p, c: c / p, "gamma": 2}, "does not use it"),
    ],
)
def test_bad_input(changes, options, message):
    with pytest.raises(InputError, match=message):
        spiral(POOL.assign(**changes), **options)


@pytest.mark.parametrize("gammas", [None, [0.01, 100]])
def test_a_sweep_finds_both_folds(gammas):
    folds = [[fold["premium"], fold["gamma"]] for fold in sweep(gammas=gammas).summary["folds"]]
    expected = [exact_fold(0.314, 1.33), exact_fold(0.194, 1.397)]
    assert np.array(folds) == pytest.approx(np.array(expected), abs=1e-9)
    assert [gamma for _, gamma in folds] == pytest.approx([1.3300471553, 1.3969731930], abs=1e-10)


def test_a_sweep_finds_folds_far_closer_than_its_grid():
    folds = sweep(POOL.assign(cost=[0.1, 0.72]), gammas=[0.5, 5]).summary["folds"]
    assert len(folds) == 2
    assert 0 < folds[1]["gamma"] - folds[0]["gamma"] < 1e-4
    for fold in folds:
        found = [fold["premium"], fold["gamma"]]
        assert found == pytest.approx(exact_fold(*found, high="0.72"), abs=1e-8)


def test_a_sweep_scales_gamma_by_group():
    table = sweep(POOL.assign(gamma=[1, 0.5]), gammas=[1, 1.2]).table
    scaled = table.loc[table["gamma_factor"] == 1.2, "premium"]
    assert scaled.to_numpy() == pytest.approx(premiums(POOL.assign(gamma=[1.2, 0.6])))


def test_figure_2_draws_the_spiral():
    result = spiral(gamma=1.35)
    lines = {line.get_label(): line for line in result.plot().lines}
    assert lines["Spiral"].get_xdata()[::2].tolist() == result.path["premium"].tolist()
    assert list(lines["Unstable"].get_xdata()) == pytest.approx([0.2617204108])
    panels = sweep(gammas=[0.6, 1, 1.4, 2.8, 3]).plot()
    assert [panel.get_title() for panel in panels][2:4] == ["γ = 1.4", "γ = 2.8"]


def test_figure_3_has_its_unstable_branch_between_the_folds():
    lines = {line.get_label(): line.get_xdata() for line in sweep().plot().lines}
    ends = [np.nanmin(lines["Unstable"]), np.nanmax(lines["Unstable"])]
    assert ends == pytest.approx(list(lines["Fold"]))
