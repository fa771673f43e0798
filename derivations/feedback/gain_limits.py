"""Beyond the paper: which gains are stable, and which settles fastest."""

from sympy import (
    Abs,
    And,
    Equivalent,
    Expr,
    Poly,
    Rational,
    Sum,
    Symbol,
    expand,
    factor,
    powsimp,
    sqrt,
    symbols,
)

from rateproof.proof import Derivation, derivation

from ._notation import J, K, R, m, n, z
from .simple_rules import delay

a_1, a_2, a_3 = symbols("a_1 a_2 a_3", real=True)  # a polynomial's coefficients
x, y, u, v = symbols("x y u v", real=True)  # real roots x and y, or complex ones u ± iv
SOURCE = "Jury's test, applied to Taylor 1987, (5.2.3)"


def jury(polynomial: Expr) -> And:
    """Jury's conditions for a monic polynomial of degree 2 or 3."""
    monic = Poly(polynomial, z)
    terms, degree = monic.all_coeffs(), monic.degree()
    conditions = [monic.eval(1) > 0, (-1) ** degree * monic.eval(-1) > 0, Abs(terms[-1]) < 1]
    if degree == 3:
        # The next row of the table: the polynomial less its last coefficient times its reverse.
        row = [term - terms[-1] * other for term, other in zip(terms, terms[::-1], strict=True)]
        conditions.append(Abs(expand(row[2])) < expand(row[0]))
    return And(*conditions)


@derivation("feedback.jury", source="Jury's test")
def jury_conditions(d: Derivation) -> None:
    """When all roots of a quadratic or a cubic are inside the unit circle.

    A real quadratic has real roots x and y, or complex ones u ± iv, and a cubic has one more real
    root s. In each case the conditions are shown to hold exactly when the roots are inside.
    """
    s = Symbol("s", real=True)
    d.note("For z² + a₁z + a₂", jury(z**2 + a_1 * z + a_2))
    d.note("For z³ + a₁z² + a₂z + a₃", jury(z**3 + a_1 * z**2 + a_2 * z + a_3))
    for kind, pair, inside in (
        ("real", (z - x) * (z - y), And(Abs(x) < 1, Abs(y) < 1)),
        ("complex", (z - u) ** 2 + v**2, u**2 + v**2 < 1),
    ):
        d.prove(jury(pair), inside, f"A quadratic with {kind} roots")
        d.prove(jury(pair * (z - s)), inside & (Abs(s) < 1), f"A cubic with a {kind} pair")


@derivation("feedback.stable_gains", source=SOURCE)
def stable_gains(d: Derivation) -> None:
    """The exact range of stable gains for delays 2 and 3."""
    d.use(jury_conditions)
    polynomial = d.use(delay)
    d.assume(J >= 1, "Interest is not negative")
    for periods, highest in ((2, Rational(1)), (3, (sqrt(J**2 + 4) - J) / 2)):
        d.prove(jury(polynomial.subs(n, periods)), (K > J - 1) & (highest > K), f"Delay {periods}")


@derivation("feedback.fastest_gain", source=SOURCE)
def fastest_gain(d: Derivation) -> tuple[Expr, Expr]:
    """The gain that gives a double root, and the longest delay that any gain can stabilise.

    The derivative's root does not depend on K. By the Gauss-Lucas theorem it lies among the
    polynomial's roots, so no gain makes the dominant root smaller than it. Stability relative to
    R = 1 + r therefore needs that root below R.
    """
    polynomial = d.use(delay).subs(z, x)
    slope = d.define(
        "The derivative, over its power of z", powsimp(expand(polynomial.diff(x) * x ** (2 - n)))
    )
    root = factor(d.solve(slope, x, "Its other root"))
    d.prove(root, J * (n - 1) / n)
    d.prove(-polynomial.subs(K, 0), (J - x) * x ** (n - 1), "The gain K at which x is a root")
    gain = factor(J - root) * root ** (n - 1)
    d.prove(gain, ((J - x) * x ** (n - 1)).subs(x, root), "So the two roots meet at this gain")
    for delays, text in ((1, "For n = 1"), (m + 1, "For every longer delay")):
        d.prove(gain.subs(n, delays), (J**n * (n - 1) ** (n - 1) / n**n).subs(n, delays), text)
    d.prove(Equivalent(root < R, n * (J - R) < J), text="The delays that can be stabilised")
    bound = d.solve((root - R).subs(n, y), y, "For J > R, the delay must stay below")
    d.generate(
        "double_root",
        (root, gain),
        "The least dominant root for a delay, and the loop gain that gives it.",
        delay=n,
        accumulation=J,
    )
    d.generate(
        "delay_bound", bound, "Every stable delay is below this.", accumulation=J, growth_factor=R
    )
    return root, gain


@derivation("feedback.double_root_dominates", source=SOURCE)
def double_root_dominates(d: Derivation) -> None:
    """At that gain no root is larger than the double one, so the bound on the delay is attained.

    In units of the double root, any other root x has (n − 1)xⁿ⁻¹ equal to the sum of the lower
    powers of x. By the triangle inequality its modulus r has (n − 1)rⁿ⁻¹ at most the sum of the
    lower powers of r, and no r above 1 does.
    """
    root, gain = d.use(fastest_gain)
    polynomial = d.use(delay)
    d.assume(n >= 2, "There is a double root")
    i, r = Symbol("i", integer=True), Symbol("r", positive=True)
    scaled = (n - 1) * x**n - n * x ** (n - 1) + 1
    d.prove(polynomial.subs({z: root * x, K: gain}) * (n - 1) / root**n, scaled, "In those units")
    excess = Sum(x ** (n - 1) - x**i, (i, 0, n - 2))
    d.prove(scaled, (x - 1) * excess, "So this sum is 0 at any other root")
    d.assume(r > 1, "A modulus above 1")
    d.prove(excess.subs(x, r) > 0, "Then the highest power outweighs the rest")
