"""The correlation between the years of one tariff."""

from sympy import Expr, IndexedBase, S, Sum, Symbol

from rateproof.proof import Derivation, derivation

from ._notation import i, j, lam, n, rho, total


@derivation("tariffs.correlation_matrix", source="Piontkowski 2025, section 3")
def correlation_matrix(d: Derivation) -> None:
    """C(ρ, λ) is a correlation matrix, for any number n of years.

    It is symmetric, so it needs a unit diagonal and x'Cx > 0 for every x other than 0. Leaving
    years out amounts to setting their x to 0, so histories with gaps are covered.
    """
    d.assume(rho < 1)
    d.assume(lam < 1)
    lag = Symbol("Delta", nonnegative=True, integer=True)
    entry = d.define("The entry for years Δ apart", (1 - lam) * rho**lag + lam)
    d.prove(entry.subs(lag, 0), 1, "The diagonal")

    x = IndexedBase("x", real=True)

    def form(off_diagonal: Expr) -> Expr:
        earlier = Sum(off_diagonal.subs(lag, i - j) * x[j], (j, 1, i - 1))
        return total(x[i] * (x[i] + 2 * earlier))

    def running(year: Expr) -> Expr:
        return Sum(rho ** (year - j) * x[j], (j, 1, year))

    powers = form(rho**lag)
    d.define("By symmetry, x'Cx is", (1 - lam) * powers + lam * form(S.One))
    d.prove(form(S.One), total(x[i]) ** 2, "The second part is a square")
    squares = rho**2 * running(n) ** 2 + (1 - rho**2) * total(running(i) ** 2)
    d.prove(powers, squares, "The first part is a sum of squares of running totals")
    d.prove(squares >= 0, "None has a negative weight")
    d.prove(
        running(n + 1) - rho * running(n),
        x[n + 1],
        "The totals give back each x, so they all vanish only if every x does",
    )
    d.generate(
        "error_correlation",
        entry,
        "The correlation of two years that are `lag` apart.",
        persistence=rho,
        chronic_share=lam,
        lag=lag,
    )
