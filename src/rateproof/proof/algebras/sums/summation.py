"""Sum a polynomial over an index, and bring the result to canonical form.

A canonical sum is flat and connected: it has one monomial under all its indices, and does not fall
apart into a product. Sums stay nested only inside denominators and functions.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import combinations, product
from typing import NamedTuple

import sympy as sp

from rateproof.proof.algebras.sums.canonical import Canonical, covers
from rateproof.proof.algebras.sums.terms import (
    ONE,
    Atom,
    Call,
    Denominator,
    Entry,
    Monomial,
    Name,
    Polynomial,
    Span,
    Total,
    inverse,
    is_entire,
    is_never_negative,
    is_positive,
    split,
    times,
    total_shape,
)

_MAX_END_TERMS = 24


class Rule(NamedTuple):
    """An assumed equality, solved for a sum. It holds for every value of its `indices`."""

    indices: tuple[Name, ...]
    total: Total
    value: Polynomial


class _Sum(NamedTuple):
    """A sum that is still being rewritten."""

    indices: Sequence[Name]
    body: Polynomial


class Summation(Canonical):
    def __init__(self) -> None:
        super().__init__()
        self.rules: list[Rule] = []

    def sum_over(self, index: Name, body: Polynomial) -> Polynomial:
        return Polynomial.sum(self._align(index, m) * c for m, c in body.terms.items())

    def _align(self, index: Name, monomial: Monomial) -> Polynomial:
        """Sum over 1..size with an unshifted index where that is safe, and add the end terms."""
        span, term = index.spans[0], Polynomial.of(monomial)
        position = Polynomial.of(index)
        uses = [use for use in subscripts(term) if index in use.atoms]
        if uses and all(index not in (use + position).atoms for use in uses) and span.has_terms:
            mirrored = self.rename(term, {index: span.low + span.high - position})
            return self.sum_over(index, mirrored)

        shift = min((use.constant for use in uses), default=Fraction(0))
        size = span.high - Polynomial.of(span.high.constant)
        first, beyond = span.low.constant + shift, span.high.constant + shift
        # Widening a range needs the summand at places where the claim does not.
        only_narrows = first <= 1 and beyond >= 0
        if (
            (first, beyond) == (1, 0)
            or span.low.atoms
            or shift.denominator != 1
            or abs(first) + abs(beyond) > _MAX_END_TERMS
            or not (is_never_negative(size - 1) and is_never_negative(span.length))
            or not (only_narrows or is_entire(monomial))
        ):
            return self._total([index], term) if span.has_terms else self._seal(index, monomial)

        def at(place: Polynomial) -> Polynomial:
            return self.rename(term, {index: place - int(shift)})

        plain = self.fresh(Span(ONE, size))
        added = [
            *(ONE * p for p in range(int(first), 1)),
            *(size + p + 1 for p in range(int(beyond))),
        ]
        left_out = [
            *(ONE * p for p in range(1, int(first))),
            *(size - p for p in range(-int(beyond))),
        ]
        return (
            self._total([plain], at(Polynomial.of(plain)))
            + Polynomial.sum(map(at, added))
            - Polynomial.sum(map(at, left_out))
        )

    def _seal(self, index: Name, monomial: Monomial) -> Polynomial:
        """A sum that may be empty is zero even where its summand is undefined: take little out."""
        _, constant = split(monomial, [index])
        outside = tuple(factor for factor in constant if is_entire((factor,)))
        return Polynomial.of(outside) * self.close([index], times(monomial, inverse(outside)))

    def _total(self, indices: Sequence[Name], body: Polynomial) -> Polynomial:
        if not indices:
            return body
        return Polynomial.sum(self._total_of(indices, m) * c for m, c in body.terms.items())

    def _total_of(self, indices: Sequence[Name], monomial: Monomial) -> Polynomial:
        rewrites = (self._flatten, self._count, self._collapse, self._cancel, self._apply_rules)
        for rewrite in rewrites:
            if rewritten := rewrite(indices, monomial):
                return self._total(*rewritten)
        result = ONE
        while indices:
            connected = _connected(indices, monomial)
            inside, monomial = split(monomial, connected)
            result *= self.close(connected, inside)
            indices = _without(indices, connected)
        return result * Polynomial.of(monomial)

    def _flatten(self, indices: Sequence[Name], monomial: Monomial) -> _Sum | None:
        for atom, exponent in split(monomial, indices)[0]:
            if isinstance(atom, Total) and atom.has_terms and exponent > 0:
                inner, body = self.open(atom)
                return _Sum([*indices, *inner], body * _divided(monomial, atom))
        return None

    def _count(self, indices: Sequence[Name], monomial: Monomial) -> _Sum | None:
        """Sum a constant, or a power of the index itself."""
        for index in indices:
            inside, outside = split(monomial, [index])
            degree = dict(inside).get(index, 0)
            if not inside or (len(inside) == 1 and 0 < degree <= _MAX_END_TERMS):
                low, high = index.spans[0]
                total = self._power_sum(degree, high) - self._power_sum(degree, low - 1)
                return _Sum(_without(indices, [index]), total * Polynomial.of(outside))
        return None

    def _power_sum(self, degree: int, last: Polynomial) -> Polynomial:
        """Faulhaber's polynomial for the powers of 1..last, up to a constant."""
        if degree == 0:
            return last
        x = sp.Dummy()
        terms = sp.Poly(sp.bernoulli(degree + 1, x + 1) / (degree + 1), x).terms()
        return Polynomial.sum(self.power(last, p) * Fraction(c.p, c.q) for (p,), c in terms)

    def _collapse(self, indices: Sequence[Name], monomial: Monomial) -> _Sum | None:
        """A Kronecker delta picks one term, if that term is sure to be in range."""
        for atom, exponent in monomial:
            if isinstance(atom, Call) and atom.function is sp.KroneckerDelta and exponent > 0:
                for index, sign in product(indices, (1, -1)):
                    picked = Polynomial.of(index) - (atom.parts[0] - atom.parts[1]) * sign
                    is_solved = not any(index in other.names for other in picked.atoms)
                    if is_solved and _is_whole(picked) and index.spans[0].contains(picked):
                        term = self.rename(Polynomial.of(monomial), {index: picked})
                        return _Sum(_without(indices, [index]), term)
        return None

    def _cancel(self, indices: Sequence[Name], monomial: Monomial) -> _Sum | None:
        """Cancel a denominator against a partial sum, or divide by its leading term."""
        for atom, exponent in split(monomial, indices)[0]:
            if exponent > 0:
                continue
            if isinstance(atom, Total):
                if found := self._extract(indices, monomial, ((atom, 1),)):
                    return _Sum(found.indices, found.body * Polynomial.of(((atom, 1),)))
            elif isinstance(atom, Denominator) and (leading := _leading(atom, indices)):
                found = self._extract(indices, monomial, leading)
                if found:
                    scale = atom.parts[0].terms[leading]
                    others = atom.parts[0] - Polynomial({leading: scale})
                    # The leading term is the denominator less its other terms.
                    raised = Polynomial(
                        {times(m, ((atom, 1),)): c for m, c in found.body.terms.items()}
                    )
                    return _Sum(found.indices, (raised - found.body * others) * (1 / scale))
        return None

    def _extract(
        self, indices: Sequence[Name], monomial: Monomial, wanted: Monomial
    ) -> _Sum | None:
        """Divide the summand by `wanted`, if it holds that as factors or as partial sums."""
        scale = Fraction(1)
        for atom in (atom for atom, exponent in wanted for _ in range(exponent)):
            is_constant = atom.names.isdisjoint(indices)
            if dict(monomial).get(atom, 0) > 0 or (is_constant and is_positive(((atom, 1),))):
                monomial = times(monomial, ((atom, -1),))
                continue
            for block, total, rest in self._partial_sums(indices, monomial, atom):
                if list(total.terms) == [((atom, 1),)] and atom.names.isdisjoint(block):
                    indices, monomial = _without(indices, block), rest
                    scale *= total.terms[((atom, 1),)]
                    break
            else:
                return None
        return _Sum(indices, Polynomial({monomial: scale}))

    def _partial_sums(
        self, indices: Sequence[Name], monomial: Monomial, like: Atom
    ) -> Iterator[tuple[Sequence[Name], Polynomial, Monomial]]:
        """Yield the inner sums that can be done first and have the shape of `like`."""
        if isinstance(like, Total):
            for block in combinations(indices, len(like.indices)):
                inside, rest = split(monomial, block)
                if total_shape(len(block), inside) == like.shape:
                    yield block, self.close(block, inside), rest

    def _apply_rules(self, indices: Sequence[Name], monomial: Monomial) -> _Sum | None:
        for rule in self.rules:
            for block, total, rest in self._partial_sums(indices, monomial, rule.total):
                free = frozenset().union(*(atom.names for atom in total.atoms))
                places = [p for p in subscripts(total) if all(a.names <= free for a in p.atoms)]
                for renaming in placements(rule.indices, places):
                    pattern = self.rename(Polynomial.of(rule.total), renaming)
                    if pattern and pattern in (total, total * -1):
                        value = self.rename(rule.value, renaming) * (1 if pattern == total else -1)
                        return _Sum(_without(indices, block), value * Polynomial.of(rest))
        return None


