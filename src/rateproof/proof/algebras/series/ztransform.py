"""The z-transform of linear difference equations, for systems that start at rest."""

from collections.abc import Mapping

import sympy as sp

from rateproof.common.errors import InputError


def z_transform(
    equation: sp.Basic, time: sp.Symbol, z: sp.Symbol, transforms: Mapping[sp.IndexedBase, sp.Expr]
) -> sp.Basic:
    """Transform a linear equation with constant coefficients, term by term.

    Every sequence is zero until its inputs begin, so ``x[k - m]`` becomes ``z**-m * X`` for any
    lag, and a sum over lags becomes a sum over powers of `z`.

    Examples
    --------
    >>> x, (k, z, X) = sp.IndexedBase("x"), sp.symbols("k z X")
    >>> z_transform(x[k] - 2 * x[k - 1], k, z, {x: X})
    X - 2*X/z
    """

    def transform(term: sp.Expr) -> sp.Expr:
        if term == 0:
            return term
        if term.is_Add:
            return sp.Add(*map(transform, term.args))
        if isinstance(term, sp.Indexed) and term.base in transforms and len(term.indices) == 1:
            lag = sp.expand(time - term.indices[0])
            if not lag.has(time):
                return transforms[term.base] * z**-lag
        if term.is_Mul:
            constant, varying = term.as_independent(time, as_Add=False)
            if constant.has(*transforms) or varying.is_Mul:
                raise InputError(f"{term} is not linear with constant coefficients.")
            return constant * transform(varying)
        if isinstance(term, sp.Sum) and not any(limit.has(time) for limit in term.limits):
            parts = sp.Add.make_args(sp.expand(transform(term.function)))
            split = (part.as_independent(*term.variables, as_Add=False) for part in parts)
            return sp.Add(*(outside * sp.Sum(inside, *term.limits) for outside, inside in split))
        raise InputError(f"{term} is not a constant multiple of a given sequence at a fixed lag.")

    if isinstance(equation, sp.Eq):
        return sp.Eq(transform(equation.lhs), transform(equation.rhs), evaluate=False)
    return transform(equation)
