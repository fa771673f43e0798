"""Find the death rates in a life table as it is published.

The rates of each sex may be rows, a column, a block of columns under a heading, or a whole file.
"""

import re
from collections.abc import Mapping, Sequence
from pathlib import PurePath
from typing import Any

from rateproof.common.errors import InputError
from rateproof.tables import Column
from rateproof.tables.headers import AreSame, HeaderRow, Part, Request, fold, headers_listed

POPULATION, ANNUITANTS = "population_q", "annuitant_q"

_SEXES = {
    "F": r"f|w|v|k|females?|wom[ae]n|weiblich|frauen|femmes?|vrouw(en)?|mujer(es)?|donne|femmine",
    "M": r"m|h|males?|m[ae]n|männlich|männer|hommes?|mannen|hombres?|uomini|maschi",
    "both": r"t|total|both|all|persons|unisex|insgesamt|ensemble|totaal|ambos",
}
_AGE = re.compile(
    r"(exact |attained |vollendetes )?(age|ages|alter|âge|leeftijd|edad|età)"
    r"( ?[^\w\s].*| (x|in|at|last)\b.*| \w*years?)?|x|row\\column"
)
_SEX = re.compile(r"sex|gender|geschlecht|sexe|sexo|sesso|geslacht")
_RATE = re.compile(
    r"(?<![a-z])[n1]?q ?[(\[]?[xy]?(?![a-z])|death prob|prob\w* of d(y|eath)|sterbewahrsch|"
    r"sterftekans|quotient|(mortality|death) rate"
)
_CENTRAL = re.compile(r"(?<![a-z])[n1]?m ?[(\[]?x(?![a-z])|central")
_OTHER_FUNCTION = re.compile(
    r"(?<![a-z])[n1]?[aldtep] ?[(\[]?x(?![a-z])|expect|number|lives|surviv|deaths|exposure|lebens|"
    r"überleb|gestorb|years?\b|jahr"
)
#: Side by side, these are the rates of a man aged x and of a woman aged y.
_LETTERS = {"qx": "Male", "qy": "Female"}
_WHOSE = {POPULATION: re.compile(r"\bpop"), ANNUITANTS: re.compile(r"\bann")}


def sex_of(text: object) -> str | None:
    """F, M or both, if the text names just one. A letter alone counts only in a short text."""
    words = [word.casefold() for word in _words(str(text))]
    letters = [w for w in words if len(w) > 1 or len(words) <= (3 if w in "fm" else 1)]
    named = {sex for sex, names in _SEXES.items() for w in letters if re.fullmatch(names, w)}
    if named == {"F", "M"}:
        return "both"
    named -= {"both"} if len(named) > 1 else set()
    return named.pop() if len(named) == 1 else None


