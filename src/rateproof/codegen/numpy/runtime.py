"""The helpers of generated NumPy. Each module gets a copy of those that it uses."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np


def _floats(values: tuple[Any, ...]) -> list[Any]:
    """Convert to floats, so that whole numbers neither overflow nor truncate."""
    arrays = []
    for value in values:
        array = np.asarray(value)
        if array.dtype.char not in "dD":
            array = array.astype(complex if array.dtype.kind == "c" else float)
        arrays.append(array if array.ndim else array[()])
    return arrays


def _exact_or_floats(values: tuple[Any, ...]) -> list[Any]:
    """Convert to floats, unless there are number objects, such as fractions, which stay exact.

    The type that constants must then have comes last.
    """
    arrays = [np.asarray(value) for value in values]
    for array in arrays:
        if array.dtype.char != "d":
            break
    else:
        return [*(array if array.ndim else array[()] for array in arrays), np.float64]
    if not any(array.dtype.hasobject for array in arrays):
        return [*_floats(values), np.float64]
    whole = (int, np.integer)
    exact = np.frompyfunc(lambda x: Fraction(int(x)) if isinstance(x, whole) else x, 1, 1)
    return [*map(exact, arrays), Fraction]


def _elementwise(formula: Callable[..., list[Any]], values: list[Any]) -> list[Any]:
    """Apply `formula`, and give each result the shape that the values broadcast to."""
    shapes = {value.shape for value in values if type(value) is np.ndarray}
    if not shapes:
        return [part[()] if type(part) is np.ndarray else part for part in formula(*values)]
    shape = np.broadcast_shapes(*shapes) if len(shapes) > 1 else next(iter(shapes))
    size, block = math.prod(shape), 8192
    if size <= 4 * block or len(shapes) > 1:
        parts = formula(*values)
        return [part if np.shape(part) == shape else np.full(shape, part) for part in parts]
    # Blocks keep the intermediate values in the processor's cache.
    flat = [value.reshape(-1) if type(value) is np.ndarray else value for value in values]
    results: list[Any] = []
    for start in range(0, size, block):
        window = slice(start, start + block)
        parts = formula(*[value[window] if type(value) is np.ndarray else value for value in flat])
        results = results or [np.empty(size, np.asarray(part).dtype) for part in parts]
        for result, part in zip(results, parts, strict=True):
            result[window] = part
    return [result.reshape(shape) for result in results]


def _with_arrays(
    formula: Callable[..., list[Any]], ranks: dict[str, int], values: list[Any]
) -> list[Any]:
    """Apply `formula`. Where arrays stand for its scalars, their shape leads the results'."""
    varying = {}
    for position, (name, rank) in enumerate(ranks.items()):
        value = values[position]
        if (value.ndim if type(value) is np.ndarray else 0) != rank:
            if rank:
                raise ValueError(f"{name} must be {rank}-dimensional, not {np.shape(value)}.")
            varying[position] = value
    if not varying:
        return formula(*values)
    cases = np.broadcast(*varying.values())
    if not cases.size:
        raise ValueError(f"{list(ranks)[min(varying)]} is empty.")
    rows = []
    for case in cases:
        chosen = dict(zip(varying, case, strict=True))
        rows.append(formula(*[chosen.get(k, value) for k, value in enumerate(values)]))
    stacks = [np.array(parts) for parts in zip(*rows, strict=True)]
    return [stack.reshape(cases.shape + stack.shape[1:]) for stack in stacks]


def _fit(name: str, array: Any, sizes: str, *shape: int) -> None:
    if array.shape != shape:
        raise ValueError(f"{name} must have the shape ({sizes}) = {shape}, not {array.shape}.")


def _whole(name: str, value: Any) -> int:
    if not np.isfinite(float(value)) or value != int(value):
        raise ValueError(f"{name} must be a whole number, not {value}.")
    return int(value)


def _matrix(entries: list[Any], *shape: int) -> Any:
    """Put a matrix's entries on the last axes."""
    stack = np.stack(entries, axis=-1)
    return stack.reshape(stack.shape[:-1] + shape)


def _divisor(value: Any) -> Any:
    """Fractions raise on division by zero, even in a branch that is not taken."""
    return np.where(value == 0, np.nan, value) if np.asarray(value).dtype.hasobject else value


def _each(function: Callable[[float], float], values: Any) -> Any:
    """Apply a function of the math module, with infinity or NaN where it would raise."""

    def quietly(value: float) -> float:
        try:
            return function(value)
        except OverflowError:
            return math.inf
        except ValueError:
            return math.nan

    return np.vectorize(quietly, otypes=[float])(values)[()]
