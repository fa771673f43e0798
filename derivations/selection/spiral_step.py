"""Sections 10 and 12.2 of de Jong and Ferris: the spiral, its stability and its equilibria."""

from sympy import Abs, Derivative, Eq, Equivalent, Expr, IndexedBase, Sum, Symbol, exp, symbols

from rateproof.proof import Cov, Derivation, E, Random, derivation

from ._notation import PAPER, name

premium = Symbol("pi", positive=True)
loading = Symbol("kappa", real=True)
cost = Random("mu_g", positive=True)
demand = Random("r_g", positive=True)

LETTERS = (
    "A person of risk g has the expected cost μ_g per unit of cover, and buys r_g units at the "
    "premium π. κ is the insurer's loading for expenses."
)


def among_buyers(quantity: Expr, cover: Expr) -> Expr:
    """The mean over units of cover, where E is the mean over people."""
    return E(cover * quantity) / E(cover)


def covariance_among_buyers(first: Expr, second: Expr, cover: Expr) -> Expr:
    product = among_buyers(first * second, cover)
    return product - among_buyers(first, cover) * among_buyers(second, cover)


@derivation("selection.spiral_step", source=f"{PAPER}, (11), (12) and section 12.2")
def spiral_step(d: Derivation) -> None:
    """An insurer that raises its premium to cover its loss charges the buyers' mean cost next."""
    d.note(LETTERS)
    rise = Symbol("Delta", real=True)
    loss = d.define("The loss per person", E((1 + loading) * cost * demand - premium * demand))
    found = d.solve(Eq(E(rise * demand), loss), rise, "The rise that would have covered it")
    following = d.define("The next premium", premium + found)
    paper = E(cost * demand) / E(demand)
    d.prove(following.subs(loading, 0), paper, "Without a loading, the spiral's step (12)")
    d.prove(following, (1 + loading) * paper, "With one, the cost curve of section 12.2")
    d.prove(
        loss.subs(premium, (1 + loading) * paper), 0, "At its fixed point (11) there is no loss"
    )
    d.prove(
        following,
        (1 + loading) * (E(cost) + Cov(cost, demand) / E(demand)),
        "It passes the loaded mean cost exactly when selection is adverse",
    )

    claims = name(d, "K", E(cost * demand), "Mean claims.", positive=True)
    cover = name(d, "R", E(demand), "Mean demand.", positive=True)
    closed = (1 + loading) * claims / cover
    d.prove(following, closed)
    d.generate(
        "next_premium",
        closed,
        "The premium that pays the loaded claims of those who bought.",
        claims=claims,
        demand=cover,
        loading=loading,
    )


@derivation("selection.cost_curve_slope", source=f"Beyond {PAPER}, section 10")
def cost_curve_slope(d: Derivation) -> Expr:
    """The slope of the cost curve is the covariance of cost and elasticity among buyers.

    The slope at a premium depends only on each person's demand and elasticity there. Any positive,
    differentiable demand curve shares both with some curve a_g·π^(−ε_g), so the proof for these,
    with a_g and ε_g of any distribution, holds for all.
    """
    d.note(LETTERS)
    level, elasticity = Random("a_g", positive=True), Random("epsilon_g")
    bought = d.define("Demand, with the elasticity ε_g", level * premium**-elasticity)
    curve = d.define("The cost curve", (1 + loading) * among_buyers(cost, bought))
    covariance = name(
        d,
        "C",
        covariance_among_buyers(cost, elasticity, bought),
        "The covariance of cost and elasticity, weighted by cover.",
    )
    slope = -(1 + loading) * covariance / premium
    d.prove(Derivative(curve, premium), slope, "The curve rises if the low risks respond more")
    d.generate(
        "cost_curve_slope",
        slope,
        "The cost curve's slope, from the cover-weighted covariance of cost and elasticity.",
        covariance=covariance,
        premium=premium,
        loading=loading,
    )
    return slope


@derivation("selection.stability", source=f"Beyond {PAPER}, section 10")
def stability(d: Derivation) -> None:
    """The spiral returns to an equilibrium if the covariance is smaller than the buyers' cost.

    Each step multiplies a small distance from the equilibrium by the cost curve's slope.
    """
    slope = d.use(cost_curve_slope)
    covariance, mean = Symbol("C", real=True), Symbol("m", positive=True)
    d.note("m is the buyers' mean cost.")
    d.assume(loading > -1)
    d.assume(Eq(premium, (1 + loading) * mean), "The premium is an equilibrium.")
    d.prove(slope, -covariance / mean, "The loading cancels")
    d.prove(Equivalent(Abs(slope) < 1, Abs(covariance) < mean), "The stability test")


@derivation("selection.exponential_cost_curve", source=f"Beyond {PAPER}, (13)")
def exponential_cost_curve(d: Derivation) -> None:
    """The same slope, found directly for the paper's demand curve with γ by group."""
    d.note(f"{LETTERS} d_g is demand at the fair premium.")
    fair, gamma = Random("d_g", positive=True), Random("gamma_g", positive=True)
    bought = d.define("Demand", fair * exp(1 - (premium / cost) ** gamma))
    elasticity = d.define("Its elasticity", -premium * bought.diff(premium) / bought)
    d.prove(
        Derivative(among_buyers(cost, bought), premium),
        -covariance_among_buyers(cost, elasticity, bought) / premium,
    )


@derivation("selection.iso_elastic_equilibrium", source=f"Beyond {PAPER}, (11)")
def iso_elastic_equilibrium(d: Derivation) -> None:
    """Under iso-elastic demand there is one equilibrium, and the spiral reaches it in one step."""
    d.note(
        "Group g of n has the share p_g, the expected cost μ_g and the demand d_g at its fair "
        "premium. All have the elasticity γ, and κ is the insurer's loading for expenses."
    )
    share, fair, costs = (IndexedBase(letter, positive=True) for letter in ("p", "d", "mu"))
    g, n = symbols("g n", integer=True, positive=True)
    gamma = Symbol("gamma", positive=True)

    def total(term: Expr) -> Expr:
        return Sum(share[g] * term, (g, 1, n))

    bought = d.define("Demand", fair[g] * (premium / costs[g]) ** -gamma)
    curve = d.define("The cost curve", (1 + loading) * total(bought * costs[g]) / total(bought))
    weight = fair[g] * costs[g] ** gamma
    equilibrium = (1 + loading) * total(weight * costs[g]) / total(weight)
    d.prove(curve, equilibrium, "The premium cancels, so the curve is flat at the equilibrium")
    d.generate(
        "iso_elastic_premium",
        equilibrium,
        "The one equilibrium premium under iso-elastic demand.",
        share=share,
        fair_demand=fair,
        cost=costs,
        gamma=gamma,
        loading=loading,
    )
