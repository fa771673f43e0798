"""Roots on the unit circle: behind irrational constants, and out of the noise's reach."""

import math
import warnings

import numpy as np
import pytest

from rateproof import RateproofWarning, schemes

ONE = {"e": 1}
FORCE = "F[t] = exp(d)*(F[t-1] + P[t-1] - 100) + e[t]; P[t] = 100 - (1 - exp(-d))*F[t]"
MONTHLY = "F[t] = (1+d)^(1/12)*(F[t-1] + P[t-1]) + e[t]; P[t] = -(1 - (1+d)^(-1/12))*F[t]"
REPAID = "P[t] = z*X[t-1] + (1 - z)*P[t-1]; F[t] = F[t-1] + P[t] - X[t]"
CREDIBILITY = f"X[t] = 100 + e[t]; {REPAID}"


def fund(study):
    return study.table.set_index("variable").loc["F"]


@pytest.mark.parametrize("d", [0.01, 0.03, 0.04, 0.07, None])
@pytest.mark.parametrize("text", [FORCE, MONTHLY])
def test_paying_out_the_interest_leaves_a_random_walk(text, d):
    with warnings.catch_warnings():
        warnings.simplefilter("error", RateproofWarning)
        study = schemes.analyse(text, {"d": d}, ONE)
    found = [study.summary[x] for x in ("stable", "mean_square_stable", "dominant", "verdict")]
    assert found == [False, False, 1, "proved"]
    assert study.table[["mean", "variance"]].isna().all(axis=None)


@pytest.mark.filterwarnings("ignore::rateproof.RateproofWarning")
@pytest.mark.parametrize("d", [2, 3, 5, 7])
@pytest.mark.parametrize(
    "text",
    [
        "F[t] = -sqrt(d)*G[t-1] + e[t]; G[t] = F[t]/sqrt(d)",  # -1
        "F[t] = 2*exp(1/d)*G[t-1] - F[t-2] + e[t]; G[t] = exp(-1/d)*F[t]",  # 1 twice
        "F[t] = cos(d)*F[t-1] - sin(d)*G[t-1] + e[t]; G[t] = sin(d)*F[t-1] + cos(d)*G[t-1]",
        "F[t] = 0.5*F[t-1] + G[t]; G[t] = sqrt(d)*H[t-1] - G[t-2] + e[t]; H[t] = G[t]/d",
        "F[t] = 2*cos(d)*F[t-1] - F[t-2] + G[t]; G[t] = 2*cos(d)*G[t-1] - G[t-2] + e[t]",
        "F[t] = (log(2*d) - log(2))/log(d)*F[t-1] + e[t]",
        "F[t] = d^(1/3)*G[t-13] + e[t]; G[t] = d^(-1/3)*F[t]",  # the 13th roots of 1
    ],
)
def test_no_root_on_the_circle_is_stable(text, d):
    study = schemes.analyse(text, {"d": d}, ONE)
    assert (study.summary["stable"], study.summary["mean_square_stable"]) == (False, False)
    assert study.summary["dominant"] == pytest.approx(1)
    assert fund(study).isna().all()


@pytest.mark.parametrize("s", [0.1, 0.2, 0.3, 0.7])
@pytest.mark.parametrize("factor", ["exp(e[t] - s^2)", "(sqrt(1 - s^2) + e[t])"])
def test_a_factor_of_mean_square_1_gives_no_variance(factor, s):
    with pytest.warns(RateproofWarning, match="on the boundary"):
        study = schemes.analyse(f"F[t] = {factor}*F[t-1] + 1", {"s": s}, {"e": "s"})
    assert (study.summary["stable"], study.summary["mean_square_stable"]) == (True, False)
    root = math.exp(-(s**2) / 2) if "exp" in factor else math.sqrt(1 - s**2)
    assert fund(study)["mean"] == pytest.approx(1 / (1 - root))
    assert math.isnan(fund(study)["variance"])


def test_a_root_just_off_the_circle_keeps_its_side():
    study = schemes.analyse("F[t] = (1 - exp(-100))*F[t-1] + e[t]", None, ONE)
    assert fund(study)["variance"] == pytest.approx(math.exp(100) / 2)
    outside = schemes.analyse("F[t] = (1 + exp(-100))*F[t-1] + e[t]", None, ONE)
    assert outside.summary["stable"] is False


def test_constants_that_only_seem_to_cancel_are_not_passed_over():
    with pytest.warns(RateproofWarning) as caught:
        schemes.analyse("F[t] = cos(1/10^90)*F[t-1] + e[t]", None, ONE)
    assert any("taken to cancel" in str(x.message) for x in caught)


@pytest.mark.parametrize("gap", ["k^2 - 2*sqrt(2)*k + 2", "(k^2 - 2)^2"])
def test_a_root_that_touches_the_circle_at_an_irrational_value_parts_the_range(gap):
    with pytest.warns(RateproofWarning, match="several"):
        study = schemes.analyse(f"F[t] = (1 - ({gap}))*F[t-1] + e[t]", {"k": 1}, ONE, vary="k")
    assert study.summary["max_stable"] == pytest.approx(math.sqrt(2))


