"""The part of a scheme that one variable sees. It may settle although the whole does not."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace

import sympy as sp

from rateproof.schemes.linear import ONE, Linear, Row
from rateproof.schemes.ratios import Ratio, add_to

Weights = Mapping[int, Ratio]


def seen_by(whole: Linear, *names: str) -> tuple[Linear, dict[int, Weights]]:
    """The fewest sums of states that give the variables and move among themselves, with weights.

    Claims that wander like a random walk, say, drop out of a fund whose premiums track them.
    """
    seen = [weights for name in names for weights in whole.variables[name].values()]
    basis = spanned(map(_on_states, seen), lambda x: map(_on_states, moved(whole, x).values()))

    def in_basis(row: Row) -> Row:
        return {
            product: {state: x for state, x in weights.items() if state == ONE or state in basis}
            for product, weights in row.items()
        }

    meanings = {
        key: sp.Add(*(whole.field.expression(x) * whole.meanings[s] for s, x in vector.items()))
        for key, vector in basis.items()
    }
    part = replace(
        whole,
        states={key: in_basis(moved(whole, vector)) for key, vector in basis.items()},
        variables={name: in_basis(whole.variables[name]) for name in names},
        meanings={ONE: sp.S.One, **meanings},
    )
    return part, basis


def spanned(
    vectors: Iterable[Weights], further: Callable[[Weights], Iterable[Weights]]
) -> dict[int, Weights]:
    """A basis for the vectors and all that they lead to. Each is 1 at its key, 0 at the others'."""
    basis: dict[int, dict[int, Ratio]] = {}
    pending = list(vectors)
    while pending:
        rest = {state: weight for state, weight in pending.pop().items() if weight}
        for key, vector in basis.items():
            _eliminate(rest, key, vector)
        if rest:
            key = min(rest, key=lambda state: (state == ONE, len(rest[state]), state))
            rest = {state: weight / rest[key] for state, weight in rest.items()}
            for vector in basis.values():
                _eliminate(vector, key, rest)
            basis[key] = rest
            pending += further(rest)
    return dict(basis)


def drifts(linear: Linear) -> bool:
    """Whether some sum of the means changes by a fixed amount each period, whatever the start."""
    changes = {state: linear.mean_row(row) for state, row in linear.states.items()}
    for state, change in changes.items():
        add_to(change, state, -linear.field.one)
    return ONE in spanned(changes.values(), lambda _: ())


def moved(linear: Linear, weights: Weights) -> Row:
    """A sum of states, one period on."""
    total: dict[int, dict[int, Ratio]] = {}
    for state, scale in weights.items():
        for product, row in linear.states[state].items():
            for other, weight in row.items():
                add_to(total.setdefault(product, {}), other, scale * weight)
    return total


def _on_states(weights: Weights) -> Weights:
    return {state: weight for state, weight in weights.items() if state != ONE}


def _eliminate(row: dict[int, Ratio], key: int, vector: Weights) -> None:
    if key in row:
        scale = -row[key]
        for state, weight in vector.items():
            add_to(row, state, scale * weight)
