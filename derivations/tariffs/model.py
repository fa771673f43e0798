"""The line and the error model of sections 2 and 3."""

from sympy import Derivative, Eq, IndexedBase, Matrix, Symbol, sqrt, symbols

from rateproof.proof import Derivation, derivation

from ._notation import MISFIT, Gbar, a, b, i, iota, s, sigma, t, total


@derivation("tariffs.normalised_claim", source="Piontkowski 2025, section 2")
def normalised_claim(d: Derivation) -> None:
    """Rusam's normalised claim, for any number of ages.

    At the i-th age there are l[i] insured, each expected to claim k[i]·G: the age profile times
    the normalised claim. S is the tariff's total claim.
    """
    l, k = IndexedBase("l", positive=True), IndexedBase("k", positive=True)
    G, S = symbols("G S", real=True)
    c, N = symbols("c N", positive=True)
    expected = d.define("The expected total", total(l[i] * k[i] * G))
    found = d.solve(Eq(expected, S), G, "Setting it equal to S gives")
    standard = d.define("The insured, weighted by the profile", total(l[i] * k[i]))
    d.prove(found, (S / N).subs(N, standard), "The normalised claim")
    d.prove(
        c * S / total(l[i] * c * k[i]),
        found,
        "Scaling the profile by c scales G by 1/c, so the reference age changes no claim k·G",
    )
    d.generate(
        "normalised_claim",
        S / N,
        "Total claims for each insured, with the insured weighted by the age profile.",
        claims=S,
        weighted_insured=N,
    )


@derivation("tariffs.line", source="Piontkowski 2025, definition 3.1")
def line(d: Derivation) -> None:
    """Similar tariffs share one relative trend.

    A tariff's normalised claim is c times that of a base tariff, A + Bt.
    """
    c, A = symbols("c A", positive=True)
    B = Symbol("B", real=True)
    claim = d.define("The tariff's expected normalised claim", c * (A + B * t))
    own = d.define("Write it with a level a and a relative trend b", a * (1 + b * t))
    gap = claim - own
    level, trend = d.solve([gap.subs(t, 0), gap.diff(t)], [a, b], "Matching the two gives")
    d.prove(claim, level * (1 + trend * t), "The line")
    d.prove(trend, B / A, "The trend does not depend on the tariff")
    d.generate("expected_claim", own, "The line of a tariff.", level=a, trend=b, time=t)


@derivation("tariffs.currency", source="Piontkowski 2025, section 3 and appendix A")
def currency(d: Derivation) -> None:
    """How the variance scales with the currency.

    A change of currency multiplies every claim by c, and so every variance by c².
    """
    c, A, A_new, G, l = symbols("c A A_c G l", positive=True)
    alpha = Symbol("alpha", real=True)
    law = d.define("The power law for the variance with l insured", A * G**alpha / l)
    found = d.solve(Eq(law.subs({A: A_new, G: c * G}), c**2 * law), A_new, "In the new currency")
    d.prove(found, A * c ** (2 - alpha), "The constant's scaling")
    d.prove(c * Derivative(found, c), (2 - alpha) * found, "So only α = 2 leaves it unchanged")
    squared = law.subs({G: a * (1 + b * t), alpha: 2})
    constant = d.solve(
        Eq(squared, sigma**2 * (1 + b * t) ** 2 / l), A, "The paper's variance is that law, with"
    )
    d.prove(constant, (sigma / a) ** 2, "A ratio of two amounts, and so free of currency")
    converted = {x: c * x for x in (Gbar, s, a, sigma)}
    d.prove(
        (MISFIT / sigma**2).subs(converted, simultaneous=True),
        MISFIT / sigma**2,
        "Levels and σ convert as claims do and the trend stays, so claims may be rescaled",
    )


def _covariance(least: Symbol) -> tuple[Matrix, Matrix]:
    """Two years' covariances as listing C.1 builds them, and the standard deviations."""
    l, l2 = symbols("l l'", positive=True)
    t2, c = symbols("t' c", real=True)
    growth, growth2 = 1 + iota * t, 1 + iota * t2
    across = c * least / sqrt(l * l2) * growth * growth2
    listed = Matrix([[least / l * growth**2, across], [across, least / l2 * growth2**2]])
    return listed, Matrix([growth * sqrt(least / l), growth2 * sqrt(least / l2)])


@derivation("tariffs.error_size", source="Piontkowski 2025, listing C.1")
def error_size(d: Derivation) -> None:
    """The covariance of two years is their correlation c times their standard deviations.

    l is the number of insured, and l_min the least such number in any tariff and year.
    """
    least = Symbol("l_min", positive=True)
    listed, sizes = _covariance(least)
    d.assume(1 + iota * t > 0, "A standard deviation is positive")
    d.note("The listing's covariances, in units of σ²", listed)
    d.prove(sizes[0] > 0)
    d.prove(listed[0, 0], sizes[0] ** 2, "The standard deviation")
    d.prove(listed[0, 1], Symbol("c", real=True) * sizes[0] * sizes[1], "The covariance")
    d.generate(
        "error_size",
        sizes[0],
        "The standard deviation of a year's normalised claim, in units of the noise.",
        insured=Symbol("l", positive=True),
        least_insured=least,
        volatility_growth=iota,
        time=t,
    )


@derivation("tariffs.covariance_scale", source="Piontkowski 2025, sections 3 and 4.1")
def covariance_scale(d: Derivation) -> None:
    """The listings' variance is that of section 3, scaled by l_min as section 4.1 says.

    l_min is the least number of insured. The priors of σ² are for this scale.
    """
    least, l = symbols("l_min l", positive=True)
    unscaled = d.define("Section 3's variance", sigma**2 * (1 + iota * t) ** 2 / l)
    listed = d.define("That of listing C.1", sigma**2 * _covariance(least)[0][0, 0])
    d.prove(listed, least * unscaled, "They differ by the factor l_min")
    d.assume(least <= l)
    d.prove(listed.subs(t, 0) <= sigma**2, "So σ is the largest standard deviation at t = 0")


@derivation("tariffs.volatility_growth", source="Piontkowski 2025, section 4.3")
def volatility_growth(d: Derivation) -> None:
    """ι is the yearly growth of the standard deviation; section 4.3 once says of the variance."""
    variance = d.define("The variance", _covariance(Symbol("l_min", positive=True))[0][0, 0])
    growth = (variance.diff(t) / variance).subs(t, 0)
    d.misprint(growth, printed=iota, corrected=2 * iota, text="Its relative growth at t = 0")
