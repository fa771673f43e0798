"""Sums, products, integrals and cases that SymPy leaves alone, and safe substitution into them.

SymPy's own constructors move a condition out of a sum, and merge branches that differ.
"""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import sympy as sp
from sympy.core.function import Application
from sympy.core.relational import Relational
from sympy.functions.elementary.piecewise import ExprCondPair
from sympy.logic.boolalg import BooleanFunction

from rateproof.proof.language.functions import ForAll


class _Real:
    """SymPy's guesses about the sign of these are not trusted."""

    __slots__ = ()
    is_real = is_commutative = True

    def _no_guess(self) -> None:
        return None

    _eval_is_zero = _eval_is_positive = _eval_is_negative = _eval_is_nonnegative = _no_guess
    _eval_is_nonpositive = _eval_is_extended_positive = _eval_is_extended_negative = _no_guess
    _eval_is_extended_nonnegative = _eval_is_extended_nonpositive = _eval_is_nonzero = _no_guess
    _eval_is_integer = _eval_is_even = _eval_is_odd = _eval_is_irrational = _no_guess

    def _eval_evalf(self, precision: int) -> None:
        return None

    def _eval_expand_basic(self, **_: Any) -> Any:
        return self

    def _eval_factor(self, **_: Any) -> Any:
        return self


class _Ranged(_Real):
    __slots__ = ()
    is_number = False

    def __new__(cls, body: Any, *limits: Any) -> Any:
        return sp.Expr.__new__(cls, sp.S(body), *(sp.Tuple(*each) for each in limits))


class Sum(_Ranged, sp.Sum):
    pass


class Product(_Ranged, sp.Product):
    pass


class Integral(_Ranged, sp.Integral):
    pass


class Limit(_Real, sp.Limit):
    def __new__(cls, *parts: Any) -> Any:
        return sp.Expr.__new__(cls, *parts)


class Piece(ExprCondPair):
    def __new__(cls, value: Any, condition: Any) -> Any:
        return sp.Basic.__new__(cls, sp.S(value), sp.S(condition))


class Piecewise(_Real, sp.Piecewise):
    def __new__(cls, *pieces: Any, **_: Any) -> Any:
        return sp.Expr.__new__(cls, *(Piece(*piece) for piece in pieces))


RANGED = (sp.Sum, sp.Product, sp.Integral)


class Opened(NamedTuple):
    body: Any
    variable: sp.Symbol
    low: sp.Expr
    high: sp.Expr


def opened(node: Any) -> Opened:
    """The outermost range of a sum, product, integral or `ForAll`, and what stands under it."""
    if isinstance(node, ForAll):
        return Opened(*node.args)
    *inner, limits = node.limits
    return Opened(node.func(node.function, *inner) if inner else node.function, *limits)


def fresh(like: sp.Symbol) -> sp.Dummy:
    return sp.Dummy(like.name, real=True, **({"integer": True} if like.is_integer else {}))


def depends(node: sp.Basic, *variables: sp.Basic) -> bool:
    return not node.free_symbols.isdisjoint(variables)


def rebuilt(node: Any, parts: Iterable[Any]) -> Any:
    """`node` with new arguments, and nothing worked out."""
    parts = tuple(parts)
    if parts == node.args:
        return node
    if isinstance(node, sp.Indexed):
        return node.base[tuple(map(plain_whole, parts[1:]))]
    if isinstance(node, Relational | BooleanFunction):
        return (
            sp.Basic.__new__(node.func, *parts)
            if node.is_Relational
            else node.func(*parts, evaluate=False)
        )
    if isinstance(node, sp.Add | sp.Mul | sp.Pow | Application) and not node.is_Matrix:
        return node.func(*parts, evaluate=False)
    return node.func(*parts)


def plain_whole(index: sp.Expr) -> sp.Expr:
    """One spelling for a subscript or a limit."""
    if index.is_Add or index.is_Mul:
        return sp.expand_mul(index.func(*map(plain_whole, index.args)))
    return index


def put(node: Any, values: Mapping[Any, Any]) -> Any:
    """Replace free symbols, or whole entries, without capture and without cancelling anything."""
    if node in values:
        return sp.S(values[node])
    if not node.args or isinstance(node, sp.IndexedBase) or not node.has(*values):
        return node
    incoming = set().union(*(sp.S(value).free_symbols for value in values.values()))
    if isinstance(node, sp.Derivative):
        return _put_in_derivative(node, values, incoming)
    if not isinstance(node, (*RANGED, ForAll, sp.Limit, At)):
        return rebuilt(node, (put(part, values) for part in node.args))
    body, variable, *ends = node.args if isinstance(node, sp.Limit | At) else opened(node)
    inner = {key: value for key, value in values.items() if not depends(key, variable)}
    if variable in incoming:
        inner[variable] = variable = sp.Dummy(variable.name, **variable.assumptions0)
    body, ends = put(body, inner) if inner else body, [put(end, values) for end in ends]
    if isinstance(node, RANGED):
        return node.func(body, (variable, *ends))
    return node.func(body, variable, *ends)


class At(_Real, sp.Expr):
    """Its arguments are a derivative, its variable, and the point at which it is taken."""

    @property
    def free_symbols(self) -> set[sp.Basic]:
        return (self.args[0].free_symbols - {self.args[1]}) | self.args[2].free_symbols

    def _sympystr(self, printer: Any) -> str:
        return "({} at {} = {})".format(*map(printer._print, self.args))

    def _latex(self, printer: Any) -> str:
        return r"\left.{}\right|_{{{} = {}}}".format(*map(printer._print, self.args))


CLASSES = {x.__name__: x for x in (Sum, Product, Integral, Limit, At, Piece, Piecewise)}


def _put_in_derivative(node: sp.Derivative, values: Mapping[Any, Any], incoming: set[Any]) -> Any:
    """The derivative is taken first, so its variable is renamed where the two would meet."""
    for variable in dict.fromkeys(node.variables):
        if variable.is_Symbol and (variable in values or variable in incoming):
            own = sp.Dummy(variable.name, **variable.assumptions0)
            return put(At(node.xreplace({variable: own}), own, variable), values)
    counts = ((put(variable, values), count) for variable, count in node.variable_count)
    return sp.Derivative(put(node.expr, values), *counts, evaluate=False)
