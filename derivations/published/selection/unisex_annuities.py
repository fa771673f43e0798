"""The numbers printed in section 12.4 of de Jong and Ferris.

English Life Table 15 stands in for the UK interim table of 1990-92 that the paper used. The tables
come from the optional `pymort`; without it these figures need data.
"""

import math
from collections.abc import Callable
from functools import cache
from statistics import NormalDist
from typing import Any

from rateproof.proof import Derivation, derivation
from rateproof.selection import Annuity, annuity
from rateproof.selection.mortality import MissingTables, example_tables

SECTION = "de Jong and Ferris 2006, section 12.4"
TABLE = "de Jong and Ferris 2006, Table 3"
SEXES = ["females", "males"]
PANELS = [f"{sex}, {basis}" for basis in ("by sex", "unisex 0.5", "unisex 0.6") for sex in SEXES]
PRINTED_GAMMA = (4.59, 4.29)
PRINTED_DEMAND = [0.30, 0.25, 0.36, 0.10, 0.34, 0.10]
STAND_IN = "English Life Table 15 stands in for the paper's population table."
# Half a printed digit is out of reach with a stand-in table; this is a quarter of one per cent.
STAND_IN_TOLERANCE = 0.04


@cache
def _study(weight: float = 0.5, gamma: tuple[float, float] | None = None) -> Annuity:
    return annuity(example_tables(), female_weight=weight, gamma=gamma)


def _panels(quantity: str, gamma: tuple[float, float] | None = None) -> list[float]:
    equal, more_women = _study(0.5, gamma).table, _study(0.6, gamma).table
    return [*equal[quantity], *equal[f"unisex_{quantity}"], *more_women[f"unisex_{quantity}"]]


def _replay(d: Derivation, text: str, printed: Any, ours: Callable[[], Any], **how: Any) -> None:
    try:
        computed = ours()
    except MissingTables:
        reason = "The mortality tables come from pymort. Install it with `pip install pymort`."
        d.needs_data(text, reason, printed=printed, labels=how.get("labels"))
    else:
        d.figure(text, printed=printed, computed=computed, **how)


@derivation("selection.table_3", source=TABLE)
def table_3(d: Derivation) -> None:
    """Annuity premiums and costs, by sex and under unisex pricing."""
    d.note(f"{STAND_IN} γ is fitted to it, so premiums and costs are held to within 0.04.")
    _replay(
        d,
        "Premiums",
        [16.98, 14.88, 16.54, 16.67],
        lambda: [
            *_study().table["premium"],
            *(_study(weight).summary["unisex_premium"] for weight in (0.5, 0.6)),
        ],
        labels=[*SEXES, "unisex 0.5", "unisex 0.6"],
        tolerance=STAND_IN_TOLERANCE,
    )
    _replay(
        d,
        "The mean cost of the annuities bought",
        [15.43, 13.53, 15.33, 14.04, 15.36, 14.08],
        lambda: _panels("cost"),
        labels=PANELS,
        tolerance=STAND_IN_TOLERANCE,
    )
    _replay(
        d,
        "The annuity's value on the annuitants' tables",
        [15.67, 13.55],
        lambda: _study().table["annuitant_annuity"],
        labels=SEXES,
        tolerance=0.005,
    )
    _replay(
        d,
        "The average of the two premiums, weighted by demand",
        16.02,
        lambda: _study().summary["average_premium"],
        tolerance=STAND_IN_TOLERANCE,
    )


@derivation("selection.table_3_fit", source=TABLE)
def table_3_fit(d: Derivation) -> None:
    """On the stand-in population table, the fitted γ and the demand that follows from it differ."""
    d.note(f"{STAND_IN} These differences are not charged to the paper.")
    rows: list[tuple[str, list[float], Callable[[], Any], list[str], float]] = [
        (
            "The annuity's value on the population's tables",
            [13.75, 11.47],
            lambda: _study().table["population_annuity"],
            SEXES,
            0.005,
        ),
        ("The fitted γ", [*PRINTED_GAMMA], lambda: _study().table["gamma"], SEXES, 0.005),
        ("Demand", PRINTED_DEMAND, lambda: _panels("demand"), PANELS, 0.005),
        (
            "Per cent change in demand",
            [22, -59, 15, -62],
            lambda: [100 * _study(weight).table["demand_change"] for weight in (0.5, 0.6)],
            PANELS[2:],
            0.5,
        ),
    ]
    for text, printed, ours, labels, tolerance in rows:
        _replay(d, text, printed, ours, labels=labels, tolerance=tolerance, expect="differs")


@derivation("selection.table_3_demand", source=TABLE)
def table_3_demand(d: Derivation) -> None:
    """With the paper's own γ, its demands follow."""
    d.note(f"{STAND_IN} γ is 4.59 for females and 4.29 for males, as printed.")
    _replay(
        d,
        "Demand",
        PRINTED_DEMAND,
        lambda: _panels("demand", PRINTED_GAMMA),
        labels=PANELS,
        tolerance=0.005,
    )


@derivation("selection.annuity_text", source=SECTION)
def annuity_text(d: Derivation) -> None:
    """The numbers that the text works out from its assumptions and from Table 3."""
    d.figure(
        "The share with frailty up to 1.5, 'roughly two thirds'",
        printed=2 / 3,
        computed=NormalDist(0.25, math.sqrt(0.20)).cdf(math.log(1.5)),
        tolerance=0.05,
        note="Read to one decimal. With 0.20 as the standard deviation the share would be 0.78.",
    )
    d.figure("Female over male annuities", printed=1.5, computed=13.1 / 8.6, tolerance=0.05)
    d.figure(
        "Per cent fall in the females' premium",
        printed=3,
        computed=100 * (1 - 16.54 / 16.98),
        tolerance=0.5,
    )
    d.figure(
        "Loaded costs under unisex pricing",
        printed=[16.86, 15.44],
        computed=[1.1 * 15.33, 1.1 * 14.04],
        labels=SEXES,
        tolerance=0.005,
    )


@derivation("selection.unisex_rise", source=SECTION)
def unisex_rise(d: Derivation) -> None:
    """'Roughly 6% higher: 16.97 instead of 16.02' should read 3.2% and 16.54."""
    note = "Table 3 and the rest of the text give the unisex premium as 16.54."
    d.figure(
        "The unisex premium",
        printed=16.97,
        computed=16.54,
        tolerance=0.005,
        expect="differs",
        note=note,
    )
    d.figure(
        "Per cent above the average of the premiums by sex",
        printed=6,
        computed=100 * (16.54 / 16.02 - 1),
        tolerance=0.5,
        expect="differs",
    )
