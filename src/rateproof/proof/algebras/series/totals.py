"""The normal form of finite sums and products.

A sum from a to b is read as S(b) − S(a − 1), where S sums from 1 (Karr's convention). That agrees
with a claim's own sums wherever they are defined, and lets ranges be split, shifted and reversed
without a condition.
"""

from collections.abc import Iterator
from functools import cache

import sympy as sp

from rateproof.proof.algebras.binders import RANGED, Product, Sum, depends, fresh, opened, put
from rateproof.proof.algebras.goals import Untreatable, relation
from rateproof.proof.algebras.scalars import rational
from rateproof.proof.algebras.scalars.context import Context
from rateproof.proof.algebras.scalars.kernels import Power, Reciprocal
from rateproof.proof.algebras.scalars.normal import Cut, Normaliser
from rateproof.proof.algebras.scalars.rational import tidy
from rateproof.proof.algebras.series import generic

_MAX_WRITTEN_OUT = 12
_MAX_NUMBERED = 400
_PASSES = 3


class Totals(Normaliser):
    """`general` are the names that may be taken to have general values; see `generic`."""

    def __init__(
        self,
        context: Context,
        general: frozenset[sp.Symbol] = frozenset(),
        *,
        may_split: bool = True,
    ) -> None:
        super().__init__(context, may_split=may_split)
        self.general = general
        self.has_used_general = False

    def convert(self, node: sp.Expr) -> sp.Expr:
        if isinstance(node, sp.Sum | sp.Product):
            body, index, low, high = opened(node)
            return self.total(node.func, body, index, self.end(low), self.end(high))
        return super().convert(node)

    def end(self, limit: sp.Expr) -> sp.Expr:
        return limit if limit in (sp.oo, -sp.oo) else tidy(self.form(limit))

    def is_nonzero(self, factor: sp.Expr) -> bool:
        if super().is_nonzero(factor):
            return True
        for values in generic.witnesses(factor, self.general):
            try:
                plain = Totals(self.context, may_split=False)
                if self.context.shows(sp.Ne, plain.form(generic.at_witness(factor, values))):
                    self.has_used_general = True
                    return True
            except Untreatable:
                continue
        return False

    def cut_point(self, condition: sp.Basic, variable: sp.Symbol) -> sp.Expr | None:
        found = condition.is_Relational and rational.line(condition.lhs - condition.rhs, variable)
        if not found or not variable.is_integer or abs(found[1]) != 1:
            return None
        return point if (point := tidy(-found[0] / found[1])).is_integer else None

    def within(self, index: sp.Symbol, low: sp.Expr, high: sp.Expr) -> list[sp.Basic]:
        """What is known of an index, which is nothing if its range may run backwards."""
        if high == sp.oo:
            return [relation(sp.Ge, index, low)]
        ends = [relation(sp.Ge, index, low), relation(sp.Le, index, high)]
        return ends if self.context.shows(sp.Ge, high, low - 1) else []

    def at(self, term: sp.Expr, index: sp.Symbol, place: sp.Expr) -> sp.Expr:
        return self.form(put(term, {index: place}))

    def total(
        self, kind: type, body: sp.Expr, index: sp.Symbol, low: sp.Expr, high: sp.Expr
    ) -> sp.Expr:
        is_sum = issubclass(kind, sp.Sum)
        if low.is_infinite or (high.is_infinite and not is_sum):
            raise Untreatable("an infinite range")
        if (
            high != sp.oo
            and (count := tidy(high - low + 1)).is_Integer
            and 0 <= count <= _MAX_WRITTEN_OUT
        ):
            return (sp.Add if is_sum else sp.Mul)(
                *(self.at(body, index, low + j) for j in range(count))
            )
        own = fresh(index)
        facts = self.within(own, low, high)
        try:
            with self.assuming(*facts, variable=own):
                term = self.at(body, index, own)
        except Cut as cut:
            if cut.variable != own:
                raise
            if facts and (pieces := self._pieces(kind, body, index, low, high, cut.point)):
                return (sp.Add if is_sum else sp.Mul)(*pieces)
            with self.quietly(), self.assuming(*facts, variable=own):
                term = self.at(body, index, own)
        if not is_sum:
            return self._multiplied(term, own, low, high, is_forwards=bool(facts))
        return self.summed(term, own, low, high)

    def _pieces(
        self,
        kind: type,
        body: sp.Expr,
        index: sp.Symbol,
        low: sp.Expr,
        high: sp.Expr,
        point: sp.Expr,
    ) -> list[sp.Expr]:
        ends = [(point, low), *[(high, point)] * (high != sp.oo)]
        if not all(self.decide(relation(sp.Ge, *pair)) for pair in ends):
            return []
        ranges = (low, point - 1), (point, point), (point + 1, high)
        return [self.total(kind, body, index, *each) for each in ranges]

    def summed(
        self, term: sp.Expr, k: sp.Symbol, low: sp.Expr, high: sp.Expr, passes: int = _PASSES
    ) -> sp.Expr:
        """The sum of a term in normal form."""
        if high == sp.oo:
            raise Untreatable("an infinite series")
        parts = rational.by_variable(term, k)
        found = parts.pop(sp.S.One, 0) * (high - low + 1)
        return found + sp.Add(
            *(c * self._atom(Sum, m, k, low, high, passes) for m, c in parts.items())
        )

    def _atom(
        self, kind: type, term: sp.Expr, k: sp.Symbol, low: sp.Expr, high: sp.Expr, passes: int
    ) -> sp.Expr:
        """Shift or reverse the index until the first subscript is the index itself."""
        own = index_for(term)
        turn, offset = self.alignment(term, k)
        if passes and (k != own or (turn, offset) != (1, 0)):
            if own in self.bound:
                raise Untreatable("sums that nest too deeply")
            low, high = [tidy(turn * end + offset) for end in (low, high)][::turn]
            facts = self.within(own, low, high)
            with self.quietly(), self.assuming(*facts, variable=own):
                moved = self.at(term, k, turn * (own - offset))
            if kind is Sum:
                return self.summed(moved, own, low, high, passes - 1)
            return self._multiplied(
                moved, own, low, high, is_forwards=bool(facts), passes=passes - 1
            )
        term = sealed(term)
        if kind is Sum:
            return self._from_one(Sum, term, k, high) - self._from_one(Sum, term, k, low - 1)
        with self.assuming(variable=k):
            if not self.is_nonzero(term):
                return Product(term, (k, low, high))
        return self._from_one(Product, term, k, high) / self._from_one(Product, term, k, low - 1)

    @staticmethod
    def alignment(term: sp.Expr, k: sp.Symbol) -> tuple[int, sp.Expr]:
        """The sign of `k` and the rest of the first place in which it stands plainly."""
        places = sorted(_places(term, k), key=lambda place: place[0])
        return places[0][1:] if places else (1, sp.S.Zero)

    def _from_one(self, kind: type, term: sp.Expr, k: sp.Symbol, end: sp.Expr) -> sp.Expr:
        shift, rest = end.as_coeff_Add()
        if not shift.is_Integer or abs(shift) > _MAX_NUMBERED:
            return kind(term, (k, 1, end))
        with self.quietly():
            places = range(1, shift + 1) if shift > 0 else range(shift + 1, 1)
            edge = [self.at(term, k, rest + j) for j in places]
            if kind is Sum:
                return (0 if rest == 0 else Sum(term, (k, 1, rest))) + sp.sign(shift) * sp.Add(
                    *edge
                )
            edge = edge if shift > 0 else list(map(self.reciprocal, edge))
            return (1 if rest == 0 else Product(term, (k, 1, rest))) * sp.Mul(*edge)

    def _multiplied(
        self,
        term: sp.Expr,
        k: sp.Symbol,
        low: sp.Expr,
        high: sp.Expr,
        *,
        is_forwards: bool,
        passes: int = _PASSES,
    ) -> sp.Expr:
        scale, parts = rational.factors(term)
        result = self.power(scale, high - low + 1)
        for factor, count in parts:
            if isinstance(factor, Reciprocal):
                factor, count = factor.args[0], -count
            with self.assuming(variable=k):
                if not (is_forwards or self.is_nonzero(factor)):
                    return Product(sealed(term), (k, low, high))
            result *= self.power(self._product_of(factor, k, low, high, passes), sp.S(count))
        return result

    def _product_of(
        self, factor: sp.Expr, k: sp.Symbol, low: sp.Expr, high: sp.Expr, passes: int
    ) -> sp.Expr:
        if not depends(factor, k):
            return self.power(factor, high - low + 1)
        atom, count = factor.args if factor.is_Pow else (factor, sp.S.One)
        if isinstance(atom, Power):
            base, exponent = atom.args
            if not depends(base, k) and (
                base == sp.E
                or self.context.shows(sp.Gt, base)
                or (exponent.is_integer and self.is_nonzero(base))
            ):
                return self.form(Power(base, count * self.summed(exponent, k, low, high)))
            with self.assuming(*self.within(k, low, high), variable=k):
                is_plain = not depends(exponent, k) and (
                    (exponent.is_integer and self.is_nonzero(base))
                    or self.context.shows(sp.Gt, base)
                )
            if is_plain:
                return self.power(self._product_of(base, k, low, high, passes), count * exponent)
        if (found := rational.line(factor, k)) and found[1].is_Rational:
            for turn in (1, -1):
                first, last = [tidy(turn * (end + found[0] / found[1])) for end in (low, high)][
                    ::turn
                ]
                if (
                    self.context.shows(sp.Ge, high, low - 1)
                    and (above := self.rgamma(last + 1)) != 0
                    and self.is_nonzero(above)
                ):
                    return self.power(turn * found[1], high - low + 1) * self.rgamma(first) / above
        return self._atom(Product, factor, k, low, high, passes)

    def _log_of_factor(self, factor: sp.Expr) -> sp.Expr:
        if isinstance(factor, sp.Product):
            body, k, low, high = opened(factor)
            own = fresh(k)
            if self.context.given(*self.within(own, low, high)).shows(sp.Gt, put(body, {k: own})):
                return self.total(Sum, sp.log(body, evaluate=False), k, low, high)
        return super()._log_of_factor(factor)

    def relations(self, expression: sp.Expr) -> Iterator[sp.Expr]:
        """Forms that vanish: a product is a shorter one times the factors that it has more."""
        yield from self.multiple_angles(expression)
        products = [atom for atom in rational.atoms(expression) if isinstance(atom, sp.Product)]
        for longer, shorter in ((a, b) for a in products for b in products if a != b):
            (body, k, low, high), inner = opened(longer), opened(shorter)
            before, after = tidy(inner.low - low), tidy(high - inner.high)
            is_near = all(x.is_Integer and 0 <= x <= _MAX_WRITTEN_OUT for x in (before, after))
            if is_near and inner[:2] == (body, k) and self.within(k, inner.low, inner.high):
                places = [*(low + j for j in range(before)), *(high - j for j in range(after))]
                with self.quietly():
                    yield longer - shorter * sp.Mul(*(self.at(body, k, place) for place in places))


