"""The integral or the sum of one term of a form, over its variable's range."""

from collections.abc import Iterable
from functools import reduce

from flint import acb, arb, fmpq, fmpz

from rateproof.proof.evaluator import arithmetic as ar
from rateproof.proof.evaluator.arithmetic import HALF, ONE, ZERO, Number
from rateproof.proof.evaluator.chance.forms import Axis, NoForm, Term, is_count
from rateproof.proof.evaluator.expansions import Divergent
from rateproof.proof.evaluator.functions import FUNCTIONS, binomial, exp, gamma, log

End = Number | None


def total(numbers: Iterable[Number]) -> Number:
    return reduce(ar.add, numbers, ZERO)


def times(*numbers: Number) -> Number:
    return reduce(ar.multiply, numbers)


def integral(term: Term, axis: Axis) -> Number:
    axis.spend(20)
    return ar.multiply(term.scale, _integral(term, axis.low, axis.high, NoForm(axis.depth)))


def series(term: Term, axis: Axis, size: End) -> Number:
    """From the range's start to infinity, where a binomial's terms vanish beyond its `size`."""
    axis.spend(20)
    if term.lines or not ar.is_zero(term.square) or not is_count(term.degree):
        raise NoForm(axis.depth)
    degree = int(term.degree)
    whole = total(
        ar.multiply(fmpq(fmpz.stirling_s2(degree, j)), _falling_series(term, j, axis, size))
        for j in range(degree + 1)
    )
    head = total(_at(term, fmpq(x), size) for x in range(int(axis.low or 0)))
    return ar.multiply(term.scale, ar.subtract(whole, head))


def _require_positive(number: Number) -> Number:
    if ar.certain_sign(number) <= 0:
        raise Divergent("a moment that does not exist")
    return number


def _integral(term: Term, low: End, high: End, other: NoForm) -> Number:
    degree, rate = term.degree, term.rate
    if term.erfcs:
        is_plain = is_count(degree) and not term.lines and [x.power for x in term.erfcs] == [ONE]
        if not is_plain or ar.is_zero(term.square) or low is not None or high is not None:
            raise other
        return _gauss_with_erfc(int(degree), rate, term.square, *term.erfcs[0][:2])
    if not ar.is_zero(term.square):
        if term.lines or not is_count(degree):
            raise other
        return _gauss(int(degree), rate, term.square, low, high)
    if len(term.lines) > 1:
        raise other
    if term.lines:
        if is_count(degree):
            return _by_shift(term, low, high, other)
        if not ar.is_zero(rate) or low is None:
            raise other
        return _beta(term, low, high, other)
    if ar.is_zero(rate):
        return ar.subtract(_power_at(degree, high), _power_at(degree, low))
    if is_count(degree):
        return ar.subtract(_by_parts(term, high, 1), _by_parts(term, low, -1))
    if low is None or ar.certain_sign(low) < 0 or (high is not None and ar.certain_sign(rate) > 0):
        raise other
    shape, decay = ar.add(degree, ONE), _require_positive(ar.negate(rate))
    tails = (
        ZERO if x is None else _upper(shape, ar.multiply(decay, x), other) for x in (low, high)
    )
    return ar.divide(ar.subtract(*tails), ar.power(decay, shape))


def _power_at(degree: Number, end: End) -> Number:
    raised = ar.add(degree, ONE)
    if end is None or ar.is_zero(end):
        _require_positive(ar.negate(raised) if end is None else raised)
        return ZERO
    if ar.is_zero(raised):
        return log(ar.absolute(end))
    return ar.divide(ar.power(end, raised), raised)


def _by_parts(term: Term, end: End, direction: int) -> Number:
    if end is None:
        _require_positive(ar.multiply(fmpq(-direction), term.rate))
        return ZERO
    front = ZERO
    for k in map(fmpq, range(int(term.degree) + 1)):
        front = ar.divide(ar.subtract(ar.power(end, k), ar.multiply(k, front)), term.rate)
    return ar.multiply(front, exp(ar.multiply(term.rate, end)))


def _upper(shape: Number, start: Number, other: NoForm) -> Number:
    """The incomplete gamma function."""
    if ar.is_zero(start):
        return gamma(_require_positive(shape))
    if type(shape) not in (fmpq, arb) or type(start) not in ar.PLAIN:
        raise other
    return (acb if type(start) is acb else arb)(_require_positive(start)).gamma_upper(arb(shape))


def _by_shift(term: Term, low: End, high: End, other: NoForm) -> Number:
    """With the line as the variable."""
    ((turn, shift, power),), degree = term.lines, int(term.degree)
    ends = [x if x is None else ar.add(ar.multiply(turn, x), shift) for x in (low, high)]
    rate = ar.multiply(turn, term.rate)
    parts = (
        times(
            binomial(fmpq(degree), fmpq(k)),
            ar.power(ar.negate(shift), fmpq(degree - k)),
            _integral(Term(ONE, ar.add(power, fmpq(k)), rate=rate), *ends[:: int(turn)], other),  # type: ignore[call-arg,arg-type]
        )
        for k in range(degree + 1)
    )
    return times(turn**degree, exp(ar.negate(ar.multiply(rate, shift))), total(parts))


