"""The atoms of the normal form. SymPy never rewrites them, and each has a value everywhere.

Outside its domain a kernel is some number about which nothing is used, but for 1/0 = 0.
"""

from functools import lru_cache
from typing import Any

import sympy as sp

from rateproof.proof.algebras.binders import RANGED, opened


class Kernel(sp.Function):
    is_real = True
    is_number = False

    def _eval_evalf(self, precision: int) -> None:
        return None


class Power(Kernel):
    """A base to an exponent. With the exponent 1, its fractional powers are the base's roots."""


class Log(Kernel):
    pass


class Reciprocal(Kernel):
    """The reciprocal of what is not known to differ from zero."""


class RGamma(Kernel):
    """1/gamma, which is entire: RGamma(z) = z*RGamma(z + 1) for every z."""


def restored(node: Any) -> Any:
    """In the usual notation, for showing and for SymPy's proposals."""
    if not node.args or isinstance(node, sp.Indexed | sp.MatrixExpr):
        return node
    if isinstance(node, RANGED):
        body, variable, low, high = opened(node)
        plain = variable.name.rstrip("'")
        if plain != variable.name and all(x.name != plain for x in node.atoms(sp.Symbol)):
            body, variable = body.xreplace({variable: _unprimed(variable)}), _unprimed(variable)
        return node.func(restored(body), (variable, restored(low), restored(high)))
    parts = [restored(part) for part in node.args]
    if isinstance(node, Power):
        return parts[0] ** parts[1]
    if isinstance(node, Log | Reciprocal | RGamma):
        (x,) = parts
        return (
            sp.log(x)
            if isinstance(node, Log)
            else 1 / (sp.gamma(x) if isinstance(node, RGamma) else x)
        )
    if node.is_Pow and isinstance(node.base, Power):
        return restored(node.base.args[0]) ** (restored(node.base.args[1]) * node.exp)
    if node.is_Mul:
        return _with_powers_joined(parts)
    if node.is_Relational or isinstance(node, sp.Min | sp.Max | sp.Derivative):
        return node.func(*parts, evaluate=False)
    return node.func(*parts)


@lru_cache(maxsize=256)
def _unprimed(index: sp.Symbol) -> sp.Dummy:
    return sp.Dummy(index.name.rstrip("'"), **index.assumptions0)


def _with_powers_joined(factors: list[sp.Expr]) -> sp.Expr:
    exponents: dict[sp.Expr, sp.Expr] = {}
    numbers = [factor for factor in factors if factor.is_Rational]
    for factor in factors:
        if not factor.is_Rational:
            base, exponent = factor.as_base_exp()
            exponents[base] = exponents.get(base, 0) + exponent
    return sp.Mul(*numbers, *(base**exponent for base, exponent in exponents.items()))
