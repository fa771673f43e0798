"""Tell a column that holds years or versions of the same figures from one that holds parts."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from rateproof.tables.columns import Floats
from rateproof.tables.headers import fold
from rateproof.tables.periods import read_periods
from rateproof.tables.subtotals import Codes

_SNAPSHOT = re.compile(
    r"valuation|evaluat|\bas (at|of|on)\b|\basof|snapshot|stichtag|peildatum|vintage|version|"
    r"submission|resubmi|\b(extract\w*|updated|release|edition|stand|cut ?off)\b|"
    r"scenario|revision|\b(basis|run|currency|measure)\b|develop|"
    r"\b(benefit|fiscal|financial|calendar|report\w*|accounting|data|plan|experience) (year|yr)\b"
)
_TIME = re.compile(
    r"year\b|\b(yr|fy|cy|ay|uy|period|date|month|quarter|qtr|week|time|lag)\b|jahr\b|jaar\b|"
    r"\b(ann[ée]e|exercice|año|anno|ano|år|rok|datum|fecha|periode?|monat|maand|quartal)\b"
)
#: A date of this kind belongs to a person or a thing, and so marks parts.
_ATTRIBUTE = re.compile(
    r"birth|born|\b[dy]ob\b|entry|join|since|issue|incept|enrol|exit|death|hire|retire|cohort|"
    r"\bage\b|duration|geburt|geboorte|naissance|buil[dt]|construct|vehicle|model year|zip|"
    r"post(al| ?code)"
)
#: So may one of this kind, unless every group has just one row for each of a few dates.
_MAY_BE_ATTRIBUTE = re.compile(r"\b(start|effective|first|last)\b")
_VERSIONS = re.compile(
    r"(?i)actuals?|budget|forecast|projected|estimated?|provisional|preliminary|final|revised|"
    r"original|restated|gross|net|paid|incurred|ultimate|nominal|real|(un)?adjusted|ytd|"
    r"expected|observed|reported|(un)?audited|draft|corrected|initial|v(ersion)? ?\d+"
)
_PERSON = re.compile(r"member|person|policy|insured|patient|claim(ant)? ?(id|no|nr|number)|name")
_SEX = re.compile(r"(?i)[fmwv]|(fe)?males?|(wo)?m[ae]n|männlich|weiblich|vrouw|[hf]e?o?mmes?")
_PART = re.compile(
    r"sex|gender|region|state|area|zone|district|county|province|smok|age|band|plan|product|"
    r"channel|branch|tier|segment|group|part\b|half"
)
_MOST_VERSIONS = 120
#: Versions of one exposure differ by less than this share. Parts seldom do so in every group.
_LIKE_SIZE, _FEWEST_GROUPS = 0.12, 4


@dataclass(frozen=True)
class Coded:
    """A column's distinct labels, and each row's place among them."""

    codes: Codes
    labels: list[str]

    def cells(self, groups: Codes) -> int:
        """The number of distinct pairs of group and label."""
        return len(pd.unique(groups * len(self.labels) + self.codes))

    @property
    def is_sex(self) -> bool:
        return sum(bool(_SEX.fullmatch(label)) for label in self.labels[:5]) >= 2


def find_versions(
    others: Mapping[str, Coded], groups: Codes, exposure: Floats | None
) -> tuple[str, str] | None:
    """The header of such a column; and, if only the exposure shows it, how alike that is.

    Each of the `others` tells apart some rows of a group.
    """
    has_members = any(_names_members(h, column, groups) for h, column in others.items())
    suspects = {
        header: column
        for header, column in others.items()
        if not _ATTRIBUTE.search(_words(header)) and not column.is_sex
    }
    for header, column in suspects.items():
        is_grid = column.cells(groups) == len(groups) >= 2 * len(column.labels)
        if len(column.labels) > _MOST_VERSIONS and not is_grid:
            continue
        is_full = is_grid and len(groups) == len(column.labels) * (groups.max() + 1)
        if _MAY_BE_ATTRIBUTE.search(_words(header)) and not is_full:
            continue
        if _SNAPSHOT.search(_words(header)) or (
            (is_grid or not has_members) and _is_time(header, column)
        ):
            return header, ""
    if exposure is None or has_members or not np.ptp(exposure):
        return None
    sizes = pd.Series(exposure).groupby(groups)
    spread = (1 - sizes.min() / sizes.max()).fillna(0)
    is_alike = (spread < _LIKE_SIZE).all() and (sizes.size() > 1).sum() >= _FEWEST_GROUPS
    for header, column in suspects.items():
        if column.cells(groups) == len(groups) >= 2 * len(column.labels):
            if not spread.any():
                return header, "the same"
            if is_alike and not _PART.search(_words(header)):
                return header, "nearly the same"
    return None


def _words(header: str) -> str:
    return fold(re.sub(r"(?<=[a-z])(?=[A-Z])|\.", " ", header))


def _is_time(header: str, column: Coded) -> bool:
    labels = [label for label in column.labels if label]
    if _TIME.search(_words(header)) or sum(bool(_VERSIONS.fullmatch(x)) for x in labels) > 1:
        return True
    periods = read_periods(labels)
    # Codes and amounts can look like years, but do not follow each other as years do.
    return (
        bool(np.ptp(periods.times) <= len(labels))
        if periods.unit == "year"
        else periods.is_calendar
    )


def _names_members(header: str, column: Coded, groups: Codes) -> bool:
    """Whether no two rows of a group have the same label, as no two members have."""
    if column.cells(groups) < len(groups) or _TIME.search(_words(header)):
        return False
    is_numeric = all(re.fullmatch(r"[-\d., ]*", label) for label in column.labels[:20])
    is_many = len(column.labels) > min(len(groups) / 2, _MOST_VERSIONS)
    return bool(_PERSON.search(_words(header))) or (is_many and not is_numeric)
