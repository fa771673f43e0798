"""Prove a relation from a point where it holds, and the sign of the derivative on the way."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import Any

import sympy as sp

from rateproof.proof.algebras.binders import depends, put
from rateproof.proof.algebras.calculus.expansions import Outside
from rateproof.proof.algebras.calculus.integrals import Integrals
from rateproof.proof.algebras.goals import Goal, Untreatable, equal, relation
from rateproof.proof.algebras.scalars import rational
from rateproof.proof.algebras.scalars.cases import Divergent
from rateproof.proof.algebras.scalars.kernels import Kernel, Power, restored
from rateproof.proof.algebras.scalars.normal import shown_form
from rateproof.proof.algebras.series.proving import Prover, Steps
from rateproof.proof.language.claims import Step
from rateproof.proof.language.printing import typed_text

_MAX_ANCHORS = 5
_CURVED = (Kernel, sp.erf, sp.sin, sp.cos, sp.Integral)


def by_slope(prover: Prover, goal: Goal, forms: Any, depth: int) -> Steps:
    statement = goal.statement
    if isinstance(statement, sp.Ne):
        return None
    is_equality = isinstance(statement, sp.Eq)
    larger, smaller = statement.args if is_equality else (statement.gts, statement.lts)
    kind = sp.Eq if is_equality else sp.Gt if isinstance(statement, sp.Gt | sp.Lt) else sp.Ge
    gap = forms.form(larger) - forms.form(smaller)
    for candidate in dict.fromkeys([_undecided_part(gap, forms), gap]):
        curved = [
            x
            for x in rational.atoms(candidate)
            if isinstance(x, sp.Integral if is_equality else _CURVED)
        ]
        names = {
            x for atom in curved for x in atom.free_symbols if x.is_Symbol and not x.is_integer
        }
        names -= {x for e in candidate.atoms(sp.Indexed) for x in (e, e.base.label)}
        for x in sorted(names, key=lambda x: (sum(depends(atom, x) for atom in curved), str(x))):
            for anchor, value in islice(_anchors(candidate, x, kind, forms), _MAX_ANCHORS):
                if steps := _from(anchor, value, candidate, x, kind, prover, forms, depth):
                    return steps
    return None


def by_logarithms(prover: Prover, goal: Goal, forms: Any, depth: int) -> Steps:
    """Positive sides are in the order of their logarithms, which bring exponents down."""
    statement = goal.statement
    sides = list(map(forms.form, statement.args))
    if not all(x.has(Power) and forms.context.shows(sp.Gt, x) for x in sides):
        return None
    wanted = relation(statement.func, *map(forms.log, sides))
    if wanted.has(Power) or not (steps := prover.lemma(wanted, forms, depth)):
        return None
    return [Step("Both sides are positive, so take logarithms:", restored(wanted)), *steps]


def _undecided_part(gap: sp.Expr, forms: Integrals) -> sp.Expr:
    """`gap` without the factors that are plainly positive."""
    scale, parts = rational.factors(gap)
    signs = ((forms.context.sign(factor), factor, count) for factor, count in parts)
    return sp.sign(scale) * sp.Mul(
        *(sp.S(sign or factor) ** count for sign, factor, count in signs)
    )


def _anchors(
    gap: sp.Expr, x: sp.Symbol, kind: type, forms: Integrals
) -> Iterator[tuple[sp.Expr, sp.Expr]]:
    """Points, with the value that `gap` comes to there: first those at which it is zero."""
    places = [sp.S.Zero, sp.S.One]
    tests = [
        fact.lhs - fact.rhs
        for fact in forms.context.facts
        if fact.is_Relational and depends(fact, x) and not fact.has(sp.Function)
    ]
    tests += [
        ends[1] - ends[2]
        for total in gap.atoms(sp.Integral)
        for ends in total.limits
        if not ends.has(sp.oo, -sp.oo)
    ]
    with suppress(Untreatable), forms.quietly():
        tests += [factor for factor, _ in rational.factors(forms.form(forms.slope(gap, x)))[1]]
    for test in tests:
        with suppress(Untreatable), forms.quietly():
            if (root := forms._root(forms.form(test), x)) is not None:
                places.append(root)
    places += [
        y
        for y in sp.ordered(gap.free_symbols)
        if y.is_Symbol and y != x and not isinstance(y, sp.Indexed) and not gap.has(sp.Indexed)
    ]
    found = []
    for place in dict.fromkeys([*places, sp.oo, -sp.oo]):
        with suppress(Untreatable, Divergent, Outside), forms.quietly():
            turn = 1 if place.is_infinite or not forms.context.shows(sp.Le, x, place) else -1
            found.append(
                (
                    place,
                    forms.limit(gap, x, place, turn)
                    if place.is_infinite
                    else forms.towards(gap, x, place, turn * sp.oo),
                )
            )
    yield from (pair for pair in found if rational.is_zero(pair[1]))
    weak = sp.Eq if kind is sp.Eq else sp.Ge
    yield from (
        pair
        for pair in found
        if not rational.is_zero(pair[1]) and forms.context.shows(weak, pair[1])
    )


def _from(
    anchor: sp.Expr,
    value: sp.Expr,
    gap: sp.Expr,
    x: sp.Symbol,
    kind: type,
    prover: Prover,
    forms: Integrals,
    depth: int,
) -> Steps:
    """By the mean value theorem, on each side of the anchor on which `x` may lie."""
    context, steps = forms.context, []
    is_ahead = kind is sp.Gt and context.shows(sp.Gt, value)
    is_reached = not anchor.is_infinite and not context.shows(sp.Ne, x, anchor)
    if is_reached and not prover.lemma(
        relation(kind, put(gap, {x: anchor})), forms, 0, equal(x, anchor)
    ):
        return None
    for turn in (1, -1):
        if anchor == turn * sp.oo or (
            not anchor.is_infinite and context.shows(sp.Le, turn * x, turn * anchor)
        ):
            continue
        y = sp.Dummy(x.name + "'" * (not x.name.endswith("'")), real=True)
        way = [
            relation(sp.Le, turn * y, turn * x),
            *[relation(sp.Gt, turn * y, turn * anchor)] * (not anchor.is_infinite),
        ]
        try:
            with forms.quietly(), forms.assuming(*way):
                moved = put(gap, {x: y})
                slope = forms.form(forms.slope(moved, y))
                start = (
                    forms.limit(gap, x, anchor, turn)
                    if anchor.is_infinite
                    else forms.towards(gap, x, anchor, turn * sp.oo)
                )
        except (Untreatable, Divergent, Outside):
            return None
        wanted = relation(sp.Ge if is_ahead else kind, turn * slope)
        # The slope may vanish at x itself, which is one point.
        if not rational.is_zero(start - value) or not (
            found := prover.lemma(wanted, forms, depth, *way, relation(sp.Ne, y, x))
        ):
            return None
        steps += [
            Step(f"Between there and {x.name}, its derivative at {y.name} is", shown_form(slope)),
            *found,
        ]
    start = [
        Step("Take the difference", shown_form(gap)),
        Step(
            f"As {x.name} comes to {typed_text(restored(anchor))}, it comes to", shown_form(value)
        ),
    ]
    return [*start, *steps, Step("The mean value theorem carries the relation from there.")]
