"""Apply a formula of arrays to one policy, or to the batch that leading axes hold."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from rateproof.runtime.arguments import _exact_or_floats, _floats, _masked


class _Batch:
    """Arguments with their leading axes made one, of length 1 for what all policies share."""

    def __init__(self, ranks: dict[str, int], values: list[Any], wholes: tuple[str, ...]) -> None:
        arrays, leads = list(map(np.asarray, values)), []
        for (name, rank), array in zip(ranks.items(), arrays, strict=True):
            if array.ndim < rank:
                raise ValueError(f"{name} must be {rank}-dimensional, not {array.shape}.")
            leads.append(array.shape[: array.ndim - rank])
        try:
            self.shape = np.broadcast_shapes(*leads)
        except ValueError:
            listed = ", ".join(f"{n} {lead}" for n, lead in zip(ranks, leads, strict=True) if lead)
            raise ValueError(f"The leading axes count policies, and differ: {listed}.") from None
        self.count = math.prod(self.shape)
        if not self.count:
            raise ValueError(
                f"{next(n for n, s in zip(ranks, leads, strict=True) if 0 in s)} is empty."
            )
        self.values: list[Any] = []
        self.missing = np.zeros(self.count, bool)
        for name, array, lead in zip(ranks, arrays, leads, strict=True):
            own = array.shape[len(lead) :]
            if math.prod(lead) > 1:
                array = np.broadcast_to(array, self.shape + own).reshape(self.count, *own)
            else:
                array = array.reshape(1, *own)
            if name in wholes:
                array = array.astype(float)
                self.missing |= np.isnan(array)
                if (odd := array[np.isinf(array) | (np.floor(array) < array)]).size:
                    raise ValueError(f"{name} must be a whole number, not {odd[0]}.")
            self.values.append(array)
        self.wholes = [position for position, name in enumerate(ranks) if name in wholes]
        # A policy that lacks a limit borrows another's, and its results are struck out afterwards.
        for position in self.wholes if not self.missing.all() else ():
            array = self.values[position]
            if len(array) > 1:
                array = np.where(self.missing, array[self.missing.argmin()], array)
            self.values[position] = array.astype(np.int64)

    def finished(self, results: list[Any]) -> list[Any]:
        if self.missing.any():
            for result in results:
                result[self.missing] = np.nan
        return [result.reshape(self.shape + result.shape[1:])[()] for result in results]


def _groups(batch: _Batch) -> Iterator[Any]:
    """The policies that share their limits, as arrays of positions. None stands for all."""
    keys = [batch.values[k] for k in batch.wholes if len(batch.values[k]) > 1]
    if not keys:
        yield None
        return
    order = np.lexsort(keys)
    changes = np.any([np.diff(key[order]) != 0 for key in keys], axis=0)
    yield from np.split(order, np.flatnonzero(changes) + 1)


def _in_slices(formula: Callable[..., list[Any]], values: list[Any], split: list[int]) -> list[Any]:
    """Work through the first axis of the arguments `split` in slices that fit the cache."""
    count = len(values[split[0]])
    step = max(2**17 // max(100, *(values[k][:1].size for k in split)), 1)
    if count <= 2 * step or any(len(values[k]) != count for k in split):
        return formula(*values)
    slices = (
        formula(*[v[at : at + step] if k in split else v for k, v in enumerate(values)])
        for at in range(0, count, step)
    )
    results: list[Any] = []
    for at, parts in zip(range(0, count, step), slices, strict=True):
        results = results or [np.empty((count, *part.shape[1:]), part.dtype) for part in parts]
        for result, part in zip(results, parts, strict=True):
            result[at : at + step] = part
    return results


def _with_arrays(
    formula: Callable[..., list[Any]],
    ranks: dict[str, int],
    arguments: tuple[Any, ...],
    results: tuple[int, ...],
    *,
    exact: bool = False,
    wholes: tuple[str, ...] = (),
    split: tuple[str, ...] = (),
    together: bool = False,
) -> list[Any]:
    """Apply `formula`, whose results have the ranks `results`.

    The arguments named in `split` have one row for each policy. With `together`, the formula can
    take many policies at once, on a last axis whose shape it is told.
    """
    values = _exact_or_floats(arguments) if exact else _floats(arguments)
    for value, (name, rank) in zip(values, ranks.items(), strict=False):
        if getattr(value, "ndim", 0) != rank or (name in wholes and value != value):
            break
    else:
        values += [()] * together
        rows = [k for k, name in enumerate(ranks) if name in split] if split else None
        parts = _in_slices(formula, values, rows) if rows else formula(*values)
        return _masked(parts, arguments, aligned=False)
    batch, extra = _Batch(ranks, values[: len(ranks)], wholes), values[len(ranks) :]
    if batch.missing.all():
        return _masked(
            [np.full(batch.shape, np.nan)[()] for _ in results], arguments, aligned=False
        )
    varying = [v for k, v in enumerate(batch.values) if len(v) > 1 and k not in batch.wholes]
    step = max(2**17 // max(100, *(v[0].size for v in varying), 0), 1) if together else 1
    stacks: list[Any] = []
    for group in _groups(batch):
        count = batch.count if group is None else len(group)
        for at in range(0, count, step if varying else count):
            window = slice(at, at + step if varying else count)
            chosen = window if group is None else group[window]
            picked = [v if len(v) == 1 else v[chosen] for v in batch.values]
            if together and varying:
                width = min(step, count - at)
                picked = [
                    v[0] if k in batch.wholes else np.moveaxis(v, 0, -1)
                    for k, v in enumerate(picked)
                ]
                parts = formula(*picked, *extra, (width,))
                parts = [np.moveaxis(p, -1, 0) if np.ndim(p) else p for p in parts]
            else:
                parts = formula(*[v[0] for v in picked], *extra, *[()] * together)
            shapes = [np.shape(p)[np.ndim(p) - n :] for p, n in zip(parts, results, strict=True)]
            stacks = stacks or [
                np.empty((batch.count, *shape), np.asarray(part).dtype)
                for part, shape in zip(parts, shapes, strict=True)
            ]
            for stack, part, shape in zip(stacks, parts, shapes, strict=True):
                if shape != stack.shape[1:]:
                    raise ValueError("The policies' results differ in length. Call once for each.")
                stack[chosen] = part
    return _masked(batch.finished(stacks), arguments, aligned=False)
