"""From LaTeX to the tokens that a reader sees: macros put in, sizes and labels taken out."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pylatexenc.latexwalker import LatexWalker, LatexWalkerEndOfStream, LatexWalkerError
from pylatexenc.macrospec import LatexContextDb

from rateproof.proof.language.notes.macros import Macro, Macros
from rateproof.proof.language.notes.terms import Unread

MAX_TOKENS = 20_000

_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega "
    "varepsilon vartheta varphi varrho ell"
)
_LETTERS = {f"\\{letter}" for letter in _GREEK.split()}
_SAME = {
    "<=": r"\le \leq \leqslant \leqq ≤",
    ">=": r"\ge \geq \geqslant \geqq ≥",
    "!=": r"\ne \neq ≠",
    "<": r"\lt",
    ">": r"\gt",
    "≈": r"\approx \simeq \doteq \cong \approxeq \fallingdotseq",
    ":=": r"\coloneqq \triangleq \equiv ≡ ≔",
    "=:": r"\eqqcolon",
    "*": r"\cdot \times \ast × · ⋅ ∗",
    "/": r"\div ÷",
    "-": "− –",
    "|": r"\vert",
    "[": r"\lbrack",
    "]": r"\rbrack",
    "%": r"\%",
    ":": r"\colon",
    r"\{": r"\lbrace",
    r"\}": r"\rbrace",
    r"\frac": r"\dfrac \tfrac \cfrac \nicefrac",
    r"\binom": r"\dbinom \tbinom",
    r"\dots": r"\ldots \cdots \dotsb \dotsc …",
    r"\hat": r"\widehat",
    r"\tilde": r"\widetilde",
    r"\bar": r"\overline",
    r"\infty": "∞",
    r"\sum": "∑",
    r"\int": "∫",
    r"\wedge": "∧",
    r"\to": r"\rightarrow \longrightarrow →",
    r"\quad": r"\qquad \hfill",
    r"\implies": r"\Rightarrow \Longrightarrow \iff \Leftrightarrow \Longleftrightarrow "
    r"\therefore ⇒",
    "\\\\": r"\cr \newline",
}
_SPELLINGS = {other: usual for usual, others in _SAME.items() for other in others.split()}
_SPACES = {r"\,", r"\;", r"\:", "\\ ", "\\\n", r"\>", "~", r"\thinspace", r"\enspace", r"\space"}
_UNSEEN = re.compile(
    r"\\(!|nonumber|notag|(display|text|script)style|(no)?limits|qedhere|allowbreak|hline|strut"
    r"|checkmark|mathstrut|ensuremath|math(op|rel|bin)|\$|pounds|euro|textdollar)|[£€¥✓]"
)
_UNSEEN_WITH_ARGUMENT = re.compile(r"\\(label|tag|[hv]?phantom|[hv]space|color|intertext)")
_SIZE = re.compile(r"\\(left|right|middle|[bB]igg?[lrm]?)")
_TEXTS = re.compile(r"\\(text(rm|it|bf|sf|tt|normal|up|sc)?|[mh]box|emph)")
_FONTS = {
    **dict.fromkeys(["mathrm", "operatorname", "mathsf", "mathit", "mathtt", "rm", "sf"], "word"),
    **dict.fromkeys(["mathbf", "boldsymbol", "bm", "bf", "pmb"], "bold"),
    **dict.fromkeys(["mathbb", "Bbb", "mathds", "mathbbm"], "blackboard"),
    **dict.fromkeys(["mathcal", "mathscr", "cal"], "script"),
}
_LAYOUTS = re.compile(r"\\(begin|end)\{(align(ed)?(at)?|array|split|gathered|\w*eqnarray)\*?\}")
_SUPERSCRIPTS = {"²": "2", "³": "3"}
_ACCENTED = {"ä": r"\ddot", "ā": r"\bar"}
OPENING = {"(": ")", "[": "]", "{": "}", r"\{": r"\}", r"\begin{cases}": r"\end{cases}"}


class Token(NamedTuple):
    """`kind` is "letter", "digit", "sign", "text", or the font of a word. `start` is its place in
    the source, or that of the macro that put it in."""

    text: str
    kind: str = "sign"
    start: int = 0
    #: What stands before it: nothing, a "blank" in the source, or a "space" that is printed.
    gap: str = ""

    def means(self, *signs: str) -> bool:
        return self.kind == "sign" and self.text in signs


Tokens = Sequence[Token]


def tokens_of(source: str, macros: Macros, *, is_latex: bool) -> list[Token]:
    try:
        return _seen(expanded(source, macros, is_latex=is_latex))
    except RecursionError:
        raise Unread("This display is nested too deeply to read.") from None


def expanded(source: str, macros: Macros, *, is_latex: bool) -> list[Token]:
    """TeX's own tokens, with the note's macros put in."""
    if len(source) > 5 * MAX_TOKENS:
        raise Unread("This display is too long to read.")
    if not is_latex:  # in Markdown, 5% is meant as a percentage and not as a comment
        source = re.sub(r"(?<=\d)%", "％", source)
        source = re.sub(r"<!--.*?-->", lambda x: " " * len(x[0]), source, flags=re.DOTALL)
    return _expanded(list(_raw(source)), macros)


def partners(tokens: Tokens) -> dict[int, int]:
    """For each bracket that is closed, where."""
    found, waiting = {}, []
    for place, token in enumerate(tokens):
        if token.means(*OPENING):
            waiting.append(place)
        elif waiting and token.means(OPENING[tokens[waiting[-1]].text]):
            found[waiting.pop()] = place
    return found


def outermost(tokens: Tokens) -> Iterator[int]:
    """The places outside all brackets. A bracket's opening counts as outside."""
    closed, place = partners(tokens), 0
    while place < len(tokens):
        yield place
        place = closed.get(place, place) + 1


