"""Remove the terms that cancel by polynomial algebra: one denominator, factors, conjugates."""

from collections import Counter

import sympy as sp

from rateproof.codegen.stability import rules
from rateproof.codegen.stability.nodes import (
    Below,
    Kept,
    Prefer,
)
from rateproof.codegen.stability.parts import growing_parts, parts_of

_LARGEST_MULTIPLIED_OUT = 4
MOST_TERMS = 8


def is_small_whole(exponent: sp.Expr) -> bool:
    return bool(exponent.is_Integer and abs(exponent) <= _LARGEST_MULTIPLIED_OUT)


def tidied(total: sp.Expr) -> sp.Expr:
    """A sum without the terms that cancel, and with common factors outside."""
    if not total.is_Add:
        return total
    if (better := over_one_denominator(total)) is not None:
        return better[0] / better[1]
    total = _common_factor_out(total)
    return sp.Mul(*(_squares_factored(factor) for factor in sp.Mul.make_args(total)))


def _squares_factored(node: sp.Expr) -> sp.Expr:
    """b^2 - a^2 as (b - a)*(b + a), as in a ratio of two normal densities."""
    match [term.as_coeff_Mul() for term in sp.Add.make_args(node)]:
        case [(size, sp.Pow(args=[b, 2])), (other, sp.Pow(args=[a, 2]))] if size == -other:
            return size * Kept(b - a) * Kept(b + a)
    return node


def _common_factor_out(total: sp.Expr) -> sp.Expr:
    terms = [Counter(dict(_whole_powers(term))) for term in sp.Add.make_args(total)]
    common = terms[0]
    for term in terms[1:]:
        common &= term
    factor = sp.Mul(*(base**power for base, power in common.items()))
    return factor * sp.Add(*(term / factor for term in sp.Add.make_args(total)))


def _whole_powers(term: sp.Expr) -> list[tuple[sp.Expr, int]]:
    return [
        (f.base, int(f.exp)) if f.is_Pow and f.exp.is_Integer and f.exp > 0 else (f, 1)
        for f in sp.Mul.make_args(term)
        if not f.is_Number
    ]


def _multiplied_out(terms: list[sp.Expr]) -> sp.Expr | None:
    """The sum of polynomials, if multiplying them out makes some term vanish.

    A difference of two quantities is never opened: that would subtract large numbers.
    """
    names: dict[sp.Expr, sp.Symbol] = {}

    def closed(node: sp.Expr) -> sp.Expr:
        if node.is_Symbol or node.is_Rational:
            return node
        signs = (
            {part.could_extract_minus_sign() for part in node.args if not part.is_Number}
            if node.is_Add
            else ()
        )
        if node.is_Mul or (node.is_Add and len(signs) < 2):
            return node.func(*map(closed, node.args))
        if node.is_Pow and is_small_whole(node.exp) and node.exp > 0:
            return closed(node.base) ** node.exp
        return names.setdefault(node, sp.Symbol(f"closed{len(names)}"))

    polynomials = list(map(closed, terms))
    if sum(map(_most_monomials, polynomials)) > 40:
        return None
    opened = [sp.expand(polynomial) for polynomial in polynomials]
    total = sp.Add(*opened)
    before = {monomial for part in opened for monomial in part.as_coefficients_dict()}
    vanished = before - set(total.as_coefficients_dict())
    if not vanished or len(sp.Add.make_args(total)) > (MOST_TERMS if 1 in vanished else 3):
        return None
    return _common_factor_out(total).xreplace({name: node for node, name in names.items()})


def _most_monomials(polynomial: sp.Expr) -> int:
    counts = [_most_monomials(part) for part in polynomial.args]
    if polynomial.is_Pow:
        return int(sp.binomial(counts[0] + polynomial.exp - 1, polynomial.exp))
    return sum(counts) if polynomial.is_Add else int(sp.prod(counts))


def over_one_denominator(total: sp.Expr) -> tuple[sp.Expr, sp.Expr] | None:
    """As in 1 - n/(n + k) = k/(n + k), or (1 + i)*(1 + g) - 1 = i + g + i*g."""
    factors = [factor for term in total.args for factor in sp.Mul.make_args(term)]
    if not any(f.is_Add or (f.is_Pow and f.base.is_Add and f.exp.is_Integer) for f in factors):
        return None
    divisors: Counter[sp.Expr] = Counter()
    for factor in factors:
        base, exponent = factor.as_base_exp()
        if factor.is_Pow and exponent.is_Integer and exponent < 0:
            divisors |= {base: -int(exponent)}
    below = [base**power for base, power in divisors.items()]
    above = _multiplied_out([sp.Mul(term, *below) for term in total.args])
    return None if above is None else (above, sp.Mul(*below))


def without_ones(total: sp.Expr) -> sp.Expr | None:
    """A sum with its brackets like 1 - exp(-t) multiplied out, if its leading terms then cancel."""
    parts = parts_of(total)
    has_bracket = any(p.is_Add and p.as_coeff_Add()[0] and growing_parts(p) for p in parts[:-1])
    if not (total.is_Add and has_bracket) or (better := over_one_denominator(total)) is None:
        return None
    vanished = dict.fromkeys(growing_parts(total), sp.S.Zero)
    above, below, *terms = (part.xreplace(vanished) for part in (*better, *total.args))
    is_lower = not all(term == 0 for term in terms) and above == 0
    is_lower |= above.is_number and not all(term.is_number for term in terms)
    return better[0] / better[1] if is_lower and below != 0 else None


def by_conjugate(total: sp.Expr) -> sp.Expr | None:
    """As in sqrt(x + h) - sqrt(x) = h/(sqrt(x + h) + sqrt(x))."""
    for term in total.args:
        rest = total - term
        if _without_roots(term) == term:
            continue
        # SymPy opens the bracket in sqrt((a + b)^2 + c) - (a + b), so the square is looked for.
        same = [p for p in sp.Add.make_args(term**2) if _is_square_of(p, rest)]
        if not same and len(sp.Add.make_args(rest)) > 2:
            continue
        signs = _without_roots(term) * _without_roots(rest)
        if signs.is_number and not signs.is_negative:
            continue
        squares = [*sp.Add.make_args(term**2), *(-part for part in sp.Add.make_args(rest**2))]
        squares = [term**2 - same[0]] if same else squares
        divisors = sp.Mul(
            *(f for f in sp.Mul.make_args(sp.Mul(*squares)) if f.is_Pow and f.exp == -1)
        )
        above = sp.Add(*squares)
        above = _multiplied_out(squares) if above.is_Add and not same else above
        if above is None and divisors != 1:
            above = _multiplied_out([square / divisors for square in squares])
            above = None if above is None else above * divisors
        are_roots = signs.is_number and not rest.is_number
        if above is None or (above == term**2 - rest**2 and len(squares) == 2 and not are_roots):
            continue
        better = rules.CONJUGATE(term, rest, above)
        return better if signs.is_number else Prefer(Below(signs, sp.S.Zero), better, total)
    return None


def _is_square_of(square: sp.Expr, total: sp.Expr) -> bool:
    factor, power = square.as_coeff_Mul()
    if not (total.is_Add and power.is_Pow and power.exp == 2):
        return False
    return any(sign * sp.sqrt(factor) * power.base == total for sign in (1, -1))


def _without_roots(term: sp.Expr) -> sp.Expr:
    factors = sp.Mul.make_args(term)
    return sp.Mul(
        *(f for f in factors if f.is_number or not (f.is_Pow and abs(f.exp) == sp.S.Half))
    )
