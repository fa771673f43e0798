"""Any text as LaTeX that compiles with the standard fonts."""

import re
import unicodedata

_GREEK_NAMES = """alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron
    pi rho varsigma sigma tau upsilon phi chi psi omega"""
_GREEK_CAPITALS = """A B Gamma Delta E Z H Theta I K Lambda M N Xi O Pi P - Sigma T Upsilon Phi X
    Psi Omega"""

#: The command for each Greek letter.
GREEK = {
    **{chr(0x3B1 + k): f"\\{name}" for k, name in enumerate(_GREEK_NAMES.split())},
    **{
        chr(0x391 + k): f"\\{name}" if name[1:] else f"\\mathrm{{{name}}}"
        for k, name in enumerate(_GREEK_CAPITALS.split())
        if name != "-"
    },
    "ο": "o",
}
_SIGNS = r"""−- ×\times ·\cdot ÷\div ±\pm ≤\le ≥\ge ≠\ne ≈\approx ≡\equiv ∞\infty √\surd ∑\sum
    ∏\prod ∫\int ∂\partial ∈\in →\to ←\leftarrow ↔\leftrightarrow ⇒\Rightarrow ⇔\Leftrightarrow
    ∝\propto °^\circ •\bullet ′' ‖\| ℓ\ell §\mathsection £\mathsterling ⁄/ << >> || \\backslash
    {\{ }\} ~\sim"""
_MATHS = GREEK | {sign[0]: sign[1:] for sign in _SIGNS.split()}
_WORDS = {
    **{sign: f"\\{sign}" for sign in "#%&_"},
    **{"$": r"{\char36}", "^": r"\^{}", '"': "''", "`": "{`}", "[": "{[}", "]": "{]}"},
    **{"–": "--", "—": "---", "‘": "`", "’": "'", "“": "``", "”": "''", "€": "EUR"},
    **{"ß": r"\ss{}", "ø": r"\o{}", "Ø": r"\O{}", "æ": r"\ae{}", "Æ": r"\AE{}", "ł": r"\l{}"},
    **{"Ł": r"\L{}", "œ": r"\oe{}", "Œ": r"\OE{}"},
}
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)


def escaped(text: str) -> str:
    """A character that the fonts lack is shown as its code point, such as [U+4E2D]."""
    pieces: list[str] = []
    for character in unicodedata.normalize("NFD", " ".join(text.split())).replace("=\u0338", "≠"):
        if character in _ACCENTS and pieces:
            pieces[-1] = f"\\{_ACCENTS[character]}{{{pieces[-1]}}}"
        else:
            pieces.append(_character(character))
    # A long run without spaces, such as a typed formula, may break after an operator.
    return re.sub(r"(?<=[*/+,])(?=[A-Za-z(])", r"\\allowbreak{}", "".join(pieces))


def _character(character: str) -> str:
    if character in _MATHS:
        return f"\\({_MATHS[character]}\\)"
    if character in _WORDS:
        return _WORDS[character]
    if character.isascii():
        return character if character.isprintable() else " "
    plain = unicodedata.normalize("NFKD", character)
    if plain == character:
        return f"{{[U+{ord(character):04X}]}}"
    style = unicodedata.decomposition(character).partition(" ")[0]
    script = {"<super>": "\\textsuperscript", "<sub>": "\\textsubscript"}.get(style, "")
    return f"{script}{{{escaped(plain)}}}"
