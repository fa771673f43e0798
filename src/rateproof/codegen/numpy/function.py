"""One closed form as the source of a NumPy function."""

import keyword
import re
import string
import textwrap
import unicodedata
from collections.abc import Sequence
from fractions import Fraction
from typing import ClassVar

from rateproof.codegen.printing import (
    ATOM,
    POWER,
    PRODUCT,
    Code,
    Names,
    Printer,
    ascii_name,
    describe,
    indented,
    one_line,
)
from rateproof.codegen.program import (
    Affine,
    Node,
    Operand,
    Output,
    Program,
    Span,
    below,
    condition_text,
)

_WIDTH = 100
_LONG_FORMULA = 20
_PLAIN = "exp expm1 log log1p sqrt sin cos tan sinh cosh tanh abs sign floor ceil"
_SPECIAL = {"erf": "erf", "erfc": "erfc", "gamma": "gamma", "lgamma": "gammaln"}
_EXACT = {"number", "scalar", "size", "index", "entry", "sum", "product", "+", "-", "*", "/"}
_EXACT |= {"negative", "where", "min", "max", "abs", "sign"}
_OWN_NAMES = {"math", "Callable", "Fraction", "Any", "np", "NDArray", "ArrayLike", "Numbers"}
_OWN_NAMES |= {"special", "formula", "number", "ValueError", "list", "tuple"}


