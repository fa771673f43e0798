"""A formula as LaTeX, in pieces between which a line may break."""

import re
from collections.abc import Iterator

import sympy as sp
from sympy.printing.conventions import split_super_sub

from rateproof.codegen.latex.escaping import GREEK, escaped
from rateproof.proof.rendering.typesetting import MendedLatexPrinter

_LETTERS = {command[1:] for command in GREEK.values() if command[1:].isalpha()}
_LETTERS |= {"ell", "varepsilon", "vartheta", "varphi", "varrho"}
_ACCENTS = ("hat", "bar", "tilde", "dot", "ddot", "check", "vec")
_LETTER = rf"(?:\\(?:{'|'.join(sorted(_LETTERS))})|[A-Za-z]+)"
_MARK = rf"\\(?:{'|'.join(_ACCENTS)}|widehat|overline|mathrm|mathcal|mathbf)"
_SCRIPT = r"(?:[A-Za-z0-9*]|\{[A-Za-z0-9,+*() -]+\})"
_SAFE_NAME = re.compile(rf"(?:{_MARK}\{{{_LETTER}\}}|{_LETTER})(?:_{_SCRIPT})?(?:\^{_SCRIPT})?")
_TOKEN = re.compile(r"\\(?:begin|end)\{\w+\}|\\[A-Za-z]+|\\.|.", re.DOTALL)
_BREAKS = {"+", "-", "=", "<", ">", r"\leq", r"\geq", r"\neq", r"\wedge", r"\vee", r"\Rightarrow"}
# With more letters and signs than this, a piece is opened up rather than shrunk to fit the line.
_WIDEST = 130
# A thin space keeps names of several letters apart in a product.
_SETTINGS = {"mat_str": "array", "mat_delim": "(", "mul_symbol": r" \, "}


class _Printer(MendedLatexPrinter):
    def _print_Symbol(self, symbol: sp.Symbol, style: str = "plain") -> str:
        return name_latex(symbol.name)

    _print_Dummy = _print_Symbol

    def _print_Indexed(self, entry: sp.Indexed) -> str:
        subscripts = ",".join(map(self._print, entry.indices))
        return f"{{{name_latex(entry.base.name)}}}_{{{subscripts}}}"

    def _print_Sum(self, total: sp.Sum | sp.Product) -> str:
        """One sign for each index, outermost first."""
        sign = r"\sum" if isinstance(total, sp.Sum) else r"\prod"
        signs = "".join(
            f"{sign}_{{{self._print(index)}={self._print(low)}}}^{{{self._print(high)}}} "
            for index, low, high in reversed(total.limits)
        )
        term = self._print(total.function)
        needs_brackets = total.function.is_Add or term.startswith("-")
        return signs + (rf"\left({term}\right)" if needs_brackets else term)

    _print_Product = _print_Sum

    def _print_Function(self, call: sp.Function, exp: str | None = None) -> str:
        if not isinstance(call, sp.core.function.AppliedUndef):
            return super()._print_Function(call, exp)
        arguments = ", ".join(map(self._print, call.args))
        text = rf"{name_latex(call.func.__name__)}{{\left({arguments}\right)}}"
        return text if exp is None else f"{{{text}}}^{{{exp}}}"


def latex(expression: sp.Basic) -> str:
    return _Printer(_SETTINGS).doprint(expression)


def name_latex(name: str) -> str:
    """A symbol's name. One written in LaTeX is kept only if it is sure to compile."""
    if ("{" in name or "\\" in name) and _SAFE_NAME.fullmatch(name):
        return name
    if call := re.fullmatch(r"(\w+)(\([A-Za-z0-9,+ -]+\))", name):  # such as f_0(k - 1)
        return name_latex(call[1]) + call[2]
    if not re.fullmatch(r"[^\W_]+([_^][^\W_]+)*'*", name):
        return rf"\textit{{{escaped(name)}}}"
    stem, above, below = split_super_sub(name.rstrip("'"))
    text = _word(stem)
    if below and below[0] in _ACCENTS:
        text = f"\\{below.pop(0)}{{{text}}}"
    above = [*map(_word, above), *[r"\prime"] * name.count("'")]
    text += f"^{{{' '.join(above)}}}" * bool(above)
    return text + f"_{{{','.join(map(_word, below))}}}" * bool(below)


def _word(word: str) -> str:
    if word in _LETTERS:
        return f"\\{word}"
    for accent in _ACCENTS[:3]:
        if word.endswith(accent) and (
            len(stem := word.removesuffix(accent)) == 1 or stem in _LETTERS
        ):
            return f"\\{accent}{{{_word(stem)}}}"
    if word.isascii() and (len(word) == 1 or word.isdigit()):
        return word
    return GREEK.get(word) or rf"\textit{{{escaped(word)}}}"


def pieces(formula: str) -> list[str]:
    """Cut before each outermost operator, and open the fractions and brackets that are too wide."""
    return ["".join(piece).strip() for piece in _pieces(_TOKEN.findall(formula)) if piece]


def _pieces(tokens: list[str]) -> Iterator[list[str]]:
    terms: list[list[list[str]]] = [[]]
    for group in _groups(tokens):
        if group[0] in _BREAKS and terms[-1]:
            terms.append([["{}"]])
        terms[-1].append(group)
    for term in terms:
        whole = [token for group in term for token in group]
        yield from _opened(term) if _width(whole) > _WIDEST else [whole]


def _opened(groups: list[list[str]]) -> Iterator[list[str]]:
    waiting: list[str] = []
    while groups:
        group, *groups = groups
        if group == [r"\frac"] and _width(groups[0] + groups[1]) > _WIDEST / 2:
            (top, bottom, *groups) = groups
            yield from _pieces([*waiting, r"\Bigl[", *top[1:-1], r"\Bigr]", r"\Big/"])
            yield from _pieces([r"\Bigl[", *bottom[1:-1], r"\Bigr]"])
            waiting = []
        elif group[:2] == [r"\left", "("] and group[-1] == ")" and _width(group) > _WIDEST / 2:
            if r"\middle" in group:
                waiting += group
                continue
            *first, last = [[*waiting, r"\Bigl("], *_pieces(group[2:-2])]
            yield from first
            waiting = [*last, r"\Bigr)"]
        elif group[0] == r"\left" and _width(waiting) > _WIDEST / 3 and waiting[-1] not in "^_":
            yield waiting
            waiting = group
        else:
            waiting += group
    yield waiting


def _groups(tokens: list[str]) -> Iterator[list[str]]:
    """Single tokens, and whole groups in braces, environments or stretching brackets."""
    depth = 0
    group: list[str] = []
    for token in tokens:
        after_right = group[-1:] == [r"\right"]
        depth += token in ("{", r"\left") or token.startswith(r"\begin")
        depth -= token == "}" or token.startswith(r"\end") or after_right
        group.append(token)
        if not depth:
            yield group
            group = []


def _width(tokens: list[str]) -> int:
    return sum(
        token not in ("{", "}", " ", "_", "^", r"\,", r"\left", r"\right") for token in tokens
    )
