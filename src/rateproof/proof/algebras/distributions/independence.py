"""The rules for a mean that follow from linearity and independence."""

from itertools import combinations

import sympy as sp

from rateproof.proof.algebras.binders import Product, depends, fresh, opened, put
from rateproof.proof.algebras.distributions.expanding import added_up, unified
from rateproof.proof.algebras.distributions.reducing import Reducer, standing_mean
from rateproof.proof.algebras.distributions.variables import (
    NOTHING,
    Given,
    is_among,
    is_known,
    is_variable,
    variables,
    variables_of,
)
from rateproof.proof.algebras.goals import relation
from rateproof.proof.language.moments import Moment, is_random

Found = tuple[str, sp.Expr] | None


def out_of_sum(reducer: Reducer, term: sp.Expr, given: Given) -> Found:
    for factor in sp.Mul.make_args(term):
        total, power = factor.as_base_exp()
        if not (isinstance(total, sp.Sum | sp.Product) and power.is_Integer and power > 0):
            continue
        body, index, low, high = opened(total)
        finer = given | variables(sp.Tuple(low, high))
        if total.has(sp.oo) or is_known(total, finer):
            continue
        if not is_known(sp.Tuple(low, high), given):
            inner = reducer.expect(term, finer)
            return "Condition on the number of terms:", reducer.expect(inner, given)
        if isinstance(total, sp.Sum):
            with reducer.within(own := _unlike(index, term), low, high):
                inner = reducer.expect(term / total * put(body, {index: own}), given)
            return "Term by term,", added_up(inner, own, low, high, reducer.indicator)
    return None


def by_equal_subscripts(reducer: Reducer, term: sp.Expr, given: Given) -> Found:
    """Two entries are either one variable or, as assumed, independent or of known covariance."""
    tied = {rule.subject for rule in reducer.model.covariances}
    entries = [x for x in sp.ordered(variables(term)) if x.is_Indexed]
    for first, second in combinations(entries, 2):
        is_known_apart = first.base in tied or reducer.model.has_parted_entries(first.base)
        if first.base != second.base or not is_known_apart:
            continue
        if not reducer.model.are_distinct(first, second):
            a, b = next(x for x in zip(first.indices, second.indices, strict=True) if x[0] != x[1])
            moved = second.base[tuple(a if x == b else x for x in second.indices)]
            if any(x.has(second) for x in term.atoms(Moment) if is_random(x)):
                return None
            kept = {x: x for x in term.atoms(Moment)}
            same = reducer.expect(put(term, {**kept, second: moved}), given)
            with reducer.calculus.assuming(relation(sp.Ne, *sp.ordered((a, b)))):
                other = reducer.expect(term, given)
            return "", other + sp.KroneckerDelta(a, b) * (same - other)
    return None


