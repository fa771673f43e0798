"""SymPy objects as text in the language of claims."""

from collections.abc import Iterable
from typing import Any

import sympy as sp
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.printer import Printer
from sympy.printing.str import StrPrinter


class AnyOrder(Printer):
    """SymPy sorts terms by rebuilding and evaluating them, which can fail."""

    def doprint(self, expression: Any) -> str:
        try:
            return super().doprint(expression)
        except (TypeError, ValueError, ArithmeticError):
            self._settings["order"] = "none"
            return super().doprint(expression)


class _Printer(AnyOrder, StrPrinter):
    def _print_Relational(self, relation: sp.Rel) -> str:
        sign = "=" if relation.rel_op == "==" else relation.rel_op
        return f"{self._print(relation.lhs)} {sign} {self._print(relation.rhs)}"

    def _print_Dummy(self, symbol: sp.Dummy) -> str:
        return symbol.name


class _AsTyped(_Printer):
    def _print_And(self, statement: sp.And) -> str:
        return " and ".join(self._operand(part) for part in statement.args)

    def _print_Or(self, statement: sp.Or) -> str:
        return " or ".join(self._operand(part) for part in statement.args)

    def _print_Implies(self, statement: sp.Implies) -> str:
        return f"{self._operand(statement.args[1])} where {self._print(statement.args[0])}"

    def _operand(self, part: sp.Basic) -> str:
        return self._print(part) if part.is_Relational else f"({self._print(part)})"

    def _print_Derivative(self, slope: sp.Derivative) -> str:
        orders = [x for pair in slope.variable_count for x in pair if x != 1]
        return f"diff({self.stringify([slope.expr, *orders], ', ')})"

    def _print_Limit(self, limit: sp.Limit) -> str:
        *parts, side = limit.args
        shown = "" if str(side) == "+-" or parts[2].is_infinite else f', "{side}"'
        return f"Limit({self.stringify(parts, ', ')}{shown})"

    def _print_Exp1(self, _: Any) -> str:
        return "exp(1)"

    def _print_Pi(self, _: Any) -> str:
        return "pi()"

    def _print_Transpose(self, matrix: Any) -> str:
        return f"transpose({self._print(matrix.arg)})"

    def _print_Inverse(self, matrix: Any) -> str:
        return f"inverse({self._print(matrix.arg)})"

    def _print_Trace(self, matrix: Any) -> str:
        return f"trace({self._print(matrix.arg)})"

    def _print_Determinant(self, matrix: Any) -> str:
        return f"det({self._print(matrix.arg)})"

    def _print_Identity(self, matrix: Any) -> str:
        return f"Identity({self._print(matrix.rows)})"

    def _print_MatMul(self, product: Any) -> str:
        factors = [self.parenthesize(f, PRECEDENCE["Mul"], strict=True) for f in product.args]
        return "*".join(factors).replace("-1*", "-", int(product.args[0] == -1))


def formula_text(expression: sp.Basic) -> str:
    """In Python's spelling."""
    return " ".join(_Printer().doprint(expression).split())


def typed_text(expression: sp.Basic) -> str:
    """As a user would type it into `check`."""
    text = _AsTyped().doprint(expression).replace("**", "^").replace("\N{ZERO WIDTH SPACE}", "")
    return " ".join(text.split())


def declared_kinds(expressions: Iterable[sp.Basic]) -> list[str]:
    """Lines such as ``positive: J, k``, for the symbols that were declared with a sign or kind."""
    names: dict[str, set[str]] = {}
    for expression in expressions:
        for symbol in expression.free_symbols:
            variable = symbol.base if isinstance(symbol, sp.Indexed) else symbol
            signs = ("positive", "negative", "nonnegative", "nonpositive", "nonzero")
            words = [sign for sign in signs if variable.assumptions0.get(sign)][:1]
            words += ["integer"] * bool(variable.assumptions0.get("integer"))
            if words:
                names.setdefault(" ".join(words), set()).add(str(variable))
    return [f"{kind}: {', '.join(sorted(names[kind]))}" for kind in sorted(names)]
