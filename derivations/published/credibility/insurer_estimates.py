"""Table A.1 and the parameters (A.18) and (A.19) of Neuhaus (1995)."""

from typing import Any

import numpy as np

from rateproof.credibility.joint import Portfolio
from rateproof.proof import Derivation, derivation

CLASSES = ("under 65", "65 and over")
#: For each insurer: exposures in thousands, own means and credibility estimates, each by class.
TABLE = np.array(
    [
        [95, 4, 127.56, 583.65, 140.71, 716.46],
        [247, 13, 128.86, 616.84, 138.35, 700.57],
        [150, 31, 160.78, 501.55, 140.84, 660.28],
        [781, 20, 131.05, 515.07, 134.94, 665.50],
        [1996, 232, 157.11, 851.67, 155.06, 831.16],
        [2653, 416, 160.95, 904.53, 159.36, 885.49],
        [314, 73, 172.72, 724.58, 151.06, 741.92],
        [2223, 284, 143.58, 725.78, 143.35, 726.99],
        [1611, 115, 134.38, 689.03, 136.67, 696.97],
        [578, 26, 105.52, 686.52, 126.35, 676.33],
        [55, 2, 143.22, 559.64, 142.73, 725.48],
        [126, 24, 177.17, 709.42, 147.51, 737.24],
    ]
)
EXPOSURE, MEANS, ESTIMATES = 1000 * TABLE[:, :2], TABLE[:, 2:4], TABLE[:, 4:]
COLLECTIVE = np.array([143.08, 730.37])
WITHIN = np.array([3185.0, 6156.0]) ** 2
BETWEEN = np.array([[14.38, 49.31], [49.31, 644.18]])
TREND = [[0.92, 0.92, 0.98, 0.99, 1.00], [0.76, 0.86, 0.92, 0.95, 1.00]]


def replay(exposure: Any) -> Any:
    """The estimates under the printed parameters, with the collective as a last row."""
    blend = Portfolio(exposure, MEANS, WITHIN).blend(BETWEEN)
    return np.vstack([blend.premiums, blend.collective])


def rounding_error() -> Any:
    """How far each figure can move, to first order, with the exposures' lost digits and its own."""
    nudges = 500 * np.eye(EXPOSURE.size).reshape(-1, *EXPOSURE.shape)
    moves = (np.abs(replay(EXPOSURE + nudge) - replay(EXPOSURE - nudge)) / 2 for nudge in nudges)
    return 0.005 + sum(moves)


@derivation("credibility.table_a_1", source="Neuhaus 1995, Table A.1 and (A.19)")
def table(d: Derivation) -> None:
    """The credibility estimates and the collective, from the printed Phi and Lambda."""
    computed, error = replay(EXPOSURE), rounding_error()
    d.note(
        "The table's exposures are read as totals over the years, although our copy heads them "
        "with the superscripts (1) and (2). They are rounded to thousands, and each tolerance is "
        "the most that this can move a figure of its group."
    )
    for at, name in enumerate(CLASSES):
        d.figure(
            f"Credibility estimates, {name}",
            printed=ESTIMATES[:, at],
            computed=computed[:-1, at],
            labels=[f"insurer {number}" for number in range(1, len(TABLE) + 1)],
            tolerance=error[:-1, at].max().round(2),
        )
        d.figure(
            f"The collective eta, {name}",
            printed=COLLECTIVE[at],
            computed=computed[-1, at],
            tolerance=error[-1, at].round(2),
        )


@derivation("credibility.printed_lambda", source="Neuhaus 1995, (A.14) to (A.19)")
def printed_between(d: Derivation) -> None:
    """The printed Lambda is not the limit of (A.14) on Table A.1."""
    portfolio, limit = Portfolio(EXPOSURE, MEANS, WITHIN), np.eye(2)
    for _ in range(500):  # just as in the paper: from the identity, symmetrised only at the end
        limit = portfolio.step(limit)
    limit = (limit + limit.T) / 2
    eta = portfolio.blend(limit).collective
    upper = np.triu_indices(2)
    d.figure(
        "The covariance between insurers",
        printed=BETWEEN[upper],
        computed=limit[upper],
        labels=[CLASSES[0], "between the classes", CLASSES[1]],
        tolerance=0.005,
        expect="differs",
        note=(
            f"With this limit eta would be {eta[0]:.2f} and {eta[1]:.2f}. The gap is far beyond "
            "what rounding can explain. The printed matrix is the one behind Table A.1."
        ),
    )


@derivation("credibility.printed_trend_and_phi", source="Neuhaus 1995, (A.18) and (A.19)")
def yearly_figures(d: Derivation) -> None:
    """The trend and the variance within insurers."""
    reason = "It needs the insurers' figures year by year, which are not printed."
    years = [f"{name}, {year}" for name in CLASSES for year in range(1990, 1995)]
    d.needs_data("The trend", reason, printed=TREND, labels=years)
    d.needs_data("The square root of Phi", reason, printed=np.sqrt(WITHIN), labels=CLASSES)
