"""Closed forms as R functions."""

import re
import textwrap
from collections.abc import Sequence
from importlib.resources import files
from math import prod
from typing import Any, ClassVar

from rateproof.codegen.conversion import Dialect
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
from rateproof.codegen.program import (
    Affine,
    Node,
    Operand,
    Output,
    Program,
    Span,
    Stage,
    below,
    condition_text,
)
from rateproof.proof.derivations.closed_forms import ClosedForm

#: The functions that an exported one defines inside itself, if it calls them.
_HELPERS = {
    re.findall(r"^(\S+) <-", text, re.MULTILINE)[0]: text
    for text in files(__package__).joinpath("helpers.R").read_text("utf-8").split("\n\n")
}
DIALECT = Dialect(undefined="unknown")
_SAME = "exp expm1 log log1p sqrt sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh"
_SAME += " abs sign floor gamma lgamma"
_KEYWORDS = """if else repeat while function for in next break TRUE FALSE NULL Inf NaN NA
    NA_integer_ NA_real_ NA_character_ NA_complex_"""
# R looks past an argument when it wants a function, so these bar only the names of functions.
_CALLED = f"""{_SAME} all any aperm apply array c cbind ceiling colSums dim ifelse length lengths
    list mapply matrix max numeric order pmax pmin prod rep_len return round rowSums seq_along
    seq_len setdiff spread stop sum suppressWarnings t tcrossprod
    cumprod cumsum min ncol nrow NROW Map lapply vapply rbind rev seq which drop"""


