"""`feedback model`: the roots, responses and long-run moments of typed equations."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import pandas as pd

from rateproof.common.errors import InputError, require_number, warn
from rateproof.common.presentation import Presentation
from rateproof.common.results import Result
from rateproof.proof.derivations.records import Record
from rateproof.schemes import proofs, summaries, sweeps, wording
from rateproof.schemes.equations import Typed
from rateproof.schemes.numerics import state_space
from rateproof.schemes.parameters import Values
from rateproof.schemes.ratios import TooLarge
from rateproof.schemes.solutions import TOO_LARGE, Solution
from rateproof.schemes.statements import Source
from rateproof.schemes.tuning import Tuning

if TYPE_CHECKING:
    import control

_MAX_RESPONSES = 4


@dataclass(frozen=True, eq=False, repr=False)
class Study(Result):
    """One row for each variable.

    Attributes
    ----------
    derivation
        The steps and their verdicts. `rateproof.export` writes its formulas.
    map
        The dominant root over two parameters, if that was asked for.
    """

    derivation: Record
    map: pd.DataFrame | None
    _typed: Typed
    _solution: Solution
    _tuning: Tuning | None
    _frontier: Sequence[str]

    def system(self) -> "control.StateSpace":
        """The scheme for python-control; see `rateproof.schemes.system`."""
        return state_space(self._solution)

    @cached_property
    def variances(self) -> pd.DataFrame:
        """Each variable's variance, along the values of the varied parameter that have one."""
        return self._variances(self.table["variable"].tolist())

    def presentation(self) -> Presentation:
        answer = wording.answer(self.summary, self.table.to_dict("records"))
        return Presentation(
            "Study of a scheme",
            [*answer, f"The scheme is {self._typed}."],
            formulas=[self.derivation],
        )

    def plot(self) -> Any:
        """Draw the roots or their locus, step responses, and any variances, frontier and map."""
        from rateproof.feedback.path_plots import panel_grid

        if not (panels := self._panels()):
            self._solution.equations.require_values("a plot")
        axes = panel_grid(len(panels), height=3.9)
        for panel, draw in zip(axes, panels, strict=True):
            draw(panel)
        return axes

    def _variances(self, names: Sequence[str]) -> pd.DataFrame:
        if self._tuning is None:
            raise InputError("Curves of variances need a parameter to vary.")
        return sweeps.variances(self._tuning, names, self.summary.get("best"))

    def _panels(self) -> list[Callable[[Any], Any]]:
        from rateproof.feedback.rule_plots import draw_map
        from rateproof.schemes import plots

        tuning, summary, roots = self._tuning, self.summary, self._solution.roots
        panels: list[Callable[[Any], Any]] = []
        if tuning or roots is not None:
            locus = sweeps.locus(tuning, summary.get("best")) if tuning else None
            panels.append(
                partial(plots.draw_roots, roots=roots, name=summary.get("vary", ""), locus=locus)
            )
        with suppress(InputError):  # responses need numbers for more than the roots do
            steps = partial(plots.draw_steps, system=self.system(), dominant=summary["dominant"])
            names = self._solution.linear.input_names[:_MAX_RESPONSES]
            panels += [partial(steps, noise=name) for name in names]
        if tuning and tuning.mean_square:
            named = {"As set": tuning.value, "Best": summary.get("best")}
            marks = {label: value for label, value in named.items() if value is not None}
            least = [summary["minimise"]] if "minimise" in summary else []
            for draw, names in (
                (plots.draw_variance, least),
                (plots.draw_frontier, [*self._frontier]),
            ):
                with suppress(InputError):
                    if names and len(curves := self._variances(names)):
                        panels.append(partial(draw, curves=curves, names=names, marks=marks))
        if self.map is not None:
            names = self.map.columns[:2].tolist()
            own = [sweeps.value_of(self._typed, name) for name in names]
            panels.append(partial(draw_map, grid=self.map, radius=1, own=own, names=names))
        return panels