class LifeTableRequest(Request):
    """Asks for `sex`, `age` and the `rates`, and notes what the layout says about them.

    Attributes
    ----------
    central
        Those of the rates that are headed m(x).
    titles
        The text above the table.
    conditions_met
        The headers of the conditions of `--where` that this table has.
    """

    minds_totals = False

    def __init__(self, rates: Sequence[str], columns: Mapping[str, str] | None) -> None:
        labels = [Column("sex", "label"), Column("age", "label")]
        super().__init__([*labels, *(Column(name, blanks=True) for name in rates)], columns)
        self.rates = tuple(rates)
        self.central: set[str] = set()
        self.titles = ""
        self.conditions_met: set[str] = set()

    def header_row(self, rows: Any) -> HeaderRow:
        rows = list(rows)
        if (usual := super().header_row(rows)).is_complete:
            return usual
        for position, row in enumerate(rows):
            ages = self._places("age", _AGE, row) or _ages_across(row)
            if not ages and _lacks_age_header(row):
                ages = [0]
            # The header may go on for some rows, as with a sex above its functions.
            last = position
            while ages and last + 1 < len(rows) and _goes_on(rows[last + 1]):
                last += 1
            width = sum(bool(cell.strip()) for cell in row)
            below = [each for each in rows[last + 1 : last + 5] if ages and len(each) > ages[0]]
            if width > 1 and any(re.search(r"\d", each[ages[0]]) for each in below):
                return HeaderRow(True, int(len(below[-1]) == len(rows[last])), width, -last)
        return usual

    def full_headers(self, headers: Sequence[str], above: Sequence[Sequence[str]]) -> list[str]:
        """Put before each header the headings that stand over it, each reaching to the next."""
        self.titles = " ".join(cell for row in above for cell in row if cell.strip())
        full = list(headers)
        if all(self._places(name, None, headers) for name in self.wanted):
            return full
        for row in reversed(above[-3:]):
            cells = [cell.strip() for cell in row] + [""] * len(full)
            is_heading = {sex_of(cell) for cell in cells} >= {"F", "M"} or all(
                any(whose.search(fold(cell)) for cell in cells) for whose in _WHOSE.values()
            )
            has_age = not self._places("age", _AGE, full) and self._places("age", _AGE, cells)
            if not is_heading and not has_age and not _goes_on(row):
                continue
            over = ""
            for at, cell in enumerate(cells[: len(full)]):
                over = cell or (over if is_heading else "")
                if self._places("age", _AGE, [cell]):
                    full[at], over = cell, ""
                elif not self._places("age", _AGE, [full[at]]) and (full[at] or cell):
                    full[at] = f"{over} {full[at]}".strip()
        if _lacks_age_header(full) and not self._places("age", _AGE, full):
            full[0] = "age"
        return full

    def applying(self, conditions: list[Any], headers: Sequence[str]) -> list[Any]:
        if len(self.rates) > 1:
            return conditions
        own = [condition for condition in conditions if condition.place(headers) is not None]
        self.conditions_met = {condition.header for condition in own}
        return own

    def is_wide(self, headers: Sequence[str]) -> bool:
        return False

    def parts(
        self,
        headers: Sequence[str],
        source: str,
        are_same: AreSame | None = None,
        above: Sequence[Sequence[str]] = (),
    ) -> list[Part]:
        if all(self._places(name, None, headers) for name in self.wanted):
            return super().parts(headers, source, are_same)
        ages, sexes = self._places("age", _AGE, headers), self._places("sex", _SEX, headers)
        if not ages and len(self.rates) == 1 and (across := _ages_across(headers)):
            sex: int | str = sexes[0] if sexes else self._sex_of_file(source)
            return [{"sex": sex, "age": headers[at], self.rates[0]: at} for at in across]
        found = {name: self._rate_columns(name, headers, {*ages, *sexes}) for name in self.rates}
        if ages and all(len(places) == 1 for places in found.values()):
            rates = {name: places[0] for name, places in found.items()}
            own = sex_of(headers[rates[self.rates[0]]]) if len(self.rates) == 1 else None
            if sexes or len(self.rates) == 1:
                sex = sexes[0] if sexes else own or self._sex_of_file(source)
                return [{"sex": sex, "age": ages[0], **rates}]
        elif ages and (parts := self._by_sex(headers, ages, found, are_same)):
            return parts
        if len(self.rates) > 1 and ages and not any(found.values()):
            raise InputError(
                f"{source} has no columns 'population_q' and 'annuitant_q'. Its headers are "
                f"{headers_listed(headers)}. Name them with --column population_q=HEADER, or give "
                "a table each with --population FILE --annuitants FILE."
            )
        if ages and len(self.rates) == 1:
            raise InputError(
                f"{source}: it is unclear which of {headers_listed(headers)} hold the death rates. "
                f"Name the column with --column {self.rates[0]}=HEADER."
            )
        return super().parts(headers, source, are_same)

    def _places(
        self, name: str, usual: re.Pattern[str] | None, headers: Sequence[str]
    ) -> list[int]:
        """The columns under the header that was named, or else under a `usual` one."""
        sought = fold(self.named.get(name, name))
        exact = [at for at, header in enumerate(headers) if fold(header) == sought]
        if sought.startswith("#") and sought[1:].isdigit() and name in self.named:
            return [int(sought[1:]) - 1] if 0 < int(sought[1:]) <= len(headers) else []
        if exact or usual is None:
            return exact
        return [at for at, header in enumerate(headers) if usual.fullmatch(fold(header))]

    def _rate_columns(self, name: str, headers: Sequence[str], taken: set[int]) -> list[int]:
        if exact := self._places(name, None, headers):
            return exact
        free = {at: fold(text) for at, text in enumerate(headers) if text and at not in taken}
        if name in self.named:  # as it stands under each sex
            return [at for at, header in free.items() if header.endswith(fold(self.named[name]))]
        whose = {at: header for at, header in free.items() if _WHOSE[name].search(header)}
        free = whose if whose or len(self.rates) > 1 else free
        central = [at for at, header in free.items() if _CENTRAL.search(header)]
        if rates := [at for at, h in free.items() if _RATE.search(h) and at not in central]:
            return rates
        if central:
            self.central.add(name)
            return central
        plain = [at for at, header in free.items() if not _OTHER_FUNCTION.search(header)]
        return [at for at in plain if sex_of(headers[at])] or plain

    def _by_sex(
        self,
        headers: Sequence[str],
        ages: list[int],
        found: dict[str, list[int]],
        are_same: AreSame | None,
    ) -> list[Part]:
        parts: dict[str, Part] = {}
        if {*_LETTERS} <= {re.sub(r"\W", "", fold(header)) for header in headers}:
            headers = [_LETTERS.get(re.sub(r"\W", "", fold(header)), header) for header in headers]
        for name, places in found.items():
            for at in places:
                if (sex := sex_of(headers[at])) in ("F", "M"):
                    age = max((place for place in ages if place < at), default=ages[0])
                    label = _sex_word(headers[at], sex)
                    if parts.setdefault(sex, {"sex": label, "age": age}).setdefault(name, at) != at:
                        return []
        is_whole = len(parts) == 2 and all({*self.rates} <= {*part} for part in parts.values())
        return list(parts.values()) if is_whole else []

    def _sex_of_file(self, source: str) -> str:
        """The sex that a title, a sheet or the file's name states."""
        name = PurePath(source).name
        # The Human Mortality Database calls its life tables fltper and mltper.
        by_name = re.search(r"(?i)(?<![a-z])([fm])lt(per|coh)|(?<=_)([fm])(?=[_.])", name)
        for sex in (
            sex_of(self.titles),
            sex_of(name),
            by_name and (by_name[1] or by_name[3]).upper(),
        ):
            if sex in ("F", "M"):
                return "Female" if sex == "F" else "Male"
        raise InputError(
            f"{source} does not say whose rates it holds. Add a column 'sex', head the rates "
            "'Female' or 'Male', or put that word in the file's name."
        )


