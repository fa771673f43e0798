"""Generated from derivations/equalisation. Do not edit: run `make generate`."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rateproof.runtime import (
    _divisor,
    _dot,
    _elementwise,
    _fit,
    _in_blocks,
    _margin,
    _with_arrays,
)

# Exact number objects, such as fractions, are welcome too.
Numbers = ArrayLike | Any


def weighted_market_unit_cost(
    weights: Numbers,
    persons: Numbers,
    rates: Numbers,
    average: Numbers,
) -> NDArray[Any]:
    """The unit costs that leave the least arbitrage against the market average.

    weighted_market_unit_cost[k] = D + Sum((d[k, x] - Sum(d[j, x]*n[j, x], (j, 1, I))/Sum(n[j, x],
    (j, 1, I)))*v[k, x], (x, 1, X))/Sum(v[k, x], (x, 1, X)) - Sum(Sum((d[i, x] - Sum(d[j, x]*n[j,
    x], (j, 1, I))/Sum(n[j, x], (j, 1, I)))*v[i, x], (x, 1, X))*Sum(n[i, x], (x, 1, X))/Sum(v[i, x],
    (x, 1, X)), (i, 1, I))*Sum(n[k, x], (x, 1, X))/(Sum(Sum(n[i, x], (x, 1, X))**2/Sum(v[i, x], (x,
    1, X)), (i, 1, I))*Sum(v[k, x], (x, 1, X)))

    Arguments: weights is v[1..I, 1..X]; persons is n[1..I, 1..X]; rates is d[1..I, 1..X]; average
    is D.
    Assumptions: nonnegative: n, v; positive integer: I, X; N[i] = Sum(n[i, x], (x, 1, X)); M[x] =
    Sum(n[j, x], (j, 1, I)); dbar[x] = Sum(d[j, x]*n[j, x], (j, 1, I))/Sum(n[j, x], (j, 1, I)); V[i]
    = Sum(v[i, x], (x, 1, X)); Delta[i] = Sum((d[i, x] - dbar[x])*v[i, x], (x, 1, X))/V[i].
    Conditions: 1 <= k <= I; Sum(v[i, x], (x, 1, X)) != 0 for i in 1..I; Sum(N[i]^2/Sum(v[i, x], (x,
    1, X)), (i, 1, I)) != 0; V[i] != 0 for i in 1..I; Sum(N[i]^2/V[i], (i, 1, I)) != 0; Sum(v[k, x],
    (x, 1, X)) != 0; Sum(n[j, x], (j, 1, I)) != 0 for x in 1..X; Sum(Sum(n[i, x], (x, 1,
    X))^2/Sum(v[i, x], (x, 1, X)), (i, 1, I)) != 0.
    Source: Neuhaus 1995, Theorem 3.1.
    Verdict: proved.
    """

    def formula(weights: Any, persons: Any, rates: Any, average: Any, number: Any) -> list[Any]:
        size_I = weights.shape[0]
        X = weights.shape[1]
        _fit("persons", persons.shape, "I, X", size_I, X)
        _fit("rates", rates.shape, "I, X", size_I, X)
        t1 = _margin(weights, axis=1)
        t2 = _margin(persons, axis=0)
        t3 = np.einsum("ba,ba->a", persons, rates)
        t4 = np.einsum("ab,ab->a", weights, rates - t3 / t2)
        t5 = t4 / t1
        t6 = _margin(persons, axis=1)
        t7 = (t6**2 / t1).sum(axis=0)
        t8 = t5 @ t6
        return [average + t5 - t8 * t6 / t7 / t1]

    _results = _with_arrays(
        formula,
        {"weights": 2, "persons": 2, "rates": 2, "average": 0},
        (weights, persons, rates, average),
        (1,),
        exact=True,
    )
    return _results[0]


def market_unit_cost(persons: Numbers, rates: Numbers, average: Numbers) -> NDArray[Any]:
    """With weights in proportion to persons, each insurer pays for its own benefit level.

    market_unit_cost[k] = D + Sum((d[k, x] - Sum(d[j, x]*n[j, x], (j, 1, I))/Sum(n[j, x], (j, 1,
    I)))*n[k, x], (x, 1, X))/Sum(n[k, x], (x, 1, X))

    Arguments: persons is n[1..I, 1..X]; rates is d[1..I, 1..X]; average is D.
    Assumptions: nonnegative: n; positive integer: I, X; N[i] = Sum(n[i, x], (x, 1, X)); M[x] =
    Sum(n[j, x], (j, 1, I)); dbar[x] = Sum(d[j, x]*n[j, x], (j, 1, I))/Sum(n[j, x], (j, 1, I)); V[i]
    = Sum(v[i, x], (x, 1, X)); Delta[i] = Sum((d[i, x] - dbar[x])*v[i, x], (x, 1, X))/V[i].
    Conditions: 1 <= k <= I; Sum(c*n[k, x], (x, 1, X)) != 0; Sum(c*n[i, x], (x, 1, X)) != 0 for i in
    1..I; Sum(N[i]^2/Sum(c*n[i, x], (x, 1, X)), (i, 1, I)) != 0; Sum(n[k, x], (x, 1, X)) != 0;
    Sum(n[j, x], (j, 1, I)) != 0 for x in 1..X.
    Source: Neuhaus 1995, Corollary 3.2.
    Verdict: proved.
    """

    def formula(persons: Any, rates: Any, average: Any, number: Any) -> list[Any]:
        size_I = persons.shape[0]
        X = persons.shape[1]
        _fit("rates", rates.shape, "I, X", size_I, X)
        t1 = _margin(persons, axis=1)
        t2 = _margin(persons, axis=0)
        t3 = np.einsum("ba,ba->a", persons, rates)
        t4 = np.einsum("ab,ab->a", persons, rates - t3 / t2)
        return [average + t4 / t1]

    _results = _with_arrays(
        formula,
        {"persons": 2, "rates": 2, "average": 0},
        (persons, rates, average),
        (1,),
        exact=True,
    )
    return _results[0]


def observed_rates(persons: Numbers, benefits: Numbers) -> NDArray[Any]:
    """Benefits per person, and 0 where there is nobody.

    observed_rates[i, x] = Piecewise((B[i, x]/n[i, x], n[i, x] > 0), (0, True))

    Arguments: persons is n[1..n_i, 1..n_x]; benefits is B[1..n_i, 1..n_x].
    Assumptions: nonnegative: n; N[i] = Sum(n[i, x], (x, 1, X)); M[x] = Sum(n[j, x], (j, 1, I));
    dbar[x] = Sum(d[j, x]*n[j, x], (j, 1, I))/Sum(n[j, x], (j, 1, I)); V[i] = Sum(v[i, x], (x, 1,
    X)); Delta[i] = Sum((d[i, x] - dbar[x])*v[i, x], (x, 1, X))/V[i].
    Conditions: 1 <= i <= I; 1 <= x <= X; n[i, x] != 0.
    Source: Neuhaus 1995, (3.15) to (3.17).
    Verdict: a definition, which its derivation states and does not need to prove.
    """

    def formula(persons: Any, benefits: Any, number: Any) -> list[Any]:
        n_i = persons.shape[0]
        n_x = persons.shape[1]
        _fit("benefits", benefits.shape, "n_i, n_x", n_i, n_x)
        with np.errstate(all="ignore"):  # a branch that is not taken may be undefined
            return [
                np.where(persons > 0, benefits / _divisor(persons), np.where(persons <= 0, number(0), np.nan)),
            ]

    _results = _with_arrays(
        formula,
        {"persons": 2, "benefits": 2},
        (persons, benefits),
        (2,),
        split=("persons", "benefits"),
        exact=True,
    )
    return _results[0]


def average_cost(persons: Numbers, benefits: Numbers) -> NDArray[Any]:
    """The market's cost per person.

    average_cost = Sum(B[i, x], (x, 1, X), (i, 1, I))/Sum(n[i, x], (x, 1, X), (i, 1, I))

    Arguments: persons is n[1..I, 1..X]; benefits is B[1..I, 1..X].
    Assumptions: nonnegative: n; positive integer: I, X; N[i] = Sum(n[i, x], (x, 1, X)); M[x] =
    Sum(n[j, x], (j, 1, I)); dbar[x] = Sum(d[j, x]*n[j, x], (j, 1, I))/Sum(n[j, x], (j, 1, I)); V[i]
    = Sum(v[i, x], (x, 1, X)); Delta[i] = Sum((d[i, x] - dbar[x])*v[i, x], (x, 1, X))/V[i].
    Source: Neuhaus 1995, (3.15) to (3.17).
    Verdict: a definition, which its derivation states and does not need to prove.
    """

    def formula(persons: Any, benefits: Any, number: Any) -> list[Any]:
        size_I = persons.shape[0]
        X = persons.shape[1]
        _fit("benefits", benefits.shape, "I, X", size_I, X)
        t1 = _margin(persons, axis=1)
        t2 = t1.sum(axis=0)
        t3 = _margin(benefits, axis=1)
        t4 = t3.sum(axis=0)
        return [t4 / t2]

    _results = _with_arrays(
        formula,
        {"persons": 2, "benefits": 2},
        (persons, benefits),
        (0,),
        exact=True,
    )
    return _results[0]


def own_cost(persons: Numbers, benefits: Numbers) -> NDArray[Any]:
    """Each insurer's cost per person.

    own_cost[k] = Sum(B[k, x], (x, 1, X))/Sum(n[k, x], (x, 1, X))

    Arguments: persons is n[1..n_k, 1..X]; benefits is B[1..n_k, 1..X].
    Assumptions: nonnegative: n; positive integer: X; N[i] = Sum(n[i, x], (x, 1, X)); M[x] =
    Sum(n[j, x], (j, 1, I)); dbar[x] = Sum(d[j, x]*n[j, x], (j, 1, I))/Sum(n[j, x], (j, 1, I)); V[i]
    = Sum(v[i, x], (x, 1, X)); Delta[i] = Sum((d[i, x] - dbar[x])*v[i, x], (x, 1, X))/V[i].
    Conditions: 1 <= k <= I; Sum(n[k, x], (x, 1, X)) != 0.
    Source: Neuhaus 1995, (3.15) to (3.17).
    Verdict: a definition, which its derivation states and does not need to prove.
    """

    def formula(persons: Any, benefits: Any, number: Any) -> list[Any]:
        n_k = persons.shape[0]
        X = persons.shape[1]
        _fit("benefits", benefits.shape, "n_k, X", n_k, X)
        t1 = _margin(persons, axis=1)
        t2 = _margin(benefits, axis=1)
        return [t2 / t1]

    _results = _with_arrays(
        formula,
        {"persons": 2, "benefits": 2},
        (persons, benefits),
        (1,),
        split=("persons", "benefits"),
        exact=True,
    )
    return _results[0]


def transfer(persons: Numbers, benefits: Numbers, unit_cost: Numbers) -> NDArray[Any]:
    """What each insurer pays into the pool.

    transfer[k] = (dtilde[k] - Sum(B[k, x], (x, 1, X))/Sum(n[k, x], (x, 1, X)))*Sum(n[k, x], (x, 1,
    X))

    Arguments: persons is n[1..n_k, 1..X]; benefits is B[1..n_k, 1..X]; unit_cost is dtilde[1..n_k].
    Assumptions: nonnegative: n; positive integer: X; N[i] = Sum(n[i, x], (x, 1, X)); M[x] =
    Sum(n[j, x], (j, 1, I)); dbar[x] = Sum(d[j, x]*n[j, x], (j, 1, I))/Sum(n[j, x], (j, 1, I)); V[i]
    = Sum(v[i, x], (x, 1, X)); Delta[i] = Sum((d[i, x] - dbar[x])*v[i, x], (x, 1, X))/V[i].
    Conditions: 1 <= k <= I; Sum(n[k, x], (x, 1, X)) != 0.
    Source: Neuhaus 1995, (3.15) to (3.17).
    Verdict: a definition, which its derivation states and does not need to prove.
    """

    def formula(persons: Any, benefits: Any, unit_cost: Any, number: Any) -> list[Any]:
        n_k = persons.shape[0]
        X = persons.shape[1]
        _fit("benefits", benefits.shape, "n_k, X", n_k, X)
        _fit("unit_cost", unit_cost.shape, "n_k", n_k)
        with np.errstate(all="ignore"):  # a branch that is not taken may be undefined
            t1 = _margin(persons, axis=1)
            t2 = _margin(benefits, axis=1)
            return [np.where(t1 == 0, t1 * unit_cost - t2, t1 * (unit_cost - t2 / _divisor(t1)))]

    _results = _with_arrays(
        formula,
        {"persons": 2, "benefits": 2, "unit_cost": 1},
        (persons, benefits, unit_cost),
        (1,),
        split=("persons", "benefits", "unit_cost"),
        exact=True,
    )
    return _results[0]


def components(persons: Numbers, rates: Numbers) -> tuple[NDArray[Any], NDArray[Any]]:
    """Each insurer's benefit component and profile component.

    result 1[k] = Sum((d[k, x] - Sum(d[j, x]*n[j, x], (j, 1, I))/Sum(n[j, x], (j, 1, I)))*n[k, x],
    (x, 1, X))/Sum(n[k, x], (x, 1, X))
    result 2[k] = Sum((n[k, x]/Sum(n[k, x], (x, 1, X)) - Sum(n[j, x], (j, 1, I))/Sum(n[i, x], (x, 1,
    X), (i, 1, I)))*Sum(d[j, x]*n[j, x], (j, 1, I))/Sum(n[j, x], (j, 1, I)), (x, 1, X))

    Arguments: persons is n[1..I, 1..X]; rates is d[1..I, 1..X].
    Assumptions: nonnegative: n; positive integer: I, X; N[i] = Sum(n[i, x], (x, 1, X)); M[x] =
    Sum(n[j, x], (j, 1, I)); dbar[x] = Sum(d[j, x]*n[j, x], (j, 1, I))/Sum(n[j, x], (j, 1, I)); V[i]
    = Sum(v[i, x], (x, 1, X)); Delta[i] = Sum((d[i, x] - dbar[x])*v[i, x], (x, 1, X))/V[i].
    Conditions: 1 <= k <= I; Sum(n[k, x], (x, 1, X)) != 0; Sum(n[j, x], (j, 1, I)) != 0 for x in
    1..X; Sum(Sum(n[i, x], (x, 1, X)), (i, 1, I)) != 0.
    Source: Neuhaus 1995, (3.18).
    Verdict: a definition, which its derivation states and does not need to prove.
    """

    def formula(persons: Any, rates: Any, number: Any) -> list[Any]:
        size_I = persons.shape[0]
        X = persons.shape[1]
        _fit("rates", rates.shape, "I, X", size_I, X)
        t1 = _margin(persons, axis=1)
        t2 = _margin(persons, axis=0)
        t3 = np.einsum("ba,ba->a", persons, rates)
        t4 = t3 / t2
        t5 = np.einsum("ab,ab->a", persons, rates - t4)
        t6 = t1.sum(axis=0)
        t7 = (persons / t1[:, None] - t2 / t6) @ t4
        return [t5 / t1, t7]

    _results = _with_arrays(
        formula,
        {"persons": 2, "rates": 2},
        (persons, rates),
        (1, 1),
        exact=True,
    )
    return _results[0], _results[1]


def pair_links(weights: Numbers) -> NDArray[Any]:
    """The weight between two insurers.

    pair_links[k, i] = Sum(v[k, i, x], (x, 1, X))

    Arguments: weights is v[1..n_k, 1..n_i, 1..X].
    Assumptions: nonnegative: v; positive integer: X; v[i, j, x] = v[j, i, x].
    Source: Neuhaus 1995, (4.13) and (4.14).
    Verdict: a definition, which its derivation states and does not need to prove.
    """

    def formula(weights: Any, number: Any) -> list[Any]:
        t1 = weights.sum(axis=2)
        return [t1]

    _results = _with_arrays(
        formula,
        {"weights": 3},
        (weights,),
        (2,),
        split=("weights",),
        exact=True,
    )
    return _results[0]


def pair_pull(weights: Numbers, rates: Numbers) -> NDArray[Any]:
    """The right side of (4.13).

    pair_pull[k] = Sum((-d[j, x] + d[k, x])*v[k, j, x], (x, 1, X), (j, 1, I))

    Arguments: weights is v[1..I, 1..I, 1..X]; rates is d[1..I, 1..X].
    Assumptions: nonnegative: v; positive integer: I, X; v[i, j, x] = v[j, i, x].
    Conditions: 1 <= k <= I.
    Source: Neuhaus 1995, (4.13) and (4.14).
    Verdict: proved.
    """

    def formula(weights: Any, rates: Any, number: Any) -> list[Any]:
        size_I = weights.shape[0]
        X = weights.shape[2]
        _fit("weights", weights.shape, "I, I, X", size_I, size_I, X)
        _fit("rates", rates.shape, "I, X", size_I, X)
        t1 = np.einsum("acb,abc->ab", rates[:, :, None] - rates.T, weights)
        t2 = _margin(t1, axis=1)
        return [t2]

    _results = _with_arrays(formula, {"weights": 3, "rates": 2}, (weights, rates), (1,), exact=True)
    return _results[0]


def balanced_unit_cost(unit_cost: Numbers, persons: Numbers, average: Numbers) -> NDArray[Any]:
    """Unit costs, shifted alike so that they raise the average cost.

    balanced_unit_cost[k] = D + dtilde[k] - Sum(N[i]*dtilde[i], (i, 1, I))/Sum(N[i], (i, 1, I))

    Arguments: unit_cost is dtilde[1..I]; persons is N[1..I]; average is D.
    Assumptions: positive: N; positive integer: I; v[i, j, x] = v[j, i, x].
    Source: Neuhaus 1995, (4.13) and (4.14).
    Verdict: a definition, which its derivation states and does not need to prove.
    """

    def formula(unit_cost: Any, persons: Any, average: Any, number: Any, batch: Any) -> list[Any]:
        size_I = unit_cost.shape[0]
        _fit("persons", persons.shape, "I", size_I)
        t1 = persons.sum(axis=0)
        t2 = _dot(persons, unit_cost)
        return [average - t2 / t1 + unit_cost]

    _results = _with_arrays(
        formula,
        {"unit_cost": 1, "persons": 1, "average": 0},
        (unit_cost, persons, average),
        (1,),
        exact=True,
        together=True,
    )
    return _results[0]


def class_links(persons: Numbers) -> NDArray[Any]:
    """The link between classes.

    class_links[x, xi] = Sum(n[k, x]*n[k, xi]/Sum(n[k, x], (x, 1, X)), (k, 1, I))

    Arguments: persons is n[1..I, 1..X].
    Assumptions: nonnegative: n; positive integer: I, X; v[i, j, x] = v[j, i, x]; N[i] = Sum(n[i,
    x], (x, 1, X)); M[x] = Sum(n[j, x], (j, 1, I)); dbar[x] = Sum(d[j, x]*n[j, x], (j, 1,
    I))/Sum(n[j, x], (j, 1, I)).
    Conditions: 1 <= x <= X; 1 <= xi <= X; Sum(n[k, x], (x, 1, X)) != 0 for k in 1..I.
    Source: Neuhaus 1995, (5.3).
    Verdict: a definition, which its derivation states and does not need to prove.
    """

    def formula(persons: Any, number: Any) -> list[Any]:
        t1 = _margin(persons, axis=1)
        t2 = (persons / t1[:, None]).T @ persons
        return [t2]

    _results = _with_arrays(formula, {"persons": 2}, (persons,), (2,), exact=True)
    return _results[0]


def class_pull(persons: Numbers, rates: Numbers) -> NDArray[Any]:
    """The right side of the system between classes.

    class_pull[x] = Sum(n[k, x]*Sum((d[k, x] - Sum(d[j, x]*n[j, x], (j, 1, I))/Sum(n[j, x], (j, 1,
    I)))*n[k, x], (x, 1, X))/Sum(n[k, x], (x, 1, X)), (k, 1, I))

    Arguments: persons is n[1..I, 1..X]; rates is d[1..I, 1..X].
    Assumptions: nonnegative: n; positive integer: I, X; v[i, j, x] = v[j, i, x]; N[i] = Sum(n[i,
    x], (x, 1, X)); M[x] = Sum(n[j, x], (j, 1, I)); dbar[x] = Sum(d[j, x]*n[j, x], (j, 1,
    I))/Sum(n[j, x], (j, 1, I)).
    Conditions: 1 <= x <= X; Sum(n[k, x], (x, 1, X)) != 0 for k in 1..I; Sum(n[j, x], (j, 1, I)) !=
    0 for x in 1..X.
    Source: Neuhaus 1995, (5.3).
    Verdict: a definition, which its derivation states and does not need to prove.
    """

    def formula(persons: Any, rates: Any, number: Any) -> list[Any]:
        size_I = persons.shape[0]
        X = persons.shape[1]
        _fit("rates", rates.shape, "I, X", size_I, X)
        t1 = _margin(persons, axis=1)
        t2 = _margin(persons, axis=0)
        t3 = np.einsum("ba,ba->a", persons, rates)
        t4 = np.einsum("ab,ab->a", persons, rates - t3 / t2)
        t5 = (t4 / t1) @ persons
        return [t5]

    _results = _with_arrays(formula, {"persons": 2, "rates": 2}, (persons, rates), (1,), exact=True)
    return _results[0]


def unit_cost_from_classes(persons: Numbers, rates: Numbers, class_means: Numbers) -> NDArray[Any]:
    """The unit costs that go with the mean unit cost of each class.

    unit_cost_from_classes[k] = Sum((d[k, x] - Sum(d[j, x]*n[j, x], (j, 1, I))/Sum(n[j, x], (j, 1,
    I)))*n[k, x], (x, 1, X))/Sum(n[k, x], (x, 1, X)) + Sum(m[x]*n[k, x], (x, 1, X))/Sum(n[k, x], (x,
    1, X))

    Arguments: persons is n[1..I, 1..X]; rates is d[1..I, 1..X]; class_means is m[1..X].
    Assumptions: nonnegative: n; positive integer: I, X; v[i, j, x] = v[j, i, x]; N[i] = Sum(n[i,
    x], (x, 1, X)); M[x] = Sum(n[j, x], (j, 1, I)); dbar[x] = Sum(d[j, x]*n[j, x], (j, 1,
    I))/Sum(n[j, x], (j, 1, I)).
    Conditions: 1 <= k <= I; Sum(n[k, x], (x, 1, X)) != 0; Sum(n[j, x], (j, 1, I)) != 0 for x in
    1..X.
    Source: Neuhaus 1995, (5.3).
    Verdict: proved.
    """

    def formula(persons: Any, rates: Any, class_means: Any, number: Any) -> list[Any]:
        size_I = persons.shape[0]
        X = persons.shape[1]
        _fit("rates", rates.shape, "I, X", size_I, X)
        _fit("class_means", class_means.shape, "X", X)
        t1 = _margin(persons, axis=1)
        t2 = _margin(persons, axis=0)
        t3 = np.einsum("ba,ba->a", persons, rates)
        t4 = np.einsum("ab,ab->a", persons, rates - t3 / t2)
        t5 = persons @ class_means
        return [t4 / t1 + t5 / t1]

    _results = _with_arrays(
        formula,
        {"persons": 2, "rates": 2, "class_means": 1},
        (persons, rates, class_means),
        (1,),
        exact=True,
    )
    return _results[0]


def scaled_links(factors: Numbers, persons: Numbers) -> NDArray[Any]:
    """The weight between two insurers.

    scaled_links[k, i] = f[k, i]*Sum(n[i, x]*n[k, x]/Sum(n[j, x], (j, 1, I)), (x, 1, X))

    Arguments: factors is f[1..I, 1..I]; persons is n[1..I, 1..X].
    Assumptions: nonnegative: f, n; positive integer: I, X; N[i] = Sum(n[i, x], (x, 1, X)); M[x] =
    Sum(n[j, x], (j, 1, I)); dbar[x] = Sum(d[j, x]*n[j, x], (j, 1, I))/Sum(n[j, x], (j, 1, I)).
    Conditions: 1 <= k <= I; 1 <= i <= I; Sum(n[j, x], (j, 1, I)) != 0 for x in 1..X.
    Source: Neuhaus 1995, Remark 4.5.
    Verdict: proved.
    """

    def formula(factors: Any, persons: Any, number: Any) -> list[Any]:
        size_I = factors.shape[0]
        X = persons.shape[1]
        _fit("factors", factors.shape, "I, I", size_I, size_I)
        _fit("persons", persons.shape, "I, X", size_I, X)
        t1 = _margin(persons, axis=0)
        t2 = (persons / t1) @ persons.T
        return [factors * t2.T]

    _results = _with_arrays(
        formula,
        {"factors": 2, "persons": 2},
        (factors, persons),
        (2,),
        exact=True,
    )
    return _results[0]


def scaled_pull(factors: Numbers, persons: Numbers, rates: Numbers) -> NDArray[Any]:
    """The right side of (4.13).

    scaled_pull[k] = Sum(((d[k, x] - Sum(d[j, x]*n[j, x], (j, 1, I))/Sum(n[j, x], (j, 1,
    I)))*Sum(f[k, j]*n[j, x], (j, 1, I)) - Sum((d[j, x] - Sum(d[j, x]*n[j, x], (j, 1, I))/Sum(n[j,
    x], (j, 1, I)))*f[k, j]*n[j, x], (j, 1, I)))*n[k, x]/Sum(n[j, x], (j, 1, I)), (x, 1, X))

    Arguments: factors is f[1..I, 1..I]; persons is n[1..I, 1..X]; rates is d[1..I, 1..X].
    Assumptions: nonnegative: f, n; positive integer: I, X; N[i] = Sum(n[i, x], (x, 1, X)); M[x] =
    Sum(n[j, x], (j, 1, I)); dbar[x] = Sum(d[j, x]*n[j, x], (j, 1, I))/Sum(n[j, x], (j, 1, I)).
    Conditions: 1 <= k <= I; Sum(n[j, x], (j, 1, I)) != 0 for x in 1..X.
    Source: Neuhaus 1995, Remark 4.5.
    Verdict: proved.
    """

    def formula(factors: Any, persons: Any, rates: Any, number: Any) -> list[Any]:
        size_I = factors.shape[0]
        X = persons.shape[1]
        _fit("factors", factors.shape, "I, I", size_I, size_I)
        _fit("persons", persons.shape, "I, X", size_I, X)
        _fit("rates", rates.shape, "I, X", size_I, X)
        t1 = _margin(persons, axis=0)
        t2 = np.einsum("ba,ba->a", persons, rates)
        t3 = rates - t2 / t1
        t4 = (persons * t3).T @ factors.T
        t5 = persons.T @ factors.T
        t6 = (persons * (t3 * t5.T - t4.T)) @ (1 / t1)
        return [t6]

    _results = _with_arrays(
        formula,
        {"factors": 2, "persons": 2, "rates": 2},
        (factors, persons, rates),
        (1,),
        exact=True,
    )
    return _results[0]


def residual_arbitrage(persons: ArrayLike, rates: ArrayLike, unit_cost: ArrayLike) -> NDArray[Any]:
    """The root mean square gain from changing insurer.

    residual_arbitrage = sqrt(2)*sqrt(Sum((-d[i, x] + dtilde[i] - Sum((-d[j, x] + dtilde[j])*n[j,
    x], (j, 1, I))/Sum(n[j, x], (j, 1, I)))**2*n[i, x], (x, 1, X), (i, 1, I))/Sum(n[j, x], (j, 1,
    I), (x, 1, X)))

    Arguments: persons is n[1..I, 1..X]; rates is d[1..I, 1..X]; unit_cost is dtilde[1..I].
    Assumptions: nonnegative: n; positive integer: I, X; N[i] = Sum(n[i, x], (x, 1, X)); M[x] =
    Sum(n[j, x], (j, 1, I)); dbar[x] = Sum(d[j, x]*n[j, x], (j, 1, I))/Sum(n[j, x], (j, 1, I)).
    Conditions: Sum(Sum(Sum(n[i, x]*n[j, x]/M[x], (x, 1, X)), (j, 1, I)), (i, 1, I)) != 0;
    Sum(Sum(n[j, x], (j, 1, I)), (x, 1, X)) != 0; Sum(n[j, x], (j, 1, I)) != 0 for x in 1..X.
    Source: Neuhaus 1995, section 5.
    Verdict: proved.
    """

    def formula(persons: Any, rates: Any, unit_cost: Any) -> list[Any]:
        size_I = persons.shape[0]
        X = persons.shape[1]
        _fit("rates", rates.shape, "I, X", size_I, X)
        _fit("unit_cost", unit_cost.shape, "I", size_I)
        t1 = _margin(persons, axis=0)
        t2 = t1.sum(axis=0)
        t3 = np.einsum("ba,ba->a", persons, unit_cost[:, None] - rates)
        t4 = np.einsum("ab,ab->a", persons, (unit_cost[:, None] - t3 / t1 - rates)**2)
        t5 = t4.sum(axis=0)
        return [np.sqrt(np.float64(2)) * np.sqrt(t5 / t2)]

    _results = _with_arrays(
        formula,
        {"persons": 2, "rates": 2, "unit_cost": 1},
        (persons, rates, unit_cost),
        (0,),
    )
    return _results[0]


def australian_unit_cost(persons: Numbers, benefits: Numbers, pooled: Numbers) -> NDArray[Any]:
    """The 1989 Australian scheme pools the benefits of some classes, and charges them per head.

    australian_unit_cost[k] = Sum(B[i, x]*p[x], (x, 1, X), (i, 1, I))/Sum(N[i], (i, 1, I)) + Sum((1
    - p[x])*B[k, x], (x, 1, X))/N[k]

    Arguments: persons is N[1..I]; benefits is B[1..I, 1..X]; pooled is p[1..X].
    Assumptions: positive: N; positive integer: I, X.
    Source: Neuhaus 1995, (5.4).
    Verdict: a definition, which its derivation states and does not need to prove.
    """

    def formula(persons: Any, benefits: Any, pooled: Any, number: Any) -> list[Any]:
        size_I = persons.shape[0]
        X = benefits.shape[1]
        _fit("benefits", benefits.shape, "I, X", size_I, X)
        _fit("pooled", pooled.shape, "X", X)
        t1 = benefits @ (1 - pooled)
        t2 = persons.sum(axis=0)
        t3 = benefits @ pooled
        t4 = t3.sum(axis=0)
        return [t4 / t2 + t1 / persons]

    _results = _with_arrays(
        formula,
        {"persons": 1, "benefits": 2, "pooled": 1},
        (persons, benefits, pooled),
        (1,),
        exact=True,
    )
    return _results[0]


def fitted_transfer(
    persons: Numbers,
    average: Numbers,
    fitted: Numbers,
    pooled: Numbers,
) -> NDArray[Any]:
    """The transfer into the pool.

    fitted_transfer = D*N - F - H

    Arguments: persons is N; average is D; fitted is F; pooled is H.
    Assumptions: none beyond real values.
    Source: Risk adjustment in practice.
    Verdict: a definition, which its derivation states and does not need to prove.
    """

    def formula(persons: Any, average: Any, fitted: Any, pooled: Any, number: Any) -> list[Any]:
        return [persons * average - fitted - pooled]

    _results = _elementwise(formula, (persons, average, fitted, pooled), _in_blocks, exact=True)
    return _results[0]


def pooled_cost(cost: Numbers, threshold: Numbers, share: Numbers) -> NDArray[Any]:
    """What the pool pays for a member.

    pooled_cost = s*Max(0, -T + x)

    Arguments: cost is x; threshold is T; share is s.
    Assumptions: nonnegative: T, s, x; s <= 1.
    Source: Risk adjustment in practice.
    Verdict: proved.
    """

    def formula(cost: Any, threshold: Any, share: Any, number: Any) -> list[Any]:
        return [share * np.maximum(number(0), cost - threshold)]

    _results = _elementwise(formula, (cost, threshold, share), _in_blocks, exact=True)
    return _results[0]


def r_squared(persons: Numbers, cost: Numbers, fitted: Numbers, average: Numbers) -> NDArray[Any]:
    """R².

    r_squared = 1 - Sum((-f[m] + y[m])**2*w[m], (m, 1, R))/Sum((-D + y[m])**2*w[m], (m, 1, R))

    Arguments: persons is w[1..R]; cost is y[1..R]; fitted is f[1..R]; average is D.
    Assumptions: positive: w; positive integer: R.
    Source: Risk adjustment in practice.
    Verdict: a definition, which its derivation states and does not need to prove.
    """

    def formula(
        persons: Any,
        cost: Any,
        fitted: Any,
        average: Any,
        number: Any,
        batch: Any,
    ) -> list[Any]:
        R = persons.shape[0]
        _fit("cost", cost.shape, "R", R)
        _fit("fitted", fitted.shape, "R", R)
        t1 = _dot((cost - average)**2, persons)
        t2 = _dot(persons, (cost - fitted)**2)
        return [1 - t2 / t1]

    _results = _with_arrays(
        formula,
        {"persons": 1, "cost": 1, "fitted": 1, "average": 0},
        (persons, cost, fitted, average),
        (0,),
        exact=True,
        together=True,
    )
    return _results[0]


def cumming_measure(
    persons: Numbers,
    cost: Numbers,
    fitted: Numbers,
    average: Numbers,
) -> NDArray[Any]:
    """Cumming's prediction measure.

    cumming_measure = 1 - Sum(Abs(f[m] - y[m])*w[m], (m, 1, R))/Sum(Abs(D - y[m])*w[m], (m, 1, R))

    Arguments: persons is w[1..R]; cost is y[1..R]; fitted is f[1..R]; average is D.
    Assumptions: positive: w; positive integer: R.
    Source: Risk adjustment in practice.
    Verdict: a definition, which its derivation states and does not need to prove.
    """

    def formula(
        persons: Any,
        cost: Any,
        fitted: Any,
        average: Any,
        number: Any,
        batch: Any,
    ) -> list[Any]:
        R = persons.shape[0]
        _fit("cost", cost.shape, "R", R)
        _fit("fitted", fitted.shape, "R", R)
        t1 = _dot(np.abs(average - cost), persons)
        t2 = _dot(persons, np.abs(fitted - cost))
        return [1 - t2 / t1]

    _results = _with_arrays(
        formula,
        {"persons": 1, "cost": 1, "fitted": 1, "average": 0},
        (persons, cost, fitted, average),
        (0,),
        exact=True,
        together=True,
    )
    return _results[0]
