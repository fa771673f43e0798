"""Polynomials in letters that do not commute, and their reduction by a Gröbner basis."""

import heapq
from collections.abc import Callable, Iterable, Iterator
from itertools import count

import sympy as sp

from rateproof.proof.algebras.scalars.rational import tidy

#: Letters are numbered, and a later one is eliminated first. The empty word is the identity.
Word = tuple[int, ...]
Polynomial = dict[Word, sp.Expr]

_LONGEST_OVERLAP = 14
_MOST_TERMS = 60


def added(terms: Iterable[tuple[Word, sp.Expr]]) -> Polynomial:
    total: Polynomial = {}
    for word, weight in terms:
        total[word] = total.get(word, sp.S.Zero) + weight
    plain = ((word, x if x.is_Rational else tidy(x)) for word, x in total.items())
    return {word: weight for word, weight in plain if weight != 0}


def multiplied(first: Polynomial, second: Polynomial) -> Polynomial:
    return added((u + v, a * b) for u, a in first.items() for v, b in second.items())


def less(first: Polynomial, second: Polynomial) -> Polynomial:
    return added([*first.items(), *((word, -weight) for word, weight in second.items())])


def order(word: Word) -> tuple[int, Word]:
    return len(word), word


class Basis:
    """Rules that replace a word by smaller ones. Each follows from the `zeros` that were given."""

    def __init__(self, may_divide: Callable[[sp.Expr], bool]) -> None:
        self.rules: dict[Word, Polynomial] = {}
        self._may_divide = may_divide
        self._waiting: list[tuple[int, int, Polynomial]] = []
        self._serial = count()

    def assume(self, zero: Polynomial, urgency: int = 0) -> None:
        heapq.heappush(self._waiting, (urgency, next(self._serial), zero))

    def reduced(self, polynomial: Polynomial, used: dict[Word, None] | None = None) -> Polynomial:
        left, done = dict(polynomial), {}
        while left:
            weight = left.pop(word := max(left, key=order))
            if (place := self._match(word)) is None:
                done[word] = weight
                continue
            before, lead, after = place
            if used is not None:
                used[lead] = None
            for middle, factor in self.rules[lead].items():
                new = before + middle + after
                left |= {new: left.get(new, 0) + weight * factor}
                left[new] = left[new] if left[new].is_Rational else tidy(left[new])
                if left[new] == 0:
                    del left[new]
        return done

    def grow(self, most: int) -> bool:
        """Take on what was assumed, and then up to `most` overlaps. False if none is left."""
        while self._waiting and (most > 0 or self._waiting[0][0] == 0):
            most -= 1
            zero = self.reduced(heapq.heappop(self._waiting)[2])
            lead = max(zero, key=order, default=())
            if lead and len(zero) <= _MOST_TERMS and self._may_divide(zero[lead]):
                scale = zero.pop(lead)
                self._add(lead, added((word, -x / scale) for word, x in zero.items()))
        return bool(self._waiting)

    def _add(self, lead: Word, rest: Polynomial) -> None:
        for old in [old for old in self.rules if _holds(old, lead)]:
            self.assume(less({old: sp.S.One}, self.rules.pop(old)))
        self.rules[lead] = rest
        for other in self.rules:
            for first, second in dict.fromkeys([(lead, other), (other, lead)]):
                for head, tail in _overlaps(first, second):
                    one = {word + tail: x for word, x in self.rules[first].items()}
                    two = {head + word: x for word, x in self.rules[second].items()}
                    self.assume(less(one, two), len(first + tail))

    def _match(self, word: Word) -> tuple[Word, Word, Word] | None:
        for start in range(len(word)):
            for stop in range(start + 1, len(word) + 1):
                if word[start:stop] in self.rules:
                    return word[:start], word[start:stop], word[stop:]
        return None


def _holds(word: Word, part: Word) -> bool:
    return any(word[start : start + len(part)] == part for start in range(len(word)))


def _overlaps(first: Word, second: Word) -> Iterator[tuple[Word, Word]]:
    """Each `head` and `tail` with first + tail = head + second."""
    for shared in range(1, min(len(first), len(second))):
        if first[-shared:] == second[:shared] and len(first + second) - shared <= _LONGEST_OVERLAP:
            yield first[:-shared], second[shared:]
