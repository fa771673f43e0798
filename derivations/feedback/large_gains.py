"""Sections 5.2 and 5.3: where the roots go as the gain grows without limit."""

from sympy import Implies, Limit, oo, sqrt, symbols

from rateproof.proof import Derivation, derivation

from ._notation import J, K, m, n, z
from .simple_rules import WINDOW, averaging, delay


@derivation("feedback.large_gains", source="Taylor 1987, section 5.2")
def large_gains(d: Derivation) -> None:
    """All n roots of (5.2.3) go to infinity with the gain K, for any delay n."""
    d.prove(K - d.use(delay), (J - z) * z ** (n - 1), "At a root, this is K")
    x, y = symbols("x y", real=True)
    d.prove(
        sqrt((J - x) ** 2 + y**2) <= J + sqrt(x**2 + y**2),
        "A root x + iy of modulus r is at most J + r away from J",
    )
    r, L, gain = symbols("r L K", positive=True)
    d.prove((J + r) * r ** (n - 1) <= (J + r) ** n, "By taking moduli, K is at most the left side")
    d.prove(
        Implies(J + r < L, (J + r) ** n < L**n),
        "So J + r is at least L, the n-th root of K",
    )
    d.prove(Limit(1 / (gain ** (1 / n) - J), gain, oo), 0, "That bound on r grows without limit")


@derivation("feedback.large_gains_averaged", source="Taylor 1987, section 5.3")
def large_gains_averaged(d: Derivation) -> None:
    """As K grows, (5.3.2) tends to one polynomial of degree m, and on a larger scale to another.

    Roots move continuously with a polynomial's coefficients. So m roots stay near those of the
    first, and the other n grow as the n-th root of K.
    """
    d.use(averaging)
    L, u = symbols("L u", positive=True)
    window = (z ** (m + 1) - 1) / (z - 1)
    d.prove(z**m * WINDOW, window, "The last bracket of (5.3.2)")
    left = d.define("With K = Lⁿ its left side is", z ** (m + n - 1) * (z - J) + L**n * window)
    d.prove(Limit(left / L**n, L, oo), window, "At a fixed z, over K")
    d.prove(
        Limit(left.subs(z, L * u) / L ** (m + n), L, oo),
        u**m * (u**n + 1),
        "At z = Lu, over Lᵐ⁺ⁿ: n roots u have the modulus 1",
    )
