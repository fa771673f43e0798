"""The credibility estimator for any number of risks and classes."""

from sympy import Eq, Expr, Ge, IndexedBase, Le, Rational, Symbol

from rateproof.proof import Derivation, E, Random, derivation, substitute

from ._notation import (
    SOURCE,
    I,
    Lambda,
    Moments,
    Phi,
    X,
    Y,
    collective,
    delta,
    i,
    j,
    k,
    mean_of,
    n,
    own,
    total,
    v,
    x,
    y,
    z,
)

g, mu, u = IndexedBase("g"), IndexedBase("mu"), IndexedBase("u")
P, Z = IndexedBase("P"), IndexedBase("Z")


def covariance(risk: Symbol, first: Symbol, second: Symbol) -> Expr:
    """V[i] = Lambda + Phi / N[i], the covariance matrix of a risk's own means."""
    return Lambda[first, second] + delta(first, second) * Phi[first] / n[risk, first]


#: A risk's own mean, written with the u[i] that solves V[i] u[i] = thetahat[i] - eta.
OWN = collective[x] + total(covariance(i, x, y) * u[i, y], y)
ESTIMATE = collective[x] + total(Lambda[x, y] * u[i, y], y)


@derivation("credibility.error", source=f"{SOURCE}, (A.3) to (A.6)")
def squared_error(d: Derivation) -> Expr:
    """The mean squared error of a weighted sum of own means, from the model's moments.

    Risk i has the exposure n[i, x] in class x, over all periods. Levels have the covariance matrix
    Lambda, and own means scatter about them with the variances Phi[x] / n[i, x]. Risks are
    independent. The level W of risk k in class z is estimated from all own means Y[i, x], with
    weights g[i, x]. Both are taken less their expectations, which cancel if there is no bias.
    """
    W = Random("W")
    d.assume(Ge(k, 1), "k is one of the risks")
    d.assume(Le(k, I))

    def opened(moment: Moments) -> Expr:
        return (
            total(g[i, x] * g[j, y] * moment((i, x), (j, y)), x, y, i, j)
            - 2 * total(g[i, x] * moment((i, x), None), x, i)
            + moment(None, None)
        )

    def model(a: tuple[Symbol, Symbol] | None, b: tuple[Symbol, Symbol] | None) -> Expr:
        if a is None:
            return Lambda[z, z]
        if b is None:
            return delta(a[0], k) * Lambda[a[1], z]
        return delta(a[0], b[0]) * covariance(a[0], a[1], b[1])

    mean = mean_of(
        d,
        (total(g[i, x] * Y[i, x], x, i) - W) ** 2,
        opened,
        of=lambda a, b: E((Y[a] if a else W) * (Y[b] if b else W)),
        model=model,
    )
    error = (
        total(g[i, x] * g[i, y] * covariance(i, x, y), x, y, i)
        - 2 * total(g[k, x] * Lambda[x, z], x)
        + Lambda[z, z]
    )
    d.prove(mean, error, "Only products within one risk are left")
    return error


@derivation("credibility.least_squares", source=f"{SOURCE}, (A.7)")
def least_squares(d: Derivation) -> None:
    """The best unbiased linear estimator of a risk's level, for any number of risks and classes.

    It minimises the error of credibility.error over the weights g[i, x] of the own means
    thetahat[i, x]. V[i] = Lambda + Phi / n[i] is the covariance matrix of risk i's own means.
    """
    error = d.define("The mean squared error", d.use(squared_error))
    d.assume(Ge(z, 1), "z is one of the classes")
    d.assume(Le(z, X))
    d.assume(Eq(Lambda[x, y], Lambda[y, x]), "Lambda is symmetric")
    bias = d.define(
        "The estimator is unbiased, whatever eta, if this is 0 in each class x",
        total(g[j, x], j) - delta(x, z),
    )
    lagrangian = d.define("The Lagrangian", Rational(1, 2) * error - total(mu[x] * bias, x))
    condition = total(covariance(j, v, y) * g[j, y], y) - delta(j, k) * Lambda[v, z] - mu[v]
    h = IndexedBase("h")
    rise = total(h[i, x] * h[i, y] * covariance(i, x, y), x, y, i) / 2
    d.prove(
        substitute(lagrangian, {g[i, x]: g[i, x] + h[i, x]}) - lagrangian,
        total(h[j, v] * condition, v, j) + rise,
        "A step h changes it by a linear part, whose brackets are the normal equations, and by a "
        "quadratic part",
    )
    L = IndexedBase("L")
    squares = total(total(h[i, x] * L[x, v], x) ** 2, v, i) + total(
        h[i, x] ** 2 * Phi[x] / n[i, x], x, i
    )
    d.prove(
        substitute(2 * rise, {Lambda[x, y]: total(L[x, v] * L[y, v], v)}),
        squares,
        "A covariance matrix is L times its transpose, so the quadratic part is a sum of squares",
    )
    d.prove(Ge(squares, 0), "The normal equations therefore mark a minimum")

    d.note("For any eta, let u[i] solve V[i] u[i] = thetahat[i] - eta", Eq(own[i, x], OWN))
    d.prove(
        total(g[i, x] * OWN, x, i) - substitute(ESTIMATE, {i: k, x: z}),
        total(u[j, v] * condition, v, j)
        + total(collective[x] * bias, x)
        + total(mu[x] * total(u[i, x], i), x),
        "On the right the normal equations and the biases vanish. So does the last term if eta "
        "makes the u[i] add up to 0. The best estimator is then eta + Lambda u[k]",
    )


