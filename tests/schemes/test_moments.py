"""Closed forms against reference values, Lyapunov's equation, simulation and `feedback`."""

import json
from pathlib import Path

import control
import numpy as np
import pytest
import sympy as sp
from scipy.linalg import solve_discrete_lyapunov

import rateproof
from rateproof import RateproofWarning, feedback, schemes
from rateproof.schemes.linear import Linear

CASES = json.loads(Path(__file__).with_name("systems.json").read_text())
DUFRESNE = CASES[0]["equations"]
WALK = "X[t] = X[t-1] + e[t]; P[t] = P[t-1] - a*F[t-1] + 0.4*F[t-2]; F[t] = F[t-1] + P[t] - X[t]"


def column(result, name):
    return result.table.set_index("variable")[name]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"][:30])
def test_reference_systems(cli, case):
    options = [f"--{kind}={k}={v}" for kind in ("set", "noise") for k, v in case[kind].items()]
    tuning = "--vary", case["vary"], "--minimise", case["minimise"]
    outcome = cli("feedback", "model", case["equations"], *options, *tuning, "--json")
    assert (outcome.status, outcome.err, outcome.summary["verdict"]) == (0, "", "proved")
    found = {name: outcome.summary[name] for name in case["summary"]}
    assert found == pytest.approx(case["summary"], abs=1e-6)
    for moment in ("mean", "variance"):
        found = {row["variable"]: row[moment] for row in outcome.rows}
        assert found == pytest.approx(case[moment], abs=1e-6)


@pytest.mark.parametrize("seed", range(12))
def test_random_systems_match_lyapunov_and_simulation(seed):
    random = np.random.default_rng(seed)
    size, lags = random.integers(1, 4, 2)
    order = size * lags
    fixed, varying = random.normal(size=(2, size, order)) * (random.random((2, size, order)) < 0.7)
    fixed, varying = (0.8 * fixed / order**0.5).round(2), (0.15 * varying * (seed % 2)).round(2)
    constant, direct = random.normal(size=(2, size)).round(1)
    past = [f"x{at % size}[t-{at // size + 1}]" for at in range(order)]
    text = ";".join(
        f"x{row}[t] = {constant[row]} + {direct[row]}*w[t] + "
        + "+".join(
            f"({a} + {b}*e[t])*{x}" for a, b, x in zip(fixed[row], varying[row], past, strict=True)
        )
        for row in range(size)
    )
    study = schemes.analyse(text, noise={"e": 1, "w": 2})

    moves, shakes = np.eye(order, k=-size), np.zeros((order, order))
    moves[:size], shakes[:size] = fixed, varying
    squares = np.kron(moves, moves) + np.kron(shakes, shakes)
    dominant, in_square = (np.abs(np.linalg.eigvals(x)).max() for x in (moves, squares))
    assert study.summary["dominant"] == pytest.approx(dominant, abs=1e-6)
    assert (study.summary["stable"], study.summary["mean_square_stable"]) == (
        dominant < 1,
        in_square < 1,
    )
    assert study.summary["verdict"] == "proved"
    if in_square >= 1:
        assert study.table["variance"].isna().any()
        return
    means = np.linalg.solve(np.eye(order) - moves, np.pad(constant, (0, order - size)))
    new = np.column_stack([shakes @ means, np.pad(2 * direct, (0, order - size))])
    covariance = np.zeros((order, order))
    for _ in range(300):
        covariance = solve_discrete_lyapunov(moves, new @ new.T + shakes @ covariance @ shakes.T)
    np.testing.assert_allclose(study.table["mean"], means[:size], atol=1e-9)
    np.testing.assert_allclose(study.table["variance"], covariance.diagonal()[:size], atol=1e-9)
    start = column(study, "mean").to_dict()
    periods = 10 + int(-6 / np.log(in_square))
    rows = schemes.simulate(text, noise={"e": 1, "w": 2}, periods=periods, start=start).table
    np.testing.assert_allclose(
        rows.query("period == @periods")["variance"], study.table["variance"], rtol=0.08
    )


@pytest.mark.parametrize(
    "text",
    [
        "F[t] = (1 + i[t-1])*(0.7*F[t-1] + 0.3); i[t] = 0.05 + e[t]",
        "F[t+1] = exp(0.04 + e[t+1])*(F[t] + C[t] - 0.15); C[t] = 0.1 + 0.3*(1 - F[t])",
        "F[t] = (1.05 + e[t] + 0.5*e[t-1] + 0.3*e[t-2])*(0.7*F[t-1] + 0.3)",
        "F[t] = (0.6 + e[t])*F[t-1] + (1 + 3*e[t])^2 - e[t-2]; C[t] = e[t]*F[t]",
    ],
)
def test_lagged_and_lognormal_noise_match_simulation(text):
    study = schemes.analyse(text, noise={"e": 0.1})
    run = schemes.simulate(text, noise={"e": 0.1}, paths=60_000, periods=30, start={"F": 1})
    last = run.table.query("period == 30")
    np.testing.assert_allclose(last["mean"], study.table["mean"], rtol=0.005, atol=0.005)
    np.testing.assert_allclose(last["variance"], study.table["variance"], rtol=0.03)


