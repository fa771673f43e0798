"""Find a note's displays, comments and prose, in the order in which they stand."""

import re
from bisect import bisect_left
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from rateproof.common.errors import InputError
from rateproof.proof.language.notes.macros import DEFINITION, Macros, standard_macros
from rateproof.proof.language.notes.options import Options, read_options

_MOST_INPUTS = 200
_ENVIRONMENTS = (
    "equation|align|aligned|alignat|flalign|gather|gathered|multline|eqnarray|displaymath|array"
    "|split|formula|dmath|IEEEeqnarray"
)
_SHARED = (
    rf"(?P<macro>{DEFINITION})"
    rf"|(?P<display>\$\$|\\\[|\\begin\s*\{{(?P<environment>(?:{_ENVIRONMENTS})\*?)\}})"
    r"|(?P<inline>\$(?![\s$])(?:[^$\n\\]|\\.){1,300}(?<!\s)\$(?!\d)|\\\(.{1,300}?\\\))"
)
_MARKDOWN = re.compile(
    r"^[ \t>]*(?:(?:[-*+]|\d+[.)])[ \t]+)?(?P<fence>`{3,}(?=[^`\n]*$)|~{3,})(?P<language>.*)"
    r"|(?P<indented>(?:(?<=\n\n)|\A)(?:(?: {4}|\t).*\n?)+)"
    r"|(?P<comment><!--(?s:.*?)(?:-->|\Z))"
    r"|(?P<skipped>(?P<ticks>`+)(?!`)(?:[^\n]|\n(?!\n)){1,2000}?(?<!`)(?P=ticks)(?!`)"
    r"|<(?P<tag>pre|code|script|style)\b(?s:.*?)(?:</(?P=tag)>|\Z))"
    rf"|(?P<heading>^\#{{1,6}}[ \t])|{_SHARED}|\\.",
    re.MULTILINE,
)
_LATEX = re.compile(
    r"(?P<comment>%.*)"
    r"|(?P<skipped>\\begin\{(?P<tag>[vV]erbatim\*?|lstlisting|minted|comment|alltt)\}"
    r"(?s:.*?)(?:\\end\{(?P=tag)\}|\Z)|\\(?:verb\*?|lstinline)(?P<mark>[^\w\s{\[]).*?(?P=mark)"
    r"|\\iffalse\b(?s:.*?)(?:\\fi\b|\\else\b|\Z)|\\end\{document\}(?s:.*)|\\url\{[^}]*\})"
    r"|\\(?:input|include|subfile)\b\s*(?P<input>\{[^}\n]*\}|[^\s{}\\]+)"
    r"|(?P<heading>\\(?:chapter|(?:sub)*section)\b)"
    rf"|{_SHARED}|(?P<plain>\$(?:[^$\\]|\\.){{1,2000}}\$)|(?P<other>\\[A-Za-z]+)|\\."
)
_DIRECTIVE = re.compile(r"(?:<!--|%+)\s*rateproof\s*:(.*?)(?:-->)?\Z", re.DOTALL | re.IGNORECASE)
_LIST_ITEM = re.compile(r"\s*(?:[-*+]|\d+[.)])\s")


@dataclass(frozen=True)
class Part:
    """A stretch of a note.

    `kind` is "prose", "heading" (its mark), "inline" or "display" (mathematics), "options",
    "skipped" (code), or "refused", whose `text` says why.
    """

    kind: str
    text: str
    file: str
    line: int
    macros: Macros | None = None
    options: Options | None = None


def parts_of(path: Path, load: Callable[[Path], str]) -> list[Part]:
    """`load` gives a file's text. It is asked only for files in the note's folder or below it."""
    return list(_Scanner(path, load).scan(path, ()))


def is_latex(file: str | Path) -> bool:
    return Path(file).suffix.lower() in (".tex", ".ltx")


