"""Convert and check what a generated function is given."""

from fractions import Fraction
from typing import Any

import numpy as np


def _floats(values: tuple[Any, ...]) -> list[Any]:
    """Convert to floats, so that whole numbers neither overflow nor truncate. Missing is NaN."""
    arrays = []
    for value in values:
        array = np.asarray(value)
        if array.dtype.hasobject:  # pandas's NA refuses to become a float
            array = np.frompyfunc(lambda x: None if str(x) == "<NA>" else x, 1, 1)(array[None])
            array = array.astype(float).reshape(array.shape[1:])
        elif array.dtype.char not in "dD":
            array = array.astype(complex if array.dtype.kind == "c" else float)
        if hasattr(value, "filled"):
            array = np.where(np.ma.getmaskarray(value), np.nan, array)
        arrays.append(array if array.ndim else array[()])
    return arrays


def _exact_or_floats(values: tuple[Any, ...]) -> list[Any]:
    """Convert to floats, unless there are number objects, such as fractions, which stay exact.

    The type that constants must then have comes last.
    """
    arrays = [np.asarray(value) for value in values]
    objects = [x for array in arrays if array.dtype.hasobject for x in array.flat]
    if not objects or any(x is None or type(x).__name__ == "NAType" for x in objects):
        return [*_floats(values), np.float64]
    whole = (int, np.integer)
    exact = np.frompyfunc(lambda x: Fraction(int(x)) if isinstance(x, whole) else x, 1, 1)
    return [*map(exact, arrays), Fraction]


def _masked(results: list[Any], arguments: tuple[Any, ...], *, aligned: bool) -> list[Any]:
    """Give masked results for masked arguments. `aligned` ones share the results' axes."""
    masks = [np.ma.getmaskarray(value) for value in arguments if hasattr(value, "filled")]
    if not masks:
        return results
    hidden = [np.isnan(result) for result in results]
    for mask in masks if aligned else ():
        hidden = [own | mask for own in hidden]
    return [np.ma.array(result, mask=own)[()] for result, own in zip(results, hidden, strict=True)]


def _fit(name: str, given: tuple[int, ...], sizes: str, *shape: Any) -> None:
    for length, wanted in zip(given, shape, strict=False):
        if length != wanted if type(wanted) is int else np.any(length != wanted):
            given = given[: len(shape)]
            raise ValueError(f"{name} must have the shape ({sizes}) = {shape}, not {given}.")


def _whole(name: str, value: Any) -> int:
    if not np.isfinite(float(value)) or value != int(value):
        raise ValueError(f"{name} must be a whole number, not {value}.")
    return int(value)


def _reach(values: Any, extreme: Any) -> int:
    """The least or greatest of the limits in an array, apart from the missing ones."""
    values = np.asarray(values, float)
    finite = values[np.isfinite(values)]
    return int(extreme(finite)) if finite.size else 0
