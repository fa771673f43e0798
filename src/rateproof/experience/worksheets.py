"""One group's figures, on the numbered lines of the example in Kormes (1968).

The paper's line numbers are kept. A step that its example lacks takes a letter, as 10a does.
"""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from rateproof.common.errors import InputError
from rateproof.common.presentation import Presentation
from rateproof.common.results import Result
from rateproof.experience import words
from rateproof.experience.terms import Terms
from rateproof.generated import experience as forms


class _Line(NamedTuple):
    line: str
    item: str
    working: str
    amount: float = math.nan
    ratio: float = math.nan


@dataclass(frozen=True, eq=False, repr=False)
class Worksheet(Result):
    _whole: Result

    def presentation(self) -> Presentation:
        return words.of_worksheet(self, self._whole)


def renewal_worksheet(renewal: Result, by_year: pd.DataFrame | None, group: Hashable) -> Result:
    row = _rows_of(renewal.table, group).iloc[0]
    moved = "rated_premium" in row
    base = "(1b)" if moved else "(1)"
    lines = [_Line("1", "Premium income", "given", row.premium)]
    if moved:
        lines += [
            _Line("1a", "Rate level", "for all groups", ratio=renewal.summary["rate_level"]),
            _Line("1b", "Premium at the new level", "(1) x (1a)", row.rated_premium),
        ]
    if by_year is not None:
        lines += _year_lines(_rows_of(by_year, group), row, moved)
    else:
        lines.append(_Line("2", "Incurred claims", "given", row.claims))
        if "excess" in row:
            lines += [
                _Line("2a", "Excess over the pooling limit", "from the large claims", row.excess),
                _Line("2b", "Pooling charge", "(1) x the pooling rate", row.pooling_charge),
                _Line("2c", "Claims to rate on", "(2) - (2a) + (2b)", row.rated_claims),
            ]
    claims = "(2c)" if "rated_claims" in row else "(2)"
    income = base if by_year is None else "(2d)"
    uncapped = row.get("uncapped_modification", row.modification)
    lines += [
        _Line("3", "Loss projection factor", "for all groups", ratio=renewal.summary["projection"]),
        _Line("4", "Projected claims", f"{claims} x (3)", row.projected_claims),
        _Line("5", "Projected loss ratio", f"(4) / {base}", ratio=row.loss_ratio),
        _Line("6", "Permissible loss ratio", "plan, at (7)", ratio=row.permissible),
        _Line("7", "Credibility", f"plan, at {income}", ratio=row.credibility),
        _Line("8", "Modification", "1 + ((5) - (6)) x (7) / (6)", ratio=uncapped),
    ]
    if "uncapped_modification" in row:
        lines.append(
            _Line("8a", "Capped modification", "(8), within the caps", ratio=row.modification)
        )
    lines.append(_Line("9", "New premium", f"{base} x ({lines[-1].line})", row.new_premium))
    summary = {"group": row.group, "plan": renewal.summary["plan"]}
    return Worksheet(pd.DataFrame(lines), summary, renewal)


def _year_lines(years: pd.DataFrame, row: Any, is_moved: bool) -> list[_Line]:
    """The ratio beside each year's amounts is its weight."""
    lines = []
    working = "less excess, plus charge, trended" if "excess" in row else "given, trended"
    for year in years.to_dict("records"):
        lines += [
            _Line("2a", f"Premium of {year['year']}", "given", year["premium"], year["weight"]),
            _Line("2b", f"Claims of {year['year']}", working, year["trended"], year["weight"]),
        ]
    return [
        *lines,
        _Line("2c", "Claims to rate on", "(1) x weighted (2b) / weighted (2a)", row.rated_claims),
        _Line("2d", "Income of all years", "weighted (2a)" + " x (1a)" * is_moved, row.income),
    ]


def refund_worksheet(refunds: Result, terms: Terms, group: Hashable) -> Result:
    rows = _rows_of(refunds.table, group).sort_values("year")
    source = "given" if refunds.summary["credibility_from"] == "column" else "plan, at (9)"
    sheets = [
        (row.year, *line) for row in rows.itertuples() for line in _refund_lines(row, terms, source)
    ]
    table = pd.DataFrame(sheets, columns=["year", *_Line._fields])
    if rows["year"].isna().all():
        table = table.drop(columns="year")
    return Worksheet(table, {"group": rows["group"].iloc[0], "plan": terms.name}, refunds)


def _refund_lines(row: Any, terms: Terms, credibility_source: str) -> list[_Line]:
    charge = float(terms.insurance_charge[terms.band_of(row.credibility)])
    # A plan whose retrospective ratio reaches 1 can refund all of a premium, which leaves no ratio.
    net_premium, net_ratio, with_charge = (
        map(float, forms.net_result(row.premium, row.claims, row.refund, charge))
        if row.refund < row.premium
        else (row.premium - row.refund, math.nan, math.nan)
    )
    if row.charges < row.full_allowance:
        paid, carried = "(13) - (14) + ((14) - (11)) x (7)", "none"
    elif row.charges < row.expected_charges:
        paid, carried = "(13) - (11)", "none"
    else:
        paid, carried = "none, as (11) is not below (13)", "((11) - (13)) x (7)"
    factor = terms.claim_expense_factor
    return [
        _Line("7", "Credibility", credibility_source, ratio=row.credibility),
        _Line("9", "Premium income", "given", row.premium),
        _Line("10", "Incurred claims", "given", row.claims),
        _Line("10a", "Carried in", "(15a) of the year before", row.carried_in),
        _Line("11", "Actual charges", f"(10) x {factor:.12g} + (10a)", row.charges),
        _Line("12", "Permissible loss ratio", "plan, at (7)", ratio=row.retrospective),
        _Line("13", "Expected charges", "(9) x (12)", row.expected_charges),
        _Line("14", "Full allowance amount", "(13) x (1 - (7))", row.full_allowance),
        _Line("15", "Refund", paid, row.refund),
        _Line("15a", "Carry-over", carried, row.carry_over),
        _Line("16", "Net premium income", "(9) - (15)", net_premium),
        _Line("17", "Net loss ratio", "(10) / (16)", ratio=net_ratio),
        _Line("18", "Insurance charge", "plan, at (7)", ratio=charge),
        _Line("19", "Net loss ratio with the charge", "(17) + (18)", ratio=with_charge),
    ]


def _rows_of(table: pd.DataFrame, group: Hashable) -> pd.DataFrame:
    """Match the label itself or, failing that, its text: a command line has only text."""
    labels = table["group"]
    rows = table[labels.isin([group])]
    if rows.empty:
        rows = table[labels.astype(str) == str(group)]
    if rows.empty:
        first = ", ".join(f"'{label}'" for label in labels.drop_duplicates().head(5))
        raise InputError(f"There is no group '{group}'. The first groups are {first}.")
    return rows