def sealed(term: sp.Expr) -> sp.Expr:
    """With its denominators as kernels, since the term may be taken outside its range."""
    powers = (factor.args if factor.is_Pow else (factor, 1) for factor in sp.Mul.make_args(term))
    return sp.Mul(
        *(Reciprocal(x) ** -k if sp.S(k).is_Integer and k < 0 else x**k for x, k in powers)
    )


def index_for(term: sp.Expr, *, is_whole: bool = True) -> sp.Symbol:
    """A bound name that tells how deeply totals nest, so that nested ones never clash."""
    return _index(_height(term), is_whole)


def _height(node: sp.Basic) -> int:
    own = len(node.limits) if isinstance(node, RANGED) else 0
    return own + max(map(_height, node.args), default=0)


@cache
def _index(height: int, is_whole: bool) -> sp.Symbol:
    letter = ("jkl" if is_whole else "sur")[height % 3] + "'" * (1 + height // 3)
    return sp.Dummy(letter, real=True, **({"integer": True} if is_whole else {}))


def _places(node: sp.Basic, k: sp.Symbol) -> Iterator[tuple[tuple[object, ...], int, sp.Expr]]:
    if isinstance(node, sp.Indexed):
        kind, spots = (0, str(node.base)), node.indices
    elif isinstance(node, RANGED):
        kind, spots = (1, type(node).__name__), node.limits[-1][:0:-1]
    elif isinstance(node, Power) or not depends(node, k):
        return
    else:
        for part in node.args:
            yield from _places(part, k)
        is_kernel = isinstance(node, sp.Function) or (node.is_Pow and node.exp.is_negative)
        kind, spots = (2, ""), node.args[:1] if is_kernel else ()
    for position, spot in enumerate(spots):
        if isinstance(spot, sp.Expr) and (found := rational.line(spot, k)) and abs(found[1]) == 1:
            turn, offset = int(found[1]), found[0]
            shift, rest = (turn * offset).as_coeff_Add()
            if kind[0] == 2:  # only a whole number is shifted away here
                turn, offset = 1, sp.floor(shift)
            if offset.is_integer:
                yield (kind, position, -turn, str(rest), shift), turn, offset
