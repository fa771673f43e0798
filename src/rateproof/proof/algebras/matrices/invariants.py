"""What ties traces and determinants together, so that scalar algebra can finish a proof."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

import sympy as sp

from rateproof.proof.algebras.goals import equal, relation
from rateproof.proof.algebras.matrices.reading import Letters
from rateproof.proof.algebras.matrices.words import Basis, Polynomial, Word, added, multiplied

#: A rule's name, and a statement that follows by it.
Tie = tuple[str, sp.Basic]


def ties(letters: Letters, basis: Basis, most: int) -> Iterator[Tie]:
    """Each tie may bring in further unknowns, of which the first `most` have their turn."""
    for name, (whole, size) in islice(_as_it_grows(letters.determinants), most):
        for rule, value in _of_determinant(whole, size, letters, basis):
            if value != name:
                yield rule, equal(name, value)
    for word, name in islice(_as_it_grows(letters.traces), 5 * most):
        for rule, value in dict.fromkeys(_of_trace(word, letters, basis)):
            if value != name:
                yield rule, equal(name, value)


def bounds(letters: Letters) -> Iterator[Tie]:
    for word, name in list(letters.traces.items()):
        for rotation, rows in letters.rotations(word):
            for cut in range(1, len(word)):
                left, right = ({part: sp.S.One} for part in (rotation[:cut], rotation[cut:]))
                squares = [
                    letters.trace(multiplied(x, letters.transposed(x)), rows)
                    for x in (left, letters.transposed(right))
                ]
                yield from (
                    ("A sum of squares is not negative:", relation(sp.Ge, x)) for x in squares
                )
                yield "By Cauchy-Schwarz", relation(sp.Le, name**2, sp.Mul(*squares))


def _as_it_grows(found: dict[Any, Any]) -> Iterator[tuple[Any, Any]]:
    place = 0
    while place < len(found):
        yield list(found.items())[place]
        place += 1


def _of_trace(word: Word, letters: Letters, basis: Basis) -> Iterator[tuple[str, sp.Expr]]:
    for rotation, rows in letters.rotations(word):
        yield "Rotate under the trace:", letters.trace(basis.reduced({rotation: sp.S.One}), rows)
    turned = letters.transposed({word: sp.S.One})
    yield "Transpose under the trace:", letters.trace(turned, letters.shown[word[0]].rows)


def _of_determinant(
    whole: Polynomial, size: sp.Expr, letters: Letters, basis: Basis
) -> Iterator[tuple[str, sp.Expr]]:
    yield "Simplify under the determinant:", letters.determinant(basis.reduced(whole), size)
    yield "Transpose under the determinant:", letters.determinant(letters.transposed(whole), size)
    for word, weight in whole.items():
        is_invertible = weight.is_Rational and all(x in letters.opposite for x in word)
        if is_invertible and whole.get(()) != 1 and len(whole) > 1:
            undone = {tuple(letters.opposite[x] for x in reversed(word)): 1 / weight}
            rest = letters.determinant(basis.reduced(multiplied(undone, whole)), size)
            yield "Take a factor out:", letters.determinant({word: weight}, size) * rest
    others = {word: weight for word, weight in whole.items() if word}
    if whole.get(()) == 1 and len(starts := {word[:1] for word in others}) == 1:
        ((first,),) = starts
        moved = added([((), sp.S.One), *(((*word[1:], first), x) for word, x in others.items())])
        yield "By Sylvester's identity", letters.determinant(moved, letters.shown[first].cols)
    for name, (other, rows) in list(letters.determinants.items()):
        for second, (factor, _) in list(letters.determinants.items()):
            if rows == size == letters.determinants[second][1] and len(whole) > 1 == len(other):
                products = multiplied(other, factor), multiplied(factor, other)
                if basis.reduced(whole) in map(basis.reduced, products):
                    yield "The determinant of a product:", name * second
