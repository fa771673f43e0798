"""The correlation between the years of one tariff."""

from sympy import And, Implies, IndexedBase, Matrix, Ne, Or, Sum, Symbol, symbols

from rateproof.proof import Derivation, derivation

from ._notation import i, j, lam, n, rho, total


@derivation("tariffs.correlation_matrix", source="Piontkowski 2025, section 3")
def correlation_matrix(d: Derivation) -> None:
    """C(ρ, λ) is a correlation matrix, by induction on the number of years.

    It is symmetric, so it needs a unit diagonal and x'Cx > 0 for every x other than 0. Leaving
    years out amounts to setting their x to 0, so histories with gaps are covered.
    """
    d.assume(rho < 1)
    d.assume(lam < 1)
    lag = Symbol("Delta", nonnegative=True, integer=True)
    entry = d.define("The entry for years Δ apart", (1 - lam) * rho**lag + lam)
    d.prove(entry.subs(lag, 0), 1, "The diagonal")

    x, A = IndexedBase("x", real=True), IndexedBase("A", real=True)
    d.prove(
        Sum(x[i] * x[j] * ((1 - lam) * A[i, j] + lam), (i, 1, n), (j, 1, n)),
        (1 - lam) * Sum(x[i] * x[j] * A[i, j], (i, 1, n), (j, 1, n)) + lam * total(x[i]) ** 2,
        "With A for the matrix of powers of ρ, x'Cx is",
    )
    Q, r, y, X = symbols("Q r y X", real=True)
    d.prove(Implies(Q > 0, (1 - lam) * Q + lam * X**2 > 0), "So it is enough that Q = x'Ax > 0")

    d.note("Let r be the sum of the x, each times ρ to the power of its distance from the last.")
    next_Q = d.define(
        "One more year, with the value y, borders A and makes Q", Q + 2 * rho * r * y + y**2
    )
    next_r = d.define("and makes r", rho * r + y)
    d.prove(next_Q - next_r**2, Q - r**2 + (1 - rho**2) * r**2, "Q - r² gains a square")
    d.note("With no years, Q = r = 0.")
    d.prove(Implies(r**2 <= Q, next_Q >= next_r**2), "Hence r² ≤ Q for any number of years")
    d.prove(
        Implies(And(r**2 <= Q, Or(Q > 0, Ne(y, 0))), next_Q > 0),
        "And Q is positive from the first value other than 0 onwards",
    )

    values = Matrix(symbols("x_1:5", real=True))
    form = running = 0
    for value in values:
        step = {Q: form, r: running, y: value}
        form, running = next_Q.subs(step), next_r.subs(step)
    powers = Matrix(4, 4, lambda row, column: rho ** abs(row - column))
    d.prove(form, (values.T * powers * values)[0], "As an illustration, four steps give x'Ax")
    d.generate(
        "error_correlation",
        entry,
        "The correlation of two years that are `lag` apart.",
        persistence=rho,
        chronic_share=lam,
        lag=lag,
    )
