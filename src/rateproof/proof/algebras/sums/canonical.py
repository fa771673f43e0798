"""Build atoms in their one canonical spelling, and rename the indices in them.

Every rule keeps a value wherever its input is defined, and leaves the result defined there.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from itertools import chain, count, groupby, permutations, product
from math import factorial, prod
from typing import Any, NamedTuple

import sympy as sp

from rateproof.proof.algebras.goals import Untreatable
from rateproof.proof.algebras.sums.terms import (
    ONE,
    ZERO,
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
    times,
)

_MAX_ORDERS = 720
_MAX_POWER = 200
_COMMUTATIVE = (sp.Min, sp.Max, sp.And, sp.Or, sp.Eq, sp.Ne, sp.KroneckerDelta)

Renaming = Mapping[Name, Polynomial]


class Mirror(NamedTuple):
    """An entry equals `sign` times the one with its indices in `order`, within `spans`."""

    sign: int
    order: tuple[int, ...]
    spans: tuple[Span | None, ...]


class Canonical:
    """The constructors of one claim's atoms. They share its symmetries and serial numbers."""

    def __init__(self) -> None:
        self.mirrors: dict[tuple[sp.IndexedBase, int], list[Mirror]] = defaultdict(list)
        self._labels: dict[sp.Basic, str] = {}
        self._serial = count()
        self._renamed: dict[Any, Polynomial] = {}
        self._reciprocals: dict[Polynomial, Polynomial] = {}

    def label(self, variable: sp.Basic) -> str:
        return self._labels.setdefault(variable, f"v{len(self._labels)}")

    def fresh(self, span: Span | None) -> Name:
        """An index that occurs nowhere else."""
        return Name(f"~{next(self._serial)}", spans=(span,) if span else ())

    def entry(self, array: sp.IndexedBase, indices: Sequence[Polynomial]) -> Polynomial:
        if any(atom.height for index in indices for atom in index.atoms):
            raise Untreatable("a sum as an index")
        spellings = [(1, tuple(indices))]
        for sign, seen in spellings:
            for mirror in self.mirrors.get((array, len(indices)), ()):
                other = sign * mirror.sign, tuple(seen[place] for place in mirror.order)
                if other not in spellings and all(map(covers, mirror.spans, seen)):
                    spellings.append(other)
        if (-1, tuple(indices)) in spellings:
            return ZERO
        sign, first = min(spellings, key=lambda spelling: str(spelling[1]))
        return Polynomial.of(Entry(self.label(array), array, first)) * sign

    def call(self, function: Any, arguments: Sequence[Polynomial]) -> Polynomial:
        if function is sp.KroneckerDelta and not (gap := arguments[0] - arguments[1]).atoms:
            return ZERO if gap else ONE
        if function is sp.exp:
            return Polynomial.product(
                Polynomial.of(
                    ((Call(sp.exp, [Polynomial({term: Fraction(1, c.denominator)})]), c.numerator),)
                )
                for term, c in arguments[0].terms.items()
            )
        if function is sp.Abs and arguments[0]:
            scale = _leading_coefficient(arguments[0])
            inner = arguments[0] * (1 / scale)
            if all(c > 0 and all(a.is_nonnegative for a, _ in m) for m, c in inner.terms.items()):
                return inner * abs(scale)
            return Polynomial.of(Call(sp.Abs, [inner])) * abs(scale)
        if function in _COMMUTATIVE:
            arguments = sorted(arguments, key=str)
        return Polynomial.of(Call(function, arguments))

    def power(self, base: Polynomial, exponent: int) -> Polynomial:
        if exponent < 0:
            base, exponent = self._reciprocal(base), -exponent
        if exponent > _MAX_POWER:
            raise Untreatable("too high a power")
        return Polynomial.product([base] * exponent)

    def cleared(self, polynomial: Polynomial) -> tuple[Polynomial, Monomial]:
        """Return a numerator without negative exponents, and the denominator under it."""
        lowest: dict[Atom, int] = {}
        for atom, exponent in chain.from_iterable(polynomial.terms):
            if exponent < lowest.get(atom, 0):
                lowest[atom] = exponent
        denominator = inverse(tuple(sorted(lowest.items())))
        terms = (self._expanded(times(m, denominator)) * c for m, c in polynomial.terms.items())
        return Polynomial.sum(terms), denominator

    def rename(self, polynomial: Polynomial, renaming: Renaming) -> Polynomial:
        """Replace free names, all at once. Bound ones cannot be captured: see `close`."""
        return Polynomial.sum(
            Polynomial.product(
                self.power(self._rename_atom(atom, renaming), exponent)
                if not atom.names.isdisjoint(renaming)
                else Polynomial.of(((atom, exponent),))
                for atom, exponent in monomial
            )
            * factor
            for monomial, factor in polynomial.terms.items()
        )

    def open(self, total: Total) -> tuple[list[Name], Polynomial]:
        """Return fresh indices for a sum, and its summand in them."""
        fresh = [self.fresh(index.spans[0]) for index in total.indices]
        renaming = dict(zip(total.indices, map(Polynomial.of, fresh), strict=True))
        return fresh, self.rename(Polynomial.of(total.body), renaming)

    def close(
        self, indices: Iterable[Name], body: Monomial, renaming: Renaming | None = None
    ) -> Polynomial:
        """The sum of `body`, with its indices named in the order that spells it first.

        A bound name carries the height of its sum, so those of nested sums never clash.
        """

        def role(index: Name) -> str:
            uses = sorted((atom.shape, power) for atom, power in body if index in atom.names)
            return f"{index.spans}{uses}"

        ordered = sorted(indices, key=role)
        alike = [list(group) for _, group in groupby(ordered, key=role)]
        if prod(factorial(len(group)) for group in alike) > _MAX_ORDERS:
            raise Untreatable("too many interchangeable indices")
        height = 1 + max((atom.height for atom, _ in body), default=0)
        bound = tuple(
            Name(
                f"#{height}.{place}({index.spans[0].low}:{index.spans[0].high})", None, index.spans
            )
            for place, index in enumerate(ordered)
        )
        spellings = defaultdict(list)
        for order in product(*map(permutations, alike)):
            names = dict(zip(chain(*order), map(Polynomial.of, bound), strict=True))
            spelled = self.rename(Polynomial.of(body), {**(renaming or {}), **names})
            spellings[str(sorted(spelled.terms))].append(spelled)
        # Spellings that differ only in sign have equal sums, so their mean is exact, and zero.
        first = spellings[min(spellings)]
        mean = Polynomial.sum(first) * Fraction(1, len(first))
        return Polynomial.sum(Polynomial.of(Total(bound, m)) * c for m, c in mean.terms.items())

    def _rename_atom(self, atom: Atom, renaming: Renaming) -> Polynomial:
        if isinstance(atom, Name):
            return renaming[atom]
        renaming = {name: value for name, value in renaming.items() if name in atom.names}
        key = atom, frozenset(renaming.items())
        if key not in self._renamed:
            if isinstance(atom, Total):
                renamed = self.close(atom.indices, atom.body, renaming)
            else:
                parts = [self.rename(part, renaming) for part in atom.parts]
                if isinstance(atom, Entry):
                    renamed = self.entry(atom.array, parts)
                else:
                    renamed = (
                        self.call(atom.function, parts) if isinstance(atom, Call) else parts[0]
                    )
            self._renamed[key] = renamed
        return self._renamed[key]

    def _expanded(self, monomial: Monomial) -> Polynomial:
        """Multiply out the denominators that have moved above the line."""
        above = [(a, power) for a, power in monomial if isinstance(a, Denominator) and power > 0]
        others = Polynomial.of(tuple(factor for factor in monomial if factor not in above))
        return Polynomial.product([others, *(self.power(a.parts[0], power) for a, power in above)])

    def _reciprocal(self, polynomial: Polynomial) -> Polynomial:
        if len(polynomial.terms) == 1:
            ((monomial, scale),) = polynomial.terms.items()
            return self._expanded(inverse(monomial)) * (1 / scale)
        if polynomial not in self._reciprocals:
            numerator, denominator = self.cleared(polynomial)
            if not numerator:
                raise Untreatable("a division by zero")
            result = self._expanded(denominator)
            for factor, multiplicity in _factors(numerator):
                if len(factor.terms) > 1:
                    scale = _leading_coefficient(factor)
                    factor = Polynomial.of(Denominator(factor * (1 / scale))) * scale
                result *= self.power(factor, -multiplicity)
            self._reciprocals[polynomial] = result
        return self._reciprocals[polynomial]


