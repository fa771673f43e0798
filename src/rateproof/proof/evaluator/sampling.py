"""Draw instances for the evaluator: plain ones first, so that counterexamples read easily."""

import random
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial
from itertools import count, islice

import sympy as sp

from rateproof.proof.evaluator.arithmetic import Number, Undefined, Unsupported, sign
from rateproof.proof.evaluator.instance import Instance
from rateproof.proof.language.claims import Claim

_LARGEST_SIZE = 9
_MAX_DRAWS = 5_000
# Laws of powers fail at such values, and plain draws seldom combine them.
_SPECIAL = tuple(map(Fraction, ("0", "1", "-1", "2", "-2", "1/2", "-1/2", "3", "1/3")))

Draw = Callable[[sp.Expr], Fraction]


def draw_number(variable: sp.Expr, rng: random.Random, attempt: int) -> Fraction:
    """A value of the sign and kind that `variable` declares. Later attempts range wider."""
    for _ in range(_MAX_DRAWS):
        if variable.is_integer:
            number = Fraction(rng.randint(1, min(2 + attempt // 2, _LARGEST_SIZE)))
            if variable.is_even or variable.is_odd:
                number = 2 * number - bool(variable.is_odd)
        elif attempt < 4:
            number = Fraction(rng.randint(1, 5))
        elif attempt % 3 == 0:
            number = Fraction(rng.randint(1, 19), 20)  # shares and probabilities
        else:
            number = Fraction(rng.randint(1, 24), rng.choice((1, 1, 2, 3, 7)))
        if attempt > 1:
            number *= rng.choice((1, 1, 1, 1, 1, 1, -1, -1, -1, -1, 0))
        if variable.is_nonpositive:
            number = -abs(number)
        if variable.is_nonnegative:
            number = abs(number)
        if fits(variable, number):
            return number
        attempt += rng.random() < 0.01  # a variable declared zero needs the wider range
    raise Unsupported(f"the declared kind of {variable}")


def fits(variable: sp.Expr, number: Fraction) -> bool:
    """Whether `number` has every property that `variable` was declared with."""
    declared = (
        variable.base.assumptions0 if isinstance(variable, sp.Indexed) else variable.assumptions0
    )
    value = sp.Rational(number.numerator, number.denominator)
    return all(getattr(value, f"is_{fact}") == truth for fact, truth in declared.items())


def drawing(rng: random.Random, attempt: int) -> Draw:
    return lambda variable: draw_number(variable, rng, attempt)


def remote_drawings(claim: Claim, rng: random.Random, largest_whole: int) -> Iterator[Draw]:
    """Draws that plain ones miss: special values, the claim's own numbers, and the very large."""
    numbers = sorted(Fraction(n.p, n.q) for n in claim.atoms(sp.Rational) if n) or [Fraction(1)]

    def candidate(kind: int) -> Fraction:
        if kind == 0:
            return rng.choice(_SPECIAL)
        if kind == 1:
            return rng.choice((1, 1, -1)) * rng.choice(numbers) + rng.choice((0, 0, 1, -1))
        if kind == 2:
            return Fraction(rng.randint(10, 60))
        return rng.choice((1, 1, -1)) * Fraction(10) ** rng.choice((-30, -6, -3, 2, 3, 6, 12))

    def draw(variable: sp.Expr, attempt: int) -> Fraction:
        for _ in range(10):
            number = candidate((0, 1, 0, 2, 0, 3)[attempt % 6] if rng.random() < 0.8 else 0)
            if fits(variable, number) and not (variable.is_integer and abs(number) > largest_whole):
                return number
        return draw_number(variable, rng, attempt)

    return (partial(draw, attempt=attempt) for attempt in count())


def instances(claim: Claim, rng: random.Random) -> Iterator[Instance]:
    """Yield instances without end. The caller checks each against the assumptions."""
    return _instances(claim, (drawing(rng, attempt) for attempt in count()))


def remote_instances(claim: Claim, rng: random.Random) -> Iterator[Instance]:
    largest_whole = 60 if claim.atoms(sp.Product, sp.factorial) else 10**12
    return islice(_instances(claim, remote_drawings(claim, rng, largest_whole)), 600)


class _Solved(Instance):
    """An instance whose `definitions` gave names their values, which intervals cannot confirm."""

    definitions: frozenset[sp.Basic] = frozenset()

    def holds(self, statement: sp.Basic) -> bool | None:
        truth = super().holds(statement)
        return True if truth is None and statement in self.definitions else truth


def _instances(claim: Claim, draws: Iterator[Draw]) -> Iterator[Instance]:
    solved = solved_equalities(claim)
    definitions = frozenset(sp.Eq(*pair, evaluate=False) for pair in solved)
    for draw in draws:
        instance = _Solved(draw)
        try:
            for symbol, formula in reversed(solved):
                instance.values[symbol] = _as_declared(symbol, instance.value(formula))
            instance.definitions = definitions
        except Undefined:
            instance.values.clear()
        yield instance


def _as_declared(symbol: sp.Symbol, number: Number) -> Number:
    if isinstance(number, Fraction):
        is_allowed = fits(symbol, number)
    else:  # an interval can vouch for a sign, and for nothing else
        signs = (-1, 0, 1) if (found := sign(number)) is None else (found,)
        is_allowed = all(fits(symbol, Fraction(s, 2)) for s in signs) and not symbol.is_rational
    if not is_allowed:
        raise Undefined(f"an assumption goes against how {symbol} was declared")
    return number


def solved_equalities(claim: Claim) -> list[tuple[sp.Symbol, sp.Expr]]:
    """Solve each assumed equality for a symbol, since no random draw would meet it."""
    solved: list[tuple[sp.Symbol, sp.Expr]] = []
    for assumption in (part for whole in claim.assumptions for part in sp.And.make_args(whole)):
        if not isinstance(assumption, sp.Eq):
            continue
        gap = (assumption.lhs - assumption.rhs).subs(solved)
        for symbol in sorted(gap.free_symbols, key=lambda s: (s != assumption.lhs, str(s))):
            slope = gap.diff(symbol) if isinstance(symbol, sp.Symbol) else sp.S.Zero
            if slope != 0 and not slope.has(symbol):
                solved.append((symbol, -gap.subs(symbol, 0) / slope))
                break
    return solved
