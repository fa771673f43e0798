"""The notation of sections 4 to 10 of de Jong and Ferris, for one person drawn from the pool."""

from sympy import Eq, Expr, Symbol, sqrt

from rateproof.proof import Cov, Derivation, E, Random, Var

PAPER = "de Jong and Ferris 2006"

X = Random("X", positive=True)  # claims cost per unit of cover
r = Random("r", nonnegative=True)  # demand: the units of cover bought
g = Random("g")  # the level of risk
h = Random("h")  # a proxy for it

r_g, mu_g = E(r | g), E(X | g)
r_h, mu_h = E(r | h), E(X | h)
lam = Symbol("lambda", real=True)


def assume_risk_is_complete(d: Derivation) -> None:
    d.assume(Eq(E(X | g, r), mu_g), "Once the risk g is known, demand says nothing more of cost.")


def name(d: Derivation, letter: str, moment: Expr, text: str, **declared: bool) -> Symbol:
    """Give a moment a letter, so that a closed form can take it as an argument."""
    symbol = Symbol(letter, real=True, **declared)
    d.assume(Eq(symbol, moment), text)
    return symbol


def sd(variable: Expr) -> Expr:
    return sqrt(Var(variable))


def corr(first: Expr, second: Expr) -> Expr:
    return Cov(first, second) / (sd(first) * sd(second))
