from dataclasses import replace

import numpy as np
import pytest

from rateproof import InputError, RateproofWarning, lambdify
from rateproof.feedback import Rule, Scheme, analyse, gain_map, limits, system


def dominant(rule, scheme):
    return np.abs(system(rule, scheme).poles()).max() * (1 + scheme.growth)


@pytest.mark.parametrize(
    ("name", "expected"), [("slow", (1.6559, 0.4404, 0.2765)), ("rapid", (2.0913, 0.3098, 0.0987))]
)
def test_reference_deviations(name, expected):
    summary = analyse(name, Scheme(growth=0.12)).summary
    ours = [summary[key] for key in ("fund_sd", "premium_sd", "premium_change_sd")]
    assert ours == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(
    ("rule", "scheme"),
    [
        (Rule([0.1]), Scheme()),
        (Rule([2.1]), Scheme()),
        (Rule([0, 1]), Scheme()),
        (Rule([], [3, -3, 1]), Scheme(interest=0)),
        (Rule([0] * 29 + [0.01]), Scheme(interest=0.01)),
        (Rule([2.21 / 1.1 * 1.0000001]), Scheme(interest=0.21, timing="mid")),
        (Rule([], [1]), Scheme(interest=-0.1, timing="mid")),
    ],
)
def test_a_root_on_the_circle_is_not_stable(rule, scheme):
    summary = analyse(rule, scheme).summary
    assert (summary["stable"], summary["fund_sd"]) == (False, None)
    assert summary["dominant"] == pytest.approx(1, abs=1e-6)


def test_a_fourfold_root_just_inside_is_stable_and_does_not_scatter():
    premium_gains = [2.9997, -2.99940003, 0.999700029999]
    result = analyse(Rule([], premium_gains), Scheme(interest=-0.0001))
    assert result.summary["stable"]
    assert result.table["real"].tolist() == pytest.approx([0.9999] * 4, abs=1e-14)


def test_an_unstable_root_is_not_cancelled_by_claims_feedback():
    # These claims gains put a zero of the fund's response on its pole at 1.1.
    assert not analyse(Rule(claims_gains=[1.375])).summary["stable"]


def test_the_gain_margin_sees_a_crossing_at_minus_one():
    assert analyse(Rule([0.5]), Scheme(interest=0)).summary["gain_margin"] == pytest.approx(4)


def test_settling_and_overshoot_of_a_first_order_rule():
    summary = analyse(Rule([1.6])).summary  # the fund's gap is -(-0.5)**k
    assert (summary["settling_time"], summary["oscillation_period"]) == (6, 2)
    assert (summary["overshoot"], summary["steady_gap"]) == pytest.approx((0.5, -2 / 3))


@pytest.mark.parametrize("timing", ["end", "mid"])
@pytest.mark.parametrize(
    "rule",
    [
        Rule.named("slow"),
        Rule.named("rapid"),
        Rule([0, 0, 0, 1.106, -1.006], [0.7, -0.5, -0.11, 0.91]),
    ],
)
def test_margins_are_where_stability_ends(rule, timing):
    scheme = Scheme(timing=timing, growth=0.02)
    summary = analyse(rule, scheme).summary
    for edge in ("gain_margin", "gain_margin_low"):
        scaled = replace(rule, fund_gains=np.multiply(rule.fund_gains, summary[edge]))
        assert dominant(scaled, scheme) == pytest.approx(1.02, abs=1e-8)
    lowest, highest = summary["min_interest"], summary["max_interest"]
    for rate in {lowest, highest} - {-1}:
        assert dominant(rule, replace(scheme, interest=rate)) == pytest.approx(1.02, abs=1e-8)
    for rate in np.linspace(lowest, highest, 30)[1:-1]:
        assert dominant(rule, replace(scheme, interest=rate)) < 1.02
    late = [
        dominant(replace(rule, fund_gains=(0,) * extra + rule.fund_gains), scheme) < 1.02
        for extra in range(summary["extra_delay"] + 2)
    ]
    assert late == [True] * (summary["extra_delay"] + 1) + [False]


