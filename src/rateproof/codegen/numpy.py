"""Write closed forms as NumPy functions that broadcast."""

from collections.abc import Callable, Sequence
from typing import Any

import sympy as sp
from sympy.printing.numpy import NumPyPrinter

from rateproof.proof.display import formula_text
from rateproof.proof.records import ClosedForm

_PRELUDE = '''from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray


def _arrays(*values: ArrayLike) -> tuple[Any, ...]:
    """Broadcast as floats. Arrays of objects, such as fractions, keep their exact arithmetic."""
    arrays = map(np.asarray, values)
    return np.broadcast_arrays(*(a if a.dtype == object else a.astype(float) for a in arrays))
'''


class _Printer(NumPyPrinter):
    def _module_format(self, name: str, register: bool = True) -> str:
        return name.replace("numpy.", "np.")

    def _print_Max(self, node: sp.Max) -> str:
        return self._expand_fold_binary_op("np.maximum", node.args)

    def _print_Min(self, node: sp.Min) -> str:
        return self._expand_fold_binary_op("np.minimum", node.args)


def module_source(forms: Sequence[ClosedForm], header: str) -> str:
    if not forms:
        return f'"""{header}"""\n'
    return "\n\n".join([f'"""{header}"""\n\n{_PRELUDE}', *map(_function, forms)])


def to_function(form: ClosedForm) -> Callable[..., Any]:
    """Compile a closed form in memory, from the same source that would be written to a file."""
    namespace: dict[str, Any] = {}
    exec(compile(module_source([form], form.name), f"<{form.name}>", "exec"), namespace)
    return namespace[form.name]


def _function(form: ClosedForm) -> str:
    named = form.expression.xreplace({s: sp.Symbol(name) for name, s in form.arguments.items()})
    several = isinstance(named, sp.Tuple)
    shared, results = sp.cse(list(named) if several else [named], sp.numbered_symbols("_t"))
    names = ", ".join(form.arguments)
    printer = _Printer()
    returned = "tuple[NDArray[Any], ...]" if several else "NDArray[Any]"
    values = [
        f"_arrays({printer.doprint(result)}, {next(iter(form.arguments))})[0]" for result in results
    ]
    lines = [
        f"def {form.name}({', '.join(f'{name}: Any' for name in form.arguments)}) -> {returned}:",
        f'    """{form.text}\n\n    {formula_text(named)}\n',
        f'    {form.source}: {form.verdict}.\n    """',
        f"    ({names},) = _arrays({names})",
        *(f"    {name} = {printer.doprint(value)}" for name, value in shared),
        f"    return {', '.join(values)}",
    ]
    return "\n".join(lines) + "\n"
