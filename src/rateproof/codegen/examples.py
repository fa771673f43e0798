"""Example arguments for a closed form: for a workbook's input cells, and to measure its digits."""

import random
from collections.abc import Callable, Mapping
from functools import lru_cache
from itertools import product
from typing import Any

import numpy as np
import sympy as sp
from flint import arb

from rateproof.codegen.numpy import compile_program
from rateproof.codegen.precise import Point
from rateproof.codegen.program import Parameter, Program
from rateproof.common.errors import InputError

_USUAL_SIZE = 5
_TABLE_SIZE = 40
_ATTEMPTS = 400
#: What a name usually holds. The last word of a long name decides.
_CUSTOMS = {
    "i interest rate yield": 0.04,
    "r delta d j force": 0.03,
    "g growth inflation escalation fee charge": 0.02,
    "v discount": 0.96,
    "q qx mortality": 0.01,
    "p px Z z credibility share probability": 0.6,
    "sigma sd volatility loading": 0.2,
    "n term years N periods": 20,
    "t time duration": 10,
    "k": 3,
    "m": 12,
    "age": 40,
    "L S sum principal loan limit benefit": 100_000,
    "P C c F K X premium premiums claim claims cost amount cash fund benefits": 1_200,
    "persons exposure": 1_200,
}
_USUAL = {word: value for words, value in _CUSTOMS.items() for word in words.split()}
_FACTS = {
    "is_positive": lambda x: x > 0,
    "is_nonnegative": lambda x: x >= 0,
    "is_negative": lambda x: x < 0,
    "is_nonpositive": lambda x: x <= 0,
    "is_nonzero": lambda x: x != 0,
    "is_integer": lambda x: x == np.floor(x),
}


def example_sizes(program: Program, wanted: Mapping[str, int]) -> dict[str, int]:
    """A value for each size and whole-number argument: as wanted, or small and fitting."""
    tables = {node.value for node in program.nodes if node.operation == "lookup"}
    long = {
        size.name for size in program.sizes if size.array in tables and size.name.startswith("n_")
    }
    sizes = {n: wanted.get(n, _TABLE_SIZE if n in long else _USUAL_SIZE) for n in program.wholes}
    spans = [span for parameter in program.parameters for span in parameter.spans]
    spans += [span for node in program.nodes for span in node.spans]
    margins = [*program.conditions, *(span.length.plus(-1) for span in spans)]
    margins = [margin for margin in margins if all(name in sizes for name, _ in margin.terms)]
    for _ in range(_ATTEMPTS):
        unmet = next((margin for margin in margins if margin.at(sizes) < 0), None)
        if unmet is None:
            return sizes
        adjustable = [(str(name), factor) for name, factor in unmet.terms if name not in wanted]
        if not adjustable:
            break
        name, factor = adjustable[0]
        sizes[name] -= unmet.at(sizes) // abs(factor) * (1 if factor > 0 else -1)
    stated = ", ".join(f"{name} = {size}" for name, size in sizes.items())
    raise InputError(f"{program.form.name} cannot have the sizes {stated}. Choose others.")


def example_arguments(
    program: Program,
    sizes: Mapping[str, int],
    seed: int | None = None,
    given: Mapping[str, Any] | None = None,
) -> dict[str, Any]:
    """Short decimals that give finite results and meet as many assumptions as could be found.

    Without a `seed`, names hold what they usually do, as far as that gives telling results.
    """
    rng, function = random.Random(seed or 0), compile_program(program, exact=False)
    best, fewest = {}, (True, np.inf, True)
    for attempt in range(_ATTEMPTS):
        arguments: dict[str, Any] = {}
        for parameter in program.parameters:
            shape = [span.length.at(sizes) for span in parameter.spans]
            is_usual = seed is None and rng.random() >= attempt / 30
            drawn = _draw(program, parameter, shape, rng, attempt, is_usual)
            if given and parameter.name in given:
                drawn = np.broadcast_to(given[parameter.name], shape).astype(float)
            arguments[parameter.name] = sizes[parameter.name] if parameter.is_whole else drawn[()]
        with np.errstate(all="ignore"):
            results = function(*arguments.values())
        values = np.abs(flat(results))
        is_dull = seed is None and attempt < 60 and not _are_telling(values)
        faults = (
            not np.isfinite(values).all(),
            broken_assumptions(program, sizes, arguments),
            is_dull,
        )
        if faults < fewest:
            best, fewest = arguments, faults
        if not any(faults) or attempt * max(map(np.size, [0, *arguments.values()])) > 20_000:
            break
    return best


def real_names(program: Program) -> list[str]:
    """The arguments that may take any value: those that are no limits of sums or products."""
    limits = {reach.array for reach in program.reaches}
    return [own.name for own in program.parameters if not (own.is_whole or own.name in limits)]


def is_a_rate(name: str) -> bool:
    """Whether a name usually holds a chance, a rate or a discount factor."""
    return (_usual(name) or 1) < 1


def _usual(name: str) -> float | None:
    return _USUAL.get(name.rpartition("_")[2].rstrip("0123456789"))


