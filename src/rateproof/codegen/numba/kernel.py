"""A closed form as a compiled kernel, and the Python function that hands it its arguments."""

from collections.abc import Callable, Sequence
from typing import Any, ClassVar

from rateproof.codegen import numpy, python
from rateproof.codegen.conversion import Dialect
from rateproof.codegen.loops import LoopPrinter, bracketed
from rateproof.codegen.lowering import lower
from rateproof.codegen.numba.helpers import needed_by
from rateproof.codegen.numpy.function import Function
from rateproof.codegen.printing import Code, Names, indented, require_distinct
from rateproof.codegen.program import Affine, Node, Output, Program
from rateproof.codegen.python import as_tuple, wrapped
from rateproof.proof.derivations.closed_forms import ClosedForm

DIALECT = Dialect(powers="looped", widens=True)
_MATH = "exp expm1 log log1p sqrt sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh erf"
_ARITHMETIC = {"number", "constant", "scalar", "+", "-", "*", "/", "negative"}
_LOOPS = {"size", "index", "entry", "sum", "product", "scan"}
_OWN = ("exp", "expm1", "log", "log1p", "erfc")
_VECTORISED = {*_OWN, "sqrt", "abs", "min", "max", "floor", "ceil", "where", "mend"}


def module_source(forms: Sequence[ClosedForm], header: str, *, portable: bool = True) -> str:
    require_distinct(forms)
    names = python.function_names(forms)
    parts = [
        part for form in forms for part in _Kernel(lower(form, DIALECT), names[form.name]).parts()
    ]
    return python.module([*needed_by("\n".join(parts)), *parts], header, portable=portable)


def to_function(form: ClosedForm) -> Callable[..., Any]:
    (name,) = python.function_names([form]).values()
    return python.executed(module_source([form], "", portable=False), name)


