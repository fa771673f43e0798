"""From the tree to SymPy, exactly as written.

Only arithmetic on plain numbers is carried out. SymPy's own evaluation would turn ``sqrt(x)**2``
or ``x*x/x`` into ``x``, which is defined at more values than what was written.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import sympy as sp
from sympy.codegen.cfunctions import expm1, log1p
from sympy.functions.elementary.piecewise import ExprCondPair

from rateproof.proof.language import laws, moments
from rateproof.proof.language.functions import ForAll, Phi, phi
from rateproof.proof.language.printing import typed_text
from rateproof.proof.language.shapes import shape_of
from rateproof.proof.language.tree import RELATIONS, Name, Node, infinite_sign

_SYMPY = (
    "exp log Abs erf erfc sin cos tan sign gamma loggamma beta factorial binomial floor ceiling "
    "Min Max KroneckerDelta"
)
FUNCTIONS: dict[str, Any] = {
    **{word: getattr(sp, word) for word in _SYMPY.split()},
    **{function.__name__: function for function in (expm1, log1p, Phi, phi)},
}
CONNECTIVES: dict[str, Any] = {
    "and": sp.And,
    "or": sp.Or,
    "not": sp.Not,
    "implies": sp.Implies,
    "equivalent": sp.Equivalent,
}
OF_CHANCE: dict[str, Any] = {
    **{kind.word: kind for kind in moments.Moment.__subclasses__()},
    **{kind.word: kind for kind in (laws.Independent, laws.Iid)},
}
OF_MATRICES: dict[str, Any] = {
    "transpose": sp.Transpose,
    "inverse": sp.Inverse,
    "trace": sp.Trace,
    "det": sp.Determinant,
    "Identity": sp.Identity,
}
CONSTANTS = {"pi": sp.pi, "oo": sp.oo, "true": sp.true, "false": sp.false}
# Arithmetic on numbers is left as typed beyond this, since Python prints no longer integers.
_FOLDED_BITS = 4_000


class Writer:
    """Writes trees. A name is its `origin` if it has one, or else what `symbols` gives for it."""

    classes: Mapping[str, Any] = {
        **{
            word: getattr(sp, word) for word in ("Sum", "Product", "Integral", "Limit", "Piecewise")
        },
        "Piece": ExprCondPair,
    }

    def __init__(self, symbols: Mapping[str, sp.Basic] | None = None) -> None:
        self._symbols = symbols or {}
        self._bound: frozenset[Name] = frozenset()

    def symbol(self, name: Name) -> sp.Basic:
        if name.origin is not None:
            return name.origin
        if name.text in self._symbols and name not in self._bound:
            return self._symbols[name.text]
        kind = moments.Random if name.is_random else sp.Symbol
        return kind(name.text, **{"real": True, **dict(name.facts)})

    def array(self, name: Name) -> sp.IndexedBase:
        label = self.symbol(name)
        return label if isinstance(label, sp.IndexedBase) else sp.IndexedBase(label)

    def function(self, name: Name) -> Any:
        return name.origin or sp.Function(name.text, **{"real": True, **dict(name.facts)})

    def write(self, node: Node) -> Any:
        op = node.op
        if op in ("Sum", "Product", "Integral", "for", "Limit", "at"):
            return self._binder(node)
        if op in ("entry", "matrix", "Identity"):
            return self._with_wholes(node, [self._whole(part) for part in node.args])
        parts = [self.write(part) for part in node.args]
        if op in RELATIONS:
            return sp.Basic.__new__(sp.Rel.ValidRelationOperator[op], *parts)
        if op in CONNECTIVES:
            return CONNECTIVES[op](*parts, evaluate=False)
        if op in FUNCTIONS:
            return FUNCTIONS[op](*parts, evaluate=False)
        if op in OF_CHANCE or op in OF_MATRICES:
            return (OF_CHANCE | OF_MATRICES)[op](*parts)
        if shape_of(node):
            return _of_matrices(op, parts)
        return CONSTANTS[op] if op in CONSTANTS else self._other(node, parts)

    def _other(self, node: Node, parts: list[Any]) -> Any:
        match node.op:
            case "number" | "rounded":
                return sp.Rational(node.value)
            case "name":
                return self.symbol(node.value)
            case "array":
                return self.array(node.value)
            case "apply":
                return self.function(node.value)(*parts)
            case "add":
                return sp.Add(*parts, evaluate=_are_small_numbers(parts))
            case "mul":
                return _product(parts)
            case "neg":
                return -sp.oo if infinite_sign(node) else _product([sp.S.NegativeOne, *parts])
            case "inv" | "pow" | "sqrt":
                exponent = {"inv": sp.S.NegativeOne, "sqrt": sp.S.Half}.get(node.op, parts[-1])
                return _power(parts[0], exponent)
            case "diff":
                return sp.Derivative(*parts, evaluate=False)
            case "Piecewise":
                # The constructors would rewrite the conditions, and not always rightly.
                pairs = zip(parts[::2], map(_settled, parts[1::2]), strict=True)
                pieces = (sp.Basic.__new__(self.classes["Piece"], *pair) for pair in pairs)
                return sp.Expr.__new__(self.classes["Piecewise"], *pieces)
            case "follows":
                return laws.Follows(sp.core.symbol.Str(node.value), *parts)
            case "given" | "list":
                return sp.Tuple(*parts)
        return node.value

    def _with_wholes(self, node: Node, wholes: list[sp.Expr]) -> Any:
        if node.op == "entry":
            return self.array(node.value)[tuple(wholes)]
        if node.op == "Identity":
            return sp.Identity(*wholes)
        return sp.MatrixSymbol(node.value.text, *wholes)

    def _whole(self, node: Node) -> sp.Expr:
        """Whole-number arithmetic is defined everywhere, so SymPy may tidy it."""
        value = self.write(node)
        return value.doit() if node.ops <= {"number", "name", "add", "mul", "neg"} else value

    def _binder(self, node: Node) -> Any:
        body, variable, *ends = node.args
        write_end = self._whole if node.op in ("Sum", "Product", "for") else self.write
        limits = list(map(write_end, ends))
        outer, self._bound = self._bound, self._bound | {variable.value}
        inner, symbol = self.write(body), self.write(variable)
        self._bound = outer
        if node.op == "for":
            return ForAll(inner, symbol, *limits)
        if node.op == "at":
            return self.classes.get("At", sp.Subs)(inner, symbol, *limits)
        if node.op == "Limit":
            return sp.Expr.__new__(
                self.classes["Limit"], inner, symbol, *limits, sp.Symbol(node.value or "+-")
            )
        # The constructors evaluate the term, and move a Piecewise's condition outside.
        inside = inner.args if body.op == node.op else (inner,)
        total = sp.Expr.__new__(self.classes[node.op], *inside, sp.Tuple(symbol, *limits))
        if not hasattr(total, "is_commutative"):
            total.is_commutative = True
        return total


def as_written(node: Node) -> Any:
    return Writer().write(node)


def text_of(node: Node) -> str:
    return typed_text(as_written(node))


def _of_matrices(op: str, parts: list[Any]) -> Any:
    if op == "neg":
        return sp.MatMul(-1, *parts, evaluate=False)
    return {"add": sp.MatAdd, "mul": sp.MatMul, "pow": sp.MatPow}[op](*parts, evaluate=False)


def _settled(condition: sp.Basic) -> sp.Basic:
    """SymPy cannot even print a case that compares two plain numbers."""
    is_plain = condition.is_Relational and all(side.is_Rational for side in condition.args)
    return condition.func(*condition.args) if is_plain else condition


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


def _power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    is_small = base.is_Rational and exponent.is_Integer and _bits(base) * abs(exponent) < 200
    return sp.Pow(base, exponent, evaluate=bool(is_small and (base or exponent >= 0)))
