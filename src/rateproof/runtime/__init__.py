"""The helpers of generated NumPy. An export gets a copy of those that it uses."""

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


def _record(formula: Callable[..., list[Any]], values: list[Any], block: int) -> tuple[Any, ...]:
    """Turn `formula` into ufunc calls on a few buffers, each reused once its value is spent.

    Returns the calls, the buffers of the arrays among `values`, and those of the results.
    """
    tape: list[tuple[Any, tuple[Any, ...], Any]] = []

    class Traced(np.lib.mixins.NDArrayOperatorsMixin):
        def __array_ufunc__(self, ufunc: Any, method: str, *operands: Any, **_: Any) -> Any:
            if ufunc is np.power and type(operands[1]) is int and operands[1] == 2:
                ufunc, operands = np.square, operands[:1]
            tape.append((ufunc, operands, Traced()))
            return tape[-1][2]

    def aligned() -> Any:
        room = np.empty(block + 8)
        return room[-room.ctypes.data % 64 // 8 :][:block]

    traced = [Traced() if type(value) is np.ndarray else value for value in values]
    results = formula(*traced)
    buffers = {id(value): aligned() for value in traced if type(value) is Traced}
    inputs, spare, calls = list(buffers.values()), [], []
    last_use = {id(x): step for step, (_, operands, _) in enumerate(tape) for x in operands}
    last_use |= dict.fromkeys(map(id, results), len(tape))
    for step, (ufunc, operands, result) in enumerate(tape):
        arrays = [buffers[id(x)] if type(x) is Traced else np.array(x, float) for x in operands]
        spent = {id(x) for x in operands if type(x) is Traced and last_use[id(x)] == step}
        spare += [buffers[key] for key in spent]
        buffers[id(result)] = spare.pop() if spare else aligned()
        calls.append((ufunc, arrays, buffers[id(result)]))
    return calls, inputs, [buffers.get(id(result), result) for result in results]


def _replayed(formula: Callable[..., list[Any]], values: list[Any]) -> list[Any]:
    """Apply a long formula to large arrays block by block, allocating nothing on the way."""
    arrays, block = [value for value in values if type(value) is np.ndarray], 16384
    if (
        not arrays
        or arrays[0].size < 4 * block
        or any(array.shape != arrays[0].shape for array in arrays)
        or any(np.asarray(value).dtype != float for value in values if value is not np.float64)
    ):
        return _elementwise(formula, values)
    calls, inputs, outputs = _record(formula, values, block)
    size, flat = arrays[0].size, [array.reshape(-1) for array in arrays]
    results = [np.empty(size) for _ in outputs]
    for start in (*range(0, size - block, block), size - block):
        for buffer, array in zip(inputs, flat, strict=True):
            buffer[:] = array[start : start + block]
        for ufunc, operands, buffer in calls:
            ufunc(*operands, out=buffer)
        for result, buffer in zip(results, outputs, strict=True):
            result[start : start + block] = buffer
    return [result.reshape(arrays[0].shape) for result in results]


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


def _margin(matrix: Any, axis: int) -> Any:
    """A matrix's sums along one axis. BLAS adds floats two or more times as fast as `sum`."""
    if matrix.dtype != float:
        return matrix.sum(axis=axis)
    ones = np.ones(matrix.shape[axis])
    return matrix @ ones if axis else ones @ matrix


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
