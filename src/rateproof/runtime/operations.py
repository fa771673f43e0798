"""The operations of generated code that NumPy lacks."""

import math
from collections.abc import Callable
from itertools import accumulate, pairwise
from typing import Any

import numpy as np


def _margin(matrix: Any, axis: int) -> Any:
    """A matrix's sums along one axis. BLAS adds floats two or more times as fast as `sum`."""
    if matrix.dtype != float:
        return matrix.sum(axis=axis)
    ones = np.ones(matrix.shape[axis])
    return matrix @ ones if axis else ones @ matrix


def _shift(exponents: Any, axis: int) -> Any:
    """What to take from exponents to keep them in range: the greatest, or 0 if all are mild."""
    has_rows = type(exponents) is np.ndarray and exponents.ndim > 1 and exponents.size
    if has_rows and exponents.min() > -300 and exponents.max() < 300:  # quicker than row by row
        return np.zeros(np.delete(exponents.shape, axis))
    return exponents.max(axis=axis, initial=-np.inf)


def _exp_in_place(spare: Any) -> Any:
    """A second large array would cost more, in fresh pages of memory, than the exponentials do."""
    is_large = type(spare) is np.ndarray and spare.dtype == float and spare.size > 1000
    return np.exp(spare, out=spare) if is_large else np.exp(spare)


def _matrix(entries: list[Any], *shape: int) -> Any:
    """Put a matrix's entries on the last axes."""
    stack = np.stack(entries, axis=-1)
    return stack.reshape(stack.shape[:-1] + shape)


def _divisor(value: Any) -> Any:
    """Fractions raise on division by zero, even in a branch that is not taken."""
    return np.where(value == 0, np.nan, value) if np.asarray(value).dtype.hasobject else value


def _flagged(work: Callable[..., Any], *arguments: Any) -> Any:
    """Call what is no ufunc from inside one, so that `np.errstate` hears of its overflow too."""
    results: list[Any] = []
    np.frompyfunc(lambda _: results.append(work(*arguments)), 1, 1)(0)
    return results[0]


def _dot(left: Any, right: Any) -> Any:
    """The sum of products along the first axis. A second axis holds a batch."""
    if left.ndim == 1:
        return left @ right
    if left.shape[1] == 1:
        return left[:, 0] @ right
    if right.shape[1] == 1:
        return right[:, 0] @ left
    return _flagged(np.einsum, "ab,ab->b", left, right)


def _counting(first: int, last: int, batch: tuple[int, ...]) -> Any:
    """The values of an index."""
    values = np.arange(first, last + 1)
    return values[:, None] if batch else values


def _lesser(x: float, y: float) -> float:
    return x if x <= y or x != x else y


def _greater(x: float, y: float) -> float:
    return x if x >= y or x != x else y


def _known(value: Any) -> Any:
    return value == value


def _finite(value: Any) -> Any:
    is_plain = type(value) is np.ndarray and value.dtype == float
    return np.isfinite(value) if is_plain else abs(value) < math.inf


def _ordinary(value: Any) -> Any:
    """Whether a number is defined, and has neither overflowed nor underflowed."""
    is_long = type(value) is np.ndarray and value.size > 1000
    if is_long and value.min() > 1e-290 and value.max() < 1e290:  # quicker than entry by entry
        return np.ones(value.shape, bool)
    size = abs(value)
    return (size > 1e-290) & (size < 1e290)


def _power(base: Any, exponent: Any) -> Any:
    """A power that is missing if either operand is. IEEE makes 1^NaN and NaN^0 equal to 1."""
    if type(base) is float and type(exponent) is float:
        return math.pow(base, exponent) if base == base and exponent == exponent else math.nan
    power = base**exponent
    missing = (base != base) | (exponent != exponent)
    return np.where(missing, np.nan, power)[()] if np.any(missing) else power


def _needs_mending(fine: Any, value: Any) -> bool:
    """Exact numbers never do."""
    is_fine = fine.all() if type(fine) is np.ndarray else fine
    return not is_fine and np.asarray(value).dtype == float


