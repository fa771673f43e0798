"""Rates of growth as t tends to infinity, such as t**2 * exp(-3*t), and bounds on them.

A scale is exp(c1*b1 + c2*b2 + ...), held as its pairs (b, c) with the fastest b first. Each b is a
scale that tends to infinity, or None for log(log(t)). Two rates c that agree to every digit held
are taken to be equal.
"""

from typing import Any

from flint import arb, ctx, fmpq

from rateproof.proof.evaluator.arithmetic import ONE, Undefined

Scale = tuple[tuple[Any, Any], ...]

UNIT: Scale = ()
LOGARITHM: Scale = ((None, ONE),)
VARIABLE: Scale = ((LOGARITHM, ONE),)
#: From here on, log(log(t))/log(t) falls.
EARLIEST = 16
_GUARD_BITS = 64


def is_nought(number: Any) -> bool:
    """A ball that may be zero is neither equal nor unequal to it."""
    return bool(number == 0)


def sum_or_zero(first: Any, second: Any) -> Any:
    """The sum; but exactly zero where the two cancel in every digit held."""
    total = first + second
    if type(total) is fmpq or not total.contains(0):
        return total
    return fmpq(0) if total.rad() * arb(2) ** (ctx.prec - _GUARD_BITS) < abs(first) else total


def times(first: Scale, second: Scale) -> Scale:
    if not first or not second:
        return first or second
    order = _compare_bases(first[0][0], second[0][0])
    if order:
        first, second = (first, second) if order > 0 else (second, first)
        return (first[0], *times(first[1:], second))
    rate, rest = sum_or_zero(first[0][1], second[0][1]), times(first[1:], second[1:])
    return rest if is_nought(rate) else ((first[0][0], rate), *rest)


def raised(scale: Scale, exponent: Any) -> Scale:
    return (
        tuple((base, rate * exponent) for base, rate in scale) if not is_nought(exponent) else UNIT
    )


def over(first: Scale, second: Scale) -> Scale:
    return times(first, raised(second, -ONE))


def growth(scale: Scale) -> int:
    """1 if it tends to infinity, −1 if to zero, and 0 if it is 1."""
    if not scale:
        return 0
    if not (scale[0][1] > 0 or scale[0][1] < 0):
        raise Undefined("rates of growth too close to tell")
    return 1 if scale[0][1] > 0 else -1


def compare(first: Scale, second: Scale) -> int:
    return 0 if first is second else growth(over(first, second))


def rate_of(scale: Scale) -> arb | None:
    """The c of exp(c*t), or None for any other scale."""
    return (
        arb(scale[0][1]) if len(scale) == 1 and not _compare_bases(scale[0][0], VARIABLE) else None
    )


def power_of(scale: Scale) -> Any:
    """The p of t**p, or None for any other scale."""
    if not scale:
        return fmpq(0)
    return scale[0][1] if len(scale) == 1 and not _compare_bases(scale[0][0], LOGARITHM) else None


def highest(scale: Scale, start: arb) -> arb:
    """An upper bound for all t from `start` on, which is infinite where none is found."""
    if not scale:
        return arb(1)
    (fastest, slope), *others = scale
    for base, rate in others:
        if not rate < 0:
            slope = slope + abs(rate) * _highest_ratio(base, fastest, start)
    if not slope < 0:
        return arb.pos_inf()
    least = start.log().log() if fastest is None else 1 / highest(raised(fastest, -ONE), start)
    return (slope * least).exp().upper()


def _highest_ratio(slow: Scale | None, fast: Scale, start: arb) -> arb:
    if slow is not None:
        return highest(over(slow, fast), start)
    return start.log().log() / start.log() * highest(over(LOGARITHM, fast), start)


def _compare_bases(first: Scale | None, second: Scale | None) -> int:
    if first is None or second is None:
        return (first is not None) - (second is not None)
    return compare(first, second)
