"""Read one side of a relation. Whatever this grammar does not know, it refuses."""

import re
from collections.abc import Callable
from itertools import pairwise

from rateproof.proof.language.notes import calculus, chance, dots, functions
from rateproof.proof.language.notes.cursor import END, Cursor
from rateproof.proof.language.notes.reader import BRACKETS
from rateproof.proof.language.notes.symbols import ACCENTS, WORDS, SymbolReader, Vocabulary
from rateproof.proof.language.notes.terms import ONE, ZERO, Term, Unread, call, name, number
from rateproof.proof.language.notes.tokens import Token, Tokens, outermost, spelt, split
from rateproof.proof.language.notes.writing import flat_name

_COMPARISONS = ("=", "<", "<=", ">", ">=", "!=")
_ENCLOSING = {r"\lvert": (r"\rvert", "Abs"), r"\lfloor": (r"\rfloor", "floor")}
_ENCLOSING |= {r"\lceil": (r"\rceil", "ceiling"), "|": ("|", "Abs")}
_ENDS_PRODUCT = ("+", "-", r"\wedge", r"\vee")
_VARYING = re.compile(r"(\\bar)?\{?[ID]\}?(\\bar|\\ddot)?\{?[asA]\}?")
_MOST_TOKENS, _MOST_DEPTH = 2_000, 30


def read_side(tokens: Tokens, known: Vocabulary) -> Term:
    if len(tokens) > _MOST_TOKENS:
        raise Unread("This side is too long to read.")
    try:
        return Grammar(tokens, known).whole()
    except RecursionError:
        raise Unread("This side is nested too deeply to read.") from None


def read_condition(tokens: Tokens, known: Vocabulary) -> Term:
    return Grammar(tokens, known).condition(tokens)