@pytest.mark.parametrize(
    ("delay", "highest"),
    [(1, 2.1), (2, 1), (3, 0.5912712211), (5, 0.3049491723), (10, 0.1158626541)],
)
def test_reference_gain_limits(delay, highest):
    summary = limits(delay).summary
    assert (summary["min_gain"], summary["max_gain"]) == pytest.approx((0.1, highest), abs=1e-9)
    assert summary["longest_delay"] == 10


@pytest.mark.parametrize("delay", [11, 12, 100])
def test_no_gain_is_stable_beyond_the_longest_delay(delay):
    with pytest.warns(RateproofWarning, match="No gain is stable"):
        assert limits(delay).summary["max_gain"] is None


@pytest.mark.parametrize("seed", range(25))
def test_limits_agree_with_a_scan(seed):
    random = np.random.default_rng(seed)
    delay, average = random.integers(1, 7), random.integers(0, 6)
    interest, growth = random.choice([-0.02, 0, 0.03, 0.08]), random.choice([0, 0.05])
    scheme = Scheme(interest, timing=str(random.choice(["end", "mid"])), growth=growth)
    summary = limits(delay, scheme, average=average).summary
    weight = (1 + interest) ** (0.5 * (scheme.timing == "mid"))

    def modulus(gain):
        polynomial = np.zeros(delay + average + 1)
        polynomial[:2] = 1, -1 - interest
        polynomial[delay:] += gain * weight
        return np.abs(np.roots(polynomial)).max()

    low, high = summary["min_gain"], summary["max_gain"]
    assert [modulus(low), modulus(high)] == pytest.approx([1 + growth] * 2, abs=1e-9)
    scan = np.linspace(2 * low - high, 2 * high - low, 401)
    moduli = np.array([modulus(gain) for gain in scan])
    np.testing.assert_array_equal(moduli < 1 + growth, (scan > low) & (scan < high))
    assert modulus(summary["fastest_gain"]) <= moduli.min() + 1e-7


@pytest.mark.parametrize("delay", [1, 2, 3])
def test_the_smoothest_gain_beats_its_neighbours(delay):
    scheme = Scheme(timing="mid", growth=0.03)
    best = limits(delay, scheme).summary["smoothest_gain"]
    below, at, above = (
        analyse(Rule([0] * (delay - 1) + [best + step]), scheme).summary["premium_sd"]
        for step in (-1e-4, 0, 1e-4)
    )
    assert below > at < above


@pytest.mark.parametrize(("delay", "word"), [(1, "one"), (2, "two")])
def test_simulation_confirms_the_derived_variances(delay, word):
    variances = lambdify(
        f"feedback.variance_delay_{word}", only=f"variances_delay_{word}", measure=False
    )
    random, funds = np.random.default_rng(0), [np.zeros(100_000)] * 2
    for _ in range(60):
        funds = [1.1 * funds[0] - 0.4 * funds[delay - 1] - random.normal(size=100_000), funds[0]]
    assert (funds[0].var(), (0.4 * funds[0]).var()) == pytest.approx(variances(0.4, 1.1), rel=0.015)


def test_the_map_agrees_with_python_control():
    scheme = Scheme(timing="mid")
    table = gain_map("rapid", scheme, x="fund_3", y="premium_2", points=7).table
    expected = [
        dominant(Rule([0, 0.06, x, 0.06], [0.9, y]), scheme)
        for x, y in table[["fund_3", "premium_2"]].to_numpy()
    ]
    np.testing.assert_allclose(table["dominant"], expected, rtol=1e-8)


def test_the_map_decides_its_edge_exactly():
    table = gain_map(Rule([0.5]), x_range=(0.1, 2.1), y_range=(0, 1), points=3).table
    assert table["relatively_stable"][:3].tolist() == [False, True, False]


@pytest.mark.parametrize(
    "make",
    [
        lambda: Rule(0.3),
        lambda: Rule([np.nan]),
        lambda: Rule([1] * 201),
        lambda: Scheme(timing="start"),
        lambda: Scheme(net_share=0),
        lambda: analyse("medium"),
    ],
)
def test_bad_rules_and_schemes(make):
    with pytest.raises(InputError):
        make()
