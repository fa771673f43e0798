"""What the NumPy and Numba targets share: names, docstrings, checks and the module around them."""

import builtins
import inspect
import keyword
import linecache
import re
import symtable
import textwrap
import unicodedata
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

from rateproof import runtime
from rateproof.codegen.printing import Names, Printer, ascii_name, describe, one_line
from rateproof.codegen.program import Affine, condition_text
from rateproof.proof.derivations.closed_forms import ClosedForm

WIDTH = 100
_OWN_NAMES = {"math", "Callable", "Fraction", "Any", "np", "NDArray", "ArrayLike", "Numbers"}
_OWN_NAMES |= {"special", "mend", "formula", "number", "list", "tuple"}
_OWN_NAMES |= {"ArithmeticError", "FloatingPointError", "ValueError"}
_IMPORTS = (
    {
        "math": "import math",
        "operator": "import operator",
        "os": "import os",
        "Callable": "from collections.abc import Callable",
        "Iterator": "from collections.abc import Iterator",
        "ThreadPoolExecutor": "from concurrent.futures import ThreadPoolExecutor",
        "Fraction": "from fractions import Fraction",
        "cache": "from functools import cache",
        "reduce": "from functools import reduce",
        "accumulate": "from itertools import accumulate",
        "pairwise": "from itertools import pairwise",
        "Any": "from typing import Any",
    },
    {
        "numba": "import numba",
        "np": "import numpy as np",
        "NDArray": "from numpy.typing import ArrayLike, NDArray",
    },
)
_NUMBERS = "# Exact number objects, such as fractions, are welcome too.\nNumbers = ArrayLike | Any"


def spell(name: str) -> str:
    name = unicodedata.normalize("NFKC", name)
    return name if name.isidentifier() and not name.startswith("_") else ascii_name(name)


def is_reserved(name: str) -> bool:
    return (
        keyword.iskeyword(name)
        or name in _OWN_NAMES
        or name in ("range", "reversed", "map", "float", "type")
    )


def function_names(forms: Sequence[ClosedForm]) -> dict[str, str]:
    """A function must not hide a name that the helpers use."""
    return Names(lambda name: is_reserved(name) or name in _needed(), spell).all(
        [f.name for f in forms]
    )


def module(parts: Sequence[str], header: str, *, portable: bool) -> str:
    """A `portable` module has its own copy of the helpers that it calls; any other imports them."""
    used = _names_in("\n".join(parts))
    while portable and (
        more := {n for own in used & _helpers().keys() for n in _names_of(own)} - used
    ):
        used |= more
    groups = ["\n".join(line for name, line in group.items() if name in used) for group in _IMPORTS]
    helpers = {name: source for name, source in _helpers().items() if name in used}
    if not portable:
        listed = "".join(f"    {name},\n" for name in sorted(helpers, key=str.lower))
        groups.append(f"from {runtime.__name__} import (\n{listed})")
        helpers = {}
    top = "\n\n".join(
        [f'"""{escaped(one_line(header))}"""', *groups, *[_NUMBERS] * ("Numbers" in used)]
    )
    return "\n\n\n".join([top, *parts, *helpers.values()]) + "\n"


def executed(source: str, name: str) -> Callable[..., Any]:
    """The function of this name in a module's source, which `inspect.getsource` can then show."""
    file = f"<{name}-{hash(source) & 0xFFFFFFFF:x}>"
    linecache.cache[file] = len(source), None, source.splitlines(keepends=True), file
    namespace: dict[str, Any] = {"__name__": __name__}
    exec(compile(source, file, "exec"), namespace)
    return namespace[name]


def opening(printer: Printer, name: str, kind: str) -> list[str]:
    """A public function's signature and docstring."""
    program = printer.program
    returned = ", ".join(["NDArray[Any]"] * len(program.outputs))
    if len(program.outputs) > 1:
        returned = f"tuple[{returned}]"
    paragraphs = [escaped(text) for text in describe(program, printer.names)]
    wrap = textwrap.TextWrapper(WIDTH - 4, break_long_words=False, break_on_hyphens=False).wrap
    lines = wrap(f'"""{paragraphs[0]}')
    for position, paragraph in enumerate(paragraphs[1:]):
        lines += [""] * (not position or paragraph.startswith("Arguments:")) + wrap(paragraph)
    typed = [f"{argument}: {kind}" for argument in arguments_of(printer)]
    signature = wrapped(f"def {name}(", typed, f") -> {returned}:", 0)
    return [*signature, *(f"    {line}" if line else "" for line in [*lines, '"""'])]


