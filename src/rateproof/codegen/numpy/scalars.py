"""An elementwise formula for single numbers, where the math module is many times faster."""

from collections.abc import Sequence
from typing import ClassVar

from rateproof.codegen.numpy.formula import SPECIAL, Formula
from rateproof.codegen.printing import Code, Printer, indented
from rateproof.codegen.program import Node, Program
from rateproof.codegen.python import arguments_of, wrapped

_MATH = "exp expm1 log log1p sqrt sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh"


class Scalars(Formula):
    """Whatever raises, or needs mending, is left to NumPy, which has infinity and NaN."""

    operators: ClassVar = {"power": "**"}
    constants: ClassVar = {"pi": "math.pi", "nan": "math.nan"}
    functions: ClassVar = {
        **{name: f"math.{name}({{0}})" for name in (*_MATH.split(), *SPECIAL)},
        **{name: f"float(math.{name}({{0}}))" for name in ("floor", "ceil")},
        "abs": "math.fabs({0})",
        "sign": "float(np.sign({0}))",
        "min": "_lesser({0}, {1})",
        "max": "_greater({0}, {1})",
        "not": "(not {x})",
        "where": "({1} if {0} else {2})",
        "known": "(not math.isnan({0}))",
        "finite": "math.isfinite({0})",
        "ordinary": "(1e-290 < math.fabs({0}) < 1e290)",
        "holds": "{x}",
        "open_power": "_power({0}, {1})",
    }

    def __init__(self, program: Program) -> None:
        super().__init__(program, portable=True)
        self._tests: list[str] = []

    def shortcut(self) -> list[str]:
        program, arguments = self.program, arguments_of(self)
        if not arguments or any(output.shape for output in program.outputs):
            return []
        lines = [f"{name} = float({name})" for name in arguments] + self.taken(list(self.steps))
        values = [f"np.float64({self.operand(entry, ()).text})" for entry in program.entries]
        leaving = wrapped("return (", values, ")", 16) if values[1:] else [f"return {values[0]}"]
        if self._tests:
            leaving = [f"if {' and '.join(self._tests)}:", *indented(leaving)]
        kinds = [f"type({argument})" for argument in arguments]
        return [
            *wrapped("if {", kinds, "} <= _Plain.kinds:", 4),
            "    try:",
            *indented(lines + leaving, 8),
            "    except (ArithmeticError, ValueError):",
            "        pass",
        ]

    def operation(self, node: Node, operands: Sequence[Code]) -> Code:
        if node.operation == "mend":
            self._tests.append(f"({operands[0].text})")
            return operands[1]
        last = node.operands[-1].node
        is_whole = last.operation == "number" and last.value.denominator == 1
        if node.operation == "power" and not is_whole:  # ** would turn complex
            return Code(f"math.pow({operands[0].text}, {operands[1].text})")
        return Printer.operation(self, node, operands)

    def whole_number(self, value: int) -> str:
        return f"{value}.0"
