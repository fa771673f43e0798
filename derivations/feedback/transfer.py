"""Sections 2 to 4: the transfer functions, a target fund, and relative stability."""

from sympy import (
    Derivative,
    Expr,
    Implies,
    IndexedBase,
    Matrix,
    Symbol,
    factor,
    powsimp,
    symbols,
)

from rateproof.proof import Derivation, derivation, z_transform

from ._notation import (
    FUND,
    PREMIUM,
    C,
    E,
    F,
    J,
    P,
    P_b,
    R,
    T_c,
    T_f,
    T_p,
    c,
    e,
    f,
    k,
    k_c,
    m,
    p,
    transformed,
    w,
    z,
)

PRINTED_DENOMINATOR = (z - J) * (1 - T_p) - k_c * z * T_f

g = IndexedBase("g")  # the surplus over the target
held, target = Symbol("f_0(k-1)", real=True), Symbol("f_0(k)", real=True)  # the target fund
j, r = symbols("j r", real=True)  # the rates of interest and of the target's growth


@derivation("feedback.transfer", source="Taylor 1987, (2.2.1)-(2.2.3)")
def transfer(d: Derivation) -> tuple[Expr, Expr]:
    """How the fund and the premium respond to claims and to external flows.

    In period k the fund f earns interest at the factor J, gains the share k_c of the premium p,
    pays claims c and receives an external flow e. Cash flows earn the factor w, which is 1 at the
    year's end, as in the text, and √J at mid-year, as in the tables. The premium is a base premium
    p_b plus any weighted sum of past funds, premiums and claims. Capitals are z-transforms, and
    T_f, T_p and T_c are those of the three sets of weights.
    """
    d.note("The fund moves by", FUND)
    d.note("The premium is set by", PREMIUM)
    equations = [
        d.define("Transformed, they are", transformed(FUND)),
        d.define("", transformed(PREMIUM)),
    ]
    fund, premium = d.solve(equations, [F, P])

    at_year_end = fund.subs(w, 1)
    d.prove(
        factor(at_year_end.diff(C)),
        z * (k_c * T_c - (1 - T_p)) / PRINTED_DENOMINATOR,
        "(2.2.1), from claims to the fund",
    )
    d.prove(
        factor(at_year_end.subs(P_b, 0)),
        z * ((k_c * T_c - (1 - T_p)) * C + (1 - T_p) * E) / PRINTED_DENOMINATOR,
        "(2.2.2), without a base premium",
    )
    d.prove(premium, (P_b + T_c * C + T_f * fund) / (1 - T_p), "(2.2.3)")

    opening, paid_in, paid_out, external = symbols("f p c e", real=True)
    step = FUND.rhs.xreplace({f[k - 1]: opening, p[k]: paid_in, c[k]: paid_out, e[k]: external})
    d.generate(
        "next_fund",
        d.define("One period of the fund's equation, for computing", step),
        "The fund at the end of a period.",
        fund=opening,
        premium=paid_in,
        claims=paid_out,
        external_flow=external,
        accumulation=J,
        flow_interest=w,
        net_share=k_c,
    )
    return fund, premium


@derivation("feedback.characteristic", source="Taylor 1987, (2.2.4)")
def characteristic(d: Derivation) -> Expr:
    """The characteristic equation, in which feedback from claims plays no part."""
    fund, _ = d.use(transfer)
    gaps = Matrix([side.lhs - side.rhs for side in map(transformed, (FUND, PREMIUM))])
    system = d.define("The two equations' matrix in F and P", gaps.jacobian([F, P]))
    left = d.define("Its determinant, times z, is the left side", (z * system.det()).expand())
    d.prove(left.subs(w, 1), PRINTED_DENOMINATOR, "(2.2.4)")
    d.prove(Derivative(left, T_c), 0, "T_c is absent")
    d.prove(factor(fund.diff(E)), z * (1 - T_p) / left, "Its roots are the fund's poles")
    return left


@derivation("feedback.target_flow", source="Taylor 1987, (3.3), (3.4) and Proposition 3.1")
def target_flow(d: Derivation) -> Expr:
    """A target fund acts as an external flow, so it leaves the characteristic equation alone.

    The fund f is its target f_0 plus a surplus g, and the rule looks at the surplus. The target
    grows at the rate r, and J = 1 + j.
    """
    left = d.use(characteristic)
    split = {f[k]: g[k] + target, f[k - 1]: g[k - 1] + held, e[k]: 0}
    actual = d.define("The fund, split", (FUND.rhs - FUND.lhs).xreplace(split))
    external = Symbol("e", real=True)
    alone = (FUND.rhs - FUND.lhs).xreplace({f[k]: g[k], f[k - 1]: g[k - 1], e[k]: external})
    flow = d.solve((actual - alone).expand(), external, "The surplus obeys the same equation with")
    d.prove(flow, J * held - target, "(3.3)")
    d.prove(flow.subs({J: 1 + j, target: (1 + r) * held}), (j - r) * held, "(3.4)")

    F_0 = Symbol("F_0", real=True)
    rule = transformed(PREMIUM).xreplace({F: F - F_0})
    fund, _ = d.solve([transformed(FUND), rule], [F, P], "With the target's transform F_0")
    without, _ = d.use(transfer)
    d.prove(
        factor(fund - without),
        -w * k_c * z * T_f * F_0 / left,
        "Proposition 3.1: the target adds one term, over the same denominator",
    )
    return flow


