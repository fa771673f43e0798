"""Write derivations, and prove or refute their claims. Nothing here knows of insurance."""

from rateproof.proof.derivation import Derivation, derivation
from rateproof.proof.moments.nodes import Cov, E, Random, Var, binary
from rateproof.proof.sums.calculus import differentiate
from rateproof.proof.sums.lagrange import Minimum, minimise
from rateproof.proof.sums.substitution import substitute
from rateproof.proof.sums.writing import canonical
from rateproof.proof.ztransform import z_transform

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
