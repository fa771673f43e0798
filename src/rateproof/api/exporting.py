"""`export`: closed forms and derivations as NumPy, Numba, C, R, Excel or LaTeX."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, overload

from rateproof.api.catalogue import Target
from rateproof.api.forms import (
    Source,
    closed_forms,
    is_given,
    measured,
    records_of,
    warn_of_unproved,
)
from rateproof.codegen import c, excel, latex, numba, numpy, r
from rateproof.common.errors import InputError, require_choice, require_whole
from rateproof.proof.derivations.closed_forms import ClosedForm
from rateproof.proof.judge.decide import DEFAULT_TIME_LIMIT
from rateproof.tables.writing import replacing

TextTarget = Literal["numpy", "numba", "c", "r", "latex"]

_CODE: dict[str, Any] = {"numpy": numpy, "numba": numba, "c": c, "r": r, "excel": excel}
SUFFIXES = {".py": "numpy", ".c": "c", ".r": "r", ".xlsx": "excel", ".tex": "latex"}
_HEADER = "Written by rateproof export. Each formula states its source and whether it is proved."


@dataclass(frozen=True)
class Exported:
    content: str | bytes
    forms: Sequence[ClosedForm]


@dataclass(frozen=True)
class Book:
    """The options that only a workbook has."""

    sizes: Mapping[str, int]
    examples: Mapping[str, Any]
    policies: int | None


@overload
def export(
    what: Source,
    to: TextTarget = ...,
    path: Target | None = ...,
    *,
    only: str | Sequence[str] = ...,
    first: Mapping[Any, int] | None = ...,
    time_limit: float = ...,
) -> str: ...
@overload
def export(
    what: Source,
    to: Literal["excel"],
    path: Target | None = ...,
    *,
    only: str | Sequence[str] = ...,
    first: Mapping[Any, int] | None = ...,
    sizes: Mapping[str, int] | None = ...,
    examples: Mapping[str, Any] | None = ...,
    policies: int | None = ...,
    time_limit: float = ...,
) -> bytes: ...
def export(
    what: Source,
    to: str | None = None,
    path: Target | None = None,
    *,
    only: str | Sequence[str] = (),
    first: Mapping[Any, int] | None = None,
    sizes: Mapping[str, int] | None = None,
    examples: Mapping[str, Any] | None = None,
    policies: int | None = None,
    time_limit: float = DEFAULT_TIME_LIMIT,
) -> str | bytes:
    """Write closed forms as code, a workbook or a document.

    Parameters
    ----------
    what
        A definition such as ``"f(x, y) = x**(1/3) + y/2"``, an id, a topic, a `.py` file, which is
        run as code, or a derivation. Or SymPy objects: a pair ``(arguments, formula)``, a `Lambda`,
        ``Eq(f(x, y), formula)``, or a formula, whose arguments are then in alphabetical order.
    to
        ``"numpy"``, ``"numba"``, ``"c"``, ``"r"``, ``"excel"`` or ``"latex"``. Without it, the
        target that `path` ends in, or else NumPy.
    path
        A file to write.
    only
        The names of the closed forms wanted. LaTeX then shows these instead of whole derivations.
    first
        The first subscripts of tables, such as ``{"q": 20}``.
    sizes
        For Excel, the lengths of the arrays, such as ``{"n": 20}``.
    examples
        For Excel, the values that the inputs start with, such as ``{"i": 0.04}``.
    policies
        For Excel, a number of rows. Each scalar argument becomes a column, with a policy a row.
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
        return 3.0 / n - x * x;
    }
    <BLANKLINE>
    """
    return write(
        what, to, path, only, first or {}, Book(sizes or {}, examples or {}, policies), time_limit
    ).content


def target_of(to: str | None, path: Target | None) -> str:
    implied = SUFFIXES.get(Path(path).suffix.lower()) if path is not None else None
    if to is None and path is not None and implied is None:
        raise InputError(f"Name a target, or end {path} in one of {', '.join(SUFFIXES)}.")
    to = require_choice("The target", to or implied or "numpy", [*_CODE, "latex"])
    language = "numpy" if to == "numba" else to
    if path is not None and implied != language and (implied or to == "excel"):
        suffix = next(suffix for suffix, target in SUFFIXES.items() if target == language)
        raise InputError(f"{path} is no name for a file of the target {to}. End it in {suffix}.")
    return to


def write(
    what: Source,
    to: str | None,
    path: Target | None,
    only: str | Sequence[str],
    first: Mapping[Any, int],
    book: Book,
    time_limit: float,
) -> Exported:
    to = target_of(to, path)
    if book.sizes and to != "excel":
        raise InputError(f"Sizes are for Excel only. The target {to} takes any size.")
    if (book.examples or book.policies is not None) and to != "excel":
        raise InputError("Examples and rows of policies are for Excel only.")
    only = [only] if isinstance(only, str) else only
    _spare_the_source(what, path)
    if to == "latex" and not only and not is_given(what):
        records = records_of(what, time_limit, whole=True)
        forms = [form for record in records for form in record.forms]
        content: str | bytes = latex.derivations_source(records, _HEADER)
        warn_of_unproved(forms)
    else:
        forms = closed_forms(what, only, first, time_limit)
        forms = measured(forms, _CODE[to].DIALECT) if to in _CODE else forms
        content = _content(forms, to, book)
    if path is not None:
        with replacing(path) as scratch:
            scratch.write_bytes(content.encode() if isinstance(content, str) else content)
    return Exported(content, forms)


def _spare_the_source(what: Source, path: Target | None) -> None:
    if path is None or not isinstance(what, str | os.PathLike) or is_given(what):
        return
    name = os.fspath(what)
    source = Path(name.rpartition(":")[0] if ".py:" in name else name)
    if os.path.isfile(source) and os.path.isfile(path) and source.samefile(path):
        raise InputError(f"{path} is the derivation file. Choose another name for the output.")


def _content(forms: Sequence[ClosedForm], to: str, book: Book) -> str | bytes:
    if to == "excel":
        sizes = {
            name: require_whole(f"The size {name}", n, at_least=1) for name, n in book.sizes.items()
        }
        rows = (
            None
            if book.policies is None
            else require_whole("The policies", book.policies, at_least=1)
        )
        return excel.workbook(forms, _HEADER, sizes, book.examples, rows)
    if to in ("numpy", "numba"):
        return _CODE[to].module_source(forms, _HEADER, portable=True)
    return {"c": c.source, "r": r.source, "latex": latex.forms_source}[to](forms, _HEADER)
