"""Sections 5.1 and 6.1 of de Jong and Ferris: a pool of low and high risks."""

from sympy import Eq, Expr, Symbol, Tuple, symbols

from rateproof.proof import Derivation, E, binary, derivation

from ._notation import PAPER, X, assume_risk_is_complete, g, lam, mu_g, r, r_g

p, r_0, r_1, mu_0, mu_1 = symbols("p r_0 r_1 mu_0 mu_1", positive=True)
i_r, i_mu, phi = symbols("i_r i_mu phi", real=True)
# The high risks' demand and cost, from their excesses in (2).
EXCESSES = {r_1: r_0 * (1 + i_r), mu_1: mu_0 * (1 + i_mu)}


@derivation("selection.two_groups", source=f"{PAPER}, section 5.1")
def two_groups(d: Derivation) -> tuple[Expr, Expr, Expr]:
    """Mean demand, cost and claims in a pool where a share p are high risks."""
    d.assume(binary(g), "A high risk has g = 1.")
    d.assume(Eq(E(g), p), "The share of high risks.")
    assume_risk_is_complete(d)
    d.assume(Eq(r_g, r_0 + (r_1 - r_0) * g), "The two groups' mean demand.")
    d.assume(Eq(mu_g, mu_0 + (mu_1 - mu_0) * g), "The two groups' mean cost.")
    demand, cost = (1 - p) * r_0 + p * r_1, mu_0 + p * (mu_1 - mu_0)
    loss = (r_1 - r_0) * (mu_1 - mu_0) * p * (1 - p)
    d.prove(E(r), demand, "Mean demand")
    d.prove(E(X), cost, "Mean cost")
    d.prove(E(r * X - r * E(X)), loss, "The loss when all pay the mean cost")
    return demand, cost, loss


@derivation("selection.two_group_loading", source=f"{PAPER}, section 5.1 and (2)")
def two_group_loading(d: Derivation) -> None:
    """The loading when high risks buy a fraction i_r more and cost a fraction i_μ more."""
    demand, cost, loss = d.use(two_groups)
    d.note("Equation (2) defines the excesses by", Tuple(*(Eq(*pair) for pair in EXCESSES.items())))
    found = d.solve(Eq(lam * demand * cost, loss).subs(EXCESSES), lam, "The loss is recovered at")
    d.prove(found, p * (1 - p) / ((p + 1 / i_r) * (p + 1 / i_mu)), "The paper's form")
    closed = p * (1 - p) * i_r * i_mu / ((1 + p * i_r) * (1 + p * i_mu))
    d.prove(found, closed, "A form that also holds when an excess is 0")
    d.generate("two_group_loading", closed, share=p, extra_demand=i_r, extra_cost=i_mu)


@derivation("selection.two_group_premium", source=f"{PAPER}, (6) and Figure 1")
def two_group_premium(d: Derivation) -> tuple[Expr, Expr]:
    """The low risks pay their own cost and a fraction φ of the high risks' extra cost."""
    demand, cost, loss = d.use(two_groups)
    premium = d.define(
        "The break-even premium (4), with demand as in (2)",
        (cost + loss / demand).subs(r_1, EXCESSES[r_1]),
    )
    d.prove(premium, _three_parts(1 / i_r), "Equation (6): fair, solidarity and selection")
    found = d.solve(Eq(premium, mu_0 + phi * (mu_1 - mu_0)), phi, "The fraction is")
    d.prove(found, p + p * (1 - p) / (p + 1 / i_r), "Solidarity and selection together")
    closed = (1 + i_r) * p / (1 + p * i_r)
    d.prove(found, closed, "It is the high risks' share of cover")
    d.generate("extra_cost_borne", closed, share=p, extra_demand=i_r)
    return premium, found


@derivation("selection.misprint_premium_parts", source=f"{PAPER}, (6)")
def misprint_premium_parts(d: Derivation) -> None:
    """As printed in our copy, the selection part of (6) has 1/r where 1/i_r belongs."""
    premium, _ = d.use(two_group_premium)
    d.misprint(premium, printed=_three_parts(1 / r), corrected=_three_parts(1 / i_r))


@derivation("selection.misprint_phi", source=f"{PAPER}, section 6.1")
def misprint_phi(d: Derivation) -> None:
    """As printed in our copy, the numerator of φ has a letter i where 1 belongs."""
    _, found = d.use(two_group_premium)
    d.misprint(
        found,
        printed=(Symbol("i") + i_r) * p / (1 + p * i_r),
        corrected=(1 + i_r) * p / (1 + p * i_r),
    )


def _three_parts(reciprocal: Expr) -> Expr:
    return mu_0 + p * (mu_1 - mu_0) + p * (1 - p) / (p + reciprocal) * (mu_1 - mu_0)
