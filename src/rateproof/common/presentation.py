"""How a result is put to people: its answer in words, and the formats of its numbers."""

import math
import numbers
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

#: 0.176 is +17.6% as a change and 17.6% as a percent. Money has cents, unless it is very small.
Format: TypeAlias = Literal["change", "percent", "money"]


@dataclass(frozen=True)
class Presentation:
    """What `Result.presentation` returns, for the terminal, workbooks and `-o report.html`.

    Attributes
    ----------
    title
        The heading of the page.
    answer
        The answer, as a few plain sentences. The first is the headline.
    formats
        By the name of a column or of an entry in the summary. Other numbers get six digits.
    formulas
        The ids of the built-in derivations behind the result. The page verifies them afresh.
        A result that has a derivation of its own gives that record.
    charts
        Each draws a chart for the page, in addition to the result's plot, and returns its axes.
    """

    title: str = "Result"
    answer: Sequence[str] = ()
    formats: Mapping[str, Format] = field(default_factory=dict)
    formulas: Sequence[Any] = ()
    charts: Sequence[Callable[[], Any]] = ()


def formats(*, change: str = "", percent: str = "", money: str = "") -> dict[str, Format]:
    """The `formats` of a presentation, from names between spaces."""
    kinds: dict[Format, str] = {"change": change, "percent": percent, "money": money}
    return {name: kind for kind, names in kinds.items() for name in names.split()}


def decimals_of(kind: Format, largest: float) -> int | None:
    """The decimals for numbers up to this size, or None where the format would hide them."""
    if kind == "money":
        return 2 if 10 <= largest < 1e6 or largest == 0 else 0 if 1e6 <= largest < 1e15 else None
    if largest == 0 or 0.01 <= largest < 1e4:
        return 1
    return 1 - math.floor(math.log10(100 * largest)) if 1e-6 <= largest < 0.01 else None


def template_of(kind: Format, decimals: int) -> str:
    return f"{{:{'+' * (kind == 'change')}z,.{decimals}{'f' if kind == 'money' else '%'}}}"


def is_figure(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool) and math.isfinite(value)


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or f'{noun}s'}"
