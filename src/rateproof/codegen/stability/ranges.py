"""Find the steps that may leave the range of floats though the result does not."""

import sympy as sp

from rateproof.codegen.stability.nodes import Below, Expm1, Prefer, Special
from rateproof.codegen.stability.regions import smooth_kind
from rateproof.codegen.trees import factors_of

_GAMMAS = (sp.gamma, sp.factorial, sp.binomial, sp.beta)
#: Beyond this, exp overflows.
LARGEST_EXPONENT = sp.Integer(709)


def may_stray(node: sp.Basic, *, has_scans: bool, is_term: bool = False) -> bool:
    """Where no sum or product is involved, `scaling` sees to the range, and this is false."""
    if isinstance(node, sp.Product):
        return True
    extremes = list(filter(_is_extreme, factors_of(node) if node.is_Mul else node.args))
    has_total = any(part.has(sp.Sum) for part in extremes)
    if node.is_Mul and len(extremes) > 1:
        # A term with a gamma is scaled as a whole, unless a scan takes it apart.
        if has_total or (is_term and (has_scans or not node.has(*_GAMMAS))):
            return True
    elif has_total and (node.is_Pow or isinstance(node, sp.log)):
        return True
    is_term |= isinstance(node, sp.Sum)
    return any(may_stray(part, has_scans=has_scans, is_term=is_term) for part in node.args)


def exponent_below(product: sp.Expr) -> sp.Expr | None:
    """The u in a/(b + exp(u)) or a/expm1(u), if nothing else in it can overflow."""
    match [f for f in factors_of(product) if _is_extreme(f) or f.has(Special, sp.Sum, sp.Product)]:
        case [sp.Pow(args=[base, sp.Integer() as power])] if power < 0:
            growing = [
                term for term in sp.Add.make_args(base) if _is_extreme(term) or term.has(Special)
            ]
            if len(growing) == 1 and isinstance(growing[0], sp.exp | Expm1):
                return growing[0].args[0]
    return None


def saturated(node: sp.Basic) -> sp.Basic:
    """exp(-exp(u)) or its expm1, with the inner one held where it would overflow to no effect."""
    if isinstance(node, sp.exp | Expm1) and node.args[0].is_Mul:
        match node.args[0].args:
            case [sp.S.NegativeOne, sp.exp(args=[u])]:
                inner = sp.exp(Prefer(Below(LARGEST_EXPONENT, u), LARGEST_EXPONENT, u))
                return node.func(-inner)
    return node


def _is_extreme(node: sp.Basic) -> bool:
    """Whether a part can overflow or underflow at moderate arguments."""
    if node.is_Pow and not (node.exp.is_number and abs(node.exp) <= 16):
        return True
    if isinstance(node, (sp.exp, sp.erfc, *_GAMMAS)) or smooth_kind(node) in ("Phi", "phi"):
        return True
    return not isinstance(node, sp.log) and any(map(_is_extreme, node.args))
