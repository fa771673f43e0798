"""Section 9 of de Jong and Ferris: rating on a proxy for the risk."""

from sympy import Eq, Expr, IndexedBase, MatrixSymbol, Sum, Symbol, symbols

from rateproof.proof import Cov, Derivation, E, Random, Var, binary, derivation

from ._notation import (
    PAPER,
    X,
    assume_risk_is_complete,
    corr,
    g,
    h,
    lam,
    mu_g,
    mu_h,
    name,
    r,
    r_g,
    r_h,
)

LOSS = E(r * X - r * mu_h)
SAVING = Cov(r, X) - LOSS


@derivation("selection.proxy_decomposition", source=f"{PAPER}, section 9")
def decomposition(d: Derivation) -> None:
    """Rating on a proxy h removes the selection between its classes, and leaves that within."""
    d.note("The expected loss when each class pays its mean cost", LOSS)
    d.prove(LOSS, E(Cov(r, X | h)), "What is left lies within the classes")
    d.prove(LOSS, Cov(r, X) - Cov(r_h, mu_h), "The saving lies between them")
    d.prove(E(Cov(r, X | r)), 0, "With the sum insured as the proxy nothing is left")
    assume_risk_is_complete(d)
    d.prove(E(Cov(r, X | g)), 0, "Nor with the risk itself")
    d.prove(SAVING / Cov(r, X), Cov(r_h, mu_h) / Cov(r_g, mu_g), "The proportionate reduction")


@derivation("selection.linear_proxy", source=f"{PAPER}, (8) and (9)")
def linear_proxy(d: Derivation) -> None:
    """Where expected cost is linear in the proxy, correlations give the reduction.

    The paper also takes expected demand to be linear in h, which is not needed.
    """
    a, b = symbols("a b", real=True)
    d.assume(Eq(mu_h, a + b * h), "Expected cost is some straight line in h.")
    d.prove(mu_h, E(X) + Cov(X, h) / Var(h) * (h - E(h)), "Equation (8)")
    reduction = d.define("The proportionate reduction", SAVING / Cov(r, X))
    d.prove(reduction, Cov(r, h) * Cov(h, X) / (Var(h) * Cov(r, X)), "Equation (9)")


@derivation("selection.several_proxies", source=f"{PAPER}, (8) and (9) for a vector h")
def several_proxies(d: Derivation) -> None:
    """The first form of (9) holds for any number n of proxies, if expected cost is linear in them.

    h stands for all the proxies together, and H[i] for one of them.
    """
    d.prove(SAVING, Cov(r, mu_h), "Whatever h is, the saving is a covariance with expected cost")
    i, j = symbols("i j", integer=True)
    n = Symbol("n", positive=True, integer=True)
    H, b, a = IndexedBase(Random("H")), IndexedBase("b", real=True), Symbol("a", real=True)
    linear = d.define("Let expected cost be", a + Sum(b[i] * H[i], (i, 1, n)))
    d.prove(Cov(r, linear), Sum(Cov(r, H[i]) * b[i], (i, 1, n)), "The saving is then cov(r, h) b")
    d.prove(
        Cov(H[j], linear),
        Sum(Cov(H[j], H[i]) * b[i], (i, 1, n)),
        "A proxy covaries with X as it does with expected cost, so cov(h, X) is cov(h) b",
    )
    C, u, c, slopes = MatrixSymbol("C", n, n), *(MatrixSymbol(x, n, 1) for x in ("u", "c", "B"))
    d.assume(Eq(c, C * slopes), "In matrices, with c = cov(h, X), C = cov(h) and B for b")
    d.prove(u.T * slopes, u.T * C.inv() * c, "With u = cov(h, r), this is the numerator of (9)")


@derivation("selection.binary_proxy", source=f"{PAPER}, section 9.1")
def binary_proxy(d: Derivation) -> Expr:
    """What a proxy with two classes saves."""
    q, r_0, r_1, x_0, x_1 = symbols("q r_0 r_1 x_0 x_1", positive=True)
    d.assume(binary(h), "The proxy is 0 or 1.")
    d.prove(mu_h, E(X) + Cov(X, h) / Var(h) * (h - E(h)), "Equation (8) then always holds")
    d.prove(SAVING < 0, Cov(r, h) * Cov(X, h) < 0, "When the proxy raises the loss")
    d.assume(Eq(E(h), q), "The share with h = 1.")
    d.assume(Eq(r_h, r_0 + (r_1 - r_0) * h), "The two classes' mean demand.")
    d.assume(Eq(mu_h, x_0 + (x_1 - x_0) * h), "The two classes' mean cost.")
    closed = (r_1 - r_0) * (x_1 - x_0) * q * (1 - q)
    d.prove(SAVING, closed, "The saving")
    d.generate(
        "binary_proxy_saving",
        closed,
        share=q,
        demand=r_1,
        other_demand=r_0,
        cost=x_1,
        other_cost=x_0,
    )
    return closed


@derivation("selection.loading_within_classes", source=f"{PAPER}, section 9.2")
def loading_within_classes(d: Derivation) -> None:
    """The loading λ_h at which one class of the proxy breaks even."""
    lam_h = Symbol("lambda_h", real=True)
    expected = d.define("The class's expected loss", E(r * X - (1 + lam_h) * r * mu_h | h))
    found = d.solve(expected, lam_h, "It is zero at")
    d.prove(found, Cov(r, X | h) / (r_h * mu_h), "This is (3) within the class")