class Function(Printer):
    """`at` holds each axis's place counted from the end, as NumPy aligns them: -1 is the last."""

    target = "NumPy"
    operators: ClassVar = {"power": "**", "and": "&", "or": "|"}
    constants: ClassVar = {"pi": "np.pi", "nan": "np.nan"}
    functions: ClassVar = {
        **{name: f"np.{name}({{0}})" for name in _PLAIN.split()},
        **{f"a{name}": f"np.arc{name}({{0}})" for name in ("sin", "cos", "tan")},
        **{f"a{name}h": f"np.arc{name}h({{0}})" for name in ("sin", "cos", "tan")},
        "min": "np.minimum({0}, {1})",
        "max": "np.maximum({0}, {1})",
        "not": "np.logical_not({0})",
        "where": "np.where({0}, {1}, {2})",
    }

    def __init__(self, program: Program, portable: bool) -> None:
        super().__init__(program, Names(is_reserved, spell))
        for size in program.sizes:
            if size.name in ("I", "O", "l"):  # linters object to these
                self.names[size.name] = self.namer.new(f"size_{size.name}")
        counters = [node for node in program.nodes if node.operation == "index"]
        self.name_steps(counters + program.steps())
        self.portable = portable
        self.exact = not portable and all(map(_keeps_exact, program.nodes))
        choices = (node for node in program.nodes if node.operation == "where")
        self.guarded = set(below(branch.node for node in choices for branch in node.operands))

    def source(self, name: str) -> str:
        program = self.program
        arguments = [self.names[parameter.name] for parameter in program.parameters]
        kind = "Numbers" if self.exact else "ArrayLike"
        returned = ", ".join(["NDArray[Any]"] * len(program.outputs))
        if len(program.outputs) > 1:
            returned = f"tuple[{returned}]"
        inner = [f"{argument}: Any" for argument in [*arguments, *["number"] * self.exact]]
        body = [
            *self.docstring(),
            *["from scipy import special"]
            * bool(not self.portable and program.operations & _SPECIAL.keys()),
            "",
            *_wrapped("def formula(", inner, ") -> list[Any]:", 4),
            *indented(self.body()),
            "",
            *self.call(arguments),
        ]
        typed = [f"{argument}: {kind}" for argument in arguments]
        return "\n".join(
            [*_wrapped(f"def {name}(", typed, f") -> {returned}:", 0), *indented(body)]
        )

    def docstring(self) -> list[str]:
        paragraphs = [escaped(text) for text in describe(self.program, self.names)]
        paragraphs[0] = f'"""{paragraphs[0]}'
        wrap = textwrap.TextWrapper(_WIDTH - 4, break_long_words=False, break_on_hyphens=False).wrap
        lines = wrap(paragraphs[0])
        for position, paragraph in enumerate(paragraphs[1:]):
            lines += [""] * (not position or paragraph.startswith("Arguments:")) + wrap(paragraph)
        return [*lines, '"""']

    def call(self, arguments: list[str]) -> list[str]:
        program = self.program
        convert = "_exact_or_floats" if self.exact else "_floats"
        values = f"{convert}(({', '.join(arguments)}{',' * (len(arguments) == 1)}))"
        if program.is_elementwise:
            apply = "_replayed" if _is_worth_recording(program) else "_elementwise"
            lines = _wrapped(f"_results = {apply}(", ["formula", values], ")", 4)
        else:
            ranks = (f'"{self.names[p.name]}": {len(p.spans)}' for p in program.parameters)
            parts = ["formula", f"{{{', '.join(ranks)}}}", values]
            lines = _wrapped("_results = _with_arrays(", parts, ")", 4)
        results, start = [], 0
        for output in program.outputs:
            stop = start + len(output.entries)
            matrix = f"_matrix(_results[{start}:{stop}], {', '.join(map(str, output.shape))})"
            results.append(matrix if output.shape else f"_results[{start}]")
            start = stop
        if len(line := f"return {', '.join(results)}") + 4 <= _WIDTH:
            return [*lines, line]
        return [*lines, *_wrapped("return (", results, ")", 4)]

    def body(self) -> list[str]:
        lines = [f"{name} = {self.definition(node)}" for node, name in self.steps.items()]
        results, seen = [], set()
        for output in self.program.outputs:
            for entry in output.entries:
                results.append(self.result(entry, output, entry.node in seen))
                seen.add(entry.node)
        lines += _wrapped("return [", results, "]", 12)
        if self.guarded:
            quiet = 'with np.errstate(all="ignore"):  # a branch that is not taken may be undefined'
            lines = [quiet, *indented(lines)]
        return [*self.shape_checks(lines), *lines]

    def shape_checks(self, later: list[str]) -> list[str]:
        program, checks = self.program, []
        for parameter in program.parameters_to_check:
            name, lengths = self.names[parameter.name], [s.length for s in parameter.spans]
            sizes = ", ".join(length.text() for length in lengths)
            shape = ", ".join(map(self.size_text, lengths))
            checks.append(f'_fit("{name}", {name}, {_quoted(sizes)}, {shape})')
        for condition in program.conditions:
            message = _quoted(f"The sizes must meet {condition_text(condition)}.")
            checks.append(f"if not {condition_text(condition, self.names.__getitem__)}:")
            checks.append(f"    raise ValueError({message})")
        used = set(re.findall(r"\w+", re.sub(r'"[^"]*"|#.*', "", "\n".join(checks + later))))
        wholes = [self.names[p.name] for p in program.parameters if p.is_whole]
        lines = [f'{name} = _whole("{name}", {name})' for name in wholes]
        for size in program.sizes:
            if self.names[size.name] in used:
                length = Affine.of(size.offset, {f"{self.names[size.array]}.shape[{size.axis}]": 1})
                lines.append(f"{self.names[size.name]} = {length.text()}")
        return lines + checks

    def result(self, entry: Operand, output: Output, repeated: bool) -> str:
        """Each result is a new array of full shape, never a view of an argument."""
        code = self.typed(entry.node, self.operand(entry, _places(len(output.spans))))
        if len(entry.axes) < len(output.spans):
            lengths = ", ".join(self.size_text(span.length) for span in output.spans)
            return f"np.full([{lengths}], {code.text})"
        if repeated or entry.node.operation in ("scalar", "entry"):
            return f"np.copy({code.text})[()]"
        if entry.node.operation == "where" and not (output.spans or self.program.is_elementwise):
            return f"{code.text}[()]"
        return code.text

    def definition(self, node: Node) -> str:
        if not node.reduces:
            return self.expression(node, _places(len(node.spans))).text
        summed = len(node.spans)
        axes = [operand.axes for operand in node.operands]
        codes = [self.alone(operand.node) for operand in node.operands]
        if len(codes) == 1:
            if node.operation == "sum" and summed == 1 and codes[0].text.isidentifier():
                return f"_margin({codes[0].text}, axis={axes[0].index(summed)})"
            method = "sum" if node.operation == "sum" else "prod"
            axis = f"axis={axes[0].index(summed)}" if summed else ""
            return f"{codes[0].within(ATOM)}.{method}({axis})"
        kept = [[axis for axis in own if axis != summed] for own in axes]
        for left, right in ((0, 1), (1, 0)):
            if max(map(len, axes)) <= 2 and kept[left] + kept[right] == list(range(summed)):
                if len(axes[left]) == 2 and not kept[right] and axes[left][0] == summed:
                    continue  # the other order needs no transpose
                if len(axes[right]) == 2 and not kept[left] and axes[right][1] == summed:
                    continue
                first = _transposed(codes[left], axes[left][-1] != summed).within(POWER)
                return (
                    f"{first} @ {_transposed(codes[right], axes[right][0] != summed).within(POWER)}"
                )
        spelt = ["".join(string.ascii_letters[axis] for axis in own) for own in axes]
        pattern = f"{','.join(spelt)}->{string.ascii_letters[:summed]}"
        return f'np.einsum("{pattern}", {codes[0].text}, {codes[1].text})'

    def alone(self, node: Node) -> Code:
        rank = len(node.spans)
        return self.operand(Operand(node, tuple(range(rank))), _places(rank))

    def operation(self, node: Node, operands: Sequence[Code]) -> Code:
        name, nodes = node.operation, [operand.node for operand in node.operands]
        if name in _SPECIAL:
            call = f"_each(math.{name}, " if self.portable else f"special.{_SPECIAL[name]}("
            return Code(f"{call}{operands[0].text})")
        # Python's own arithmetic on literals would raise, turn complex or leave whole numbers.
        if name in ("where", "min", "max") or all(own.operation == "number" for own in nodes):
            operands = list(map(self.typed, nodes, operands))
        if name == "/" and self.exact and node in self.guarded and nodes[1].operation != "number":
            operands = [operands[0], Code(f"_divisor({operands[1].text})")]
        return super().operation(node, operands)

    def typed(self, node: Node, code: Code) -> Code:
        if node.operation != "number" or "number(" in code.text:
            return code
        return self.cast(code.text)

    def cast(self, text: str) -> Code:
        return Code(f"{'number' if self.exact else 'np.float64'}({text})")

    def number(self, value: Fraction) -> Code:
        if self.exact and value.denominator > 1 and value.denominator < 10**308:
            return Code(f"number({value.numerator}) / {value.denominator}", PRODUCT)
        if self.exact and abs(value) >= 2**53:
            return self.cast(str(value))
        return super().number(value)

    def leaf(self, node: Node, at: Sequence[int]) -> Code:
        if node.operation == "size":
            return self.cast(self.names[node.value])
        if node.operation == "index":
            (span,) = node.spans
            ends = f"{self.size_text(span.first)}, {self.size_text(span.last.plus(1))}"
            return Code(f"{self.cast('1').text} * np.arange({ends})", PRODUCT)
        name, positions = node.value
        spans = self.program.spans_of(name)
        axes = [axis for position in positions for axis in position.axes]
        rises = all(dict(p.terms)[axis] == 1 for p in positions for axis in p.axes)
        if rises and len(set(axes)) == len(axes) and all(len(p.axes) < 2 for p in positions):
            parts = [self.slice(node, p, span) for p, span in zip(positions, spans, strict=True)]
            picked = "" if set(parts) == {":"} else f"[{', '.join(parts)}]"
            return _aligned(f"{self.names[name]}{picked}", at)

        def spelt(key: str | int) -> str:
            if isinstance(key, str):
                return self.names[key]
            return _aligned(f"np.arange({self.size_text(node.spans[key].length)})", [at[key]]).text

        return Code(f"{self.names[name]}[{', '.join(p.text(spelt) for p in positions)}]")

    def slice(self, node: Node, position: Affine, whole: Span) -> str:
        if not position.axes:
            return self.size_text(position)
        start = position.plus(Affine.of(0, {position.axes[0]: 1}), -1)
        stop = start.plus(node.spans[position.axes[0]].length)
        first = "" if start == Affine() else self.size_text(start)
        return f"{first}:{'' if stop == whole.length else self.size_text(stop)}"

    def step(self, node: Node, at: Sequence[int]) -> Code:
        return _aligned(self.steps[node], at)


