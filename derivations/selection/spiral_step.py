"""Sections 10 and 12.2 of de Jong and Ferris: the spiral, its stability and its equilibria."""

from sympy import Eq, Symbol, symbols

from rateproof.proof import Derivation, derivation

PAPER = "de Jong and Ferris 2006"


@derivation("selection.spiral_step", source=f"{PAPER}, (12) and section 12.2")
def spiral_step(d: Derivation) -> None:
    """x"""
    a, b, k, p = symbols("a b k p", positive=True)
    found = d.solve(Eq(p * b, (1 + k) * a), p)
    d.prove(found * b, (1 + k) * a)
    d.generate("next_premium", found, claims=a, demand=b, loading=k)
    c = Symbol("c")
    d.generate("cost_curve_slope", -(1 + k) * c / p, covariance=c, premium=p, loading=k)
