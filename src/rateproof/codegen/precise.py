"""Evaluate a formula as it was written, in ball arithmetic of any precision."""

import operator
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import lru_cache, reduce
from typing import Any

import sympy as sp
from flint import acb, arb, ctx

from rateproof.codegen.trees import over

NAN = arb("nan")
_RELATIONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_RELATIONS |= {"==": operator.eq, "!=": operator.ne}
_SAME_NAME = "exp expm1 log log1p sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh erf"
_FUNCTIONS: dict[str, Callable[..., arb]] = {
    **{name: getattr(arb, name) for name in f"{_SAME_NAME} erfc gamma".split()},
    "Add": lambda *terms: sum(terms, arb(0)),
    "Mul": lambda *factors: reduce(operator.mul, factors),
    "Pow": lambda base, power: base**power if base.is_finite() and power.is_finite() else NAN,
    "Abs": abs,
    "Max": lambda *values: reduce(arb.max, values),
    "Min": lambda *values: reduce(arb.min, values),
    "sign": arb.sgn,
    "floor": arb.floor,
    "ceiling": arb.ceil,
    "loggamma": arb.lgamma,
    "polygamma": lambda order, z: acb(z).polygamma(order).real,
    "factorial": lambda n: (n + 1).gamma(),
    "beta": lambda a, b: a.gamma() * b.gamma() * (a + b).rgamma(),
    "binomial": lambda n, k: (n + 1).gamma() * (k + 1).rgamma() * (n - k + 1).rgamma(),
    "Phi": lambda z: (-z / arb(2).sqrt()).erfc() / 2,
    "phi": lambda z: (-z * z / 2).exp() / (2 * arb.pi()).sqrt(),
    "Heaviside": lambda x, middle: middle if x == 0 else (x.sgn() + 1) / 2,
    "KroneckerDelta": lambda i, j: arb(int(i == j)),
    "UnevaluatedExpr": lambda x: x,
}


@contextmanager
def precision(bits: int) -> Iterator[None]:
    before, ctx.prec = ctx.prec, bits
    try:
        yield
    finally:
        ctx.prec = before