@derivation("selection.aggregate_loading", source=f"{PAPER}, (10)")
def aggregate_loading(d: Derivation) -> Expr:
    """The one loading λ on every class's mean cost at which the whole pool breaks even."""
    expected = d.define("The expected loss", E(r * X - (1 + lam) * r * mu_h))
    found = d.solve(expected, lam, "It is zero at")
    denominator = E(r) * E(X) + Cov(r, mu_h)
    d.prove(found, E(Cov(r, X | h)) / denominator, "Equation (10)")
    d.prove(found, (Cov(r, X) - Cov(r_h, mu_h)) / denominator, "Its second form")

    within = name(d, "W", E(Cov(r, X | h)), "The mean covariance within classes.")
    income = name(d, "P", E(r_h * mu_h), "Mean premium income before loading.", positive=True)
    claims = name(d, "K", E(r * X), "Mean claims.", positive=True)
    d.prove(found, within / income, "From the classes' moments alone")
    d.generate("aggregate_loading", within / income, within=within, income=income)
    m = Symbol("m", positive=True)
    d.prove((1 + found) * m, m * claims / income, "The premium of a class with mean cost m")
    d.generate(
        "aggregate_premium",
        m * claims / income,
        "A class's premium under the loading (10).",
        cost=m,
        claims=claims,
        income=income,
    )
    return found


@derivation("selection.competing_loadings", source=f"{PAPER}, section 9.4")
def competing_loadings(d: Derivation) -> None:
    """An insurer with one loading for all loses to a rival that loads each class by itself.

    Class k of n brings the unloaded premiums w[k] and breaks even at the loading L[k]. The rival
    charges that, so it breaks even on any share of any class.
    """
    k, n = Symbol("k", integer=True), Symbol("n", positive=True, integer=True)
    w, L, s = IndexedBase("w", positive=True), IndexedBase("L"), IndexedBase("s")

    def loss(kept: Expr) -> Expr:
        return Sum(kept * w[k] * (L[k] - lam), (k, 1, n))

    d.assume(Eq(loss(1), 0), "The one loading λ breaks even on the whole pool")
    d.assume(
        s[k] * (lam - L[k]) >= 0,
        "The insurer loses the share s[k] where it is dearer, and gains where it is cheaper",
        over=(k, 1, n),
    )
    shed = Sum(w[k] * s[k] * (lam - L[k]), (k, 1, n))
    d.prove(loss(1 - s[k]), shed, "Its loss is the margin on what has moved")
    d.prove(shed >= 0, "Every move adds to it")


@derivation("selection.misprint_rho", source=f"{PAPER}, (9)")
def misprint_rho(d: Derivation) -> None:
    """The ρ in (9) is the correlation of r and X, not that of r_g and μ_g, as it is in (1).

    (9) is right with the letter so read, as it must also be read in (3) and section 7.
    """
    d.assume(binary(h), "A proxy of 0 or 1, so that (9) applies.")
    assume_risk_is_complete(d)
    rho = name(d, "rho", corr(r_g, mu_g), "The correlation in (1).")
    rho_rh = name(d, "rho_rh", corr(r, h), "The correlation of demand and the proxy.")
    rho_hx = name(d, "rho_hX", corr(h, X), "The correlation of the proxy and cost.")
    rho_rx = name(d, "rho_rX", corr(r, X), "The correlation of demand and cost.")
    d.misprint(
        SAVING / Cov(r, X), printed=rho_rh * rho_hx / rho, corrected=rho_rh * rho_hx / rho_rx
    )


@derivation("selection.misprint_class_average", source=f"{PAPER}, sections 9.1 and 9.3")
def misprint_class_average(d: Derivation) -> None:
    """Two displays have cov(r, X | h), which differs by class, where its mean belongs."""
    income = E(r) * E(X) + Cov(r, mu_h)
    d.misprint(
        E(r * X - (1 + lam) * r * mu_h),
        printed=Cov(r, X | h) - lam * income,
        corrected=E(Cov(r, X | h)) - lam * income,
        text="Section 9.3's expected loss, as printed in our copy.",
    )
    d.misprint(
        d.use(binary_proxy),
        printed=Cov(r, X) - Cov(r, X | h),
        corrected=Cov(r, X) - E(Cov(r, X | h)),
        text="Section 9.1's saving, as printed in our copy.",
    )


@derivation("selection.misprint_proxy_sign", source=f"{PAPER}, section 9.1")
def misprint_proxy_sign(d: Derivation) -> None:
    """A proxy raises the loss when it moves with demand one way and with cost the other.

    The paper says that it does so if cov(X, h) is negative. That sign depends on which class is
    called 1, and in the paper's own Table 1 it is positive for the females.
    """
    d.assume(binary(h), "The proxy is 0 or 1.")
    d.assume(Cov(X, h) < 0, "The paper's condition.")
    d.misprint(SAVING < 0, printed=Cov(X, h) < 0, corrected=Cov(r, h) * Cov(X, h) < 0)


@derivation("selection.misprint_smaller_loading", source=f"{PAPER}, section 9.3")
def misprint_smaller_loading(d: Derivation) -> None:
    """The loading (10) is below (3) if the proxy's covariances are positive, as the paper assumes.

    The condition is also necessary. Table 1 does not meet it: there (10) is 1/16 and (3) is 3/65.
    """
    d.assume(E(r * X) > 0, "Somebody buys.")
    pooled = d.solve(E(r * X - (1 + lam) * r * E(X)), lam, "The loading (3)")
    by_proxy = d.solve(E(r * X - (1 + lam) * r * mu_h), lam, "The loading (10)")
    d.prove(Cov(r, mu_h), Cov(r_h, mu_h), "The paper's two covariances are one")
    d.prove(by_proxy < pooled, Cov(r_h, mu_h) > 0, "(10) is the smaller just where it is positive")
