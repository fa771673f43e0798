"""Read numbers as people write them: 1,234.5 or 1.234,5, with currencies, percents and brackets."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rateproof.common.errors import warn
from rateproof.tables.columns import Floats, Mask, Table, quoted
from rateproof.tables.texts import Texts, as_texts, has_byte, is_empty, joined, matches

#: What programs write for a missing number. A dash is not among them: it often means 0.
MISSING = r"(?i)^(|na|n/a|n\.a\.|nan|null|none|<na>|\.{1,3})$"

_GAPS = " '’\u00a0\u202f\u2009"
_PARTS = (
    rf"^(?P<before>(?:\pL\pL+\.|[^0-9.,])*)(?P<digits>[.,]?[0-9](?:[0-9.,{_GAPS}]*[0-9])?[.,]?)"
    r"(?P<exponent>(?:[eE][-+]?[0-9]{1,4})?)(?P<after>[^0-9]*)$"
)
_CODES = (
    "AED ARS AUD BGN BRL CAD CHF CLP CNY COP CZK DKK EGP EUR GBP HKD HUF IDR ILS INR ISK JPY KES "
    "KRW MXN MYR NGN NOK NZD PHP PLN RMB RON RUB SAR SEK SGD THB TRY TWD UAH USD VND ZAR"
)
_SIGNS = r"$¢£¤¥\u20a0-\u20c0฿"
_CURRENCY = re.compile(
    rf"(?:US|AU|CA|NZ|HK|NT|[ACRS])?[{_SIGNS}]|(?i:{'|'.join(_CODES.split())}|euros?)"
    r"|(?i:kr|s?fr|rs)\.?|zł|Kč|Ft|lei|руб\.?|円|元|^-?R(?=#)"
)
_NEGATIVE = {"#": False, "+#": False, "-#": True, "#-": True, "(#)": True}
_WIDE = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}


@dataclass
class _Spelling:
    """A column's values under each decimal mark; NaN where a cell is no number under that mark."""

    texts: Texts
    point: Floats
    comma: Floats
    currencies: dict[str, int] = field(default_factory=dict)
    percents: Mask | None = None

    def __post_init__(self) -> None:
        no_point, no_comma = np.isnan(self.point), np.isnan(self.comma)
        self.proofs = {"point": no_comma & ~no_point, "comma": no_point & ~no_comma}
        self.marks = {mark for mark, proof in self.proofs.items() if proof.any()}
        self.is_ambiguous = ~no_point & ~no_comma & (self.point != self.comma)

    def shown(self, position: Any) -> str:
        return quoted(self.texts[int(position)].as_py())


def parse_numbers(
    table: Table, columns: Mapping[str, Texts], decimal: str | None, delimiter: str | None
) -> dict[str, Floats]:
    """Each column's numbers, with NaN for the cells that hold none.

    Unless `decimal` is given, the cells that can be read in only one way settle the others: first
    those of the same column, then those of the other columns.
    """
    spellings = {name: _spelling(texts) for name, texts in columns.items()}
    marks = set().union(*(spelling.marks for spelling in spellings.values()))
    values = {}
    for name, spelling in spellings.items():
        mark = decimal or _settle(table, name, spelling, marks, delimiter)
        other = "comma" if mark == "point" else "point"
        if (wrong := spelling.proofs[other]).any():
            at = int(wrong.argmax())
            problem = f"found {spelling.shown(at)}, which is no number with a decimal {mark}"
            if decimal:
                raise table.error(at, name, f"{problem}. Mend it, or leave --decimal out.")
            example = spelling.shown(spelling.proofs[mark].argmax())
            raise table.error(at, name, f"{problem}, as {example} is. Write all in one way.")
        values[name] = getattr(spelling, mark)
        _check_units(table, name, spelling, values[name])
    return values


def _settle(
    table: Table, name: str, spelling: _Spelling, marks: set[str], delimiter: str | None
) -> str:
    if spelling.marks:
        return max(spelling.proofs, key=lambda mark: spelling.proofs[mark].sum())
    if not spelling.is_ambiguous.any():
        return "point"
    if len(marks) == 1:
        return next(iter(marks))
    at = int(spelling.is_ambiguous.argmax())
    doubt = (
        f"{spelling.shown(at)} is {spelling.point[at]:g} with --decimal point and "
        f"{spelling.comma[at]:g} with --decimal comma."
    )
    # Semicolons come from the countries where a point may separate thousands.
    if not marks and delimiter != ";" and not has_byte(spelling.texts, ","):
        if delimiter == ",":
            return "point"
        # No program writes both 950 and 12.500 unless the point separates thousands.
        has_whole = (~spelling.is_ambiguous & ~np.isnan(spelling.point)).any()
        if not (has_whole and matches(spelling.texts, r"\.[0-9][0-9]0").any()):
            warn(str(table.error(at, name, f"{doubt} The first is used.")))
            return "point"
    raise table.error(at, name, f"{doubt} Say which is meant.")


def _check_units(table: Table, name: str, spelling: _Spelling, values: Floats) -> None:
    units = spelling.currencies
    for is_sign in (True, False):  # € and EUR may be the same, but € and £ are not
        alike = [at for unit, at in units.items() if (len(unit) == 1) == is_sign]
        if len(alike) > 1:
            found = f"found {spelling.shown(alike[1])} and {spelling.shown(alike[0])}"
            raise table.error(alike[1], name, f"{found}. Give all amounts in one currency.")
    percents = spelling.percents
    if percents is not None and percents.any() and (bare := ~percents & (values > 1)).any():
        at = int(bare.argmax())
        problem = f"{spelling.shown(at)} has no % sign, unlike others, and is read as it stands."
        warn(str(table.error(at, name, problem)))


