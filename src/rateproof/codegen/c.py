"""Write closed forms as C99 that needs only the standard library."""

import re
import textwrap
from collections.abc import Sequence
from typing import ClassVar

from rateproof.codegen.lowering import lower
from rateproof.codegen.printing import (
    ATOM,
    SIGN,
    Code,
    Names,
    Printer,
    ascii_name,
    describe,
    indented,
    one_line,
    require_distinct,
    span_text,
)
from rateproof.codegen.program import Affine, Node, Output, Span, condition_text
from rateproof.proof.derivations.closed_forms import ClosedForm

_SAME = "exp expm1 log log1p sqrt sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh"
_SAME += " erf erfc floor ceil lgamma"
_LIBM = f"""{_SAME} atan2 cbrt copysign drem exp10 exp2 fabs fdim finite fma fmax fmin fmod frexp
    gamma hypot ilogb isinf isnan j0 j1 jn ldexp llrint llround log10 log2 logb lrint lround modf
    nan nearbyint nextafter nexttoward pow pow10 remainder remquo rint round roundeven scalb scalbln
    scalbn signbit significand sincos tgamma trunc y0 y1 yn cabs cacos cacosh carg casin casinh
    catan catanh ccos ccosh cexp cimag clog conj cpow cproj creal csin csinh csqrt ctan ctanh"""
_KEYWORDS = """alignas alignof asm auto bool break case char const constexpr continue default do
    double else enum extern false float for goto if inline int long nullptr register restrict return
    short signed sizeof static struct switch true typedef typeof union unsigned void volatile while
    I NAN INFINITY NULL HUGE HUGE_VAL HUGE_VALF HUGE_VALL MAXFLOAT RAND_MAX MB_CUR_MAX MATH_ERRNO
    MATH_ERREXCEPT BIG_ENDIAN LITTLE_ENDIAN PDP_ENDIAN BYTE_ORDER math_errhandling errno linux unix
    i386 size_t calloc free fpclassify isfinite isnormal isgreater isgreaterequal isless islessequal
    islessgreater isunordered"""
# A parameter may hide these, but a function may not replace them.
_LIBRARY = """main abort abs alloca atexit atof atoi atol atoll bcmp bcopy bsearch bzero clock div
    double_t ecvt exit fcvt ffs float_t fork fprintf fputc fputs fscanf fwrite gcvt getenv gettext
    index labs ldiv llabs lldiv malloc mblen mkstemp printf putc putchar putenv puts qsort raise
    rand random read realloc realpath remove rename rindex scanf select setenv signal signgam
    snprintf sprintf srand srandom sscanf system time tolower toupper uint ulong ushort write"""
_LIBRARY_FAMILIES = re.compile(
    r"mem(cpy|move|set|cmp|chr)|str(n?(cpy|cat|cmp|len|dup)|r?chr|c?spn|str|pbrk|ftime|to[dflu]+)"
    r"|isw?(alnum|alpha|ascii|blank|cntrl|x?digit|graph|lower|print|punct|space|upper)"
    r"|(u?int\d+|wchar|l*div|ssize|time|clock|off|id|key|mode|dev|[pug]id)_t"
)
_RESERVED = {*_KEYWORDS.split(), *(name + end for name in _LIBM.split() for end in ("", "f", "l"))}
_MACROS = re.compile(
    r"(FP|EXIT)_[A-Z0-9]*[A-Z]|M_(E|[12]_(SQRT)?PI|PI(_[24])?|(LN|LOG|SQRT)\w*[^_])"
)


def source(forms: Sequence[ClosedForm], header: str) -> str:
    require_distinct(forms)
    names = Names(_is_library_name, ascii_name).all([form.name for form in forms])
    functions = [_Function(form).source(names[form.name]) for form in forms]
    includes = "#include <math.h>\n#include <stdlib.h>"
    return "\n\n".join([f"/* {_commented(header)} */", includes, *functions]) + "\n"


