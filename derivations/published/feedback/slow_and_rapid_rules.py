"""Taylor's printed examples and Tables 1 to 3, replayed through the model."""

import numpy as np
import pandas as pd

from rateproof import feedback, load_sample
from rateproof.feedback import Outlook, Scheme
from rateproof.proof import Derivation, derivation

OUTLOOK = Outlook(expected=100, escalation=0.12, target=250, target_growth=0.1)
RULES = {1: "slow", 2: "slow", 3: "rapid"}
# The tables print claims to 0.1, and that rounding builds up in the fund.
TABLE_TOLERANCE = 0.2
MID_YEAR = "The tables take cash flows at mid-year, which the text does not say."
ROUNDED_TWICE = (
    "The tolerance is one unit of the last printed digit. The paper appears to round in two steps, "
    "so that 3.648 is printed as 3.7 and 0.585499 as 0.586."
)

# The isolated shock's columns, for periods 1 to 20.
SHOCKS = {
    (1, "premium"): "0 0 3.9 5.1 4.2 2.6 1.3 .5 .1 0 -.1 0 0 0 0 0 0 0 0 0",
    (1, "fund"): "-10.5 -11.5 -9.4 -6.0 -3.2 -1.3 -.4 0 .1 .1 .1 0 0 0 0 0 0 0 0 0",
    (3, "premium"): "0 0 .8 1.6 2.8 3.5 3.7 3.3 2.6 1.9 1.3 .8 .4 .2 0 -.1 -.1 -.1 -.1 -.1",
    (3, "fund"): (
        "-10.5 -11.5 -12.0 -11.9 -10.8 -8.9 -6.8 -4.7 -3.0 -1.7 -.8 -.2 .1 .2 .3 .3 .2 .1 .1 .1"
    ),
}


def replayed(number: int, scheme: Scheme) -> tuple[pd.DataFrame, pd.DataFrame]:
    """One of the tables as printed, and ours."""
    tables = load_sample("taylor_tables")
    printed = tables[tables["table"] == number]
    return printed, feedback.simulate(printed, RULES[number], scheme, OUTLOOK).table


def table(d: Derivation, number: int) -> None:
    d.note(MID_YEAR)
    printed, ours = replayed(number, Scheme(timing="mid"))
    for column in ("premium", "fund"):
        d.figure(
            f"The {column}, by period",
            printed=printed[column],
            computed=ours[column],
            tolerance=TABLE_TOLERANCE,
        )


def shock(d: Derivation, number: int) -> None:
    d.note(MID_YEAR)
    claims = pd.DataFrame({"period": range(1, 21), "claims": 10 * np.eye(20)[0]})
    ours = feedback.simulate(claims, RULES[number], Scheme(timing="mid"), Outlook(expected=0)).table
    for column in ("premium", "fund"):
        printed = [float(text) for text in SHOCKS[number, column].split()]
        d.figure(
            f"The change in the {column}",
            printed=printed,
            computed=ours[column],
            tolerance=0.1,
            note=ROUNDED_TWICE,
        )


def design(d: Derivation, premium_gain: float, printed: list[float]) -> None:
    found = feedback.design(2, premium_gain=premium_gain)
    d.figure(
        f"The design for k_p = {premium_gain}",
        printed=printed,
        computed=[-found.table["real"][0], *found.summary["fund_gains"][1:]],
        labels=["a", "Kφ₂", "Kφ₃", "Kφ₄"],
        tolerance=0.0005,
    )


@derivation("feedback.slow_example", source="Taylor 1987, section 6.2.1")
def slow_example(d: Derivation) -> None:
    """The slow rule's gains, and its roots once they are rounded."""
    design(d, 0.1, [-0.325, 0.314, -0.027, 0.011])
    roots = feedback.analyse("slow").table
    d.figure(
        "The rounded rule's roots",
        printed=[0.5, 0.4, 0.245],
        computed=[roots["real"][0], roots["real"][1], roots["imag"][1]],
        labels=["the real root", "the pair's real part", "its imaginary part"],
        tolerance=0.0005,
    )