def _mend(fine: Any, value: Any, careful: Callable[..., Any], *inputs: Any) -> Any:
    """Keep `value` where it is `fine`, and compute the rest by the slower `careful` form."""
    if not _needs_mending(fine, value):
        return value
    if any(hasattr(part, "digits") for part in inputs):  # a separate exponent
        return np.where(fine, value, careful(*inputs))
    fine, value, *parts = np.broadcast_arrays(fine, value, *inputs)
    places, value = np.flatnonzero(~fine), value.copy()
    value.reshape(-1)[places] = careful(*(part.flat[places].astype(float) for part in parts))
    return value[()]


def _special(name: str, values: Any) -> Any:
    """A function of the math module, from SciPy where that is installed."""
    if hasattr(values, "digits"):  # a separate exponent
        return values.special(name)
    try:
        from scipy import special
    except ImportError:

        def quietly(value: float) -> float:
            try:
                return getattr(math, name)(value)
            except OverflowError:
                return math.inf
            except ValueError:
                return math.nan

        return np.vectorize(quietly, otypes=[float])(values)[()]
    return getattr(special, "gammaln" if name == "lgamma" else name)(values)


def _look_up(table: Any, firsts: tuple[int, ...], *subscripts: Any) -> Any:
    """A table's entries, or NaN for a subscript that is missing, not whole or outside it."""
    places, found = [], np.True_
    for subscript, first, length in zip(subscripts, firsts, table.shape, strict=False):
        position = np.asarray(subscript, float) - first
        with np.errstate(invalid="ignore"):
            place = np.clip(position.astype(np.intp), 0, max(length - 1, 0))
        found = found & (place == position)
        places.append(place)
    if table.ndim > len(firsts):  # the last axis holds a batch
        places.append(np.arange(table.shape[-1]))
    if not table.size:
        return np.full(np.broadcast(*places).shape, np.nan)[()]
    entries = table[tuple(places)]
    return entries if found.all() else np.where(found, entries, np.nan)[()]


def _scan(
    shape: tuple[int, ...],
    axis: int,
    term: Any = None,
    factor: Any = None,
    start: Any = None,
    backward: bool = False,
) -> Any:
    """The values of y = factor*y + term along an axis: a running sum, product or both.

    A `start` is the first value, and `term` and `factor` are then one shorter than the result.
    """
    shape = tuple(max(length, 0) for length in shape)
    for part in (term, factor, start):
        if hasattr(part, "digits"):  # a separate exponent
            return part.scan(shape, axis, term, factor, start, backward)
    given = [np.asarray(part) for part in (term, factor, start) if part is not None]
    if len(shape) > axis + 1 and all(part.shape[-1:] in ((), (1,)) for part in given):
        shape = (*shape[:-1], 1)  # the same for the whole batch
    dtype, skipped = np.result_type(float, *given), int(start is not None)
    if len(shape) == 1 and len(given) == 1 and given[0].shape == shape and not backward:
        return given[0].cumsum() if factor is None else given[0].cumprod()
    values = np.empty((shape[axis], *shape[:axis], *shape[axis + 1 :]), dtype)
    if not values.size:
        return np.moveaxis(values, 0, axis)
    shorter = (*shape[:axis], shape[axis] - skipped, *shape[axis + 1 :])
    order = slice(None, None, -1 if backward else 1)

    def along(part: Any) -> Any:
        return np.moveaxis(np.broadcast_to(part, shorter), axis, 0)[order]

    rows = values[order]
    rows[skipped:] = along(factor if term is None else term)
    if start is not None:
        rows[:1] = np.moveaxis(
            np.broadcast_to(start, (*shape[:axis], 1, *shape[axis + 1 :])), axis, 0
        )
    width = rows[0].size
    if term is None or factor is None:
        combine = np.multiply if term is None else np.add
        if width < 200:
            combine.accumulate(rows, axis=0, out=rows)
        else:  # whole rows at a time are several times faster than accumulate
            for before, row in pairwise(rows):
                combine(before, row, out=row)
    elif width == 1:  # plain floats are faster than arrays of one entry
        line = rows.reshape(-1)
        pairs = zip(along(factor)[1 - skipped :].ravel().tolist(), line[1:].tolist(), strict=True)
        values_so_far = accumulate(pairs, lambda y, by: by[0] * y + by[1], initial=line.item(0))
        line[:] = _flagged(list, values_so_far)
    else:
        for before, row, scale in zip(rows, rows[1:], along(factor)[1 - skipped :], strict=False):
            row += scale * before
    return np.moveaxis(values, 0, axis)