class Grammar:
    """`bound` are the indices and variables of the sums and integrals around the tokens."""

    def __init__(
        self, tokens: Tokens, known: Vocabulary, bound: frozenset[str] = frozenset(), depth: int = 0
    ) -> None:
        if depth > _MOST_DEPTH:
            raise Unread("This side is nested too deeply to read.")
        self.at, self.known, self.bound, self._depth = Cursor(tokens), known, bound, depth

    def read(self, tokens: Tokens, *bound: str) -> Term:
        return Grammar(tokens, self.known, self.bound | set(bound), self._depth + 1).whole()

    def condition(self, tokens: Tokens) -> Term:
        signs = [tokens[k].text for k in outermost(tokens) if tokens[k].means(*_COMPARISONS)]
        if not signs:
            raise Unread(f"An event is read only as a comparison, such as X > x: {spelt(tokens)}.")
        pieces = split(tokens, *_COMPARISONS)
        if any(map(may_join_statements, pieces[1:-1])):
            raise unknown(Token(r"\wedge"))
        sides = pairwise(map(self.read, pieces))
        parts = tuple(Term("relation", pair, sign) for pair, sign in zip(sides, signs, strict=True))
        return Term("and", parts) if parts[1:] else parts[0]

    def whole(self) -> Term:
        for sign, join in ((r"\over", Term.__truediv__), (r"\choose", functions.binomial)):
            if len(halves := split(self.at.tokens, sign)) == 2:
                return join(*map(self.read, halves))
        if (between := calculus.before_a_bar(self)) is not None:
            return between
        if (layer := self._layer()) is not None:
            return layer
        terms = [self._term(is_first=True)]
        if self.at.peek().means(r"\wedge", r"\vee"):
            return self._extreme(terms[0])
        while self.at.peek().means("+", "-"):
            terms.append(self._term())
            calculus.require_closed_scope(terms[:-1], terms[-1], self.bound)
        if self.at.peek() is not END:
            raise unknown(self.at.peek())
        terms = dots.filled_in(terms)
        return Term("add", tuple(terms)) if terms[1:] else terms[0]

    def _layer(self) -> Term | None:
        """X∧u - X∧d and X - X∧d, in which the minus cannot belong to either minimum."""
        if len(halves := split(self.at.tokens, "-")) != 2:
            return None
        first, second = (split(half, r"\wedge") for half in halves)
        is_layer = len(second) == 2 and spelt(first[0]) == spelt(second[0])
        return self.read(halves[0]) - self.read(halves[1]) if is_layer else None

    def _extreme(self, first: Term) -> Term:
        sign = self.at.peek().text
        pieces = split(self.at.tokens, sign)
        operands = [Grammar(x, self.known, self.bound, self._depth + 1) for x in pieces]
        terms = [operand.factor() for operand in operands]
        if any(operand.at.rest for operand in operands):
            raise unknown(Token(sign))
        return call("Min" if sign == r"\wedge" else "Max", first, *terms[1:])

    def _term(self, *, is_first: bool = False) -> Term:
        is_negative = self.at.peek().means("-")
        self.at.accept("+", "-")
        if self.at.accept(r"\dots"):
            term = dots.DOTS
        else:
            start = self.at.place
            term = self._signed(self.product) if not is_first else self.product()
            is_grouped = self.at.tokens[start].means("{") and term.op == "add"
            if is_negative and is_grouped:
                raise Unread("Braces print nothing, so they group no sum. Use brackets.")
        return -term if is_negative else term

    def _signed(self, read: Callable[[], Term]) -> Term:
        return -read() if self.at.accept("-") else read()

    def product(self, stops: Callable[[], bool] = lambda: False) -> Term:
        at = self.at
        opening = at.peek()
        result = last = self.factor()
        is_divisor = False
        while at.peek() is not END and not at.peek().means(*_ENDS_PRODUCT) and not stops():
            _require_visible_group(opening, last)
            if at.peek().means("*", "/"):
                is_divisor = at.take().means("/")
                opening, last = at.peek(), self._signed(self.factor)
                result = result / last if is_divisor else _times(result, last)
            else:
                if is_divisor and not self._is_name_or_number(at.peek()):
                    raise unknown(at.peek())
                if is_divisor:
                    raise Unread(r"In a/bc, c may stand above or below the line. Use \frac or ().")
                before, opening, previous = at.peek(-1), at.peek(), last
                last = self.factor()
                _require_product(previous, before, opening, last)
                result = _times(result, last)
            _require_visible_group(opening, last)
        return result

    def _is_name_or_number(self, token: Token) -> bool:
        return token.kind != "sign" or token.means(*BRACKETS, *ACCENTS, "{", r"\frac", r"\sqrt")

    def factor(self) -> Term:
        at = self.at
        is_braced = at.peek().means("{")
        term, has_power = self._primary()
        while not at.is_at_prescript():
            if at.peek().means("!"):
                if at.take() and at.peek().means("!"):
                    raise Unread("A double factorial is not read.")
                term = call("factorial", term)
            elif at.peek().means("_", "^") and calculus.has_two_scripts(at):
                return calculus.between_limits(self, term)
            elif at.accept("_"):
                if spelt(at.argument(is_script=True)) != "+":
                    raise Unread("After a bracket or a number, only the subscript + is read.")
                term = call("Max", term, ZERO)
            elif at.accept("^"):
                if has_power or (is_braced and term.op in ("add", "mul", "neg", "pow")):
                    raise Unread("It is not clear what is raised to this power. Use brackets.")
                term, has_power = self.raised(term, at.argument(is_script=True)), True
            elif at.peek().means("'") and self._is_matrix(term):
                term = call("transpose", term) if at.take() else term
            else:
                break
        return term

    def raised(self, base: Term, exponent: Tokens) -> Term:
        text = spelt(exponent)
        if text == "+" and base.op != "name":
            return call("Max", base, ZERO)
        if self._is_matrix(base) and text in ("T", r"\top", r"\intercal", r"\prime", "-1"):
            return call("inverse" if text == "-1" else "transpose", base)
        if base == name("e") and not self.known.knows("e") and "e" not in self.bound:
            return call("exp", self.read(exponent))
        return base ** self.read(exponent)

    def _is_matrix(self, term: Term) -> bool:
        if term.op == "call" and term.text in ("trace", "det"):
            return False
        if term.op == "name":
            return term.text in self.known.options.matrices
        return any(map(self._is_matrix, term.args))

    def _primary(self) -> tuple[Term, bool]:
        """A factor without what follows it, and whether it has its power already."""
        at, token = self.at, self.at.peek()
        if token.kind == "digit" or (token.means(".") and at.peek(1).kind == "digit"):
            return at.number(has_decimal_commas=self.known.has_decimal_commas), False
        if token.means("{"):
            inside = at.inside()
            if not inside:
                at.enclosed()
                return self._symbol() if at.peek().means("_", "^") else self._primary()
            if inside[0].means("_", "^") and not any(x.kind == "letter" for x in _bare(inside)):
                at.replace_group(inside)
            elif _is_one_name(inside):
                at.replace_group(inside)
                return self._primary()
        for special in (chance.moment, functions.function, calculus.operator):
            if (term := special(self)) is not None:
                return term, False
        token = at.peek()
        if (
            token.means("(")
            and _VARYING.fullmatch(spelt(inside := at.inside()))
            and at.peek(len(inside) + 2).means("_", "^")
        ):
            return self._symbol()
        if token.means(*BRACKETS, "{"):
            return self.read(at.enclosed()), False
        if token.means(*_ENCLOSING):
            return self._enclosed(), False
        if at.accept(r"\frac"):
            return self.read(at.argument()) / self.read(at.argument()), False
        if at.accept(r"\binom"):
            return functions.binomial(self.read(at.argument()), self.read(at.argument())), False
        if at.accept(r"\sqrt"):
            degree = self.read(at.enclosed()) if at.peek().means("[") else number(2)
            root = self.read(at.argument())
            return call("sqrt", root) if degree == number(2) else root ** (ONE / degree), False
        if token.kind in ("letter", *WORDS) or token.means(*ACCENTS, "_", "^"):
            return self._symbol()
        raise unknown(token)

    def _enclosed(self) -> Term:
        opening = self.at.take().text
        closing, function = _ENCLOSING[opening]
        rest, depth = self.at.rest, 1
        for place in outermost(rest):
            depth += -1 if rest[place].means(closing) else rest[place].means(opening)
            if not depth:
                self.at.place += place + 1
                inside = self.read(rest[:place])
                return call("det" if self._is_matrix(inside) else function, inside)
        raise unknown(Token(opening))

    def plain_symbol(self) -> tuple[Term, Tokens | None]:
        return SymbolReader(self.at, self.known, set(self.bound), self.read).symbol()

    def _symbol(self) -> tuple[Term, bool]:
        first = self.at.peek()
        if (
            first.kind == "letter"
            and first.text in self.known.options.matrices
            and self.at.peek(1).means("'")
        ):
            return name(self.at.take().text), False
        term, exponent = self.plain_symbol()
        if (applied := functions.applied(self, first, term, exponent)) is not None:
            return applied, exponent is not None
        if term == name("I") and self.known.options.matrix and not self.known.knows("I"):
            raise Unread("The size of I is not known. Write I_n.")
        if term.text == "I_{}" and self.known.options.matrix and not self.known.knows("I"):
            term = call("Identity", *term.args)
        if exponent is None:
            return term, False
        if self.at.peek().means("(") and flat_name(term) in self.known.suspects:
            raise functions.undeclared(flat_name(term))
        return self.raised(term, exponent), True