def covers(span: Span | None, index: Polynomial) -> bool:
    """Whether an assumption about `span`, or about every index if None, applies at `index`."""
    return span is None or span.contains(index)


def _leading_coefficient(polynomial: Polynomial) -> Fraction:
    return polynomial.terms[max(polynomial.terms)]


def _factors(polynomial: Polynomial) -> list[tuple[Polynomial, int]]:
    """The irreducible factors, a constant among them, of a polynomial without denominators."""
    atoms = sorted(polynomial.atoms)
    appearances = [factor for monomial in polynomial.terms for factor in monomial]
    if len(appearances) == len(atoms) and all(power == 1 for _, power in appearances):
        return [(polynomial, 1)]
    ring = sp.ring([f"x{place}" for place in range(len(atoms))], sp.QQ)[0]
    terms = {
        tuple(dict(monomial).get(atom, 0) for atom in atoms): sp.QQ(c.numerator, c.denominator)
        for monomial, c in polynomial.terms.items()
    }
    scale, factors = ring(terms).factor_list()

    def restore(factor: Any) -> Polynomial:
        return Polynomial(
            {
                tuple((a, p) for a, p in zip(atoms, powers, strict=True) if p): Fraction(
                    int(c.numerator), int(c.denominator)
                )
                for powers, c in factor.terms()
            }
        )

    return [(restore(factor), power) for factor, power in [(ring(scale), 1), *factors]]
