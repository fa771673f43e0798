"""Neuhaus's notation. He tells totals apart by the arguments left out; here each has a letter."""

from typing import Any

from sympy import Eq, Expr, IndexedBase, Sum, Symbol, symbols

from rateproof.proof import Derivation, canonical, substitute

SOURCE = "Neuhaus 1995"

i, j, k = symbols("i j k")  # insurers
x, xi = symbols("x xi")  # risk classes
g = Symbol("g")  # treatments
y, z, u = symbols("y z u")  # rating cells
I, X, G, Y = symbols("I X G Y", positive=True, integer=True)  # how many there are of each

n = IndexedBase("n", nonnegative=True)  # persons, by insurer and class
N = IndexedBase("N", positive=True)  # persons, by insurer
M = IndexedBase("M", positive=True)  # persons, by class
B = IndexedBase("B")  # benefits, by insurer and class
rate = IndexedBase("d")  # drawing rates, by insurer and class
class_rate = IndexedBase("dbar")  # the market's drawing rates, by class
cost = IndexedBase("dtilde")  # unit costs after equalisation
v = IndexedBase("v", nonnegative=True)  # weights of arbitrage

D = Symbol("D")  # the market's cost per person
c = Symbol("c", positive=True)
multiplier = Symbol("lambda")

_SIZES = {i: I, j: I, k: I, x: X, xi: X, g: G, y: Y, z: Y, u: Y}


def total(term: Any, *indices: Symbol) -> Expr:
    """The sum of `term` over all insurers, classes, treatments or cells."""
    return Sum(term, *((index, 1, _SIZES[index]) for index in indices))


MARGINS = {
    N[i]: total(n[i, x], x),
    M[x]: total(n[j, x], j),
    class_rate[x]: total(n[j, x] * rate[j, x], j) / total(n[j, x], j),
}
BALANCE = Eq(total(N[i] * cost[i], i), D * total(N[i], i))


def assume_margins(d: Derivation) -> None:
    """Name the totals of the market's persons n[i, x] and drawing rates d[i, x]."""
    texts = (
        "Insurer i has n[i, x] persons in class x, and in all",
        "The persons in class x",
        "The market's mean of the drawing rates d[i, x] in class x, (3.2)",
    )
    for (name, formula), text in zip(MARGINS.items(), texts, strict=True):
        d.assume(Eq(name, formula), text)


def written_out(formula: Any) -> Any:
    """`formula` in persons and rates alone, as code generation needs it."""
    return substitute(formula, MARGINS)


def without_multiplier(d: Derivation, condition: Expr, over: list[Symbol], *symmetries: Eq) -> Expr:
    """Add up the Lagrange conditions, find the multiplier, and put it back in."""
    summed = total(condition, *over)
    left_over = canonical(summed, *symmetries)
    d.prove(summed, left_over, "Added up, the conditions leave only the multiplier's term")
    value = d.solve(left_over, multiplier, "So the multiplier is")
    d.prove(value, 0, "The balancing constraint costs nothing")
    return substitute(condition, {multiplier: value})


def solve_explicitly(d: Derivation, equation: Expr, unknown: Expr, *assumptions: Eq) -> Expr:
    """Solve `equation` for one unit cost, once the assumptions have removed all the others."""
    reduced = canonical(equation, *assumptions)
    d.prove(
        equation, reduced, "The condition on the weights and the balance remove the other costs"
    )
    return d.solve(reduced, unknown)
