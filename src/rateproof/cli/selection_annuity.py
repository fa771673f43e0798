"""`rateproof selection annuity`."""

from dataclasses import replace
from typing import Literal

from rateproof.cli.options import File, Output, Reading, number_list


def command(
    file: File = None,
    /,
    *,
    female_weight: float = 0.5,
    interest: float = 0.03,
    loading: float = 0.1,
    frailty_variance: float = 0.2,
    gamma: str | None = None,
    start_age: int | None = None,
    end_age: int | None = None,
    female: str | None = None,
    rows: Literal["premiums", "deaths"] = "premiums",
    reading: Reading | None = None,
    output: Output | None = None,
) -> None:
    """Price a life annuity by sex, and find where its premium settles under unisex pricing.

    Parameters
    ----------
    file
        A table with sex, age, population_q and annuitant_q.
    female_weight
        The females' share of demand at fair premiums.
    interest
        The yearly rate at which payments are discounted.
    loading
        Expenses and profit as a share of the annuity's value.
    frailty_variance
        The variance of the logarithm of frailty.
    gamma
        The responsiveness of demand, as one value or FEMALE,MALE. By default it is fitted.
    start_age
        The age at the first payment. By default, the table's first.
    end_age
        The age at the last payment. By default, the table's last.
    female
        The females' label, if it is not a word such as F or female.
    rows
        List the premiums by sex, or the actual and fitted deaths by age.
    """
    from rateproof.selection import annuity

    reading = reading or Reading()
    result = annuity(
        reading.open(file, "UK mortality of 1990-92, ages 65 to 100"),
        female_weight=female_weight,
        interest=interest,
        loading=loading,
        frailty_variance=frailty_variance,
        gamma=number_list("--gamma", gamma),
        start_age=start_age,
        end_age=end_age,
        female=female,
        columns=reading.columns,
    )
    table = result.deaths if rows == "deaths" else result.table
    (output or Output()).emit(replace(result, table=table), file)
