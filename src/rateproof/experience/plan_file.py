"""Read, check and write plan files.

Users keep these files, so format 1 is frozen: a key never changes its meaning or default, and a
check never tightens. Anything else takes a new format number, with this reader kept beside it.
"""

import json
import math
import numbers
import os
import tomllib
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from rateproof.common.errors import InputError, require_number
from rateproof.experience.curves import Blend, Curve, Logistic, Steps
from rateproof.experience.terms import Band, Terms
from rateproof.generated import experience as forms
from rateproof.tables.encodings import decode

FORMAT = 1
_MAX_BYTES = 1_000_000
_CONSTANTS = ("ceiling", "intercept", "slope")
_CURVE_KEYS = {"table": ("bands",), "logistic": (*_CONSTANTS, "points", "starts_at", "full_at")}
_COMMENTS = {
    "format": "A rateproof experience rating plan. Ratios are shares: 0.908 is 90.8%.",
    "claim_expense_factor": "Claims times this factor are a group's actual charges.",
    "loss_ratios": "Each band runs from its credibility up to the next band's. Without\n"
    "retrospective, refunds use permissible * claim_expense_factor - insurance_charge.",
    "curve": '"table" or "logistic". blend_constant = K turns the curve f at the income P\n'
    "into (P + f * K) / (P + K).",
    "bands": "Each band runs from its income up to the next band's.\n"
    "Below the first band, credibility is 0.",
    "ceiling": "ceiling / (1 + exp(intercept + slope * income)), at most 1.",
}


@dataclass(frozen=True)
class _Section:
    """One TOML table, and the words that tell a user where it is."""

    values: dict[str, Any]
    place: str

    def error(self, problem: str) -> InputError:
        return InputError(f"{self.place}: {problem}")

    def allow(self, *keys: str) -> None:
        for key in self.values:
            if key not in keys:
                near = get_close_matches(str(key), keys, n=1)
                hint = f"Did you mean '{near[0]}'? " if near else ""
                raise self.error(f"unknown key '{key}'. {hint}The keys here are {', '.join(keys)}.")

    def get(self, key: str, kind: type, what: str) -> Any:
        if key not in self.values:
            raise self.error(f"the key '{key}' is missing. It takes {what}.")
        value = self.values[key]
        if not isinstance(value, kind) or isinstance(value, bool):
            raise self.error(f"{key} must be {what}, not {value!r}.")
        return value

    def number(self, key: str, **bounds: float) -> float:
        value = self.get(key, numbers.Real, "a number")
        return require_number(f"{self.place}: {key}", value, **bounds)

    def optional(self, key: str, **bounds: float) -> float | None:
        return self.number(key, **bounds) if key in self.values else None

    def rows(self, key: str, *keys: str) -> list["_Section"]:
        shape = f"a list of {{ {', '.join(f'{name} = ...' for name in keys)} }}"
        entries = self.get(key, list, shape)
        if not entries or not all(isinstance(entry, dict) for entry in entries):
            raise self.error(f"{key} must be {shape}, with at least one entry.")
        rows = [_Section(row, f"{self.place}, {key} entry {n}") for n, row in enumerate(entries, 1)]
        for row in rows:
            row.allow(*keys)
        return rows


def read(path: str | os.PathLike[str]) -> Terms:
    name = os.fspath(path)
    try:
        with Path(path).open("rb") as file:
            content = file.read(_MAX_BYTES + 1)
        if len(content) > _MAX_BYTES:
            raise InputError(f"{name} is too large for a plan; the limit is {_MAX_BYTES:,} bytes.")
        document = tomllib.loads(decode(content, None, name, mend="Save it as UTF-8"))
    except OSError as error:
        raise InputError(f"The plan {name} cannot be read: {error.strerror}.") from None
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f"{name} is not TOML text: {error}. `rateproof experience plan` prints a plan "
            "to start from."
        ) from None
    return parse(document, name)


def parse(document: dict[str, Any], source: str) -> Terms:
    plan = _Section(document, source)
    version = plan.get("format", int, f"the number of the file's format, such as {FORMAT}")
    if version != FORMAT:
        mend = "Upgrade rateproof" if version > FORMAT else f"Write format = {FORMAT}"
        raise plan.error(f"this release reads format {FORMAT}, not {version}. {mend}.")
    plan.allow("format", "name", "claim_expense_factor", "loss_ratios", "credibility")
    name = plan.get("name", str, "text in quotes") if "name" in document else Path(source).name
    factor = plan.number("claim_expense_factor", at_least=1, at_most=2)
    credibility = plan.get("credibility", dict, "a section headed [credibility]")
    curve = _curve(_Section(credibility, f"{source}, [credibility]"))
    return Terms(name, curve, _bands(plan, factor), factor)


