"""Find the places where a formula cancels or is 0/0, by evaluating it just beside likely ones."""

import random
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations, islice

import sympy as sp
from flint import arb

from rateproof.codegen.precise import Point, precision
from rateproof.codegen.stability.differences import Rewriter
from rateproof.codegen.stability.nodes import Log, Log1p, Prefer
from rateproof.codegen.stability.parts import growing_parts, parts_of

STEP_BITS = 100
BITS = 9 * STEP_BITS
_MOST_NAMES_TO_PAIR = _MOST_TERMS_OF_A_DIVISOR = 6


@dataclass(frozen=True)
class Place:
    """Where `distance` is 0, which is where `name` equals `value`."""

    name: sp.Symbol
    value: sp.Expr
    distance: sp.Expr


@dataclass(frozen=True)
class Trouble:
    """What goes wrong at a place. `values` gives the other names a point inside the domain."""

    place: Place
    values: dict[sp.Expr, arb]
    #: The sums and logarithms that lose their digits nearby.
    cancelling: list[sp.Expr]
    is_undefined: bool


def troubles(formula: sp.Expr) -> list[Trouble]:
    """Cancellation counts near 0, near a zero divisor, and near a double zero.

    Anywhere else the formula is as sensitive to its arguments' last bits as to rounding.
    """
    parts = parts_of(formula)
    has_divisor = any(map(_divisor, parts))
    if not any(part.is_Add or isinstance(part, sp.log) or _divisor(part) for part in parts):
        return []
    found: list[Trouble] = []
    with precision(BITS):
        points = inner_points(formula)
        for place in _likely_places(formula, parts, has_divisor):
            if any(_vanishes(place.distance, trouble) for trouble in found):
                continue
            beside = (_beside(place, values, side) for values in points for side in (1, -1))
            point = next((point for point in beside if point.value(formula).is_finite()), None)
            if point and (trouble := _trouble(place, point, parts)):
                found.append(trouble)
    return found


def inner_points(formula: sp.Expr) -> list[dict[sp.Expr, arb]]:
    """A few points at which the formula is defined, the same on every run."""
    rng, names, points = random.Random(0), sorted(formula.free_symbols, key=str), []
    for attempt in range(40):
        scales = [1] if attempt < 2 else [1, 1, 4, 4, -1][: 4 + (attempt > 20)]
        values = {name: arb(rng.uniform(0.2, 0.9) * rng.choice(scales)) for name in names}
        if Point(values).value(formula).is_finite():
            points.append(values)
        if len(points) == 3:
            break
    return points


def _divisor(part: sp.Expr) -> bool:
    return bool(part.is_Pow and part.exp.is_number and part.exp < 0)


def _likely_places(formula: sp.Expr, parts: list[sp.Expr], has_divisor: bool) -> Iterator[Place]:
    names = sorted(formula.free_symbols, key=str)
    yield from (Place(name, sp.S.Zero, name) for name in names)
    if not has_divisor and not formula.has(sp.log):
        return
    # A logarithm is 0 where the two sides of its fraction are equal, as (1 - p)/p has them at 1/2.
    fractions = (p.args[0].as_numer_denom() for p in parts if isinstance(p, sp.log))
    ones = [above - below for above, below in fractions if not below.is_number]
    for part in (*parts, *ones):
        is_below = any(_divisor(own) and own.has(part) for own in parts)
        if part.is_Add and len(part.args) <= (_MOST_TERMS_OF_A_DIVISOR if is_below else 3):
            yield from islice(linear_places(part), 1)
    divisors = {name for part in parts if _divisor(part) for name in part.free_symbols}
    inside = [name for name in names if name in divisors]
    yield from (Place(name, sp.S.One, name - 1) for name in inside)
    if len(inside) <= _MOST_NAMES_TO_PAIR:
        yield from (Place(a, b, a - b) for a, b in combinations(inside, 2))


def linear_places(part: sp.Expr) -> Iterator[Place]:
    """The zero of `part` in each name in which it is linear. A slope of 1 comes first."""
    for name in sorted(part.free_symbols, key=lambda name: (part.coeff(name) ** 2 != 1, str(name))):
        if part.is_polynomial(name) and (slope := part.diff(name)) != 0 and not slope.has(name):
            yield Place(name, -part.xreplace({name: sp.S.Zero}) / slope, part)


def _beside(place: Place, values: dict[sp.Expr, arb], side: int) -> Point:
    moved = Point(values).value(place.value) + side * arb(2) ** -STEP_BITS
    return Point({**values, place.name: moved})


def _vanishes(distance: sp.Expr, trouble: Trouble) -> bool:
    return order_of(Point(trouble.values).value(distance)) > 0


def order_of(value: arb) -> int:
    """The power of the step that a value is like."""
    if not value.is_finite() or value.contains(0):
        return 0
    mantissa, exponent = value.mid().man_exp()
    return round(
        max(-20 * STEP_BITS, min(20 * STEP_BITS, -int(exponent + mantissa.bit_length())))
        / STEP_BITS
    )


def _is_one_to_infinity(power: sp.Pow, point: Point) -> bool:
    """Unless the base is a 1 plus the rest, for which logarithms see to it."""
    if order_of(point.value(power.exp)) >= 0 or power.base.is_Symbol:
        return False
    return order_of(point.value(power.base) - 1) > 0 and not _is_one_plus(power.base)


def _is_one_plus(base: sp.Expr) -> bool:
    excess = Rewriter().less_one(base)
    return excess is not None and not (excess.is_Add and growing_parts(excess))


def _trouble(place: Place, point: Point, parts: list[sp.Expr]) -> Trouble | None:
    orders = {part: order_of(point.value(part)) for part in parts}
    cancelling, divides, has_log = [], False, False
    for part in parts:
        if isinstance(part, Prefer) or not part.has(place.name):
            continue
        if part.is_Add and orders[part] > min(orders[term] for term in part.args):
            if not any((part + sign * place.distance) == 0 for sign in (1, -1)):
                cancelling.append(part)
        elif isinstance(part, sp.log) and orders[part] > 0 and not part.args[0].is_Symbol:
            cancelling.append(part)
        elif part.is_Pow and _is_one_to_infinity(part, point):
            cancelling.append(sp.log(part.base))
        divides |= _divisor(part) and orders[part] < 0
        has_log |= isinstance(part, sp.log | Log) and orders[part.args[0]] != 0
        has_log |= isinstance(part, Log1p) and point.value(part) < -STEP_BITS / 2
    is_double = any(orders.get(part, 0) > 1 for part in cancelling)
    if place.value != 0 and not (divides or is_double):
        cancelling = []
    is_undefined = (divides or has_log) and orders[parts[-1]] >= 0
    if not (cancelling or is_undefined):
        return None
    return Trouble(place, point.given, cancelling, is_undefined)
