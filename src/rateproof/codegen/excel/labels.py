"""The mathematics of a working cell, as its label and as a short name."""

import re
from collections.abc import Sequence
from typing import ClassVar

from rateproof.codegen.printing import ATOM, SIGN, SUM, Code, Names, Printer, span_text
from rateproof.codegen.program import Node, Operand, Program, Span
from rateproof.codegen.stability.nodes import Largest, Prefer, spelt_out
from rateproof.proof.language.printing import formula_text

_LONGEST = 60
_WORDS = {"+": "plus", "-": "less", "/": "over", "^": "to", "<": "below", ">": "above", "=": "is"}
_PLAIN = """exp expm1 log log1p sqrt sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh erf
    erfc sign floor gamma not"""


class Labels(Printer):
    """`at` holds a letter for each axis. A label names other cells only if it would be too long."""

    target = "Excel"
    operators: ClassVar = {"power": "^", "==": "=", "*": "·"}
    constants: ClassVar = {"pi": "π", "nan": "undefined"}
    functions: ClassVar = {
        **{name: f"{name}({{0}})" for name in _PLAIN.split()},
        **{name: f"{name}({{0}}, {{1}})" for name in ("min", "max")},
        "abs": "|{0}|",
        "ceil": "ceiling({0})",
        "lgamma": "loggamma({0})",
        "where": "({1} if {0}, else {2})",
        "holds": "{x}",
        "known": "defined({0})",
        "finite": "defined({0})",
        "ordinary": "in_range({0})",
    }

    def __init__(self, program: Program, steps: Sequence[Node], namer: Names) -> None:
        super().__init__(program, Names(lambda _: False, str))
        self._indices = {name for _, name in program.letters}
        self.labels: dict[Node, str] = {}
        self.given: dict[Node, str] = {}
        # In a row for each policy, that subscript goes without saying.
        policy = f"[{program.outputs[0].indices[0]}]" if program.split else ""
        for node in steps:
            at = self.letters(node.spans)
            for named in (dict(self.steps), self.given):
                self.steps, kept = named, self.steps
                label, self.steps = self.expression(node, at).text.replace(policy, ""), kept
                if len(label) <= _LONGEST:
                    break
            is_bracketed = node.operation == "where" and not self.meaning(node, at)
            self.labels[node] = label[1:-1] if is_bracketed else label
            self.given[node] = namer.new(_slug(re.sub(r"\[[^]]*\]| for .*?(?=\))", "", label)))
            if len(label) > _LONGEST * 2 // 3:
                self.steps[node] = self.given[node]

    def letters(self, spans: Sequence[Span], taken: Sequence[str] = ()) -> list[str]:
        letters: list[str] = []
        for span in spans:
            known = [name for own, name in self.program.letters if own == span]
            spare = (name + "′" * k for k in range(99) for name in known or ["k"])
            letters.append(next(name for name in spare if name not in (*taken, *letters)))
        return letters

    def letter(self, span: Span) -> str:
        """What the formula calls an index that runs over `span`."""
        letters = [name for own, name in self.program.letters if own == span]
        for stage in (stage for stage in self.program.stages if stage.counter):
            spans = [stage.span, *(self.program.spans_of(a.array)[0] for a in stage.assignments)]
            letters += [str(stage.counter).rstrip("_")] * (span in spans)
        return next(iter(letters), "index")

    def equations(self, array: str) -> list[str]:
        """A recurrence's equations, in the order in which they are computed."""
        lines = []
        for stage in self.program.stages:
            for own in (own for own in stage.assignments if own.array == array):
                subscript = own.position.plus(self.program.spans_of(array)[0].first).text()
                value = self.labels.get(own.value) or self.expression(own.value, ()).text
                line = f"{array}[{subscript}] = {value}"
                lines.append(
                    line + f", for {stage.counter} in {span_text(stage.span)}" * bool(stage.counter)
                )
        return lines

    def meaning(self, node: Node, at: Sequence[str]) -> str:
        """What a guarded value is, without its guards, if that is written in the indices `at`."""
        formula = self.program.meanings.get(node)
        if formula is None or formula.has(Prefer, Largest):
            return ""
        plain = spelt_out(formula)
        if {str(name) for name in plain.free_symbols} & self._indices != set(at):
            return ""
        return formula_text(plain).replace("**", "^").replace("*", " · ")

    def expression(self, node: Node, at: Sequence[str]) -> Code:
        if meaning := self.meaning(node, at):
            return Code(meaning, ATOM if self.program.meanings[node].is_Function else SUM)
        if node.reduces:
            (index,) = self.letters([node.value], at)
            terms = (self.operand(own, [*at, index]).within(SIGN - 1) for own in node.operands)
            return Code(f"{node.operation}({' · '.join(terms)} for {index})")
        if node.operation == "scan":
            return self.scan(node, at)
        if node.operation == "lookup":
            subscripts = (self.operand(own, at).text for own in node.operands)
            return Code(f"{node.value}[{', '.join(subscripts)}]")
        return super().expression(node, at)

    def scan(self, node: Node, at: Sequence[str]) -> Code:
        scan = node.value
        inner: dict[str, Operand] = dict(zip(scan.parts, node.operands, strict=True))
        parts = {name: self.operand(own, at) for name, own in inner.items()}
        way = "remaining" if scan.backward else "running"
        if "term" not in parts:
            return Code(f"{way} product({parts['factor'].text})")
        carried = f", carried by {parts['factor'].text}" if "factor" in parts else ""
        return Code(f"{way} sum({parts['term'].text}{carried})")

    def operation(self, node: Node, operands: Sequence[Code]) -> Code:
        if node.operation == "open_power":
            return self.power(operands)
        return super().operation(node, operands)

    def leaf(self, node: Node, at: Sequence[str]) -> Code:
        if node.operation != "entry":
            return Code(node.value if node.operation == "size" else at[0])
        name, positions = node.value
        subscripts = []
        for position, span in zip(positions, self.program.spans_of(name), strict=True):
            subscript = position.plus(span.first)
            for axis in position.axes:
                subscript = subscript.plus(node.spans[axis].first, -dict(position.terms)[axis])
            subscripts.append(subscript.text(lambda key: key if isinstance(key, str) else at[key]))
        return Code(f"{name}[{', '.join(subscripts)}]")

    def step(self, node: Node, at: Sequence[str]) -> Code:
        return Code(self.steps[node] + f"[{', '.join(at)}]" * bool(at))


def _slug(label: str) -> str:
    words = [_WORDS.get(word, word) for word in re.findall(r"\w+|[-+/^<>=]", label)]
    while len("_".join(words)) > 28 and words[1:]:
        words.pop()
    name = re.sub("^less", "minus", "_".join(words))
    return name if name[:1].isalpha() else f"of_{name}"
