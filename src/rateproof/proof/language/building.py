"""From a syntax tree to SymPy, exactly as typed.

Only arithmetic on plain numbers is carried out. SymPy's own evaluation would turn ``sqrt(x)**2``
or ``x*x/x`` into ``x``, which is defined at more values than what was typed.
"""

from collections.abc import Callable, Mapping, Sequence
from difflib import get_close_matches
from itertools import pairwise

import sympy as sp
from sympy.functions.elementary.piecewise import ExprCondPair

from rateproof.proof.language.limits import decimal, require_modest
from rateproof.proof.language.syntax import Syntax

_ONE_ARGUMENT = {f.__name__: f for f in (sp.exp, sp.log, sp.Abs, sp.erf, sp.erfc, sp.sin, sp.cos)}
_EXAMPLE = '"f(x, y) = x**(1/3) + y/2"'
# Arithmetic on numbers is left as typed beyond this, since Python prints no longer integers.
_FOLDED_BITS = 4_000


class Builder:
    """Builds the parts of one `tree`, in which a name has one meaning throughout."""

    def __init__(self, tree: Syntax, symbols: Mapping[str, sp.Basic] | None = None) -> None:
        require_modest(tree)
        self.first_use: dict[str, Syntax] = {}
        self.calls: dict[str, Callable[[Syntax], sp.Expr]] = {
            **dict.fromkeys([*_ONE_ARGUMENT, "sqrt"], self._function),
            **dict.fromkeys(["Min", "Max"], self._extreme),
            **dict.fromkeys(["Sum", "Product"], self._repeated),
            "diff": self._derivative,
            "Piecewise": self._piecewise,
        }
        self._symbols = dict(symbols or {})
        self._bound: dict[str, sp.Symbol] = {}
        self._ranks: dict[str, int] = {}
        self._wholes: dict[str, bool] = {}
        self._survey(tree, frozenset())

    def _survey(self, node: Syntax, bound: frozenset[str], positive: bool | None = None) -> None:
        """Find the arrays, and the names that must be whole: `positive` is None for the others."""
        if node.kind == "name" and node.word not in bound:
            self.first_use.setdefault(node.word, node)
            if positive is not None:
                self._wholes[node.word] = positive or self._wholes.get(node.word, False)
        elif node.kind == "subscript" and node.parts[0].kind == "name":
            self.first_use.setdefault(node.word, node)
            rank = self._ranks.setdefault(node.word, len(node.parts) - 1)
            if rank != len(node.parts) - 1:
                raise node.place.error(f"{node.word} has {rank} subscript(s) elsewhere.")
            for part in node.parts[1:]:
                self._survey(part, bound, True)
        elif node.kind == "call" and node.word in ("Sum", "Product") and node.parts:
            for limits in reversed(node.parts[1:]):
                index, low, high = _limits(limits)
                self._survey(low, bound, False)
                self._survey(high, bound, True)
                bound |= {index.word}
            self._survey(node.parts[0], bound)
        else:
            for part in node.parts:
                self._survey(part, bound, positive)

    def symbol(self, node: Syntax) -> sp.Basic:
        name = node.word
        if name in self._bound:
            return self._bound[name]
        if name in self._symbols:
            return self._symbols[name]
        if name in self._ranks:
            return sp.IndexedBase(name, real=True)
        if name in self._wholes:
            return sp.Symbol(name, integer=True, positive=self._wholes[name] or None)
        return sp.Symbol(name, real=True)

    def formula(self, node: Syntax) -> sp.Expr:
        match node.kind:
            case "number":
                return sp.Rational(*decimal(node).as_integer_ratio())
            case "name":
                if isinstance(symbol := self.symbol(node), sp.IndexedBase):
                    raise node.place.error(f"{node.word} is an array, so it needs a subscript.")
                return symbol
            case "subscript":
                return self._entry(node)
            case "negative":
                return _product([sp.S.NegativeOne, self.formula(node.parts[0])])
            case "power":
                return _power(node, *map(self.formula, node.parts))
            case "sum":
                terms = [
                    _product([sp.S.NegativeOne, term]) if sign == "-" else term
                    for sign, term in self._signed(node)
                ]
                return sp.Add(*terms, evaluate=_are_small_numbers(terms))
            case "product":
                return _product(
                    [
                        _power(node, factor, sp.S.NegativeOne) if sign == "/" else factor
                        for sign, factor in self._signed(node)
                    ]
                )
            case "call" if node.word in self.calls:
                return self.calls[node.word](node)
            case "call":
                raise node.place.error(self._unknown_function(node.word))
            case "list":
                raise node.place.error("a list cannot stand here. Write decimals with a point.")
        raise node.place.error(f"'{node.signs[0]}' cannot stand in a formula here.")

    def condition(self, node: Syntax) -> sp.Basic:
        match node.kind:
            case "name" if node.word == "True":
                return sp.true
            case "comparison":
                sides = pairwise(map(self.formula, node.parts))
                parts = [
                    sp.Rel(left, right, sign, evaluate=False)
                    for (left, right), sign in zip(sides, node.signs, strict=True)
                ]
                return sp.And(*parts, evaluate=False) if len(parts) > 1 else parts[0]
            case "and" | "or":
                connective = sp.And if node.kind == "and" else sp.Or
                return connective(*map(self.condition, node.parts), evaluate=False)
        raise node.place.error("expected a condition, such as x > 0, or True.")

    def _signed(self, node: Syntax) -> list[tuple[str, sp.Expr]]:
        return list(zip(("", *node.signs), map(self.formula, node.parts), strict=True))

    def _entry(self, node: Syntax) -> sp.Expr:
        array = self.symbol(node)
        if node.parts[0].kind != "name" or not isinstance(array, sp.IndexedBase):
            raise node.place.error(f"{node.word} is no array here, so it takes no subscript.")
        return array[tuple(map(self._whole, node.parts[1:]))]

    def _whole(self, node: Syntax) -> sp.Expr:
        value = self.formula(node)
        if value.is_Rational and not value.is_Integer:
            raise node.place.error("a limit or a subscript must be a whole number.")
        # Whole-number arithmetic is defined everywhere, so SymPy may tidy it.
        return value if value.has(sp.Pow, sp.Function, sp.Sum, sp.Product) else value.doit()

    def _function(self, node: Syntax) -> sp.Expr:
        if len(node.parts) != 1:
            raise node.place.error(f"{node.word} takes one argument, not {len(node.parts)}.")
        argument = self.formula(node.parts[0])
        if node.word == "sqrt":
            return sp.Pow(argument, sp.S.Half, evaluate=False)
        return _ONE_ARGUMENT[node.word](argument, evaluate=False)

    def _extreme(self, node: Syntax) -> sp.Expr:
        if len(node.parts) < 2:
            raise node.place.error(f"{node.word} takes two or more arguments.")
        return getattr(sp, node.word)(*map(self.formula, node.parts), evaluate=False)

    def _repeated(self, node: Syntax) -> sp.Expr:
        if len(node.parts) < 2:
            raise node.place.error(f"write {node.word}(x[i], (i, 1, n)).")
        outer = self._bound
        limits: list[sp.Tuple] = []
        for index, low, high in map(_limits, reversed(node.parts[1:])):
            symbol = sp.Symbol(index.word, integer=True)
            limits.insert(0, sp.Tuple(symbol, self._whole(low), self._whole(high)))
            self._bound = {**self._bound, index.word: symbol}
        term = self.formula(node.parts[0])
        self._bound = outer
        # Sum's own constructor evaluates its term, and moves a Piecewise's condition outside.
        total = sp.Expr.__new__(getattr(sp, node.word), term, *limits)
        total.is_commutative = True
        return total

    def _derivative(self, node: Syntax) -> sp.Expr:
        variables: list[sp.Expr] = []
        for part in node.parts[1:]:
            variable = self.formula(part)
            if variables and variable.is_Integer and 1 <= variable <= 10:
                variables += variables[-1:] * (int(variable) - 1)
            elif part.kind in ("name", "subscript") and not variable.is_integer:
                variables.append(variable)
            else:
                raise part.place.error("expected a real variable, or an order up to 10 after one.")
        if not variables:
            raise node.place.error("write diff(f, x).")
        return sp.Derivative(self.formula(node.parts[0]), *variables, evaluate=False)

    def _piecewise(self, node: Syntax) -> sp.Expr:
        if not node.parts or any(p.kind != "list" or len(p.parts) != 2 for p in node.parts):
            raise node.place.error("write Piecewise((x*log(x), x > 0), (0, True)).")
        pairs = [
            (self.formula(pair.parts[0]), self.condition(pair.parts[1])) for pair in node.parts
        ]
        # The constructors would rewrite a condition that itself holds a Piecewise.
        return sp.Expr.__new__(sp.Piecewise, *(sp.Basic.__new__(ExprCondPair, *p) for p in pairs))

    def _unknown_function(self, name: str) -> str:
        known = {word.lower(): word for word in self.calls} | {"ln": "log"}
        if nearest := get_close_matches(name.lower(), known, 1, 0.75):
            return f"{name} is no function. Did you mean {known[nearest[0]]}?"
        return f"{name} is no function. Write * to multiply, or use {', '.join(self.calls)}."