def by_factors(reducer: Reducer, term: sp.Expr, given: Given) -> Found:
    groups: list[list[sp.Expr]] = []
    for factor in sp.Mul.make_args(term):
        own = {x for x in variables(factor) if not is_among(x, given)}
        near = [group for group in groups if own & variables_of(group)]
        groups = [x for x in groups if x not in near] + [[factor, *(y for x in near for y in x)]]
    for size in range(1, min(len(groups) // 2, 2) + 1):
        for chosen in combinations(groups, size):
            first = sp.Mul(*(factor for group in chosen for factor in group))
            second = sp.Mul(*(factor for x in groups if x not in chosen for factor in x))
            if reducer.model.are_apart(variables(first), variables(second), given):
                value = reducer.expect(first, given) * reducer.expect(second, given)
                entries = [
                    x.base for x in variables(term) if x.is_Indexed and x.indices[0].free_symbols
                ]
                where = " for different entries" * (len(set(entries)) < len(entries))
                return f"By independence{where},", value
    return None


def by_product(reducer: Reducer, term: sp.Expr, given: Given) -> Found:
    """Of independent factors, each of which reads the arrays at its own index."""
    if not isinstance(term, sp.Product) or term.has(sp.oo):
        return None
    body, index, low, high = opened(term)
    own, other = fresh(index), fresh(index)
    factor = put(body, {index: own})
    entries = {x for x in variables(factor) if not is_among(x, given)}
    if not is_known(sp.Tuple(low, high), given) or any(
        not x.is_Indexed or x.indices != (own,) for x in entries
    ):
        return None
    # The entries at one more index stand for those at all others, which the laws treat alike.
    others = frozenset(x.base[other] for x in entries)
    with reducer.calculus.assuming(relation(sp.Ne, *sp.ordered((own, other)))):
        if not reducer.model.are_apart(frozenset(entries), others, given):
            return None
    with reducer.within(own, low, high):
        mean = reducer.expect(factor, given)
    value = Product(mean, (own, low, high)) if depends(mean, own) else mean ** (high - low + 1)
    return "The factors are independent, so", value


def without_idle_conditions(reducer: Reducer, term: sp.Expr, given: Given) -> Found:
    for size in range(len(given), 0, -1) if len(given) <= 5 else (1,):
        for idle in combinations(sp.ordered(given), size):
            kept = given - set(idle)
            if reducer.model.are_apart(variables(term), variables_of(idle), kept):
                return "An independent condition drops out:", reducer.expect(term, kept)
    return None


def by_first_entries(reducer: Reducer, term: sp.Expr, given: Given) -> Found:
    """Distinct entries of an iid array may be the first ones."""
    model = reducer.model
    for array, conditionings in model.alike.items():
        entries = [x for x in sp.ordered(variables(term)) if getattr(x, "base", None) == array]
        if not entries or not all(model.are_distinct(*x) for x in combinations(entries, 2)):
            continue
        firsts = [array[(k, *[1] * (len(x.indices) - 1))] for k, x in enumerate(entries, 1)]
        rest = (variables(term) - set(entries)) | variables_of(given)
        inner = variables_of(term.atoms(Moment)) | rest
        if set(entries) == set(firsts) or any(is_among(x, [array]) for x in inner):
            continue
        if any(model.are_apart(frozenset([array]), rest, each) for each in conditionings):
            kept = {x: x for x in term.atoms(Moment)}
            moved = put(term, {**kept, **dict(zip(entries, firsts, strict=True))})
            return "The entries have one distribution, so", reducer.expect(moved, given)
    return None


def by_assumed_moment(reducer: Reducer, term: sp.Expr, given: Given) -> Found:
    for factor in sp.Mul.make_args(term):
        variable, power = factor.as_base_exp()
        rest = term / factor
        for rule in reducer.model.moments_of(variable) if is_variable(variable) else ():
            others = variables(rest) | variables_of(given)
            if rule.kind not in (str(power), "Var" * (power == 2)) or not reducer.model.are_apart(
                frozenset([variable]), others, rule.given
            ):
                continue
            value = reducer.reduce(rule.values[0])
            if rule.kind == "Var":
                value += reducer.expect(variable, rule.given) ** 2
            return "By the assumed moments,", reducer.expect(rest * value, given)
    return None


def by_assumed_covariance(reducer: Reducer, term: sp.Expr, given: Given) -> Found:
    pair = (term.base,) * 2 if term.is_Pow and term.exp == 2 else sp.Mul.make_args(term)
    if given or len(pair) != 2 or not all(x.is_Indexed and len(x.indices) == 1 for x in pair):
        return None
    if (covariance := reducer.model.covariance_of(*pair)) is None:
        return None
    means = (reducer.expect(entry, given) for entry in pair)
    return "By the assumed covariance,", covariance + sp.Mul(*means)


def by_conditioning(reducer: Reducer, term: sp.Expr, given: Given) -> Found:
    """The tower rule, where some other rule applies to the inner mean."""
    for condition in reducer.model.conditionings():
        finer = given | condition
        if (
            finer == given
            or is_known(term, finer)
            or any(x.free_symbols & _indices(reducer) for x in condition)
        ):
            continue
        known, unknown = sp.sift(sp.Mul.make_args(term), lambda x, f=finer: is_known(x, f), True)
        inner = reducer.expect(sp.Mul(*unknown), finer)
        if inner != standing_mean(sp.Mul(*unknown), finer):
            words = ", ".join(map(str, sp.ordered(condition - given)))
            return f"Condition on {words}:", reducer.expect(unified(sp.Mul(*known) * inner), given)
    return None


def by_conditioning_on_denominator(reducer: Reducer, term: sp.Expr, given: Given) -> Found:
    """A random sum below the line may cancel, but not once the sum above it is taken apart."""
    powers = (factor.as_base_exp() for factor in sp.Mul.make_args(term))
    is_ratio = any(base.has(sp.Sum) and power.is_negative for base, power in powers)
    return by_conditioning(reducer, term, given) if is_ratio else None


def _unlike(index: sp.Symbol, term: sp.Expr) -> sp.Dummy:
    """An index that a reader can tell from those already free in `term`."""
    taken = {x.name for x in term.free_symbols}
    letters = (x for x in (index.name, *"ijklmrs") if x not in taken)
    return sp.Dummy(next(letters, index.name), real=True, integer=True)


def _indices(reducer: Reducer) -> Given:
    rules = (*reducer.model.laws, *reducer.model.moments)
    return NOTHING.union(*(rule.indices for rule in rules))