def subscripts(polynomial: Polynomial) -> list[Polynomial]:
    """The distinct indices of all entries, at any depth."""
    entries = (atom for atom in polynomial.descendants() if isinstance(atom, Entry))
    return list(dict.fromkeys(index for entry in entries for index in entry.parts))


def placements(
    indices: Sequence[Name], places: Sequence[Polynomial]
) -> Iterator[dict[Name, Polynomial]]:
    """Every way to put an assumption's indices at `places` that it covers."""
    choices = [[p for p in places if covers(next(iter(i.spans), None), p)] for i in indices]
    return (dict(zip(indices, choice, strict=True)) for choice in product(*choices))


def _leading(denominator: Denominator, indices: Sequence[Name]) -> Monomial | None:
    """The term of highest rank in the indices, unless only their names could break a tie."""

    def rank(monomial: Monomial) -> tuple[int, list[tuple[int, str]]]:
        inside = split(monomial, indices)[0]
        factors = [(atom.height, atom.shape) for atom, power in inside for _ in range(power)]
        return len(factors), sorted(factors, reverse=True)

    *_, second, first = sorted(denominator.parts[0].terms, key=rank)
    return first if rank(first) > rank(second) else None


def _connected(indices: Sequence[Name], monomial: Monomial) -> list[Name]:
    """The first index, and those that a chain of factors ties to it."""
    reached = [indices[0]]
    for index in reached:
        neighbours = frozenset().union(*(a.names for a, _ in monomial if index in a.names))
        reached += [other for other in indices if other in neighbours and other not in reached]
    return reached


def _is_whole(index: Polynomial) -> bool:
    return all(factor.denominator == 1 for factor in index.terms.values())


def _divided(monomial: Monomial, atom: Atom) -> Polynomial:
    return Polynomial.of(times(monomial, ((atom, -1),)))


def _without(indices: Sequence[Name], removed: Sequence[Name]) -> list[Name]:
    return [index for index in indices if index not in removed]
