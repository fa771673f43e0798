"""The evaluator's numbers: exact fractions, rigorous balls, and duals for derivatives.

A value stays a fraction for as long as it is rational. After that it is a ball that is sure to
contain it, so two values that are found to differ really do. Inside an integral a ball may be
complex; its sign is then that of its real part, and an operation that is not analytic on the whole
ball is refused.
"""

import math
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from typing import Any

from flint import acb, arb, ctx, fmpq

DIGITS = 120
_MAX_BITS = 200_000
_MAX_PRINTED_BITS = 14_000  # Python prints no longer integers
_MAX_EXPONENT = 10**6

#: A fraction, a ball or an `Extended` number.
Number = Any
ZERO, ONE, HALF = fmpq(0), fmpq(1), fmpq(1, 2)
PLAIN = (fmpq, arb, acb)


class Undefined(ArithmeticError):
    """The expression has no real value here, or none that the balls can vouch for."""


class BelowZero(Undefined):
    """A logarithm or a root is taken of a number that is surely outside its domain."""


class Unsupported(Exception):
    """The evaluator does not know this kind of expression, so nothing with it can be proved."""


@contextmanager
def precision(digits: int = DIGITS) -> Iterator[None]:
    """Narrow the balls. They stay rigorous if another thread changes this meanwhile."""
    outer, ctx.dps = ctx.prec, digits
    try:
        yield
    finally:
        ctx.prec = outer


class Extended:
    """A number with more structure. To it, any operand of lower `rank` is a constant."""

    rank: float

    def add(self, other: Number) -> Number:
        raise NotImplementedError

    def multiply(self, other: Number) -> Number:
        raise NotImplementedError

    def power(self, exponent: Number) -> Number:
        """For a constant exponent."""
        raise NotImplementedError

    def apply(self, function: str) -> Number:
        raise NotImplementedError

    def sign(self) -> int | None:
        raise NotImplementedError

    def as_exponent(self, base: Number) -> Number | None:
        """`base` to this power, where that needs no logarithm."""
        return None

    def power_of_negative(self, base: Number) -> Number:
        raise BelowZero("a negative number to a power that is not whole")


class Dual(Extended):
    """A value with its slope. Each derivative being taken has its own `depth`, so they nest."""

    def __init__(self, value: Number, slope: Number, depth: int) -> None:
        self.value, self.slope, self.depth, self.rank = value, slope, depth, 1e9 + depth

    def add(self, other: Number) -> Number:
        value, slope = split(other, self.depth)
        return Dual(add(self.value, value), add(self.slope, slope), self.depth)

    def multiply(self, other: Number) -> Number:
        value, slope = split(other, self.depth)
        rate = add(multiply(self.value, slope), multiply(self.slope, value))
        return Dual(multiply(self.value, value), rate, self.depth)

    def power(self, exponent: Number) -> Number:
        rate = multiply(exponent, power(self.value, subtract(exponent, ONE)))
        if not is_whole(exponent):
            certain_sign(self)  # a root has no two-sided slope where its base is 0
        return Dual(power(self.value, exponent), multiply(rate, self.slope), self.depth)

    def apply(self, function: str) -> Number:
        if function not in _SLOPES:
            raise Undefined(f"a further derivative of {function}")
        value = apply(function, self.value)
        return Dual(value, multiply(_SLOPES[function](self.value, value), self.slope), self.depth)

    def sign(self) -> int | None:
        if not (found := sign(self.value)):
            raise Undefined("a derivative at a kink")
        return found


def split(number: Number, depth: int) -> tuple[Number, Number]:
    """Return the value and the slope for the derivative at `depth`."""
    if type(number) is Dual and number.depth == depth:
        return number.value, number.slope
    return number, ZERO


def linearly(operation: Callable[[Number], Number], number: Number) -> Number:
    """Apply a linear operation, such as a limit, to a value and to each of its slopes."""
    if type(number) is not Dual:
        return operation(number)
    slope = multiply(Dual(ZERO, ONE, number.depth), linearly(operation, number.slope))
    return add(linearly(operation, number.value), slope)


