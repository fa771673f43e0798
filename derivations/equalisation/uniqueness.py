"""Remarks 4.4 and 4.5: when the weights settle the unit costs."""

from sympy import Eq, IndexedBase, symbols

from rateproof.proof import Derivation, derivation, substitute

from ._notation import BALANCE, SOURCE, N, cost, i, j, k, total, v, x
from ._pairs import ARBITRAGE
from .pairwise import pairwise

h = IndexedBase("h")
MOVED = {cost[k]: cost[k] + h[k]}


@derivation("equalisation.unique_solution", source=f"{SOURCE}, Remark 4.4")
def unique_solution(d: Derivation) -> None:
    """Two solutions of (4.13) and (4.14) are one, if positive weights link all insurers.

    That is the degeneracy which the remark bars. Let the solutions differ by h.
    """
    equation = d.use(pairwise)
    change = d.define("What h adds to equation k, and so 0", substitute(equation, MOVED) - equation)
    squares = total(v[i, j, x] * (h[i] - h[j]) ** 2, x, j, i)
    d.prove(2 * total(h[k] * change, k), squares, "So this sum vanishes")
    d.prove(
        v[i, j, x] * (h[i] - h[j]) ** 2 >= 0,
        "No term is negative. Hence h is equal for linked insurers, and so one constant a for all",
    )
    a = symbols("a", real=True)
    raised = substitute(BALANCE.lhs, {cost[k]: cost[k] + a})
    d.prove(Eq(raised, BALANCE.lhs), Eq(a, 0), "The balance (4.14) then leaves only a = 0")


@derivation("equalisation.sparse_weights", source=f"{SOURCE}, Remark 4.5")
def sparse_weights(d: Derivation) -> None:
    """Weights that split the market into unlinked groups leave (4.4) without a unique solution."""
    s, a = IndexedBase("s"), symbols("a", real=True)
    d.assume(
        Eq(v[i, j, x] * s[i], v[i, j, x] * s[j]),
        "s[i] numbers the group of insurer i, and there is no weight between groups",
    )
    centre = total(N[j] * s[j], j) / total(N[j], j)
    moved = d.define("Move the groups apart, by any a", cost[k] + a * (s[k] - centre))
    d.prove(substitute(BALANCE.lhs, {cost[k]: moved}), BALANCE.lhs, "The scheme still balances")
    term = ARBITRAGE.function
    d.prove(substitute(term, {cost[k]: moved}), term, "No term of the criterion (4.3) changes")
