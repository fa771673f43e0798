"""Write closed forms as vectorised R that needs no package."""

import textwrap
from collections.abc import Sequence
from math import prod
from typing import Any, ClassVar

from rateproof.codegen.lowering import lower
from rateproof.codegen.printing import (
    SIGN,
    SUM,
    Code,
    Names,
    Printer,
    ascii_name,
    describe,
    indented,
    one_line,
    require_distinct,
)
from rateproof.codegen.program import Affine, Node, Operand, Output, Span, below, condition_text
from rateproof.proof.derivations.closed_forms import ClosedForm

_SAME = "exp expm1 log log1p sqrt sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh"
_SAME += " abs sign floor gamma lgamma"
_KEYWORDS = """if else repeat while function for in next break TRUE FALSE NULL Inf NaN NA
    NA_integer_ NA_real_ NA_character_ NA_complex_"""
# R looks past an argument when it wants a function, so these bar only the names of functions.
_CALLED = f"""{_SAME} all any aperm apply array c cbind ceiling colSums dim ifelse length lengths
    list mapply matrix max numeric order pmax pmin prod rep_len return round rowSums seq_along
    seq_len setdiff spread stop sum suppressWarnings t tcrossprod"""
_SPREAD = [
    "# Repeat a value to fill an array of the given shape, in which it runs along `axes`.",
    "spread <- function(value, axes, shape) {",
    "  axes <- c(axes, setdiff(seq_along(shape), axes))",
    "  filled <- aperm(array(value, shape[axes]), order(axes))",
    "  if (length(shape) == 1) c(filled) else filled",
    "}",
]


def source(forms: Sequence[ClosedForm], header: str) -> str:
    require_distinct(forms)
    barred = {*_KEYWORDS.split(), *_CALLED.split()}
    names = Names(barred.__contains__, ascii_name).all([form.name for form in forms])
    functions = [_Function(form).source(names[form.name]) for form in forms]
    return "\n\n".join([f"# {one_line(header)}", *functions]) + "\n"


