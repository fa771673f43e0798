"""The numbers printed in sections 5 to 9 of de Jong and Ferris. Section 10 prints none."""

import numpy as np
import pandas as pd

from rateproof.generated import selection as formulas
from rateproof.proof import Derivation, derivation
from rateproof.selection import loading

PAPER = "de Jong and Ferris 2006"
# One person in five costs half as much again, and buys 200 where the others buy 100.
CARRIERS = pd.DataFrame({"share": [0.8, 0.2], "cost": [1.0, 1.5], "demand": [100, 200]})
ANNUITANTS = ["population", "compulsory annuitants", "voluntary annuitants"]
MALE_LIVES, FEMALE_LIVES = [16.2, 18.9, 20.0], [19.7, 20.9, 22.7]


@derivation("selection.genetic_test", source=f"{PAPER}, sections 5.1 and 6.1")
def genetic_test(d: Derivation) -> None:
    """The loading when carriers of a mutation buy twice as much cover."""
    result = loading(CARRIERS)
    pool, groups = result.summary, result.groups
    extra_demand, extra_cost = (
        groups[name][1] / groups[name][0] - 1 for name in ("demand", "fair")
    )
    d.figure(
        "The excesses (2)",
        printed=[1, 0.5],
        computed=[extra_demand, extra_cost],
        labels=["demand", "cost"],
        tolerance=0.005,
    )
    closed = formulas.two_group_loading(share=0.2, extra_demand=extra_demand, extra_cost=extra_cost)
    d.figure(
        "The loss in per cent of premium income",
        printed=[6.06, 6.06],
        computed=[100 * pool["loading"], 100 * closed],
        labels=["from the covariance", "from the formula for two groups"],
        tolerance=0.005,
    )
    cover = pool["mean_demand"] / groups["demand"][0]
    d.figure(
        "Per unit of the low risks' cover and cost",
        printed=[1.32, 1.40],
        computed=[cover * pool["mean_cost"], cover * pool["break_even"]],
        labels=["premium income", "claims"],
        tolerance=0.005,
    )
    d.figure("The low risks' premium", printed=1.1667, computed=pool["break_even"], tolerance=5e-5)
    borne = formulas.extra_cost_borne(share=0.2, extra_demand=extra_demand)
    d.figure(
        "Per cent above their fair premium",
        printed=[10, 6.67, 16.67],
        computed=100 * np.array([pool["solidarity"], pool["selection"], borne * extra_cost]),
        labels=["solidarity", "selection", "both, from Figure 1's curve"],
        tolerance=0.005,
    )


@derivation("selection.table_1", source=f"{PAPER}, Table 1 and section 9.1")
def table_1(d: Derivation) -> None:
    """Rating pensioners by sex raises the loss. The totals are for one person of each kind."""
    result = loading()
    pool, sexes, people = result.summary, result.table, len(result.groups)
    d.figure(
        "The mean annuity value",
        printed=[12, 14, 13],
        computed=[*sexes["cost"], pool["mean_cost"]],
        labels=[*sexes["proxy"], "unisex"],
        tolerance=0.5,
    )
    cover = people * pool["mean_demand"]
    d.figure(
        "Under unisex rating",
        printed=[130, 136, 6],
        computed=[cover * pool["mean_cost"], cover * pool["break_even"], people * pool["loss"]],
        labels=["premium income", "claims", "loss"],
        tolerance=0.5,
    )
    income = (sexes["share"] * sexes["demand"] * sexes["cost"]).sum()
    d.figure(
        "Under rating by sex",
        printed=[128, 8],
        computed=[people * income, people * pool["proxy_loss"]],
        labels=["premium income", "loss"],
        tolerance=0.5,
    )


@derivation("selection.table_2_differences", source=f"{PAPER}, Table 2")
def table_2_differences(d: Derivation) -> None:
    """The last column of Table 2 follows from its first two."""
    d.figure(
        "Female less male life expectancy at 65",
        printed=[3.5, 2.0, 2.7],
        computed=np.subtract(FEMALE_LIVES, MALE_LIVES),
        labels=ANNUITANTS,
        tolerance=0.05,
    )


@derivation("selection.quoted_studies", source=f"{PAPER}, sections 8 and 9.2")
def quoted_studies(d: Derivation) -> None:
    """Numbers that the paper quotes from other studies, whose data it does not give."""
    mitchell = "It rests on the mortality tables that Mitchell and McCarthy (2001) compiled."
    d.needs_data("The least fall in annuitants' mortality, in per cent", mitchell, printed=25)
    d.needs_data(
        "The yearly annuity that a lump sum buys",
        "These are UK market quotes, collected by Murthi et al. (1999).",
        printed=[8726, 851],
        labels=["£100,000", "£10,000"],
    )
    d.needs_data(
        "Table 2's life expectancies at 65",
        mitchell,
        printed=[*MALE_LIVES, *FEMALE_LIVES],
        labels=[f"{sex}, {who}" for sex in ("male", "female") for who in ANNUITANTS],
    )
    d.needs_data("How much less women select than men", mitchell, printed=1 / 3)
    d.needs_data(
        "Female less male life expectancy of UK pensioners",
        "It rests on the 1991-94 pensioners' experience in Wilkie et al. (1999).",
        printed=[3.3, 2.9],
        labels=["by lives", "by amounts"],
    )
