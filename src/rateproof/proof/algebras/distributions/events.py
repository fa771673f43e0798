"""Events as indicators, in a spelling by which equal ones cancel and independent ones factor."""

from collections.abc import Callable
from functools import reduce

import sympy as sp

from rateproof.proof.algebras.binders import Piecewise, put
from rateproof.proof.algebras.goals import Untreatable, relation
from rateproof.proof.algebras.moments.atoms import is_flag
from rateproof.proof.algebras.scalars.context import Context
from rateproof.proof.language.moments import Expectation, Probability, is_random
from rateproof.proof.language.tree import MIRRORED


def flag(event: sp.Basic) -> sp.Expr:
    return Piecewise((1, event), (0, True))


def indicator(event: sp.Basic, of_relation: Callable[[sp.Basic], sp.Expr]) -> sp.Expr:
    """A polynomial in the indicators of single comparisons."""
    if isinstance(event, sp.logic.boolalg.BooleanAtom):
        return sp.S(int(bool(event)))
    if event.is_Relational:
        parted = _extreme_parted(event) or _extreme_parted(_reversed(event))
        return of_relation(event) if parted is None else indicator(parted, of_relation)
    parts = [indicator(part, of_relation) for part in event.args]
    if isinstance(event, sp.And):
        return sp.Mul(*parts)
    if isinstance(event, sp.Or | sp.Not):
        neither = sp.Mul(*(1 - part for part in parts))
        return neither if isinstance(event, sp.Not) else 1 - neither
    raise Untreatable("an event of an unknown kind")


def oriented(event: sp.Basic) -> sp.Expr:
    """Through g > 0 and g = 0 alone, for one spelling of the difference g."""
    gap = sp.expand_mul(event.lhs - event.rhs, deep=False)
    moving, constant = sp.sift(sp.Add.make_args(gap), is_random, binary=True)
    scale, left = sp.Add(*moving).as_content_primitive()
    if not moving:
        return flag(event)
    if left.could_extract_minus_sign():
        scale, left = -scale, -left
    above, level = (flag(relation(x, left, -sp.Add(*constant) / scale)) for x in (sp.Gt, sp.Eq))
    signs = {1: above, 0: level, -1: 1 - above - level}
    return sp.Add(*(x for sign, x in signs.items() if event.func(sign * scale, 0)))


def without_power(event: sp.Basic, known: Context) -> sp.Basic:
    """A positive power of a positive variable keeps its order."""
    found = event if is_random(event.lhs) else _reversed(event)
    (base, power), level = found.lhs.as_base_exp(), found.rhs
    if power == 1 or is_random(power) or is_random(level):
        return event
    is_rising = all(known.shows(sp.Gt, part) for part in (base, power, level))
    return relation(found.func, base, level ** (1 / power)) if is_rising else event


def by_indicators(node: sp.Expr, of_event: Callable[[sp.Basic], sp.Expr]) -> sp.Expr:
    """For `Abs`, `Min` and `Max`. At a tie either branch will do, so no tie is singled out."""

    def pick(first: sp.Expr, second: sp.Expr) -> sp.Expr:
        ahead = of_event(relation(sp.Lt if isinstance(node, sp.Min) else sp.Gt, first, second))
        ties = {x: 0 for x in ahead.atoms(sp.Piecewise) if isinstance(x.args[0].args[1], sp.Eq)}
        is_plain = not (first - second).has(sp.Piecewise)
        return second + (first - second) * (ahead.xreplace(ties) if is_plain else ahead)

    return reduce(pick, (node.args[0], -node.args[0]) if isinstance(node, sp.Abs) else node.args)


def shown(node: sp.Basic) -> sp.Basic:
    """With the mean of indicators as a probability."""

    def chance(mean: Expectation) -> sp.Expr:
        factors = sp.Mul.make_args(mean.operands[0])
        if not all(map(is_flag, factors)):
            return mean
        events = [factor.args[0].args[1] for factor in factors]
        return Probability(
            sp.And(*events, evaluate=False) if events[1:] else events[0], mean.args[1]
        )

    return put(node, {mean: x for mean in node.atoms(Expectation) if (x := chance(mean)) != mean})


def _reversed(event: sp.Basic) -> sp.Basic:
    return relation(sp.Rel.ValidRelationOperator[MIRRORED[event.rel_op]], event.rhs, event.lhs)


def _extreme_parted(event: sp.Basic) -> sp.Basic | None:
    """The largest is below a level if all are, and above it if one is."""
    if not isinstance(event.lhs, sp.Min | sp.Max) or event.rel_op in ("==", "!="):
        return None
    is_all = isinstance(event.lhs, sp.Max) == ("<" in event.rel_op)
    parts = (relation(event.func, part, event.rhs) for part in event.lhs.args)
    return (sp.And if is_all else sp.Or)(*parts, evaluate=False)
