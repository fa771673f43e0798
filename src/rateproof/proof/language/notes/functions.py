"""Functions with their arguments: those of the language, a note's own, and cases."""

import re

from rateproof.proof.language.notes.cursor import END
from rateproof.proof.language.notes.reader import Reader, open_brackets
from rateproof.proof.language.notes.symbols import letters_at
from rateproof.proof.language.notes.terms import ONE, Term, Unread, call, name
from rateproof.proof.language.notes.tokens import Token, Tokens, outermost, spelt, split
from rateproof.proof.language.notes.writing import flat_name

#: \log without a base. It is read as natural, though some authors mean base 10.
BARE_LOG = "log "
_FUNCTIONS = {"ln": "log", "log": BARE_LOG, "max": "Max", "min": "Min", "tr": "trace"}
_FUNCTIONS |= {word: word for word in ("exp", "sin", "cos", "erf", "erfc", "det", "sqrt")}
#: These are functions only before a bracket, and only if the note has no such name.
_LETTERS = {"Gamma": "gamma", "Phi": "Phi", "phi": "phi", "varphi": "phi"}


def binomial(top: Term, bottom: Term) -> Term:
    return call("binomial", top, bottom)


def arguments(tokens: Tokens) -> list[Tokens]:
    """Cut at commas. One between digits parts thousands if a zero or other spacing shows that."""
    commas = [k for k in outermost(tokens) if tokens[k].means(",")]
    tight = [k for k in commas if re.fullmatch(r"\d,\d{3}\D?", _unspaced(tokens, k))]
    cuts = [k for k in commas if k not in tight]
    if not all(tokens[k + 1].text == "0" for k in tight) and (
        not cuts or not all(x.gap for k in cuts for x in tokens[k + 1 : k + 2])
    ):
        raise Unread("A comma here may part thousands or arguments. Write {,} for thousands.")
    ends = [-1, *cuts, len(tokens)]
    return [tokens[ends[k] + 1 : ends[k + 1]] for k in range(len(ends) - 1)]


def _unspaced(tokens: Tokens, comma: int) -> str:
    after = "".join(" " if x.gap else x.text[0] for x in tokens[comma + 1 : comma + 5])
    return spelt(tokens[max(comma - 1, 0) : comma + 1]) + after


def function(reader: Reader) -> Term | None:
    at, token = reader.at, reader.at.peek()
    if token.means(r"\begin{cases}"):
        return _cases(reader, at.enclosed())
    word = letters_at(at) or token.text.strip().removeprefix("\\")
    if word in _LETTERS and token.kind == "letter" and not reader.known.knows(word):
        at.take()
        if open_brackets(at):
            if word.endswith("phi") and any(x.means("+") for x in at.inside()):
                raise undeclared(word)
            return call(_LETTERS[word], reader.read(at.enclosed()))
        if word == "Phi" and at.peek().means("^"):
            raise Unread(r"The inverse or a power of \Phi is not read.")
        at.place -= 1
    if word not in _FUNCTIONS or token.means(r"\sqrt") or reader.known.knows(word):
        return None
    at.place += len(word) if token.kind == "letter" else 1
    kind = _FUNCTIONS[word]
    base = reader.read(at.argument(is_script=True)) if word == "log" and at.accept("_") else None
    power = reader.read(at.argument(is_script=True)) if at.accept("^") else None
    if power is not None and not power.is_whole:
        raise Unread(f"A power on {word} may mean its inverse. Put it after brackets.")
    if kind in ("Max", "Min"):
        if not open_brackets(at) or len(parts := arguments(at.enclosed())) < 2:
            raise Unread(f"{word} is read only with two or more arguments in brackets.")
        return call(kind, *map(reader.read, parts))
    inside = _argument(reader, word)
    term = call(kind, inside)
    if base is not None:
        term = call("log", inside) / call("log", call("exp", ONE) if base == name("e") else base)
    return term if power is None else term**power


