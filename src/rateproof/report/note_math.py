"""A note's own LaTeX as MathML. The note is not trusted, so only plain MathML gets through."""

import re
from xml.etree import ElementTree

from latex2mathml.converter import convert
from markupsafe import Markup

from rateproof.proof.language.notes.documents import Part, is_latex
from rateproof.proof.language.notes.terms import Unread
from rateproof.proof.language.notes.tokens import expanded

_LAYOUT = re.compile(
    r"\\begin\{(array|alignat\*?|alignedat|IEEEeqnarray\*?)\}\s*\{[^}]*\}"
    r"|\\(begin|end)\{(align|array|split|gathered|\w*eqnarray)\w*\*?\}"
    r"|\\(label|tag)\s*\*?\{[^}]*\}|\\(nonumber|notag|nolimits|mathop|ensuremath)\b"
)
_ALIGNMENT = re.compile(r"(\\begin\{\w+\}.*?\\end\{\w+\})|\\\\(\s*\[[^\]]*\])?|(?<!\\)&", re.DOTALL)
_ANGLE = re.compile(r"\\overline\s*\{([^{}]*)\}\s*(?:\||\\rvert|\\rceil)")
_TAGS = re.compile(r"m(ath|[inos]|row|text|space|frac|sqrt|root|style|padded|enclose|phantom)"
                   r"|m(su[bp]|subsup|over|under|underover|table|t[rd])")  # fmt: skip
_ATTRIBUTES = re.compile(
    r"displaystyle|mathvariant|stretchy|fence|form|accent|width|[lr]space|m(in|ax)size"
    r"|linethickness|columnalign|scriptlevel|movablelimits"
)


def typeset(part: Part, start: int = 0, end: int | None = None) -> Markup:
    """The stretch of a display or of inline mathematics between two places."""
    try:
        assert part.macros is not None
        tokens = expanded(part.text, part.macros, is_latex=is_latex(part.file))
    except Unread:
        return _as_source(part.text[start:end])
    kept = (x for x in tokens if start <= x.start and (end is None or x.start < end))
    source = "".join(" " * bool(x.gap) + x.text + " " * x.text[1:].isalpha() for x in kept)
    source = _ALIGNMENT.sub(lambda x: x[1] or " ", _LAYOUT.sub("", source)).replace("％", r"\%")
    source = _ANGLE.sub(r"\\overleftarrow{\1}", source)  # a stand-in, for _mathml to redraw
    source = re.sub(r"\d+(?:(?:,|\{,\})\d{3})+(?:\.\d+)?", _in_thousands, source)
    for attempt in (source, re.sub(r"\\(left|right)\b\s*\.?|\\boxed", "", source)):
        if (math := _mathml(attempt, is_display=part.kind == "display")) is not None:
            return math
    return _as_source(part.text[start:end])


def _in_thousands(number: re.Match[str]) -> str:
    return rf"\text{{{re.sub('[{}]', '', number[0])}}}"


def _as_source(text: str) -> Markup:
    return Markup("<code>{}</code>").format(text.strip())


def _mathml(source: str, *, is_display: bool) -> Markup | None:
    try:
        markup = convert(source, display="block" if is_display else "inline")
        root = ElementTree.fromstring(re.sub(r' xmlns="[^"]*"', "", markup))
    except Exception:  # the converter has no common base for its errors
        return None
    for element in root.iter():
        if not _TAGS.fullmatch(element.tag):
            return None
        element.attrib = {k: x for k, x in element.attrib.items() if _ATTRIBUTES.fullmatch(k)}
        if element.tag == "mo" and element.text in tuple("()[]|") and "fence" not in element.attrib:
            element.set(
                "stretchy", element.get("stretchy", str("minsize" in element.attrib).lower())
            )
    for angle in (x for x in root.iter("mover") if x[-1].text == "←"):
        angle.tag, angle.attrib, angle[:] = "mrow", {"class": "angle"}, angle[:-1]
    root.set("displaystyle", str(is_display).lower())
    return Markup(ElementTree.tostring(root, encoding="unicode", short_empty_elements=False))
