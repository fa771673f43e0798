"""Sums of any number of independent terms with one distribution, by their generating function."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial, reduce
from itertools import product
from math import factorial, prod

from flint import fmpq

from rateproof.proof.evaluator import arithmetic as ar
from rateproof.proof.evaluator.arithmetic import ONE, ZERO, Number, Undefined
from rateproof.proof.evaluator.chance.forms import Axis, NoForm, Term, Turns, is_count, terms_of
from rateproof.proof.evaluator.chance.kernels import times, total
from rateproof.proof.evaluator.chance.ranges import known
from rateproof.proof.evaluator.functions import binomial, exp
from rateproof.proof.evaluator.state import State
from rateproof.proof.language import tree
from rateproof.proof.language.tree import Name, Node

_MOST_ATOMS = 12
_NO_FORM = "a function of a long sum that its generating function does not give"

_Powers = tuple[int, ...]


@dataclass(frozen=True)
class Compound:
    """`count` copies of `term`, independent given `given`, after the first `skipped` entries."""

    term: Node
    count: Node
    given: tuple[Node, ...]
    arrays: frozenset[Name]
    skipped: int

    @property
    def parents(self) -> tuple[Node, ...]:
        return (self.count, *self.given)


def of(node: Node, parents_of: Callable[[Name], tuple[Node, ...]], skipped: int) -> Compound:
    """For a product, the sum of its factors' logarithms."""
    body, index, low, high = node.args
    entries = {x for x in body.walk() if x.op == "entry" and x.value.is_random}
    entries = {x for x in entries if x.args == (index,)}
    arrays = frozenset(x.value for x in entries)
    given = tuple(dict.fromkeys(x for array in sorted(arrays) for x in parents_of(array)))
    rest = tree.rewritten(body, lambda x: tree.ONE if x in entries else x)
    others = {x for x in rest.names if x.is_random} - {x.value for x in given}
    if index.value in rest.names or (others and rest.is_random) or low != tree.ONE or not arrays:
        raise Undefined("a long sum of terms that are not alike")
    term = tree.substituted(body, {index.value: tree.ONE})
    count = Node("Max", (high - tree.number(skipped), tree.ZERO)) if skipped else high
    return Compound(
        term if node.op == "Sum" else Node("log", (term,)), count, given, arrays, skipped
    )


def around(integrand: Node, sums: dict[Node, Compound]) -> Node:
    """The mean of `integrand` over the sums, for which variables stand in it."""
    first = next(iter(sums.values()))
    others = {name: x for name, x in sums.items() if x.parents != first.parents}
    sums = {name: x for name, x in sums.items() if name not in others}
    if any(a.arrays & b.arrays for a in sums.values() for b in others.values()):
        raise Undefined("long sums of one array that differ in length")
    integrand = around(integrand, others) if others else integrand

    def mean(state: State, _: Node) -> Number:
        return _Mean(state, integrand, sums).value()

    # The limits only say on what the mean depends.
    inside = Node("list", (*first.parents, *(x.term for x in sums.values())))
    return reduce(lambda body, x: Node("Sum", (body, x, inside, tree.ZERO), mean), sums, integrand)