def split(tokens: Tokens, *signs: str) -> list[Tokens]:
    cuts = [-1, *(k for k in outermost(tokens) if tokens[k].means(*signs)), len(tokens)]
    return [tokens[cuts[k] + 1 : cuts[k + 1]] for k in range(len(cuts) - 1)]


def spelt(tokens: Tokens) -> str:
    return "".join(token.text for token in tokens)


def _raw(source: str) -> Iterator[Token]:
    walker, position = LatexWalker(source, LatexContextDb(), tolerant_parsing=False), 0
    gap = ""
    while True:
        try:
            found = walker.get_token(position)
        except LatexWalkerEndOfStream:
            return
        except (LatexWalkerError, IndexError):
            raise Unread("This is not well-formed LaTeX.") from None
        position, text = found.pos + max(found.len, 1), str(found.arg)
        gap = gap or "blank" * bool(found.pre_space)
        if found.tok == "comment" or (found.tok == "char" and text.isspace()):
            gap = "blank"
            continue
        if found.tok.endswith("_environment"):
            text = rf"\{found.tok.partition('_')[0]}{{{text.replace('dcases', 'cases')}}}"
        text = f"\\{text}" if found.tok == "macro" else text
        yield Token(text, "sign", found.pos, gap)
        gap = "blank" * bool(getattr(found, "post_space", ""))


def _argument(waiting: list[Token], opening: str = "{") -> list[Token]:
    """Take a group or one token off the end of `waiting`, which is in reverse."""
    if not waiting:
        raise Unread("A command lacks its argument.")
    if waiting[-1].text != opening:
        return [waiting.pop()]
    taken, depth = [], 0
    while waiting:
        taken.append(waiting.pop())
        depth += (taken[-1].text == opening) - (taken[-1].text == OPENING[opening])
        if not depth:
            return taken[1:-1]
    raise Unread(f"A {opening} is never closed.")


def _is_next(waiting: list[Token], text: str) -> bool:
    return bool(waiting) and waiting[-1].text == text


