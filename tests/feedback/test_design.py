import numpy as np
import pytest
from scipy.optimize import minimize

from rateproof import InputError, RateproofWarning
from rateproof.feedback import Rule, Scheme, analyse, design, system
from rateproof.feedback.analysis import deviations_of

GROWING = Scheme(growth=0.12)


@pytest.mark.parametrize("timing", ["end", "mid"])
@pytest.mark.parametrize("premium_gain", [0, 0.1, 1 / 3, 0.45])
def test_the_repeated_root(premium_gain, timing):
    result = design(2, Scheme(timing=timing), premium_gain=premium_gain)
    root = (2 * premium_gain + 1.1) / 4
    assert result.table["real"].tolist() == pytest.approx([root] * 4, abs=1e-12)
    loop = system(result.rule, result.scheme)
    np.testing.assert_allclose(np.poly(loop.A), np.poly([root] * 4), atol=1e-12)


def test_a_mid_year_design_can_be_tried_at_another_rate():
    rule = design(2, Scheme(timing="mid"), premium_gain=0.1).rule
    other = Scheme(interest=0.05, timing="mid")
    expected = np.abs(system(rule, other).poles()).max()
    assert analyse(rule, other).summary["dominant"] == pytest.approx(expected)


def test_a_repeated_root_is_impossible_at_a_longer_delay():
    with pytest.raises(InputError, match="impossible for a delay of 3"):
        design(3, premium_gain=0.1)


@pytest.mark.parametrize("integral", [False, True])
@pytest.mark.parametrize("delay", [1, 2, 3, 6, 12])
def test_chosen_roots_are_placed(delay, integral):
    roots, scheme = [0.5, 0.3 + 0.4j, 0.3 - 0.4j, -0.2], Scheme(timing="mid", growth=0.03)
    result = design(delay, scheme, roots=roots, integral=integral, decimals=10)
    assert result.rule.delay == delay
    polynomial = np.poly(1.03 * system(result.rule, scheme).A)
    np.testing.assert_allclose(
        polynomial, np.pad(np.poly(roots), (0, len(polynomial) - 5)), atol=1e-9
    )
    assert (result.summary["steady_gap"] == 0) == integral


@pytest.mark.parametrize(("name", "least"), [("slow", 0.2722), ("rapid", 0.0859)])
def test_reference_optima(name, least):
    limit = analyse(name, GROWING).summary["fund_sd"]
    summary = design(2, GROWING, max_fund_sd=limit).summary
    assert summary["premium_change_sd"] == pytest.approx(least, abs=1e-4)
    assert limit - 1e-8 < summary["fund_sd"] <= limit
    assert (len(summary["fund_gains"]), len(summary["premium_gains"])) == (2, 1)


@pytest.mark.parametrize(("delay", "limit"), [(1, 1.5), (3, 3.0), (4, 4.0)])
def test_a_direct_search_over_longer_rules_does_no_better(delay, limit):
    scheme = Scheme(timing="mid", growth=0.04)
    best = design(delay, scheme, max_fund_sd=limit)

    def measure(gains):
        return deviations_of(Rule([0] * (delay - 1) + list(gains[:2]), gains[2:]), scheme)

    start = np.array([best.summary["fund_gains"][-1], 0, *best.summary["premium_gains"], 0]) * 0.97
    found = minimize(
        lambda gains: min(measure(gains)["premium_change_sd"], 1e3),
        start,
        constraints={
            "type": "ineq",
            "fun": lambda gains: limit - min(measure(gains)["fund_sd"], 1e3),
        },
        tol=1e-8,
    )
    assert found.fun == pytest.approx(best.summary["premium_change_sd"], rel=1e-5)


@pytest.mark.parametrize("scheme", [Scheme(), GROWING])
def test_integral_action_leaves_no_lasting_gap(scheme):
    summary = design(2, scheme, max_fund_sd=2.2, integral=True, decimals=5).summary
    assert (summary["steady_gap"], summary["fund_sd"]) == pytest.approx((0, 2.2), abs=1e-8)
    assert summary["rounded_steady_gap"] == pytest.approx(0, abs=1e-3)


def test_too_little_risk_names_the_least_attainable():
    least = (1 + 1.1**2 + 1.1**4) ** 0.5
    with pytest.raises(InputError, match=f"least attainable is {least:.6g}"):
        design(3, max_fund_sd=1.9)
    assert design(3, max_fund_sd=least).summary["fund_sd"] == pytest.approx(least)


def test_a_fund_that_growth_erodes_needs_no_feedback():
    summary = design(2, GROWING, max_fund_sd=10).summary
    assert (summary["fund_gains"], summary["premium_change_sd"]) == ([], 0)


def test_rounding_that_breaks_stability_is_reported():
    with pytest.warns(RateproofWarning, match="Rounded to 1 decimals the rule is unstable"):
        summary = design(2, roots=[0.95, 0.95], decimals=1).summary
    assert (summary["stable"], summary["rounded_stable"]) == (True, False)


def test_the_formula_shows_the_rounded_gains():
    assert (
        design(2, premium_gain=0.1, decimals=1)
        .summary["formula"]
        .startswith(
            "premium = base premium - (30% of the surplus 2 periods ago) / 0.8"
            " + 20% of the adjustment last period - 10% of the adjustment 2 periods ago."
        )
    )


def test_a_root_repeated_sixty_times_keeps_honest_figures():
    with pytest.warns(RateproofWarning, match="Rounded"):
        summary = design(60, roots=[0.5] * 60).summary
    assert summary["dominant"] == 0.5
    assert 1 < summary["gain_margin"] < 1.01
    assert 0.1 < summary["max_interest"] < 0.11


@pytest.mark.filterwarnings("error::rateproof.RateproofWarning")
@pytest.mark.parametrize(
    ("delay", "scheme", "limit", "integral"),
    [
        (3, Scheme(interest=0.004), 12, False),
        (3, Scheme(), 8, True),
        (1, Scheme(interest=0.0001), 60, False),
        (2, Scheme(growth=0.0375, timing="mid"), 2.5, True),
        (5, Scheme(interest=0.02, growth=0.03, autocorrelation=0.6), 20, True),
        (8, Scheme(interest=0.03), 5, False),
    ],
)
def test_the_rounded_rule_keeps_the_promise(delay, scheme, limit, integral):
    result = design(delay, scheme, max_fund_sd=limit, integral=integral)
    typed = Rule(*(result.summary[f"rounded_{x}_gains"] for x in ("fund", "premium", "claims")))
    again = analyse(typed, scheme).summary
    assert again["relatively_stable"]
    assert again["fund_sd"] <= limit
    assert again["premium_change_sd"] <= 1.01 * result.summary["premium_change_sd"]
    assert (again["steady_gap"] == 0) == integral
    assert result.summary["decimals"] < 10


def test_placed_roots_survive_rounding():
    summary = design(2, roots=[0.99, 0.99, 0.9]).summary
    assert summary["rounded_dominant"] == pytest.approx(0.99, abs=5e-4)


@pytest.mark.parametrize(("limit", "interest"), [(1.5, 0.1), (40, 0.1), (300, 0.004)])
def test_the_frontier_passes_through_the_chosen_rule(limit, interest):
    result = design(2, Scheme(interest=interest), max_fund_sd=limit)
    risks, changes = result.plot()[0, 0].lines[0].get_data()
    assert risks.min() < limit < risks.max()
    assert np.interp(limit, risks, changes) == pytest.approx(
        result.summary["premium_change_sd"], rel=0.02
    )
