"""Evaluate a claim on one concrete instance.

This is the second opinion on every proof, so it only walks SymPy's trees: it never calls SymPy to
substitute, simplify, sum or differentiate, and it shares no code with the rewriting.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from fractions import Fraction
from functools import reduce
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational

from rateproof.proof.evaluator import arithmetic as ar
from rateproof.proof.evaluator import exponentials
from rateproof.proof.evaluator.arithmetic import Number, Undefined, Unsupported
from rateproof.proof.language.claims import Counterexample

_MAX_TERMS = 10_000
_FUNCTIONS: dict[type, Callable[[Number], Number]] = {
    sp.exp: ar.exp,
    sp.log: ar.log,
    sp.sin: ar.sin,
    sp.cos: ar.cos,
    sp.erf: ar.erf,
    sp.erfc: lambda x: ar.subtract(Fraction(1), ar.erf(x)),
    sp.tan: lambda x: ar.divide(ar.sin(x), ar.cos(x)),
    sp.floor: ar.floor,
    sp.ceiling: lambda x: -ar.floor(ar.negate(x)),
    sp.Abs: ar.absolute,
    sp.sign: lambda x: Fraction(ar.certain_sign(x)),
}
_SIGNS_ALLOWED = {"==": {0}, "!=": {-1, 1}, "<": {-1}, "<=": {-1, 0}, ">": {1}, ">=": {0, 1}}
_COEFFICIENT = sp.Symbol("coefficient", positive=True)
_FUNCTION_KINDS = {("real", True), ("positive", True), ("nonnegative", True)}


class Instance:
    """Values for a claim's names, drawn as they are first needed.

    Parameters
    ----------
    draw
        Gives a value for a symbol or an array's entry.
    given
        Values that are fixed in advance. An entry's key is ``(base, indices)``.
    """

    def __init__(
        self, draw: Callable[[sp.Expr], Number], given: Mapping[Any, Number] | None = None
    ) -> None:
        self.draw = draw
        self.values: dict[Any, Number] = dict(given or {})
        self.bound: dict[Any, Number] = {}
        self._derivatives = 0
        self._functions: dict[tuple[Any, int], list[list[Number]]] = {}

    def value(self, node: sp.Basic) -> Number:
        """Return the real value of `node`, or raise `Undefined`."""
        if node.is_Rational:
            return Fraction(node.p, node.q)
        if node.is_Symbol and not isinstance(node, sp.Indexed):
            return self._look_up(node, node)
        if node.is_Add:
            return reduce(ar.add, map(self.value, node.args))
        if node.is_Mul:
            return reduce(ar.multiply, map(self.value, node.args))
        if node.is_Pow:
            return ar.power(self.value(node.base), self.value(node.exp))
        if type(node) in _FUNCTIONS and len(node.args) == 1:
            return _FUNCTIONS[type(node)](self.value(node.args[0]))
        return self.special_value(node)

    def special_value(self, node: sp.Basic) -> Number:
        """Evaluate what is not plain arithmetic. An algebra with its own nodes extends this."""
        match node:
            case sp.Indexed():
                return self._look_up(self.key(node), node)
            case sp.Sum() | sp.Product():
                return self._fold(node, node.limits)
            case sp.Piecewise():
                for branch, condition in node.args:
                    if self._certainly(condition):
                        return self.value(branch)
                raise Undefined("no branch applies")
            case sp.Max():
                return reduce(ar.larger, map(self.value, node.args))
            case sp.Min():
                return ar.negate(reduce(ar.larger, map(ar.negate, map(self.value, node.args))))
            case sp.Integral():
                return exponentials.integrate(node, self.value)
            case AppliedUndef():
                return self._unknown_function(node)
            case sp.KroneckerDelta():
                return Fraction(self.whole(node.args[0]) == self.whole(node.args[1]))
            case sp.Derivative():
                variables = [
                    x for x, count in node.variable_count for _ in range(self.whole(count))
                ]
                return self._derivative(node.expr, variables)
            case sp.factorial() if 0 <= (count := self.whole(node.args[0])) <= _MAX_TERMS:
                return Fraction(math.factorial(count))
            case sp.factorial():
                raise Undefined("a factorial out of range")
        if node in (sp.E, sp.pi):
            return +(ar.intervals.e if node == sp.E else ar.intervals.pi)
        if node in (sp.I, sp.nan, sp.zoo, sp.oo, -sp.oo):
            raise Undefined("not a real number")
        raise Unsupported(f"{type(node).__name__} in {node}")

    def holds(self, statement: sp.Basic) -> bool | None:
        """Return the truth of `statement`, or None where its sides agree to every digit held."""
        match statement:
            case sp.logic.boolalg.BooleanAtom():
                return bool(statement)
            case Relational():
                found = ar.sign(ar.subtract(self.value(statement.lhs), self.value(statement.rhs)))
                return None if found is None else found in _SIGNS_ALLOWED[statement.rel_op]
            case sp.And() | sp.Or() | sp.Not() | sp.Implies() | sp.Equivalent():
                return _connect(statement, [self.holds(part) for part in statement.args])
        raise Unsupported(f"{type(statement).__name__} in {statement}")

    def whole(self, node: sp.Basic) -> int:
        number = self.value(node)
        if not isinstance(number, Fraction) or number.denominator != 1:
            raise Undefined(f"{node} is not a whole number")
        return number.numerator

    def key(self, variable: sp.Expr) -> Any:
        """Where a symbol or an array's entry is stored."""
        if isinstance(variable, sp.Indexed):
            return variable.base, tuple(map(self.whole, variable.indices))
        return variable

    @contextmanager
    def binding(self, key: Any, number: Number) -> Iterator[None]:
        outer = self.bound
        self.bound = {**outer, key: number}
        try:
            yield
        finally:
            self.bound = outer

    def describe(self) -> dict[str, Any]:
        """Every value that was used, exactly, by name."""
        named = {
            (str(key[0]), key[1]) if isinstance(key, tuple) else (str(key), ()): ar.show(number)
            for key, number in self.values.items()
        }
        return {
            f"{name}[{', '.join(map(str, indices))}]" if indices else name: text
            for (name, indices), text in sorted(named.items())
        } | self.describe_functions()

    def describe_functions(self) -> dict[str, str]:
        return dict(_describe_function(key[0], rows) for key, rows in self._functions.items())

    def counterexample(self, statement: sp.Basic) -> Counterexample:
        if not isinstance(statement, Relational):
            return Counterexample(self.describe())
        sides = self.value(statement.lhs), self.value(statement.rhs)
        for digits in (12, 40, ar.DIGITS, ar.intervals.dps):
            left, right = (ar.show(side, digits) for side in sides)
            if left != right:
                break
        return Counterexample(self.describe(), left, right)

    def _look_up(self, key: Any, variable: sp.Expr) -> Number:
        if key in self.bound:
            return self.bound[key]
        if key not in self.values:
            self.values[key] = self.draw(variable)
        return self.values[key]

    def _certainly(self, condition: sp.Basic) -> bool:
        truth = self.holds(condition)
        if truth is None:
            raise Undefined("too close to the edge of a branch to tell")
        return truth

    def _fold(self, node: sp.Sum | sp.Product, limits: tuple[sp.Tuple, ...]) -> Number:
        if not limits:
            return self.value(node.function)
        index, low, high = limits[-1]
        if sp.oo in (high, -low):
            raise Unsupported(f"infinitely many terms in {node}")
        first, last = self.whole(low), self.whole(high)
        # Conventions for a range that runs backwards differ, so no verdict rests on one.
        if not -1 <= last - first < _MAX_TERMS:
            raise Undefined("a range that runs backwards or is too long")
        is_sum = isinstance(node, sp.Sum)
        total = Fraction(0 if is_sum else 1)
        for position in range(first, last + 1):
            with self.binding(index, Fraction(position)):
                total = (ar.add if is_sum else ar.multiply)(total, self._fold(node, limits[:-1]))
            total = ar.bounded(total)
        return total

    def _derivative(self, function: sp.Expr, variables: list[sp.Expr]) -> Number:
        if not variables:
            return self.value(function)
        self._derivatives += 1
        depth = self._derivatives
        point = ar.Dual(self.value(variables[-1]), Fraction(1), depth)
        with self.binding(self.key(variables[-1]), point):
            return ar.split(self._derivative(function, variables[:-1]), depth)[1]

    def _unknown_function(self, node: AppliedUndef) -> Number:
        """Stand in a polynomial: the sum of a square and a higher power of two linear forms."""
        key = node.func, len(node.args)
        if key not in self._functions:
            if not set(node.func._kwargs.items()) <= _FUNCTION_KINDS:
                raise Unsupported(f"the declared kind of {node}")
            self._functions[key] = [
                [self.draw(_COEFFICIENT) for _ in range(len(node.args) + 1)] for _ in range(2)
            ]
        point = [Fraction(1), *map(self.value, node.args)]
        first, second = (
            reduce(ar.add, map(ar.multiply, row, point)) for row in self._functions[key]
        )
        powers = ar.power(first, Fraction(2)), ar.power(second, Fraction(_degree(node.func)))
        return reduce(ar.add, powers, Fraction(1))


def _degree(function: Any) -> int:
    return 4 if function._kwargs.keys() & {"positive", "nonnegative"} else 3


def _describe_function(function: Any, rows: list[list[Number]]) -> tuple[str, str]:
    names = [f"t{place}" for place in range(1, len(rows[0]))]
    first, second = (
        " + ".join([str(row[0]), *(f"{c}*{t}" for c, t in zip(row[1:], names, strict=True))])
        for row in rows
    )
    return f"{function}({', '.join(names)})", f"1 + ({first})**2 + ({second})**{_degree(function)}"


def _connect(connective: sp.Basic, parts: list[bool | None]) -> bool | None:
    """Three-valued logic: None where the unknown parts could change the answer."""
    if isinstance(connective, sp.Implies):
        parts = [None if parts[0] is None else not parts[0], parts[1]]
    if isinstance(connective, sp.Or | sp.Implies):
        return True if True in parts else None if None in parts else False
    if isinstance(connective, sp.And):
        return False if False in parts else None if None in parts else True
    if None in parts:
        return None
    return not parts[0] if isinstance(connective, sp.Not) else len(set(parts)) == 1