def may_join_statements(middle: Tokens) -> bool:
    """Between two relations, ∧ may mean "and", unless a random variable stands before it."""
    first, *others = split(middle, r"\wedge", r"\vee")
    return bool(others) and not (spelt(first)[:1].isupper() and spelt(others[-1])[:1].islower())


def unknown(token: Token) -> Unread:
    if token is END:
        return Unread("A formula ends where a number or a name should follow.")
    if token.means(r"\wedge", r"\vee"):
        return Unread(
            f"It is not clear how far {token.text} reaches. Put brackets around its parts."
        )
    if token.text.startswith("a gap"):
        return Unread(f"It is not clear what belongs to this side: it has {token.text}.")
    return Unread(f"{token.text.strip()} is not read here.")


def _times(first: Term, second: Term) -> Term:
    return Term("mul", (*first.args, second)) if first.op == "mul" else first * second


def _bare(tokens: Tokens) -> Tokens:
    """Without its scripts."""
    at, kept = Cursor(tokens), []
    while at.rest:
        if at.accept("_", "^"):
            at.argument()
        else:
            kept.append(at.take())
    return kept


def _is_one_name(tokens: Tokens) -> bool:
    rest = [x for x in tokens if not x.means(*ACCENTS, "{", "}")]
    return len(rest) == 1 and rest[0].kind in ("letter", *WORDS)


def _require_visible_group(opening: Token, term: Term) -> None:
    if opening.means("{") and term.op == "add":
        raise Unread("Braces print nothing, so they group no sum. Use brackets.")


def _require_product(first: Term, before: Token, opening: Token, second: Term) -> None:
    """Refuse neighbours that may be something else than factors."""
    is_fraction = opening.means(r"\frac") and all(x.is_whole for x in second.args)
    if first.is_whole and before.kind == "digit" and is_fraction and second.op == "div":
        raise Unread(r"A number before a fraction may be added or multiply. Write + or \cdot.")
    is_figure = opening.kind == "digit" or opening.means(".")
    if is_figure and (first.op == "number" and not before.means(")", "]")):
        raise Unread(r"Two numbers stand side by side. Write \times between them.")
    if is_figure and second.op == "number" and before.kind == "letter" and not opening.gap:
        raise Unread(
            rf"In {before.text}{second.text}, write _ for a subscript or \cdot to multiply."
        )
    if first == name("Delta"):
        raise Unread(r"\Delta before a name may be a difference. Write \cdot to multiply.")
