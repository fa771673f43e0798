"""Ask the Z3 solver whether statements of real arithmetic can hold together.

Whatever is not polynomial becomes an unknown, with true facts about it that apply only inside its
domain. That admits more solutions, never fewer, so "none exists" is a proof.
"""

from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from functools import lru_cache, reduce
from itertools import combinations, islice
from typing import Any

import sympy as sp
from sympy.core.evalf import PrecisionExhausted
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational

from rateproof.common.smt import has_no_solution, numeral
from rateproof.proof.algebras.binders import plain_whole
from rateproof.proof.algebras.goals import Untreatable
from rateproof.proof.algebras.scalars.kernels import Log, Power, Reciprocal, RGamma, restored
from rateproof.proof.language.functions import ForAll, Phi, phi

FULL_BUDGET, SIDE_BUDGET = 3_000_000, 100_000
_MAX_DEGREE = 64
_MAX_PAIRS = 40
_RELATIONS = {"==": "=", "!=": "distinct"}
_CONNECTIVES = {sp.And: "and", sp.Or: "or", sp.Not: "not", sp.Implies: "=>", sp.Equivalent: "="}
_DECLARED = {
    "positive": ">",
    "negative": "<",
    "nonnegative": ">=",
    "nonpositive": "<=",
    "nonzero": "distinct",
}


def is_impossible(statements: Iterable[sp.Basic], budget: int = SIDE_BUDGET) -> bool:
    """Whether no values meet all of `statements`. One that cannot be put is left out."""
    return _is_impossible(tuple(statements), budget)


@lru_cache(maxsize=8192)
def _is_impossible(statements: tuple[sp.Basic, ...], budget: int) -> bool:
    translation, texts = _Translation(), []
    for statement in statements:
        with suppress(Untreatable, OverflowError):
            texts.append(translation.statement(statement))
    with suppress(Untreatable, OverflowError):
        translation.relate()
    return has_no_solution([*texts, *translation.facts], translation.names, budget)