def test_ranges_and_limits_with_constants_that_cancel():
    text = "F[t] = exp(d)*(F[t-1] + P[t-1]) + e[t]; P[t] = -(1 - exp(-d) + k)*F[t]"
    study = schemes.analyse(text, {"d": 0.03}, ONE, vary="k", minimise="P", limits={"F": 4})
    assert study.summary["min_stable"] == 0
    assert study.summary["max_stable"] == pytest.approx(2 * math.exp(-0.03))
    assert study.summary["best"] == pytest.approx((1 - 0.75**0.5) * math.exp(-0.03))
    with pytest.warns(RateproofWarning):
        assert schemes.analyse(FORCE, None, ONE, vary="d").summary["stable_if"] == "never"


@pytest.mark.parametrize("own", ["G[t-1]", "-G[t-1]", "1.99*G[t-1] - G[t-2]"])
def test_a_map_has_no_stable_point_beside_a_root_on_the_circle(own):
    text = f"F[t] = (a + b)*F[t-1] - a*b*F[t-2] + G[t]; G[t] = {own} + e[t]"
    assert schemes.analyse(text, None, ONE, map="a,b", points=100).summary["stable_share"] == 0


@pytest.mark.parametrize("value", ["; s = 0.1", ""])
def test_a_fair_return_with_a_deposit_has_no_steady_state(cli, value):
    text = f"F[t] = exp(-s^2/2 + e[t])*F[t-1] + 1; e ~ Normal(0, s){value}"
    outcome = cli("feedback", "model", text, "--json")
    assert (outcome.status, outcome.summary["transfer_functions"]) == (0, {})
    assert outcome.summary["steady_state"].startswith("none:")
    assert "no steady state" in outcome.err
    assert "--time-limit" not in outcome.err


def test_a_root_that_noise_does_not_drive_leaves_a_variance():
    study = schemes.analyse(CREDIBILITY, {"z": 0.3}, {"e": 10})
    assert fund(study)["variance"] == pytest.approx(100 / (1 - 0.7**2))
    assert math.isnan(fund(study)["mean"])
    assert (study.summary["stable"], study.summary["verdict"]) == (False, "proved")
    assert study.summary["steady_state"].startswith("not unique")
    assert "F is that from any fixed start" in study.summary["note"]


def test_a_parameter_z_is_not_the_transforms():
    with pytest.warns(RateproofWarning, match="F alone settles: 0 < z < 2"):
        study = schemes.analyse(CREDIBILITY, None, ONE, vary="z", minimise="F")
    assert study.summary["characteristic"].startswith("z_**2")
    assert eval(fund(study)["variance_formula"], {"z": 0.3}) == pytest.approx(1 / 0.51)
    assert study.summary["best"] == pytest.approx(1)


@pytest.mark.filterwarnings("ignore:There is no single steady state")
@pytest.mark.parametrize(
    "text",
    [
        f"X[t] = 50 + (0.5 + e[t])*X[t-1]; {REPAID}; z = 1 - exp(-1/2)",
        f"X[t] = 2*exp(e[t]); {REPAID} + 1; z = 0.4",
        "X[t] = 1.03*X[t-1]; F[t] = 0.6*F[t-1] + X[t] + e[t]",
        "X[t] = -X[t-2]; F[t] = 0.6*F[t-1] + X[t] + e[t] - e[t-1]",
        "F[t] = F[t-1] + e[t] - 0.5*e[t-1] - 0.5*e[t-2]",
    ],
)
def test_variances_from_a_fixed_start_match_simulation(text):
    study = schemes.analyse(text, noise={"e": 0.2})
    start = dict.fromkeys(study.table["variable"], 7)
    run = schemes.simulate(text, noise={"e": 0.2}, paths=40_000, periods=40, start=start)
    assert study.summary["verdict"] == "proved"
    last = run.table.query("period == 40")
    np.testing.assert_allclose(last["variance"], study.table["variance"], rtol=0.03, atol=1e-12)


@pytest.mark.parametrize(
    "text",
    [
        f"X[t] = 100 + e[t]; {REPAID} + e[t]/1000; z = 0.3",
        "X[t] = X[t-1]; F[t] = 0.5*F[t-1] + X[t]*e[t]",  # the start sets the noise's strength
        "X[t] = X[t-1] + 1; F[t] = X[t]*e[t]",
        "F[t] = (1 + e[t])*F[t-1]",
    ],
)
def test_no_variance_where_noise_reaches_the_root_or_grows_with_it(text):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RateproofWarning)
        assert math.isnan(fund(schemes.analyse(text, None, ONE))["variance"])


def test_a_proof_that_runs_out_of_time_points_at_the_limit(cli):
    text = "F[t] = 1.04*F[t-1] - 0.2*F[t-3] + e[t]"
    outcome = cli("feedback", "model", text, "--noise", "e=1", "--time-limit", "1e-9")
    assert "--time-limit" in outcome.err
