"""Sums with dots, as in v + v^2 + \\dots + v^n. One rule must fit all their terms."""

import math
from collections.abc import Iterator

from rateproof.proof.language.notes.terms import (
    INFINITY,
    ONE,
    SCRIPTED,
    ZERO,
    Term,
    Unread,
    name,
    number,
    put_in,
)

DOTS = Term("dots")
_MOST_NUMBERS = 4


def filled_in(terms: list[Term]) -> list[Term]:
    """The terms, with a sum in the place of the run around the dots."""
    if DOTS not in terms and -DOTS not in terms:
        return terms
    if terms.count(DOTS) == 1 and -DOTS not in terms and (gap := terms.index(DOTS)) > 1:
        before, after = terms[:gap], terms[gap + 1 :]
        used = {part.text for term in terms for part in term.walk()}
        index = name(next(x for x in ("k", "j", "r", "k_", "k__") if x not in used or x == "k__"))
        for word in sorted(after[0].names if after else ()):
            rule = put_in(after[0], {word: index})
            for first in range(3):
                if all(_fits(rule, index, first + k, term) for k, term in enumerate(before)):
                    return [Term("Sum", (rule, index, number(first), name(word))), *after[1:]]
        for rule, place in _rules(before[-1], index):
            count = 0
            while count < gap and _fits(rule, index, place - count, before[-1 - count]):
                count += 1
            last = _last(rule, index, after[0]) if after else INFINITY
            # Two terms of an endless sum do not tell 1 + 2 + 3 from 1 + 2 + 4.
            is_enough = count >= (2 if after else 3) and (count == gap or count > 2)
            if is_enough and last and not (last.is_whole and int(last.text) <= place):
                total = Term("Sum", (rule, index, number(place - count + 1), last))
                return [*before[: gap - count], total, *after[1:]]
    raise Unread(r"No one rule fits the terms around these dots. Write the sum with \sum.")


def _rules(term: Term, index: Term) -> Iterator[tuple[Term, int]]:
    """`term` with the index in place of some of its whole numbers, and the index's value there."""
    wholes = [int(part.text) for part in term.walk() if part.is_whole]
    if len(wholes) > _MOST_NUMBERS:
        return
    for chosen in range(1, 2 ** len(wholes)):
        place = min(x for k, x in enumerate(wholes) if chosen >> k & 1)
        marks = iter(bool(chosen >> k & 1) for k in range(len(wholes)))
        yield _generalised(term, index, place, marks), place
    yield term**index, 1


def _generalised(term: Term, index: Term, place: int, marks: Iterator[bool]) -> Term:
    if not term.is_whole:
        return term.with_args([_generalised(part, index, place, marks) for part in term.args])
    if not next(marks):
        return term
    return index + number(shift) if (shift := int(term.text) - place) else index


def _fits(rule: Term, index: Term, place: int, term: Term) -> bool:
    return place >= 0 and _tidy(put_in(rule, {index.text: number(place)})) == _tidy(term)


def _last(rule: Term, index: Term, term: Term) -> Term | None:
    fitting = (x for x in term.walk() if _tidy(put_in(rule, {index.text: x})) == _tidy(term))
    return next(fitting, None)


def _tidy(term: Term) -> Term:
    """As an author would write it: v for 1*v^1."""
    parts = list(map(_tidy, term.args))
    if term.op == "add":
        parts = [x for part in parts for x in (part.args if part.op == "add" else [part])]
        signed = [(-1, x.args[0]) if x.op == "neg" else (1, x) for x in parts]
        total = sum(sign * int(x.text) for sign, x in signed if x.is_whole)
        parts = [part for part, (_, x) in zip(parts, signed, strict=True) if not x.is_whole]
        parts += [number(total) if total >= 0 else -number(-total)] * bool(total or not parts)
    if term.op == "mul":
        factor = math.prod(int(x.text) for x in parts if x.is_whole)
        parts = [x for x in parts if not x.is_whole]
        parts = [number(factor)] * (factor != 1 or not parts) + parts
    if term.op == "neg" and parts == [ZERO]:
        return ZERO
    if term.op == "pow" and parts[1] == ZERO:
        return ONE
    is_idle = term.op in ("pow", "div") and parts[1] == ONE
    if is_idle or (term.op in ("add", "mul") and len(parts) == 1):
        return parts[0]
    return term.with_args(parts) if term.args or term.op in SCRIPTED else term
