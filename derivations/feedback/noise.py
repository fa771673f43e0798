"""Beyond the paper: claims that are correlated over time, and interest that is random."""

from sympy import Eq, Implies, Symbol, factor, symbols

from rateproof.proof import Derivation, derivation

SOURCE = "The second moments of Taylor 1987, (2.2.2)"


@derivation("feedback.autocorrelated_claims", source=SOURCE)
def autocorrelated_claims(d: Derivation) -> None:
    """How much of the variance of autocorrelated claims is new in each period.

    The gap in claims is ρ times the last one plus independent noise of variance q. Its own variance
    is 1 in every period.
    """
    rho, q = symbols("rho q", real=True)
    new = d.solve(Eq(1, rho**2 + q), q)
    d.prove(Implies((rho > -1) & (rho < 1), new > 0), text="Any correlation within ±1 can be had")
    d.generate(
        "innovation_variance",
        new,
        "The variance of what is new in claims of variance 1.",
        autocorrelation=rho,
    )


@derivation("feedback.random_interest", source=SOURCE)
def random_interest(d: Derivation) -> None:
    """Random interest acts as an external flow, whose variance feeds on itself.

    The return differs from its mean by independent noise of deviation s, and is earned on the mean
    fund M plus the fund's gap. That product is uncorrelated with all that went before, and has a
    variance q. The gap's variance is V from claims, plus H for each unit of q.
    """
    s, V, H = symbols("s V H", nonnegative=True)
    M, q = Symbol("M", real=True), Symbol("q", real=True)
    flow = factor(d.solve(Eq(q, s**2 * (M**2 + V + H * q)), q))
    d.prove(Implies(s**2 * H < 1, flow >= 0), text="It is a variance while s²H < 1")
    d.prove(
        Implies((s**2 * H > 1) & (V > 0), flow < 0),
        text="Beyond that there is none: the rule is unstable in mean square",
    )
    d.generate(
        "interest_flow_variance",
        flow,
        "The variance of the interest that differs from the mean rate's.",
        interest_sd=s,
        mean_fund=M,
        variance_from_claims=V,
        variance_per_flow=H,
    )
