"""Refuse text that stands for numbers or powers too large to work with, before any is built.

Symbols can hide a tower, as in ``9**9**(9 + x - x)``. So the text is evaluated in floating point at
two ordinary points, and refused if it is too large at both.
"""

import random
from collections.abc import Mapping
from contextlib import suppress
from fractions import Fraction
from typing import Any, NamedTuple

import mpmath

from rateproof.common.errors import InputError
from rateproof.proof.language.syntax import Syntax

MAX_DIGITS = 400
MAX_EXPONENT = 20_000
#: Of the degree, or of an exact number's digits, once powers of powers are multiplied out.
MAX_DEGREE = 100_000

_floats = mpmath.MPContext()
_floats.dps = 2 * MAX_DIGITS + 50  # so that no typed number absorbs another


class _Estimate(NamedTuple):
    value: Any
    degree: float


def decimal(node: Syntax) -> Fraction:
    """The exact value of a typed number."""
    digits, _, exponent = node.word.replace("_", "").lower().partition("e")
    if len(node.word) > MAX_DIGITS or abs(int(exponent or 0)) > MAX_DIGITS:
        raise node.place.error(
            f"a number may have {MAX_DIGITS} digits and an exponent of ±{MAX_DIGITS} at most."
        )
    return Fraction(digits) * Fraction(10) ** int(exponent or 0)


def require_modest(tree: Syntax) -> None:
    with suppress(InputError):
        _Estimator(0.6, 0.9).estimate(tree, {})
        return
    _Estimator(1.1, 1.9).estimate(tree, {})


class _Estimator:
    def __init__(self, low: float, high: float) -> None:
        self._ends = low, high

    def estimate(self, node: Syntax, bound: Mapping[str, _Estimate]) -> _Estimate:
        estimate = self._estimate(node, bound)
        if estimate.degree > MAX_DEGREE:
            raise node.place.error(
                f"multiplied out, this passes the limit of {MAX_DEGREE:,} digits or degrees."
            )
        return estimate

    def _estimate(self, node: Syntax, bound: Mapping[str, _Estimate]) -> _Estimate:
        if node.kind == "number":
            top, bottom = decimal(node).as_integer_ratio()
            return _Estimate(_floats.mpf(top) / bottom, len(str(max(top, bottom))))
        if node.kind == "name":
            drawn = random.Random(node.word).uniform(*self._ends)
            return bound.get(node.word, _Estimate(_floats.mpf(drawn), 1))
        if node.kind == "call" and node.word in ("Sum", "Product") and node.parts:
            return self._repeated(node, bound)
        parts = [self.estimate(part, bound) for part in node.parts]
        values = [part.value for part in parts] or [_floats.one]
        degree = max((part.degree for part in parts), default=1)
        signed = zip(("", *node.signs), values, strict=False)
        match node.kind, node.word:
            case "sum", _:
                return _Estimate(sum(-v if sign == "-" else v for sign, v in signed), degree)
            case "product", _:
                value = _floats.fprod(1 / (v or 1) if sign == "/" else v for sign, v in signed)
                return _Estimate(value, sum(part.degree for part in parts))
            case "negative", _:
                return _Estimate(-values[0], degree)
            case "power", _:
                return _power(node, *parts)
            case "call", "exp":
                # SymPy turns exp(n*log(x)) into x**n.
                if any(inner.word == "log" for inner in node.walk()):
                    return _power(node, _Estimate(_floats.e, degree), _Estimate(values[0], 1))
                if abs(values[0]) > 10**MAX_DIGITS:
                    raise node.place.error(f"exp takes at most 1e{MAX_DIGITS}.")
                return _Estimate(_floats.exp(values[0]), degree)
            case "call", "log":
                return _Estimate(_floats.log(abs(values[0]) or 1), degree)
            case "call", "sqrt":
                return _Estimate(_floats.sqrt(abs(values[0])), degree)
            case "call", "Min":
                return _Estimate(min(values), degree)
            case "subscript", _:
                return _Estimate(values[0], degree)
        return _Estimate(max(map(abs, values)), degree)

    def _repeated(self, node: Syntax, bound: Mapping[str, _Estimate]) -> _Estimate:
        """Take each index at its furthest limit, and every term to be like that one."""
        count = _floats.one
        for limits in reversed(node.parts[1:]):
            ends = [self.estimate(end, bound) for end in limits.parts[1:]]
            if ends:
                furthest = max(ends, key=lambda end: abs(end.value))
                bound = {**bound, limits.parts[0].word: furthest}
                count *= max(abs(furthest.value), 1)
        term = self.estimate(node.parts[0], bound)
        if node.word == "Product":
            return _power(node, term, _Estimate(count, 1))
        return _Estimate(term.value * count, term.degree)


def _power(node: Syntax, base: _Estimate, exponent: _Estimate) -> _Estimate:
    if abs(exponent.value) > MAX_EXPONENT:
        raise node.place.error(f"an exponent may be ±{MAX_EXPONENT:,} at most.")
    value = abs(base.value) ** exponent.value if base.value else base.value
    return _Estimate(value, base.degree * max(float(abs(exponent.value)), 1))