def changed(
    base: Mapping[str, Any], values: Mapping[str, Any], rng: random.Random
) -> dict[str, Any]:
    """An array takes the value in its first entry, and others of about that size."""
    point = dict(base)
    for name, value in values.items():
        spread = [1.0] + [rng.uniform(0.5, 1) for _ in range(np.size(base[name]) - 1)]
        point[name] = (value * np.reshape(spread, np.shape(base[name])))[()]
    return point


def flat(results: Any) -> Any:
    """Every entry of every result, row by row."""
    if type(results) is not tuple:
        return np.ravel(results)
    return np.concatenate([np.ravel(part) for part in results])


def as_values(
    program: Program, sizes: Mapping[str, int], arguments: Mapping[str, Any]
) -> dict[Any, arb]:
    """The same values for a `Point`."""
    wholes, keys = _keys(program, tuple(sizes.items()))
    values = dict(wholes)
    for name, own in keys.items():
        value = arguments[name]
        entries = [value] if isinstance(value, float | int) else np.ravel(value).tolist()
        values.update(zip(own, map(arb, entries), strict=True))
    return values


@lru_cache(maxsize=4)
def _keys(
    program: Program, listed: tuple[tuple[str, int], ...]
) -> tuple[dict[Any, arb], dict[str, list[Any]]]:
    """The sizes' values, and what a `Point` calls each entry of each argument."""
    form, sizes, keys = program.form, dict(listed), {}
    parts = [form.expression, *form.assumptions, *(sp.Tuple(*e[1:4]) for e in form.equations)]
    names = sp.Tuple(*parts).atoms(sp.Symbol)
    for parameter in program.parameters:
        symbol = form.arguments[parameter.name]
        ranges = [range(s.first.at(sizes), s.last.at(sizes) + 1) for s in parameter.spans]
        keys[parameter.name] = [(symbol, at) if at else symbol for at in product(*ranges)]
    return {name: arb(sizes[str(name)]) for name in names if str(name) in sizes}, keys


def broken_assumptions(
    program: Program, sizes: Mapping[str, int], arguments: Mapping[str, Any]
) -> int:
    """Those about other symbols do not count. One about x[i] is tried at the first few i."""
    broken = 0
    for name, value in arguments.items():
        broken += sum(not np.all(test(value)) for test in _tests(program.form.arguments[name]))
    point = Point(as_values(program, sizes, arguments)) if program.form.assumptions else None
    for assumption in program.form.assumptions if point else ():
        subscripts = {at for entry in assumption.atoms(sp.Indexed) for at in entry.indices}
        free = subscripts & assumption.free_symbols
        for position in range(1, _USUAL_SIZE + 1 if free else 2):
            bound = tuple((index, position) for index in free)
            broken += bool(point and point.holds(assumption, bound) is False)
    return broken


@lru_cache(maxsize=1024)
def _tests(symbol: sp.Basic) -> list[Callable[[Any], Any]]:
    return [test for fact, test in _FACTS.items() if getattr(variable_of(symbol), fact)]


def _are_telling(sizes: Any) -> bool:
    """Whether some result is neither huge, tiny, nor as good as 1."""
    return bool(((sizes > 1e-5) & (sizes < 1e8) & (abs(sizes - 1) > 1e-4)).any())


def variable_of(symbol: sp.Basic) -> sp.Expr:
    is_array = isinstance(symbol, sp.IndexedBase)
    return symbol[(1,) * len(symbol.shape or [1])] if is_array else symbol


def _draw(
    program: Program,
    parameter: Parameter,
    shape: list[int],
    rng: random.Random,
    attempt: int,
    is_usual: bool,
) -> Any:
    variable, count = variable_of(program.form.arguments[parameter.name]), int(np.prod(shape))
    sign = -1 if variable.is_nonpositive or (attempt > 40 and rng.random() < 0.2) else 1
    usual = _usual(parameter.name) if is_usual else None
    if variable.is_integer:
        # It may be a subscript, so a table's first one is a likely start.
        start = rng.choice([0, *program.form.first.values()])
        low, high = (usual * 3 // 4, usual) if usual and usual < 100 else (start + 1, start + 6)
        numbers: list[float] = [
            rng.randint(max(int(low), 1), max(int(high), 1)) for _ in range(count)
        ]
    elif usual and count > 1 and usual < 0.02:  # a chance that rises with age
        numbers = [min(float(f"{usual * 1.08 ** (k % shape[-1]):.3g}"), 0.9) for k in range(count)]
    elif usual and 0.9 < usual < 1:  # a discount factor, whose rate is what varies
        numbers = [usual] + [round(usual + rng.uniform(-0.02, 0.02), 3) for _ in range(count - 1)]
    elif usual:
        spread = [1.0] + [rng.uniform(0.5, 1.02 if usual < 1 else 1.5) for _ in range(count)]
        numbers = [float(f"{usual * factor:.2g}") for factor in spread[:count]]
        numbers = list(map(round, numbers)) if usual > 1 else numbers
    else:
        scales = [(5, 95, 100), (105, 195, 100), (20, 95, 10), (5, 95, 100_000)]
        low, high, scale = rng.choice(scales[: 1 + 2 * bool(attempt) + (attempt > 8 and is_usual)])
        numbers = [rng.randint(low, high) / scale for _ in range(count)]
    return sign * np.array(numbers, float).reshape(shape)
