"""Section 4: arbitrage between any two insurers."""

from sympy import Eq, Expr, KroneckerDelta, Rational

from rateproof.proof import Derivation, derivation, minimise, substitute

from ._notation import (
    BALANCE,
    SOURCE,
    D,
    N,
    c,
    cost,
    i,
    j,
    k,
    multiplier,
    rate,
    solve_explicitly,
    total,
    v,
    without_multiplier,
    x,
)
from ._pairs import ARBITRAGE, SYMMETRY, class_weight, pair_weight, pull, weight


@derivation("equalisation.pairwise", source=f"{SOURCE}, Theorem 4.1")
def pairwise(d: Derivation) -> Expr:
    """The equations for the unit costs that leave the least arbitrage between insurers.

    Insurer i has N[i] persons, a drawing rate d[i, x] in class x, and the unit cost dtilde[i] after
    equalisation. The market's cost per person is D. Arbitrage between i and j in class x has the
    weight v[i, j, x].
    """
    d.assume(SYMMETRY, "The weights are symmetric")
    arbitrage = d.define("The criterion (4.3)", ARBITRAGE)
    best = minimise(d, Rational(1, 4) * arbitrage, cost[k], {multiplier: BALANCE})
    condition = without_multiplier(d, best.condition, [k], SYMMETRY)

    equation = weight * cost[k] - (
        total(pair_weight * cost[i], i)
        + total(class_weight * rate[k, x], x)
        - total(v[k, i, x] * rate[i, x], i, x)
    )
    d.prove(condition, equation, "The equations (4.5), with everything on the left")
    return equation


@derivation("equalisation.pairwise_explicit", source=f"{SOURCE}, Corollary 4.2")
def pairwise_explicit(d: Derivation) -> None:
    """Weights in proportion to the product of market shares give an explicit scheme."""
    equation = d.use(pairwise)
    by_shares = Eq(total(v[i, j, x], x), c * N[i] * N[j])
    d.assume(by_shares, "The condition (4.8)")
    scheme = (
        D
        + total(class_weight * rate[k, x], x) / weight
        - total(v[k, i, x] * rate[i, x], i, x) / weight
    )
    d.prove(total(N[k] * scheme, k), BALANCE.rhs, "The scheme (4.9) balances")

    d.assume(BALANCE, "The balancing constraint")
    found = solve_explicitly(d, equation, cost[k], SYMMETRY, by_shares, BALANCE)
    d.prove(found, scheme, "The scheme (4.9)")
    d.generate(
        "explicit_pairwise_unit_cost[k]",
        scheme,
        "The pairwise scheme, for weights that meet (4.8).",
        weights=v,
        rates=rate,
        average=D,
    )


@derivation("equalisation.pairwise_averages", source=f"{SOURCE}, (4.11)")
def pairwise_averages(d: Derivation) -> None:
    """Each insurer is measured against its own weighted average of its competitors."""
    equation = d.use(pairwise)
    their_cost = d.define(
        "The competitors' unit cost, (4.12)", total(pair_weight * cost[i], i) / weight
    )
    their_rate = d.define("Their drawing rate", total(v[k, i, x] * rate[i, x], i) / class_weight)
    scheme = their_cost + total(class_weight / weight * (rate[k, x] - their_rate), x)
    d.prove(equation / weight, cost[k] - scheme, "(4.5), divided by k's weight, is (4.11)")


@derivation("equalisation.pairwise_matrix", source=f"{SOURCE}, (4.13) and (4.14)")
def pairwise_matrix(d: Derivation) -> None:
    """The equations in matrix form. They are singular, and the balance fixes their level."""
    equation = d.use(pairwise)
    d.define("Row k and column i of V, (4.6)", pair_weight)
    matrix = d.define(
        "Row k and column i of diag(V 1) - V", KroneckerDelta(k, i) * weight - pair_weight
    )
    by_class = KroneckerDelta(k, i) * class_weight - v[k, i, x]
    right_side = total(by_class * rate[i, x], i, x)
    d.prove(equation, total(matrix * cost[i], i) - right_side, "(4.5) is row k of (4.13)")
    d.prove(total(matrix, i), 0, "The matrix sends a vector of ones to zero, so it is singular")
    d.prove(total(equation, k), 0, "The equations add up to zero, so any one can be dropped")
    d.prove(right_side, pull, "The right side, from differences of rates")

    shift = D - total(N[i] * cost[i], i) / total(N[i], i)
    balanced = d.define("Shift all unit costs alike", cost[k] + shift)
    moved = {cost[k]: balanced}
    d.prove(substitute(equation, moved), equation, "A common shift leaves every equation as it is")
    d.prove(substitute(BALANCE.lhs, moved), BALANCE.rhs, "This shift meets (4.14)")

    d.generate("pair_links[k, i]", pair_weight, "The weight between two insurers.", weights=v)
    d.generate("pair_pull", pull, "The right side of (4.13).", weights=v, rates=rate)
    d.generate(
        "balanced_unit_cost",
        balanced,
        "Unit costs, shifted alike so that they raise the average cost.",
        unit_cost=cost,
        persons=N,
        average=D,
    )
