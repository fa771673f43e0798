"""Closed forms as C functions."""

import re
import textwrap
from collections.abc import Sequence
from typing import ClassVar

from rateproof.codegen.c.names import SAME, is_library_name, is_reserved
from rateproof.codegen.conversion import Dialect
from rateproof.codegen.loops import LoopPrinter, bracketed
from rateproof.codegen.lowering import lower
from rateproof.codegen.printing import (
    SIGN,
    Code,
    Names,
    ascii_name,
    describe,
    indented,
    one_line,
    require_distinct,
    span_text,
)
from rateproof.codegen.program import Affine, Node, Output, Program, Span, condition_text
from rateproof.proof.derivations.closed_forms import ClosedForm

DIALECT = Dialect(powers="looped")
# fmin, fmax and pow alone would drop an undefined operand.
_HELPERS = {
    "min": ("double", "double x, double y", "return isnan(x) ? x : x < y ? x : y;"),
    "max": ("double", "double x, double y", "return isnan(x) ? x : x > y ? x : y;"),
    "pow": ("double", "double x, double y", "return isunordered(x, y) ? NAN : pow(x, y);"),
    "sign": ("double", "double x", "return x > 0.0 ? 1.0 : x < 0.0 ? -1.0 : x;"),
    # The C library's exp and log are about three times as fast as its expm1 and log1p.
    "expm1": ("double", "double x", "return fabs(x) < 0.25 ? expm1(x) : exp(x) - 1.0;"),
    "log1p": (
        "double",
        "double x",
        "const double u = 1.0 + x;\n"
        "return fabs(x) < 1.0 ? log(u) + (x - (u - 1.0)) * (1.0 - x) : log(u);",
    ),
    "ordinary": ("int", "double x", "return fabs(x) > 1e-290 && fabs(x) < 1e290;"),
    "place": (
        "double",
        "double position, double length",
        "const int is_inside = position >= 0.0 && position < length;\n"
        "return is_inside && position == floor(position) ? position : NAN;",
    ),
    "entry": (
        "double",
        "const double *table, double place",
        "return isnan(place) ? NAN : table[(size_t)place];",
    ),
    "reach": (
        "long long",
        "const double *limits, long long count, double sign",
        "double best = -INFINITY;\n"
        "for (long long k = 0; k < count; ++k)\n"
        "    if (isfinite(limits[k])) best = fmax(best, sign * limits[k]);\n"
        "return isfinite(best) ? (long long)(sign * fmax(-4e9, fmin(best, 4e9))) : 0;",
    ),
}
_CAREFUL = "For the arguments at which the usual form loses its digits."
_QUICK = "The usual form, which gives NaN where it would lose its digits."


def source(forms: Sequence[ClosedForm], header: str) -> str:
    require_distinct(forms)
    namer = Names(is_library_name, ascii_name)
    names = namer.all([form.name for form in forms])
    parts = []
    for form in forms:
        program, name = lower(form, DIALECT), names[form.name]
        careful = {own: f"rateproof_{name}_careful{k}" for k, own in enumerate(program.careful, 1)}
        parts += [_Function(own, {}).source(called, _CAREFUL) for own, called in careful.items()]
        function = _Function(program, careful)
        if program.seldom_loops:
            quick, full = (f"rateproof_{name}_{kind}" for kind in ("quick", "full"))
            parts.append(_Function(program.quick, careful, is_quick=True).source(quick, _QUICK))
            parts += [function.source(full, _CAREFUL), function.either(name, quick, full)]
        else:
            parts.append(function.source(name))
    helpers = [_helper(name) for name in _HELPERS if f"rateproof_{name}(" in "".join(parts)]
    includes = "#include <math.h>\n#include <stdlib.h>"
    return "\n\n".join([f"/* {_commented(header)} */", includes, *helpers, *parts]) + "\n"


def _helper(name: str) -> str:
    """Guarded, so that several exports can be included in one file."""
    kind, arguments, body = _HELPERS[name]
    guard = f"RATEPROOF_HAS_{name.upper()}"
    signature = f"static inline {kind} rateproof_{name}({arguments})"
    lines = [signature, "{", *indented(body.splitlines()), "}"]
    return "\n".join([f"#ifndef {guard}", f"#define {guard}", *lines, "#endif"])


