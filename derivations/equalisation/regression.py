"""Equalisation on several risk factors, with a pool for high costs, and measures of its fit."""

from sympy import Abs, Expr, IndexedBase, Max, Min, Sum, symbols

from rateproof.proof import Derivation, derivation, differentiate, substitute

from ._notation import B, D, N, i, total

SOURCE = "Risk adjustment in practice"

m = symbols("m")
rows = symbols("R", positive=True, integer=True)
w, cost, fitted = IndexedBase("w", positive=True), IndexedBase("y"), IndexedBase("f")


def over_rows(term: Expr) -> Expr:
    return Sum(term, (m, 1, rows))


@derivation("equalisation.regression", source=SOURCE)
def regression(d: Derivation) -> None:
    """Transfers that pay each insurer its fitted and pooled costs add up to nothing.

    Row m has w[m] persons with the cost y[m] each. Its fitted cost is a constant a plus f[m], the
    effects of its risk factors.
    """
    a = symbols("a")
    error = over_rows(w[m] * (cost[m] - a - fitted[m]) ** 2)
    d.prove(
        differentiate(error, a),
        2 * (over_rows(w[m] * (a + fitted[m])) - over_rows(w[m] * cost[m])),
        "Least squares makes this slope 0, so the fitted costs add up to the costs",
    )
    F, H = IndexedBase("F"), IndexedBase("H")
    transfer = d.define(
        "Insurer i pays in the average for each person, and draws its fitted and pooled costs",
        N[i] * D - F[i] - H[i],
    )
    d.prove(
        substitute(total(transfer, i), {D: total(B[i], i) / total(N[i], i)}),
        total(B[i] - H[i], i) - total(F[i], i),
        "The pool is left with the costs that are not pooled, less their fit",
    )
    persons, drawn, pooled = symbols("N F H")
    d.generate(
        "fitted_transfer",
        persons * D - drawn - pooled,
        "The transfer into the pool.",
        persons=persons,
        average=D,
        fitted=drawn,
        pooled=pooled,
    )


@derivation("equalisation.high_cost_pool", source=SOURCE)
def high_cost_pool(d: Derivation) -> None:
    """The pool takes a share of each member's costs above a threshold."""
    x, T, s = symbols("x T s", nonnegative=True)
    d.assume(s <= 1, "The pool's share s is at most all")
    kept = d.define(
        "The insurer keeps the costs up to T, and the rest of those above",
        Min(x, T) + (1 - s) * (x - Min(x, T)),
    )
    pooled = s * Max(x - T, 0)
    d.prove(x - kept, pooled, "So the pool pays")
    d.prove(pooled <= x, "It never pays more than the costs")
    d.generate(
        "pooled_cost", pooled, "What the pool pays for a member.", cost=x, threshold=T, share=s
    )


@derivation("equalisation.measures_of_fit", source=SOURCE)
def measures_of_fit(d: Derivation) -> None:
    """R² and Cumming's measure compare a fit's errors with those of paying everyone the average.

    The first squares the errors, and the second takes their size, so that a few very costly members
    do not decide it.
    """
    for name, text, size in (
        ("r_squared", "R²", lambda error: error**2),
        ("cumming_measure", "Cumming's prediction measure", Abs),
    ):
        left, flat = (over_rows(w[m] * size(cost[m] - paid)) for paid in (fitted[m], D))
        measure = d.define(
            f"{text} is the share of the errors that the fit removes", 1 - left / flat
        )
        d.prove(substitute(measure, {fitted[m]: D}), 0, "It is 0 for paying the average")
        d.generate(name, measure, f"{text}.", persons=w, cost=cost, fitted=fitted, average=D)
