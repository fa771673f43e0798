"""Typeset the names that stand in a sentence, such as dtilde[i], lambda and k_c."""

import re
from functools import cache

import sympy as sp
from latex2mathml.converter import convert
from markupsafe import Markup, escape

_GREEK = (
    "alpha|beta|gamma|delta|epsilon|zeta|eta|theta|iota|kappa|lambda|mu|nu|xi|pi|rho|sigma|tau|"
    "phi|chi|psi|omega|Theta|Lambda|Sigma|Phi|Psi"
)
_ACCENT = "(?:hat|tilde|bar)"
_INDEX = r"\[(?P<index>[A-Za-z0-9_, +*-]{1,24})\]"
_NAME = re.compile(
    rf"(?<![\w.\\-])(?:(?P<array>[A-Za-z][A-Za-z0-9_]{{0,15}}){_INDEX}"
    rf"|(?P<name>(?:(?:{_GREEK}){_ACCENT}?|[A-Za-z]{_ACCENT})(?:_[A-Za-z0-9]{{1,3}})?)"
    r"(?![^\W²³]|-[a-z]{2}| (?:distribut|function|prior|law|model)))"
)
_ORDINARY_WORDS = {"that", "what", "chat", "That", "What"}
_SUBSCRIPT = re.compile(r"\b([^\W_])_([^\W_²³]{1,3})(?![^\W²³])")
_POWER = re.compile(r"(?<=[\w)>])(?:\*\*|\^)(\d+|[A-Za-z])\b")
_SIGNS = {" != ": " ≠ ", " <= ": " ≤ ", " >= ": " ≥ "}


def prose(text: object) -> Markup:
    """Escape `text`, and typeset its names."""
    text, pieces, end = str(text), [], 0
    for typed, sign in _SIGNS.items():
        text = text.replace(typed, sign)
    for found in _NAME.finditer(text):
        if found[0] not in _ORDINARY_WORDS:
            pieces += [
                _words(text[end : found.start()]),
                _name(*found.group("array", "index", "name")),
            ]
            end = found.end()
    return Markup(_POWER.sub(r"<sup>\1</sup>", "".join([*pieces, _words(text[end:])])))


def _words(text: str) -> str:
    return _SUBSCRIPT.sub(r"\1<sub>\2</sub>", str(escape(text)))


@cache
def _name(array: str | None, index: str | None, name: str | None) -> str:
    latex = _letter(array or name or "")
    if index:
        inner = re.sub(r"[A-Za-z]\w*", lambda word: f"{{{_letter(word[0])}}}", index)
        latex = f"{latex}[{inner}]" if "_" in latex else f"{{{latex}}}_{{{inner}}}"
    try:
        return re.sub(r' (xmlns|display)="[^"]*"', "", convert(latex))
    except Exception:  # the converter has an exception class for each way in which LaTeX is wrong
        return str(escape(f"{array}[{index}]" if array else name))


def _letter(name: str) -> str:
    return str(sp.latex(sp.Symbol(name))).replace(r"\bar{", r"\overline{")
