"""Mack's chain ladder, one development year at a time: from cumulative claims C to the next, D."""

from sympy import Eq, Ge, IndexedBase, Sum, Symbol, symbols

from rateproof.proof import Derivation, E, Random, Var, derivation, independent, substitute

SOURCE = "Mack 1993"

i, j = symbols("i j")  # origin years
n = Symbol("n", positive=True, integer=True)  # how many of them have reached the next year
f, s2 = symbols("f sigma2", positive=True)  # the year's true factor and variance parameter


@derivation("reserving.factors", source=SOURCE)
def factors(d: Derivation) -> None:
    """The chain-ladder factor and Mack's variance parameter are unbiased."""
    C, D = IndexedBase(Random("C", positive=True)), IndexedBase(Random("D"))
    d.assume(independent(D, given=C), "Origin years develop independently")
    d.assume(Eq(E(D[i], given=C), f * C[i]), "By one factor", over=(i, 1, n))
    d.assume(Eq(Var(D[i], given=C), s2 * C[i]), "With a variance in proportion", over=(i, 1, n))
    volume = Sum(C[j], (j, 1, n))
    factor = d.define("The chain-ladder factor", Sum(D[j], (j, 1, n)) / volume)
    d.prove(E(factor, given=C), f, "It is unbiased, given the claims so far")
    d.prove(E(factor), f, "And so on the whole")
    d.prove(Var(factor, given=C), s2 / volume, "Its variance")
    d.assume(Ge(n, 2))
    squares = Sum(C[i] * (D[i] / C[i] - factor) ** 2, (i, 1, n))
    spread = d.define("The estimator of the variance parameter", squares / (n - 1))
    d.prove(E(spread, given=C), s2, "It is unbiased too")

    d.generate("development_factor", factor, "The chain-ladder factor.", before=C, after=D)
    d.generate("variance_parameter", spread, "Mack's estimator.", before=C, after=D)
    d.generate("factor_variance", s2 / volume, "Of the factor.", before=C, parameter=s2)


@derivation("reserving.error", source=SOURCE)
def error(d: Derivation) -> None:
    """The process variance and the error of a forecast, carried one year further.

    C is the future claims of one origin year, or of several together. F is the estimated factor,
    which comes from other origin years.
    """
    C, D, F = Random("C", positive=True), Random("D"), Random("F")
    mean, forecast, mse, u = symbols("mean forecast mse u", positive=True)
    d.assume(Eq(E(D | C, F), f * C))
    d.assume(Eq(Var(D | C, F), s2 * C))
    d.prove(E(D), f * E(C), "The mean")
    d.prove(Var(D), f**2 * Var(C) + s2 * E(C), "The process variance")

    d.assume(independent(C, F))
    d.assume(Eq(E(F), f))
    d.assume(Eq(Var(F), u))
    step = f**2 * mse + s2 * mean + u * forecast**2
    d.prove(
        E((D - F * forecast) ** 2),
        substitute(step, {mse: E((C - forecast) ** 2), mean: E(C)}),
        "The error so far grows, and the year adds its own process and estimation errors",
    )
    d.generate(
        "next_squared_error",
        step,
        "Mack's estimator puts estimates in for the factor, the parameter and the mean.",
        squared_error=mse,
        mean=mean,
        forecast=forecast,
        factor=f,
        parameter=s2,
        factor_variance=u,
    )