def _argument(reader: Reader, word: str) -> Term:
    at = reader.at
    if open_brackets(at):
        inside = reader.read(at.enclosed())
        if at.peek().means("^", "!"):
            raise Unread(f"In {word}(x)^n the power may apply to x or to {word}(x). Add brackets.")
        return inside
    inside = reader.factor()
    after = at.peek(1) if at.peek().means("/") else at.peek()
    is_clear = after is END or after.means("+", "-", "*") or after.text[1:] in _FUNCTIONS
    if not is_clear:
        raise Unread(f"It is not clear how far the argument of {word} reaches. Put it in brackets.")
    return inside


def applied(reader: Reader, first: Token, symbol: Term, exponent: Tokens | None) -> Term | None:
    """The value of a note's own function, if `symbol` is one. Otherwise it multiplies."""
    at, known, word = reader.at, reader.known, flat_name(symbol)
    plain = word.replace("_prime", "")
    if known.is_function(word) or known.is_function(plain):
        if symbol.names & reader.bound and symbol.op != "name":
            raise Unread(f"A family of functions such as {word} is not read.")
        if not open_brackets(at):
            if word in known.options.function:
                raise Unread(f"{word} is a function, so it needs an argument.")
            return None
        parts = tuple(map(reader.read, arguments(at.enclosed())))
        if known.is_function(word):
            term = Term("apply", parts, word)
        else:
            term = _slope(plain, parts, word.count("_prime"), known.scalars)
        if exponent is not None and not (power := reader.read(exponent)).is_whole:
            raise Unread(f"A power on {word} may mean its inverse. Put it after brackets.")
        return term if exponent is None else term**power
    if not open_brackets(at) or symbol.op == "annuity":
        return None
    if first.kind in ("word", "text", "script") and len(first.text) > 1 and not known.knows(word):
        raise undeclared(word)
    is_of_name = spelt(at.inside()).isalpha() and looks_like_argument(at.inside())
    if word in known.scalars - known.options.declared and is_of_name and not exponent:
        raise undeclared(word)
    if known.knows(word) or word in reader.bound or (exponent and spelt(exponent) != "-1"):
        return None
    if word in known.suspects or looks_like_argument(at.inside()):
        known.suspects.add(word)
        raise undeclared(word)
    return None


def looks_like_argument(tokens: Tokens) -> bool:
    """Nobody brackets one name or one whole number to multiply by it."""
    is_one = len(split(tokens, "_")[0]) == 1 and len(split(tokens, "+", "-")) == 1
    return is_one or spelt(tokens).isdigit()


def undeclared(word: str) -> Unread:
    return Unread(
        rf"{word}(...) may be a function or a product. Declare --function {word}, or write \cdot."
    )


def _slope(word: str, parts: tuple[Term, ...], order: int, defined: set[str]) -> Term:
    if len(parts) != 1:
        raise Unread(f"{word}' is read only for a function of one argument.")
    variable = parts[0] if parts[0].op == "name" and parts[0].text not in defined else name("x_")
    term = Term("apply", (variable,), word)
    for _ in range(order):
        term = Term("diff", (term, variable))
    return term if variable == parts[0] else Term("Limit", (term, variable, parts[0]))


def _cases(reader: Reader, tokens: Tokens) -> Term:
    tokens = [x._replace(kind="sign") if x.kind == "layout" else x for x in tokens]
    branches = []
    for row in filter(None, split(tokens, "\\\\")):
        if len(cells := split(row, "&")) != 2:
            raise Unread("Each case is read as a value, then &, then its condition.")
        value, test = ([*x[:-1]] if x and x[-1].means(",", ".", ";") else [*x] for x in cells)
        words = test.pop(0).text.strip(" .,:").lower() if test and test[0].kind == "text" else "if"
        if words in ("otherwise", "else") and not test:
            condition = name("True")
        elif words in ("if", "for", "when"):
            condition = reader.condition(test)
        else:
            raise Unread(f'The case "{words}" is not read.')
        branches.append(Term("list", (reader.read(value), condition)))
    return call("Piecewise", *branches)