def without_slopes(number: Number) -> Number:
    return without_slopes(number.value) if type(number) is Dual else number


def rank(number: Number) -> float:
    return 0 if type(number) in PLAIN else number.rank


def add(first: Number, second: Number) -> Number:
    if type(first) in PLAIN and type(second) in PLAIN:
        return first + second
    return first.add(second) if rank(first) >= rank(second) else second.add(first)


def multiply(first: Number, second: Number) -> Number:
    if type(first) is fmpq and type(second) is fmpq:
        return first * second
    if is_zero(first) or is_zero(second):
        return ZERO
    if type(first) in PLAIN and type(second) in PLAIN:
        return first * second
    return first.multiply(second) if rank(first) >= rank(second) else second.multiply(first)


def negate(number: Number) -> Number:
    return -number if type(number) in PLAIN else number.multiply(-ONE)


def subtract(first: Number, second: Number) -> Number:
    if type(first) is fmpq and type(second) is fmpq:
        return first - second
    return add(first, negate(second))


def divide(first: Number, second: Number) -> Number:
    return multiply(first, power(second, -ONE))


def label(number: Number) -> Hashable:
    """Equal for equal fractions, whose own hash is slow, and for any other number only itself."""
    return (number.p, number.q) if type(number) is fmpq else id(number)


def is_zero(number: Number) -> bool:
    return type(number) is fmpq and not number


def bounded(number: Number, bits: int = _MAX_BITS) -> Number:
    """A ball in place of a fraction so long that operations on it would be slow."""
    return arb(number) if type(number) is fmpq and number.height_bits() > bits else number


def sign(number: Number) -> int | None:
    """Return -1, 0 or 1, or None for a ball that straddles zero."""
    if type(number) is acb:
        return sign(number.real) or None
    if type(number) not in PLAIN:
        return number.sign()
    if type(number) is fmpq:
        return (1 if int(number.p) > 0 else -1) if number else 0  # comparing fractions is slow
    return 1 if number > 0 else -1 if number < 0 else 0 if number == 0 else None


def certain_sign(number: Number) -> int:
    if (found := sign(number)) is None:
        raise Undefined("too close to zero to tell")
    return found


def absolute(number: Number) -> Number:
    if type(number) in (fmpq, arb):
        return abs(number)
    return multiply(fmpq(certain_sign(number)), number)


def larger(first: Number, second: Number) -> Number:
    gap = subtract(first, second)
    if (found := sign(gap)) is None:
        return multiply(add(add(first, second), absolute(gap)), HALF)
    return first if found > 0 else second


def floor(number: Number) -> fmpq:
    if type(number) is fmpq:
        return fmpq(number.floor())
    if type(number) is Dual:
        certain_sign(subtract(number, whole := floor(number.value)))
        return whole
    found = number.real.floor().unique_fmpz() if type(number) in PLAIN else None
    if found is None or (type(number) is acb and number.real.contains_integer()):
        raise Undefined("too close to a whole number to tell")
    return fmpq(found)


def power(base: Number, exponent: Number) -> Number:
    """A real power. A negative base needs a whole exponent, and 0**0 is 1."""
    if is_zero(exponent):
        return ONE
    if type(base) not in PLAIN and base.rank > rank(exponent):
        return base.power(exponent)
    if type(exponent) is fmpq:
        return _rational_power(base, exponent)
    if type(exponent) not in PLAIN and (found := exponent.as_exponent(base)) is not None:
        return found
    if (side := certain_sign(base)) == 0:
        if certain_sign(exponent) < 0:
            raise Undefined("division by zero")
        return ZERO if sign(exponent) else ONE
    if side < 0 and type(exponent) not in PLAIN:
        return exponent.power_of_negative(base)
    return apply("exp", multiply(exponent, apply("log", base)))


