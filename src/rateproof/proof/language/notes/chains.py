"""Cut a display into chains of relations, and set aside what only stands beside them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from rateproof.proof.language.notes.tokens import Token, Tokens, outermost, partners, spelt

RELATIONS = ("=", "≈", ":=", "=:", "<", "<=", ">", ">=", "!=")
#: These part two sides as well, but no step with one is read.
OTHER_RELATIONS = (r"\sim", r"\propto", r"\to", r"\ll", r"\gg", r"\in", r"\lesssim", r"\gtrsim")
_SIGNS = (*RELATIONS, *OTHER_RELATIONS)
_OPERATORS = ("+", "-", "*", "/")
_GAPS = ("&", r"\quad", ",", ";")
_CONDITION = re.compile(
    r"\W*(for|if|when(ever)?|provided|given|assuming|unless|at|as long)\b", re.I
)
_REASON = re.compile(r"\W*(since|because|as|by|using|from|with|where)\b", re.I)
_LINK = re.compile(r"\W*(and|so|or|hence|thus|then|therefore|giving|gives|i\.e)\b[\w\s.,]*$", re.I)
#: Stands where two stretches of a side may or may not belong together.
BREAK = "a gap or line break with no operator"


@dataclass
class Side:
    """`remark` is the text after it, such as a unit."""

    tokens: list[Token] = field(default_factory=list)
    remark: str = ""


@dataclass
class Chain:
    """`conditions` stand beside it. It `follows` if an arrow or a word such as "so" leads to it."""

    sides: list[Side] = field(default_factory=lambda: [Side()])
    signs: list[Token] = field(default_factory=list)
    conditions: list[Tokens] = field(default_factory=list)
    follows: bool = False

    def extend(self, tokens: Tokens) -> None:
        cuts = {k for k in outermost(tokens) if tokens[k].means(*_SIGNS)}
        for place, token in enumerate(tokens):
            if place in cuts:
                self.signs.append(token)
                self.sides.append(Side())
            else:
                self.sides[-1].tokens.append(token)

    @property
    def is_open(self) -> bool:
        """Whether more must follow."""
        last = self.sides[-1].tokens
        return last[-1].means(*_OPERATORS) if last else bool(self.signs)


def chains_of(tokens: Tokens) -> list[Chain]:
    """A chain whose first side is empty goes on from the display before."""
    chains: list[Chain] = []
    has_columns = False
    for row in _rows(tokens):
        before = len(chains)
        _add_row(row, chains, has_columns)
        has_columns |= len(chains) - before > 1 and sum(x.means("&") for x in row) > 2
    for side in (side for chain in chains for side in chain.sides):
        _trim(side)
    return chains


def _rows(tokens: Tokens) -> Iterator[list[Token]]:
    outside, row, cases = set(outermost(tokens)), list[Token](), 0
    for place, token in enumerate(tokens):
        cases += token.kind == "sign" and token.text.startswith(r"\begin")
        cases -= token.kind == "sign" and token.text.startswith(r"\end")
        if cases > 0:
            row.append(token._replace(kind="layout") if token.means("&", "\\\\") else token)
        elif place in outside and token.means("\\\\"):
            yield row
            row = []
        elif place in outside or not token.means("&", "\\\\", r"\quad"):
            row.append(token)
    yield row


def _add_row(row: Tokens, chains: list[Chain], has_columns: bool) -> None:
    lead, is_first, is_aside = "", True, False
    pieces = list(_pieces(row))
    for gap, piece in pieces:
        last = chains[-1] if chains else None
        if len(pieces) == len(piece) == 1 and _is_title(piece[0]) and not (last and last.is_open):
            chains.append(Chain([Side([*piece])]))
            continue
        if _is_words(piece):
            words = spelt(piece)
            lead = words if not piece[0].means(r"\implies") else "so"
            if last and not is_first and not is_aside and not _LINK.match(lead):
                last.sides[-1].remark += f" {words}"
            is_aside |= bool(_CONDITION.match(lead) or _REASON.match(lead)) and not is_first
            is_aside &= not piece[0].means(r"\implies")
            if last and len(last.signs) == 1 and piece[0].means(r"\implies"):
                last.conditions.append(piece)  # it may be only the arrow's hypothesis
            continue
        signs = [piece[k].text for k in outermost(piece) if piece[k].means(*_SIGNS)]
        if last and not is_first and not last.conditions and _may_go_on(piece, signs, gap):
            last.extend([Token(BREAK), *piece])
        elif last and not is_first and (is_aside or _is_aside(piece, signs, last)):
            last.conditions.append(piece)
            is_aside = True
        elif last and (last.is_open or _goes_on(piece, signs, gap, is_first)):
            if has_columns or not (is_first or last.is_open):
                # Which chain goes on here is not known, so none of its sides is read.
                chains.append(last := Chain([Side([Token(BREAK)])]))
                piece = [y for x in piece for y in (x, Token(BREAK))]
            elif last.is_open and piece[0].means(*_OPERATORS, *_SIGNS):
                piece = _without_repeat(last, piece)
            last.extend(piece)
        elif last and last.signs and not signs:
            if not is_first and gap == "," and last.signs[-1].text == "=" and len(last.signs) == 1:
                _as_range(chains, piece)
            elif not lead:
                last.sides[-1].tokens += [Token(BREAK), *piece]
        else:
            if is_first and last and piece[0].means("-") and not any(x.means("&") for x in row):
                last.sides[-1].tokens += [Token(BREAK)] * (not lead)
                piece = [Token(BREAK)] * (not lead) + list(piece)
            elif last and not last.signs and not lead and not is_first and gap != "&":
                piece = [Token(BREAK), *piece]
            chains.append(Chain(follows=bool(lead and lead.lower().strip(" ,") != "and")))
            chains[-1].extend(piece)
        lead, is_first = "", False


def _may_go_on(piece: Tokens, signs: list[str], gap: str) -> bool:
    """Whether what follows words or a comma may be more of the formula, as in 5 at 20 + 1."""
    is_figure = all(x.kind == "digit" or x.means(".", ",", "{", "}", *_OPERATORS) for x in piece)
    return piece[0].means("+", "*", "/") or (is_figure and not signs and gap != ",")


def _goes_on(piece: Tokens, signs: list[str], gap: str, is_first: bool) -> bool:
    if piece[0].means("-"):
        return is_first and (not signs or gap == "&")
    return piece[0].means(*_SIGNS, *_OPERATORS)


def _without_repeat(chain: Chain, piece: Tokens) -> Tokens:
    """Some authors end a line with a sign and start the next with it again."""
    last = (chain.sides[-1].tokens or chain.signs)[-1]
    if last.text != piece[0].text:
        return piece
    if not chain.sides[-1].tokens:
        chain.signs[-1] = piece[0]
    return [Token(BREAK), *piece] if last.text == "-" else piece[1:]


def _as_range(chains: list[Chain], piece: Tokens) -> None:
    """After k = 1 comes ", 2": that was a list of values, and no step."""
    listed = chains[-1]
    if len(chains) > 1 and len(listed.sides[0].tokens) == 1:
        chains.pop()
        chains[-1].conditions.append([*listed.sides[0].tokens, Token(BREAK)])
    else:
        listed.sides[-1].tokens += [Token(BREAK), *piece]


def _is_aside(piece: Tokens, signs: list[str], last: Chain) -> bool:
    if not last.signs or last.is_open:
        return False
    if piece[0].means(r"\forall") or partners(piece).get(0) == len(piece) - 1:
        return piece[0].means(r"\forall", "(", "[")
    if last.conditions and not signs:
        return True
    is_bound = bool(signs) and not {"=", "≈", ":="} & set(signs)
    return (
        is_bound and not piece[0].means(*_SIGNS) and last.signs[0].means("=", "≈", ":=", ">=", "<=")
    )


def _is_title(token: Token) -> bool:
    """Words alone in a row may be the left side of the next."""
    return token.kind == "text" and token.text.strip()[:1].isupper() and ":" not in token.text


def _is_words(piece: Tokens) -> bool:
    if piece[0].means(r"\implies"):
        return True

    rest = [x for x in piece if x.kind != "text" and not x.means("(", ")", "[", "]", ".", ":")]
    return not rest


def _pieces(row: Tokens) -> Iterator[tuple[str, Tokens]]:
    """The stretches between gaps and linking words, each with the gap before it."""
    outside, gap, piece = set(outermost(row)), "", list[Token]()
    for place, token in enumerate(row):
        after = next((x for x in row[place + 1 : place + 9] if not x.means("&", r"\quad")), None)
        is_waiting = bool(piece) and piece[-1].means(*_SIGNS, *_OPERATORS)
        is_joined = after is not None and after.means(*_SIGNS, *_OPERATORS)
        if place not in outside or (token.means(",") and _is_in_number(row, place)):
            piece.append(token)
        elif token.means("&", r"\quad") and piece and (is_waiting or _binds(piece, after)):
            continue
        elif token.means(*_GAPS) or (token.means(".") and (after is None or after.gap)):
            if piece:
                yield gap, piece
                gap, piece = "", []
            gap = gap or token.text
        elif token.means(r"\implies") or _is_link(token, is_waiting, is_joined and not piece):
            if piece:
                yield gap, piece
            yield "", [token]
            gap, piece = "", []
        else:
            piece.append(token)
    if piece:
        yield gap, piece


def _binds(piece: Tokens, after: Token | None) -> bool:
    """Whether a gap is only layout, since an operator or a relation follows it."""
    if after is None or not after.means(*_SIGNS, *_OPERATORS):
        return False
    return not after.means("-") or not any(x.means(*_SIGNS) for x in piece)


def _is_link(token: Token, is_waiting: bool, is_subject: bool) -> bool:
    if token.kind != "text" or is_waiting:
        return False
    is_link = any(words.match(token.text) for words in (_CONDITION, _REASON, _LINK))
    return (is_link and not is_subject) or token.text.rstrip().endswith(":")


def _is_in_number(row: Tokens, place: int) -> bool:
    around = row[max(place - 1, 0) : place + 2]
    return [x.kind for x in around] == ["digit", "sign", "digit"] and not around[2].gap


def _trim(side: Side) -> None:
    """Move the words at its end to its remark, unless an operator waits for them."""
    tokens = side.tokens
    while len(tokens) > 1 and not tokens[-2].means(*_OPERATORS, "^", "_"):
        if tokens[-1].kind == "text":
            side.remark = tokens.pop().text + side.remark
        elif spelt(tokens[-3::2]) == "()" and len(tokens) > 3 and tokens[-2].text[:1].isalpha():
            if tokens[-2].kind != "text" or " " not in tokens[-2].text.strip():
                return
            if tokens[-4].means(*_OPERATORS):
                return
            side.remark = f" {tokens[-2].text}{side.remark}"
            del tokens[-3:]
        else:
            return
