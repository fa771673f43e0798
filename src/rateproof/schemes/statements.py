"""From typed text or a file to statements that know their line."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from rateproof.common.errors import InputError
from rateproof.proof.language.syntax import Syntax, read

#: Equations as text, or the path of a text file that holds them.
Source = str | os.PathLike[str]

_MAX_BYTES = 1_000_000
_JOINS = tuple("+-*/^=,−×·")


@dataclass(frozen=True)
class Statement:
    """`origin` names the file and line, or the option; it is empty for one line of typed text."""

    tree: Syntax
    origin: str

    def error(self, node: Syntax, problem: str) -> InputError:
        return _located(self.origin, node.place.error(problem))


@contextmanager
def located(origin: str) -> Iterator[None]:
    """Put `origin` before the parser's messages."""
    try:
        yield
    except InputError as error:
        raise _located(origin, error) from None


def is_path(source: Source) -> bool:
    return isinstance(source, os.PathLike) or os.path.isfile(source) or not set(source) & set("=[")


def text_of(source: Source) -> tuple[str, str]:
    """The equations, and the name of their file if they have one."""
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"Give the equations as text or as a path, not {type(source).__name__}.")
    if not is_path(source):
        return str(source), ""
    try:
        with Path(source).expanduser().open("rb") as file:
            return decoded(file.read(_MAX_BYTES + 1), str(source)), str(source)
    except (OSError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(
            f"'{source}' is neither a file that can be read nor equations such as "
            '"F[t] = 0.9*F[t-1] + e[t]".'
        ) from None


def decoded(content: bytes, name: str) -> str:
    is_wide = content.startswith((b"\xff\xfe", b"\xfe\xff"))
    if len(content) > _MAX_BYTES or (b"\0" in content and not is_wide):
        raise InputError(f"{name} is no short text file. Write one equation on each line.")
    try:
        return content.decode("utf-16" if is_wide else "utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("cp1252", errors="replace")


def statements_of(text: str, file: str) -> list[Statement]:
    """A line end or ; parts statements, unless a bracket is open or an operator joins the lines."""
    lines: list[tuple[int, str]] = []
    for number, typed in enumerate(text.splitlines(), 1):
        line, last = typed.partition("#")[0].rstrip(), lines[-1][1] if lines else ""
        is_open = len(re.findall(r"[(\[]", last)) > len(re.findall(r"[)\]]", last))
        starts_anew = re.match(r"\s*\w+\s*(\[[^\]]*\])?\s*(=(?!=)|~)", line)
        is_joined = is_open or last.endswith(_JOINS) or line.lstrip().startswith(_JOINS)
        if last and is_joined and not starts_anew:
            lines[-1] = lines[-1][0], f"{last} {line.strip()}".rstrip()
        elif line.strip(" \t;"):
            lines.append((number, line))
    found = []
    for number, line in lines:
        origin = f"{file}, line {number}" if file else f"Line {number}" if len(lines) > 1 else ""
        with located(origin):
            tree = read(line)
        parts = tree.parts if tree.kind == "sequence" else (tree,)
        found += [Statement(part, origin) for part in parts]
    return found


def _located(origin: str, error: InputError) -> InputError:
    message = str(error)
    return InputError(f"{origin}, {message[0].lower()}{message[1:]}") if origin else error