def _limits(node: Syntax) -> tuple[Syntax, ...]:
    if node.kind != "list" or len(node.parts) != 3 or node.parts[0].kind != "name":
        raise node.place.error("expected an index and its limits, such as (i, 1, n).")
    return node.parts


def _bits(number: sp.Rational) -> int:
    return max(abs(number.p), number.q).bit_length()


def _are_small_numbers(values: Sequence[sp.Expr]) -> bool:
    return all(value.is_Rational for value in values) and sum(map(_bits, values)) < _FOLDED_BITS


def _product(factors: Sequence[sp.Expr]) -> sp.Expr:
    flat = [part for factor in factors for part in sp.Mul.make_args(factor)]
    numbers = [factor for factor in flat if factor.is_Rational]
    if _are_small_numbers(numbers):
        coefficient = sp.Mul(*numbers)
        flat = [coefficient] * (coefficient != 1) + [f for f in flat if not f.is_Rational]
    return sp.Mul(*flat, evaluate=False)


def _power(node: Syntax, base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    if base == 0 and exponent.is_Rational and exponent < 0:
        raise node.place.error("this divides by zero.")
    is_small = base.is_Rational and exponent.is_Integer and _bits(base) * abs(exponent) < 200
    return sp.Pow(base, exponent, evaluate=bool(is_small))
