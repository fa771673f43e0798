"""The one error and the one warning that users meet, and the checks on options that raise it."""

import math
import numbers
import warnings
from collections.abc import Collection
from typing import Any, TypeVar

from rateproof.common.runs import current_run

_Choice = TypeVar("_Choice", bound=str)


class InputError(ValueError):
    """Bad input. The message says where the fault is and how to mend it."""


class RateproofWarning(UserWarning):
    """A result was computed, but something about it needs a second look."""


def warn(message: str) -> None:
    if run := current_run():
        run.warnings.append(message)
    warnings.warn(message, RateproofWarning, stacklevel=3)


def as_number(value: Any) -> float:
    """As `float`, but "6%" is 0.06."""
    if isinstance(value, str) and value.rstrip().endswith("%"):
        return float(f"{value.rstrip()[:-1].rstrip()}e-2")
    return float(value)


def require_number(
    name: str,
    value: Any,
    *,
    above: float | None = None,
    at_least: float | None = None,
    below: float | None = None,
    at_most: float | None = None,
) -> float:
    """Return `value` as a finite float within the bounds."""
    try:
        number = as_number(value)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must be a number, not {value!r}.") from None
    if not math.isfinite(number):
        raise InputError(f"{name} must be a finite number, not {number}.")
    for words, bound, met in (
        ("above", above, above is None or number > above),
        ("at least", at_least, at_least is None or number >= at_least),
        ("below", below, below is None or number < below),
        ("at most", at_most, at_most is None or number <= at_most),
    ):
        if not met:
            raise InputError(f"{name} must be {words} {bound:,.12g}, not {number:,.12g}.")
    return number


def require_whole(name: str, value: Any, *, at_least: int, at_most: int | None = None) -> int:
    """Return `value` as an integer within the bounds."""
    number = require_number(name, value, at_least=at_least, at_most=at_most)
    if not number.is_integer():
        raise InputError(f"{name} must be a whole number, not {number:g}.")
    return int(value) if isinstance(value, numbers.Integral) else int(number)


def require_choice(name: str, value: _Choice, choices: Collection[str]) -> _Choice:
    if value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}; not {value!r}.")
    return value