def _expanded(tokens: list[Token], macros: Macros) -> list[Token]:
    waiting, done, work = tokens[::-1], [], len(tokens)
    while waiting:
        token = waiting.pop()
        macro = macros.known.get(token.text)
        if macro is None or (macro.count and _is_next(waiting, "*")):
            done.append(token)
        elif macro.body is None:
            done.append(token._replace(text=f"{token.text}, as the note defines it,"))
        else:
            body = _body(macro, token, waiting)
            waiting += reversed(body)
            work += len(body) + 10
        if work > MAX_TOKENS:
            raise Unread("This display is too long to read, or a command in it never ends.")
    return done


def _body(macro: Macro, use: Token, waiting: list[Token]) -> list[Token]:
    arguments = []
    if macro.default is not None:
        is_given = _is_next(waiting, "[")
        arguments.append(_argument(waiting, "[") if is_given else list(_raw(macro.default)))
    arguments += [_argument(waiting) for _ in range(macro.count - len(arguments))]
    body, parts = [], _raw(macro.body or "")
    for part in parts:
        if part.text != "#":
            body.append(part)
        elif (place := next(parts, part).text) in list("123456789"[: len(arguments)]):
            body += arguments[int(place) - 1]
        else:
            raise Unread(f"The definition of {use.text} is not understood.")
    body[:1] = [first._replace(gap=use.gap) for first in body[:1]]
    return [part._replace(start=use.start) for part in body]


def _seen(tokens: list[Token]) -> list[Token]:
    waiting, gap = tokens[::-1], ""
    done: list[Token] = []
    while waiting:
        token = waiting.pop()
        gap = "space" if gap == "space" or token.text in _SPACES else gap or token.gap
        if token.text not in _SPACES and (found := _read(token, waiting, done)):
            done += [found[0]._replace(gap=gap), *found[1:]]
            gap = ""
    return done


def _read(token: Token, waiting: list[Token], done: list[Token]) -> list[Token]:
    """What one token comes to, with the arguments that it takes from `waiting`."""
    text = _SPELLINGS.get(token.text, token.text).replace("％", "%")

    def signs(*texts: str) -> list[Token]:
        return [token._replace(text=each, kind="sign") for each in texts]

    if _UNSEEN.fullmatch(text):
        return []
    if text in (r"\tag", r"\operatorname", r"\hspace", "\\\\") and _is_next(waiting, "*"):
        waiting.pop()
    if _UNSEEN_WITH_ARGUMENT.fullmatch(text):
        _argument(waiting)
        return signs(r"\quad") if text == r"\hspace" else []
    if layout := _LAYOUTS.fullmatch(text):
        if layout[1] == "begin" and (layout[2] in ("array", "IEEEeqnarray") or layout[4]):
            _argument(waiting, "[") if _is_next(waiting, "[") else None
            _argument(waiting)
        return []
    if text == "\\\\" and re.match(r"\[-?[\d.]+(pt|e[mx]|[mc]m)\]", spelt(waiting[:-12:-1])):
        _argument(waiting, "[")
    if (size := _SIZE.fullmatch(text)) and waiting:
        if spelt(waiting[:-3:-1]) == r"\{\begin{array}":
            return _as_cases(token, waiting)
        if _SPELLINGS.get(waiting[-1].text, waiting[-1].text) == "|":
            bars = {"left": r"\lvert", "right": r"\rvert", "middle": r"\mid"}
            return [waiting.pop()._replace(text=bars.get(size[1], "|"))]
        _argument(waiting) if _is_next(waiting, ".") else None
        return []
    if _TEXTS.fullmatch(text) or (text[1:] in _FONTS and text[0] == "\\"):
        return _in_font(token, waiting)
    if text in (r"\overset", r"\stackrel", r"\underset", r"\textcolor", r"\enclose"):
        above, below = _argument(waiting), _seen(_argument(waiting))
        if text == r"\enclose" and spelt(above) == "actuarial":
            return [*signs(r"\bar", "{"), *below, *signs("}", "|")]
        if text == r"\textcolor":
            return [*signs("{"), *below, *signs("}")]
        is_remark = spelt(below) in ("=", "<", ">", "<=", ">=", "≈")
        if is_remark:
            return signs(text, "=") if spelt(above) in ("d", "!", "?") else below
        return [*signs(r"\mathring"), *below] if spelt(above) == r"\circ" else signs(text)
    if text in (r"\boxed", r"\underbrace", r"\overbrace", r"\underline", r"\lefteqn"):
        inside = _seen(_argument(waiting))
        if "brace" in text and (_is_next(waiting, "_") or _is_next(waiting, "^")):
            waiting.pop()
            _argument(waiting) if _is_next(waiting, "{") else [_argument(waiting) for _ in "ab"]
        is_whole = any(inside[k].means("=", "≈", "<=", ">=") for k in outermost(inside))
        return inside if is_whole else [*signs("{"), *inside, *signs("}")]
    if (
        text == "{"
        and len(waiting) > 1
        and waiting[-2].text == "}"
        and waiting[-1].text in "=+-"
        and (not done or not done[-1].means("^", "_"))
    ):
        return [waiting.pop(), waiting.pop()][:1]
    if (
        text == "{"
        and _is_next(waiting, "}")
        and not (done and done[-1].means("^", "_"))
        and ((waiting[-2:-1] and waiting[-2].text not in ("^", "_", "{")) or len(waiting) == 1)
    ):
        waiting.pop()  # an empty group only spaces the sign beside it
        return []
    if text in (":", "<", ">") and _is_next(waiting, "="):
        return signs(text + waiting.pop().text)
    if text == "=" and _is_next(waiting, ":"):
        return signs(text + waiting.pop().text)
    if text == "." and spelt(waiting[-2:]) == "..":
        del waiting[-2:]
        return signs(r"\dots")
    if text in _SUPERSCRIPTS:
        return [*signs("^"), token._replace(text=_SUPERSCRIPTS[text], kind="digit")]
    if text in _ACCENTED:
        return [*signs(_ACCENTED[text]), token._replace(text="a", kind="letter")]
    return [_plain(token._replace(text=text))]


