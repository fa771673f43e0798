"""What a `rateproof:` comment declares, in the options of `check`."""

import re
import shlex
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from rateproof.common.errors import InputError
from rateproof.proof.language.syntax import read
from rateproof.proof.language.typed import Question, parse_claim

_NAME_LISTS = ("positive", "random", "integer", "function")
_TEXTS = ("assume", "matrix")
_ON_ARRAY = re.compile(r"\s*(?:iid|independent)\(\s*(\w+)\s*[|)]")


@dataclass(frozen=True)
class Options:
    positive: tuple[str, ...] = ()
    random: tuple[str, ...] = ()
    integer: tuple[str, ...] = ()
    function: tuple[str, ...] = ()
    assume: tuple[str, ...] = ()
    matrix: tuple[str, ...] = ()

    @cached_property
    def assumed(self) -> set[str]:
        """The names that the assumptions speak of."""
        return set().union(*map(names_in, self.assume))

    @cached_property
    def declared(self) -> set[str]:
        listed = {*self.positive, *self.random, *self.integer, *self.function}
        return listed.union(self.assumed, *map(names_in, self.matrix))

    @cached_property
    def matrices(self) -> set[str]:
        return {read(text).word for text in self.matrix}

    @cached_property
    def arrays(self) -> set[str]:
        parts = (part for text in self.assume for part in read(text, is_statement=True).walk())
        return {part.word for part in parts if part.kind == "subscript"}

    @cached_property
    def laws(self) -> dict[str, set[str]]:
        """For each variable with a distribution, the names in its parameters."""
        stated = (read(text, is_statement=True) for text in self.assume)
        laws = (part for each in stated for part in each.walk() if part.kind == "follows")
        return {
            next(x.word for x in law.parts[0].walk() if x.word): {
                x.word for x in law.parts[-1].walk() if x.kind == "name"
            }
            for law in laws
        }

    @cached_property
    def alike(self) -> set[str]:
        """The arrays whose entries have one distribution."""
        return {x[1] for text in self.assume if (x := re.match(r"\s*iid\(\s*(\w+)", text))}

    @cached_property
    def equations(self) -> list[set[str]]:
        """The names in each assumed equality."""
        return [names_in(text) for text in self.assume if re.search(r"(?<![<>!])=", text)]


def names_in(text: str) -> set[str]:
    parts = read(text, is_statement=True).walk()
    return {part.word for part in parts if part.kind == "name"} - {"oo", "True"}


def read_options(text: str) -> Options:
    try:
        words = shlex.split(re.sub("[“”]", '"', text))[::-1]
    except ValueError:
        raise InputError("a quotation mark is never closed.") from None
    found: dict[str, tuple[str, ...]] = dict.fromkeys((*_NAME_LISTS, *_TEXTS), ())
    while words:
        flag, has_value, value = words.pop().partition("=")
        if (option := flag[2:]) not in found or not flag.startswith("--"):
            known = ", ".join(f"--{each}" for each in found)
            raise InputError(f"'{flag}' is no option. A comment takes {known}.")
        if not has_value and (not words or words[-1].startswith("--")):
            raise InputError(f"{flag} needs a value.")
        value = value if has_value else words.pop()
        if option in _TEXTS:
            read(value, is_statement=option == "assume")
            found[option] += (value,)
            continue
        while value.endswith(",") and words and not words[-1].startswith("--"):
            value += words.pop()
        for word in value.replace(",", " ").split():
            if not word.isidentifier():
                raise InputError(f"{flag} takes plain names between commas, not '{word}'.")
            found[option] += (word,)
    options = Options(**found)
    _try_out(options)
    return options


def _try_out(options: Options) -> None:
    """Refuse what `check` would, whatever the step. Any name under iid may be an array."""
    arrays = [
        f"{x}[1]" for x in sorted(on_arrays(options.assume).values()) if x not in options.arrays
    ]
    claim = " + ".join(["0", *dict.fromkeys(arrays)]) + " = 0"
    given: dict[str, Any] = {option: getattr(options, option) for option in (*_NAME_LISTS, *_TEXTS)}
    given["random"] = options.random or None
    parse_claim(Question(claim, **given))


def on_arrays(assumptions: Sequence[str]) -> dict[str, str]:
    """The assumptions about the entries of one array, each with its name."""
    return {text: law[1] for text in assumptions if (law := _ON_ARRAY.match(text))}
