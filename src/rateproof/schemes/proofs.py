"""Put a solved scheme before the prover, as a derivation that shows and exports like any other.

The solver only proposes. Each formula is a side of a claim, so a slip in solving is refuted.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cache
from typing import Any

import sympy as sp

from rateproof.proof import Derivation, derivation
from rateproof.proof.derivations.records import Finding, Record
from rateproof.schemes.gaps import Gaps
from rateproof.schemes.lags import Entry
from rateproof.schemes.linear import ONE, Linear, Row
from rateproof.schemes.products import Factor, needs_normality, shifted, written
from rateproof.schemes.ratios import Ratio
from rateproof.schemes.solutions import LongRun, Solution

#: The words under which each kind of result is claimed.
CLAIMS = {
    "first_order": "The first-order form says what the equations say",
    "characteristic": "The characteristic polynomial",
    "transfer_functions": "The transfer functions solve the transformed equations",
    "means": "The means repeat themselves",
    "variances": "The covariances repeat themselves",
}
_Sides = Iterable[tuple[sp.Expr, sp.Expr]]


def derive(solution: Solution, time_limit: float) -> Record:
    @derivation("scheme.long_run", source="Typed equations")
    def long_run(d: Derivation) -> dict[str, list[int]]:
        """The roots, responses and long-run moments of the scheme.

        The states are the past values that the equations remember. New noise is independent of
        them, so their means and covariances in one period give those in the next. The long-run ones
        repeat themselves. They are reached only where the scheme is stable, and for variances
        stable in mean square.
        """
        return _Writer(d, solution).write()

    return long_run.run(time_limit)


def verdicts(record: Record) -> dict[str, str]:
    """The weakest verdict on each kind of result. All rest on the first-order form."""
    found = record.value
    return {
        kind: min(
            (record.outcomes[at].verdict for at in (*places, *found["first_order"])),
            key=("refuted", "undecided", "checked", "proved").index,
        )
        for kind, places in found.items()
        if kind != "first_order"
    }


def ran_out_of_time(record: Record) -> bool:
    decisions = (x.decision for x in record.outcomes if isinstance(x, Finding))
    return any(each.is_out_of_time for each in decisions)


def characteristic(linear: Linear) -> sp.Expr:
    z, terms = linear.field.generators[0], linear.characteristic[::-1]
    return sp.Add(*(linear.field.expression(term) * z**power for power, term in enumerate(terms)))


def assumes_normality(linear: Linear) -> bool:
    return any(map(needs_normality, linear.noise.products.values()))


class _Writer:
    def __init__(self, d: Derivation, solution: Solution) -> None:
        self.d, self.solution, self.whole = d, solution, solution.linear
        self.z = solution.field.generators[0]
        self.formula = cache(solution.field.expression)
        self._places: dict[str, list[int]] = {}

    def write(self) -> dict[str, list[int]]:
        """Returns the places of the claims of each kind, among all claims."""
        d, equations = self.d, self.solution.equations
        for place, (name, equation) in enumerate(equations.by_variable.items()):
            typed = sp.Eq(Entry(name, 0).symbol, equation.formula, evaluate=False)
            d.note("" if place else "The equations are", typed)
        for place, (name, value) in enumerate(equations.values.items()):
            d.note("" if place else "The parameters are", sp.Eq(name, value, evaluate=False))
        kind = "normal" if assumes_normality(self.whole) else "of any distribution"
        for name, spread in equations.noise.items():
            d.note(f"The noise {name} is independent and {kind}, with mean 0 and deviation", spread)
        if self.z in equations.values:
            d.note("Below, the parameter z has its value, and the transform's variable is", self.z)
        runs = self.solution.long_run
        if any(run.gaps for run in runs.values()):
            d.note(
                "Some variances are those of gaps from the moving mean. From a fixed start they "
                "settle wherever the roots that noise drives are stable."
            )
        self._claim("first_order", [*self._first_order(), *self._parts(runs)])
        polynomial = characteristic(self.whole)
        self._claim("characteristic", [(self._determinant(), polynomial)])
        d.generate("characteristic", polynomial, "The characteristic polynomial.")
        self._transfers()
        self._moments(runs)
        return self._places

    def _prove(self, kind: str, left: Any, right: Any, text: str) -> None:
        place = sum(map(len, self._places.values()))
        self._places.setdefault(kind, []).append(place)
        self.d.prove(left, right, text)

    def _claim(self, kind: str, sides: _Sides) -> None:
        """Most states only pass a lag on, and their two sides are the same as they stand."""
        pairs = list(dict.fromkeys(sides))
        kept = [(left, right) for left, right in pairs if left != right] or pairs[-1:]
        if kept:
            left, right = zip(*kept, strict=True)
            self._prove(kind, sp.Tuple(*left), sp.Tuple(*right), CLAIMS[kind])

    def _result(self, kind: str, name: str, text: str, found: sp.Expr, formula: Ratio) -> None:
        self._prove(kind, found, self.formula(formula), text)
        self.d.generate(name, self.formula(formula), f"{text}.")

    def _row(self, linear: Linear, row: Row) -> sp.Expr:
        return sp.Add(
            *(
                written(linear.noise.products[product]) * self._sum(weights, linear.meanings)
                for product, weights in row.items()
            )
        )

    def _sum(self, weights: Mapping[Any, Ratio], values: Mapping[Any, Any]) -> sp.Expr:
        """Left as written, so that the arithmetic is the prover's."""
        pairs = ((self.formula(weight), values[key]) for key, weight in weights.items())
        terms = (
            sp.Mul(*(x for x in pair if x != 1), evaluate=False) for pair in pairs if 0 not in pair
        )
        return sp.Add(*terms, evaluate=False)

    def _formulas(self, ratios: Mapping[Any, Ratio] | None) -> dict[Any, sp.Expr]:
        return {key: self.formula(ratio) for key, ratio in (ratios or {}).items()}

    def _first_order(self) -> _Sides:
        equations, form = self.solution.equations, self.solution.first_order
        shocks = set(self.whole.noise.slopes) - set(equations.noise)
        calm = {Entry(name, 0).symbol: 0 for name in shocks}
        now = {name: self._row(self.whole, row) for name, row in self.whole.variables.items()}

        def value(entry: Entry) -> sp.Expr:
            if entry.name in form.passing:
                terms = form.variables[entry.name].items()
                return sp.Add(*(x * written(shifted(product, entry.lag)) for product, x in terms))
            return now[entry.name] if entry.name in now and not entry.lag else entry.symbol

        for name, equation in equations.by_variable.items():
            known = {entry.symbol: value(entry) for entry in equation.entries}
            with sp.evaluate(False):
                typed = equation.formula.xreplace({**equations.values, **known})
            yield typed.xreplace(calm), now[name].xreplace(calm)
        for state, row in zip(form.states, self.whole.states.values(), strict=True):
            factors = shifted(state, -1)
            known = {x.entry.symbol: value(x.entry) for x in factors if x == Factor(x.entry)}
            yield sp.S(written(factors).xreplace(known)), self._row(self.whole, row)

    def _parts(self, runs: Mapping[str, LongRun]) -> _Sides:
        later = {state: self._row(self.whole, row) for state, row in self.whole.states.items()}
        for name, run in runs.items():
            if run.basis is not None:
                for key, weights in run.basis.items():
                    yield self._sum(weights, later), self._row(run.part, run.part.states[key])
                yield tuple(self._row(x, x.variables[name]) for x in (self.whole, run.part))
            if run.gaps:
                yield from self._gaps(run.part, run.gaps, name)

    def _gaps(self, part: Linear, gaps: Gaps, name: str) -> _Sides:
        """Each state is its mean plus the gaps, in this period and so in the next."""
        linear, means = gaps.linear, gaps.means.meanings

        def gap(state: int, sizes: Mapping[int, sp.Expr]) -> sp.Expr:
            return self._sum({k: x[state] for k, x in gaps.directions.items() if state in x}, sizes)

        values = {state: mean + gap(state, linear.meanings) for state, mean in means.items()}
        moving = replace(part, meanings=values)
        later = {key: self._row(linear, row) for key, row in linear.states.items()}
        later_means = {s: self._sum(part.mean_row(row), means) for s, row in part.states.items()}
        for state, row in part.states.items():
            yield self._row(moving, row), later_means[state] + gap(state, later)
        for key, weights in gaps.levels.items():
            yield self._sum(weights, later_means), later[key]
        mean = self._sum(part.mean_row(part.variables[name]), means)
        yield (
            self._row(moving, part.variables[name]),
            mean + self._row(linear, linear.variables[name]),
        )

    def _determinant(self) -> sp.Expr:
        """det(zI − E A) without its roots at 0. A state that copies another is that one over z."""
        rows = {
            state: {s: x for s, x in self._formulas(self.whole.mean_row(row)).items() if s != ONE}
            for state, row in self.whole.states.items()
        }
        copies: dict[int, int] = {}

        def source(state: int) -> tuple[int, sp.Expr]:
            delay = sp.S.One
            while state in copies:
                state, delay = copies[state], delay / self.z
            return state, delay

        for state, row in rows.items():
            if list(row.values()) == [1] and source(*row)[0] != state:
                (copies[state],) = row
        kept = [state for state in rows if state not in copies]
        matrix = self.z * sp.eye(len(kept))
        for place, state in enumerate(kept):
            for other, weight in rows[state].items():
                origin, delay = source(other)
                matrix[place, kept.index(origin)] -= weight * delay
        # Over symbols for its entries, SymPy's determinant does no slow simplifying.
        names = {entry: sp.Dummy() for entry in matrix if entry != 0}
        plain = matrix.applyfunc(lambda entry: names.get(entry, entry))
        determinant = plain.det(method="laplace" if len(kept) < 8 else "berkowitz")
        degree = len(self.whole.characteristic) - 1
        entries = {name: entry for entry, name in names.items()}
        return sp.S(determinant).xreplace(entries) * self.z ** (degree - len(kept))

    def _transfers(self) -> None:
        if not self.solution.transfers:
            return
        whole, sides = self.whole, []
        states = {
            noise: {ONE: 0}
            | {
                s: self.formula(x.get(noise, whole.field.zero))
                for s, x in whole.state_transfers.items()
            }
            for noise in whole.input_names
        }

        def response(row: Row, noise: str) -> sp.Expr:
            direct = self.formula(whole.inputs(row)[noise])
            return self._sum(whole.mean_row(row), states[noise]) + direct

        for noise in states:
            sides += [
                (response(x, noise), self.z * states[noise][s]) for s, x in whole.states.items()
            ]
        self._claim("transfer_functions", sides)
        for (noise, name), transfer in self.solution.transfers.items():
            text = f"The transfer function from {noise} to {name}"
            found = response(whole.variables[name], noise)
            self._result("transfer_functions", f"transfer_{noise}_{name}", text, found, transfer)

    def _moments(self, runs: Mapping[str, LongRun]) -> None:
        settled = {name: run for name, run in runs.items() if run.mean_formula is not None}
        bounded = {name: run for name, run in runs.items() if run.variance_formula is not None}
        varying = dict.fromkeys(run.variance_part for run in bounded.values())
        for part in dict.fromkeys(run.part for run in settled.values()) | varying:
            means = self._formulas(part.state_means)
            rows = part.states.items()
            self._claim("means", ((self._sum(part.mean_row(x), means), means[s]) for s, x in rows))
        for name, run in settled.items():
            assert run.mean_formula is not None
            row = run.part.mean_row(run.part.variables[name])
            found = self._sum(row, self._formulas(run.part.state_means))
            self._result(
                "means", f"mean_{name}", f"The long-run mean of {name}", found, run.mean_formula
            )

        for part in varying:
            known = self._formulas(part.covariances)
            equations = part.covariance_rows(part.state_means).items()
            self._claim("variances", ((self._sum(x, known), known[key]) for key, x in equations))
        for name, run in bounded.items():
            assert run.variance_formula is not None
            part = run.variance_part
            row = part.covariance_row(part.variables[name], part.variables[name], part.state_means)
            found = self._sum(row, self._formulas(part.covariances))
            judged = "the part that noise drives" if run.gaps else "the scheme"
            text = f"The long-run variance of {name}, where {judged} is stable in mean square"
            self._result("variances", f"variance_{name}", text, found, run.variance_formula)
