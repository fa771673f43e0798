"""A place in a side's tokens, and the numbers that stand there."""

import re

from rateproof.proof.language.notes.terms import Term, Unread, number
from rateproof.proof.language.notes.tokens import Token, Tokens, partners

END = Token("", "end")
#: A decimal comma that is certain. Where a note has one, 1,270 and 1.270 could be either.
DECIMAL_COMMA = re.compile(r"\d\{,\}(?:\d{1,2}|\d{4,})(?!\d)|(?<![\d,}])0\{,\}\d")
_MOST_DIGITS = 100


class Cursor:
    def __init__(self, tokens: Tokens) -> None:
        self.tokens, self.place, self._closed = tokens, 0, partners(tokens)

    def peek(self, ahead: int = 0) -> Token:
        place = self.place + ahead
        return self.tokens[place] if 0 <= place < len(self.tokens) else END

    def take(self) -> Token:
        self.place += 1
        return self.peek(-1)

    def accept(self, *signs: str) -> bool:
        return self.peek().means(*signs) and bool(self.take())

    @property
    def rest(self) -> Tokens:
        return self.tokens[self.place :]

    def inside(self) -> Tokens:
        """What the bracket here encloses, without moving on."""
        if self.place not in self._closed:
            raise Unread(f"A {self.peek().text} is never closed.")
        return self.tokens[self.place + 1 : self._closed[self.place]]

    def enclosed(self) -> Tokens:
        inside = self.inside()
        self.place += len(inside) + 2
        return inside

    def is_at_prescript(self) -> bool:
        """Whether a script here belongs to the name after it, as in v^t\\,_tp_x."""
        script = self.peek()
        if not script.means("_", "^") or not script.gap:
            return False
        if script.gap == "space":
            return True
        ahead = Cursor(self.rest[1:])
        if (
            ahead.rest
            and ahead.argument()
            and ahead.peek().text in ("p", "q", "E", "V")
            and script.means("_")
            and not ahead.peek().gap
        ):
            raise Unread("This subscript may belong to the name after it. Write {} before it.")
        return False

    def replace_group(self, tokens: Tokens) -> None:
        """Put `tokens` in the place of the group here."""
        after = self.tokens[self.place + len(self.inside()) + 2 :]
        self.tokens = [*self.tokens[: self.place], *tokens, *after]
        self._closed = partners(self.tokens)

    def argument(self, *, is_script: bool = False) -> Tokens:
        """A group in braces, or one token, as TeX takes it."""
        if self.peek().means("{"):
            return self.enclosed()
        start, first = self.place, self.take()
        if first is END:
            raise Unread("A command or a script lacks its argument.")
        is_cut = self.peek().kind == "digit" or (self.peek().means(".") and self.peek(1) is not END)
        if is_script and first.kind == "digit" and is_cut and not self.peek().gap:
            raise Unread("Only the first digit is raised or lowered. Put the script in braces.")
        if is_script and first.means(r"\frac", r"\sqrt", r"\bar"):
            for _ in range(1 + first.means(r"\frac")):
                self.argument()
        return self.tokens[start : self.place]

    def number(self, *, has_decimal_commas: bool) -> Term:
        text = self._digits()
        while width := self._separator():
            self.place += width - 1
            group = self._digits()
            if len(group) != 3 or not re.fullmatch(r"[1-9]\d{0,2}(,\d{3})*", text):
                raise Unread(
                    f"{text},{group} is no number in thousands. Write decimals with a point, and "
                    "a space after a comma between numbers."
                )
            text += f",{group}"
        if self.peek().means(".") and self.peek(1).kind == "digit":
            self.take()
            text = f"{text or 0}.{self._digits()}"
            if self.peek().kind == "digit":
                raise Unread(f"The digits after {text} may or may not belong to it.")
        if has_decimal_commas and re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", text):
            raise Unread(f"{text} could mean two numbers, as the note has decimal commas.")
        if len(text) > _MOST_DIGITS:
            raise Unread(f"A number may have {_MOST_DIGITS} digits at most.")
        if re.match(r"[eE][-+]?\d", "".join(x.text for x in self.rest[:3] if not x.gap)):
            raise Unread(rf"Write the power of ten after {text} as \times 10^{{n}}.")
        if "." in text and self.peek().means(r"\dots"):
            self.take()
        return number(text.replace(",", "") + "%" * self.accept("%"))

    def _digits(self) -> str:
        text = ""
        while self.peek().kind == "digit" and not (text and self.peek().gap):
            text += self.take().text
        return text

    def _separator(self) -> int:
        """One more than the number of tokens that part two groups of digits here, or 0."""
        if self.peek().kind == "digit":
            return 1
        if self.peek().means(",") and self.peek(1).kind == "digit" and not self.peek(1).gap:
            return 2
        is_braced = [x.text for x in self.rest[:3]] == ["{", ",", "}"]
        return 4 if is_braced and self.peek(3).kind == "digit" else 0
