"""A linear scheme with random coefficients: its roots, responses, means and variances, exactly.

States move by s' = A s + b and a variable is c s + d, where A, b, c and d are sums over products of
new noise, which is independent of s.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations_with_replacement
from typing import Any

import sympy as sp

from rateproof.common.errors import InputError
from rateproof.schemes import products
from rateproof.schemes.equations import Equations
from rateproof.schemes.parameters import symbol
from rateproof.schemes.products import Form, times
from rateproof.schemes.ratios import Field, Point, Ratio, add_to, solve
from rateproof.schemes.states import FirstOrder, first_order, passing_variables, split

#: Stands for the number 1 among the states, and among the products of noise.
ONE = -1
#: For each product of noise, by its number, the weights on the states, by theirs.
Row = Mapping[int, Mapping[int, Ratio]]
Pair = tuple[int, int]


@dataclass(frozen=True, eq=False)
class Noise:
    """The products of new noise: their `means`, those of `pairs`, and their mean `slopes`."""

    products: Mapping[int, products.Product]
    means: Mapping[int, Ratio]
    pairs: Mapping[Pair, Ratio]
    slopes: Mapping[str, Mapping[int, Ratio]]


@dataclass(frozen=True, eq=False)
class Linear:
    """`meanings` are the states as formulas in past values."""

    field: Field
    noise: Noise
    states: Mapping[int, Row]
    variables: Mapping[str, Row]
    meanings: Mapping[int, sp.Expr]

    def mean_row(self, row: Row, by: str | None = None) -> dict[int, Ratio]:
        """The row's mean weights, or their slopes `by` a noise."""
        means = self.noise.means if by is None else self.noise.slopes[by]
        total: dict[int, Ratio] = {}
        for product, weights in row.items():
            for state, weight in weights.items():
                add_to(total, state, means[product] * weight)
        return total

    @cached_property
    def weights(self) -> list[Ratio]:
        rows = [*self.states.values(), *self.variables.values()]
        return [x for row in rows for weights in row.values() for x in weights.values()]

    @cached_property
    def is_multiplicative(self) -> bool:
        """Whether noise multiplies a state, so that variances can diverge while means settle."""
        return any(
            product != ONE and set(weights) - {ONE}
            for row in self.states.values()
            for product, weights in row.items()
        )

    @cached_property
    def characteristic(self) -> list[Ratio]:
        """The coefficients of det(zI − E A) from the highest power, without its roots at 0."""
        _, determinant = self._transformed({state: {} for state in self.states})
        terms = self.field.by_power_of_z(determinant)
        while not terms[-1]:
            terms.pop()
        return [self.field.plain(term / terms[0]) for term in terms]

    @cached_property
    def state_means(self) -> dict[int, Ratio] | None:
        """The steady state, if there is just one."""
        rows = {state: self.mean_row(row) for state, row in self.states.items()}
        found = self._fixed_point(rows)
        return None if found is None else found[0] | {ONE: self.field.one}

    def mean(self, name: str) -> Ratio | None:
        if self.state_means is None:
            return None
        return self._dot(self.mean_row(self.variables[name]), self.state_means)

    def covariance_row(
        self, first: Row, second: Row, means: Mapping[int, Ratio] | None
    ) -> dict[Any, Ratio]:
        """Two rows' covariance: weights on those of the states, and with `means` a constant."""
        total: dict[Any, Ratio] = {}
        for one, left in first.items():
            for other, right in second.items():
                together = self.noise.pairs[pair(one, other)]
                for a in left.keys() - {ONE} if together else ():
                    for b in right.keys() - {ONE}:
                        add_to(total, pair(a, b), together * left[a] * right[b])
                spread = together - self.noise.means[one] * self.noise.means[other]
                if means is not None and spread:
                    add_to(total, ONE, spread * self._dot(left, means) * self._dot(right, means))
        return total

    def covariance_rows(self, means: Mapping[int, Ratio] | None) -> dict[Pair, dict[Any, Ratio]]:
        return {
            (a, b): self.covariance_row(self.states[a], self.states[b], means)
            for a, b in combinations_with_replacement(sorted(self.states), 2)
        }

    @cached_property
    def covariances(self) -> dict[Any, Ratio] | None:
        """The states' long-run covariances, if the equations for them have just one solution."""
        if self.state_means is None:
            return None
        found = self._fixed_point(self.covariance_rows(self.state_means))
        return None if found is None else found[0] | {ONE: self.field.one}

    def variance(self, name: str) -> Ratio | None:
        if self.covariances is None:
            return None
        row = self.variables[name]
        return self._dot(self.covariance_row(row, row, self.state_means), self.covariances)

    @cached_property
    def under_unit_noise(self) -> tuple[dict[Pair, Ratio], Ratio] | None:
        """The covariances if each state got noise of variance 1, and their determinant."""
        rows = self.covariance_rows(None)
        for state in self.states:
            rows[state, state][ONE] = self.field.one
        return self._fixed_point(rows)

    def inputs(self, row: Row) -> dict[str, Ratio]:
        """How the row's mean moves with each noise, about the steady state.

        Noise that multiplies a state is left out if there is no steady state.
        """
        means = self.state_means or {ONE: self.field.one}
        return {name: self._dot(self.mean_row(row, name), means) for name in self.input_names}

    @cached_property
    def input_names(self) -> list[str]:
        rows = [*self.states.values(), *self.variables.values()]
        return [
            name
            for name in self.noise.slopes
            if self.state_means or all(set(self.mean_row(row, name)) <= {ONE} for row in rows)
        ]

    @cached_property
    def state_transfers(self) -> dict[int, dict[str, Ratio]]:
        return self._transformed({at: self.inputs(row) for at, row in self.states.items()})[0]

    def transfers(self, name: str) -> dict[str, Ratio]:
        """The variable's transfer function from each noise."""
        total = self.inputs(self.variables[name])
        for state, weight in self.mean_row(self.variables[name]).items():
            for noise, transfer in self.state_transfers.get(state, {}).items():
                total[noise] += weight * transfer
        return total

    def at(self, point: Point) -> "Linear":
        """The same scheme with numbers for some parameters."""

        def there(weights: Mapping[Any, Ratio]) -> dict[Any, Ratio]:
            return {key: point(weight) for key, weight in weights.items()}

        def rows(given: Mapping[Any, Row]) -> dict[Any, Row]:
            return {
                key: {
                    product: {s: x for s, x in there(each).items() if x}
                    for product, each in row.items()
                }
                for key, row in given.items()
            }

        slopes = {name: there(each) for name, each in self.noise.slopes.items()}
        noise = Noise(self.noise.products, there(self.noise.means), there(self.noise.pairs), slopes)
        return replace(self, noise=noise, states=rows(self.states), variables=rows(self.variables))

    def scaled(self, factor: Ratio) -> "Linear":
        """The scheme whose roots are `factor` times as large."""
        states = {
            key: {
                product: {s: x * factor for s, x in each.items()} for product, each in row.items()
            }
            for key, row in self.states.items()
        }
        return replace(self, states=states)

    def _dot(self, weights: Mapping[Any, Ratio], values: Mapping[Any, Ratio]) -> Ratio:
        return sum((weight * values[key] for key, weight in weights.items()), self.field.zero)

    def _fixed_point(
        self, rows: Mapping[Any, dict[Any, Ratio]]
    ) -> tuple[dict[Any, Ratio], Ratio] | None:
        for key, row in rows.items():
            add_to(row, key, -self.field.one)
        if (found := solve(rows, self.field.one)) is None:
            return None
        return {key: x.get(ONE, self.field.zero) for key, x in found[0].items()}, found[1]

    def _transformed(self, inputs: Mapping[int, Mapping[str, Ratio]]) -> tuple[Any, Ratio]:
        """Solve z S = (E A) S + inputs."""
        rows: dict[int, dict[Any, Ratio]] = {}
        for state, row in self.states.items():
            terms: Iterable[Any] = (*self.mean_row(row).items(), *inputs[state].items())
            rows[state] = {key: weight for key, weight in terms if weight and key != ONE}
            add_to(rows[state], state, -self.field.z)
        found = solve(rows, self.field.one)
        assert found is not None  # z is no root
        return found


