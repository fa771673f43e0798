"""Find a command's columns among a table's headers."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from difflib import SequenceMatcher
from typing import Any, NamedTuple

from rateproof.common.errors import InputError, warn
from rateproof.tables.columns import Column, quoted
from rateproof.tables.wide import Spread, spread_of

#: A header is looked for in this many rows from the top.
SEARCHED_ROWS = 200
_MAX_LISTED = 40

#: Where each wanted column of a row is: a position among the headers, or the label itself.
Part = dict[str, int | str]
#: Whether the columns at two positions hold the same cells.
AreSame = Callable[[int, int], bool]


class HeaderRow(NamedTuple):
    """The likeliest header among a file's first rows. Greater compares as likelier."""

    is_complete: bool
    found: int
    width: int
    earliness: int

    @property
    def position(self) -> int:
        return -self.earliness


class Request:
    """The columns that a command wants, and the headers that its user named for them.

    `adding` names the amounts that the command adds up over rows, the exposure first, and
    `means` those that it averages by exposure. Unless it `merges` rows with the same labels, it
    refuses them itself.
    """

    #: Whether a row that is named a total stops the command.
    minds_totals = True

    def __init__(
        self,
        wanted: Sequence[Column],
        columns: Mapping[str, str] | None,
        adding: Sequence[str] = (),
        means: Sequence[str] = (),
        merges: bool = True,
    ) -> None:
        self.adding, self.means, self.merges = tuple(adding), tuple(means), merges
        self.wanted = {column.name: column for column in wanted}
        names = {fold(name): name for name in self.wanted}
        self.named: dict[str, str] = {}
        for name, header in (columns or {}).items():
            if fold(name) not in names:
                raise InputError(
                    f"--column takes NAME=HEADER, where NAME is one of {', '.join(self.wanted)}; "
                    f"not '{name}'."
                )
            self.named[names[fold(name)]] = str(header)
        self._sought = {name: fold(self.named.get(name, name)) for name in self.wanted}
        self._needed = {name for name, c in self.wanted.items() if not c.optional} | {*self.named}

    def header_row(self, rows: Iterable[Sequence[str]]) -> HeaderRow:
        """The first row that names every needed column, or else the one that comes nearest."""
        needed = {self._sought[n] for n in self._needed if not _numbered(self.named.get(n, ""))}
        candidates = []
        for position, row in enumerate(rows):
            cells = [fold(cell) for cell in row if cell.strip()]
            found = len({*cells} & {*self._sought.values()})
            is_placed = bool(found or len(needed) < len(self._needed))
            is_complete = needed <= {*cells} or bool(is_placed and self._spread(row))
            candidates.append(HeaderRow(is_complete, found, len(cells), -position))
            if candidates[-1].is_complete:
                return candidates[-1]
            if self._time() and row and not row[0].strip() and spread_of(row, {}, "any"):
                # A pivot table leaves its corner empty, and is as wide as the rows below.
                candidates[-1] = candidates[-1]._replace(width=len(cells) + 1)
        widths = Counter(row.width for row in candidates if row.width)
        usual = max(widths, key=lambda width: (widths[width], width), default=0)
        return max(
            candidates,
            key=lambda row: (row.found * (row.width > 1), row.width >= usual, row.earliness),
            default=HeaderRow(False, 0, 0, 0),
        )

    def keys(self, headers: Sequence[str]) -> set[int]:
        """The positions of the columns that identify a row, unlike those that hold amounts."""
        keys = {self._sought[name] for name, c in self.wanted.items() if c.kind != "number"}
        return {at for at, header in enumerate(headers) if fold(header) in keys}

    def parts(
        self,
        headers: Sequence[str],
        source: str,
        are_same: AreSame | None = None,
        above: Sequence[Sequence[str]] = (),
    ) -> list[Part]:
        """One part, or one for each period of a wide layout. `above` are the rows of titles."""
        if not (spread := self._spread(headers)):
            return [{**self.match(headers, source, are_same)}]
        time, names = self._time(), {name for places in spread.values() for name in places}
        for period, places in spread.items():
            if lacking := names - {*places}:
                raise InputError(f"{source} has no column of {min(lacking)} for {period}. Add one.")
        rest = [column for name, column in self.wanted.items() if name not in {time, *names}]
        named = {name: header for name, header in self.named.items() if name not in names}
        taken = {at for places in spread.values() for at in places.values()}
        free = ["" if at in taken else header for at, header in enumerate(headers)]
        fixed = Request(rest, named).match(free, source, are_same)
        for name in fixed:
            if self.wanted[name].kind == "number":
                header = headers[fixed[name]]
                warn(f"{source} has one column '{header}', which is taken to hold in each {time}.")
        return [{**fixed, time: period, **places} for period, places in spread.items()]

    def full_headers(self, headers: Sequence[str], above: Sequence[Sequence[str]]) -> list[str]:
        """The headers, for a request that completes them from the rows above."""
        return list(headers)

    def applying(self, conditions: list[Any], headers: Sequence[str]) -> list[Any]:
        """The conditions of `--where` that are for this table, of a command that reads several."""
        return conditions

    def numbers_among(self, headers: Sequence[str]) -> set[int]:
        """The positions of the wanted numbers, if every wanted column is plain to see."""
        folded = [fold(header) for header in headers]
        sought = {name: header for name, header in self._sought.items() if header in folded}
        if self._needed - {*sought} or any(folded.count(header) > 1 for header in sought.values()):
            return set()
        labels = {header for name, header in sought.items() if self.wanted[name].kind == "label"}
        return {folded.index(header) for header in sought.values() if header not in labels}

    def is_wide(self, headers: Sequence[str]) -> bool:
        return bool(self._spread(headers))

    def _time(self) -> str:
        return next((name for name in ("period", "year") if name in self.wanted), "")

    def _spread(self, headers: Sequence[str]) -> Spread:
        """The columns of each period, if the headers make a table only when read as wide."""
        time, folded = self._time(), [fold(header) for header in headers]
        placed = {name for name, header in self.named.items() if _numbered(header)}
        missing = [n for n in self.wanted if self._sought[n] not in folded and n not in placed]
        needed = self._needed & {*missing}
        amounts = {n: self._sought[n] for n in missing if self.wanted[n].kind == "number"}
        if time not in missing or time in self.named or not needed or needed - {time, *amounts}:
            return {}
        bare = next((n for n in (*self.named, "claims", "claim") if n in amounts), None)
        free = ["" if fold(header) in self._sought.values() else header for header in headers]
        spread = spread_of(free, amounts, bare)
        return {} if needed - {time}.union(*spread.values()) else spread

    def match(
        self, headers: Sequence[str], source: str, are_same: AreSame | None = None
    ) -> dict[str, int]:
        """The position of each wanted column that is there."""
        folded = [fold(header) for header in headers]
        taken = {self._sought[name]: name for name in self.named}
        places = {}
        for name, sought in self._sought.items():
            matches = [at for at, header in enumerate(folded) if header == sought]
            if name in self.named:
                exact = [at for at in matches if headers[at].strip() == self.named[name].strip()]
                matches = exact or matches or _numbered(self.named[name], len(headers))
            elif matches and sought in taken:
                if name not in self._needed:
                    continue
                warn(
                    f"The column '{name}' of {source} is read as both {taken[sought]} and {name}. "
                    f"--column {name}=HEADER names another."
                )
            if not all(are_same and are_same(matches[0], at) for at in matches[1:]):
                raise InputError(
                    f"{source} has {len(matches)} columns headed '{headers[matches[0]]}' (columns "
                    f"{' and '.join(str(at + 1) for at in matches)}). Rename all but one, or "
                    f"choose by position: --column '{name}=#{matches[0] + 1}'."
                )
            if matches:
                places[name] = matches[0]
        self._report_missing(headers, places, source)
        return places

    def _report_missing(self, headers: Sequence[str], places: dict[str, int], source: str) -> None:
        used = {fold(headers[at]) for at in places.values()}
        spare = [header for header in headers if header.strip() and fold(header) not in used]
        missing = [name for name in self.wanted if name not in places]
        for name in sorted(missing, key=lambda name: name not in self._needed):
            alike = next((h for h in spare if _is_alike(self._sought[name], fold(h))), None)
            if name in self._needed:
                others = [other for other in missing if other in self._needed and other != name]
                if spread_of(headers, {}, "any"):  # the periods are there, as columns
                    others = [other for other in others if other != self._time()]
                raise InputError(
                    f"{source} has no column '{self.named.get(name, name)}'"
                    f"{''.join(f', nor {quoted(self.named.get(n, n))}' for n in others)}. "
                    f"Its headers are {headers_listed(headers)}. "
                    f"Name the right one with {_option(name, alike or 'HEADER')}."
                )
            if alike:
                warn(
                    f"The column '{alike}' of {source} is not used. If it is the {name}, "
                    f"add {_option(name, alike)}."
                )


