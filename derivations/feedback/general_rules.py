"""Section 6.1: any linear rule, and the design with one repeated root."""

from collections.abc import Callable

from sympy import Expr, Matrix, Poly, Symbol, cancel, expand, symbols

from rateproof.proof import Derivation, derivation

from ._notation import (
    C,
    E,
    J,
    K,
    T_c,
    T_f,
    T_p,
    coefficient,
    k,
    k_c,
    k_p,
    p,
    transfer_function,
    w,
    z,
)
from .transfer import characteristic, transfer

# Σ φ_m z^-m of (6.1.3), so that T_f = −k_f Φ.
Phi = Symbol("Phi", real=True)
FUND_FEEDBACK = {T_f: -K / k_c * Phi}
LAGS = range(1, 7)
phi = {lag: Symbol(f"phi_{lag}", real=True) for lag in LAGS}
pi = {lag: Symbol(f"pi_{lag}", real=True) for lag in LAGS}
PROJECTION = k_p * (2 * p[k - 1] - p[k - 2])


def near(letter: str) -> Callable[[int], Symbol]:
    """The weight at lag m + shift."""
    return lambda shift: Symbol(f"{letter}_m{shift:+}" if shift else f"{letter}_m", real=True)


def series(weights: dict[int, Symbol]) -> Expr:
    return sum(weight * z**-lag for lag, weight in weights.items())


@derivation("feedback.coefficients", source="Taylor 1987, (6.1.4)-(6.1.6)")
def coefficients(d: Derivation) -> Expr:
    """The coefficients γ_m of the characteristic equation, for any rule.

    The rule weights past premiums by π_m and past surpluses by −k_f φ_m. T_p is the series of the
    π_m, and Φ that of the φ_m.
    """
    left = d.define("The left side", expand(d.use(characteristic).subs(FUND_FEEDBACK)))
    gamma = coefficient(left, {T_p: near("pi"), Phi: near("phi")})
    d.prove(
        gamma.subs(w, 1),
        K * near("phi")(1) - near("pi")(1) + J * near("pi")(0),
        "(6.1.6), the coefficient of z^-m for every m ≥ 1",
    )
    written_out = expand(left.subs({T_p: series(pi), Phi: series(phi), w: 1}))
    d.prove(written_out.coeff(z, 1), 1, "(6.1.4) begins with z")
    d.prove(written_out.coeff(z, 0), K * phi[1] - pi[1] - J, "(6.1.5)")
    return left


@derivation("feedback.responses", source="Taylor 1987, (2.2.2), (2.2.3) and (6.1.2)-(6.1.6)")
def responses(d: Derivation) -> None:
    """The responses to claims as ratios of series in 1/z, lag by lag.

    G_m = Kφ_m are the fund gains and τ_m the weights on past claims. Setting π_0 = −1 makes one
    formula serve every lag from 0; Π is the series of the π_m with that term, T_p − 1.
    """
    fund, premium = d.use(transfer)
    G, Pi = symbols("G Pi", real=True)
    rule = {T_f: -G / k_c, T_p: Pi + 1}
    weights = {G: near("G"), Pi: near("pi"), T_c: near("tau")}
    below = d.define("The denominator", expand(d.use(characteristic).subs(rule) / z))
    parts = [below]
    for text, response in (
        ("The fund's response to claims", fund.diff(C)),
        ("The premium's response to claims", premium.diff(C)),
    ):
        above = expand(cancel(response.subs(rule) * below))
        d.prove(cancel(response.subs(rule)), above / below, text)
        parts.append(above)
    d.prove(cancel(fund.diff(E).subs(rule)), -Pi / below, "The fund's response to external flows")
    at_lag = tuple(coefficient(part, weights) for part in parts)
    d.define("At lag m, the denominator and the two numerators are", Matrix(at_lag))
    d.generate(
        "response_coefficients",
        at_lag,
        "The denominator, and the fund's and the premium's numerators, at one lag.",
        fund_gain=near("G")(0),
        premium_gain=near("pi")(0),
        previous_premium_gain=near("pi")(-1),
        claims_gain=near("tau")(0),
        previous_claims_gain=near("tau")(-1),
        accumulation=J,
        flow_interest=w,
        net_share=k_c,
    )


@derivation("feedback.projection", source="Taylor 1987, (6.1.12)-(6.1.17)")
def projection(d: Derivation) -> Expr:
    """The coefficients when the premium feeds back its own straight-line projection."""
    general = d.use(coefficients)
    weights = transfer_function(d.define("(6.1.10)", PROJECTION))
    d.prove(weights, k_p * (2 / z - 1 / z**2), "(6.1.12)")
    left = expand(general.subs({T_p: weights, Phi: series(phi)}))
    gamma = [left.subs(w, 1).coeff(z, -power) for power in range(3)]
    d.prove(gamma[0], K * phi[1] - 2 * k_p - J, "(6.1.14)")
    d.prove(gamma[1], K * phi[2] + k_p * (2 * J + 1), "(6.1.15)")
    d.prove(gamma[2], K * phi[3] - k_p * J, "(6.1.16)")
    later = coefficient(general.subs(w, 1), {T_p: lambda _: 0, Phi: near("phi")})
    d.prove(later, K * near("phi")(1), "(6.1.17): from m = 3 on, π_m and π_m+1 are zero")
    d.generate(
        "projection_gains",
        d.define("(6.1.13)", tuple(expand(weights).coeff(z, -lag) for lag in (1, 2))),
        "The premium gains at lags 1 and 2.",
        strength=k_p,
    )
    return left


@derivation("feedback.repeated_root", source="Taylor 1987, (6.1.18)-(6.1.23)")
def repeated_root(d: Derivation) -> None:
    """The fund gains G_m = Kφ_m that give the fourfold root −a, when G_1 = 0."""
    a = Symbol("a", real=True)
    G = {lag: Symbol(f"G_{lag}", real=True) for lag in LAGS[1:]}
    gains = {phi[1]: 0} | {phi[lag]: gain / K for lag, gain in G.items()}
    wanted = d.define("(6.1.18)", z * (1 + a / z) ** 4)
    first, *others = Poly(expand((d.use(projection).subs(gains) - wanted) * z**5), z).coeffs()
    root = d.solve(first, a, "The coefficient of z^0 gives")
    found = d.solve(others, list(G.values()), "The others give")
    printed = (6 * a**2 - k_p * (2 * J + 1), 4 * a**3 + k_p * J, a**4)
    d.prove(4 * root, -(2 * k_p + J), "(6.1.19)")
    for number, gain, form in zip((20, 21, 22), found, printed, strict=False):
        d.prove(gain.subs(w, 1), form, f"(6.1.{number})")
    d.prove(Matrix(found[3:]), Matrix([0, 0]), "(6.1.23): later gains have nothing to match")
    fourfold = d.solve(first.subs(a, -z), z, "The fourfold root, −a")
    design = (fourfold, *(gain.subs(a, root) for gain in found[:3]))
    either_timing = (k_p / 2 + J / 4, *(form.subs(a, root) / w for form in printed))
    d.prove(design, either_timing, "With interest on cash flows, each gain is divided by w")
    d.generate(
        "repeated_root_design",
        design,
        "The fourfold root, and the fund gains at lags 2, 3 and 4.",
        strength=k_p,
        accumulation=J,
        flow_interest=w,
    )