class _Function(LoopPrinter):
    """Sizes come in as int. All arithmetic on them is in long long, where it cannot overflow."""

    target = "C"
    constant, variable, assignment = "const double {} = {};", "double {} = {};", "{} = {};"
    end: ClassVar = ["}"]
    lowest = "-INFINITY"
    operators: ClassVar = {"and": "&&", "or": "||"}
    constants: ClassVar = {"pi": "3.141592653589793", "nan": "NAN"}
    functions: ClassVar = {
        **{name: f"{name}({{0}})" for name in SAME.split()},
        **{name: f"rateproof_{name}({{0}}, {{1}})" for name in ("min", "max")},
        **{name: f"rateproof_{name}({{0}})" for name in ("sign", "ordinary", "expm1", "log1p")},
        "abs": "fabs({0})",
        "gamma": "tgamma({0})",
        "power": "pow({0}, {1})",
        "open_power": "rateproof_pow({0}, {1})",
        "finite": "isfinite({0})",
        "known": "(!isnan({0}))",
        "not": "(!{x})",
        "where": "({0} ? {1} : {2})",
    }

    def __init__(
        self, program: Program, careful: dict[Program, str], *, is_quick: bool = False
    ) -> None:
        super().__init__(program, Names(is_reserved, ascii_name))
        self.careful, outputs = careful, program.outputs
        self.returns_value = len(outputs) == 1 and not (outputs[0].spans or outputs[0].shape)
        numbers = [""] if len(outputs) == 1 else range(1, len(outputs) + 1)
        self.results = [self.namer.new(f"result{number}") for number in numbers]
        self.work, self.room = self.namer.new("work"), self.namer.new("room")
        #: What a function that fills arrays returns. A quick one also returns 1 if it wrote NaN.
        self.status = self.namer.new("failed") if is_quick and not self.returns_value else "0"
        self.given = dict(self.names)
        self.names |= {name: self.namer.new(f"{self.names[name]}_") for name in program.wholes}

    def signature(self, name: str, *, is_own: bool) -> str:
        program = self.program
        arguments = [
            f"{'const double *' if p.spans else 'int ' if p.is_whole else 'double '}"
            f"{self.given[p.name]}"
            for p in program.parameters
        ]
        arguments += [f"int {self.given[size.name]}" for size in program.sizes]
        if not self.returns_value:
            arguments += [f"double *{result}" for result in self.results]
        opening = f"{'static ' * is_own}{'double' if self.returns_value else 'int'} {name}("
        signature = f"{opening}{', '.join(arguments) or 'void'})"
        if len(signature) > 100:
            return f"{opening}\n" + ",\n".join(indented(arguments)) + ")"
        return signature

    def source(self, name: str, purpose: str = "") -> str:
        """A function with a stated `purpose` is the file's own."""
        return self.function(name, self.body(), purpose)

    def either(self, name: str, quick: str, full: str) -> str:
        """A function that calls `quick`, and `full` if that fails."""
        passed = [self.given[parameter.name] for parameter in self.program.parameters]
        passed += [self.given[size.name] for size in self.program.sizes]
        listed = ", ".join(passed + self.results * (not self.returns_value))
        first = self.namer.new("first")
        kind, test = ("double", f"isnan({first})") if self.returns_value else ("int", first)
        body = [f"const {kind} {first} = {quick}({listed});"]
        return self.function(name, [*body, f"return {test} ? {full}({listed}) : {first};"])

    def function(self, name: str, body: list[str], purpose: str = "") -> str:
        program = self.program
        body = [
            f"const long long {self.names[whole]} = {self.given[whole]};"
            for whole in program.wholes
            if self.names[whole] in _words(body)
        ] + body
        passed = (
            self.given[own] for own in (*(p.name for p in program.parameters), *program.wholes)
        )
        unused = [f"(void){own};" for own in dict.fromkeys(passed) if own not in _words(body)]
        comment = [f"/* {purpose} */"] if purpose else self.comment()
        signature = self.signature(name, is_own=bool(purpose))
        return "\n".join([*comment, signature, "{", *indented(unused + body), "}"])

    def comment(self) -> list[str]:
        paragraphs = describe(self.program, self.given)
        if any(len(parameter.spans) > 1 for parameter in self.program.parameters):
            paragraphs.append("Arrays are row-major.")
        if not self.returns_value:
            shapes = [
                name + "".join(f"[{part}]" for part in _extents(output))
                for name, output in zip(self.results, self.program.outputs, strict=True)
            ]
            paragraphs.append(
                f"Fills {', '.join(shapes)}, which must not overlap the arguments. "
                "Returns 0, or 1 if the sizes do not fit or memory runs out."
            )
        lines = (line for text in paragraphs for line in textwrap.wrap(_commented(text), 96))
        return ["/*", *(f" * {line}" for line in lines), " */"]

    def body(self) -> list[str]:
        program, failure = self.program, f"return {'NAN' if self.returns_value else 1};"
        sizes = [Affine.of(0, {size.name: 1}) for size in program.sizes]
        lines = [
            f"if (!({condition_text(condition, self.names.__getitem__)})) {failure}"
            for condition in (*sizes, *program.conditions)
        ]
        for reach in program.reaches:
            count = " * ".join(
                bracketed(self.size_text(s.length)) for s in program.spans_of(reach.array)
            )
            arguments = f"{self.names[reach.array]}, {count}, {1.0 if reach.is_greatest else -1.0}"
            lines.append(
                f"const long long {self.names[reach.name]} = rateproof_reach({arguments});"
            )
        lines += [f"int {self.status} = 0;"] * (self.status != "0")
        if not self.workspace:
            return lines + self.statements() + [f"return {self.status};"] * (not self.returns_value)
        counts = {
            name: " * ".join(f"fmax({self.size_text(length)}, 0)" for length in lengths)
            for name, lengths in self.workspace.items()
        }
        lines += [
            f"const double {self.room} = {' + '.join(counts.values())} + 1;",
            f"if ({self.room} > 1e15 || {self.room} > (size_t)-1 / sizeof(double)) {failure}",
            f"double *const {self.work} = calloc((size_t){self.room}, sizeof(double));",
            f"if (!{self.work}) {failure}",
        ]
        start = self.work
        for name, count in counts.items():
            lines.append(f"double *const {name} = {start};")
            start = f"{name} + (size_t)({count})"
        returned = self.results[0] if self.returns_value else self.status
        return [*lines, *self.statements(), f"free({self.work});", f"return {returned};"]

    def loop(self, counter: str, start: str, stop: str, backward: bool) -> str:
        if backward:
            return f"for (long long {counter} = {stop} - 1; {counter} >= {start}; --{counter}) {{"
        return f"for (long long {counter} = {start}; {counter} < {stop}; ++{counter}) {{"

    def provided(self, condition: str, line: str) -> list[str]:
        return [f"if ({condition}) {line}"]

    def filling(self, output: Output, at: Sequence[str], values: Sequence[str]) -> list[str]:
        name = next(
            n for n, own in zip(self.results, self.program.outputs, strict=True) if own is output
        )
        if self.returns_value:
            return [
                self.constant.format(name, values[0]) if self.workspace else f"return {values[0]};"
            ]
        spans = (*output.spans, Span(Affine(1), Affine(len(values))))
        lines = []
        for k, value in enumerate(values):
            place = (
                self.offset([*at, str(k)], spans) if output.shape else self.offset(at, output.spans)
            )
            lines.append(f"{name}[{place}] = {value};")
            lines += [f"{self.status} |= !!isnan({name}[{place}]);"] * (self.status != "0")
        return lines

    def as_float(self, whole: str) -> Code:
        return Code(f"(double){bracketed(whole)}", SIGN)

    def element(self, array: str, positions: Sequence[str]) -> str:
        return f"{self.names[array]}[{self.offset(positions, self.program.spans_of(array))}]"

    def look_up(self, array: str, positions: Sequence[Code]) -> Code:
        spans = self.program.spans_of(array)
        pairs = zip(positions, spans, strict=True)
        places = [f"rateproof_place({p.text}, {self.size_text(s.length)})" for p, s in pairs]
        return Code(f"rateproof_entry({self.names[array]}, {self.offset(places, spans)})")

    def operation(self, node: Node, operands: Sequence[Code]) -> Code:
        if node.operation != "mend":
            return super().operation(node, operands)
        fine, value, *inputs = (code.text for code in operands)
        return Code(f"({fine} ? {value} : {self.careful[node.value]}({', '.join(inputs)}))")


def _words(lines: Sequence[str]) -> set[str]:
    return set(re.findall(r"\w+", " ".join(lines)))


def _extents(output: Output) -> list[str]:
    return [*map(span_text, output.spans), *(f"1..{length}" for length in output.shape)]


def _commented(text: str) -> str:
    """Neither the end of a comment, the start of another nor a trigraph may stand in one."""
    return re.sub(r"(?<=\*)(?=/)|(?<=/)(?=\*)|(?<=\?)(?=\?)", " ", one_line(text))
