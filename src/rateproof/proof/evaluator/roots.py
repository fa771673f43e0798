"""Find roots of functions of which nothing is known. Every one is confirmed before it is used."""

from collections.abc import Callable
from fractions import Fraction

from flint import arb, ctx, fmpq

from rateproof.proof.evaluator import arithmetic as ar
from rateproof.proof.evaluator.arithmetic import Number, Undefined

_SECANT_STEPS = 40
_GUARD_BITS = 100


def root_near(
    gap: Callable[[Number], Number], start: Number, *, is_thorough: bool
) -> Number | None:
    """An exact root of a straight line; if `is_thorough`, also a ball over which the sign turns."""
    if type(start) is not fmpq:
        return None
    before, after = start, start * fmpq(9, 8) if start else fmpq(1, 8)
    try:
        first, second = gap(before), gap(after)
        if type(first) is fmpq and type(second) is fmpq and first != second:
            guess = before - first * (after - before) / (second - first)
            if ar.is_zero(_or_none(gap, guess)):
                return guess
        return _by_secants(gap, arb(before).mid(), arb(after).mid()) if is_thorough else None
    except Undefined:
        return None


def _or_none(gap: Callable[[Number], Number], at: Number) -> Number | None:
    try:
        return gap(at)
    except Undefined:
        return None


def _by_secants(gap: Callable[[Number], Number], before: arb, after: arb) -> Number | None:
    first = arb(gap(before)).mid()
    for _ in range(_SECANT_STEPS):
        if (second := _or_none(gap, after)) is None:
            after = ((before + after) / 2).mid()
            continue
        second = arb(second).mid()
        margin = (abs(after) + 1e-30).mid() * arb(2) ** (_GUARD_BITS - ctx.prec)
        if second.is_zero() or abs(after - before) < margin:
            break
        if second == first or not abs(after) < 1e30:
            return None
        before, first, after = (
            after,
            second,
            (after - second * (after - before) / (second - first)).mid(),
        )
    else:
        return None
    simple = Fraction(float(after)).limit_denominator(10**6)
    if ar.is_zero(_or_none(gap, exact := fmpq(simple.numerator, simple.denominator))):
        return exact
    # A jump or a pole inside the ball would leave the gap undefined there.
    ends = [ar.sign(gap((after + side * margin).mid())) for side in (-1, 1)]
    ball = after + arb(0, 2 * margin)
    return ball if set(ends) == {-1, 1} and arb(gap(ball)).is_finite() else None


def affine_root(
    gaps: Callable[[list[fmpq]], list[Number]], start: list[fmpq], step: fmpq = ar.ONE
) -> list[fmpq] | None:
    """Where `gaps` vanishes if it is affine, moving as few coordinates as possible."""
    here = gaps(start)
    moved = [gaps([*start[:k], x + step, *start[k + 1 :]]) for k, x in enumerate(start)]
    if not all(type(x) is fmpq for column in (here, *moved) for x in column):
        return None
    rows = ((*(there[i] - gap for there in moved), gap) for i, gap in enumerate(here))
    pivots: dict[int, list[fmpq]] = {}
    for row in map(list, rows):
        for place, pivot in pivots.items():
            row = _eliminate(row, pivot, place)
        lead = next((k for k, entry in enumerate(row) if entry), None)
        if lead == len(start):
            return None
        if lead is not None:
            row = [entry / row[lead] for entry in row]
            pivots = {k: _eliminate(pivot, row, lead) for k, pivot in pivots.items()} | {lead: row}
    return [x - step * pivots[k][-1] if k in pivots else x for k, x in enumerate(start)]


def _eliminate(row: list[fmpq], pivot: list[fmpq], place: int) -> list[fmpq]:
    factor = row[place]
    return [a - factor * b for a, b in zip(row, pivot, strict=True)] if factor else row
