"""The canonical form's data: polynomials, with whole exponents of either sign, in atoms.

Two atoms are the same exactly when their keys are. Keys are built from serial numbers, never from
users' names, so they cannot collide.
"""

from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import sympy as sp

from rateproof.proof.algebras.goals import Untreatable

_MAX_PRODUCT_TERMS = 400_000


class Atom:
    """A factor that is not broken down any further.

    Attributes
    ----------
    shape
        The key without its indices: the same however they are named.
    names
        The symbols and indices that occur free.
    height
        How deeply sums nest inside.
    is_entire
        Whether it is defined for all values.
    """

    is_positive = is_nonnegative = False

    def __init__(self, key: str, shape: str, parts: Iterable["Polynomial"] = ()) -> None:
        self.key, self.shape, self.parts = key, shape, tuple(parts)
        inner = [atom for part in self.parts for atom in part.atoms]
        self.names: frozenset[Name] = frozenset().union(*(atom.names for atom in inner))
        self.height: int = max((atom.height for atom in inner), default=0)
        self.is_entire: bool = all(part.is_entire for part in self.parts)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Atom) and self.key == other.key

    def __hash__(self) -> int:
        return hash(self.key)

    def __lt__(self, other: "Atom") -> bool:
        return self.key < other.key

    def __repr__(self) -> str:
        return self.key


#: Atoms with their exponents, in the order of their keys.
Monomial = tuple[tuple[Atom, int], ...]


class Polynomial:
    """A sum of monomials with rational coefficients. It is never changed once made."""

    def __init__(self, terms: Mapping[Monomial, Fraction]) -> None:
        self.terms = {monomial: factor for monomial, factor in terms.items() if factor}

    @staticmethod
    def of(value: Atom | Monomial | Fraction | int) -> "Polynomial":
        if isinstance(value, Atom):
            value = ((value, 1),)
        if isinstance(value, tuple):
            return Polynomial({value: Fraction(1)})
        return Polynomial({(): Fraction(value)})

    @staticmethod
    def sum(parts: Iterable["Polynomial"]) -> "Polynomial":
        terms: dict[Monomial, Fraction] = {}
        for part in parts:
            for monomial, factor in part.terms.items():
                terms[monomial] = terms[monomial] + factor if monomial in terms else factor
        return Polynomial(terms)

    @staticmethod
    def product(parts: Iterable["Polynomial"]) -> "Polynomial":
        result = ONE
        for part in parts:
            result = part if result is ONE else result * part
        return result

    def __add__(self, other: "Polynomial | int") -> "Polynomial":
        return Polynomial.sum((self, Polynomial.of(other) if isinstance(other, int) else other))

    def __sub__(self, other: "Polynomial | int") -> "Polynomial":
        return self + other * -1

    def __mul__(self, other: "Polynomial | Fraction | int") -> "Polynomial":
        if not isinstance(other, Polynomial):
            if other == 1:
                return self
            return Polynomial({monomial: c * other for monomial, c in self.terms.items()})
        if len(self.terms) * len(other.terms) > _MAX_PRODUCT_TERMS:
            raise Untreatable("too many terms")
        terms: dict[Monomial, Fraction] = {}
        for first, a in self.terms.items():
            for second, b in other.terms.items():
                monomial, factor = times(first, second), a if b == 1 else a * b
                terms[monomial] = terms[monomial] + factor if monomial in terms else factor
        return Polynomial(terms)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Polynomial) and self.terms == other.terms

    def __hash__(self) -> int:
        return hash(self.key)

    def __bool__(self) -> bool:
        return bool(self.terms)

    def __repr__(self) -> str:
        return self.key

    @cached_property
    def key(self) -> str:
        return "+".join(sorted(f"{c}*{monomial}" for monomial, c in self.terms.items()))

    @cached_property
    def shape(self) -> str:
        return "+".join(sorted(map(shape_of, self.terms)))

    @cached_property
    def atoms(self) -> frozenset[Atom]:
        return frozenset(atom for monomial in self.terms for atom, _ in monomial)

    @property
    def constant(self) -> Fraction:
        return self.terms.get((), Fraction(0))

    @property
    def is_entire(self) -> bool:
        return all(is_entire(monomial) for monomial in self.terms)

    def as_atom(self) -> Atom | None:
        """The atom that this polynomial is, if it is nothing more."""
        atom = next(iter(self.atoms), None)
        return atom if atom and self.terms == {((atom, 1),): 1} else None

    def descendants(self) -> Iterator[Atom]:
        """Every atom at any depth."""
        for atom in sorted(self.atoms):
            yield atom
            for part in atom.parts:
                yield from part.descendants()


ZERO, ONE = Polynomial.of(0), Polynomial.of(1)


class Span(NamedTuple):
    """The first and last value of an index."""

    low: Polynomial
    high: Polynomial

    @property
    def length(self) -> Polynomial:
        return self.high - self.low + 1

    @property
    def has_terms(self) -> bool:
        return is_never_negative(self.high - self.low)

    def contains(self, index: Polynomial) -> bool:
        """Whether `index` is sure to lie in this span."""
        if self in getattr(index.as_atom(), "spans", ()):
            return True
        offset = Polynomial.of(index.constant)
        name = (index - offset).as_atom()
        known = [Span(s.low + offset, s.high + offset) for s in getattr(name, "spans", ())]
        return any(
            is_never_negative(low - self.low)
            and (self.high == ENDLESS or is_never_negative(self.high - high))
            for low, high in [*known, (index, index)]
        )


