"""Write derivations, and prove or refute their claims. Nothing here knows of insurance."""

from rateproof.proof.derivation import Derivation, derivation
from rateproof.proof.moments.nodes import Cov, E, Random, Var, binary
from rateproof.proof.ztransform import z_transform

__all__ = ["Cov", "Derivation", "E", "Random", "Var", "binary", "derivation", "z_transform"]