class _Scanner:
    def __init__(self, note: Path, load: Callable[[Path], str]) -> None:
        self._folder, self._load, self._is_latex = note.parent, load, is_latex(note)
        self._macros, self._inputs = standard_macros(), 0

    def scan(self, path: Path, within: tuple[Path, ...]) -> Iterator[Part]:
        text = re.sub(r"\r\n?", "\n", self._load(path))
        breaks = [match.start() for match in re.finditer("\n", text)]

        def part(kind: str, content: str, start: int, options: Options | None = None) -> Part:
            line = bisect_left(breaks, start) + 1
            return Part(kind, content, str(path), line, self._macros, options)

        done = position = 0
        while match := (_LATEX if self._is_latex else _MARKDOWN).search(text, position):
            found, (start, position) = match.groupdict(), match.span()
            alias = self._macros.opened_by(found.get("other") or "")
            if found.get("indented") and _continues_list(text, start):
                position = start + 1
                continue
            if not alias and match.lastgroup in (None, "other", "plain"):
                continue
            yield part("prose", text[done:start], done)
            if found["display"] or alias:
                body, position = self._display(text, match, alias)
                if body is None:
                    yield part("refused", f"This {match[0]} is never closed.", start)
                else:
                    yield from self._comments_in(body, part, match.end())
                    yield part("display", body, match.end())
            elif found.get("fence"):
                fence = rf"^[ \t>]*{found['fence']}{found['fence'][0]}*[ \t]*$|\Z"
                end = re.compile(fence, re.MULTILINE).search(text, position)
                assert end is not None
                is_math = found["language"].strip() in ("math", "{math}")
                inside, whole = text[position : end.start()], text[start : end.end()]
                yield part("display", inside, start) if is_math else part("skipped", whole, start)
                position = end.end()
            elif found["macro"]:
                self._macros, position = self._macros.with_definition(text, start)
            elif found["inline"]:
                self._define_from(match[0])
                yield part("inline", re.sub(r"^(\$|\\\()|(\$|\\\))$", "", match[0]), start)
            elif found.get("input"):
                target = found["input"].strip("{} ")
                yield from self._input(part("refused", target, start), (*within, path.resolve()))
            elif found["comment"]:
                yield from self._comment(match[0], part, start)
            else:
                yield part("heading" if found["heading"] else "skipped", match[0], start)
            done = position
        yield part("prose", text[done:], done)

    def _display(self, text: str, match: re.Match[str], alias: str) -> tuple[str | None, int]:
        """Its content and where it ends. No display runs across a heading or into the next."""
        opening = alias or match["environment"] or match[0]
        plain = {"$$": r"\$\$", r"\[": r"\\\]"}.get(opening)
        closing = plain or rf"\\end\s*\{{{re.escape(opening)}\}}"
        closing = "|".join([closing, *self._macros.closing(opening)])
        comment = "%.*" if self._is_latex else r"<!--(?s:.*?)-->"
        stop = r"\n#{1,6} |\n```|\\\[" + r"|\n[ \t]*\n(?=[A-Z][a-z]* [a-z]+ )" * bool(plain)
        ends = re.compile(rf"(?P<end>{closing})|(?P<stop>{stop})|{comment}|\\.")
        end = next((x for x in ends.finditer(text, match.end()) if x.lastgroup), None)
        if end is None or end["stop"]:
            return None, match.end()
        body = text[match.end() : end.start()]
        if not self._is_latex and text[: match.start()].rpartition("\n")[2].lstrip()[:1] == ">":
            body = re.sub(r"\n[ \t]*(?:> ?)+", "\n", body)
        if opening.rstrip("*") in ("array", "alignat", "IEEEeqnarray"):
            body = rf"\begin{{{opening}}}{body}\end{{{opening}}}"
        return self._define_from(body), end.end()

    def _define_from(self, body: str) -> str:
        """Learn the macros that mathematics defines, and return it without them."""
        while match := re.search(DEFINITION, body):
            self._macros, end = self._macros.with_definition(body, match.start())
            body = body[: match.start()] + "\n" * body.count("\n", match.start(), end) + body[end:]
        return body

    def _comments_in(self, body: str, part: Callable[..., Part], start: int) -> Iterator[Part]:
        for match in re.finditer(r"(?<!\\)%.*|<!--(?s:.*?)-->", body):
            yield from self._comment(match[0], part, start + match.start())

    def _comment(self, comment: str, part: Callable[..., Part], start: int) -> Iterator[Part]:
        if directive := _DIRECTIVE.match(comment):
            try:
                yield part("options", directive[1].strip(), start, read_options(directive[1]))
            except InputError as error:
                place = part("options", "", start)
                raise InputError(f"{place.file}:{place.line}: in this comment, {error}") from None

    def _input(self, asked: Part, within: tuple[Path, ...]) -> Iterator[Part]:
        path = self._folder / (asked.text if is_latex(asked.text) else f"{asked.text}.tex")
        self._inputs += 1
        try:
            real = path.resolve()
            if not real.is_relative_to(self._folder.resolve()):
                problem = "it lies outside the note's folder"
            elif real in within or self._inputs > _MOST_INPUTS or len(within) > 20:
                problem = "it includes itself, or there are too many"
            else:
                problem = "" if real.is_file() else "there is no such .tex file"
        except (OSError, ValueError, RuntimeError):
            problem = "that is no file's name"
        if problem:
            reason = rf"\input{{{asked.text}}} was not followed: {problem}."
            yield Part("refused", reason, asked.file, asked.line)
        else:
            yield from self.scan(path, within)


def _continues_list(text: str, start: int) -> bool:
    """Indented lines are code, unless they belong to an item of a list."""
    for line in reversed(text[max(start - 20_000, 0) : start].splitlines()):
        if _LIST_ITEM.match(line):
            return True
        if line[:1].strip():
            return False
    return False