def pair(first: int, second: int) -> Pair:
    return (first, second) if first <= second else (second, first)


def linear_form(equations: Equations) -> tuple[Linear, FirstOrder]:
    """Without noise, each equation that has a memory gets a shock of size 0, to respond to."""
    remembering = [x for x in equations.by_variable if x not in passing_variables(equations)]
    shocks = {} if equations.noise else {name: f"{name}_shock" for name in remembering}
    spreads = {**equations.noise, **dict.fromkeys(shocks.values(), sp.S.Zero)}
    form = first_order(equations, shocks)
    forms = [*form.variables.values(), *form.states.values()]
    places = {(): ONE} | {state: place for place, state in enumerate(form.states)}
    new = dict.fromkeys(noise for each in forms for noise, _ in map(split, each) if noise)
    noises = {ONE: (), **dict(enumerate(new))}
    numbers = {product: number for number, product in noises.items()}
    tables: list[dict[Any, sp.Expr]] = [
        {number: products.mean(product, spreads, by) for number, product in noises.items()}
        for by in (None, *spreads)
    ]
    pairs = {
        (a, b): products.mean(times(noises[a], noises[b]), spreads)
        for a, b in combinations_with_replacement(noises, 2)
    }
    z = "z"
    while z in equations.unset:
        z += "_"
    expressions = (x for table in (*forms, *tables, pairs) for x in table.values())
    # The test of stability loses digits with every state.
    field = Field(symbol(z), expressions, digits=100 + 2 * len(form.states))

    def exactly(table: Mapping[Any, sp.Expr]) -> dict[Any, Ratio]:
        try:
            return {key: field.of(value) for key, value in table.items()}
        except ZeroDivisionError:
            raise InputError("The equations divide by something that is always 0.") from None

    def row(each: Form) -> Row:
        found: dict[int, dict[int, Ratio]] = {}
        for product, weight in exactly(each).items():
            noise, state = split(product)
            if weight:
                found.setdefault(numbers[noise], {})[places[state]] = weight
        return found

    means, *slopes = map(exactly, tables)
    linear = Linear(
        field,
        Noise(noises, means, exactly(pairs), dict(zip(spreads, slopes, strict=True))),
        {places[state]: row(each) for state, each in form.states.items()},
        {name: row(each) for name, each in form.variables.items()},
        {place: products.written(state) for state, place in places.items()},
    )
    return linear, form
