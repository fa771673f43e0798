"""A module around the functions: its imports, and the helpers that they call."""

import ast
import builtins
import inspect
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import Any

from rateproof import runtime
from rateproof.codegen.lowering import lower
from rateproof.codegen.numpy.function import Function, escaped, is_reserved, spell
from rateproof.codegen.printing import Names, one_line, require_distinct
from rateproof.codegen.program import Program
from rateproof.proof.derivations.closed_forms import ClosedForm

_IMPORTS = (
    {
        "math": "import math",
        "Callable": "from collections.abc import Callable",
        "Fraction": "from fractions import Fraction",
        "Any": "from typing import Any",
    },
    {"np": "import numpy as np", "NDArray": "from numpy.typing import ArrayLike, NDArray"},
)
_NUMBERS = "# Exact number objects, such as fractions, are welcome too.\nNumbers = ArrayLike | Any"


def module_source(forms: Sequence[ClosedForm], header: str, *, portable: bool = False) -> str:
    """A module with one function for each form.

    A `portable` module needs nothing but NumPy and computes in floating point. Otherwise special
    functions come from SciPy, and a rational form keeps number objects, such as fractions, exact.
    Only a `portable` module has its own copy of the helpers; any other imports them.
    """
    docstring = f'"""{escaped(one_line(header))}"""'
    if not forms:
        return f"{docstring}\n"
    require_distinct(forms)
    names = _function_names(forms)
    programs = {names[form.name]: lower(form, multiply_powers=True) for form in forms}
    return _module(programs, docstring, portable)


def to_function(form: ClosedForm) -> Callable[..., Any]:
    """Compile a closed form in memory, from the same source that would be written to a file."""
    return compile_program(lower(form, multiply_powers=True))


def compile_program(program: Program) -> Callable[..., Any]:
    (name,) = _function_names([program.form]).values()
    namespace: dict[str, Any] = {}
    exec(compile(_module({name: program}, "", portable=False), f"<{name}>", "exec"), namespace)
    return namespace[name]


def _module(programs: Mapping[str, Program], docstring: str, portable: bool) -> str:
    functions = [Function(program, portable).source(name) for name, program in programs.items()]
    used = _names_in("\n".join(functions))
    for name in reversed(_helpers()):  # a helper calls only those before it
        if name in used and portable:
            used |= _names_in(_helpers()[name])
    groups = ["\n".join(line for name, line in group.items() if name in used) for group in _IMPORTS]
    helpers = {name: source for name, source in _helpers().items() if name in used}
    if not portable:
        listed = "".join(f"    {name},\n" for name in sorted(helpers))
        groups.append(f"from {runtime.__name__} import (\n{listed})")
        helpers = {}
    top = "\n\n".join([docstring, *groups, *[_NUMBERS] * ("Numbers" in used)])
    return "\n\n\n".join([top, *functions, *helpers.values()]) + "\n"


def _function_names(forms: Sequence[ClosedForm]) -> dict[str, str]:
    """A function must not hide a built-in name that the helpers call."""
    needed = _names_in("\n".join(_helpers().values())) & vars(builtins).keys()
    names = Names(lambda name: is_reserved(name) or name in needed, spell)
    return names.all([form.name for form in forms])


@cache
def _helpers() -> dict[str, str]:
    functions = (item for item in vars(runtime).values() if inspect.isfunction(item))
    return {function.__name__: inspect.getsource(function).rstrip() for function in functions}


def _names_in(source: str) -> set[str]:
    return {node.id for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Name)}
