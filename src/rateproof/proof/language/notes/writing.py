"""Terms as text in the language of claims."""

import re
from collections.abc import Callable, Collection, Iterator
from decimal import Decimal

from rateproof.proof.language.notes.options import Options
from rateproof.proof.language.notes.terms import BINDERS, SCRIPTED, Term, Unread

_SUM, _PRODUCT, _SIGNED, _POWER, _ATOM = range(5)
_LEVELS = {"add": _SUM, "mul": _PRODUCT, "div": _PRODUCT, "neg": _SIGNED, "pow": _POWER}
_IN_NAMES = {"+": "_plus_", "-": "_minus_", "*": "_times_", "/": "_over_", ".": "_point_"}


def flat_name(term: Term) -> str:
    """One name for a symbol with all its scripts."""
    scripts = (Writer(part).text(part).translate(str.maketrans(_IN_NAMES)) for part in term.args)
    text = term.text.format(*(re.sub(r"\W", "", script) for script in scripts))
    return "_" * text[0].isdigit() + text


def decimal_text(term: Term) -> str:
    if term.text.endswith("%"):
        return f"{Decimal(term.text[:-1] + 'e-2'):f}"
    return term.text


class Writer:
    """Spells the parts of one `whole`, in which each family of symbols is read in one way.

    A family is an array where a subscript counts, a function where it moves continuously, and
    otherwise so many plain names.
    """

    def __init__(
        self,
        whole: Term,
        options: Options | None = None,
        numbers: Callable[[Term], str] = decimal_text,
    ) -> None:
        self._numbers, options = numbers, options or Options()
        self._arrays: set[str] = set()
        self._moving: set[str] = set()
        listed = {*options.positive, *options.random, *options.integer, *options.assumed}
        bare = {x.text for x in _outside_scripts(whole) if x.op in ("name", "apply")}
        for symbol, counted, moved in _symbols(whole, set(), set()):
            is_plain = all(x.is_whole or x.text.islower() for x in symbol.args)
            is_listed = symbol.stem in options.arrays or symbol.stem in listed - bare
            if symbol.names & moved:
                self._moving.add(symbol.text)
            elif (
                symbol.names & counted
                or any(x.op == "add" for x in symbol.args)
                or (is_listed and is_plain and symbol.op != "annuity")
            ):
                self._arrays.add(symbol.text)
        self._stems = _stems(sorted(self._arrays | self._moving), bare)
        self.functions = {x.text for x in whole.having("apply")}
        self.functions |= {self._stems[pattern] for pattern in self._moving}
        #: The arrays that are spelt otherwise than declared, since a plain name has their stem.
        self.renamed = {new for old, new in self._stems.items() if new != Term("", (), old).stem}

    def text(self, term: Term, least: int = _SUM) -> str:
        written = self._text(term)
        return f"({written})" if _LEVELS.get(term.op, _ATOM) < least else written

    def _listed(self, terms: Collection[Term]) -> str:
        return ", ".join(map(self.text, terms))

    def _text(self, term: Term) -> str:
        parts, text = term.args, self.text
        match term.op:
            case "number":
                return self._numbers(term)
            case "name" | "exact" | "oo":
                return term.text or "oo"
            case "symbol" | "life" | "annuity":
                if term.text in self._moving:
                    return f"{self._stems[term.text]}({self._listed(parts)})"
                if term.text in self._arrays:
                    return f"{self._stems[term.text]}[{self._listed(parts)}]"
                return flat_name(term)
            case "add":
                later = (
                    f" - {text(x.args[0], _PRODUCT)}"
                    if x.op == "neg"
                    else f" + {text(x, _PRODUCT)}"
                    for x in parts[1:]
                )
                return text(parts[0]) + "".join(later)
            case "neg":
                return f"-{text(parts[0], _POWER if parts[0].op == 'neg' else _PRODUCT)}"
            case "mul":
                first = text(parts[0], _POWER if parts[0].op == "div" else _PRODUCT)
                later = (text(x, _PRODUCT if x.op == "mul" else _POWER) for x in parts[1:])
                return "*".join([first, *later])
            case "div":
                above = text(parts[0], _POWER if parts[0].op == "div" else _PRODUCT)
                return f"{above}/{text(parts[1], _POWER)}"
            case "pow":
                return f"{text(parts[0], _ATOM)}^{text(parts[1], _ATOM)}"
            case "Sum" | "Product" | "Integral":
                return f"{term.op}({text(parts[0])}, ({self._listed(parts[1:])}))"
            case "Limit":
                return f"Limit({self._listed(parts)}" + f', "{term.text}"' * bool(term.text) + ")"
            case "moment":
                given = f" | {self._listed(parts[-1].args)}" * bool(parts[-1].args)
                return f"{term.text}({self._listed(parts[:-1])}{given})"
            case "relation":
                return f"{text(parts[0])} {term.text} {text(parts[1])}"
            case "and":
                return " and ".join(map(text, parts))
            case "call" | "apply" | "diff" | "list":
                return (
                    f"{'diff' if term.op == 'diff' else term.text.strip()}({self._listed(parts)})"
                )
        raise Unread(f"{term.op} cannot be written as a claim.")


def _stems(patterns: list[str], taken: set[str]) -> dict[str, str]:
    stems: dict[str, str] = {}
    for pattern in patterns:
        stem = Term("symbol", (), pattern).stem
        while stem in taken or stem in stems.values():
            stem += "_"
        stems[pattern] = stem
    return stems


def _outside_scripts(term: Term) -> Iterator[Term]:
    yield term
    parts = () if term.op in SCRIPTED else term.args
    if term.op == "moment":  # a whole array may be given
        parts = (*parts[:-1], *(x for x in parts[-1].args if x.op != "name"))
    for part in parts:
        yield from _outside_scripts(part)


def _symbols(
    term: Term, counted: set[str], moved: set[str]
) -> Iterator[tuple[Term, set[str], set[str]]]:
    """Each symbol, with the indices and the continuous variables that are bound at its place."""
    if term.op in SCRIPTED:
        yield term, counted, moved
    if term.op in ("Sum", "Product"):
        counted = counted | {term.args[1].text}
    elif term.op in (*BINDERS, "diff") and term.args[1].op == "name":
        moved = moved | {term.args[1].text}
    elif term.op == "diff":
        counted = counted | term.args[1].names
    for part in term.args:
        yield from _symbols(part, counted, moved)
