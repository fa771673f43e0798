"""Section 5: feeding back the surplus, late or averaged."""

from sympy import Abs, Equivalent, Expr, Rational, Sum, Symbol, expand, solve, sqrt, symbols

from rateproof.proof import Derivation, derivation

from ._notation import J, K, T_f, T_p, f, k, k_c, k_f, m, n, transfer_function, w, z
from .transfer import characteristic

i = Symbol("i", integer=True)
x, y = symbols("x y", real=True)  # a root's real and imaginary parts
WINDOW = Sum(z**-i, (i, 0, m))


def closed_loop(d: Derivation, adjustment: Expr) -> Expr:
    """The characteristic equation's left side for an adjustment by past funds alone."""
    feedback = d.define("The adjustment to the premium", adjustment)
    left = d.use(characteristic).subs({T_p: 0, w: 1, T_f: transfer_function(feedback)})
    return d.define("With K = k_c k_f, the left side is", left.subs(k_f, K / k_c))


def averaged(sign: int) -> Expr:
    return sign * k_f * Sum(f[k - n - i], (i, 0, m))


@derivation("feedback.immediate", source="Taylor 1987, (5.1.3)")
def immediate(d: Derivation) -> None:
    """Feeding back last period's surplus is stable when |J − K| < 1."""
    left = closed_loop(d, -k_f * f[k - 1])
    d.prove(left, z - J + K, "(5.1.3)")
    root = d.solve(left, z, "The root")
    d.prove(Equivalent(Abs(root) < 1, (K > J - 1) & (K < J + 1)), text="The stable gains")


@derivation("feedback.delay_two", source="Taylor 1987, (5.2.2)")
def delay_two(d: Derivation) -> Expr:
    """With one period's further delay there are two roots, which meet at K = J²/4."""
    left = closed_loop(d, -k_f * f[k - 2])
    d.prove(left, z - J + K / z, "(5.2.2)")
    quadratic = expand(z * left)
    lower, upper = solve(quadratic.subs(z, x), x)
    for root, sign in ((lower, -1), (upper, 1)):
        d.prove(root, J / 2 * (1 + sign * sqrt(1 - 4 * K / J**2)), "A real root, where 4K ≤ J²")
    d.prove(d.solve(upper - lower, K, "They meet at"), (J / 2) ** 2)
    return quadratic


@derivation("feedback.delay", source="Taylor 1987, (5.2.3)")
def delay(d: Derivation) -> Expr:
    """The characteristic equation for a delay of n periods."""
    polynomial = expand(z ** (n - 1) * closed_loop(d, -k_f * f[k - n]))
    d.prove(polynomial, z**n - J * z ** (n - 1) + K, "(5.2.3)")
    return polynomial


@derivation("feedback.averaging", source="Taylor 1987, (5.3.2)")
def averaging(d: Derivation) -> None:
    """The characteristic equation when m + 1 past surpluses are added up, after a delay of n."""
    left = closed_loop(d, averaged(-1))
    d.prove(
        z ** (m + n - 1) * left,
        z ** (m + n - 1) * (z - J) + K * z**m * WINDOW,
        "(5.3.2), whose last bracket z^m + … + 1 is z^m times this sum",
    )


@derivation("feedback.misprint_feedback_sign", source="Taylor 1987, (3.1)")
def misprint_feedback_sign(d: Derivation) -> None:
    """For a positive k_f a surplus must lower the premium; (3.1) raises it."""
    d.misprint(
        z - J + K,
        printed=closed_loop(d, k_f * f[k - 1]),
        corrected=closed_loop(d, -k_f * f[k - 1]),
        text="Only the second leads to (5.1.3).",
    )


@derivation("feedback.misprint_delay_sign", source="Taylor 1987, (5.2.1)")
def misprint_delay_sign(d: Derivation) -> None:
    """The delayed adjustment lacks the same minus sign."""
    d.misprint(
        z - J + K / z,
        printed=closed_loop(d, k_f * f[k - 2]),
        corrected=closed_loop(d, -k_f * f[k - 2]),
        text="Only the second leads to (5.2.2).",
    )


@derivation("feedback.misprint_averaging_sign", source="Taylor 1987, (5.3.1)")
def misprint_averaging_sign(d: Derivation) -> None:
    """The averaged adjustment lacks the same minus sign."""
    d.misprint(
        z - J + K * z ** (1 - n) * WINDOW,
        printed=closed_loop(d, averaged(1)),
        corrected=closed_loop(d, averaged(-1)),
        text="Only the second leads to (5.3.2), here divided by its leading power of z.",
    )


@derivation("feedback.misprint_complex_roots", source="Taylor 1987, section 5.2")
def misprint_complex_roots(d: Derivation) -> None:
    """The complex roots x ± iy lack a square root, as printed in our copy."""
    quadratic = d.use(delay_two)
    d.assume(4 * K > J**2, "The roots are complex")
    real, imaginary = expand(quadratic.subs(z, x + sqrt(-1) * y)).as_real_imag()
    centre = d.solve(imaginary / y, x, "The imaginary part vanishes at")
    d.prove(centre, J / 2, "The real part, as printed")
    height = solve(real.subs(x, centre), y)[1]
    d.misprint(
        d.define("Then the real part vanishes at y equal to", height),
        printed=J / 2 * (4 * K / J**2 - 1),
        corrected=J / 2 * (4 * K / J**2 - 1) ** Rational(1, 2),
    )
