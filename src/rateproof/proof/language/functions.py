"""The language's functions and statements that SymPy lacks."""

from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean


class Phi(sp.Function):
    """The standard normal distribution function."""

    nargs = 1
    is_real = is_positive = True

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return phi(self.args[0])

    def _eval_rewrite_as_erfc(self, z: sp.Expr, **_: Any) -> sp.Expr:
        return sp.erfc(-z / sp.sqrt(2)) / 2

    def _eval_rewrite_as_erf(self, z: sp.Expr, **_: Any) -> sp.Expr:
        return (1 + sp.erf(z / sp.sqrt(2))) / 2

    def _eval_evalf(self, precision: int) -> sp.Expr | None:
        return self.rewrite(sp.erfc)._eval_evalf(precision) if self.is_number else None


class phi(sp.Function):
    """The standard normal density."""

    nargs = 1
    is_real = is_positive = True

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return -self.args[0] * self

    def _eval_rewrite_as_exp(self, z: sp.Expr, **_: Any) -> sp.Expr:
        return sp.exp(-(z**2) / 2) / sp.sqrt(2 * sp.pi)

    def _eval_evalf(self, precision: int) -> sp.Expr | None:
        return self.rewrite(sp.exp)._eval_evalf(precision) if self.is_number else None


class ForAll(Boolean):
    """Its arguments are a condition, an index, and the first and last value of the index."""

    @property
    def free_symbols(self) -> set[sp.Basic]:
        condition, index, low, high = self.args
        return (condition.free_symbols - {index}) | low.free_symbols | high.free_symbols

    def _sympystr(self, printer: Any) -> str:
        condition, ranges = self, []
        while isinstance(condition, ForAll):
            condition, *parts = condition.args
            ranges.append("{} in {}..{}".format(*map(printer._print, parts)))
        return f"{printer._print(condition)} for {', '.join(ranges)}"

    def _latex(self, printer: Any) -> str:
        condition, index, low, high = map(printer._print, self.args)
        return rf"{condition}, \quad {index} = {low}, \ldots, {high}"
