"""Put periods in their order: years, fiscal years, halves, quarters, months, weeks and dates."""

import datetime
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rateproof.tables.texts import listed, spell

Unit = Literal["number", "year", "half", "quarter", "month", "week", "day", "text"]

# English, German, French, Dutch, Spanish, Italian, Portuguese and Nordic names, without accents.
_MONTH_NAMES = (
    "january januar janner janvier januari enero gennaio janeiro",
    "february februar fevrier februari febrero febbraio fevereiro",
    "march marz maerz mrz mars maart mrt marzo marco marts",
    "april avril abril aprile",
    "may mai mei mayo maggio maio maj",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout augustus agosto augusti",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro desember",
)
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in (3, 4, None)
    if name[:length] != "jui"  # June or July
}
_PARTS: dict[Unit, tuple[int, str]] = {
    "quarter": (4, "quarter|quartal|kwartaal|kvartal|trimestre|trim|qtr|kw|q|t|k"),
    "half": (2, "half|halbjahr|semester|semestre|hy|hj|h|s"),
    "month": (12, "month|monat|maand|mois|mes|m|p"),
    "week": (53, "week|woche|wk|kw|w"),
}
_ORDINALS = {"first": "1", "second": "2", "third": "3", "fourth": "4"}
_ROMAN = {"i": "1", "ii": "2", "iii": "3", "iv": "4"}
_YEAR = r"(?P<year>\d{4}|\d\d)(?: (?:\d\d|\d{4}))?"
_FILLERS = r"\b(fy|cy|py|ay|uy|fiscal|financial|year|ended|ending|end|of|to|de|jj)\b"
_FOOTNOTE = r"\s*[(\[](p|e|r|f|prov|provisional|est|estimate|revised|forecast|note \d+)\.?[)\]]$"
_SPAN = r"(?i)(.*\d.*?)(?: ?[–—] ?| - | to | bis )(.*\d.*)"
_CLOCK = r"[ T]00:00(:00(\.0+)?)?(Z|[+-]00:?00)?$"


@dataclass(frozen=True)
class Periods:
    """Where each of some distinct labels stands in time.

    Attributes
    ----------
    times
        One number for each label, counted in the `unit`, so that neighbouring months differ by 1.
        For the unit "text" they are mere ranks.
    doubt
        A sentence for a warning, if the order is a guess. Otherwise it is empty.
    """

    times: NDArray[np.float64]
    unit: Unit
    doubt: str = ""

    @property
    def order(self) -> NDArray[np.intp]:
        """The labels' positions, earliest first."""
        return np.argsort(self.times, kind="stable")

    @property
    def steps(self) -> NDArray[np.float64]:
        """The times from the earliest, in units of the shortest step. A gap shows as a jump."""
        gaps = np.diff(np.unique(self.times))
        return (self.times - self.times.min()) / (gaps.min() if gaps.size else 1)

    @property
    def per_year(self) -> float:
        """How many of the unit make a year. Mere numbers are taken for years."""
        return {"half": 2, "quarter": 4, "month": 12, "week": 365.25 / 7, "day": 365.25}.get(
            self.unit, 1
        )

    @property
    def is_calendar(self) -> bool:
        return self.unit not in ("number", "text")


def read_periods(labels: Iterable[Any]) -> Periods:
    """Read labels of periods, which must all be of one kind, as `2001-Sep` or `Q3 2023` are.

    Examples
    --------
    >>> read_periods(["Q1 2024", "Q3 2023", "Q4 2023"]).steps.tolist()
    [2.0, 0.0, 1.0]
    >>> read_periods(["2001-Oct", "2001-Sep"]).order.tolist()
    [1, 0]
    """
    dtype = getattr(labels, "dtype", None)
    if isinstance(dtype, pd.CategoricalDtype) and dtype.ordered:
        return Periods(pd.Categorical(labels).codes.astype(float), "number")
    texts = [spell(label).strip() for label in labels]
    plain = [re.sub(_FOOTNOTE, "", text, flags=re.I) for text in texts]
    return _known(plain) or _spans(plain) or _as_text(texts)


def _known(texts: list[str]) -> Periods | None:
    words = list(map(_words, texts))
    for found in (
        lambda: _numbered_months(texts),
        lambda: _short_years(texts),
        lambda: _numbers(texts),
        lambda: _fiscal_years(words),
        lambda: _dates(texts, words),
        lambda: _parts_of_years(words),
        lambda: _named_months(words),
        lambda: _short_months(texts),
        lambda: _counted(texts),
    ):
        if texts and (periods := found()):
            return periods
    return None


def _spans(texts: list[str]) -> Periods | None:
    """Jul 2020 - Jun 2021 stands where it starts."""
    found = _all([_SPAN], texts)
    starts = _known([match[1].strip() for match in found])
    return starts if starts and starts.is_calendar else None


def _words(text: str) -> str:
    """Lower-case words and numbers between single spaces."""
    text = unicodedata.normalize("NFKD", re.sub(_CLOCK, "", text)).casefold()
    text = re.sub(r"(?<=\d)(st|nd|rd|th|er|e|o)\b|[\u0300-\u036f]|[年月日]$", "", text)
    tokens = re.findall(r"\d+|[^\W\d_年月]+", text)
    text = " ".join(_ORDINALS.get(token) or _ROMAN.get(token, token) for token in tokens)
    return " ".join(re.sub(_FILLERS, "", text).split())


