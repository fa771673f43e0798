"""Section 3: arbitrage between each insurer and the market average."""

from sympy import Eq, Expr, IndexedBase, Piecewise, Rational, Symbol

from rateproof.proof import Derivation, Minimum, derivation, minimise, substitute

from ._notation import (
    BALANCE,
    SOURCE,
    B,
    D,
    M,
    N,
    assume_margins,
    c,
    class_rate,
    cost,
    i,
    k,
    multiplier,
    n,
    rate,
    total,
    v,
    written_out,
    x,
)

V, Delta = IndexedBase("V"), IndexedBase("Delta")

composition = D + total(n[k, x] * (rate[k, x] - class_rate[x]), x) / N[k]


@derivation("equalisation.market", source=f"{SOURCE}, Theorem 3.1")
def market(d: Derivation) -> Minimum:
    """The unit costs that leave the least arbitrage against the market average.

    Insurer i charges its unit cost dtilde[i], and the market D on average. People in class x gain
    by moving if that difference is not the difference in what they draw. The scheme minimises the
    squared gains, with weights v[i, x], and must raise what the market pays out.
    """
    assume_margins(d)
    totals = {V[i]: total(v[i, x], x)}
    gaps = {Delta[i]: total(v[i, x] * (rate[i, x] - class_rate[x]), x) / V[i]}
    d.assume(Eq(V[i], totals[V[i]]), "Insurer i's total weight")
    d.assume(Eq(Delta[i], gaps[Delta[i]]), "Its mean excess over the market's rates, (3.10)")

    arbitrage = d.define(
        "The criterion (3.8)",
        total(v[i, x] * (cost[i] - D - rate[i, x] + class_rate[x]) ** 2, x, i),
    )
    best = minimise(d, Rational(1, 2) * arbitrage, cost[k], {multiplier: BALANCE})

    d.prove(best.condition / V[k], cost[k] - (D + Delta[k] - multiplier * N[k] / V[k]), "(3.12)")
    printed_multiplier = total(N[i] * Delta[i], i) / total(N[i] ** 2 / V[i], i)
    d.prove(best.multipliers[multiplier], printed_multiplier, "The multiplier (3.13)")
    scheme = D + Delta[k] - N[k] / V[k] * printed_multiplier
    d.prove(best.solution, scheme, "The scheme (3.9)")
    d.generate(
        "weighted_market_unit_cost",
        written_out(substitute(substitute(scheme, gaps), totals)),
        weights=v,
        persons=n,
        rates=rate,
        average=D,
    )
    return best


@derivation("equalisation.composition", source=f"{SOURCE}, Corollary 3.2")
def composition_scheme(d: Derivation) -> Expr:
    """With weights in proportion to persons, each insurer pays for its own benefit level."""
    best = d.use(market)
    by_persons = {v[i, x]: c * n[i, x]}
    d.prove(substitute(best.multipliers[multiplier], by_persons), 0, "The multiplier vanishes")
    d.prove(substitute(best.solution, by_persons), composition, "The scheme (3.14)")
    d.prove(
        total(N[k] * composition, k),
        D * total(N[k], k),
        "It raises D a head, whether or not the rates balance; (5.1) relies on this",
    )
    d.generate("market_unit_cost", written_out(composition), persons=n, rates=rate, average=D)
    return composition


@derivation("equalisation.empirical_rates", source=f"{SOURCE}, (3.15) to (3.17)")
def empirical_rates(d: Derivation) -> None:
    """The observed rates balance, and so do the transfers of the scheme built on them."""
    scheme = written_out(d.use(composition_scheme))
    observed = d.define("Benefits B[i, x] per person, (3.16)", B[i, x] / n[i, x])
    paid = total(B[i, x], x, i)
    d.prove(total(n[i, x] * observed, x, i), paid, "The rates balance, (3.15)")

    average = d.define("The market's cost per person", paid / total(n[i, x], x, i))
    own_cost = d.define("Insurer k's own", total(B[k, x], x) / N[k])
    transfer = d.define("What insurer k pays into the pool", N[k] * (cost[k] - own_cost))
    d.prove((total(B[k, x], x) + transfer) / N[k], cost[k], "It brings k to its unit cost")
    empirical = substitute(scheme, {rate[i, x]: observed, D: average})
    d.prove(total(substitute(transfer, {cost[k]: empirical}), k), 0, "The transfers cancel")

    guarded = Piecewise((observed, n[i, x] > 0), (0, True))
    d.generate(
        "observed_rates",
        guarded,
        "Benefits per person, and 0 where there is nobody.",
        persons=n,
        benefits=B,
    )
    d.generate("average_cost", average, "The market's cost per person.", persons=n, benefits=B)
    d.generate(
        "own_cost", written_out(own_cost), "Each insurer's cost per person.", persons=n, benefits=B
    )
    d.generate(
        "transfer",
        written_out(transfer),
        "What each insurer pays into the pool.",
        persons=n,
        benefits=B,
        unit_cost=cost,
    )


@derivation("equalisation.estimated_rates", source=f"{SOURCE}, Remark 3.4")
def estimated_rates(d: Derivation) -> None:
    """The scheme raises the actual claims if its estimated rates balance, or are grossed up to."""
    scheme = d.use(composition_scheme)
    paid, factor = Symbol("C", positive=True), Symbol("a", real=True)
    drawn = d.define("The claims that the estimates imply", total(n[i, x] * rate[i, x], x, i))
    raised = substitute(total(N[k] * scheme, k), {D: drawn / total(N[i], i)})
    d.prove(raised, drawn, "The scheme raises just these, which under (3.15) are the claims C")
    grossed = substitute(drawn, {rate[i, x]: factor * rate[i, x]})
    d.prove(grossed, factor * drawn, "Other estimates may all be multiplied by a factor a")
    d.prove(substitute(grossed, {factor: paid / drawn}), paid, "This factor makes them balance")


@derivation("equalisation.decomposition", source=f"{SOURCE}, (3.18)")
def decomposition(d: Derivation) -> None:
    """An insurer's cost is the average, a benefit component and a profile component."""
    scheme = d.use(composition_scheme)
    persons = total(N[i], i)
    average = d.define("The market's drawing rate, (3.4)", total(M[x] * class_rate[x], x) / persons)
    own = d.define("Insurer k's drawing rate, (3.3)", total(n[k, x] * rate[k, x], x) / N[k])
    benefit = d.define(
        "The benefit component", total(n[k, x] * (rate[k, x] - class_rate[x]), x) / N[k]
    )
    profile = d.define(
        "The profile component", total(class_rate[x] * (n[k, x] / N[k] - M[x] / persons), x)
    )
    d.prove(own, average + benefit + profile, "(3.18)")
    d.prove(substitute(scheme, {D: average}), own - profile, "The scheme removes just the profile")
    d.generate(
        "components",
        (written_out(benefit), written_out(profile)),
        "Each insurer's benefit component and profile component.",
        persons=n,
        rates=rate,
    )
