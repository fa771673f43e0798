"""Draw instances for the evaluator: plain ones first, so that counterexamples read easily."""

import random
from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import count

import sympy as sp

from rateproof.proof.arithmetic import Undefined
from rateproof.proof.claims import Claim
from rateproof.proof.evaluator import Instance

_LARGEST_SIZE = 9


def draw_number(variable: sp.Expr, rng: random.Random, attempt: int) -> Fraction:
    """A value of the sign and kind that `variable` declares. Later attempts range wider."""
    while True:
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


def fits(variable: sp.Expr, number: Fraction) -> bool:
    """Whether `number` has every property that `variable` was declared with."""
    declared = (
        variable.base.assumptions0 if isinstance(variable, sp.Indexed) else variable.assumptions0
    )
    value = sp.Rational(number.numerator, number.denominator)
    return all(getattr(value, f"is_{fact}") == truth for fact, truth in declared.items())


def drawing(rng: random.Random, attempt: int) -> Callable[[sp.Expr], Fraction]:
    return lambda variable: draw_number(variable, rng, attempt)


def instances(claim: Claim, rng: random.Random) -> Iterator[Instance]:
    """Yield instances without end. The caller checks each against the assumptions."""
    definitions = solved_equalities(claim)
    for attempt in count():
        instance = Instance(drawing(rng, attempt))
        try:
            for symbol, formula in reversed(definitions):
                instance.values[symbol] = instance.value(formula)
        except Undefined:
            instance.values.clear()
        yield instance


def solved_equalities(claim: Claim) -> list[tuple[sp.Symbol, sp.Expr]]:
    """Solve each assumed equality for a symbol, since no random draw would meet it."""
    solved: list[tuple[sp.Symbol, sp.Expr]] = []
    for assumption in claim.assumptions:
        if not isinstance(assumption, sp.Eq):
            continue
        gap = (assumption.lhs - assumption.rhs).subs(solved)
        for symbol in sorted(gap.free_symbols, key=lambda s: (s != assumption.lhs, str(s))):
            slope = gap.diff(symbol) if isinstance(symbol, sp.Symbol) else sp.S.Zero
            if slope != 0 and not slope.has(symbol):
                solved.append((symbol, -gap.subs(symbol, 0) / slope))
                break
    return solved