class _Function(Printer):
    """R does not broadcast, so each operand is printed in its own shape and then spread out."""

    target = "R"
    operators: ClassVar = {"power": "^", "and": "&", "or": "|"}
    constants: ClassVar = {"pi": "base::pi", "nan": "NaN"}
    functions: ClassVar = {
        **{name: f"{name}({{0}})" for name in _SAME.split()},
        "ceil": "ceiling({0})",
        "erf": "(sign({0}) * stats::pgamma({x}^2, 0.5))",
        "erfc": "(2 * stats::pnorm(-sqrt(2) * {x}))",
        "min": "pmin({0}, {1})",
        "max": "pmax({0}, {1})",
        "not": "(!{x})",
        "where": "ifelse({0}, {1}, {2})",
    }

    def __init__(self, form: ClosedForm) -> None:
        names = Names({*_KEYWORDS.split(), "spread"}.__contains__, ascii_name)
        super().__init__(lower(form), names)
        self.name_steps(self.program.steps(lambda _, reader: reader.operation == "erf"))
        self.cases = self.namer.new("cases")
        self.counts = self.namer.new("counts")
        self.spreads = False

    def source(self, name: str) -> str:
        program = self.program
        lines = [f"{step} <- {self.definition(node)}" for node, step in self.steps.items()]
        results = [self.result(output) for output in program.outputs]
        if len(results) > 1:
            results = ["list(", *indented(",\n".join(results).splitlines(), 2), ")"]
        lines += results
        if "where" in program.operations:
            quiet = "suppressWarnings({  # a branch that is not taken may be undefined"
            lines = [quiet, *indented(lines, 2), "})"]
        checks = self.recycling() if program.is_elementwise else self.shape_checks(name)
        paragraphs = describe(program, self.names)
        comment = [f"# {line}" for text in paragraphs for line in textwrap.wrap(text, 96)]
        opening = f"{name} <- function({self.arguments()}) {{"
        body = indented([*checks, *_SPREAD * self.spreads, *lines], 2)
        return "\n".join([*comment, opening, *body, "}"])

    def arguments(self, *, scalars_only: bool = False) -> str:
        parameters = (p for p in self.program.parameters if not (scalars_only and p.spans))
        return ", ".join(self.names[parameter.name] for parameter in parameters)

    def counting(self) -> list[str]:
        cases, counts = self.cases, self.counts
        return [
            f"{counts} <- lengths(list({self.arguments(scalars_only=True)}))",
            f"{cases} <- if (all({counts} > 0)) max({counts}, 1) else 0",
            _require(f"all({counts} %in% c(1, {cases}))", "Vectors must have the same length."),
        ]

    def recycling(self) -> list[str]:
        """Adding zeros gives every argument the full length, and makes integers double."""
        names = (self.names[parameter.name] for parameter in self.program.parameters)
        return [*self.counting(), *(f"{n} <- {n} + numeric({self.cases})" for n in names)]

    def shape_checks(self, function: str) -> list[str]:
        program, lines = self.program, []
        if scalars := self.arguments(scalars_only=True):
            (first, *others) = program.outputs
            simplify = "FALSE" if others or first.spans or first.shape else "TRUE"
            each = f"function({scalars}) {function}({self.arguments()})"
            lines += self.counting()
            lines += [f"if ({self.cases} != 1) {{"]
            lines += [f"  return(mapply({each}, {scalars}, SIMPLIFY = {simplify}))", "}"]
        for parameter in program.parameters:
            name, rank = self.names[parameter.name], len(parameter.spans)
            if rank:
                test = f"length(dim({name})) {'<=' if rank == 1 else '=='} {rank}"
                lines.append(_require(test, f"{name} must be {rank}-dimensional."))
            elif parameter.is_whole:
                lines.append(_require(f"{name} == round({name})", f"{name} must be whole."))
            plain = f"c({name})" if rank < 2 else f"as.matrix({name})" if rank == 2 else name
            lines.append(f"{name} <- {plain} + 0")
        for size in program.sizes:
            array, is_vector = self.names[size.array], len(program.spans_of(size.array)) == 1
            length = f"length({array})" if is_vector else f"dim({array})[{size.axis + 1}]"
            lines.append(
                f"{self.names[size.name]} <- {Affine.of(size.offset, {length: 1}).text()} + 0"
            )
        for parameter in program.parameters_to_check:
            name, shape = self.names[parameter.name], self.shape(parameter.spans)
            test = (
                f"all(dim({name}) == {shape})"
                if parameter.spans[1:]
                else f"length({name}) == {shape}"
            )
            lines.append(_require(test, f"{name} must have the shape {shape}."))
        for condition in program.conditions:
            test = condition_text(condition, self.names.__getitem__)
            lines.append(_require(test, f"The sizes must meet {test}."))
        return lines

    def result(self, output: Output) -> str:
        entries = [self.filled(entry, output.spans).text for entry in output.entries]
        if not output.shape:
            return entries[0]
        rows = output.shape[0]
        columns = prod(output.shape) // rows
        values = ", ".join(entries[r * columns + c] for c in range(columns) for r in range(rows))
        sizes = [*(self.size_text(span.length) for span in output.spans), *map(str, output.shape)]
        if self.program.is_elementwise:
            sizes.insert(0, f"if ({self.cases} != 1) {self.cases}")
        return f"array(c({values}), c({', '.join(sizes)}))"

    def definition(self, node: Node) -> str:
        if not node.reduces:
            return self.expression(node, ()).text
        rank, spans = len(node.spans), (*node.spans, node.value)
        if len(node.operands) == 2:
            if (product := self.matrix_product(node)) is not None:
                return product
            term = " * ".join(self.aligned(part, spans).within(SIGN) for part in node.operands)
        elif node.operation == "sum" and node.operands[0].axes == (1, 0):
            return f"colSums({self.alone(node.operands[0].node).text})"
        else:
            term = self.aligned(node.operands[0], spans).text
        if node.operation == "product":
            return f"apply({term}, 1:{rank}, prod)" if rank else f"prod({term})"
        return f"rowSums({term}{f', dims = {rank}' * (rank > 1)})" if rank else f"sum({term})"

    def matrix_product(self, node: Node) -> str | None:
        summed = len(node.spans)
        left, right = sorted(node.operands, key=lambda operand: min(operand.axes))
        if summed not in (1, 2) or len(left.axes) != 2 or set(right.axes) != {1, summed}:
            return None
        first, second = (self.alone(operand.node) for operand in (left, right))
        a = first.within(SIGN + 1) if left.axes[0] == 0 else f"t({first.text})"
        b = second.within(SIGN + 1) if right.axes[0] == summed else f"t({second.text})"
        return f"{a} %*% {b}" if summed == 2 else f"c({a} %*% {b})"

    def alone(self, node: Node) -> Code:
        return self.operand(Operand(node, ()), ())

    def aligned(self, operand: Operand, spans: Sequence[Span]) -> Code:
        return self.spread(self.alone(operand.node), operand.axes, spans)

    def spread(self, code: Code, axes: Sequence[int], spans: Sequence[Span]) -> Code:
        if not axes or list(axes) == list(range(len(spans))):
            return code
        if len(axes) == len(spans) == 2:
            return Code(f"t({code.text})")
        self.spreads = True
        along = _vector([str(axis + 1) for axis in axes])
        return Code(f"spread({code.text}, {along}, {self.shape(spans)})")

    def filled(self, operand: Operand, spans: Sequence[Span]) -> Code:
        """An operand at full length even if it is a single number."""
        code = self.aligned(operand, spans)
        if self.program.is_elementwise:
            varies = any(node.operation == "scalar" for node in below([operand.node]))
            return code if varies else Code(f"rep_len({code.text}, {self.cases})")
        if spans and not operand.axes:
            self.spreads = True
            return Code(f"spread({code.text}, NULL, {self.shape(spans)})")
        return code

    def expression(self, node: Node, at: Sequence[Any]) -> Code:
        if not node.operands:
            return super().expression(node, at)
        operands = list(node.operands)
        # These three take their shape from their first argument.
        if node.operation in ("min", "max"):
            operands.sort(
                key=lambda operand: (not operand.axes, operand.node.operation == "number")
            )
        codes = [self.aligned(operand, node.spans) for operand in operands]
        if node.operation == "where":
            codes[0] = self.filled(operands[0], node.spans)
        return self.operation(node, codes)

    def shape(self, spans: Sequence[Span]) -> str:
        return _vector([self.size_text(span.length) for span in spans])

    def leaf(self, node: Node, at: Sequence[Any]) -> Code:
        def spelt(key: str | int) -> str:
            if isinstance(key, str):
                return self.names[key]
            counter = Code(f"seq_len({self.size_text(node.spans[key].length)})")
            return self.spread(counter, [key], node.spans).text

        def from_one(position: Affine) -> str:
            counted = sum(factor for key, factor in position.terms if isinstance(key, int))
            return position.plus(-counted).text(spelt)

        if node.operation == "size":
            return Code(self.names[node.value])
        if node.operation == "index":  # adding a constant, even 0, makes the integers double
            value = from_one(node.spans[0].first.plus(Affine.of(0, {0: 1})))
            return Code(f"{value} + 0" if value.endswith(")") else value, SUM)
        name, positions = node.value
        if self.program.is_whole_array(node):
            return Code(self.names[name])
        subscripts = [from_one(position.plus(1)) for position in positions]
        if len(node.spans) > 1:
            picked = f"cbind({', '.join(f'c({subscript})' for subscript in subscripts)})"
            return Code(f"array({self.names[name]}[{picked}], {self.shape(node.spans)})")
        picked = f"cbind({', '.join(subscripts)})" if subscripts[1:] else subscripts[0]
        return Code(f"{self.names[name]}[{picked}]")

    def step(self, node: Node, at: Sequence[Any]) -> Code:
        return Code(self.steps[node])


def _vector(items: Sequence[str]) -> str:
    return items[0] if len(items) == 1 else f"c({', '.join(items)})"


def _require(test: str, message: str) -> str:
    return f'if (!({test})) stop("{message}")'