def _beta(term: Term, low: Number, high: End, other: NoForm) -> Number:
    ((turn, shift, power),) = term.lines
    if ar.certain_sign(shift) <= 0 or ar.certain_sign(low) < 0:
        raise other
    first, size = ar.add(term.degree, ONE), ar.add(ar.add(term.degree, power), ONE)
    second = ar.add(power, ONE) if turn < 0 else ar.negate(size)

    def up_to(end: End) -> Number:
        if ar.is_zero(end):
            return _require_positive(first) and ZERO
        if end is None or (turn < 0 and ar.is_zero(ar.subtract(end, shift))):
            return FUNCTIONS["beta"](_require_positive(first), _require_positive(second))
        share = ar.divide(end, shift if turn < 0 else ar.add(end, shift))
        if any(type(x) not in (fmpq, arb) for x in (share, first, second)) or not first > 0:
            raise other
        return arb(share).beta_lower(arb(first), arb(second))

    return ar.multiply(ar.power(shift, size), ar.subtract(up_to(high), up_to(low)))


def _gauss(degree: int, rate: Number, square: Number, low: End, high: End) -> Number:
    if low is not None and high is not None and ar.certain_sign(square) > 0:
        raise ar.Undefined("a growing bell")
    width = ar.multiply(fmpq(2), _require_positive(ar.negate(square)))
    centre, root = ar.divide(rate, width), ar.power(ar.multiply(HALF, width), HALF)

    def beyond(end: End, otherwise: int) -> Number:
        if end is None:
            return fmpq(otherwise)
        return ar.apply("erfc", ar.multiply(root, ar.subtract(end, centre)))

    def edge(end: End, k: int) -> Number:
        if end is None:
            return ZERO
        growth = ar.multiply(end, ar.add(rate, ar.multiply(square, end)))
        return ar.multiply(ar.power(end, fmpq(k)), exp(growth))

    peak = times(exp(times(HALF, rate, centre)), ar.divide(arb.const_sqrt_pi() / 2, root))
    found = [ZERO, ar.multiply(peak, ar.subtract(beyond(low, 2), beyond(high, 0)))]
    for k in range(degree):  # by parts
        rest = ar.add(ar.subtract(edge(low, k), edge(high, k)), ar.multiply(fmpq(k), found[-2]))
        found.append(ar.add(ar.multiply(centre, found[-1]), ar.divide(rest, width)))
    return found[-1]


def _gauss_with_erfc(
    degree: int, rate: Number, square: Number, slope: Number, shift: Number
) -> Number:
    """Over the whole line."""
    width = ar.multiply(fmpq(-2), square)
    centre, steep = ar.divide(rate, width), ar.multiply(slope, slope)
    spread = ar.power(ar.add(ONE, ar.divide(ar.multiply(fmpq(2), steep), width)), HALF)
    at_centre = ar.apply("erfc", ar.divide(ar.add(ar.multiply(slope, centre), shift), spread))
    found = [ZERO, ar.multiply(_gauss(0, rate, square, None, None), at_centre)]
    front = times(-2 / arb.const_sqrt_pi(), slope, exp(ar.negate(ar.multiply(shift, shift))))
    tilted = ar.subtract(rate, times(fmpq(2), slope, shift)), ar.subtract(square, steep)
    for k in range(degree):  # by parts
        rest = ar.add(ar.multiply(front, _gauss(k, *tilted, None, None)), times(fmpq(k), found[-2]))
        found.append(ar.add(ar.multiply(centre, found[-1]), ar.divide(rest, width)))
    return found[-1]


def _falling_series(term: Term, j: int, axis: Axis, size: End) -> Number:
    """The sum from 0, with x(x − 1)...(x − j + 1) in place of the power of x."""
    z, order = term.ratio, fmpq(j)
    others = [x for x in term.gammas if not _is_factorial(x)]
    has_factorial, front = len(others) < len(term.gammas), ar.power(z, order)
    if size is None and has_factorial and not others:
        return ar.multiply(front, exp(z))
    kind = [(x.turn, x.power) for x in others] if has_factorial else None
    if size is None and (not term.gammas or kind == [(1, 1)]):
        count = ar.add(others[0].shift if others else ONE, order)
        _require_positive(ar.add(ONE, z))
        rest = ar.power(_require_positive(ar.subtract(ONE, z)), ar.negate(count))
        return times(front, gamma(count), rest)
    if (
        size is None
        or kind != [(-1, -1)]
        or not ar.is_zero(ar.subtract(others[0].shift, ar.add(size, ONE)))
    ):
        raise NoForm(axis.depth)
    ways = ar.multiply(binomial(size, order), gamma(order + 1))
    rest = ar.power(ar.add(ONE, z), ar.subtract(size, order))
    return ar.divide(times(front, ways, rest), gamma(others[0].shift))


def _is_factorial(factor: tuple[Number, ...]) -> bool:
    return all(type(x) is fmpq for x in factor) and factor == (1, 1, -1)


def _at(term: Term, x: fmpq, size: End) -> Number:
    found = ar.multiply(ar.power(x, term.degree), ar.power(term.ratio, x))
    for turn, shift, power in term.gammas:
        if turn < 0:  # 1/(size − x)!, which is 0 beyond the size
            part = ar.divide(ar.multiply(binomial(size, x), gamma(x + 1)), gamma(shift))
        else:
            part = ar.power(gamma(ar.add(x, shift)), power)
        found = ar.multiply(found, part)
    return found
