"""Names with their accents and scripts: x_i, \\bar X, i^{(m)}, {}_tp_x and annuities."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field

from rateproof.proof.language.notes.annuities import is_annuity
from rateproof.proof.language.notes.cursor import Cursor
from rateproof.proof.language.notes.options import Options
from rateproof.proof.language.notes.terms import INFINITY, Term, Unread, name
from rateproof.proof.language.notes.tokens import Token, Tokens, outermost, spelt, split
from rateproof.proof.language.notes.writing import flat_name

ACCENTS = (r"\bar", r"\hat", r"\tilde", r"\ddot", r"\dot", r"\check", r"\mathring")
WORDS = ("text", "word", "bold", "blackboard", "script")
_BARS = ("|", r"\rvert", r"\mid", r"\rceil", r"\urcorner")
_LIFE_STEM = re.compile(r"([pqlAaeEDNCMVP]|ell|mu)(_(bar|ddot|mathring))?")
_DOTS = ("*", ".", r"\bullet")
_KEYWORDS = ("for", "in", "or", "and", "oo", "True")


@dataclass
class Vocabulary:
    """What is known of a note's names at one place in it."""

    options: Options = field(default_factory=Options)
    #: The names and the functions that the note has defined.
    scalars: set[str] = field(default_factory=set)
    functions: set[str] = field(default_factory=set)
    #: The names that have stood before a bracket as only a function would.
    suspects: set[str] = field(default_factory=set)
    has_decimal_commas: bool = False
    #: The variable of the chain's last integral, to which the limits of [...]_a^b belong.
    variable: str = ""

    def knows(self, word: str) -> bool:
        return word in self.options.declared or word in self.scalars or word in self.functions

    def is_function(self, word: str) -> bool:
        return word in self.options.function or word in self.functions


def as_name(words: str) -> str:
    text = re.sub(r"(\s|-|\\_)+", "_", words.strip())
    if not text.isidentifier() or not text.isascii():
        raise Unread(f'The words "{words.strip()}" stand inside a formula, and are no name.')
    return text + "_" * (text in _KEYWORDS)


def letters_at(cursor: Cursor) -> str:
    """The Latin letters that stand side by side here."""
    run = ""
    while (token := cursor.peek(len(run))).kind == "letter" and len(token.text) == 1:
        if run and token.gap:
            break
        run += token.text
    return run


def _is_subscripted(tokens: Tokens) -> bool:
    at = Cursor(tokens)
    return at.take().kind == "letter" and at.accept("_") and bool(at.argument()) and not at.rest