@derivation("credibility.matrices", source=f"{SOURCE}, (A.7), (A.10) and (A.11)")
def matrices(d: Derivation) -> None:
    """The least-squares solution is the paper's, for any number of risks and classes.

    P[i] is the inverse of V[i] = Lambda + Phi / n[i], so that u[i] = P[i] (thetahat[i] - eta).
    """
    solved = {u[i, x]: total(P[i, x, y] * (own[i, y] - collective[y]), y)}
    weights = {Z[i, x, y]: total(Lambda[x, v] * P[i, v, y], v)}
    d.note("The credibility matrix (A.10)", Eq(Z[i, x, y], weights[Z[i, x, y]]))
    estimate = substitute(ESTIMATE, solved)
    printed = total(Z[i, x, y] * own[i, y] + (delta(x, y) - Z[i, x, y]) * collective[y], y)
    d.prove(estimate, substitute(printed, weights), "eta + Lambda u[i] is (A.7)")

    added = substitute(total(u[i, x], i), solved)
    left = d.define("The risks' total precision", total(P[i, x, y], i))
    right = d.define("Their own means, weighted by it", total(P[i, x, y] * own[i, y], y, i))
    d.prove(added, right - total(left * collective[y], y), "The u[i] add up to 0 at one eta")
    printed_gap = total(Z[i, z, y] * own[i, y], y, i) - total(
        total(Z[i, z, y], i) * collective[y], y
    )
    d.prove(
        total(Lambda[z, x] * added, x),
        substitute(printed_gap, weights),
        "Multiplied by Lambda, those equations are (A.11). Unlike (A.11), they still settle eta "
        "when Lambda is singular",
    )

    d.generate("collective_matrix[x, y]", left, "The matrix of the equations for eta.", precision=P)
    d.generate(
        "collective_target[x]",
        right,
        "The right side of the equations for eta.",
        precision=P,
        means=own,
    )
    d.generate(
        "own_weight[i, x]",
        d.define("The diagonal of Z[i]", substitute(weights[Z[i, x, y]], {y: x})),
        "The diagonal of each risk's credibility matrix.",
        between=Lambda,
        precision=P,
    )
    d.generate(
        "premiums[i, x]",
        estimate,
        "The credibility estimates (A.7).",
        between=Lambda,
        precision=P,
        means=own,
        collective=collective,
    )


@derivation("credibility.balance", source=f"{SOURCE}, (A.7) and (A.11)")
def balance(d: Derivation) -> None:
    """In every class the estimates, weighted by exposure, add up to the risks' own means.

    So without a trend the premiums raise exactly the claims. The u[i] are those of
    credibility.least_squares.
    """
    shortfall = total(n[i, x] * (OWN - ESTIMATE), i)
    d.prove(shortfall, Phi[x] * total(u[i, x], i), "What the premiums fall short by, for any eta")
    d.assume(Eq(total(u[i, x], i), 0), "The eta of (A.11) makes the u[i] add up to 0")
    d.prove(total(n[i, x] * ESTIMATE, i), total(n[i, x] * OWN, i), "The estimates balance")
