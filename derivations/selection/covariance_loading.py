"""Sections 5 to 8 and 10 of de Jong and Ferris: the loss from pooling, and the loading for it."""

from sympy import Expr, Symbol

from rateproof.proof import Cov, Derivation, E, derivation

from ._notation import PAPER, X, assume_risk_is_complete, corr, g, lam, mu_g, name, r, r_g, sd


@derivation("selection.theorem_5_1", source=f"{PAPER}, Theorem 5.1")
def theorem(d: Derivation) -> None:
    """Demand and cost covary only through the level of risk.

    A person of risk g buys r units of cover, each of which costs X in claims. The paper writes
    r_g for E(r | g) and μ_g for E(X | g).
    """
    assume_risk_is_complete(d)
    d.prove(Cov(r, X | g), 0, "Within a level of risk there is no selection")
    d.prove(Cov(r, X), Cov(r_g, mu_g), "All selection is between the levels")
    d.prove(E(r * X | g), r_g * mu_g, "Expected claims at one level")
    d.prove(E(r * X), E(r_g * mu_g), "Expected claims in the pool")
    d.prove(E(r * X - r * mu_g | g), 0, "Under full classification no level pays for another")


@derivation("selection.loss", source=f"{PAPER}, (1)")
def loss(d: Derivation) -> None:
    """Charging everyone the mean cost loses the covariance of demand and cost."""
    d.use(theorem)
    expected = d.define("The expected loss on a policy", E(r * X - r * E(X)))
    d.prove(expected, Cov(r, X), "It is a covariance")
    sigma_r, sigma_g, rho = _name_spreads(d)
    d.prove(expected, sigma_r * sigma_g * rho, "Equation (1)")


@derivation("selection.loading", source=f"{PAPER}, (3)")
def loading(d: Derivation) -> Expr:
    """The uniform loading λ at which a pool breaks even."""
    expected = d.define("The expected loss at a loading of λ", E(r * X - (1 + lam) * r * E(X)))
    found = d.solve(expected, lam, "It is zero at")
    covariance = name(d, "C", Cov(r, X), "The covariance of demand and cost.")
    mu_r = name(d, "mu_r", E(r), "Mean demand.", positive=True)
    mu = name(d, "mu", E(X), "Mean cost.", positive=True)
    closed = covariance / (mu_r * mu)
    d.prove(found, closed, "The covariance loading")
    d.generate("covariance_loading", closed, covariance=covariance, demand=mu_r, cost=mu)
    return found


@derivation("selection.loading_by_risk", source=f"{PAPER}, (3) to (5) and (7)")
def loading_by_risk(d: Derivation) -> None:
    """The loading and the break-even premium need only each level's mean demand and cost."""
    d.use(theorem)
    found = d.use(loading)
    d.prove(found, Cov(r_g, mu_g) / (E(mu_g) * E(r_g)), "Equation (3)")
    premium = d.define("The break-even premium", (1 + found) * E(X))
    d.prove(premium, E(mu_g) + Cov(r_g, mu_g) / E(r_g), "Equation (4)")
    d.prove(premium, E(r_g * mu_g) / E(r_g), "Equations (5) and (7): cost weighted by demand")


@derivation("selection.premium_parts", source=f"{PAPER}, (4) to (6)")
def premium_parts(d: Derivation) -> None:
    """For any group, the break-even premium π is a fair, a solidarity and a selection part.

    The group's own expected cost m is the fair part. The paper takes the lower of two groups.
    """
    pi, m = Symbol("pi", positive=True), Symbol("m", positive=True)
    found = d.solve(E(r * X - r * pi), pi, "The pool breaks even at")
    claims = name(d, "K", E(r * X), "Mean claims.", positive=True)
    covariance = name(d, "C", Cov(r, X), "The covariance of demand and cost.")
    mu_r = name(d, "mu_r", E(r), "Mean demand.", positive=True)
    mu = name(d, "mu", E(X), "Mean cost.", positive=True)

    d.prove(found, claims / mu_r, "Claims per unit of cover")
    solidarity = d.define("Solidarity moves the group to the mean cost", mu - m)
    selection = d.define("Selection adds", covariance / mu_r)
    d.prove(found, m + solidarity + selection, "The three parts add up")
    margin = covariance + mu_r * (mu - pi)
    d.prove(E(r * X - r * pi), margin, "The loss at any other premium")

    d.generate(
        "break_even_premium",
        claims / mu_r,
        "The premium that pays a pool's claims.",
        claims=claims,
        demand=mu_r,
    )
    d.generate(
        "solidarity_part",
        solidarity,
        "What a group pays to bring its cost to the pool's mean.",
        mean_cost=mu,
        cost=m,
    )
    d.generate(
        "selection_part",
        selection,
        "What everyone pays because demand varies with cost.",
        covariance=covariance,
        demand=mu_r,
    )
    d.generate(
        "expected_loss",
        margin,
        "The loss per person when all pay one premium.",
        covariance=covariance,
        demand=mu_r,
        cost=mu,
        premium=pi,
    )


@derivation("selection.rating_on_sum_insured", source=f"{PAPER}, section 8")
def rating_on_sum_insured(d: Derivation) -> None:
    """A price for each sum insured leaves no selection loss, whatever the buyers know."""
    d.prove(E(r * X - r * E(X | r)), 0)


@derivation("selection.misprint_sigma", source=f"{PAPER}, (3) and section 7")
def misprint_sigma(d: Derivation) -> None:
    """(3) and section 7 hold with the spreads and the correlation of r and X themselves.

    That is how the text beside them speaks of σ_r, σ and ρ, although (1) gave σ_r and ρ to the
    levels' means. Our copy of section 7 has σ_p, which we read as σρ.
    """
    found = d.solve(E(r * X - (1 + lam) * r * E(X)), lam, "The pool breaks even at")
    sigma_r = name(d, "sigma_r", sd(r), "The standard deviation of demand.")
    sigma = name(d, "sigma", sd(X), "The standard deviation of cost.")
    rho = name(d, "rho", corr(r, X), "Their correlation.")
    d.prove(found, sigma_r * sigma * rho / (E(r) * E(X)), "The last form of (3)")
    d.prove(E(r * X - r * E(X)), sigma_r * sigma * rho, "Section 7's loss")


@derivation("selection.misprint_drop_out", source=f"{PAPER}, section 10")
def misprint_drop_out(d: Derivation) -> None:
    """If all risks drop out at one rate, the loading stays constant, but not the covariance.

    The share s of every person's cover is kept.
    """
    s = Symbol("s", positive=True)
    d.assume(s < 1)
    d.misprint(Cov(s * r, X), printed=Cov(r, X), corrected=s * Cov(r, X))
    before = d.solve(E(r * X - (1 + lam) * r * E(X)), lam, "The loading before")
    after = d.solve(E(s * r * X - (1 + lam) * s * r * E(X)), lam, "The loading after")
    d.prove(after, before, "The loading is what stays constant")


def _name_spreads(d: Derivation) -> tuple[Symbol, Symbol, Symbol]:
    return (
        name(d, "sigma_r", sd(r_g), "The standard deviation of the levels' demand."),
        name(d, "sigma_g", sd(mu_g), "The standard deviation of the levels' cost."),
        name(d, "rho", corr(r_g, mu_g), "Their correlation."),
    )