@derivation("feedback.rapid_example", source="Taylor 1987, section 6.2.2")
def rapid_example(d: Derivation) -> None:
    """The rapid rule's gains, and its roots once they are rounded."""
    design(d, 0.45, [-0.5, 0.06, -0.005, 0.0625])
    analysis = feedback.analyse("rapid")
    roots = analysis.table
    d.figure(
        "The rounded rule's roots",
        printed=[0.5, 0.148, 0.586],
        computed=[roots["real"][2], roots["imag"][0], roots["real"][0]],
        labels=["a real root", "the pair's imaginary part", "its real part"],
        tolerance=0.001,
        note=ROUNDED_TWICE,
    )
    d.figure(
        "The period of oscillation",
        printed=25,
        computed=analysis.summary["oscillation_period"],
        tolerance=0.5,
    )


@derivation("feedback.table_1", source="Taylor 1987, Table 1")
def table_1(d: Derivation) -> None:
    """The slow rule when claims grow as expected."""
    table(d, 1)


@derivation("feedback.table_1_shock", source="Taylor 1987, Table 1")
def table_1_shock(d: Derivation) -> None:
    """The slow rule after an isolated shock of 10."""
    shock(d, 1)


@derivation("feedback.table_2", source="Taylor 1987, Table 2")
def table_2(d: Derivation) -> None:
    """The slow rule when claims grow 15% against an expected 12%.

    Our copy prints the last fund without its minus sign, which is restored here.
    """
    table(d, 2)
    last = replayed(2, Scheme(timing="mid"))[1].iloc[-1]
    share = 100 * (last["premium"] / last["base_premium"] - 1)
    d.figure(
        "The last adjustment, in % of the base premium", printed=65, computed=share, tolerance=0.5
    )


@derivation("feedback.table_3", source="Taylor 1987, Table 3")
def table_3(d: Derivation) -> None:
    """The rapid rule when claims grow as expected."""
    table(d, 3)


@derivation("feedback.table_3_shock", source="Taylor 1987, Table 3")
def table_3_shock(d: Derivation) -> None:
    """The rapid rule after an isolated shock of 10."""
    shock(d, 3)


@derivation("feedback.year_end_timing", source="Taylor 1987, Table 2 and (2.2.1)")
def year_end_timing(d: Derivation) -> None:
    """With the text's year-end cash flows, the tables do not reproduce."""
    printed, ours = replayed(2, Scheme(timing="end"))
    d.figure(
        "The fund, by period",
        printed=printed["fund"],
        computed=ours["fund"],
        tolerance=TABLE_TOLERANCE,
        expect="differs",
    )
    d.figure(
        "The slow rule's dominant root, with the tables' mid-year cash flows",
        printed=0.5,
        computed=feedback.analyse("slow", Scheme(timing="mid")).summary["dominant"],
        tolerance=0.0005,
        expect="differs",
    )


@derivation("feedback.table_2_last_fund", source="Taylor 1987, Table 2")
def table_2_last_fund(d: Derivation) -> None:
    """The last fund has lost its minus sign, as printed in our copy."""
    ours = replayed(2, Scheme(timing="mid"))[1]["fund"].iloc[-1]
    d.figure("Period 20", printed=753.7, computed=ours, tolerance=TABLE_TOLERANCE, expect="differs")


@derivation("feedback.rapid_fourth_root", source="Taylor 1987, section 6.2.2")
def rapid_fourth_root(d: Derivation) -> None:
    """The rapid rule's equation is a quartic, and one of its roots is not listed."""
    roots = feedback.analyse("rapid").table
    note = f"The fourth root is {roots['real'].iloc[-1]:.4f}."
    d.figure(
        "The number of roots",
        printed=3,
        computed=len(roots),
        tolerance=0,
        expect="differs",
        note=note,
    )
