"""Evaluate a claim on one concrete instance.

This is the second opinion on every proof. It reads the tree of the claim as it was written, and
knows neither SymPy nor any algebra.
"""

from collections.abc import Callable, Iterable
from functools import cache, lru_cache, reduce
from itertools import product
from typing import Any, Literal

from flint import arb, fmpq

from rateproof.proof.evaluator import arithmetic as ar
from rateproof.proof.evaluator import matrices, moments, series
from rateproof.proof.evaluator.arithmetic import ONE, ZERO, Number, Undefined, Unsupported
from rateproof.proof.evaluator.chance import ranges
from rateproof.proof.evaluator.expansions import Expansion
from rateproof.proof.evaluator.functions import FUNCTIONS
from rateproof.proof.evaluator.state import COEFFICIENT, Key, State, as_number, key_of
from rateproof.proof.language import tree
from rateproof.proof.language.shapes import is_between_matrices
from rateproof.proof.language.tree import Name, Node

#: "close" where sides that may be equal agree to many digits, and None where nothing can be told.
Truth = bool | Literal["close"] | None

_SIGNS_ALLOWED = {"==": {0}, "!=": {-1, 1}, "<": {-1}, "<=": {-1, 0}, ">": {1}, ">=": {0, 1}}
_AGREEMENT, _FLOOR = 1e-10, 1e-16
# What a float may have lost in the arithmetic that made it, and the size of pure rounding noise.
_FLOAT_ERROR, _FLOAT_NOISE = 2e-15, 1e-13
# A float with fewer bits than this allows is a simple binary fraction, not a cancelled difference.
_COARSEST_GRAIN = 1e-3
_FUNCTION_KINDS = {("real", True), ("positive", True), ("nonnegative", True)}
_MAX_RANGE = 10_000


