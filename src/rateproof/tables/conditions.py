"""`--where`: keep the rows that match, by the file's own headers."""

import re
import shlex
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from rateproof.common.errors import InputError
from rateproof.tables.columns import Mask, quoted
from rateproof.tables.headers import fold, headers_listed
from rateproof.tables.labels import spelled
from rateproof.tables.texts import listed, spell

#: Texts such as "sex=F" and "sex!=Total", or each header's value or values.
Where: TypeAlias = str | Sequence[str] | Mapping[str, Any]


@dataclass(frozen=True)
class Condition:
    header: str
    values: tuple[str, ...]
    is_negated: bool = False

    def __str__(self) -> str:
        return " ".join(where_option(self.header, v, self.is_negated) for v in self.values)

    def place(self, headers: Sequence[str]) -> int | None:
        exact = (at for at, header in enumerate(headers) if header.strip() == self.header)
        alike = (at for at, header in enumerate(headers) if fold(header) == fold(self.header))
        return next(exact, next(alike, None))

    def holds(self, cells: "pd.Series[Any]") -> Mask:
        coded = spelled(cells).dictionary_encode()
        wanted = set(map(_key, self.values))
        is_wanted = np.array([_key(text) in wanted for text in coded.dictionary.to_pylist()], bool)
        return is_wanted[coded.indices.to_numpy()] != self.is_negated


def conditions_of(where: Where | None) -> list[Condition]:
    """Values for one column are alternatives. Conditions on different columns must all hold."""
    values: dict[tuple[str, bool], list[str]] = {}
    if isinstance(where, Mapping):
        for header, given in where.items():
            several: Iterable[Any] = given if pd.api.types.is_list_like(given) else [given]
            values[str(header).strip(), False] = list(map(spell, several))
    else:
        names: dict[str, str] = {}
        for text in [where] if isinstance(where, str) else where or ():
            if not (found := re.fullmatch(r"\s*([^=]*?[^=!<>\s])\s*(!?)==?(.*)", str(text), re.S)):
                raise InputError(f"--where takes COLUMN=VALUE or COLUMN!=VALUE, not '{text}'.")
            header = names.setdefault(fold(found[1]), found[1])
            values.setdefault((header, bool(found[2])), []).append(found[3].strip())
    return [Condition(header, tuple(own), negated) for (header, negated), own in values.items()]


def place_of(condition: Condition, headers: Sequence[str], source: str) -> int:
    if (at := condition.place(headers)) is None:
        raise InputError(
            f"{source} has no column '{condition.header}' for --where. Its headers are "
            f"{headers_listed(headers)}."
        )
    return at


def matching_rows(
    conditions: Sequence[Condition],
    headers: Sequence[str],
    column: Callable[[int], "pd.Series[Any]"],
    rows: Mask,
    source: str,
) -> Mask:
    """Those of the `rows` that meet every condition. A value that no row has is an error."""
    kept = rows
    for condition in conditions:
        cells = column(place_of(condition, headers, source))
        for value in condition.values:
            if not (rows & Condition(condition.header, (value,)).holds(cells)).any():
                raise InputError(
                    f"{source} has no row with {quoted(value)} under '{condition.header}', which "
                    f"--where names. That column holds {listed(cells[rows].unique())}."
                )
        kept = kept & condition.holds(cells)
    if conditions and not kept.any():
        raise no_rows_left(conditions, source)
    return kept


def no_rows_left(conditions: Sequence[Condition], source: str) -> InputError:
    return InputError(f"{source} has no row that meets {' '.join(map(str, conditions))}.")


def where_option(header: str, value: str, is_negated: bool = False) -> str:
    """The option as it is typed."""
    return "--where " + shlex.quote(f"{header}{'!' * is_negated}={value}")


def _key(text: str) -> str:
    """Case and spacing do not count, and 2024.0 is 2024. But 007 is not 7."""
    if re.fullmatch(r"-?(0|[1-9]\d*)\.0+", text.strip()):
        return text.strip().partition(".")[0]
    return " ".join(text.casefold().split())
