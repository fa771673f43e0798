"""What the printers share: safe names, operator precedence and the words of a header."""

import re
import unicodedata
from collections.abc import Callable, Hashable, Mapping, Sequence
from fractions import Fraction
from typing import Any, ClassVar, NamedTuple

import sympy as sp

from rateproof.codegen.program import Affine, Node, Operand, Parameter, Program, Span
from rateproof.common.errors import InputError
from rateproof.proof.derivations.closed_forms import ClosedForm
from rateproof.proof.language.printing import declared_kinds, formula_text

LOGIC, COMPARISON, SUM, PRODUCT, SIGN, POWER, ATOM = range(7)
_LEVELS = {"+": SUM, "-": SUM, "*": PRODUCT, "/": PRODUCT, "and": LOGIC, "or": LOGIC}
_VERDICTS = {
    "proved": "proved.",
    "checked": "NOT PROVED. It was checked on stated instances only.",
    "refuted": "NOT PROVED. Its derivation was refuted.",
    "undecided": "NOT PROVED. Its derivation is undecided.",
    "unclaimed": "NOT PROVED by itself. No claim that its derivation proves states it.",
    "definition": "a definition, which its derivation states and does not need to prove.",
    "defined": "NOT PROVED. It is a definition, as typed.",
}


class Code(NamedTuple):
    """An expression's text, and how tightly its outermost operator binds."""

    text: str
    level: int = ATOM

    def within(self, level: int) -> str:
        return self.text if self.level >= level else f"({self.text})"


class Names:
    """Hands out distinct names that a target accepts, as close to the wanted ones as it allows."""

    def __init__(
        self,
        is_reserved: Callable[[str], bool],
        spell: Callable[[str], str],
        fold: Callable[[str], str] = str,
    ) -> None:
        self._is_reserved, self._spell, self._fold = is_reserved, spell, fold
        self._taken: set[str] = set()

    def new(self, wanted: str) -> str:
        name = self._spell(wanted)
        while self._is_reserved(name) or self._fold(name) in self._taken:
            name += "_"
        self._taken.add(self._fold(name))
        return name

    def all(self, wanted: Sequence[str]) -> dict[str, str]:
        """Name several. Those that can stay as they are come first, so none is displaced."""
        changed_last = sorted(wanted, key=lambda n: self._spell(n) != n or self._is_reserved(n))
        given = {name: self.new(name) for name in changed_last}
        return {name: given[name] for name in wanted}


def ascii_name(name: str) -> str:
    """Letters, digits and underscores, starting with a letter. Greek letters are spelt out."""

    def spelt(letter: re.Match[str]) -> str:
        words = unicodedata.name(letter[0], "").replace("LAMDA", "LAMBDA").split()
        if "GREEK" in words:
            return words[-1].title() if "CAPITAL" in words else words[-1].lower()
        return "" if unicodedata.combining(letter[0]) else "_"

    plain = re.sub(r"[^A-Za-z0-9_]", spelt, unicodedata.normalize("NFKD", name))
    return plain if plain[:1].isalpha() else f"v{plain}"


class Printer:
    """Prints nodes as infix expressions. A target fills in its leaves and its tables.

    `at` gives, for each axis of a node, whatever the target uses to stand for that axis.
    """

    target: ClassVar[str]
    #: The target's spelling of an operator, where it is not Python's.
    operators: ClassVar[Mapping[str, str]] = {}
    #: A template for each function, with ``{0}`` for its first operand.
    functions: ClassVar[Mapping[str, str]] = {}
    constants: ClassVar[Mapping[str, str]] = {}
    space: ClassVar[str] = " "

    def __init__(self, program: Program, names: Names) -> None:
        self.program = program
        self.namer = names
        wanted = [item.name for item in program.parameters]
        for group in (program.sizes, program.reaches, program.sequences):
            wanted += [own.name for own in group]
        self.names = names.all(wanted + [own.counter for own in program.stages if own.counter])
        self.steps: dict[Node, str] = {}

    def name_steps(self, nodes: Sequence[Node], stem: str = "t") -> None:
        self.steps = {node: self.namer.new(f"{stem}{k}") for k, node in enumerate(nodes, 1)}

    def operand(self, operand: Operand, at: Sequence[Hashable]) -> Code:
        own = [at[axis] for axis in operand.axes]
        if operand.node in self.steps:
            return self.step(operand.node, own)
        return self.expression(operand.node, own)

    def expression(self, node: Node, at: Sequence[Any]) -> Code:
        match node.operation:
            case "number":
                return self.number(node.value)
            case "constant":
                return Code(self.constants[node.value])
            case "scalar":
                return Code(self.names[node.value])
            case "size" | "index" | "entry":
                return self.leaf(node, at)
        return self.operation(node, [self.operand(operand, at) for operand in node.operands])

    def operation(self, node: Node, operands: Sequence[Code]) -> Code:
        name = node.operation
        if name in self.functions:
            template = self.functions[name]
            whole = [operand.text for operand in operands]
            return Code(template.format(*whole, x=operands[0].within(ATOM)))
        if name == "negative":
            return Code(f"-{operands[0].within(POWER)}", SIGN)
        sign = self.operators.get(name, name)
        if name == "power":
            return self.power(operands)
        if name not in _LEVELS and not node.is_condition:
            raise InputError(f"{self.program.form.name} uses {name}, which {self.target} lacks.")
        level = _LEVELS.get(name, COMPARISON)
        # Brackets on the right keep the order of rounding; languages disagree on that of logic.
        left, right = (SUM, SUM) if level < SUM else (level, level + 1)
        parts = operands[0].within(left), sign, operands[1].within(right)
        return Code(self.space.join(parts), level)

    def power(self, operands: Sequence[Code]) -> Code:
        return Code(self.operators["power"].join(own.within(ATOM) for own in operands), POWER)

    def number(self, value: Fraction) -> Code:
        """A decimal where that is exact, else a quotient, else the nearest double."""
        top, bottom = value.as_integer_ratio()
        if max(abs(top), bottom) < 2**53:
            if bottom == 1:
                return Code(self.whole_number(top), SIGN if top < 0 else ATOM)
            if Fraction(repr(float(value))) != value:
                parts = self.whole_number(top), "/", self.whole_number(bottom)
                return Code(self.space.join(parts), PRODUCT)
        return Code(repr(float(value)), SIGN if top < 0 else ATOM)

    def whole_number(self, value: int) -> str:
        return str(value)

    def size_text(self, size: Affine) -> str:
        return size.text(self.names.__getitem__)

    def leaf(self, node: Node, at: Sequence[Any]) -> Code:
        """A size, an index or an array's entry."""
        raise NotImplementedError

    def step(self, node: Node, at: Sequence[Any]) -> Code:
        """A node that has been given a name."""
        raise NotImplementedError


