"""`rateproof selection annuity`."""

import re
from dataclasses import replace
from typing import Any, Literal

from rateproof.cli.options import File, Output, Reading, number_list


def command(
    file: File = None,
    /,
    *,
    population: list[str] | None = None,
    annuitants: list[str] | None = None,
    per: float | None = None,
    central: bool = False,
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
    population
        In place of FILE: the population's life table, as it is published. Give it twice if each
        sex has a file, or as FILE.xlsx:SHEET for one sheet.
    annuitants
        The annuitants' life table, in the same way.
    per
        The number of lives that the rates refer to: 1000 for rates per mille.
    central
        The population's rates are central rates m(x), to be turned into chances q(x).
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
    is_apart = file is None and (population or annuitants)
    general, bought = (
        [_sheet_of(name, reading) for name in names or ()] for names in (population, annuitants)
    )
    result = annuity(
        None if is_apart else reading.open(file, "UK mortality of 1990-92, ages 65 to 100"),
        population=general or None,
        annuitants=bought or None,
        per=per,
        central=central,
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
    (output or Output()).emit(
        result.view(table), file, *(each.path for each in (*general, *bought))
    )


def _sheet_of(name: str, reading: Reading) -> Any:
    """Of several files, --sheet is for workbooks, and --encoding and --delimiter for the rest."""
    if found := re.fullmatch(r"(?i)(.+\.(?:xls[xmb]?|ods))(?::(.+))?", name):
        sheet = found[2] or reading.sheet
        return replace(reading, sheet=sheet, encoding=None, delimiter=None).file(found[1])
    return replace(reading, sheet=None).file(name)
