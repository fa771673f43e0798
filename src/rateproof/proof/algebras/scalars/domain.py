"""Where a formula is defined, which SymPy forgets as it turns ``sqrt(x)**2`` into ``x``."""

from collections.abc import Iterator
from functools import lru_cache

import sympy as sp
from sympy.codegen.cfunctions import log1p
from sympy.logic.boolalg import BooleanFunction

from rateproof.proof.algebras.binders import At, depends, opened, put
from rateproof.proof.algebras.goals import Goal, equal, relation
from rateproof.proof.algebras.scalars.kernels import RGamma
from rateproof.proof.language.functions import ForAll
from rateproof.proof.language.moments import Moment


def with_domain(goal: Goal) -> Goal:
    """Assume that the statement has a truth value and that the assumptions are defined."""
    found = [*_deciding(goal.statement, False)]
    found += [need for each in goal.assumptions for need in _deciding(each, True)]
    return goal.given(*(need for need in found if need.free_symbols))


@lru_cache(maxsize=4096)
def needs(node: sp.Basic) -> tuple[sp.Basic, ...]:
    """Conditions that are met wherever a formula is defined, innermost first. There may be more."""
    return tuple(dict.fromkeys(_needs(node)))


def _needs(node: sp.Basic) -> Iterator[sp.Basic]:
    if isinstance(node, sp.Sum | sp.Product | sp.Integral):
        yield from _of_range(node)
    elif isinstance(node, sp.Piecewise):
        yield from _of_cases(node.args)
    elif isinstance(node, sp.Limit):
        yield from needs(node.args[2])
        yield from (need for need in needs(node.args[0]) if _is_apart(need, node.args[1]))
    elif isinstance(node, At):
        yield from (put(need, {node.args[1]: node.args[2]}) for need in needs(node.args[0]))
    elif isinstance(node, Moment) and not all(isinstance(x, sp.Expr) for x in node.given):
        events = [given for given in node.given if not isinstance(given, sp.Expr)]
        inside = (need for operand in node.operands for need in needs(operand))
        yield from (_implies(_all(events), need) for need in inside)
    elif not isinstance(node, BooleanFunction | ForAll | sp.Subs):
        yield from (need for part in node.args for need in needs(part))
        yield from _own(node)


def _own(node: sp.Basic) -> Iterator[sp.Basic]:
    if isinstance(node, sp.log | sp.loggamma | log1p):
        yield relation(sp.Gt, node.args[0], -int(isinstance(node, log1p)))
    elif isinstance(node, sp.gamma | sp.beta | sp.factorial):
        points = [*node.args, sp.Add(*node.args)] if isinstance(node, sp.beta) else node.args
        shift = int(isinstance(node, sp.factorial))
        yield from (relation(sp.Ne, RGamma(point + shift)) for point in points)
    elif isinstance(node, sp.tan):
        yield relation(sp.Ne, sp.cos(node.args[0], evaluate=False))
    elif isinstance(node, sp.Pow) and not node.is_Matrix:
        yield from _of_power(*node.args)


def _of_power(base: sp.Expr, exponent: sp.Expr) -> Iterator[sp.Basic]:
    if exponent.is_Rational and not exponent.is_Integer:
        yield relation(sp.Gt if exponent < 0 else sp.Ge, base)
    elif exponent.is_Integer:
        yield from [relation(sp.Ne, base)] * bool(exponent < 0)
    elif not (base.is_Rational and base > 0):
        if not exponent.is_integer:
            is_whole = equal(sp.floor(exponent, evaluate=False), exponent)
            yield sp.Or(relation(sp.Ge, base), is_whole, evaluate=False)
        yield _implies(relation(sp.Lt, exponent), relation(sp.Ne, base))


def _of_range(node: sp.Expr) -> Iterator[sp.Basic]:
    body, variable, low, high = opened(node)
    yield from (*needs(low), *needs(high))
    if isinstance(node, sp.Integral):
        # An integrand may lack a value at a few points.
        yield from (need for need in needs(body) if _is_apart(need, variable))
        return
    if high != sp.oo and low != -sp.oo:
        yield relation(sp.Ge, high, low - 1)
    yield from (ForAll(need, variable, low, high) for need in needs(body))


def _is_apart(need: sp.Basic, variable: sp.Symbol) -> bool:
    return not depends(need, variable)


def _of_cases(pieces: tuple[sp.Basic, ...]) -> Iterator[sp.Basic]:
    if not pieces:
        yield sp.false
        return
    value, condition = pieces[0].args
    if condition == sp.true:
        yield from needs(value)
        return
    yield from _deciding(condition, None)
    yield from (_implies(condition, need) for need in needs(value))
    yield from (_implies(sp.Not(condition, evaluate=False), x) for x in _of_cases(pieces[1:]))


def _deciding(statement: sp.Basic, truth: bool | None) -> Iterator[sp.Basic]:
    """What must be defined for `statement` to be true, or false, or with None either.

    One false part decides an `and` and one true part an `or`, whatever the others are.
    """
    if isinstance(statement, ForAll):
        inner = _deciding(statement.args[0], truth) if truth else ()
        yield from (ForAll(need, *statement.args[1:]) for need in inner)
    elif isinstance(statement, sp.Not):
        yield from _deciding(statement.args[0], None if truth is None else not truth)
    elif isinstance(statement, sp.Implies):
        premise, conclusion = statement.args
        yield from _deciding(
            sp.Or(sp.Not(premise, evaluate=False), conclusion, evaluate=False), truth
        )
    elif isinstance(statement, sp.Equivalent):
        yield from (need for part in statement.args for need in _deciding(part, None))
    elif not isinstance(statement, sp.And | sp.Or):
        yield from needs(statement)
    elif truth is isinstance(statement, sp.And):
        yield from (need for part in statement.args for need in _deciding(part, truth))
    elif any(found := [list(_deciding(part, None)) for part in statement.args]):
        decisive = [
            x if isinstance(statement, sp.Or) else sp.Not(x, evaluate=False) for x in statement.args
        ]
        ways = [_all([*each, part]) for each, part in zip(found, decisive, strict=True)]
        ways += [_all([need for each in found for need in each])] * (truth is None)
        yield sp.Or(*ways, evaluate=False)


def _all(conditions: list[sp.Basic]) -> sp.Basic:
    return conditions[0] if len(conditions) == 1 else sp.And(*conditions, evaluate=False)


def _implies(premise: sp.Basic, conclusion: sp.Basic) -> sp.Basic:
    return sp.Implies(premise, conclusion, evaluate=False)
