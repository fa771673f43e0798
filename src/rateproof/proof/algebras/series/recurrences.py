"""Unroll linear recurrences of the first order into sums and products."""

from collections.abc import Iterator
from contextlib import suppress

import sympy as sp

from rateproof.proof.algebras.binders import Product, Sum, fresh, put, rebuilt
from rateproof.proof.algebras.goals import Goal, Untreatable, equal, relation
from rateproof.proof.algebras.scalars import rational
from rateproof.proof.algebras.scalars.context import Context
from rateproof.proof.algebras.scalars.definitions import unfolded
from rateproof.proof.algebras.scalars.kernels import Reciprocal
from rateproof.proof.algebras.scalars.normal import Normaliser
from rateproof.proof.language.claims import Step
from rateproof.proof.language.functions import ForAll


def unrolled(goal: Goal, *, backwards: bool) -> tuple[Goal, list[Step]]:
    """Write each array that a recurrence gives through its first entry, or through its last."""
    steps = []
    for recurrence in [each for each in goal.assumptions if isinstance(each, ForAll)]:
        with suppress(Untreatable):
            context = Context(goal.assumptions)
            if (
                solution := next(_solutions(recurrence, context, backwards=backwards), None)
            ) is None:
                continue
            anchor = solution.args[0].lhs.base[solution.args[3 if backwards else 2]]
            others = [each for each in goal.assumptions if each is not recurrence]
            statement, *others = (
                part
                if isinstance(part, sp.Eq) and anchor in part.args and part is not goal.statement
                else unfolded(part, solution, context)
                for part in (goal.statement, *others)
            )
            if statement != goal.statement or others != list(goal.assumptions):
                steps.append(Step("Unroll the recurrence:", _with_powers(solution)))
                goal = Goal(statement, tuple(others))
    return goal, steps


def _with_powers(node: sp.Basic) -> sp.Basic:
    """A product of equal factors reads better as a power."""
    if isinstance(node, sp.Product) and not node.function.has(node.limits[0][0]):
        return node.function ** (node.limits[0][2] - node.limits[0][1] + 1)
    if not node.has(sp.Product):
        return node
    parts = list(map(_with_powers, node.args))
    return sp.Mul(*parts) if node.is_Mul else rebuilt(node, parts)


def _solutions(recurrence: ForAll, context: Context, *, backwards: bool) -> Iterator[ForAll]:
    equality, index, low, high = recurrence.args
    if not isinstance(equality, sp.Eq) or (high if backwards else low).is_infinite:
        return
    k, j, t = fresh(index), sp.Dummy("j", integer=True), sp.Dummy("t", integer=True)
    ends = [relation(sp.Le, *x) for x in ((low, k), (k, high)) if not any(y.is_infinite for y in x)]
    normaliser = Normaliser(context.given(*ends), may_split=False)
    left, right = (normaliser.form(put(side, {index: k})) for side in equality.args)
    gap = left - right
    entries = sorted(gap.atoms(sp.Indexed), key=lambda x: (not equality.lhs.has(x.base), str(x)))
    for base in dict.fromkeys(entry.base for entry in entries):
        own = [entry for entry in entries if entry.base == base]
        moving = [place for place in range(own[0].rank) if own[0].indices[place].has(k)]
        if len(own) != 2 or own[0].rank != 1 or moving != [0]:
            continue
        earlier, later = sorted(own, key=lambda entry: entry.indices[0].as_coeff_Add()[0])
        shift = earlier.indices[0] - k
        if later.indices[0] - earlier.indices[0] != 1 or shift.has(k):
            continue
        wanted, known = (earlier, later) if backwards else (later, earlier)
        found = rational.line(gap, wanted)
        if not found or not all(normaliser.is_nonzero(x) for x, _ in rational.factors(found[1])[1]):
            continue
        parts = rational.line(-found[0] / found[1], known)
        if not parts or sp.Tuple(*parts).has(Reciprocal):
            continue
        added, factor = map(rational.factored, parts)
        at = put(factor, {k: j})
        if backwards:
            first, anchor = t - shift, base[high + shift + 1]
            value = Product(at, (j, first, high)) * anchor + Sum(
                added * Product(at, (j, first, k - 1)), (k, first, high)
            )
        else:
            last, anchor = t - shift - 1, base[low + shift]
            value = Product(at, (j, low, last)) * anchor + Sum(
                added * Product(at, (j, k + 1, last)), (k, low, last)
            )
        yield ForAll(equal(base[t], value), t, low + shift, high + shift + 1)
