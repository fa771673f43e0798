"""The premium in working form, and learning the level and escalation of claims as they come in."""

from sympy import Add, Eq, Matrix, Rational, Sum, Symbol, exp, hessian, symbols

from rateproof.proof import Derivation, derivation

from ._notation import PREMIUM, c, f, k, k_c, k_f, p, p_b


@derivation("feedback.premium_formula", source="Taylor 1987, (6.1.8) and (6.2.2.1)")
def premium_formula(d: Derivation) -> None:
    """The premium that a rule sets, from the weighted gaps of the past.

    A_f weights past surpluses by the gains Kφ_m. A_p and A_c weight the past gaps between premium
    and base premium, and between actual and expected claims.
    """
    A_f, A_p, A_c, base, K = symbols("A_f A_p A_c p_b K", real=True)
    strength = d.solve(Eq(K, k_c * k_f), k_f)
    gaps = {f: -strength * A_f / K, p: A_p, c: A_c}
    named = {term: gap for term in PREMIUM.atoms(Sum) for x, gap in gaps.items() if term.has(x)}
    premium = d.define("The rule", PREMIUM.rhs.xreplace(named | {p_b[k]: base}))
    d.prove(
        premium.subs({k_c: Rational(4, 5), A_c: 0}),
        base - 1.25 * A_f + A_p,
        "(6.2.2.1), at k_c = 0.8",
    )
    d.generate(
        "premium",
        premium,
        base=base,
        weighted_surplus=A_f,
        weighted_premium_gap=A_p,
        weighted_claims_gap=A_c,
        net_share=k_c,
    )


@derivation("feedback.adaptive", source="An answer to Taylor 1987, section 7")
def adaptive(d: Derivation) -> None:
    """The best estimate of how far claims have left their forecast.

    The logarithm y of actual over forecast claims in period t is α + βt plus normal noise of
    deviation σ. The level α and the escalation β have normal priors about zero, with deviations
    s_α and s_β. N, S_t, S_tt, S_y and S_ty are the totals of 1, t, t², y and ty over known periods.
    """
    alpha, beta, t, y, S_t, S_y, S_ty = symbols("alpha beta t y S_t S_y S_ty", real=True)
    sigma, s_alpha, s_beta = symbols("sigma s_alpha s_beta", positive=True)
    N, S_tt = symbols("N S_tt", nonnegative=True)
    d.assume(S_t**2 <= N * S_tt, "Cauchy's inequality, which any such totals meet")
    misfit = d.define("One period's squared error", (y - alpha - beta * t) ** 2)
    totals = {
        (0, 0): N,
        (1, 0): S_t,
        (2, 0): S_tt,
        (0, 1): S_y,
        (1, 1): S_ty,
        (0, 2): Symbol("S_yy"),
    }
    total = Add(*(factor * totals[powers] for powers, factor in misfit.as_poly(t, y).terms()))
    criterion = d.define(
        "Twice the negative log posterior",
        total / sigma**2 + (alpha / s_alpha) ** 2 + (beta / s_beta) ** 2,
    )
    level, escalation = d.solve(list(Matrix([criterion]).jacobian([alpha, beta])), [alpha, beta])
    curvature = hessian(criterion, [alpha, beta]) * sigma**2 * s_alpha * s_beta
    d.prove((curvature[0, 0] > 0) & (curvature.det().expand() > 0), text="This is the only minimum")
    d.generate(
        "claims_correction",
        d.define("The revision of the forecast for period t", exp(level + escalation * t)),
        "The factor by which to revise the forecast for a period.",
        period=t,
        count=N,
        total_time=S_t,
        total_time_squared=S_tt,
        total_error=S_y,
        total_time_error=S_ty,
        level_sd=s_alpha,
        escalation_sd=s_beta,
        noise_sd=sigma,
    )