def fold(header: object) -> str:
    """What is left of a header without its case, its spacing and invisible characters."""
    text = unicodedata.normalize("NFKC", str(header)).casefold()
    return re.sub(r"[\s_\-\ufeff\u200b]+", " ", text).strip()


def _numbered(header: str, width: int = 1 << 30) -> list[int]:
    """The position that `#3` names."""
    found = re.fullmatch(r"#([1-9]\d{0,5})", header.strip())
    return [int(found[1]) - 1] if found and int(found[1]) <= width else []


def _is_alike(sought: str, header: str) -> bool:
    """A slip of the keyboard, a plural, or a unit in brackets."""
    header = re.sub(r"\s*[(\[].*|\W+$", "", header)
    return sorted(sought) == sorted(header) or SequenceMatcher(None, sought, header).ratio() >= 0.8


def _option(name: str, header: str) -> str:
    pair = f"{name}={header.strip()}"
    return f"--column {pair}" if re.fullmatch(r"[\w=.-]+", pair) else f'--column "{pair}"'


def headers_listed(headers: Sequence[str]) -> str:
    names = [quoted(header.strip())[1:-1] for header in headers if header.strip()]
    more = f" and {len(names) - _MAX_LISTED:,} more" if len(names) > _MAX_LISTED else ""
    return (", ".join(names[:_MAX_LISTED]) or "empty") + more
