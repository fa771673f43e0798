"""Section 11.1 of de Jong and Ferris: the demand curve, and its iso-elastic alternative."""

from sympy import Derivative, Equivalent, Expr, Lt, Symbol, exp, expand_log, log, powsimp

from rateproof.proof import Derivation, derivation

from ._notation import PAPER

premium = Symbol("pi", positive=True)
cost, other_cost = Symbol("mu_g", positive=True), Symbol("mu_h", positive=True)
fair, other_fair = Symbol("d_g", positive=True), Symbol("d_h", positive=True)
gamma = Symbol("gamma", positive=True)

LETTERS = (
    "π is the premium per unit of cover, μ_g the expected cost of that unit in group g, d_g the "
    "group's demand at its fair premium, and γ the responsiveness of demand."
)
DEMAND = fair * exp(1 - (premium / cost) ** gamma)
OTHER_DEMAND = DEMAND.subs({cost: other_cost, fair: other_fair})
ISO_ELASTIC = fair * (premium / cost) ** -gamma


def elasticity_of(demand: Expr) -> Expr:
    """The percentage of demand that is lost when the premium rises by one per cent."""
    return -premium * Derivative(demand, premium) / demand


def _generate(d: Derivation, name: str, expression: Expr, text: str) -> None:
    d.generate(name, expression, text, premium=premium, cost=cost, gamma=gamma)


@derivation("selection.demand_curve", source=f"{PAPER}, (13)")
def demand_curve(d: Derivation) -> None:
    """The demand curve has the properties that section 11 asks for, and its elasticity."""
    d.note(LETTERS)
    demand = d.define("Demand of group g", DEMAND)
    d.prove(demand.subs(premium, cost), fair, "At the fair premium, demand is d_g")
    d.prove(Derivative(demand, premium) < 0, "Demand falls as the premium rises")
    d.prove(Derivative(demand, cost) > 0, "At one premium, higher risks buy more")
    unit = Symbol("u", positive=True)
    in_other_currency = demand.subs({premium: unit * premium, cost: unit * cost}, simultaneous=True)
    d.prove(in_other_currency, demand, "A change of currency, by a factor u, changes nothing")

    elasticity = powsimp(elasticity_of(demand).doit())
    d.prove(elasticity_of(demand), elasticity, "The elasticity")
    d.prove(elasticity.subs(premium, cost), gamma, "At the fair premium the elasticity is γ")
    _generate(d, "demand_elasticity", elasticity, "The elasticity of the demand curve (13).")

    logarithm = expand_log(log(demand / fair))
    d.prove(fair * exp(logarithm), demand, "In logarithms, steep demand cannot underflow")
    d.prove(Lt(logarithm, 1, evaluate=False), "Demand has the upper limit e·d_g")
    _generate(d, "log_demand", logarithm, "The logarithm of demand (13) over fair-premium demand.")


@derivation("selection.iso_elastic_demand", source=f"Beyond {PAPER}, section 11.1")
def iso_elastic_demand(d: Derivation) -> None:
    """Demand whose elasticity is γ at every premium."""
    d.note(LETTERS)
    demand = d.define("Demand of group g", ISO_ELASTIC)
    d.prove(demand.subs(premium, cost), fair, "At the fair premium, demand is d_g")
    elasticity = powsimp(elasticity_of(demand).doit())
    d.prove(elasticity_of(demand), gamma, "The elasticity")
    _generate(d, "iso_elasticity", elasticity, "The elasticity of iso-elastic demand.")

    logarithm = -gamma * log(premium / cost)
    d.prove(log(demand / fair), logarithm, "In logarithms")
    _generate(
        d,
        "log_iso_elastic_demand",
        logarithm,
        "The logarithm of iso-elastic demand over fair-premium demand.",
    )


@derivation("selection.desertion_rate", source=f"{PAPER}, section 11.1")
def desertion_rate(d: Derivation) -> None:
    """How fast one group leaves the market, relative to another, as the premium rises."""
    d.note(f"{LETTERS} h is a second group.")
    ratio = d.define(
        "The percentage of demand that g loses, over the percentage that h loses",
        elasticity_of(DEMAND) / elasticity_of(OTHER_DEMAND),
    )
    rate = (other_cost / cost) ** gamma
    d.prove(ratio, rate, "It does not depend on the premium")
    d.prove(Equivalent(rate > 1, cost < other_cost), "The lower risk leaves faster")
    d.generate(
        "desertion_rate",
        rate,
        "The percentage of one group that leaves for each per cent of the other.",
        cost=cost,
        other_cost=other_cost,
        gamma=gamma,
    )


@derivation("selection.misprint_elasticity", source=f"{PAPER}, section 11.1")
def misprint_elasticity(d: Derivation) -> None:
    """The elasticity of demand has no factor 1/μ_g."""
    d.note(LETTERS)
    d.misprint(
        elasticity_of(DEMAND),
        printed=gamma / cost * (premium / cost) ** gamma,
        corrected=gamma * (premium / cost) ** gamma,
        text="The printed elasticity would change with the currency. At π = μ_g it is γ.",
    )


@derivation("selection.misprint_revenue", source=f"{PAPER}, section 11.1")
def misprint_revenue(d: Derivation) -> None:
    """A rise above the fair premium lowers revenue when γ > 1, not when γ > μ_g."""
    d.note(LETTERS)
    revenue = d.define("Revenue from group g", premium * DEMAND)
    slope = d.define("Its slope at the fair premium", revenue.diff(premium).subs(premium, cost))
    d.misprint(slope < 0, printed=gamma > cost, corrected=gamma > 1)


@derivation("selection.misprint_desertion", source=f"{PAPER}, section 11.1")
def misprint_desertion(d: Derivation) -> None:
    """The relative rate of desertion compares percentages, not dollars."""
    d.note(f"{LETTERS} h is a second group.")
    rate = (other_cost / cost) ** gamma
    d.misprint(
        Derivative(DEMAND, premium) / Derivative(OTHER_DEMAND, premium),
        printed=rate,
        corrected=rate * DEMAND / OTHER_DEMAND,
        text="The dollars of g that leave for each dollar of h depend on what each still buys.",
    )