def analyse(
    equations: Source,
    values: Values | None = None,
    noise: Values | None = None,
    *,
    vary: str | None = None,
    span: Sequence[float] | None = None,
    minimise: str | None = None,
    limits: Mapping[str, float] | None = None,
    frontier: Sequence[str] | None = None,
    map: Sequence[str] | None = None,
    x_range: Sequence[float] | None = None,
    y_range: Sequence[float] | None = None,
    points: int = 200,
    time_limit: float = 20,
) -> Study:
    """Derive the characteristic polynomial, transfer functions, means and variances of equations.

    Parameters
    ----------
    equations
        Linear difference equations in `t`, as text or the path of a text file. Noise may multiply
        the variables.
    values
        The parameters' values, which replace any typed beside the equations. Those that are left
        unset, or set to None, stay in the formulas.
    noise
        The standard deviation of each noise. Noise is independent and has mean 0.
    vary, span
        A parameter whose stable ranges are wanted; and the values of it to draw, or to scan.
    minimise, limits
        The variable whose variance that parameter should minimise; and, by name, the most that the
        variances of others may be.
    frontier
        Two variables whose variances are drawn against each other as the parameter varies.
    map, x_range, y_range, points
        Two parameters over which the dominant root is found, their ranges, and the values on each.
    time_limit
        Seconds after which a single claim is ``undecided``.

    Examples
    --------
    >>> study = analyse("F[t] = (1.05 - k)*F[t-1] - e[t]", noise={"e": 1}, vary="k")
    >>> study.summary["stable_if"], study.table["variance_formula"][0]
    ('0.05 < k < 2.05', '-400/((20*k - 41)*(20*k - 1))')
    """
    mapped = _two("--map", "parameters", map)
    typed = Typed.of(equations, values, noise, *([vary] if vary else []), *mapped)
    time_limit = require_number("The time limit", time_limit, above=0)
    limits = {
        name: require_number(f"The limit on {name}", limit, at_least=0)
        for name, limit in (limits or {}).items()
    }
    pair = _two("--frontier", "variables", frontier)
    _require_options(typed, vary, span, minimise, limits, pair)
    if map is None and (x_range is not None or y_range is not None):
        raise InputError("--x-range and --y-range need --map.")
    solution = Solution(typed.read())
    table, summary = summaries.rows(solution), summaries.of_solution(solution)
    tuning = grid = None
    try:
        if vary is not None:
            value, ends = sweeps.value_of(typed, vary), sweeps.as_span("--span", span)
            tuning = Tuning(Solution(typed.read(vary)), vary, value, ends)
            summary |= summaries.of_tuning(tuning, minimise, limits)
            for name in pair if tuning.mean_square else ():
                tuning.variance(name, "--frontier")
        if mapped:
            grid = sweeps.parameter_map(typed, mapped, (x_range, y_range), points)
            summary |= summaries.of_map(grid)
    except TooLarge:
        raise InputError(TOO_LARGE) from None
    record = proofs.derive(solution, time_limit)
    summary |= {"verdict": record.verdict, "verdicts": proofs.verdicts(record)}
    if record.verdict != "proved":
        mend = f" --time-limit is {time_limit:g} s." * proofs.ran_out_of_time(record)
        warn(f"Not every formula is proved: see the verdicts, and --show for the reasons.{mend}")
    if not pair and minimise and limits.keys() - {minimise}:
        pair = [min(limits.keys() - {minimise}), minimise]
    return Study(table, summary, record, grid, typed, solution, tuning, pair)


def system(
    equations: Source, values: Values | None = None, noise: Values | None = None
) -> "control.StateSpace":
    """Return linear equations as a discrete-time system, from each noise to each variable.

    Signals are gaps from the steady state, on which noise that multiplies a variable acts.
    Equations without noise get an input each, named as ``F_shock``.

    Examples
    --------
    >>> loop = system("F[t] = a*F[t-1] - e[t]", {"a": 0.5}, {"e": 1})
    >>> float(loop["F", "e"].dcgain())
    -2.0
    """
    return state_space(Solution(Typed.of(equations, values, noise).read()))


def _two(option: str, what: str, names: Sequence[str] | None) -> list[str]:
    listed = [x.strip() for x in names.split(",")] if isinstance(names, str) else [*(names or ())]
    if names is not None and (len(listed) != 2 or listed[0] == listed[1]):
        raise InputError(f"{option} takes two different {what}, with a comma between them.")
    return listed


def _require_options(
    typed: Typed, vary: str | None, span: Any, minimise: str | None, limits: Any, pair: list[str]
) -> None:
    named = {"--minimise": [minimise] if minimise else [], "--limit": limits, "--frontier": pair}
    for option, given in (*named.items(), ("--span", span is not None)):
        if given and vary is None:
            raise InputError(f"{option} needs --vary, to name a parameter.")
    if limits and not minimise:
        raise InputError("--limit needs --minimise.")
    for option, names in named.items():
        typed.read().require_variables(option, names)