def test_taylors_scheme_gives_the_figures_of_analyse():
    study, known = schemes.analyse(schemes.example("taylor")), feedback.analyse("slow").summary
    assert study.summary["dominant"] == known["dominant"]
    expected = [known[name] for name in ("fund_sd", "premium_sd", "premium_change_sd")]
    assert study.table["sd"].tolist() == pytest.approx(expected, rel=1e-12)
    typed, built_in = study.system()["F", "c"], feedback.system("slow")["fund", "claims"]
    np.testing.assert_allclose(*(control.step_response(x, 20).outputs for x in (typed, built_in)))


def test_taylors_scheme_with_all_its_options():
    text = """
        F[t] = (1.05 + e[t])/R*(F[t-1] + 9) - 1.05/R*9 + sqrt(1.05)*(P[t] - X[t])
        P[t] = -0.3*F[t-2]/R^2 + 0.2*P[t-1]/R
        X[t] = 0.5*X[t-1] + sqrt(0.75)*c[t]
    """
    study = schemes.analyse(text, {"R": 1.02}, {"e": "8%", "c": 1})
    scheme = feedback.Scheme(0.05, 0.8, "mid", 0.02, 0.5, 0.08, 9)
    known = feedback.analyse(feedback.Rule([0, 0.3], [0.2]), scheme).summary
    assert study.table["sd"].tolist() == pytest.approx([known["fund_sd"], known["premium_sd"], 1])


def test_unset_parameters_give_formulas_that_export_as_proved():
    study = schemes.analyse(DUFRESNE, {"B": "NC + AL*(1 - 1/u)"}, {"e": "s"})
    u, k, s, liability = sp.symbols("u k s AL")
    by_hand = s**2 * liability**2 / u**2 / (1 - (u**2 + s**2) * (1 - k) ** 2)
    assert sp.simplify(sp.sympify(column(study, "variance_formula")["F"]) - by_hand) == 0
    assert column(study, "mean_formula").tolist() == ["AL", "NC"]
    assert study.table["mean"].isna().all()
    assert {form.verdict for form in study.derivation.forms} == {"proved"}
    exported = {}
    exec(rateproof.export(study.derivation, only="variance_F"), exported)
    assert exported["variance_F"](AL=1, k=0.15, s=0.1, u=1.05) == pytest.approx(0.046225423)


def test_a_slip_in_solving_is_refuted(monkeypatch):
    true = Linear.variance
    monkeypatch.setattr(Linear, "variance", lambda self, name: true(self, name) + self.field.one)
    with pytest.warns(RateproofWarning, match=r"Not every formula is proved.*reasons\.$"):
        verdicts = schemes.analyse("F[t] = a*F[t-1] + e[t]", noise={"e": 1}).summary["verdicts"]
    assert (verdicts["means"], verdicts["variances"]) == ("proved", "refuted")


def test_a_mean_can_settle_where_the_variance_does_not():
    study = schemes.analyse(DUFRESNE, CASES[0]["set"] | {"k": 0.05}, {"e": 0.1})
    assert (study.summary["stable"], study.summary["mean_square_stable"]) == (True, False)
    assert column(study, "mean")["F"] == pytest.approx(1)
    assert study.table["variance"].isna().all()


def test_a_variable_can_settle_where_the_scheme_does_not():
    study = schemes.analyse(WALK, {"a": 0.5}, {"e": 1})
    assert (study.summary["stable"], study.summary["verdict"]) == (False, "proved")
    assert study.table["variance"].isna().tolist() == [True, True, False]
    change = control.impulse_response(control.tf([1, 0, 0], [1, -1.5, 0.6], dt=1), 300).outputs
    assert column(study, "variance")["F"] == pytest.approx((change**2).sum())


def test_a_root_on_the_circle_is_not_stable():
    text = "F[t] = 0.1*F[t-1] + 0.2*F[t-2] + 0.7*F[t-3] + e[t]"
    assert schemes.analyse(text, noise={"e": 1}).summary["stable"] is False


def test_the_system_has_named_signals():
    loop = schemes.system(CASES[0]["equations"], CASES[0]["set"], {"e": 0.1})
    assert (loop.input_labels, loop.output_labels, loop.dt) == (["e"], ["F", "C"], 1)
    assert loop["F", "e"].dcgain() == pytest.approx(1 / 1.05 / (1 - 0.8925))
    assert schemes.system("F[t] = 0.5*F[t-1] + 3").input_labels == ["F_shock"]


def test_formulas_that_outgrow_their_use_are_left_out():
    text = """
        X[t] = r*X[t-1] + e[t]
        P[t] = Z*X[t-2] + (1 - Z)*P[t-1] - g*F[t-3] - h*F[t-5] + q*P[t-2]
        F[t] = (J + w[t])*F[t-1] + k*P[t] - X[t]
    """
    with pytest.warns(RateproofWarning, match="grow too large"):
        study = schemes.analyse(text, noise={"e": 1, "w": "v"})
    assert column(study, "variance_formula").isna().tolist() == [False, True, True]
