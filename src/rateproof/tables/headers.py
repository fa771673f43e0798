"""Find a command's columns among a table's headers."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from difflib import SequenceMatcher
from typing import NamedTuple

from rateproof.common.errors import InputError, warn
from rateproof.tables.columns import Column, quoted

#: A header is looked for in this many rows from the top.
SEARCHED_ROWS = 200
_MAX_LISTED = 40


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
    """The columns that a command wants, and the headers that its user named for them."""

    def __init__(self, wanted: Sequence[Column], columns: Mapping[str, str] | None) -> None:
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
        needed = {self._sought[name] for name in self._needed}
        candidates = []
        for position, row in enumerate(rows):
            cells = [fold(cell) for cell in row if cell.strip()]
            found = len({*cells} & {*self._sought.values()})
            candidates.append(HeaderRow(needed <= {*cells}, found, len(cells), -position))
            if candidates[-1].is_complete:
                return candidates[-1]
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

    def match(self, headers: Sequence[str], source: str) -> dict[str, int]:
        """The position of each wanted column that is there."""
        folded = [fold(header) for header in headers]
        taken = {self._sought[name]: name for name in self.named}
        places = {}
        for name, sought in self._sought.items():
            matches = [at for at, header in enumerate(folded) if header == sought]
            if name in self.named:
                exact = [at for at in matches if headers[at].strip() == self.named[name].strip()]
                matches = exact or matches
            elif matches and sought in taken:
                if name not in self._needed:
                    continue
                warn(
                    f"The column '{name}' of {source} is read as both {taken[sought]} and {name}. "
                    f"--column {name}=HEADER names another."
                )
            if len(matches) > 1:
                raise InputError(
                    f"{source} has {len(matches)} columns headed '{headers[matches[0]]}' (columns "
                    f"{' and '.join(str(at + 1) for at in matches)}). Rename all but one."
                )
            if matches:
                places[name] = matches[0]
        self._report_missing(headers, places, source)
        return places

    def _report_missing(self, headers: Sequence[str], places: dict[str, int], source: str) -> None:
        spare = [h for at, h in enumerate(headers) if h.strip() and at not in places.values()]
        missing = [name for name in self.wanted if name not in places]
        for name in sorted(missing, key=lambda name: name not in self._needed):
            alike = next((h for h in spare if _is_alike(self._sought[name], fold(h))), None)
            if name in self._needed:
                others = [other for other in missing if other in self._needed and other != name]
                raise InputError(
                    f"{source} has no column '{self.named.get(name, name)}'"
                    f"{''.join(f', nor {quoted(self.named.get(n, n))}' for n in others)}. "
                    f"Its headers are {_listed(headers)}. "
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


def _is_alike(sought: str, header: str) -> bool:
    """A slip of the keyboard, a plural, or a unit in brackets."""
    header = re.sub(r"\s*[(\[].*|\W+$", "", header)
    return sorted(sought) == sorted(header) or SequenceMatcher(None, sought, header).ratio() >= 0.8


def _option(name: str, header: str) -> str:
    pair = f"{name}={header.strip()}"
    return f"--column {pair}" if re.fullmatch(r"[\w=.-]+", pair) else f'--column "{pair}"'


def _listed(headers: Sequence[str]) -> str:
    names = [quoted(header.strip())[1:-1] for header in headers if header.strip()]
    more = f" and {len(names) - _MAX_LISTED:,} more" if len(names) > _MAX_LISTED else ""
    return (", ".join(names[:_MAX_LISTED]) or "empty") + more
