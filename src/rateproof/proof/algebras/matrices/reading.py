"""Read matrix formulas as polynomials in letters, and traces and determinants as unknowns."""

from collections.abc import Iterator
from functools import reduce
from typing import Any

import sympy as sp

from rateproof.proof.algebras.binders import rebuilt
from rateproof.proof.algebras.goals import Untreatable, relation
from rateproof.proof.algebras.matrices.words import Polynomial, Word, added, less, multiplied, order

_ONE: Polynomial = {(): sp.S.One}
_MAX_POWER = 12


def _scaled(weight: sp.Expr) -> Polynomial:
    return {(): weight}


class Letters:
    """A letter is a named matrix, its transpose, or the inverse of a polynomial in earlier ones.

    Reading an inverse takes it to exist, as a claim is only about values at which it is defined.

    Attributes
    ----------
    zeros, facts
        The polynomials that vanish, and what is known of numbers, by what was read.
    traces, determinants
        The unknown for the trace of each word, and for the determinant of each polynomial.
    """

    def __init__(self) -> None:
        self.shown: list[sp.MatrixExpr] = []
        self.zeros: list[Polynomial] = []
        self.facts: list[sp.Basic] = []
        self.traces: dict[Word, sp.Dummy] = {}
        self.determinants: dict[sp.Dummy, tuple[Polynomial, sp.Expr]] = {}
        #: The letter of the inverse of each invertible letter, both ways.
        self.opposite: dict[int, int] = {}
        self._numbers: dict[Any, int] = {}
        self._inverted: dict[int, Polynomial] = {}

    def matrix(self, node: sp.MatrixExpr) -> Polynomial:
        match node:
            case sp.MatrixSymbol():
                return {(self._letter(node, node),): sp.S.One}
            case sp.Identity():
                return _ONE
            case sp.Transpose():
                return self.transposed(self.matrix(node.arg))
            case sp.Inverse():
                return self.inverse(node.arg)
            case sp.MatPow() if node.exp.is_Integer and abs(node.exp) <= _MAX_POWER:
                base = self.matrix(node.base) if node.exp >= 0 else self.inverse(node.base)
                return reduce(multiplied, [base] * abs(node.exp), _ONE)
            case sp.MatAdd():
                return added(term for part in node.args for term in self.matrix(part).items())
            case sp.MatMul():
                factors = (
                    self.matrix(x) if x.is_Matrix else _scaled(self.number(x)) for x in node.args
                )
                return reduce(multiplied, factors, _ONE)
        raise Untreatable(type(node).__name__)

    def number(self, node: sp.Basic) -> sp.Basic:
        """A formula or a comparison of numbers, without its matrices."""
        if isinstance(node, sp.Trace):
            self._note_square(node)
            return self.trace(self.matrix(node.arg), node.arg.rows)
        if isinstance(node, sp.Determinant):
            return self._of_factors(node.arg)
        if not node.has(sp.MatrixExpr):
            return node
        if node.is_Matrix:
            raise Untreatable("a matrix in the place of a number")
        return rebuilt(node, map(self.number, node.args))

    def inverse(self, node: sp.MatrixExpr) -> Polynomial:
        if isinstance(node, sp.MatMul) and all(x.is_square for x in node.args if x.is_Matrix):
            scales = [self.number(x) for x in node.args if not x.is_Matrix]
            self.facts += [relation(sp.Ne, scale) for scale in scales]
            parts = [self.inverse(x) for x in reversed(node.args) if x.is_Matrix]
            return reduce(multiplied, parts, {(): 1 / sp.Mul(*scales)})
        return self.inverse_of(self.matrix(node), node.rows)

    def inverse_of(self, polynomial: Polynomial, size: sp.Expr) -> Polynomial:
        if not polynomial:
            raise Untreatable("the inverse of zero")
        word, weight = next(iter(polynomial.items()))
        if len(polynomial) == 1:
            self.facts.append(relation(sp.Ne, weight))
            if len(word) > 1 and all(self.shown[x].is_square for x in word):
                parts = [self.inverse_of({(x,): sp.S.One}, size) for x in reversed(word)]
                return reduce(multiplied, parts, {(): 1 / weight})
            if not word or (len(word) == 1 and word[0] in self.opposite):
                return {tuple(self.opposite[x] for x in word): 1 / weight}
        if size == 1:
            self.facts.append(relation(sp.Ne, value := self.trace(polynomial, size)))
            return {(): 1 / value}
        scale, polynomial = (weight, {word: sp.S.One}) if len(polynomial) == 1 else (1, polynomial)
        letter = self._letter(
            frozenset(polynomial.items()), sp.Inverse(self.written(polynomial, size, size))
        )
        found = {(letter,): sp.S.One}
        if letter not in self._inverted:
            self._inverted[letter] = polynomial
            self.zeros += [
                less(multiplied(*x), _ONE) for x in ((found, polynomial), (polynomial, found))
            ]
            if len(polynomial) == len(word) == 1:
                self.opposite |= {letter: word[0], word[0]: letter}
        return {(letter,): sp.S.One / scale}

    def transposed(self, polynomial: Polynomial) -> Polynomial:
        terms = (
            reduce(multiplied, map(self._turned, reversed(word)), _scaled(weight))
            for word, weight in polynomial.items()
        )
        return added(item for term in terms for item in term.items())

    def trace(self, polynomial: Polynomial, size: sp.Expr) -> sp.Expr:
        return sp.Add(
            *(x * self._trace(word) if word else x * size for word, x in polynomial.items())
        )

    def determinant(self, polynomial: Polynomial, size: sp.Expr) -> sp.Expr:
        if size == 1:
            return self.trace(polynomial, size)
        if len(polynomial) < 2:
            word, weight = next(iter(polynomial.items()), ((), sp.S.Zero))
            if weight != 1:
                return sp.Pow(weight, size, evaluate=False) * self.determinant(
                    {word: sp.S.One}, size
                )
            if len(word) != 1 and all(self.shown[x].is_square for x in word):
                return sp.Mul(*(self.determinant({(x,): sp.S.One}, size) for x in word))
            if len(word) == 1 and word[0] in self._inverted:
                self.facts.append(
                    relation(sp.Ne, below := self.determinant(self._inverted[word[0]], size))
                )
                return 1 / below
        for name, known in self.determinants.items():
            if known == (polynomial, size):
                return name
        self.determinants[name := sp.Dummy("det", real=True)] = polynomial, size
        return name

    def rotations(self, word: Word) -> Iterator[tuple[Word, sp.Expr]]:
        """Each with its number of rows."""
        return ((word[k:] + word[:k], self.shown[word[k]].rows) for k in range(len(word)))

    def written(self, polynomial: Polynomial, rows: sp.Expr, columns: sp.Expr) -> sp.MatrixExpr:
        terms = []
        for word in sorted(polynomial, key=order):
            factors = [self.shown[x] for x in word] or [sp.Identity(rows)]
            scale = [self.restored(polynomial[word])] * (polynomial[word] != 1)
            terms.append(sp.MatMul(*scale, *factors) if scale or factors[1:] else factors[0])
        return (
            sp.MatAdd(*terms) if terms[1:] else terms[0] if terms else sp.ZeroMatrix(rows, columns)
        )

    def restored(self, node: sp.Basic) -> sp.Basic:
        names = {
            x: sp.Trace(self.written({word: sp.S.One}, 0, 0))
            for word, x in self.traces.items()
            if node.has(x)
        }
        for x, (polynomial, size) in self.determinants.items():
            if node.has(x):
                names[x] = sp.Determinant(self.written(polynomial, size, size))
        return (
            node.xreplace(names)
            if isinstance(node, sp.Expr)
            else rebuilt(node, map(self.restored, node.args))
        )

    def _letter(self, key: Any, shown: sp.MatrixExpr) -> int:
        if key not in self._numbers:
            self._numbers[key] = len(self.shown)
            self.shown.append(shown)
        return self._numbers[key]

    def _turned(self, letter: int) -> Polynomial:
        shown = self.shown[letter]
        if letter in self._inverted:
            return self.inverse_of(self.transposed(self._inverted[letter]), shown.rows)
        other = shown.arg if isinstance(shown, sp.Transpose) else sp.Transpose(shown)
        return {(letter if shown.shape == (1, 1) else self._letter(other, other),): sp.S.One}

    def _trace(self, word: Word) -> sp.Dummy:
        word = min(rotation for rotation, _ in self.rotations(word))
        if word not in self.traces:
            self.traces[word] = sp.Dummy("trace", real=True)
            for rotation, rows in self.rotations(word):
                if rows == 1:
                    self.zeros.append({rotation: sp.S.One, (): -self.traces[word]})
        return self.traces[word]

    def _of_factors(self, node: sp.MatrixExpr) -> sp.Expr:
        """The determinant of a product, before multiplying out hides its factors."""
        if isinstance(node, sp.MatMul) and all(x.is_square for x in node.args if x.is_Matrix):
            parts = (
                self._of_factors(x)
                if x.is_Matrix
                else sp.Pow(self.number(x), node.rows, evaluate=False)
                for x in node.args
            )
            return sp.Mul(*parts, evaluate=False)
        if isinstance(node, sp.MatPow) and node.exp.is_Integer and node.exp > 0:
            return self._of_factors(node.base) ** node.exp
        return self.determinant(self.matrix(node), node.rows)

    def _note_square(self, node: sp.Trace) -> None:
        """The trace of a matrix times its transpose is a sum of squares."""
        factors = node.arg.args if isinstance(node.arg, sp.MatMul) else ()
        for cut in range(1, len(factors)) if all(x.is_Matrix for x in factors) else ():
            left, right = (self.matrix(sp.MatMul(*x)) for x in (factors[:cut], factors[cut:]))
            if self.transposed(left) == right:
                self.facts.append(
                    relation(sp.Ge, self.trace(multiplied(left, right), node.arg.rows))
                )
