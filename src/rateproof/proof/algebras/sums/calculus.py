"""Differentiate through sums, by a symbol or by one entry of an array."""

from typing import Any

import sympy as sp

from rateproof.common.errors import InputError
from rateproof.proof.algebras.goals import Untreatable
from rateproof.proof.algebras.sums.scope import Limits, free_ranges, free_variables, variable_of
from rateproof.proof.algebras.sums.separation import collect, sum_of
from rateproof.proof.algebras.sums.substitution import rebuild, replace_free, unused_symbol
from rateproof.proof.language.floats import exact

_SMOOTH = (sp.exp, sp.log, sp.sin, sp.cos, sp.erf, sp.erfc, sp.Abs)


def differentiate(expression: Any, variable: sp.Expr) -> sp.Expr:
    """Differentiate by a symbol, or by an entry whose indices lie in the range of its sums.

    Examples
    --------
    >>> from sympy import IndexedBase, Sum, symbols
    >>> t, w = IndexedBase("t"), IndexedBase("w")
    >>> i, n = symbols("i n")
    >>> differentiate(Sum(w[i] * t[i] ** 2, (i, 1, n)), t[i])
    2*t[i]*w[i]
    """
    if not isinstance(variable, sp.Symbol | sp.Indexed):
        raise InputError(f"Cannot differentiate by {variable}. Give a symbol or an array's entry.")
    expression = exact(expression)
    try:
        slope = _slope(expression, variable)
    except Untreatable as reason:
        raise InputError(f"Cannot differentiate {reason} by {variable}.") from None
    ranges = free_ranges(expression, variable)
    return _collapse(slope, ranges).replace(lambda part: isinstance(part, sp.Sum), _number_in_front)


def derivative_with_deltas(derivative: sp.Derivative) -> sp.Expr:
    """Carry out `derivative`, assuming nothing about the range of any index."""
    result = derivative.expr
    for variable, order in derivative.variable_count:
        if not order.is_Integer:
            raise Untreatable("a derivative of symbolic order")
        for _ in range(order):
            result = _slope(result, variable)
    return result


def _slope(node: sp.Expr, variable: sp.Expr) -> sp.Expr:
    moving = variable_of(variable)
    if moving not in free_variables(node):
        return sp.S.Zero
    match node:
        case sp.Symbol():
            return sp.S.One
        case sp.Indexed() if not any(moving in free_variables(index) for index in node.indices):
            return sp.Mul(*map(sp.KroneckerDelta, node.indices, variable.indices))
        case sp.Add():
            return sp.Add(*(_slope(term, variable) for term in node.args))
        case sp.Mul():
            first, rest = node.as_two_terms()
            return _slope(first, variable) * rest + first * _slope(rest, variable)
        case sp.Pow(base=base, exp=power):
            slope = power * base ** (power - 1) * _slope(base, variable)
            if moving in free_variables(power):
                slope += node * sp.log(base) * _slope(power, variable)
            return slope
        case sp.Sum() if moving not in free_variables(sp.Tuple(*node.limits[-1][1:])):
            *inner, (index, low, high) = node.limits
            body = node.func(node.function, *inner) if inner else node.function
            if index in free_variables(variable):
                renamed = unused_symbol(index, [node, variable])
                body, index = replace_free(body, {index: renamed}), renamed
            slope = _slope(body, variable)
            return slope if slope == 0 else node.func(slope, (index, low, high))
        case sp.Derivative():
            return _slope(derivative_with_deltas(node), variable)
        case sp.Min() | sp.Max():
            first, rest = node.args[0], node.func(*node.args[1:])
            side = sp.sign(first - rest if isinstance(node, sp.Max) else rest - first)
            return ((1 + side) * _slope(first, variable) + (1 - side) * _slope(rest, variable)) / 2
        case sp.Piecewise() if not any(moving in free_variables(c) for _, c in node.args):
            return node.func(*((_slope(value, variable), c) for value, c in node.args))
        case sp.Function() if type(node) in _SMOOTH and len(node.args) == 1:
            inner = sp.Dummy(real=True)
            outer = node.func(inner).diff(inner).xreplace({inner: node.args[0]})
            return outer * _slope(node.args[0], variable)
    raise Untreatable(str(node))


def _number_in_front(total: sp.Sum) -> sp.Expr:
    """So that the 2 from a square can cancel against a half outside the sum."""
    number, rest = total.function.as_content_primitive()
    return number * sp.Sum(rest, *total.limits)


def _collapse(node: sp.Basic, ranges: dict[sp.Symbol, set[Limits]]) -> Any:
    """Let each delta pick its term from a sum over the range of its other index."""
    if not node.has(sp.KroneckerDelta) or isinstance(node, sp.KroneckerDelta):
        return node
    if not isinstance(node, sp.Sum):
        return rebuild(node, (_collapse(part, ranges) for part in node.args))
    result = _collapse(node.function, ranges)
    for limits in node.limits:
        terms = collect(result, lambda part: isinstance(part, sp.KroneckerDelta))
        result = sp.Add(*(_pick(deltas, rest, limits, ranges) for deltas, rest in terms.items()))
    return result


def _pick(
    deltas: sp.Expr, rest: sp.Expr, limits: sp.Tuple, ranges: dict[sp.Symbol, set[Limits]]
) -> sp.Expr:
    index, low, high = limits
    for delta in sp.Mul.make_args(deltas):
        if isinstance(delta, sp.KroneckerDelta) and index in delta.args:
            (other,) = set(delta.args) - {index}
            if (low, high) in ranges.get(other, ()):
                return replace_free(deltas * rest, {index: other})
    return sum_of(deltas * rest, limits)