class _Kernel(LoopPrinter):
    """Every argument and result has a first axis for the policies, of length 1 if they share it."""

    target = "Numba"
    constant = variable = assignment = "{} = {}"
    end: ClassVar = []
    lowest = "-math.inf"
    operators: ClassVar = {"power": "**", "and": "&", "or": "|"}
    constants: ClassVar = {"pi": "math.pi", "nan": "math.nan"}
    functions: ClassVar = {
        **{name: f"math.{name}({{0}})" for name in f"{_MATH} erfc gamma lgamma".split()},
        **{name: f"np.{name}({{0}})" for name in ("abs", "sign", "floor", "ceil")},
        "min": "np.minimum({0}, {1})",
        "max": "np.maximum({0}, {1})",
        "not": "(not {x})",
        "where": "({1} if {0} else {2})",
        "known": "(not math.isnan({0}))",
        "finite": "math.isfinite({0})",
        "ordinary": "((np.abs({0}) > 1e-290) & (np.abs({0}) < 1e290))",
        "open_power": "_open_power({0}, {1})",
    }

    def __init__(self, program: Program, name: str) -> None:
        entries = [f"result{k}" for k in range(1, len(program.entries) + 1)]
        names = Names(
            lambda own: python.is_reserved(own) or own in ("len", "min", "max"), python.spell
        )
        #: Whether a call is handed to NumPy if it gives NaN, so that the kernel can be quick.
        self.is_quick = program.seldom_loops
        program = program.quick if self.is_quick else program
        super().__init__(program, names)
        self.name, self.policy = name, names.new("policy")
        self.results = list(map(names.new, entries))
        self.careful = {own: f"_{name}_careful{k}" for k, own in enumerate(program.careful, 1)}
        self.given = {p.name: names.new(f"{self.names[p.name]}_each") for p in program.parameters}
        self.returns = False
        #: While a first pass leaves the mending to a second: the tests of that mending.
        self.deferred: list[str] | None = None

    def parts(self) -> list[str]:
        program = self.program
        parts = [_Kernel(own, name).scalar_function() for own, name in self.careful.items()]
        kernel = f"_{self.name}_kernel"
        arguments = [f"{name}: Any" for name in (*self.given.values(), *self.results)]
        opening = f"for {self.policy} in range(len({self.results[0]})):"
        others = {node.operation for node in program.nodes if not node.is_condition} - _ARITHMETIC
        if program.is_elementwise and others and others <= _VECTORISED:
            loop = self.in_vectors(opening)
        else:
            loop = [opening, *indented(self.each())]
        signature = wrapped(f"def {kernel}(", arguments, ") -> None:", 0)
        compiler = "@_fuse" if others <= _LOOPS else "@_compile"
        parts.append("\n".join([compiler, *signature, *indented(self.shared() + loop)]))
        if program.is_elementwise:
            call = [kernel, as_tuple(python.arguments_of(self)), str(len(self.results))]
            body = wrapped("_results = _run_elementwise(", call, ")", 4)
        else:
            watched = f"_watching({kernel})" if program.strays else kernel
            call = [watched, "formula", *python.layout_of(self)]
            has_spare = program.strays or self.is_quick
            body = wrapped("_results = _run_with_arrays(", call, ")", 8 if has_spare else 4)
            body += ["_require_known(_results)"] * self.is_quick
            if has_spare:
                spare = f"_{self.name}_in_numpy"
                parts.append(Function(lower(program.form, numpy.DIALECT), True).source(spare))
                again = wrapped(f"return {spare}(", python.arguments_of(self), ")", 8)
                body = ["try:", *indented(body), "except FloatingPointError:", *indented(again)]
            body = [*self.shapes(), *body]
        head = python.opening(self, self.name, "ArrayLike")
        return [*parts, "\n".join([*head, *indented([*body, *python.closing(self)])])]

    def in_vectors(self, opening: str) -> list[str]:
        """A loop without calls, which marks what needs mending as NaN, and a loop that mends."""
        tests: list[str] = []
        self.deferred = tests
        lines, first = self.each(), f"{self.results[0]}[{self.policy}]"
        self.deferred = None
        if not tests:
            return [opening, *indented(lines)]
        lines.append(f"{first} = {first} if {' & '.join(tests)} else math.nan")
        again = [f"if math.isnan({first}):", *indented(self.each())]
        return [opening, *indented(lines), opening, *indented(again)]

    def scalar_function(self) -> str:
        self.returns = True
        arguments = [f"{name}: float" for name in python.arguments_of(self)]
        signature = wrapped(f"def {self.name}(", arguments, ") -> float:", 0)
        return "\n".join(["@_compile", *signature, *indented(self.statements())])

    def shapes(self) -> list[str]:
        outputs = [output for output in self.program.outputs for _ in output.entries]
        shapes = [as_tuple([self.size_text(span.length) for span in o.spans]) for o in outputs]
        lines = wrapped("return [", shapes, "]", 8)
        arguments = [f"{name}: Any" for name in python.arguments_of(self)]
        body = [*python.shape_checks(self, lines, "np.all({})"), *lines]
        return ["", *wrapped("def formula(", arguments, ") -> list[Any]:", 4), *indented(body), ""]

    def shared(self) -> list[str]:
        """The sizes, and the workspace if it is the same for every policy."""
        program, names, given = self.program, self.names, self.given
        lines = []
        for size in program.sizes:
            length = Affine.of(size.offset, {f"{given[size.array]}.shape[{size.axis + 1}]": 1})
            lines.append(f"{names[size.name]} = {length.text()}")
        lines += [
            f"{names[r.name]} = _extreme({given[r.array]}, {1.0 if r.is_greatest else -1.0})"
            for r in program.reaches
        ]
        return lines + self.allocations() * (not any(p.is_whole for p in program.parameters))

    def allocations(self) -> list[str]:
        return [
            f"{name} = np.empty({' * '.join(f'max({self.size_text(n)}, 0)' for n in lengths)})"
            for name, lengths in self.workspace.items()
        ]

    def each(self) -> list[str]:
        """An array's own name holds its row."""
        lines = []
        for parameter in self.program.parameters:
            name, given = self.names[parameter.name], self.given[parameter.name]
            row = f"min({self.policy}, len({given}) - 1)"
            if self.program.is_elementwise:
                lines.append(f"{name} = _at({given}, {self.policy})")
            else:
                lines.append(f"{name} = {row if parameter.spans else f'{given}[{row}]'}")
        varies = any(parameter.is_whole for parameter in self.program.parameters)
        return lines + self.allocations() * varies + self.statements()

    def loop(self, counter: str, start: str, stop: str, backward: bool) -> str:
        if backward:
            return f"for {counter} in range({stop} - 1, {start} - 1, -1):".replace(
                " 0 - 1,", " -1,"
            )
        return f"for {counter} in range({stop if start == '0' else f'{start}, {stop}'}):"

    def provided(self, condition: str, line: str) -> list[str]:
        return [f"if {condition}:", f"    {line}"]

    def filling(self, output: Output, at: Sequence[str], values: Sequence[str]) -> list[str]:
        if self.returns:
            return [f"return {values[0]}"]
        outputs = self.program.outputs
        position = next(k for k, own in enumerate(outputs) if own is output)
        results = self.results[sum(len(own.entries) for own in outputs[:position]) :]
        place = ", ".join([self.policy, *(f"np.uintp({counter})" for counter in at)])
        return [f"{name}[{place}] = {value}" for name, value in zip(results, values, strict=False)]

    def as_float(self, whole: str) -> Code:
        return Code(f"float({whole})")

    def element(self, array: str, positions: Sequence[str]) -> str:
        positions = [f"np.uintp({position})" for position in positions]  # no wrapping around
        if array not in self.given:
            return f"{self.names[array]}[{positions[0]}]"
        return f"{self.given[array]}[{', '.join([self.names[array], *positions])}]"

    def look_up(self, array: str, positions: Sequence[Code]) -> Code:
        lengths = (self.size_text(span.length) for span in self.program.spans_of(array))
        places = [f"_place({p.text}, {n})" for p, n in zip(positions, lengths, strict=True)]
        found = " and ".join(f"{place} >= 0" for place in places)
        return Code(f"({self.element(array, places)} if {found} else math.nan)")

    def operation(self, node: Node, operands: Sequence[Code]) -> Code:
        if self.deferred is not None and node.operation in _OWN:
            return Code(f"_{node.operation}({operands[0].text})")
        if self.deferred is not None and node.operation == "mend":
            self.deferred.append(f"({operands[0].text})")
            return operands[1]
        if node.operation == "mend":
            fine, value, *inputs = (code.text for code in operands)
            return Code(f"({value} if {fine} else {self.careful[node.value]}({', '.join(inputs)}))")
        if all(own.node.operation == "number" for own in node.operands):
            operands = [Code(f"np.float64({bracketed(code.text)})") for code in operands]
        return super().operation(node, operands)
