"""Hachemeister's model: each risk has a line in time, which is drawn towards that of all."""

from sympy import IndexedBase, Matrix, Symbol, eye, symbols

from rateproof.proof import Derivation, derivation, differentiate

from ._notation import n, phi, t, total

SOURCE = "Hachemeister's regression model"


@derivation("credibility.own_line", source=SOURCE)
def own_line(d: Derivation) -> None:
    """A risk's own line minimises its squared errors, weighted by exposure."""
    u, rate = IndexedBase("u"), IndexedBase("y")
    a, b, T0, T1, S1 = symbols("a b T_0 T_1 S_1")
    S0, S2 = symbols("S_0 S_2", positive=True)
    d.assume(S0 * S2 > S1**2, "The risk has exposure at two times or more")
    error = d.define(
        "At the time u[t] the rate is y[t]", total(n[t] * (rate[t] - a - b * u[t]) ** 2, t)
    )
    sums = {
        S0: total(n[t], t),
        S1: total(n[t] * u[t], t),
        S2: total(n[t] * u[t] ** 2, t),
        T0: total(n[t] * rate[t], t),
        T1: total(n[t] * u[t] * rate[t], t),
    }
    slopes = [S0 * a + S1 * b - T0, S1 * a + S2 * b - T1]
    for unknown, slope in zip((a, b), slopes, strict=True):
        d.prove(differentiate(error, unknown), 2 * slope.xreplace(sums), f"Its slope in {unknown}")
    level, trend = d.solve(slopes, [a, b], "With S and T for those sums, both slopes vanish at")
    d.generate(
        "own_line",
        (level, trend),
        "A line's level at time 0 and its slope, from sums of exposure and claims times time.",
        exposure=S0,
        exposure_time=S1,
        exposure_time_squared=S2,
        claims=T0,
        claims_time=T1,
    )


@derivation("credibility.credible_line", source=SOURCE)
def credible_line(d: Derivation) -> None:
    """The credible line weighs a risk's own misfit against its distance from the collective line.

    Levels and slopes vary between risks with the covariance matrix A. M holds the risk's sums of
    exposure times time, and g is its own line less the collective one.
    """
    A = Matrix(2, 2, lambda r, c: Symbol(f"A_{r + c}"))
    M = Matrix(2, 2, lambda r, c: Symbol(f"S_{r + c}"))
    gap, pull = Matrix(symbols("g_0 g_1")), Matrix(symbols("p_0 p_1"))
    system = d.define(
        "The pull p solves linear equations, with these residuals",
        (phi * eye(2) + M * A) * pull - M * gap,
    )
    shift = d.define("The credible line lies this far from the collective one", A * pull)
    # The distance's slope is the inverse of A times the shift, which is the pull.
    slopes = M * (shift - gap) / phi + pull
    for row in range(2):
        d.prove(slopes[row], system[row] / phi, "The criterion's slope is a residual, and so 0")