def closing(printer: Printer) -> list[str]:
    """Return the list `_results`, with each matrix put together."""
    results, start = [], 0
    for output in printer.program.outputs:
        stop = start + len(output.entries)
        matrix = f"_matrix(_results[{start}:{stop}], {', '.join(map(str, output.shape))})"
        results.append(matrix if output.shape else f"_results[{start}]")
        start = stop
    if len(line := f"return {', '.join(results)}") + 4 <= WIDTH:
        return [line]
    return wrapped("return (", results, ")", 4)


def arguments_of(printer: Printer) -> list[str]:
    return [printer.names[parameter.name] for parameter in printer.program.parameters]


def layout_of(printer: Printer) -> list[str]:
    """What a driver is told: the arguments' ranks, the arguments, and their roles."""
    program, names = printer.program, printer.names
    ranks = ", ".join(f'"{names[p.name]}": {len(p.spans)}' for p in program.parameters)
    results = [str(len(output.spans)) for output in program.outputs for _ in output.entries]
    roles = {"wholes": [p.name for p in program.parameters if p.is_whole], "split": program.split}
    listed = [
        f"{role}={as_tuple([quoted(names[n]) for n in own])}" for role, own in roles.items() if own
    ]
    return [f"{{{ranks}}}", as_tuple(arguments_of(printer)), as_tuple(results), *listed]


def shape_checks(printer: Printer, later: Sequence[str], holds: str = "{}") -> list[str]:
    """Find the sizes that are used, here or in the lines `later`, and check that they fit."""
    program, names, checks = printer.program, printer.names, []
    for parameter in program.parameters_to_check:
        name, lengths = names[parameter.name], [span.length for span in parameter.spans]
        sizes = ", ".join(length.text() for length in lengths)
        shape = ", ".join(map(printer.size_text, lengths))
        checks.append(f'_fit("{name}", {name}.shape, {quoted(sizes)}, {shape})')
    for condition in program.conditions:
        checks.append(f"if not {holds.format(condition_text(condition, names.__getitem__))}:")
        checks.append(
            f"    raise ValueError({quoted(f'The sizes must meet {condition_text(condition)}.')})"
        )
    used = set(re.findall(r"\w+", re.sub(r'"[^"]*"|#.*', "", "\n".join([*checks, *later]))))
    lines = [
        f"{names[s.name]} = {Affine.of(s.offset, {f'{names[s.array]}.shape[{s.axis}]': 1}).text()}"
        for s in program.sizes
        if names[s.name] in used
    ]
    lines += [
        f"{names[r.name]} = _reach({names[r.array]}, np.{'max' if r.is_greatest else 'min'})"
        for r in program.reaches
        if names[r.name] in used
    ]
    return lines + checks


def as_tuple(items: Sequence[str]) -> str:
    return f"({', '.join(items)}{',' * (len(items) == 1)})"


def wrapped(start: str, items: Sequence[str], end: str, margin: int) -> list[str]:
    line = f"{start}{', '.join(items)}{end}"
    if margin + len(line) <= WIDTH:
        return [line]
    return [start, *(f"    {item}," for item in items), end]


def escaped(text: str) -> str:
    return text.replace("\\", "\\\\").replace('"', '\\"')


def quoted(text: str) -> str:
    return f'"{escaped(one_line(text))}"'


@cache
def _helpers() -> dict[str, str]:
    """Classes come first, since annotations name them."""
    items = sorted(
        (getattr(runtime, name) for name in runtime.__all__),
        key=lambda item: not inspect.isclass(item),
    )
    return {item.__name__: inspect.getsource(item).rstrip() for item in items}


@cache
def _names_of(helper: str) -> set[str]:
    return _names_in(_helpers()[helper])


@cache
def _needed() -> set[str]:
    outside = {*vars(builtins), *(name for group in _IMPORTS for name in group)}
    return set().union(*map(_names_of, _helpers())) & outside | {"numba"}


def _names_in(source: str) -> set[str]:
    """The global names that a source reads."""
    names, tables = set(), [symtable.symtable(source, "<generated>", "exec")]
    for table in tables:
        tables += table.get_children()
        names |= {
            own.get_name() for own in table.get_symbols() if own.is_global() and own.is_referenced()
        }
    return names
