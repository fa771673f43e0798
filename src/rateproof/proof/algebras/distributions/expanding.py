"""Multiply out what is averaged, and add up the sums that come out of a mean."""

from collections.abc import Callable, Iterator
from itertools import product

import sympy as sp

from rateproof.proof.algebras.binders import Product, Sum, depends, opened, put
from rateproof.proof.algebras.distributions.events import is_flag
from rateproof.proof.algebras.distributions.variables import Given, is_known
from rateproof.proof.algebras.goals import Untreatable, relation

_MAX_TERMS = 2_000


def monomials(node: sp.Expr, given: Given) -> dict[sp.Expr, sp.Expr]:
    """Each product of factors that are not known, with its coefficient, which is."""
    if is_known(node, given):
        return {sp.S.One: node}
    if node.is_Add:
        return _collected(x for part in node.args for x in monomials(part, given).items())
    factors = list(_factors(node, given))
    if factors == [node]:
        return {node: sp.S.One}
    found = {sp.S.One: sp.S.One}
    for factor in factors:
        pairs = product(found.items(), monomials(factor, given).items())
        found = _collected((_times(a, b), x * y) for (a, x), (b, y) in pairs)
    return found


def added_up(
    term: sp.Expr, index: sp.Symbol, low: sp.Expr, high: sp.Expr, chance: Callable[..., sp.Expr]
) -> sp.Expr:
    """A delta picks one term, and a constant is counted. `chance` gives an indicator."""
    found = sp.S.Zero
    for moving, weight in by_index(term, index).items():
        deltas = (x for x in sp.Mul.make_args(moving) if isinstance(x, sp.KroneckerDelta))
        roots = (index - turn * (x.args[0] - x.args[1]) for x in deltas for turn in (1, -1))
        if (place := next((x for x in roots if not depends(x, index)), None)) is not None:
            tests = (relation(sp.Le, *pair) for pair in ((low, place), (place, high)))
            inside = sp.Mul(*map(chance, tests))
            found += weight * inside * moving.xreplace({index: place})
        else:
            found += weight * (high - low + 1 if moving == 1 else Sum(moving, (index, low, high)))
    return found


def unified(node: sp.Expr) -> sp.Expr:
    """With one spelling for sums that differ only in the name of their index."""
    firsts: dict[sp.Expr, sp.Expr] = {}
    index, names = sp.Dummy(integer=True), {}
    for total in sp.ordered(node.atoms(sp.Sum)):
        body, own, low, high = opened(total)
        names[total] = firsts.setdefault(Sum(put(body, {own: index}), (index, low, high)), total)
    return node.xreplace(names)


def by_index(node: sp.Expr, index: sp.Symbol) -> dict[sp.Expr, sp.Expr]:
    if not depends(node, index):
        return {sp.S.One: node}
    if node.is_Add:
        return _collected(x for part in node.args for x in by_index(part, index).items())
    if not node.is_Mul:
        return {node: sp.S.One}
    found = {sp.S.One: sp.S.One}
    for factor in node.args:
        pairs = product(found.items(), by_index(factor, index).items())
        found = _collected((a * b, x * y) for (a, x), (b, y) in pairs)
    return found


def _collected(pairs: Iterator[tuple[sp.Expr, sp.Expr]]) -> dict[sp.Expr, sp.Expr]:
    found: dict[sp.Expr, sp.Expr] = {}
    for monomial, weight in pairs:
        number, monomial = monomial.as_coeff_Mul()
        found[monomial] = found.get(monomial, 0) + number * weight
    if len(found) > _MAX_TERMS:
        raise Untreatable("too many terms")
    return {monomial: weight for monomial, weight in found.items() if weight != 0}


def _times(first: sp.Expr, second: sp.Expr) -> sp.Expr:
    powers = (x.as_base_exp() for x in sp.Mul.make_args(first * second))
    factors = [
        base if is_flag(base) and power.is_positive else base**power for base, power in powers
    ]
    tests = [x.args[0].args[1] for x in factors if is_flag(x)]
    is_void = any(isinstance(x, sp.Eq) and relation(sp.Gt, *x.args) in tests for x in tests)
    return sp.S.Zero if is_void else sp.Mul(*factors)


def _factors(node: sp.Expr, given: Given) -> Iterator[sp.Expr]:
    if node.is_Mul:
        yield from node.args
        return
    base, exponent = node.as_base_exp()
    if exponent.is_Integer and exponent > 1 and (base.is_Add or base.is_Mul or is_flag(base)):
        yield from [base] * int(exponent)
    elif not is_known(exponent, given) and is_known(base, given):
        parts = [weight * term for term, weight in monomials(exponent, given).items()]
        is_whole = all(x.is_integer and x.is_nonnegative for x in parts)
        if not (base.is_positive or is_whole):
            yield node
        elif len(parts) > 1:
            yield from (base**part for part in parts)
        else:
            yield _as_product(base, parts[0], given) if parts else sp.S.One
    else:
        yield node


def _as_product(base: sp.Expr, exponent: sp.Expr, given: Given) -> sp.Expr:
    ((term, weight),) = monomials(exponent, given).items()
    if not isinstance(term, sp.Sum) or term.has(sp.oo):
        return base**exponent
    body, index, low, high = opened(term)
    own = sp.Dummy(index.name, **index.assumptions0) if depends(weight * base, index) else index
    return Product(base ** (weight * put(body, {index: own})), (own, low, high))
