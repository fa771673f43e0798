"""The numbers printed in section 11.2 of de Jong and Ferris."""

import pandas as pd
from scipy.optimize import brentq

from rateproof.proof import Derivation, derivation
from rateproof.selection import spiral, sweep

SOURCE = "de Jong and Ferris 2006, section 11.2"
POOL = pd.DataFrame({"share": [0.95, 0.05], "cost": [0.1, 0.4]})
THIRD_PANEL = [0.166, 0.261, 0.356]


def _premiums(gamma: float) -> list[float]:
    return spiral(POOL, gamma=gamma).table["premium"].tolist()


@derivation("selection.figure_2", source=f"{SOURCE}, Figure 2")
def figure_2(d: Derivation) -> None:
    """The equilibria of two risk groups at γ = 0.6, 1 and 2.8."""
    mean = spiral(POOL, gamma=1).summary["mean_cost"]
    d.figure("The population's mean cost", printed=0.115, computed=mean, tolerance=0.0005)
    (inelastic,), (unit,), (elastic,) = map(_premiums, (0.6, 1, 2.8))
    d.figure(
        "The one equilibrium",
        printed=[0.128, 0.139, 0.4],
        computed=[inelastic, unit, elastic],
        labels=["γ = 0.6", "γ = 1", "γ = 2.8"],
        tolerance=0.0005,
    )
    d.figure(
        "Per cent above the mean cost",
        printed=[11, 21],
        computed=[100 * (premium / mean - 1) for premium in (inelastic, unit)],
        labels=["γ = 0.6", "γ = 1"],
        tolerance=0.5,
    )


@derivation("selection.figure_2_third_panel", source=f"{SOURCE}, Figure 2")
def third_panel(d: Derivation) -> None:
    """At γ = 1.4 there is one equilibrium, not the three that are printed."""
    found = _premiums(1.4)
    d.figure("Equilibria", printed=3, computed=len(found), tolerance=0, expect="differs")
    d.figure(
        "Each printed equilibrium, and the nearest true one",
        printed=THIRD_PANEL,
        computed=[min(found, key=lambda ours: abs(ours - theirs)) for theirs in THIRD_PANEL],
        tolerance=0.0005,
        expect="differs",
        note="The printed three belong to γ = 1.35.",
    )


@derivation("selection.figure_2_third_panel_gamma", source=f"{SOURCE}, Figure 2")
def third_panel_gamma(d: Derivation) -> None:
    """The three equilibria printed for γ = 1.4 are those of γ = 1.35."""
    gamma = brentq(lambda gamma: _premiums(gamma)[1] - THIRD_PANEL[1], 1.34, 1.39, xtol=1e-8)
    d.note(f"The middle one, 0.261, is an equilibrium at γ = {gamma:.4f}.")
    d.figure(
        "The other two at that γ",
        printed=THIRD_PANEL[::2],
        computed=_premiums(gamma)[::2],
        labels=["lowest", "highest"],
        tolerance=0.0005,
        note="γ is inferred from the middle equilibrium, so only these two test it.",
    )
    step = spiral(POOL, gamma=gamma, start=0.3).path.iloc[0]
    d.figure(
        "At a premium of 0.3 the insurer makes a loss (1 for yes)",
        printed=1,
        computed=step["break_even"] > step["premium"],
        tolerance=0,
    )


@derivation("selection.figure_3", source=f"{SOURCE}, Figure 3")
def figure_3(d: Derivation) -> None:
    """The equilibrium premium jumps at γ ≈ 1.40."""
    lower, upper = (fold["gamma"] for fold in sweep(POOL, gammas=[1, 2]).summary["folds"])
    d.note(f"There are three equilibria for {lower:.10f} < γ < {upper:.10f}.")
    d.figure("Where the lowest equilibrium vanishes", printed=1.40, computed=upper, tolerance=0.005)