def _all(patterns: Sequence[str], texts: Sequence[str]) -> list[re.Match[str]]:
    """Each text's match with one of the patterns, or nothing if a text has none."""
    found = []
    for text in texts:
        if not (match := next(filter(None, (re.fullmatch(p, text) for p in patterns)), None)):
            return []
        found.append(match)
    return found


def _year(digits: str) -> int:
    return int(digits) + (0 if len(digits) > 2 else 2000 if int(digits) < 60 else 1900)


def _periods(times: Iterable[float], unit: Unit, doubt: str = "") -> Periods:
    return Periods(np.array(list(times), dtype=float), unit, doubt)


def _numbered_months(texts: list[str]) -> Periods | None:
    """202109, 2021.09, 9.2021 and 092021, which would pass for numbers."""
    year, month = r"(?P<year>(19|20)\d\d)", "(?P<month>0[1-9]|1[0-2])"
    short = "(?P<month>0?[1-9]|1[0-2])"
    found = _all([rf"{year}\.?{month}", rf"{short}\.{year}"], texts)
    if not found and not all(text.endswith("00") for text in texts):  # else round amounts
        found = _all([rf"{short}{year}"], texts)
    if not found and any(re.search(r"\.1[0-2]$", text) for text in texts):  # else decimal years
        found = _all([rf"{year}\.{short}"], texts)
    return (
        _periods((12 * int(m["year"]) + int(m["month"]) for m in found), "month") if found else None
    )


def _short_years(texts: list[str]) -> Periods | None:
    """98, 99, 00 and 01: a few numbers that follow each other only as years."""
    if not _all([r"\d\d?"], texts):
        return None
    years = [_year(text) for text in texts]
    is_wrapped = min(years) < 2000 <= max(years) and np.ptp(years) < min(2 * len(years), 60)
    is_no_code = "00" in texts or 1998 in years  # 99 often stands for "unknown"
    return _periods(years, "year") if is_wrapped and is_no_code else None


def _short_months(texts: list[str]) -> Periods | None:
    """11/23 and 01/24, or 23/11 and 24/01, whichever lie closer together."""
    if not (found := _all([r"(\d\d?)[/-](\d\d?)"], texts)):
        return None
    readings = [
        [12 * _year(m[year]) + int(m[month]) for m in found]
        for month, year in ((1, 2), (2, 1))
        if all(1 <= int(m[month]) <= 12 and len(m[year]) == 2 for m in found)
    ]
    if not readings:
        return None
    times = min(readings, key=np.ptp)
    is_clear = all(np.array_equal(np.argsort(times), np.argsort(other)) for other in readings)
    doubt = f"The months {listed(texts)} can be read in two orders. Write them as 2024-12."
    return _periods(times, "month", "" if is_clear else doubt)


def _numbers(texts: list[str]) -> Periods | None:
    if _all([r"(19|20)\d\d[01]\d[0-3]\d"], texts):
        return _from_days([(int(t[:4]), int(t[4:6]), int(t[6:])) for t in texts])
    try:
        numbers = np.array(texts, dtype=float)
    except ValueError:
        return None
    is_year = (numbers >= 1800) & (numbers <= 2200) & (numbers == np.floor(numbers))
    return (
        _periods(numbers, "year" if is_year.all() else "number")
        if np.isfinite(numbers).all()
        else None
    )


def _fiscal_years(words: list[str]) -> Periods | None:
    """2019/20, FY19-20 or 2019-2020. Each counts as the year in which it starts."""
    found = _all([r"(\d{4}|\d\d) (\d{4}|\d\d)"], words)
    if found and all((int(m[2]) - int(m[1])) % 100 == 1 for m in found):
        return _periods((_year(m[1]) for m in found), "year")
    found = _all([r"\d{4}"], words)  # with a mark, as in FY2019 and 2023*
    return _periods((int(m[0]) for m in found), "year") if found else None


def _dates(texts: list[str], words: list[str]) -> Periods | None:
    if _all([r"\d{4}-\d\d-\d\d[ T]\d.*"], texts) and not _all([f".*{_CLOCK}"], texts):
        moments = pd.to_datetime(texts, errors="coerce", utc=True, format="ISO8601")
        days = (moments - moments.min()) / pd.Timedelta(days=1)
        return None if moments.hasnans else _periods(days, "day")
    day, name, year = r"(?P<day>\d\d?)", r"(?P<month>[a-z]+)", r"(?P<year>\d{4}|\d\d)"
    plain = rf"(?P<year>\d{{4}}) (?P<month>\d\d?|[a-z]+) {day}"
    if found := _all([plain, f"{day} {name} {year}", f"{name} {day} {year}"], words):
        months = (
            int(m["month"]) if m["month"].isdigit() else _MONTHS.get(m["month"], 0) for m in found
        )
        return _from_days(
            [(_year(m["year"]), n, int(m["day"])) for m, n in zip(found, months, strict=True)]
        )
    if not (found := _all([r"(\d\d?) (\d\d?) (\d{4}|\d\d)"], words)):
        return None
    day_first = _from_days([(_year(m[3]), int(m[2]), int(m[1])) for m in found])
    month_first = _from_days([(_year(m[3]), int(m[1]), int(m[2])) for m in found])
    if not day_first or not month_first or "." in texts[0]:
        return day_first or month_first
    # The first days of months are far likelier than the first twelve days of January.
    likelier = month_first if day_first.unit == "day" != month_first.unit else day_first
    if (day_first.order == month_first.order).all():
        return likelier
    first = "day" if likelier is day_first else "month"
    doubt = (
        f"The dates {listed(texts)} can be read in two orders; the {first} is taken to come first. "
        "Write them as 2024-12-31 to settle it."
    )
    return Periods(likelier.times, likelier.unit, doubt)