class Point:
    """Values for names, and for entries under the key (array, subscripts). Undefined is NaN.

    An entry that is not given is worked out from the first of `equations` that defines it.
    """

    def __init__(self, given: Mapping[Any, arb], equations: Sequence[Any] = ()) -> None:
        self.given = dict(given)
        self._equations = equations
        self._entries: dict[Any, arb] = {}
        self._known: dict[Any, arb] = {}
        #: How many values have been asked for.
        self.steps = 0

    def value(self, node: sp.Basic, bound: tuple[tuple[sp.Basic, int], ...] = ()) -> arb:
        self.steps += 1
        if bound and node.args:  # a part is worked out once for the indices that it has
            names = _names_in(node)
            bound = tuple([pair for pair in dict(bound).items() if pair[0] in names])
        if (known := self._known.get(key := (node, bound))) is None:
            known = self._known[key] = self._value(node, bound)
        return known

    def _value(self, node: Any, bound: tuple[tuple[sp.Basic, int], ...]) -> arb:
        if node.is_Integer:
            return arb(node.p)
        if node.is_Number:
            return arb(sp.Rational(node).p) / sp.Rational(node).q if node.is_finite else NAN
        if isinstance(node, sp.Symbol | sp.Idx):
            return arb(dict(bound)[node]) if node in dict(bound) else self.given.get(node, NAN)
        if (function := _FUNCTIONS.get(type(node).__name__)) is not None:
            return function(*(self.value(part, bound) for part in node.args))
        match node:
            case sp.Indexed():
                return self._entry(node.base, self._wholes(node.indices, bound))
            case sp.Sum() | sp.Product():
                return self._total(node, bound)
            case sp.Piecewise():
                for branch, condition in node.args:
                    if (holds := self.holds(condition, bound)) is not False:
                        return self.value(branch, bound) if holds else NAN
                return NAN
            case sp.Derivative():
                return self._slope(node.expr, node.variables, bound)
            case sp.S.Pi | sp.S.Exp1:
                return arb.pi() if node == sp.pi else arb(1).exp()
            case sp.Rel() | sp.logic.boolalg.BooleanFunction() | sp.logic.boolalg.BooleanAtom():
                holds = self.holds(node, bound)
                return NAN if holds is None else arb(int(holds))
        if type(node).__name__ in ("Prefer", "Mend"):  # the branches of a rewrite are equal
            return self.value(node.args[2], bound)
        return self.value(node.meaning(), bound) if hasattr(node, "meaning") else NAN

    def holds(self, node: Any, bound: tuple[tuple[sp.Basic, int], ...] = ()) -> bool | None:
        """None if a value that is undefined leaves it open."""
        if isinstance(node, sp.Rel):
            gap = self.value(node.lhs, bound) - self.value(node.rhs, bound)
            sign = 0 if gap.contains(0) else 1 if gap > 0 else -1
            return _RELATIONS[node.rel_op](sign, 0) if gap.is_finite() else None
        if isinstance(node, sp.And | sp.Or):
            parts, decisive = [self.holds(p, bound) for p in node.args], isinstance(node, sp.Or)
            return decisive if decisive in parts else None if None in parts else not decisive
        if isinstance(node, sp.logic.boolalg.BooleanFunction):
            plainer = node.to_nnf(simplify=False)
            return None if plainer == node else self.holds(plainer, bound)
        return bool(node) if node in (sp.true, sp.false) else None

    def _wholes(self, nodes: Sequence[sp.Expr], bound: Any) -> tuple[int, ...] | None:
        numbers: list[Any] = [self.value(node, bound).unique_fmpz() for node in nodes]
        return None if None in numbers else tuple(map(int, numbers))

    def _entry(self, array: sp.Basic, at: tuple[int, ...] | None) -> arb:
        if at is None or (array, at) in self.given:
            return self.given.get((array, at), NAN)
        if (array, at) not in self._entries:
            self._entries[array, at] = NAN
            for equation in (e for e in self._equations if e.array == array):
                ends = self._wholes((equation.first, equation.last), ())
                if ends and ends[0] <= at[0] <= ends[1]:
                    position = equation.counter, at[0] - equation.shift
                    bound = () if equation.counter is None else (position,)
                    self._entries[array, at] = self.value(equation.value, bound)
        return self._entries[array, at]

    def _total(self, node: Any, bound: Any) -> arb:
        *inner, (index, low, high) = node.limits
        if (ends := self._wholes((low, high), bound)) is None:
            return NAN
        term = over(type(node), node.function, *inner) if inner else node.function
        terms = [self.value(term, (*bound, (index, k))) for k in range(ends[0], ends[1] + 1)]
        is_sum = isinstance(node, sp.Sum)
        return reduce(operator.add if is_sum else operator.mul, terms, arb(int(not is_sum)))

    def _slope(self, node: sp.Expr, variables: Sequence[sp.Expr], bound: Any) -> arb:
        """A central difference, with a step so small that its error is beyond the digits used."""
        if not variables:
            return self.value(node, bound)
        key, step = variables[0], arb(2) ** -(ctx.prec // 8)
        if isinstance(key, sp.Indexed):
            key = key.base, self._wholes(key.indices, bound)

        def across(step: arb) -> arb:
            moved = ({**self.given, key: self.given.get(key, NAN) + own} for own in (step, -step))
            sides = [Point(given, self._equations) for given in moved]
            above, below = (side._slope(node, variables[1:], bound) for side in sides)
            self.steps += sum(side.steps for side in sides)
            return (above - below) / (2 * step)

        slope = across(step)
        is_vague = not slope.is_finite() or slope.rel_accuracy_bits() < 4
        if is_vague or not abs(slope) < step.sqrt():
            return slope
        # A small slope that shrinks with the step is the method's error, and stands for 0.
        return slope if abs(across(step / 4)) > abs(slope) / 2 else arb(0)


@lru_cache(maxsize=50_000)
def _names_in(node: sp.Basic) -> frozenset[sp.Basic]:
    return frozenset(node.atoms(sp.Symbol, sp.Idx))