def _places(rank: int) -> range:
    return range(-rank, 0)


def _aligned(array: str, places: Sequence[int]) -> Code:
    """Transpose an array and add axes to it, so that its own axes stand at `places`."""
    order = sorted(range(len(places)), key=places.__getitem__)
    if order != sorted(order):
        array += ".T" if len(order) == 2 else f".transpose({', '.join(map(str, order))})"
    if -min(places, default=0) > len(places):
        parts = (":" if place in places else "None" for place in range(min(places), 0))
        array += f"[{', '.join(parts)}]"
    return Code(array)


def _transposed(code: Code, wanted: bool) -> Code:
    return Code(f"{code.within(ATOM)}.T") if wanted else code


def _is_worth_recording(program: Program) -> bool:
    """Whether the formula is long, and prints as nothing but ufuncs that give floats."""
    results = [entry.node for entry in program.entries]
    is_copied = len(set(results)) < len(results) or any(n.operation == "scalar" for n in results)
    is_long = sum(bool(node.operands) for node in program.nodes) >= _LONG_FORMULA
    return is_long and not is_copied and not program.operations & {"where", *_SPECIAL}


def _keeps_exact(node: Node) -> bool:
    if node.operation == "power":
        exponent = node.operands[1].node
        return exponent.operation != "number" or exponent.value.denominator == 1
    return node.operation in _EXACT or node.is_condition or node.value == "nan"


def _wrapped(opening: str, items: Sequence[str], closing: str, margin: int) -> list[str]:
    line = f"{opening}{', '.join(items)}{closing}"
    if margin + len(line) <= _WIDTH:
        return [line]
    return [opening, *(f"    {item}," for item in items), closing]


def escaped(text: str) -> str:
    return text.replace("\\", "\\\\").replace('"', '\\"')


def _quoted(text: str) -> str:
    return f'"{escaped(one_line(text))}"'


def spell(name: str) -> str:
    name = unicodedata.normalize("NFKC", name)
    return name if name.isidentifier() and not name.startswith("_") else ascii_name(name)


def is_reserved(name: str) -> bool:
    return keyword.iskeyword(name) or name in _OWN_NAMES
