"""The estimator against direct calculations that share nothing with it."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from rateproof import RateproofWarning
from rateproof.credibility import covariances, estimate, one_class

pytestmark = pytest.mark.filterwarnings("error")


def best_linear(table, within, between):
    """The best unbiased predictions, from the covariance of all rows at once."""
    risk, group = table["risk"].to_numpy(), table["class"].to_numpy()
    between, design = np.array(between), np.eye(len(within))[group]
    covariance = (risk[:, None] == risk) * between[np.ix_(group, group)]
    covariance += np.diag(np.array(within)[group] / table["exposure"])
    inverse, rates = np.linalg.inv(covariance), (table["claims"] / table["exposure"]).to_numpy()
    mean = np.linalg.solve(design.T @ inverse @ design, design.T @ inverse @ rates)
    surprise = inverse @ (rates - design @ mean)
    return mean, [mean + between[:, group] @ ((risk == r) * surprise) for r in np.unique(risk)]


def plain_iteration(exposure, means, within):
    """(A.14) to (A.16) as printed, symmetrised at each step."""
    between = np.eye(len(within))
    for _ in range(400):
        z = np.array([between @ np.linalg.inv(between + np.diag(within / n)) for n in exposure])
        gaps = means - np.linalg.solve(z.sum(axis=0), np.einsum("ixy,iy->x", z, means))
        step = np.einsum("ixv,iv,iy->xy", z, gaps, gaps) / (len(means) - 1)
        between = (step + step.T) / 2
    return between


def with_gaps(table):
    """Drop years at random, and the last class of every fourth risk."""
    is_absent = (table["risk"] % 4 == 3) & (table["class"] == table["class"].max())
    is_kept = (np.random.default_rng(1).random(len(table)) > 0.3) | (table["period"] == 0)
    return table[is_kept & ~is_absent]


@pytest.mark.parametrize("estimator", ["iterative", "unbiased"])
@pytest.mark.parametrize("classes", [2, 4])
def test_premiums_are_the_best_linear_predictions_and_balance(portfolio, estimator, classes):
    table = with_gaps(portfolio(risks=50, classes=classes))
    result = estimate(table, estimator=estimator)
    mean, premiums = best_linear(table, result.summary["within"], result.summary["between"])
    assert_allclose(result.summary["collective"], mean, rtol=1e-10)
    assert_allclose(result.table["premium"], np.ravel(premiums), rtol=1e-10)
    raised = (result.table["premium"] * result.table["exposure"]).groupby(result.table["class"])
    assert_allclose(raised.sum(), table.groupby("class")["claims"].sum(), rtol=1e-12)


@pytest.mark.parametrize("classes", [1, 2, 3])
def test_the_variance_between_is_the_limit_of_the_papers_iteration(portfolio, classes):
    table = portfolio(classes=classes)
    exposure, claims = (
        table[name].to_numpy().reshape(30, 5, classes).sum(axis=1)
        for name in ("exposure", "claims")
    )
    result = estimate(table)
    within = np.ravel(result.summary["within"])
    limit = plain_iteration(exposure, claims / exposure, within)
    assert_allclose(np.ravel(result.summary["between"]), limit.ravel(), rtol=1e-7)
    own = [np.diag(limit @ np.linalg.inv(limit + np.diag(within / n))) for n in exposure]
    assert_allclose(result.table["credibility"], np.ravel(own), rtol=1e-7)


@pytest.mark.parametrize("estimator", ["iterative", "unbiased"])
def test_a_large_portfolio_with_gaps_recovers_its_structure(portfolio, estimator):
    summary = estimate(with_gaps(portfolio(risks=20_000, classes=2)), estimator=estimator).summary
    assert_allclose(summary["within"], [1600, 1600], rtol=0.03)
    assert_allclose(summary["between"], [[200, 100], [100, 200]], atol=10)


def test_both_variances_within_count_only_periods_with_exposure():
    rows = [("a", 1, 1, 0), ("a", 2, 1, 2), ("a", 3, 0, 0), ("c", 1, 5, 200)]
    rows += [("b", 1, 1, 10), ("b", 2, 1, 14), ("b", 4, 1, 18)]
    table = pd.DataFrame(rows, columns=["risk", "period", "exposure", "claims"])
    assert estimate(table).summary["within"] == pytest.approx((2 + 32) / (1 + 2))
    assert estimate(table, within="mean").summary["within"] == pytest.approx((2 / 1 + 32 / 2) / 2)


def test_trend_is_the_market_rate_against_the_base_period(portfolio):
    table = portfolio(classes=2)
    inflated = table.assign(claims=table["claims"] * (1.1 + table["class"] / 10) ** table["period"])
    result = estimate(inflated, trend=True)
    sums = inflated.groupby(["period", "class"]).sum()
    market = (sums["claims"] / sums["exposure"]).unstack()
    assert_allclose(result.trend, market / market.loc[4])
    first = estimate(inflated, trend=True, base_period=0)
    assert_allclose(
        first.table["premium"], estimate(table, trend=True, base_period=0).table["premium"]
    )
    assert_allclose(
        first.table["premium"], result.table["premium"] * np.tile(result.trend.loc[0], 30)
    )


@pytest.mark.parametrize("estimator", ["iterative", "unbiased"])
def test_units_do_not_matter_even_when_the_matrix_is_mended(portfolio, estimator):
    table = portfolio(risks=6, classes=5, spread=3)
    scale = 1e4 ** (table["class"] - 2.0)
    rescaled = table.assign(exposure=table["exposure"] * 1e9, claims=table["claims"] * scale * 1e9)
    with pytest.warns(RateproofWarning, match="not positive definite"):
        plain, other = (estimate(each, estimator=estimator) for each in (table, rescaled))
    assert np.linalg.eigvalsh(plain.summary["between"]).min() > -1e-10
    assert_allclose(other.table["credibility"], plain.table["credibility"], atol=1e-6)
    mean, premiums = best_linear(table, plain.summary["within"], plain.summary["between"])
    assert_allclose(plain.table["premium"], np.ravel(premiums), rtol=1e-9)
    assert_allclose(plain.summary["collective"], mean, rtol=1e-9)


def test_classes_that_share_no_risks_are_fitted_each_by_itself(portfolio):
    parts = [portfolio(seed=n).eval(f"risk = risk + {100 * n}") for n in range(2)]
    result = estimate(pd.concat([part.assign(**{"class": n}) for n, part in enumerate(parts)]))
    alone = pd.concat([estimate(part).table for part in parts])
    assert_allclose(result.table[["risk", "premium"]], alone[["risk", "premium"]])


def two_risks(first, second):
    rates = {"risk": list("aabb"), "period": [1, 2, 1, 2], "rate": [*first, *second]}
    return pd.DataFrame({**rates, "exposure": [1, 1, 3, 3]})


@pytest.mark.parametrize("estimator", ["iterative", "unbiased"])
def test_a_negative_variance_gives_credibility_0_and_says_so(estimator):
    with pytest.warns(RateproofWarning, match="estimated at -.* set to 0"):
        result = estimate(two_risks([0, 10], [1, 11]), estimator=estimator)
    assert result.summary["between"] == 0
    assert result.table["credibility"].tolist() == [0, 0]
    assert_allclose(result.table["premium"], 46 / 8)


def test_a_limit_close_to_0_is_found():
    # With two risks the limit is (gap² - within (1/2 + 1/6)) / 2, and within is 4.
    gap = np.sqrt(8 / 3 + 2e-6)
    result = estimate(two_risks([9, 11], [9 + gap, 11 + gap]))
    assert result.summary["between"] == pytest.approx(1e-6, rel=1e-6)


def test_no_variance_within_gives_full_credibility():
    result = estimate(two_risks([0.1, 0.1], [0.7, 0.7]))
    assert result.summary["within"] == 0
    assert_allclose(result.table[["credibility", "premium"]], [[1, 0.1], [1, 0.7]])


@pytest.mark.parametrize("rate", [0, 0.1])
@pytest.mark.parametrize("trend", [False, True])
def test_no_variance_at_all_is_no_failure(rate, trend):
    with pytest.warns(RateproofWarning, match="All rates are equal"):
        result = estimate(two_risks([rate] * 2, [rate] * 2), trend=trend)
    assert_allclose(result.table[["credibility", "premium"]], [[0, rate]] * 2)


@pytest.mark.parametrize("estimator", ["iterative", "unbiased"])
def test_exact_and_perfectly_correlated_classes_keep_their_own_means(portfolio, estimator):
    table = portfolio(risks=8, classes=3)
    table["claims"] = table["exposure"] * (10 + table["risk"] * table["class"])
    with pytest.warns(RateproofWarning):
        rows = estimate(table, estimator=estimator).table
    assert_allclose(rows["premium"], 10 + rows["risk"] * rows["class"], rtol=1e-4)


def test_without_convergence_the_unbiased_estimator_stands_in(portfolio, monkeypatch):
    table = portfolio(classes=2)
    limit = estimate(table)
    monkeypatch.setattr(covariances, "MAX_LEAPS", 1)
    assert_allclose(estimate(table).table["premium"], limit.table["premium"], rtol=1e-9)
    monkeypatch.setattr(covariances, "MAX_STEPS", 1)
    with pytest.warns(RateproofWarning, match="does not converge"):
        result = estimate(table)
    assert result.summary == estimate(table, estimator="unbiased").summary


def test_one_class_warns_at_its_limit_of_steps(portfolio, monkeypatch):
    monkeypatch.setattr(one_class, "_MAX_STEPS", 1)
    with pytest.warns(RateproofWarning, match="has not settled"):
        estimate(portfolio())


def test_fewer_risks_than_classes_are_reported(portfolio):
    with pytest.warns(RateproofWarning) as caught:
        estimate(portfolio(risks=3, classes=4))
    assert "3 risks are too few" in str(caught[0].message)
