"""Say where a claim is defined, as far as its assumptions do not see to that."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import lru_cache

import sympy as sp

from rateproof.proof.algebras.binders import RANGED, depends, fresh, opened, put
from rateproof.proof.algebras.distributions import proving as distributions
from rateproof.proof.algebras.goals import Goal, Untreatable, relation
from rateproof.proof.algebras.scalars import domain, rational
from rateproof.proof.algebras.scalars.context import Context
from rateproof.proof.algebras.scalars.kernels import RGamma, restored
from rateproof.proof.algebras.scalars.laws import evaluated
from rateproof.proof.judge.clauses import shortened
from rateproof.proof.language.functions import ForAll
from rateproof.proof.language.laws import Follows, Law
from rateproof.proof.language.moments import Moment, Probability, Random, is_random
from rateproof.proof.language.printing import typed_text

_MAX_COMPARED = 12
_MAX_FACTORED = 120


def conditions_of(goal: Goal, convergence: Iterable[sp.Basic] = ()) -> list[sp.Basic]:
    """Each condition in its plainest form, without those that the others imply."""
    known = _context(goal.assumptions)
    needs = [*_needs(goal.statement), *convergence]
    found = list(dict.fromkeys(x for need in needs for x in _plain(need, known)))
    found = [x for x in found if not _follows(x, known)]
    if goal.atoms(Follows):
        found = [x for x in found if not (x.has(Moment, Random) and distributions.is_sure(goal, x))]
    if len(found) <= _MAX_COMPARED:
        found = shortened(found, goal.statement, known)
    for condition in list(found) if len(found) <= _MAX_COMPARED else ():
        if len(found) > 1 and _follows(
            condition, known.given(*(x for x in found if x != condition))
        ):
            found.remove(condition)
    return found


@lru_cache(maxsize=8)
def _context(assumptions: tuple[sp.Basic, ...]) -> Context:
    """The claims of a derivation share their assumptions, and so what was found from them."""
    return Context(x for x in assumptions if not x.has(Law))


def in_words(goal: Goal, conditions: Iterable[sp.Basic]) -> tuple[str, ...]:
    statement = goal.statement
    texts = [_text(condition) for condition in conditions]
    texts += [f"{typed_text(x.arg)} is invertible" for x in sp.ordered(statement.atoms(sp.Inverse))]
    means = [x for x in statement.atoms(Moment) if not isinstance(x, Probability)]
    named = sp.Tuple(*(law.args[1] for law in goal.atoms(Follows))).free_symbols
    if any(
        is_random(x) and not isinstance(x, sp.Indexed)
        for mean in means
        for x in mean.free_symbols - named
    ):
        texts.append("the moments exist")
    totals = (x for x in statement.atoms(*RANGED) if x.has(sp.oo, -sp.oo))
    if any(
        depends(x, *x.atoms(sp.Indexed)) or x.has(sp.Indexed, sp.core.function.AppliedUndef)
        for x in totals
    ):
        texts.append("the series and integrals converge")
    return tuple(dict.fromkeys(texts))


def _needs(statement: sp.Basic) -> Iterator[sp.Basic]:
    is_compound = isinstance(statement, sp.logic.boolalg.BooleanFunction)
    yield from (
        domain.with_domain(Goal(statement)).assumptions if is_compound else domain.needs(statement)
    )
    for moment in sp.ordered(statement.atoms(Moment)):
        events = [given for given in moment.given if not isinstance(given, sp.Expr)]
        if events and moment.free_symbols <= statement.free_symbols:
            yield relation(sp.Gt, Probability(sp.And(*events, evaluate=False), sp.Tuple()))
    for node in sp.ordered(statement.atoms(sp.Integral)):
        body, variable, *_ = opened(node)
        for power in body.atoms(sp.Pow):
            if depends(power.exp, variable) and power.base.free_symbols <= statement.free_symbols:
                yield relation(sp.Ge, power.base)


def _follows(condition: sp.Basic, known: Context) -> bool:
    if isinstance(condition, ForAll):
        body, index, low, high = condition.args
        own = fresh(index)
        ends = (
            relation(sp.Le, *x)
            for x in ((low, own), (own, high))
            if not any(y.is_infinite for y in x)
        )
        return _follows(put(body, {index: own}), known.given(*ends))
    return known.implies(condition)


def _plain(need: sp.Basic, known: Context) -> Iterator[sp.Basic]:
    if isinstance(need, ForAll):
        _, index, low, high = need.args
        for part in _plain(need.args[0], known):
            if isinstance(part, sp.Implies) and not depends(part.args[1], index):
                inner = ForAll(sp.Not(part.args[0], evaluate=False), index, low, high)
                yield from [] if _follows(inner, known) else [part.args[1]]
            else:
                yield ForAll(part, index, low, high) if depends(part, index) else part
    elif isinstance(need, sp.Implies):
        premise, is_sure = need.args[0], known.implies(need.args[0])
        premise = (
            premise.args[0].negated
            if isinstance(premise, sp.Not) and premise.args[0].is_Relational
            else premise
        )
        for part in _plain(need.args[1], known):
            yield part if is_sure else sp.Implies(premise, part, evaluate=False)
    elif need.is_Relational and not need.has(RGamma, sp.MatrixExpr):
        yield from _solved(need, known)
    else:
        yield need


def _solved(need: sp.Basic, known: Context) -> Iterator[sp.Basic]:
    """v != 1 for 1/v - 1 != 0."""
    gap = evaluated(need.lhs) - evaluated(need.rhs)
    scale = sp.S.One
    parts: tuple[tuple[sp.Expr, int], ...] = ((gap, 1),)
    if sp.count_ops(gap) < _MAX_FACTORED:
        with suppress(Untreatable):
            scale, parts = rational.factors(gap)
    signs = [known.sign(factor) for factor, _ in parts]
    turn = sp.sign(scale) * sp.Mul(
        *(sign**count for sign, (_, count) in zip(signs, parts, strict=True) if sign)
    )
    parts = tuple(part for sign, part in zip(signs, parts, strict=True) if not sign)
    if isinstance(need, sp.Ne) and scale != 0:
        yield from (_isolated(sp.Ne, factor) for factor, count in parts if count > 0)
    elif len(parts) == 1 and parts[0][1] % 2 and scale != 0:
        yield _isolated(need.func, turn * parts[0][0])
    elif len(parts) == 1 and isinstance(need, sp.Gt) and turn > 0:
        yield _isolated(sp.Ne, parts[0][0])
    else:
        yield need


def _isolated(kind: type, gap: sp.Expr) -> sp.Basic:
    """With the negative terms on the right, and a lone name on the left."""
    above, below = sp.sift(
        sp.Add.make_args(gap), lambda x: not x.could_extract_minus_sign(), binary=True
    )
    left, right = sp.Add(*above), -sp.Add(*below)
    if left == 0 and not right.is_number:
        return _isolated(relation(kind, left, right).reversed.func, right)
    if right == 0 and not left.is_number:
        constant, left = left.as_coeff_Add()
        right = -constant
    found = relation(kind, left, right)
    if left.is_number:
        found = relation(found.reversed.func, right, left)
    scale, rest = found.lhs.as_coeff_Mul()
    return (
        relation(found.func, rest, found.rhs / scale)
        if found.rhs.is_number and scale > 0
        else found
    )


def _text(condition: sp.Basic) -> str:
    if isinstance(condition, ForAll):
        body, index, low, high = condition.args
        return f"{_text(body)} for {typed_text(index)} in {typed_text(low)}..{typed_text(high)}"
    if isinstance(condition, sp.Ne) and isinstance(condition.lhs, RGamma):
        return f"{typed_text(condition.lhs.args[0])} is not 0 or a negative whole number"
    if isinstance(condition, sp.Or):
        whole = [x for x in condition.args if isinstance(x, sp.Eq) and isinstance(x.lhs, sp.floor)]
        others = [
            _isolated(x.func, x.lhs - x.rhs) if x.is_Relational else x
            for x in condition.args
            if x not in whole
        ]
        return " or ".join([*map(_text, others), *(f"{typed_text(x.rhs)} is whole" for x in whole)])
    return typed_text(restored(condition))
