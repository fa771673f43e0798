"""What the readers of single constructions may ask of the grammar."""

from collections.abc import Callable
from typing import Protocol

from rateproof.proof.language.notes.cursor import Cursor
from rateproof.proof.language.notes.symbols import Vocabulary
from rateproof.proof.language.notes.terms import Term
from rateproof.proof.language.notes.tokens import Tokens

BRACKETS = ("(", "[", r"\{")


class Reader(Protocol):
    at: Cursor
    known: Vocabulary
    bound: frozenset[str]

    def read(self, tokens: Tokens, *bound: str) -> Term: ...

    def condition(self, tokens: Tokens) -> Term: ...

    def product(self, stops: Callable[[], bool] = ...) -> Term: ...

    def factor(self) -> Term: ...


def open_brackets(at: Cursor) -> bool:
    """Whether a bracket stands here. Braces around it, as SymPy writes them, are dropped."""
    if (
        at.peek().means("{")
        and at.peek(1).means(*BRACKETS)
        and len(Cursor(inside := at.inside()).inside()) == len(inside) - 2
    ):
        at.replace_group(inside)
    return at.peek().means(*BRACKETS)
