"""The source of the compiled functions that kernels call.

The C library's functions take one number at a time, which stops a loop from using vector
instructions. Those here have no branches, and are good to a few units in the last place.
"""

import math
import re
from collections.abc import Sequence
from functools import cache

import mpmath

_OPTIONS = 'nogil=True, error_model="numpy"'
_COMPILERS = {
    "_compile": f"_compile = numba.njit({_OPTIONS})",
    "_fuse": "# Arithmetic alone may use fused products, and reciprocals for divisors.\n"
    f'_fuse = numba.njit({_OPTIONS}, fastmath={{"contract", "arcp"}})',
    "_inline": f'_inline = numba.njit({_OPTIONS}, fastmath={{"contract"}}, forceinline=True)',
}
_HELPERS = {
    "_at": '''def _at(value: Any, place: int) -> Any:
    """An array's entry, or a single number as it is."""


@numba.extending.overload(_at)
def _at_compiled(value, place):  # noqa: ANN001, ANN202
    if isinstance(value, numba.types.Array):
        return lambda value, place: value[place]
    return lambda value, place: value''',
    "_open_power": """@_compile
def _open_power(base: float, exponent: float) -> float:
    return base**exponent if base == base and exponent == exponent else math.nan""",
    "_log1p": """@_inline
def _log1p(x: float) -> float:
    u = 1.0 + x  # what this rounds off is added again
    return _log(u) + ((x - (u - 1.0)) * (1.0 - x) if abs(x) < 1.0 else 0.0)""",
    "_place": '''@_compile
def _place(position: float, length: int) -> int:
    """-1 for a position that is missing, not whole or outside the table."""
    return int(position) if 0 <= position < length and position == np.floor(position) else -1''',
    "_extreme": """@_compile
def _extreme(limits: Any, sign: float) -> int:
    finite = limits.ravel()[np.isfinite(limits.ravel())]
    return int(sign * np.max(sign * finite)) if finite.size else 0""",
}

_EXP = """@_inline
def {name}(x: float) -> float:
    # x = k*log(2) + r. Adding 1.5*2^52 rounds k into the last bits of a double.
    x = -746.0 if x < -746.0 else x
    x = 710.0 if x > 710.0 else x
    shift = 6755399441055744.0 + 1023.0
    k = np.rint(x * 1.4426950408889634)
    r = x - k * 0.6931471803691238 - k * 1.9082149292705877e-10
{series}
    half = np.floor(k * 0.5)
    first = np.int64(np.float64(half + shift).view(np.int64) << 52).view(np.float64)
    second = np.int64(np.float64(k - half + shift).view(np.int64) << 52).view(np.float64)
    return {result}"""
_EXPONENTIALS = {
    "_exp": "(1.0 + r * (even + r * odd)) * first * second",
    "_expm1": "(r * (even + r * odd) * first + (first - 1.0 / second)) * second",
}
_LOG = """@_inline
def _log(x: float) -> float:
    # x = 2^k*m with m near 1, and log(m) = 2*atanh(s). A tiny x is first scaled by 2^100.
    bits = np.float64(x * 2.0**100 if x < 1e-300 else x).view(np.int64)
    k = (bits - 0x3FE6A09E667F3BCD) >> 52
    m = np.int64(bits - (k << 52)).view(np.float64)
    s = (m - 1.0) / (m + 1.0)
    r = s * s
{series}
    value = (k - 100.0 if x < 1e-300 else k + 0.0) * 0.6931471805599453 + 2.0 * s * (even + r * odd)
    value = x if x == math.inf else value
    return value if x > 0.0 else -math.inf if x == 0.0 else math.nan"""
_ERFC = """@_inline
def _erfc(x: float) -> float:
    # (1 + 2x)*exp(x^2)*erfc(x) is nearly flat in r (Shepherd and Laframboise, 1981).
    size = 30.0 if abs(x) > 30.0 else abs(x)
    scale = 1.0 / ((size + 4.0) * (1.0 + 2.0 * size))
    r = (size - 4.0) * (1.0 + 2.0 * size) * scale
{series}
    tail = (even + r * odd) * (size + 4.0) * scale * _exp(-size * size)
    return 2.0 - tail if x < 0.0 else tail"""


def needed_by(source: str) -> list[str]:
    helpers: list[str] = []
    for name in ("_erfc", *_HELPERS, "_log", *_EXPONENTIALS, *_COMPILERS):
        if re.search(rf"\b{name}\(|@{name}\b", "\n".join([source, *helpers])):
            helpers.append(_HELPERS.get(name) or _COMPILERS.get(name) or _with_series(name))
    return helpers[::-1]


@cache
def _with_series(name: str) -> str:
    if name in _EXPONENTIALS:
        series = _horner([1 / math.factorial(k) for k in range(1, 14)])
        return _EXP.format(name=name, series=series, result=_EXPONENTIALS[name])
    if name == "_log":
        return _LOG.format(series=_horner([1 / k for k in range(1, 22, 2)]))

    def flattened(r: mpmath.mpf) -> mpmath.mpf:
        x = 4 * (1 + r) / (1 - r)
        return (1 + 2 * x) * mpmath.exp(x**2) * mpmath.erfc(x)

    with mpmath.workdps(40):
        fitted = mpmath.chebyfit(flattened, [-1, 0.77], 22)
    return _ERFC.format(series=_horner([float(number) for number in reversed(fitted)]))


def _horner(coefficients: Sequence[float]) -> str:
    """Two chains, for the even and the odd powers of r, run side by side."""
    lines = ["square = r * r"]
    for name, own in (("even", coefficients[::2]), ("odd", coefficients[1::2])):
        lines.append(f"{name} = {own[-1]!r}")
        lines += [f"{name} = {name} * square + {number!r}" for number in own[-2::-1]]
    return "\n".join(f"    {line}" for line in lines)
