"""The letters that the chapters share. Policy years count from 1, as a table's entries do."""

from sympy import Expr, IndexedBase, Product, Sum, symbols

i = symbols("i", positive=True)  # the yearly rate of interest
n = symbols("n", positive=True, integer=True)  # the term, in years
j, k, t = symbols("j k t", integer=True)  # years
q = IndexedBase("q")  # q[k]: the chance that a life which starts year k dies in it

v = 1 / (1 + i)  # the value now of 1 in a year
discount = i / (1 + i)  # the interest on 1, if paid in advance

LIFE = {"death_rates": q, "interest": i}


def alive(end: Expr, start: Expr = 0) -> Expr:
    """The chance that a life alive at time `start` is alive at time `end`."""
    return Product(1 - q[j], (j, start + 1, end))


def annuity_from(start: Expr) -> Expr:
    """The value at time `start` of 1 at the start of each year left, while the life lasts."""
    return Sum(v ** (k - 1 - start) * alive(k - 1, start), (k, start + 1, n))


def insurance_from(start: Expr) -> Expr:
    """The value at time `start` of 1 at the end of the year of death, within the term."""
    return Sum(v ** (k - start) * alive(k - 1, start) * q[k], (k, start + 1, n))


def maturity_from(start: Expr) -> Expr:
    """The value at time `start` of 1 on survival to the end of the term."""
    return v ** (n - start) * alive(n, start)
