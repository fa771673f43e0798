"""Section 6: arbitrage by intended treatment, blended with that of section 4."""

from sympy import Eq, Expr, IndexedBase, Rational

from rateproof.proof import Derivation, derivation, minimise, substitute

from ._notation import (
    BALANCE,
    SOURCE,
    D,
    N,
    c,
    cost,
    g,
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

a = IndexedBase("a")
w = IndexedBase("w", nonnegative=True)

USAGE_SYMMETRY = Eq(w[i, j, x, g], w[j, i, x, g])
usage_weight = total(w[k, j, x, g], g, x, j)
usage_pair_weight = total(w[k, i, x, g], g, x)
treatment_weight = total(w[k, j, x, g], j)


@derivation("equalisation.mixed", source=f"{SOURCE}, Theorem 6.1")
def mixed(d: Derivation) -> Expr:
    """The equations of a scheme that also counts arbitrage by intended treatment.

    Insurer i pays a[i, x, g] for an episode of treatment g in class x, and this arbitrage between
    i and j has the weight w[i, j, x, g]. The other letters are those of the pairwise scheme.
    """
    d.assume(SYMMETRY, "The weights are symmetric")
    d.assume(USAGE_SYMMETRY)
    by_usage = d.define(
        "The criterion (6.6)",
        total(w[i, j, x, g] * (cost[i] - cost[j] - a[i, x, g] + a[j, x, g]) ** 2, g, x, j, i),
    )
    best = minimise(d, Rational(1, 4) * (ARBITRAGE + by_usage), cost[k], {multiplier: BALANCE})
    condition = without_multiplier(d, best.condition, [k], SYMMETRY, USAGE_SYMMETRY)

    equation = (weight + usage_weight) * cost[k] - (
        total((pair_weight + usage_pair_weight) * cost[i], i)
        + total(class_weight * rate[k, x], x)
        - total(v[k, i, x] * rate[i, x], i, x)
        + total(treatment_weight * a[k, x, g], g, x)
        - total(w[k, i, x, g] * a[i, x, g], i, g, x)
    )
    d.prove(condition, equation, "The equations of the theorem, with everything on the left")
    return equation


@derivation("equalisation.mixed_averages", source=f"{SOURCE}, (6.10)")
def mixed_averages(d: Derivation) -> None:
    """A mixed scheme adds a weighted mean of two differentials to the competitors' unit cost."""
    equation = d.use(mixed)
    both = weight + usage_weight
    their_cost = d.define(
        "The competitors' unit cost, (6.11)",
        total((pair_weight + usage_pair_weight) / both * cost[i], i),
    )
    their_rate = total(v[k, i, x] / class_weight * rate[i, x], i)
    in_rates = d.define(
        "The differential in drawing rates, (6.12)",
        total(class_weight / weight * (rate[k, x] - their_rate), x),
    )
    their_benefit = total(w[k, i, x, g] / treatment_weight * a[i, x, g], i)
    in_benefits = d.define(
        "The differential in benefits, (6.13)",
        total(treatment_weight / usage_weight * (a[k, x, g] - their_benefit), g, x),
    )
    scheme = their_cost + weight / both * in_rates + usage_weight / both * in_benefits
    d.prove(equation / both, cost[k] - scheme, "The equations, divided by k's weight, are (6.10)")
    d.prove(
        substitute(equation, {v[i, j, x]: 0}) / usage_weight,
        cost[k] - total(usage_pair_weight * cost[i], i) / usage_weight - in_benefits,
        "Without the weights v, a usage scheme remains",
    )


@derivation("equalisation.mixed_explicit", source=f"{SOURCE}, Corollary 6.3")
def mixed_explicit(d: Derivation) -> None:
    """The explicit mixed scheme, of which the paper says only that it exists."""
    equation = d.use(mixed)
    by_shares = Eq(total(v[i, j, x], x) + total(w[i, j, x, g], g, x), c * N[i] * N[j])
    d.assume(by_shares, "The condition (6.14)")
    usage_pull = total(w[k, j, x, g] * (a[k, x, g] - a[j, x, g]), g, x, j)
    scheme = d.define("The scheme", D + (pull + usage_pull) / (weight + usage_weight))
    d.prove(total(N[k] * scheme, k), BALANCE.rhs, "It balances")

    d.assume(BALANCE, "The balancing constraint")
    found = solve_explicitly(d, equation, cost[k], SYMMETRY, USAGE_SYMMETRY, by_shares, BALANCE)
    d.prove(found, scheme, "It is the solution")
    d.generate(
        "explicit_mixed_unit_cost",
        scheme,
        "The mixed scheme, for weights that meet (6.14).",
        weights=v,
        rates=rate,
        usage_weights=w,
        episode_benefits=a,
        average=D,
    )
