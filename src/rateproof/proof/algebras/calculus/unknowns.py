"""Integrals without a closed form, such as those of unknown functions, in one spelling.

The variable is shifted until it is the first function's argument, derivatives are removed by parts,
and a smooth integrand is integrated from 0.
"""

from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from rateproof.proof.algebras.binders import Integral, Sum, depends, fresh, opened, put
from rateproof.proof.algebras.calculus.primitives import primitive, shape_of
from rateproof.proof.algebras.calculus.slopes import derived, origin
from rateproof.proof.algebras.goals import Untreatable
from rateproof.proof.algebras.scalars import rational
from rateproof.proof.algebras.scalars.kernels import Log, Power, Reciprocal
from rateproof.proof.algebras.scalars.rational import tidy
from rateproof.proof.algebras.series.totals import index_for, sealed

_PASSES = 8

#: The normal form of integrals, which is above this module.
Integrals = Any


def under_sums(
    forms: Integrals, integrand: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr
) -> sp.Expr:
    """Exchange an integral with finite sums whose terms are smooth."""
    total = sp.S.Zero
    for term, weight in rational.by_variable(integrand, x).items():
        inner = next((f for f in sp.Mul.make_args(term) if isinstance(f, sp.Sum)), None)
        if inner is None or low.is_infinite or high.is_infinite or not forms.is_entire(term, x):
            total += weight * standing(forms, term, x, low, high)
            continue
        body, index, first, last = opened(inner)
        k = fresh(index)
        total += weight * forms.form(
            Sum(Integral(term / inner * put(body, {index: k}), (x, low, high)), (k, first, last))
        )
    return total


def standing(
    forms: Integrals,
    integrand: sp.Expr,
    x: sp.Symbol,
    low: sp.Expr,
    high: sp.Expr,
    passes: int = _PASSES,
) -> sp.Expr:
    parts = rational.by_variable(integrand, x)
    if low.is_infinite or high.is_infinite or not _is_smooth(forms, sp.Add(*parts), x, low, high):
        return _whole(forms, integrand, x, low, high)
    return sp.Add(
        *(weight * _proper(forms, term, x, low, high, passes) for term, weight in parts.items())
    )


def reduction(forms: Integrals, integral: sp.Integral) -> sp.Expr | None:
    """What vanishes because the derivative of the integrand integrates to its change."""
    body, variable, low, high = opened(integral)
    body = put(body, {variable: (x := fresh(variable))})
    if integral.has(sp.oo, -sp.oo, AppliedUndef) or not _is_smooth(forms, body, x, low, high):
        return None
    with forms.quietly():
        with forms.between(x, low, high):
            slope = forms.form(forms.slope(body, x))
        change = forms.at(body, x, high) - forms.at(body, x, low)
        return standing(forms, slope, x, low, high) - change


def _is_smooth(
    forms: Integrals, integrand: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr
) -> bool:
    ends = [sp.Ge(x, low, evaluate=False), sp.Le(x, high, evaluate=False)]
    try:
        with (
            forms.quietly(),
            forms.assuming(*ends * forms.context.shows(sp.Le, low, high), variable=x),
        ):
            forms.slope(integrand, x)
    except Untreatable:
        return False
    return True


def _whole(
    forms: Integrals, integrand: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr
) -> sp.Expr:
    """Its parts need not converge, so only factors that are not zero leave it."""
    own, (turn, offset) = index_for(integrand, is_whole=False), _alignment(integrand, x)
    low, high = [
        turn * end if end.is_infinite else tidy(turn * end + offset) for end in (low, high)
    ][::turn]
    with forms.quietly(), forms.between(own, low, high):
        moved = rational.factored(forms.at(integrand, x, turn * (own - offset)))
    outside, inside = rational.apart_from(moved, own)
    if not all(forms.is_nonzero(factor) for factor, _ in rational.factors(outside)[1]):
        outside, inside = sp.S.One, moved
    if high == sp.oo and low not in (0, -sp.oo) and forms.is_entire(inside, own):
        whole = None if inside.has(AppliedUndef) else forms.by_euler(inside, own, sp.S.Zero, high)
        whole = Integral(sealed(inside), (own, 0, high)) if whole is None else whole
        return outside * (whole - forms.integral(inside, own, sp.S.Zero, low))
    return outside * Integral(sealed(inside), (own, low, high))


