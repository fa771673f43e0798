"""Kormes 1968, section 4: retrospective rating."""

from sympy import Abs, And, Eq, Expr, Implies, Max, Min, Piecewise, symbols

from rateproof.proof import Derivation, derivation

E, I, r, k = symbols("E I r k", positive=True)
L, X, f = symbols("L X f", nonnegative=True)
A = E * (1 - f)


@derivation("experience.retrospective_ratio", source="Kormes 1968, section 4, table")
def retrospective_ratio(d: Derivation) -> None:
    """The footnote's ratio for refunds asks a group to beat the prospective one by c/k.

    P is the prospective permissible loss ratio, k the claim expense factor and c the insurance
    charge. The footnote is the plan's definition, and is not derived.
    """
    P, R = symbols("P R", positive=True)
    c = symbols("c", nonnegative=True)
    ratio = d.define("The table's footnote", P * k - c)
    even = d.solve(Eq(k * R * I, ratio * I), R, "Charges equal expected charges at the loss ratio")
    d.prove(P - even, c / k, "A refund begins this far below P")
    d.generate(
        "retrospective_ratio",
        ratio,
        "The permissible loss ratio for refunds.",
        permissible=P,
        claim_expense_factor=k,
        insurance_charge=c,
    )


@derivation("experience.refund", source="Kormes 1968, (8.1)-(8.3)")
def refund(d: Derivation) -> tuple[Expr, Expr]:
    """The refund and the carry-over, from the share of each saving that goes to the group."""
    d.assume(f <= 1, "The credibility f is a share")
    d.note("E stands for the group's expected charges and L for its actual charges.")
    d.define("The full allowance amount A is", A)
    d.note(
        "Nothing is due at L = E. Savings go to the group in full down to L = A. Beyond A and "
        "beyond E it bears the share f. So its balance is three straight lines that must meet."
    )
    c1, c2, c3 = symbols("c_1 c_2 c_3", real=True)
    lines = d.define("Below A, between, and above E", (c1 - f * L, c2 - L, c3 - f * L))
    low, middle, high = lines
    meet = [Eq(low, middle).subs(L, A), middle.subs(L, E), high.subs(L, E)]
    constants = dict(zip((c1, c2, c3), d.solve(meet, [c1, c2, c3]), strict=True))
    low, middle, high = lines.subs(constants)
    d.prove(low, (E - A) + (A - L) * f, "This is (8.1), mended")
    d.prove(middle, E - L, "This is (8.2)")
    d.prove(-high, (L - E) * f, "The debt above E is the carry-over (8.3)")

    by_cases = d.define("The refund is", Piecewise((low, L < A), (middle, L < E), (0, True)))
    paid = Max(0, Min(E - L, f * (E * (2 - f) - L)))
    carried = f * Max(0, L - E)
    d.prove(by_cases, paid, "The refund without cases")
    d.prove(Piecewise((0, L < E), (-high, True)), carried, "The carry-over without cases")
    d.generate(
        "refund",
        (paid, carried),
        "The refund and the carry-over.",
        charges=L,
        expected_charges=E,
        credibility=f,
    )
    return by_cases, carried


@derivation("experience.refund_properties", source="Kormes 1968, (8.1)-(8.3)")
def refund_properties(d: Derivation) -> None:
    """The mended refund is continuous, never negative and never rises with claims."""
    paid, carried = d.use(refund)
    h = symbols("h", nonnegative=True)
    later = paid.subs(L, L + h)
    d.note("Claims raise the charges L in proportion. Let the charges rise by any h ≥ 0.")
    d.prove(Abs(later - paid) <= h, "Continuous: the refund moves by no more than the charges")
    d.prove(paid >= 0, "Never negative")
    d.prove(later <= paid, "Never rises with claims")
    d.prove(paid <= E - Min(L, E), "Never more than the group saved")
    d.prove(paid * carried, 0, "No year has both a refund and a carry-over")
    d.prove(Implies(Eq(f, 0), And(Eq(paid, 0), Eq(carried, 0))), "No credibility, no adjustment")
    d.prove(Implies(Eq(f, 1), Eq(paid - carried, E - L)), "Full credibility is a retention plan")


@derivation("experience.printed_refund", source="Kormes 1968, (8.1)")
def printed_refund(d: Derivation) -> None:
    """(8.1), as printed in our copy, starts with L − A where E − A belongs."""
    paid, _ = d.use(refund)
    d.assume(L < A, "Case (a): the charges are below the full allowance amount")
    printed = (L - A) + (A - L) * f
    d.misprint(paid, printed=printed, corrected=(E - A) + (A - L) * f)
    d.prove(printed < 0, "The printed refund is always negative")
    d.prove(printed.diff(L) > 0, "It rises with claims")
    d.refute(printed.subs(L, A), E - A, "It does not meet (8.2) at L = A")


@derivation("experience.charges", source="Kormes 1968, section 4; example, lines 11-19")
def charges(d: Derivation) -> tuple[Expr, Expr]:
    """The amounts that enter the refund, and the loss ratio that it leaves."""
    paid, _ = d.use(refund)
    D, F, c = symbols("D F c", nonnegative=True)
    actual = d.define(
        "L, from the claims X, their expense factor k and last year's debt D", k * X + D
    )
    expected = d.define("E, from the premium I and the retrospective ratio r", r * I)
    allowance = d.define("A", A.subs(E, expected))
    d.generate(
        "charges",
        (actual, expected, allowance),
        "Actual charges, expected charges and the full allowance amount.",
        premium=I,
        claims=X,
        carried_in=D,
        claim_expense_factor=k,
        retrospective=r,
        credibility=f,
    )

    d.assume(F < I, "The refund F is less than the premium")
    net = d.define("The net premium", I - F)
    net_ratio = d.define("The net loss ratio", X / net)
    with_charge = d.define("With the insurance charge c", net_ratio + c)
    in_full = paid.subs({L: actual.subs(D, 0), E: expected}).subs(f, 1)
    d.prove(
        Implies(actual.subs(D, 0) < expected, Eq(I - in_full, k * X + (1 - r) * I)),
        "A fully credible group with a refund pays its charges and a retention of (1 − r)I",
    )
    d.generate(
        "net_result",
        (net, net_ratio, with_charge),
        "Net premium, net loss ratio, and that ratio with the insurance charge.",
        premium=I,
        claims=X,
        refund=F,
        insurance_charge=c,
    )
    return expected, allowance


@derivation("experience.swapped_lines", source="Kormes 1968, example, lines 13-14")
def swapped_lines(d: Derivation) -> None:
    """The formulas named on lines 13 and 14 of the example are swapped; the figures are right."""
    expected, allowance = d.use(charges)
    d.note("Line 7 is f, line 9 is I and line 12 is r.")
    nine_by_twelve, thirteen_by_rest = I * r, expected * (1 - f)
    d.misprint(expected, printed=thirteen_by_rest, corrected=nine_by_twelve, text="Line 13, E")
    d.misprint(allowance, printed=nine_by_twelve, corrected=thirteen_by_rest, text="Line 14, A")
