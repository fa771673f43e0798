"""`rateproof feedback model`."""

import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

from cyclopts import Parameter

from rateproof.cli.feedback_options import Numbers, details
from rateproof.cli.options import Output, check_destination, number_list, say
from rateproof.common.errors import InputError, as_number


@Parameter(name="*", group="Closed forms")
@dataclass(frozen=True, kw_only=True)
class StudyOptions:
    """What to find out about linear equations.

    Parameters
    ----------
    vary
        A parameter whose stable ranges are wanted.
    minimise
        The variable whose variance that parameter should minimise.
    limit
        NAME=VARIANCE keeps another variable's variance within this. Repeatable.
    frontier
        Two variables, as F,C, whose variances are drawn against each other.
    span
        The lowest and highest value of the parameter to draw, or to scan, as 0,1.
    map
        Two parameters, as k,u, over which the dominant root is drawn.
    x_range
        The first one's lowest and highest value.
    y_range
        The second one's.
    points
        The number of values along each axis of the map. [default: 200]
    time_limit
        Seconds after which a single claim is undecided. [default: 20]
    show
        Print the derivation, with its verdicts.
    export
        Write the formulas to a .py, .c, .r, .xlsx or .tex file.
    """

    vary: str | None = None
    minimise: Annotated[str | None, Parameter(alias="--minimize")] = None
    limit: list[str] | None = None
    frontier: str | None = None
    span: Numbers = None
    map: str | None = None
    x_range: Numbers = None
    y_range: Numbers = None
    points: int | None = None
    time_limit: float | None = None
    show: bool = False
    export: Path | None = None


@Parameter(name="*", group="Random paths")
@dataclass(frozen=True, kw_only=True)
class RunOptions:
    """Seeded paths, for any equations.

    Parameters
    ----------
    paths
        The number of random paths to run.
    periods
        The length of a path. [default: 20]
    seed
        The same seed gives the same paths. [default: 0]
    start
        NAME=VALUE gives a variable in all periods before the first. Repeatable.
    below
        NAME=LEVEL asks for the chance that the variable ever falls below the level. Repeatable.
    above
        NAME=LEVEL asks for the chance that it ever rises above it. Repeatable.
    backend
        numba is quicker once it has compiled, and needs the extra of that name. [default: numpy]
    """

    paths: int | None = None
    periods: int | None = None
    seed: int | None = None
    start: list[str] | None = None
    below: list[str] | None = None
    above: list[str] | None = None
    backend: Literal["numpy", "numba"] | None = None


def model(
    equations: Annotated[str | None, Parameter(allow_leading_hyphen=True)] = None,
    /,
    *,
    values: Annotated[list[str] | None, Parameter(name="--set")] = None,
    unset: str | None = None,
    noise: list[str] | None = None,
    example: Literal["dufresne", "balzer-benjamin", "taylor"] | None = None,
    study: StudyOptions | None = None,
    random: RunOptions | None = None,
    output: Output | None = None,
) -> int:
    """Study your own scheme, typed as difference equations in the period t.

    Parameters
    ----------
    equations
        The equations, with ; between them; or a text file of them; or - for standard input.
    values
        NAME=VALUE gives a parameter its value. Those left unset stay in the formulas. Repeatable.
    unset
        Parameters, as k,u, that stay in the formulas although the equations give them values.
    noise
        NAME=SD makes NAME independent noise with mean 0 and this standard deviation. Repeatable.
    example
        A worked example, in place of your own equations.
    """
    from rateproof import schemes
    from rateproof.schemes.statements import is_path

    study, output = study or StudyOptions(), output or Output()
    source = _source(equations, example)
    inputs = [equations] if equations and is_path(equations) else []
    free = dict.fromkeys(map(str.strip, unset.split(","))) if unset else {}
    scheme = source, _single("--set", values) | free, _single("--noise", noise)
    asked = {name: x for name, x in vars(study).items() if x is not None and x is not False}
    run = details(random or RunOptions(), "paths")
    if random and random.paths is not None:
        if asked:
            option = next(iter(asked)).replace("_", "-")
            raise InputError(f"--{option} is for closed forms. Leave it out, or --paths.")
        run["start"] = _numbers("--start", random.start)
        for side in ("below", "above"):
            run[side] = {
                name: [_number(f"--{side}", x) for x in levels]
                for name, levels in _pairs(f"--{side}", run.get(side)).items()
            }
        output.emit(schemes.simulate(*scheme, paths=random.paths, **run), *inputs)
        return 0

    show, export = asked.pop("show", False), asked.pop("export", None)
    if export:
        from rateproof.api.exporting import SUFFIXES

        check_destination(export, tuple(SUFFIXES), inputs)
        if output.output and export.resolve() == output.output.resolve():
            raise InputError("--export and -o name the same file. Give each its own.")
    asked["limits"] = _numbers("--limit", asked.pop("limit", None))
    for name in ("span", "x_range", "y_range"):
        asked[name] = number_list(f"--{name.replace('_', '-')}", asked.get(name))
    result = schemes.analyse(*scheme, **asked)
    if export:
        from rateproof.api.exporting import export as write

        write(result.derivation, path=export)
        say(f"Wrote {export}.")
    output.emit(result, *inputs, text=repr(result.derivation) if show else None)
    return int(result.summary["verdict"] != "proved")


def _source(equations: str | None, example: str | None) -> str:
    from rateproof import schemes
    from rateproof.common.runs import note_input
    from rateproof.schemes.statements import decoded

    if equations is None:
        text = schemes.example(example or "dufresne")
        say(f"No equations given; running the built-in example:\n\n{text}")
        return text
    if equations.startswith("--"):
        raise InputError(f"There is no option {equations}; --help lists the options.")
    if example:
        raise InputError("Give --example or your own equations, not both.")
    if equations != "-":
        return equations
    note_input("-", content := sys.stdin.buffer.read())
    return decoded(content, "Standard input")


def _pairs(option: str, given: list[str] | None) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    for pair in given or []:
        name, _, value = map(str.strip, pair.partition("="))
        if not name.isidentifier() or not value or "=" in value:
            raise InputError(f"{option} takes one NAME=VALUE each time, not '{pair}'.")
        found.setdefault(name, []).append(value)
    return found


def _single(option: str, given: list[str] | None) -> dict[str, Any]:
    for name, values in (found := _pairs(option, given)).items():
        if len(set(values)) > 1:
            raise InputError(f"{option} gives {name} two values. Keep one.")
    return {name: values[0] for name, values in found.items()}


def _numbers(option: str, given: list[str] | None) -> dict[str, float]:
    return {name: _number(option, text) for name, text in _single(option, given).items()}


def _number(option: str, text: str) -> float:
    try:
        return as_number(text)
    except ValueError:
        raise InputError(f"{option} takes a number after the =, not '{text}'.") from None