class Name(Atom):
    """A symbol, a size or an index. An index lies in each of its `spans`."""

    def __init__(
        self,
        key: str,
        symbol: sp.Symbol | None = None,
        spans: tuple[Span, ...] = (),
        *,
        is_size: bool = False,
    ) -> None:
        super().__init__(key, "index" if symbol is None or spans else key)
        self.symbol, self.spans, self.is_size = symbol, spans, is_size
        self.names = frozenset([self])
        self.is_positive = is_size or bool(symbol is not None and symbol.is_positive)
        self.is_nonnegative = is_size or bool(symbol is not None and symbol.is_nonnegative)


#: The last value of an assumption's index that has none.
ENDLESS = Polynomial.of(Name("oo"))


class Entry(Atom):
    """An entry of an array. Its parts are its indices."""

    def __init__(self, label: str, array: sp.IndexedBase, indices: Iterable[Polynomial]) -> None:
        indices = tuple(indices)
        super().__init__(f"{label}{list(indices)}", label, indices)
        self.array = array
        self.is_positive, self.is_nonnegative = bool(array.is_positive), bool(array.is_nonnegative)


class Call(Atom):
    """A function, a condition or a constant, of which the algebra knows only the arguments."""

    def __init__(self, function: Any, arguments: Iterable[Polynomial] = ()) -> None:
        arguments = tuple(arguments)
        label = getattr(function, "__name__", None) or str(function)
        shapes = [] if function is sp.KroneckerDelta else sorted(a.shape for a in arguments)
        super().__init__(f"{label}<{list(arguments)}>", f"{label}<{shapes}>", arguments)
        self.function = function
        self.is_entire &= not arguments or function in _ENTIRE
        self.is_positive = function is sp.exp
        self.is_nonnegative = function in (sp.exp, sp.Abs, sp.KroneckerDelta)


class Denominator(Atom):
    """An irreducible polynomial of several terms. Its exponent is always negative."""

    def __init__(self, polynomial: Polynomial) -> None:
        super().__init__(f"{{{polynomial}}}", f"{{{polynomial.shape}}}", [polynomial])
        self.is_positive = all(c > 0 and is_positive(m) for m, c in polynomial.terms.items())
        self.is_nonnegative = self.is_positive


class Total(Atom):
    """The sum of one monomial over `indices`, which carry their canonical names."""

    def __init__(self, indices: tuple[Name, ...], body: Monomial) -> None:
        shape = total_shape(len(indices), body)
        super().__init__(f"Sum{list(indices)}{body}", shape, [Polynomial.of(body)])
        self.indices, self.body = indices, body
        self.names -= set(indices)
        self.height += 1
        self.is_entire &= all(is_never_negative(index.spans[0].length) for index in indices)
        #: A sum that may have no terms is never merged with others, nor cancelled inside.
        self.has_terms = all(index.spans[0].has_terms for index in indices)
        self.is_positive = self.has_terms and is_positive(body)
        self.is_nonnegative = self.has_terms and all(
            atom.is_nonnegative or exponent % 2 == 0 for atom, exponent in body
        )


_ENTIRE = (sp.exp, sp.sin, sp.cos, sp.erf, sp.Abs, sp.sign, sp.Min, sp.Max, sp.KroneckerDelta)


def times(first: Monomial, second: Monomial) -> Monomial:
    if not first or not second:
        return first or second
    exponents = dict(first)
    for atom, exponent in second:
        exponents[atom] = exponents.get(atom, 0) + exponent
    return tuple(sorted((item for item in exponents.items() if item[1]), key=lambda f: f[0].key))


def inverse(monomial: Monomial) -> Monomial:
    return tuple((atom, -exponent) for atom, exponent in monomial)


def split(monomial: Monomial, indices: Iterable[Name]) -> tuple[Monomial, Monomial]:
    """Return the factors that depend on any of `indices`, and the others."""
    names = frozenset(indices)
    inside = tuple(factor for factor in monomial if factor[0].names & names)
    return inside, tuple(factor for factor in monomial if not factor[0].names & names)


def shape_of(monomial: Monomial) -> str:
    return "*".join(sorted(f"{atom.shape}^{exponent}" for atom, exponent in monomial))


def total_shape(indices: int, body: Monomial) -> str:
    return f"Sum{indices}({shape_of(body)})"


def is_entire(monomial: Monomial) -> bool:
    return all(atom.is_entire and (power > 0 or atom.is_positive) for atom, power in monomial)


def is_positive(monomial: Monomial) -> bool:
    return all(atom.is_positive for atom, _ in monomial)


def is_never_negative(count: Polynomial) -> bool:
    """Whether a polynomial in sizes is at least 0 when every size is at least 1."""
    rises = all(
        factor > 0 and all(getattr(atom, "is_size", False) and p > 0 for atom, p in monomial)
        for monomial, factor in count.terms.items()
        if monomial
    )
    return rises and sum(count.terms.values()) >= 0