def source(forms: Sequence[ClosedForm], header: str) -> str:
    require_distinct(forms)
    barred = {*_KEYWORDS.split(), *_CALLED.split()}
    names = Names(barred.__contains__, ascii_name).all([form.name for form in forms])
    functions = [_Function(lower(form, DIALECT)).source(names[form.name]) for form in forms]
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
        "known": "(!is.na({0}))",
        "finite": "is.finite({0})",
        "holds": "is.true({0})",
        "ordinary": "is.ordinary({0})",
        "open_power": "open.power({0}, {1})",
    }

    def __init__(self, program: Program) -> None:
        names = Names({*_KEYWORDS.split(), "spread"}.__contains__, ascii_name)
        super().__init__(program, names)
        self.name_steps(self.program.steps(lambda _, reader: reader.operation == "erf"))
        self.cases = self.namer.new("cases")
        self.counts = self.namer.new("counts")
        self.careful = {own: f"careful.{k}" for k, own in enumerate(program.careful, 1)}

    def source(self, name: str) -> str:
        program, lines = self.program, []
        for own, called in self.careful.items():
            inner = _Function(own)
            count = f"{inner.cases} <- length({inner.names[own.parameters[0].name]})"
            lines += [f"{called} <- function({inner.arguments()}) {{"]
            lines += [*indented([count, *inner.statements()], 2), "}"]
        lines += self.statements()
        if program.operations & {"where", "mend"}:
            quiet = "suppressWarnings({  # a branch that is not taken may be undefined"
            lines = [quiet, *indented(lines, 2), "})"]
        lines = [*(self.recycling() if program.is_elementwise else self.shape_checks()), *lines]
        used = (text for helper, text in _HELPERS.items() if f"{helper}(" in "".join(lines))
        helpers = [line for text in used for line in text.splitlines()]
        paragraphs = describe(program, self.names)
        comment = [f"# {line}" for text in paragraphs for line in textwrap.wrap(text, 96)]
        opening = f"{name} <- function({self.arguments()}) {{"
        return "\n".join([*comment, opening, *indented([*helpers, *lines], 2), "}"])

    def statements(self) -> list[str]:
        program = self.program
        lines = [
            f"{self.names[own.name]} <- numeric({self.shape(own.spans)})"
            for own in program.sequences
        ]
        for stage, before, inside in program.sections(list(self.steps)):
            lines += self.taken(before)
            lines += self.stage(stage, self.taken(inside)) if stage else []
        results = [self.result(output) for output in program.outputs]
        if len(results) > 1:
            results = ["list(", *indented(",\n".join(results).splitlines(), 2), ")"]
        return lines + results

    def taken(self, steps: Sequence[Node]) -> list[str]:
        """What only a careful form reads is put off until that is needed."""
        seldom, later, now = self.program.seldom, 'delayedAssign("{}", {})', "{} <- {}"
        return [
            (later if node in seldom else now).format(self.steps[node], self.definition(node))
            for node in steps
        ]

    def stage(self, stage: Stage, lines: list[str]) -> list[str]:
        for array, position, node in stage.assignments:
            entry = f"{self.names[array]}[{self.size_text(position.plus(1))}]"
            lines.append(f"{entry} <- {self.alone(node).text}")
        if stage.counter is None:
            return lines
        counted = f"up.to({self.size_text(stage.span.length)})"
        values = stage.span.first.plus(Affine.of(-1, {counted: 1})).text(
            lambda key: self.names.get(key, key)
        )
        order = f"rev({values} + 0)" if stage.backward else f"{values} + 0"
        return [f"for ({self.names[stage.counter]} in {order}) {{", *indented(lines, 2), "}"]

    def arguments(self) -> str:
        return ", ".join(self.names[parameter.name] for parameter in self.program.parameters)

    def counting(self) -> list[str]:
        cases, counts = self.cases, self.counts
        return [
            f"{counts} <- lengths(list({self.arguments()}))",
            f"{cases} <- if (all({counts} > 0)) max({counts}, 1) else 0",
            _require(f"all({counts} %in% c(1, {cases}))", "Vectors must have the same length."),
        ]

    def recycling(self) -> list[str]:
        """Adding zeros gives every argument the full length, and makes integers double."""
        names = (self.names[parameter.name] for parameter in self.program.parameters)
        return [*self.counting(), *(f"{n} <- {n} + numeric({self.cases})" for n in names)]

    def shape_checks(self) -> list[str]:
        program, lines = self.program, []
        (first, *others), parameters = program.outputs, program.parameters
        many = [
            f"length(dim({self.names[p.name]})) == {len(p.spans) + 1}"
            if p.spans
            else f"length({self.names[p.name]}) != 1"
            for p in parameters
        ]
        if many:
            ranks = _vector([str(len(parameter.spans)) for parameter in parameters])
            is_plain = "FALSE" if others or first.spans or first.shape else "TRUE"
            call = f"each.policy(this.function, list({self.arguments()}), {ranks}, {is_plain})"
            lines += [
                f"if ({' || '.join(many)}) {{",
                "  this.function <- sys.function()",
                f"  return({call})",
                "}",
            ]
        for parameter in program.parameters:
            name, rank = self.names[parameter.name], len(parameter.spans)
            if rank:
                test = f"length(dim({name})) {'<=' if rank == 1 else '=='} {rank}"
                lines.append(_require(test, f"{name} must be {rank}-dimensional."))
            elif parameter.is_whole:
                missing = ", ".join(["NA_real_"] * len(program.outputs))
                missing = f"list({missing})" if others else missing
                lines.append(f"if (is.na({name})) return({missing})")
                lines.append(_require(f"{name} == round({name})", f"{name} must be whole."))
            plain = f"c({name})" if rank < 2 else f"as.matrix({name})" if rank == 2 else name
            lines.append(f"{name} <- {plain} + 0")
        for size in program.sizes:
            array, is_vector = self.names[size.array], len(program.spans_of(size.array)) == 1
            length = f"length({array})" if is_vector else f"dim({array})[{size.axis + 1}]"
            lines.append(
                f"{self.names[size.name]} <- {Affine.of(size.offset, {length: 1}).text()} + 0"
            )
        for reach in program.reaches:
            limits = f"{self.names[reach.array]}[is.finite({self.names[reach.array]})]"
            extreme = f"trunc({'max' if reach.is_greatest else 'min'}({limits}))"
            lines.append(f"{self.names[reach.name]} <- if (length({limits})) {extreme} else 0")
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
        if node.operation == "scan":
            return self.scan(node)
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
        if node.operation == "largest":
            return f"apply({term}, 1:{rank}, max, -Inf)" if rank else f"max({term}, -Inf)"
        if node.operation == "product":
            return f"apply({term}, 1:{rank}, prod)" if rank else f"prod({term})"
        return f"rowSums({term}{f', dims = {rank}' * (rank > 1)})" if rank else f"sum({term})"

    def scan(self, node: Node) -> str:
        scan, others = node.value, node.spans[:-1]
        spans = {"start": others, "term": (*others, scan.span), "factor": (*others, scan.span)}
        pairs = zip(scan.parts, node.operands, strict=True)
        parts = [f"{name} = {self.aligned(own, spans[name]).text}" for name, own in pairs]
        parts += ["backward = TRUE"] * scan.backward
        return f"run.along({self.shape(node.spans)}, {', '.join(parts)})"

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
        along = _vector([str(axis + 1) for axis in axes])
        return Code(f"spread({code.text}, {along}, {self.shape(spans)})")

    def filled(self, operand: Operand, spans: Sequence[Span]) -> Code:
        """An operand at full length even if it is a single number."""
        code = self.aligned(operand, spans)
        if self.program.is_elementwise:
            varies = any(node.operation == "scalar" for node in below([operand.node]))
            return code if varies else Code(f"rep_len({code.text}, {self.cases})")
        if spans and not operand.axes:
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
        if node.operation == "mend":
            value, careful = self.filled(operands[1], node.spans), self.careful[node.value]
            parts = [codes[0].text, value.text, careful, *(code.text for code in codes[2:])]
            return Code(f"mend.where({', '.join(parts)})")
        if node.operation == "lookup":
            firsts = _vector([self.size_text(s.first) for s in self.program.spans_of(node.value)])
            subscripts = ", ".join(code.text for code in codes)
            return Code(f"look.up({self.names[node.value]}, {firsts}, {subscripts})")
        return self.operation(node, codes)

    def shape(self, spans: Sequence[Span]) -> str:
        return _vector([self.size_text(span.length) for span in spans])

    def leaf(self, node: Node, at: Sequence[Any]) -> Code:
        def spelt(key: str | int) -> str:
            if isinstance(key, str):
                return self.names[key]
            counter = Code(f"up.to({self.size_text(node.spans[key].length)})")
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
