import numpy as np
import pytest

from rateproof import RateproofWarning, feedback, schemes

DUFRESNE = schemes.example("dufresne")
ONE = {"e": 1}


@pytest.mark.parametrize(("delay", "average"), [(1, 0), (3, 0), (10, 0), (2, 2), (4, 5)])
def test_ranges_are_those_of_limits(delay, average):
    text = "F[t] = 1.1*F[t-1] + P[t] - e[t]; P[t] = -K*Sum(F[t-j], (j, n, n + m))"
    found = schemes.analyse(text, {"n": delay, "m": average, "K": 0.1}, ONE, vary="K", minimise="P")
    known = feedback.limits(delay, average=average).summary
    assert [found.summary[name] for name in ("min_stable", "max_stable", "best")] == pytest.approx(
        [known[name] for name in ("min_gain", "max_gain", "smoothest_gain")], rel=1e-6
    )


def test_edges_are_exact_and_the_best_is_dufresnes():
    summary = schemes.analyse(DUFRESNE, vary="k", minimise="C").summary
    assert summary["stable_if"] == "1/21 < k < 41/21"
    assert summary["best"] == pytest.approx(1 - 1 / (1.05**2 + 0.1**2), rel=1e-14)


def test_a_limit_on_another_variance_binds():
    summary = schemes.analyse(DUFRESNE, vary="k", minimise="C", limits={"F": 0.03}).summary
    assert summary["best"] == pytest.approx(1 - ((1 - 0.01 / 1.05**2 / 0.03) / 1.1125) ** 0.5)
    assert summary["best_variances"]["F"] == pytest.approx(0.03)
    with pytest.warns(RateproofWarning, match="No value of k keeps"):
        assert (
            schemes.analyse(DUFRESNE, vary="k", minimise="C", limits={"F": 0}).summary["best"]
            is None
        )


def test_a_spread_period_is_scanned():
    values = {"k": "(1 - 1/u)/(1 - u^-m)", "m": 10}
    with pytest.warns(RateproofWarning, match="scan of 1 to 80"):
        summary = schemes.analyse(DUFRESNE, values, vary="m", minimise="C", span=(1, 80)).summary
    shares = [(1 - 1 / 1.05) / (1 - 1.05 ** -summary[name]) for name in ("best", "max_mean_square")]
    assert shares == pytest.approx([1 - 1 / 1.1125, 1 - 1.1125**-0.5])


def test_several_ranges_and_open_ends():
    with pytest.warns(RateproofWarning, match="several stable ranges"):
        summary = schemes.analyse("Y[t] = Y[t-1]/k + e[t]", {"k": 2}, ONE, vary="k").summary
    assert (summary["min_stable"], summary["max_stable"]) == (1, None)
    assert summary["stable_if"] == "k < -1 or 1 < k"


def test_a_root_that_only_touches_the_circle_parts_the_range():
    with pytest.warns(RateproofWarning, match="several"):
        summary = schemes.analyse("Y[t] = (1 - k^2)*Y[t-1] + e[t]", None, ONE, vary="k").summary
    assert summary["stable_if"] == "-sqrt(2) < k < 0 or 0 < k < sqrt(2)"


def test_no_value_is_best_at_the_edge_of_stability():
    text = "S[t] = S[t-1] + P[t] - e[t]; P[t] = -g*S[t-2]"
    with pytest.warns(RateproofWarning, match="keeps falling as g nears 0"):
        assert schemes.analyse(text, None, ONE, vary="g", minimise="P").summary["best"] is None


@pytest.mark.filterwarnings("ignore:There is no steady state")
def test_a_running_total_does_not_hide_the_best_value():
    with pytest.warns(RateproofWarning, match="C alone settles"):
        summary = schemes.analyse(f"{DUFRESNE}T[t] = T[t-1] + C[t]", vary="k", minimise="C").summary
    assert (summary["min_stable"], summary["best"]) == (None, pytest.approx(1 - 1 / 1.1125))


def test_parameters_that_only_scale_the_variance_may_stay_unset():
    summary = schemes.analyse(DUFRESNE, {"AL": None, "NC": None}, vary="k", minimise="C").summary
    assert summary["best"] == pytest.approx(1 - 1 / 1.1125)


def test_the_map_and_the_curves():
    study = schemes.analyse(DUFRESNE, vary="k", map=("k", "u"), x_range=(0, 1), points=15)
    np.testing.assert_allclose(
        study.map["dominant"], study.map["u"] * (1 - study.map["k"]), atol=1e-12
    )
    curves = study.variances
    np.testing.assert_allclose(curves["variance_C"], curves["k"] ** 2 * curves["variance_F"])
