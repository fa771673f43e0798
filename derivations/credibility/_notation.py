"""The notation of Neuhaus's appendix, with vectors and matrices written entry by entry."""

from collections.abc import Callable
from typing import Any

from sympy import Expr, IndexedBase, KroneckerDelta, Sum, Symbol, symbols

from rateproof.proof import Derivation, E, Random

SOURCE = "Neuhaus 1995"

i, j, k = symbols("i j k")  # risks, which in the paper are insurers
s, t = symbols("s t")  # periods
x, y, z, v = symbols("x y z v")  # classes
I, periods, X = symbols("I tau X", positive=True, integer=True)  # how many there are of each

n = IndexedBase("n", positive=True)  # exposure
own = IndexedBase("thetahat")  # a risk's own mean rate, (A.8)
Y = IndexedBase(Random("Y"))  # rates as random variables

# The structure of one class, and of several.
phi, lam, eta = Symbol("phi", positive=True), Symbol("lambda", positive=True), Symbol("eta")
Phi, Lambda = IndexedBase("Phi", positive=True), IndexedBase("Lambda")
collective = IndexedBase("eta")

delta = KroneckerDelta

_SIZES = {i: I, j: I, k: I, s: periods, t: periods, x: X, y: X, z: X, v: X}

#: The mean of the product of two random variables, given their subscripts.
Moments = Callable[..., Expr]


def total(term: Any, *indices: Symbol) -> Expr:
    """The sum of `term` over all risks, periods or classes."""
    return Sum(term, *((index, 1, _SIZES[index]) for index in indices))


def mean_of(
    d: Derivation,
    quadratic: Expr,
    opened: Callable[[Moments], Expr],
    *,
    of: Moments,
    model: Moments,
) -> Expr:
    """Prove that E(quadratic) is `opened` in the moments `of` the data; put in the `model`'s."""
    d.prove(E(quadratic), opened(of), "Only the means of products matter")
    return d.define("With the model's values for them, that is", opened(model))
