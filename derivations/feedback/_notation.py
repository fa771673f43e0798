"""Taylor's scheme as difference equations, and the letters that all its derivations share."""

from collections.abc import Callable

from sympy import Eq, Expr, IndexedBase, Poly, Sum, Symbol, expand, symbols

from rateproof.proof import z_transform

z = Symbol("z", nonzero=True)  # the transform's variable
k, m, n = symbols("k m n", integer=True, positive=True)  # a period, a lag, the delay
M = Symbol("M", integer=True, positive=True)  # the longest lag in the rule
J = Symbol("J", positive=True)  # 1 + the rate of interest
R = Symbol("R", positive=True)  # 1 + the rate of growth r
w = Symbol("w", positive=True)  # interest on a period's cash flows: 1 at its end, √J mid-way
k_c = Symbol("k_c", positive=True)  # the share of premium left after costs and profit
k_f, k_p = symbols("k_f k_p", real=True)  # the strength of feedback from fund and from premiums
K = Symbol("K", real=True)  # the loop gain, k_c k_f

# Fund, premium, claims, external flow and base premium; then their transforms.
f, p, c, e, p_b = (IndexedBase(name) for name in ("f", "p", "c", "e", "p_b"))
F, P, C, E, P_b = symbols("F P C E P_b", real=True)
TRANSFORMS = {f: F, p: P, c: C, e: E, p_b: P_b}

# The rule's weights on past fund, premiums and claims; then their transfer functions.
t_f, t_p, t_c = (IndexedBase(name) for name in ("t_f", "t_p", "t_c"))
T_f, T_p, T_c = symbols("T_f T_p T_c", real=True)
FILTERS = {Sum(t[m] * z**-m, (m, 1, M)): T for t, T in ((t_f, T_f), (t_p, T_p), (t_c, T_c))}

FUND = Eq(f[k], J * f[k - 1] + w * (k_c * p[k] - c[k]) + e[k])
PREMIUM = Eq(
    p[k],
    p_b[k] + sum(Sum(t[m] * x[k - m], (m, 1, M)) for t, x in ((t_f, f), (t_p, p), (t_c, c))),
)


def transformed(equation: Eq) -> Eq:
    return z_transform(equation, k, z, TRANSFORMS).xreplace(FILTERS)


def transfer_function(adjustment: Expr) -> Expr:
    """The transfer function of a premium adjustment that depends on one sequence."""
    return z_transform(adjustment, k, z, dict.fromkeys(TRANSFORMS, 1))


def coefficient(expression: Expr, weights: dict[Symbol, Callable[[int], Expr]]) -> Expr:
    """The coefficient of z^-m, where `expression` is linear in some power series in 1/z.

    `weights[T](i)` is the coefficient of z^-(m + i) in the series T. Since z^i T shifts the series
    by i places, the result holds at every lag m.
    """
    linear = Poly(expand(expression), *weights)
    if linear.total_degree() > 1:
        raise ValueError(f"{expression} is not linear in its series")
    terms = (
        (series, *term.as_coeff_exponent(z))
        for series in weights
        for term in expand(linear.coeff_monomial(series)).as_ordered_terms()
    )
    return sum(factor * weights[series](int(shift)) for series, factor, shift in terms)