class _Mean:
    def __init__(self, state: State, integrand: Node, sums: dict[Node, Compound]) -> None:
        self.state, self.integrand = state, integrand
        self.variables, self.terms = [x.value for x in sums], [x.term for x in sums.values()]
        first = next(iter(sums.values()))
        self.count, self.given = state.value(first.count), first.given
        self.depths = [state.deeper() for _ in sums]

    def value(self, low: Number | None = None) -> Number:
        """Beyond `low` the integrand is one form; up to there the sum takes whole values only."""
        axes = [Axis(depth, low, None, False, self.state.spend) for depth in self.depths]
        try:
            form = self._at([axis.variable for axis in axes])
        except (NoForm, Turns) as failure:
            if failure.depth not in self.depths:
                raise
            point = getattr(failure, "point", None)
            if len(axes) > 1 or type(point) is not fmpq or point > _MOST_ATOMS:
                raise Undefined(_NO_FORM) from None
            return self.value(max(point, ZERO))
        found = ar.linearly(lambda x: total(self._of_terms(*y) for y in _apart(x, axes)), form)
        for place, chance in enumerate(() if low is None else self._first_chances(low)):
            smooth = ar.linearly(partial(_form_at, axis=axes[0], x=fmpq(place)), form)
            found = ar.add(found, ar.multiply(chance, ar.subtract(self._at([fmpq(place)]), smooth)))
        return found

    def _at(self, points: Sequence[Number], place: int = 0) -> Number:
        if place == len(points):
            return self.state.value(self.integrand)
        with self.state.binding(self.variables[place], points[place]):
            return self._at(points, place + 1)

    def _of_one(self, op: str, operand: Node) -> Number:
        return self.state.value(Node(op, (operand, Node("given", self.given))))

    def _of_terms(self, scale: Number, terms: list[Term]) -> Number:
        """E(S**k * exp(rate*S)) is the k-th derivative of M(rate)**count."""
        if any(x.has_factors or not ar.is_zero(x.square) or not is_count(x.degree) for x in terms):
            raise Undefined(_NO_FORM)
        orders = tuple(int(term.degree) for term in terms)
        pairs = zip(terms, self.terms, strict=True)
        tilts = [Node("exp", (known(x.rate) * y,)) for x, y in pairs if not ar.is_zero(x.rate)]
        series = {}
        for powers in product(*(range(order + 1) for order in orders)):
            factors = [
                *tilts,
                *(y for y, k in zip(self.terms, powers, strict=True) for _ in range(k)),
            ]
            moment = self._of_one("E", Node("mul", tuple(factors))) if factors else ONE
            series[powers] = ar.divide(moment, _factorials(powers))
        return times(scale, _factorials(orders), _raised(series, self.count, orders))

    def _first_chances(self, last: fmpq) -> list[Number]:
        """P(S = 0), P(S = 1), ..., if those are all the values up to `last`."""
        (term,), places = self.terms, range(int(last.floor()) + 1)
        hits = [Node("==", (term, tree.number(k))) for k in places]
        others = Node("and", (Node("<=", (term, known(last))), *(Node("not", (x,)) for x in hits)))
        if not ar.is_zero(self._of_one("P", others)):
            raise Undefined(_NO_FORM)
        series: dict[_Powers, Number] = {(k,): self._of_one("P", hit) for k, hit in enumerate(hits)}
        return [_raised(series, self.count, (k,)) for k in places]


def _apart(number: Number, axes: list[Axis]) -> Iterator[tuple[Number, list[Term]]]:
    """Each product of one term in each variable, with its scale."""
    if not axes:
        yield number, []
        return
    for term in terms_of(number, axes[-1]):
        yield from ((scale, [*rest, term]) for scale, rest in _apart(term.scale, axes[:-1]))


def _form_at(number: Number, axis: Axis, x: fmpq) -> Number:
    terms = terms_of(number, axis)
    return total(times(t.scale, ar.power(x, t.degree), exp(ar.multiply(t.rate, x))) for t in terms)


def _raised(series: dict[_Powers, Number], count: Number, wanted: _Powers) -> Number:
    """One coefficient of a power of a power series, by the binomial series."""
    origin = (0,) * len(wanted)
    rest = {k: ar.divide(x, series[origin]) for k, x in series.items() if any(k) and any(wanted)}
    power, found = {origin: ONE}, ZERO
    for taken in range(sum(wanted) + 1):
        found = ar.add(found, ar.multiply(binomial(count, fmpq(taken)), power.get(wanted, ZERO)))
        before, power = power, {}
        for (first, a), (second, b) in product(before.items(), rest.items()):
            if (key := tuple(map(sum, zip(first, second, strict=True)))) in series:
                power[key] = ar.add(power.get(key, ZERO), ar.multiply(a, b))
    return ar.multiply(ar.power(series[origin], count), found)


def _factorials(powers: _Powers) -> fmpq:
    return fmpq(prod(map(factorial, powers)))
