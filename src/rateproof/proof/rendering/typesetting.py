"""SymPy's LaTeX printer, mended for what it cannot print. Pages and documents both build on it."""

from typing import Any

import sympy as sp
from sympy.printing.latex import LatexPrinter

from rateproof.proof.language.printing import AnyOrder


class MendedLatexPrinter(AnyOrder, LatexPrinter):
    def __init__(self, settings: dict[str, Any] | None = None) -> None:
        super().__init__(settings)
        self._products: dict[sp.Expr, str] = {}

    def _print_Mul(self, product: sp.Expr) -> str:
        """SymPy prints each factor twice and evaluates exponents: too slow for deep nesting."""
        if product not in self._products:
            # SymPy also sends a lone negative power here, whose `args` are no factors.
            own = sp.Mul.make_args(product)
            factors = [sp.UnevaluatedExpr(f) if _is_tower(f) else f for f in own]
            self._products[product] = super()._print_Mul(sp.Mul(*factors, evaluate=False))
        return self._products[product]

    def _print_Piecewise(self, cases: sp.Piecewise, exp: str | None = None) -> str:
        text = super()._print_Piecewise(cases)
        return text if exp is None else rf"\left({text}\right)^{{{exp}}}"


def _is_tower(factor: sp.Expr) -> bool:
    """Hiding a factor also moves it to the end, so only those too deep to evaluate are hidden."""
    return len(factor.as_base_exp()[1].atoms(sp.exp, sp.Pow)) > 4