def apply(function: str, number: Number) -> Number:
    """One of the functions that the others are built from, by its name in Arb."""
    if type(number) not in PLAIN:
        return number.apply(function)
    if function in ("log", "lgamma") and certain_sign(number) <= 0:
        raise BelowZero("the logarithm of a number that is not positive")
    if type(number) is fmpq:
        if (exact := _EXACT.get((function, number))) is not None:
            return exact
        if function == "gamma" and number.q == 1 and number <= 5_000:
            if number <= 0:
                raise Undefined("gamma at 0 or a negative whole number")
            return fmpq(math.factorial(int(number.p) - 1))
        number = arb(number)
    if function.startswith("polygamma"):
        value: Any = acb(number).polygamma(int(function[-1]))
        value = value if type(number) is acb else value.real
    else:
        value = getattr(number, function)()
    if not value.is_finite():
        raise Undefined(f"{function} has no value that is finite and can be held")
    return value


def show(number: Number, digits: int | None = None) -> str:
    """A fraction exactly, and anything else as a decimal. With `digits`, a long fraction too."""
    if type(number) is fmpq and number.height_bits() < (256 if digits else _MAX_PRINTED_BITS):
        return str(number)
    ball = arb(number)
    if ball.contains(0):
        return "0"
    known = max(int(ball.rel_accuracy_bits() * 0.3), 2)
    text, mark, exponent = ball.mid().str(min(digits or 12, known), radius=False).partition("e")
    return (text.rstrip("0").removesuffix(".") if "." in text else text) + mark + exponent


_EXACT = {
    **{(function, ZERO): ONE for function in ("exp", "cos", "erfc")},
    **{(function, ZERO): ZERO for function in ("sin", "erf")},
    **{("log", ONE): ZERO, ("lgamma", ONE): ZERO, ("lgamma", fmpq(2)): ZERO},
}


def _bell(x: Number) -> Number:
    return multiply(2 / arb.const_sqrt_pi(), apply("exp", negate(multiply(x, x))))


#: Each function's slope, from its argument and its value.
_SLOPES: dict[str, Callable[[Number, Number], Number]] = {
    "exp": lambda _, value: value,
    "log": lambda x, _: power(x, -ONE),
    "sin": lambda x, _: apply("cos", x),
    "cos": lambda x, _: negate(apply("sin", x)),
    "erf": lambda x, _: _bell(x),
    "erfc": lambda x, _: negate(_bell(x)),
    "gamma": lambda x, value: multiply(value, apply("polygamma0", x)),
    "lgamma": lambda x, _: apply("polygamma0", x),
    "polygamma0": lambda x, _: apply("polygamma1", x),
    "polygamma1": lambda x, _: apply("polygamma2", x),
    "polygamma2": lambda x, _: apply("polygamma3", x),
}


def is_whole(number: Number) -> bool:
    return type(number) is fmpq and number.q == 1


def _rational_power(base: Number, exponent: fmpq) -> Number:
    count = int(exponent.p)
    if count < 0 and (base.contains(0) if type(base) is not fmpq else not base):
        raise Undefined("division by zero")
    if exponent.q == 1:
        if type(base) is fmpq and base.height_bits() * abs(count) < _MAX_BITS:
            return base**count
        if abs(count) > _MAX_EXPONENT:
            raise Undefined("a number too large to evaluate")
        return _by_squaring(arb(base) if type(base) is fmpq else base, count)
    if (side := certain_sign(base)) == 0:
        return ZERO
    if side < 0:
        raise BelowZero("a negative number to a power that is not whole")
    if type(base) is fmpq and base.height_bits() < 1000 and exponent.q < 1000:
        root = fmpq(base.p.root(int(exponent.q)), base.q.root(int(exponent.q)))
        if root ** int(exponent.q) == base:
            return _rational_power(root, fmpq(exponent.p))
    return apply("exp", exponent * apply("log", base))


def _by_squaring(ball: Any, count: int) -> Any:
    """Arb's own power of a ball around zero is not a number."""
    if count < 0:
        return _by_squaring(1 / ball, -count)
    if count == 1:
        return ball
    half = _by_squaring(ball, count // 2)
    return half * half * ball if count % 2 else half * half