class SymbolReader:
    def __init__(
        self, cursor: Cursor, known: Vocabulary, bound: set[str], read: Callable[[Tokens], Term]
    ) -> None:
        self._at, self._known, self._bound, self._read = cursor, known, bound, read

    def symbol(self) -> tuple[Term, Tokens | None]:
        """The symbol here, and the exponent that stood before its subscript, if one did."""
        before, slots = self._prescripts()
        stem = self._stem()
        below = above = None
        while True:
            if self._at.accept("'"):
                stem += "_prime"
            elif self._at.is_at_prescript():
                break
            elif below is None and self._at.accept("_"):
                below = self._at.argument(is_script=True)
            elif above is None and self._at.accept("^"):
                above = self._at.argument(is_script=True)
            else:
                break
        is_life = bool(before) or (
            bool(_LIFE_STEM.fullmatch(stem) and below)
            and bool(re.match(r"[xy]($|[+:y-])|\d\d($|[+:])|\[", spelt(below or ())))
        )
        pattern = before + stem
        if below:
            tail, more = self._subscript(below)
            pattern, slots = pattern + tail, slots + more
        if above and (label := self._label(above, stem, pattern)):
            pattern, slots, above = pattern + label[0], slots + label[1], None
        if not slots:
            return self._declared(name(pattern)), above
        if is_annuity(pattern):
            return Term("annuity", tuple(slots), pattern), above
        is_life |= "_angle" in pattern or "_per_" in pattern
        return self._declared(Term("life" if is_life else "symbol", tuple(slots), pattern)), above

    def _declared(self, term: Term) -> Term:
        """A comment may spell x_1 as x1, and \\bar x as xbar."""
        if term.args and (term.names & self._bound or any(x.args for x in term.args)):
            return term
        flat = flat_name(term)
        spellings = (flat, flat.replace("_", ""), flat.removeprefix("var"))
        return next((name(x) for x in spellings if x in self._known.options.declared), term)

    def _prescripts(self) -> tuple[str, list[Term]]:
        pattern, slots = "", list[Term]()
        while self._at.peek().means("_", "^"):
            is_below, script = self._at.take().means("_"), self._at.argument(is_script=True)
            if not is_below:
                pattern, slots = pattern + "{}_moment_", [*slots, self._read(script)]
                continue
            first, *others = split(script, *_BARS)
            for piece, mark in [(first, "deferred_" * bool(others)), *((x, "") for x in others)]:
                if piece:
                    pattern, slots = pattern + "{}_" + mark, [*slots, self._read(piece)]
        return pattern, slots

    def _stem(self) -> str:
        at = self._at
        if at.peek().means("("):
            inner = SymbolReader(Cursor(at.enclosed()), Vocabulary(), set(), self._read)
            return inner._stem() + inner._stem()
        if at.peek().means("{", *ACCENTS):
            accent = "" if at.peek().means("{") else f"_{at.take().text[1:]}"
            if at.peek().means("{") and _is_subscripted(inside := at.inside()):
                at.replace_group(inside)  # the bar of \bar{x_i} belongs to x
            inside = at.argument()
            inner = SymbolReader(Cursor(inside), self._known, self._bound, self._read)
            stem = inner._stem()
            if inner._at.rest:
                raise Unread("A bar or a hat over more than one name is not read.")
            joined = stem + accent.lstrip("_")
            return joined if accent and joined in self._known.options.declared else stem + accent
        run = letters_at(at)
        for length in range(len(run), 1, -1):
            if self._known.knows(run[:length]):
                at.place += length
                return run[:length]
        if len(run) > 3 and re.search("[a-z]{3}", run) and not any(map(self._known.knows, run)):
            raise Unread(
                rf"{run} may be one name or a product. Write \text{{{run}}} or declare it."
            )
        return self._word(at.take())

    def _word(self, token: Token) -> str:
        if token.kind == "bold" and token.text not in self._known.options.matrices | {"I"}:
            raise Unread(
                f"A bold {token.text} may be a vector or a matrix. Declare it by --matrix."
            )
        if token.kind == "blackboard" or token.kind not in ("letter", *WORDS):
            raise Unread(f"A name should stand where {token.text or 'nothing'} does.")
        return as_name(token.text) + "_cal" * (token.kind == "script")

    def _subscript(self, tokens: Tokens) -> tuple[str, list[Term]]:
        pattern, slots = "", []
        while tokens[0].means("{") and len(Cursor(tokens).inside()) == len(tokens) - 2 > 0:
            tokens = tokens[1:-1]
        for piece in split(tokens, ":"):
            if angle := self._angle(piece):
                pattern += "_angle_{}" + "_at_{}" * (len(angle) - 1)
                slots += angle
                continue
            for part in (x for each in split(piece, ",") for x in self._indices(each)):
                pattern += f"_{part}" if isinstance(part, str) else "_{}"
                slots += [] if isinstance(part, str) else [part]
        return pattern, slots

    def _angle(self, tokens: Tokens) -> list[Term]:
        """The term under an angle, and the rate after it."""
        at = Cursor(tokens)
        if at.peek().means("{") and at.inside()[:1] and at.inside()[0].means(r"\bar"):
            at = Cursor([*at.enclosed(), *at.rest])
        if spelt(tokens) == r"\infty":
            return []
        at.accept(r"\lvert")
        if at.accept(r"\bar"):
            years = at.argument()
            if years and years[-1].means(*_BARS):
                years = years[:-1]
            elif not at.accept(*_BARS):
                raise Unread(r"A bar in a subscript is read only as an angle: \overline{n}|.")
        elif ends := [k for k in outermost(tokens) if tokens[k].means(*_BARS[-2:])]:
            years, at.place = tokens[: ends[0]], ends[0] + 1
        else:
            return []
        at.accept(",", "@")
        term = INFINITY if spelt(years) == r"\infty" else self._read(years)
        rate = at.rest[2:] if spelt(at.rest[:2]) == "i=" else at.rest
        if spelt(rate) == "delta":
            raise Unread("An annuity at a force of interest is not read. Give its rate.")
        return [term, self._read(rate)] if rate else [term]

    def _indices(self, tokens: Tokens) -> list[Term | str]:
        text = spelt(tokens)
        if len(tokens) == 1 and (tokens[0].kind in WORDS or text in (r"\max", r"\min", r"\infty")):
            return [as_name(text.lstrip("\\").rstrip("."))]
        if tokens and all(x.kind in ("letter", "digit") or x.means(*_DOTS) for x in tokens):
            letters = [x.text for x in tokens if x.kind == "letter"]
            if len(letters) > 2 and not set(letters) <= self._bound | set("ijkt"):
                return [as_name(f"_{text}")[1:]]
            is_product = tokens[0].kind == "digit" and (
                len(letters) < 2 and not tokens[-1].means(*_DOTS)
            )
            if not is_product or (letters and tokens[-1].kind == "letter" and text[0] in "01"):
                return ["dot" if x.kind == "sign" else self._read([x]) for x in tokens]
        return [self._read(tokens)]

    def _label(self, tokens: Tokens, stem: str, pattern: str) -> tuple[str, list[Term]] | None:
        """A superscript that is part of the name, and no power."""
        text = spelt(tokens)
        if stem in self._known.options.matrices:
            return None
        if text in ("*", r"\star", r"\prime"):
            return "_prime" if text == r"\prime" else "_star", []
        if len(tokens) == 1 and tokens[0].kind in ("text", "word") and text != "T":
            return f"_{as_name(text)}", []
        if (
            re.fullmatch(r"\((\d+|[A-Za-z]+)\)", text)
            and stem != "e"
            and (len(tokens) == 3 or text[1].isdigit())
        ):
            return "_per_{}", [self._read(tokens[1:-1])]
        if text == "1" and "_angle" in pattern and not is_annuity(pattern):
            return "_term", []
        is_capital = stem[0].isupper() and text.isalpha() and text[0].isupper()
        if (
            text.isalpha()
            and (is_capital or len(tokens) > 3)
            and stem != "e"
            and not all(self._known.knows(x.text) or x.text in self._bound for x in tokens)
        ):
            raise Unread(
                rf"In {stem}^{text}, {text} may be a label or a power. Write \text{{{text}}} "
                "for a label, or declare it."
            )
        return None
