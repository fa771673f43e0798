"""Section 12.1 of de Jong and Ferris: mortality with frailty, and the fit of γ."""

from sympy import Abs, Eq, Implies, Max, Min, Symbol, exp, symbols

from rateproof.proof import Derivation, derivation

from ._notation import PAPER

frailty, standard = symbols("g q", positive=True)
alive = Symbol("s_g", nonnegative=True)


@derivation("selection.frailty_survival", source=f"{PAPER}, section 12.1")
def frailty_survival(d: Derivation) -> None:
    """One year's survival of a life with frailty g."""
    d.note(
        "q is the standard death rate and s_g the chance of being alive now. The paper's rate g·q "
        "passes 1 for the frailest lives, so it is capped there."
    )
    deaths = d.define("The chance of dying in this year", alive * Min(1, frailty * standard))
    survivors = alive * Max(0, 1 - frailty * standard)
    d.prove(alive - deaths, survivors, "The chance of being alive in a year")
    d.generate(
        "frail_survival",
        survivors,
        "The chance that a life with the given frailty is alive a year later.",
        alive=alive,
        frailty=frailty,
        standard_rate=standard,
    )
    uncapped = Eq(survivors, alive * (1 - frailty * standard))
    d.prove(Implies(frailty * standard <= 1, uncapped), "Below the cap, the paper's recursion")


@derivation("selection.frailty_calibration", source=f"{PAPER}, (14)")
def frailty_calibration(d: Derivation) -> None:
    """The standard death rate at which lives of all frailties die as the population does."""
    deaths, weight = symbols("f_p G", positive=True)
    capped = Symbol("C", nonnegative=True)
    d.note(
        "f_p is the population's chance of dying in this year. C is the share alive whose rate g·q "
        "is capped at 1, and G the expectation of g·s_g over the rest."
    )
    rate = d.solve(Eq(standard * weight + capped, deaths), standard)
    d.prove(rate.subs(capped, 0), deaths / weight, "Without the cap, this is the paper's rate")
    d.generate(
        "standard_death_rate",
        rate,
        "The standard rate that reproduces the population's deaths.",
        deaths=deaths,
        frailty_alive=weight,
        capped_alive=capped,
    )

    mean = Symbol("mu", real=True)
    d.note("The mean μ of ln g multiplies every g, and so G, by the same factor.")
    d.prove(
        exp(mean) * frailty * rate.subs(weight, exp(mean) * weight),
        frailty * rate,
        "It cancels from every life's death rate, so only the variance of ln g matters",
    )


@derivation("selection.misprint_fit", source=f"{PAPER}, (16)")
def misprint_fit(d: Derivation) -> None:
    """The fit (16) is an argmin; our copy prints argmax."""
    first, second, fitted_first, fitted_second = symbols("a_1 a_2 s_1 s_2", positive=True)
    d.note("a_t is the annuitants' survival over t years, and s_t the model's at some γ.")
    distance = d.define(
        "The Kolmogorov-Smirnov distance over two years",
        Max(Abs(first - fitted_first), Abs(second - fitted_second)),
    )
    perfect = distance.subs({fitted_first: first, fitted_second: second})
    d.misprint(
        perfect,
        printed=Max(perfect, distance, evaluate=False),
        corrected=Min(perfect, distance, evaluate=False),
        text="Between a γ that fits perfectly and any other, the rule must pick the perfect one.",
    )
