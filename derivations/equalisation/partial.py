"""Section 7: premiums may differ between rating cells, but not between classes."""

from sympy import Eq, Expr, Rational

from rateproof.proof import Derivation, derivation, minimise

from ._notation import (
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
    u,
    v,
    without_multiplier,
    x,
    y,
    z,
)

SYMMETRY = Eq(v[i, j, x, y, u], v[j, i, x, u, y])
BALANCE = Eq(total(N[i, y] * cost[i, y], y, i), D * total(N[i, y], y, i))

weight = total(v[k, i, x, z, y], y, x, i)


@derivation("equalisation.partial", source=f"{SOURCE}, Theorem 7.1")
def partial(d: Derivation) -> Expr:
    """The equations of the scheme for partial community rating.

    In rating cell y, insurer i has N[i, y] persons, the unit cost dtilde[i, y] and the drawing rate
    d[i, x, y] in class x. A move from there to insurer j's cell u has the weight v[i, j, x, y, u].
    The equations are those of the pairwise scheme, with each insurer's cell as an insurer.
    """
    d.assume(SYMMETRY, "The weights are symmetric")
    gain = cost[i, y] - cost[j, u] - rate[i, x, y] + rate[j, x, u]
    arbitrage = d.define("The criterion (7.3)", total(v[i, j, x, y, u] * gain**2, u, y, x, j, i))
    best = minimise(d, Rational(1, 4) * arbitrage, cost[k, z], {multiplier: BALANCE})
    condition = without_multiplier(d, best.condition, [z, k], SYMMETRY)

    equation = weight * cost[k, z] - (
        total(total(v[k, i, x, z, y], x) * cost[i, y], y, i)
        + total(total(v[k, i, x, z, y], y, i) * rate[k, x, z], x)
        - total(v[k, i, x, z, y] * rate[i, x, y], y, x, i)
    )
    d.prove(condition, equation, "The equations (7.5), with everything on the left")
    return equation


@derivation("equalisation.partial_explicit", source=f"{SOURCE}, Remark 7.2")
def partial_explicit(d: Derivation) -> None:
    """The explicit scheme for partial community rating, which the paper does not write out."""
    equation = d.use(partial)
    by_shares = Eq(total(v[i, j, x, y, u], x), c * N[i, y] * N[j, u])
    d.assume(by_shares, "The condition (7.7)")
    pull = total(v[k, i, x, z, y] * (rate[k, x, z] - rate[i, x, y]), y, x, i)
    scheme = d.define("The scheme", D + pull / weight)
    d.prove(total(N[k, z] * scheme, z, k), BALANCE.rhs, "It balances")

    d.assume(BALANCE, "The balancing constraint (7.6)")
    found = solve_explicitly(d, equation, cost[k, z], SYMMETRY, by_shares, BALANCE)
    d.prove(found, scheme, "It is the solution")
    d.generate(
        "explicit_partial_unit_cost[k, z]",
        scheme,
        "The scheme for partial community rating, for weights that meet (7.7).",
        weights=v,
        rates=rate,
        average=D,
    )
