"""Move chosen parts of an expression out of its sums, and leave the rest as it was written.

Unlike the canonical form this expands as little as it can, so its results read well and keep their
centred differences for code generation.
"""

from collections import defaultdict
from collections.abc import Callable

import sympy as sp

from rateproof.proof.algebras.sums.scope import free_variables
from rateproof.proof.algebras.sums.substitution import rebuild

IsWanted = Callable[[sp.Basic], bool]


def collect(expression: sp.Expr, is_wanted: IsWanted) -> dict[sp.Expr, sp.Expr]:
    """Map each product of wanted factors to its coefficient, which has nothing wanted in it."""
    if not _mentions(expression, is_wanted):
        return {sp.S.One: expression}
    terms: dict[sp.Expr, sp.Expr] = defaultdict(lambda: sp.S.Zero)
    if expression.is_Add:
        for term in expression.args:
            for wanted, coefficient in collect(term, is_wanted).items():
                terms[wanted] += coefficient
        return terms
    if expression.is_Mul:
        first, second = expression.as_two_terms()
    elif expression.is_Pow and expression.exp.is_Integer and expression.exp > 1:
        first, second = expression.base, expression.base ** (expression.exp - 1)
    else:
        return {expression: sp.S.One}
    for a, first_coefficient in collect(first, is_wanted).items():
        for b, second_coefficient in collect(second, is_wanted).items():
            terms[a * b] += first_coefficient * second_coefficient
    return terms


def separate(expression: sp.Basic, is_wanted: IsWanted) -> sp.Basic:
    """Take the wanted factors out of every sum whose index they do not depend on."""
    if isinstance(expression, sp.Indexed) or not _mentions(expression, is_wanted):
        return expression
    if not isinstance(expression, sp.Sum):
        return rebuild(expression, (separate(part, is_wanted) for part in expression.args))
    result = separate(expression.function, is_wanted)
    for limits in expression.limits:
        terms = collect(result, is_wanted).items()
        result = sp.Add(*(sum_of(wanted * coefficient, limits) for wanted, coefficient in terms))
    return result


def sum_of(term: sp.Expr, limits: sp.Tuple) -> sp.Expr:
    """The sum of `term`, with the factors that do not depend on the index in front."""
    index, low, high = limits
    factors = sp.Mul.make_args(term)
    inside = sp.Mul(*(factor for factor in factors if index in free_variables(factor)))
    outside = sp.Mul(*(factor for factor in factors if index not in free_variables(factor)))
    return outside * (high - low + 1 if inside == 1 else sp.Sum(inside, limits))


def _mentions(expression: sp.Basic, is_wanted: IsWanted) -> bool:
    if is_wanted(expression):
        return True
    parts = expression.indices if isinstance(expression, sp.Indexed) else expression.args
    return any(_mentions(part, is_wanted) for part in parts)