class Instance(State):
    #: Whether unknown functions die away, so that their integrals to infinity exist.
    is_damped = False
    #: Of the polynomials that stand in for unknown functions.
    degree = 3

    def value(self, node: Node) -> Number:
        """Return the real value of `node`, or raise `Undefined`."""
        self.steps += 1
        if self.steps > self.most_steps:
            self.spend(0)
        if (rule := _RULES.get(node.op)) is not None:
            return rule(self, node)
        if node.op not in FUNCTIONS:
            if node.op == "oo" or str(node.value) in ("I", "nan", "zoo"):
                raise Undefined("not a real number")
            raise Unsupported(str(node.value or node.op))
        return FUNCTIONS[node.op](*map(self.value, node.args))

    def holds(self, statement: Node) -> Truth:
        """A random statement holds if it does in every outcome."""
        return every(self.in_each_outcome(statement, self.truth))

    def truth(self, node: Node) -> Truth:
        """In the present outcome. A part without a value is harmless where the rest decides."""
        match node.op:
            case "true" | "false":
                return node.op == "true"
            case op if op in _SIGNS_ALLOWED:
                return self._relation(node)
            case "and" | "list" | "or":
                return self._connect(node.args, decisive=node.op == "or")
            case "implies":
                return self._connect((Node("not", node.args[:1]), node.args[1]), decisive=True)
            case "not":
                return not found if isinstance(found := self.truth(node.args[0]), bool) else None
            case "equivalent":
                parts = list(map(self.truth, node.args))
                return len(set(parts)) == 1 if all(isinstance(x, bool) for x in parts) else None
            case "for":
                return every(self._for_each(node))
        raise Unsupported(str(node.value or node.op))

    def key(self, variable: Node) -> Key:
        name = variable.value
        if name in self.clamped:
            indices = tuple(self._clamped(index, *self.clamped[name]) for index in variable.args)
        else:
            indices = tuple(map(self.whole, variable.args))
        if name.is_random:
            return self.space.key(name, indices, self.outcome)
        return key_of(name, indices)

    def compare(self, first: Node, second: Node) -> int | None:
        if self.signs and (first, second) in self.signs:
            return self.signs[first, second]
        return ar.sign(ar.subtract(self.value(first), self.value(second)))

    def _clamped(self, index: Node, low: int, high: int) -> int:
        number = self.value(index)
        if type(number) is Expansion and number.is_whole and ar.sign(number.add(fmpq(-high))) == 1:
            return high
        return min(max(self.whole(index), low), high)

    def _relation(self, node: Node) -> Truth:
        if is_between_matrices(node):
            return every(map(self._relation, matrices.entrywise(self, node)))
        allowed = _SIGNS_ALLOWED[node.op]
        if self.signs and node.args in self.signs:
            return self.signs[node.args] in allowed
        left, right = map(self.value, node.args)
        if (found := ar.sign(gap := ar.subtract(left, right))) is not None:
            return found in allowed
        if 0 not in allowed or type(gap) is not arb:
            return None
        return (
            "close" if gap.rad() < max(_AGREEMENT * float(abs(arb(left)).mid()), _FLOOR) else None
        )

    def _connect(self, parts: Iterable[Node], *, decisive: bool) -> Truth:
        truths, obstacle = [], None
        for part in parts:
            try:
                truths.append(self.truth(part))
            except Undefined as undefined:
                obstacle = undefined
                continue
            if truths[-1] is decisive:
                return decisive
        if decisive and "close" in truths:
            return "close"
        if obstacle:
            raise obstacle
        return None if None in truths else "close" if "close" in truths else not decisive

    def _for_each(self, node: Node) -> Iterable[Truth]:
        body, index, low, high = node.args
        if tree.infinite_sign(low) or tree.infinite_sign(high):
            raise Unsupported("a claim for infinitely many indices")
        if len(positions := range(self.whole(low), self.whole(high) + 1)) > _MAX_RANGE:
            raise Undefined("a range that is too long")
        for position in positions:
            with self.binding(index.value, fmpq(position)):
                found = self.truth(body)
            yield found

    def _name(self, node: Node) -> Number:
        name = node.value
        if name in self.bound:
            return self.bound[name]
        if name.is_random and self.named and self.named.is_named(node):
            return self.named.point(node)
        return self.look_up(
            self.space.key(name, (), self.outcome) if name.is_random else key_of(name)
        )

    def _entry(self, node: Node) -> Number:
        if self.named and self.named.is_named(node):
            return self.named.point(node)
        key = self.key(node)
        return self.bound[key] if key in self.bound else self.look_up(key)

    def _rounded(self, node: Node) -> Number:
        size = abs(float(node.value))
        error, grain = size * (2 if size < _FLOAT_NOISE else _FLOAT_ERROR), tree.last_bit(size)
        if grain < size * _COARSEST_GRAIN:
            error = max(error, 4 * float(grain))
        return _exact(*node.value.as_integer_ratio()) + arb(0, error)

    def _extreme(self, node: Node) -> Number:
        turn = ONE if node.op == "Max" else -ONE
        best, *others = node.args
        for place, other in enumerate(others):
            if (best, other) not in self.signs:
                values = (ar.multiply(turn, self.value(x)) for x in (best, *others[place:]))
                return ar.multiply(turn, reduce(ar.larger, values))
            best = best if self.signs[best, other] == turn else other
        return self.value(best)

    def _absolute(self, node: Node) -> Number:
        number, side = self.value(node.args[0]), self.signs.get((node.args[0], tree.ZERO))
        if node.op == "sign":
            return fmpq(side or ar.certain_sign(number))
        return ar.multiply(fmpq(side), number) if side else ar.absolute(number)

    def _piecewise(self, node: Node) -> Number:
        if not node.args:
            raise Undefined("no branch applies")
        truth, rest = self.truth(node.args[1]), Node("Piecewise", node.args[2:])
        if isinstance(truth, bool):
            return self.value(node.args[0] if truth else rest)
        if self.is_integrating and not any(
            type(x) is not fmpq and type(x) is not arb for x in self.bound.values()
        ):
            return arb(self.value(node.args[0])).union(arb(self.value(rest)))
        raise Undefined("too close to the edge of a branch to tell")

    def _derivative(self, node: Node) -> Number:
        body, variable = node.args
        if variable.is_random:
            raise Unsupported("a derivative by a random variable")
        depth = self.deeper()
        moving = self.key(variable) if variable.args else variable.value
        with self.binding(moving, ar.Dual(self.value(variable), ONE, depth)):
            return ar.split(self.value(body), depth)[1]

    def _at(self, node: Node) -> Number:
        with self.binding(node.args[1].value, self.value(node.args[2])):
            return self.value(node.args[0])

    def _unknown_function(self, node: Node) -> Number:
        """Stand in a polynomial; for a function that has a sign, 1/2 and the square of one."""
        name, point = node.value, list(map(self.value, node.args))
        if not name.facts <= _FUNCTION_KINDS or name.is_random:
            raise Unsupported(f"the declared kind of {name}")
        total = ZERO
        for powers in monomials(len(point), self.degree - is_signed(name)):
            factors = (ar.power(x, fmpq(k)) for x, k in zip(point, powers, strict=True))
            term = reduce(ar.multiply, factors, self.look_up(Key(name, powers, COEFFICIENT)))
            total = ar.add(total, term)
        self.spend(8)
        if is_signed(name):
            total = ar.add(ar.HALF, ar.multiply(total, total))
        return ar.multiply(total, ar.apply("exp", ar.negate(point[0]))) if self.is_damped else total


