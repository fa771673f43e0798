"""Write derivations, and prove or refute their claims. Nothing here knows of insurance."""

from rateproof.proof.algebras.series.ztransform import z_transform
from rateproof.proof.algebras.sums.calculus import differentiate
from rateproof.proof.algebras.sums.substitution import substitute
from rateproof.proof.algebras.sums.writing import canonical
from rateproof.proof.derivations.derivation import Derivation, derivation
from rateproof.proof.derivations.lagrange import Minimum, minimise
from rateproof.proof.language.moments import Cov, E, Random, Var, binary

__all__ = [
    "Cov",
    "Derivation",
    "E",
    "Minimum",
    "Random",
    "Var",
    "binary",
    "canonical",
    "derivation",
    "differentiate",
    "minimise",
    "substitute",
    "z_transform",
]