def require_distinct(forms: Sequence[ClosedForm]) -> None:
    names = [form.name for form in forms]
    if repeated := [name for name in names if names.count(name) > 1]:
        raise InputError(f"Several closed forms are called {repeated[0]}. Give each its own name.")


def verdict_text(verdict: str) -> str:
    return _VERDICTS.get(verdict, f"NOT PROVED. It is {verdict}.")


def describe(program: Program, names: Mapping[str, str]) -> list[str]:
    """The paragraphs of a header: purpose, formula, arguments, assumptions, source and verdict."""
    form = program.form
    results = form.expression.args if isinstance(form.expression, sp.Tuple) else [form.expression]
    formulas = [
        f"{label}{_subscripts(output.indices)} = {formula_text(result)}"
        for label, output, result in zip(
            result_labels(program), program.outputs, results, strict=True
        )
    ]
    arguments = [_argument(p, names[p.name], form.arguments[p.name]) for p in program.parameters]
    axes = (pair for own in program.outputs for pair in zip(own.indices, own.spans, strict=False))
    ranges = list(dict.fromkeys(f"{index} runs over {span_text(span)}" for index, span in axes))
    indices = {index for output in program.outputs for index in output.indices}
    given = [name for name in form.expression.free_symbols if str(name) not in indices]
    entries = [name for name in given if isinstance(name, sp.Indexed)]
    kinds = declared_kinds([*(name for name in given if name not in entries), *_bare(entries)])
    assumed = [*kinds, *map(formula_text, form.assumptions)]
    paragraphs = [
        form.text if form.text and not form.is_typed else f"The function {form.name}.",
        *([form.text] if form.is_typed else formulas),
        f"Arguments: {'; '.join(arguments) or 'none'}.",
        *([f"Result: {'; '.join(ranges)}."] if ranges and form.is_typed else []),
        f"Assumptions: {'; '.join(assumed) or 'none beyond real values'}.",
        *([f"Conditions: {'; '.join(form.conditions)}."] if form.conditions else []),
        *([f"Accuracy: {form.accuracy}"] if form.accuracy else []),
        *([f"Source: {form.source}."] if form.source else []),
        f"Verdict: {verdict_text(form.verdict)}",
    ]
    return [one_line(paragraph) for paragraph in paragraphs]


def _bare(entries: Sequence[sp.Indexed]) -> list[sp.Indexed]:
    return [entry.base[(1,) * entry.rank] for entry in entries]


def result_labels(program: Program) -> list[str]:
    count = len(program.outputs)
    return [program.form.name] if count == 1 else [f"result {k + 1}" for k in range(count)]


def one_line(text: str) -> str:
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())


def indented(lines: Sequence[str], width: int = 4) -> list[str]:
    return [" " * width + line if line else "" for line in lines]


def span_text(span: Span) -> str:
    return f"{span.first.text()}..{span.last.text()}".replace(" ", "")


def _subscripts(parts: Sequence[str]) -> str:
    return f"[{', '.join(parts)}]" if parts else ""


def _argument(parameter: Parameter, name: str, symbol: sp.Basic) -> str:
    letter = formula_text(symbol)
    shape = _subscripts([span_text(span) for span in parameter.spans])
    meaning = f"{letter}{shape}" if name == letter else f"{name} is {letter}{shape}"
    return f"{meaning}, a whole number" if parameter.is_whole else meaning
