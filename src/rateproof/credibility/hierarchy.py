"""Jewell's hierarchical model: risks within sectors, to any depth.

The variances are estimated from the risks upwards, and the premiums handed down from the top.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from rateproof.common.errors import InputError, warn
from rateproof.credibility.cells import Array
from rateproof.credibility.histories import Histories
from rateproof.credibility.labels import Codes
from rateproof.generated import credibility as formulas


@dataclass(frozen=True)
class Level:
    """The nodes of one level. `parents` count into the level above."""

    name: str
    parents: Codes
    means: Array
    between: float
    credibility: Array


@dataclass(frozen=True)
class Hierarchy:
    """For each level from the top: its variance, and each risk's node's credibility and premium."""

    collective: float
    between: dict[str, float]
    credibility: dict[str, Array]
    premiums: dict[str, Array]


def fit_hierarchy(own: Histories, nodes: pd.DataFrame, estimator: str) -> Hierarchy:
    """`nodes` has a row for each risk, and a column of labels for each level from the top."""
    codes = [np.zeros(len(nodes), dtype=np.intp)]
    for _, labels in nodes.items():
        numbers, distinct = pd.factorize(labels)
        codes.append(pd.factorize(codes[-1] * len(distinct) + numbers)[0])
    weights, means = np.zeros((2, len(nodes)))
    weights[own.risks], means[own.risks] = own.exposure, own.means

    levels, below = [], float(np.nan_to_num(own.within))
    for depth, name in reversed(list(enumerate(map(str, nodes.columns)))):
        parents = np.zeros(len(weights), dtype=np.intp)
        parents[codes[depth + 1]] = codes[depth]
        between = _between(name, parents, weights, means, below, estimator)
        credibility = np.zeros(len(weights))
        if between > 0:
            held = weights > 0
            credibility[held] = formulas.credibility_factor(weights[held], below, between)
            weights, below = credibility, between
        levels.append(Level(name, parents, means, between, credibility))
        weights, means = (
            np.bincount(parents, weights).astype(float),
            _means(parents, weights, means),
        )

    fitted, premiums = Hierarchy(float(means[0]), {}, {}, {}), means
    for level, of_risks in zip(reversed(levels), codes[1:], strict=True):
        premiums = formulas.premium(level.credibility, level.means, premiums[level.parents])
        fitted.between[level.name] = level.between
        fitted.credibility[level.name] = level.credibility[of_risks]
        fitted.premiums[level.name] = premiums[of_risks]
    return fitted


def _means(parents: Codes, weights: Array, values: Array) -> Array:
    totals = np.bincount(parents, weights)
    return np.bincount(parents, weights * values) / np.where(totals > 0, totals, 1)


def _squares(parents: Codes, weights: Array, values: Array) -> Array:
    deviations = values - _means(parents, weights, values)[parents]
    return np.bincount(parents, weights * deviations**2).astype(float)


def _between(
    name: str, parents: Codes, weights: Array, means: Array, below: float, estimator: str
) -> float:
    """The variance between the nodes of one parent, given the variance `below` them."""
    counts = np.bincount(parents, weights > 0)
    if not (has_two := counts > 1).any():
        raise InputError(
            f"No two of the level '{name}' have exposure within the level above, so their variance "
            "cannot be estimated. Leave out a --level, or give the widest first."
        )
    excess, spread = formulas.between_terms(
        _squares(parents, weights, means)[has_two],
        counts[has_two],
        below,
        *(np.bincount(parents, weights**power)[has_two] for power in (1, 2)),
    )
    if estimator == "unbiased":
        # Bühlmann and Gisler's. As in actuar, a parent with one child counts with a variance of 0.
        between = float(np.maximum(excess / spread, 0).sum() / np.count_nonzero(counts))
    else:
        between = float(excess.sum() / spread.sum())
    if between <= 0:
        warn(
            f"The variance of the level '{name}' is estimated at {between:.6g} and set to 0: they "
            "differ no more than chance would make them. Every credibility there is 0."
        )
        return 0.0
    if estimator != "iterative":
        return between
    return _limit(parents, weights, means, below, float((counts[has_two] - 1).sum()))


def _limit(parents: Codes, weights: Array, means: Array, below: float, freedom: float) -> float:
    """The variance that reproduces itself. The ratio below falls as the variance rises."""
    from scipy.optimize import brentq

    held = weights > 0
    parents, weights, means = parents[held], weights[held], means[held]
    most = float(_squares(parents, np.ones(len(means)), means).sum() / freedom)

    def surplus(between: float) -> float:
        return float(_squares(parents, 1 / (between + below / weights), means).sum() / freedom - 1)

    if not below or surplus(most) >= 0:
        return most
    return (
        0.0 if surplus(0) <= 0 else float(brentq(surplus, 0, most, xtol=1e-15 * most, rtol=1e-14))
    )
