"""Apply a formula entry by entry: to plain numbers at once, and to large arrays in blocks."""

import math
import operator
from collections.abc import Callable
from fractions import Fraction
from functools import reduce
from typing import Any

import numpy as np

from rateproof.runtime.arguments import _exact_or_floats, _floats, _masked
from rateproof.runtime.operations import _mend


class _Plain:
    """The types of single numbers, for which a function need not use NumPy."""

    kinds = frozenset((float, int, np.float64))


def _in_blocks(formula: Callable[..., list[Any]], values: list[Any]) -> list[Any]:
    """Apply `formula`, and give each result the shape that the values broadcast to."""
    shapes = {value.shape for value in values if type(value) is np.ndarray}
    if not shapes:
        return [part[()] if type(part) is np.ndarray else part for part in formula(*values)]
    shape = np.broadcast_shapes(*shapes) if len(shapes) > 1 else next(iter(shapes))
    size, block = math.prod(shape), 16000
    if size <= 2 * block or len(shapes) > 1:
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


def _mending(formula: Callable[..., list[Any]], values: list[Any]) -> list[Any]:
    """Apply a formula whose last argument mends it. A large array is mended once, at the end."""
    arrays = [value for value in values if type(value) is np.ndarray]
    if not arrays or arrays[0].size <= 32768 or any(a.shape != arrays[0].shape for a in arrays):
        return _in_blocks(formula, [*values, _mend])

    def as_it_is(*block: Any) -> list[Any]:
        tests: list[Any] = []

        def noted(fine: Any, value: Any, *_: Any) -> Any:
            tests.append(fine)
            return value

        return [*formula(*block, noted), reduce(operator.and_, tests)]

    *results, fine = _in_blocks(as_it_is, values)
    if (places := np.flatnonzero(~fine)).size:
        picked = [v.take(places) if type(v) is np.ndarray else v for v in values]
        for result, part in zip(results, _in_blocks(formula, [*picked, _mend]), strict=True):
            result.flat[places] = part
    return results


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
        or any(array.dtype != float for array in arrays)
        or any(isinstance(value, complex) or value is Fraction for value in values)
    ):
        return _in_blocks(formula, values)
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


def _elementwise(
    formula: Callable[..., list[Any]],
    arguments: tuple[Any, ...],
    apply: Callable[..., list[Any]],
    exact: bool = False,
    quiet: bool = False,
) -> list[Any]:
    """`quiet` is for a formula with branches: one that is not taken may be undefined."""
    values = _exact_or_floats(arguments) if exact else _floats(arguments)
    if quiet:
        with np.errstate(all="ignore"):
            return _masked(apply(formula, values), arguments, aligned=True)
    return _masked(apply(formula, values), arguments, aligned=True)