def _bands(plan: _Section, factor: float) -> tuple[Band, ...]:
    keys = ("credibility_from", "permissible", "insurance_charge", "retrospective")
    rows = plan.rows("loss_ratios", *keys)
    edges = _ordered(rows, "credibility_from", at_most=1)
    if edges[0] != 0:
        raise rows[0].error("credibility_from must be 0, so that every group has a loss ratio.")
    bands = []
    for row, edge in zip(rows, edges, strict=True):
        permissible = row.number("permissible", at_least=0.01, at_most=1)
        charge = row.number("insurance_charge", at_least=0)
        if forms.retrospective_ratio(permissible, factor, charge) <= 0:
            raise row.error(f"insurance_charge {charge:g} leaves nothing for claims. 3% is 0.03.")
        stated = row.optional("retrospective", above=0, at_most=2)
        bands.append(Band(edge, permissible, charge, stated))
    return tuple(bands)


def _curve(section: _Section) -> Curve:
    choices = '"table" or "logistic" (for the blend, add blend_constant to either)'
    if "curve" not in section.values:
        section.allow("curve", "blend_constant", *_CURVE_KEYS["table"], *_CURVE_KEYS["logistic"])
    kind = section.get("curve", str, choices)
    if kind not in _CURVE_KEYS:
        raise section.error(f"curve must be {choices}, not {kind!r}.")
    section.allow("curve", "blend_constant", *_CURVE_KEYS[kind])
    curve = _steps(section) if kind == "table" else _logistic(section)
    constant = section.optional("blend_constant", above=0)
    return curve if constant is None else Blend(curve, constant)


def _steps(section: _Section) -> Steps:
    rows = section.rows("bands", "income_from", "credibility")
    return Steps(_ordered(rows, "income_from"), _ordered(rows, "credibility", ties=True, at_most=1))


def _logistic(section: _Section) -> Logistic:
    if "points" not in section.values:
        ceiling, slope = section.number("ceiling", above=0), section.number("slope", below=0)
        intercept = section.number("intercept")
    elif any(key in section.values for key in _CONSTANTS):
        raise section.error("give either points, or ceiling, intercept and slope; not both.")
    else:
        ceiling, intercept, slope = _through_points(section)
    start = section.optional("starts_at", at_least=0) or 0.0
    return Logistic(ceiling, intercept, slope, start, section.optional("full_at", above=start))


def _through_points(section: _Section) -> Iterator[float]:
    rows = section.rows("points", "income", "credibility")
    if len(rows) != 3:
        raise section.error(f"points must have three entries, not {len(rows)}.")
    low, middle, high = _ordered(rows, "income")
    if not math.isclose(middle - low, high - middle, rel_tol=1e-9):
        raise rows[1].error(f"income must be halfway between the others, {(low + high) / 2:.12g}.")
    first, second, third = _ordered(rows, "credibility", above=0, at_most=1)
    # The margin keeps out steady growth, such as 0.1, 0.2, 0.4, whichever way it rounds.
    if second**2 <= first * third * (1 + 1e-9):
        raise rows[1].error(
            "no logistic passes through these points, because they do not level off. "
            f"This credibility must be above {math.sqrt(first * third):.6g}."
        )
    return map(float, forms.logistic_constants(first, second, third, low, middle - low))


def _ordered(
    rows: Sequence[_Section], key: str, *, ties: bool = False, **bounds: float
) -> tuple[float, ...]:
    values = tuple(row.number(key, at_least=0, **bounds) for row in rows)
    for row, before, value in zip(rows[1:], values, values[1:], strict=False):
        if value < before or (value == before and not ties):
            raise row.error(
                f"{key} = {value:.12g} follows {before:.12g}. Put the entries in rising order."
            )
    return values


def as_dict(terms: Terms) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "name": terms.name,
        "claim_expense_factor": terms.claim_expense_factor,
        "loss_ratios": [_stated(band) for band in terms.bands],
        "credibility": _curve_as_dict(terms.curve),
    }


def _curve_as_dict(curve: Curve) -> dict[str, Any]:
    if isinstance(curve, Blend):
        return _curve_as_dict(curve.inner) | {"blend_constant": curve.constant}
    if isinstance(curve, Logistic):
        return {"curve": "logistic", **_stated(curve)}
    bands = zip(curve.incomes, curve.credibilities, strict=True)
    return {"curve": "table", "bands": [{"income_from": x, "credibility": f} for x, f in bands]}


def _stated(record: Band | Logistic) -> dict[str, float]:
    return {key: value for key, value in asdict(record).items() if value is not None}


def as_toml(terms: Terms) -> str:
    return "\n".join(_lines(as_dict(terms))).lstrip() + "\n"


def _lines(section: dict[str, Any]) -> Iterator[str]:
    for key, value in section.items():
        if key in _COMMENTS:
            yield from ("", *(f"# {line}" for line in _COMMENTS[key].splitlines()))
        if isinstance(value, dict):
            yield from ("", f"[{key}]", *_lines(value))
        elif isinstance(value, list):
            rows = (", ".join(_pair(*item) for item in row.items()) for row in value)
            yield from (f"{key} = [", *(f"  {{ {row} }}," for row in rows), "]")
        else:
            yield _pair(key, value)


def _pair(key: str, value: str | float) -> str:
    """JSON writes text as TOML does, but for the delete character; `repr` keeps every digit."""
    if isinstance(value, str):
        return f"{key} = " + json.dumps(value, ensure_ascii=False).replace("\x7f", r"\u007f")
    return f"{key} = {value!r}".removesuffix(".0")
