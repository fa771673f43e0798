"""Numbers with a separate exponent, for the steps that floats cannot hold."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from rateproof.runtime.operations import _special


class _Wide(np.lib.mixins.NDArrayOperatorsMixin):
    """An array of `digits` times 2^`scale`. It rounds as floats do, but has no end to its range.

    It stands in for an array in a generated formula, and knows only what those use.
    """

    dtype = np.dtype(object)

    def __init__(self, value: Any, scale: Any = 0.0) -> None:
        if isinstance(value, _Wide):
            value, scale = value.digits, value.scale + scale
        digits, more = np.frexp(np.asarray(value, float))
        self.digits: Any = digits
        # A zero must never set the scale of a sum.
        self.scale: Any = np.where(digits == 0, -1e200, scale + more)

    @staticmethod
    def of(value: Any) -> "_Wide":
        return value if isinstance(value, _Wide) else _Wide(value)

    def moved(self, move: Callable[[Any], Any]) -> "_Wide":
        other = object.__new__(_Wide)
        other.digits, other.scale = move(self.digits), move(self.scale)
        return other

    def over(self, scale: Any) -> Any:
        """As floats, in units of 2^scale."""
        shift = np.minimum(np.maximum(self.scale - scale, -1100), 1100)
        return np.ldexp(self.digits, shift.astype(np.intc))

    def __array__(self, dtype: Any = None, copy: Any = None) -> Any:
        return np.asarray(self.over(0), dtype)

    def __float__(self) -> float:
        return float(self.over(0))

    def __int__(self) -> int:
        return int(self.over(0))

    def __getattr__(self, name: str) -> Any:
        if name in ("shape", "ndim", "size"):
            return getattr(self.digits, name)
        if name == "T":
            return self.moved(np.transpose)
        raise AttributeError(name)

    def __getitem__(self, place: Any) -> "_Wide":
        return self.moved(lambda part: part[place])

    def __setitem__(self, place: Any, value: Any) -> None:
        value = _Wide.of(value)
        self.digits[place], self.scale[place] = value.digits, value.scale

    def transpose(self, *axes: int) -> "_Wide":
        return self.moved(lambda part: part.transpose(axes))

    def sum(self, axis: int) -> "_Wide":
        top = self.scale.max(axis, keepdims=True, initial=-1e200)
        return _Wide(self.over(top).sum(axis), top.squeeze(axis))

    def prod(self, axis: int) -> "_Wide":
        total, digits = _Wide(1.0, self.scale.sum(axis)), np.moveaxis(self.digits, axis, 0)
        for at in range(0, len(digits), 1000):  # so many halves do not underflow
            total = total * digits[at : at + 1000].prod(0)
        return total

    def max(self, axis: int, initial: float) -> "_Wide":
        return _Wide(self.over(0).max(axis, initial=initial))

    def __array_function__(self, function: Any, _: Any, arguments: Any, options: Any) -> Any:
        if function is np.einsum:
            return _wide_contraction(arguments[0], *map(_Wide.of, arguments[1:]))
        if function is not np.where:
            return NotImplemented
        test, a, b = arguments[0], *map(_Wide.of, arguments[1:])
        return _Wide(np.where(test, a.digits, b.digits), np.where(test, a.scale, b.scale))

    def __array_ufunc__(self, ufunc: Any, method: str, *operands: Any, **_: Any) -> Any:
        a, b = _Wide.of(operands[0]), _Wide.of(operands[-1])
        if ufunc is np.multiply:
            return _Wide(a.digits * b.digits, a.scale + b.scale)
        if ufunc is np.divide:
            return _Wide(a.digits / b.digits, a.scale - b.scale * (b.digits != 0))
        if ufunc is np.matmul:
            left, right = "ij"[2 - a.ndim :], "jk"[: b.ndim]
            return _wide_contraction(f"{left},{right}->{left[:-1]}{right[1:]}", a, b)
        if ufunc is np.power:
            return _wide_power(a, b.over(0))
        if len(operands) == 1:
            return _wide_function(ufunc, a)
        if ufunc in (np.minimum, np.maximum):
            is_first = (a < b if ufunc is np.minimum else a > b) | np.isnan(a.digits)
            return np.where(is_first, a, b)
        top = np.maximum(a.scale, b.scale)
        result = ufunc(a.over(top), b.over(top))
        return result if result.dtype == bool else _Wide(result, top)

    def special(self, name: str) -> "_Wide":
        """Stirling's series and the normal tail's take over where floats end."""
        x = self.over(0)
        plain: Any = _Wide(_special(name, x))
        if name == "gamma":
            rest = (1 / 12 - (1 / 360 - 1 / (1260 * x * x)) / (x * x)) / x
            large = self**self * np.exp(-self) * (np.exp(rest) * np.sqrt(2 * np.pi / x))
            return _Wide.of(np.where((x > 170) & (x < 1e12), large, plain))
        if name == "erfc":
            series = 1.0
            for k in range(15, 0, -2):
                series = 1 - k * series / (2 * x * x)
            far = np.exp(-self * self) * (series / (x * math.sqrt(math.pi)))
            return _Wide.of(np.where(x > 25, far, plain))
        return plain

    def scan(self, shape: Any, axis: int, term: Any, factor: Any, start: Any, back: bool) -> Any:
        """As `_scan`. Each pass joins stretches of steps into ones that are twice as long."""

        def along(part: _Wide) -> _Wide:
            return part.moved(lambda own: np.moveaxis(own, axis, 0)[:: -1 if back else 1])

        def steps(value: Any, first: Any) -> _Wide:
            whole, before = _Wide(np.zeros(shape)), (slice(None),) * axis
            later, opening = (np.s_[:-1], np.s_[-1:]) if back else (np.s_[1:], np.s_[:1])
            whole[(*before, slice(None) if start is None else later)] = value
            if start is not None:
                whole[(*before, opening)] = first
            return whole

        values = steps(factor if term is None else term, start)
        rows, gap = along(values), 1
        scales = None if term is None or factor is None else along(steps(factor, 1.0))
        while gap < shape[axis]:
            if scales is None:
                rows[gap:] = (np.multiply if term is None else np.add)(rows[:-gap], rows[gap:])
            else:
                rows[gap:] = scales[gap:] * rows[:-gap] + rows[gap:]
                scales[gap:] = scales[gap:] * scales[:-gap]
            gap *= 2
        return values


def _wide_contraction(pattern: str, left: _Wide, right: _Wide) -> _Wide:
    """As `np.einsum`, for a pattern that sums over one letter."""
    given, kept = pattern.split("->")
    letters = kept + next(letter for letter in given if letter not in f"{kept},")

    def aligned(value: _Wide, own: str) -> _Wide:
        order = [own.index(letter) for letter in letters if letter in own]
        return value.transpose(*order)[tuple(np.s_[:] if k in own else None for k in letters)]

    a, b = map(aligned, (left, right), given.split(","))
    if len(kept) < 2:
        return (a * b).sum(-1)
    total = _Wide(np.zeros(np.broadcast_shapes(a.shape, b.shape)[:-1]))
    for k in range(a.shape[-1]):  # all terms at once could exhaust the memory
        total = total + a[..., k] * b[..., k]
    return total


def _wide_function(ufunc: Any, value: _Wide) -> Any:
    if ufunc in (np.negative, np.positive, np.absolute):
        return _Wide(ufunc(value.digits), value.scale)
    if ufunc is np.sign:
        return _Wide(np.sign(value.digits))
    if ufunc is np.sqrt:
        return _wide_power(value, np.float64(0.5))
    x = value.over(0)
    plain: Any = _Wide(ufunc(x))
    is_tiny, is_huge = value.scale < -1000, value.scale > 1000
    if ufunc in (np.exp, np.expm1):
        twos = np.rint(x / math.log(2))
        # log(2) in two parts, of which the first has an exact product.
        far = _Wide(np.exp(x - twos * 0.6931471803691238 - twos * 1.9082149292705877e-10), twos)
        plain = np.where(((abs(x) if ufunc is np.exp else x) > 700) & (abs(x) < 1e15), far, plain)
    if ufunc in (np.log, np.log1p):
        far = np.log(value.digits) + value.scale * math.log(2)
        plain = np.where(is_huge | (is_tiny & (ufunc is np.log)), far, plain)
    is_like_x = ufunc in (np.expm1, np.log1p, np.sin, np.tan, np.sinh, np.tanh, np.arctan)
    return np.where(is_tiny, value, plain) if is_like_x else plain


def _wide_power(base: _Wide, power: Any) -> Any:
    # With digits around 1, a base near 1 keeps its accuracy under a large power.
    is_low = abs(base.digits) < 0.7
    digits, scale = abs(base.digits) * (1 + is_low), base.scale - is_low
    plain = np.where(np.isfinite(power), base.digits, base.over(0)) ** power
    is_usual = np.isfinite(digits) & (digits != 0) & (abs(power) < 1e30)
    digits, scale, power = (np.where(is_usual, part, 1.0) for part in (digits, scale, power))
    halvings = np.maximum(np.frexp(power * np.log2(digits) / 1000)[1], 0)
    result: Any = _Wide(digits ** np.ldexp(power, -halvings))
    for done in range(np.max(halvings, initial=0)):
        result = np.where(done < halvings, result * result, result)
    short = power.astype(np.float32).astype(float)  # its product with the scale is exact
    twos = np.floor(scale * short), np.floor(scale * (power - short))
    rest = (scale * short - twos[0]) + (scale * (power - short) - twos[1])
    sign = np.where(np.isnan(plain), np.nan, np.copysign(1.0, plain))
    return np.where(is_usual, result * _Wide(sign * np.exp2(rest), twos[0] + twos[1]), plain)


def _widening(
    formula: Callable[..., list[Any]], count: int, quiet: bool = False, plain: bool = False
) -> Callable[..., list[Any]]:
    """Run a formula of `count` arguments in floats, and again if a step leaves their range.

    `quiet` is for a formula with branches: one that is not taken may be undefined. A `plain` one
    needs only NumPy's own functions, and first tries long doubles, which are faster than `_Wide`.
    """
    others: Any = "ignore" if quiet else None

    def again(arguments: tuple[Any, ...], batch: list[Any]) -> list[Any]:
        if plain:
            try:
                with np.errstate(all="ignore", over="raise", under="raise"):
                    return formula(*map(np.longdouble, arguments), np.longdouble, *batch)
            except FloatingPointError:
                pass
        with np.errstate(all="ignore"):
            return formula(*map(_Wide, arguments), _Wide, *batch)

    def run(*values: Any) -> list[Any]:
        arguments, batch = values[:count], [v for v in values[count:] if type(v) is tuple]
        number = next((v for v in values[count:] if type(v) is not tuple), np.float64)
        try:
            with np.errstate(over="raise", under="raise", divide=others, invalid=others):
                return formula(*arguments, number, *batch)
        except FloatingPointError:
            are_real = all(np.asarray(value).dtype.kind in "fi" for value in arguments)
        if not are_real:
            with np.errstate(all=others):
                return formula(*arguments, number, *batch)
        parts = again(arguments, batch)
        with np.errstate(under="ignore", over=others):
            return [np.asarray(part, float)[()] for part in parts]

    return run


def _watched_special(name: str, values: Any) -> Any:
    """SciPy does not tell NumPy when a function leaves the range of floats."""
    result = _special(name, values)
    if not isinstance(result, _Wide) and np.geterr()["under"] == "raise":
        edge = 26.5 if name == "erfc" else 171.6
        if np.any((values > edge) & (values < math.inf)):
            raise FloatingPointError
    return result
