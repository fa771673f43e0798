"""The appendix in the paper's own matrices, for any number X of classes."""

from sympy import Eq, Identity, Inverse, MatMul, MatrixExpr, MatrixSymbol, Symbol

from rateproof.proof import Derivation, derivation

from ._notation import SOURCE, X

Lambda, D, G, T = (MatrixSymbol(name, X, X) for name in ("Lambda", "D", "G", "T"))
V = Lambda + D
Z = Lambda * V.inv()


def error(weights: MatrixExpr, target: MatrixExpr) -> MatrixExpr:
    """The error's covariance when `weights` times the own means estimate `target` times Θ."""
    return (weights - target) * Lambda * (weights - target).T + weights * D * weights.T


def assume_covariances(d: Derivation) -> None:
    d.assume(Eq(Lambda.T, Lambda), "Λ, the covariance of the levels Θ, is symmetric")
    d.assume(Eq(D.T, D), "So is D = Φ/N, that of the own means about their level")


@derivation("credibility.credibility_matrix", source=f"{SOURCE}, (A.7) and (A.10)")
def credibility_matrix(d: Derivation) -> None:
    """Given η, no matrix G on the own means does better than the credibility matrix (A.10).

    The estimate is η + G(own means − η). Its error is (G − I)(Θ − η) plus G times the scatter, and
    these are uncorrelated.
    """
    assume_covariances(d)
    one = Identity(X)
    d.define("The credibility matrix Z", Z)
    d.prove(
        error(G, one),
        (one - Z) * Lambda + (G - Z) * V * (G - Z).T,
        "The last term of the error's covariance is itself a covariance, and 0 at G = Z",
    )


@derivation("credibility.trended_estimate", source=f"{SOURCE}, (A.2) and (A.20)")
def trended_estimate(d: Derivation) -> None:
    """Given η, the best estimate of the pure premiums TΘ is T times the best estimate of Θ."""
    assume_covariances(d)
    d.prove(
        error(G, T),
        T * (Identity(X) - Z) * Lambda * T.T + (G - T * Z) * V * (G - T * Z).T,
        "The error's covariance is least at G = TZ, which is (A.20)",
    )


@derivation("credibility.best_collective", source=f"{SOURCE}, (A.11)")
def best_collective(d: Derivation) -> None:
    """(A.11) is the best linear unbiased estimator of η, for any number of risks.

    Stack all risks' own means in one vector y of length m. Its mean is Hη, where H stacks identity
    matrices, and its covariance W has the blocks V[i] = Λ + Φ/N[i] on its diagonal.
    """
    m = Symbol("m", positive=True, integer=True)
    H, W, A = MatrixSymbol("H", m, X), MatrixSymbol("W", m, m), MatrixSymbol("A", X, m)
    d.assume(Eq(W.T, W), "W is symmetric")
    precision = d.define("The sum of the inverses of the V[i]", H.T * W.inv() * H)
    best = d.define("Generalised least squares weights y by", Inverse(precision) * H.T * W.inv())
    d.prove(MatMul(best, H), Identity(X), "It is unbiased")
    d.prove(
        Inverse(Lambda * precision) * Lambda * H.T * W.inv(),
        best,
        "Λ times the inverse of V[i] is Z[i], so these are the weights of (A.11)",
    )
    d.assume(Eq(A * H, Identity(X)), "Ay is any unbiased estimator")
    d.prove(
        A * W * A.T,
        Inverse(precision) + (A - best) * W * (A - best).T,
        "Its covariance exceeds that of (A.11) by a covariance",
    )
