"""Kormes 1968, section 2: credibility as a function of a group's premium income."""

from sympy import (
    And,
    Derivative,
    Eq,
    Equivalent,
    Expr,
    Function,
    Gt,
    dsolve,
    exp,
    log,
    solve,
    symbols,
)

from rateproof.proof import Derivation, derivation

P, a, b = symbols("P a b", real=True)
C = symbols("C", positive=True)


@derivation("experience.logistic", source="Kormes 1968, (3)-(4)")
def logistic(d: Derivation) -> Expr:
    """The logistic curve solves the Bernoulli equation."""
    A, B = symbols("A B", real=True, nonzero=True)
    f, c = symbols("f c", positive=True)
    slope = d.define("(3): the slope of the credibility f in the income P", A * f**2 + B * f)

    u = Function("u")
    linear = Eq(u(P).diff(P), ((1 / f).diff(f) * slope).expand().subs(f, 1 / u(P)))
    d.note("The reciprocal u = 1/f obeys a linear equation", linear)
    reciprocal = dsolve(linear, hint="nth_linear_constant_coeff_undetermined_coefficients").rhs
    found = d.define("so that, with a constant c, f is", 1 / reciprocal.subs("C1", c))
    d.prove(Derivative(found, P), slope.subs(f, found), "This solves (3)")

    constant = d.define("In terms of f and P, c is", solve(found - f, c)[0])
    d.prove(
        Derivative(constant, P) + Derivative(constant, f) * slope,
        0,
        "It stays fixed along every positive solution, so there are no others; "
        "c > 0 picks those that stay below their ceiling",
    )

    curve = C / (1 + exp(a + b * P))
    named = found.subs({A: b / C, B: -b, c: exp(a) / C})
    d.prove(named, curve, "With the ceiling C = −B/A, b = −B and a = log(cC), this is (4)")
    d.prove(curve < C, "The curve stays below its ceiling")
    d.generate(
        "logistic",
        curve,
        "Credibility on a logistic curve.",
        income=P,
        ceiling=C,
        intercept=a,
        slope=b,
    )
    return curve


@derivation("experience.logistic_constants", source="Kormes 1968, (5.1)-(5.3)")
def logistic_constants(d: Derivation) -> None:
    """Three equidistant values fix the logistic's constants.

    The printed formulas cannot be read in our copy, so these are tested against the curve itself.
    """
    curve = d.use(logistic)
    f1, f2, f3, N = symbols("f_1 f_2 f_3 N", positive=True)
    P1, k = symbols("P_1 k", real=True)
    d.note("f₁, f₂ and f₃ are the credibilities at the incomes P₁, P₁ + N and P₁ + 2N.")
    d.assume(And(f1 < f2, f2 < f3), "Credibility rises")
    d.assume(f2**2 > f1 * f3, "and by a smaller factor in the second step, so it has a ceiling")

    progression = Eq((1 / f2 - k) ** 2, (1 / f1 - k) * (1 / f3 - k))
    d.note("By (4), 1/f − k is a geometric progression, where k = 1/C", progression)
    ceiling = f2 + f2 * (f2 - f1) * (f3 - f2) / (f2**2 - f1 * f3)
    d.prove(1 / d.solve(progression, k), ceiling, "(5.1): the ceiling C")
    d.prove(ceiling > f3, "It lies above all three values")

    u, v = symbols("u v", positive=True)
    odds = {u: f3 * (f2 - f1) ** 2 / (f1 * (f2**2 - f1 * f3)), v: f1 * (f3 - f2) / (f3 * (f2 - f1))}
    first, second = ((ceiling - f) / f for f in (f1, f2))
    d.note("By (4) again, a + bP = log((C − f)/f).")
    d.prove(first, odds[u], "Call (C − f₁)/f₁ u")
    d.prove(second / first, odds[v], "Call the factor by which it falls in one step v")
    d.prove(And(odds[u] > 0, odds[v] > 0, odds[v] < 1), "Both have logarithms, and v < 1")
    equations = [Eq(a + b * P1, log(u)), Eq(b * N, log(v))]
    line = d.solve(equations, [a, b], "(5.2) and (5.3)")
    for step, value in enumerate((f1, f2, f3)):
        at_point = curve.subs({a: line[0], b: line[1], P: P1 + step * N}).simplify()
        found = at_point.subs(C, ceiling).xreplace(odds)
        d.prove(found, value, f"The curve passes through value {step + 1}")
    in_values = [equation.xreplace(odds) for equation in equations]
    d.solve(in_values, [a, b], "In the three values")
    intercept, slope = (constant.expand().xreplace(odds) for constant in line)
    d.generate(
        "logistic_constants",
        (ceiling, intercept, slope),
        "The ceiling, intercept and slope of the logistic through three equidistant values.",
        first=f1,
        second=f2,
        third=f3,
        first_income=P1,
        step=N,
    )


@derivation("experience.flat_ends", source="Kormes 1968, (2.1)")
def flat_ends(d: Derivation) -> None:
    """No logistic has zero slope at a finite income, so none meets (2.1).

    The paper asks for a curve that leaves 0 and reaches 1 with zero slope, and offers the logistic.
    A logistic meets (2.2) everywhere, and therefore (2.1) nowhere.
    """
    curve = d.use(logistic)
    d.assume(b < 0, "The curve rises, as (2.2) asks")
    slope = Derivative(curve, P)
    d.misprint(slope, printed=0, corrected=-b * curve * (1 - curve / C))
    d.prove(slope > 0, "The slope is positive at every income, Q and S included")
    d.prove(Gt(curve, 0, evaluate=False), "Nor does the curve start from 0 at Q")


@derivation("experience.blend", source="Kormes 1968, (1)")
def blend(d: Derivation) -> None:
    """The credibility (1) lies between f and 1, and reaches 1 where P/(P + K) cannot.

    The paper gives (1) as a definition, so only its properties are derived.
    """
    P, K = symbols("P K", positive=True)
    f, g = symbols("f g", nonnegative=True)
    d.assume(f <= 1, "f is a share")
    z = d.define("(1), for the income P and a constant K", (P + f * K) / (P + K))
    d.prove(z - f, (1 - f) * P / (P + K), "It closes the share P/(P + K) of the gap from f to 1")
    d.prove(And(z - f >= 0, 1 - z >= 0), "So z lies above f, as in the paper's closing figure")
    d.prove(Equivalent(Eq(z - f, 0), Eq(f, 1)), "The two curves meet only at full credibility")
    d.prove(
        Derivative(z, P) + Derivative(z, f) * g >= 0,
        "It never falls with income, if f has the slope g ≥ 0",
    )
    d.generate(
        "blend",
        z,
        "Credibility that blends a curve with the hyperbola.",
        income=P,
        curve=f,
        constant=K,
    )