def _sex_word(header: str, sex: str) -> str:
    return next(word for word in _words(header) if sex_of(word) == sex)


def _words(text: str) -> list[str]:
    """The m of m(x) is no sex."""
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])|\w ?\(x\)", " ", text))


def _goes_on(row: Sequence[str]) -> bool:
    """Whether a row names the functions of a life table, or the sexes, and holds no figures."""
    cells = [fold(cell) for cell in row if cell.strip()]
    functions = (_RATE, _CENTRAL, _OTHER_FUNCTION)
    names = sum(bool(sex_of(cell)) or any(f.search(cell) for f in functions) for cell in cells)
    has_figures = any(re.fullmatch(r"[\d.,+ ]+", cell) for cell in cells)
    return names > 1 and not has_figures


def _lacks_age_header(row: Sequence[str]) -> bool:
    """Some offices leave the corner above the ages empty."""
    return _goes_on(row) and not row[0].strip()


def _ages_across(row: Sequence[str]) -> list[int]:
    """The columns of a table that has one for each age."""
    places = [at for at, cell in enumerate(row) if re.fullmatch(r"\d{1,3}\+?", cell.strip())]
    ages = [int(row[at].strip(" +")) for at in places]
    is_run = len(ages) > 10 and ages == list(range(ages[0], ages[0] + len(ages)))
    return places if is_run else []
