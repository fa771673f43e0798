"""`export`: closed forms and derivations as NumPy, C, R, Excel or LaTeX."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, overload

from rateproof.api.catalogue import TOPICS, Target, find, mathematics
from rateproof.codegen import c, excel, latex, numpy, r
from rateproof.common.errors import InputError, require_choice, require_number, require_whole, warn
from rateproof.common.progress import track
from rateproof.proof.derivations.closed_forms import ClosedForm
from rateproof.proof.derivations.derivation import Recipe
from rateproof.proof.derivations.loader import run
from rateproof.proof.derivations.records import Record
from rateproof.proof.judge.decide import DEFAULT_TIME_LIMIT
from rateproof.proof.text import parse_definition
from rateproof.tables.writing import replacing

TextTarget = Literal["numpy", "c", "r", "latex"]
Source = Target | Recipe | Record

SUFFIXES = {".py": "numpy", ".c": "c", ".r": "r", ".xlsx": "excel", ".tex": "latex"}
_HEADER = "Written by rateproof export. Each formula states its source and whether it is proved."


@dataclass(frozen=True)
class Exported:
    content: str | bytes
    forms: Sequence[ClosedForm]


@overload
def export(
    what: Source,
    to: TextTarget = ...,
    path: Target | None = ...,
    *,
    only: str | Sequence[str] = ...,
    time_limit: float = ...,
) -> str: ...
@overload
def export(
    what: Source,
    to: Literal["excel"],
    path: Target | None = ...,
    *,
    only: str | Sequence[str] = ...,
    sizes: Mapping[str, int] | None = ...,
    time_limit: float = ...,
) -> bytes: ...
def export(
    what: Source,
    to: str | None = None,
    path: Target | None = None,
    *,
    only: str | Sequence[str] = (),
    sizes: Mapping[str, int] | None = None,
    time_limit: float = DEFAULT_TIME_LIMIT,
) -> str | bytes:
    """Write closed forms as code, a workbook or a document.

    Parameters
    ----------
    what
        A definition such as ``"f(x, y) = x**(1/3) + y/2"``, an id, a topic, a `.py` file, which is
        run as code, or a derivation.
    to
        ``"numpy"``, ``"c"``, ``"r"``, ``"excel"`` or ``"latex"``. Without it, the target that
        `path` ends in, or else NumPy.
    path
        A file to write.
    only
        The names of the closed forms wanted. LaTeX then shows these instead of whole derivations.
    sizes
        For Excel, the lengths of the arrays, such as ``{"n": 20}``.
    time_limit
        Seconds after which a single claim of a derivation is ``undecided``.

    Returns
    -------
    str or bytes
        The source text, or the workbook's bytes.

    Examples
    --------
    >>> print(export("f(x, n) = 3/n - x^2", to="c"))  # doctest: +ELLIPSIS
    /* ...
    double f(double x, double n)
    {
        return 3.0 / n - pow(x, 2.0);
    }
    <BLANKLINE>
    """
    return write(what, to, path, only, sizes or {}, time_limit).content


def target_of(to: str | None, path: Target | None) -> str:
    implied = SUFFIXES.get(Path(path).suffix.lower()) if path is not None else None
    if to is None and path is not None and implied is None:
        raise InputError(f"Name a target, or end {path} in one of {', '.join(SUFFIXES)}.")
    to = require_choice("The target", to or implied or "numpy", SUFFIXES.values())
    if path is not None and implied != to and (implied or to == "excel"):
        suffix = next(suffix for suffix, target in SUFFIXES.items() if target == to)
        raise InputError(f"{path} is no name for a file of the target {to}. End it in {suffix}.")
    return to


def write(
    what: Source,
    to: str | None,
    path: Target | None,
    only: str | Sequence[str],
    sizes: Mapping[str, int],
    time_limit: float,
) -> Exported:
    to = target_of(to, path)
    if sizes and to != "excel":
        raise InputError(f"Sizes are for Excel only. The target {to} takes any size.")
    sizes = {name: require_whole(f"The size {name}", n, at_least=1) for name, n in sizes.items()}
    time_limit = require_number("The time limit", time_limit, above=0)
    only = [only] if isinstance(only, str) else only
    _spare_the_source(what, path)
    if _is_definition(what):
        records, forms = [], [parse_definition(str(what))]
    else:
        recipes = _recipes(what, whole=to == "latex" and not only)
        records = [what] if isinstance(what, Record) else [run(x, time_limit) for x in recipes]
        forms = [form for record in records for form in record.forms]
    if to == "latex" and records and not only:
        content: str | bytes = latex.derivations_source(records, _HEADER)
    else:
        forms = _chosen(forms, only, what.id if isinstance(what, Recipe | Record) else str(what))
        content = _content(forms, to, sizes)
    if unproved := [form.name for form in forms if form.verdict not in ("proved", "defined")]:
        warn(f"Not proved, as the export's header says: {', '.join(unproved)}.")
    if path is not None:
        with replacing(path) as scratch:
            scratch.write_bytes(content.encode() if isinstance(content, str) else content)
    return Exported(content, forms)


def _is_definition(what: Source) -> bool:
    if not isinstance(what, str) or what.endswith(".py") or ".py:" in what:
        return False
    return not re.fullmatch(r"[\w.-]+", what)


def _spare_the_source(what: Source, path: Target | None) -> None:
    if path is None or isinstance(what, Recipe | Record) or _is_definition(what):
        return
    name = os.fspath(what)
    source = Path(name.rpartition(":")[0] if ".py:" in name else name)
    if os.path.isfile(source) and os.path.isfile(path) and source.samefile(path):
        raise InputError(f"{path} is the derivation file. Choose another name for the output.")


def _recipes(what: Source, *, whole: bool) -> Iterable[Recipe]:
    if isinstance(what, Recipe | Record):
        return [what] if isinstance(what, Recipe) else []
    # Replaying a topic's printed figures takes time and gives no closed form.
    recipes = mathematics(str(what)) if what in TOPICS and not whole else find([what])
    return track(recipes, "Deriving")


def _chosen(forms: list[ClosedForm], only: Sequence[str], what: str) -> list[ClosedForm]:
    names = [form.name for form in forms]
    if not forms:
        raise InputError(
            f"{what} has no closed form. A derivation offers one with d.generate(name, formula); "
            "the target latex writes a whole derivation without."
        )
    if missing := [name for name in only if name not in names]:
        raise InputError(f"{what} has no closed form {missing[0]}. It has {', '.join(names)}.")
    return [form for form in forms if not only or form.name in only]


def _content(forms: Sequence[ClosedForm], to: str, sizes: Mapping[str, int]) -> str | bytes:
    if to == "excel":
        return excel.workbook(forms, _HEADER, sizes)
    if to == "numpy":
        return numpy.module_source(forms, _HEADER, portable=True)
    return {"c": c.source, "r": r.source, "latex": latex.forms_source}[to](forms, _HEADER)