class _Function(Printer):
    """`at` holds the name of the loop counter, from 0, for each axis."""

    target = "C"
    operators: ClassVar = {"and": "&&", "or": "||"}
    constants: ClassVar = {"pi": "3.141592653589793", "nan": "NAN"}
    functions: ClassVar = {
        **{name: f"{name}({{0}})" for name in _SAME.split()},
        "abs": "fabs({0})",
        "gamma": "tgamma({0})",
        "power": "pow({0}, {1})",
        # fmin and fmax alone would drop an undefined operand.
        "min": "(isunordered({0}, {1}) ? NAN : fmin({0}, {1}))",
        "max": "(isunordered({0}, {1}) ? NAN : fmax({0}, {1}))",
        "sign": "({0} > 0.0 ? 1.0 : {0} < 0.0 ? -1.0 : {0})",
        "not": "(!{x})",
        "where": "({0} ? {1} : {2})",
    }

    def __init__(self, form: ClosedForm) -> None:
        super().__init__(lower(form), Names(_is_reserved, ascii_name))
        self.name_steps(self.program.steps(_needs_a_name))
        outputs = self.program.outputs
        self.returns_value = len(outputs) == 1 and not (outputs[0].spans or outputs[0].shape)
        numbers = [""] if len(outputs) == 1 else range(1, len(outputs) + 1)
        self.results = [self.namer.new(f"result{number}") for number in numbers]
        self.work = self.namer.new("work")
        self.total = self.namer.new("total")
        ranks = [len(node.spans) for node in self.program.nodes] + [len(o.spans) for o in outputs]
        self.counters = [self.namer.new(f"i{k}") for k in range(1, max(ranks) + 2)]

    def source(self, name: str) -> str:
        program = self.program
        arguments = [
            f"{'const double *' if p.spans else 'int ' if p.is_whole else 'double '}"
            f"{self.names[p.name]}"
            for p in program.parameters
        ]
        arguments += [f"int {self.names[size.name]}" for size in program.sizes]
        if not self.returns_value:
            arguments += [f"double *{result}" for result in self.results]
        opening = f"{'double' if self.returns_value else 'int'} {name}("
        signature = f"{opening}{', '.join(arguments) or 'void'})"
        if len(signature) > 100:
            signature = f"{opening}\n" + ",\n".join(indented(arguments)) + ")"
        body = self.body()
        used = set(re.findall(r"\w+", " ".join(body)))
        unused = [f"(void){name};" for name in self.names.values() if name not in used]
        return "\n".join([*self.comment(), signature, "{", *indented(unused + body), "}"])

    def comment(self) -> list[str]:
        paragraphs = describe(self.program, self.names)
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
        failure = f"return {'NAN' if self.returns_value else 1};"
        sizes = [Affine.of(0, {size.name: 1}) for size in self.program.sizes]
        lines = [
            f"if (!({condition_text(condition, self.names.__getitem__)})) {failure}"
            for condition in (*sizes, *self.program.conditions)
        ]
        arrays = [node for node in self.steps if node.spans]
        if arrays:
            counts = [f"(size_t){self.count(node.spans)}" for node in arrays]
            lines += [
                f"double *const {self.work} = calloc({' + '.join(counts)} + 1, sizeof(double));",
                f"if (!{self.work}) {failure}",
            ]
            start = self.work
            for node, count in zip(arrays, counts, strict=True):
                lines.append(f"double *const {self.steps[node]} = {start};")
                start = f"{self.steps[node]} + {count}"
        for node in self.steps:
            lines += self.definition(node)
        release = [f"free({self.work});"] * bool(arrays)
        if self.returns_value:
            value = self.operand(self.program.entries[0], ()).text
            if not release:
                return [*lines, f"return {value};"]
            result = self.results[0]
            return [*lines, f"const double {result} = {value};", *release, f"return {result};"]
        for name, output in zip(self.results, self.program.outputs, strict=True):
            lines += self.filling(name, output)
        return [*lines, *release, "return 0;"]

    def definition(self, node: Node) -> list[str]:
        at = self.counters[: len(node.spans) + node.reduces]
        name = self.step(node, at[: len(node.spans)]).text
        if not node.reduces:
            line = f"{name} = {self.expression(node, at).text};"
            return self.loops(node.spans, [line]) if node.spans else [f"const double {line}"]
        total = self.total if node.spans else name
        operands = [self.operand(operand, at) for operand in node.operands]
        term = (
            " * ".join(code.within(SIGN) for code in operands) if operands[1:] else operands[0][0]
        )
        start, update = ("0.0", "+=") if node.operation == "sum" else ("1.0", "*=")
        inner = self.loops([node.value], [f"{total} {update} {term};"], len(node.spans))
        lines = [f"double {total} = {start};", *inner]
        return self.loops(node.spans, [*lines, f"{name} = {total};"]) if node.spans else lines

    def filling(self, name: str, output: Output) -> list[str]:
        at = self.counters[: len(output.spans)]
        lines = []
        for number, entry in enumerate(output.entries):
            place, spans = at, output.spans
            if output.shape:
                place = [*at, str(number)]
                spans += (Span(Affine(1), Affine(len(output.entries))),)
            lines.append(f"{name}[{self.offset(place, spans)}] = {self.operand(entry, at).text};")
        return self.loops(output.spans, lines)

    def loops(self, spans: Sequence[Span], lines: list[str], depth: int = 0) -> list[str]:
        for counter, span in reversed(list(zip(self.counters[depth:], spans, strict=False))):
            end = self.size_text(span.length)
            opening = f"for (long {counter} = 0; {counter} < {end}; ++{counter}) {{"
            lines = [opening, *indented(lines), "}"]
        return lines

    def count(self, spans: Sequence[Span]) -> str:
        return " * ".join(_bracketed(self.size_text(span.length)) for span in spans)

    def offset(self, positions: Sequence[str], spans: Sequence[Span]) -> str:
        offset = positions[0] if positions else "0"
        for position, span in zip(positions[1:], spans[1:], strict=True):
            offset = f"{_bracketed(offset)} * {self.count([span])} + {_bracketed(position)}"
        return offset

    def whole_number(self, value: int) -> str:
        return f"{value}.0"

    def leaf(self, node: Node, at: Sequence[str]) -> Code:
        def spelt(key: str | int) -> str:
            return self.names[key] if isinstance(key, str) else at[key]

        if node.operation == "size":
            return Code(f"(double){self.names[node.value]}", SIGN)
        if node.operation == "index":
            value = node.spans[0].first.plus(Affine.of(0, {0: 1}))
            return Code(f"(double){_bracketed(value.text(spelt))}", SIGN)
        name, positions = node.value
        offset = self.offset([p.text(spelt) for p in positions], self.program.spans_of(name))
        return Code(f"{self.names[name]}[{offset}]")

    def step(self, node: Node, at: Sequence[str]) -> Code:
        return Code(self.steps[node] + (f"[{self.offset(at, node.spans)}]" if at else ""), ATOM)


def _needs_a_name(node: Node, reader: Node) -> bool:
    """What a template repeats, and what a loop would otherwise compute again and again."""
    loops = len(reader.spans) + reader.reduces
    return reader.operation in ("min", "max", "sign") or len(node.spans) < loops


def _extents(output: Output) -> list[str]:
    return [*map(span_text, output.spans), *(f"1..{length}" for length in output.shape)]


def _bracketed(text: str) -> str:
    return text if re.fullmatch(r"\w+", text) else f"({text})"


def _commented(text: str) -> str:
    """Neither the end of a comment, the start of another nor a trigraph may stand in one."""
    return re.sub(r"(?<=\*)(?=/)|(?<=/)(?=\*)|(?<=\?)(?=\?)", " ", one_line(text))


def _is_reserved(name: str) -> bool:
    return name in _RESERVED or bool(_MACROS.fullmatch(name))


def _is_library_name(name: str) -> bool:
    return _is_reserved(name) or name in _LIBRARY.split() or bool(_LIBRARY_FAMILIES.fullmatch(name))
