"""One closed form as the source of a NumPy function."""

from rateproof.codegen import python
from rateproof.codegen.numpy.formula import SPECIAL, Formula
from rateproof.codegen.numpy.scalars import Scalars
from rateproof.codegen.printing import indented
from rateproof.codegen.program import Program
from rateproof.codegen.python import as_tuple, wrapped

_LONG_FORMULA = 20
_NO_UFUNCS = {"where", "mend", "finite", "open_power", *SPECIAL}


class Function(Formula):
    def source(self, name: str) -> str:
        program, arguments = self.program, python.arguments_of(self)
        extra = ["number"] * (self.exact or program.strays)
        extra += ["mend"] * bool(program.is_elementwise and self.careful)
        extra += [self.batch] * self.together
        inner = [f"{argument}: Any" for argument in [*arguments, *extra]]
        body = Scalars(program).shortcut() if self.portable and program.is_elementwise else []
        body += [""]
        for careful, own in self.careful.items():
            body += [*_careful(careful, own), ""]
        body += [
            *wrapped("def formula(", inner, ") -> list[Any]:", 4),
            *indented(self.body()),
            "",
            *(self.elementwise(arguments) if program.is_elementwise else self.with_arrays()),
            *python.closing(self),
        ]
        opening = python.opening(self, name, "Numbers" if self.exact else "ArrayLike")
        return "\n".join([*opening, *indented(body)])

    def body(self) -> list[str]:
        lines = self.lines()
        if self.program.is_elementwise:
            return lines
        if self.guarded and not self.program.strays:
            quiet = 'with np.errstate(all="ignore"):  # a branch that is not taken may be undefined'
            lines = [quiet, *indented(lines)]
        wholes = [self.names[p.name] for p in self.program.parameters if p.is_whole]
        checks = [f'{name} = _whole("{name}", {name})' for name in wholes]
        return [*checks, *python.shape_checks(self, lines), *lines]

    def elementwise(self, arguments: list[str]) -> list[str]:
        apply = "_replayed" if _is_worth_recording(self.program) else "_in_blocks"
        apply = "_mending" if self.careful else apply
        options = ["exact=True"] * self.exact + ["quiet=True"] * bool(self.guarded)
        call = ["formula", as_tuple(arguments), apply, *options]
        return wrapped("_results = _elementwise(", call, ")", 4)

    def with_arrays(self) -> list[str]:
        options = ["exact=True"] * self.exact + ["together=True"] * self.together
        formula = "formula"
        if self.program.strays:
            kinds = ", quiet=True" * bool(self.guarded)
            kinds += ", plain=True" * self.program.operations.isdisjoint({"mend", *SPECIAL})
            formula = f"_widening(formula, {len(self.program.parameters)}{kinds})"
        call = [formula, *python.layout_of(self), *options]
        return wrapped("_results = _with_arrays(", call, ")", 4)


def _careful(program: Program, name: str) -> list[str]:
    formula = Formula(program, portable=True)
    arguments = [f"{argument}: Any" for argument in python.arguments_of(formula)]
    return [
        *wrapped(f"def {name}(", arguments, ") -> Any:", 4),
        *indented(formula.lines(as_list=False)),
    ]


def _is_worth_recording(program: Program) -> bool:
    """Whether the formula is long, and prints as nothing but ufuncs that give floats."""
    is_long = sum(bool(node.operands) for node in program.nodes) >= _LONG_FORMULA
    return is_long and not program.operations & _NO_UFUNCS