def every(truths: Iterable[Truth]) -> Truth:
    seen = set()
    for truth in truths:
        if truth is False:
            return False
        seen.add(truth)
    return None if None in seen else "close" if "close" in seen else True


def is_signed(function: Name) -> bool:
    return function.has("positive") or function.has("nonnegative")


@cache
def monomials(count: int, degree: int) -> list[tuple[int, ...]]:
    return sorted(
        (p for p in product(range(degree + 1), repeat=count) if sum(p) <= degree), key=sum
    )


@lru_cache(maxsize=1024)
def _exact(top: int, bottom: int) -> fmpq:
    return as_number(top) if bottom == 1 else fmpq(top, bottom)


def _kept(rule: Callable[[State, Node], Number]) -> Callable[[State, Node], Number]:
    """A sum or an integral that the evaluator wrote itself carries its own rule."""
    return lambda state, node: state.remembered(
        node,
        state.outcome if node.is_random else None,
        lambda: (node.value if callable(node.value) else rule)(state, node),
    )


_RULES: dict[str, Callable[[Any, Node], Number]] = {
    "number": lambda _, node: _exact(*node.value.as_integer_ratio()),
    "known": lambda _, node: node.value(),
    "rounded": Instance._rounded,
    "name": Instance._name,
    "entry": Instance._entry,
    "apply": Instance._unknown_function,
    "add": lambda self, node: reduce(ar.add, map(self.value, node.args)),
    "mul": lambda self, node: reduce(ar.multiply, map(self.value, node.args)),
    "pow": lambda self, node: ar.power(self.value(node.args[0]), self.value(node.args[1])),
    **dict.fromkeys(["Min", "Max"], Instance._extreme),
    **dict.fromkeys(["Abs", "sign"], Instance._absolute),
    "Piecewise": Instance._piecewise,
    "diff": Instance._derivative,
    "at": Instance._at,
    "cell": matrices.cell,
    "trace": matrices.trace,
    "det": matrices.determinant,
    **dict.fromkeys(["Sum", "Product"], _kept(series.repeated)),
    "Limit": _kept(series.limit),
    "Integral": _kept(ranges.integral),
    **dict.fromkeys(tree.MOMENTS, moments.moment),
}
