"""Section 6.1: feeding back a projection of the claims that were not predicted."""

from sympy import Eq, symbols

from rateproof.proof import Derivation, derivation

from ._notation import FUND, C, T_c, T_p, c, e, k, k_c, p, p_b, transfer_function, w, z
from .transfer import characteristic, transfer


@derivation("feedback.claims_projection", source="Taylor 1987, (6.1.7) and (6.1.9)")
def claims_projection(d: Derivation) -> None:
    """The weights 3 and −2 carry a straight line forward, and can cancel a steady drift in claims.

    Period k − 1 is not yet known, so the projection rests on periods k − 2 and k − 3.
    """
    a, b, level, drift, strength = symbols("a b alpha beta k_c1", real=True)
    line = d.define("Let the unpredicted claims be", level + drift * k)
    error = a * line.subs(k, k - 2) + b * line.subs(k, k - 3) - line
    a_2, a_3 = d.solve([error.diff(level), error.diff(drift)], [a, b], "Every line is met only by")
    weights = transfer_function(strength * (a_2 * c[k - 2] + a_3 * c[k - 3]))
    d.prove(weights, strength * (3 * z - 2) / z**3, "The transfer function of (6.1.9)")

    fund, _ = d.use(transfer)
    rule = {T_c: weights.subs(strength, 1 / k_c), T_p: 0}
    d.prove(
        (fund.diff(C) * d.use(characteristic)).subs(rule),
        -w * (z - 1) ** 2 * (z + 2) / z**2,
        "With k_c1 = 1/k_c and no premium feedback, the fund's response has this numerator. Its "
        "double zero at 1 leaves a stable fund no lasting gap from a step or a straight line",
    )


@derivation("feedback.predicted_flow", source="Taylor 1987, (6.1.11)")
def predicted_flow(d: Derivation) -> None:
    """Base premiums and predicted claims act as an external flow on the rest of the scheme."""
    predicted, flow = symbols("chat e", real=True)
    whole = FUND.rhs.xreplace({p[k]: p_b[k] + p[k], c[k]: predicted + c[k], e[k]: 0})
    d.note("With p and c for only the gaps from those, the fund becomes", whole)
    found = d.solve(Eq(FUND.rhs.xreplace({e[k]: flow}), whole), flow, "That is a flow of")
    d.prove(found.subs(w, 1), k_c * p_b[k] - predicted, "(6.1.11)")
