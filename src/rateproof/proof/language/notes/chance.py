"""E, Var, Cov and Pr, in any font and with what is given."""

from rateproof.proof.language.notes.cursor import END
from rateproof.proof.language.notes.functions import arguments, looks_like_argument
from rateproof.proof.language.notes.reader import Reader, open_brackets
from rateproof.proof.language.notes.symbols import WORDS, letters_at
from rateproof.proof.language.notes.terms import Term, Unread, call, name
from rateproof.proof.language.notes.tokens import Tokens, outermost, split

_MOMENTS = {"E": "E", "Var": "Var", "var": "Var", "V": "Var", "Cov": "Cov", "cov": "Cov"}
_MOMENTS |= {"P": "P", "Pr": "P", "Prob": "P", "SD": "SD", "sd": "SD", "Corr": "Corr"}
_COMPARISONS = ("=", "<", "<=", ">", ">=", "!=")


def moment(reader: Reader) -> Term | None:
    at, token = reader.at, reader.at.peek()
    start, word = at.place, letters_at(at) or token.text.strip().removeprefix("\\")
    if word not in _MOMENTS or reader.known.is_function(word):
        return None
    is_plain = token.kind == "letter" and len(word) == 1
    is_operator = token.kind in ("blackboard", "sign") or word in ("Var", "Cov", "Pr")
    is_operator |= word == "E" and token.kind in WORDS
    if not is_operator and reader.known.knows(word) and word not in "EP":
        return None
    at.place += len(word) if token.kind == "letter" else 1
    power = reader.read(at.argument(is_script=True)) if is_operator and at.accept("^") else None
    kind = _MOMENTS[word]
    if open_brackets(at):
        if not is_operator and not _is_meant(reader, word, is_plain=is_plain):
            at.place = start
            return None
        term = _of(reader, kind, at.enclosed())
    elif is_operator:
        term = _of_one_name(reader, kind)
    else:
        if word == "E" and at.accept("_", "^") and at.argument() and at.peek().means("["):
            raise Unread("A script on E is not read. Write what is given after a bar, or E[X]E[X].")
        at.place = start
        return None
    if kind == "E" and at.peek().means("^", "_"):
        raise Unread(
            "A power or a subscript after E(X) may apply inside or outside the mean. "
            "Write E(X^2) or (E(X))^2."
        )
    return term if power is None else term**power


def _is_meant(reader: Reader, word: str, *, is_plain: bool) -> bool:
    """Whether a letter before a bracket is a moment, and not a premium or an expense."""
    inside, random = reader.at.inside(), reader.known.options.random
    if _MOMENTS[word] == "P":
        return _compares(inside)
    if (
        is_plain
        and word == "V"
        and not reader.known.knows(word)
        and any(x.text in random for x in inside)
    ):
        raise Unread(r"V(...) may be a variance or a product. Write \mathrm{Var} or \cdot.")
    if word != "E":
        return not is_plain
    has_random = any(x.text in random or (x.text[:1].isupper() and not random) for x in inside)
    is_declared = word in reader.known.options.declared and not random
    if (reader.known.knows(word) and not has_random) or (
        is_declared and not looks_like_argument(inside)
    ):
        return False
    if (
        (reader.known.knows(word) or (reader.at.peek().means("(") and not has_random))
        and not looks_like_argument(inside)
        and not _compares(inside)
    ):
        raise Unread(r"E(...) may be a mean or a product here. Write \mathbb{E} or \cdot.")
    return True


def _compares(tokens: Tokens) -> bool:
    return any(tokens[k].means(*_COMPARISONS, "|", r"\mid") for k in outermost(tokens))


def _of_one_name(reader: Reader, kind: str) -> Term:
    token, after = reader.at.peek(), reader.at.peek(1)
    if kind in ("E", "Var") and token.kind == "letter" and (after is END or after.means("+", "-")):
        return Term("moment", (name(reader.at.take().text), Term("list")), kind)
    raise Unread(f"{kind} is read only with brackets right after it, as in {kind}[...].")


def _of(reader: Reader, kind: str, tokens: Tokens) -> Term:
    halves = split(tokens, r"\mid")
    if len(halves) == 1 and len(bars := split(tokens, "|")) % 2 == 0:
        halves = bars
    if len(halves) > 2:
        raise Unread(r"It is not clear which bar means given. Write \mid for that one.")
    conditions = arguments(halves[1]) if halves[1:] else []
    given = Term(
        "list", tuple(reader.condition(x) if _compares(x) else reader.read(x) for x in conditions)
    )
    if kind == "P":
        events = (x for part in arguments(halves[0]) for x in split(part, r"\cap"))
        return Term("moment", (*map(reader.condition, events), given), "P")
    operands = tuple(map(reader.read, arguments(halves[0])))
    if len(operands) != (count := 2 if kind in ("Cov", "Corr") else 1):
        raise Unread(f"{kind} takes {count} argument{'s' * (count - 1)}, not {len(operands)}.")
    spreads = [call("sqrt", Term("moment", (x, given), "Var")) for x in operands]
    if kind == "Corr":
        return Term("moment", (*operands, given), "Cov") / (spreads[0] * spreads[1])
    return spreads[0] if kind == "SD" else Term("moment", (*operands, given), kind)
