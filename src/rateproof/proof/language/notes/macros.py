"""A note's own commands. They are only ever put in as text, never run."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

DEFINITION = (
    r"\\(?:(?:re)?newcommand|providecommand|DeclareMathOperator|DeclareRobustCommand"
    r"|(?:New|Renew)DocumentCommand|DeclarePairedDelimiter|[ge]?def|let)(?![A-Za-z])\*?"
)
_HEAD = re.compile(
    rf"(?P<kind>{DEFINITION})\s*(?:\{{\s*(?P<braced>\\[A-Za-z]+)\s*\}}|(?P<bare>\\[A-Za-z]+))\s*"
    r"(?:\[(?P<count>\d)\]\s*(?:\[(?P<default>[^\]]*)\]\s*)?|(?P<marks>(?:#\d)*))"
)


@dataclass(frozen=True)
class Macro:
    """`body` is None where the definition was not understood. A `default` makes #1 optional."""

    body: str | None
    count: int = 0
    default: str | None = None


@dataclass(frozen=True)
class Macros:
    known: Mapping[str, Macro]

    def with_definition(self, text: str, start: int) -> tuple["Macros", int]:
        """Add the definition at `start`, and say where it ends."""
        if not (head := _HEAD.match(text, start)):
            return self, start + 4
        command, kind = head["braced"] or head["bare"], head["kind"]
        body, end = _braced(text, head.end())
        count = int(head["count"] or 0) or len(head["marks"] or "") // 2
        if "Operator" in kind and body:
            body = rf"\operatorname{{{body}}}"
        elif "Paired" in kind:
            closing, end = _braced(text, end)
            body, count = body and closing and f"{body} #1 {closing}", 1
        elif "Document" in kind or kind == r"\let":
            body = None
        if body and r"\sbox{\piecebox}" in body:  # in our own export, a box that may shrink
            body = " #1 "
        if "provide" in kind and command in self.known:
            return self, end
        return Macros({**self.known, command: Macro(body, count, head["default"])}), end

    def opened_by(self, command: str) -> str:
        """The environment that a shorthand such as \\be begins, or nothing."""
        body = self.known.get(command, Macro(None)).body or ""
        begun = re.fullmatch(r"\s*\\begin\{((?:equation|eqnarray|align)\*?)\}\s*", body)
        return begun[1] if begun else ""

    def closing(self, environment: str) -> list[str]:
        """Patterns for the shorthands that end it."""
        return [
            re.escape(command) + "(?![A-Za-z])"
            for command, macro in self.known.items()
            if (macro.body or "").strip() == rf"\end{{{environment}}}"
        ]


@cache
def standard_macros() -> Macros:
    """The commands of the packages actuarialangle and actuarialsymbol that have one meaning."""
    angle = Macro(r"\overline{#1}|", 1)
    known = dict.fromkeys([r"\angl", r"\actuarialangle", r"\lcroof"], angle)
    known |= {rf"\angl{letter}": Macro(rf"{{\overline{{{letter}}}|}}") for letter in "nkr"}
    known |= {rf"\{x}x": Macro(rf"{{}}_{{#1}}{x}_{{#2}}", 2, "") for x in "pqEAas"}
    return Macros(known)


def _braced(text: str, start: int) -> tuple[str | None, int]:
    if text[start : start + 1] != "{":
        command = re.compile(r"=?\s*(\\[A-Za-z]+)").match(text, start)
        return (command[1], command.end()) if command else (None, start)
    depth = 0
    for match in re.compile(r"\\.|[{}]").finditer(text, start, start + 5_000):
        depth += (match[0] == "{") - (match[0] == "}")
        if not depth:
            return text[start + 1 : match.start()], match.end()
    return None, start
