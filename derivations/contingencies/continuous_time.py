"""Chapter 6: the force of mortality, and Thiele's equation."""

from sympy import Derivative, Eq, Expr, Function, Integral, exp, log, oo, symbols

from rateproof.proof import Derivation, derivation

SOURCE = "Continuous time"
s, u = symbols("s u", real=True)
t, T, delta = symbols("t T delta", positive=True)  # a time, the term, the force of interest
mu, S, P = Function("mu"), Function("S"), Function("P")  # mortality, death benefit, premium rate
M = symbols("M", real=True)  # the sum paid on survival


def surviving(force: Expr, start: Expr, end: Expr) -> Expr:
    return exp(-Integral(force, (u, start, end)))


@derivation("contingencies.force_of_mortality", source=SOURCE)
def force_of_mortality(d: Derivation) -> None:
    """Survival under any force of mortality μ, and under Makeham's law."""
    chance = d.define("The chance of living t years", surviving(mu(u), 0, t))
    d.prove(Derivative(chance, t), -mu(t) * chance, "The living die at the rate μ")
    A, B, c, x = symbols("A B c x", positive=True)
    d.assume(c > 1, "Mortality rises with age")
    law = d.define("Makeham's force, u years after the age x", A + B * c ** (x + u))
    closed = exp(-A * t - B * c**x * (c**t - 1) / log(c))
    d.prove(surviving(law, 0, t), closed, "Its chance of survival")
    d.generate(
        "makeham_survival",
        closed,
        "The chance of survival under Makeham's law.",
        age=x,
        years=t,
        accidents=A,
        scale=B,
        ageing=c,
    )


@derivation("contingencies.constant_force", source=SOURCE)
def constant_force(d: Derivation) -> None:
    """Under a constant force of mortality m, the premium rate for a whole life is m."""
    m, rate = symbols("m", positive=True), symbols("P", real=True)
    in_force = d.define("Discount times survival", exp(-(delta + m) * s))
    annuity, insurance = 1 / (m + delta), m / (m + delta)
    d.prove(Integral(in_force, (s, 0, oo)), annuity, "The annuity")
    d.prove(Integral(m * in_force, (s, 0, oo)), insurance, "The insurance")
    d.prove(d.solve(Eq(rate * annuity, insurance), rate), m, "The premium rate")


@derivation("contingencies.thiele", source=SOURCE)
def thiele(d: Derivation) -> None:
    """Thiele's equation: the reserve gains interest and premiums, and pays for the sum at risk.

    The force of mortality μ, the death benefit S and the premium rate P are any smooth functions of
    time. The policy pays M on survival to the time T.
    """

    def reserve_at(now: Expr) -> Expr:
        outgo = surviving(delta + mu(u), now, s) * (mu(s) * S(s) - P(s))
        return Integral(outgo, (s, now, T)) + M * surviving(delta + mu(u), now, T)

    V = d.define("The reserve is the value of benefits to come, less premiums", reserve_at(t))
    d.prove(Derivative(V, t), delta * V + P(t) - mu(t) * (S(t) - V), "Thiele's equation")
    d.prove(reserve_at(T), M, "Its condition at the end")