@derivation("feedback.target_premium", source="Taylor 1987, Proposition 3.2")
def target_premium(d: Derivation) -> Expr:
    """A larger target lowers premiums if interest exceeds its growth, and raises them if not."""
    flow = d.use(target_flow)
    base, expected, extra = symbols("p_b chat Delta", real=True)
    cash = (FUND.rhs - J * f[k - 1]).xreplace({c[k]: expected})
    break_even = d.solve(cash.xreplace({p[k]: base, e[k]: 0}), base, "With no target")
    loading = d.solve(
        cash.xreplace({p[k]: break_even + extra, e[k]: flow}), extra, "The target adds"
    )
    in_rates = loading.subs({J: 1 + j, target: (1 + r) * held})
    slope = d.define("Per unit of target, that is", factor(in_rates.diff(held)))
    d.prove(Implies(j > r, slope < 0), text="Interest above growth lowers the premium")
    d.prove(Implies(j < r, slope > 0), text="Growth above interest raises it")
    d.generate(
        "base_premium",
        break_even,
        "The premium that pays expected claims.",
        expected=expected,
        net_share=k_c,
    )
    d.generate(
        "target_loading",
        loading,
        "What a premium must add to move the fund along its target.",
        previous_target=held,
        target=target,
        accumulation=J,
        flow_interest=w,
        net_share=k_c,
    )
    return in_rates.subs(w, 1)


@derivation("feedback.relative_stability", source="Taylor 1987, section 4")
def relative_stability(d: Derivation) -> None:
    """A scheme is stable relative to growth when every root is below R = 1 + r in modulus.

    Deflating every amount by R^k gives another linear scheme. Its characteristic equation is the
    old one at Rz, so its roots are the old ones divided by R, and it is stable when those of
    modulus ρ have ρ/R < 1.
    """
    x, X, gain = IndexedBase("x"), Symbol("X", real=True), Symbol("t", real=True)
    term = d.define("Any term of either equation, at lag m", gain * x[k - m])
    deflated = d.define("The same for deflated amounts", powsimp(term * R ** (k - m) / R**k))
    before, after = (z_transform(side, k, z, {x: X}) for side in (term, deflated))
    d.prove(after, before.subs(z, R * z), "Deflating replaces z by Rz")
    rho = Symbol("rho", positive=True)
    d.prove(rho**k / R**k, (rho / R) ** k, "A root's part of the response, deflated")
    d.prove(Implies(rho < R, (rho / R) ** k < 1), text="It stays within R^k")
    d.prove(Implies(rho > R, (rho / R) ** k > 1), text="A larger root outgrows R^k")
    d.generate(
        "deflated",
        d.define("The deflated term's weight", deflated.xreplace({x[k - m]: 1})),
        "A weight at some lag, for deflated amounts.",
        weight=gain,
        lag=m,
        growth_factor=R,
    )


@derivation("feedback.misprint_base_premium", source="Taylor 1987, (2.2.2)")
def misprint_base_premium(d: Derivation) -> None:
    """The fund's transform leaves out the base premium, which (2.2.3) keeps.

    Only later, in (6.1.11), does the paper count the base premium as an external flow.
    """
    fund, _ = d.use(transfer)
    printed = (k_c * T_c - (1 - T_p)) * C + (1 - T_p) * E
    d.misprint(
        fund.subs(w, 1),
        printed=z * printed / PRINTED_DENOMINATOR,
        corrected=z * (printed + k_c * P_b) / PRINTED_DENOMINATOR,
    )


@derivation("feedback.misprint_target_premium", source="Taylor 1987, (3.5)")
def misprint_target_premium(d: Derivation) -> None:
    """The target's effect on the premium divides by k_c, not by 1 − k_c.

    At k_c = 0.8 the printed form is four times too large.
    """
    d.misprint(
        d.use(target_premium),
        printed=-(j - r) * held / (1 - k_c),
        corrected=-(j - r) * held / k_c,
    )