def _proper(
    forms: Integrals, term: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr, passes: int
) -> sp.Expr:
    if not term.has(AppliedUndef) and primitive(term, x, forms) is not None and passes < _PASSES:
        return forms.integral(term, x, low, high)
    own, (turn, offset) = index_for(term, is_whole=False), _alignment(term, x)
    if passes and (x != own or (turn, offset) != (1, 0)):
        if own in forms.bound:
            raise Untreatable("integrals that nest too deeply")
        low, high = [tidy(turn * end + offset) for end in (low, high)][::turn]
        with forms.quietly(), forms.between(own, low, high):
            moved = forms.at(term, x, turn * (own - offset))
        return standing(forms, moved, own, low, high, passes - 1)
    if (
        passes
        and (front := _by_parts(forms, term, x)) is not None
        and _is_smooth(forms, front, x, low, high)
    ):
        with forms.quietly(), forms.between(x, low, high):
            rest = term - forms.form(forms.slope(front, x))
        ends = forms.at(front, x, high) - forms.at(front, x, low)
        forms.note(
            "By parts",
            Integral(term, (x, low, high)),
            ends + (0 if rational.is_zero(rest) else Integral(tidy(rest), (x, low, high))),
        )
        plain = sp.Add(
            *(c * m for m, c in rational.by_variable(rest, x).items() if not m.has(AppliedUndef))
        )
        known = 0 if plain == 0 else forms.integral(plain, x, low, high)
        return (
            ends
            + known
            + (
                0
                if rational.is_zero(rest - plain)
                else standing(forms, rest - plain, x, low, high, passes - 1)
            )
        )
    if not forms.is_entire(term, x):
        return Integral(sealed(term), (x, low, high))
    ends = [0 if end == 0 else Integral(sealed(term), (x, 0, end)) for end in (high, low)]
    return ends[0] - ends[1]


def _alignment(term: sp.Expr, x: sp.Symbol) -> tuple[int, sp.Expr]:
    calls = (call for call in term.atoms(AppliedUndef) if depends(call, x))
    spots = [(origin(call)[0].__name__, at) for call in calls for at in call.args]
    spots += [("~", opened(inner).high) for inner in term.atoms(sp.Integral)]
    lines = ((name, rational.line(at, x)) for name, at in spots if not at.is_infinite)
    found = [
        (name, -line[1], str(line[0]), line[0])
        for name, line in lines
        if line and abs(line[1]) == 1 and line[0].free_symbols <= term.free_symbols
    ]
    best = min(found, key=lambda each: each[:3], default=None)
    return (1, sp.S.Zero) if best is None else (int(-best[1]), best[3])


def _by_parts(forms: Integrals, term: sp.Expr, x: sp.Symbol) -> sp.Expr | None:
    """For D·G(B)·h, with D = B' the first function's highest derivative: G's primitive times h."""
    calls = [call for call in term.atoms(AppliedUndef) if call.args == (x,)]
    if not calls:
        return None
    root = min((origin(call)[0] for call in calls), key=str)
    top = max((call for call in calls if origin(call)[0] == root), key=lambda call: origin(call)[1])
    if (order := origin(top)[1][0]) > 0:
        below = derived(root, (order - 1,))(x)
    else:
        inner = (i for i in sp.ordered(term.atoms(sp.Integral)) if opened(i).high == x)
        below = next((i for i in inner if opened(i).body == root(opened(i).variable)), None)
    y = sp.Dummy(real=True)
    if below is None or (rest := (term / top).xreplace({below: y})).has(top):
        return None
    plain, moving = rational.apart_from(rest, y)
    shape = shape_of(moving, y)
    if shape.others or depends(moving, x):
        return None
    if not shape.powers and (line := rational.line(shape.growth, y)):
        found = moving * Reciprocal(line[1])
    elif set(shape.powers) <= {y} and shape.growth == 0:
        raised = shape.powers[y] + 1
        found = Log(y) if raised == 0 else Power(y, raised) * Reciprocal(raised)
    else:
        return None
    with forms.quietly():
        return forms.form(plain * put(found, {y: below}))
