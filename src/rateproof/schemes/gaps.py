"""A scheme's gaps from its moving mean. They settle if noise drives no root that is unstable.

From a fixed start, a root that noise cannot reach moves only the means. A fund whose premiums repay
every claim in the end stays about the level at which it began, with a finite variance.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import sympy as sp

from rateproof.schemes.linear import ONE, Linear, Row
from rateproof.schemes.parameters import symbol
from rateproof.schemes.parts import Weights, seen_by, spanned
from rateproof.schemes.ratios import Ratio, add_to


@dataclass(frozen=True, eq=False)
class Gaps:
    """The variables of `linear` are gaps from the means, and so have the same variances.

    Attributes
    ----------
    linear
        Its states are the sizes of the `directions`, and the `levels`.
    directions
        Those in which noise can move the states of the scheme.
    levels
        The sums of the states' means on which the strength of the noise depends.
    means
        The scheme without its noise, whose states stand for the means.
    """

    linear: Linear
    directions: Mapping[int, Weights]
    levels: Mapping[int, Weights]
    means: Linear


def gaps_of(scheme: Linear) -> Gaps:
    rows: dict[int | str, Row] = dict([*scheme.states.items(), *scheme.variables.items()])
    noisy = {
        (key, product): weights
        for key, row in rows.items()
        for product, weights in row.items()
        if product != ONE
    }
    means = replace(
        scheme,
        states={state: {ONE: scheme.mean_row(row)} for state, row in scheme.states.items()},
        variables={str(key): {ONE: weights} for key, weights in noisy.items()},
        meanings={ONE: sp.S.One} | {x: symbol(f"mean[{x}]") for x in scheme.states},
    )
    strengths, levels = seen_by(means, *means.variables)
    directions = _driven(scheme)
    shift = max(scheme.states, default=0) + 1  # keeps the levels' keys apart from the directions'

    def shifted(weights: Weights) -> dict[int, Ratio]:
        return {x if x == ONE else x + shift: weight for x, weight in weights.items()}

    def gap(key: int | str) -> Row:
        found: dict[int, dict[int, Ratio]] = {ONE: {}}
        for product, weights in rows[key].items():
            own = found.setdefault(product, {})
            for place, direction in directions.items():
                add_to(own, place, _along(scheme, weights, direction))
            if product != ONE:
                for x, weight in shifted(strengths.variables[str((key, product))][ONE]).items():
                    add_to(own, x, weight)
                    add_to(found[ONE], x, -scheme.noise.means[product] * weight)
        return found

    linear = replace(
        scheme,
        states={key: gap(key) for key in directions}
        | {key + shift: {ONE: shifted(row[ONE])} for key, row in strengths.states.items()},
        variables={name: gap(name) for name in scheme.variables},
        meanings={ONE: sp.S.One}
        | {key: symbol(f"gap[{key}]") for key in directions}
        | {key + shift: strengths.meanings[key] for key in levels},
    )
    return Gaps(linear, directions, {key + shift: x for key, x in levels.items()}, means)


def _driven(scheme: Linear) -> dict[int, Weights]:
    entering: dict[tuple[int, int], dict[int, Ratio]] = {}
    for state, row in scheme.states.items():
        for product in row.keys() - {ONE}:
            for source, weight in row[product].items():
                entering.setdefault((product, source), {})[state] = weight

    def later(direction: Weights) -> list[Weights]:
        rows = scheme.states.items()
        return [{state: _along(scheme, row.get(ONE, {}), direction) for state, row in rows}]

    return spanned(entering.values(), later)


def _along(scheme: Linear, weights: Weights, direction: Weights) -> Ratio:
    terms = (weight * direction[state] for state, weight in weights.items() if state in direction)
    return sum(terms, scheme.field.zero)
