"""Recognise a wide layout, which has a column for each period in place of a row."""

import re
from collections.abc import Mapping, Sequence

from rateproof.tables.periods import read_periods

#: For each period, the position of each amount's column.
Spread = dict[str, dict[str, int]]

_EDGES = " .,:_-/()[]"


def spread_of(headers: Sequence[str], amounts: Mapping[str, str], bare: str | None) -> Spread:
    """Read headers such as `claims 2021`, `2021_exposure` and `weight.1`, or else `2021`.

    `amounts` maps each name to the header sought for it, and `bare` is the amount that stands
    under a period alone. Headers that are already taken must be blank.
    """
    spread: Spread = {}
    for name, sought in amounts.items():
        stem = r"[\s_-]+".join(map(re.escape, sought.split()))
        for at, header in enumerate(headers):
            found = re.fullmatch(rf"(?i){stem}(?![a-z])(.+)|(.+?)(?<![a-z]){stem}\W*", header)
            period = (found[1] or found[2]).strip(_EDGES) if found else ""
            if _is_period(period) and spread.setdefault(period, {}).setdefault(name, at) != at:
                return {}
    if bare and not any(bare in places for places in spread.values()):
        for at, header in enumerate(headers):
            # R writes the header 2021 as X2021.
            period = re.sub(r"^X(?=\d{4})", "", header.strip())
            is_free = all(at not in places.values() for places in spread.values())
            if (
                is_free
                and _is_period(period)
                and spread.setdefault(period, {}).setdefault(bare, at) != at
            ):
                return {}
    return spread if len(spread) > 1 and read_periods(spread).unit != "text" else {}


def _is_period(text: str) -> bool:
    if not text or len(text) > 24:
        return False
    if re.fullmatch(r"(?i)(year|period|month|quarter|[ypmqt]|fy)?[ _.]?\d{1,3}", text):
        return True
    # Words around a year, as in "Change since 2020", make no period.
    has_words = re.search(r"[^\W\d]{3}", text) and not re.search(r"(?i)\byear\b", text)
    unit = read_periods([text]).unit
    return unit not in ("number", "text") and not (unit == "year" and has_words)
