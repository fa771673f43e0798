"""Estimating how levels vary between risks."""

from sympy import Expr, IndexedBase, Symbol

from rateproof.proof import Derivation, E, Random, derivation, differentiate, substitute

from ._notation import (
    SOURCE,
    I,
    Lambda,
    Moments,
    Y,
    delta,
    eta,
    i,
    j,
    lam,
    mean_of,
    n,
    own,
    phi,
    total,
    v,
    x,
    y,
    z,
)

w = IndexedBase("w", positive=True)


def products(weight: IndexedBase, first: IndexedBase, second: IndexedBase) -> Expr:
    """The weighted sum of products about the weighted means."""
    centres = [total(weight[j] * values[j], j) / total(weight[j], j) for values in (first, second)]
    return total(weight[i] * (first[i] - centres[0]) * (second[i] - centres[1]), i)


@derivation("credibility.products", source=f"{SOURCE}, (A.3) to (A.6)")
def mean_products(d: Derivation) -> Expr:
    """The mean of a weighted sum of products about the weighted means.

    Y[i] and U[i] are risk i's own means in two classes, or twice in the same. They have the
    covariance c[i], and the product of their expectations is m. Risks are independent.
    """
    U, c, m = IndexedBase(Random("U")), IndexedBase("c"), Symbol("m")

    def opened(moment: Moments) -> Expr:
        crossed = total(w[i] * w[j] * moment(i, j), i, j)
        return total(w[i] * moment(i, i), i) - crossed / total(w[i], i)

    mean = mean_of(
        d,
        products(w, Y, U),
        opened,
        of=lambda a, b: E(Y[a] * U[b]),
        model=lambda a, b: m + delta(a, b) * c[a],
    )
    short = total(w[i] * c[i], i) - total(w[i] ** 2 * c[i], i) / total(w[i], i)
    d.prove(mean, short)
    return short


@derivation("credibility.between_unbiased", source="Bühlmann and Straub's estimator, by moments")
def unbiased(d: Derivation) -> None:
    """Unbiased estimators of the variance between risks, and of a covariance between classes.

    Each sets a sum of products S equal to its mean, in which phi has an unbiased estimator.
    """
    mean, c, S, covariance = d.use(mean_products), IndexedBase("c"), Symbol("S"), Symbol("kappa")

    def spread(weight: IndexedBase) -> Expr:
        return total(weight[i], i) - total(weight[i] ** 2, i) / total(weight[i], i)

    one = substitute(mean, {w[i]: n[i], c[i]: lam + phi / n[i]})
    variance = (S - (I - 1) * phi) / spread(n)
    d.prove(substitute(variance, {S: one}), lam, "In one class, with exposures as weights")
    two = substitute(mean, {c[i]: covariance})
    d.prove(
        substitute(S / spread(w), {S: two}),
        covariance,
        "Two classes scatter independently, so any weights give their levels' covariance kappa",
    )
    d.generate(
        "between_unbiased",
        d.define("With S written out", substitute(variance, {S: products(n, own, own)})),
        "The unbiased estimator of the variance between risks. It may be negative.",
        exposure=n,
        means=own,
        within=phi,
    )
    other = IndexedBase("psi")
    d.generate(
        "covariance_unbiased",
        d.define("And for two classes", products(w, own, other) / spread(w)),
        "The unbiased estimator of the covariance between the levels in two classes.",
        weights=w,
        first=own,
        second=other,
    )


@derivation("credibility.between_iterative", source=f"{SOURCE}, (A.14) with one class")
def iterative(d: Derivation) -> None:
    """With one class, (A.14) multiplies lambda by a factor that never rises with lambda.

    With the precisions p[i] = 1 / (lambda + phi / n[i]) as weights, let Q be the sum of squares of
    the own means about eta. The factor is Q / (I - 1), and its mean is 1 at the true lambda.
    """
    mean, c, p = d.use(mean_products), IndexedBase("c"), IndexedBase("p", positive=True)
    d.prove(substitute(mean, {w[i]: p[i], c[i]: 1 / p[i]}), I - 1, "The mean of Q")

    precision = 1 / (lam + phi / n[i])
    squares = total(precision * (own[i] - eta) ** 2, i)
    step = total(n[i] * lam / (n[i] * lam + phi) * (own[i] - eta) ** 2, i) / (I - 1)
    d.prove(step / lam, squares / (I - 1), "(A.14) with (A.15), over lambda")
    centre = total(p[j] * own[j], j) / total(p[j], j)
    by_eta = differentiate(total(p[i] * (own[i] - eta) ** 2, i), eta)
    d.prove(substitute(by_eta, {eta: centre}), 0, "At (A.16), a change in eta does not move Q")
    fall = total((precision * (own[i] - eta)) ** 2, i)
    slope = differentiate(squares, lam) / (I - 1)
    d.prove(slope, -fall / (I - 1), "So this is the factor's whole slope in lambda")
    d.prove(fall >= 0, "It is never positive")
    d.generate(
        "dispersion",
        (squares / (I - 1), -fall / (I - 1)),
        "The factor by which (A.14) multiplies the variance between risks, and its slope.",
        exposure=n,
        means=own,
        within=phi,
        between=lam,
        collective=eta,
    )


@derivation("credibility.between_matrix", source=f"{SOURCE}, (A.14)")
def matrix_step(d: Derivation) -> None:
    """One step of (A.14) needs no credibility matrices, for any number of risks and classes.

    P[i] is the inverse covariance matrix of risk i's own means, and r[i] their distance from eta.
    Where some risks lack class y, its column counts the m[y] risks that have it, in place of I.
    """
    P, r, m = IndexedBase("P"), IndexedBase("r"), IndexedBase("m", positive=True)
    credibility = total(Lambda[x, v] * P[i, v, z], v)
    printed = total(credibility * r[i, z] * r[i, y], z, i) / (I - 1)
    scatter = total(total(P[i, v, z] * r[i, z], z) * r[i, y], i)
    step = d.define("The step", total(Lambda[x, v] * scatter, v) / (m[y] - 1))
    d.prove(substitute(step, {m[y]: I}), printed, "(A.14) with (A.15)")
    d.generate(
        "between_step[x, y]",
        step,
        "One step of (A.14). Residuals and precisions are 0 where a risk lacks a class.",
        between=Lambda,
        precision=P,
        residuals=r,
        risks=m,
    )
