"""Beyond the paper: long-run variances when claims carry independent noise of variance 1."""

from sympy import Derivative, Eq, Expr, Poly, Symbol, cancel, factor, numer, symbols

from rateproof.proof import Derivation, derivation

from ._notation import J, K, n, z
from .simple_rules import delay

SOURCE = "The Yule-Walker equations of Taylor 1987, (5.2.3)"


def fund_variance(d: Derivation, periods: int) -> Expr:
    """Multiply the fund's equation by f(k − h) and take expectations, for h up to the delay."""
    weights = Poly(d.use(delay).subs(n, periods), z).all_coeffs()
    V = symbols(f"V_0:{periods + 1}", real=True)
    equations = [
        Eq(sum(weight * V[abs(h - lag)] for lag, weight in enumerate(weights)), int(h == 0))
        for h in range(periods + 1)
    ]
    for equation in equations:
        d.note("", equation)
    return factor(d.solve(equations, V)[0])


@derivation("feedback.variance_delay_one", source=SOURCE)
def variance_delay_one(d: Derivation) -> None:
    """With delay 1, premiums vary least at K = J − 1/J.

    V_h is the fund's long-run covariance at lag h. The net premium is −K times a past fund.
    """
    d.assume((J > 1) & (K > J - 1) & (K < J + 1), "Interest is positive and the rule is stable")
    fund = fund_variance(d, 1)
    d.prove(fund, 1 / (1 - (J - K) ** 2), "The fund's variance")
    premium = d.define("The net premium's variance", K**2 * fund)
    gain = Symbol("K", positive=True)
    stationary = cancel(numer(factor(premium.diff(K))) / K).subs(K, gain)
    d.note("Its derivative is zero with", stationary)
    best = -stationary.subs(gain, 0) / stationary.diff(gain)
    d.prove(best, J - 1 / J)
    d.prove(premium >= factor(premium.subs(K, best)), text="No stable gain does better")
    d.generate(
        "variances_delay_one",
        (fund, premium),
        "The fund's and the net premium's variance.",
        gain=K,
        accumulation=J,
    )
    d.generate("smoothest_gain_delay_one", factor(best), accumulation=J)


@derivation("feedback.variance_delay_two", source=SOURCE)
def variance_delay_two(d: Derivation) -> None:
    """With delay 2, premiums vary least at the one stable root of a cubic in K."""
    d.assume((J > 1) & (K > J - 1) & (K < 1), "Interest is positive and the rule is stable")
    fund = fund_variance(d, 2)
    d.prove(fund, (1 + K) / ((1 - K) * ((1 + K) ** 2 - J**2)), "The fund's variance")
    premium = d.define("The net premium's variance", K**2 * fund)
    slope = factor(premium.diff(K))
    d.prove(Derivative(premium, K), slope, "Its slope")
    cubic = Poly(cancel(numer(slope) / K), K).monic().as_expr()
    cubic = d.define("Its derivative is zero with", cubic)
    d.prove(slope > 0, cubic > 0, "The variance rises exactly where the cubic is positive")
    d.prove(cubic.diff(K) > 0, text="The cubic rises, so its root is the minimum")
    d.generate(
        "variances_delay_two",
        (fund, premium),
        "The fund's and the net premium's variance.",
        gain=K,
        accumulation=J,
    )
    d.generate(
        "smoothness_condition_delay_two",
        cubic,
        "Zero at the gain with the least variable premiums.",
        gain=K,
        accumulation=J,
    )
