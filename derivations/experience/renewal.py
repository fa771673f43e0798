"""Kormes 1968, section 3: prospective rating."""

from sympy import Abs, Eq, Pow, symbols

from rateproof.proof import Derivation, derivation


@derivation("experience.projection", source="Kormes 1968, section 3")
def projection(d: Derivation) -> None:
    """The factor that carries claims forward under a steady yearly trend."""
    t = symbols("t", real=True)
    q = symbols("q", positive=True)
    m, n = symbols("m n", nonnegative=True)
    d.assume(t > -1, "Costs change by the share t in a year")
    d.note("They grow by the same factor q in every month, so by qᵐ in m months", Eq(q**12, 1 + t))
    factor = d.define("The factor for m months is", (1 + t) ** (m / 12))
    d.prove(Pow(q**12, m / 12, evaluate=False), q**m, "It is the monthly factor, compounded")
    d.prove(factor.subs(m, m + n), factor * factor.subs(m, n), "Two projections make one")
    d.generate("projection", factor, "The claims projection factor.", trend=t, months=m)


@derivation("experience.modification", source="Kormes 1968, (6)-(7)")
def modification(d: Derivation) -> None:
    """The rate modification is a credibility-weighted loss ratio over the permissible one."""
    I, P, T = symbols("I P T", positive=True)
    R, X, f, m = symbols("R X f m", nonnegative=True)
    d.assume(f <= 1, "The credibility f is a share")
    forecast = d.define(
        "Next year's claims on the income I weigh the group's projected loss ratio R against the "
        "permissible loss ratio P",
        I * (f * R + (1 - f) * P),
    )
    found = d.solve(
        Eq(forecast, P * m * I), m, "They must be the share P of the new premium mI, which gives"
    )
    d.prove(found, 1 + (R - P) * f / P, "This is (7)")
    d.prove(forecast / I - P, (R - P) * f, "The credible departure is (6)")
    d.prove(found >= 1 - f, "The discount never exceeds the credibility")
    d.prove(
        Abs(R / found - P) <= Abs(R - P),
        "If the experience repeats, the new loss ratio is no further from the permissible one",
    )

    # A sum of two terms that are never negative loses no digits, as 1 + (R - P)f/P can.
    weighted = (1 - f) + f * R / P
    d.prove(found, weighted, "The form that is computed")
    d.generate(
        "modification",
        weighted,
        "The factor on a group's rates.",
        loss_ratio=R,
        permissible=P,
        credibility=f,
    )
    projected = d.define("Incurred claims X, times the projection factor T", X * T)
    ratio = d.define("Their loss ratio is R", projected / I)
    factor = weighted.subs(R, ratio)
    d.prove(found.subs(R, ratio), factor, "The modification from the claims")
    d.prove(forecast.subs(R, ratio) / P, I * factor, "The new premium")
    d.generate(
        "renewal",
        (projected, ratio, factor, I * factor),
        "Projected claims, their loss ratio, the modification and the new premium.",
        premium=I,
        claims=X,
        projection=T,
        permissible=P,
        credibility=f,
    )