def _from_days(days: list[tuple[int, int, int]]) -> Periods | None:
    """Dates that stand for months, such as each month's last day, are counted in months."""
    try:
        dates = [datetime.date(*day) for day in days]
    except ValueError:
        return None
    months = [12 * date.year + date.month for date in dates]
    is_monthly = len({min(date.day, 28) for date in dates}) == 1
    if is_monthly and len(set(months)) == len(set(dates)):
        return _periods(months, "month")
    return _periods((date.toordinal() for date in dates), "day")


def _parts_of_years(words: list[str]) -> Periods | None:
    for unit, (count, names) in _PARTS.items():
        part, word = r"(?P<part>\d\d?)", f"(?:{names})"
        patterns = [
            f"{word} {part} {_YEAR}",
            f"{part} {word} {_YEAR}" if count <= 4 else "(?!)",
            f"{_YEAR} {word} {part}",
            f"{_YEAR} {part} {word}",
        ]
        if unit == "month":
            patterns += [rf"(?P<year>\d{{4}}) {part}", rf"{part} (?P<year>\d{{4}})"]
        if unit == "quarter":  # 23Q3 is no 23rd quarter
            patterns = [pattern.replace(part, "(?P<part>0?[1-4])") for pattern in patterns]
        found = _all(patterns, words)
        if found and all(1 <= int(m["part"]) <= count for m in found):
            return _periods(
                (_count(unit, count, _year(m["year"]), int(m["part"])) for m in found), unit
            )
    return None


def _count(unit: Unit, count: int, year: int, part: int) -> int:
    if unit == "week":
        return datetime.date.fromisocalendar(max(year, 1), 1, 1).toordinal() // 7 + part
    return count * year + part


def _named_months(words: list[str]) -> Periods | None:
    """Sep 2001, 2001-Sep and Sep-01; a span such as Jan-Mar 2024 counts as its last month."""
    name = r"(?:[a-z]+ )??(?P<month>[a-z]+)(?: (?:quarter|qtr))?"
    found = _all([rf"{name} (?P<year>\d{{4}}|\d\d)", rf"(?P<year>\d{{4}}|\d\d) {name}"], words)
    if found and all(m["month"] in _MONTHS for m in found):
        return _periods((12 * _year(m["year"]) + _MONTHS[m["month"]] for m in found), "month")
    if not all(word in _MONTHS for word in words):
        return None
    # Without a year, months that follow each other as given may run from July to June.
    months = np.array([_MONTHS[word] for word in words])
    is_run = (np.diff(months) % 12 == 1).all()
    return _periods(months[0] + np.arange(len(months)) if is_run else months, "month")


def _counted(texts: list[str]) -> Periods | None:
    """The same words around one number, as in Year 9 and Year 10."""
    found = _all([r"(\D*)(\d{1,15})(\D*)"], texts)
    if len({(m[1].casefold(), m[3].casefold()) for m in found}) != 1:
        return None
    read: Callable[[str], int] = int
    if re.fullmatch(r"(?i)[acfpu]y\W*", found[0][1]) and all(len(m[2]) == 2 for m in found):
        read = _year
    times = [read(m[2]) for m in found]
    # Q3, Q4, Q1, Q2 may be a fiscal year, or a calendar year out of order.
    is_wrapped = (np.diff(times) % 4 == 1).all() and times != sorted(times)
    doubt = ""
    if is_wrapped and found[0][1].strip().casefold() in _PARTS["quarter"][1].split("|"):
        doubt = f"The quarters {listed(texts)} have no year, and are sorted by their numbers."
    is_year = all(1800 <= time <= 2200 for time in times)
    return _periods(times, "year" if is_year else "number", doubt)


def _as_text(texts: list[str]) -> Periods:
    keys = [
        [int(part) if at % 2 else part for at, part in enumerate(re.split(r"(\d{1,18})", text))]
        for text in texts
    ]
    order = sorted(range(len(keys)), key=keys.__getitem__)
    doubt = (
        f"The periods are no years, quarters, months or dates of one kind, so they are sorted as "
        f"text: {listed(texts[at] for at in order)}."
    )
    return _periods(np.argsort(order), "text", doubt if len(texts) > 1 else "")
