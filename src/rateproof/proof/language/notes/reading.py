"""A note's parts as chains of terms, with what its prose says in between."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from rateproof.proof.language.notes.chains import BREAK, OTHER_RELATIONS, Chain, chains_of
from rateproof.proof.language.notes.cursor import DECIMAL_COMMA, Cursor
from rateproof.proof.language.notes.documents import Part, is_latex
from rateproof.proof.language.notes.functions import looks_like_argument
from rateproof.proof.language.notes.grammar import (
    may_join_statements,
    read_condition,
    read_side,
    unknown,
)
from rateproof.proof.language.notes.symbols import Vocabulary, letters_at
from rateproof.proof.language.notes.terms import Term, Unread
from rateproof.proof.language.notes.tokens import Token, Tokens, outermost, split, tokens_of
from rateproof.proof.language.notes.writing import flat_name

EQUALITIES = ("=", ":=", "≈", "=:")


@dataclass(frozen=True)
class Link:
    """One relation, with where in its `part` the sign stands and the step's own text starts."""

    sign: str
    part: Part
    place: int = 0
    start: int = 0

    @property
    def line(self) -> int:
        return self.part.line + self.part.text.count("\n", 0, self.place)


@dataclass
class Written:
    """A chain. A side or a condition that was refused is its `Unread`.

    It `follows` from what stands before it, or `goes_on` from the last side of another display.
    """

    sides: list[Term | Unread]
    links: list[Link]
    remarks: list[str]
    conditions: list[Term | Unread] = field(default_factory=list)
    follows: bool = False
    goes_on: bool = False


def read_note(parts: Sequence[Part]) -> list[Written | Part]:
    """The chains of displays and of inline mathematics, among the note's other parts."""
    known = Vocabulary(has_decimal_commas=any(DECIMAL_COMMA.search(x.text) for x in parts))
    items: list[Written | Part] = []
    last: Written | None = None
    for part in parts:
        known.options = part.options or known.options
        if part.kind not in ("display", "inline", "refused"):
            items.append(part)
            continue
        try:
            if part.macros is None or part.kind == "refused":
                raise Unread(part.text)
            chains = chains_of(tokens_of(part.text, part.macros, is_latex=is_latex(part.file)))
        except Unread as refusal:
            if part.kind != "inline":
                items.append(last := Written([refusal, refusal], [Link("=", part)], ["", ""]))
            continue
        for chain in chains:
            if part.kind == "inline":
                items += [_written(chain, part, known, None)] if chain.signs else []
            else:
                items.append(last := _written(chain, part, known, last))
        items += [part] * (part.kind == "inline")
    return items


def _written(chain: Chain, part: Part, known: Vocabulary, before: Written | None) -> Written:
    known.variable = known.variable if not chain.sides[0].tokens else ""
    first, *others = (side.tokens for side in chain.sides)
    is_equation = bool(chain.signs) and chain.signs[0].text in EQUALITIES
    is_tail = bool(first) and (first[0].means("+", "*") or (first[0].means("-") and not others))
    head: Term | Unread | None
    if before and is_tail:
        head = before.sides[-1] = unknown(Token(BREAK))
    elif before and not first:
        head = before.sides[-1]
    else:
        head = _new_head(first, others[0], known) if is_equation else None
    sides = [head or _side(first, known)]
    if is_equation and isinstance(sides[0], Term) and sides[0].op in ("name", "symbol", "life"):
        known.scalars.add(flat_name(sides[0]))
        known.functions.discard(flat_name(sides[0]))
    sides += [_side(tokens, known) for tokens in others]
    for place, middle in enumerate(others[:-1], 1):
        if may_join_statements(middle):
            sides[place] = unknown(Token(r"\wedge"))
    starts = [x.start for x in (*first[:1], *chain.signs[bool(first) :])]
    links = [Link(x.text, part, x.start, at) for x, at in zip(chain.signs, starts, strict=False)]
    conditions: list[Term | Unread] = []
    for aside in chain.conditions:
        inside = aside[1:-1] if len(list(outermost(aside))) == 1 and aside[2:] else aside
        try:
            conditions.append(read_condition(inside, known))
        except Unread as refusal:
            conditions.append(refusal)
    remarks = [side.remark for side in chain.sides]
    goes_on = bool(before and not first and before.links)
    return Written(sides, links, remarks, conditions, chain.follows, goes_on)


def refusal_of(link: Link) -> Unread | None:
    return Unread(f"A step with {link.sign} is not read.") if link.sign in OTHER_RELATIONS else None


def _side(tokens: Tokens, known: Vocabulary) -> Term | Unread:
    try:
        return read_side(tokens, known)
    except Unread as refusal:
        return refusal


def _new_head(tokens: Tokens, right: Tokens, known: Vocabulary) -> Term | None:
    """A name of several letters, as in NPV = ..., or a function, as in S(t) = ..."""
    word, used = letters_at(Cursor(tokens)), {x.text for x in right if x.kind == "letter"}
    is_word = (word.isupper() and len(word) > 1) or re.fullmatch("[A-Za-z][a-z]{3,}", word)
    if is_word and (len(word) == len(tokens) or tokens[len(word)].means("_")):
        is_product = set(word) <= used or all(map(known.knows, word))
        if not is_product and not set(word) & set(known.options.random):
            known.scalars.add(word)
    opening = max(outermost(tokens), default=0)
    if not opening or not tokens[opening].means("(") or not tokens[-1].means(")"):
        return None
    inside = split(tokens[opening + 1 : -1], ",", ";")
    if not all(map(looks_like_argument, inside)):
        return None
    with suppress(Unread):
        if read_side(tokens, Vocabulary(known.options)).op != "mul":
            return None  # a moment, or a function that is known
    with suppress(Unread):
        function = read_side(tokens[:opening], known)
        if function.op not in ("name", "symbol", "life"):
            return None
        word, variables = flat_name(function), tuple(read_side(x, known) for x in inside)
        is_slope = "_prime" in word and known.is_function(word.replace("_prime", ""))
        is_scalar = known.knows(word) and any(x.op != "name" for x in variables)
        if not (is_slope or is_scalar or _stands_alone(word, right)):
            known.functions.add(word)
            return Term("apply", variables, word)
    return None


def _stands_alone(word: str, tokens: Tokens) -> bool:
    after = [*tokens[1:], Token("")]
    return any(
        x.text == word and not y.means("(", "_") for x, y in zip(tokens, after, strict=False)
    )
