"""The evaluator's integrals: polynomials times exponentials, term by term on concrete numbers."""

from collections.abc import Callable
from fractions import Fraction
from functools import reduce
from itertools import product
from typing import NamedTuple

import sympy as sp

from rateproof.proof.evaluator import arithmetic as ar
from rateproof.proof.evaluator.arithmetic import Number, Undefined, Unsupported

_ZERO, _ONE = Fraction(0), Fraction(1)

_Evaluate = Callable[[sp.Basic], Number]


class _Term(NamedTuple):
    """``factor * t**degree * exp(rate*t)``."""

    factor: Number
    degree: int
    rate: Number


def integrate(node: sp.Integral, value: _Evaluate) -> Number:
    if len(node.limits) != 1 or len(node.limits[0]) != 3:
        raise Unsupported(f"several variables, or no limits, in {node}")
    variable, low, high = node.limits[0]
    parts = (
        ar.subtract(_primitive(term, high, value), _primitive(term, low, value))
        for term in _terms(node.function, variable, value)
    )
    return reduce(ar.add, parts)


def _terms(node: sp.Expr, variable: sp.Symbol, value: _Evaluate) -> list[_Term]:
    if not node.has(variable):
        return [_Term(value(node), 0, _ZERO)]
    if node == variable:
        return [_Term(_ONE, 1, _ZERO)]
    if node.is_Add:
        return [term for part in node.args for term in _terms(part, variable, value)]
    if node.is_Mul or (node.is_Pow and node.exp.is_Integer and node.exp > 0):
        factors = node.args if node.is_Mul else [node.base] * int(node.exp)
        return reduce(_times, (_terms(factor, variable, value) for factor in factors))
    base, exponent = node.as_base_exp()
    if not base.has(variable):
        scale = _ONE if base == sp.E else ar.log(value(base))
        line = _terms(exponent, variable, value)
        if all(term.degree <= 1 and term.rate == _ZERO for term in line):
            start, rate = (
                ar.multiply(scale, reduce(ar.add, (t.factor for t in line if t.degree == k), _ZERO))
                for k in (0, 1)
            )
            return [_Term(ar.exp(start), 0, rate)]
    raise Unsupported(f"an integral of {node}, which is no polynomial or exponential")


def _times(first: list[_Term], second: list[_Term]) -> list[_Term]:
    return [
        _Term(ar.multiply(a.factor, b.factor), a.degree + b.degree, ar.add(a.rate, b.rate))
        for a, b in product(first, second)
    ]


def _primitive(term: _Term, end: sp.Expr, value: _Evaluate) -> Number:
    factor, degree, rate = term
    direction = ar.certain_sign(rate)
    if end in (sp.oo, -sp.oo):
        if direction != (-1 if end == sp.oo else 1):
            raise Undefined("an integral that diverges")
        return _ZERO
    at = value(end)
    if direction == 0:
        return ar.multiply(factor, ar.divide(ar.power(at, degree + _ONE), degree + _ONE))
    polynomial = _ZERO
    for k in map(Fraction, range(degree + 1)):  # by parts
        polynomial = ar.divide(ar.subtract(ar.power(at, k), ar.multiply(k, polynomial)), rate)
    return ar.multiply(ar.multiply(factor, polynomial), ar.exp(ar.multiply(rate, at)))
