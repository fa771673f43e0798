"""From text to a syntax tree whose nodes know where they were typed."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple

from rateproof.common.errors import InputError

MAX_LENGTH = 5_000
MAX_NESTING = 40

COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+(?:_[0-9]+)*(?:\.(?!\.)[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    r"|(?P<name>[^\W\d]\w*)"
    r"|(?P<side>\"[-+]\"|'[-+]')"
    r"|(?P<sign>\*\*|\.\.|[<>=!]=|[-+*/^()\[\],;~<>=|&−×·≤≥≠])"
    r"|(?P<stray>\S)"
)
_SPELLINGS = {"^": "**", "−": "-", "×": "*", "·": "*", "≤": "<=", "≥": ">=", "≠": "!="}
_CLOSING = {"(": ")", "[": "]"}


class Place(NamedTuple):
    text: str
    position: int

    def error(self, problem: str) -> InputError:
        """An error that shows the text around this place, with a caret under it."""
        start = max(0, self.position - 50)
        shown = "".join(c if c.isprintable() else " " for c in self.text[start : start + 90])
        caret = " " * (self.position - start) + "^"
        return InputError(f"At character {self.position + 1}: {problem}\n    {shown}\n    {caret}")


@dataclass(frozen=True)
class Syntax:
    """One node of typed text.

    `kind` is "number" or "name", with its `word`; "call", with the function's `word`; "subscript",
    whose first part is what is subscripted; "list", for commas in round brackets; "negative";
    "power"; or a chain of `parts` with `signs` between them: "sum", "product", "comparison", "and",
    "or" and "equation". Further, "side" is a limit's "+" or "-"; "follows" has what stands before ~
    and then the distribution; "for" has a statement and then a list (index, low, high) for each
    range, outermost first; and "sequence" has statements that ; parts.
    """

    kind: str
    place: Place
    word: str = ""
    parts: tuple["Syntax", ...] = ()
    signs: tuple[str, ...] = ()

    def walk(self) -> Iterator["Syntax"]:
        yield self
        for part in self.parts:
            yield from part.walk()


class _Token(NamedTuple):
    kind: str
    word: str
    place: Place


# Chains, from the one that binds least. Unlike Python's, & and | bind less than comparisons.
_CHAINS = (
    ("equation", ("=",)),
    ("or", ("|", "or")),
    ("and", ("&", "and")),
    ("comparison", COMPARISONS),
    ("sum", ("+", "-")),
    ("product", ("*", "/")),
)
_ARITHMETIC = 4


def read(text: str, *, is_statement: bool = False) -> Syntax:
    """In a statement or in brackets, = compares; elsewhere it parts the sides of a definition."""
    if not isinstance(text, str):
        raise InputError(f"A formula must be text, not {type(text).__name__}.")
    if len(text) > MAX_LENGTH:
        raise InputError(f"The text has {len(text):,} characters; the limit is {MAX_LENGTH:,}.")
    if not text.strip():
        raise InputError("The formula is empty.")
    tokens, depth = [], int(is_statement)
    for token in _tokens(text):
        depth += (token.word in _CLOSING) - (token.word in _CLOSING.values())
        tokens.append(token._replace(word="==") if token.word == "=" and depth > 0 else token)
    return _Reader(tokens).whole()


def _tokens(text: str) -> Iterator[_Token]:
    for match in _TOKEN.finditer(text):
        kind, word, place = str(match.lastgroup), match[0], Place(text, match.start())
        if kind == "name" and not word.isidentifier():
            offset = next(k for k in range(len(word)) if not word[: k + 1].isidentifier())
            kind, word, place = "stray", word[offset], Place(text, match.start() + offset)
        if kind == "stray":
            hint = " Write a percentage as a decimal, such as 0.05." if word == "%" else ""
            raise place.error(f"{word!r} has no meaning in a formula.{hint}")
        yield _Token(kind, _SPELLINGS.get(word, word), place)
    yield _Token("end", "", Place(text, len(text.rstrip())))


class _Reader:
    def __init__(self, tokens: list[_Token]) -> None:
        self._tokens = tokens[::-1]
        self._depth = 0

    def whole(self) -> Syntax:
        statements = [self._statement()]
        while self._accept(";") and self._next.kind != "end":
            statements.append(self._statement())
        if self._next.kind != "end":
            raise self._unexpected("an operator")
        if len(statements) == 1:
            return statements[0]
        return Syntax("sequence", statements[1].place, "", tuple(statements), (";",))

    def _statement(self) -> Syntax:
        tree = self._chain()
        if self._next.word in (",", "~") and any(token.word == "~" for token in self._tokens):
            subject = [tree]
            while self._accept(","):
                subject.append(self._chain(1))
            place = self._expect("~").place
            tree = Syntax("follows", place, "", (*subject, self._primary()), ("~",))
        if self._next.word != "for":
            return tree
        place, ranges = self._tokens.pop().place, [self._range()]
        while self._accept(","):
            ranges.append(self._range())
        return Syntax("for", place, "", (tree, *ranges), ("for",))

    def _range(self) -> Syntax:
        if self._next.kind != "name":
            raise self._unexpected("an index, as in for k in 0..n-1")
        _, word, place = self._tokens.pop()
        self._expect("in")
        low = self._chain(_ARITHMETIC)
        self._expect("..")
        parts = Syntax("name", place, word), low, self._chain(_ARITHMETIC)
        return Syntax("list", place, "", parts)

    def _accept(self, word: str) -> bool:
        return self._next.word == word and bool(self._tokens.pop())

    def _expect(self, word: str) -> _Token:
        if self._next.word != word:
            raise self._unexpected(f"'{word}'")
        return self._tokens.pop()

    @property
    def _next(self) -> _Token:
        return self._tokens[-1]

    def _chain(self, level: int = 0) -> Syntax:
        kind, accepted = _CHAINS[level]
        part: Callable[[], Syntax] = (
            self._signed if level + 1 == len(_CHAINS) else lambda: self._chain(level + 1)
        )
        parts, signs = [part()], []
        while self._next.word in accepted:
            signs.append(self._tokens.pop())
            parts.append(part())
        if not signs:
            return parts[0]
        return Syntax(kind, signs[0].place, "", tuple(parts), tuple(sign.word for sign in signs))

    def _signed(self) -> Syntax:
        if self._next.word in ("+", "-"):
            with self._nested() as sign:
                operand = self._signed()
            return operand if sign.word == "+" else Syntax("negative", sign.place, "", (operand,))
        base = self._primary()
        if self._next.word != "**":
            return base
        with self._nested() as sign:
            return Syntax("power", sign.place, "", (base, self._signed()))

    def _primary(self) -> Syntax:
        kind, word, place = self._next
        if word == "(":
            parts = self._bracketed()
            return parts[0] if len(parts) == 1 else Syntax("list", place, "", parts)
        if kind == "side":
            self._tokens.pop()
            return Syntax(kind, place, word[1])
        if kind not in ("number", "name"):
            raise self._unexpected("a number, a name or (")
        self._tokens.pop()
        tree = Syntax(kind, place, word)
        if kind == "name" and self._next.word == "(":
            tree = Syntax("call", place, word, self._bracketed(may_be_empty=True))
        if kind == "name" and self._next.word == "[":
            tree = Syntax("subscript", place, word, (tree, *self._bracketed()))
        return tree

    def _bracketed(self, *, may_be_empty: bool = False) -> tuple[Syntax, ...]:
        with self._nested() as opening:
            closing = _CLOSING[opening.word]
            parts = [] if may_be_empty and self._next.word == closing else [self._chain(1)]
            while self._next.word == ",":
                self._tokens.pop()
                parts.append(self._chain(1))
        if self._next.kind == "end":
            raise opening.place.error(f"this {opening.word} is never closed.")
        if self._next.word != closing:
            raise self._unexpected(f"an operator or {closing}")
        self._tokens.pop()
        return tuple(parts)

    @contextmanager
    def _nested(self) -> Iterator[_Token]:
        token = self._tokens.pop()
        self._depth += 1
        if self._depth > MAX_NESTING:
            raise token.place.error(f"the limit of {MAX_NESTING} levels of nesting is passed.")
        yield token
        self._depth -= 1

    def _unexpected(self, wanted: str) -> InputError:
        kind, word, place = self._next
        if kind == "end":
            return place.error(f"the text ends where {wanted} should follow.")
        if word == "==" and not place.text.startswith(word, place.position):
            word = "="
        hint = " Write * to multiply." if kind != "sign" or word == "(" else ""
        return place.error(f"expected {wanted}, not '{word}'.{hint}")
