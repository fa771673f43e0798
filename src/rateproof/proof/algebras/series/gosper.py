"""Find telescoping certificates, by Gosper's algorithm with Zeilberger's parameters.

Nothing here needs to be right: whoever uses a certificate checks it first.
"""

from collections.abc import Sequence
from itertools import product

import sympy as sp

from rateproof.proof.algebras.binders import depends
from rateproof.proof.algebras.scalars import rational
from rateproof.proof.algebras.scalars.kernels import RGamma
from rateproof.proof.algebras.scalars.rational import tidy

_MAX_DEGREE = 14


def is_rational_in(expression: sp.Expr, k: sp.Symbol) -> bool:
    return all(atom == k or not depends(atom, k) for atom in rational.atoms(tidy(expression)))


def certificate(
    terms: Sequence[sp.Expr], ratio: sp.Expr, k: sp.Symbol
) -> tuple[list[sp.Expr], sp.Expr] | None:
    """Weights, of which the first is 1, and a G with G(k + 1) − G(k) = the weighted terms.

    `ratio` is that of the first term at k + 1 and at k; the others are rational multiples of it.
    """
    multiples = [tidy(term / terms[0]) for term in terms]
    powers: dict[sp.Expr, int] = {}
    for factor, count in (x for each in multiples for x in rational.factors(each)[1]):
        if count < 0 and depends(factor, k):
            powers[factor] = max(powers.get(factor, 0), -count)
    below = sp.Mul(*(factor**count for factor, count in powers.items()))
    a, b, c = _normal_form(ratio * below / _shifted(below, k, 1), k)
    b = _shifted(b, k, -1)
    sides = [_coefficients(c * below * multiple, k) for multiple in multiples]
    degree = _degree(_coefficients(a, k), _coefficients(b, k), max(map(len, sides)) - 1)
    if degree > _MAX_DEGREE:
        return None
    columns = [_coefficients(a * (k + 1) ** j - b * k**j, k) for j in range(degree + 1)]
    found = _solve([*columns, *([-x for x in side] for side in sides[1:])], sides[0])
    if found is None:
        return None
    polynomial = sp.Add(*(x * k**j for j, x in enumerate(found[: len(columns)])))
    primitive = _without_poles(b * polynomial / (c * below) * terms[0], k)
    return [sp.S.One, *found[len(columns) :]], primitive


def _shifted(expression: sp.Expr, k: sp.Symbol, shift: int) -> sp.Expr:
    return expression.xreplace({k: k + shift})


def _coefficients(polynomial: sp.Expr, k: sp.Symbol) -> list[sp.Expr]:
    return rational.coefficients(polynomial, k) or [sp.S.Zero]


def _normal_form(ratio: sp.Expr, k: sp.Symbol) -> tuple[sp.Expr, sp.Expr, sp.Expr]:
    """a(k)/b(k) · c(k + 1)/c(k), where no factor of a is one of b shifted up."""
    scale, parts = rational.factors(ratio)
    scale *= sp.Mul(*(factor**count for factor, count in parts if not depends(factor, k)))
    above, below = (
        [factor for factor, count in parts if depends(factor, k) for _ in range(turn * count)]
        for turn in (1, -1)
    )
    c = sp.S.One
    for top, bottom in product(list(above), list(below)):
        first, second = _coefficients(top, k), _coefficients(bottom, k)
        if top in above and bottom in below and len(first) == len(second) > 1:
            shift = tidy((first[-2] / first[-1] - second[-2] / second[-1]) / (len(first) - 1))
            is_near = shift.is_Integer and 0 <= shift <= _MAX_DEGREE
            if is_near and not depends(constant := tidy(top / _shifted(bottom, k, shift)), k):
                above.remove(top)
                below.remove(bottom)
                scale *= constant
                c *= sp.Mul(*(_shifted(bottom, k, j) for j in range(shift)))
    return scale * sp.Mul(*above), sp.Mul(*below), c


def _degree(a: list[sp.Expr], b: list[sp.Expr], wanted: int) -> int:
    if len(a) != len(b) or not rational.is_zero(a[-1] - b[-1]):
        return wanted - max(len(a), len(b)) + 1
    special = tidy((b[-2] - a[-2]) / a[-1]) if len(a) > 1 else sp.S.Zero
    return max(wanted - len(a) + 2, int(special) if special.is_Integer else 0)


def _solve(columns: list[list[sp.Expr]], wanted: list[sp.Expr]) -> list[sp.Expr] | None:
    """One solution of a linear system over rational functions."""
    every = [*columns, wanted]
    rows = [[x[i] if i < len(x) else sp.S.Zero for x in every] for i in range(max(map(len, every)))]
    pivots: dict[int, list[sp.Expr]] = {}
    for row in reversed(rows):
        for place, pivot in pivots.items():
            row = _less(row, pivot, place)
        lead = next((place for place, entry in enumerate(row) if entry != 0), None)
        if lead == len(columns):
            return None
        if lead is not None:
            row = [tidy(entry / row[lead]) for entry in row]
            pivots = {place: _less(x, row, lead) for place, x in pivots.items()} | {lead: row}
    return [pivots[place][-1] if place in pivots else sp.S.Zero for place in range(len(columns))]


def _less(row: list[sp.Expr], pivot: list[sp.Expr], place: int) -> list[sp.Expr]:
    return (
        [tidy(x - row[place] * y) for x, y in zip(row, pivot, strict=True)]
        if row[place] != 0
        else row
    )


def _without_poles(primitive: sp.Expr, k: sp.Symbol) -> sp.Expr:
    """Let 1/gamma swallow a denominator that would vanish at the end of a range."""
    for _ in range(_MAX_DEGREE):
        parts = rational.factors(primitive)[1]
        gammas = [x for x, count in parts if isinstance(x, RGamma) and count > 0]
        poles = [x for x, count in parts if count < 0 and depends(x, k) and is_rational_in(x, k)]
        pairs = ((g, tidy(pole / g.args[0])) for g, pole in product(gammas, poles))
        if (gamma := next((g for g, multiple in pairs if multiple.is_Rational), None)) is None:
            break
        (z,) = gamma.args
        primitive = rational.replaced(rational.factored(primitive), {gamma: z * RGamma(z + 1)})
    return rational.factored(primitive)