class _Translation:
    def __init__(self) -> None:
        self.names: list[str] = []
        self.facts: list[str] = []
        self._terms: dict[sp.Basic, str] = {}
        self._calls: dict[Any, list[tuple[tuple[sp.Expr, ...], str]]] = defaultdict(list)

    def statement(self, node: sp.Basic) -> str:
        if isinstance(node, sp.logic.boolalg.BooleanAtom):
            return str(bool(node)).lower()
        if isinstance(node, Relational):
            left, right = map(self.term, node.args)
            if node.lhs.is_integer and node.rhs.is_integer:
                self._whole(f"(- {left} {right})")
            return f"({_RELATIONS.get(node.rel_op, node.rel_op)} {left} {right})"
        if type(node) in _CONNECTIVES:
            return f"({_CONNECTIVES[type(node)]} {' '.join(map(self.statement, node.args))})"
        if isinstance(node, ForAll):
            return f"(> {self._unknown(node)} 0.0)"
        raise Untreatable(type(node).__name__)

    def term(self, node: sp.Basic) -> str:
        if node not in self._terms:
            if (
                not isinstance(node, sp.Expr)
                or node.is_Matrix
                or node in (sp.I, sp.nan, sp.zoo, sp.oo, -sp.oo)
            ):
                raise Untreatable("not a real number")
            self._terms[node] = self._convert(node)
        return self._terms[node]

    def relate(self) -> None:
        """What ties two calls of one function together."""
        for kind, calls in list(self._calls.items()):
            for (first, a), (second, b) in islice(combinations(calls, 2), _MAX_PAIRS):
                self._relate(kind, first, a, second, b)

    def _relate(self, kind: Any, first: Any, a: str, second: Any, b: str) -> None:
        gaps = [plain_whole(x - y) for x, y in zip(first, second, strict=True)]
        if kind is RGamma and gaps[0].is_Integer and 0 < abs(gaps[0]) < 10:
            (low, a), (_, b) = [(first[0], a), (second[0], b)][:: 1 if gaps[0] < 0 else -1]
            self.facts.append(
                f"(= {a} (* {b} {self.term(sp.Mul(*(low + k for k in range(abs(gaps[0])))))}))"
            )
        x, y = self.term(first[0]), self.term(second[0])
        ordered = f"(= (< {x} {y}) (< {a} {b})) (= (= {x} {y}) (= {a} {b}))"
        if kind is sp.exp:
            tangents = f"(>= {a} (* {b} (+ 1.0 (- {x} {y})))) (>= {b} (* {a} (+ 1.0 (- {y} {x}))))"
            self.facts.append(f"(and {ordered} {tangents})")
        elif kind is sp.log:
            tangents = f"(<= (* {y} (- {a} {b})) (- {x} {y})) (>= (* {x} (- {a} {b})) (- {x} {y}))"
            self.facts.append(f"(=> (and (> {x} 0.0) (> {y} 0.0)) (and {ordered} {tangents}))")
        elif kind is sp.erf:
            self.facts.append(f"(and {ordered})")
        elif kind is sp.Pow:
            e, f = self.term(first[1]), self.term(second[1])
            for same, rise in (
                (f"(= {x} {y})", f"(* (- {x} 1.0) (- {e} {f}))"),
                (f"(= {e} {f})", f"(* {e} (- {x} {y}))"),
            ):
                self.facts.append(
                    f"(=> (and (> {x} 0.0) (> {y} 0.0) {same}) {_alike(rise, f'(- {a} {b})')})"
                )
        elif not any(gap.is_Rational and gap != 0 for gap in gaps):
            same = " ".join(
                f"(= {self.term(p)} {self.term(q)})" for p, q in zip(first, second, strict=True)
            )
            self.facts.append(f"(=> (and {same}) (= {a} {b}))")

    def _convert(self, node: sp.Expr) -> str:
        if node.is_Rational:
            return numeral(node)
        if node.is_Add or node.is_Mul:
            return f"({'+' if node.is_Add else '*'} {' '.join(map(self.term, node.args))})"
        if node.is_Pow or isinstance(node, Power):
            return self._power(node, *node.args)
        if isinstance(node, sp.Piecewise | sp.Abs | sp.sign | sp.Min | sp.Max | sp.KroneckerDelta):
            name = self._new()
            self.facts.append(f"(= {name} {self._cases(node)})")
            return name
        if isinstance(node, Phi | phi | sp.erfc) or type(node).__name__ in ("expm1", "log1p"):
            kind = (
                sp.erf
                if isinstance(node, Phi | sp.erfc)
                else sp.log
                if "log" in type(node).__name__
                else sp.exp
            )
            return self.term(node.rewrite(kind, deep=False))
        if node == sp.E or isinstance(node, sp.exp):
            return self._exp(node.as_base_exp()[1])
        if isinstance(node, sp.Indexed):
            return self._call(node.base, tuple(map(plain_whole, node.indices)), node)
        if isinstance(node, sp.Function) and all(isinstance(x, sp.Expr) for x in node.args):
            return self._function(node)
        return self._unknown(node)

    def _cases(self, node: sp.Expr) -> str:
        if isinstance(node, sp.Piecewise):
            result = self._new()
            for value, condition in reversed(node.args):
                result = f"(ite {self.statement(condition)} {self.term(value)} {result})"
            return result
        x, *others = map(self.term, node.args)
        if isinstance(node, sp.Abs):
            return f"(ite (< {x} 0.0) (- {x}) {x})"
        if isinstance(node, sp.sign):
            return f"(ite (< {x} 0.0) (- 1.0) (ite (> {x} 0.0) 1.0 0.0))"
        if isinstance(node, sp.KroneckerDelta):
            return f"(ite (= {x} {others[0]}) 1.0 0.0)"
        order = "<" if isinstance(node, sp.Min) else ">"
        return reduce(lambda a, b: f"(let ((a {a}) (b {b})) (ite ({order} a b) a b))", others, x)

    def _function(self, node: sp.Expr) -> str:
        kind = sp.log if isinstance(node, Log) else node.func
        x, y = self.term(node.args[0]), self._call(kind, node.args, node)
        if kind is sp.log:
            bounds = f"(and (< {y} (- {x} 1.0)) (> (* {x} {y}) (- {x} 1.0)))"
            self.facts.append(f"(=> (> {x} 0.0) (ite (= {x} 1.0) (= {y} 0.0) {bounds}))")
        elif kind is sp.erf:
            self.facts.append(f"(and (> {y} (- 1.0)) (< {y} 1.0) {_alike(x, y)})")
        elif kind is Reciprocal:
            self.facts.append(f"(ite (= {x} 0.0) (= {y} 0.0) (= (* {x} {y}) 1.0))")
        elif kind in (RGamma, sp.gamma, sp.factorial):
            self.facts.append(
                f"(=> (> {x} {'(- 1.0)' if kind is sp.factorial else '0.0'}) (> {y} 0.0))"
            )
            if kind is RGamma and node.args[0].is_integer:
                self.facts.append(f"(or (>= {x} 1.0) (= {y} 0.0))")
        elif kind in (sp.sin, sp.cos):
            self.facts.append(f"(and (>= {y} (- 1.0)) (<= {y} 1.0))")
        elif kind in (sp.floor, sp.ceiling):
            excess = f"(- {x} {y})" if kind is sp.floor else f"(- {y} {x})"
            self.facts.append(f"(and (>= {excess} 0.0) (< {excess} 1.0))")
            self._whole(y)
        return y

    def _exp(self, exponent: sp.Expr) -> str:
        x, y = (
            self.term(exponent),
            self._call(sp.exp, (exponent,), sp.exp(exponent, evaluate=False)),
        )
        bounds = f"(and (> {y} (+ 1.0 {x})) (< (* {y} (- 1.0 {x})) 1.0))"
        self.facts.append(f"(and (> {y} 0.0) (ite (= {x} 0.0) (= {y} 1.0) {bounds}))")
        return y

    def _power(self, node: sp.Expr, base: sp.Expr, exponent: sp.Expr) -> str:
        if base == sp.E:
            return self._exp(exponent)
        x = self.term(base)
        if not exponent.is_Rational or max(abs(exponent.p), exponent.q) > _MAX_DEGREE:
            e, y = self.term(exponent), self._call(sp.Pow, (base, exponent), node)
            rises = [
                _alike(f"(* (- {x} 1.0) (- {e} {k}))", f"(- {y} {at})")
                for k, at in (("0.0", "1.0"), ("1.0", x))
            ]
            self.facts.append(f"(=> (> {x} 0.0) (and (> {y} 0.0) {' '.join(rises)}))")
            self.facts.append(
                f"(=> (and (= {x} 0.0) (>= {e} 0.0)) (= {y} (ite (= {e} 0.0) 1.0 0.0)))"
            )
            if exponent.is_integer:
                self.facts.append(
                    f"(=> (< {x} 0.0) ({'>' if exponent.is_even else 'distinct'} {y} 0.0))"
                )
            return y
        if exponent.q > 1:
            root = self._unknown(Power(base, sp.Rational(1, exponent.q)))
            power = f"(* {' '.join([root] * exponent.q)})"
            self.facts.append(f"(=> (>= {x} 0.0) (and (>= {root} 0.0) (= {x} {power})))")
            x = root
        product = f"(* 1.0 1.0 {' '.join([x] * abs(exponent.p))})"
        if exponent >= 0:
            return product
        if product not in self._terms:
            inverse = self._terms[product] = self._new()
            self.facts.append(f"(or (= {x} 0.0) (= (* {inverse} {product}) 1.0))")
        return self._terms[product]

    def _call(self, kind: Any, arguments: tuple[sp.Expr, ...], node: sp.Expr) -> str:
        known = dict(
            self._calls[kind, len(arguments)]
            if isinstance(kind, sp.IndexedBase)
            else self._calls[kind]
        )
        if arguments not in known:
            key = (kind, len(arguments)) if isinstance(kind, sp.IndexedBase) else kind
            known[arguments] = self._unknown(node)
            if all(len(other) == len(arguments) for other, _ in self._calls[key]):
                self._calls[key].append((arguments, known[arguments]))
        return known[arguments]

    def _unknown(self, node: sp.Basic) -> str:
        if (key := ("unknown", node)) not in self._terms:
            name = self._terms[key] = self._new()
            # Only declared signs are trusted; SymPy's guesses about sums and functions are not.
            if isinstance(node, sp.Symbol | sp.Indexed | AppliedUndef):
                signs = [sign for fact, sign in _DECLARED.items() if getattr(node, f"is_{fact}")]
                self.facts += [f"({sign} {name} 0.0)" for sign in signs[:1]]
                if node.is_integer:
                    self._whole(name)
            elif not node.free_symbols and (ends := _enclosure(node)):
                self.facts.append(f"(< {numeral(ends[0])} {name} {numeral(ends[1])})")
        return self._terms[key]

    def _whole(self, x: str) -> None:
        self.facts.append(f"(or (<= {x} (- 1.0)) (= {x} 0.0) (= {x} 1.0) (>= {x} 2.0))")

    def _new(self) -> str:
        self.names.append(f"v{len(self.names)}")
        return self.names[-1]


def _alike(first: str, second: str) -> str:
    """That two numbers have one sign."""
    return f"(and (= (> {first} 0.0) (> {second} 0.0)) (= (< {first} 0.0) (< {second} 0.0)))"


def _enclosure(node: sp.Basic) -> tuple[sp.Rational, sp.Rational] | None:
    with suppress(PrecisionExhausted, AttributeError):
        if (near := restored(node).evalf(30, strict=True)).is_Float and abs(near) < 1e30:
            below = sp.floor(near * 10**15)
            margin = 1 + abs(below) // 10**20
            return (below - margin) / 10**15, (below + 1 + margin) / 10**15
    return None