def _spelling(texts: Texts) -> _Spelling:
    """Most columns hold bare numbers with one mark, which Arrow reads without any pattern."""
    has_point, has_comma = has_byte(texts, "."), has_byte(texts, ",")
    if has_point and has_comma:
        return _decorated(texts)
    bare = pc.replace_substring(texts, ",", ".") if has_comma else texts
    is_filled = ~is_empty(texts)
    try:
        _floats(bare[:1000], is_filled[:1000])  # a failing cast takes longer than a sound one
        own = _floats(bare, is_filled)
    except pa.ArrowInvalid:
        return _decorated(texts)
    if not has_point and not has_comma:
        return _Spelling(texts, own, own)
    marks = pc.find_substring(bare, ".").to_numpy()
    other = np.where(marks < 0, own, np.nan)
    likely = np.flatnonzero((marks > 0) & (pc.binary_length(bare).to_numpy() == marks + 4))
    grouped = likely[matches(bare.take(likely), r"^[-+]?[1-9][0-9]{0,2}\.[0-9]{3}$")]
    other[grouped] = np.round(own[grouped] * 1000)
    return _Spelling(texts, own, other) if has_point else _Spelling(texts, other, own)


def _decorated(texts: Texts) -> _Spelling:
    # Taking cells apart is slow, so each distinct one is done once.
    coded = texts.dictionary_encode()
    distinct = coded.indices.to_numpy()
    parts = pc.extract_regex(_regular(coded.dictionary), _PARTS)
    before, digits, exponent, after = (as_texts(part) for part in parts.flatten())
    # A column has few ways to dress its digits, so each way is examined once.
    shapes = joined([before, "#", after]).dictionary_encode()
    codes = shapes.indices.to_numpy()
    signs, percents, units = zip(*map(_meaning, shapes.dictionary.to_pylist()), strict=True)
    sign, is_percent = np.array(signs)[codes], np.array(percents)[codes]
    has_exponent = ~is_empty(exponent)
    is_number = ~is_empty(digits) & ~np.isnan(sign) & ~(has_exponent & is_percent)
    # 12.3e-2 rounds as 0.123 does, which 12.3 / 100 need not.
    exponent = as_texts(pc.if_else(is_percent, "e-2", exponent))
    for gap in _GAPS[1:]:
        digits = pc.replace_substring(digits, gap, " ")

    def read(mark: str, group: str) -> Floats:
        grouped = matches(
            digits,
            rf"^[1-9]([0-9]{{0,2}}(([{group}][0-9]{{3}})+|( [0-9]{{3}})+)"
            rf"|[0-9]?([{group}][0-9]{{2}})+[{group}][0-9]{{3}})([{mark}][0-9]*)?$",
        )
        is_valid = matches(digits, rf"^[0-9]*[{mark}]?[0-9]*$") | (grouped & ~has_exponent)
        bare = digits
        for old, new in ((group, ""), (" ", ""), (mark, ".")):
            bare = pc.replace_substring(bare, old, new)
        return sign * _floats(joined([bare, exponent]), is_valid & is_number) + 0.0

    currencies: dict[str, int] = {}
    for code, unit in enumerate(units):
        if unit and unit not in currencies:
            currencies[unit] = int((codes[distinct] == code).argmax())
    point, comma = read(".", ",")[distinct], read(",", ".")[distinct]
    return _Spelling(texts, point, comma, currencies, is_percent[distinct])


def _regular(texts: Texts) -> Texts:
    """Rewrite full-width digits, the dash in 12.– and the accountant's $ - for nothing."""
    if matches(texts, "[\uff01-\uff5e]").any():
        texts = as_texts([text.translate(_WIDE) for text in texts.to_pylist()])
    if matches(texts, r"[-–—][\s\pZ\p{Sc}]*$").any():
        texts = pc.replace_substring_regex(texts, r"([0-9][.,])[-–—]+", r"\100")
        texts = pc.replace_substring_regex(texts, r"^(\p{Sc}\pZ*[-–—]|[-–—]\pZ*\p{Sc})$", "0")
    return texts


def _meaning(shape: str) -> tuple[float, bool, str]:
    """The sign (NaN for nonsense), percent and currency of a shape such as `($#)`."""
    shape = re.sub(r"[\s\u200b-\u200f]", "", unicodedata.normalize("NFC", shape))
    shape = re.sub("[−–‐‑]", "-", shape)
    currency = _CURRENCY.search(shape)
    unit = currency[0].lstrip("-") if currency else "%"
    bare = shape.replace(unit, "", 1)
    if bare not in _NEGATIVE:
        return np.nan, False, ""
    sign = -1.0 if _NEGATIVE[bare] else 1.0
    return sign, "%" in shape, unit.upper().rstrip(".") if currency else ""


def _floats(texts: Texts, where: Mask) -> Floats:
    chosen = texts if where.all() else pc.if_else(where, texts, None)
    return np.asarray(chosen.cast(pa.float64()).to_numpy(zero_copy_only=False))