def _as_cases(token: Token, waiting: list[Token]) -> list[Token]:
    """An array behind a large brace."""
    del waiting[-2:]
    _argument(waiting)
    ends = [k for k, each in enumerate(waiting) if each.text == r"\end{array}"]
    for place in ends[-1:]:
        waiting[place] = waiting[place]._replace(text=r"\end{cases}")
    return [token._replace(text=r"\begin{cases}")]


def _plain(token: Token) -> Token:
    text = token.text
    if len(text) == 1 and (words := unicodedata.name(text, "").split())[:1] == ["GREEK"]:
        letter = words[-1].lower().replace("lamda", "lambda")
        known = "\\" + (letter.title() if "CAPITAL" in words else letter)
        text = known if known in _LETTERS else text
    if text in _LETTERS or (text.isascii() and text.isalpha()):
        return token._replace(text=text.lstrip("\\"), kind="letter")
    return token._replace(kind="digit") if text.isascii() and text.isdigit() else token


def _in_font(token: Token, waiting: list[Token]) -> list[Token]:
    kind = _FONTS.get(token.text[1:], "text")
    if token.text in (r"\rm", r"\sf", r"\bf", r"\cal"):
        inside = []
        while waiting and waiting[-1].text.isalpha():
            inside.append(waiting.pop())
    else:
        inside = _argument(waiting)
    words = "".join(
        " " if part.text in _SPACES else " " * bool(part.gap) + part.text for part in inside
    )
    if not words.strip():
        return []
    if re.fullmatch(r"(\\\$|[£€])?[\d.,{}]*(\\%|％)?", words.strip()):
        return _seen(inside)
    if kind == "text" or (kind == "word" and " " in words.strip()):
        return [token._replace(text=words, kind="text")]
    seen = _seen(inside)
    if all(part.kind in ("letter", "word") for part in seen):
        return [token._replace(text=spelt(seen), kind=kind)]
    return [token._replace(text=f"{token.text}{{{words}}}")]
